"""Compiled heuristics against the built-in solvers, against plain Python, and against a recount."""

import linecache
import math
import pickle
from pathlib import Path

import numpy as np
import pytest

import selectnts
from selectnts import heuristic

EXAMPLES = Path(__file__).parents[3] / "configs/examples/heuristics"
LIMITS = (3, 5)


def outcome(solver, algorithm, **options):
    result = solver.solve(algorithm, seed=7, counters=True, keep_best=True, trace=1, **options)
    arrays = result.cnts, result.vnts, result.best_assignment
    trace = result.trace.shape, result.trace.tobytes()  # a list of all its rows would take seconds to build
    return result.status, result.flips, result.fewest_unsatisfied, *(array.tolist() for array in arrays), trace


@pytest.mark.parametrize(
    ("name", "parameters"), [("probsat", {}), ("selectnts", {}), ("selectnts", {"beta": 2, "gamma": 3})]
)
def test_the_examples_make_the_flips_of_the_built_in_solvers(three_sat, mixed, name, parameters):
    flips = 1000 * three_sat.formula.n_clauses + 500  # past a restart
    for solver in three_sat, mixed:
        built_in = outcome(solver, name, max_flips=flips, **parameters)
        assert outcome(solver, EXAMPLES / f"my_{name}.py", max_flips=flips, **parameters) == built_in


@pytest.mark.parametrize("layout", ["bitsets", "counts+huge"])
def test_a_heuristic_runs_in_the_other_layouts(solver_in, random_clauses, layout):
    solver = solver_in(layout, random_clauses(20, 2400, [7], seed=1), 20)
    options = {"max_flips": 2000, "beta": 2, "gamma": 3}
    assert outcome(solver, EXAMPLES / "my_selectnts.py", **options) == outcome(solver, "selectnts", **options)


def start_tabu(search):
    search.until = np.zeros(search.n + 1, np.uint8)  # which would wrap around, if it stayed that narrow
    search.same = search.until


def make_tabu(search, variable, tenure):
    search.same[variable.index] = search.step + tenure + variable.breaks


@heuristic(setup=start_tabu, after_flip=make_tabu)
def tabu_with_restarts(search, clause, tenure=3, mode="oldest"):
    if search.step % 300 == 299:
        search.restart()
    allowed = [v for v in clause if search.until[v.index] <= search.step]
    if not allowed:
        return None
    if mode in ("oldest", "old"):
        return max(allowed, key=lambda v: (v.score, v.age))
    return allowed[-1]


def start_weights(search):
    search.total = float(search.m)


def scale(search, factor, *, rho=0.8):
    for clause in search.unsatisfied_clauses:
        search.total += clause.weight * (factor - 1)
        clause.weight *= factor
    if search.random() < 0.2:
        for clause in search.clauses:
            clause.weight = rho * clause.weight + (1 - rho) * search.total / search.m


@heuristic(setup=start_weights)
def greedy_with_real_weights(search, alpha=1.3):
    if search.improving:
        return max(search.improving, key=score_of)
    if search.random() < 0.05:
        return search.variable(1 + int(search.random() * search.n))
    scale(search, factor=alpha)
    return None


def score_of(variable):
    return variable.score


@heuristic
def much_of_python(search, clause, base=2, greedy=False):
    best, (low, high) = None, LIMITS
    for position, variable in enumerate(clause):
        critical = sum(sum(v.value for v in other) == 1 for other in variable.clauses if other.satisfied)
        merit = base**position % 3 + 1.5**-variable.breaks - critical // 7 + math.log(1 + variable.flips)
        if best is None or merit > top:  # noqa: F821
            best, top = variable, merit  # noqa: F841
    tries = 0
    while tries < high and any(v.makes > low for v in clause):
        tries += 2
    other = search.choice(search.unsatisfied_clauses)
    if not greedy and best not in other and all(v is not best for v in other) and min(tries, search.k) < 2:
        return search.choice((other[0], best), weight=lambda v: math.sqrt(v.age))
    return best


@pytest.mark.parametrize(
    ("algorithm", "parameters"),
    [
        (tabu_with_restarts, {}),
        (tabu_with_restarts, {"mode": "last", "tenure": 9}),
        (greedy_with_real_weights, {}),
        (much_of_python, {}),
        (EXAMPLES / "my_selectnts.py", {"beta": 2}),
        (EXAMPLES / "my_walksat.py", {}),
    ],
)
def test_plain_python_makes_the_same_flips(mixed, algorithm, parameters):
    options = {"max_flips": 400, "initial": [1, -2], **parameters}
    compiled = outcome(mixed, algorithm, **options)
    assert compiled[1] == 400 and compiled == outcome(mixed, algorithm, debug=True, **options)


def test_plain_python_draws_from_a_long_list_as_the_loop_does(random_clauses):
    solver = selectnts.Solver(random_clauses(500, 4500, [2, 3], seed=1))  # shares its compiled code with `mixed`
    compiled, plain = (outcome(solver, EXAMPLES / "my_walksat.py", max_flips=200, debug=debug) for debug in (0, 1))
    assert compiled == plain and compiled[2] > 256


def test_what_a_variable_reports_is_what_a_recount_gives(mixed):
    clauses, last_flip = list(mixed.formula.clauses()), {}

    @heuristic
    def recount(search, clause):
        def unsatisfied(flipped=0):
            true = {v if search.variable(v).value != (v == flipped) else -v for v in range(1, search.n + 1)}
            return {index for index, literals in enumerate(clauses) if true.isdisjoint(literals)}

        now = unsatisfied()
        assert clause.index in now == {one.index for one in search.unsatisfied_clauses}
        assert [v.index for v in clause] == [abs(literal) for literal in clauses[clause.index]]
        for v in clause:
            after = unsatisfied(v.index)
            assert (v.breaks, v.makes, v.score) == (len(after - now), len(now - after), len(now) - len(after))
            assert v.age == search.step - last_flip.get(v.index, -1)
        variable = search.choice(clause)
        last_flip[variable.index] = search.step
        return variable

    assert mixed.solve(recount, max_flips=60, debug=True).flips == 60 and last_flip


def test_a_changed_constant_is_noticed(three_sat, write):
    def outcome_with(position):
        file = write("return clause[POSITION]", after=f"POSITION = {position}")
        return outcome(three_sat, file, max_flips=50), outcome(three_sat, file, max_flips=50, debug=True)

    (first, plain_first), (last, plain_last) = outcome_with(0), outcome_with(-1)
    assert first == plain_first != last == plain_last


def test_a_notebook_cell_and_its_later_edits(three_sat, monkeypatch):
    """A cell has no file: IPython puts its text into linecache."""
    names = {"__name__": "__main__"}

    def run_cell(text):
        file = f"<cell {len(linecache.cache)}>"
        monkeypatch.setitem(linecache.cache, file, (len(text), None, text.splitlines(True), file))
        exec(compile(text, file, "exec"), names)
        return file

    cells = [run_cell("import selectnts\n@selectnts.heuristic\ndef mine(search, clause):\n    return pick(clause)")]
    outcomes = []
    for position in 0, 1:
        cells.append(run_cell(f"def pick(clause):\n    return clause[{position}]"))
        outcomes.append(outcome(three_sat, names["mine"], max_flips=50))
        assert outcomes[-1] == outcome(three_sat, names["mine"], max_flips=50, debug=True)
    assert outcomes[0] != outcomes[1]

    sent = pickle.dumps(names["mine"])
    for cell in cells:
        del linecache.cache[cell]
    monkeypatch.setattr("selectnts._heuristics.source._TEXTS", {})
    assert outcome(three_sat, pickle.loads(sent), max_flips=50) == outcomes[1]


def test_any_variable_can_be_drawn_and_a_small_weight_stays_above_zero(three_sat, write):
    shrinking = write("""
        clause.weight /= 1000
        assert clause.weight > 0 and search.variables[-1].index == len(search.variables) == search.n
        return search.choice(search.variables)
    """)
    compiled = outcome(three_sat, shrinking, max_flips=1000)
    assert compiled == outcome(three_sat, shrinking, max_flips=1000, debug=True) and min(compiled[4]) > 0
