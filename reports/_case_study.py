"""Writes the report of the case study, and reads its largest counts back for the claims.

The case study measures how evenly ProbSAT and SelectNTS spread their steps. It uses two counters: cNTS counts how often
each clause is selected, and vNTS counts how often each variable is flipped.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.patches import Patch

from reports._analysis.published import PUBLISHED_MAXIMA, PUBLISHED_STEPS
from reports._contents import Contents
from reports._drawing import Plot, Style, add_artist_legend, export, log_ticks, panels, plot_settings, printable
from reports._figures.styles import style_named
from reports._study import Case
from reports._tables import Row, Table, simple_table
from reports._tables.markup import to_terminal
from reports._text import shortened

_BINS = 40
_AXIS_WORDS = {"cNTS": ("Clause", "times selected"), "vNTS": ("Variable", "times flipped")}
# The columns of maxima_by_seed.csv, and their types.
_BY_SEED_COLUMNS = {"instance": str, "solver": str, "seed": str, "flips": float, "max_cnts": float, "max_vnts": float}


def write_case_study(cases: Sequence[Case], out: Path, *, steps: int, profile: str) -> str:
    """Write the case study's figures, tables and counts into `out`, and return the table of maxima as text."""
    maxima = maxima_frame(cases, steps)
    table = _maxima_table(maxima, steps, profile)
    by_seed = pd.concat([pd.DataFrame({"instance": case.name, **case.maxima}) for case in cases])

    contents = Contents()
    contents.add_table("Largest counts", "maxima", table, png=True)
    contents.add_csv("maxima", maxima)
    contents.add_csv("maxima_by_seed", by_seed)
    for number, case in enumerate(cases, start=1):
        contents.add_table(f"Table {number}", f"table{number}", _instance_table(case, number), png=True)
        contents.add_csv(f"table{number}", _instance_frame(case))
    contents.add_plots(_figures(cases))
    contents.write(Path(out), "Case study: cNTS and vNTS", {"profile": profile, "steps": steps})
    return to_terminal(table)


def _instance_frame(case: Case) -> pd.DataFrame:
    facts = {"instance": case.name, "clauses": case.m, "variables": case.n, "ratio": case.ratio, "seed": case.seed}
    return pd.DataFrame([facts])


def _instance_table(case: Case, number: int) -> Table:
    row = [case.name, str(case.m), str(case.n), f"{case.ratio:g}", str(case.seed)]
    heads = ["Instance", "Clauses", "Variables", "Ratio", "Seed"]
    return simple_table(f"Table {number}: an instance of the case study.", heads, [row], "lrrrr")


def maxima_frame(cases: Sequence[Case], steps: int) -> pd.DataFrame:
    """Return the content of maxima.csv, with one row per instance, counter and solver.

    A run that found a model early is left out, because it made fewer steps.
    """
    rows = []
    for case in cases:
        published = PUBLISHED_MAXIMA.get(case.name, {}) if steps == PUBLISHED_STEPS else {}
        for counter, by_solver in case.counters.items():
            for solver in by_solver:
                runs = case.maxima[case.maxima["solver"] == solver]
                maxima = runs.loc[runs["flips"] >= steps, f"max_{counter.lower()}"].astype(float)
                rows.append(
                    {
                        **{"instance": case.name, "counter": counter, "solver": solver, "steps": steps},
                        **{"seeds": len(maxima), "solved_early": len(runs) - len(maxima)},
                        **{"median": maxima.median(), "lowest": maxima.min(), "highest": maxima.max()},
                        "published": published.get(counter, {}).get(solver),
                    }
                )
    return pd.DataFrame(rows).astype(dict.fromkeys(("lowest", "highest", "published"), "Int64"))


def _maxima_table(maxima: pd.DataFrame, steps: int, profile: str) -> Table:
    first = ~maxima["instance"].duplicated()
    rows = [
        [
            *(row.instance if is_first else "", row.counter, row.solver, str(row.seeds)),
            *((f"{row.median:.10g}", f"{row.lowest}-{row.highest}") if row.seeds else ("n/a", "n/a")),
            "n/a" if pd.isna(row.published) else f"about {row.published}",
        ]
        for row, is_first in zip(maxima.itertuples(), first, strict=True)
    ]
    notes = ["cNTS: how often a clause was selected. vNTS: how often a variable was flipped."]
    if maxima["solved_early"].any():
        early = maxima.drop_duplicates(["instance", "solver"])["solved_early"].sum()
        notes.append(f"Runs that are left out because they found a model before the last step: {early}.")
    if steps != PUBLISHED_STEPS:
        notes.append(f"The published maxima are for {PUBLISHED_STEPS:,} steps, so they are not comparable with these.")
    caption = f"The largest cNTS and vNTS after {steps:,} steps, measured over many seeds. Profile {profile}."
    heads = ["Instance", "Counter", "Solver", "Seeds", "Median", "Range", "Published"]
    table = simple_table(caption, heads, rows, "lllrrrr", notes)
    return replace(
        table, body=[Row(row.cells, index > 0 and first.iloc[index]) for index, row in enumerate(table.body)]
    )


@dataclass(frozen=True)
class _Counter:
    """One counter on one instance. All solvers use the same bins and axes, so that their figures can be compared."""

    instance: str
    name: str
    counts: Mapping[str, np.ndarray]  # by solver

    @property
    def edges(self) -> np.ndarray:
        largest = max(int(counts.max()) for counts in self.counts.values())
        width = math.ceil((largest + 1) / _BINS)  # an integer, so that all bins cover the same number of values
        return np.arange(largest // width + 2) * width

    def heights(self, solver: str) -> np.ndarray:
        return np.histogram(self.counts[solver], self.edges)[0]

    def histogram(self, solver: str) -> pd.DataFrame:
        bins = {"from": self.edges[:-1], "to": self.edges[1:] - 1, "frequency": self.heights(solver)}
        return pd.DataFrame({"instance": self.instance, "counter": self.name, "solver": solver, **bins})

    def by_index(self, solver: str) -> pd.DataFrame:
        counts = {"index": np.arange(1, len(self.counts[solver]) + 1), "count": self.counts[solver]}
        return pd.DataFrame({"instance": self.instance, "counter": self.name, "solver": solver, **counts})


def _figures(cases: Sequence[Case]) -> list[Plot]:
    counters = [_Counter(case.name, name, counts) for case in cases for name, counts in case.counters.items()]
    with plot_settings():
        return [_combined(counters), _by_index(counters), *_histograms(counters)]


def _style(counter: _Counter, solver: str) -> Style:
    return style_named(solver.lower(), list(counter.counts).index(solver))


def _with_solvers(counters: Sequence[_Counter]) -> list[tuple[_Counter, str]]:
    return [(counter, solver) for counter in counters for solver in counter.counts]


def _histograms(counters: Sequence[_Counter]) -> Iterator[Plot]:
    """Draw the paper's Figures 1 to 8: one histogram per instance, counter and solver."""
    for number, (counter, solver) in enumerate(_with_solvers(counters), start=1):
        counts = counter.counts[solver]
        figure, (axes,) = panels(1)
        _draw_histogram(axes, counter, solver, opacity=0.45).set_linestyle("-")
        summary = f"{solver}: largest {counts.max():,} in {counts.sum():,} steps"
        _set_histogram_axes(axes, counter, f"{printable(counter.instance, 50)}\n{printable(summary, 60)}")
        caption = f"The distribution of {counter.name} under {solver} on {counter.instance}, in one run."
        yield export(f"figure{number}", caption, figure, counter.histogram(solver))


def _combined(counters: Sequence[_Counter]) -> Plot:
    """Draw the histograms of all solvers together, with one panel per instance and counter."""
    figure, all_axes = panels(len(counters), across=2, height=2.1)
    for axes, counter in zip(all_axes, counters, strict=True):
        handles = {solver: _draw_histogram(axes, counter, solver, opacity=0.15) for solver in counter.counts}
        _set_histogram_axes(axes, counter, printable(counter.instance, 50))
    add_artist_legend(figure, list(handles.values()), list(handles))
    data = pd.concat([counter.histogram(solver) for counter, solver in _with_solvers(counters)])
    return export("combined", "The distributions of cNTS and vNTS, with the solvers on shared axes.", figure, data)


def _draw_histogram(axes: Axes, counter: _Counter, solver: str, opacity: float) -> Patch:
    style = _style(counter, solver)
    colours = {
        "facecolor": to_rgba(style["color"], opacity),
        "edgecolor": style["color"],
        "linestyle": style["linestyle"],
    }
    return axes.stairs(counter.heights(solver), counter.edges, fill=True, linewidth=0.9, **colours)


def _set_histogram_axes(axes: Axes, counter: _Counter, title: str) -> None:
    """Set up a histogram's axes. The vertical one is logarithmic, because the few very high counts matter most."""
    item, meaning = _AXIS_WORDS[counter.name]
    tallest = max(counter.heights(solver).max() for solver in counter.counts)
    axes.set(yscale="log", ylim=(0.6, 1.5 * tallest), xlim=(0, counter.edges[-1] * 1.02))
    axes.set(xlabel=f"{counter.name} ({meaning})", ylabel=f"{item}s")
    axes.set_title(title, fontsize=7)
    log_ticks(axes.yaxis)


def _by_index(counters: Sequence[_Counter]) -> Plot:
    """Draw the count of every clause and every variable as a vertical line."""
    pairs = _with_solvers(counters)
    figure, all_axes = panels(len(pairs), across=len(counters[0].counts), height=1.6)
    for axes, (counter, solver) in zip(all_axes, pairs, strict=True):
        counts = counter.counts[solver]
        spikes = np.arange(1, len(counts) + 1).repeat(3), np.c_[0 * counts, counts, 0 * counts].ravel()
        axes.plot(*spikes, color=_style(counter, solver)["color"], linewidth=0.4, solid_joinstyle="bevel")
        axes.set(xlabel=f"{_AXIS_WORDS[counter.name][0]} index", ylabel=counter.name)
        axes.set(xlim=(0, len(counts) + 1), ylim=(0, 1.03 * counter.edges[-1]))
        axes.set_title(printable(f"{solver}, {shortened(counter.instance, 36)}", 50), fontsize=7)
    data = pd.concat([counter.by_index(solver) for counter, solver in pairs])
    return export("counts", "The count of every clause and variable, in one run of each solver.", figure, data)


@dataclass(frozen=True)
class Maxima:
    """The largest counts of one counter on one instance.

    `by_seed` has one column per solver, and one row for each seed with which every solver made all the steps.
    """

    instance: str
    counter: str
    by_seed: pd.DataFrame

    @property
    def published(self) -> dict[str, int]:
        return PUBLISHED_MAXIMA[self.instance][self.counter]

    @property
    def short_name(self) -> str:
        """The instance's name without its number of clauses and its seed."""
        return self.instance.split("-c")[0]


def read_maxima(folder: Path | None) -> list[Maxima]:
    """Return the maxima for each of the paper's instances and counters. They are empty if `folder` has no such runs."""
    runs = _read_runs(folder)
    # This leaves out runs that found a model early, and runs with another number of steps than the paper's.
    runs = runs[runs["flips"] == PUBLISHED_STEPS]
    maxima = []
    for instance, by_counter in PUBLISHED_MAXIMA.items():
        for counter, published in by_counter.items():
            ours = runs[runs["instance"] == instance]
            by_seed = ours.pivot_table(f"max_{counter.lower()}", index="seed", columns="solver")
            maxima.append(Maxima(instance, counter, by_seed.reindex(columns=list(published)).dropna()))
    return maxima


def _read_runs(folder: Path | None) -> pd.DataFrame:
    if folder is None or not (path := folder / "maxima_by_seed.csv").exists():
        return pd.DataFrame(columns=list(_BY_SEED_COLUMNS)).astype(_BY_SEED_COLUMNS)
    try:
        return pd.read_csv(path, usecols=list(_BY_SEED_COLUMNS), dtype=_BY_SEED_COLUMNS)
    except ValueError as error:
        raise ValueError(f"{path} is not as the case study wrote it ({error}); run the case study again") from None
