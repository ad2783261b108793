"""The shipped examples and the case study, run through the notebook API."""

import json

import numpy as np
import pandas as pd

import runners
from generators import from_name
from runners._case_study import CaseStudyLog
from runners._config import load_plan
from runners._execution.pool import WorkerPool
from runners._model import make_tasks
from runners._store.run_log import Folders
from selectnts import Solver


def run(name, **options):
    return runners.run(name, jobs=1, quiet=True, **options)


def test_own_solver():
    runs = runners.load_runs(run("examples/own_solver"))
    assert runs.groupby("solver", observed=True).size().to_dict() == dict.fromkeys(
        ["selectnts", "walksat noise=0.3", "walksat noise=0.55"], 12
    )
    assert set(runs.query("n == 30").status) == {"sat"}
    assert runs.query("status == 'sat'").flips.notna().all()


def test_own_files():
    folder = run("examples/own_files", solvers=["selectnts"], out="mine")
    table = runners.load_table(folder)
    assert dict(zip(table.group, table.avers, strict=True)) == {"planted": 3, "uniform": 3, "Overall": 6}
    pd.testing.assert_series_equal(table.par2, pd.read_csv(folder / "table.csv").par2)


def test_beta_gamma_sweep():
    folder = run("examples/beta_gamma_sweep")
    flips = runners.load_runs(folder).groupby("solver", observed=True).flips.sum()
    assert len(flips) == 15 and flips.nunique() > 10
    assert list(folder.rglob("heatmap*.png"))


def test_phase_transition():
    folder = run("examples/phase_transition")
    table = runners.load_table(folder)
    solved = table.query("n == 100").set_index("ratio").avers
    assert solved[3.6] >= 18 and solved[5.0] <= 2
    assert list(folder.rglob("phase*.png"))
    assert table.n.is_monotonic_increasing


def test_a_missing_program_is_named(write, capsys):
    solvers = [{"name": "mine", "command": "no-such-walk {cnf}"}]
    write("study.yaml", json.dumps({"instances": [{"named": ["fla-qhid-200-1"]}], "solvers": solvers, "time_limit": 1}))
    runners.run("study.yaml", dry_run=True)
    assert "Not installed: mine (no no-such-walk on PATH)" in capsys.readouterr().out


def test_awkward_names_stay_text(write):
    names = ["my_solver%2", "$x$", "<b>", "=1+1", "../x", "é {seed} ;"]
    write("a {seed} $HOME/é '.cnf", "p cnf 1 1\n1 0\n")
    write("a {seed} $HOME/go.sh", 'test "$2" = \'$(x) {cnf}\' && echo "s SATISFIABLE" && echo v 1 0\n')
    command = {"command": ["sh", "go.sh", "{cnf}", "{word}"], "word": "$(x) {cnf}"}
    config = {"instances": [{"files": "*.cnf"}], "solvers": [{"name": name, **command} for name in names]}
    config |= {"name": "my étude", "runs": 1, "time_limit": 5, "report": {"figures": []}}
    runs = runners.load_runs(run(write("a {seed} $HOME/study.yaml", json.dumps(config))))
    assert list(zip(runs.instance, runs.solver, runs.status, strict=True)) == [("é '.cnf", n, "sat") for n in names]


def test_case_study():
    folder = run("case_study", profile="smoke")
    maxima = pd.read_csv(folder / "maxima_by_seed.csv")
    assert (len(maxima), set(maxima.flips)) == (2 * 2 * 3, {100_000})
    medians = maxima.query("instance == 'fla-qhid-540-5'").groupby("solver").max_cnts.median()
    assert medians["SelectNTS"] < medians["ProbSAT"]
    assert json.loads((folder / "manifest.json").read_text())["config"]["flip_limit"] == 100_000


def test_case_study_charts_the_first_run_with_the_papers_parameters(monkeypatch, tmp_path):
    monkeypatch.setattr("runners._case_study.seeds", lambda *_: np.array([[7, 8]] * 2))
    plan = load_plan("case_study")
    run_log = CaseStudyLog(plan, Folders.of(plan, tmp_path, None), None)
    with WorkerPool(plan, 1, tmp_path, quiet=True) as pool:
        pool.run(make_tasks(plan, run_log.pending(False)), 8, run_log.add)
    case = run_log.case(plan.instances[0])
    solver = Solver(from_name("fla-qhid-540-5").build())
    direct = solver.solve("selectnts", seed=7, max_flips=100_000, beta=110, gamma=1200, counters=True)
    assert (case.cnts["SelectNTS"] == direct.cnts).all()
    assert [counts.sum() for counts in (*case.cnts.values(), *case.vnts.values())] == [100_000] * 4
