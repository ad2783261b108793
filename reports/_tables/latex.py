"""Tables for LaTeX: pure ASCII that needs only booktabs."""

from __future__ import annotations

import re
import unicodedata
from dataclasses import replace

from reports._tables.model import Cell, Row, Table, placed
from reports._text import code_point, plain

_ROWS_PER_PAGE = 40
_COLUMN_CHARACTERS = 60  # a wider table spans both columns of a two-column page
_PREAMBLE = r"% Needs \usepackage{booktabs}. With \usepackage{graphicx}, a table that is too wide shrinks to fit."
_NOT_IN_A_LABEL = r"[^A-Za-z0-9:._/+-]"
_SYMBOLS = {
    **{character: "\\" + character for character in "&%$#_{}"},
    **{character: "{" + character + "}" for character in "[]*"},  # they would be read as arguments of \\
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
_ACCENTS = dict(
    zip("\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327", "`'^~=u.\"rHvc", strict=True)
)


def to_latex(table: Table) -> str:
    """A float, or several where the table outgrows a page."""
    pages = [
        replace(band, body=band.body[start : start + _ROWS_PER_PAGE])
        for band in table.bands()
        for start in range(0, max(len(band.body), 1), _ROWS_PER_PAGE)
    ]
    caption = re.sub(r"^Table \d+: (\w{2})?", lambda start: _capitalised(start[1] or ""), table.caption)  # LaTeX counts
    floats = [
        _float(
            replace(page, caption=f"{caption} (Continued.)", label=None) if index else replace(page, caption=caption),
            table.remarks if page is pages[-1] else [],
        )
        for index, page in enumerate(pages)
    ]
    between = "\n\\clearpage\n" if len(pages) > 8 else "\n"  # LaTeX can hold back only so many floats
    return f"{_PREAMBLE}\n{between.join(floats)}\n"


def to_tabular(table: Table) -> str:
    """The bare `tabular`, for a float of the user's own. The caption and the remarks stand above it as comments."""
    comments = [r"Needs \usepackage{booktabs}.", *(escaped(text) for text in (table.caption, *table.remarks))]
    return "\n".join([*(f"% {comment}" for comment in comments), *_tabular(table), ""])


def _capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]


def _float(table: Table, remarks: list[str]) -> str:
    wide = sum(table.widths(lambda cell: len(cell.text), 2)) + 2 * len(table.columns) > _COLUMN_CHARACTERS
    label = rf"\label{{{re.sub(_NOT_IN_A_LABEL, '-', table.label)}}}" if table.label else ""
    environment = "table*" if wide else "table"
    return "\n".join(
        [
            rf"\begin{{{environment}}}[tp]",
            r"\centering\small\setlength{\tabcolsep}{4pt}\providecommand{\resizebox}[3]{#3}",
            rf"\caption{{{escaped(table.caption)}}}{label}\smallskip",
            r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%",
            *_tabular(table),
            r"}\par\smallskip\footnotesize\raggedright",
            *(rf"{escaped(remark)}\par" for remark in remarks),
            rf"\end{{{environment}}}",
        ]
    )


def _tabular(table: Table) -> list[str]:
    lines = [rf"\begin{{tabular}}{{{''.join(column.align for column in table.columns)}}}", r"\toprule"]
    for row in table.header:
        rules = "".join(rf"\cmidrule(lr){{{at + 1}-{at + cell.span}}}" for at, cell in placed(row) if cell.span > 1)
        lines.append(f"{_row(row)} {rules}".rstrip())
    lines.append(r"\midrule")
    lines += [
        f"\\midrule\n{_row(row)}" if row.rule_above and index else _row(row) for index, row in enumerate(table.body)
    ]
    return [*lines, r"\bottomrule", r"\end{tabular}%"]


def _row(row: Row) -> str:
    return " & ".join(map(_cell, row.cells)) + r" \\"


def _cell(cell: Cell) -> str:
    text = rf"\textbf{{{escaped(cell.text)}}}" if cell.bold else escaped(cell.text)
    return rf"\multicolumn{{{cell.span}}}{{{cell.align}}}{{{text}}}" if cell.span > 1 else text


def escaped(text: str) -> str:
    dashes_apart = "".join(map(_character, plain(text))).replace("--", "-{}-").replace("--", "-{}-")
    return dashes_apart.replace("''", "'{}'")


def _character(character: str) -> str:
    if character in _SYMBOLS:
        return _SYMBOLS[character]
    if character.isascii():
        return character
    letter, *marks = list(unicodedata.normalize("NFD", character))
    if letter.isascii() and letter.isalpha() and len(marks) == 1 and marks[0] in _ACCENTS:
        return f"\\{_ACCENTS[marks[0]]}{{{letter}}}"
    if letter.isascii() and marks == ["\N{COMBINING OGONEK}"]:  # the default font encoding has none
        return rf"{{\fontencoding{{T1}}\selectfont\k{{{letter}}}}}"
    return "{" + code_point(character) + "}"
