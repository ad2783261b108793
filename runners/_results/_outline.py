"""plan.json: as much of a plan as `report`, `status` and `merge` need, so that they need no config."""

from __future__ import annotations

import json
import os
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from runners._model import Contender, Plan
from selectnts import InputError

from ._identity import fingerprints, seeds
from ._store import FORMAT_VERSION, STORE_NAME

OUTLINE_NAME = "plan.json"


@dataclass
class Outline:
    name: str
    profile: str
    runs: int
    seed: int
    time_limit: float | None
    flip_limit: int | None
    memory_limit: int | None
    trust_unsat: bool
    layout: dict[str, Any]
    instances: dict[str, dict[str, Any]]  # by name: key, origin, satisfiable, columns
    solvers: dict[str, dict[str, Any]]  # by name: info, the limits it keeps, fingerprints by instance name
    provenance: dict[str, Any]
    shard: list[int] | None = None
    store: str = STORE_NAME  # relative to the folder

    @classmethod
    def of(cls, plan: Plan, provenance: dict[str, Any]) -> Outline:
        copied = ("name", "profile", "runs", "seed", "time_limit", "flip_limit", "memory_limit", "trust_unsat")
        return cls(
            **{name: getattr(plan, name) for name in copied},
            layout=dict(plan.report),
            instances={
                i.name: {"key": i.key, "origin": i.origin, "satisfiable": i.satisfiable, "columns": dict(i.columns)}
                for i in plan.instances
            },
            solvers={solver.name: _describe(solver, plan) for solver in plan.solvers},
            provenance=provenance,
        )

    @staticmethod
    def require(folder: Path) -> Path:
        path = folder / OUTLINE_NAME
        if not path.is_file():
            inside = sorted(str(found.parent) for found in folder.glob(f"*/{OUTLINE_NAME}"))
            hint = f"; did you mean {' or '.join(inside)}?" if inside else ""
            raise InputError(f"{folder} is not a result folder: it has no {OUTLINE_NAME}{hint}")
        return path

    @classmethod
    def load(cls, folder: Path) -> Outline:
        path = cls.require(folder)
        try:
            content = json.loads(path.read_bytes())
            if (version := content.pop("format")) <= FORMAT_VERSION:
                return cls(**content)
        except (ValueError, TypeError, KeyError, AttributeError):
            raise InputError(f"{path} is damaged: remove it and run the config again; no run is lost") from None
        raise InputError(
            f"{path} has format {version}, and this selectnts reads up to {FORMAT_VERSION}: upgrade selectnts"
        )

    def save(self, folder: Path) -> None:
        content = {"format": FORMAT_VERSION} | {field.name: getattr(self, field.name) for field in fields(self)}
        write_atomically(folder / OUTLINE_NAME, json.dumps(content, default=str))

    def limit_by_solver(self, limit: str) -> np.ndarray:
        """The flip or memory limit that each solver is held to; NaN for none."""
        return np.array([getattr(self, limit) if s["keeps"][limit] else None for s in self.solvers.values()], float)

    def planned(self) -> pd.DataFrame:
        """A row per run of an installed solver, by instance, solver and run; `formula` is the instance's key."""
        keys = [instance["key"] for instance in self.instances.values()]
        prints = [solver["fingerprints"].get(name) for name in self.instances for solver in self.solvers.values()]
        instance, solver, run = np.indices((len(keys), len(self.solvers), self.runs), np.int32).reshape(3, -1)
        runs = pd.DataFrame(
            {
                "instance": pd.Categorical.from_codes(instance, list(self.instances)),
                "name": pd.Categorical.from_codes(solver, list(self.solvers)),
                "run": run + 1,
                "formula": _categories(keys).take(instance),
                "solver": _categories(prints).repeat(self.runs),
                "seed": seeds(self.seed, keys, self.runs)[instance, run],
            }
        )
        wanted = runs["solver"].notna()
        if self.shard:
            index, count = self.shard
            # Whole instances, so that each is loaded once, unless that would leave shards with little or nothing.
            unit = instance if len(keys) >= 4 * count else instance.astype(np.int64) * self.runs + run
            wanted &= unit % count == index - 1
        return runs[wanted].reset_index(drop=True)


def _categories(texts: list[Any]) -> pd.Categorical:
    codes, distinct = pd.factorize(np.array(texts, dtype=object))
    return pd.Categorical.from_codes(codes, pd.Index(distinct, dtype=object))


def _describe(solver: Contender, plan: Plan) -> dict[str, Any]:
    info = {name: getattr(solver, name) for name in ("label", "use", "installed", "sweep")}
    info |= {"swept": dict(solver.swept), "stock": not (solver.parameters or solver.overrides or solver.own_command)}
    return {
        "info": info,
        "keeps": {"flip_limit": solver.keeps_flip_limit, "memory_limit": solver.program is not None},
        "fingerprints": fingerprints(solver, plan) if solver.installed else {},
    }


def write_atomically(path: Path, text: str) -> None:
    partial = path.with_name(f".{path.name}.part")
    try:
        with partial.open("w", encoding="utf-8") as file:
            file.write(text)
            file.flush()
            os.fsync(file.fileno())
        partial.replace(path)
    except OSError as error:
        partial.unlink(missing_ok=True)
        raise InputError(f"cannot write {path}: {error.strerror}. Stored runs are safe") from None
