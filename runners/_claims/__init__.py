"""`selectnts claims`: full-length runs on a few formulas, enough to test each of the paper's claims."""
