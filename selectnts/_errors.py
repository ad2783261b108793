"""The exceptions that this package raises."""


class InputError(ValueError):
    """A mistake in a file, a config or an argument. Its message names the place and the cause."""


class HeuristicError(InputError):
    """A mistake in a user's heuristic that is found before its first step, and so does not depend on the seed."""


class StepError(InputError):
    """A mistake that a user's heuristic made during one run, such as an index out of range."""


class FalseModelError(RuntimeError):
    """A built-in solver returned an assignment that is not a model. This is a bug in selectnts."""
