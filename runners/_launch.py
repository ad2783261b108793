"""Start a plan: a campaign of timed runs, or the case study."""

from __future__ import annotations

from pathlib import Path

from runners._model import Plan
from selectnts import InputError


def launch(
    plan: Plan,
    *,
    out: Path | None,
    jobs: int | None,
    dry_run: bool,
    shard: tuple[int, int] | None = None,
    retry_errors: bool = False,
    quiet: bool = False,
) -> Path:
    if jobs is not None and jobs < 1:
        raise InputError(f"jobs: {jobs} workers can run nothing; give 1 or more")
    if not plan.case_study:
        from runners._campaign import run_campaign

        return run_campaign(
            plan, out=out, jobs=jobs, dry_run=dry_run, shard=shard, retry_errors=retry_errors, quiet=quiet
        )
    if shard is not None or plan.cluster is not None:
        raise InputError("the case study runs in this one process; leave out --shard and the cluster")
    from runners._case_study import run_case_study

    return run_case_study(plan, out=out, dry_run=dry_run, quiet=quiet)
