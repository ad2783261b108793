"""The status of an external solver's run, from how it ended and what it said."""

from __future__ import annotations

import re
import signal
from typing import NamedTuple

import numpy as np

from runners._model import NO_ANSWER, NO_MODEL, Limits, Program
from selectnts import Formula

from .child import describe_exit
from .supervisor import SHELL_SIGNALS, Ending, wall_backstop
from .transcript import GAVE_UP, SAT, UNSAT, Transcript

_FLIP_SLACK = 1  # solvers differ on whether the last flip counts
_CLAIM_OF_EXIT_CODE = {10: SAT, 20: UNSAT}
_CUSTOMARY_EXIT_CODES = {30: SAT, 15: GAVE_UP}  # clasp's and CryptoMiniSat's: no crash if the output says the same
_FROM_OUTSIDE = {signal.SIGTERM, signal.SIGKILL, signal.SIGINT, signal.SIGHUP}
_CAUGHT_EXIT_CODE = 255  # probSAT's and Sparrow's, after a signal
_CAUGHT_WORDS = re.compile(r"\b(?:signal|sig(?:term|int|hup)|interrupt(?:ed)?|terminated|killed)\b", re.IGNORECASE)


class Verdict(NamedTuple):
    """`_store/migrations.py` recognises the runs of older releases by their `detail`, so reword one with care."""

    status: str
    detail: str | None = None
    show_output: bool = False  # the cause is to be looked for in the command and what it printed


def judge(ending: Ending, program: Program, limits: Limits, formula: Formula) -> Verdict:
    if stopped := _limit_reached(ending, limits):
        return stopped
    transcript, code = ending.transcript, ending.exit_code
    claims = transcript.claims or transcript.bare_claims
    literals = _last_assignment(_values(transcript))
    crash = Verdict("error", f"it ended with {describe_exit(code)}" if code >= 0 else describe_exit(code), True)
    expected = code in program.exit_codes or _CUSTOMARY_EXIT_CODES.get(code) in claims
    if not expected and (code < 0 or code in SHELL_SIGNALS):
        return crash
    claims_sat = SAT in claims or (not claims and _CLAIM_OF_EXIT_CODE.get(code) == SAT)
    if literals is not None and (len(literals) or claims_sat) and formula.is_model(literals):
        return Verdict("sat")
    if not expected:
        return crash
    if claims_sat:
        return _without_a_model(literals, transcript)
    if UNSAT in claims or (not claims and _CLAIM_OF_EXIT_CODE.get(code) == UNSAT):
        return Verdict("unsat")
    return _undecided(GAVE_UP in claims, transcript.flips, limits.flip_limit)


def seems_interrupted(ending: Ending, verdict: Verdict) -> bool:
    """Whether somebody else may have ended the run. A solver that catches the signal exits as it likes."""
    code = ending.exit_code
    if ending.stopped_by or verdict.status not in ("error", "unknown", "timeout"):
        return False
    if code < 0 or code in SHELL_SIGNALS:
        return abs(code) % 128 in _FROM_OUTSIDE
    return code == _CAUGHT_EXIT_CODE or bool(_CAUGHT_WORDS.search(ending.transcript.tail))


def _limit_reached(ending: Ending, limits: Limits) -> Verdict | None:
    if ending.stopped_by == "wall" and limits.time_limit:
        return Verdict("timeout", f"stopped after {wall_backstop(limits.time_limit):g} s without using a CPU")
    if ending.stopped_by == "time":
        return Verdict("timeout")
    if limits.memory_limit and ending.peak_measured and ending.peak_memory > limits.memory_limit:
        return Verdict("memout", f"its processes held {ending.peak_memory / 1e6:.0f} MB")
    return None


def _values(transcript: Transcript) -> bytearray:
    """Rows of bare numbers are a model only in MiniSat's form."""
    in_minisats_form = SAT in transcript.bare_claims and not transcript.values.strip(b" 0")
    return transcript.bare_values if in_minisats_form else transcript.values


def _last_assignment(values: bytearray) -> np.ndarray | None:
    """Of several, each ended by a 0, the last is the answer. It may lack its 0. None if it is not made of literals."""
    words = bytes(values).split()
    while words and words[-1] == b"0":
        words.pop()
    start = len(words) - words[::-1].index(b"0") if b"0" in words else 0
    try:
        return np.array([int(word) for word in words[start:]], np.int64)
    except (ValueError, OverflowError):
        return None


def _without_a_model(literals: np.ndarray | None, transcript: Transcript) -> Verdict:
    if literals is None:
        return Verdict("wrong", f"{NO_MODEL}: its v lines hold something other than literals", True)
    if len(literals):
        return Verdict("wrong", "its assignment is not a model")
    # The competition's form demands a model, but MiniSat gives one only when asked.
    return Verdict("wrong" if SAT in transcript.claims else "unknown", NO_MODEL, True)


def _undecided(gave_up: bool, flips: int | None, flip_limit: int | None) -> Verdict:
    if flip_limit and (gave_up if flips is None else flips >= flip_limit - _FLIP_SLACK):
        return Verdict("timeout", "it gave up under the flip limit" if flips is None else None)
    return Verdict("unknown", "it gave up") if gave_up else Verdict("unknown", NO_ANSWER, True)
