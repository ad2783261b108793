"""One model of a table, and its renderings."""

from __future__ import annotations

from reports._tables.latex import to_latex
from reports._tables.model import Table
from reports._tables.picture import to_png
from reports._tables.text import to_markdown


def table_files(stem: str, table: Table, *, picture: bool = True) -> dict[str, bytes]:
    files = {f"{stem}.md": to_markdown(table).encode(), f"{stem}.tex": to_latex(table).encode()}
    return files | {f"{stem}.png": to_png(table)} if picture else files
