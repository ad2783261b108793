"""Each claim's rule, on made-up studies in which the truth is known."""

import math
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from reports._analysis.published import PUBLISHED_MAXIMA, SOLVERS, load_claims
from reports._case_study import read_maxima
from reports._index.cells import Cells
from reports._index.claims import judge
from reports._statistics import difference_lower_bound, share_bounds

NEVER = math.inf
CLAIMS = {claim.number: claim for claim in load_claims()}
HRS = (5, 6, 7, 8, 9, 12)
TABLES = {1: HRS, 2: HRS, 3: HRS, 4: (5, 10, 12), 5: (5, 11, 12), 6: (5, 10, 11, 12)}
RIVALS = {1: (), 2: SOLVERS[1:5], 3: SOLVERS[:1], 4: SOLVERS[:5], 5: SOLVERS[:5], 6: SOLVERS[:5]}


def cells_of(studies):
    return Cells({Path(str(place)): study for place, study in enumerate(studies)})


def judge_flattening(folder, by_solver, flips):
    """`by_solver` has each seed's largest count, for both counters on both instances."""
    rows = [
        (instance, solver, seed, flips, most, most)
        for instance in PUBLISHED_MAXIMA
        for solver, by_seed in by_solver.items()
        for seed, most in enumerate(by_seed)
    ]
    columns = ["instance", "solver", "seed", "flips", "max_cnts", "max_vnts"]
    pd.DataFrame(rows, columns=columns).to_csv(folder / "maxima_by_seed.csv", index=False)
    return judge(CLAIMS[7], Cells({}), read_maxima(folder))


def taking(rest=NEVER, **by_solver):
    return lambda cell, count, runs: by_solver.get(cell.solver, rest)


def as_published(cell, count, runs):
    """The first instances are the solved ones, in the time that gives the published PAR-2."""
    if not cell.avers:
        return NEVER
    seconds = (cell.par2 - (1 - cell.share) * 2 * cell.row.limit_s) / cell.share
    return np.where(np.arange(count) < cell.avers, np.clip(seconds, 0.01, cell.row.limit_s - 1), NEVER)[:, None]


@pytest.fixture
def studies(make_table):
    def build(claim, seconds, **options):
        solvers = (*RIVALS[claim], "SelectNTS")
        options = {"runs": 1} | options
        cited = {row for test in CLAIMS[claim].tests for row in test.classes}
        return [make_table(table, seconds, solvers, only=cited.__contains__, **options) for table in TABLES[claim]]

    return build


@pytest.fixture
def judged(studies):
    return lambda claim, seconds, **options: judge(CLAIMS[claim], cells_of(studies(claim, seconds, **options)), [])


def test_the_rules_cover_the_classes_that_the_paper_cites():
    counts = {number: [len(test.classes) for test in claim.tests] for number, claim in CLAIMS.items()}
    assert counts == {1: [34, 34], 2: [32], 3: [32, 12], 4: [5], 5: [5], 6: [14], 7: [0]}
    for number, tables in TABLES.items():
        assert {row.table for test in CLAIMS[number].tests for row in test.classes} == set(tables)


def test_runs_that_match_the_paper_bear_out_its_claims(make_table):
    tables = [make_table(table, as_published, SOLVERS, runs=1) for table in range(5, 13)]
    cells = cells_of(tables)
    for number in TABLES:
        judgement = judge(CLAIMS[number], cells, [])
        assert (number, judgement.verdict, judgement.imitations) == (number, "holds", [])
        for estimate in (finding.estimate for finding in judgement.findings):
            assert estimate.published is None or estimate.measured == pytest.approx(estimate.published)


def test_without_runs_every_claim_is_open():
    assert {judge(claim, Cells({}), read_maxima(None)).verdict for claim in CLAIMS.values()} == {"open"}


def one_hard_instance(cell, count, runs):
    hard = (np.arange(count) == 0) & (cell.row.table == 9)
    return np.where(hard, NEVER, 0.1)[:, None]


@pytest.mark.parametrize(
    ("claim", "seconds", "options", "verdict"),
    [
        (1, taking(0.1), {"limit": 1}, "holds"),  # a short limit that no run reaches
        (1, taking(0.1), {"count": 5}, "open"),
        (1, taking(0.1), {"runs": 10}, "holds"),
        (1, one_hard_instance, {}, "open"),  # its other nine runs might succeed
        (1, taking(30), {"runs": 10}, "fails"),
        (1, one_hard_instance, {"count": 2, "runs": 10}, "fails"),
        (1, one_hard_instance, {"count": 2, "runs": 10, "limit": 1}, "open"),
        (2, taking(NEVER), {"count": 10}, "holds"),
        (2, taking(NEVER), {"count": 10, "limit": 60}, "open"),
        (2, taking(YalSAT=0.5), {"count": 5, "limit": 1}, "fails"),
        (3, taking(SelectNTS=0.1), {"count": 5}, "holds"),
        (3, taking(SelectNTS=0.1), {"count": 5, "limit": 60}, "open"),  # faster, but the large ones may yet be solved
        (3, taking(0.5, SelectNTS=0.1), {"count": 5}, "fails"),
        (3, taking(0.1, SelectNTS=0.5), {"count": 5, "limit": 0.05}, "open"),
        (4, taking(SelectNTS=9), {"count": 10}, "holds"),
        (4, taking(SelectNTS=9), {"limit": 100}, "open"),
        (4, taking(SelectNTS=9), {"count": 1}, "open"),
        (4, taking(YalSAT=9), {}, "fails"),
        (4, taking(YalSAT=9), {"count": 1}, "open"),
        (4, taking(YalSAT=9), {"limit": 100}, "open"),
        (4, taking(9), {}, "open"),  # a tie cannot be told from a small lead
        (5, taking(SelectNTS=9), {}, "holds"),
        (5, taking(ProbSAT=9), {}, "fails"),
        (6, taking(9), {}, "holds"),
        (6, taking(NEVER), {"limit": 100}, "open"),
        (6, taking(9), {"count": 2}, "open"),
        (6, taking(CScoreSAT=9), {}, "fails"),
    ],
)
def test_verdicts(judged, claim, seconds, options, verdict):
    assert judged(claim, seconds, **options).verdict == verdict


@pytest.mark.parametrize("options", [{"profile": "smoke"}, {"origin": "smaller stand-in"}, {"origin": "stand-in"}])
@pytest.mark.parametrize("winner", ["SelectNTS", "YalSAT"])
def test_runs_that_count_for_nothing(judged, winner, options):
    judgement = judged(4, taking(**{winner: 9}), **options)
    assert {(finding.verdict, finding.estimate.measured) for finding in judgement.findings} == {("open", None)}


def test_a_solver_that_crashes_does_not_lose(studies):
    crashed = studies(4, taking(SelectNTS=9))
    for study in crashed:
        study.runs.loc[study.runs["solver"] == "YalSAT", "status"] = "error"
    assert judge(CLAIMS[4], cells_of(crashed), []).verdict == "open"


@pytest.mark.parametrize(
    ("winner", "verdict", "imitations"),
    [
        ("SelectNTS", "holds", ["SparrowToRiss-like", "CScoreSAT-like", "Score2SAT-like", "YalSAT-like"]),
        ("YalSAT", "fails", ["YalSAT-like"]),
        ("ProbSAT", "fails", []),
    ],
)
def test_a_verdict_names_the_like_solvers_that_it_rests_on(judged, winner, verdict, imitations):
    judgement = judged(4, taking(**{winner: 9}), like=True)
    assert (judgement.verdict, judgement.imitations) == (verdict, imitations)


@pytest.mark.parametrize("order", [1, -1])
def test_a_small_study_that_agrees_does_not_displace_a_large_one(make_table, order):
    def half(cell, count, runs):
        return np.where(np.arange(count) % 2, NEVER, 0.01)[:, None]

    cells = cells_of([make_table(7, taking(0.01), count=5, limit=0.1), make_table(7, half, limit=0.2)][::order])
    shown = [one.comparison for one in cells.best.values() if one.comparison.sample]
    assert [(len(cell.sample.instances), cell.verdict) for cell in shown] == [(200, "untested")] * 5


def test_more_instances_tell_more_than_more_runs(make_table):
    cells = cells_of([make_table(7, taking(0.1), count=20, runs=1), make_table(7, taking(0.1), count=5, runs=10)])
    assert {len(one.comparison.sample.instances) for one in cells.best.values() if one.comparison.sample} == {20}


def test_a_lead_is_taken_over_shared_instances_only(make_table):
    both = make_table(10, taking(SelectNTS=1), ["ProbSAT", "SelectNTS"], count=2, runs=1, limit=9)
    others, more = make_table(10, taking(NEVER), count=9, runs=1), make_table(10, taking(1), count=5, runs=1)
    for frame in (others.instances, others.runs):
        frame["instance"] += " another"
    for studies in ([both, others], [both, more]):
        lead = judge(CLAIMS[4], cells_of(studies), []).findings[-1]
        assert lead.estimate.measured == 1
        assert lead.basis == "3 of 5 classes, 6 of 190 instances, 12 runs; 6 stopped early, at 9 s"


@pytest.mark.parametrize(
    ("seeds", "ours", "flips", "verdict"),
    [(40, 50, 100_000, "holds"), (40, 150, 100_000, "fails"), (3, 50, 100_000, "open"), (40, 50, 999, "open")],
)
def test_flattening(tmp_path, seeds, ours, flips, verdict):
    by_solver = {"ProbSAT": [100] * seeds, "SelectNTS": [ours] * seeds}
    assert judge_flattening(tmp_path, by_solver, flips).verdict == verdict


def test_a_median_between_two_counts_keeps_its_half(tmp_path):
    findings = judge_flattening(tmp_path, {"ProbSAT": [412, 413], "SelectNTS": [319, 320]}, 100_000).findings
    assert [finding.basis.split("; ")[1].split(",")[0] for finding in findings] == ["medians 319.5 against 412.5"] * 4


def like_the_paper(cell, count, runs):
    """The published share of the instances is solved at once, evenly spread. The rest never is."""
    solved = np.diff(np.floor(np.arange(count + 1) * cell.share + 0.5)) > 0
    return np.where(solved, 0.5, NEVER)[:, None]


def against_the_paper(cell, count, runs):
    return np.where((np.arange(count) % 5 < 3) & (cell.solver != "SelectNTS"), 0.5, NEVER)[:, None]


LONG_ON_FEW, SHORT_ON_MANY, IN_BETWEEN = {"count": 5}, {"count": 40, "limit": 1}, {"count": 10, "limit": 60}


@pytest.mark.parametrize(
    ("claim", "seconds", "first", "later", "verdict"),
    [
        (2, like_the_paper, LONG_ON_FEW, [SHORT_ON_MANY, IN_BETWEEN], "holds"),
        (3, taking(SelectNTS=0.1), {"count": 20}, [SHORT_ON_MANY, {"count": 1}], "holds"),
        (2, against_the_paper, SHORT_ON_MANY, [{"count": 1}, IN_BETWEEN], "fails"),
        (1, taking(0.1), {"limit": 1}, [{"count": 5, "runs": 10}], "holds"),
        (4, taking(SelectNTS=9), {"count": 10}, [SHORT_ON_MANY, {"count": 20, "limit": 60}], "holds"),
    ],
)
def test_more_runs_with_the_same_outcome_do_not_reopen_a_claim(studies, claim, seconds, first, later, verdict):
    stored = []
    for options in (first, *later):
        stored += studies(claim, seconds, **options)
        assert judge(CLAIMS[claim], cells_of(stored), []).verdict == verdict


def test_short_runs_on_further_classes_do_not_widen_a_settled_estimate(studies):
    generated = [study for study in studies(2, like_the_paper, count=4) if study.layout.published in (6, 7, 8, 9)]
    before = judge(CLAIMS[2], cells_of(generated), [])
    after = judge(CLAIMS[2], cells_of(generated + studies(2, like_the_paper, limit=1, count=55)), [])
    assert before.verdict == after.verdict == "holds"


def test_studies_that_contradict_each_other_leave_a_claim_open(studies):
    stored = studies(2, taking(NEVER), count=10) + studies(2, against_the_paper, **SHORT_ON_MANY)
    assert judge(CLAIMS[2], cells_of(stored), []).verdict == "open"


@pytest.mark.parametrize("count", [5, 30, 200])
@pytest.mark.parametrize(("gain", "loss"), [(0.5, 0.5), (0.25, 0.25), (0.05, 0.3), (0.9, 0.02)])
def test_an_end_errs_no_more_often_than_it_says(count, gain, loss):
    draws = np.random.default_rng(1).choice([1.0, -1.0, 0.0], (400, count), p=[gain, loss, 1 - gain - loss])
    weights = np.ones(count)
    assert np.mean([difference_lower_bound(values, weights, 0.025) > gain - loss for values in draws]) < 0.04
    assert np.mean([share_bounds(values.clip(min=0), weights, 0.025)[0] > gain for values in draws]) < 0.04
