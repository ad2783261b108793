"""What a report must know about each solver, above all whether the published results apply to it."""

from __future__ import annotations

from dataclasses import replace

from reports import SolverInfo
from runners._model import fingerprint_of_algorithm
from selectnts._internal import STEPS, TABLE, heuristic_files

from .saved_plan import SavedPlan

# The paper ran the probSAT of the SAT Competition 2018. For k >= 4, its parameter cb differs from our default,
# which is that of the version of 2013.
_PROBSAT_2018_VERSION = "SC14"
_PROBSAT_2018_CB = {4: 3.0, 5: 3.88, 6: 4.6}  # by clause length; longer clauses have the value for 6


def solver_info(name: str, saved_plan: SavedPlan) -> SolverInfo:
    solver = saved_plan.solvers[name]
    info = SolverInfo(name, **solver.info)
    # A memory limit applies only to external programs. The name would not show this, because a user's program may have
    # the name of a built-in solver.
    built_in = not solver.keeps["memory_limit"]
    if info.use == "probsat-c" or (info.use == "probsat" and built_in):
        return _compared_with_probsat_2018(info, saved_plan)
    if built_in and info.use in TABLE:
        return replace(info, imitates=TABLE[info.use].imitates, flips_are=TABLE[info.use].flips_are)
    return replace(info, flips_are=STEPS) if built_in and heuristic_files.names_a_file(info.use) else info


def _compared_with_probsat_2018(info: SolverInfo, saved_plan: SavedPlan) -> SolverInfo:
    """Mark the instances on which a ProbSAT ran with another cb than the paper's."""
    fingerprints = saved_plan.solvers[info.name].fingerprints
    version = saved_plan.provenance.get("solvers", {}).get(info.name, {}).get("version")
    lengths = {instance: min(int(saved_plan.instances[instance].columns.get("k", 0)), 6) for instance in fingerprints}
    if info.use == "probsat-c":
        if version == _PROBSAT_2018_VERSION:
            return info
        return replace(info, unlike_paper={instance for instance, k in lengths.items() if k in _PROBSAT_2018_CB})
    parameters = {k: {"cb": _PROBSAT_2018_CB[k]} if k in _PROBSAT_2018_CB else {} for k in set(lengths.values())}
    as_in_paper = {k: fingerprint_of_algorithm(info.use, version or "1", parameters[k]) for k in parameters}
    unlike = {instance for instance, k in lengths.items() if fingerprints[instance] != as_in_paper[k]}
    return replace(info, stock=info.stock or len(unlike) < len(lengths), unlike_paper=unlike)
