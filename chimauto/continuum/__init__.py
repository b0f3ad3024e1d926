"""The continuum limit of a network, derived symbolically."""
