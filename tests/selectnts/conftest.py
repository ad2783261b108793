"""The search in plain Python, written from its description and sharing no code with the kernel."""

import itertools
import random
import struct
from fractions import Fraction

import pytest

import selectnts
from selectnts._engine import layouts, run, state
from selectnts._native.intrinsics import cpu_has

MASK = 2**64 - 1


def mix(state):
    state &= MASK
    z = (state ^ state >> 30) * 0xBF58476D1CE4E5B9 & MASK
    z = (z ^ z >> 27) * 0x94D049BB133111EB & MASK
    return divmod(z ^ z >> 31, 2**32)


def splitmix64(state):
    while True:
        state += 0x9E3779B97F4A7C15
        yield mix(state)


class Reference:
    """Every break and make value is counted afresh, and probabilities are exact fractions."""

    def __init__(self, clauses, n, seed, cb=None):
        self.cb = cb
        self.clauses, self.n, self.draws = clauses, n, splitmix64(seed)
        self.k = max(map(len, clauses))
        self.holding = {v: [] for v in range(1, n + 1)}
        for c, clause in enumerate(clauses):
            for literal in clause:
                self.holding[abs(literal)].append(c)
        self.flipped = []

    def is_false(self, c):
        return not any(self.value[abs(literal)] == (literal > 0) for literal in self.clauses[c])

    def changes(self, v):
        """The clauses that a flip of v would make true, and those that it would make false."""
        before = {c for c in self.holding[v] if self.is_false(c)}
        self.value[v] ^= True
        after = {c for c in self.holding[v] if self.is_false(c)}
        self.value[v] ^= True
        return sorted(before - after), sorted(after - before)

    def f(self, breaks):
        if self.cb:
            return Fraction(self.cb) ** -breaks
        if self.k <= 3:
            return Fraction(struct.unpack("f", struct.pack("f", (0.9 + breaks) ** -2.06))[0])
        return Fraction({4: "2.85", 5: "3.7", 6: "5.1"}.get(self.k, "5.4")) ** -breaks

    def start_try(self):
        self.value = {v: next(self.draws)[0] >= 2**31 for v in range(1, self.n + 1)}
        self.cnts, self.vnts, self.previous = [0] * len(self.clauses), dict.fromkeys(self.value, 0), None
        self.soft, self.hard = [c for c in range(len(self.clauses)) if self.is_false(c)], []

    def draw_clause(self):
        candidates = self.hard or self.soft
        size = len(candidates)
        if size > 256:
            grid = 2 ** (size.bit_length() - 6)
            size = -(-size // grid) * grid
        for clause_bits, variable_bits in self.draws:
            if (place := clause_bits * size // 2**32) < len(candidates):
                return candidates[place], Fraction(variable_bits, 2**32)

    def step(self, beta, gamma, avoid_repeats):
        c, fraction = self.draw_clause()  # step 2
        self.cnts[c] += 1

        variables = [abs(literal) for literal in self.clauses[c]]  # step 3
        sums = list(itertools.accumulate(self.f(len(self.changes(v)[1])) for v in variables))
        v = next(v for v, total in zip(variables, sums, strict=True) if fraction * sums[-1] < total)

        def merit(other):
            made, broken = self.changes(other)
            return len(made) - len(broken) + self.vnts[other] / Fraction(gamma)

        if avoid_repeats and v == self.previous and len(variables) > 1:  # step 4
            v = max((other for other in variables if other != v), key=merit)

        self.vnts[v] += 1  # step 5
        made, broken = self.changes(v)
        self.value[v] ^= True
        self.previous = v
        self.flipped.append(v)
        for c in made:
            holder = self.hard if c in self.hard else self.soft
            holder[holder.index(c)] = holder[-1]
            holder.pop()
        for c in broken:
            (self.hard if self.cnts[c] >= beta else self.soft).append(c)

    def run(self, tries, max_flips):
        for steps, *parameters in tries:
            self.start_try()
            for _ in range(steps):
                if not (self.soft or self.hard) or len(self.flipped) == max_flips:  # step 1
                    return self
                self.step(*parameters)
            if not (self.soft or self.hard) or len(self.flipped) == max_flips:
                return self


@pytest.fixture(scope="session")
def splitmix():
    return mix


@pytest.fixture(scope="session")
def reference():
    return Reference


@pytest.fixture(scope="session")
def random_clauses():
    def make(n, m, lengths, seed):
        rng = random.Random(seed)
        return [[rng.choice([v, -v]) for v in rng.sample(range(1, n + 1), rng.choice(lengths))] for _ in range(m)]

    return make


@pytest.fixture(scope="session")
def solver_in():
    """A solver in a layout of the test's choice. A `+huge` layout takes the code path of huge formulas."""

    def make(layout, clauses, n):
        if layout == "neighbours" and not cpu_has("avx2"):
            pytest.skip("this CPU has no AVX2")
        name, _, huge = layout.partition("+")
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(run, "choose_layout", lambda index: getattr(layouts, name))
            if huge:
                patch.setattr(state, "HUGE", 0)
            return selectnts.Solver(selectnts.Formula.from_clauses(clauses, n))

    return make
