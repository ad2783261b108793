"""The typed values that pass between the steps, and the few helpers that the steps share."""

from .identity import checksum, fingerprint_of_algorithm, fingerprints, seeds
from .instance import Instance, Scalar, plain
from .machine import cpu_model
from .plan import Cluster, LayoutArguments, Limits, Plan, Shard, Terms, TuningGroup
from .solver import HEURISTICS, PLACEHOLDER, Contender, Domain, Override, Program, algorithm_of
from .task import NO_ANSWER, NO_MODEL, Attempt, Obstacle, Outcome, Output, Pending, Task, make_tasks
