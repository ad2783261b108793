"""The intervals against scipy, and their coverage in simulated studies whose true means are known."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from reports import Layout, SolverInfo, Study, summarise
from reports._classes import Classes
from reports._statistics import class_intervals, overall_interval, student_quantile

LIMIT = 10.0
TRIALS = 1000  # each is a solver of one study; a coverage has a standard error of 0.7%


def classes_of(labels):
    return Classes(pd.DataFrame({"n": labels}), ["n"])


def test_students_quantile_matches_scipy():
    freedom = np.array([*range(1, 200), 10**6])
    assert student_quantile(freedom) == pytest.approx(stats.t.ppf(0.975, freedom), rel=4e-4)


def test_a_symmetric_sample_gets_scipys_interval():
    values = np.array([1.0, 10, 2, 30, 3, 50, 4])
    low, _, high = class_intervals(values[:, None], classes_of(np.arange(7) % 2))
    for label in (0, 1):
        expected = stats.ttest_1samp(values[label::2], 0).confidence_interval()
        assert (low[label, 0], high[label, 0]) == pytest.approx(tuple(expected), rel=1e-3)


def test_overall_is_welchs_interval_and_ignores_the_gap_between_classes():
    one, other = np.array([1.0, 2, 3, 4]), np.array([101.0, 102, 103, 104])
    expected = stats.ttest_ind(one / 2, -other / 2, equal_var=False).confidence_interval()
    low, _, high = overall_interval(np.append(one, other)[:, None], classes_of(np.arange(8) // 4))
    assert (low.item(), high.item()) == pytest.approx(tuple(expected), abs=1e-3)


def test_only_the_end_on_the_side_of_the_tail_moves():
    values = np.array([1.0, 1, 2, 2, 3, 20])
    plain = stats.ttest_1samp(values, 0).confidence_interval()
    low, _, high = class_intervals(np.c_[values, -values], classes_of([0] * 6))
    assert low[0, 0] == pytest.approx(plain.low, rel=1e-3)
    assert high[0, 0] > plain.high + 1
    assert (low[0, 1], high[0, 1]) == pytest.approx((-high[0, 0], -low[0, 0]))


@pytest.mark.parametrize(("outcome", "solved"), [(1.0, 20), (None, 0)])
def test_all_or_nothing_solved_gets_the_exact_binomial_interval(make_study, outcome, solved):
    cell = summarise(make_study({"a": [[outcome]] * 20})).iloc[0]
    expected = stats.binomtest(solved, 20).proportion_ci()
    assert (cell["avers_low"] / 20, cell["avers_high"] / 20) == pytest.approx(tuple(expected))


def test_instances_count_not_runs_and_no_end_is_impossible(make_study):
    cell = summarise(make_study({"a": [[1.0] * 50, [None] * 50]}, par=10)).iloc[0]
    assert cell[["avers_low", "avers_high", "par2_low", "par2_high", "par10_high"]].tolist() == [0, 2, 0, 20, 100]


def test_one_instance_has_no_interval(make_study):
    table = summarise(make_study({"a": [[1, 2, 3]]}, overall=True))
    assert table[["avers_low", "avers_high", "par2_low", "par2_high"]].isna().all(axis=None)


def simulated_table(typical, sizes, runs):
    """A run's time is exponential, and its mean log-normal over a class's instances, about `typical` seconds."""
    random = np.random.default_rng(12)
    labels = np.repeat(np.arange(len(sizes)), sizes)
    means = np.asarray(typical)[labels, None] * random.lognormal(0, 0.5, (TRIALS, len(labels), 1))
    seconds = (means * random.exponential(1, (TRIALS, len(labels), runs))).ravel()
    solvers, instances = [f"s{i}" for i in range(TRIALS)], [f"i{i}" for i in range(len(labels))]
    frame = pd.MultiIndex.from_product([solvers, instances, range(runs)], names=["solver", "instance", "run"])
    frame = frame.to_frame(index=False).assign(
        status=np.where(seconds < LIMIT, "sat", "timeout"), cpu_s=seconds.clip(max=LIMIT)
    )
    listed = pd.DataFrame({"instance": instances, "origin": "generated", "n": labels})
    infos = [SolverInfo(name, name, name) for name in solvers]
    layout = Layout(rows=["n"], overall=True, par=10)
    return summarise(Study("s", "p", listed, infos, frame, runs_per_instance=runs, time_limit=LIMIT, layout=layout))


def true_means(typical):
    """By class, per instance, integrated over the log-normal's quantiles."""
    means = np.outer(typical, stats.lognorm.ppf((np.arange(20_000) + 0.5) / 20_000, 0.5))
    missed = np.exp(-LIMIT / means)
    par1 = means * (1 - missed)
    measures = {"avers": 1 - missed, "par2": par1 + LIMIT * missed, "par10": par1 + 9 * LIMIT * missed}
    return pd.DataFrame({name: values.mean(axis=1) for name, values in measures.items()})


def coverage(typical, sizes, runs):
    """A row per class and one for Overall, and a column per measure."""
    table, truth = simulated_table(typical, sizes, runs), true_means(typical)
    truth.loc[len(sizes)] = np.average(truth, axis=0, weights=sizes)
    truth["avers"] *= [*sizes, sum(sizes)]
    row = table["n"].fillna(len(sizes)).to_numpy(int)
    hits = {
        name: (table[f"{name}_low"] <= values.to_numpy()[row]) & (values.to_numpy()[row] <= table[f"{name}_high"])
        for name, values in truth.items()
    }
    return pd.DataFrame(hits).groupby(row).mean()


@pytest.mark.parametrize("sizes", [[2] * 10, [2] * 3, [3] * 5, [5] * 4, [20] * 3, [2, 30, 5], [1] * 10, [1, 5, 5]])
@pytest.mark.parametrize("runs", [1, 10])
def test_overall_intervals_cover_the_truth(sizes, runs):
    overall = coverage(np.geomspace(3, 20, len(sizes)), sizes, runs).iloc[-1]
    assert overall.min() >= 0.93


@pytest.mark.parametrize("size", [2, 5, 20])
@pytest.mark.parametrize("runs", [1, 10])
def test_class_intervals_cover_the_truth(size, runs):
    assert coverage([1.5, 3, 6, 10, 20], [size] * 5, runs).min(axis=None) >= 0.9


@pytest.mark.parametrize("size", [2, 5, 20])
def test_intervals_far_below_the_limit_nearly_cover_the_truth(size):
    assert coverage([0.01], [size], runs=10).min(axis=None) >= 0.9


def test_far_below_the_limit_the_penalty_plays_no_part(make_study):
    cell = summarise(make_study({"a": [[0.01], [0.02], [0.03]] * 5})).iloc[0]
    assert 0.015 < cell["par2_low"] < cell["par2_high"] < 0.025


@pytest.mark.parametrize("size", [2, 5, 10, 40])
def test_avers_is_covered_with_one_run_each_even_if_nearly_all_or_none_are_solved(size):
    assert coverage([1, 2, 4, 10, 30, 100], [size] * 6, runs=1)["avers"].min() >= 0.93


def test_intervals_are_no_wider_than_they_need_be():
    assert coverage([6, 10, 20], [40] * 3, runs=3).max(axis=None) <= 0.985
