"""`selectnts generate`."""

from __future__ import annotations

import argparse
import os
import sys
from pathlib import Path
from typing import TYPE_CHECKING

from ._solve_command import whole_number

if TYPE_CHECKING:
    from generators import Recipe

_REQUIRED = {"hrs": ("n", "seed"), "uniform": ("k", "n", "ratio", "seed")}
_OPTIONAL = {"hrs": ("family", "p", "ratio")}
_STAND_IN = "the family's p is a stand-in, so this is not the competition's formula"


def _probabilities(text: str) -> list[float]:
    try:
        return [float(part) for part in text.split(",")]
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not three numbers such as 0.3,0.09,0.027") from None


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("name", metavar="NAME", help="hrs, uniform, or an instance's name such as fla-qhid-540-5")
    parser.add_argument("--family", metavar="F", help="hrs: barthel, komb, qhid, komb-qhid or anti-probsat")
    parser.add_argument("--p", type=_probabilities, metavar="P1,P2,P3", help="hrs: in place of a family's")
    parser.add_argument("--k", type=whole_number, help="uniform: literals a clause")
    parser.add_argument("--n", type=whole_number, help="variables")
    parser.add_argument("--ratio", type=float, metavar="R", help="clauses a variable")
    parser.add_argument("--seed", type=whole_number, metavar="S")
    parser.add_argument("-o", "--output", type=Path, metavar="FILE", help="default: standard output")


def run(args: argparse.Namespace) -> int:
    from selectnts import InputError, write_dimacs

    recipe = _recipe(args)
    comments = [recipe.name, *([_STAND_IN] if recipe.stand_in else [])]
    if recipe.stand_in:
        print(f"selectnts: note: {_STAND_IN}", file=sys.stderr)
    target: Path | None = args.output
    if target is None or str(target) == "-":
        write_dimacs(recipe.build(), sys.stdout.buffer, comments)
    elif target.is_symlink() or (target.exists() and not target.is_file()):
        write_dimacs(recipe.build(), target, comments)
    else:  # by way of another file, so that a failure leaves neither half a formula nor a ruined older one
        partial = target.with_name(f".{target.name}.{os.getpid()}")
        try:
            write_dimacs(recipe.build(), partial, comments)
            partial.replace(target)
        except OSError as error:
            raise InputError(f"{target}: {error.strerror}") from None
        finally:
            partial.unlink(missing_ok=True)
    return 0


def _recipe(args: argparse.Namespace) -> Recipe:
    import generators
    from selectnts import InputError

    given = {key: value for key in ("family", "p", "k", "n", "ratio", "seed") if (value := vars(args)[key]) is not None}
    required = _REQUIRED.get(args.name, ())
    if missing := [f"--{key}" for key in required if key not in given]:
        raise InputError(f"generate {args.name} needs {', '.join(missing)}")
    if unused := [f"--{key}" for key in given if key not in required + _OPTIONAL.get(args.name, ())]:
        raise InputError(f"generate {args.name} takes no {', '.join(unused)}")
    if args.name == "hrs":
        return generators.hrs(**given)
    return generators.uniform(**given) if args.name == "uniform" else generators.from_name(args.name)
