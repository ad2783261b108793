"""Each competitor against its plain-Python transcription, flip for flip, and its state against a recount."""

import itertools

import numpy as np
import pytest

import generators
import selectnts
from selectnts._algorithms import dccasat, sparrow, walksatlm
from selectnts._engine import scores, state
from selectnts._engine.run import Walk

# n, m, clause lengths: too dense to be solved. The wide ones are sparse enough that most variables are no neighbours.
SHAPES = {
    "3": (40, 300, [3]),
    "3, wide": (90, 520, [3]),
    "5": (24, 700, [5]),
    "7": (14, 1800, [7]),
    "mixed": (60, 330, [2, 3, 3, 4, 6]),
}


@pytest.fixture
def follows(plain, random_clauses, monkeypatch):
    """Asserts that the kernel makes the transcription's flips, and returns the states in which the two end."""

    def check(algorithm, shape, transcription, flips, make_solver=None, **parameters):
        n, m, lengths = SHAPES[shape]
        clauses = random_clauses(n, m, lengths, seed=2)
        expected = plain.state(clauses, n, 11)
        wanted = list(itertools.islice(transcription(expected), flips))
        assert len(wanted) == flips

        walks, flipped = [], []
        take_steps = Walk.take_steps

        def one_step(self, run, rule, most):
            walks.append(self)
            before = self.values.copy()
            taken = take_steps(self, run, rule, min(most, 1))
            flipped.extend(1 + np.flatnonzero(before != self.values))
            return taken

        solver = (
            make_solver(clauses, n) if make_solver else selectnts.Solver(selectnts.Formula.from_clauses(clauses, n))
        )
        with monkeypatch.context() as patch:
            patch.setattr(Walk, "take_steps", one_step)
            result = solver.solve(algorithm, seed=11, max_flips=flips, counters=True, **parameters)
        assert flipped == wanted
        assert_state_equals_recount(walks[-1], expected)

        in_one_go = solver.solve(algorithm, seed=11, max_flips=flips, counters=True, **parameters)
        assert in_one_go.vnts.tolist() == result.vnts.tolist()
        return expected

    return check


def assert_state_equals_recount(ended, expected):
    s = ended.state
    assert s.unsatisfied[: ended.n_unsatisfied].tolist() == expected.false
    if not isinstance(s.layout, scores.Scores):
        return
    assert (s.layout.records[:: 1 + len(s.layout.with_flags)] % 2**s.layout.count_bits).tolist() == expected.t
    assert s.layout.weights.tolist() == expected.w
    assert s.layout.scores[1:].tolist() == [expected.score(v) for v in expected.variables]
    if s.layout.with_subscores:
        assert s.layout.subscores[1:].tolist() == [expected.subscore(v) for v in expected.variables]
    if s.layout.with_flags:
        assert s.layout.nvcc[1:].tolist() == list(expected.nvcc.values())
        assert s.layout.cscc[1:].tolist() == list(expected.cscc.values())
    if not getattr(expected, "smoothings", 0):  # SWT has no use for the list
        heavy = s.layout.heavy[: s.layout.sizes[scores.HEAVY]]
        assert sorted(heavy) == [c for c, w in enumerate(expected.w) if w > 1]


@pytest.mark.parametrize(("layout", "shape"), [("sums", "3"), ("bitsets", "7"), ("sums", "mixed")])
def test_yalsat(layout, shape, follows, plain, solver_in):
    follows("yalsat-like", shape, plain.yalsat, 300, lambda clauses, n: solver_in(layout, clauses, n))


@pytest.mark.parametrize(
    ("layout", "shape"),
    [("sums", "3"), ("sums", "5"), ("neighbours", "5"), ("bitsets", "7"), ("counts+huge", "mixed")],
)
def test_walksatlm(layout, shape, follows, plain, solver_in, monkeypatch):
    monkeypatch.setattr(walksatlm, "walk_probability", lambda k, r: 0.3)  # at these ratios it would be 0
    follows("walksatlm-like", shape, lambda s: plain.walksatlm(s, 0.3), 400, lambda *f: solver_in(layout, *f))


@pytest.mark.parametrize(
    ("k", "ratio", "wp"),
    [
        (3, 4.2, 0.567),
        (3, 4.23, 0.5655),
        (3, 4.255, 0.5603),
        (3, 4.26, 0.5568),
        (3, 5.5, 0.0608),
        (4, 9.4, 0.5521),
        (4, 9.6, 0.5426),
        (4, 9.9, 0.5045),
        (5, 18.2, 0.39),
        (5, 20.4, 0.37),
        (5, 20.7, 0.362),
        (5, 21.12, 0.351),
        (6, 40, 0.25),
        (6, 43, 0.2),
        (7, 66, 0.12),
        (7, 87, 0.116),
        (9, 300, 0.115),
    ],
)
def test_walk_probability(k, ratio, wp):
    assert walksatlm.walk_probability(k, ratio) == pytest.approx(wp)


@pytest.mark.parametrize(("shape", "flips"), [("3", 500), ("mixed", 500), ("5", 1300)])
def test_dccasat(shape, flips, follows, plain):
    follows("dccasat-like", shape, plain.dccasat, flips)


def test_dccasat_smooths_and_then_overlooks_what_that_lifted(follows, plain, monkeypatch):
    rule = dccasat._rule
    monkeypatch.setattr(dccasat, "_rule", lambda index: rule(index)._replace(threshold=2))
    expected = follows("dccasat-like", "3, wide", lambda s: plain.dccasat(s, threshold=2), 2000)
    assert expected.smoothings > 2 and expected.decided_by_overlooking > 0


def test_dccasat_on_the_path_of_huge_formulas(follows, plain, monkeypatch):
    monkeypatch.setattr(state, "HUGE", 0)
    follows("dccasat-like", "7", plain.dccasat, 200)


@pytest.mark.parametrize(("shape", "flips"), [("5", 2300), ("mixed", 500)])
def test_cscoresat(shape, flips, follows, plain):
    follows("cscoresat-like", shape, plain.cscoresat, flips)


def test_cscoresat_is_walksat_on_3_sat(follows, plain):
    follows("cscoresat-like", "3", lambda s: plain.walksatlm(s, 0), 200)


@pytest.mark.parametrize("shape", ["3, wide", "mixed"])
def test_sparrow_through_its_restarts(shape, follows, plain, monkeypatch):
    monkeypatch.setattr(sparrow, "_RESTART_UNIT", 100)
    expected = follows("sparrow-like", shape, lambda s: plain.sparrow(s, unit=100), 1750)
    assert expected.kept_out_by_marks > 0


@pytest.mark.parametrize("shape", ["3", "5", "mixed"])
def test_sparrow_without_restarts(shape, follows, plain):
    follows("sparrow-like", shape, plain.sparrow, 500, restarts=False)


@pytest.mark.parametrize(
    ("k", "ratio", "part"),
    [(3, 4.24, "walksatlm-like"), (3, 4.3, "dccasat-like"), (5, 20.1, "walksatlm-like"), (5, 20.2, "dccasat-like")],
)
def test_score2sat_chooses_its_part_by_the_ratio(k, ratio, part):
    solver = selectnts.Solver(generators.uniform(k=k, n=100, ratio=ratio, seed=1).build())
    whole, alone = (solver.solve(name, max_flips=200, counters=True) for name in ("score2sat-like", part))
    assert whole.vnts.tolist() == alone.vnts.tolist()
