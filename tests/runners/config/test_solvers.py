import hashlib

import pytest

from runners._config import SHIPPED, installed_presets, programs
from selectnts import InputError

SCRIPT = "#!/bin/sh\necho 7.7\n"


def test_names_and_labels(plan):
    solvers = plan("""
        solvers:
          - SelectNTS
          - {name: ProbSAT}
          - {name: no, use: selectnts, beta: 40}
          - {use: auto, label: Automatic}
          - YalSAT
          - {name: 1.10, command: [sh, "{cnf}"]}
    """).solvers
    assert [(solver.name, solver.label, solver.use) for solver in solvers] == [
        ("selectnts", "SelectNTS", "selectnts"),
        ("probsat", "ProbSAT", "probsat"),
        ("no", "no", "selectnts"),
        ("auto", "Automatic", "auto"),
        ("yalsat", "YalSAT", "yalsat"),
        ("1.10", "1.10", "1.10"),
    ]


def test_sweep(plan):
    solvers = plan("solvers: [{name: s, use: selectnts, beta: [1, 2], gamma: 1e3, hard_clauses: [yes, no]}]").solvers
    assert [solver.name for solver in solvers] == [
        f"s beta={beta} hard_clauses={flag}" for beta in (1, 2) for flag in ("true", "false")
    ]
    assert solvers[3].parameters == {"beta": 2, "gamma": 1000, "hard_clauses": False}
    assert (solvers[3].sweep, solvers[3].swept) == ("s", {"beta": 2, "hard_clauses": False})


def test_parameters_by_class_over_the_papers(plan):
    result = plan("""
        instances: [{generator: hrs, family: [komb, qhid], n: [600, 700]}]
        solvers:
          - selectnts
          - probsat
          - name: tuned
            use: selectnts
            gamma: 5
            by_class:
              - {when: {n: {to: 600}}, beta: 1}
              - {when: {ratio: 5.5, n: [600, 900]}, beta: 2, gamma: 3}
    """)
    stock, probsat, tuned = ([solver.parameters_for(one) for one in result.instances] for solver in result.solvers)
    assert [(p["beta"], p["gamma"]) for p in stock] == [(80, 300), (60, 800), (110, 1200), (110, 900)]
    assert [(p["beta"], p["gamma"]) for p in tuned] == [(1, 5), (60, 5), (2, 3), (110, 5)]
    assert probsat == [{}] * 4


@pytest.mark.parametrize(
    ("chosen", "names"),
    [
        ("Mine, probsat", ["probsat", "mine beta=1", "mine beta=2"]),
        ("auto,selectnts,kissat,auto", ["selectnts", "auto", "kissat"]),
    ],
)
def test_choosing_solvers(plan, chosen, names):
    result = plan("solvers: [probsat, selectnts, {name: mine, use: selectnts, beta: [1, 2]}]", solvers=chosen)
    assert [solver.name for solver in result.solvers] == names


def test_choosing_an_unknown_solver(plan):
    with pytest.raises(InputError, match="--solvers: unknown solver 'kisat'; did you mean 'kissat'"):
        plan(solvers="kisat")


@pytest.mark.parametrize(
    ("words", "arguments"),
    [
        ('"{cnf}", "--seed={seed}"', ["{seed} x.cnf", "--seed=5"]),
        ("{cnf}, {seed}", ["{seed} x.cnf", "5"]),
        (
            '"{cnf}", "{print $1}", "{}", "${seed}", "{{seed}}"',
            ["{seed} x.cnf", "{print $1}", "{}", "${seed}", "{seed}"],
        ),
        ("""'{"a":{"f":"{cnf}"}}', 007, no, ''""", ['{"a":{"f":"{seed} x.cnf"}}', "007", "no", ""]),
    ],
)
def test_only_placeholders_are_filled(plan, words, arguments):
    program = plan(f"solvers: [command: [sh, {words}]]").solvers[0].program
    assert program.arguments({"cnf": "{seed} x.cnf", "seed": 5})[1:] == arguments


def test_a_program_gets_its_parameters_as_typed(plan):
    solvers = plan('solvers: [{command: [sh, "{cnf}", "{noise}"], noise: [0.10, 2, fast]}]').solvers
    assert [str(solver.parameters["noise"]) for solver in solvers] == ["0.10", "2", "fast"]
    assert [solver.swept["noise"] for solver in solvers] == [0.1, 2, "fast"]


def test_files_in_a_command_are_anchored_and_checksummed(write, plan):
    def program():
        return plan('solvers: [command: [sh, solve.sh, --options=a.ini, "{cnf}"]]').solvers[0].program

    script, options = write("solve.sh", "1"), write("a.ini", "1")
    first = program()
    assert first.command[1:] == (str(script), "--options={tmp}/a.ini", "{cnf}")
    assert first.copied == (("a.ini", options),)
    assert program().checksum == first.checksum
    options.write_text("2")
    second = program()
    script.write_text("2")
    assert len({first.checksum, second.checksum, program().checksum}) == 3


@pytest.mark.parametrize(
    "config", ["solvers: [{use: yalsat, path: opt/yalsat}]", "solvers: [yalsat]\npaths: {yalsat: opt}"]
)
def test_preset_at_a_configured_path(write, plan, config):
    binary = write("opt/yalsat", SCRIPT, 0o755)
    program = plan(config).solvers[0].program
    assert (program.path, program.version) == (binary, "7.7")
    assert program.checksum == hashlib.sha256(SCRIPT.encode()).hexdigest()


def test_preset_on_path_or_not_installed(write, plan, monkeypatch, tmp_path):
    write("bin/Score2SAT", f"#!/bin/sh\n: > {tmp_path}/started\n", 0o755)
    monkeypatch.setenv("PATH", str(tmp_path / "bin"))
    assert [solver.installed for solver in plan("solvers: [score2sat, kissat]").solvers] == [True, False]
    assert not (tmp_path / "started").exists(), "it would take --version for a formula"


@pytest.mark.parametrize(("limit", "kept"), [("1e6", True), ("1e10", False)])
def test_flip_limit_of_a_preset(write, plan, limit, kept):
    write("probSAT", SCRIPT, 0o755)
    result = plan(f"solvers: [{{use: probsat-c, path: probSAT}}]\nflip_limit: {limit}")
    assert ("{flip_limit}" in result.solvers[0].program.command) == kept
    assert any("probSAT (C)" in note for note in result.report["notes"]) != kept


def test_a_new_preset_takes_one_entry(write, plan, monkeypatch, tmp_path):
    entry = '  newsat: {label: NewSAT, command: [newsat, "{cnf}", "{seed}"], source: its author}\n'
    write("shipped/parts/presets.yaml", (SHIPPED / "parts/presets.yaml").read_bytes() + entry.encode())
    binary = write("bin/newsat", SCRIPT, 0o755)
    monkeypatch.setenv("PATH", str(binary.parent))
    monkeypatch.setattr(programs, "SHIPPED", tmp_path / "shipped")
    programs.presets.cache_clear()
    try:
        [solver] = plan("solvers: [NewSAT]").solvers
        assert (solver.name, solver.label, solver.program.path) == ("newsat", "NewSAT", binary)
        assert [name for name, _, program in installed_presets({}) if program.path] == ["newsat"]
    finally:
        programs.presets.cache_clear()
