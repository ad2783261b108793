"""The `selectnts` command.

Each sub-command NAME has two functions. `add_NAME_arguments(parser)` declares its arguments, and `NAME` gets them as
keywords and does the work. Only the module of the chosen command is imported, and that module imports the rest of
`runners` inside its functions. This lets --help and `solve` start quickly.
"""

from __future__ import annotations

import argparse
import functools
import os
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module
from typing import Any, NoReturn

from runners._execution import ONE_THREAD, without_foreign_settings

_COMMANDS = {  # for each command: the module that defines it, and its line in --help
    "solve": ("solve", "search for a model of a DIMACS CNF file"),
    "generate": ("formulas", "write a random instance"),
    "run": ("experiments", "run an experiment and write its report"),
    "tune": ("experiments", "search for a solver's best parameters, and test them on other instances"),
    "export": ("formulas", "write an experiment's formulas as DIMACS files, with their checksums"),
    "compare": ("results", "say what changed between two result folders, and whether it is significant"),
    "reproduce": ("experiments", "run the paper's tables and case study, and write one page with all results"),
    "claims": ("experiments", "test the paper's seven claims with full-length runs on a few formulas"),
    "report": ("results", "write a result folder's report again, from the stored runs"),
    "status": ("results", "show what is done and what is left in a result folder"),
    "merge": ("results", "gather the runs of several result folders in one"),
    "output": ("results", "print what external solvers printed in their runs, if it was kept"),
    "solvers": ("experiments", "list the solvers: installed or not, where, which version"),
    "init": ("experiments", "write a short config to start from"),
}
_USER_ERROR, _INTERRUPTED, _BROKEN_PIPE = 2, 130, 141  # exit codes


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(_USER_ERROR, f"{self.prog}: {message} (see {self.prog} --help)\n")


class _Version(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: Any) -> None:
        from importlib.metadata import distributions

        print("selectnts", next((found.version for found in distributions(name="selectnts")), "(not installed)"))
        parser.exit()


def _parser(chosen: str | None) -> argparse.ArgumentParser:
    parser = _Parser(prog="selectnts", description="A local-search SAT solver, and a harness for comparing solvers.")
    parser.add_argument("--version", action=_Version, nargs=0, default=argparse.SUPPRESS, help="print the version")
    commands = parser.add_subparsers(metavar="COMMAND", title="commands", required=True)
    for name, (module, summary) in _COMMANDS.items():
        options = commands.add_parser(name, help=summary, description=f"{summary[0].upper()}{summary[1:]}.")
        if name == chosen:
            functions = vars(import_module(f"{__name__}.{module}"))
            functions[f"add_{name}_arguments"](options)
            options.set_defaults(handler=functions[name])
    return parser


def _dispatch(argv: Sequence[str]) -> int:
    arguments = vars(_parser(argv[0] if argv else None).parse_args(argv or ["--help"]))
    handler = arguments.pop("handler")
    from selectnts import InputError
    from selectnts._internal import announcing

    try:
        with warnings.catch_warnings(), announcing(functools.cache(_say_compiling)):
            warnings.showwarning = lambda message, *_, **__: print(f"selectnts: warning: {message}", file=sys.stderr)
            status = handler(**arguments)
        sys.stdout.flush()
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # so that the flush at exit cannot fail
        return _BROKEN_PIPE
    except InputError as error:
        return _print_error(str(error))
    except OSError as error:
        return _print_error(f"{error.filename}: {error.strerror}" if error.filename else error.strerror or str(error))
    except UnicodeEncodeError as error:
        return _print_error(f"{error.object!a} cannot be written in this locale's {error.encoding}; set PYTHONUTF8=1")
    except MemoryError:
        return _print_error("out of memory")
    return status or 0


def _say_compiling() -> None:
    print("selectnts: compiling; the code is kept for next time, and this is not timed", file=sys.stderr)


def _print_error(message: str) -> int:
    print(f"selectnts: {message}", file=sys.stderr)
    return _USER_ERROR


def main(argv: Sequence[str] | None = None) -> int:
    for name in os.environ.keys() - without_foreign_settings(dict(os.environ)).keys():
        del os.environ[name]
    os.environ.update(ONE_THREAD)
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace")  # for names that the terminal cannot show
    try:
        return _dispatch(sys.argv[1:] if argv is None else argv)
    except KeyboardInterrupt:
        print("selectnts: interrupted", file=sys.stderr)
        return _INTERRUPTED
