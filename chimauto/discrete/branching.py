"""Branch points that persist as two parameters move.

On such a curve [F_x F_p F_q] has a left null vector psi, so its null space has three dimensions.
On that space the form psi . F'' has rank two: its zeros are two planes, one for each sheet of
solutions, and its own null vector is the line in which they meet.
"""

from __future__ import annotations

import numpy as np

from chimauto.continuum.kernel import Array
from chimauto.discrete.condensed import Condensed
from chimauto.discrete.equations import Linearisation
from chimauto.discrete.state import State

BRANCHING = ("branch-point",)  # the conditions of such a curve
_DIFFERENCE = 1e-5  # central, so the tangent has ten digits; no equation is differenced


def left_vector(condensed: Condensed) -> Array:
    """psi, of unit length."""
    return np.linalg.svd(condensed.matrix)[0][:, -1]


def along_curve(condensed: Condensed) -> tuple[State, float]:
    """The curve's tangent, and a regularity that vanishes where it has none.

    With the null space's basis n_i, it is the null vector of the matrix psi . F''(n_i, n_j).
    """
    linear = condensed.linear
    left, sizes, right = np.linalg.svd(condensed.matrix)
    null = right[-3:]

    def slope(vector: Array) -> Array:
        moved = linear.state + condensed.expand(vector)
        there = Linearisation(linear.system, moved, linear.varied)
        return left[:, -1] @ Condensed(there, keep=condensed.kept).matrix

    form = [null @ (slope(v) - slope(-v)) / (2 * _DIFFERENCE) for v in null * _DIFFERENCE]
    _, bends, directions = np.linalg.svd(form)
    regularity = min([bends[1], *sizes[-2:-1]]) / max(sizes[0], 1)
    return condensed.expand(directions[-1] @ null), float(regularity)
