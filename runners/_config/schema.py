"""What a config may hold. Docstrings here reach editors through the JSON Schema."""

# ruff: noqa: RUF012 (pydantic copies a mutable default)
from __future__ import annotations

import json
from typing import Annotated, Any, Literal

from pydantic import TypeAdapter
from pydantic.json_schema import GenerateJsonSchema

from reports._internal import KINDS
from selectnts._internal import JOBS, TABLE

from . import values as t
from .entries import AnySolver, AnySource
from .sweeps import sweep_of
from .values import Section

_Figure = Annotated[Literal[*KINDS], t.ANY_CASE]  # type: ignore[valid-type]


class Report(Section):
    """The table's layout, and the figures."""

    title: t.Line | None = None
    caption: t.Line | None = None
    """The main table's whole caption. What selectnts would have written there becomes a note."""
    label: t.Label | None = None
    """The main table's LaTeX label, such as tab:results."""
    baseline: t.Line | None = None
    """The solver over which the others' speed-ups are given, and against which they are tested."""
    rows: t.Lines = []
    """Instance columns, or just `solver`. Default: the columns that tell the classes apart."""
    columns: t.Lines = []
    """`solver`, or instance columns when the rows are solvers."""
    par: t.Positive | None = None
    """k in PAR-k: an unsolved run costs k times the limit. Default: 2."""
    overall: bool = False
    """Add a row over all instances."""
    published: Literal["5", "6", "7", "8", "9", "10", "11", "12"] | None = None
    """The paper's table to compare with."""
    figures: Annotated[list[_Figure], t.one_or_list(_Figure)] | None = None
    """Default: those that suit the experiment."""
    notes: t.Lines = []
    """Lines to print under the table."""
    details: t.Lines = []
    """More means for the details table: wall_s, peak_memory, or columns that `extract` makes."""


class Cluster(Section):
    """Send the runs to a Dask cluster."""

    scheduler: t.Line | None = None
    """A running scheduler's address."""
    slurm: dict[str, t.Anything] | None = None
    """Arguments for dask-jobqueue's SLURMCluster, such as queue, cores, memory and walltime."""
    slurm_jobs: t.Count = 1
    """Slurm jobs to submit."""


class Tuning(Section):
    """How `selectnts tune` divides the instances."""

    by: t.Lines = []
    """Instance columns. Each class that they tell apart gets a setting of its own. Default: one setting for all."""
    test_share: t.Probability = 0.5
    """The share of the instances that is kept for the test."""
    test_only: bool = False
    """Let `selectnts run` leave out the training instances."""


class Settings(Section):
    """Whatever a profile can change."""

    instances: list[AnySource] = []
    solvers: list[AnySolver] = []
    runs: t.Count = 10
    """Runs of each solver on each instance."""
    seed: t.Integer = 0
    """With the instance and the run's number, it decides each run's seed."""
    time_limit: t.Seconds | None = None
    """CPU time a run: 600, 600s, 10min or 2h."""
    flip_limit: t.Count | None = None
    """Flips a run, for results that do not depend on the machine."""
    memory_limit: t.Size | None = None
    """Memory for one run of an external solver, such as 4GB."""
    keep_output: t.OutputLimit | None = None
    """Store up to this much of what an external solver prints in each run, such as 1MB, compressed."""
    cache_limit: t.Size = 4 * 10**9
    """Disk space for generated instances. Default: 4GB."""
    trust_unsat: bool = False
    """Count an unchecked UNSAT as solved."""
    per_class: t.Count | None = None
    """Keep at most this many instances of each class."""
    stand_in_n: t.Count | None = None
    """Replace each generated instance that has more variables by one of this size."""
    paths: dict[str, t.Text] = {}
    """Where the executables of presets are, if not on PATH."""
    case_study: bool = False
    """Chart cNTS and vNTS after `flip_limit` steps instead of comparing times."""
    cluster: Cluster | None = None
    report: Report = Report()
    tuning: Tuning = Tuning()


class Config(Settings):
    """A selectnts experiment."""

    name: t.Line | None = None
    """Its folder under results/. Default: this file's name."""
    extends: t.Text | None = None
    """A config to start from: a path relative to this file, or a shipped name such as table6."""
    profiles: dict[str, Settings | None] = {}
    """Variants chosen with --profile. `quick` is the default."""


class _ForEditors(GenerateJsonSchema):
    """An editor guesses types from the YAML, which we do not: to it, 1e5 is text and 2017 a number."""

    def int_schema(self, schema: Any) -> Any:
        return super().int_schema(schema) | {"type": ["integer", "string"], "pattern": f"^{t.NUMBER}$"}

    def float_schema(self, schema: Any) -> Any:
        return super().float_schema(schema) | {"type": ["number", "string"], "pattern": f"^{t.NUMBER}$"}

    def str_schema(self, schema: Any) -> Any:
        return {"type": ["string", "number", "boolean"]}

    def literal_schema(self, schema: Any) -> Any:
        return {"enum": t.guess(schema["expected"])}

    def field_title_should_be_set(self, schema: Any) -> bool:
        return False

    def default_schema(self, schema: Any) -> Any:
        return self.generate_inner(schema["schema"])  # a default as read (bytes, a tuple) is not what one would type


def json_schema() -> str:
    """The text of configs/schema.json."""
    schema = {"$schema": _ForEditors.schema_dialect, **Config.model_json_schema(schema_generator=_ForEditors)}
    offered = schema["$defs"]["SolverEntry"]["properties"]
    for algorithm in TABLE.values():
        for parameter in (*algorithm.parameters, JOBS):
            swept = TypeAdapter[tuple](Annotated[tuple, sweep_of(t.type_of(parameter))])
            forms = swept.json_schema(schema_generator=_ForEditors)["anyOf"]
            offered.setdefault(parameter.name, {"description": parameter.help, "anyOf": forms})
    return json.dumps(schema, indent=1) + "\n"
