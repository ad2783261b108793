"""Message passing: methods that estimate every variable at once, before or instead of a walk."""

from typing import Protocol

from .._engine.run import Resumable, Walk


class ProbSAT(Protocol):
    """Makes one try, from a random assignment or from the walk's own, and tells whether that reached a model."""

    def __call__(self, walk: Walk, steps: int, restart: bool) -> Resumable[bool]: ...
