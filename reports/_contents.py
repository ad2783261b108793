"""What a report holds: its tables, figures and data, as files and as one page that needs no other file."""

from __future__ import annotations

import base64
import json
from collections.abc import Iterable, Mapping
from importlib import resources
from pathlib import Path
from typing import Any

import jinja2
import pandas as pd

from reports._canvas import DPI
from reports._figures.plot import Plot
from reports._files import to_csv, write_files
from reports._tables.latex import to_latex, to_tabular
from reports._tables.model import Table
from reports._tables.picture import to_png
from reports._tables.plaintext import to_markdown

_PIXELS_PER_INCH = 135  # on screen


class Contents:
    def __init__(self) -> None:
        self.files: dict[str, bytes] = {}
        self.tables: dict[str, Table] = {}  # by heading; the first is the main one, whose warnings head the page
        self.plots: list[Plot] = []

    def add_csv(self, stem: str, frame: pd.DataFrame) -> None:
        self.files[f"{stem}.csv"] = to_csv(frame)

    def add_table(self, heading: str, stem: str, table: Table, *, picture: bool = False, bare: bool = False) -> None:
        self.tables[heading] = table
        self.files[f"{stem}.md"] = to_markdown(table).encode()
        self.files[f"{stem}.tex"] = to_latex(table).encode()
        if bare:
            self.files[f"{stem}_tabular.tex"] = to_tabular(table).encode()
        if picture:
            self.files[f"{stem}.png"] = to_png(table)

    def add_plots(self, plots: Iterable[Plot], folder: str = "") -> None:
        for plot in plots:
            self.plots.append(plot)
            self.files |= {f"{folder}{plot.stem}.{kind}": getattr(plot, kind) for kind in ("png", "pdf", "csv")}

    def write(self, out: Path, title: str, provenance: Mapping[str, Any]) -> None:
        environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True)
        template = resources.files("reports").joinpath("report.html.jinja").read_text(encoding="utf-8")
        page = environment.from_string(template).render(
            title=title,
            tables=list(self.tables.items()),
            figures=[_figure(plot) for plot in self.plots],
            provenance={key: _printed(value) for key, value in provenance.items()},
        )
        write_files(self.files | {"report.html": page.encode(errors="backslashreplace")}, out)


def _figure(plot: Plot) -> dict[str, Any]:
    pixels = int.from_bytes(plot.png[16:20])  # the width, in the PNG header
    return {
        "stem": plot.stem,
        "caption": plot.caption,
        "width": pixels * _PIXELS_PER_INCH // DPI,
        "data": base64.b64encode(plot.png).decode(),
    }


def _printed(value: Any) -> str:
    if isinstance(value, dict | list):
        return json.dumps(value, indent=2, ensure_ascii=False, default=str)
    return str(value)
