"""The manual's links resolve, and the examples of the tutorial and the page about heuristics run as printed."""

import re
import shlex
import sys
from pathlib import Path

import pytest

import runners
from runners._cli import main

ROOT = Path(__file__).parents[1]
PAGE = (ROOT / "docs/heuristics.md").read_text()
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.fixture
def follow(tmp_path, monkeypatch, capsys):
    """A block that starts with a file's name is that file. Any other is run. Returns the commands' names."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)

    def follow(page):
        commands = []
        for language, block in re.findall(r"^```(python|yaml|sh)\n(.*?)^```", page, re.MULTILINE | re.DOTALL):
            if file := re.match(r"# (\S+\.(py|yaml))\n", block):
                Path(file[1]).write_text(block)
            elif language == "python":
                exec(block, {})
                assert capsys.readouterr().out.splitlines()[-1].startswith("sat ")
            else:
                for program, command, *arguments in (shlex.split(line, comments=True) for line in block.splitlines()):
                    assert (program, main([command, *arguments])) == ("selectnts", 10 if command == "solve" else 0)
                    commands.append(command)
        return commands

    return follow


def test_the_page_about_heuristics(follow):
    assert follow(PAGE).count("solve") == 4
    del sys.modules["my_walksat"]
    assert runners.load_table("results/study/default")["avers"].tolist() == [5, 5, 5]


def test_the_tutorial_with_fewer_formulas_and_settings(follow, monkeypatch):
    monkeypatch.setattr("runners._tuning.search._MAX_TRIALS", 8)
    page = (ROOT / "docs/tutorial.md").read_text()
    smaller = page.replace("n: [100, 150, 200], count: 20", "n: [60, 80, 100], count: 4")
    assert smaller != page and follow(smaller) == ["generate", "solve", "tune", "run", "export"]
    for file in re.findall(r"results/[\w/-]+\.\w+", page):
        assert Path(file).stat().st_size > 0
    assert len(list(Path("formulas").glob("*.cnf"))) == 6


def test_the_first_example_is_the_shipped_one():
    assert (ROOT / "configs/examples/heuristics/my_walksat.py").read_text() in PAGE


def without_code_blocks(page):
    return re.sub(r"^```.*?^```", "", page.read_text(), flags=re.MULTILINE | re.DOTALL)


def relative_links(page):
    """The targets of a page's links and images, except those on other sites."""
    targets = re.findall(r'(?:\]\(|src=")([^)"\s]+)', without_code_blocks(page))
    return [target for target in targets if "://" not in target]


def anchors(page):
    """The anchors that GitHub gives to a page's headings."""
    headings = re.findall(r"^#+ (.+)", without_code_blocks(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_relative_link_resolves(page):
    broken = []
    for link in relative_links(page):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append(link)
    assert broken == []


def test_the_readme_links_to_every_page():
    readme, *manual = PAGES
    assert set(manual) <= {ROOT / link for link in relative_links(readme)}
