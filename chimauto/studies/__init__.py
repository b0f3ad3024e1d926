"""Studies: numbered figures, each drawn by a driver from stored pieces, and their report."""
