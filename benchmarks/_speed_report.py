"""The speed benchmark's medians, ratios and figure."""

from __future__ import annotations

from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from runners._model import cpu_model

_MEASURES = ["flips_per_s", "load_s", "peak_mb"]
_HUGE_FROM = 50_000  # variables; below that, load time and memory are mostly the process's start
_STYLES = [("#0072B2", ""), ("#56B4E9", ""), ("#E69F00", "////"), ("#D55E00", "....")]


def summarise(runs: pd.DataFrame) -> pd.DataFrame:
    table = runs.groupby(["part", "workload", "n", "solver"], sort=False)[_MEASURES].agg(["median", "min", "max"])
    table.columns = [measure if kind == "median" else f"{measure}_{kind}" for measure, kind in table.columns]
    return table.reset_index().assign(ns_per_flip=lambda table: 1e9 / table["flips_per_s"])


def ratios(summary: pd.DataFrame, peers: list[str]) -> pd.DataFrame:
    """Compare SelectNTS's speed with that of the faster C solver, and its memory with YalSAT's."""
    rows = []
    for (workload, n), cells in summary[summary["part"] == "compared"].groupby(["workload", "n"], sort=False):
        by_solver = cells.set_index("solver")
        own, others = by_solver.loc["SelectNTS"], by_solver.loc[peers]
        row = {"workload": workload, "n": n, "times_the_flips": own["flips_per_s"] / others["flips_per_s"].max()}
        if n >= _HUGE_FROM:
            row["times_faster_load"] = others["load_s"].min() / own["load_s"]
            row["memory_to_yalsat"] = own["peak_mb"] / others["peak_mb"].get("YalSAT (C)", np.nan)
        rows.append(row)
    return pd.DataFrame(rows)


def _draw_rates(axes: Axes, cells: pd.DataFrame) -> None:
    for i, (cell, (colour, hatch)) in enumerate(zip(cells.itertuples(), _STYLES, strict=False)):
        rate, low, high = cell.flips_per_s / 1e6, cell.flips_per_s_min / 1e6, cell.flips_per_s_max / 1e6
        axes.bar(i, rate, color=colour, hatch=hatch, yerr=[[rate - low], [high - rate]], capsize=2, edgecolor="black")
    axes.set_xticks(range(len(cells)), cells["solver"], rotation=20)
    axes.set(title=f"{cells['workload'].iloc[0]}, n = {cells['n'].iloc[0]:,}", ylabel="million flips per second")


def _draw(summary: pd.DataFrame, path: Path) -> None:
    figure = Figure(figsize=(11, 6.5), layout="constrained")
    *panels, growth = figure.subplots(2, 3).flat
    compared = summary[summary["part"] == "compared"].groupby("workload", sort=False)
    for axes, (_, cells) in zip(panels, compared, strict=True):
        _draw_rates(axes, cells)
    for marker, (name, cells) in zip("os", summary[summary["part"] == "growing"].groupby("workload"), strict=True):
        growth.loglog(cells["n"], cells["ns_per_flip"], marker=marker, label=name)
    growth.set(title="SelectNTS as n grows", xlabel="variables", ylabel="nanoseconds per flip")
    growth.legend()
    figure.suptitle(f"Medians, with the least and the most of the repeats, on {cpu_model()}")
    figure.savefig(path, dpi=300)


def write_report(rows: list[dict[str, object]], built_in: list[str], peers: list[str], out: Path) -> str:
    runs = pd.DataFrame(rows)
    workload = runs.groupby(["part", "workload", "n"], sort=False).ngroup()
    runs = runs.iloc[np.lexsort([runs["solver"].map([*built_in, *peers].index), workload])]
    runs.loc[runs["n"] < _HUGE_FROM, ["load_s", "peak_mb"]] = np.nan
    summary = summarise(runs)
    out.mkdir(parents=True, exist_ok=True)
    runs.to_csv(out / "speed_runs.csv", index=False)
    summary.assign(cpu_model=cpu_model()).to_csv(out / "speed.csv", index=False)
    _draw(summary, out / "speed.png")
    shown = ["workload", "n", "solver", "flips_per_s", "flips_per_s_min", "flips_per_s_max", "ns_per_flip"]
    text = summary[shown].round().assign(load_s=summary["load_s"].round(2), peak_mb=summary["peak_mb"].round())
    tables = [text]
    (out / "speed_ratios.csv").unlink(missing_ok=True)
    if peers:
        tables.append(ratios(summary, peers).round(2))
        tables[-1].to_csv(out / "speed_ratios.csv", index=False)
    return "\n\n".join(table.to_string(index=False, na_rep="", float_format="{:.10g}".format) for table in tables)
