"""`selectnts tune`."""

from __future__ import annotations

from argparse import ArgumentParser
from pathlib import Path

from .arguments import duration, folder_path
from .run import add_cluster_arguments, count, on_chosen_cluster


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("config", metavar="CONFIG", help="a config in which one solver has `tune`")
    add("--budget", metavar="TIME", type=duration, required=True, help="wall time, such as 10min or 8h")
    add("--profile", metavar="P", help="one of the config's profiles (default: quick)")
    add("--solvers", metavar="A,B", help="only these entries, of which one has `tune`")
    add("--jobs", metavar="N", type=count, help="workers (default: as many as cores and memory allow)")
    add("--out", metavar="DIR", type=folder_path, help="a self-contained folder (default: results/NAME/PROFILE-tuning)")
    add("--dry-run", action="store_true", help="check the config, and stop")
    add_cluster_arguments(parser)


def run(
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
    from runners._tuning import tune

    plan = load_plan(config, profile=profile, solvers=solvers, for_tuning=True)
    tune(on_chosen_cluster(plan, scheduler, slurm, local), budget, out, jobs, dry_run)
