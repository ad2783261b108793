"""Run as much of an experiment as fits in a time budget.

The experiment is run in stages. A stage is a part of the profile that is the same for every solver, so its table is
fair. Each stage contains the one before it, with about twice the limit or twice the sample, and stored results are
reused. The report shows the last stage that is finished.

Deadlines and start times are on the monotonic clock.
"""

from __future__ import annotations

import math
import time
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from numbers import Real
from pathlib import Path
from typing import NamedTuple

from generators import Recipe
from reports._internal import counted, published_classes
from runners._execution.capacity import count_workers, estimated_literals
from runners._execution.pool import HOW_TO_CONTINUE, WorkerPool
from runners._model import Instance, Pending, Plan, make_tasks
from runners._store.manifest import make_manifest
from runners._store.run_log import Folders, RunLog
from runners._store.saved_plan import PLAN_FILE, SavedPlan
from runners._store.status import forecast
from selectnts import InputError

_MIN_TIME_LIMIT, _MIN_FLIP_LIMIT = 0.1, 10_000
_INSTANCES_FOR_A_VERDICT = 5  # per class
_REPORT_EVERY_S = 1800  # so that the folder shows a recent stage during a long budget
_SUGGESTION_MARGIN = 1.2
_UNITS = (("d", 86400), ("h", 3600), ("min", 60))

# Estimates of time, high enough for a slow machine.
_WORKER_START_S = 5.0
_GENERATING_S, _READING_S = 2e-7, 5e-8  # per literal
_SECONDS_PER_FLIP = 5e-7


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
    """Run stages until `budget_s` seconds after `began`, write the report, and return its folder."""
    check_budget(budget_s)
    scheduler = BudgetScheduler(plan, out, jobs, quiet)
    first, first_s = scheduler.stages.describe(scheduler.stages.first), scheduler.needed_s(scheduler.stages.first)
    needed_s = time.monotonic() - began + first_s
    if first_s and needed_s > budget_s and scheduler.workers:  # on a cluster, the number of workers is not known yet
        raise InputError(
            f"a budget of {budget_s:g} s is too small: the first stage ({first}) "
            f"needs about {suggested_budget(needed_s)} on {counted(scheduler.workers, 'worker')}"
        )
    if dry_run:
        scheduler.say_goal(budget_s)
        scheduler.say(f"The first stage ({first}) {f'needs about {as_duration(first_s)}' if first_s else 'is stored'}.")
    else:
        scheduler.run(began + budget_s)
    return scheduler.folder


def check_budget(budget_s: float) -> None:
    if not (isinstance(budget_s, Real) and 0 < budget_s < math.inf):
        raise InputError(f"a budget is a number of seconds above zero, not {budget_s!r}")


def as_duration(seconds: float) -> str:
    """Return the time as text that --budget accepts."""
    for unit, size in _UNITS:
        if seconds >= 2 * size:
            return f"{round(seconds / size, 1):g} {unit}"
    return f"{max(seconds, 1):.0f} s"


def suggested_budget(needed_s: float) -> str:
    """Return a budget to suggest to the user. It has a margin, so that it is enough on the next try."""
    return as_duration(_SUGGESTION_MARGIN * needed_s)


class Stage(NamedTuple):
    """A part of a profile, with the same instances, runs and limit for every solver."""

    instances: int  # per class; a class that has fewer takes part with all of them
    runs: int
    limit: float  # CPU seconds, or flips if the profile has no time limit

    def contains(self, other: Stage) -> bool:
        return all(ours >= theirs for ours, theirs in zip(self, other, strict=True))


class BudgetScheduler:
    """Runs the stages of one experiment until its time is up, and reports the last stage that is finished."""

    def __init__(self, plan: Plan, out: Path | None, jobs: int | None, quiet: bool) -> None:
        if plan.case_study:
            raise InputError("the case study takes seconds and has no stages; leave out the budget")
        if not any(solver.installed for solver in plan.solvers):
            raise InputError("no solver is installed, so a budget has nothing to run; see `selectnts solvers`")
        # A budget has its own folder, so that the report of a stage never replaces that of the whole profile.
        self._folders = Folders.of(replace(plan, profile=f"{plan.profile}-budget"), out, None)
        self._quiet = quiet
        self.plan, self.stages, self.folder = plan, StagePlanner(plan), self._folders.report
        self.workers = count_workers(plan, jobs)

    def say(self, text: str) -> None:
        if not self._quiet:
            print(text, flush=True)

    def say_goal(self, budget_s: float) -> None:
        plan, whole = self.plan, self.stages.describe(self.stages.last)
        self.say(f"{plan.name}: {as_duration(budget_s)} to run as much as fits of the profile {plan.profile} ({whole})")
        for line in forecast(plan, Pending(0, 0, {}), self.workers).splitlines()[1:]:  # the lines on missing solvers
            self.say(line)

    def needed_s(self, stage: Stage) -> float:
        """Return the wall time that a new command would need to finish the stage, if every run reaches the limit."""
        runs_left = self._runs_left(stage)
        return _WORKER_START_S + self.stages.worst_case_s(stage, runs_left, self.workers or 1) if runs_left else 0.0

    def run(self, deadline: float, *, use_all_time: bool = True) -> None:
        """Run stages until the deadline, and write the report.

        If `use_all_time` is False, stop before a stage with a longer limit that might not be finished in time.
        """
        began = time.monotonic()
        self.say_goal(deadline - began)
        # The pool's time limit decides the walltime of Slurm jobs. No run can be longer than the budget.
        longest_run_s = max(deadline - began, self.stages.first.limit)
        pool_plan = replace(self.plan, time_limit=self.plan.time_limit and min(self.plan.time_limit, longest_run_s))
        log = self._log_of(self.plan)  # the runs of every stage are stored through this log
        with log.writing():
            with WorkerPool(pool_plan, self.workers, self._folders.cache, self._quiet) as pool:
                finished = self._run_stages(pool, log, deadline, use_all_time)
            if finished:
                self.say(log.write_report())
                self.say(f"Results are in {self.folder}")
        pool.raise_if_incomplete()
        self._say_what_is_left(finished, time.monotonic() - began)

    def _run_stages(self, pool: WorkerPool, log: RunLog, deadline: float, use_all_time: bool) -> Stage | None:
        """Run one stage after another, and return the last one that is finished."""
        stages, reported_at = self.stages, time.monotonic()

        def fits(stage: Stage) -> bool:
            return stages.worst_case_s(stage, self._runs_left(stage), pool.size) <= deadline - time.monotonic()

        finished, number = self._saved_stage()
        if finished:
            self.say(f"Stage {number} is stored: {stages.describe(finished)}.")
            self._save(finished, number, pool.size)  # saved again, because the config's `report` may have changed
        while finished != stages.last:
            stage = stages.after(finished, fits)
            if finished and stage.limit > finished.limit and not (use_all_time or fits(stage)):
                break
            if not (self.folder / PLAN_FILE).exists():  # so that `status` has something to show
                self._save(stage, 1, pool.size)
            self._run_stage(stage, pool, log, deadline)
            part = stages.finished_part(stage, self._runs_left(stage))
            if part and part != finished and (finished is None or part.contains(finished)):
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
        pending = self._log_of(plan).pending(retry_errors=False)
        if pending and not pool.halted and (left_s := deadline - time.monotonic()) > 0:
            work = f"{counted(len(pending), 'run')} to do, with {as_duration(left_s)} left"
            self.say(f"Next: {self.stages.describe(stage)}; {work}.")
            # In the order of ranks, a stage that is cut short still finishes a smaller sample of every class.
            by_rank = tuple(sorted(plan.instances, key=lambda instance: self.stages.ranks[instance.name]))
            pool.run(make_tasks(replace(plan, instances=by_rank), pending), len(pending), log.add, deadline)

    def _log_of(self, plan: Plan) -> RunLog:
        return RunLog(plan, self._folders, None)

    def _runs_left(self, stage: Stage) -> list[tuple[str, int]]:
        return self._log_of(self.stages.plan_at(stage)).runs_left()

    def _save(self, stage: Stage, number: int, workers: int) -> None:
        """Save the stage as the folder's plan, where `report`, `status` and the next budget will find it."""
        plan = self.stages.plan_to_report(stage, number)
        manifest = make_manifest(plan, workers, None)
        # "rung" is the key under which released versions store the stage.
        manifest["budget"] = {"profile": self.plan.profile, "number": number, "rung": stage._asdict()}
        self._log_of(plan).save_plan(manifest)

    def _saved_stage(self) -> tuple[Stage | None, int]:
        """Return the stage that an earlier budget saved, and its number, if it is a finished stage of this plan."""
        if (self.folder / PLAN_FILE).exists() and (saved := SavedPlan.load(self.folder).provenance.get("budget")):
            stage, last = Stage(**saved["rung"]), self.stages.last
            in_order = stage.runs == 1 or stage.instances == last.instances  # runs are added only after all instances
            if stage.limit in self.stages.limits and last.contains(stage) and in_order and not self._runs_left(stage):
                return stage, saved["number"]
        return None, 0

    def _say_what_is_left(self, finished: Stage | None, spent_s: float) -> None:
        if finished == self.stages.last:
            self.say(f"That is the whole profile {self.plan.profile}.")
            return
        stage = self.stages.after(finished, fits=lambda _: True)
        described, needed = self.stages.describe(stage), suggested_budget(self.needed_s(stage))
        if finished is None:
            raise InputError(
                f"the budget ended after {as_duration(spent_s)}, before the first stage ({described}) was finished. "
                f"It needs about {needed} more, plus any time for compiling or waiting in a queue. {HOW_TO_CONTINUE}"
            )
        self.say(f"{HOW_TO_CONTINUE}. The next stage ({described}) needs up to {needed}.")


class StagePlanner:
    """Chooses the stages of one plan, from `first` to `last`, which is the whole plan. It runs nothing.

    The instances of a class are added to the sample in a fixed order. An instance's rank is its place in that order,
    counted from 0.
    """

    def __init__(self, plan: Plan) -> None:
        self._plan, self._classes = plan, _classes(plan)
        self.ranks = {one.name: rank for members in self._classes for rank, one in enumerate(_sampling_order(members))}
        if plan.time_limit is None:
            assert plan.flip_limit is not None
            self.limits = round_limits(_MIN_FLIP_LIMIT, plan.flip_limit)
        else:  # a run's time includes reading the formula, so a shorter limit would leave no time to search
            reading_s = _READING_S * max(map(estimated_literals, plan.instances))
            self.limits = round_limits(max(_MIN_TIME_LIMIT, reading_s), plan.time_limit)
        self.first = Stage(1, 1, self.limits[0])
        self.last = Stage(max(map(len, self._classes)), plan.runs, self.limits[-1])

        # A verdict compares a class with the published figure. For a competition's table it needs the whole class.
        table = plan.report["published"]
        whole_classes = table and any(row.of_competition for row in published_classes(table))
        min_instances = self.last.instances if whole_classes else min(_INSTANCES_FOR_A_VERDICT, self.last.instances)
        self.first_with_verdicts = self.first._replace(instances=min_instances)

    def after(self, stage: Stage | None, fits: Callable[[Stage], bool]) -> Stage:
        """Return the next stage. First the sample grows until verdicts are possible, and then limit and sample in turn.

        The limit grows only if that stage `fits` in the time left. A longer limit repeats every run that timed out, and
        is of no use until the whole stage is finished, whereas a larger sample repeats nothing.
        """
        if stage is None:
            return self.first
        longer = stage._replace(limit=next((limit for limit in self.limits if limit > stage.limit), stage.limit))
        if stage.instances < self.last.instances:  # a new instance tells us more than a second run
            larger = stage._replace(instances=min(2 * stage.instances, self.last.instances))
        else:
            larger = stage._replace(runs=min(2 * stage.runs, self.last.runs))
        if larger == stage:
            return longer
        min_instances = self.first_with_verdicts.instances
        if stage.instances < min_instances:
            return larger._replace(instances=min(larger.instances, min_instances))
        limit_growth, sample_growth = stage.limit / self.first.limit, stage.instances * stage.runs / min_instances
        return longer if longer != stage and limit_growth <= sample_growth and fits(longer) else larger

    def finished_part(self, stage: Stage, runs_left: Sequence[tuple[str, int]]) -> Stage | None:
        """Return the largest sample of the stage that is finished, given the instance and number of each run left."""
        if not runs_left:
            return stage
        run, rank = min((run, self.ranks[name]) for name, run in runs_left)
        if run > 1:
            return stage._replace(runs=run - 1)
        return Stage(rank, 1, stage.limit) if rank else None

    def worst_case_s(self, stage: Stage, runs_left: Sequence[tuple[str, int]], workers: int) -> float:
        """Return the wall time of these runs if each of them reaches the limit."""
        names = {name for name, _ in runs_left}
        literals = sum(estimated_literals(one) for one in self._plan.instances if one.name in names)
        run_s = stage.limit * (1 if self._plan.time_limit else _SECONDS_PER_FLIP)
        return math.ceil(len(runs_left) / workers) * run_s + (_GENERATING_S + _READING_S) * literals / workers

    def plan_at(self, stage: Stage) -> Plan:
        instances = tuple(one for one in self._plan.instances if self.ranks[one.name] < stage.instances)
        plan = replace(self._plan, instances=instances, runs=stage.runs)
        return replace(plan, time_limit=stage.limit) if plan.time_limit else replace(plan, flip_limit=int(stage.limit))

    def plan_to_report(self, stage: Stage, number: int) -> Plan:
        """Return the stage's plan, with a caption and a note that say that it is only a part of the profile."""
        plan = self._plan
        if stage == self.last:
            return plan
        report = plan.report.copy()
        note = f"A budget chose these instances, runs and limit. The whole profile has {self.describe(self.last)}."
        report["notes"] = [*report["notes"], note]
        # "smoke" keeps its name, because a report leaves out its verdicts only under exactly that name.
        profile = "smoke" if plan.profile == "smoke" else f"{plan.profile} in part, budget stage {number}"
        return replace(self.plan_at(stage), profile=profile, report=report)

    def describe(self, stage: Stage) -> str:
        up_to = "up to " if min(map(len, self._classes)) < stage.instances else ""
        per_class = " per class" if len(self._classes) > 1 else ""
        limit = f"{stage.limit:g} s" if self._plan.time_limit else f"{stage.limit:,.0f} flips"
        instances = f"{up_to}{counted(stage.instances, 'instance')}{per_class}"
        return f"{instances}, {counted(stage.runs, 'run')} each, limit {limit}"


def round_limits(lowest: float, highest: float) -> list[float]:
    """Return the values of 1, 2, 5, 10, ... from `lowest` up, and then `highest`. Each is at least twice the last."""
    exponents = range(math.floor(math.log10(lowest)), math.ceil(math.log10(highest)) + 1)
    round_values = (float(f"{digit}e{exponent}") for exponent in exponents for digit in (1, 2, 5))
    return [*(limit for limit in round_values if lowest <= limit <= highest / 2), highest]


def _classes(plan: Plan) -> list[list[Instance]]:
    """Return the plan's instances, grouped by the row or column of the table that they belong to."""
    keys = [key for key in (*plan.report["rows"], *plan.report["columns"]) if key != "solver"]
    members = defaultdict(list)
    for instance in plan.instances:
        columns = instance.columns
        members[frozenset((key, columns.get(key)) for key in keys or columns)].append(instance)
    return list(members.values())


def _sampling_order(members: list[Instance]) -> list[Instance]:
    """Return a class's instances in the order in which they are added to the sample.

    Formulas that differ only in their seed keep their order, as with `per_class`. Mixed sizes are sampled evenly.
    """
    alike = len({(one.n, one.m, *one.columns.items()) for one in members}) == 1
    if alike and all(isinstance(one.source, Recipe) for one in members):
        return members
    by_size = sorted(members, key=lambda one: (one.m, one.n))
    return [by_size[place] for place in evenly_spread(len(members))]


def evenly_spread(count: int) -> list[int]:
    """Return 0 to `count - 1`, ordered so that the first few are always evenly spaced: the middle, the quarters, ..."""
    bits = count.bit_length()
    bit_reversed = (int(f"{number:0{bits}b}"[::-1], 2) for number in (*range(1, 2**bits), 0))
    return list(dict.fromkeys(fraction * count >> bits for fraction in bit_reversed))
