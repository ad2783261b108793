"""`selectnts claims`: its design, its runs, and the evidence that the repository keeps."""

import json
import re
import sqlite3
from pathlib import Path

import pandas as pd
import pytest

from runners._claims import load_parts, planned_runs
from runners._cli import main
from runners._store.attempts import read_attempts

EVIDENCE = Path(__file__).parents[2] / "evidence"


@pytest.fixture(scope="module")
def parts():
    return load_parts()


def test_each_solver_gets_what_its_original_does_in_the_papers_limit(parts):
    limits = {
        (part.plan.profile, part.plan.solvers[0].name): (part.plan.flip_limit, part.plan.time_limit) for part in parts
    }
    assert limits["claim4-all", "yalsat-like"] == (234_000 * 5000, None)
    assert limits["claim4-all", "sparrow-stage"] == (64_500 * 900, None)  # Sparrow's time ends first
    assert limits["claim4-all", "cdcl-stage"] == (None, 4100)
    assert limits["claim3-large", "sparrow-stage"] == (500_000_000, None)  # its flips end first, after 183 s
    assert limits["claim3-large", "cdcl-stage"] == (None, 417)


def test_all_formulas_have_the_papers_size(parts):
    instances = [(part.plan.profile, one) for part in parts for one in part.plan.instances]
    assert not any("stand-in" in one.origin for _, one in instances)
    assert sum(profile.startswith("claim1") for profile, _ in instances) == 4085
    assert {one.n for profile, one in instances if profile.startswith(("claim4", "claim5"))} == {50_000, 250_000}


def test_the_design_finds_every_run_of_the_evidence(parts):
    """This fails when an algorithm's version is raised: the evidence must then be made again."""
    stored, found = read_attempts(EVIDENCE / "store.sqlite"), planned_runs(parts, EVIDENCE).dropna(subset="status")
    assert set(found["seed"]) == set(stored["seed"]) and len(found) >= len(
        stored.drop_duplicates(["fingerprint", "seed"])
    )
    assert sum(path.stat().st_size for path in EVIDENCE.glob("**/*.sqlite")) < 2_000_000


def test_a_run_of_the_evidence_is_repeated_flip_for_flip(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert main(["claims", "--out", str(EVIDENCE), "--repeat", "77"]) == 0
    assert len(set(re.findall(r"sat after [\d,]+ flips", capsys.readouterr().out))) == 1


def test_a_campaign_resumes_and_a_changed_result_is_noticed(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("runners._claims.run_campaign", lambda *_, **__: None)  # the case study
    sample = {"instances": [{"generator": "hrs", "family": "qhid", "n": 60, "count": 2}], "time_limit": 0.01}
    for solvers in ["probsat"], ["probsat", "yalsat-like"]:
        Path("design.yaml").write_text(json.dumps({"runs": 1, "profiles": {"claim2": sample | {"solvers": solvers}}}))
        assert main(["claims", "design.yaml", "--out", "out", "--jobs", "1"]) == 0
    assert "claim2: 4 runs, 2 stored, 2 to do" in capsys.readouterr().out
    runs = pd.read_csv("out/runs.csv")
    assert runs["flip_limit"].tolist() == [62_300, 62_300, 51_300, 51_300]
    assert runs["original_s"].tolist() == pytest.approx((runs["flips"] / runs["flip_limit"] * 0.01).tolist())

    with sqlite3.connect("out/store.sqlite") as connection:
        connection.execute("UPDATE attempts SET flips = flips - 1 WHERE id = 1")
    connection.close()
    assert main(["claims", "design.yaml", "--out", "out", "--repeat", "1"]) == 1
    assert "The results differ" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("arguments", "words"),
    [(["--page-only"], "has no store.sqlite"), (["--out", str(EVIDENCE), "--repeat", "99999"], "no run 99999")],
)
def test_mistakes(tmp_path, monkeypatch, capsys, arguments, words):
    monkeypatch.chdir(tmp_path)
    assert main(["claims", *arguments]) == 2 and words in capsys.readouterr().err
