import dataclasses

import pytest

from reports._analysis.results import Results
from reports._analysis.summary import summary_of
from reports._tables import scores
from reports._tables.markup import to_markdown, to_terminal
from reports._tables.scores import score_table
from reports._text import format_avers, format_count, format_seconds


def table_of(study):
    return score_table(summary_of(Results(study)))


def grid(study):
    lines = to_markdown(table_of(study)).splitlines()
    return [
        [cell.strip() for cell in line.split("|")[1:-1]] for line in lines if line.startswith("|") and "--" not in line
    ]


@pytest.mark.parametrize(
    ("format_number", "number", "text"),
    [
        *((format_avers, *case) for case in [(200, "200"), (199.96, "199.96"), (0.04, "0.04"), (12.34, "12.3")]),
        *((format_seconds, *case) for case in [(960, "960.0"), (8083.4, "8083"), (9.9999, "10.00"), (0.0384, "0.038")]),
        *((format_seconds, *case) for case in [(0.00042, "0.00042"), (0, "0"), (10_000, "10000")]),
        *((format_count, *case) for case in [(999_999, "1M"), (331_234, "331k"), (12, "12")]),
    ],
)
def test_number_formats(format_number, number, text):
    assert format_number(number) == text


def test_both_layouts(make_study):
    times, classes = {"a": [[1], [None]], "b": [[2], [3]]}, [{"n": 600}, {"n": 700}]
    assert grid(make_study(times, classes, rows=["solver"], columns=["n"])) == [
        ["Solver", "n = 600 AverS", "n = 600 PAR-2", "n = 700 AverS", "n = 700 PAR-2"],
        ["a", "**1**", "**1.000**", "0", "-"],
        ["b", "**1**", "2.000", "**1**", "**3.000**"],
    ]
    assert grid(make_study(times, classes, overall=True)) == [
        ["n", "a AverS", "a PAR-2", "b AverS", "b PAR-2"],
        ["600", "**1**", "**1.000**", "**1**", "2.000"],
        ["700", "0", "-", "**1**", "**3.000**"],
        ["Overall", "1", "10.50", "**2**", "**2.500**"],
    ]


@pytest.mark.parametrize(
    ("times", "bold"),
    [
        ({"a": [[1.0001]], "b": [[1.0002]]}, ["1", "1.000", "1", "1.000"]),
        ({"a": [[None]], "b": [[None]]}, []),
        ({"a": [[5, 5]], "b": [[1]]}, []),
        ({"a": [[5]], "b": []}, []),
    ],
    ids=["ties as printed", "nothing solved", "a rival is partly run", "a rival is not run"],
)
def test_bold(make_study, times, bold):
    assert [cell.text for cell in table_of(make_study(times, missing=["c"])).body[0].cells if cell.bold] == bold


def test_four_kinds_of_empty_cell(make_study):
    study = make_study({"a": [[None, None]], "b": [[1]], "c": []}, missing=["d"])
    assert grid(study)[1][1:] == ["0", "-", "partly run: 1/2", "", "not run yet", "", "not installed", ""]
    assert "3 of 6 runs" in table_of(study).warnings[0]


def test_caption_states_the_protocol(make_study):
    study = make_study({"a": [[1, 1]] * 4}, [{"n": 1}] * 2 + [{"n": 2}] * 2, profile="quick", title="T")
    assert (
        table_of(study).caption == "T. Profile quick: 4 instances (2 per class), 2 runs each, limit 10 s of CPU time."
    )


def test_flips_as_the_unit_are_named(make_study):
    study = make_study({"a": [[2]], "mute": [[1]]}, par=10, study={"time_limit": None, "flip_limit": 5000})
    study.runs["flips"] = [2000, None]
    assert grid(study) == [
        ["n", "a AverS", "a PAR-10 (flips)", "mute AverS", "mute PAR-10 (flips)"],
        ["100", "**1**", "**2k**", "**1**", "n/a"],
    ]
    assert "do not report their flips: mute" in table_of(study).warnings[0]


@pytest.mark.parametrize(
    ("status", "words"), [("wrong", "Wrong"), ("error", "Errors"), ("memout", "Out of memory"), ("unsat", "unchecked")]
)
def test_faults_are_flagged(make_study, status, words):
    (warning,) = table_of(make_study({"good": [[1, None, 1]], "bad": [[status, status, 1]]})).warnings
    assert words in warning
    assert warning.endswith(": bad, 2 runs.")


def test_mixed_cpu_models_are_flagged(make_study):
    study = make_study({"a": [[1, 1, 1]]})
    assert not table_of(study).warnings
    mixed = dataclasses.replace(study, runs=study.runs.assign(cpu_model=["EPYC", "EPYC", "Xeon"]))
    assert "EPYC (2 runs); Xeon (1 run)" in to_terminal(table_of(mixed))


def test_origins_are_told_and_stand_ins_show_their_size(make_study):
    classes = [
        {"origin": "exact", "k": 3, "ratio": 5.5, "n": 400},
        {"origin": "fresh draw", "k": 3, "ratio": 5.5, "n": 540},
        {"origin": "stand-in", "k": 3, "ratio": 5.206, "n": 400, "family": "komb"},
        {"origin": "smaller stand-in", "k": 5, "ratio": "<21.117", "n": 5000},
        {"origin": "fresh draw", "k": 5, "ratio": 21.117, "n": 250},
    ]
    study = make_study({"a": [[1]] * 5}, classes, rows=["ratio"])
    assert [row[1] for row in grid(study)] == ["n", "400-540", "400", "5000", "250"]
    notes = {note.split()[0] + note.split()[1]: note for note in table_of(study).notes}
    assert notes["Thereal"].endswith(": r = 5.5 (1 of 2).")
    assert notes["Notcomparable"].endswith(": r = 21.117.")
    assert notes["Smallerstand-ins"].endswith(": r < 21.117.")
    assert "stand-in parameters" in notes["Thekomb"]


def test_wide_tables_are_split_and_lose_no_cell(make_study):
    table = table_of(make_study({f"s{i}": [[1 + i / 10]] for i in range(16)}, rows=["n"]))
    parts = table.parts()
    assert [len(part.columns) for part in parts] == [13, 13, 9]
    assert [cell for part in parts for cell in part.body[0].cells[1:]] == table.body[0].cells[1:]


def test_long_tables_are_abridged_for_the_terminal_and_say_so(make_study):
    text = to_terminal(table_of(make_study({"a": [[1]] * 200}, [{"n": n} for n in range(200)], overall=True)))
    assert "81 rows are left out" in text
    assert "\nOverall" in text


@pytest.mark.parametrize("fitted", [False, True])
def test_a_smaller_komb_is_called_fitted_only_in_an_older_folder(make_study, fitted):
    classes = [{"origin": "smaller stand-in", "family": "komb", "n": 100}]
    notes = table_of(make_study({"a": [[1]]}, classes, study={"fitted_komb": fitted})).notes
    assert any("fitted stand-in" in note for note in notes) == fitted


def test_the_table_of_unsolved_runs_says_how_many_rows_it_leaves_out(make_study, monkeypatch):
    monkeypatch.setattr(scores, "_MAX_ROWS", 2)
    study = make_study({"a": [[None]] * 5}, [{"n": n} for n in range(5)])
    study.runs["fewest_unsatisfied"] = 7
    table = scores.unsolved_table(summary_of(Results(study)))
    assert len(table.body) == 2 and "3 more rows are only in table.csv." in table.notes
