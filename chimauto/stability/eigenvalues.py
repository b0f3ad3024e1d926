"""The eigenvalues of a small dense matrix, with multiple ones made equal."""

from __future__ import annotations

import numpy as np
from scipy import linalg

from chimauto.continuum.kernel import Array

# Each of these is a fraction of the balanced matrix's largest entry.
_ROUNDING = 1e-13  # how far rounding may move a well-conditioned eigenvalue: 500 machine epsilons
_WORST_ROUNDING = 1e-7  # and one that is about to collide with another: the root of that
_WIDEST_SPLIT = 1e-3  # how far it splits a Jordan block of five: the fifth root of epsilon
_LEAST_SIZE = 1e-3  # a matrix that vanishes still has the rounding of terms of order 1
_WELL_CONDITIONED = 0.1  # an overlap of unit left and right vectors that magnifies no error
_CLUSTER = 3  # times the gap to its nearest neighbour: the width of a ring of split eigenvalues


def eigenvalues(matrix: Array) -> tuple[Array, Array]:
    """Every eigenvalue, and how far rounding may have moved it.

    A simple eigenvalue moves by epsilon |matrix| / |left . right|, for unit eigenvectors. A
    multiple one splits into a cluster of ill-conditioned ones, whose mean is accurate.
    """
    if not np.isfinite(matrix).all():
        raise np.linalg.LinAlgError("the matrix is not finite")
    balanced = linalg.get_lapack_funcs("gebal", [matrix])(matrix, scale=True, permute=False)[0]
    size = max(float(np.abs(balanced).max()), _LEAST_SIZE)
    values, left, right = linalg.eig(balanced, left=True, check_finite=False)
    overlaps = np.abs(np.sum(left.conj() * right, axis=0))
    errors = _ROUNDING * size / np.clip(overlaps / _WELL_CONDITIONED, _ROUNDING, 1)
    gaps = np.abs(values[:, None] - values)
    nearest = np.where(np.eye(len(values)), np.inf, gaps).min(axis=1)
    reach = (
        np.minimum(errors, np.minimum(_CLUSTER * nearest, _WIDEST_SPLIT * size)) + _ROUNDING * size
    )
    together = gaps <= np.minimum.outer(reach, reach)
    while not np.array_equal(wider := together @ together, together):
        together = wider
    counts = together.sum(axis=1)
    errors = np.where(counts > 1, _ROUNDING * size, np.minimum(errors, _WORST_ROUNDING * size))
    means = together @ values / counts
    return means.real + 1j * np.where(np.abs(means.imag) > _ROUNDING * size, means.imag, 0), errors
