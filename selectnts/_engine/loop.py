"""The search loop, which all local searches share.

An algorithm is a *rule*: a named tuple of its settings and its own arrays. The module that defines the rule's class has
these functions, and numba compiles them into the loop:

    choose(s, rule, now)        the false literal to make true, or 0 for a step without a flip
    after_flip(s, rule, now)    optional: update the rule's own state; `now.previous` is the literal

`s` is the `State`, and `now` holds the `REGISTERS`. Cached code is found by the name of the rule's class, which must
therefore be unique.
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

VISITS_PER_SLICE = 1 << 20  # clause visits between two pauses: a few milliseconds


def _do_nothing(s: State, rule: Any, now: Registers) -> None:
    """For a rule without `after_flip`."""


_choose = by_types(lambda s, rule, now: inspect.getmodule(rule.instance_class).choose)  # type: ignore[union-attr]
_after_flip = by_types(lambda s, rule, now: getattr(inspect.getmodule(rule.instance_class), "after_flip", _do_nothing))
_flip = by_types(lambda s, *_: make_true_and_update_scores if layout_class(s) is Scores else make_true)
_work_of_flip = by_types(lambda s: take_visit_count if layout_class(s) is Scores else lambda s: 0)


@compiled
def take_steps(
    state: State, registers: NDArray[np.void], given_rule: Any, max_steps: int, log: NDArray[np.int64]
) -> int:
    """Take steps until there is a model or it is time to pause, and return their number.

    If `log` has rows, each step writes its literal and the number of unsatisfied clauses into one.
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

        # One seldom true test stands for three: a model, a new fewest, and a step that must be logged.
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
