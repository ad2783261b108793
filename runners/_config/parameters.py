"""Read the parameters of a solver entry: their values, the `by_class` rules, and the ranges under `tune`."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from generators import FAMILIES
from runners._model import Domain, Instance, Override, Program, Scalar, SolverConfig
from selectnts._internal import JOBS, Algorithm

from .programs import RUN_PLACEHOLDERS
from .schema import INSTANCE_COLUMNS, Settings, SolverEntry, TuneRange
from .validation import closest_match, suggest, validate
from .values import guess_type, is_number, type_of_parameter
from .yaml_io import Location


@dataclass(frozen=True)
class ParameterReader:
    """Reads the parameters of one entry.

    An algorithm declares its parameters and their types. A program's parameters are the placeholders in its command.
    """

    entry: SolverEntry
    at: Location
    use: str  # what error messages call the algorithm
    solver: Algorithm | Program

    def values(self) -> dict[str, list[Scalar]]:
        """The values of each parameter that the entry sets. A parameter with several values is swept."""
        return {key: self._read(key, texts, self.at[key]) for key, texts in self.entry.parameters.items()}

    def overrides(self) -> tuple[Override, ...]:
        """The rules under `by_class`."""
        overrides = []
        for index, rule in enumerate(self.entry.by_class):
            at, texts = self.at["by_class"][index], rule.model_extra or {}
            if not texts:
                raise at.error("the rule sets no parameter; add one beside `when`, as in {when: {n: 600}, beta: 80}")
            for key in texts:
                general = self.entry.parameters.get(key, ())
                if len(general) > 1:
                    raise at[key].error(
                        f"{key} is also swept, so the sweep's labels would be wrong; remove the sweep or this value"
                    )
                if isinstance(self.solver, Program) and not general:
                    raise at[key].error(f"{key} has no value for the other classes; give it one beside `command`")
            values = {key: self._read(key, [text], at[key])[0] for key, text in texts.items()}
            overrides.append(Override(rule.when, values))
        return tuple(overrides)

    def tuning_domains(self) -> dict[str, Domain]:
        """The values that `selectnts tune` may try for each parameter under `tune`."""
        if self.entry.tune is None:
            return {}
        if not self.entry.tune:
            raise self.at["tune"].error("no parameter is named; add one, as in tune: {noise: {from: 0.1, to: 0.9}}")
        for key, texts in self.entry.parameters.items():
            if len(texts) > 1:
                raise self.at[key].error("an entry with `tune` cannot have a sweep; give one value, or tune this too")
        return {key: self._domain(key, values, self.at["tune"][key]) for key, values in self.entry.tune.items()}

    def _domain(self, key: str, values: TuneRange | list[str], at: Location) -> Domain:
        if isinstance(values, list):
            choices = tuple(dict.fromkeys(self._read(key, values, at)))
            if len(choices) < 2:
                raise at.error("there is nothing to choose from; list two values or more")
            return Domain(choices=choices)
        ends = [f"{values.first:f}", f"{values.last:f}"]
        low, high = self._read(key, ends, at)
        if isinstance(self.solver, Program):  # a program declares no types, so a decimal point in a bound means float
            number_type = float if any("." in end for end in ends) else int
            return Domain(number_type(values.first), number_type(values.last), log=values.log)
        if isinstance(low, bool | str) or isinstance(high, str):
            raise at.error(f"{key} is not a number; list its values in brackets")
        return Domain(low, high, log=values.log)

    def _read(self, key: str, texts: Sequence[str], at: Location) -> list[Scalar]:
        """Check that the solver has the parameter `key`, and convert `texts` to its type."""
        if isinstance(self.solver, Program):
            if key not in (names := sorted(self.solver.placeholders.difference(RUN_PLACEHOLDERS))):
                raise at.error(f"unknown key; {self._advice_for_unknown_key(key, names)}")
            return [_number_if_spelt_the_same(text) for text in texts]
        declared = {parameter.name: parameter for parameter in (*self.solver.parameters, JOBS)}
        if key not in declared:
            names = [name for name in declared if name != JOBS.name]
            raise at.error(f"unknown key; {self._advice_for_unknown_key(key, names)}")
        return validate(list[type_of_parameter(declared[key])], replace(at, value=texts))  # type: ignore[misc]

    def _advice_for_unknown_key(self, key: str, parameters: list[str]) -> str:
        if key in Settings.model_fields:
            return "it applies to all solvers, and belongs at the top level"
        if key in RUN_PLACEHOLDERS:
            return f"selectnts itself fills in {{{key}}} for each run, so remove the key"
        if match := closest_match(key, [*parameters, *SolverEntry.model_fields]):
            return f"did you mean {match!r}?"
        if isinstance(self.solver, Program):
            return f'if it is a parameter, the solver\'s `command` needs the placeholder "{{{key}}}"'
        return suggest(key, parameters) if parameters else f"{self.use} takes no parameters"


def _number_if_spelt_the_same(text: str) -> Scalar:
    """A value for a program's parameter. The program must get the text that was typed, so 0.10 and 007 stay text."""
    value = guess_type(text)
    return value if str(value) == text and not isinstance(value, bool) else text


def check_by_class_conditions(solvers: Iterable[tuple[SolverConfig, Location]], instances: Sequence[Instance]) -> None:
    """Check that the columns, families and groups that the `by_class` rules name exist.

    A rule that matches no instance is allowed, because a profile may leave its class out.
    """
    groups = {str(instance.columns["group"]) for instance in instances if "group" in instance.columns}
    known_names = {"family": sorted(FAMILIES), "group": sorted(groups)}
    for solver, solver_at in solvers:
        for index, override in enumerate(solver.overrides):
            for column, allowed in override.when.items():
                at = solver_at["by_class"][index]["when"][column]
                if column not in INSTANCE_COLUMNS:
                    raise at.error(f"unknown column; {suggest(column, INSTANCE_COLUMNS)}")
                if isinstance(allowed, list):  # a list of values, rather than `from` and `to`
                    _check_allowed_values(column, allowed, known_names.get(column), at)


def _check_allowed_values(column: str, allowed: list[Scalar], names: list[str] | None, at: Location) -> None:
    """Check that each value is one of the column's `names`, or is a number if the column has no names."""
    for text in (value for value in allowed if isinstance(value, str)):
        if names is not None and text not in names:
            raise at.error(f"no instance has the {column} {text!r}; {suggest(text, names)}")
        if names is None and not is_number(text.lstrip("<")):  # the competitions have classes such as "<21.117"
            raise at.error("expected numbers with decimal points; write 5.5, [200, 300] or {from: 200, to: 600}")
