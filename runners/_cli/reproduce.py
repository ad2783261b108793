"""`selectnts reproduce`."""

from __future__ import annotations

import time
from argparse import ArgumentParser
from typing import Any

from .arguments import duration
from .run import count


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("--profile", metavar="P", help="smoke, quick or paper (default: quick, or paper with --budget)")
    add("--budget", metavar="TIME", type=duration, help="a wall time for all tables to share, such as 90min or 8h")
    add("--solvers", metavar="A,B", help="only these; a built-in solver or preset that a table lacks is added")
    add("--jobs", metavar="N", type=count, help="workers (default: as many as cores and memory allow)")
    instead = parser.add_mutually_exclusive_group().add_argument
    instead("--dry-run", action="store_true", help="print each table's runs, or its share of the budget, and stop")
    instead("--page-only", action="store_true", help="run nothing, and write the page from what is in results/")


def run(budget: float | None, page_only: bool, **options: Any) -> None:
    began = time.monotonic()
    from runners._reproduce import TABLES, reproduce, write_page

    if page_only:
        print(write_page(TABLES))
    else:
        reproduce(budget_s=budget, began=began, **options)
