"""`satisfiable: true` on a generator."""

import pytest
from pysat.solvers import Minisat22

import generators
from selectnts import InputError

REST = "solvers: [probsat]\ntime_limit: 1"


def entry(**keys):
    keys = {"generator": "uniform", "k": 3, "n": 30, "ratio": 4.6, "satisfiable": "true"} | keys
    return f"instances: [{{{', '.join(f'{key}: {value}' for key, value in keys.items())}}}]\n{REST}"


@pytest.fixture(autouse=True)
def empty_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))


def test_the_first_satisfiable_seeds_are_kept_and_the_rest_is_counted(plan, monkeypatch):
    recipes = [generators.uniform(k=3, n=30, ratio=4.6, seed=seed) for seed in range(1, 40)]
    truth = [one for one in recipes if Minisat22(bootstrap_with=one.build().clauses()).solve()][:6]
    found = plan(entry(count=6))
    assert [one.name for one in found.instances] == [one.name for one in truth] and found.instances[0].satisfiable
    assert f"6 / {truth[-1].seed - 6} / 0 for k = 3, r = 4.6, n = 30." in found.report["notes"][-1]
    monkeypatch.setattr("selectnts.solve", None)  # the second time, nothing is solved again
    assert plan(entry(count=6)).instances == found.instances


def test_undecided_formulas_are_warned_of(plan):
    [note] = plan(entry(count=6, decide_flips=1000)).selection_notes
    assert "6 / 0 / " in note and "too easy" in note


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"ratio": 12}, "satisfiable: with k = 3, r = 12.*lower the ratio"),
        ({"n": 200, "ratio": 5.3, "decide_flips": 1000}, "of 30 draws .* found a model of 0.*raise `decide_flips`"),
        ({"seed": [1, 2]}, "seed: `satisfiable` draws further seeds"),
    ],
)
def test_a_set_that_cannot_be_had_is_refused(plan, keys, words):
    with pytest.raises(InputError, match=words):
        plan(entry(**keys))
