"""`selectnts claims`."""

from __future__ import annotations

from argparse import ArgumentParser
from pathlib import Path

from .arguments import folder_path
from .run import add_cluster_arguments, count, on_chosen_cluster


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("config", metavar="CONFIG", nargs="?", help="a config that extends claims/design, to add a `cluster` section")
    add("--profile", choices=["paper", "smoke"], default="paper", help="smoke only checks that everything runs")
    add("--jobs", metavar="N", type=count, help="workers (default: as many as cores and memory allow)")
    add("--out", metavar="DIR", type=folder_path, help="the folder of the runs (default: results/claims/PROFILE)")
    instead = parser.add_mutually_exclusive_group().add_argument
    instead("--dry-run", action="store_true", help="print how many runs are stored and left, and stop")
    instead("--page-only", action="store_true", help="run nothing, and write the page from the stored runs")
    instead("--repeat", metavar="ID", type=count, help="do the run with this id in runs.csv again, and compare")
    add_cluster_arguments(parser)


def run(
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
        parts = [part._replace(plan=on_chosen_cluster(part.plan, scheduler, slurm, local)) for part in parts]
        run_parts(parts, folder, jobs, smoke)
    runs = planned_runs(parts, folder).drop(columns="part")
    print(write_claims_page(runs, folder / CASE_STUDY, folder, smoke))
    print(f"The page is {folder / 'claims.html'}")
    return 0
