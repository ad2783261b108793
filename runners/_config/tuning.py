"""What `selectnts tune` needs from a config: the parameters' ranges, and the split into training and test instances."""

from __future__ import annotations

import hashlib
from collections import defaultdict
from collections.abc import Sequence
from decimal import Decimal

from runners._model import Domain, Instance, Program, TuningGroup
from selectnts._internal import Algorithm

from .choice import Written
from .cursor import Cursor, suggest
from .entries import TuneRange
from .parameters import read_parameter
from .schema import Tuning

_LEAST_PER_SIDE = 2  # formulas; one alone would give no interval


def read_domains(written: Written, use: str, solver: Program | Algorithm) -> dict[str, Domain]:
    entry, at = written
    if entry.tune == {}:
        raise at["tune"].error("no parameter is named; write tune: {noise: {from: 0.1, to: 0.9}}, say")
    if entry.tune and (swept := [key for key, texts in entry.parameters.items() if len(texts) > 1]):
        raise at[swept[0]].error(
            "an entry that is tuned cannot be swept too; give one value, or move this under `tune`"
        )
    return {key: _domain(key, values, use, solver, at["tune"][key]) for key, values in (entry.tune or {}).items()}


def _domain(key: str, values: TuneRange | list[str], use: str, solver: Program | Algorithm, at: Cursor) -> Domain:
    if isinstance(values, list):
        choices = tuple(dict.fromkeys(read_parameter(key, values, use, solver, at)))
        if len(choices) < 2:
            raise at.error("there is nothing to choose from; list two values or more")
        return Domain(choices=choices)
    ends: list[Decimal] = [values.first, values.last]
    low, high = read_parameter(key, [f"{end:f}" for end in ends], use, solver, at)
    if isinstance(solver, Program):  # the way in which the ends are written gives the type
        kind = float if any("." in f"{end:f}" for end in ends) else int
        return Domain(kind(values.first), kind(values.last), log=values.log)
    if isinstance(low, bool | str) or isinstance(high, str):
        raise at.error(f"{key} is not a number; list its values in brackets")
    return Domain(low, high, log=values.log)


def split_instances(instances: Sequence[Instance], tuning: Tuning, at: Cursor) -> tuple[TuningGroup, ...]:
    """Each class is divided in the same proportion, and copies of one formula stay on one side."""
    present = list({column: None for instance in instances for column in instance.columns})
    for column in set(tuning.by) - set(present):
        raise at["by"].error(f"these instances have no column {column!r}; {suggest(column, present)}")
    members = defaultdict(list)
    for instance in instances:
        members[tuple((key, instance.columns[key]) for key in tuning.by if key in instance.columns)].append(instance)

    groups = []
    for columns, own in members.items():
        in_order = sorted(own, key=lambda one: (str(one.columns), hashlib.sha256(one.key.encode()).digest()))
        keys, share = list(dict.fromkeys(one.key for one in in_order)), tuning.test_share
        tested = {key for place, key in enumerate(keys) if int((place + 1) * share + 1e-9) > int(place * share + 1e-9)}
        if min(len(tested), len(keys) - len(tested)) < _LEAST_PER_SIDE:
            which = "".join(f" with {key} {value}" for key, value in columns[:1])
            raise at.error(
                f"too few instances{which} to split: {len(keys) - len(tested)} for training and {len(tested)} for the "
                f"test, and each side needs {_LEAST_PER_SIDE}; add instances, or change tuning.test_share"
            )
        training, test = (tuple(one for one in own if (one.key in tested) == side) for side in (False, True))
        groups.append(TuningGroup(dict(columns), training, test))
    return tuple(groups)
