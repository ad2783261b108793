import textwrap

import pytest

import generators
import selectnts


@pytest.fixture(scope="session")
def three_sat():
    """Too dense to be solved."""
    return selectnts.Solver(generators.uniform(k=3, n=60, ratio=6, seed=1).build())


@pytest.fixture(scope="session")
def mixed(random_clauses):
    return selectnts.Solver(random_clauses(60, 330, [1, 2, 3, 3, 4, 9], seed=2))


@pytest.fixture
def write(tmp_path, monkeypatch):
    """Writes a heuristic's file, in which the body's first line is line 5, and returns its path.

    Compiled code is found by the file's text and path, so tests that pass the same `folder` can share it.
    """

    def write(body, signature="search, clause", hooks="", after="", name="mine.py", folder=tmp_path):
        monkeypatch.chdir(folder)
        head = f"import math, random\nfrom selectnts import heuristic\n@heuristic{hooks}\ndef mine({signature}):\n"
        before, _, rest = head.partition("@")
        text = f"{before}@{rest}{textwrap.indent(textwrap.dedent(body).strip(), '    ')}\n"
        if hooks:  # they must be defined first, but should not move the lines
            text = text.replace(f"@heuristic{hooks}", "") + f"{textwrap.dedent(after)}\nmine = heuristic{hooks}(mine)\n"
        else:
            text += textwrap.dedent(after)
        (folder / name).write_text(text)
        return name

    return write
