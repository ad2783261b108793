"""Each claim's standing, by its rule over the stored runs."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from reports._analysis.published import SELECTNTS
from reports._analysis.samples import Sample
from reports._classes import unfiltered_draws
from reports._index.cells import PREFERENCES, Cells
from reports._index.counters import FLATTER, Maxima
from reports._index.measures import MEASURES, Figure, Question
from reports._index.rules import Claim, Test
from reports._text import counted

HOLDS, FAILS, OPEN = "holds", "fails", "open"
_ERROR = 0.05  # the chance that a standing is wrong


@dataclass(frozen=True)
class Finding:
    """One figure of a test."""

    test: Test
    name: str
    figure: Figure
    unit: str
    basis: str  # the runs behind it, in words
    imitations: Sequence[str] = ()  # the labels of the -like solvers among them

    @property
    def standing(self) -> str:
        met = [self.test.is_met_by(end) for end in (self.figure.low, self.figure.high)]
        return HOLDS if all(met) else OPEN if any(met) else FAILS


@dataclass(frozen=True)
class Judgement:
    claim: Claim
    findings: Sequence[Finding]

    @property
    def standing(self) -> str:
        standings = {finding.standing for finding in self.findings}
        return next(standing for standing in (FAILS, OPEN, HOLDS) if standing in standings)

    @property
    def imitations(self) -> list[str]:
        """The -like solvers on which the standing rests. One failure without any is enough for a claim to fail."""
        findings = self.findings
        if self.standing == FAILS:
            findings = [finding for finding in findings if finding.standing == FAILS]
            if not all(finding.imitations for finding in findings):
                return []
        return list(dict.fromkeys(label for finding in findings for label in finding.imitations))


def judge(claim: Claim, cells: Cells, maxima: Sequence[Maxima]) -> Judgement:
    figures = sum(len(test.solvers) * (len(maxima) if test.measure == FLATTER else 1) for test in claim.tests)
    tail = _ERROR / len(PREFERENCES) / figures  # Bonferroni's correction
    choices = [cells.preferring(preference) for preference in PREFERENCES]
    findings: list[Finding] = []
    for test in claim.tests:
        for solver in test.solvers:
            if test.measure == FLATTER:
                findings += _on_counters(test, maxima, solver, tail)
            else:
                questions = [Question(choice, test.classes, solver, tail) for choice in choices]
                findings.append(_most_telling([_on_classes(test, question) for question in questions]))
    return Judgement(claim, findings)


def _most_telling(findings: Sequence[Finding]) -> Finding:
    """Of one figure under each choice of runs: the narrowest that is settled, unless another contradicts it."""
    best = min(findings, key=lambda one: (one.standing == OPEN, one.figure.high - one.figure.low))
    if {HOLDS, FAILS} <= {one.standing for one in findings}:
        low, high = min(one.figure.low for one in findings), max(one.figure.high for one in findings)
        return replace(best, figure=replace(best.figure, low=low, high=high))
    return best


def _on_classes(test: Test, question: Question) -> Finding:
    measure = MEASURES[test.measure]
    by_class = question.pairs() if measure.paired else [(sample,) for sample in question.samples()]
    used = [sample for samples in by_class for sample in samples]
    labels = [samples[-1].solver.label if samples[-1].solver.imitates else question.solver for samples in by_class]
    return Finding(
        test=test,
        name=measure.name.format(solver=" / ".join(sorted(set(labels))) or question.solver),
        figure=measure.take(question),
        unit=measure.unit,
        basis=_basis(test, by_class),
        imitations=sorted({sample.solver.label for sample in used if sample.solver.imitates}),
    )


def _basis(test: Test, by_class: Sequence[Sequence[Sample]]) -> str:
    if not by_class:
        return "no runs that count"
    shared = [list(set.intersection(*(set(one.instance) for one in samples))) for samples in by_class]
    runs, stopped = 0, Counter[tuple[float, str]]()  # by limit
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
    if draws := sum(int(unfiltered_draws(samples[0].instances).sum()) for samples in by_class):
        text += f"; {counted(draws, 'fresh draw')} in place of the competition's formulas"
    return text


def _on_counters(test: Test, maxima: Sequence[Maxima], rival: str, tail: float) -> Iterator[Finding]:
    for one in maxima:
        basis = "no runs"
        if not one.by_seed.empty:
            medians = " against ".join(f"{one.by_seed[solver].median():.10g}" for solver in (SELECTNTS, rival))
            published = " against ".join(str(one.published[solver]) for solver in (SELECTNTS, rival))
            basis = f"{counted(len(one.by_seed), 'seed')}; medians {medians}, published about {published}"
        instance = one.instance.split("-c")[0]  # without its clauses and seed
        name = f"Seeds with a lower largest {one.counter} on {instance}"
        yield Finding(test, name, one.flatter(rival, tail), "%", basis)
