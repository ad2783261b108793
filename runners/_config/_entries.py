"""What an entry under `instances` or `solvers` may hold. Docstrings here reach editors through the JSON Schema."""

from __future__ import annotations

from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, Discriminator, Field, Tag

from runners._config import _types as t


class Strict(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, use_attribute_docstrings=True)


class Source(Strict):
    group: t.Line | None = None
    """A name for these instances, which tables can group by."""


class Generated(Source):
    n: t.Counts
    """Variables."""
    count: t.Count | None = None
    """Instances of each class, with consecutive seeds. Default: 1."""
    seed: t.Integers = (1,)
    """The first seed, or all the seeds."""


class Hrs(Generated):
    """Planted hard random satisfiable 3-SAT."""

    generator: Annotated[str, t.choice("hrs")]
    family: t.Families | None = None
    p: t.Triples | None = None
    """The chance of keeping a clause with 1, 2 and 3 true literals. Default: the family's."""
    ratio: t.Ratios | None = None
    """Clauses per variable. Default: the family's."""


class Uniform(Generated):
    """Uniform random k-SAT."""

    generator: Annotated[str, t.choice("uniform")]
    k: t.Counts
    """Literals per clause."""
    ratio: t.Ratios
    """Clauses per variable."""


class Named(Source):
    named: t.Lines
    """Competition instances, rebuilt from names such as fla-qhid-540-5."""


class Competition(Source):
    competition: t.Year
    """The random track of this year's SAT Competition."""
    where: dict[str, t.Condition] = {}
    """Keep only the instances whose columns match."""
    pick: t.Pick = "spread"
    """Which instances of a class `per_class` keeps."""
    folder: t.Text | None = None
    """Take the competition's real files from here instead of rebuilding them."""


class Files(Source):
    files: t.Lines
    """DIMACS files, folders or patterns, relative to this file. Each folder is a class."""
    group_by: t.Pattern | None = None
    """A regular expression whose first group, found in a file's path, names its class."""
    satisfiable: t.Flag = False
    """All are known to be satisfiable, so that UNSAT is a wrong answer."""
    relaxed: t.Flag = False
    """Trust the clauses where the header disagrees."""


SOURCES: dict[str, type[Source]] = {
    "<hrs>": Hrs,
    "<uniform>": Uniform,
    "<named>": Named,
    "<competition>": Competition,
    "<files>": Files,
}


def _source_tag(entry: Any) -> str | None:
    if not isinstance(entry, dict):
        return None
    kinds = [str(entry["generator"]).lower()] if "generator" in entry else entry
    return next((tag for kind in kinds if (tag := f"<{kind}>") in SOURCES), None)


AnySource = Annotated[
    Annotated[Hrs, Tag("<hrs>")]
    | Annotated[Uniform, Tag("<uniform>")]
    | Annotated[Named, Tag("<named>")]
    | Annotated[Competition, Tag("<competition>")]
    | Annotated[Files, Tag("<files>")],
    Discriminator(_source_tag),
]


def _offer_builtin_parameters(schema: t.JsonSchema) -> None:
    schema["properties"] |= {
        "beta": {"description": "SelectNTS: selections that make a clause hard.", **t.swept(t.POSITIVE)},
        "gamma": {"description": "SelectNTS: the divisor of vNTS in step 4.", **t.swept(t.POSITIVE)},
        "hard_clauses": {"description": "SelectNTS: prefer hard clauses (step 2).", **t.swept(t.FLAG)},
        "avoid_repeats": {"description": "SelectNTS: never undo the last flip (step 4).", **t.swept(t.FLAG)},
    }


class ClassParameters(Strict):
    """Parameters for some classes only. A later entry wins over an earlier one."""

    model_config = ConfigDict(extra="allow")
    __pydantic_extra__: dict[str, t.Text] = Field(init=False)

    when: dict[str, t.Condition]
    """Columns with their values, or with inclusive bounds such as {to: 600}."""


class Solver(Strict):
    """A solver. Any other key is one of its parameters, and a list or range there is a sweep."""

    model_config = ConfigDict(extra="allow", json_schema_extra=_offer_builtin_parameters)
    __pydantic_extra__: dict[str, t.Parameter] = Field(init=False)

    name: t.Line | None = None
    """What runs.csv and --solvers call it."""
    label: t.Line | None = None
    """What tables and figures print."""
    use: t.Line | None = None
    """A built-in solver or a preset; `selectnts solvers` lists them."""
    command: t.Command | None = None
    """A program to run, with {cnf}, {seed}, {tmp}, {time_limit}, {flip_limit} and its own parameters filled in."""
    path: t.Text | None = None
    """Where a preset's executable is, if not on PATH."""
    flips_pattern: t.Pattern | None = None
    """A regular expression whose first group is the number of flips in the program's output."""
    exit_codes: t.Integers | None = None
    """Any other exit code is a crash. Default: 0, 10 and 20."""
    by_class: list[ClassParameters] = []


AnySolver = Annotated[
    Annotated[t.Line, Tag("<name>")] | Annotated[Solver, Tag("<solver>")],
    Discriminator(lambda entry: "<solver>" if isinstance(entry, dict) else "<name>"),
]


class Preset(Strict):
    label: t.Line
    command: t.Command
    also_called: t.Lines = []
    flip_limited: t.Command | None = None
    max_flip_limit: t.Count | None = None
    flips_pattern: t.Pattern | None = None
    exit_codes: t.Integers = (0, 10, 20)
    version_flag: t.Line | None = None
    version_pattern: t.Pattern = r"^(\S+)"
    source: t.Line


class Presets(Strict):
    presets: dict[str, Preset]
