"""What a config may hold. Docstrings here reach editors through the JSON Schema."""

# ruff: noqa: RUF012 (pydantic copies a mutable default)
from __future__ import annotations

import json
from typing import Annotated, Any

from pydantic.json_schema import GenerateJsonSchema

from runners._config import _types as t
from runners._config._entries import AnySolver, AnySource, Strict


class Report(Strict):
    """The table's layout, and the figures."""

    title: t.Line | None = None
    rows: t.Lines = []
    """Instance columns, or just `solver`. Default: the columns that tell the classes apart."""
    columns: t.Lines = []
    """`solver`, or instance columns when the rows are solvers."""
    par: t.Positive | None = None
    """k in PAR-k: an unsolved run costs k times the limit. Default: 2."""
    overall: t.Flag = False
    """Add a row over all instances."""
    published: t.Table | None = None
    """The paper's table to compare with."""
    figures: Annotated[list[t.Figure], t.OR_ONE] | None = None
    """Default: those that suit the experiment."""
    notes: t.Lines = []
    """Lines to print under the table."""


class Cluster(Strict):
    """Send the runs to a Dask cluster."""

    scheduler: t.Line | None = None
    """A running scheduler's address."""
    slurm: dict[str, t.Anything] | None = None
    """Arguments for dask-jobqueue's SLURMCluster, such as queue, cores, memory and walltime."""
    slurm_jobs: t.Count = 1
    """Slurm jobs to submit."""


class Settings(Strict):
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
    cache_limit: t.Size = 4 * 10**9
    """Disk space for generated instances. Default: 4GB."""
    trust_unsat: t.Flag = False
    """Count an unchecked UNSAT as solved."""
    per_class: t.Count | None = None
    """Keep at most this many instances of each class."""
    stand_in_n: t.Count | None = None
    """Replace each generated instance that has more variables by one of this size."""
    paths: dict[str, t.Text] = {}
    """Where the executables of presets are, if not on PATH."""
    case_study: t.Flag = False
    """Chart cNTS and vNTS after `flip_limit` steps instead of comparing times."""
    cluster: Cluster | None = None
    report: Report = Report()


class Config(Settings):
    """A selectnts experiment."""

    name: t.Line | None = None
    """Its folder under results/. Default: this file's name."""
    extends: t.Text | None = None
    """A config to start from: a path relative to this file, or a shipped name such as table6."""
    profiles: dict[str, Settings | None] = {}
    """Variants chosen with --profile. `quick` is the default."""


class _ForEditors(GenerateJsonSchema):
    def field_title_should_be_set(self, schema: Any) -> bool:
        return False

    def default_schema(self, schema: Any) -> Any:
        return self.generate_inner(schema["schema"])  # a default as read (bytes, a tuple) is not what one would type


def _share(schema: Any, definitions: dict[str, Any]) -> Any:
    """Refer to `definitions` wherever one is spelt out."""
    if isinstance(schema, list):
        return [_share(item, definitions) for item in schema]
    if not isinstance(schema, dict):
        return schema
    name = next((name for name, definition in definitions.items() if definition == schema), None)
    return {"$ref": f"#/$defs/{name}"} if name else {key: _share(item, definitions) for key, item in schema.items()}


def json_schema() -> str:
    """The text of configs/schema.json."""
    common = {"Range": t.RANGE, "Count": t.COUNT, "Positive": t.POSITIVE, "Text": t.TEXT}
    schema = {"$schema": _ForEditors.schema_dialect, **Config.model_json_schema(schema_generator=_ForEditors)}
    schema = _share(schema, common)
    schema["$defs"] |= common
    return json.dumps(schema, indent=1) + "\n"
