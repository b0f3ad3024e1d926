"""A plain system's orbits as piecewise polynomials on a mesh."""
