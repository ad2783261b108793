"""Flipping a variable: the clauses' words, the break counts and the lists of false clauses.

Mispredicted branches are what a flip costs, so nothing here branches on a clause's state: a loop stores every clause
in `touched` and advances only past those that matter.
"""

from __future__ import annotations

import numpy as np

from ._jit import inlined, select
from ._state import State, code, occurrence_span


@inlined
def make_clauses(s: State, literal: int) -> int:
    """`literal` turns true. Leaves the clauses that this satisfies in `touched`, and returns their number."""
    first, end = occurrence_span(s, literal)
    gain, made = code(s, literal), 0
    if len(s.width) == 3:
        for i in range(first, end):
            clause = s.occurrences[i]
            word = np.int64(s.words[clause])
            s.words[clause] = word + gain
            s.breaks[word] -= 1
            s.touched[made] = clause
            made += word == 0
    else:
        near, top = 0, code(s, s.n)
        for i in range(first, end):
            clause = s.occurrences[i]
            word = np.int64(s.words[clause])
            s.words[clause] = word + gain
            s.touched[near] = clause
            near += word <= top
        for i in range(near):
            clause = s.touched[i]
            word = np.int64(s.words[clause]) - gain
            s.breaks[word] -= 1
            s.touched[made] = clause
            made += word == 0
    s.breaks[gain] = made
    return made


@inlined
def break_clauses(s: State, literal: int, made: int) -> int:
    """`literal` turns false. Appends the clauses that this falsifies to `touched`, and returns its new length."""
    first, end = occurrence_span(s, literal)
    loss, broken = code(s, literal), made
    if len(s.width) == 3:
        for i in range(first, end):
            clause = s.occurrences[i]
            word = np.int64(s.words[clause]) - loss
            s.words[clause] = word
            s.breaks[word] += 1
            s.touched[broken] = clause
            broken += word == 0
    else:
        near, top = made, code(s, s.n)
        for i in range(first, end):
            clause = s.occurrences[i]
            word = np.int64(s.words[clause]) - loss
            s.words[clause] = word
            s.touched[near] = clause
            near += word <= top
        for i in range(made, near):
            clause = s.touched[i]
            word = np.int64(s.words[clause])
            s.breaks[word] += 1
            s.touched[broken] = clause
            broken += word == 0
    return broken


@inlined
def remove_false(s: State, clause: int, soft_end: int, hard_end: int) -> tuple[int, int]:
    """The last clause of the same list takes its place."""
    position = np.int64(s.where[clause])
    hard = position >= s.m
    last = s.false[select(hard, hard_end, soft_end) - 1]
    s.false[position] = last
    s.where[last] = position
    return soft_end - 1 + hard, hard_end - hard


@inlined
def add_false(s: State, clause: int, soft_end: int, hard_end: int) -> tuple[int, int]:
    hard = np.int64(s.hard[clause])
    position = select(hard != 0, hard_end, soft_end)
    s.false[position] = clause
    s.where[clause] = position
    return soft_end + 1 - hard, hard_end + hard


@inlined
def flip(s: State, literal: int, soft_end: int, hard_end: int) -> tuple[int, int]:
    """Make the false `literal` true. Returns the new ends of the two lists of false clauses."""
    s.values[abs(literal)] = literal > 0
    made = make_clauses(s, literal)
    broken = break_clauses(s, -literal, made)
    for i in range(made):
        soft_end, hard_end = remove_false(s, s.touched[i], soft_end, hard_end)
    for i in range(made, broken):
        soft_end, hard_end = add_false(s, s.touched[i], soft_end, hard_end)
    return soft_end, hard_end
