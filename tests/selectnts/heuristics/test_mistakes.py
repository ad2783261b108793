"""Each mistake in a heuristic gets one short message, with the user's file and line."""

import _thread
import importlib
import threading

import pytest

from selectnts import InputError, heuristic
from selectnts._heuristics import search
from selectnts._solver import UnfinishedStepWarning

SETUP = {"hooks": "(setup=setup)", "after": "def setup(search):\n    search.count, search.table = 0, [1, 2]"}


def message_of(solver, file, **options):
    with pytest.raises(InputError) as raised:
        solver.solve(file, max_flips=100, **options)
    message = str(raised.value)
    assert "\n" not in message and len(message) < 250 and "numba" not in message and "_selectnts_" not in message
    return message


@pytest.mark.parametrize(
    ("body", "line", "words"),
    [
        ("x = 1\nreturn clause[0].brakes", 6, "'brakes'; did you mean 'breaks'?"),
        ("search.randm()", 5, "did you mean 'random'?"),
        ("x = search.steps", 5, "did you mean 'step'?"),
        ("search.cont += 1", 5, "did you mean 'count'?"),
        ("x = search.random", 5, "is a function"),
        ("x = clause[0].breaks()", 5, "leave out the brackets"),
        ("return clauze[0]", 5, "clauze is not defined; did you mean 'clause'?"),
        ("seen = {}", 5, "a dict is not supported"),
        ("x = []", 5, "a list cannot grow"),
        ("try:\n    pass\nfinally:\n    pass", 5, "`try` is not supported"),
        ("print(clause)", 5, "only with debug=True"),
        ("x = random.random()", 5, "use search.random()"),
        ("x = sorted(clause)", 5, "a step cannot call sorted"),
        ("x = clause[1:]", 5, "a slice"),
        ("clause[0].age = 0", 5, ".age cannot be set"),
        ("search.choice()", 5, "missing a required argument"),
        ("if search.step:\n    search.choice(clause)", 6, "is `return` missing?"),
        ("return (", 5, "was never closed"),
        # These depend on types.
        ("x = 1\nreturn clause[0].index", 6, "returns a variable or None, not int; search.variable(index)"),
        ("return clause", 5, "not Clause"),
        ("x = clause.breaks", 5, "Clause has no attribute 'breaks'"),
        ("x = 1\nx = search.table[clause[0]]", 6, "not Variable; write its .index"),
        ("search.count += 0.5", 5, "holds int, and is given float; start it as a float"),
        ("x = 1\nreturn min(clause)", 6, "add a key"),
        ("x = 1\nx = clause[0] + 1", 6, "+ cannot be used on (Variable, int)"),
        ("best = 0\nif search.step:\n    best = clause[0]\nreturn best", 8, "best is sometimes"),
        ("x = 1\nx = [v.weight for v in clause]", 6, "Variable has no attribute 'weight'"),
    ],
)
def test_a_mistake_that_shows_before_the_first_step(three_sat, write, body, line, words):
    message = message_of(three_sat, write(body, **SETUP))
    assert message.startswith(f"mine.py:{line}: ") and words in message


FAULTS = {
    "x = search.table[search.step]": "the index 2 is out of range for a length of 2",
    "search.table[-3] = 1": "the index -3 is out of range",
    "return clause[3]": "the index 3 is out of range for a length of 3",
    "return search.variable(0)": "there is no variable 0",
    "x = search.clauses[10**9]": "the index 1000000000 is out of range",
    "return search.choice(v for v in clause if v.breaks < 0)": "the sequence is empty",
    "return search.choice(clause, weight=lambda v: -v.breaks)": "must be finite, not negative",
    "y = 1 / search.count": "division by zero",
    "z = 2 ** -(1 + search.count)": "raised to the negative power -1",
    "y = math.log(search.count)": "outside the function's domain",
    "clause.weight = -1": "must be from 0 to 1,000,000,000",
    "z = nobody.breaks": "is None",
    "return late": "before it has been given a value",
    "assert search.step < 0": "the assertion failed",
}


@pytest.fixture(scope="module")
def shared_folder(tmp_path_factory):
    return tmp_path_factory.mktemp("faults")


@pytest.mark.parametrize("case", range(len(FAULTS)))
def test_a_mistake_during_a_step(three_sat, write, shared_folder, case):
    """All cases are in one function in one file, so that it is compiled only once."""
    lines = ["nobody = clause[0] if case < 0 else None", "if case < 0: late = clause[0]"]
    lines += [f"if case == {number}: {line}" for number, line in enumerate(FAULTS)]
    file = write("\n".join(lines), "search, clause, case=0", folder=shared_folder, **SETUP)
    message = message_of(three_sat, file, case=case)
    assert message.startswith(f"mine.py:{7 + case}: ") and list(FAULTS.values())[case] in message
    assert three_sat.solve("probsat", max_flips=9).flips == 9


@pytest.mark.parametrize(
    ("options", "given", "words"),
    [
        ({}, {"nois": 0.1}, "mine.py:3: mine takes only the parameters noise, tenure; nois was given; did you"),
        ({}, {"tenure": 2.5}, "tenure must be a whole number"),
        ({}, {"noise": "high"}, "noise must be a number"),
        ({"signature": "search, clause, noise"}, {}, "mine.py:3: a heuristic takes (search, clause)"),
        ({"signature": "search, clause, seed=1"}, {}, "uses the name 'seed'"),
        ({"after": "@heuristic\ndef other(search): pass"}, {}, "has the heuristics mine, other; name one"),
        ({"hooks": "(setup=setup)", "after": "def setup(search, nois): pass"}, {}, "mine.py:6: 'nois' is not a"),
        ({"hooks": "(setup=setup)", "after": "def setup(search):\n    1 / 0"}, {}, "mine.py:7: ZeroDivisionError"),
        ({"hooks": "(setup=setup)", "after": "def setup(search):\n    search.n = 1"}, {}, "search.n is taken"),
        ({"after": "import no_such_module"}, {}, "mine.py:6: ModuleNotFoundError"),
    ],
)
def test_a_mistake_around_the_function(three_sat, write, options, given, words):
    file = write("return clause[0]", **{"signature": "search, clause, noise=0.5, tenure=3"} | options)
    assert words in message_of(three_sat, file, **given)


def test_a_mistake_in_a_helper_names_the_helpers_file(three_sat, write, tmp_path):
    (tmp_path / "tools.py").write_text("def pick(clause):\n\n    return clause[0.5]\n")
    file = write("return tools.pick(clause)", after="import tools")
    assert message_of(three_sat, file).startswith("tools.py:3: an index must be a whole number")


def test_a_file_that_was_edited_after_its_import_is_not_taken_for_the_loaded_code(three_sat, tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / "edited_tools.py").write_text("def pick(clause):\n    return clause[0]\n")
    tools = importlib.import_module("edited_tools")
    (tmp_path / "edited_tools.py").write_text("def pick(clause):\n    return clause[-1]\n")

    @heuristic
    def mine(search, clause):
        return tools.pick(clause)

    assert "has changed since Python imported it" in message_of(three_sat, mine)


ENDLESS = "while search.step == 5:\n    pass\nreturn clause[0]"


def test_a_step_that_never_returns_is_stopped(three_sat, write, monkeypatch):
    file = write(ENDLESS)
    with pytest.warns(UnfinishedStepWarning, match="mine.py:5: this loop did not end"):
        result = three_sat.solve(file, time_limit=0.1)
    assert (result.status, result.flips) == ("unknown", 5) and result.seconds >= 0.1

    monkeypatch.setattr(search, "MAX_STEP_S", 0.05)
    assert message_of(three_sat, file).startswith("mine.py:5: this loop did not end within")

    monkeypatch.setattr(search, "MAX_STEP_S", 60)
    threading.Timer(0.2, _thread.interrupt_main).start()
    with pytest.raises(KeyboardInterrupt):
        three_sat.solve(file)


def test_a_setup_that_never_returns_is_stopped(three_sat, write):
    file = write("return clause[0]", hooks="(setup=setup)", after="def setup(search):\n    while True: pass")
    with pytest.warns(UnfinishedStepWarning, match="mine.py:6: setup did not return"):
        assert three_sat.solve(file, time_limit=0.05).status == "unknown"


def test_an_assert_that_pytest_has_rewritten_is_named(three_sat):
    @heuristic
    def checked(search, clause):
        assert len(clause) == 3
        return clause[0]

    with pytest.raises(InputError, match="pytest has rewritten its `assert`"):
        three_sat.solve(checked, max_flips=1)
