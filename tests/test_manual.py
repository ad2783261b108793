"""The examples on the manual's page about heuristics run as they are printed."""

import re
import shlex
import sys
from pathlib import Path

import runners
from runners._cli import main

ROOT = Path(__file__).parents[1]
PAGE = (ROOT / "docs/heuristics.md").read_text()


def test_the_examples_run(tmp_path, monkeypatch, capsys):
    """A block that starts with a file's name is that file. Any other is run."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    solved = 0
    for language, block in re.findall(r"^```(python|yaml|sh)\n(.*?)^```", PAGE, re.MULTILINE | re.DOTALL):
        if file := re.match(r"# (\S+\.(py|yaml))\n", block):
            Path(file[1]).write_text(block)
        elif language == "python":
            exec(block, {})
            assert capsys.readouterr().out.splitlines()[-1].startswith("sat ")
        else:
            for program, command, *arguments in (shlex.split(line, comments=True) for line in block.splitlines()):
                assert (program, main([command, *arguments])) == ("selectnts", 10 if command == "solve" else 0)
                solved += command == "solve"
    del sys.modules["my_walksat"]
    assert solved == 4 and runners.load_table("results/study/default")["avers"].tolist() == [5, 5, 5]


def test_the_first_example_is_the_shipped_one():
    assert (ROOT / "configs/examples/heuristics/my_walksat.py").read_text() in PAGE
