"""Run as much of an experiment as fits in a time budget."""

from .campaign import MARGIN, BudgetCampaign, as_duration, check_budget, run_on_budget

__all__ = ["MARGIN", "BudgetCampaign", "as_duration", "check_budget", "run_on_budget"]
