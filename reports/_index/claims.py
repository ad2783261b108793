"""Judges the paper's claims from the runs of its tables, by the rules in claims.yaml.

`reports._claims` judges the same claims from a separate experiment with full-length runs.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from reports._analysis.comparison import Sample
from reports._analysis.published import FAILS, HOLDS, SELECTNTS, Claim, ClaimTest
from reports._case_study import Maxima
from reports._classes import is_unfiltered_draw
from reports._index.cells import PREFERENCES, Cells
from reports._index.measures import FLATTER, MEASURES, Estimate, Query, flatter
from reports._text import counted

OPEN = "open"  # the verdict if the runs neither confirm nor refute a claim
_LEVEL = 0.05  # the highest allowed probability that a verdict is wrong


@dataclass(frozen=True)
class Finding:
    """The estimate that a claim's test gives for one solver, or for one counter of the case study."""

    test: ClaimTest
    name: str
    estimate: Estimate
    unit: str
    basis: str  # describes the runs that the estimate is based on
    imitations: Sequence[str] = ()  # the labels of the -like solvers among those runs

    @property
    def verdict(self) -> str:
        met = [self.test.is_met_by(end) for end in (self.estimate.low, self.estimate.high)]
        return HOLDS if all(met) else OPEN if any(met) else FAILS


@dataclass(frozen=True)
class Judgement:
    """A claim with its findings. It fails if any finding fails, and holds if all of them hold."""

    claim: Claim
    findings: Sequence[Finding]

    @property
    def verdict(self) -> str:
        verdicts = {finding.verdict for finding in self.findings}
        return next(verdict for verdict in (FAILS, OPEN, HOLDS) if verdict in verdicts)

    @property
    def imitations(self) -> list[str]:
        """The -like solvers on which the verdict depends.

        There are none if a finding fails without any -like solver, because that alone makes the claim fail.
        """
        findings = self.findings
        if self.verdict == FAILS:
            findings = [finding for finding in findings if finding.verdict == FAILS]
            if not all(finding.imitations for finding in findings):
                return []
        return list(dict.fromkeys(label for finding in findings for label in finding.imitations))


def judge(claim: Claim, cells: Cells, maxima: Sequence[Maxima]) -> Judgement:
    """Apply a claim's tests to the runs in `cells` and to the maxima of the case study."""
    estimates = sum(len(test.solvers) * (len(maxima) if test.measure == FLATTER else 1) for test in claim.tests)
    tail = _LEVEL / len(PREFERENCES) / estimates  # Bonferroni's correction
    choices = [cells.preferring(preference) for preference in PREFERENCES]
    findings: list[Finding] = []
    for test in claim.tests:
        for solver in test.solvers:
            if test.measure == FLATTER:
                findings += _on_counters(test, maxima, solver, tail)
            else:
                queries = [Query(choice, test.classes, solver, tail) for choice in choices]
                findings.append(_most_informative([_on_classes(test, query) for query in queries]))
    return Judgement(claim, findings)


def _most_informative(findings: Sequence[Finding]) -> Finding:
    """Choose one of the findings that the different preferences for runs give.

    A finding that holds or fails is preferred to an open one, and then the one with the narrowest range. If one holds
    and another fails, the result gets a range that covers all of them, so that it is open.
    """
    best = min(findings, key=lambda found: (found.verdict == OPEN, found.estimate.high - found.estimate.low))
    if {HOLDS, FAILS} <= {found.verdict for found in findings}:
        low, high = min(found.estimate.low for found in findings), max(found.estimate.high for found in findings)
        return replace(best, estimate=replace(best.estimate, low=low, high=high))
    return best


def _on_classes(test: ClaimTest, query: Query) -> Finding:
    measure = MEASURES[test.measure]
    by_class = query.pairs() if measure.paired else [(sample,) for sample in query.samples()]
    used = [sample for samples in by_class for sample in samples]
    labels = [samples[-1].solver.label if samples[-1].solver.imitates else query.solver for samples in by_class]
    return Finding(
        test=test,
        name=measure.name.format(solver=" / ".join(sorted(set(labels))) or query.solver),
        estimate=measure.compute(query),
        unit=measure.unit,
        basis=_basis(test, by_class),
        imitations=sorted({sample.solver.label for sample in used if sample.solver.imitates}),
    )


def _basis(test: ClaimTest, by_class: Sequence[Sequence[Sample]]) -> str:
    """Return a text that counts the classes, instances and runs behind an estimate."""
    if not by_class:
        return "no runs that count"
    shared = [list(set.intersection(*(set(sample.instance) for sample in samples))) for samples in by_class]
    runs, stopped = 0, Counter[tuple[float, str]]()  # `stopped` counts the undecided runs by their limit
    for samples, names in zip(by_class, shared, strict=True):
        for sample in samples:
            used = np.isin(sample.instance, names)
            runs += int(used.sum())
            stopped += Counter({(sample.limit, sample.limit_text): int(sample.undecided[used].sum())})
    instances = f"{sum(map(len, shared)):,} of {sum(row.instances for row in test.classes):,} instances"
    text = f"{len(by_class)} of {len(test.classes)} classes, {instances}, {counted(runs, 'run')}"
    if stopped:
        limits = dict.fromkeys(words for _, words in (min(stopped), max(stopped)))
        text += f"; {stopped.total():,} stopped early, at {' to '.join(limits)}"
    if draws := sum(int(is_unfiltered_draw(samples[0].instances).sum()) for samples in by_class):
        text += f"; {counted(draws, 'fresh draw')} in place of the competition's formulas"
    return text


def _on_counters(test: ClaimTest, maxima: Sequence[Maxima], rival: str, tail: float) -> Iterator[Finding]:
    for counts in maxima:
        basis = "no runs"
        if not counts.by_seed.empty:
            medians = " against ".join(f"{counts.by_seed[solver].median():.10g}" for solver in (SELECTNTS, rival))
            published = " against ".join(str(counts.published[solver]) for solver in (SELECTNTS, rival))
            basis = f"{counted(len(counts.by_seed), 'seed')}; medians {medians}, published about {published}"
        name = f"Seeds with a lower largest {counts.counter} on {counts.short_name}"
        yield Finding(test, name, flatter(counts, rival, tail), "%", basis)


def claims_frame(judgements: Sequence[Judgement]) -> pd.DataFrame:
    """Return the content of claims.csv, with one row per finding. Shares and leads are fractions, not percentages."""
    return pd.DataFrame(
        {
            "claim": judgement.claim.number,
            "text": judgement.claim.text,
            "claim_standing": judgement.verdict,
            "measure": finding.test.measure,
            "figure": finding.name,
            "standing": finding.verdict,
            "measured": finding.estimate.measured,
            "low": finding.estimate.low,
            "high": finding.estimate.high,
            "needs": "above" if finding.test.above else "below",
            "bound": finding.test.bound,
            "published": finding.estimate.published,
            "imitations": ", ".join(finding.imitations),
            "basis": finding.basis,
        }
        for judgement in judgements
        for finding in judgement.findings
    )
