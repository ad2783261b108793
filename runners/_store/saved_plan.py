"""plan.json: the part of a plan that `report`, `status` and `merge` need, so that they work without the config."""

from __future__ import annotations

import json
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import TypedDict

from runners._model import LayoutArguments, Plan, RunSettings, Scalar, Shard, SolverConfig, fingerprints
from selectnts import InputError

from .attempts import KEPT_STORE_NAME, STORE_NAME
from .manifest import Manifest, write_durably
from .migrations import refuse_newer_format

PLAN_FILE = "plan.json"
# The current format of plan.json.
# Format 2 lacks the instances' `n`, and `caption`, `label` and `baseline`. Format 1 also lacks `extract` and `details`.
_FORMAT = 3


@dataclass
class SavedInstance:
    key: str
    origin: str
    satisfiable: bool
    columns: Mapping[str, Scalar]
    n: int | None = None


class SolverArguments(TypedDict):
    """The arguments of `reports.SolverInfo`."""

    label: str
    use: str
    installed: bool
    sweep: str | None
    swept: dict[str, Scalar]
    stock: bool


@dataclass
class SavedSolver:
    info: SolverArguments
    keeps: dict[str, bool]  # whether the `flip_limit` and the `memory_limit` apply, and whether it records a `trace`
    fingerprints: dict[str, str]  # by instance name; empty if the solver is not installed
    extract: dict[str, str] = field(default_factory=dict)  # patterns by column


@dataclass(frozen=True)
class SavedPlan(RunSettings):
    layout: LayoutArguments
    instances: dict[str, SavedInstance]  # by name
    solvers: dict[str, SavedSolver]  # by name
    provenance: Manifest
    shard: Shard | None
    store: str  # the store's path, relative to the result folder

    @classmethod
    def of(cls, plan: Plan, provenance: Manifest, shard: Shard | None = None, store: str = STORE_NAME) -> SavedPlan:
        return cls(
            **{setting.name: getattr(plan, setting.name) for setting in fields(RunSettings)},
            layout=plan.report,
            instances={i.name: SavedInstance(i.key, i.origin, i.satisfiable, i.columns, i.n) for i in plan.instances},
            solvers={solver.name: _saved_solver(solver, plan) for solver in plan.solvers},
            provenance=provenance,
            shard=shard,
            store=store,
        )

    @staticmethod
    def require(folder: Path) -> Path:
        """Return the path of the folder's plan.json, or raise an error if it has none."""
        path = folder / PLAN_FILE
        if not path.is_file():
            inside = sorted(str(found.parent) for found in folder.glob(f"*/{PLAN_FILE}"))
            hint = f"; did you mean {' or '.join(inside)}?" if inside else ""
            raise InputError(f"{folder} is not a result folder: it has no {PLAN_FILE}{hint}")
        return path

    @classmethod
    def load(cls, folder: Path) -> SavedPlan:
        path = cls.require(folder)
        try:
            content = json.loads(path.read_bytes())
            refuse_newer_format(path, content.pop("format"), _FORMAT)
            for name, one in content["instances"].items():
                content["instances"][name] = SavedInstance(**one)
            for name, one in content["solvers"].items():
                content["solvers"][name] = SavedSolver(
                    one["info"], one["keeps"], one["fingerprints"], one.get("extract", {})
                )
            content["store"] = _store_to_read(folder, content["store"])
            return cls(**content | {"shard": content["shard"] and Shard(*content["shard"])})
        except InputError:
            raise
        except (ValueError, TypeError, KeyError, AttributeError):
            raise InputError(f"{path} is damaged: remove it and run the config again; no run is lost") from None

    def save(self, folder: Path) -> None:
        write_durably(folder / PLAN_FILE, json.dumps({"format": _FORMAT, **vars(self)}, default=vars))

    def names_of(self, key: str, fingerprint: str) -> tuple[str, str]:
        """Return the names of the instance and the solver. If one is unknown, return its key or fingerprint."""
        instances = (name for name, instance in self.instances.items() if instance.key == key)
        solvers = (name for name, solver in self.solvers.items() if fingerprint in solver.fingerprints.values())
        return next(instances, key), next(solvers, fingerprint)


def _store_to_read(folder: Path, shared: str) -> str:
    """Return the path of the shared store or, if the result folder was copied elsewhere, of its own copy."""
    kept = folder / KEPT_STORE_NAME
    if shared == STORE_NAME or not kept.exists() or ((folder / shared).exists() and kept.samefile(folder / shared)):
        return shared
    return KEPT_STORE_NAME


def _saved_solver(solver: SolverConfig, plan: Plan) -> SavedSolver:
    return SavedSolver(
        info=SolverArguments(
            label=solver.label,
            use=solver.use,
            installed=solver.installed,
            sweep=solver.sweep,
            swept=dict(solver.swept),
            stock=not (solver.parameters or solver.overrides or solver.own_command),
        ),
        keeps={
            "flip_limit": solver.keeps_flip_limit,
            "memory_limit": solver.program is not None,
            "trace": plan.traces(solver),
        },
        fingerprints=fingerprints(solver, plan) if solver.installed else {},
        extract=solver.extract,
    )
