"""From a result folder to a `Study`, and on to its report."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

import pandas as pd
from filelock import FileLock

from reports import Layout, SolverInfo, Study, write_report
from selectnts import InputError

from ._answers import answer
from ._outline import Outline, write_atomically
from ._store import read_attempts


def read_runs(folder: Path, outline: Outline) -> pd.DataFrame:
    """Every planned run, finished or not."""
    store = folder / outline.store
    if not store.exists():
        raise InputError(
            f"{folder}: its runs are in {outline.store}, which is missing. "
            "Profiles share one store: move their parent folder, or use --out for a folder that stands alone"
        )
    return answer(outline, read_attempts(store))


def load_study(folder: Path) -> Study:
    outline = Outline.load(folder)
    return _study(outline, read_runs(folder, outline))


def _study(outline: Outline, planned: pd.DataFrame) -> Study:
    finished = planned[planned["status"].notna()].reset_index(drop=True)
    runs = pd.DataFrame(
        {
            "instance": _texts(finished["instance"]),
            "solver": _texts(finished["name"]),
            "run": finished["run"].astype("int64"),
            "seed": finished["seed"],
            "status": _texts(finished["status"]),
            "cpu_s": finished["cpu_s"],
            "flips": finished["flips"].astype("Int64"),
            "time_limit": pd.Series(outline.time_limit, finished.index, "float64"),
            "flip_limit": pd.array(outline.limit_by_solver("flip_limit")[finished["name"].cat.codes], "Int64"),
            **{name: _texts(finished[name]) for name in ("host", "cpu_model", "detail")},
        }
    )
    instances = [{"instance": name, "origin": i["origin"], **i["columns"]} for name, i in outline.instances.items()]
    return Study(
        name=outline.name,
        profile=outline.profile,
        instances=pd.DataFrame(instances),
        solvers=[SolverInfo(name=name, **solver["info"]) for name, solver in outline.solvers.items()],
        runs=runs,
        runs_per_instance=outline.runs,
        time_limit=outline.time_limit,
        flip_limit=outline.flip_limit,
        trust_unsat=outline.trust_unsat,
        layout=Layout(**outline.layout),
        provenance=outline.provenance,
    )


def _texts(column: pd.Series) -> pd.Series:
    return column.astype(object).infer_objects()


def publish(folder: Path) -> str:
    """Write the report and the manifest, and return the text for the terminal."""
    Outline.require(folder)
    with FileLock(folder / ".report.lock"):  # or a slow `selectnts report` could overwrite a campaign's final one
        study = load_study(folder)
        try:
            text = write_report(study, folder)
        except OSError as error:
            raise InputError(f"cannot write the report in {folder}: {error}. Stored runs are safe") from None
        write_manifest(folder, dict(study.provenance))
    return text


def write_manifest(folder: Path, provenance: dict[str, Any]) -> None:
    write_atomically(folder / "manifest.json", json.dumps(provenance, indent=2, default=str) + "\n")
