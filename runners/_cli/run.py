"""`selectnts run`."""

from __future__ import annotations

import re
import time
from argparse import ArgumentParser, ArgumentTypeError
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from .arguments import duration, folder_path

if TYPE_CHECKING:
    from runners._model import Plan


def count(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise ArgumentTypeError(f"expected a whole number from 1 up, found {text!r}")
    return int(text)


def _shard(text: str) -> tuple[int, int]:
    match = re.fullmatch(r"(\d+)/(\d+)", text)
    if not match or not 1 <= int(match[1]) <= int(match[2]):
        raise ArgumentTypeError(f"expected I/N with I from 1 to N, such as 1/4, found {text!r}")
    return int(match[1]), int(match[2])


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("config", metavar="CONFIG", help="a YAML file, or a shipped name such as table6 or case_study")
    add("--profile", metavar="P", help="one of the config's profiles (default: quick, or paper with --budget)")
    add("--budget", metavar="TIME", type=duration, help="the best table that this wall time buys, such as 90min or 8h")
    add("--solvers", metavar="A,B", help="only these; a built-in solver or preset that the config lacks is added")
    add("--jobs", metavar="N", type=count, help="workers (default: as many as cores and memory allow)")
    add("--out", metavar="DIR", type=folder_path, help="a self-contained folder (default: results/NAME/PROFILE)")
    add("--dry-run", action="store_true", help="check the config, print the runs and their worst case, and stop")
    add("--shard", metavar="I/N", type=_shard, help="only part I of N, counted from 1; `merge` joins the parts")
    add("--retry-errors", action="store_true", help="also repeat the runs that are stored as `error`")
    add_cluster_arguments(parser)


def add_cluster_arguments(parser: ArgumentParser) -> None:
    where = parser.add_mutually_exclusive_group().add_argument
    where("--scheduler", metavar="ADDRESS", help="run on the Dask cluster with this scheduler")
    where("--slurm", metavar="JOBS", type=count, help="run on this many Slurm jobs, as set under cluster.slurm")
    where("--local", action="store_true", help="run on this machine, whatever the config's `cluster` says")


def on_chosen_cluster(plan: Plan, scheduler: str | None, slurm: int | None, local: bool) -> Plan:
    """The plan, with the cluster that the flags choose instead of the config's."""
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
        raise InputError("--budget does not go with --shard, as each shard would reach another stage; use a cluster")
    if budget is not None and retry_errors:
        raise InputError("--budget does not go with --retry-errors; leave one of them out")
    plan = load_plan(config, profile=profile, solvers=solvers, budgeted=budget is not None)
    plan = on_chosen_cluster(plan, scheduler, slurm, local)
    if budget is None:
        run_campaign(plan, shard=shard and Shard(*shard), retry_errors=retry_errors, **options)
    else:
        run_on_budget(plan, budget, began, **options)
