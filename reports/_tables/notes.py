"""Writes the captions, notes and warnings that go with the tables of a study."""

from __future__ import annotations

import numpy as np

from reports._analysis.results import NO_ANSWER, NO_MODEL, Results
from reports._classes import (
    Classes,
    class_columns,
    is_fitted_stand_in,
    is_in,
    is_smaller_stand_in,
    is_unfiltered_draw,
    varying_columns,
)
from reports._text import counted, describe, joined, listed

# The warnings about failed runs, by their status.
_FAULTS = {
    "wrong": "Wrong answers (a false model, or UNSAT on a satisfiable formula), counted as unsolved",
    "error": "Errors (a crash, or an exit code that is not in exit_codes; see detail in runs.csv), counted as unsolved",
    "memout": "Out of memory, counted as unsolved",
}
# The warnings about output that could not be read, by how the run's `detail` starts: the problem, and advice.
_UNREAD = {
    NO_ANSWER: (
        "No answer was understood in the output, counted as unsolved",
        "The detail column of runs.csv shows the end of the output. Fix the command, or use an option or a wrapper "
        "script to get the SAT Competition's format (s SATISFIABLE and v lines, s UNSATISFIABLE, or s UNKNOWN).",
    ),
    NO_MODEL: (
        "SATISFIABLE with no model printed in the SAT Competition's or MiniSat's format, counted as unsolved",
        "Add the solver's option that prints the model. For the MiniSat family, add the result file {tmp}/result.",
    ),
}
_IDLE = "stopped after "  # starts the `detail` of a run that was stopped because it used no CPU time
_PATTERN_FAILED = "\nthe pattern "  # starts a line of `detail` if a pattern failed to extract a number
_ORIGINS = {
    "exact": "The real competition formulas, rebuilt from their names",
    "presumed exact": "Probably the real formulas (rebuilt from their names, but not checked against a file)",
    "fresh draw": "Newly generated formulas of the same families and sizes as the competition's (fresh draws)",
    "file": "Read from files",
}


def caption(results: Results) -> str:
    """Return the study's title, with its numbers of instances and runs and its limits."""
    study, instances, sizes = results.study, results.instances, results.classes.sizes
    varying = varying_columns(instances)
    common = describe(
        {column: instances[column].iloc[0] for column in class_columns(instances) if column not in varying}
    )
    each = f" ({sizes[0]:,} per class)" if len(sizes) > 1 and sizes.min() == sizes.max() else ""
    limits = [f"{study.time_limit:g} s of CPU time"] if study.time_limit is not None else []
    limits += [f"{study.flip_limit:,} flips"] if study.flip_limit is not None else []
    title = study.layout.title or (f"{study.name} ({common})" if common else study.name)
    return (
        f"{title.rstrip('.')}. Profile {study.profile}: {counted(len(instances), 'instance')}{each}, "
        f"{counted(study.runs_per_instance, 'run')} each, limit {' or '.join(limits)}."
    )


def definitions(results: Results) -> str:
    """Return the note that explains AverS and PAR."""
    cost = "number of flips (there is no time limit)" if results.unit == "flips" else "CPU time in seconds"
    return (
        f"AverS: the number of instances solved, averaged over the runs. {results.par_label}: the mean {cost}, where "
        f"an unsolved run counts as {results.study.layout.par:g} times the limit. A dash means that nothing was solved."
    )


def flip_notes(results: Results) -> list[str]:
    """Return notes on the solvers whose flips are not those of a single walk, for a table that shows flips."""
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
    started = results.done.any()
    active = [name for name, solver in results.solvers.items() if solver.installed or started[name]]
    if results.finished[active].all(axis=None):
        return []
    planned = len(active) * len(results.instances) * results.study.runs_per_instance
    return [
        f"Unfinished: {len(results.runs):,} of {planned:,} runs are done. Only finished cells show results, and the "
        "best result is marked only in finished classes."
    ]


def _faults(results: Results) -> list[str]:
    """Return a warning for each way in which runs failed or could not be checked."""
    counted_as = "solved" if results.study.trust_unsat else "unsolved (trust_unsat: true counts them as solved)"
    unsat = f"UNSAT answers, which are unchecked, counted as {counted_as}"
    lines = []

    def warn(runs: np.ndarray, problem: str, advice: str = "") -> None:
        counts = results.scored["solver"][runs].value_counts(sort=False)
        solvers = [f"{results.solvers[name].label}, {counted(count, 'run')}" for name, count in counts.items() if count]
        if solvers:
            lines.append(f"{problem}: {listed(solvers, most=12)}. {advice}".rstrip())

    for start, (problem, advice) in _UNREAD.items():
        warn(results.detail_starts_with(start), problem, advice)
    warn(results.gave_up_early(), "Gave up before the limit, counted as unsolved", "Raise the solver's own cutoff.")
    warn(results.detail_starts_with(_IDLE), "Stopped because the solver was idle, counted as timeouts")
    warn(
        results.detail_matches(lambda text: _PATTERN_FAILED in f"\n{text}"),
        "A pattern failed on the output, so a number is missing (see detail in runs.csv)",
    )
    understood = ~results.is_unread()
    for status, problem in {**_FAULTS, "unsat": unsat}.items():
        warn(is_in(results.scored["status"], status) & understood, problem)
    return lines


def _missing_flips(results: Results) -> list[str]:
    lacks_flips = results.cost.isna().any()
    names = listed([solver.label for name, solver in results.solvers.items() if lacks_flips[name]])
    return [f"{results.par_label} is n/a for solvers that do not report their flips: {names}."] if names else []


def _mixed_cpus(results: Results) -> list[str]:
    if "cpu_model" not in results.runs:
        return []
    counts = results.runs.groupby("cpu_model", sort=False, observed=True).size()
    counts = counts.sort_values(ascending=False, kind="stable")
    models = [f"{model} ({counted(count, 'run')})" for model, count in counts.items() if model]
    return [f"This table mixes times from different CPU models: {listed(models)}."] if len(models) > 1 else []


def origin_notes(results: Results) -> list[str]:
    """Return notes that say which classes have the paper's real formulas, and which do not."""
    instances, classes = results.instances, results.classes
    kinds = {meaning: is_in(instances["origin"], origin) for origin, meaning in _ORIGINS.items()}
    if kinds[_ORIGINS["file"]].all():
        return []
    kinds |= {
        "Not comparable with the published rows (about half of these new formulas are unsatisfiable, but at least 18 "
        "of the 20 real ones are satisfiable)": is_unfiltered_draw(instances),
        "Smaller stand-ins for the paper's instances, shown with their true n": is_smaller_stand_in(instances),
    }
    notes = [f"{meaning}: {_classes_with(classes, chosen)}." for meaning, chosen in kinds.items() if chosen.any()]
    if is_fitted_stand_in(instances, results.study.fitted_komb).any():
        notes.append(
            "The komb family (r = 5.206) has fitted stand-in parameters, so agreement with the paper is not an "
            "independent check."
        )
    return notes


def _classes_with(classes: Classes, chosen: np.ndarray) -> str:
    """Return the labels of the classes that contain any of the chosen instances."""
    counts = classes.reduce(np.add, chosen.astype(int))

    def text(number: int) -> str:
        count, size = counts[number], classes.sizes[number]
        return classes.label(number) + (f" ({count} of {size})" if count < size else "")

    return "all rows" if chosen.all() else listed(np.flatnonzero(counts).tolist(), most=8, text=text)
