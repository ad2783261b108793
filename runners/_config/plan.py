"""From a config's path or shipped name to a plan. Every mistake is raised here, before any run starts."""

from __future__ import annotations

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from runners._model import Cluster, Plan, SolverConfig, TuningGroup
from selectnts._internal import heuristic_files

from .config_files import choose_profile, merge_config_files, read_config_files
from .instances import plan_instances
from .report import baseline_name, check_conditions, plan_layout
from .schema import Files, Settings
from .solvers import Placed, plan_solvers, preset_paths, split_instances
from .validation import validate
from .values import as_json
from .yaml_io import Location, as_yaml

_MAX_NAME_BYTES = 200


def load_plan(
    config: str | Path,
    *,
    profile: str | None = None,
    solvers: str | Sequence[str] | None = None,
    budgeted: bool = False,
    for_tuning: bool = False,
) -> Plan:
    layers = read_config_files(config)
    profile = choose_profile(layers, profile, preferred="paper" if budgeted else "quick")
    return _plan(layers, profile, merge_config_files(layers, profile), solvers, for_tuning)


def load_every_profile(config: str | Path, smoke: bool) -> list[Plan]:
    """A plan for each profile but `smoke`, whose keys are laid over each of them on request."""
    layers = read_config_files(config)
    profiles = dict.fromkeys(name for layer in layers for name in layer["profiles"].value or () if name != "smoke")
    return [_plan(layers, name, merge_config_files(layers, name, *["smoke"] * smoke), None) for name in profiles]


def _plan(
    layers: list[Location], profile: str, at: Location, solvers: str | Sequence[str] | None, for_tuning: bool = False
) -> Plan:
    settings: Settings = validate(Settings, at)
    if settings.time_limit is None and settings.flip_limit is None:
        raise at["time_limit"].error("a run needs a limit; add time_limit: 60, or flip_limit: 1e7, or choose a profile")
    if isinstance(solvers, str):
        solvers = [word.strip() for word in solvers.split(",") if word.strip()]
    listed = plan_solvers(settings, None if settings.case_study else solvers, at)  # it always needs its two
    contenders = tuple(contender for contender, _ in listed)
    if settings.case_study:
        _check_case_study(settings, contenders, at["case_study"])
    baseline = settings.report.baseline
    if solvers is not None and str(baseline).lower() not in {one.name.lower() for one in contenders}:
        baseline = None  # --solvers has left it out
    baseline = baseline_name(baseline, contenders, at["report"]["baseline"])  # before the instances, which may be slow
    instances, selection_notes = plan_instances(settings, len(contenders), at["instances"])
    groups_to_tune: tuple[TuningGroup, ...] = ()
    if (for_tuning and any(solver.domains for solver in contenders)) or settings.tuning.test_only:
        groups_to_tune = split_instances(instances, settings.tuning, at["tuning" if at.has("tuning") else "instances"])
    groups = {str(one.columns["group"]) for one in instances if "group" in one.columns}
    for contender, here in listed:
        check_conditions(contender, groups, here)
    name = _usable_as_folder((layers[-1]["name"].value or layers[-1].file.stem).strip(), layers[-1]["name"])
    if settings.tuning.test_only and not for_tuning:
        tested = {instance.name for group in groups_to_tune for instance in group.test}
        instances = tuple(instance for instance in instances if instance.name in tested)

    notes = [*settings.report.notes, *selection_notes]
    report = settings.report.model_copy(update={"notes": notes, "baseline": baseline})
    standalone = standalone_config(name, at, listed)
    if report.baseline is None and standalone.get("report"):
        standalone["report"] = {key: value for key, value in standalone["report"].items() if key != "baseline"}
    return Plan(
        name=name,
        profile=_usable_as_folder(profile, layers[-1]["profiles"][profile]),
        instances=instances,
        solvers=contenders,
        runs=settings.runs,
        seed=settings.seed,
        time_limit=None if settings.case_study else settings.time_limit,
        flip_limit=settings.flip_limit,
        memory_limit=settings.memory_limit,
        trust_unsat=settings.trust_unsat,
        cache_limit=settings.cache_limit,
        cluster=_cluster(settings, at["cluster"]),
        report=plan_layout(report, instances, contenders, settings.flip_limit is not None, at["report"]),
        config={"name": name, **as_json(settings)},
        case_study=settings.case_study,
        standalone_yaml=as_yaml(
            standalone, "This folder's config, as one file. To run it again: selectnts run rerun.yaml"
        ),
        selection_notes=selection_notes,
        tuning=groups_to_tune,
    )


def configured_paths(config: str | Path) -> dict[str, Path]:
    """Where a config's `paths` section puts the presets."""
    layers = read_config_files(config)
    at = merge_config_files(layers, choose_profile(layers, None))
    return preset_paths(validate(Settings, at), at["paths"])


def _usable_as_folder(name: str, at: Location) -> str:
    if re.search(r"[/\\]|^\.", name) or not 0 < len(name.encode(errors="replace")) <= _MAX_NAME_BYTES:
        safe = re.sub(r"[^\w-]+", "-", name).strip("-")[:40] or "my-study"
        raise at.error(f"{name!r} becomes a folder, so it must be short, with no slash or leading dot; write {safe}")
    return name


def _cluster(settings: Settings, at: Location) -> Cluster | None:
    if (cluster := settings.cluster) is None:
        return None
    if (cluster.scheduler is None) == (cluster.slurm is None):
        raise at.error("give either `scheduler: ADDRESS` or `slurm: {...}`; set the other one to null if inherited")
    return Cluster(cluster.scheduler, cluster.slurm, cluster.slurm_jobs)


def _check_case_study(settings: Settings, contenders: Sequence[SolverConfig], at: Location) -> None:
    if any(isinstance(entry, Files) or getattr(entry, "folder", None) for entry in settings.instances):
        raise at.error("it describes each instance by its generator's seed; use `generator` or `named`, not files")
    if settings.flip_limit is None:
        raise at.error("it counts over a number of steps; add flip_limit: 100000")
    uses = sorted(solver.use for solver in contenders)
    if uses != ["probsat", "selectnts"] or any(solver.program for solver in contenders):
        raise at.error("it sets ProbSAT beside SelectNTS; use exactly the solvers probsat and selectnts")


def standalone_config(name: str, at: Location, solvers: Placed) -> dict[str, Any]:
    """The merged config as it was typed, with the solvers that really run, and with paths that hold from elsewhere."""
    config = {"name": name} | {key: value for key, value in at.value.items() if key != "cluster"}
    sources = (at["instances"][number] for number in range(len(config["instances"])))
    config["instances"] = [_with_absolute(source, "files", "folder") for source in sources]
    if config.get("paths"):
        config["paths"] = _with_absolute(at["paths"], *config["paths"])
    entries = {solver.sweep or solver.name: (solver, here) for solver, here in solvers}
    config["solvers"] = [_solver_entry(solver, here) for solver, here in entries.values()]
    return config


def _with_absolute(at: Location, *keys: str) -> dict[str, Any]:
    entry = dict(at.value)
    for key in filter(entry.get, keys):
        paths = [
            str(at[key].resolve_path(text)) for text in (entry[key] if isinstance(entry[key], list) else [entry[key]])
        ]
        entry[key] = paths if isinstance(entry[key], list) else paths[0]
    return entry


def _solver_entry(solver: SolverConfig, at: Location) -> dict[str, Any]:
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
