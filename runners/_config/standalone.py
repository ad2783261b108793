"""A plan's config as one file for its result folder, from where it can be run again."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import yaml

from runners._model import SolverConfig
from selectnts._internal import heuristic_files

from .cursor import Cursor, Quoted
from .solvers import Placed
from .yaml import parse_yaml


def standalone_config(name: str, at: Cursor, solvers: Placed) -> dict[str, Any]:
    """The merged config as it was typed, with the solvers that really run, and with paths that hold from elsewhere."""
    config = {"name": name} | {key: value for key, value in at.value.items() if key != "cluster"}
    sources = (at["instances"][number] for number in range(len(config["instances"])))
    config["instances"] = [_with_absolute(source, "files", "folder") for source in sources]
    if config.get("paths"):
        config["paths"] = _with_absolute(at["paths"], *config["paths"])
    entries = {solver.sweep or solver.name: (solver, here) for solver, here in solvers}
    config["solvers"] = [_solver_entry(solver, here) for solver, here in entries.values()]
    return config


def _with_absolute(at: Cursor, *keys: str) -> dict[str, Any]:
    entry = dict(at.value)
    for key in filter(entry.get, keys):
        paths = [str(at[key].path(text)) for text in (entry[key] if isinstance(entry[key], list) else [entry[key]])]
        entry[key] = paths if isinstance(entry[key], list) else paths[0]
    return entry


def _solver_entry(solver: SolverConfig, at: Cursor) -> dict[str, Any]:
    entry: dict[str, Any] = _with_absolute(at, "path") if isinstance(at.value, dict) else {"use": solver.use}
    entry.pop("fallback", None)
    if solver.program and solver.own_command:
        uses_path = "/" not in solver.program.written[0]
        entry["command"] = [
            solver.program.written[0] if uses_path else solver.program.command[0],
            *solver.program.command[1:],
        ]
        entry["name"] = solver.sweep or solver.name
    elif solver.sources:
        function = heuristic_files.split(solver.use)[1]
        entry["use"] = solver.kept_source.as_posix() + f":{function}" * bool(function)
    else:
        entry["use"] = solver.use
    return entry


class _Dumper(yaml.SafeDumper):
    """Writes each scalar as it was typed. To our reader, 10 and '10' can differ."""

    yaml_implicit_resolvers = {  # noqa: RUF012
        start: [(tag, pattern) for tag, pattern in resolvers if tag.endswith((":null", ":merge"))]
        for start, resolvers in yaml.SafeDumper.yaml_implicit_resolvers.items()
    }

    def ignore_aliases(self, data: Any) -> bool:
        return True


_Dumper.add_representer(Quoted, lambda dumper, text: dumper.represent_scalar("tag:yaml.org,2002:str", str(text), "'"))
_Dumper.add_multi_representer(dict, _Dumper.represent_dict)
_Dumper.add_multi_representer(list, _Dumper.represent_list)


def as_yaml(config: Mapping[str, Any], comment: str) -> str:
    text = yaml.dump(
        dict(config), Dumper=_Dumper, sort_keys=False, allow_unicode=True, default_flow_style=None, width=120
    )
    return f"# {comment}\n{text}"


def from_yaml(text: str) -> dict[str, Any]:
    """The opposite of `as_yaml`."""
    return parse_yaml(text, Path("rerun.yaml")).value
