"""Stability: which eigenvalues are true, how many are unstable, and normal forms."""
