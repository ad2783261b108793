"""The configs under configs/, and their JSON Schema."""

import json
from collections import Counter

import jsonschema
import pytest
import yaml

from runners._config import SHIPPED, json_schema, load_plan
from runners._config.config_files import shipped_names

# Instances in each class, and the limit in seconds.
PROTOCOL = {
    5: ([40, 40, 40, 20, 40, 20, 40], 5000),
    6: ([200] * 5, 600),
    7: ([200] * 5, 600),
    8: ([100] * 9, 600),
    9: ([100] * 9, 600),
    10: ([20] * 5 + [50] * 3, 5000),
    11: ([20] * 5 + [50] * 3, 5000),
    12: ([55, 55, 55, 20, 10, 20, 10], 5000),
}


def class_sizes(plan):
    columns = [column for column in (*plan.report["rows"], *plan.report["columns"]) if column != "solver"]
    return list(Counter(tuple(one.columns[column] for column in columns) for one in plan.instances).values())


@pytest.fixture
def validator():
    return jsonschema.Draft202012Validator(json.loads((SHIPPED / "schema.json").read_text()))


@pytest.mark.parametrize("table", PROTOCOL)
def test_paper_profile_is_the_protocol(table, monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))  # no other solver is installed
    plan = load_plan(f"table{table}", profile="paper")
    assert (class_sizes(plan), plan.time_limit) == PROTOCOL[table]
    assert (plan.runs, plan.report["published"], plan.report["overall"]) == (10, table, table in (5, 12))
    labels = ["SparrowToRiss-like", "CScoreSAT-like", "Score2SAT-like", "YalSAT-like", "ProbSAT", "SelectNTS"]
    assert [solver.label for solver in plan.solvers] == labels


@pytest.mark.parametrize("table", PROTOCOL)
def test_quick_keeps_its_budget(table):
    plan = load_plan(f"table{table}")
    runs, classes = {5: (5, 7), 9: (4, 9), 10: (3, 7), 11: (2, 7), 12: (5, 7)}.get(table, (10, len(PROTOCOL[table][0])))
    assert (plan.profile, plan.runs, len(class_sizes(plan))) == ("quick", runs, classes)
    worst_case_on_two_cores = len(plan.instances) * len(plan.solvers) * plan.runs * plan.time_limit / 2
    assert worst_case_on_two_cores <= (120 if table == 6 else 260)


@pytest.mark.parametrize("name", shipped_names())
def test_smoke_needs_nothing_huge(name):
    assert max(one.m for one in load_plan(name, profile="smoke").instances) < 500_000


def test_schema_is_current():
    mend = "make schema"
    assert json.loads((SHIPPED / "schema.json").read_text()) == json.loads(json_schema()), mend


@pytest.mark.parametrize("name", [*shipped_names(), "parts/protocol", "parts/starter"])
def test_schema_accepts(validator, name):
    validator.validate(yaml.safe_load((SHIPPED / f"{name}.yaml").read_text()))


@pytest.mark.parametrize(
    "text",
    ["run: 3", "runs: ten", "runs: 0", "instances: [{generator: hrs, family: qhd, n: 9}]", "report: {figures: [pie]}"],
)
def test_schema_refuses(validator, text):
    assert not validator.is_valid(yaml.safe_load(text))
