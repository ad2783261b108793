"""Simplifies a formula, and extends a model of the simplified formula to a model of the original."""
