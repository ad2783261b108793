import numpy as np
import pandas as pd
import pytest

from reports import Case, write_case_study
from reports._case_study import maxima_frame

STEPS = 100_000
UNIFORM = "unif-k5-r21.117-v540-c11403-S5955214796121725857"


def case(name, seed):
    random = np.random.default_rng(0)
    cnts, vnts = (
        {label: random.multinomial(STEPS, random.dirichlet(np.ones(size))) for label in ("ProbSAT", "SelectNTS")}
        for size in (90, 20)
    )
    runs = [("ProbSAT", 1, STEPS, 10, 1), ("ProbSAT", 2, STEPS, 20, 2), ("ProbSAT", 3, STEPS, 90, 9)]
    runs += [("SelectNTS", 1, STEPS, 7, 5), ("SelectNTS", 2, 50, 1, 1)]
    maxima = pd.DataFrame(runs, columns=["solver", "seed", "flips", "max_cnts", "max_vnts"])
    return Case(name, 20, 90, 4.5, seed, cnts, vnts, maxima)


CASES = [case("fla-qhid-540-5", 5), case(UNIFORM, 5955214796121725857)]


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    folder = tmp_path_factory.mktemp("case")
    assert "about 2500" in write_case_study(CASES, folder, steps=STEPS, profile="quick")
    return folder


def test_every_figure_and_table_is_written(out):
    figures = [*(f"figure{number}" for number in range(1, 9)), "combined", "counts"]
    expected = {f"{stem}.{kind}" for stem in figures for kind in ("png", "pdf", "csv")}
    expected |= {f"{stem}.{kind}" for stem in ("table1", "table2", "maxima") for kind in ("png", "md", "tex", "csv")}
    assert expected <= {path.name for path in out.iterdir()}
    assert "5955214796121725857" in (out / "table2.csv").read_text().splitlines()[1].split(",")


def test_histograms_recount_from_the_counts(out):
    counts = pd.read_csv(out / "counts.csv").groupby(["instance", "counter", "solver"])["count"]
    assert counts.get_group((UNIFORM, "vNTS", "SelectNTS")).tolist() == CASES[1].vnts["SelectNTS"].tolist()
    seen = set()
    for number in range(1, 9):
        bins = pd.read_csv(out / f"figure{number}.csv")
        key = tuple(bins.iloc[0][["instance", "counter", "solver"]])
        values = counts.get_group(key)
        seen.add(key)
        assert bins["frequency"].sum() == len(values)
        assert bins["frequency"].tolist() == [values.between(*ends).sum() for ends in bins[["from", "to"]].to_numpy()]
    assert len(seen) == 8


def test_maxima_leave_out_runs_that_ended_early():
    maxima = maxima_frame(CASES[:1], STEPS)[["seeds", "median", "lowest", "highest", "published"]]
    assert maxima.to_numpy().tolist() == [
        [3, 20, 10, 90, 2500],
        [1, 7, 7, 7, 1000],
        [3, 2, 1, 9, 2000],
        [1, 5, 5, 5, 1000],
    ]


def test_published_maxima_hold_only_for_the_paper_s_steps():
    assert maxima_frame(CASES, 1000)["published"].isna().all()
