"""Finite networks, from the same description as the continuum limit."""
