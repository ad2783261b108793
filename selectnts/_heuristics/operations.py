"""The operations that a heuristic can use in compiled code. `plain.py` has the same operations in plain Python.

`translator.py` writes the calls. `s`, `rule` and `now` are the values of the search loop. `site` is a number that
identifies the user's line, for the message of a failed check.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numba.core import types

from .._engine.draws import RANDOM_INCREMENT, draw
from .._engine.layouts import break_value, make_value
from .._engine.loop import VISITS_PER_SLICE
from .._engine.scores import Scores, add_changed_candidates, candidate, keep_positive_candidates, n_candidates
from .._engine.state import Registers, State, clause_span, count_true, count_unsatisfied, false_literal, occurrence_span
from .._engine.weights import set_weight
from .._native.intrinsics import int64, select, uint64
from .._native.jit import by_types, inlined, layout_class
from .messages import Fault
from .plain import WEIGHT_UNIT
from .values import (
    ALL_CLAUSES,
    ALL_VARIABLES,
    CLAUSE,
    CLAUSES_OF_VARIABLE,
    POLL_ADDRESS,
    RESTART,
    STEP,
    UNSATISFIED_CLAUSES,
    VARIABLE,
    List,
    address_for,
    as_all_clauses,
    as_all_variables,
    as_clause,
    as_clauses_of_variable,
    as_list,
    as_unsatisfied_clauses,
    as_variable,
    call_address,
    check,
    first,
    is_sequence,
    items_of,
    mistake,
    not_none,
    second,
    words_in,
)

Rule = Any  # the named tuple that `program.py` makes
Variable = Any  # these three are types of `values.py`
Clause = Any
Sequence = Any


def _inlined_once(function: Callable[..., Any]) -> Callable[..., Any]:
    """Like `inlined`, but numba does not compile the function again for each constant value of `site`."""
    return by_types(lambda *_: function)


def _is_whole(kind: Any) -> bool:
    return isinstance(kind, types.Integer | types.Boolean)


def _is_number(kind: Any) -> bool:
    return _is_whole(kind) or isinstance(kind, types.Float)


# Variables and clauses


@inlined
def clause_numbered(s: State, number: int) -> Clause:
    return as_clause(number, clause_span(s, number)[1])


def _weighted_score(s: State, rule: Rule, now: Registers, variable: Variable) -> float:
    return s.layout.scores[abs(first(variable))] / WEIGHT_UNIT


def _score(s: Any) -> Callable[..., Any]:
    if layout_class(s) is not Scores:
        return lambda s, rule, now, v: make_value(s, first(v)) - break_value(s, first(v), second(v))
    layout = s[s.fields.index("layout")]
    if layout[layout.fields.index("weights")].dtype == types.int64:
        return _weighted_score
    return lambda s, rule, now, v: s.layout.scores[abs(first(v))]


def _clauses_of(s: State, rule: Rule, now: Registers, variable: Variable) -> Sequence:
    index = abs(first(variable))
    positive, negative = occurrence_span(s, index), occurrence_span(s, -index)
    return as_clauses_of_variable(index, positive[1] - positive[0] + negative[1] - negative[0])


_OF_VARIABLES: dict[str, Callable[..., Any]] = {
    "breaks": lambda s, rule, now, v: break_value(s, first(v), second(v)),
    "makes": lambda s, rule, now, v: make_value(s, first(v)),
    "score": _score,
    "age": lambda s, rule, now, v: now.step - rule.flipped_at[abs(first(v))],
    "flips": lambda s, rule, now, v: s.vnts[abs(first(v))],
    "index": lambda s, rule, now, v: abs(first(v)),
    "value": lambda s, rule, now, v: first(v) < 0,
    "clauses": _clauses_of,
}
_OF_CLAUSES: dict[str, Callable[..., Any]] = {
    "index": lambda s, rule, now, c: first(c),
    "picks": lambda s, rule, now, c: s.cnts[first(c)],
    "satisfied": lambda s, rule, now, c: count_true(s, first(c)) > 0,
    "weight": lambda s, rule, now, c: s.layout.weights[first(c)] / WEIGHT_UNIT,
}


def _attribute(name: str) -> Callable[..., Any]:
    def choose(s: Any, rule: Any, now: Any, owner: Any) -> Callable[..., Any]:
        known = {VARIABLE: _OF_VARIABLES, CLAUSE: _OF_CLAUSES}.get(owner, {})
        if name not in known:
            raise mistake(f"{owner} has no attribute {name!r}" + f"; it has {', '.join(known)}" * bool(known))
        return _score(s) if known[name] is _score else known[name]

    return by_types(choose)


ATTRIBUTES = {name: _attribute(name) for name in _OF_VARIABLES | _OF_CLAUSES}


def _set_weight(s: State, rule: Rule, now: Registers, clause: Clause, weight: float, site: int) -> None:
    check(0 <= weight <= rule.max_weight, rule.signals, site, Fault.CLAUSE_WEIGHT.value, rule.max_weight, 0)
    set_weight(s, first(clause), max(int64(weight * float(WEIGHT_UNIT) + 0.5), int64(weight > 0)))
    if len(s.layout.tracks_scores):
        add_changed_candidates(s)


@by_types
def set_clause_weight(s: Any, rule: Any, now: Any, clause: Any, weight: Any, site: Any) -> Callable[..., Any]:
    if clause != CLAUSE or not _is_number(weight):
        raise mistake(f"a Clause has a weight, which is a number; here {clause} is given {weight}")
    return _set_weight


@by_types
def returned(value: Any, signals: Any) -> Callable[..., Any]:
    """Convert the heuristic's return value to the literal that the step makes true, or to 0 for no flip."""
    if value == VARIABLE:
        return lambda value, signals: first(value)
    if value == types.Optional(VARIABLE):
        return lambda value, signals: 0 if value is None else first(not_none(value, signals, 0))
    if value == types.none:
        return lambda value, signals: 0
    hint = "; search.variable(index) is the variable with a number" if _is_whole(value) else ""
    raise mistake(f"a heuristic returns a variable or None, not {value}{hint}")


# The search


SEARCH_VALUES = {
    name: _inlined_once(function)
    for name, function in {
        "step": lambda s, rule, now, site: rule.steps_before + now.step - 1,
        "unsatisfied": lambda s, rule, now, site: count_unsatisfied(s, now),
        "n": lambda s, rule, now, site: s.n,
        "m": lambda s, rule, now, site: s.m,
        "k": lambda s, rule, now, site: rule.max_length,
        "variables": lambda s, rule, now, site: as_all_variables(0, s.n),
        "clauses": lambda s, rule, now, site: as_all_clauses(0, s.m),
        "unsatisfied_clauses": lambda s, rule, now, site: as_unsatisfied_clauses(0, count_unsatisfied(s, now)),
        "improving": lambda s, rule, now, site: _improving(s, rule, now, site),
    }.items()
}


@inlined
def _improving(s: State, rule: Rule, now: Registers, site: int) -> Sequence:
    """The variables with a score above 0, in increasing order.

    The candidates stay nearly sorted from one step to the next, so insertion sort is fast.
    """
    keep_positive_candidates(s)
    count, start = n_candidates(s), now.list_end
    for position in range(1, count):
        variable, gap = candidate(s, position), position
        while gap and candidate(s, gap - 1) > variable:
            s.layout.candidates[gap] = candidate(s, gap - 1)
            gap -= 1
        s.layout.candidates[gap] = variable
    for position in range(count):
        append(s, rule, now, start, position, as_variable(false_literal(s, candidate(s, position)), 0), site)
    now.work += count
    return as_list(address_for(as_variable(0, 0), rule.lists, start), count)


@inlined
def _random_bits(now: Registers) -> int:
    """The next 32 random bits for the heuristic.

    The first call in a step gets the unused half of the draw that picked the clause. Later calls use a second
    generator. So the first generator advances once per draw of a clause, which `picks.look_ahead` needs to predict the
    next clauses.
    """
    bits = now.next_bits
    now.second_random += RANDOM_INCREMENT
    now.next_bits = draw(now.second_random)[0]
    return bits


@_inlined_once
def random(s: State, rule: Rule, now: Registers, site: int) -> float:
    return _random_bits(now) * 2.0**-32


@_inlined_once
def choice(s: State, rule: Rule, now: Registers, items: Sequence, site: int) -> Any:
    check(length(items) > 0, rule.signals, site, Fault.EMPTY.value, 0, 0)
    return at(s, rule, now, items, _random_bits(now) * length(items) >> 32)


def _weighted_choice(s: State, rule: Rule, now: Registers, items: Sequence, weights: Sequence, site: int) -> Any:
    count, odds = length(items), items_of(weights)
    check(count > 0, rule.signals, site, Fault.EMPTY.value, 0, 0)
    total, is_negative = float(odds[0]), odds[0] < 0
    for i in range(1, count):
        total += odds[i]
        is_negative |= odds[i] < 0
    check(0 < total < math.inf and not is_negative, rule.signals, site, Fault.CHOICE_WEIGHTS.value, 0, 0)
    threshold, running, chosen = total * (_random_bits(now) * 2.0**-32), float(odds[0]), 0
    for i in range(1, count):
        chosen += running <= threshold
        running += odds[i]
    return at(s, rule, now, items, chosen)


@by_types
def weighted_choice(s: Any, rule: Any, now: Any, items: Any, weights: Any, site: Any) -> Callable[..., Any]:
    if not _is_number(weights.item):
        raise mistake(f"a weight must be a number, not {weights.item}")
    return _weighted_choice


@_inlined_once
def restart(s: State, rule: Rule, now: Registers, site: int) -> None:
    """End this call of the loop after the current step. `search.py` then starts the next try."""
    rule.signals[RESTART], now.work = 1, max(now.work, VISITS_PER_SLICE)


def _prefer(s: State, rule: Rule, now: Registers, clause: Clause, preferred: bool, site: int) -> None:
    s.preferred[first(clause)] = bool(preferred)


@by_types
def prefer(s: Any, rule: Any, now: Any, clause: Any, preferred: Any, site: Any) -> Callable[..., Any]:
    if clause != CLAUSE:
        raise mistake(f"search.prefer takes a Clause, not {clause}")
    return _prefer


def _variable(s: State, rule: Rule, now: Registers, index: int, site: int) -> Variable:
    check(1 <= index <= s.n, rule.signals, site, Fault.VARIABLE.value, index, s.n)
    return as_variable(false_literal(s, index), 0)


@by_types
def variable(s: Any, rule: Any, now: Any, index: Any, site: Any) -> Callable[..., Any]:
    if not isinstance(index, types.Integer):
        raise mistake(f"search.variable takes a whole number, not {index}")
    return _variable


def _check_fits(value: Any, holder: Any, what: str) -> None:
    """Raise an error unless the type `holder` can store the type `value`. numba would silently cut off a fraction."""
    fits = _is_number if isinstance(holder, types.Float) else _is_whole if holder == types.int64 else holder.__eq__
    if fits(types.unliteral(value)) is not True:
        hint = "; start it as a float, such as 0.0" if _is_whole(holder) and isinstance(value, types.Float) else ""
        hint = "; keep its .index instead" if value in (VARIABLE, CLAUSE) else hint
        raise mistake(f"{what} holds {holder}, and is given {value}{hint}")


@by_types
def own(stored: Any) -> Callable[..., Any]:
    """Read an attribute that `setup` has set.

    A number is stored as its address, and an array as its address and length.
    """
    if isinstance(stored, types.CPointer):
        return lambda stored: stored[0]
    return lambda stored: as_list(stored.items, stored.length)


def _set_own(stored: Any, value: Any) -> None:
    stored[0] = value


@by_types
def set_own(stored: Any, value: Any) -> Callable[..., Any]:
    if not isinstance(stored, types.CPointer):
        raise mistake("only setup can replace an array; change its entries instead")
    _check_fits(value, stored.dtype, "this attribute of search")
    return _set_own


# Sequences


@by_types
def length(items: Any) -> Callable[..., Any]:
    if not (is_sequence(items) or isinstance(items, types.UniTuple)):
        raise mistake(f"{items} is not a sequence whose items have one type")
    return lambda items: len(items)


def _variable_at(s: State, rule: Rule, now: Registers, clause: Clause, i: int) -> Variable:
    literal = int64(s.literals[clause_span(s, first(clause))[0] + i])
    return as_variable(literal if len(rule.is_focused) else false_literal(s, abs(literal)), i)


def _unsatisfied_at(s: State, rule: Rule, now: Registers, clauses: Sequence, i: int) -> Clause:
    return clause_numbered(s, int64(s.unsatisfied[select(i < now.ordinary_end, i, s.m + i - now.ordinary_end)]))


def _occurrence_at(s: State, rule: Rule, now: Registers, clauses: Sequence, i: int) -> Clause:
    start, end = occurrence_span(s, first(clauses))
    position = start + i if start + i < end else occurrence_span(s, -first(clauses))[0] + i - (end - start)
    return clause_numbered(s, int64(s.occurrences[position]))


@by_types
def at(s: Any, rule: Any, now: Any, items: Any, i: Any) -> Callable[..., Any]:
    """The item at an index that is known to be in range."""
    if isinstance(items, List):
        return lambda s, rule, now, items, i: items_of(items)[i]
    by_kind = {CLAUSE: _variable_at, UNSATISFIED_CLAUSES: _unsatisfied_at, CLAUSES_OF_VARIABLE: _occurrence_at}
    by_kind[ALL_CLAUSES] = lambda s, rule, now, items, i: clause_numbered(s, i)
    by_kind[ALL_VARIABLES] = lambda s, rule, now, items, i: as_variable(false_literal(s, i + 1), 0)
    return by_kind.get(items, lambda s, rule, now, items, i: items[i])


@inlined
def _checked_index(index: int, size: int, signals: Any, site: int) -> int:
    """A negative index counts from the end, as in Python."""
    if uint64(index) < uint64(size):
        return index
    check(-size <= index < 0, signals, site, Fault.INDEX.value, index, size)
    return index + size


def _check_index_type(items: Any, index: Any) -> None:
    if not (is_sequence(items) or isinstance(items, types.BaseTuple)):
        raise mistake(f"{items} cannot be indexed")
    if not _is_whole(index):
        hint = "; write its .index" if index in (VARIABLE, CLAUSE) else "; int(...) makes one"
        raise mistake(f"an index must be a whole number, not {index}{hint}")


def _item(s: State, rule: Rule, now: Registers, items: Sequence, index: int, site: int) -> Any:
    return at(s, rule, now, items, _checked_index(int64(index), length(items), rule.signals, site))


@by_types
def item(s: Any, rule: Any, now: Any, items: Any, index: Any, site: Any) -> Callable[..., Any]:
    _check_index_type(items, index)
    if not isinstance(items, types.Tuple):
        return _item
    if isinstance(index, types.IntegerLiteral) and -len(items) <= index.literal_value < len(items):
        constant = index.literal_value
        return lambda s, rule, now, items, index, site: items[constant]
    raise mistake(f"a tuple of mixed types takes only a constant index below {len(items)}")


def _set_item(s: State, rule: Rule, now: Registers, items: Sequence, index: int, value: Any, site: int) -> None:
    items_of(items)[_checked_index(int64(index), len(items), rule.signals, site)] = value


@by_types
def set_item(s: Any, rule: Any, now: Any, items: Any, index: Any, value: Any, site: Any) -> Callable[..., Any]:
    _check_index_type(items, index)
    if not isinstance(items, List):
        raise mistake(f"{items} cannot be changed; make an array in setup")
    _check_fits(value, items.item, "this array")
    return _set_item


def _append(s: State, rule: Rule, now: Registers, start: int, count: int, value: Any, site: int) -> None:
    now.list_end = start + (count + 1) * words_in(value)
    check(now.list_end <= rule.lists_length, rule.signals, site, Fault.LISTS_TOO_LONG.value, 0, 0)
    address_for(value, rule.lists, start)[count] = value


@by_types
def append(s: Any, rule: Any, now: Any, start: Any, count: Any, value: Any, site: Any) -> Callable[..., Any]:
    """Add an item to the newest list, which begins at `start` in `rule.lists`. Each step reuses that memory."""
    parts = value if isinstance(value, types.BaseTuple) else [value]
    if not all(_is_number(part) or part in (VARIABLE, CLAUSE) for part in parts):
        raise mistake(f"a list can hold numbers, variables, clauses and tuples of these, but not {value}")
    return _append


@_inlined_once
def finish_list(rule: Rule, now: Registers, start: int, count: int, sample: Any, is_kept: bool) -> Sequence:
    """The list that `append` has filled. Unless `is_kept`, the next list reuses its memory."""
    now.list_end = start + is_kept * count * words_in(sample)
    return as_list(address_for(sample, rule.lists, start), count)


def _best(is_better: Callable[[Any, Any], bool]) -> Callable[..., Any]:
    def best(s: State, rule: Rule, now: Registers, items: Sequence, keys: Sequence, site: int) -> Any:
        """The first item with the best key."""
        check(length(items) > 0, rule.signals, site, Fault.EMPTY.value, 0, 0)
        chosen, best_key = 0, at(s, rule, now, keys, 0)
        for i in range(1, length(items)):
            key = at(s, rule, now, keys, i)
            if is_better(key, best_key):
                chosen, best_key = i, key
        return at(s, rule, now, items, chosen)

    def choose(s: Any, rule: Any, now: Any, items: Any, keys: Any, site: Any) -> Callable[..., Any]:
        ordered = items if keys == types.none else keys
        if not isinstance(ordered, List | types.UniTuple) or getattr(ordered, "item", None) in (VARIABLE, CLAUSE):
            raise mistake(f"the items of {ordered} have no order; add a key, as in min(clause, key=lambda v: v.breaks)")
        if keys == types.none:
            return lambda s, rule, now, items, keys, site: with_keys(s, rule, now, items, items, site)
        return best

    with_keys = by_types(choose)
    return with_keys


least, greatest = _best(inlined(lambda a, b: a < b)), _best(inlined(lambda a, b: a > b))


# The checks that plain Python would make


@_inlined_once
def count_work(s: State, rule: Rule, now: Registers, work: int, site: int) -> None:
    """Count the work of a loop. During a very long step, this regularly asks Python whether the run must stop."""
    now.work += work
    if now.work > 2 * VISITS_PER_SLICE:
        rule.signals[STEP], now.work = now.step, VISITS_PER_SLICE
        check(call_address(rule.signals[POLL_ADDRESS]) == 1, rule.signals, site, Fault.STOPPED.value, 0, 0)


@by_types
def whole(bound: Any) -> Callable[..., Any]:
    if not _is_whole(bound):
        raise mistake(f"range takes whole numbers, not {bound}")
    return lambda bound: int64(bound)


def _iterations(s: State, rule: Rule, now: Registers, items: Sequence, site: int) -> int:
    count_work(s, rule, now, length(items), site)
    return length(items)


@by_types
def iterations(s: Any, rule: Any, now: Any, items: Any, site: Any) -> Callable[..., Any]:
    """The length of a sequence that a loop goes through, which is also counted as work.

    A clause of k-SAT is too short to be counted.
    """
    if items == CLAUSE and len(s[s.fields.index("width")]):
        return lambda s, rule, now, items, site: len(s.width)
    return _iterations


@_inlined_once
def divisor(value: float, signals: Any, site: int) -> float:
    check(value != 0, signals, site, Fault.ZERO_DIVISOR.value, 0, 0)
    return value


def _whole_power(base: int, exponent: int, signals: Any, site: int) -> int:
    check(exponent >= 0, signals, site, Fault.NEGATIVE_POWER.value, base, exponent)
    return base**exponent


def _real_power(base: float, exponent: float, signals: Any, site: int) -> float:
    check(base != 0 or exponent >= 0, signals, site, Fault.ZERO_DIVISOR.value, 0, 0)
    check(not base < 0 or exponent == np.floor(exponent), signals, site, Fault.DOMAIN.value, 0, 0)
    return float(base) ** float(exponent)  # like Python; numba would multiply, which rounds differently


@by_types
def power(base: Any, exponent: Any, signals: Any, site: Any) -> Callable[..., Any]:
    if not (_is_number(base) and _is_number(exponent)):
        raise mistake(f"** cannot be used on ({base}, {exponent})")
    return _whole_power if _is_whole(base) and _is_whole(exponent) else _real_power


@_inlined_once
def checked_above(value: float, bound: float, signals: Any, site: int) -> float:
    check(value > bound, signals, site, Fault.DOMAIN.value, 0, 0)
    return value


@_inlined_once
def assigned(value: Any, is_assigned: bool, signals: Any, site: int) -> Any:
    check(is_assigned, signals, site, Fault.UNASSIGNED.value, 0, 0)
    return value


@_inlined_once
def asserted(holds: Any, signals: Any, site: int) -> None:
    check(bool(holds), signals, site, Fault.ASSERTION.value, 0, 0)
