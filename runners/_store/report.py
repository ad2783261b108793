"""Reading a result folder into a `Study`, and writing its report."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from reports import Layout, Study, write_report
from selectnts import InputError

from .attempts import REPORTED, WHOLE, locked
from .manifest import write_manifest
from .migrations import is_fitted_komb, notes_on_misread_runs
from .outputs import extracted_columns, notes_on_blanks, unpacked
from .runs import limit_of, read_runs
from .saved_plan import SavedPlan
from .solver_info import solver_info


def load_study(folder: Path) -> Study:
    saved_plan = SavedPlan.load(folder)
    instances = [{"instance": name, "origin": one.origin, **one.columns} for name, one in saved_plan.instances.items()]
    planned = read_runs(folder, saved_plan)
    extracted = extracted_columns(planned, saved_plan, folder / saved_plan.store)
    layout = Layout(**saved_plan.layout)
    return Study(
        name=saved_plan.name,
        profile=saved_plan.profile,
        instances=pd.DataFrame(instances),
        solvers=[solver_info(name, saved_plan) for name in saved_plan.solvers],
        runs=_finished(planned, extracted, saved_plan),
        runs_per_instance=saved_plan.runs,
        time_limit=saved_plan.time_limit,
        flip_limit=saved_plan.flip_limit,
        trust_unsat=saved_plan.trust_unsat,
        layout=replace(
            layout,
            notes=[*layout.notes, *notes_on_misread_runs(planned), *notes_on_blanks(planned, extracted, saved_plan)],
        ),
        provenance=saved_plan.provenance,
        fitted_komb=any(is_fitted_komb(one.key, one.columns) for one in saved_plan.instances.values()),
        sizes={name: one.n for name, one in saved_plan.instances.items() if one.n is not None},
        traces=_traces(planned, saved_plan, folder / saved_plan.store),
    )


def _traces(planned: pd.DataFrame, saved_plan: SavedPlan, store: Path) -> dict[tuple[str, str, int], np.ndarray]:
    """Return the stored traces (the number of unsatisfied clauses by step), by instance, solver and run number.

    If a stored run went past this plan's flip limit, its trace is cut there. If it went past this plan's time limit, it
    is left out, because we do not know which step it had reached by then.
    """
    traced = [name for name, solver in saved_plan.solvers.items() if solver.keeps.get("trace")]
    runs = planned[planned["solver"].isin(traced) & planned["output"].notna() & planned["flips"].notna()]
    traces = {}
    for run, printed in zip(runs.itertuples(), unpacked(store, runs["output"]) if len(runs) else (), strict=True):
        points = np.array(printed.streams["stdout"].split(), np.int64).reshape(-1, 2)
        if len(points):
            traces[run.instance, run.solver, run.run] = points[points[:, 0] <= run.flips]
    return traces


def _finished(planned: pd.DataFrame, extracted: pd.DataFrame, saved_plan: SavedPlan) -> pd.DataFrame:
    """Return the finished runs, with the columns of runs.csv."""
    runs = planned.loc[planned["status"].notna(), ["instance", "solver", "run", "seed", *REPORTED]].astype(WHOLE)
    fewest = runs.pop("fewest_unsatisfied")
    runs = runs.join(extracted)
    # `extract` may fill this column for a program. The built-in solvers fill it themselves.
    of_programs = runs["solver"].isin([name for name, one in saved_plan.solvers.items() if fewest.name in one.extract])
    runs[fewest.name] = runs[fewest.name].where(of_programs, fewest) if of_programs.any() else fewest
    runs = runs.reset_index(drop=True).astype({"run": "int64"})
    flip_limit = pd.Series(limit_of(runs, saved_plan, "flip_limit")).replace(np.inf, np.nan)
    after_flips = runs.columns.get_loc("flips") + 1
    runs.insert(after_flips, "time_limit", saved_plan.time_limit or np.nan)
    runs.insert(after_flips + 1, "flip_limit", flip_limit.astype("Int64"))
    return runs


def report_on(folder: Path) -> str:
    """Write a result folder's report and manifest, and return the text for the terminal."""
    SavedPlan.require(folder)
    with locked(folder / ".report.lock"):  # so that a slow `selectnts report` cannot overwrite a newer report
        study = load_study(folder)
        try:
            text = write_report(study, folder)
        except OSError as error:
            raise InputError(f"cannot write the report in {folder}: {error}. Stored runs are safe") from None
        write_manifest(folder, dict(study.provenance))
    return text
