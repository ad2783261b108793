"""Runs the stages of one experiment until its time is up, and reports the last stage that is finished."""

from __future__ import annotations

import math
import time
from dataclasses import replace
from numbers import Real
from pathlib import Path

from reports._internal import counted
from runners._execution.capacity import count_workers
from runners._execution.pool import WorkerPool
from runners._model import Pending, Plan, make_tasks
from runners._store.manifest import make_manifest
from runners._store.run_log import Folders, RunLog
from runners._store.saved_plan import PLAN_FILE, SavedPlan
from runners._store.status import forecast
from selectnts import InputError

from .stages import Stage, Stages

MARGIN = 1.2  # on a time that is suggested as a budget, so that it is enough on the next try
_STARTING_S = 5.0  # for workers to import and to load their compiled code
_REPORT_EVERY_S = 1800  # so that the folder shows a recent stage during a long budget
_UNITS = (("d", 86400), ("h", 3600), ("min", 60))


def as_duration(seconds: float) -> str:
    """A time in a form that --budget takes."""
    for unit, size in _UNITS:
        if seconds >= 2 * size:
            return f"{round(seconds / size, 1):g} {unit}"
    return f"{max(seconds, 1):.0f} s"


def check_budget(budget_s: float) -> None:
    if not (isinstance(budget_s, Real) and 0 < budget_s < math.inf):
        raise InputError(f"a budget is a number of seconds above zero, not {budget_s!r}")


def run_on_budget(
    plan: Plan,
    budget_s: float,
    began: float,
    *,
    out: Path | None = None,
    jobs: int | None = None,
    dry_run: bool = False,
    quiet: bool = False,
) -> Path:
    """Run until `budget_s` after `began`, write the report, and return its folder."""
    check_budget(budget_s)
    campaign = BudgetCampaign(plan, out, jobs, quiet)
    first, first_s = campaign.stages.describe(campaign.stages.first), campaign.needed_s(campaign.stages.first)
    needed_s = time.monotonic() - began + first_s
    if first_s and needed_s > budget_s and campaign.workers:  # a cluster's size is not known yet
        raise InputError(
            f"a budget of {budget_s:g} s is too small: the first stage ({first}) "
            f"needs about {as_duration(MARGIN * needed_s)} on {counted(campaign.workers, 'worker')}"
        )
    if dry_run:
        campaign.introduce(budget_s)
        campaign.say(f"The first stage ({first}) {f'needs about {as_duration(first_s)}' if first_s else 'is stored'}.")
    else:
        campaign.run(began + budget_s)
    return campaign.folder


class BudgetCampaign:
    """One experiment under a budget. Deadlines are on the monotonic clock."""

    def __init__(self, plan: Plan, out: Path | None, jobs: int | None, quiet: bool) -> None:
        if plan.case_study:
            raise InputError("the case study takes seconds and has no stages; leave out the budget")
        if not any(solver.installed for solver in plan.solvers):
            raise InputError("no solver is installed, so a budget has nothing to run; see `selectnts solvers`")
        # A folder of its own, so that the report of a stage never replaces that of the whole profile.
        self._folders = Folders.of(replace(plan, profile=f"{plan.profile}-budget"), out, None)
        self._quiet = quiet
        self.plan, self.stages, self.folder = plan, Stages(plan), self._folders.report
        self.workers = count_workers(plan, jobs)

    def say(self, text: str) -> None:
        if not self._quiet:
            print(text, flush=True)

    def introduce(self, budget_s: float) -> None:
        plan, whole = self.plan, self.stages.describe(self.stages.last)
        self.say(f"{plan.name}: {as_duration(budget_s)} for as much as fits of the profile {plan.profile} ({whole})")
        for line in forecast(plan, Pending(0, 0, {}), self.workers).splitlines()[1:]:  # which solvers are missing
            self.say(line)

    def needed_s(self, stage: Stage) -> float:
        """The wall time that a new call needs to finish the stage, if every run reaches the limit."""
        runs_left = self._runs_left(stage)
        return _STARTING_S + self.stages.worst_case_s(stage, runs_left, self.workers or 1) if runs_left else 0.0

    def run(self, deadline: float, *, to_the_end: bool = True) -> None:
        """Run stages and write the report. Without `to_the_end`, no stage is begun whose limit does not fit."""
        began, stages = time.monotonic(), self.stages
        self.introduce(deadline - began)
        longest_s = max(deadline - began, stages.first.limit)  # Slurm jobs need to outlast only the runs that fit
        plan = replace(self.plan, time_limit=self.plan.time_limit and min(self.plan.time_limit, longest_s))
        pool = WorkerPool(plan, self.workers, self._folders.cache, self._quiet)
        log = RunLog(self.plan, self._folders, None)  # the whole profile's: the runs of every stage go through it
        with log.writing():
            with pool:
                finished = self._run_stages(pool, log, deadline, to_the_end)
            if finished:
                self.say(log.write_report())
                self.say(f"Results are in {self.folder}")
        self._conclude(pool, finished, time.monotonic() - began)

    def _run_stages(self, pool: WorkerPool, log: RunLog, deadline: float, to_the_end: bool) -> Stage | None:
        """Return the last stage that is finished."""
        stages, reported_at = self.stages, time.monotonic()

        def fits(stage: Stage) -> bool:
            return stages.worst_case_s(stage, self._runs_left(stage), pool.size) <= deadline - time.monotonic()

        finished, number = self._earlier_stage()
        if finished:
            self.say(f"Stage {number} is stored: {stages.describe(finished)}.")
            self._save(finished, number, pool.size)  # again, as the config's `report` may have changed
        while finished != stages.last:
            stage = stages.after(finished, fits)
            if finished and stage.limit > finished.limit and not (to_the_end or fits(stage)):
                break
            if not (self.folder / PLAN_FILE).exists():  # so that `status` has something to show
                self._save(stage, 1, pool.size)
            self._run_stage(stage, pool, log, deadline)
            part = stages.finished_part(stage, self._runs_left(stage))
            if part and part != finished and (finished is None or part.covers(finished)):
                finished, number = part, number + 1
                self._save(finished, number, pool.size)
                self.say(f"Stage {number} is finished: {stages.describe(finished)}.")
            if part != stage:
                break
            if time.monotonic() - reported_at > _REPORT_EVERY_S:
                log.write_report()
                reported_at = time.monotonic()
        return finished

    def _run_stage(self, stage: Stage, pool: WorkerPool, log: RunLog, deadline: float) -> None:
        plan = self.stages.plan_at(stage)
        pending = RunLog(plan, self._folders, None).pending(retry_errors=False)
        if pending and not pool.halted and (left_s := deadline - time.monotonic()) > 0:
            work = f"{counted(len(pending), 'run')} to do, with {as_duration(left_s)} left"
            self.say(f"Next: {self.stages.describe(stage)}; {work}.")
            # By rank, so that a stage that is cut short still finishes a smaller sample.
            by_rank = tuple(sorted(plan.instances, key=lambda instance: self.stages.ranks[instance.name]))
            pool.run(make_tasks(replace(plan, instances=by_rank), pending), len(pending), log.add, deadline)

    def _runs_left(self, stage: Stage) -> list[tuple[str, int]]:
        return RunLog(self.stages.plan_at(stage), self._folders, None).runs_left()

    def _save(self, stage: Stage, number: int, workers: int) -> None:
        """Make the folder that of this stage, for `report`, `status` and the next call."""
        plan = self.stages.plan_to_report(stage, number)
        manifest = make_manifest(plan, workers, None)
        manifest["budget"] = {"profile": self.plan.profile, "number": number, "rung": stage._asdict()}
        RunLog(plan, self._folders, None).save_plan(manifest)

    def _earlier_stage(self) -> tuple[Stage | None, int]:
        """The stage that an earlier call saved and its number, if it belongs to this plan and is still finished."""
        if (self.folder / PLAN_FILE).exists() and (saved := SavedPlan.load(self.folder).provenance.get("budget")):
            stage, last = Stage(**saved["rung"]), self.stages.last
            in_order = stage.runs == 1 or stage.instances == last.instances
            if stage.limit in self.stages.limits and last.covers(stage) and in_order and not self._runs_left(stage):
                return stage, saved["number"]
        return None, 0

    def _conclude(self, pool: WorkerPool, finished: Stage | None, spent_s: float) -> None:
        pool.raise_if_incomplete()
        if finished == self.stages.last:
            self.say(f"That is the whole profile {self.plan.profile}.")
            return
        stage = self.stages.after(finished, fits=lambda _: True)
        described, needed = self.stages.describe(stage), as_duration(MARGIN * self.needed_s(stage))
        if finished is None:
            raise InputError(
                f"the budget ended after {as_duration(spent_s)}, before the first stage ({described}) was finished. "
                f"That needs about {needed} more, and any time for compiling or queueing; the same command goes on"
            )
        self.say(f"The same command goes on from here. The next stage ({described}) needs up to {needed}.")
