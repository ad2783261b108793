"""The stages of the shipped tables."""

import itertools
from collections import Counter

import numpy as np
import pytest

from runners._budget import Stage, StagePlanner, as_duration, evenly_spread, round_limits
from runners._cli.arguments import duration
from runners._config import load_plan


@pytest.fixture(scope="module")
def table6():
    return StagePlanner(load_plan("table6", budgeted=True))


def in_turn(stages, fits):
    found = [stages.after(None, fits)]
    while found[-1] != stages.last:
        found.append(stages.after(found[-1], fits))
    return found


def test_five_instances_come_first_and_then_the_limit_and_the_sample_grow_in_turn(table6):
    found = in_turn(table6, lambda _: True)
    assert [(stage.instances, stage.limit) for stage in found[:9]] == [
        *[(1, 0.1), (2, 0.1), (4, 0.1), (5, 0.1)],
        *[(5, 0.2), (10, 0.2), (10, 0.5), (20, 0.5), (40, 0.5)],
    ]
    assert found[-1] == (200, 10, 600) and all(stage.runs == 1 or stage.instances == 200 for stage in found)
    assert all(later.contains(earlier) and later != earlier for earlier, later in itertools.pairwise(found))


def test_a_limit_that_does_not_fit_waits_until_the_sample_is_whole(table6):
    found = in_turn(table6, lambda stage: stage.limit <= 0.5)
    assert Stage(200, 10, 0.5) in found and all(stage[:2] == (200, 10) for stage in found if stage.limit > 0.5)


def test_the_finished_part_of_a_stage_lacks_no_run(table6):
    by_rank = {rank: name for name, rank in table6.ranks.items()}
    assert table6.finished_part(Stage(20, 1, 2), []) == (20, 1, 2)
    assert table6.finished_part(Stage(20, 1, 2), [(by_rank[17], 1), (by_rank[13], 1)]) == (13, 1, 2)
    assert table6.finished_part(Stage(200, 8, 2), [(by_rank[0], 8), (by_rank[199], 6)]) == (200, 5, 2)
    assert table6.finished_part(Stage(200, 8, 2), [(by_rank[0], 8), (by_rank[199], 1)]) == (199, 1, 2)
    assert table6.finished_part(Stage(20, 1, 2), [(by_rank[0], 1)]) is None


def test_the_worst_case_has_every_run_reach_the_limit(table6):
    name = next(iter(table6.ranks))
    assert table6.worst_case_s(Stage(200, 5, 10), [(name, run) for run in range(5)], 2) == pytest.approx(30, abs=0.01)


def test_a_stage_has_the_true_sizes_and_the_instances_that_quick_has_run():
    plan = load_plan("table10", budgeted=True)
    part = StagePlanner(plan).plan_at(Stage(4, 1, 2))
    assert Counter(one.n for one in part.instances) == {200: 4, 250: 4, 300: 4, 350: 4, 400: 4, 250_000: 12}
    assert (part.runs, part.time_limit, part.solvers) == (1, 2, plan.solvers)
    in_quick = {one.key for one in load_plan("table10").instances if one.n in (200, 250)}
    assert {one.key for one in part.instances if one.n in (200, 250)} == in_quick


def test_a_class_that_runs_from_easy_to_hard_is_sampled_all_along():
    plan = load_plan("table5", budgeted=True)
    part = StagePlanner(plan).plan_at(Stage(4, 1, 2))
    sizes = sorted(one.n for one in plan.instances if one.columns["ratio"] == 21.117)
    places = [sizes.index(one.n) for one in part.instances if one.columns["ratio"] == 21.117]
    assert len(sizes) == 40 and sorted(places) == [5, 10, 20, 30]


@pytest.mark.parametrize(("profile", "shown"), [("paper", "paper in part, budget stage 1"), ("smoke", "smoke")])
def test_a_part_never_passes_for_more_than_it_is(profile, shown):
    plan = load_plan("table6", profile=profile)
    stages = StagePlanner(plan)
    part = stages.plan_to_report(stages.first, 1)
    assert part.profile == shown and "The whole profile has" in part.report["notes"][-1]
    assert stages.plan_to_report(stages.last, 9) is plan


@pytest.mark.parametrize("seconds", [30, 500, 10_000, 10**6])
def test_a_time_that_is_told_can_be_typed_back(seconds):
    assert duration(as_duration(seconds)) == pytest.approx(seconds, rel=0.03)


def test_limits_are_round_and_at_least_double():
    assert round_limits(0.1, 600) == [0.1, 0.2, 0.5, 1, 2, 5, 10, 20, 50, 100, 200, 600]
    assert round_limits(1.1, 7) == [2, 7]
    assert round_limits(0.1, 0.05) == [0.05]


@pytest.mark.parametrize("count", [1, 2, 7, 40, 64])
def test_every_beginning_of_the_order_is_spread_over_the_class(count):
    order = evenly_spread(count)
    assert sorted(order) == list(range(count))
    for taken in range(1, count + 1):
        assert np.diff([0, *sorted(order[:taken]), count]).max() <= 2 * count / taken + 1
