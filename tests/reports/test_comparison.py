from collections import Counter

import pytest

from reports import SolverInfo, _against_paper
from reports._against_paper import ratio_text, short_comparison_table
from reports._analysis.comparison import ParRatio, comparison_frame, comparisons
from reports._analysis.published import published_cells
from reports._analysis.results import NO_ANSWER, Results
from reports._tables.markup import to_terminal

T7 = {"group": "HRS", "family": "qhid", "k": 3, "ratio": 5.5, "n": 600}  # published: SelectNTS 200, ProbSAT 40 of 200
T5 = {**T7, "origin": "exact"}  # published: ProbSAT 9 of 40
HUGE = {"k": 5, "ratio": 18.0, "n": 5000, "origin": "smaller stand-in"}
THRESHOLD = {"k": 5, "ratio": 21.117, "n": 250}


def compare(results, table):
    return comparison_frame(comparisons(results, table))


@pytest.fixture
def judge(make_study):
    def cell(table, columns, solver, outcomes, **options):
        study = make_study({solver: [[outcome] for outcome in outcomes]}, [columns] * len(outcomes), **options)
        comparison = compare(Results(study), table)
        return comparison[comparison["measured_share"].notna()].iloc[0].fillna("")

    return cell


@pytest.mark.parametrize(
    ("table", "columns", "solver", "outcomes", "limit", "verdict", "reason"),
    [
        (7, T7, "selectnts", [0.2] * 20, 1, "agrees", ""),
        (7, T7, "selectnts", [0.2] * 10 + [None] * 10, 600, "solves fewer", ""),
        (7, T7, "selectnts", [0.2] * 10 + [None] * 10, 0.5, "consistent", "shorter limit"),
        (7, T7, "selectnts", [700] * 20, 1000, "solves fewer", ""),
        (7, T7, "probsat", [0.2] * 4 + [None] * 16, 600, "agrees", ""),
        (7, T7, "probsat", [0.2] * 4 + [None] * 16, 1, "consistent", "shorter limit"),
        (7, T7, "probsat-c", [0.2] * 15 + [None] * 5, 1, "solves more", ""),
        (7, T7, "probsat-2018", [0.2] * 15 + [None] * 5, 1, "solves more", ""),
        (7, T7, "probsat", [None] * 5, 600, "inconclusive", "too few instances"),
        (7, T7, "probsat", [None] * 13, 600, "inconclusive", "too few instances"),  # 20 points below the published
        (7, T7, "probsat", [1] * 6 + [None] * 14, 600, "agrees", ""),  # 10 points above
        (7, T7, "probsat", [1] * 7 + [None] * 13, 600, "inconclusive", "too few instances"),
        (10, THRESHOLD, "selectnts", [1] * 5 + [None] * 15, 5000, "inconclusive", "too few instances"),
        (7, T7, "selectnts", [0.2] * 4, 600, "not comparable", "too few instances"),
        (7, T7, "selectnts", [0.2] * 19 + ["error"], 600, "not comparable", "failed runs"),
        (5, T5, "probsat", [1] * 13 + [None] * 27, 5000, "agrees", ""),
        (5, T5, "probsat", [1] * 14 + [None] * 26, 5000, "solves more", ""),
        (
            5,
            T5 | {"origin": "fresh draw"},
            "probsat",
            [1] * 14 + [None] * 26,
            5000,
            "inconclusive",
            "too few instances",
        ),
        (5, T5, "selectnts", [1] * 39, 5000, "not comparable", "not the whole class"),
        (5, T5, "probsat", [0.2] + [None] * 4, 1, "consistent", "shorter limit"),
        (5, T5, "probsat", [0.2] + [None] * 3, 1, "not comparable", "not the whole class"),
        (5, T5, "probsat", [0.2] * 9 + [None], 1, "not comparable", "not the whole class"),  # far above 9 of 40
        (5, T5, "probsat", [0.2] + [None] * 4 + ["error"], 1, "not comparable", "not the whole class"),
        (10, THRESHOLD, "selectnts", [0.2] * 3 + [None] * 2, 1, "consistent", "shorter limit"),
        (10, THRESHOLD, "selectnts", [0.2] * 3 + [None] * 2, 5000, "inconclusive", "too few instances"),
        (10, HUGE, "selectnts", [1] * 50, 5000, "not comparable", "smaller stand-ins"),
        (
            12,
            THRESHOLD | {"origin": "fresh draw"},
            "selectnts",
            [1] * 10,
            5000,
            "not comparable",
            "unfiltered fresh draws",
        ),
    ],
)
def test_verdicts(judge, table, columns, solver, outcomes, limit, verdict, reason):
    cell = judge(table, columns, solver, outcomes, limit=limit)
    assert (cell["verdict"], cell["reason"]) == (verdict, reason)


def test_smoke_is_never_compared(judge):
    assert judge(7, T7, "selectnts", [0.1] * 20, profile="smoke")["reason"] == "smoke profile"


def test_a_stand_in_family_is_no_confirmation(judge):
    cell = judge(6, T7 | {"family": "komb", "ratio": 5.206, "origin": "stand-in"}, "selectnts", [0.1] * 20)
    assert cell["verdict"] == "agrees"
    assert "no independent confirmation" in cell["reason"]


@pytest.mark.parametrize(("ratio", "verdict"), [(0.3, "lower"), (2, "similar"), (4, "higher")])
def test_par2_ratio(judge, ratio, verdict):
    cell = judge(7, T7, "selectnts", [0.179 * ratio] * 20)
    assert (cell["par2_ratio"], cell["par2_verdict"]) == (pytest.approx(ratio), verdict)


def test_one_early_timeout_rules_out_the_ratio_but_not_the_verdict(judge):
    cell = judge(7, T7, "selectnts", [0.2] * 19 + [None], limit=1)
    assert (cell["verdict"], cell["par2_ratio"]) == ("agrees", "")


@pytest.mark.parametrize(
    ("outcomes", "limit", "expected"),
    [
        ([0.2] * 10 + [None] * 10, 1, ["not comparable", "shorter limit", "", "", 0.6 / 0.179, "higher"]),
        ([0.2] * 10 + [None] * 10, 0.5, ["consistent", "shorter limit", "0.5 s", "", 0.35 / 0.179, ""]),
        ([None] * 20, 0.1, ["consistent", "shorter limit", "0.1 s", "", "", ""]),  # the published 0.179 is out of reach
        ([0.9] * 2, 1, ["not comparable", "too few instances", "", 0.9 / 0.179, "", ""]),
        ([0.9] * 2 + ["error"], 1, ["not comparable", "too few instances", "", "", "", ""]),
    ],
)
def test_times_are_compared_within_our_limit(judge, outcomes, limit, expected):
    columns = ["verdict", "reason", "consistent_up_to", "par2_ratio", "par2_ratio_at_least", "par2_verdict"]
    assert judge(7, T7, "selectnts", outcomes, limit=limit)[columns].tolist() == pytest.approx(expected)


@pytest.mark.parametrize(
    ("ratio", "exact", "text"), [(2.99, False, ">2.9"), (2.99, True, "3"), (0.3, False, ">0.3"), (1234, True, "1200")]
)
def test_a_lower_bound_is_never_rounded_up(ratio, exact, text):
    assert ratio_text(ParRatio(ratio, exact, representative=True)) == text


def test_measured_stands_beside_published_in_the_short_table(make_table):
    def seconds(cell, count, runs):
        return 9 if cell.row.n == 700 or cell.solver == "YalSAT" else 0.358

    study = make_table(7, seconds, ["YalSAT", "SelectNTS"], limit=1, count=20, like=True, only=lambda row: row.n < 800)
    text = to_terminal(short_comparison_table([cell for cell in comparisons(Results(study), 7) if cell.sample]))
    lines = [" ".join(line.split()) for line in text.splitlines()]
    assert lines[2] == "YalSAT-like SelectNTS"
    assert lines[4:8] == [
        "n = 600 0 / 20 ~ 100 / 100 =",
        "PAR-2 ratio 2x",
        "n = 700 0 / 20 ~ 0 / 100 !",
        "PAR-2 ratio >4.6x",
    ]
    assert "untested: runs were stopped at 1 s" in text and "consistent" not in text
    assert "A -like solver is our own version" in text


def test_the_short_table_has_the_studys_order_of_solvers_and_no_overall_of_a_part(make_table):
    study = make_table(5, lambda *_: 1, ["SelectNTS", "YalSAT"], runs=1, only=lambda row: row.group == "HRS")
    table = short_comparison_table([cell for cell in comparisons(Results(study), 5) if cell.sample])
    assert [cell.text for cell in table.header[0].cells] == ["", "SelectNTS", "YalSAT"]
    assert "Overall" not in to_terminal(table)


@pytest.mark.parametrize(("solver", "panels"), [("SelectNTS", 2), ("YalSAT", 1)])
def test_the_figure_has_a_panel_of_times_only_if_some_are_compared(make_table, monkeypatch, solver, panels):
    results = Results(make_table(7, lambda *_: 9, [solver], limit=1, count=5, runs=1))
    cells = [cell for cell in comparisons(results, 7) if cell.sample]
    monkeypatch.setattr(_against_paper, "export", lambda name, caption, figure, data: figure)
    figure = _against_paper.comparison_figure(results, cells, comparison_frame(cells))
    assert [bool(axes.lines) for axes in figure.axes] == [True] * panels


def test_runs_stopped_by_a_flip_limit_decide_nothing(make_study):
    study = make_study({"selectnts": [[None]] * 20}, [T7] * 20, limit=600, study={"flip_limit": 10})
    study.runs["cpu_s"] = float("nan")
    assert "shorter limit" in set(compare(Results(study), 7)["reason"])


def test_published_figures_never_fill_in_for_a_run(make_study):
    solvers = [SolverInfo("tuned", "tuned", "selectnts", stock=False), SolverInfo("probsat", "ProbSAT", "probsat")]
    study = make_study({"tuned": [[1]] * 9, "probsat": [[1]]}, [T7] * 9, solvers=solvers, missing=["yalsat"])
    comparison = compare(Results(study), 7)
    assert len(comparison) == 30
    assert comparison["measured_avers"].isna().all()
    assert set(comparison["verdict"]) == {"not comparable"}
    reasons = comparison[comparison["n"] == 600].set_index("published_solver")["reason"]
    assert reasons[["SelectNTS", "ProbSAT", "YalSAT"]].tolist() == [
        "run with other parameters",
        "partly run",
        "not installed",
    ]


@pytest.mark.parametrize(("table", "classes"), [(5, 8), (6, 5), (7, 5), (8, 9), (9, 9), (10, 8), (11, 8), (12, 8)])
def test_published_tables_are_whole(table, classes):
    cells = published_cells(table)
    assert list(Counter(cell.solver for cell in cells).values()) == [classes] * 6
    assert all((cell.par2 is None) == (cell.avers == 0) for cell in cells)


def test_a_solver_may_be_the_papers_on_some_classes_only(make_study):
    solvers = [SolverInfo("probsat", "ProbSAT", "probsat", unlike_paper=["i9"])]
    study = make_study({"probsat": [[1]] * 10}, [T7] * 5 + [T7 | {"n": 700}] * 5, solvers=solvers)
    cells = compare(Results(study), 7).set_index(["published_solver", "n"])
    assert cells.at[("ProbSAT", 600), "verdict"] == "solves more"
    assert cells.at[("ProbSAT", 700), "reason"] == "run with other parameters"


def test_an_answer_that_was_not_read_gets_no_verdict(make_study):
    study = make_study({"selectnts": [["unknown"]] * 20}, [T7] * 20, limit=600)
    study.runs["detail"] = NO_ANSWER
    comparison = compare(Results(study), 7)
    assert comparison.loc[comparison["measured_share"].notna(), "reason"].tolist() == ["failed runs"]
