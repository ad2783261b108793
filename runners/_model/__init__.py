"""The values that the parts of the harness pass to each other: plans, instances, solvers, tasks and outcomes."""

from .identity import checksum, fingerprint_of_algorithm, fingerprints, seeds
from .instance import Instance, Scalar, plain
from .plan import Cluster, LayoutArguments, Limits, Plan, RunSettings, Shard, TuningGroup
from .solver import HEURISTICS, PLACEHOLDER, Domain, Override, Program, SolverConfig, algorithm_of
from .task import NO_ANSWER, NO_MODEL, Attempt, NotRun, Outcome, Output, Pending, Task, cpu_model, make_tasks
