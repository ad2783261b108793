"""What a reader must know besides the numbers."""

from __future__ import annotations

import numpy as np

from reports._analysis.results import NO_ANSWER, NO_MODEL, Results
from reports._classes import (
    Classes,
    class_columns,
    fitted_stand_ins,
    holds,
    smaller_stand_ins,
    unfiltered_draws,
    varying_columns,
)
from reports._text import counted, describe, joined, listed

_FAULTS = {
    "wrong": "Wrong answers (a false model, or UNSAT on a satisfiable formula), counted as unsolved",
    "error": "Errors (a crash, or an exit code that is not in exit_codes; see detail in runs.csv), counted as unsolved",
    "memout": "Out of memory, counted as unsolved",
}
_UNREAD = {
    NO_ANSWER: (
        "No answer was understood in the output, counted as unsolved",
        "See its end under detail in runs.csv. Mend the command, or have the solver print the SAT Competition's form "
        "(s SATISFIABLE and v lines, s UNSATISFIABLE or s UNKNOWN) by an option or a wrapper script.",
    ),
    NO_MODEL: (
        "SATISFIABLE, but no model printed in competition format or MiniSat's, counted as unsolved",
        "Add the solver's option that prints the model, or for the MiniSat family the result file {tmp}/result.",
    ),
}
_ASLEEP, _PATTERN = "stopped after ", "\nthe pattern "  # how the details of such runs start
_ORIGINS = {
    "exact": "The real competition formulas, rebuilt from their names",
    "presumed exact": "Presumably the real formulas (rebuilt from their names, not checked against a file)",
    "fresh draw": "Fresh draws of the same families and sizes, not the competition's formulas",
    "file": "Read from files",
}


def caption(results: Results) -> str:
    study, instances, sizes = results.study, results.instances, results.classes.sizes
    varying = varying_columns(instances)
    common = describe(
        {column: instances[column].iloc[0] for column in class_columns(instances) if column not in varying}
    )
    each = f" ({sizes[0]:,} a class)" if len(sizes) > 1 and sizes.min() == sizes.max() else ""
    limits = [f"{study.time_limit:g} s of CPU time"] if study.time_limit is not None else []
    limits += [f"{study.flip_limit:,} flips"] if study.flip_limit is not None else []
    title = study.layout.title or (f"{study.name} ({common})" if common else study.name)
    return (
        f"{title.rstrip('.')}. Profile {study.profile}: {counted(len(instances), 'instance')}{each}, "
        f"{counted(study.runs_per_instance, 'run')} each, limit {' or '.join(limits)}."
    )


def definitions(results: Results) -> str:
    cost = "flips, not seconds, as there is no time limit" if results.unit == "flips" else "CPU seconds"
    return (
        f"AverS: instances solved, averaged over the runs. {results.par_label}: mean {cost}; an unsolved run counts "
        f"{results.study.layout.par:g} times the limit, and a dash means that nothing was solved."
    )


def flip_notes(results: Results) -> list[str]:
    """For a table that shows flips: the solvers that count something else."""
    by_meaning: dict[str, list[str]] = {}
    for solver in results.solvers.values():
        if solver.flips_are:
            by_meaning.setdefault(solver.flips_are, []).append(solver.sweep or solver.label)
    return [
        f"The flips of {joined(list(dict.fromkeys(labels)))} are {meaning}." for meaning, labels in by_meaning.items()
    ]


def warnings(results: Results) -> list[str]:
    return [*_unfinished(results), *_faults(results), *_missing_flips(results), *_mixed_cpus(results)]


def _unfinished(results: Results) -> list[str]:
    begun = results.done.any()
    active = [name for name, solver in results.solvers.items() if solver.installed or begun[name]]
    if results.finished[active].all(axis=None):
        return []
    planned = len(active) * len(results.instances) * results.study.runs_per_instance
    return [f"Unfinished: {len(results.runs):,} of {planned:,} runs are done. Only complete cells show figures."]


def _faults(results: Results) -> list[str]:
    counted_as = "solved" if results.study.trust_unsat else "unsolved (trust_unsat: true counts them as solved)"
    unsat = f"UNSAT answers, unchecked, counted as {counted_as}"
    lines = []
    for reason, (meaning, cure) in _UNREAD.items():
        if solvers := _solvers_with(results, results.unread(reason)):
            lines.append(f"{meaning}: {solvers}. {cure}")
    if solvers := _solvers_with(results, results.gave_up_early()):
        lines.append(f"Gave up before the limit, counted as unsolved: {solvers}. Lift the solver's own cutoff.")
    if solvers := _solvers_with(results, results.unread(_ASLEEP)):
        lines.append(f"Stopped for sleeping without using a CPU, counted as timeouts: {solvers}.")
    if solvers := _solvers_with(results, results.with_detail(lambda text: _PATTERN in f"\n{text}")):
        lines.append(f"A pattern failed on the output, so a number is missing (see detail in runs.csv): {solvers}.")
    understood = ~results.unread(*_UNREAD)
    for status, meaning in {**_FAULTS, "unsat": unsat}.items():
        if solvers := _solvers_with(results, holds(results.scored["status"], status) & understood):
            lines.append(f"{meaning}: {solvers}.")
    return lines


def _solvers_with(results: Results, chosen: np.ndarray) -> str:
    counts = results.scored["solver"][chosen].value_counts(sort=False)
    solvers = [f"{results.solvers[name].label}, {counted(runs, 'run')}" for name, runs in counts.items() if runs]
    return listed(solvers, most=12) if solvers else ""


def _missing_flips(results: Results) -> list[str]:
    silent = results.cost.isna().any()
    names = listed([solver.label for name, solver in results.solvers.items() if silent[name]])
    return [f"No {results.par_label} (n/a) for solvers that do not report their flips: {names}."] if names else []


def _mixed_cpus(results: Results) -> list[str]:
    if "cpu_model" not in results.runs:
        return []
    counts = results.runs.groupby("cpu_model", sort=False, observed=True).size()
    counts = counts.sort_values(ascending=False, kind="stable")
    models = [f"{model} ({counted(count, 'run')})" for model, count in counts.items() if model]
    return [f"This table mixes CPU models, whose seconds differ: {listed(models)}."] if len(models) > 1 else []


def origin_notes(results: Results) -> list[str]:
    """Which rows are the real formulas, and which are not."""
    instances, classes = results.instances, results.classes
    kinds = {meaning: holds(instances["origin"], origin) for origin, meaning in _ORIGINS.items()}
    if kinds[_ORIGINS["file"]].all():
        return []
    kinds |= {
        "Not comparable with the published rows (about half of these draws are unsatisfiable, but at least 18 of the "
        "real 20 are satisfiable)": unfiltered_draws(instances),
        "Smaller stand-ins for the paper's instances, shown with their true n": smaller_stand_ins(instances),
    }
    notes = [f"{meaning}: {_classes_with(classes, chosen)}." for meaning, chosen in kinds.items() if chosen.any()]
    if fitted_stand_ins(instances, results.study.fitted_komb).any():
        notes.append(
            "The komb family (r = 5.206) has fitted stand-in parameters: matching the paper is no independent check."
        )
    return notes


def _classes_with(classes: Classes, chosen: np.ndarray) -> str:
    counts = classes.reduce(np.add, chosen.astype(int))

    def text(number: int) -> str:
        count, size = counts[number], classes.sizes[number]
        return classes.label(number) + (f" ({count} of {size})" if count < size else "")

    return "all rows" if chosen.all() else listed(np.flatnonzero(counts).tolist(), most=8, text=text)
