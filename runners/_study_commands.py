"""The sub-commands about experiments. Their imports wait until `run`, so that --help answers at once."""

from __future__ import annotations

import re
import shlex
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from dataclasses import replace
from pathlib import Path


def _count(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise ArgumentTypeError(f"expected a whole number from 1 up, found {text!r}")
    return int(text)


def _shard(text: str) -> tuple[int, int]:
    match = re.fullmatch(r"(\d+)/(\d+)", text)
    if not match or not 1 <= int(match[1]) <= int(match[2]):
        raise ArgumentTypeError(f"expected I/N with I from 1 to N, such as 1/4, found {text!r}")
    return int(match[1]), int(match[2])


def _folder(text: str) -> Path:
    if not text:
        raise ArgumentTypeError("the folder's name is empty")
    return Path(text)


class Run:
    @staticmethod
    def add_arguments(parser: ArgumentParser) -> None:
        add = parser.add_argument
        add("config", metavar="CONFIG", help="a YAML file, or a shipped name such as table6 or case_study")
        add("--profile", metavar="P", help="one of the config's profiles, such as smoke or paper (default: quick)")
        add("--solvers", metavar="A,B", help="only these; a built-in solver or preset that the config lacks is added")
        add("--jobs", metavar="N", type=_count, help="workers (default: as many as cores and memory allow)")
        add("--out", metavar="DIR", type=_folder, help="a self-contained result folder (default: results/NAME/PROFILE)")
        add("--dry-run", action="store_true", help="check the config, print the runs and their worst case, and stop")
        add("--shard", metavar="I/N", type=_shard, help="only part I of N, counted from 1; `merge` joins the parts")
        add("--retry-errors", action="store_true", help="also repeat the runs that are stored as `error`")
        where = parser.add_mutually_exclusive_group().add_argument
        where("--scheduler", metavar="ADDRESS", help="run on the Dask cluster with this scheduler")
        where("--slurm", metavar="JOBS", type=_count, help="run on this many Slurm jobs, as set under cluster.slurm")
        where("--local", action="store_true", help="run on this machine, whatever the config's `cluster` says")

    @staticmethod
    def run(args: Namespace) -> int:
        from runners._config import load_plan
        from runners._launch import launch
        from runners._model import Cluster

        plan = load_plan(args.config, profile=args.profile, solvers=args.solvers)
        if args.scheduler:
            plan = replace(plan, cluster=Cluster(scheduler=args.scheduler))
        elif args.slurm:
            arguments = plan.cluster and plan.cluster.slurm
            plan = replace(plan, cluster=Cluster(slurm=arguments or {}, slurm_jobs=args.slurm))
        elif args.local:
            plan = replace(plan, cluster=None)
        launch(
            plan, out=args.out, jobs=args.jobs, dry_run=args.dry_run, shard=args.shard, retry_errors=args.retry_errors
        )
        return 0


class Report:
    @staticmethod
    def add_arguments(parser: ArgumentParser) -> None:
        parser.add_argument("folder", metavar="DIR", type=_folder, help="a result folder, such as results/table6/quick")

    @staticmethod
    def run(args: Namespace) -> int:
        from runners._campaign import report

        report(args.folder)
        return 0


class Status(Report):
    @staticmethod
    def run(args: Namespace) -> int:
        from runners._campaign import status

        status(args.folder)
        return 0


class Merge:
    @staticmethod
    def add_arguments(parser: ArgumentParser) -> None:
        parser.add_argument("target", metavar="TARGET", type=_folder, help="the folder that receives the runs")
        parser.add_argument("sources", metavar="SOURCE", type=_folder, nargs="+", help="result folders; not changed")

    @staticmethod
    def run(args: Namespace) -> int:
        from runners._campaign import merge

        merge(args.target, args.sources)
        return 0


class Solvers:
    @staticmethod
    def add_arguments(parser: ArgumentParser) -> None:
        parser.add_argument("config", metavar="CONFIG", nargs="?", help="also look where this config's `paths` say")

    @staticmethod
    def run(args: Namespace) -> int:
        from runners._config import BUILT_IN, configured_paths, installed_presets
        from selectnts import KERNEL_VERSION

        rows = [("NAME", "STATE", "VERSION", "WHERE")]
        rows += [(name, "built in", f"kernel {KERNEL_VERSION}", "") for name in BUILT_IN]
        for name, preset, program in installed_presets(configured_paths(args.config) if args.config else {}):
            if program.path is None:
                rows.append((name, "not installed", "", f"no {preset.command[0]} on PATH; from {preset.source}"))
            else:
                rows.append((name, "installed", program.version or "unknown", str(program.path)))
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        for row in rows:
            print("  ".join(map(str.ljust, row, widths)).rstrip())
        return 0


class Init:
    @staticmethod
    def add_arguments(parser: ArgumentParser) -> None:
        parser.add_argument("file", metavar="FILE", nargs="?", default="my-study.yaml", help="default: %(default)s")

    @staticmethod
    def run(args: Namespace) -> int:
        from runners._config import SHIPPED
        from selectnts import InputError

        path = Path(args.file)
        if path.is_dir():
            path /= "my-study.yaml"
        elif path.suffix not in (".yaml", ".yml"):
            path = path.with_name(f"{path.name}.yaml")
        starter = (SHIPPED / "parts" / "starter.yaml").read_text(encoding="utf-8")
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            with path.open("x", encoding="utf-8") as file:
                file.write(f"# yaml-language-server: $schema={(SHIPPED / 'schema.json').as_uri()}\n{starter}")
        except FileExistsError:
            raise InputError(f"{path} exists and was left as it is; give another name") from None
        print(f"Wrote {path}. Run it with: selectnts run {shlex.quote(str(path))}")
        return 0
