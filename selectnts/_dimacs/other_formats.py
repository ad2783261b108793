"""Formats and spellings that are easily taken for DIMACS CNF, so that a message can name them."""

from __future__ import annotations

import re

_WCNF = "weighted MaxSAT (WCNF)"
_PROOF = "a proof (DRAT or LRAT)"

# By the start of the first line that cannot be read.
_BY_LINE = {
    rb"p\s+wcnf\b|h\s": _WCNF,
    rb"x\s*-?\d+\s+[-\d]|p\s+xnf\b": "CNF with XOR clauses",
    rb"[ae]\s+\d": "QDIMACS, a quantified formula",
    rb"p\s+inccnf\b|a\s+-": "incremental CNF (iCNF)",
    rb"p\s+(cnf\+|knf\b)|k\s+\d|[<>]=": "CNF with cardinality constraints",
    rb"p\s+gcnf\b|\{\d": "group CNF (GCNF)",
    rb"p\s+dnf\b": "DNF",
    rb"p\s+sat[ex]*\b": "DIMACS SAT, a formula that is not in CNF",
    rb"p\s+(edge|col)\b": "a DIMACS graph",
    rb"\*|min:|~?x\d": "a pseudo-Boolean problem (OPB)",
    rb"\(|;": "SMT-LIB",
    rb"a[ai]g\s+\d": "a circuit (AIGER)",
    rb"d\s+-?\d": _PROOF,
    rb"s\s+(UN)?SAT|v\s+-?\d|(UN)?SAT\b": "a solver's answer",
}
# These can consist of numbers alone, and would then pass for clauses without a header.
_BY_SUFFIX = {r"\.wcnf": _WCNF, r"\.(drat|drup|lrat|rup)": _PROOF}
# By what the token that cannot be read holds.
_SPELLINGS = {
    rb"^[PC]$": "write the p of the header and the c of a comment in lower case",
    rb"\w[,;]": "separate the numbers by spaces, not by commas or semicolons",
    rb"\xe2\x88\x92|\xe2\x80[\x90-\x94]": "it holds a typographic minus sign; write a plain -",
    rb"\xc2\xa0": "it holds a non-breaking space; write a plain one",
    rb'^"': "remove the quotes, which a spreadsheet may have added",
    rb"^-?\d+\.\d*$": "write whole numbers, without a decimal point",
}


def cure_for(token: bytes) -> str | None:
    return next((cure for spelling, cure in _SPELLINGS.items() if re.search(spelling, token)), None)


def format_of_line(line: bytes) -> str | None:
    return next((name for start, name in _BY_LINE.items() if re.match(start, line)), None)


def format_of_name(name: str) -> str | None:
    packed = r"(\.(gz|bz2|xz|lzma|zst))?$"
    return next((found for suffix, found in _BY_SUFFIX.items() if re.search(suffix + packed, name, re.I)), None)
