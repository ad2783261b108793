"""The verdicts of the claims campaign: a statistical test for each claim, and the page that shows them."""
