"""The stages in which a budget works through a profile. Each doubles either the limit or the size of the sample."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

from generators import Recipe
from reports._internal import counted, published_classes
from runners._model import Instance, Plan

_LEAST_SECONDS, _LEAST_FLIPS = 0.1, 10_000
_INSTANCES_FOR_A_VERDICT = 5  # per class

# Guesses, with room for a slow machine.
_GENERATING_S, _READING_S = 2e-7, 5e-8  # per literal
_SECONDS_PER_FLIP = 5e-7
_TYPICAL_LENGTH = 7  # a file's k is the length of its longest clause, which may be far from that of the others


class Stage(NamedTuple):
    """A part of a profile, with the same instances, runs and limit for every solver."""

    instances: int  # per class; a smaller class takes part with all that it has
    runs: int
    limit: float  # CPU seconds, or flips if the profile has no time limit

    def covers(self, other: Stage) -> bool:
        return all(ours >= theirs for ours, theirs in zip(self, other, strict=True))


class Stages:
    """The stages of one plan, from `first` to `last`, which is the whole plan."""

    def __init__(self, plan: Plan) -> None:
        self._plan, self._classes = plan, _classes(plan)
        # An instance's rank is its place in the order in which the members of its class are added, from 0.
        self.ranks = {one.name: rank for members in self._classes for rank, one in enumerate(_in_order(members))}
        if plan.time_limit is None:
            assert plan.flip_limit is not None
            self.limits = round_limits(_LEAST_FLIPS, plan.flip_limit)
        else:  # a run's time includes reading, so a shorter limit would end it before it began
            reading_s = _READING_S * max(map(_literals, plan.instances))
            self.limits = round_limits(max(_LEAST_SECONDS, reading_s), plan.time_limit)
        self.first = Stage(1, 1, self.limits[0])
        self.last = Stage(max(map(len, self._classes)), plan.runs, self.limits[-1])

        table = plan.report["published"]
        whole_classes = table and any(row.of_competition for row in published_classes(table))
        enough = self.last.instances if whole_classes else min(_INSTANCES_FOR_A_VERDICT, self.last.instances)
        self.first_with_verdicts = self.first._replace(instances=enough)

    def after(self, stage: Stage | None, fits: Callable[[Stage], bool]) -> Stage:
        """The next stage. The limit and the sample grow in turn, but the limit only if that stage `fits` the time left.

        A longer limit repeats every timeout, and is of no use until it is finished. A larger sample repeats nothing.
        """
        if stage is None:
            return self.first
        longer = stage._replace(limit=next((limit for limit in self.limits if limit > stage.limit), stage.limit))
        if stage.instances < self.last.instances:  # a new instance tells more than a second run
            larger = stage._replace(instances=min(2 * stage.instances, self.last.instances))
        else:
            larger = stage._replace(runs=min(2 * stage.runs, self.last.runs))
        if larger == stage:
            return longer
        enough = self.first_with_verdicts.instances
        if stage.instances < enough:
            return larger._replace(instances=min(larger.instances, enough))
        limit_is_behind = stage.limit / self.first.limit <= stage.instances * stage.runs / enough
        return longer if longer != stage and limit_is_behind and fits(longer) else larger

    def finished_part(self, stage: Stage, runs_left: Sequence[tuple[str, int]]) -> Stage | None:
        """The largest sample of the stage that lacks none of these runs, each an instance's name and a run number."""
        if not runs_left:
            return stage
        run, rank = min((run, self.ranks[name]) for name, run in runs_left)
        if run > 1:
            return stage._replace(runs=run - 1)
        return Stage(rank, 1, stage.limit) if rank else None

    def worst_case_s(self, stage: Stage, runs_left: Sequence[tuple[str, int]], workers: int) -> float:
        """The wall time of these runs if each of them reaches the limit."""
        names = {name for name, _ in runs_left}
        literals = sum(_literals(one) for one in self._plan.instances if one.name in names)
        run_s = stage.limit * (1 if self._plan.time_limit else _SECONDS_PER_FLIP)
        return math.ceil(len(runs_left) / workers) * run_s + (_GENERATING_S + _READING_S) * literals / workers

    def plan_at(self, stage: Stage) -> Plan:
        instances = tuple(one for one in self._plan.instances if self.ranks[one.name] < stage.instances)
        plan = replace(self._plan, instances=instances, runs=stage.runs)
        return replace(plan, time_limit=stage.limit) if plan.time_limit else replace(plan, flip_limit=int(stage.limit))

    def plan_to_report(self, stage: Stage, number: int) -> Plan:
        """The stage's plan, with a caption and a note that keep it from being taken for the whole profile."""
        plan = self._plan
        if stage == self.last:
            return plan
        report = plan.report.copy()
        note = f"A budget chose these instances, runs and limit. The whole profile has {self.describe(self.last)}."
        report["notes"] = [*report["notes"], note]
        in_part = f"{plan.profile} in part, budget stage {number}"
        profile = "smoke" if plan.profile == "smoke" else in_part  # a report gives no verdicts under exactly that name
        return replace(self.plan_at(stage), profile=profile, report=report)

    def describe(self, stage: Stage) -> str:
        up_to = "up to " if min(map(len, self._classes)) < stage.instances else ""
        per_class = " per class" if len(self._classes) > 1 else ""
        limit = f"{stage.limit:g} s" if self._plan.time_limit else f"{stage.limit:,.0f} flips"
        instances = f"{up_to}{counted(stage.instances, 'instance')}{per_class}"
        return f"{instances}, {counted(stage.runs, 'run')} each, limit {limit}"


def round_limits(least: float, greatest: float) -> list[float]:
    """1, 2, 5, 10, ... from `least` on, and then `greatest`. Each is at least twice the one before it."""
    exponents = range(math.floor(math.log10(least)), math.ceil(math.log10(greatest)) + 1)
    round_values = (float(f"{digit}e{exponent}") for exponent in exponents for digit in (1, 2, 5))
    return [*(limit for limit in round_values if least <= limit <= greatest / 2), greatest]


def spread(count: int) -> list[int]:
    """0 to `count - 1`, ordered so that any first few are evenly spaced: the middle, the quarters, the eighths, ..."""
    bits = count.bit_length()
    mirrored = (int(f"{number:0{bits}b}"[::-1], 2) for number in (*range(1, 2**bits), 0))
    return list(dict.fromkeys(fraction * count >> bits for fraction in mirrored))


def _literals(instance: Instance) -> int:
    return instance.m * min(instance.k, _TYPICAL_LENGTH)


def _classes(plan: Plan) -> list[list[Instance]]:
    """The instances of each of the table's rows or columns."""
    keys = [key for key in (*plan.report["rows"], *plan.report["columns"]) if key != "solver"]
    members = defaultdict(list)
    for instance in plan.instances:
        columns = instance.columns
        members[frozenset((key, columns.get(key)) for key in keys or columns)].append(instance)
    return list(members.values())


def _in_order(members: list[Instance]) -> list[Instance]:
    """Mixed sizes are sampled evenly. Formulas that differ only in their seed keep their order, as with `per_class`."""
    alike = len({(one.n, one.m, *one.columns.items()) for one in members}) == 1
    if alike and all(isinstance(one.source, Recipe) for one in members):
        return members
    by_size = sorted(members, key=lambda one: (one.m, one.n))
    return [by_size[place] for place in spread(len(members))]
