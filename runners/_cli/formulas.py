"""The commands that write formulas as DIMACS files: `generate` and `export`."""

from __future__ import annotations

import hashlib
import re
import sys
from argparse import ArgumentParser, ArgumentTypeError
from pathlib import Path, PurePosixPath
from typing import TYPE_CHECKING, Any

import generators
from reports._internal import replacing
from selectnts import InputError, write_dimacs

from .arguments import folder_path, whole_number

if TYPE_CHECKING:
    from runners._model import Instance

_CHECKSUMS = "SHA256SUMS"
# The options of `generate`, by generator.
_REQUIRED = {"hrs": ("n", "seed"), "uniform": ("k", "n", "ratio", "seed")}
_OPTIONAL = {"hrs": ("family", "p", "ratio"), "uniform": ()}


def _probabilities(text: str) -> list[float]:
    try:
        return [float(part) for part in text.split(",")]
    except ValueError:
        raise ArgumentTypeError(f"{text!r} is not three numbers such as 0.3,0.09,0.027") from None


def add_generate_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("name", metavar="NAME", help="hrs, uniform, or an instance's name such as fla-qhid-540-5")
    add("--year", type=whole_number, metavar="Y", help="with an instance's name: the competition that it is from")
    add("--family", metavar="F", help=f"hrs: one of {', '.join(generators.FAMILIES)}")
    add("--p", type=_probabilities, metavar="P1,P2,P3", help="hrs: the probabilities, instead of a family")
    add("--k", type=whole_number, help="uniform: literals per clause")
    add("--n", type=whole_number, help="the number of variables")
    add("--ratio", type=float, metavar="R", help="clauses per variable")
    add("--seed", type=whole_number, metavar="S")
    add("-o", "--output", type=Path, metavar="FILE", help="default: standard output")


def generate(name: str, output: Path | None, **options: Any) -> None:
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


def add_export_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("config", metavar="CONFIG", help="a YAML file, or a shipped name such as table6")
    parser.add_argument("folder", metavar="DIR", type=folder_path, help="where the formulas and their checksums go")
    parser.add_argument("--profile", metavar="P", help="one of the config's profiles (default: quick)")


def export(config: str, folder: Path, profile: str | None) -> None:
    from tqdm import tqdm

    from reports._internal import counted
    from runners._config import load_plan
    from runners._execution.loading import build_formula
    from runners._model import checksum

    plan = load_plan(config, profile=profile)
    folder.mkdir(parents=True, exist_ok=True)
    listing = folder / _CHECKSUMS
    earlier = listing.read_text(errors="replace").splitlines() if listing.exists() else []
    sums: dict[str, str] = {}
    for instance in tqdm(plan.instances, unit="formula", delay=2, leave=False, disable=None):
        name = _file_name(instance, sums)
        with replacing(folder / name) as draft:
            write_dimacs(build_formula(instance), draft, [] if isinstance(instance.source, Path) else [instance.name])
            sums[name] = checksum(draft)
            if (folder / name).exists() and checksum(folder / name) != sums[name]:
                raise InputError(f"{folder / name} exists with other content, and was left as it is; give a new folder")
    lines = dict.fromkeys([*earlier, *(f"{digest}  {name}" for name, digest in sums.items())])
    with replacing(listing) as draft:
        draft.write_text("".join(f"{line}\n" for line in lines))
    print(*plan.selection_notes, f"Wrote {counted(len(sums), 'formula')} and {_CHECKSUMS} to {folder}", sep="\n")


def _file_name(instance: Instance, taken: dict[str, str]) -> str:
    """Return a safe file name for the instance. If that name is taken, a hash of the instance's name is added."""
    stem = re.sub(r"(\.(cnf|dimacs))?(\.(gz|bz2|xz|lzma|zst))?$", "", PurePosixPath(instance.name).name, flags=re.I)
    stem = re.sub(r"^[.-]|[^A-Za-z0-9_.+-]", "_", stem)[:200]
    if f"{stem}.cnf" in taken:
        stem += f"-{hashlib.sha256(instance.name.encode()).hexdigest()[:8]}"
    return f"{stem}.cnf"
