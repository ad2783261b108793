"""`selectnts generate`."""

from __future__ import annotations

import sys
from argparse import ArgumentParser, ArgumentTypeError
from pathlib import Path
from typing import Any

import generators
from reports._internal import replacing
from selectnts import InputError, write_dimacs

from .arguments import whole_number

_REQUIRED = {"hrs": ("n", "seed"), "uniform": ("k", "n", "ratio", "seed")}
_OPTIONAL = {"hrs": ("family", "p", "ratio"), "uniform": ()}


def _probabilities(text: str) -> list[float]:
    try:
        return [float(part) for part in text.split(",")]
    except ValueError:
        raise ArgumentTypeError(f"{text!r} is not three numbers such as 0.3,0.09,0.027") from None


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("name", metavar="NAME", help="hrs, uniform, or an instance's name such as fla-qhid-540-5")
    add("--year", type=whole_number, metavar="Y", help="a name: that competition's file, with its real seed")
    add("--family", metavar="F", help=f"hrs: one of {', '.join(generators.FAMILIES)}")
    add("--p", type=_probabilities, metavar="P1,P2,P3", help="hrs: in place of a family's")
    add("--k", type=whole_number, help="uniform: literals a clause")
    add("--n", type=whole_number, help="variables")
    add("--ratio", type=float, metavar="R", help="clauses a variable")
    add("--seed", type=whole_number, metavar="S")
    add("-o", "--output", type=Path, metavar="FILE", help="default: standard output")


def run(name: str, output: Path | None, **options: Any) -> None:
    recipe = _recipe(name, {key: value for key, value in options.items() if value is not None})
    formula, comments = recipe.build(), [recipe.name]
    if output is None or str(output) == "-":
        write_dimacs(formula, sys.stdout.buffer, comments)
    elif output.is_symlink() or (output.exists() and not output.is_file()):
        write_dimacs(formula, output, comments)
    else:
        try:
            with replacing(output) as draft:
                write_dimacs(formula, draft, comments)
        except OSError as error:
            raise InputError(f"{output}: {error.strerror}") from None


def _recipe(name: str, given: dict[str, Any]) -> generators.Recipe:
    required, optional = _REQUIRED.get(name, ()), _OPTIONAL.get(name, ("year",))
    if missing := [f"--{key}" for key in required if key not in given]:
        raise InputError(f"generate {name} needs {', '.join(missing)}")
    if unused := [f"--{key}" for key in given if key not in required + optional]:
        raise InputError(f"generate {name} takes no {', '.join(unused)}")
    if name == "hrs":
        return generators.hrs(**given)
    return generators.uniform(**given) if name == "uniform" else generators.from_name(name, **given)
