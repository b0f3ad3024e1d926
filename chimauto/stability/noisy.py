"""The eigenvalues and Floquet multipliers of a noisy network, whose every node decays by itself."""

from __future__ import annotations

from typing import cast

import numpy as np
from scipy.linalg import block_diag, expm, null_space

from chimauto.continuum.kernel import Array
from chimauto.discrete import fourier
from chimauto.discrete.condensed import Condensed
from chimauto.discrete.equations import Linearisation
from chimauto.discrete.group import Kind
from chimauto.discrete.noisy import Noisy
from chimauto.discrete.state import State
from chimauto.stability.reduction import Model, reduced

_SMALL = 70  # unknowns of a group: so few are kept as they are, with modes that no field feels
_STAYS = 1e-3  # of its distance from the axis: the most that a true eigenvalue moves
_REAL = 1e-6  # of an eigenvalue: a smaller imaginary part is the split of a double real one
# A step is exp(h (a J1 + b J2)) and then exp(h (b J1 + a J2)), with J at two Gauss points. That is
# of order 4, and has no commutator for diffusion to make large.
GAUSS = 0.5 + np.array([-1, 1]) / 12**0.5
_MIXTURES = 0.25 + np.array([[1, -1], [-1, 1]]) / 12**0.5
_STEPS_PER_TIME, _MOST_STEPS = 1.5, 400
_CLOSED = 1e-3  # how nearly a period must bring the flow's direction back, or the steps are halved
_MOST_UNKNOWNS = 700  # of a monodromy matrix: some ten seconds


def noisy_eigenvalues(condensed: Condensed) -> Array:
    """Those that the mean fields show, which include all that could grow.

    The fields are f = -corner^-1 C x. A frame holds c . x = 0, so Omega, whose input is b, takes
    b (c J) / (c . b) from the Jacobian J.
    """
    linear, size = condensed.linear, len(condensed.linear.state.shared)
    parts, models, rows = {part.index: part for part in condensed.eliminated}, [], []
    for index, terms in enumerate(linear.terms):
        if terms.residual.size > _SMALL or len(terms.weights) > 1:
            model = reduced(parts[index], size)
        else:
            block, is_density = terms.blocks.dense()[0], terms.group.kind is Kind.DENSITY
            free = null_space(np.full((1, len(block)), float(is_density)))  # its mass is fixed
            outputs = terms.contribution_by_state[0] @ free
            model = Model(free.T @ block @ free, free.T @ terms.by_columns[0, :, :size], outputs)
        models.append(model)
        rows.append(np.eye(size)[:, terms.rows] @ model.outputs)
    inputs, outputs = np.vstack([model.inputs for model in models]), np.hstack(rows)
    matrix = block_diag(*(model.matrix for model in models)).reshape(len(inputs), len(inputs))
    matrix -= inputs[:, 1:] @ np.linalg.solve(linear.corner[1:, 1:size], outputs[1:])
    if linear.system.has_frame:
        matrix -= np.outer(inputs[:, 0], outputs[0] @ matrix) / (outputs[0] @ inputs[:, 0])
        free = null_space(outputs[:1])
        matrix = free.T @ matrix @ free
    values = np.linalg.eigvals(matrix) + 0j
    return np.where(np.abs(values.imag) < _REAL * np.abs(values), values.real, values)


def stay_put(values: Array, linear: Linearisation) -> Array:
    """Whether each eigenvalue is found on finer nodes too. The others stand for a band."""
    system = cast(Noisy, linear.system)
    if system.is_exact:
        return np.ones(len(values), bool)
    finer = noisy_eigenvalues(Condensed(system.on_finer(linear.state)))
    return np.abs(values[:, None] - finer).min(axis=1) < _STAYS * np.abs(values.real).clip(_STAYS)


def require_small(orbit: State) -> None:
    if (size := orbit.size // orbit.times) > _MOST_UNKNOWNS:
        raise np.linalg.LinAlgError(f"it has {size} unknowns, and the limit is {_MOST_UNKNOWNS}")


def monodromy(series: Array, direction: float, flow: Array) -> Array:
    """From the Jacobian by the clock's phase at each of its times, and the flow at the first."""
    count, last = int(_STEPS_PER_TIME * len(series)), np.inf
    while True:
        step, total = direction * 2 * np.pi / count, np.eye(len(flow))
        for start in step * np.arange(count):
            weights = _MIXTURES @ fourier.evaluator(len(series), start + step * GAUSS)
            for matrix in np.tensordot(step * weights, series, 1):
                total = expm(matrix) @ total
        miss = float(np.linalg.norm(total @ flow - flow) / np.linalg.norm(flow))
        # A miss that shorter steps do not mend is the orbit's own error.
        if miss < _CLOSED or miss > last / 4 or 2 * count > _MOST_STEPS:
            return total
        count, last = 2 * count, miss
