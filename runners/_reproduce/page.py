"""The page over all results that the paper's experiments have left, whichever command ran them."""

from __future__ import annotations

import warnings
from collections.abc import Iterable
from pathlib import Path

from reports import Study, write_index
from reports._internal import published_cells
from runners._store.report import load_study
from runners._store.saved_plan import PLAN_FILE, SavedPlan
from selectnts import InputError

RESULTS = Path("results")
CASE_STUDY = "case_study"
_MOST_RUNS_FIRST = ("paper", "quick", "smoke")


def write_page(tables: Iterable[str]) -> str:
    """Return the text for the terminal."""
    folders = sorted(saved_plan.parent for table in tables for saved_plan in (RESULTS / table).glob(f"*/{PLAN_FILE}"))
    studies = {folder: study for folder in folders if (study := _study_in(folder))}
    case_studies = (RESULTS / CASE_STUDY / profile for profile in _MOST_RUNS_FIRST)
    case_study = next((folder for folder in case_studies if (folder / "manifest.json").exists()), None)
    gist = write_index(studies, RESULTS, case_study=case_study)
    return f"{gist}\nThe whole paper is in {RESULTS / 'index.html'} and {RESULTS / 'index.md'}"


def _study_in(folder: Path) -> Study | None:
    """A shard is no fair sample, and a user's config may have a table's name without being that table."""
    try:
        if SavedPlan.load(folder).shard:
            return None
        study = load_study(folder)
    except InputError as error:
        warnings.warn(f"the page leaves out {folder}: {error}", stacklevel=1)
        return None
    return study if study.layout.published and published_cells(study.layout.published) else None
