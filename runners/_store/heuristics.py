"""The copies that a result folder keeps of the heuristics behind its runs."""

from __future__ import annotations

import shutil
from collections.abc import Iterable
from pathlib import Path

from runners._model import HEURISTICS, Contender

from .manifest import write_durably


def keep_sources(solvers: Iterable[Contender], folder: Path) -> None:
    """Each version of a heuristic gets a folder of its own, from which it can be run again. None is ever removed."""
    for copy, sources in {folder / one.kept_folder: one.sources for one in solvers if one.sources}.items():
        for file in sources.files:
            (copy / file.relative_path).parent.mkdir(parents=True, exist_ok=True)
            write_durably(copy / file.relative_path, file.text)


def copy_sources(source: Path, target: Path) -> None:
    if (source / HEURISTICS).is_dir() and source.resolve() != target.resolve():
        shutil.copytree(source / HEURISTICS, target / HEURISTICS, dirs_exist_ok=True)
