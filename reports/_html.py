"""The report as one page that needs no other file."""

from __future__ import annotations

import base64
import json
from collections.abc import Mapping, Sequence
from importlib import resources
from typing import Any

import jinja2

from reports._canvas import DPI
from reports._figures.plot import Plot
from reports._tables.model import Table

_PIXELS_PER_INCH = 135  # on screen


def to_html(title: str, tables: Mapping[str, Table], plots: Sequence[Plot], provenance: Mapping[str, Any]) -> bytes:
    """`tables` are keyed by their headings; the first is the main one, whose warnings head the page."""
    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True)
    template = resources.files("reports").joinpath("report.html.jinja").read_text(encoding="utf-8")
    page = environment.from_string(template).render(
        title=title,
        tables=list(tables.items()),
        figures=[_figure(plot) for plot in plots],
        provenance={key: _as_text(value) for key, value in provenance.items()},
    )
    return page.encode(errors="backslashreplace")


def _figure(plot: Plot) -> dict[str, Any]:
    pixels = int.from_bytes(plot.png[16:20])  # the width, in the PNG header
    return {
        "stem": plot.stem,
        "caption": plot.caption,
        "width": pixels * _PIXELS_PER_INCH // DPI,
        "data": base64.b64encode(plot.png).decode(),
    }


def _as_text(value: Any) -> str:
    return (
        json.dumps(value, indent=2, ensure_ascii=False, default=str) if isinstance(value, dict | list) else str(value)
    )
