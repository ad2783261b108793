"""What a result folder holds: the plan's outline, the stored attempts, and which of them answer which run."""
