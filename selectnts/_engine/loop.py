"""The search loop, which all local searches share.

An algorithm gives the loop a *rule*: a named tuple of its settings and its own arrays. The module that defines the
rule's class has the following functions, and numba compiles them into the loop:

    choose(s, rule, now)        returns the false literal to make true, or 0 for a step without a flip
    after_flip(s, rule, now)    optional: updates the rule's own state; `now.previous` is the literal made true

`s` is the `State`, and `now` is a record of the `REGISTERS`; both are defined in `state.py`. The name of the rule's
class must be unique, because cached code is found by that name.
"""

from __future__ import annotations

import inspect
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._native.intrinsics import copy_record, on_stack, pointer
from .._native.jit import by_types, compiled, layout_class
from .draws import RANDOM_INCREMENT, splitmix64
from .layouts import make_true
from .scored_flip import make_true_and_update_scores, take_visit_count
from .scores import Scores
from .state import Registers, State, count_unsatisfied

VISITS_PER_SLICE = 1 << 20  # the search pauses after about this many visits to clauses, or a few milliseconds


def _do_nothing(s: State, rule: Any, now: Registers) -> None:
    """The `after_flip` of a rule that has none."""


# These four are chosen at compile time, by the type of the rule or of the layout.
_choose = by_types(lambda s, rule, now: inspect.getmodule(rule.instance_class).choose)  # type: ignore[union-attr]
_after_flip = by_types(lambda s, rule, now: getattr(inspect.getmodule(rule.instance_class), "after_flip", _do_nothing))
_flip = by_types(lambda s, *_: make_true_and_update_scores if layout_class(s) is Scores else make_true)
_work_of_flip = by_types(lambda s: take_visit_count if layout_class(s) is Scores else lambda s: 0)


@compiled
def take_steps(
    state: State, registers: NDArray[np.void], given_rule: Any, max_steps: int, log: NDArray[np.int64]
) -> int:
    """Take up to `max_steps` steps, and return their number. The loop ends early at a model, or when a pause is due.

    If `log` has rows, each step writes its literal and the number of unsatisfied clauses into the next row.
    """
    s, rule, now = pointer(state), pointer(given_rule), on_stack(registers[0])
    first, now.work, now.next_random = now.step, 0, splitmix64(now.random + RANDOM_INCREMENT)
    last = first + max_steps if count_unsatisfied(s, now) else first
    record_below = s.m + 1 if len(log) else now.fewest
    while now.step < last and now.work < VISITS_PER_SLICE:
        now.step += 1
        literal = _choose(s, rule, now)
        if literal != 0:
            now.ordinary_end, now.preferred_end = _flip(s, literal, now.step, (now.ordinary_end, now.preferred_end))
            now.previous, now.work = literal, now.work + _work_of_flip(s)
            _after_flip(s, rule, now)

        # For speed, one test that is rarely true covers three cases: a model, a new lowest number of unsatisfied
        # clauses, and a step that must be logged.
        unsatisfied = count_unsatisfied(s, now)
        if unsatisfied < record_below:
            now.fewest = min(now.fewest, unsatisfied)
            if len(log):
                log[now.step - first - 1, 0], log[now.step - first - 1, 1] = literal, unsatisfied
            else:
                record_below = unsatisfied
            if unsatisfied == 0:
                break
    copy_record(registers[0], now)
    return now.step - first
