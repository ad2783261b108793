"""The commands that work on result folders: `report`, `status`, `merge`, `output` and `compare`."""

from __future__ import annotations

import sys
from argparse import ArgumentParser
from pathlib import Path

from .arguments import folder_path, whole_number


def add_report_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("folder", metavar="DIR", type=folder_path, help="a result folder, such as results/table6/quick")


def report(folder: Path) -> None:
    from runners._store.report import report_on

    print(report_on(folder))


def add_status_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("folder", metavar="DIR", type=folder_path, help="a result folder, such as results/table6/quick")


def status(folder: Path) -> None:
    from runners._store.status import describe_status

    print(describe_status(folder))


def add_merge_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("target", metavar="TARGET", type=folder_path, help="the folder that receives the runs")
    parser.add_argument(
        "sources", metavar="SOURCE", type=folder_path, nargs="+", help="result folders, which are only read"
    )


def merge(target: Path, sources: list[Path]) -> None:
    from reports._internal import counted
    from runners._store.merge import merge_folders
    from runners._store.report import report_on

    added = merge_folders(target, sources)
    print(f"Added {counted(added, 'run')} to {target}")
    print(report_on(target))


def add_output_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("folder", metavar="DIR", type=folder_path, help="a result folder made with keep_output")
    parser.add_argument("--solver", metavar="NAME", help="only this solver's runs, by its name in runs.csv")
    parser.add_argument("--instance", metavar="NAME", help="only the runs on this instance")
    parser.add_argument(
        "--run", metavar="N", type=whole_number, dest="number", help="only the runs with this number, from 1"
    )


def output(folder: Path, solver: str | None, instance: str | None, number: int | None) -> None:
    from runners._store.outputs import chosen_outputs

    outputs, notes = chosen_outputs(folder, solver, instance, number)
    for name, printed in outputs:
        for stream, text in printed.streams.items():
            if text or stream == "stdout":
                heading = f"==> {name}: {stream} <==\n".encode(errors="backslashreplace")
                sys.stdout.buffer.write(heading + text + (b"\n" if text[-1:] not in b"\n" else b""))
    sys.stdout.flush()
    for note in notes:
        print(f"selectnts: {note}", file=sys.stderr)


def add_compare_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("before", metavar="DIR", type=folder_path, help="the first result folder, called A")
    parser.add_argument("after", metavar="DIR", type=folder_path, help="the second result folder, called B")
    parser.add_argument("--csv", metavar="FILE", type=Path, help="also write the table, unrounded, to this file")


def compare(before: Path, after: Path, csv: Path | None) -> None:
    from reports._internal import changes_text, compare_runs, replace_file, to_csv
    from runners._store.compare import pair_folders

    pairs = pair_folders(before, after)
    table = compare_runs(pairs.runs, pairs.unit)
    print(f"A: {before}\nB: {after}\n\n{changes_text(table, pairs.unit, pairs.differences)}")
    if csv:
        replace_file(csv, to_csv(table))
