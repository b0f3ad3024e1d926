"""The linearised equations of an orbit on a mesh, and the solutions that its special points have.

With time running from 0 to 1 in the period T, an orbit obeys u' = T f(u) at the Gauss points of
each interval. A variation v of it, with changes dT and dp, obeys

    v' = T J v + f dT + T f_p dp,   v(1) = multiplier v(0),   integral of f . v = 0,

where the last equation, and dT, are only there if the multiplier is 1.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from chimauto.continuum.kernel import Array
from chimauto.discrete.collocated import piecewise
from chimauto.discrete.collocated.mesh import alone, mesh_of
from chimauto.discrete.floors import TINIEST
from chimauto.discrete.state import State
from chimauto.discrete.system import System

_LAST_PIVOT = 1e-5  # below the other rows, of order 1, and above their rounding


def field(system: System, parameters: Array, values: Array) -> tuple[Array, Array, Array]:
    """At `values` (coordinate, ...): f (..., row), J (..., row, coordinate), and f_p likewise."""
    size, (own, by_free) = len(values), system.groups[0].constants(parameters)
    rates, jacobian = system.continuum.kernel.linearise(*values, *own[0])
    by_parameters = jacobian[..., :size, size:] @ by_free[0]
    return rates[..., :size], jacobian[..., :size, :size], by_parameters


def residual(system: System, orbit: State) -> float:
    """The most that the equations are missed by over one interval, relative to their terms."""
    lengths, pieces = _pieces(orbit)
    rates, jacobian, _ = field(system, orbit.parameters, pieces @ _AT_GAUSS)
    steps = orbit.period * lengths[:, None, None]
    misses = np.abs(np.moveaxis(pieces @ _SLOPES, 0, -1) - steps * rates)
    size = max(1, np.abs(pieces).max())
    return float((misses / (size * (1 + steps * np.abs(jacobian).sum(axis=-1)))).max())


_AT_GAUSS, _SLOPES = (piecewise.basis(piecewise.GAUSS, order).T for order in (0, 1))


def _pieces(orbit: State) -> tuple[Array, Array]:
    """The intervals' lengths, and the values (coordinate, interval, node)."""
    mesh = mesh_of(orbit)
    return np.diff(mesh.edges), orbit.paths[0][:, piecewise.indices(mesh.intervals)]


@dataclass(frozen=True)
class Collocated:
    """The equations at the Gauss points, each times its interval's length, with no ends.

    Attributes:
        matrix: v' - T J v, which is sparse. Columns go by time, and then by coordinate.
        forcing: T f_p, a column for each free parameter. `by_period` is f.
        misses: u' - T f.
        phase: The row for the integral of f . v.
    """

    matrix: Any
    forcing: Array
    by_period: Array
    misses: Array
    phase: Array

    @property
    def phase_row(self) -> Array:
        """It is dense. Scaled down, it is a pivot only where no other will do, and fills little."""
        return self.phase[None] * (_LAST_PIVOT / np.abs(self.phase).max())

    @classmethod
    def of(cls, system: System, orbit: State, adjoint: bool = False) -> Collocated:
        """The matrix is h (v' - T J v) at each Gauss point of each interval, of length h.

        `adjoint` puts -J transposed in the place of J.
        """
        from scipy import sparse

        mesh, (lengths, pieces) = mesh_of(orbit), _pieces(orbit)
        rates, jacobian, by_parameters = field(system, orbit.parameters, pieces @ _AT_GAUSS)
        size, steps = len(pieces), orbit.period * lengths[:, None, None, None]
        jacobian = steps * (-jacobian.mT if adjoint else jacobian)

        # Axes: i interval, g Gauss point, r row, k node, c coordinate.
        blocks = np.einsum("kg,rc->grkc", _SLOPES, np.eye(size))
        blocks = blocks - np.einsum("kg,igrc->igrkc", _AT_GAUSS, jacobian)
        rows = np.arange(rates.size).reshape(*rates.shape, 1, 1)
        columns = size * piecewise.indices(mesh.intervals)[:, None, None, :, None] + np.arange(size)
        places = tuple(part.ravel() for part in np.broadcast_arrays(rows, columns))
        by_period = (lengths[:, None, None] * rates).ravel()
        at_nodes = field(system, orbit.parameters, orbit.paths[0])[0]
        return cls(
            sparse.coo_matrix((blocks.ravel(), places)),
            (steps * by_parameters).reshape(rates.size, -1),
            by_period,
            np.moveaxis(pieces @ _SLOPES, 0, -1).ravel() - orbit.period * by_period,
            (mesh.widths[:, None] * at_nodes).ravel(),
        )


class Variations:
    """The equations at the top of this file as a sparse matrix, or their `adjoint`."""

    def __init__(
        self, system: System, orbit: State, multiplier: complex = 1, adjoint: bool = False
    ) -> None:
        from scipy import sparse
        from scipy.sparse.linalg import splu

        self.orbit, inner = alone(orbit), Collocated.of(system, orbit, adjoint)
        self.size = size = orbit.paths.shape[1]
        self.forcing, total = inner.forcing, len(inner.phase)
        ends = sparse.eye(size, total, total - size) - multiplier * sparse.eye(size, total)
        matrix: Any = sparse.vstack([inner.matrix, ends])
        if multiplier == 1:
            by_period = np.pad(-inner.by_period, (0, size))
            matrix = sparse.bmat([[matrix, by_period[:, None]], [inner.phase_row, None]])
        self.factors, self.kind = splu(matrix.tocsc()), matrix.dtype

    def null(self) -> State:
        """The solution at fixed parameters that a special point has, of no particular size.

        The matrix is all but singular there, so that one swamps the answer to any right side.
        """
        found = self._solve(self._left())
        return self._as_state(found / np.abs(found).max())

    def _left(self) -> Array:
        """The left null vector's part for the equations at the Gauss points."""
        right = np.sin(np.arange(1.0, self.factors.shape[0] + 1) ** 2)
        return self.factors.solve(right.astype(self.kind), "H")[: len(self.forcing)]

    def _solve(self, right: Array) -> Array:
        return self.factors.solve(np.pad(right, (0, self.factors.shape[0] - len(right))))

    def hold(self, index: int) -> float:
        """How much of f_p along the left null vector does not cancel: none at a branch point."""
        terms = self._left() * self.forcing[:, index]
        return float(abs(terms.sum()) / (np.abs(terms).sum() + TINIEST))

    def pull(self, index: int) -> Array:
        """The part of f_p along the left null vector. It turns round at a branch point."""
        left = self._left()
        return left * (left @ self.forcing[:, index]) / (left @ left)

    def response(self, index: int) -> State:
        """The solution for a unit change in one parameter."""
        return self._as_state(self._solve(self.forcing[:, index])).with_parameter(index, 1)

    def _as_state(self, found: Array) -> State:
        orbit, total = self.orbit, self.orbit.plain.size
        locked = found[:total].reshape(-1, self.size).T.reshape(1, -1)
        slower = found[total:].real.sum()
        return replace(
            orbit.zeros().with_plain(locked), shared=-orbit.shared * slower / orbit.period
        )
