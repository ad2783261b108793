"""The four baselines against transcriptions of their rules, which recount everything from the clauses."""

import itertools

import pytest

import generators
import selectnts
from selectnts._algorithms import TABLE

BASELINES = ["walksat", "adaptnovelty+", "paws", "fms"]


class Plain:
    """A step's first random number is the other half of its clause's draw, and any more come from a second stream."""

    def __init__(self, reference, splitmix, clauses, n, seed):
        self.walk = reference(clauses, n, seed)
        self.walk.start_try()
        self.second = (splitmix((seed ^ 2**64 - 1) + i * 0x9E3779B97F4A7C15)[0] / 2**32 for i in itertools.count(1))
        self.weights, self.flipped_at, self.step = [1] * len(clauses), dict.fromkeys(range(1, n + 1), -1), 0

    def variables(self, c):
        return [abs(literal) for literal in self.walk.clauses[c]]

    def draw_clause(self):
        c, self.next = self.walk.draw_clause()
        return self.variables(c)

    def random(self):
        value, self.next = self.next, next(self.second)
        return value

    def choice(self, items):
        return items[int(self.random() * len(items))]

    def breaks(self, v):
        return len(self.walk.changes(v)[1])

    def score(self, v):
        made, broken = self.walk.changes(v)
        return sum(self.weights[c] for c in made) - sum(self.weights[c] for c in broken)

    def take(self, v):
        """One step; returns the unsatisfied clauses after it."""
        if v is not None:
            (made, broken), false = self.walk.changes(v), self.walk.soft
            self.walk.value[v] ^= True
            self.flipped_at[v] = self.step
            for c in made:
                false[false.index(c)] = false[-1]
                false.pop()
            false += broken
        self.step += 1
        return len(self.walk.soft)


def walksat(s):
    while True:
        clause = s.draw_clause()
        least = min(map(s.breaks, clause))
        walks = least > 0 and s.random() < 0.5
        yield s.take(s.choice([v for v in clause if walks or s.breaks(v) == least]))


def adaptnovelty(s):
    p, then, changed_at = 0, len(s.walk.soft), 0
    while True:
        clause = s.draw_clause()
        if s.random() < 0.01:
            v = s.choice(clause)
        else:
            ranked = sorted(clause, key=lambda v: (-s.score(v), s.flipped_at[v]))
            is_youngest = ranked[0] == max(clause, key=s.flipped_at.get)
            v = ranked[min(1, len(clause) - 1)] if is_youngest and s.random() < p else ranked[0]
        unsatisfied = s.take(v)
        if s.step - changed_at > len(s.weights) / 6:
            p, then, changed_at = p + 0.2 * (1 - p), unsatisfied, s.step
        elif unsatisfied < then:
            p, then, changed_at = p - 0.1 * p, unsatisfied, s.step
        yield unsatisfied


def paws(s):
    for updates in itertools.count(1):
        while True:
            s.next = next(s.walk.draws)[1] / 2**32
            occurrences = [v for c in s.walk.soft for v in s.variables(c)]
            best = max(map(s.score, set(occurrences)))
            if not (best > 0 or (best == 0 and s.random() < 0.15)):
                break
            yield s.take(s.choice([v for v in occurrences if s.score(v) == best]))
        s.weights = [weight + (c in s.walk.soft) for c, weight in enumerate(s.weights)]
        if updates % 11 == 0:
            s.weights = [max(weight - 1, 1) for weight in s.weights]
        yield s.take(None)


def fms(s):
    while True:
        v = s.choice(s.draw_clause())
        loss = -s.score(v)
        yield s.take(v if loss <= 0 or s.random() < (0.37 if s.walk.k <= 3 else 0.293) ** loss else None)


@pytest.mark.parametrize(("name", "rules"), list(zip(BASELINES, [walksat, adaptnovelty, paws, fms], strict=True)))
@pytest.mark.parametrize("formula", ["three_sat", "mixed"])
def test_a_baseline_follows_its_rules(name, rules, formula, request, reference, splitmix):
    solver = request.getfixturevalue(formula)
    plain = Plain(reference, splitmix, list(solver.formula.clauses()), solver.formula.n_vars, seed=3)
    expected = list(itertools.islice(rules(plain), 300))
    for debug in False, True:
        assert solver.solve(name, seed=3, max_flips=300, trace=1, debug=debug).trace[1:, 1].tolist() == expected


# When these change, raise that algorithm's version, or stored runs would be reused for another search.
FLIPS = {("walksat", "1.1"): 794, ("adaptnovelty+", "1.1"): 1627, ("paws", "1.1"): 212, ("fms", "1.1"): 2303}


@pytest.mark.parametrize("name", BASELINES)
def test_a_version_keeps_its_flips(name):
    result = selectnts.solve(generators.hrs(family="barthel", n=150, seed=1).build(), name, seed=1)
    assert result.flips == FLIPS[name, TABLE[name].version]
