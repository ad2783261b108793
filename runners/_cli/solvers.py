"""`selectnts solvers`."""

from __future__ import annotations

from argparse import ArgumentParser


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("config", metavar="CONFIG", nargs="?", help="also look where this config's `paths` say")


def run(config: str | None) -> None:
    from runners._config import configured_paths, installed_presets
    from selectnts._internal import TABLE

    rows = [("NAME", "STATE", "VERSION", "WHERE")]
    rows += [(name, "built in", algorithm.version, "") for name, algorithm in TABLE.items()]
    for name, preset, program in installed_presets(configured_paths(config) if config else {}):
        if program.path is None:
            wanted = " ".join(filter(None, [preset.command[0], preset.only_version]))
            rows.append((name, "not installed", "", f"no {wanted} on PATH; from {preset.source}"))
        else:
            rows.append((name, "installed", program.version or "unknown", str(program.path)))
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        print("  ".join(map(str.ljust, row, widths)).rstrip())
