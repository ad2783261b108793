import numpy as np
import pandas as pd
import pytest
from scipy import stats

from reports._analysis.results import Results
from reports._paired import paired_tests
from reports._statistics import holm, kaplan_meier, sign_test, signed_rank_test


def test_kaplan_meier_worked_on_paper():
    steps, chance = kaplan_meier(
        np.array([1.0, 2, 3, 3, 4]), np.array([True, False, True, False, False]), np.zeros(5, int)
    )
    assert steps.tolist() == [1, 3]
    assert chance == pytest.approx([1 / 5, 1 - 4 / 5 * 2 / 3])


def test_kaplan_meier_matches_scipy():
    random = np.random.default_rng(0)
    cost, solved = random.integers(1, 40, 300).astype(float), random.random(300) < 0.6
    instance = np.arange(300) % 3
    steps, chance = kaplan_meier(cost, solved, instance)
    samples = [stats.CensoredData.right_censored(cost[instance == i], ~solved[instance == i]) for i in range(3)]
    assert chance == pytest.approx(np.mean([stats.ecdf(sample).cdf.evaluate(steps) for sample in samples], axis=0))


def test_an_instance_never_solved_keeps_the_distribution_below_one():
    _, chance = kaplan_meier(np.array([1.0, 1, 5, 6]), np.array([False, False, True, True]), np.array([0, 0, 1, 1]))
    assert chance.tolist() == [0.25, 0.5]


@pytest.mark.parametrize(
    ("differences", "method"),
    [
        (np.random.default_rng(0).normal(0.4, 1, 30), "exact"),
        (np.array([1, 1, -1, 2, 2, 0, 3, 3, -2.0]), stats.PermutationMethod(n_resamples=np.inf)),
        (np.random.default_rng(1).integers(-4, 6, 400).astype(float), "asymptotic"),
    ],
    ids=["exact", "ties and a zero", "many"],
)
def test_signed_rank_matches_scipy(differences, method):
    p, direction = signed_rank_test(differences)
    assert p == pytest.approx(stats.wilcoxon(differences, method=method).pvalue)
    assert direction == 1
    assert signed_rank_test(-differences) == (p, -1)


@pytest.mark.parametrize(("wins", "losses"), [(6, 0), (3, 9), (5, 5), (50_300, 49_700)])
def test_sign_test_matches_scipy(wins, losses):
    assert sign_test(wins, losses) == pytest.approx(stats.binomtest(wins, wins + losses).pvalue)


@pytest.mark.parametrize(("hypotheses", "adjusted"), [(4, [0.08, 0.02, 0.06, 0.6]), (6, [0.16, 0.03, 0.1, 1])])
def test_holm_worked_on_paper(hypotheses, adjusted):
    assert holm(np.array([0.04, 0.005, 0.02, 0.6]), hypotheses) == pytest.approx(adjusted)


def test_holm_never_reorders():
    assert holm(np.array([0.01, 0.011, 0.012]), 3) == pytest.approx([0.03] * 3)


def test_pairs_tie_on_shared_timeouts_and_are_corrected(make_study):
    slow = [[None]] * 2 + [[5.0 + i / 10] for i in range(8)]
    times = {"slow": slow, "twin": slow, "fast": [[None]] * 2 + [[1.0]] * 8, "unfinished": [[0.1]]}
    tests = paired_tests(Results(make_study(times))).set_index(["solver_a", "solver_b"])
    assert len(tests) == 3
    won, tied = tests.loc["fast", "slow"], tests.loc["slow", "twin"]
    assert won[["wins_a", "wins_b", "ties", "better"]].tolist() == [8, 0, 2, "fast"]
    assert won[["p_sign", "p_sign_holm", "p_wilcoxon_holm"]].tolist() == pytest.approx([2 / 256, 6 / 256, 6 / 256])
    assert (tied["p_sign"], tied["p_wilcoxon"], pd.isna(tied["better"])) == (1, 1, True)


def test_among_many_solvers_the_leader_is_corrected_for_all_pairs(make_study):
    tests = paired_tests(Results(make_study({f"s{i}": [[1 + i / 10]] * 10 for i in range(12)})))
    assert (len(tests), set(tests["solver_a"])) == (11, {"s0"})
    assert tests["p_sign_holm"].tolist() == pytest.approx([66 * 2 / 1024] * 11)
