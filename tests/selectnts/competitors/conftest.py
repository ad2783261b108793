"""The competitors in plain Python, written from their descriptions and sharing no code with the kernels.

Scores are counted afresh whenever they are asked for, every neighbour is visited, and odds are exact fractions. Each
search is a generator of the variables that it flips.
"""

import itertools
import struct
from fractions import Fraction
from types import SimpleNamespace

import pytest


def single(number):
    return struct.unpack("f", struct.pack("f", number))[0]


def div(dividend, divisor):
    return int(Fraction(dividend, divisor))  # toward zero


def uniformly(items, bits):
    return items[bits * len(items) // 2**32]


def in_proportion(items, odds, bits):
    sums = list(itertools.accumulate(odds))
    return next(item for item, total in zip(items, sums, strict=True) if Fraction(bits, 2**32) * sums[-1] < total)


def succeeds(probability, bits):
    return bits < int(probability * 2**32)


class Search:
    def __init__(self, clauses, n, seed, mix):
        self.clauses, self.variables, self.random, self.mix = clauses, range(1, n + 1), seed, mix
        self.k, self.ratio = max(map(len, clauses)), len(clauses) / n
        self.is_uniform = all(len(clause) == self.k for clause in clauses)
        self.members = [[abs(literal) for literal in clause] for clause in clauses]
        self.holding = {v: {} for v in self.variables}
        for c, clause in enumerate(clauses):
            for literal in clause:
                self.holding[abs(literal)][c] = literal
        self.neighbours = {v: {u for c in self.holding[v] for u in self.members[c]} - {v} for v in self.variables}

    def draw(self):
        self.random += 0x9E3779B97F4A7C15
        return self.mix(self.random)

    def start(self, first_step=0, never=0, fresh=True):
        drawn = {v: self.draw()[0] >= 2**31 for v in self.variables}
        self.value = drawn if fresh else self.value
        self.t = [sum(map(self.is_true, clause)) for clause in self.clauses]
        self.false = [c for c, t in enumerate(self.t) if t == 0]
        self.w = [1] * len(self.clauses)
        self.step, self.flipped_at = first_step, dict.fromkeys(self.variables, never)
        self.nvcc, self.cscc = dict.fromkeys(self.variables, True), dict.fromkeys(self.variables, True)

    def is_true(self, literal):
        return self.value[abs(literal)] == (literal > 0)

    def where(self, v, t, true):
        """The clauses of v with t true literals, in which its own literal is true, or is false."""
        return [c for c, literal in self.holding[v].items() if self.t[c] == t and self.is_true(literal) == true]

    def breaks(self, v):
        return len(self.where(v, 1, True))

    def score(self, v):
        return sum(self.w[c] for c in self.where(v, 0, False)) - sum(self.w[c] for c in self.where(v, 1, True))

    def subscore(self, v):
        return len(self.where(v, 1, False)) - len(self.where(v, 2, True))

    def age(self, v):
        return self.step - self.flipped_at[v]

    def flip(self, v):
        made, broken = self.where(v, 0, False), self.where(v, 1, True)
        self.value[v] ^= True
        for c in self.holding[v]:
            self.t[c] = sum(map(self.is_true, self.clauses[c]))
        for c in made:
            self.false[self.false.index(c)] = self.false[-1]
            self.false.pop()
        self.false += broken
        self.nvcc |= dict.fromkeys(self.neighbours[v], True) | {v: False}
        self.cscc |= {u: True for c in made + broken for u in self.members[c]} | {v: False}
        self.flipped_at[v] = self.step
        self.step += 1
        return v

    def raise_weights(self):
        for c in self.false:
            self.w[c] += 1

    def lower_weights(self):
        self.w = [w - (w > 1 and t > 0) for w, t in zip(self.w, self.t, strict=True)]

    def paws(self, sp, bits):
        if succeeds(sp, bits) and sum(w > 1 for w in self.w) > 10:
            self.lower_weights()
        else:
            self.raise_weights()


def yalsat(s):
    cb = Fraction({4: "2.85", 5: "3.7", 6: "5.1"}.get(s.k, "2.5" if s.k <= 3 else "5.4"))
    s.start()
    while s.false:
        members = s.members[s.false[s.step % len(s.false)]]
        yield s.flip(in_proportion(members, [cb ** -s.breaks(v) for v in members], s.draw()[1]))


def walksatlm(s, wp):
    """For up to 256 unsatisfied clauses, beyond which the kernel draws its clause in another way."""
    a, b = {4: (3, 1), 5: (3, 2), 6: (4, 3)}.get(s.k, (0, 0) if s.k <= 3 else (1, 1))
    s.start()
    while s.false:
        clause_bits, choice_bits = s.draw()
        choices = s.members[uniformly(s.false, clause_bits)]
        least = min(map(s.breaks, choices))
        if not (least > 0 and succeeds(wp, s.mix(~s.random)[0])):
            lmake = {v: a * len(s.where(v, 0, False)) + b * len(s.where(v, 1, False)) for v in choices}
            choices = [v for v in choices if s.breaks(v) == least]
            choices = [v for v in choices if lmake[v] == max(lmake[u] for u in choices)]
        yield s.flip(uniformly(choices, choice_bits))


def dccasat(s, threshold=None):
    is_long = s.is_uniform and s.k >= 4
    threshold = threshold or (200 + (len(s.variables) + 250) // 500 if s.is_uniform else 300)
    s.start()
    mean, added, overlooked = 1, 0, set()
    s.smoothings = s.decided_by_overlooking = 0

    def rank(v):
        return s.score(v), s.subscore(v) + div(s.age(v), 1000) if is_long else 0, s.age(v)

    def hscore(v):
        return s.score(v) + div(s.subscore(v), max(13 - s.k, 6)) + div(s.age(v), 1000), s.age(v)

    def greedy(overlooked):
        listed = [v for v in s.variables if s.score(v) > 0 and s.nvcc[v] and v not in overlooked]
        aspiring = [v for v in s.variables if s.where(v, 0, False) and s.score(v) > mean]
        return max([v for v in listed if s.cscc[v]] or listed or aspiring, key=rank, default=None)

    while s.false:
        v = greedy(overlooked)
        s.decided_by_overlooking += bool(overlooked) and v != greedy(set())
        if v is None:
            clause_bits, smoothing_bits = s.draw()
            if is_long:
                s.paws({4: 0.75, 5: 0.8, 6: 0.9}.get(s.k, 0.92), smoothing_bits)
            else:
                s.raise_weights()
                overlooked -= {u for c in s.false for u in s.members[c]}
                added += len(s.false)
                if added >= len(s.w):
                    added, mean = added - len(s.w), mean + 1
                if mean > threshold:
                    positive = {u for u in s.variables if s.score(u) > 0}
                    share = int(single(single(0.7) * (threshold + 1)))
                    s.w = [int(single(single(single(0.3) * w) + share)) for w in s.w]
                    mean, s.smoothings = sum(s.w) // len(s.w), s.smoothings + 1
                    overlooked |= {u for u in s.variables if s.score(u) > 0} - positive
            v = max(s.members[uniformly(s.false, clause_bits)], key=hscore if is_long else s.age)
        overlooked -= s.neighbours[v]
        yield s.flip(v)


def cscoresat(s):
    def cscore(v):
        return s.score(v) + div(s.subscore(v), 13 - s.k)

    s.start()
    while s.false:
        if decreasing := [v for v in s.variables if s.nvcc[v] and s.score(v) >= 0 and cscore(v) > 0]:
            yield s.flip(max(decreasing, key=lambda v: (cscore(v), s.age(v))))
            continue
        clause_bits, smoothing_bits = s.draw()
        s.paws(0.62 if s.k <= 5 else 0.9, smoothing_bits)
        members = s.members[uniformly(s.false, clause_bits)]
        yield s.flip(max(members, key=lambda v: (cscore(v) + div(s.age(v), 2000), s.age(v))))


def sparrow(s, unit=None):
    """Without a `unit` of steps, there are no restarts."""
    c1, c3, sp = ("2.15", 100000, 0.347) if s.k <= 3 else ("2.85", 75000, 1) if s.k <= 5 else ("6.5", 100000, 0.83)
    lengths = [unit * length for length in (1, 2, 1, 1, 2, 4, 1, 1, 2, 1, 1, 2, 4, 8)] if unit else [10**9]
    s.kept_out_by_marks = 0
    for i, length in enumerate(lengths):
        s.start(first_step=1, never=-1, fresh=i % 2 == 0)
        yield from sparrow_try(
            s, length, Fraction(c1), c3, [0, 0.1, 0.6, 1, 0.9, 0.6, 0.8, 0.6, 0][i % 9] if unit else sp
        )
        if not s.false:
            return


def sparrow_try(s, length, c1, c3, sp):
    def scores():
        return {v: s.score(v) for v in s.variables}

    score = scores()
    promising = {v for v in s.variables if score[v] > 0}
    marked = set(promising)
    while s.false and s.step <= length:
        dropped = {v for v in promising if score[v] <= 0}
        promising, marked = promising - dropped, marked - dropped
        if promising:
            v = max(sorted(promising), key=lambda v: (score[v], s.age(v)))
        else:
            clause_bits, variable_bits = s.draw()
            members = s.members[uniformly(s.false, clause_bits)]
            odds = [c1 ** min(max(score[u], -300), 0) * (1 + Fraction(s.age(u), c3) ** 4) for u in members]
            v = in_proportion(members, odds, variable_bits)
            if sp != 1:
                s.lower_weights() if succeeds(sp, s.draw()[0]) else s.raise_weights()
                before, score = score, scores()
                raised = {u for u in s.variables if score[u] > max(before[u], 0) and s.age(u) != 1}
                s.kept_out_by_marks += len(raised & marked)
                promising, marked = promising | raised - marked, marked | raised
        marked = marked - s.neighbours[v] | {u for u in s.neighbours[v] if score[u] > 0}
        yield s.flip(v)
        before, score = score, scores()
        promising |= {u for u in s.neighbours[v] if before[u] <= 0 < score[u]}


@pytest.fixture(scope="session")
def plain(splitmix):
    return SimpleNamespace(
        state=lambda clauses, n, seed: Search(clauses, n, seed, splitmix),
        **{search.__name__: search for search in (yalsat, walksatlm, dccasat, cscoresat, sparrow)},
    )
