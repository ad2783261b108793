"""`selectnts reproduce`. CI runs all of it under `smoke`."""

from pathlib import Path

import pytest

from runners import _reproduce, load_runs
from runners._cli import main
from selectnts import InputError

EVERYTHING = [*(f"table{number}" for number in range(5, 13)), "case_study"]


@pytest.fixture
def ran(lab, monkeypatch):
    """The experiments that were started without a budget. They do nothing, or raise what `faults` has for them."""

    class Ran(list):
        def __call__(self, plan, **_):
            self.append(plan.name)
            if plan.name in self.faults:
                raise self.faults[plan.name]

    ran = Ran()
    ran.faults = {}
    monkeypatch.setattr(_reproduce, "run_campaign", ran)
    return ran


@pytest.fixture
def pages(monkeypatch):
    """The folders behind each page that was asked for."""
    pages = []
    monkeypatch.setattr(_reproduce, "write_index", lambda studies, out, case_study: pages.append(list(studies)))
    return pages


def test_a_failure_stops_no_other_experiment(ran, pages, capsys):
    ran.faults["table7"] = InputError("the disk is full")
    assert main(["reproduce", "--profile", "smoke"]) == 2
    assert ran == EVERYTHING and len(pages) == 1
    assert capsys.readouterr().err.endswith("not everything could be run:\n  table7: the disk is full\n")


def test_an_interruption_ends_all_and_leaves_a_page(ran, pages):
    ran.faults["table6"] = KeyboardInterrupt()
    assert main(["reproduce", "--profile", "smoke"]) == 130
    assert ran == ["table5", "table6"] and len(pages) == 1


def test_a_mistake_is_found_before_anything_runs(ran, pages, capsys):
    assert main(["reproduce", "--solvers", "selectnst"]) == 2
    assert "selectnst" in capsys.readouterr().err and not ran and not pages


def test_too_small_a_budget_says_what_would_do(ran, capsys):
    assert main(["reproduce", "--profile", "smoke", "--budget", "1s"]) == 2
    assert "and a first stage of every table about" in capsys.readouterr().err and not ran


def test_a_budget_runs_the_case_study_and_the_tables_and_the_page_has_them(ran, pages, no_report, monkeypatch):
    monkeypatch.setattr(_reproduce, "_BUDGET_ORDER", ["table6"])
    assert main(["reproduce", "--profile", "smoke", "--solvers", "selectnts", "--jobs", "1", "--budget", "1h"]) == 0
    folder = Path("results/table6/smoke-budget")
    assert ran == ["case_study"] and len(load_runs(folder)) == 5 * 2

    Path("results/table7/damaged").mkdir(parents=True)
    Path("results/table7/damaged/plan.json").write_text("{")
    with pytest.warns(UserWarning, match="the page leaves out results/table7/damaged"):
        _reproduce.write_page(_reproduce.TABLES)
    assert pages == [[folder], [folder]]
