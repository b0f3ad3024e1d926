"""A continuum system written out for people: as sympy, text and LaTeX."""
