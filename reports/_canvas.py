"""What all pictures share: settings, safe text, and export."""

from __future__ import annotations

import io
from contextlib import AbstractContextManager
from functools import cache
from typing import Any

import matplotlib.style
from matplotlib import font_manager
from matplotlib.figure import Figure

from reports._text import code_point, plain, shortened

DPI = 300
_FONT = "DejaVu Sans"  # comes with matplotlib, so that pictures are the same everywhere
_SETTINGS: dict[str, Any] = {
    "font.family": _FONT,
    "font.size": 7.5,
    "axes.titlesize": 7.5,
    "figure.titlesize": 7.5,
    "figure.labelsize": 7.5,
    "figure.dpi": DPI,
    "xtick.labelsize": 7,
    "ytick.labelsize": 7,
    "legend.fontsize": 7,
    "legend.frameon": False,
    "legend.handlelength": 2.8,
    "legend.columnspacing": 1.2,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "axes.grid": True,
    "grid.color": "0.9",
    "grid.linewidth": 0.4,
    "lines.linewidth": 1.1,
    "lines.markersize": 3.8,
    "lines.markeredgewidth": 0.7,
    "text.parse_math": False,  # a solver may be called $x$
    "pdf.fonttype": 42,  # publishers refuse Type 3 fonts
}


def house_style() -> AbstractContextManager[None]:
    """Our settings in place of the user's, which come back afterwards. Draw and export inside it."""
    return matplotlib.style.context(["default", _SETTINGS])


@cache
def _glyphs() -> frozenset[int]:
    return frozenset(font_manager.get_font(font_manager.findfont(_FONT)).get_charmap())


def drawable(text: str, width: int = 44) -> str:
    """`text` on one line of at most `width` characters that the font has."""
    text = plain(text)
    if not text.isascii():
        text = "".join(character if ord(character) in _glyphs() else code_point(character) for character in text)
    return shortened(text, width)


def png(figure: Figure) -> bytes:
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", dpi=DPI, pil_kwargs={"compress_level": 3})  # twice as fast as the default
    return buffer.getvalue()


def pdf(figure: Figure) -> bytes:
    buffer = io.BytesIO()
    figure.savefig(buffer, format="pdf", dpi=DPI, metadata={"CreationDate": None})  # same data, same bytes
    return buffer.getvalue()
