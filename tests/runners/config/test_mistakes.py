"""One tiny case for each way that a config can go wrong: the line and key it is blamed on, and the advice."""

import pytest

from runners._config import load_plan
from selectnts import InputError


def instance(entry):
    return f"instances:\n  - {{{entry}}}"


def solver(entry):
    return f"solvers:\n  - probsat\n  - {entry}"


def extract(columns):
    return solver(f"{{{MINE}], extract: {columns}}}")


HRS = "generator: hrs, family: qhid"
MINE = 'name: mine, command: [sh, "{cnf}"'
BOMB = "a0: &a0 [x, x, x, x, x, x, x, x]\n" + "\n".join(f"a{i + 1}: &a{i + 1} [{f'*a{i}, ' * 8}]" for i in range(9))

MISTAKES = {
    "extract, no pattern": (extract("{a: '(+'}"), "3: solvers[1].extract.a", "not a regular expression"),
    "extract, huge repeat": (extract("{a: '(a{99999999999})'}"), "3: solvers[1].extract.a", "not a regular"),
    "extract, no group": (extract(r"{a: 'a \d+'}"), "3: solvers[1].extract.a", "no group"),
    "extract, two lines": (extract(r'{a: "a\n(.)"}'), "3: solvers[1].extract.a", "one line at a time"),
    "extract, no column": (extract("'a (.)'"), "3: solvers[1].extract", "expected columns with patterns"),
    "extract, column taken": (extract("{Seed: (.)}"), "3: solvers[1].extract.Seed", "column seed already"),
    "extract, column of instances": (extract("{n: (.)}"), "3: solvers[1].extract.n", "such as own_n"),
    "extract, odd column": (extract("{=a: (.)}"), "3: solvers[1].extract.=a", "starts with a letter"),
    "extract, built in": (solver("{use: auto, extract: {a: (.)}}"), "3: solvers[1].extract", "runs no program"),
    "extract, misspelt": (solver("{use: kissat, extracts: {a: (.)}}"), "3: solvers[1].extracts", "mean 'extract'?"),
    "unknown detail": ("report:\n  details: wall", "2: report.details", "did you mean 'wall_s'?"),
    "too much output": ("keep_output: 1GB", "1: keep_output", "at most 100MB"),
    "unknown key": ("runs: 2\ntime_limt: 5", "2: time_limt", "did you mean 'time_limit'?"),
    "other word": ("timeout: 5", "1: timeout", "did you mean 'time_limit'?"),
    "misplaced key": ("par: 10", "1: par", "belongs under `report`"),
    "key of a flag": ("jobs: 4", "1: jobs", "--jobs"),
    "unknown key in an entry": (instance("generator: hrs, famly: qhid, n: 9"), "2: instances[0].famly", "'family'"),
    "unknown key in another profile": ("profiles:\n  paper:\n    rns: 1", "3: profiles.paper.rns", "'runs'"),
    "unknown key in the report": ("report:\n  row: n", "2: report.row", "'rows'"),
    "repeated key": ("runs: 2\nseed: 1\nruns: 3", "3: runs", "first on line 1"),
    "missing key": (instance("generator: uniform, k: 3, n: 9"), "2: instances[0].ratio", "missing"),
    "no value": ("runs:", "1: runs", "found nothing"),
    "word for a number": ("runs: ten", "1: runs", "expected a number"),
    "list for a number": ("runs: [1, 2]", "1: runs", "found a list"),
    "fraction": ("runs: 2.5", "1: runs", "whole number"),
    "zero": ("runs: 0", "1: runs", "at least 1"),
    "truth value for a number": ("runs: true", "1: runs", "expected a number"),
    "infinite time": ("time_limit: .inf", "1: time_limit", "600s"),
    "negative time": ("time_limit: -1", "1: time_limit", "above 0"),
    "clock time": ("time_limit: 1:30", "1: time_limit", "600s"),
    "unit of time": ("time_limit: 5 weeks", "1: time_limit", "not a unit"),
    "size without unit": ("memory_limit: 4096", "1: memory_limit", "4GB"),
    "no limit": ("time_limit: null", "1: time_limit", "needs a limit"),
    "text for a list": ("solvers: selectnts, probsat", "1: solvers", "[brackets]"),
    "text for a section": ("report: yes", "1: report", "key: value"),
    "decimal comma": ("instances:\n- generator: hrs\n  n: 9\n  ratio: 5,5", "4: instances[0].ratio", "decimal point"),
    "decimal comma in braces": (instance(f"{HRS}, ratio: 5,5, n: 9"), "2: ratio", "decimal point"),
    "decimal comma in brackets": (instance(f"{HRS}, ratio: [5,5], n: 9"), "2: instances[0].ratio", "takes a point"),
    "decimal comma in a time": ("time_limit: 0,5s", "1: time_limit", "decimal point"),
    "thousands comma": ("flip_limit: 10,000", "1: flip_limit", "between thousands"),
    "tab": ("report:\n\tpar: 2", "2: not valid YAML", "use spaces"),
    "bare pattern": ("instances:\n  - files: *.cnf", "2: not valid YAML", "in quotes"),
    "backslash": ('instances:\n  - files: "C:\\data"', "2: not valid YAML", "single quotes"),
    "no space after colon": ("seed: 1\nruns:5", "2: not valid YAML", "space after the colon"),
    "no space in braces": (instance(f"{HRS}, n:9"), "2: instances[0].n:9", "space after the colon"),
    "second document": ("seed: 1\n---", "2: not valid YAML", "one document"),
    "open bracket": ("solvers: [selectnts\nruns: 2", "2: not valid YAML", "starts on line 1"),
    "python tag": ("runs: !!python/object/apply:os.getpid []", "1: the tag", "not allowed"),
    "alias to itself": ("solvers: &a [*a]", "1", "its own alias"),
    "alias explosion": (BOMB, "6", "more than 1,000,000 values"),
    "unknown generator": (instance("generator: unifrom"), "2: instances[0].generator", "'uniform'"),
    "unknown source": (instance("file: a.cnf"), "2: instances[0].file", "'files'"),
    "bare instance": ("instances: [a.cnf]", "1: instances[0]", "{files:"),
    "no instances": ("instances: []", "1: instances", "there are none"),
    "unknown family": (instance("generator: hrs, family: qhd, n: 9"), "2: instances[0].family", "'qhid'"),
    "no family": (instance("generator: hrs, n: 9"), "2: instances[0]", "family, or both"),
    "k above n": (instance("generator: uniform, k: 5, n: [9, 4], ratio: 1"), "2: instances[0].k", "raise n"),
    "too many clauses": (instance("generator: uniform, k: 3, n: 3, ratio: 3"), "2: instances[0].ratio", "only 8"),
    "p all zero": (instance(f"{HRS}, n: 9, p: [0, 0, 0]"), "2: instances[0].p", "all zero"),
    "p above one": (instance(f"{HRS}, n: 9, p: [2, 0, 0]"), "2: instances[0].p", "from 0 to 1"),
    "p too short": (instance(f"{HRS}, n: 9, p: [0.1, 0.2]"), "2: instances[0].p", "three probabilities"),
    "range backwards": (instance(f"{HRS}, n: {{from: 9, to: 5}}"), "2: instances[0].n", "swap"),
    "range key": (instance(f"{HRS}, n: {{from: 5, to: 9, stp: 1}}"), "2: instances[0].n", "'step'"),
    "range step zero": (instance(f"{HRS}, n: {{from: 5, to: 9, step: 0}}"), "2: instances[0].n", "above 0"),
    "range with dots": (instance(f"{HRS}, n: 200..400"), "2: instances[0].n", "{from: 200"),
    "endless range": (instance(f"{HRS}, n: {{from: 5, to: 1e18}}"), "2: instances[0].n", "at most 1,000,000"),
    "too many instances": (instance(f"{HRS}, n: 9, count: 1e15"), "2: instances[0]", "1,000,000 instances"),
    "too many runs": (instance(f"{HRS}, n: 9, count: 3000") + "\nruns: 1e4", "2: instances[0]", "30,000,000 runs"),
    "too many solvers": (solver("{use: selectnts, beta: {from: 1, to: 2e4}}"), "3: solvers[1]", "10,000"),
    "instance twice": (instance(f"{HRS}, n: 9") + "\n  - {named: fla-qhid-9-1}", "3: instances[1]", "study.yaml:2"),
    "seeds and count": (instance(f"{HRS}, n: 9, seed: [1, 5], count: 3"), "2: instances[0].count", "remove"),
    "pattern matches nothing": (instance('files: "cnf/*.cnf"'), "2: instances[0].files", "matches no file"),
    "unknown year": (instance("competition: 2019"), "2: instances[0].competition", "2018"),
    "empty filter": (instance("competition: 2017, where: {group: hrs}"), "2: instances[0].where.group", "'HRS'"),
    "unknown solver": (solver("selectnt"), "3: solvers[1]", "did you mean 'selectnts'?"),
    "solver twice": (solver("ProbSAT"), "3: solvers[1]", "already taken at study.yaml:2"),
    "unknown parameter": (solver("{use: selectnts, betta: 4}"), "3: solvers[1].betta", "'beta'"),
    "parameter of another": (solver("{use: auto, beta: 4}"), "3: solvers[1].beta", "takes no parameters"),
    "beta zero": (solver("{use: selectnts, beta: [0, 1]}"), "3: solvers[1].beta", "at least 1"),
    "limit on one solver": (solver("{use: auto, time_limit: 4}"), "3: solvers[1].time_limit", "top level"),
    "unused parameter": (solver(f"{{{MINE}], noise: 1}}"), "3: solvers[1].noise", '"{noise}"'),
    "misspelt placeholder": (solver(f'{{{MINE}, "{{sead}}"]}}'), "3: solvers[1].command", "did you mean {seed}?"),
    "parameter without value": (solver(f'{{{MINE}, "{{noise}}"]}}'), "3: solvers[1].command", "add `noise: VALUE`"),
    "no formula": (solver("{command: [sh]}"), "3: solvers[1].command", '"{cnf}"'),
    "unset limit": (solver(f'{{{MINE}, "{{flip_limit}}"]}}'), "3: solvers[1].command", "none is set"),
    "pipe": (solver('command: "sh {cnf} | tee log"'), "3: solvers[1].command", "without a shell"),
    "missing program": (solver('command: [./gone, "{cnf}"]'), "3: solvers[1].command", "there is no file"),
    "missing script": (solver('command: [sh, gone.sh, "{cnf}"]'), "3: solvers[1].command", "there is no file"),
    "not executable": (solver('command: [./study.yaml, "{cnf}"]'), "3: solvers[1].command", "chmod +x"),
    "path of a built-in": (solver("{name: c, use: probsat, path: x}"), "3: solvers[1].path", "probsat-c"),
    "unknown preset path": ("paths: {yalsta: /bin/sh}", "1: paths.yalsta", "'yalsat'"),
    "flip limit alone": (solver(f"{{{MINE}]}}") + "\nflip_limit: 9\ntime_limit:", "3: solvers[1]", "add a time_limit"),
    "unknown class column": (
        solver("{use: selectnts, by_class: [{when: {ration: 4}, beta: 1}]}"),
        "3: solvers[1].by_class[0].when.ration",
        "'ratio'",
    ),
    "unknown class value": (
        solver("{use: selectnts, by_class: [{when: {family: QHID}, beta: 1}]}"),
        "3: solvers[1].by_class[0].when.family",
        "'qhid'",
    ),
    "unknown row": ("report: {rows: [ration]}", "1: report.rows", "'ratio'"),
    "no side for solvers": ("report: {rows: n, columns: k}", "1: report.columns", "`solver`"),
    "unknown figure": ("report: {figures: [cactos]}", "1: report.figures[0]", "'cactus'"),
    "name leaves the folder": ("name: ../x", "1: name", "write x"),
    "two clusters": ("cluster: {scheduler: a, slurm: {}}", "1: cluster", "either"),
    "unknown base": ("extends: tabel6", "1: extends", "'table6'"),
    "extends itself": ("extends: study.yaml", "1: extends", "study.yaml -> study.yaml"),
}


@pytest.mark.parametrize(("text", "place", "advice"), MISTAKES.values(), ids=MISTAKES)
def test_mistake_is_located_and_explained(plan, text, place, advice):
    with pytest.raises(InputError) as caught:
        plan(text)
    message = str(caught.value)
    assert message.startswith(f"study.yaml:{place}")
    assert advice in message
    assert "\n" not in message


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "1: the file is empty"),
        (b"p cnf 1 1\n1 0\n", "1: the file does not consist of"),
        (b"runs: 1\nname: caf\xe9\n", "2: not valid UTF-8"),
        (b"runs: 1\nname: \x07\n", "2: a control character"),
        (b"- " * 2000, "1: nested too deeply"),
    ],
    ids=["empty", "dimacs", "latin-1", "binary", "deep"],
)
def test_file_that_is_no_config(write, content, cause):
    with pytest.raises(InputError, match=f"odd.yaml:{cause}"):
        load_plan(write("odd.yaml", content))
