"""`selectnts compare`."""

from __future__ import annotations

from argparse import ArgumentParser
from pathlib import Path

from .arguments import folder_path


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("before", metavar="DIR", type=folder_path, help="the result folder to compare with: A")
    parser.add_argument("after", metavar="DIR", type=folder_path, help="the other result folder: B")
    parser.add_argument("--csv", metavar="FILE", type=Path, help="also write the table, unrounded, to this file")


def run(before: Path, after: Path, csv: Path | None) -> None:
    from reports._internal import changes_text, compare_runs, replace_file, to_csv
    from runners._store.pairs import pair_folders

    pairs = pair_folders(before, after)
    table = compare_runs(pairs.runs, pairs.unit)
    print(f"A: {before}\nB: {after}\n\n{changes_text(table, pairs.unit, pairs.differences)}")
    if csv:
        replace_file(csv, to_csv(table))
