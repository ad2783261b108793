"""All of a config's instances."""

from __future__ import annotations

from collections.abc import Iterable

from runners._model import Instance

from .competition import competition_instances
from .cursor import Cursor
from .entries import AnySource, Competition, Hrs, Named, Uniform
from .files import Listed, own_files, warn_of_copies
from .generated import count_generated, generated, named
from .schema import Settings

MAX_INSTANCES = 1_000_000
MAX_RUNS = 20_000_000


def plan_instances(settings: Settings, solvers: int, at: Cursor) -> tuple[tuple[Instance, ...], list[str]]:
    """The instances, and notes on how they were chosen."""
    if not settings.instances:
        raise at.error("there are none; add an entry such as - {generator: hrs, family: qhid, n: 200, count: 5}")
    instances: list[Instance] = []
    listed_at: dict[str, Cursor] = {}
    files: Listed = {}
    notes: list[str] = []
    for index, entry in enumerate(settings.instances):
        here = at[index]
        if isinstance(entry, Hrs | Uniform):  # a sweep can be endless, so it is counted before it is made
            _check_size(len(instances) + count_generated(entry, settings, here), solvers, settings.runs, here)
        for instance in _instances_of(entry, settings, files, notes, here):
            if instance.name in listed_at:
                first = listed_at[instance.name].place
                raise here.error(f"{instance.name} is already listed at {first}; list each instance once")
            listed_at[instance.name] = here
            instances.append(instance)
        _check_size(len(instances), solvers, settings.runs, here)
    warn_of_copies(instances, at)
    return tuple(instances), notes


def _instances_of(
    entry: AnySource, settings: Settings, files: Listed, notes: list[str], at: Cursor
) -> Iterable[Instance]:
    if isinstance(entry, Hrs | Uniform):
        return generated(entry, settings, notes, at)
    if isinstance(entry, Competition):
        return competition_instances(entry, settings, at)
    key, listed = ("named", entry.named) if isinstance(entry, Named) else ("files", entry.files)
    if not listed:
        raise at[key].error("the list is empty; give at least one, or remove the entry")
    return named(entry, at) if isinstance(entry, Named) else own_files(entry, settings, files, at)


def _check_size(instances: int, solvers: int, runs: int, at: Cursor) -> None:
    if instances > MAX_INSTANCES or instances * solvers * runs > MAX_RUNS:
        raise at.error(
            f"the plan reaches {instances:,} instances x {solvers:,} solvers x {runs:,} runs = "
            f"{instances * solvers * runs:,} runs, and the most is {MAX_INSTANCES:,} instances or {MAX_RUNS:,} runs; "
            "lower a count, coarsen a sweep, or split the config"
        )
