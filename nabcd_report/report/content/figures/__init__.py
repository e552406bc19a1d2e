"""The appendix's figures, drawn from the same results as its tables."""
