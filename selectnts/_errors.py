"""The failures that callers tell apart."""


class InputError(ValueError):
    """A mistake in a file, a config or an argument. Its message names the place and the cause."""


class HeuristicError(InputError):
    """A mistake in a user's heuristic that shows before its first step, whatever the seed."""


class StepError(InputError):
    """A mistake that a user's heuristic made during one run, such as an index out of range."""


class FalseModelError(RuntimeError):
    """A built-in solver's assignment failed the check. This is a bug in selectnts."""
