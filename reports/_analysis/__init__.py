"""Computes the numbers that reports show: totals per instance, cells per class, and the comparison with the paper."""
