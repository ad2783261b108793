"""Several tables that run one after another, and share one time budget."""

from __future__ import annotations

import time
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

from reports._internal import published_cells
from runners._budget import MARGIN, BudgetCampaign, as_duration

_REPORT_S = 5.0  # to write a table's files


class Needs(NamedTuple):
    first_s: float  # the wall time until there is a table
    verdicts_s: float  # until it has enough instances for verdicts
    cells: int  # how many of the paper's cells it has


def needs_of(table: BudgetCampaign) -> Needs:
    first_s, verdicts_s = map(table.needed_s, (table.stages.first, table.stages.first_with_verdicts))
    return Needs(first_s + _REPORT_S, verdicts_s + _REPORT_S, len(published_cells(table.plan.report["published"])))


def share_out(seconds: float, needs: Sequence[Needs]) -> list[float]:
    """Each table's time, or 0 if its first stage does not fit.

    First as many tables as possible get a first stage, then as many cells as possible get a verdict, and the rest of
    the time is divided by the number of cells.
    """
    shares: dict[int, float] = {}
    for number, need in sorted(enumerate(needs), key=lambda entry: entry[1].first_s):
        if need.first_s <= seconds:
            shares[number] = need.first_s
            seconds -= need.first_s

    further_s = {number: needs[number].verdicts_s - needs[number].first_s for number in shares}
    for number in sorted(shares, key=lambda number: further_s[number] / needs[number].cells):
        if further_s[number] <= seconds:
            shares[number] += further_s[number]
            seconds -= further_s[number]

    cells = sum(needs[number].cells for number in shares)
    for number in shares:
        shares[number] += seconds * needs[number].cells / cells
    return [shares.get(number, 0.0) for number in range(len(needs))]


def describe_shares(tables: Sequence[BudgetCampaign], needs: Sequence[Needs], seconds: float) -> str:
    lines = [f"Sharing {as_duration(seconds)}. The time that a table leaves goes to those after it."]
    for table, need, share_s in zip(tables, needs, share_out(seconds, needs), strict=True):
        lines.append(f"  {_name(table)}: {as_duration(share_s) if share_s else _why_left_out(need)}")
    return "\n".join(lines)


def run_in_turn(
    tables: Sequence[BudgetCampaign], deadline: float, attempt: Callable[[str, Callable[[], object]], None]
) -> list[str]:
    """Give each table's name and work to `attempt`. Return a line for each table that was left out."""
    needs = [needs_of(table) for table in tables]
    print(describe_shares(tables, needs, deadline - time.monotonic()), flush=True)
    left_out = []
    for number, table in enumerate(tables):
        share_s, *later = share_out(deadline - time.monotonic(), needs[number:])
        if share_s:
            until = time.monotonic() + share_s - _REPORT_S
            attempt(_name(table), partial(table.run, until, to_the_end=not any(later)))
        else:
            left_out.append(f"{_name(table)}: {_why_left_out(needs[number])}")
    return left_out


def _name(table: BudgetCampaign) -> str:
    return f"{table.plan.name} ({table.plan.profile})"


def _why_left_out(need: Needs) -> str:
    return f"left out, as its first stage needs about {as_duration(MARGIN * need.first_s)}"
