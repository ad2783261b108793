"""The `selectnts` command.

A sub-command is a module with `add_arguments(parser)`, and `run`, which takes those arguments by name. Only the chosen
one is imported, and it imports the harness inside `run`, so that --help answers at once.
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

_COMMANDS = {
    "solve": "search for a model of a DIMACS CNF file",
    "generate": "write a random instance",
    "run": "run an experiment and write its report",
    "tune": "search for a solver's best parameters, and test them on other instances",
    "export": "write an experiment's formulas as DIMACS files, with their checksums",
    "compare": "say what changed between two result folders, and whether it is significant",
    "reproduce": "run the paper's tables and case study, and write one page over them",
    "claims": "test the paper's seven claims with full-length runs on a few formulas",
    "report": "write a result folder's report again, from the stored runs",
    "status": "show what is done and what is left in a result folder",
    "merge": "gather the runs of several result folders in one",
    "output": "print what external solvers printed in their runs, if it was kept",
    "solvers": "list the solvers: installed or not, where, which version",
    "init": "write a short config to start from",
}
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
    parser.add_argument("--version", action=_Version, nargs=0, default=argparse.SUPPRESS, help="print the version")
    commands = parser.add_subparsers(metavar="COMMAND", title="commands", required=True)
    for name, summary in _COMMANDS.items():
        options = commands.add_parser(name, help=summary, description=f"{summary[0].upper()}{summary[1:]}.")
        if name == chosen:
            command = import_module(f"{__name__}.{name}")
            command.add_arguments(options)
            options.set_defaults(handler=command.run)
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
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or the flush at exit would complain
        return _BROKEN_PIPE
    except InputError as error:
        return _refuse(str(error))
    except OSError as error:
        return _refuse(f"{error.filename}: {error.strerror}" if error.filename else error.strerror or str(error))
    except UnicodeEncodeError as error:
        return _refuse(f"{error.object!a} cannot be written in this locale's {error.encoding}; set PYTHONUTF8=1")
    except MemoryError:
        return _refuse("out of memory")
    return status or 0


def _say_compiling() -> None:
    print("selectnts: compiling; the code is kept for next time, and this is not timed", file=sys.stderr)


def _refuse(message: str) -> int:
    print(f"selectnts: {message}", file=sys.stderr)
    return _MISTAKE


def main(argv: Sequence[str] | None = None) -> int:
    for name in os.environ.keys() - without_foreign_settings(dict(os.environ)).keys():
        del os.environ[name]
    os.environ.update(ONE_THREAD)
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace")  # a name that the terminal cannot show stops nothing
    try:
        return _dispatch(sys.argv[1:] if argv is None else argv)
    except KeyboardInterrupt:
        print("selectnts: interrupted", file=sys.stderr)
        return _INTERRUPTED
