"""Build the plan for a config. A mistake in the config raises an `InputError` here, before any run starts."""

from __future__ import annotations

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from runners._model import Cluster, Instance, Plan, SolverConfig, TuningGroup
from selectnts._internal import heuristic_files

from .config_files import choose_profile, merge_config_files, profile_names, read_config_files
from .instances import plan_instances, split_for_tuning
from .parameters import check_by_class_conditions
from .report import check_extra_columns, plan_report, resolve_baseline
from .schema import Files, Settings
from .solvers import LocatedSolver, plan_solvers, preset_paths, select_entries, solver_entries
from .validation import validate
from .values import as_json
from .yaml_io import Location, as_yaml

_MAX_FOLDER_NAME_BYTES = 200


def load_plan(
    config: str | Path,
    *,
    profile: str | None = None,
    solvers: str | Sequence[str] | None = None,
    budgeted: bool = False,
    for_tuning: bool = False,
) -> Plan:
    """The plan for a config, which is given by its path or by a shipped name such as table6.

    `profile` and `solvers` are the values of --profile and --solvers. With `budgeted`, the default profile is `paper`
    instead of `quick`. With `for_tuning`, the instances are also split into training and test instances.
    """
    files = read_config_files(config)
    profile = choose_profile(files, profile, preferred="paper" if budgeted else "quick")
    return _build_plan(merge_config_files(files, profile), files[-1], profile, solvers, for_tuning)


def load_every_profile(config: str | Path, smoke: bool) -> list[Plan]:
    """A plan for each profile except `smoke`. If `smoke` is true, that profile is applied on top of each of them."""
    files, on_top = read_config_files(config), ["smoke"] if smoke else []
    profiles = [name for name in profile_names(files) if name != "smoke"]
    return [_build_plan(merge_config_files(files, name, *on_top), files[-1], name) for name in profiles]


def configured_paths(config: str | Path) -> dict[str, Path]:
    """The paths that a config's `paths` section gives for presets."""
    files = read_config_files(config)
    at = merge_config_files(files, choose_profile(files, None))
    return preset_paths(validate(Settings, at), at["paths"])


def _build_plan(
    at: Location,
    main_file: Location,
    profile: str,
    requested_solvers: str | Sequence[str] | None = None,
    for_tuning: bool = False,
) -> Plan:
    """The plan for the merged settings `at`. `main_file` is the file that the user named, and gives the plan's name."""
    settings: Settings = validate(Settings, at)
    if settings.time_limit is None and settings.flip_limit is None:
        raise at["time_limit"].error("a run needs a limit; add time_limit: 60, or flip_limit: 1e7, or choose a profile")

    entries = solver_entries(settings, at["solvers"])
    check_extra_columns(entries, settings.report.details, at["report"]["details"])
    if requested_solvers is not None and not settings.case_study:  # a case study always needs both of its solvers
        entries = select_entries(entries, requested_solvers)
    located_solvers = plan_solvers(entries, settings, at)
    solvers = tuple(solver for solver, _ in located_solvers)
    if settings.case_study:
        _check_case_study(settings, solvers, at["case_study"])
    # The baseline is checked before the instances, because finding them can take a long time.
    baseline = resolve_baseline(settings.report.baseline, solvers, requested_solvers is not None, at["report"])

    instances, selection_notes = plan_instances(settings, len(solvers), at["instances"])
    check_by_class_conditions(located_solvers, instances)
    instances, tuning_groups = _apply_tuning(instances, solvers, settings, for_tuning, at)

    name = _folder_name((main_file["name"].value or main_file.file.stem).strip(), main_file["name"])
    return Plan(
        name=name,
        profile=_folder_name(profile, main_file["profiles"][profile]),
        instances=instances,
        solvers=solvers,
        runs=settings.runs,
        seed=settings.seed,
        time_limit=None if settings.case_study else settings.time_limit,
        flip_limit=settings.flip_limit,
        memory_limit=settings.memory_limit,
        trust_unsat=settings.trust_unsat,
        cache_limit=settings.cache_limit,
        cluster=_cluster(settings, at["cluster"]),
        report=plan_report(settings, instances, solvers, baseline, selection_notes, at["report"]),
        config={"name": name, **as_json(settings)},
        case_study=settings.case_study,
        standalone_yaml=_standalone_yaml(name, at, located_solvers, baseline),
        selection_notes=selection_notes,
        tuning=tuning_groups,
    )


def _apply_tuning(
    instances: tuple[Instance, ...], solvers: Sequence[SolverConfig], settings: Settings, for_tuning: bool, at: Location
) -> tuple[tuple[Instance, ...], tuple[TuningGroup, ...]]:
    """The instances to run, and their split into training and test instances. Most plans need no split."""
    will_tune = for_tuning and any(solver.domains for solver in solvers)
    if not will_tune and not settings.tuning.test_only:
        return instances, ()
    groups = split_for_tuning(instances, settings.tuning, at["tuning" if at.has("tuning") else "instances"])
    if not for_tuning:  # we get here only with `test_only`, so leave out the training instances
        test_names = {instance.name for group in groups for instance in group.test}
        instances = tuple(instance for instance in instances if instance.name in test_names)
    return instances, groups


def _folder_name(name: str, at: Location) -> str:
    """`name` itself, after a check that it is a valid name for a folder."""
    if re.search(r"[/\\]|^\.", name) or not 0 < len(name.encode(errors="replace")) <= _MAX_FOLDER_NAME_BYTES:
        safe = re.sub(r"[^\w-]+", "-", name).strip("-")[:40] or "my-study"
        raise at.error(
            f"{name!r} becomes the name of a folder, so it must be short, with no slash or leading dot; write {safe}"
        )
    return name


def _cluster(settings: Settings, at: Location) -> Cluster | None:
    if (cluster := settings.cluster) is None:
        return None
    if (cluster.scheduler is None) == (cluster.slurm is None):
        raise at.error("give either `scheduler: ADDRESS` or `slurm: {...}`; if the other is inherited, set it to null")
    return Cluster(cluster.scheduler, cluster.slurm, cluster.slurm_jobs)


def _check_case_study(settings: Settings, solvers: Sequence[SolverConfig], at: Location) -> None:
    if any(isinstance(entry, Files) or getattr(entry, "folder", None) for entry in settings.instances):
        raise at.error(
            "a case study reports the generator seed of each instance; use `generator` or `named`, not files"
        )
    if settings.flip_limit is None:
        raise at.error("a case study runs for a fixed number of flips; add flip_limit: 100000")
    if sorted(solver.use for solver in solvers) != ["probsat", "selectnts"] or any(one.program for one in solvers):
        raise at.error("a case study compares ProbSAT with SelectNTS; use exactly the solvers probsat and selectnts")


def _standalone_yaml(name: str, at: Location, solvers: Sequence[LocatedSolver], baseline: str | None) -> str:
    """The text of rerun.yaml: the merged config as one file, which can be run again from the result folder.

    Values stay as they were typed. But paths become absolute, the cluster is left out, and only the solvers that
    really run are listed.
    """
    config: dict[str, Any] = {"name": name} | {key: value for key, value in at.value.items() if key != "cluster"}
    config["instances"] = [
        _with_absolute_paths(at["instances"][index], "files", "folder") for index in range(len(config["instances"]))
    ]
    if config.get("paths"):
        config["paths"] = _with_absolute_paths(at["paths"], *config["paths"])
    one_per_entry = {solver.sweep or solver.name: (solver, entry_at) for solver, entry_at in solvers}
    config["solvers"] = [_standalone_solver(solver, entry_at) for solver, entry_at in one_per_entry.values()]
    if config.get("report"):  # the baseline as it was typed may name a solver that is not listed here
        config["report"] = {key: value for key, value in config["report"].items() if key != "baseline"}
        config["report"] |= {"baseline": baseline} if baseline else {}
    return as_yaml(config, "This folder's config, as one file. To run it again: selectnts run rerun.yaml")


def _standalone_solver(solver: SolverConfig, at: Location) -> dict[str, Any]:
    """The entry of one solver, or of its whole sweep, in rerun.yaml."""
    entry: dict[str, Any] = _with_absolute_paths(at, "path") if isinstance(at.value, dict) else {}
    entry.pop("fallback", None)
    if solver.program and solver.own_command:
        typed, resolved = solver.program.written, solver.program.command
        entry["command"] = [resolved[0] if "/" in typed[0] else typed[0], *resolved[1:]]  # no slash: found on PATH
        entry["name"] = solver.sweep or solver.name
    elif solver.sources:  # the result folder has a copy of the heuristic
        file, function = solver.kept_source.as_posix(), heuristic_files.split(solver.use)[1]
        entry["use"] = f"{file}:{function}" if function else file
    else:
        entry["use"] = solver.use
    return entry


def _with_absolute_paths(at: Location, *keys: str) -> dict[str, Any]:
    """A copy of the mapping at `at`, in which the paths under `keys` are absolute."""
    mapping = dict(at.value)
    for key in filter(mapping.get, keys):
        if isinstance(mapping[key], list):
            mapping[key] = [str(at[key].resolve_path(path)) for path in mapping[key]]
        else:
            mapping[key] = str(at[key].resolve_path(mapping[key]))
    return mapping
