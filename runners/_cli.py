"""The `selectnts` command. Each sub-command imports what it needs only when it is the one chosen."""

from __future__ import annotations

import argparse
import os
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module
from typing import Any, NoReturn

# name: (module in this package, the object in it that has `add_arguments` and `run`, one line of help)
_COMMANDS = {
    "solve": ("_solve_command", None, "search for a model of a DIMACS CNF file"),
    "generate": ("_generate_command", None, "write a random instance"),
    "run": ("_study_commands", "Run", "run an experiment and write its report"),
    "report": ("_study_commands", "Report", "write a result folder's report again, from the stored runs"),
    "status": ("_study_commands", "Status", "show what is done and what is left in a result folder"),
    "merge": ("_study_commands", "Merge", "gather the runs of several result folders in one"),
    "solvers": ("_study_commands", "Solvers", "list the solvers: installed or not, where, which version"),
    "init": ("_study_commands", "Init", "write a short config to start from"),
}
_THREAD_VARIABLES = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "BLIS_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
    "NUMEXPR_NUM_THREADS",
    "NUMBA_NUM_THREADS",
)
_MISTAKE, _INTERRUPTED, _BROKEN_PIPE = 2, 130, 141


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(_MISTAKE, f"{self.prog}: {message} (see {self.prog} --help)\n")


class _Version(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: Any) -> None:
        from importlib.metadata import distributions

        print("selectnts", next((found.version for found in distributions(name="selectnts")), "(not installed)"))
        parser.exit()


def _parser(chosen: str | None) -> argparse.ArgumentParser:
    parser = _Parser(prog="selectnts", description="A local-search SAT solver, and a harness for comparing solvers.")
    parser.add_argument("--version", action=_Version, nargs=0, help="print the version")
    commands = parser.add_subparsers(metavar="COMMAND", title="commands", required=True)
    for name, (module_name, attribute, summary) in _COMMANDS.items():
        options = commands.add_parser(name, help=summary, description=f"{summary[0].upper()}{summary[1:]}.")
        if name == chosen:
            module = import_module(f"runners.{module_name}")
            command = getattr(module, attribute) if attribute else module
            command.add_arguments(options)
            options.set_defaults(handler=command.run)
    return parser


def _dispatch(argv: Sequence[str]) -> int:
    args = _parser(argv[0] if argv else None).parse_args(argv or ["--help"])
    from selectnts import InputError

    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: print(f"selectnts: warning: {message}", file=sys.stderr)
            status = args.handler(args)
        sys.stdout.flush()
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or the flush at exit would complain
        return _BROKEN_PIPE
    except InputError as error:
        return _refuse(str(error))
    except OSError as error:
        return _refuse(f"{error.filename}: {error.strerror}" if error.filename else error.strerror or str(error))
    except MemoryError:
        return _refuse("out of memory")
    return status or 0


def _refuse(message: str) -> int:
    print(f"selectnts: {message}", file=sys.stderr)
    return _MISTAKE


def main(argv: Sequence[str] | None = None) -> int:
    # Read when numpy is first imported, and inherited by workers: no library's threads compete with the runs.
    os.environ.update(dict.fromkeys(_THREAD_VARIABLES, "1"))
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace")  # a name that the terminal cannot show stops nothing
    try:
        return _dispatch(sys.argv[1:] if argv is None else argv)
    except KeyboardInterrupt:
        print("selectnts: interrupted", file=sys.stderr)
        return _INTERRUPTED
