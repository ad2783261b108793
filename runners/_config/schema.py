"""The keys that a config may have, as pydantic models. `Config`, near the end, is a whole file.

The docstrings of the models and of their fields become the descriptions in configs/schema.json, which editors show to
users. Run `make schema` after changing one.
"""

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
from .values import Section, sweep_of

INSTANCE_COLUMNS = ("group", "family", "k", "ratio", "n", "m", "p1", "p2", "p3")
DEFAULT_EXIT_CODES = (0, 10, 20)

_Counts = Annotated[tuple, sweep_of(t.Count)]
_Integers = Annotated[tuple, sweep_of(t.Integer)]
_Ratios = Annotated[tuple, sweep_of(t.Positive)]
_Families = Annotated[tuple, sweep_of(Annotated[Literal[*FAMILIES], t.ANY_CASE])]
_Figure = Annotated[Literal[*KINDS], t.ANY_CASE]  # type: ignore[valid-type]


# The entries under `instances`


class InstanceEntry(Section):
    group: t.Line | None = None
    """A name for these instances, by which tables can group them."""


class Generated(InstanceEntry):
    n: _Counts
    """The number of variables."""
    count: t.Count | None = None
    """The number of instances per class. They get consecutive seeds. Default: 1."""
    seed: _Integers = (1,)
    """The first seed, or a list or range of all the seeds."""
    satisfiable: bool = False
    """Try one seed after another until `count` formulas are known to be satisfiable."""
    decide_flips: t.Count | None = None
    """With `satisfiable`: the flips that `auto` may use to solve each formula. The default takes a few seconds."""


class Hrs(Generated):
    """Hard random satisfiable (HRS) 3-SAT formulas, which have a planted model."""

    generator: Annotated[Literal["hrs"], t.ANY_CASE]
    family: _Families | None = None
    p: t.ProbabilityTriples | None = None
    """The probabilities of keeping a clause with 1, 2 and 3 true literals. Default: those of the family."""
    ratio: _Ratios | None = None
    """The number of clauses per variable. Default: that of the family."""


class Uniform(Generated):
    """Uniform random k-SAT formulas."""

    generator: Annotated[Literal["uniform"], t.ANY_CASE]
    k: _Counts
    """The number of literals per clause."""
    ratio: _Ratios
    """The number of clauses per variable."""


class Named(InstanceEntry):
    named: t.Lines
    """Competition instances, which are generated again from their names, such as fla-qhid-540-5."""


class Competition(InstanceEntry):
    competition: Literal["2017", "2018"]
    """The year of a SAT Competition. The instances are those of its random track."""
    where: dict[str, t.Condition] = {}
    """Keep only the instances whose columns have these values, as in {group: HRS}."""
    pick: Annotated[Literal["spread", "smallest"], t.ANY_CASE] = "spread"
    """Which instances `per_class` keeps: an even spread over the class, or the smallest ones."""
    folder: t.Text | None = None
    """A folder or archive with the competition's own files, to use instead of generating the instances again."""


class Files(InstanceEntry):
    files: t.Lines
    """DIMACS files, folders, tar or zip archives, or patterns, relative to this file. Each folder is a class."""
    group_by: t.Pattern | None = None
    """A regular expression to search for in each file's path. Its first group is the name of the file's class."""
    satisfiable: bool = False
    """All these formulas are known to be satisfiable, so UNSAT counts as a wrong answer."""
    relaxed: bool = False
    """Accept a file whose header disagrees with its clauses, and use the clauses."""
    unpack_limit: t.Size | None = None
    """The largest size to which an archive may unpack. Default: 100 times its own size, and at least 1GB."""


def _instance_entry_tag(entry: Any) -> str | None:
    """The tag of the model that reads an entry. It follows from `generator`, or else from a key such as `files`."""
    if not isinstance(entry, dict):
        return None
    kinds = [str(entry["generator"]).lower()] if "generator" in entry else entry
    return next((f"<{kind}>" for kind in kinds if kind in ("hrs", "uniform", "named", "competition", "files")), None)


# Tags are written as <tag>, so that `validation.py` can tell them from keys in the path of an error.
AnyInstanceEntry = Annotated[
    Annotated[Hrs, Tag("<hrs>")]
    | Annotated[Uniform, Tag("<uniform>")]
    | Annotated[Named, Tag("<named>")]
    | Annotated[Competition, Tag("<competition>")]
    | Annotated[Files, Tag("<files>")],
    Discriminator(_instance_entry_tag),
]


# The entries under `solvers`


class ClassParameters(Section):
    """A rule that sets parameters for some classes only. A later rule overrides an earlier one."""

    model_config = ConfigDict(extra="allow")
    __pydantic_extra__: dict[str, t.Text] = Field(init=False)

    when: dict[str, t.Condition]
    """The instances to which the rule applies: columns with values, or with inclusive bounds such as {to: 600}."""


class TuneRange(Section):
    """The values that `selectnts tune` may try. Both ends are included."""

    first: t.ExactNumber = Field(alias="from")
    last: t.ExactNumber = Field(alias="to")
    log: bool = False
    """Search on a logarithmic scale."""

    @model_validator(mode="after")
    def _refuse_empty(self) -> Self:
        if self.first >= self.last:
            advice = "swap its ends" if self.first > self.last else "widen it, or give the one value outside `tune`"
            raise ValueError(f"the range from {self.first} to {self.last} leaves nothing to choose from; {advice}")
        if self.log and self.first <= 0:
            raise ValueError(f"a logarithmic range starts above 0, not at {self.first}; raise `from`, or remove `log`")
        return self


_RangeOrChoices = Annotated[
    Annotated[TuneRange, Tag("<range>")] | Annotated[list[t.Text], Tag("<choices>")],
    Discriminator(lambda values: "<choices>" if isinstance(values, list) else "<range>"),
]


class SolverEntry(Section):
    """A solver. Any key that is not listed here is a parameter. A list or range of its values is a sweep."""

    model_config = ConfigDict(extra="allow")
    __pydantic_extra__: dict[str, Annotated[tuple, sweep_of(t.Text)]] = Field(init=False)

    name: t.Line | None = None
    """The solver's name in runs.csv and for --solvers."""
    label: t.Line | None = None
    """The solver's name in tables and figures."""
    use: t.Line | None = None
    """A built-in solver or a preset (`selectnts solvers` lists both), or a heuristic as FILE.py or FILE.py:FUNCTION."""
    command: t.Command | None = None
    """The command to run. {cnf}, {seed}, {tmp}, {time_limit}, {flip_limit} and each {PARAMETER} are filled in."""
    path: t.Text | None = None
    """The preset's executable or its folder, if it is not on PATH."""
    flips_pattern: t.Pattern | None = None
    """A regular expression whose first group is the number of flips in the program's output."""
    extract: t.PatternsByColumn | None = None
    """More columns for runs.csv, each with a regular expression whose first group is a number in the output."""
    exit_codes: _Integers | None = None
    """The program's normal exit codes. Any other code counts as a crash. Default: 0, 10 and 20."""
    by_class: list[ClassParameters] = []
    tune: dict[str, _RangeOrChoices] | None = None
    """The parameters for `selectnts tune`, each with a list of choices or a range: {from: 10, to: 1000, log: true}."""
    fallback: AnySolverEntry | None = None
    """The solver to run instead if this program is not installed: a solver's name, or a whole entry."""

    @model_validator(mode="wrap")
    @classmethod
    def _allow_keys_as_parameters(cls, value: Any, read: Any) -> SolverEntry:
        """Read `extract`, `fallback` or `tune` as a parameter if the command has a placeholder of that name.

        These keys did not exist in version 1.0, so a config for that version may use them as parameters.
        """
        if not isinstance(value, dict):
            return read(value)
        command = str(value.get("command"))
        aliases = {
            key: f"<{key}>" for key in ("extract", "fallback", "tune") if key in value and f"{{{key}}}" in command
        }
        entry = read({aliases.get(key, key): item for key, item in value.items()} if aliases else value)
        for key, alias in aliases.items():
            entry.parameters[key] = entry.parameters.pop(alias)
        return entry

    @property
    def parameters(self) -> dict[str, tuple[str, ...]]:
        """The values of each parameter, still as text, because the allowed names and types depend on the solver."""
        return {} if self.model_extra is None else self.model_extra


AnySolverEntry = Annotated[
    Annotated[t.Line, Tag("<name>")] | Annotated[SolverEntry, Tag("<solver>")],
    Discriminator(lambda entry: "<solver>" if isinstance(entry, dict) else "<name>"),
]


class Preset(Section):
    """An external solver that is described in configs/parts/presets.yaml. That file explains the keys."""

    label: t.Line
    command: t.Command
    also_called: t.Lines = []
    flip_limited: t.Command | None = None
    max_flip_limit: t.Count | None = None
    flips_pattern: t.Pattern | None = None
    exit_codes: _Integers = DEFAULT_EXIT_CODES
    version_flag: t.Line | None = None
    version_pattern: t.Pattern = r"^(\S+)"
    defaults: dict[str, t.Text] = {}
    only_version: t.Line | None = None
    source: t.Line


# The other sections, and the top level


class Report(Section):
    """The layout of the table, and the figures to draw."""

    title: t.Line | None = None
    caption: t.Line | None = None
    """The whole caption of the main table. The default caption then becomes a note under the table."""
    label: t.LatexLabel | None = None
    """The LaTeX label of the main table, such as tab:results."""
    baseline: t.Line | None = None
    """The solver with which all the others are compared, in speed-ups and in significance tests."""
    rows: t.Lines = []
    """The instance columns that make the table's rows, or `solver`. Default: those that differ between classes."""
    columns: t.Lines = []
    """`solver`, or instance columns if the rows are the solvers."""
    par: t.Positive | None = None
    """The k in PAR-k: an unsolved run counts as k times the limit. Default: 2."""
    overall: bool = False
    """Add a row for all instances together."""
    published: Literal["5", "6", "7", "8", "9", "10", "11", "12"] | None = None
    """The number of the table in the paper with which the results are compared."""
    figures: Annotated[list[_Figure], t.one_or_list(_Figure)] | None = None
    """The figures to draw. Default: those that suit the experiment."""
    notes: t.Lines = []
    """Lines to print under the table."""
    details: t.Lines = []
    """More columns whose means the details table shows: wall_s, peak_memory, or columns from `extract`."""


class Cluster(Section):
    """A Dask cluster on which to do the runs."""

    scheduler: t.Line | None = None
    """The address of a scheduler that is already running."""
    slurm: dict[str, t.Anything] | None = None
    """Arguments for dask-jobqueue's SLURMCluster, such as queue, cores, memory and walltime."""
    slurm_jobs: t.Count = 1
    """The number of Slurm jobs to submit."""


class Tuning(Section):
    """How `selectnts tune` splits the instances into training and test instances."""

    by: t.Lines = []
    """Instance columns. Each combination of their values is tuned separately. Default: one setting for all."""
    test_share: t.Probability = 0.5
    """The share of the instances that is kept for the test."""
    test_only: bool = False
    """Make `selectnts run` leave out the training instances."""


class Settings(Section):
    """The keys that a profile can change."""

    instances: list[AnyInstanceEntry] = []
    solvers: list[AnySolverEntry] = []
    runs: t.Count = 10
    """The number of runs of each solver on each instance."""
    seed: t.Integer = 0
    """The seed of the experiment. Each run's seed is computed from it, the instance and the run's number."""
    time_limit: t.Seconds | None = None
    """The CPU time per run, such as 600, 600s, 10min or 2h."""
    flip_limit: t.Count | None = None
    """The number of flips per run. Under this limit alone, the results do not depend on the machine."""
    memory_limit: t.Size | None = None
    """The memory per run of an external solver, such as 4GB."""
    keep_output: t.OutputLimit | None = None
    """How much of an external solver's output to store per run, such as 1MB. It is stored compressed."""
    cache_limit: t.Size = 4 * 10**9
    """The disk space for generated instances. Default: 4GB."""
    trust_unsat: bool = False
    """Count an UNSAT answer as solved, although nothing checks it."""
    per_class: t.Count | None = None
    """Keep at most this many instances per class."""
    stand_in_n: t.Count | None = None
    """Replace each generated instance that has more variables than this by one that has this many."""
    paths: dict[str, t.Text] = {}
    """The executables of presets that are not on PATH, or their folders, as in {yalsat: ~/src/yalsat}."""
    case_study: bool = False
    """Do not compare times, but plot the counters cNTS and vNTS after `flip_limit` steps."""
    cluster: Cluster | None = None
    report: Report = Report()
    tuning: Tuning = Tuning()


class Config(Settings):
    """A selectnts experiment."""

    name: t.Line | None = None
    """The name of the experiment's folder under results/. Default: the name of this file."""
    extends: t.Text | None = None
    """A config to start from: a path relative to this file, or a shipped name such as table6."""
    profiles: dict[str, Settings | None] = {}
    """Variants of the settings, to choose with --profile. Default: `quick`, if the config has it."""


class _SchemaForEditors(GenerateJsonSchema):
    """Allows every type that an editor may guess for a valid value. To an editor, 1e5 is text and 2017 is a number."""

    def int_schema(self, schema: Any) -> Any:
        return super().int_schema(schema) | {"type": ["integer", "string"], "pattern": f"^{t.NUMBER}$"}

    def float_schema(self, schema: Any) -> Any:
        return super().float_schema(schema) | {"type": ["number", "string"], "pattern": f"^{t.NUMBER}$"}

    def str_schema(self, schema: Any) -> Any:
        return {"type": ["string", "number", "boolean"]}

    def literal_schema(self, schema: Any) -> Any:
        return {"enum": t.guess_type(schema["expected"])}

    def field_title_should_be_set(self, schema: Any) -> bool:
        return False

    def default_schema(self, schema: Any) -> Any:
        """Leave out the default. It is a converted value, such as a number of bytes, and not what a user would type."""
        return self.generate_inner(schema["schema"])


def json_schema() -> str:
    """The text of configs/schema.json. It also lists the parameters of the built-in algorithms as keys of a solver."""
    generator = _SchemaForEditors
    schema = {"$schema": generator.schema_dialect, **Config.model_json_schema(schema_generator=generator)}
    solver_keys = schema["$defs"]["SolverEntry"]["properties"]
    for algorithm in TABLE.values():
        for parameter in (*algorithm.parameters, JOBS):
            sweep = TypeAdapter[tuple](Annotated[tuple, sweep_of(t.type_of_parameter(parameter))])
            forms = sweep.json_schema(schema_generator=generator)["anyOf"]
            solver_keys.setdefault(parameter.name, {"description": parameter.help, "anyOf": forms})
    return json.dumps(schema, indent=1) + "\n"
