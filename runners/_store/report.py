"""From a result folder to a `Study`, and on to its report."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from reports import Layout, SolverInfo, Study, write_report
from reports._internal import counted, listed
from runners._model import fingerprint_of_algorithm
from selectnts import InputError
from selectnts._internal import STEPS, TABLE, names_a_file

from .attempts import REPORTED, WHOLE, locked
from .manifest import write_manifest
from .outputs import extracted_columns, notes_on_blanks, unpacked
from .runs import limit_of, read_runs
from .saved_plan import SavedInstance, SavedPlan

# The paper's ProbSAT is the SAT Competition 2018's. From k = 4 on, its cb is not that of 2013, which is our default.
_PROBSAT_2018 = "SC14"
_CB_2018 = {4: 3.0, 5: 3.88, 6: 4.6}  # by k; 6 stands for more too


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
        solvers=[_describe(name, saved_plan) for name in saved_plan.solvers],
        runs=_finished(planned, extracted, saved_plan),
        runs_per_instance=saved_plan.runs,
        time_limit=saved_plan.time_limit,
        flip_limit=saved_plan.flip_limit,
        trust_unsat=saved_plan.trust_unsat,
        layout=replace(
            layout, notes=[*layout.notes, *_doubts(planned), *notes_on_blanks(planned, extracted, saved_plan)]
        ),
        provenance=saved_plan.provenance,
        fitted_komb=any(map(_is_fitted_komb, saved_plan.instances.values())),
        sizes={name: one.n for name, one in saved_plan.instances.items() if one.n is not None},
        traces=_traces(planned, saved_plan, folder / saved_plan.store),
    )


def _traces(planned: pd.DataFrame, saved_plan: SavedPlan, store: Path) -> dict[tuple[str, str, int], np.ndarray]:
    """A run that is cut to a lower limit keeps the steps up to there, if their number is known."""
    traced = [name for name, solver in saved_plan.solvers.items() if solver.keeps.get("trace")]
    runs = planned[planned["solver"].isin(traced) & planned["output"].notna() & planned["flips"].notna()]
    traces = {}
    for run, printed in zip(runs.itertuples(), unpacked(store, runs["output"]) if len(runs) else (), strict=True):
        points = np.array(printed.streams["stdout"].split(), np.int64).reshape(-1, 2)
        if len(points):
            traces[run.instance, run.solver, run.run] = points[points[:, 0] <= run.flips]
    return traces


def _doubts(planned: pd.DataFrame) -> list[str]:
    counts = planned.loc[planned["possibly_misread"], "solver"].value_counts(sort=False)
    solvers = listed([f"{name}, {counted(runs, 'run')}" for name, runs in counts.items() if runs])
    note = f"Unsolved runs that an earlier version may have misjudged: {solvers}. Run the config again to redo them."
    return [note] if counts.any() else []


def _describe(name: str, saved_plan: SavedPlan) -> SolverInfo:
    """A solver, with where the published cells apply to it."""
    solver = saved_plan.solvers[name]
    info = SolverInfo(name, **solver.info)
    built_in = not solver.keeps["memory_limit"]  # a user's program may have an algorithm's name
    version = saved_plan.provenance.get("solvers", {}).get(name, {}).get("version")
    lengths = {one: min(int(saved_plan.instances[one].columns.get("k", 0)), 6) for one in solver.fingerprints}
    if info.use == "probsat-c" and version != _PROBSAT_2018:
        return replace(info, unlike_paper={one for one, k in lengths.items() if k in _CB_2018})
    if info.use == "probsat" and built_in:
        constants = {k: {"cb": _CB_2018[k]} if k in _CB_2018 else {} for k in set(lengths.values())}
        papers = {k: fingerprint_of_algorithm(info.use, version or "1", constants[k]) for k in constants}
        unlike = {one for one, k in lengths.items() if solver.fingerprints[one] != papers[k]}
        return replace(info, stock=info.stock or len(unlike) < len(lengths), unlike_paper=unlike)
    if built_in and info.use in TABLE:
        return replace(info, imitates=TABLE[info.use].imitates, flips_are=TABLE[info.use].flips_are)
    return replace(info, flips_are=STEPS) if built_in and names_a_file(info.use) else info


def _is_fitted_komb(instance: SavedInstance) -> bool:
    """Version 1.0 knew only a stand-in for the komb family's p."""
    by_family = instance.columns.get("family") == "komb" and "p1" not in instance.columns
    return by_family and instance.key.startswith("hrs-p0.5_0.25_0.125-")


def _finished(planned: pd.DataFrame, extracted: pd.DataFrame, saved_plan: SavedPlan) -> pd.DataFrame:
    """The rows and columns of runs.csv."""
    runs = planned.loc[planned["status"].notna(), ["instance", "solver", "run", "seed", *REPORTED]].astype(WHOLE)
    fewest = runs.pop("fewest_unsatisfied")
    runs = runs.join(extracted)
    # A program's own count, under `extract`, shares this column with those of the built-in solvers.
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
    with locked(folder / ".report.lock"):  # or a slow `selectnts report` could overwrite a campaign's final one
        study = load_study(folder)
        try:
            text = write_report(study, folder)
        except OSError as error:
            raise InputError(f"cannot write the report in {folder}: {error}. Stored runs are safe") from None
        write_manifest(folder, dict(study.provenance))
    return text
