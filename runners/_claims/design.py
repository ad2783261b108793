"""The design as plans in which each solver gets the flips that its original makes in the time limit."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import yaml

from reports._internal import CDCL_STAGE, SPARROW_STAGE
from runners._config import SHIPPED, load_every_profile
from runners._model import Plan, SolverConfig
from selectnts import InputError
from selectnts._internal import SPARROW_FLIPS, SPARROW_SECONDS

DESIGN = SHIPPED / "claims" / "design.yaml"
FLIP_RATES = DESIGN.with_name("flip_rates.yaml")


class Part(NamedTuple):
    """One solver on the instances of one sample that share a ratio, and so a flip rate."""

    plan: Plan  # its profile is the sample's name
    original_seconds: float  # the time in which the original uses up the plan's limit
    sample_seconds: float  # the sample's time limit, which the two stages of SparrowToRiss share


def load_parts(design: str | Path = DESIGN, smoke: bool = False) -> list[Part]:
    rates = yaml.safe_load(FLIP_RATES.read_text(encoding="utf-8"))
    return [part for sample in load_every_profile(design, smoke) for part in _parts_of(sample, rates)]


def _parts_of(sample: Plan, rates: Mapping[float, Mapping[str, int]]) -> Iterator[Part]:
    for ratio in dict.fromkeys(float(instance.columns["ratio"]) for instance in sample.instances):
        instances = tuple(instance for instance in sample.instances if float(instance.columns["ratio"]) == ratio)
        for solver in sample.solvers:
            rate = rates.get(ratio, {}).get(SPARROW_STAGE if solver.name == CDCL_STAGE else solver.name)
            if rate is None:
                raise InputError(f"{FLIP_RATES}: there is no flip rate for {solver.name} at the ratio {ratio:g}")
            yield _with_limit(replace(sample, instances=instances, solvers=(solver,)), solver, rate)


def _with_limit(plan: Plan, solver: SolverConfig, flips_per_second: int) -> Part:
    """Replace the time limit by a flip limit. The CDCL stage makes no flips, and gets the time that Sparrow leaves."""
    assert plan.time_limit is not None
    own_seconds = seconds = plan.time_limit
    if solver.name in (SPARROW_STAGE, CDCL_STAGE):
        sparrow_seconds = min(SPARROW_SECONDS, SPARROW_FLIPS / flips_per_second)
        if solver.name == CDCL_STAGE:
            left = round(seconds - sparrow_seconds) if seconds > sparrow_seconds + 1 else seconds  # as under `smoke`
            return Part(replace(plan, time_limit=left), left, seconds)
        own_seconds = min(seconds, sparrow_seconds)
    return Part(replace(plan, time_limit=None, flip_limit=round(own_seconds * flips_per_second)), own_seconds, seconds)
