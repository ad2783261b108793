"""`fallback`, and which solvers count as the paper's."""

import pandas as pd
import pytest

import runners
from runners._config import load_plan
from runners._store.manifest import make_manifest
from runners._store.saved_plan import SavedPlan
from runners._store.solver_info import solver_info
from selectnts import InputError

YALSAT = "{use: yalsat, fallback: yalsat-like}"
CB = "by_class: [{when: {k: 4}, cb: 3.0}, {when: {k: 5}, cb: 3.88}, {when: {k: {from: 6}}, cb: 4.6}]"
PROBSAT = f"{{use: probsat-2018, fallback: {{use: probsat, {CB}}}}}"


@pytest.fixture
def install(write, monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path / "bin"))
    return lambda name, version="1": write(f"bin/{name}", f"#!/bin/sh\necho probSAT version {version}\n", 0o755)


# the config's solvers, the programs on PATH, --solvers, and the plan's solvers
CASES = {
    "missing": (YALSAT, [], None, ["yalsat-like"]),
    "installed": (YALSAT, ["yalsat"], None, ["yalsat"]),
    "no fallback": ("yalsat", [], None, ["yalsat"]),
    "chosen by the entry's name": (f"auto, {YALSAT}", [], "YalSAT", ["yalsat-like"]),
    "chosen by the fallback's name": (f"{YALSAT}, auto", ["yalsat"], "auto,yalsat-like", ["yalsat-like", "auto"]),
    "both chosen": (YALSAT, ["yalsat"], "yalsat,yalsat-like", ["yalsat", "yalsat-like"]),
    "both chosen, one missing": (YALSAT, [], "yalsat,yalsat-like", ["yalsat-like"]),
    "listed anyway": (f"yalsat-like, {YALSAT}", [], None, ["yalsat-like"]),
    "a preset": ("{use: kissat, fallback: cadical}", ["cadical"], None, ["cadical"]),
    "missing too": ("{use: kissat, fallback: cadical}", [], None, ["kissat"]),
    "a chain": ("{use: kissat, fallback: {use: cadical, fallback: auto}}", [], None, ["auto"]),
    "own command": ('{name: mine, command: [mine, "{cnf}"], fallback: auto}', [], None, ["auto"]),
}


@pytest.mark.parametrize(("solvers", "programs", "chosen", "names"), CASES.values(), ids=CASES)
def test_what_runs(plan, install, solvers, programs, chosen, names):
    for program in programs:
        install(program)
    assert [solver.name for solver in plan(f"solvers: [{solvers}]", solvers=chosen).solvers] == names


def test_a_fallback_takes_neither_the_entrys_name_nor_its_label(plan, install):
    [solver] = plan("solvers: [{name: y, label: YalSAT, use: yalsat, fallback: yalsat-like}]").solvers
    assert (solver.name, solver.label, solver.replaces) == ("yalsat-like", "YalSAT-like", "y")


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ("{use: yalsat, fallback: yalsat-lik}", r"\[0\]\.fallback: unknown solver .* did you mean 'yalsat-like'"),
        ("{use: yalsat, fallbak: yalsat-like}", "did you mean 'fallback'"),
        ("{use: yalsat, fallback: [a, b]}", "fallback: expected text, found a list"),
        ("{use: yalsat, fallback: YalSAT}", "fallback: the fallback would be mistaken for yalsat"),
        ("{use: yalsat, fallback: {use: yalsat-like, label: YalSAT}}", "our version of YalSAT"),
        ("{use: yalsat, fallback: {use: probsat, beta: 1}}", r"fallback\.beta: unknown key"),
        ("{use: probsat, fallback: auto}", "fallback: probsat is built in"),
        ("{use: probsat, cb: 0.5}", r"\.cb: cb must be from 1"),
    ],
)
def test_a_mistake_shows_even_where_the_program_is_installed(plan, install, entry, message):
    install("yalsat")
    with pytest.raises(InputError, match=message):
        plan(f"solvers: [{entry}]")


def test_a_complete_solver_needs_a_time_limit(plan):
    with pytest.raises(InputError, match="a flip limit cannot stop it"):
        plan("solvers: [cadical-pysat]\nflip_limit: 9\ntime_limit:")


@pytest.mark.parametrize(("version", "name"), [("SC14", "probsat-2018"), ("SC13.2", "probsat")])
def test_only_the_probsat_of_2018_takes_over(plan, install, version, name):
    install("probSAT", version)
    assert [solver.name for solver in plan(f"solvers: [{PROBSAT}]").solvers] == [name]
    [ours] = plan(f"solvers: [{PROBSAT}]", solvers="probsat").solvers
    assert (ours.name, len(ours.overrides)) == ("probsat", 3)


def test_a_path_to_another_version_is_a_mistake(plan, install):
    with pytest.raises(InputError, match=r"path: .* is version SC13\.2, not SC14"):
        plan(f"solvers: [{{use: probsat-2018, path: {install('probSAT', 'SC13.2')}}}]")


@pytest.mark.parametrize(
    ("entry", "version", "lengths"),
    [
        (f"{{use: probsat, {CB}}}", "", [3, 4, 5, 7]),
        ("probsat", "", [3]),
        ("{use: probsat, cb: 3.88}", "", [5]),
        ("probsat-c", "SC13.2", [3]),
        ("probsat-c", "SC14", [3, 4, 5, 7]),
        ("probsat-2018", "SC14", [3, 4, 5, 7]),
        ("selectnts", "", [3, 4, 5, 7]),
        ("{use: selectnts, cb: 3.88}", "", []),
    ],
)
def test_on_which_k_a_solver_is_the_papers(plan, install, entry, version, lengths):
    install("probSAT", version)
    result = plan(f"instances: [{{generator: uniform, k: [3, 4, 5, 7], n: 20, ratio: 2}}]\nsolvers: [{entry}]")
    solver = solver_info(result.solvers[0].name, SavedPlan.of(result, make_manifest(result, 1, None)))
    assert [one.k for one in result.instances if solver.stock and one.name not in solver.unlike_paper] == lengths


def test_the_files_name_what_ran_and_compare_it_with_the_original(plan, install, capsys):
    plan(f"""
        instances: [{{generator: hrs, family: komb, n: 600}}]
        solvers: [{YALSAT}, {{use: cadical, fallback: cadical-pysat}}]
        runs: 1
        flip_limit: 100
        time_limit: 0.1
        report: {{published: 6, figures: []}}
    """)
    folder = runners.run("study.yaml", jobs=1)
    assert "yalsat-like for yalsat, cadical-pysat for cadical" in capsys.readouterr().out
    runs = pd.read_csv(folder / "runs.csv").set_index("solver")
    assert runs.flips.dropna().to_dict() == runs.flip_limit.dropna().to_dict() == {"yalsat-like": 100}
    assert list(runs.index) == ["yalsat-like", "cadical-pysat"] and "YalSAT-like" in (folder / "table.md").read_text()
    compared = pd.read_csv(folder / "comparison.csv").dropna(subset="measured_share")
    assert list(zip(compared.solver, compared.published_solver, strict=True)) == [("yalsat-like", "YalSAT")]


@pytest.mark.parametrize("typed", ["yalsat", "yalsat-like", "Mine"])
@pytest.mark.parametrize(("solvers", "expected"), [(None, "yalsat-like"), ("yalsat", "yalsat-like"), ("probsat", None)])
def test_the_baseline_follows_a_fallback_into_rerun_yaml(plan, install, write, typed, solvers, expected):
    entry = "{use: yalsat, fallback: {use: yalsat-like, label: Mine}}"
    first = plan(f"solvers: [probsat, {entry}]\nreport: {{baseline: {typed}}}", solvers=solvers)
    again = load_plan(write("rerun.yaml", first.standalone_yaml))
    assert first.report["baseline"] == again.report["baseline"] == expected
