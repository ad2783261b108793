"""Intervals, tests and distributions, on plain arrays."""
