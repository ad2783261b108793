"""From a config's path or shipped name to a plan. Every mistake is raised here, before any run starts."""

from __future__ import annotations

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from runners._config._entries import Files, Strict
from runners._config._instances import plan_instances
from runners._config._layers import choose_profile, find_config, merge_layers, read_layers
from runners._config._layout import check_conditions, class_names, plan_layout
from runners._config._places import Cursor
from runners._config._schema import Settings
from runners._config._solvers import plan_solvers, preset_paths
from runners._config._validate import validate
from runners._model import Cluster, Contender, Plan

_MAX_NAME_BYTES = 200


def load_plan(config: str | Path, *, profile: str | None = None, solvers: str | Sequence[str] | None = None) -> Plan:
    path = find_config(str(config), Cursor(None, ""))
    layers = read_layers(path)
    profile = choose_profile(layers, profile)
    at = merge_layers(layers, profile)
    settings = validate(Settings, at)
    if settings.time_limit is None and settings.flip_limit is None:
        raise at["time_limit"].error("a run needs a limit; add time_limit: 60, or flip_limit: 1e7, or choose a profile")
    if isinstance(solvers, str):
        solvers = [word.strip() for word in solvers.split(",") if word.strip()]
    listed = plan_solvers(settings, None if settings.case_study else solvers, at)  # it always needs its two
    contenders = tuple(contender for contender, _ in listed)
    if settings.case_study:
        _check_case_study(settings, contenders, at["case_study"])
    instances = plan_instances(settings, len(contenders), at["instances"])
    names = class_names(instances)
    for contender, here in listed:
        check_conditions(contender, names, here)
    name = _folder_name((layers[-1]["name"].value or path.stem).strip(), layers[-1]["name"])
    return Plan(
        name=name,
        profile=_folder_name(profile, layers[-1]["profiles"][profile]),
        instances=instances,
        solvers=contenders,
        runs=settings.runs,
        seed=settings.seed,
        time_limit=settings.time_limit,
        flip_limit=settings.flip_limit,
        memory_limit=settings.memory_limit,
        trust_unsat=settings.trust_unsat,
        cache_limit=settings.cache_limit,
        cluster=_cluster(settings, at["cluster"]),
        report=plan_layout(settings.report, instances, contenders, settings.flip_limit is not None, at["report"]),
        config={"name": name, **_as_json(settings)},
        case_study=settings.case_study,
    )


def configured_paths(config: str | Path) -> dict[str, Path]:
    """Where a config's `paths` section puts the presets."""
    layers = read_layers(find_config(str(config), Cursor(None, "")))
    at = merge_layers(layers, choose_profile(layers, None))
    return preset_paths(validate(Settings, at), at["paths"])


def _folder_name(name: str, at: Cursor) -> str:
    if re.search(r"[/\\]|^\.", name) or not 0 < len(name.encode(errors="replace")) <= _MAX_NAME_BYTES:
        safe = re.sub(r"[^\w-]+", "-", name).strip("-")[:40] or "my-study"
        raise at.error(f"{name!r} becomes a folder, so it must be short, with no slash or leading dot; write {safe}")
    return name


def _cluster(settings: Settings, at: Cursor) -> Cluster | None:
    if (cluster := settings.cluster) is None:
        return None
    if (cluster.scheduler is None) == (cluster.slurm is None):
        raise at.error("give either `scheduler: ADDRESS` or `slurm: {...}`; set the other one to null if inherited")
    return Cluster(cluster.scheduler, cluster.slurm, cluster.slurm_jobs)


def _check_case_study(settings: Settings, contenders: Sequence[Contender], at: Cursor) -> None:
    if any(isinstance(entry, Files) or getattr(entry, "folder", None) for entry in settings.instances):
        raise at.error("it describes each instance by its generator's seed; use `generator` or `named`, not files")
    if settings.flip_limit is None:
        raise at.error("it counts over a number of steps; add flip_limit: 100000")
    if (
        sorted(solver.use for solver in contenders if solver.program is None) != ["probsat", "selectnts"]
        or len(contenders) != 2
    ):
        raise at.error("it sets ProbSAT beside SelectNTS; use exactly the solvers probsat and selectnts")


def _as_json(value: Any) -> Any:
    if isinstance(value, Strict):
        value = {key: item for key, item in value if item is not None}
    if isinstance(value, dict):
        return {key: _as_json(item) for key, item in value.items()}
    return [_as_json(item) for item in value] if isinstance(value, list | tuple) else value
