"""`selectnts export`."""

from __future__ import annotations

import hashlib
import re
from argparse import ArgumentParser
from pathlib import Path, PurePosixPath
from typing import TYPE_CHECKING

from .arguments import folder_path

if TYPE_CHECKING:
    from runners._model import Instance

_CHECKSUMS = "SHA256SUMS"


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("config", metavar="CONFIG", help="a YAML file, or a shipped name such as table6")
    parser.add_argument("folder", metavar="DIR", type=folder_path, help="where the formulas and their checksums go")
    parser.add_argument("--profile", metavar="P", help="one of the config's profiles (default: quick)")


def run(config: str, folder: Path, profile: str | None) -> None:
    from tqdm import tqdm

    from reports._internal import counted, replacing
    from runners._config import load_plan
    from runners._execution.loading import build_formula
    from runners._model import checksum
    from selectnts import InputError, write_dimacs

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
    """A user's files may share a name in different folders, so the later ones get a hash of their path."""
    stem = re.sub(r"(\.(cnf|dimacs))?(\.(gz|bz2|xz|lzma|zst))?$", "", PurePosixPath(instance.name).name, flags=re.I)
    stem = re.sub(r"^[.-]|[^A-Za-z0-9_.+-]", "_", stem)[:200]
    if f"{stem}.cnf" in taken:
        stem += f"-{hashlib.sha256(instance.name.encode()).hexdigest()[:8]}"
    return f"{stem}.cnf"
