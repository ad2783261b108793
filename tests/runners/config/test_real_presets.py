"""The presets on the real programs, for those that are on PATH."""

import pytest

import runners
from runners._config.programs import presets


@pytest.fixture
def runs_of(plan):
    def runs_of(name, text):
        [solver] = plan(f"solvers: [{name}]\n{text}").solvers
        preset = presets()[solver.use]
        if not solver.installed:
            pytest.skip(f"{solver.program.command[0]} is not on PATH; it is available from {preset.source}")
        assert solver.program.version or not preset.version_flag
        return runners.load_runs(runners.run("study.yaml", jobs=1, quiet=True))

    return runs_of


@pytest.mark.parametrize("name", presets())
def test_preset_finds_a_checked_model(runs_of, name):
    runs = runs_of(name, "instances: [{generator: hrs, family: barthel, n: 100}]\nruns: 2\ntime_limit: 20")
    assert list(runs.status) == ["sat", "sat"]
    assert runs.flips.notna().all() == bool(presets()[name].flips_pattern)


@pytest.mark.parametrize("name", [name for name, preset in presets().items() if preset.flip_limited])
def test_preset_keeps_a_flip_limit(runs_of, name):
    unsatisfiable = "instances: [{generator: uniform, k: 3, n: 30, ratio: 20}]"
    runs = runs_of(name, f"{unsatisfiable}\nruns: 1\nflip_limit: 3e5\ntime_limit:")
    assert list(runs.status) == ["timeout"]
    assert set(runs.flips.dropna()) <= {300_000}


@pytest.mark.parametrize("name", ["cadical", "kissat", "minisat", "glucose"])
def test_complete_solver_says_unsat(runs_of, name):
    runs = runs_of(name, "instances: [{generator: uniform, k: 3, n: 3, ratio: 2.6}]\nruns: 1\ntime_limit: 20")
    assert list(runs.status) == ["unsat"]  # all eight clauses over three variables


@pytest.mark.parametrize("name", ["minisat", "glucose"])
def test_the_seed_changes_the_search(runs_of, name):
    entry = f"{{use: {name}, extract: {{decisions: 'decisions +: (\\d+)'}}}}"
    runs = runs_of(entry, "instances: [{generator: hrs, family: barthel, n: 150}]\nruns: 4\ntime_limit: 20")
    assert runs.decisions.nunique() > 1
