"""The commands that set up and run experiments: `run`, `tune`, `reproduce`, `claims`, `init` and `solvers`."""

from __future__ import annotations

import re
import shlex
import time
from argparse import ArgumentParser, ArgumentTypeError
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .arguments import count, duration, folder_path

if TYPE_CHECKING:
    from runners._model import Plan


def _shard(text: str) -> tuple[int, int]:
    match = re.fullmatch(r"(\d+)/(\d+)", text)
    if not match or not 1 <= int(match[1]) <= int(match[2]):
        raise ArgumentTypeError(f"expected I/N with I from 1 to N, such as 1/4, found {text!r}")
    return int(match[1]), int(match[2])


def add_run_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("config", metavar="CONFIG", help="a YAML file, or a shipped name such as table6 or case_study")
    add("--profile", metavar="P", help="one of the config's profiles (default: quick, or paper with --budget)")
    add("--budget", metavar="TIME", type=duration, help="run as much as fits in this wall time, such as 90min or 8h")
    add("--solvers", metavar="A,B", help="run only these solvers; they may include built-in ones and presets")
    add("--jobs", metavar="N", type=count, help="workers (default: as many as cores and memory allow)")
    add("--out", metavar="DIR", type=folder_path, help="a self-contained folder (default: results/NAME/PROFILE)")
    add("--dry-run", action="store_true", help="only check the config, and print how long the runs may take")
    add("--shard", metavar="I/N", type=_shard, help="run only part I of N, such as 1/4; `merge` joins the parts")
    add("--retry-errors", action="store_true", help="also repeat the runs that are stored as `error`")
    _add_cluster_arguments(parser)


def _add_cluster_arguments(parser: ArgumentParser) -> None:
    where = parser.add_mutually_exclusive_group().add_argument
    where("--scheduler", metavar="ADDRESS", help="run on the Dask cluster with this scheduler")
    where("--slurm", metavar="JOBS", type=count, help="run on this many Slurm jobs, as set under cluster.slurm")
    where("--local", action="store_true", help="run on this machine, whatever the config's `cluster` says")


def _on_chosen_cluster(plan: Plan, scheduler: str | None, slurm: int | None, local: bool) -> Plan:
    """Return the plan with the cluster that the flags choose. Without these flags, the config's cluster stays."""
    from runners._model import Cluster

    if scheduler:
        return replace(plan, cluster=Cluster(scheduler=scheduler))
    if slurm:
        arguments = plan.cluster and plan.cluster.slurm
        return replace(plan, cluster=Cluster(slurm=arguments or {}, slurm_jobs=slurm))
    return replace(plan, cluster=None) if local else plan


def run(
    config: str,
    profile: str | None,
    budget: float | None,
    solvers: str | None,
    shard: tuple[int, int] | None,
    retry_errors: bool,
    scheduler: str | None,
    slurm: int | None,
    local: bool,
    **options: Any,
) -> None:
    began = time.monotonic()
    from runners._budget import run_on_budget
    from runners._campaign import run_campaign
    from runners._config import load_plan
    from runners._model import Shard
    from selectnts import InputError

    if budget is not None and shard:
        raise InputError(
            "--budget cannot be combined with --shard, because each shard would complete a different amount of the "
            "experiment; use a cluster"
        )
    if budget is not None and retry_errors:
        raise InputError("--budget cannot be combined with --retry-errors; leave one of them out")
    plan = load_plan(config, profile=profile, solvers=solvers, budgeted=budget is not None)
    plan = _on_chosen_cluster(plan, scheduler, slurm, local)
    if budget is None:
        run_campaign(plan, shard=shard and Shard(*shard), retry_errors=retry_errors, **options)
    else:
        run_on_budget(plan, budget, began, **options)


def add_tune_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("config", metavar="CONFIG", help="a config in which one solver has `tune`")
    add("--budget", metavar="TIME", type=duration, required=True, help="wall time, such as 10min or 8h")
    add("--profile", metavar="P", help="one of the config's profiles (default: quick)")
    add("--solvers", metavar="A,B", help="use only these solvers, of which one must have `tune`")
    add("--jobs", metavar="N", type=count, help="workers (default: as many as cores and memory allow)")
    add("--out", metavar="DIR", type=folder_path, help="a self-contained folder (default: results/NAME/PROFILE-tuning)")
    add("--dry-run", action="store_true", help="check the config, and stop")
    _add_cluster_arguments(parser)


def tune(
    config: str,
    budget: float,
    profile: str | None,
    solvers: str | None,
    jobs: int | None,
    out: Path | None,
    dry_run: bool,
    scheduler: str | None,
    slurm: int | None,
    local: bool,
) -> None:
    from runners._config import load_plan
    from runners._tuning import tune as run_tuning

    plan = load_plan(config, profile=profile, solvers=solvers, for_tuning=True)
    run_tuning(_on_chosen_cluster(plan, scheduler, slurm, local), budget, out, jobs, dry_run)


def add_reproduce_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("--profile", metavar="P", help="smoke, quick or paper (default: quick, or paper with --budget)")
    add("--budget", metavar="TIME", type=duration, help="the wall time for all tables together, such as 90min or 8h")
    add("--solvers", metavar="A,B", help="run only these solvers; they may include built-in ones and presets")
    add("--jobs", metavar="N", type=count, help="workers (default: as many as cores and memory allow)")
    instead = parser.add_mutually_exclusive_group().add_argument
    instead("--dry-run", action="store_true", help="print each table's runs, or its share of the budget, and stop")
    instead("--page-only", action="store_true", help="run nothing, and write the page from what is in results/")


def reproduce(budget: float | None, page_only: bool, **options: Any) -> None:
    began = time.monotonic()
    from runners._reproduce import TABLES, write_page
    from runners._reproduce import reproduce as run_tables

    if page_only:
        print(write_page(TABLES))
    else:
        run_tables(budget_s=budget, began=began, **options)


def add_claims_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("config", metavar="CONFIG", nargs="?", help="a config that extends claims/design, to add a `cluster` section")
    add("--profile", choices=["paper", "smoke"], default="paper", help="smoke only checks that everything runs")
    add("--jobs", metavar="N", type=count, help="workers (default: as many as cores and memory allow)")
    add("--out", metavar="DIR", type=folder_path, help="the folder of the runs (default: results/claims/PROFILE)")
    instead = parser.add_mutually_exclusive_group().add_argument
    instead("--dry-run", action="store_true", help="print how many runs are stored and left, and stop")
    instead("--page-only", action="store_true", help="run nothing, and write the page from the stored runs")
    instead("--repeat", metavar="ID", type=count, help="repeat the run with this id in runs.csv, and compare the flips")
    _add_cluster_arguments(parser)


def claims(
    config: str | None,
    profile: str,
    jobs: int | None,
    out: Path | None,
    dry_run: bool,
    page_only: bool,
    repeat: int | None,
    scheduler: str | None,
    slurm: int | None,
    local: bool,
) -> int:
    from reports._internal import write_claims_page
    from runners._claims import CASE_STUDY, DESIGN, load_parts, planned_runs, repeat_run, run_parts, show_progress

    smoke, folder = profile == "smoke", out or Path("results", "claims", profile)
    parts = load_parts(config or DESIGN, smoke)
    if repeat:
        return 0 if repeat_run(parts, folder, repeat) else 1
    if dry_run:
        show_progress(parts, folder)
        return 0
    if not page_only:
        parts = [part._replace(plan=_on_chosen_cluster(part.plan, scheduler, slurm, local)) for part in parts]
        run_parts(parts, folder, jobs, smoke)
    runs = planned_runs(parts, folder).drop(columns="part")
    print(write_claims_page(runs, folder / CASE_STUDY, folder, smoke))
    print(f"The page is {folder / 'claims.html'}")
    return 0


def add_init_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", nargs="?", default="my-study.yaml", help="default: %(default)s")


def init(file: str) -> None:
    from runners._config import SHIPPED
    from selectnts import InputError

    path = Path(file)
    if path.is_dir():
        path /= "my-study.yaml"
    elif path.suffix not in (".yaml", ".yml"):
        path = path.with_name(f"{path.name}.yaml")
    starter = (SHIPPED / "parts" / "starter.yaml").read_text(encoding="utf-8")
    path.parent.mkdir(parents=True, exist_ok=True)
    try:
        with path.open("x", encoding="utf-8") as config:
            config.write(f"# yaml-language-server: $schema={(SHIPPED / 'schema.json').as_uri()}\n{starter}")
    except FileExistsError:
        raise InputError(f"{path} exists and was left as it is; give another name") from None
    print(f"Wrote {path}. Run it with: selectnts run {shlex.quote(str(path))}")


def add_solvers_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("config", metavar="CONFIG", nargs="?", help="also look for solvers at this config's `paths`")


def solvers(config: str | None) -> None:
    from runners._config import configured_paths, installed_presets
    from selectnts._internal import TABLE

    rows = [("NAME", "STATE", "VERSION", "WHERE")]
    rows += [(name, "built in", algorithm.version, "") for name, algorithm in TABLE.items()]
    for name, preset, program in installed_presets(configured_paths(config) if config else {}):
        if program.path is None:
            wanted = " ".join(filter(None, [preset.command[0], preset.only_version]))
            rows.append((name, "not installed", "", f"no {wanted} on PATH; from {preset.source}"))
        else:
            rows.append((name, "installed", program.version or "unknown", str(program.path)))
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        print("  ".join(map(str.ljust, row, widths)).rstrip())
