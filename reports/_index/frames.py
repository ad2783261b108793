"""The page's data, for its CSV files."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from reports._analysis.comparison import CSV_VERDICTS, comparison_frame
from reports._index.atlas import relative
from reports._index.cells import Cells
from reports._index.claims import Judgement


def cells_frame(cells: Cells, out: Path) -> pd.DataFrame:
    """As comparison.csv, with a row for each measured cell of each study, and with the map's verdicts."""
    measured = sorted(
        (one for one in cells.every if one.comparison.sample), key=lambda one: one.comparison.published.row.table
    )
    shown = {id(one) for one in cells.best.values()}
    return comparison_frame(one.comparison for one in measured).assign(
        verdict=[CSV_VERDICTS.get(one.comparison.verdict, one.comparison.verdict) for one in measured],
        report=[relative(one.folder or out, out) for one in measured],
        on_map=[id(one) in shown for one in measured],
    )


def claims_frame(judgements: Sequence[Judgement]) -> pd.DataFrame:
    """A row for each figure of each claim. Shares and leads are fractions."""
    return pd.DataFrame(
        {
            "claim": judgement.claim.number,
            "text": judgement.claim.text,
            "claim_standing": judgement.standing,
            "measure": finding.test.measure,
            "figure": finding.name,
            "standing": finding.standing,
            "measured": finding.figure.measured,
            "low": finding.figure.low,
            "high": finding.figure.high,
            "needs": "above" if finding.test.above else "below",
            "bound": finding.test.bound,
            "published": finding.figure.published,
            "imitations": ", ".join(finding.imitations),
            "basis": finding.basis,
        }
        for judgement in judgements
        for finding in judgement.findings
    )
