"""`selectnts merge`."""

from __future__ import annotations

from argparse import ArgumentParser
from pathlib import Path

from .arguments import folder_path


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("target", metavar="TARGET", type=folder_path, help="the folder that receives the runs")
    parser.add_argument("sources", metavar="SOURCE", type=folder_path, nargs="+", help="result folders; not changed")


def run(target: Path, sources: list[Path]) -> None:
    from reports._internal import counted
    from runners._store.merge import merge_folders
    from runners._store.report import report_on

    added = merge_folders(target, sources)
    print(f"Added {counted(added, 'run')} to {target}")
    print(report_on(target))
