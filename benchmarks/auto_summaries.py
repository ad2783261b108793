"""The summary of each part of `benchmarks.auto`. A run that is not solved counts as its time limit."""

from __future__ import annotations

import statistics

import pandas as pd

from .auto_cases import CADICAL, DIMETHEUS, LOCAL_SEARCH, OTHER_VERSION, TWO_JOBS

_RUN = ["group", "instance", "seed"]


def _text(table: pd.DataFrame) -> str:
    return table.to_string(float_format="{:.4g}".format)


def _side_by_side(runs: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return the seconds, and whether each run was solved, with a column per solver. Only shared runs are kept."""
    counted = runs.assign(seconds=runs["seconds"].where(runs["solved"], runs["time_limit"]))
    seconds = counted.pivot(index=_RUN, columns="solver", values="seconds").dropna()
    solved = counted.pivot(index=_RUN, columns="solver", values="solved").loc[seconds.index].astype(bool)
    return seconds, solved


def planted(runs: pd.DataFrame) -> str:
    seconds, solved = _side_by_side(runs)
    means = 1000 * seconds.groupby("group").agg(statistics.geometric_mean)
    means.loc["all"] = 1000 * seconds.apply(statistics.geometric_mean)
    table = means.add_suffix(" ms").assign(times_as_fast=means["selectnts"] / means["auto"])
    return f"{_text(table)}\nGeometric means. Unsolved of {len(solved)} runs: {(~solved).sum().to_dict()}"


def million(runs: pd.DataFrame) -> str:
    table = (
        runs.assign(search_s=runs["seconds"] - runs["load_s"])
        .groupby("group")
        .agg(
            runs=("solved", "size"),
            solved=("solved", "sum"),
            load_s=("load_s", "median"),
            search_s=("search_s", "median"),
            peak_mb=("peak_mb", "max"),
        )
    )
    return f"{_text(table.assign(search_to_load=table['search_s'] / table['load_s']))}\nMedian times."


def random_p(runs: pd.DataFrame) -> str:
    solved = _side_by_side(runs)[1].droplevel(["group", "seed"])
    lost = solved.index[~solved["auto"] & solved[LOCAL_SEARCH]]
    resisting = solved.index[~solved.any(axis=1)]
    lines = [f"Solved of {len(solved)}: {solved.sum().to_dict()}", f"Only by local search: {len(lost)}", *lost]
    return "\n".join([*lines, f"By neither: {len(resisting)}", *resisting])


def huge(runs: pd.DataFrame) -> str:
    table = runs.groupby("group").agg(
        instances=("solved", "size"),
        solved=("solved", "sum"),
        median_s=("seconds", "median"),
        longest_s=("seconds", "max"),
        peak_mb=("peak_mb", "max"),
    )
    return f"{_text(table)}\nTimes include loading."


def dimetheus(runs: pd.DataFrame) -> str:
    seconds, solved = _side_by_side(runs)
    if DIMETHEUS not in seconds:
        return f"{_text(seconds)}\nSeconds, with loading. There is no run of Dimetheus to compare with."
    ratios = seconds[DIMETHEUS] / seconds["auto"]
    table = seconds.add_suffix(" s").join(solved.add_suffix(" solved")).assign(times_as_fast=ratios)
    mean = statistics.geometric_mean(ratios)
    return f"{_text(table.droplevel(['instance', 'seed']))}\nTimes include loading. Geometric mean: {mean:.3g} times."


def other_version(runs: pd.DataFrame) -> str:
    medians = runs.groupby(["solver", "group", "instance"], sort=False)[["seconds", "peak_mb"]].median()
    ratios = (medians.loc["auto"] / medians.loc[OTHER_VERSION]).rename(columns={"seconds": "time", "peak_mb": "memory"})
    table = ratios.groupby("group", sort=False).agg([statistics.geometric_mean, "max"])
    unsolved = (~runs["solved"]).groupby(runs["solver"]).sum().to_dict()
    return f"{_text(table)}\nThis version divided by the other, by each formula's medians. Unsolved runs: {unsolved}"


def _times_of_auto(runs: pd.DataFrame) -> pd.DataFrame:
    """Return auto's time on each group, and each other solver's time as a multiple of it.

    A solver's time is its total time per success, which allows for stopped runs if run times are exponential. With no
    success it is a lower bound. Each run is first divided by auto's time on its formula, so that all formulas weigh
    the same. Formulas for which no solver found a model are left out.
    """
    runs = runs[(runs["solved"] & ~runs["refuted"]).groupby(runs["instance"]).transform("any")]
    totals = runs[runs["solver"] == "auto"].groupby(["group", "instance"], sort=False)[["seconds", "solved"]].sum()
    means = totals["seconds"] / totals["solved"].clip(lower=1)
    relative = runs.assign(seconds=runs["seconds"] / runs["instance"].map(means.droplevel("group")))
    sums = relative[relative["solver"] != "auto"].groupby(["group", "solver"], sort=False)[["seconds", "solved"]].sum()
    by_group = means.groupby("group", sort=False)
    table = pd.DataFrame({"formulas": by_group.size(), "auto ms": 1000 * by_group.agg(statistics.geometric_mean)})
    return table.join((sums["seconds"] / sums["solved"].clip(lower=1)).unstack())


def threshold(runs: pd.DataFrame) -> str:
    return f"{_text(_times_of_auto(runs))}\nThe programs' mean times, as multiples of auto's."


def classes(runs: pd.DataFrame) -> str:
    table = _times_of_auto(runs)
    others, table = table.iloc[:, 2:], table.iloc[:, :2]
    table = table.assign(best=others.idxmin(axis=1), best_ms=others.min(axis=1) * table["auto ms"])
    table["within"] = table["auto ms"] <= 2 * table["best_ms"] + 5
    return (
        f"{_text(table)}\nWithin twice the best other's time plus 5 ms: {table['within'].sum()} of {len(table)}. "
        f"Left out, as no solver found a model: {runs['instance'].nunique() - table['formulas'].sum()} formulas."
    )


def jobs(runs: pd.DataFrame) -> str:
    means = _side_by_side(runs)[0].groupby("instance").mean()
    speedups = means["auto"] / means[TWO_JOBS]
    mean = statistics.geometric_mean(speedups)
    return f"{_text(means.assign(speedup=speedups))}\nMean seconds. Geometric mean of the speed-ups: {mean:.3g}."


def structured(runs: pd.DataFrame) -> str:
    seconds, solved = (frame.droplevel(["group", "seed"]) for frame in _side_by_side(runs))
    lines = [_text(seconds), f"Decided within 3 s, of {len(solved)}: {solved.sum().to_dict()}"]
    if CADICAL in seconds:
        quick = solved[seconds[CADICAL] <= 1]
        missed = quick.index[~quick["auto"]].tolist()
        lines.append(f"Of the {len(quick)} that CaDiCaL decides within 1 s, auto misses: {missed}")
    return "\n".join(lines)


def by_formula(runs: pd.DataFrame) -> str:
    table = runs.set_index("instance")[["solved", "seconds"]]
    return f"{_text(table)}\nSolved: {table['solved'].sum()} of {len(table)}."
