"""The `solve` command, whose output and exit codes are those of the SAT Competition."""

from __future__ import annotations

import contextlib
import signal
import sys
import traceback
from argparse import ArgumentParser, ArgumentTypeError
from collections.abc import Callable, Iterator
from typing import Any

from selectnts import Formula, InputError, Result, Solver, read_dimacs
from selectnts._internal import TABLE, Algorithm, as_jobs, from_python, heuristic_files, is_users_file, look_up

from .arguments import duration, whole_number

_ANSWERS = {"sat": ("SATISFIABLE", 10), "unsat": ("UNSATISFIABLE", 20), "unknown": ("UNKNOWN", 0)}
_DEFAULT = "auto"
_LITERALS_PER_LINE = 10
# These parameters have flags of their own. All others are given with --set.
_FLAGS = {one.name: one for one in TABLE["selectnts"].parameters if one.kind is not bool}
_TRUTH = {"true": True, "false": False}


def add_solve_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("file", metavar="FILE", help="DIMACS CNF, plain or compressed; - for standard input")
    choice = f"{', '.join(TABLE)}; or a heuristic, as FILE.py or FILE.py:FUNCTION"
    default = f"Default: {_DEFAULT}, or the first of these that takes the parameters given"
    add("--algorithm", type=_algorithm, metavar="NAME", help=f"{choice}. {default}")
    summary = "a parameter of the algorithm, such as noise=0.5; may be repeated"
    add("--set", dest="settings", type=_setting, action="append", default=[], metavar="NAME=VALUE", help=summary)
    add("--debug", action="store_true", help="run a heuristic as plain Python, so that print and breakpoint work")
    add("--seed", type=whole_number, default=0, metavar="S", help="default: 0")
    add("--time-limit", type=duration, metavar="TIME", help="CPU time of the search: 10, 10s or 5min; default: none")
    add("--max-flips", type=whole_number, metavar="N", help="default: no limit")
    add("--jobs", type=whole_number, default=1, metavar="N", help="cores to use; they share the limits. Default: 1")
    for name, parameter in _FLAGS.items():
        summary = f"{', '.join(_algorithms_with(name))}: {parameter.help}".replace("%", "%%")
        kind = whole_number if parameter.kind is int else float
        add(f"--{name.replace('_', '-')}", type=kind, metavar=name[0].upper(), help=summary)
    add("--relaxed", action="store_true", help="accept a wrong or missing header")


def _algorithm(text: str) -> str:
    if heuristic_files.names_a_file(text):
        return text
    if text.lower() not in TABLE:
        raise ArgumentTypeError(f"invalid choice: {text!r} (choose from {', '.join(TABLE)}, or name a .py file)")
    return text.lower()


def _setting(text: str) -> tuple[str, str]:
    name, equals, value = text.partition("=")
    if not (name and equals):
        raise ArgumentTypeError(f"expected NAME=VALUE, such as noise=0.5, found {text!r}")
    return name.strip(), value.strip()


def _read_value(algorithm: Algorithm, name: str, text: str) -> Any:
    """Convert text to the parameter's type. If that fails, return the text, so that the algorithm reports it."""
    kind = next((one.kind for one in algorithm.parameters if one.name == name), str)
    with contextlib.suppress(ArgumentTypeError, KeyError, ValueError):
        return _TRUTH[text.lower()] if kind is bool else whole_number(text) if kind is int else kind(text)
    return text


def _algorithms_with(*names: str) -> list[str]:
    """Return the names of the algorithms that have all these parameters."""
    return [use for use, algorithm in TABLE.items() if set(names) <= {one.name for one in algorithm.parameters}]


def solve(
    file: str,
    algorithm: str | None,
    seed: int,
    time_limit: float | None,
    max_flips: int | None,
    relaxed: bool,
    settings: list[tuple[str, str]],
    debug: bool,
    jobs: int,
    **flags: Any,
) -> int:
    given = {name: value for name, value in flags.items() if value is not None}
    names = [*given, *(name for name, _ in settings)]
    if twice := [name for name in names if names.count(name) > 1]:
        raise InputError(f"--set: {twice[0]} is given twice; keep one")
    if algorithm is None:
        algorithm = next(iter(_algorithms_with(*names)), _DEFAULT) if names else _DEFAULT
    chosen = look_up(algorithm)
    as_jobs(jobs)
    given = chosen.checked(given | {name: _read_value(chosen, name, text) for name, text in settings})
    formula = read_dimacs(sys.stdin.buffer if file == "-" else file, relaxed)
    print(f"c {formula.n_vars} variables, {formula.n_clauses} clauses of up to {formula.max_length} literals")
    print(", ".join([f"c algorithm {chosen.name}", f"seed {seed}", *_settings(chosen, formula, given)]))
    solver = Solver(formula)
    options = {"seed": seed, "time_limit": time_limit, "max_flips": max_flips, "debug": debug, "jobs": jobs, **given}
    if debug:
        return _print_result(_debug(solver, algorithm, options))
    if not chosen.heuristic:
        solver.compile(algorithm)  # now, while Ctrl-C still ends the process at once
    with _stop_on_signal() as signalled:
        sys.stdout.flush()
        result = solver.solve(algorithm, should_stop=signalled, **options)
    return _print_result(result)


def _debug(solver: Solver, algorithm: str, options: dict[str, Any]) -> Result:
    try:
        return solver.solve(algorithm, **options)
    except (InputError, OSError):
        raise
    except Exception as error:
        frames = traceback.extract_tb(error.__traceback__)
        own = [frame.filename for frame in frames if is_users_file(frame.filename)]
        raise InputError(from_python(error, own, algorithm)) from None


def _settings(algorithm: Algorithm, formula: Formula, given: dict[str, Any]) -> Iterator[str]:
    defaults = algorithm.defaults(formula.max_length, formula.n_vars, formula.n_clauses)
    for name in (parameter.name for parameter in algorithm.parameters):
        if name in given or (algorithm.heuristic and name in defaults):
            yield f"{name} {({**defaults, **given})[name]}"
        elif name in defaults and name in _FLAGS:
            yield f"{name} {defaults[name]} (the paper's nearest row)"


@contextlib.contextmanager
def _stop_on_signal() -> Iterator[Callable[[], bool]]:
    """Yield a function that says whether Ctrl-C or SIGTERM came. The search then ends as it does at a limit."""
    received: list[int] = []
    numbers = signal.SIGINT, signal.SIGTERM
    handlers = [signal.signal(number, lambda number, _: received.append(number)) for number in numbers]
    try:
        yield lambda: bool(received)
    finally:
        for number, handler in zip(numbers, handlers, strict=True):
            signal.signal(number, handler)


def _print_result(result: Result) -> int:
    answer, exit_code = _ANSWERS[result.status]
    if result.method:
        print(f"c method {result.method}")
    if result.status == "unknown" and result.fewest_unsatisfied is not None:
        print(f"c fewest_unsatisfied {result.fewest_unsatisfied}")
    print(f"c flips {result.flips}\nc search_seconds {result.seconds:.6f}\ns {answer}")
    if result.model is not None:
        literals = [*result.model.tolist(), 0]
        for first in range(0, len(literals), _LITERALS_PER_LINE):
            print("v " + " ".join(map(str, literals[first : first + _LITERALS_PER_LINE])))
    return exit_code
