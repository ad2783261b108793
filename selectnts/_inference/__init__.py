"""Message passing for `auto`: methods that estimate the values of all variables at once, and end with a short walk."""

from typing import Protocol

from .._engine.run import Resumable, Walk


class ProbSAT(Protocol):
    """A function that runs one try of ProbSAT, and returns whether it reached a model.

    The try starts from a random assignment if `restart`, and else from the walk's current one.
    """

    def __call__(self, walk: Walk, steps: int, restart: bool) -> Resumable[bool]: ...
