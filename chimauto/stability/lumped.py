"""A few modes that stand in for all nodes', whose eigenvalues are guesses at the true ones."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from chimauto.continuum.kernel import Array
from chimauto.discrete.terms import Terms
from chimauto.stability.modes import Modes

_EXACT = 4  # of a resting group's rightmost poles: both ends of a spread, or two conjugate pairs
_LUMPS = 3  # for each of its modes, which stand for the other nodes
_WAVES = 3  # pairs of a drifting group's slowest bands, each as one lump: the rest couple weakly
_SHIFT = 0.37 + 0.59j  # of the scale: any rate that is no eigenvalue
_INFINITE = 1e-9  # of one over the scale: a smaller eigenvalue of the inverse is a rounded zero


def lumped_eigenvalues(
    constant: Array, groups: Sequence[tuple[Terms, Modes]], scale: float
) -> Array:
    """Those with no negative frequency, rightmost first. Identical resting nodes' are exact.

    A lump with the pole p and the residue c b' obeys s x = p x + b' f, and the shared unknowns f
    obey constant f + sum of c x = 0. That is A y = s E y, so (A - shift E)^-1 E has the eigenvalues
    1 / (s - shift).
    """
    lumps = [(terms.rows, *lump) for terms, modes in groups for lump in _lumps(terms, modes)]
    count, shift = len(lumps), _SHIFT * scale
    matrix = np.zeros((count + len(constant),) * 2, complex)
    matrix[count:, count:] = constant
    for index, (rows, pole, residue) in enumerate(lumps):
        matrix[index, index] = pole - shift
        if residue.any():
            left, sizes, right = np.linalg.svd(residue, full_matrices=False)
            matrix[count + rows, index], matrix[index, count:] = left[:, 0], sizes[0] * right[0]
    inverses = np.linalg.eigvals(np.linalg.inv(matrix)[:count, :count])
    values = shift + 1 / inverses[np.abs(inverses) > _INFINITE / scale]
    values = values.real + 1j * np.abs(values.imag)
    return values[np.argsort(-values.real)]


def _lumps(terms: Terms, modes: Modes) -> list[tuple[complex, Array]]:
    """Each one's mean pole and total residue."""
    poles, weights = modes.poles, terms.weights
    alone, half = np.zeros(poles.shape, bool), poles.shape[1] // 2
    columns, pieces = range(max(0, half - _WAVES), min(2 * half, half + _WAVES)), 1
    if terms.group.rests:
        alone.flat[np.argsort(-poles.real, axis=None)[:_EXACT]] = True
        columns, pieces = range(poles.shape[1]), _LUMPS
    members = [(np.array([node]), mode) for node, mode in np.argwhere(alone)]
    for mode in columns:
        rest = np.flatnonzero(~alone[:, mode])
        members += [(nodes, mode) for nodes in np.array_split(rest, pieces) if nodes.size]
    return [
        (
            np.average(poles[nodes, mode], weights=weights[nodes]),
            np.tensordot(weights[nodes], modes.residues[nodes, mode], 1),
        )
        for nodes, mode in members
    ]
