"""`selectnts tune`, mostly on a program whose cost is a known function of its parameters."""

import re
import shutil

import pandas as pd
import pytest

import runners
from runners._cli import main
from runners._config import load_plan
from runners._tuning import campaign, search

# Its flips are least at x = 30 with mode b, and it keeps a flip limit.
BOWL = """
flips=$(( 100 + ($3 - 30) * ($3 - 30) + $2 % 7 )); [ "$4" = b ] || flips=$(( 3 * flips ))
if [ $flips -gt $5 ]; then echo "c flips $5"; echo s UNKNOWN; exit; fi
echo "c flips $flips"; echo s SATISFIABLE; echo v 1 2 3 0
"""


@pytest.fixture
def bowl(lab, monkeypatch):
    monkeypatch.setattr(search, "_MAX_TRIALS", 40)
    monkeypatch.setattr("reports._tuning._plot", lambda *_: None)
    monkeypatch.setattr("reports._contents.Contents.add_plots", lambda *_, **__: None)
    for number in range(8):
        lab.cnf(f"{'ab'[number % 2]}{number}.cnf", f"p cnf 3 {number + 1}\n" + "1 2 0\n" * (number + 1))

    def write(x=90, mode="a", tuning=None, **changes):
        solver = lab.script("bowl", BOWL) | {"x": x, "mode": mode, "flips_pattern": r"c flips (\d+)"}
        solver["command"] += ["{x}", "{mode}", "{flip_limit}"]
        solver["tune"] = {"x": {"from": 1, "to": 100}, "mode": ["a", "b"]}
        files = [{"files": "*.cnf", "group_by": "([ab])\\d"}]
        config = {"instances": files, "solvers": [solver | changes], "runs": 2, "flip_limit": 10**5}
        lab.write(**config, tuning=tuning or {}, report={"figures": []})

    return write


def tune(lab, *more):
    return main(["tune", str(lab.config), "--budget", "10min", "--jobs", "1", "--out", str(lab.out), *more])


def test_it_finds_the_best_setting_cuts_the_others_short_tests_on_other_instances_and_resumes(lab, bowl):
    bowl()
    assert tune(lab) == 0
    trials = pd.read_csv(lab.out / "tuning/trials.csv")
    [chosen] = trials[trials["chosen"]].to_dict("records")
    assert chosen["value mode"] == "b" and abs(chosen["value x"] - 30) <= 6
    assert trials["cut_short"].mean() > 0.5 and trials.loc[trials["cut_short"], "runs"].min() == 1

    overall = pd.read_csv(lab.out / "baseline.csv").iloc[-1]
    truth = (3 * (103 + 60**2)) / (103 + (chosen["value x"] - 30) ** 2)
    assert overall["speed_up_low"] < overall["speed_up"] == pytest.approx(truth, rel=0.03)
    [group] = lab.plan(for_tuning=True).tuning
    tested = {name.rpartition("/")[2] for name in lab.runs()["instance"]}
    assert tested == {one.name for one in group.test} and len(tested) == len(group.training) == 4

    stored, written = lab.stored(), (lab.out / "tuned.yaml").read_text()
    assert tune(lab) == 0 and (lab.stored(), (lab.out / "tuned.yaml").read_text()) == (stored, written)
    again = runners.load_runs(runners.run(lab.out / "tuned.yaml", jobs=1, quiet=True))
    assert again["flips"].tolist() == lab.runs()["flips"].tolist()
    [note] = load_plan(lab.out / "tuned.yaml").report["notes"]
    assert "chosen on other instances" in note and f"x = {chosen['value x']}" in note


def test_a_misspelt_baseline_is_reported_before_formulas_are_drawn(lab, monkeypatch, capsys):
    monkeypatch.setattr("runners._config.satisfiable._decide", lambda *_: pytest.fail("a formula was drawn"))
    instances = [{"generator": "uniform", "k": 3, "n": 50, "ratio": 4.2, "count": 4, "satisfiable": True}]
    lab.write(instances=instances, solvers=["probsat"], report={"baseline": "probsta"})
    assert tune(lab) != 0 and "did you mean 'probsat'?" in capsys.readouterr().err


def test_a_default_that_is_best_is_kept_for_each_class(lab, bowl, monkeypatch):
    monkeypatch.setattr(search, "_MAX_TRIALS", 16)
    bowl(x=30, mode="b", tuning={"by": "group"})
    assert tune(lab) == 0
    chosen = pd.read_csv(lab.out / "tuning/trials.csv").query("chosen")
    assert chosen[["class", "trial"]].to_numpy().tolist() == [["a", 0], ["b", 0]]
    assert set(pd.read_csv(lab.out / "baseline.csv")["speed_up"]) == {1}


def test_each_class_gets_its_own_rule_in_tuned_yaml(lab):
    instances = [{"generator": "hrs", "family": ["barthel", "qhid"], "n": 60, "count": 4}]
    solver = {"use": "selectnts", "gamma": 7, "tune": {"beta": {"from": 1, "to": 99}, "avoid_repeats": [True, False]}}
    lab.write(instances=instances, solvers=[solver], tuning={"by": "ratio"})
    plan = lab.plan(for_tuning=True)
    settings = [{"beta": 5, "avoid_repeats": False}, {}]
    lab.config.write_text(campaign.as_yaml(campaign._tuned_config(plan, plan.solvers[0], settings), ""))
    tuned = lab.plan()
    own = [tuned.solvers[1].parameters_for(one) for one in tuned.instances]
    assert [(one["beta"], one["gamma"], one["avoid_repeats"]) for one in own] == [(5, 7, False)] * 2 + [
        (110, 7, True)
    ] * 2


@pytest.mark.parametrize(
    ("ranges", "words"),
    [
        ({"beta": {"from": 9, "to": 2}}, r"tune.beta: the range from 9 to 2 .* swap its ends"),
        ({"beta": {"from": 9, "to": 9}}, "tune.beta: the range from 9 to 9 leaves nothing"),
        ({"beta": {"from": 1.5, "to": 9}}, "tune.beta: expected a whole number"),
        ({"beta": {"from": 0, "to": 9}}, "tune.beta: 0 is out of range"),
        ({"gamma": {"from": 0, "to": 9, "log": True}}, "tune.gamma: a logarithmic range starts above 0"),
        ({"beta": {"from": 1}}, "tune.beta.to: missing"),
        ({"beta": []}, "tune.beta: there is nothing to choose from"),
        ({"betta": [1, 2]}, "tune.betta: unknown key; did you mean 'beta'"),
        ({"hard_clauses": {"from": 0, "to": 1}}, "tune.hard_clauses: hard_clauses is not a number"),
        ({}, "tune: no parameter is named"),
        (None, "no solver has this key"),
        ({"beta": [1, 2]}, "instances: too few instances to split: 2 for training and 1 for the test"),
    ],
)
def test_a_mistake_is_named_before_anything_runs(lab, capsys, ranges, words):
    lab.write(solvers=[{"use": "selectnts", "tune": ranges}])
    assert tune(lab) == 2 and not lab.out.exists()
    assert re.search(words, capsys.readouterr().err)


def test_a_missing_optuna_is_named(lab, bowl, monkeypatch, capsys):
    bowl()
    monkeypatch.setattr(campaign, "find_spec", lambda name: None)
    assert tune(lab) == 2 and "pip install '.[tune]'" in capsys.readouterr().err and not lab.out.exists()


def test_a_program_keeps_a_parameter_that_is_called_tune(lab):
    lab.write(solvers=[{"command": [shutil.which("echo"), "{cnf}", "{tune}"], "tune": [1, 2]}])
    assert [solver.parameters for solver in lab.plan().solvers] == [{"tune": 1}, {"tune": 2}]
