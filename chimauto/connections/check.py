"""Our own check on a homoclinic orbit: how far the curve would move if it were solved better.

On a mesh twice as fine, changes v in the orbit, y in the saddle and dp in the parameters obey

    v' = T J v + T f_p dp,   L0 (v(0) - y) = 0,   L1 (v(1) - y) = 0,   J y + f_p dp = 0,

with the integral of f . v held at 0, and for a saddle-node its zero eigenvalue too. Their solution
is the curve's tangent. With what AUTO's orbit leaves over as the right side, they give Newton's
correction, whose part across the curve is the error. The saddle counts as the parameters do:
where the curve touches a fold, they alone would show no error.

Each end lies in an eigenspace, L (u - saddle) = 0, while the true manifold bends away. If the end
leaves at the rate r, and N is the part of f there that is not linear, then on the manifold

    L (u - saddle) = (2 r - L J L^T)^-1 L N.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from chimauto.connections.connection import ENDS, Connection, bent
from chimauto.continuum.kernel import Array
from chimauto.discrete.collocated import mesh, piecewise
from chimauto.discrete.collocated.variations import Collocated, field
from chimauto.discrete.state import Mesh, Resolution, State
from chimauto.engines.base import NoConvergence

# A direction in the parameters that no curve has cause to avoid.
_ANYWHERE = 0.8147, 0.5798


@dataclass(frozen=True)
class Check:
    """The curve's `tangent`, and its errors from the mesh and the cuts, in units of order 1."""

    tangent: State
    by_mesh: float
    by_cuts: float

    @property
    def error(self) -> float:
        return self.by_mesh + self.by_cuts


def checked(connection: Connection, varied: tuple[int, ...]) -> Check:
    from scipy import sparse
    from scipy.sparse.linalg import splu

    state, size, free = connection.state, len(connection.saddle), list(varied)
    clock = Mesh.on(piecewise.subdivided(np.array(mesh.mesh_of(state).edges), 2))
    fine = state.at(Resolution(0, clock))
    inner, total = Collocated.of(connection.system, fine), size * clock.times
    ends, misses, bends = _at_the_ends(connection, free, total)
    rest = np.zeros((2, total + size + 2))
    rest[0, :total], rest[1, -2:] = inner.phase_row[0], _ANYWHERE
    beside = np.pad(-inner.forcing[:, free], ((0, 0), (size, 0)))
    matrix: Any = sparse.vstack([sparse.hstack([inner.matrix, beside]), ends, rest])
    rows, right = len(beside), np.zeros((matrix.shape[0], 4))
    right[-1, 0], right[:-2, 1] = 1, -np.append(inner.misses, misses)
    right[rows:-2, 2:] = bends
    try:
        found = splu(matrix.tocsc()).solve(right)
    except RuntimeError:
        found = right * np.nan
    if not np.isfinite(found).all():
        raise NoConvergence("the two parameters do not determine the homoclinic orbit")
    places = found[total:].T / np.maximum(1, np.abs([*state.extra, *state.parameters[free]]))
    along, changes = places[0] / np.linalg.norm(places[0]), places[1:]
    by_mesh, *by_ends = np.linalg.norm(changes - np.outer(changes @ along, along), axis=1)
    tangent = replace(
        fine.zeros().with_plain(found[:total, 0].reshape(-1, size).T.reshape(1, -1)),
        extra=found[total:-2, 0],
    )
    tangent.parameters[free] = found[-2:, 0]
    return Check(tangent.at(state.resolution), float(by_mesh), float(sum(by_ends)))


def _at_the_ends(connection: Connection, free: list[int], total: int) -> tuple[Array, Array, Array]:
    """The rows for the ends and the saddle, what they miss by, and each end's bend as a column."""
    system, parameters, size = (
        connection.system,
        connection.state.parameters,
        len(connection.saddle),
    )
    rates, jacobian, by_parameters = connection.linear
    rows, misses = np.zeros((2 * size, total + size + 2)), np.zeros(2 * size)
    bends = np.zeros((2 * size, 2))
    for end in ENDS:
        across, offset = connection.conditions(end), connection.offset(end)
        own = end * connection.split[0] + np.arange(len(across))
        first = end * (total - size)
        rows[own, first : first + size], rows[own, total:-2] = across, -across
        misses[own] = across @ offset
        curved = (
            field(system, parameters, connection.values[:, -end])[0] - rates - jacobian @ offset
        )
        lag = 2 * connection.rates(end)[0] * np.eye(size) - connection.jacobian(end)
        bends[own, end] = np.linalg.lstsq(across @ lag @ across.T, across @ curved)[0]
    if connection.is_central:
        left, right = connection.null_vectors
        gradient = left @ bent(system, parameters, connection.saddle, right)
        rows[size - 1, total:] = np.append(gradient[:size], gradient[size:][free])
        misses[size - 1] = left @ jacobian @ right
    rows[size:, total:], misses[size:] = np.hstack([jacobian, by_parameters[:, free]]), rates
    return rows, misses, bends
