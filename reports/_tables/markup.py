"""Prints a table as text: for the terminal, in Markdown, or in LaTeX."""

from __future__ import annotations

import math
import re
import unicodedata
from dataclasses import replace

from reports._tables import Cell, Row, Table
from reports._text import code_point, one_line, wrapped

# The terminal

_GAP = 2  # spaces between columns
_MAX_TERMINAL_ROWS = 120


def to_terminal(table: Table) -> str:
    """Return the table with aligned columns. Bold cells are marked with a star."""
    table = table.abridged(_MAX_TERMINAL_ROWS)
    footnotes = [re.sub(r"^Bold:", "*", footnote) for footnote in table.footnotes]
    blocks = [wrapped(table.caption), *map(_aligned, table.parts()), "\n".join(map(wrapped, footnotes))]
    return "\n\n".join(filter(None, blocks))


def _starred(cell: Cell) -> str:
    return one_line(cell.text) + ("*" if cell.bold else " " if cell.align == "r" else "")


def _terminal_width(cell: Cell) -> int:
    return sum(2 if unicodedata.east_asian_width(character) in "WF" else 1 for character in _starred(cell))


def _aligned(table: Table) -> str:
    widths = [math.ceil(width) for width in table.widths(_terminal_width, _GAP)]

    def line(row: Row) -> str:
        parts = []
        for at, cell in row.positions():
            spare = sum(widths[at : at + cell.span]) + _GAP * (cell.span - 1) - _terminal_width(cell)
            before = {"l": 0, "c": spare // 2, "r": spare}[cell.align]
            parts.append(" " * before + _starred(cell) + " " * (spare - before))
        return (" " * _GAP).join(parts).rstrip()

    rule = "-" * (sum(widths) + _GAP * (len(widths) - 1))
    body = [f"{rule}\n{line(row)}" if row.rule_above else line(row) for row in table.body]
    return "\n".join([*map(line, table.header), rule, *body])


# Markdown

_MARKDOWN_SYNTAX = re.compile(r"[\\`*_\[\]|$~#^@]|(?<=\w):(?=//)|(?<=www)\.")
_HTML_ENTITIES = str.maketrans({"&": "&amp;", "<": "&lt;", ">": "&gt;"})


def to_markdown(table: Table) -> str:
    """Return the table in Markdown.

    Markdown allows only one header row and no merged cells, so a title is repeated above each of its columns.
    """
    titles = [[cell.text for cell in row.cells for _ in range(cell.span)] for row in table.header]
    lines = [
        [escape_markdown(" ".join(filter(None, parts))) for parts in zip(*titles, strict=True)],
        [{"l": ":--", "c": ":-:", "r": "--:"}[column.align] for column in table.columns],
        *([text for cell in row.cells for text in _markdown_fields(cell)] for row in table.body),
    ]
    grid = "\n".join(f"| {' | '.join(line)} |" for line in lines)
    return "\n\n".join([_markdown_paragraph(table.caption), grid, *map(_markdown_paragraph, table.footnotes)]) + "\n"


def escape_markdown(text: str) -> str:
    return _MARKDOWN_SYNTAX.sub(r"\\\g<0>", one_line(text)).translate(_HTML_ENTITIES)


def _markdown_fields(cell: Cell) -> list[str]:
    """Return the cell's text, and an empty field for each further column that the cell covers."""
    text = escape_markdown(cell.text)
    return [f"**{text}**" if cell.bold else text, *[""] * (cell.span - 1)]


def _markdown_paragraph(text: str) -> str:
    """Return a paragraph, escaped so that its start is not read as a list or a code block."""
    return re.sub(r"^(\d*)([-+.)])(?=\s|-)", r"\1\\\2", escape_markdown(text).strip())


# LaTeX. The output is pure ASCII, and needs only the booktabs package.

_ROWS_PER_PAGE = 40
_MAX_NARROW_WIDTH = 60  # characters; a wider table takes both columns of a two-column page
_PREAMBLE = r"% Needs \usepackage{booktabs}. With \usepackage{graphicx}, a table that is too wide shrinks to fit."
_NOT_IN_A_LABEL = r"[^A-Za-z0-9:._/+-]"
_LATEX_SYMBOLS = {
    **{character: "\\" + character for character in "&%$#_{}"},
    **{character: "{" + character + "}" for character in "[]*"},  # otherwise LaTeX reads them as arguments of \\
    **{character: rf"\texttt{{\char{ord(character)}}}" for character in '"`~^'},
    **{"\\": r"\textbackslash{}", "<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}"},
    **{"ß": r"\ss{}", "æ": r"\ae{}", "Æ": r"\AE{}", "œ": r"\oe{}", "Œ": r"\OE{}", "ø": r"\o{}", "Ø": r"\O{}"},
    **{"ł": r"\l{}", "Ł": r"\L{}", "…": r"\dots{}", "\N{EN DASH}": r"\textendash{}", "—": r"\textemdash{}"},
    **{"≤": r"$\le$", "≥": r"$\ge$", "±": r"$\pm$", "\N{MULTIPLICATION SIGN}": r"$\times$", "µ": r"$\mu$"},
    **{
        unicodedata.lookup(f"GREEK SMALL LETTER {name.replace('lambda', 'lamda')}"): f"$\\{name}$"
        for name in ("alpha", "beta", "gamma", "delta", "epsilon", "theta", "lambda", "mu", "pi", "rho", "sigma", "tau")
    },
}
_LATEX_ACCENTS = dict(
    zip("\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327", "`'^~=u.\"rHvc", strict=True)
)


def to_latex(table: Table) -> str:
    """Return the table as a LaTeX float, or as several floats if it does not fit on one page."""
    pages = [
        replace(part, body=part.body[start : start + _ROWS_PER_PAGE])
        for part in table.parts()
        for start in range(0, max(len(part.body), 1), _ROWS_PER_PAGE)
    ]
    # LaTeX numbers the tables itself, so a caption's own number is removed.
    caption = re.sub(r"^Table \d+: (\w{2})?", lambda start: _capitalised(start[1] or ""), table.caption)
    floats = [
        _latex_float(
            replace(page, caption=f"{caption} (Continued.)", label=None) if index else replace(page, caption=caption),
            table.footnotes if page is pages[-1] else [],
        )
        for index, page in enumerate(pages)
    ]
    between = "\n\\clearpage\n" if len(pages) > 8 else "\n"  # LaTeX limits the number of floats that wait for a page
    return f"{_PREAMBLE}\n{between.join(floats)}\n"


def to_tabular(table: Table) -> str:
    """Return only the `tabular`, for use in the user's own float. The caption and the notes become comments."""
    comments = [r"Needs \usepackage{booktabs}.", *map(_escape_latex, (table.caption, *table.footnotes))]
    return "\n".join([*(f"% {comment}" for comment in comments), *_tabular(table), ""])


def _capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]


def _latex_float(table: Table, footnotes: list[str]) -> str:
    wide = sum(table.widths(lambda cell: len(cell.text), 2)) + 2 * len(table.columns) > _MAX_NARROW_WIDTH
    label = rf"\label{{{re.sub(_NOT_IN_A_LABEL, '-', table.label)}}}" if table.label else ""
    environment = "table*" if wide else "table"
    return "\n".join(
        [
            rf"\begin{{{environment}}}[tp]",
            r"\centering\small\setlength{\tabcolsep}{4pt}\providecommand{\resizebox}[3]{#3}",
            rf"\caption{{{_escape_latex(table.caption)}}}{label}\smallskip",
            r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%",
            *_tabular(table),
            r"}\par\smallskip\footnotesize\raggedright",
            *(rf"{_escape_latex(footnote)}\par" for footnote in footnotes),
            rf"\end{{{environment}}}",
        ]
    )


def _tabular(table: Table) -> list[str]:
    lines = [rf"\begin{{tabular}}{{{''.join(column.align for column in table.columns)}}}", r"\toprule"]
    for row in table.header:
        rules = "".join(rf"\cmidrule(lr){{{at + 1}-{at + cell.span}}}" for at, cell in row.positions() if cell.span > 1)
        lines.append(f"{_latex_row(row)} {rules}".rstrip())
    lines.append(r"\midrule")
    for index, row in enumerate(table.body):
        if row.rule_above and index:
            lines.append(r"\midrule")
        lines.append(_latex_row(row))
    return [*lines, r"\bottomrule", r"\end{tabular}%"]


def _latex_row(row: Row) -> str:
    return " & ".join(map(_latex_cell, row.cells)) + r" \\"


def _latex_cell(cell: Cell) -> str:
    text = rf"\textbf{{{_escape_latex(cell.text)}}}" if cell.bold else _escape_latex(cell.text)
    return rf"\multicolumn{{{cell.span}}}{{{cell.align}}}{{{text}}}" if cell.span > 1 else text


def _escape_latex(text: str) -> str:
    """Return LaTeX that prints `text` as it is. Repeated dashes and quotes are kept from forming ligatures."""
    dashes_apart = "".join(map(_latex_character, one_line(text))).replace("--", "-{}-").replace("--", "-{}-")
    return dashes_apart.replace("''", "'{}'")


def _latex_character(character: str) -> str:
    if character in _LATEX_SYMBOLS:
        return _LATEX_SYMBOLS[character]
    if character.isascii():
        return character
    letter, *marks = list(unicodedata.normalize("NFD", character))
    if letter.isascii() and letter.isalpha() and len(marks) == 1 and marks[0] in _LATEX_ACCENTS:
        return f"\\{_LATEX_ACCENTS[marks[0]]}{{{letter}}}"
    if letter.isascii() and marks == ["\N{COMBINING OGONEK}"]:  # the default font encoding has no ogonek
        return rf"{{\fontencoding{{T1}}\selectfont\k{{{letter}}}}}"
    return "{" + code_point(character) + "}"
