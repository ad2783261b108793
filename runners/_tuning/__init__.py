"""`selectnts tune`: search for a solver's best parameters on some instances, and test them on the others."""

from .campaign import tune

__all__ = ["tune"]
