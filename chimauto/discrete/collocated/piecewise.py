"""Continuous piecewise polynomials, held as AUTO holds them: by equally spaced values.

Values lie along the last axis. Neighbouring intervals share the value at their common edge.
"""

from __future__ import annotations

from functools import lru_cache

import numpy as np
from numpy.polynomial import polynomial

from chimauto.continuum.kernel import Array

DEGREE = 4  # AUTO's NCOL
_NODES = np.linspace(0, 1, DEGREE + 1)
_COEFFICIENTS = np.linalg.inv(polynomial.polyvander(_NODES, DEGREE))  # (power, node)
GAUSS = (np.polynomial.legendre.leggauss(DEGREE)[0] + 1) / 2  # where the equations hold
# Collocation's error within an interval of length h is this times h^(m+1) u^(m+1), for degree m:
# the largest integral of the product of (t - GAUSS), over m factorial.
_ERROR_CONSTANT = np.abs(
    polynomial.polyval(GAUSS, polynomial.polyint(polynomial.polyfromroots(GAUSS)))
).max() / np.prod(np.arange(1, DEGREE + 1))
_HIGHEST = 8  # pieces in which a maximum is sought: a polynomial passes its own values by little


def basis(places: Array, order: int = 0) -> Array:
    """(place, node): from an interval's values to a derivative at places between 0 and 1."""
    return polynomial.polyvander(places, DEGREE - order) @ polynomial.polyder(_COEFFICIENTS, order)


def subdivided(edges: Array, counts: int | Array) -> Array:
    """The edges, with each interval cut into so many equal parts."""
    ends = np.zeros(len(edges))
    ends[1:] = counts
    ends = ends.cumsum()
    return np.interp(np.arange(ends[-1] + 1), ends, edges)


@lru_cache(maxsize=16)
def indices(intervals: int) -> Array:
    """(interval, node): where each interval's values are."""
    found = DEGREE * np.arange(intervals)[:, None] + np.arange(DEGREE + 1)
    found.flags.writeable = False
    return found


def weights(edges: Array) -> Array:
    """Those that integrate the values exactly."""
    rule = (1 / np.arange(1, DEGREE + 2)) @ _COEFFICIENTS
    return np.bincount(indices(len(edges) - 1).ravel(), np.outer(np.diff(edges), rule).ravel())


def evaluate(edges: Array, values: Array, places: Array) -> Array:
    """The values at any places, by Horner's rule in the interval that each lies in."""
    interval = edges[1:-1].searchsorted(places, "right")
    left = edges[interval]
    within = (places - left) / (edges[interval + 1] - left)
    terms = (_COEFFICIENTS @ values.take(indices(len(edges) - 1).T, -1)).take(interval, -1)
    found = terms[..., DEGREE, :]
    for power in reversed(range(DEGREE)):
        found = found * within + terms[..., power, :]
    return found


def errors(edges: Array, values: Array) -> Array:
    """A collocation solution's error about each inner edge, from the jump in its top derivative."""
    lengths = np.diff(edges)
    top = values[..., indices(len(lengths))] @ _TOP / lengths**DEGREE
    # Rounding spoils the shorter interval's derivative, so it must not count over the longer one.
    return _ERROR_CONSTANT * np.abs(np.diff(top)) * (lengths[1:] * lengths[:-1]) ** (DEGREE / 2)


def largest(values: Array) -> Array:
    """The maximum, from 200 samples in each interval."""
    pieces = values[..., indices(values.shape[-1] // DEGREE)]
    highest = np.argsort(pieces.max(axis=-1))[..., -_HIGHEST:, None]
    return (np.take_along_axis(pieces, highest, -2) @ _SAMPLES).max(axis=(-1, -2))


_TOP = basis(np.zeros(1), DEGREE)[0]
_SAMPLES = basis(np.linspace(0, 1, 201)).T
