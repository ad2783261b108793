"""What an entry under `instances` or `solvers` may hold. Docstrings here reach editors through the JSON Schema."""

# ruff: noqa: RUF012 (pydantic copies a mutable default)

from __future__ import annotations

import json
from typing import Annotated, Any, Literal, Self

from pydantic import ConfigDict, Discriminator, Field, Tag, TypeAdapter, model_validator
from pydantic.json_schema import GenerateJsonSchema

from generators import FAMILIES
from reports._internal import KINDS
from selectnts._internal import JOBS, TABLE

from . import values as t
from .values import Condition, Section, Triples, sweep_of

_Counts = Annotated[tuple, sweep_of(t.Count)]
_Integers = Annotated[tuple, sweep_of(t.Integer)]
_Ratios = Annotated[tuple, sweep_of(t.Positive)]
_Families = Annotated[tuple, sweep_of(Annotated[Literal[*FAMILIES], t.ANY_CASE])]


class Source(Section):
    group: t.Line | None = None
    """A name for these instances, which tables can group by."""


class Generated(Source):
    n: _Counts
    """Variables."""
    count: t.Count | None = None
    """Instances of each class, with consecutive seeds. Default: 1."""
    seed: _Integers = (1,)
    """The first seed, or all the seeds."""
    satisfiable: bool = False
    """Keep drawing until `count` formulas are known to be satisfiable."""
    decide_flips: t.Count | None = None
    """The flips that `auto` gets to find a model of each draw. Default: as many as take a few seconds."""


class Hrs(Generated):
    """Planted hard random satisfiable 3-SAT."""

    generator: Annotated[Literal["hrs"], t.ANY_CASE]
    family: _Families | None = None
    p: Triples | None = None
    """The chance of keeping a clause with 1, 2 and 3 true literals. Default: the family's."""
    ratio: _Ratios | None = None
    """Clauses per variable. Default: the family's."""


class Uniform(Generated):
    """Uniform random k-SAT."""

    generator: Annotated[Literal["uniform"], t.ANY_CASE]
    k: _Counts
    """Literals per clause."""
    ratio: _Ratios
    """Clauses per variable."""


class Named(Source):
    named: t.Lines
    """Competition instances, rebuilt from names such as fla-qhid-540-5."""


class Competition(Source):
    competition: Literal["2017", "2018"]
    """The random track of this year's SAT Competition."""
    where: dict[str, Condition] = {}
    """Keep only the instances whose columns match."""
    pick: Annotated[Literal["spread", "smallest"], t.ANY_CASE] = "spread"
    """Which instances of a class `per_class` keeps."""
    folder: t.Text | None = None
    """Take the competition's real files from here instead of rebuilding them."""


class Files(Source):
    files: t.Lines
    """DIMACS files, folders, tar or zip archives, or patterns, relative to this file. Each folder is a class."""
    group_by: t.Pattern | None = None
    """A regular expression whose first group, found in a file's path, names its class."""
    satisfiable: bool = False
    """All are known to be satisfiable, so that UNSAT is a wrong answer."""
    relaxed: bool = False
    """Trust the clauses where the header disagrees."""
    unpack_limit: t.Size | None = None
    """The most that an archive may unpack to. Default: 100 times its size, and at least 1GB."""


def _source_tag(entry: Any) -> str | None:
    """The generator's name, or else the first key that names a kind of source."""
    if not isinstance(entry, dict):
        return None
    kinds = [str(entry["generator"]).lower()] if "generator" in entry else entry
    return next((f"<{kind}>" for kind in kinds if kind in ("hrs", "uniform", "named", "competition", "files")), None)


AnySource = Annotated[
    Annotated[Hrs, Tag("<hrs>")]
    | Annotated[Uniform, Tag("<uniform>")]
    | Annotated[Named, Tag("<named>")]
    | Annotated[Competition, Tag("<competition>")]
    | Annotated[Files, Tag("<files>")],
    Discriminator(_source_tag),
]


class ClassParameters(Section):
    """Parameters for some classes only. A later entry wins over an earlier one."""

    model_config = ConfigDict(extra="allow")
    __pydantic_extra__: dict[str, t.Text] = Field(init=False)

    when: dict[str, Condition]
    """Columns with their values, or with inclusive bounds such as {to: 600}."""


class TuneRange(Section):
    """The values that `selectnts tune` may try, both ends included."""

    first: t.Exact = Field(alias="from")
    last: t.Exact = Field(alias="to")
    log: bool = False
    """Give each tenfold the same attention."""

    @model_validator(mode="after")
    def _refuse_empty(self) -> Self:
        if self.first >= self.last:
            cure = "swap its ends" if self.first > self.last else "widen it, or give the one value outside `tune`"
            raise ValueError(f"the range from {self.first} to {self.last} leaves nothing to choose; {cure}")
        if self.log and self.first <= 0:
            raise ValueError(f"a logarithmic range starts above 0, not at {self.first}; raise it, or remove `log`")
        return self


_Tuned = Annotated[
    Annotated[TuneRange, Tag("<range>")] | Annotated[list[t.Text], Tag("<choices>")],
    Discriminator(lambda values: "<choices>" if isinstance(values, list) else "<range>"),
]


class SolverEntry(Section):
    """A solver. Any other key is one of its parameters, and a list or range there is a sweep."""

    model_config = ConfigDict(extra="allow")
    __pydantic_extra__: dict[str, Annotated[tuple, sweep_of(t.Text)]] = Field(init=False)

    name: t.Line | None = None
    """What runs.csv and --solvers call it."""
    label: t.Line | None = None
    """What tables and figures print."""
    use: t.Line | None = None
    """A built-in solver or a preset, as `selectnts solvers` lists them, or a heuristic's FILE.py[:FUNCTION]."""
    command: t.Command | None = None
    """A program to run, with {cnf}, {seed}, {tmp}, {time_limit}, {flip_limit} and its own parameters filled in."""
    path: t.Text | None = None
    """Where a preset's executable is, if not on PATH."""
    flips_pattern: t.Pattern | None = None
    """A regular expression whose first group is the number of flips in the program's output."""
    extract: t.Patterns | None = None
    """More columns for runs.csv, each with a regular expression whose first group is a number in the output."""
    exit_codes: _Integers | None = None
    """Any other exit code is a crash. Default: 0, 10 and 20."""
    by_class: list[ClassParameters] = []
    tune: dict[str, _Tuned] | None = None
    """For `selectnts tune`: each parameter's range, as {from: 10, to: 1000, log: true}, or a list of its choices."""
    fallback: AnySolver | None = None
    """What runs when this entry's program is not installed: a solver's name, or a whole entry."""

    @model_validator(mode="wrap")
    @classmethod
    def _keep_parameters(cls, written: Any, read: Any) -> SolverEntry:
        """A key that is newer than version 1.0 stays a parameter where the command has a placeholder for it."""
        if not isinstance(written, dict):
            return read(written)
        command = str(written.get("command"))
        aliases = {
            key: f"<{key}>" for key in ("extract", "fallback", "tune") if key in written and f"{{{key}}}" in command
        }
        entry = read({aliases.get(key, key): value for key, value in written.items()} if aliases else written)
        for key, alias in aliases.items():
            entry.parameters[key] = entry.parameters.pop(alias)
        return entry

    @property
    def parameters(self) -> dict[str, tuple[str, ...]]:
        """As typed: which there are, and of what type, depends on the solver."""
        return {} if self.model_extra is None else self.model_extra


AnySolver = Annotated[
    Annotated[t.Line, Tag("<name>")] | Annotated[SolverEntry, Tag("<solver>")],
    Discriminator(lambda entry: "<solver>" if isinstance(entry, dict) else "<name>"),
]


class Preset(Section):
    """An external solver in configs/parts/presets.yaml, which explains the keys."""

    label: t.Line
    command: t.Command
    also_called: t.Lines = []
    flip_limited: t.Command | None = None
    max_flip_limit: t.Count | None = None
    flips_pattern: t.Pattern | None = None
    exit_codes: _Integers = (0, 10, 20)
    version_flag: t.Line | None = None
    version_pattern: t.Pattern = r"^(\S+)"
    defaults: dict[str, t.Text] = {}
    only_version: t.Line | None = None
    source: t.Line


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


INSTANCE_COLUMNS = ("group", "family", "k", "ratio", "n", "m", "p1", "p2", "p3")
