"""Generates the random instances of the SAT Competitions from their parameters or from their names."""

from ._clauses import FAMILIES, Family
from ._competition import Entry, competition, from_name
from ._recipe import Recipe, RecipeError, hrs, uniform, warm_up

__all__ = [
    "FAMILIES",
    "Entry",
    "Family",
    "Recipe",
    "RecipeError",
    "competition",
    "from_name",
    "hrs",
    "uniform",
    "warm_up",
]
