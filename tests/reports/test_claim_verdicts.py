"""The verdicts of `make claims`, on made-up runs of its real design in which the truth is known."""

import math

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from reports._analysis.published import PUBLISHED_MAXIMA
from reports._case_study import Maxima
from reports._claims import exponential_fit, judge_claims, lead_check, share_check
from reports._claims_page import write_claims_page
from runners._claims import load_parts, planned_runs
from runners._store.attempts import open_store

NEVER = math.inf


@pytest.fixture(scope="module")
def design(tmp_path_factory):
    folder = tmp_path_factory.mktemp("claims")
    with open_store(folder / "store.sqlite"):
        return planned_runs(load_parts(), folder)


def made_up(design, rest, **by_solver):
    """Each solver's mean time in the original's seconds. Times are exponential for claim 6, and else constant."""
    means = design["solver"].map(lambda name: by_solver.get(name.replace("-", "_"), rest))
    seconds = means * np.where(design["claim"] == 6, np.random.default_rng(1).exponential(size=len(design)), 1)
    limit = design["original_limit_s"]
    return design.assign(status=np.where(seconds < limit, "sat", "timeout"), original_s=seconds.clip(upper=limit))


def maxima(ours, theirs=100):
    by_seed = pd.DataFrame({"SelectNTS": [ours] * 40, "ProbSAT": [theirs] * 40})
    return [Maxima(instance, counter, by_seed) for instance in PUBLISHED_MAXIMA for counter in ("cNTS", "vNTS")]


def verdict(runs, claim, counters=None):
    return judge_claims(runs, counters or maxima(50))[claim - 1].verdict


@pytest.mark.parametrize(
    ("claim", "rest", "by_solver", "expected"),
    [
        (1, 0.1, {}, "holds"),
        (1, 30, {}, "fails"),
        (1, NEVER, {}, "fails"),
        (2, NEVER, {}, "holds"),
        (2, NEVER, {"yalsat_like": 500}, "fails"),
        (3, NEVER, {"selectnts": 0.1}, "holds"),
        (3, NEVER, {"selectnts": 0.1, "cdcl_stage": 100}, "inconclusive"),  # faster, but both solve the large ones
        (3, 0.5, {"selectnts": 0.1}, "fails"),
        (3, NEVER, {"cdcl_stage": 100}, "fails"),
        (3, NEVER, {}, "inconclusive"),
        (4, NEVER, {"selectnts": 4000}, "holds"),
        (4, NEVER, {"selectnts": 4000, "cdcl_stage": 4000}, "inconclusive"),
        (4, NEVER, {"yalsat_like": 4000}, "fails"),
        (4, NEVER, {}, "inconclusive"),
        (4, 9, {}, "inconclusive"),
        (5, NEVER, {"selectnts": 4000}, "holds"),
        (5, NEVER, {"probsat": 4000}, "fails"),
        (6, 10, {}, "holds"),
        (6, 10, {"cscoresat_like": 1}, "fails"),
        (6, 10, {"selectnts": NEVER}, "fails"),
        (6, 10, {"selectnts": 20}, "inconclusive"),
        (6, NEVER, {}, "inconclusive"),  # solvers that do nothing are not level
    ],
)
def test_every_claim_can_hold_and_fail(design, claim, rest, by_solver, expected):
    assert verdict(made_up(design, rest, **by_solver), claim) == expected


@pytest.mark.parametrize(("ours", "expected"), [(50, "holds"), (100, "fails"), (150, "fails")])
def test_the_case_study_can_hold_and_fail(design, ours, expected):
    assert verdict(design, 7, maxima(ours)) == expected


def test_one_unsolved_instance_is_not_every_instance_solved(design):
    runs = made_up(design, 0.1)
    runs.loc[0, "status"] = "timeout"
    assert verdict(runs, 1) == "inconclusive"


@pytest.mark.parametrize("status", [None, "error"])
def test_a_claim_with_a_run_left_has_no_verdict(design, status):
    runs = made_up(design, NEVER, selectnts=1)
    runs.loc[runs.index[runs["claim"] == 4][0], "status"] = status
    found = judge_claims(runs, maxima(50))
    assert (found[3].verdict, found[3].checks, found[4].verdict) == ("inconclusive", [], "holds")


def test_the_stages_of_sparrowtoriss_appear_under_its_name(design):
    for result in judge_claims(made_up(design, 10), maxima(50))[2:6]:
        names = " ".join(check.name for check in result.checks)
        assert "SparrowToRiss-like" in names and "-stage" not in names + result.scope


def test_the_smoke_profile_gives_no_verdict(design):
    assert {one.verdict for one in judge_claims(made_up(design, 0.1), maxima(50), smoke=True)} == {"inconclusive"}


def test_five_wins_of_five_have_a_chance_of_one_in_32():
    found = lead_check("", pd.Series([True] * 6), pd.Series([True] + [False] * 5), shared_by=1)
    assert (found.p_value, found.verdict) == (1 / 32, "holds")
    assert lead_check("", pd.Series([False] * 5), pd.Series([True] * 5), shared_by=2).verdict == "inconclusive"


@pytest.mark.parametrize("hits", [0, 1, 9, 18])
def test_an_interval_ends_where_the_exact_binomial_test_rejects(hits):
    found = share_check("", pd.Series(np.arange(18) < hits), "", 25, above=False, shared_by=4)
    test = stats.binomtest(hits, 18)
    assert found.high == pytest.approx(100 * test.proportion_ci(0.9).high)
    assert found.low == pytest.approx(100 * test.proportion_ci(1 - 0.1 / 4).low)


def test_the_check_of_run_times_tells_exponential_ones_from_others():
    random = np.random.default_rng(1)
    means = random.lognormal(0, 2, (120, 1))
    assert exponential_fit(means * random.exponential(size=(120, 4))) > 0.05
    assert exponential_fit(means * random.lognormal(0, 3, (120, 4))) < 0.001


def test_the_page_gives_sample_effect_certainty_and_scope(design, tmp_path):
    runs = made_up(design, NEVER, selectnts=1).assign(cpu_s=1.0, cpu_model="<cpu>")
    summary = write_claims_page(runs, tmp_path / "no case study", tmp_path, smoke=False)
    assert "Of the paper's 7 claims, 6 hold and 1 is not finished." in summary
    page = (tmp_path / "claims.html").read_text()
    for words in ("SelectNTS solves 5 of 5, the rival 0", "+100 points", "p = 0.031", "0 to 15.3%", "&lt;cpu&gt;"):
        assert words in page
    rows = pd.read_csv(tmp_path / "verdicts.csv").groupby("claim")
    assert rows.size().tolist() == [2, 4, 2, 5, 5, 5, 1]
    assert "5 uniform 5-SAT formulas with r = 18.4 and n = 250,000" in rows["scope"].first()[4]
    assert "SparrowToRiss-like, CScoreSAT-like" in rows["scope"].first()[4]
