import textwrap

import pytest

from runners._config import load_plan

DEFAULTS = {
    "instances": "[{generator: hrs, family: qhid, n: 50}]",
    "solvers": "[selectnts]",
    "time_limit": "1",
}


@pytest.fixture(autouse=True)
def _own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / ".cache"))


@pytest.fixture
def write(tmp_path):
    def write(name, content, mode=0o644):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else textwrap.dedent(content).lstrip("\n").encode())
        path.chmod(mode)
        return path

    return write


@pytest.fixture
def plan(write):
    """The plan of study.yaml: the given lines, then whatever else a config needs."""

    def plan(text="", **options):
        text = textwrap.dedent(text).strip("\n")
        rest = [f"{key}: {value}" for key, value in DEFAULTS.items() if f"\n{key}:" not in f"\n{text}"]
        write("study.yaml", "\n".join([text, *rest]))
        return load_plan("study.yaml", **options)

    return plan
