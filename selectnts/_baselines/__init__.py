"""Four algorithms that papers compare with. Each is written as a user's heuristic, and can be copied as it is."""
