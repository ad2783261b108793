"""Collects the tables, figures and data of a report, and writes them as files and as one self-contained HTML page."""

from __future__ import annotations

import base64
import json
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

import jinja2
import pandas as pd

from reports._drawing import DPI, Plot
from reports._files import write_files
from reports._tables import Table
from reports._tables.markup import to_latex, to_markdown, to_tabular
from reports._tables.picture import to_png
from reports._text import to_csv

_SCREEN_DPI = 135  # sets the size of the figures on the page


class Contents:
    """The files of a report, which stay in memory until `write` is called."""

    def __init__(self) -> None:
        self.files: dict[str, bytes] = {}
        # By heading. The first is the main table, and its warnings are shown at the top of the page.
        self.tables: dict[str, Table] = {}
        self.plots: list[Plot] = []

    def add_csv(self, stem: str, frame: pd.DataFrame) -> None:
        self.files[f"{stem}.csv"] = to_csv(frame)

    def add_table(self, heading: str, stem: str, table: Table, *, png: bool = False, tabular: bool = False) -> None:
        """Add a table in Markdown and LaTeX, and optionally as a picture and as a LaTeX `tabular` without a float."""
        self.tables[heading] = table
        self.files[f"{stem}.md"] = to_markdown(table).encode()
        self.files[f"{stem}.tex"] = to_latex(table).encode()
        if tabular:
            self.files[f"{stem}_tabular.tex"] = to_tabular(table).encode()
        if png:
            self.files[f"{stem}.png"] = to_png(table)

    def add_plots(self, plots: Iterable[Plot], folder: str = "") -> None:
        for plot in plots:
            self.plots.append(plot)
            self.files |= {f"{folder}{plot.stem}.{kind}": getattr(plot, kind) for kind in ("png", "pdf", "csv")}

    def write(self, out: Path, title: str, provenance: Mapping[str, Any]) -> None:
        """Write all files and report.html into `out`."""
        page = render(
            "report.html.jinja",
            title=title,
            tables=list(self.tables.items()),
            figures=[_embedded(plot) for plot in self.plots],
            provenance={key: _provenance_text(value) for key, value in provenance.items()},
        )
        write_files(self.files | {"report.html": page}, out)


def render(template: str, filters: Mapping[str, Callable[..., str]] | None = None, **values: Any) -> bytes:
    """Fill in one of the templates in `_templates/`. In an HTML template, the values are escaped."""
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("reports", "_templates"),
        autoescape=".html" in template,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters.update(filters or {})
    return environment.get_template(template).render(values).encode(errors="backslashreplace")


def _embedded(plot: Plot) -> dict[str, Any]:
    width = int.from_bytes(plot.png[16:20])  # in pixels, from the PNG header
    return {
        "stem": plot.stem,
        "caption": plot.caption,
        "width": width * _SCREEN_DPI // DPI,
        "data": base64.b64encode(plot.png).decode(),
    }


def _provenance_text(value: Any) -> str:
    if isinstance(value, dict | list):
        return json.dumps(value, indent=2, ensure_ascii=False, default=str)
    return str(value)
