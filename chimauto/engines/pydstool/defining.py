"""The systems that define equilibria, folds, Hopf and Takens-Bogdanov points, for PyCont.

The conditions are those of PyCont's curves LP-C and H-C2, solved by its bordering method: the
Jacobian J loses one rank at a fold, and J² + frequency² loses two at a Hopf point (with
frequency 0, at a Takens-Bogdanov point). PyCont's own derivatives of them cost a Jacobian or more
for every unknown, and its borders are random; here they cost four, and follow the eigenvectors.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy import linalg

from chimauto.codegen.pydstool_ode import Equations
from chimauto.continuum.kernel import Array
from chimauto.discrete.conditions import LINEAR
from chimauto.discrete.state import State
from chimauto.engines.base import Problem
from chimauto.engines.pydstool.compatibility import test_functions

_DIFFERENCE = 1e-5  # only Newton's matrix is differenced, never an equation


class DefiningSystem:
    """Equations in the unknowns (x, frequency² if there is a Hopf condition, varied parameters).

    The first varied parameter is the very last unknown, which is where PyCont looks for folds.
    """

    def __init__(self, equations: Equations, state: State, problem: Problem) -> None:
        self.equations, self.fixed = equations, state.parameters
        self.kinds = [kind for kind in problem.conditions if kind not in LINEAR]
        self.held = [(held.row_for(state), held.value)] if (held := problem.held) else []
        self.varied, self.size = list(problem.varied)[::-1], len(equations.kept)
        self.first_parameter = self.size + ("hopf" in self.kinds)
        self.borders: dict[str, Any] = {}

    def split(self, unknowns: Array) -> tuple[Array, Array, Array]:
        """x, frequency² or nothing, and every parameter."""
        x, extra, values = np.split(unknowns, [self.size, self.first_parameter])
        parameters = self.fixed.copy()
        parameters[self.varied] = values
        return x, extra, parameters

    def residual(self, unknowns: Array) -> Array:
        x, extra, parameters = self.split(unknowns)
        parts = [self.equations.rates(x, parameters)]
        if self.kinds:
            square = self._linear(x, parameters)[:, : self.size]
            parts += [self._solve(kind, square, extra)[0] for kind in self.kinds]
        for row, value in self.held:
            parts.append(row[None] @ self.equations.shared(x, parameters) - value)
        return np.concatenate(parts)

    def jacobian(self, unknowns: Array) -> Array:
        x, extra, parameters = self.split(unknowns)
        rows = [self._linear(x, parameters)]
        square = rows[0][:, : self.size]

        def bend(direction: Array) -> Array:
            """The derivative of J times `direction`, by every unknown."""
            step = _DIFFERENCE / max(float(np.abs(direction / (1 + np.abs(x))).max()), 1e-100)
            ahead, behind = (self._linear(x + s * direction, parameters) for s in (step, -step))
            return (ahead - behind) / (2 * step)

        for kind in self.kinds:
            _, right, left = self._solve(kind, square, extra)
            if kind == "fold":
                rows.append(-left.T @ bend(right))
                continue
            rows.append(-left.T @ bend(square @ right) - left.T @ square @ bend(right))
            if kind == "hopf":
                rows[-1][:, self.size] = -left.T @ right
        for row, _ in self.held:
            rows.append(
                self._by_unknowns(row[None] @ self.equations.shared_jacobian(x, parameters))
            )
        return np.vstack(rows)

    def _linear(self, x: Array, parameters: Array) -> Array:
        return self._by_unknowns(self.equations.jacobian(x, parameters))

    def _by_unknowns(self, whole: Array) -> Array:
        by_extra = np.zeros((len(whole), self.first_parameter - self.size))
        return np.hstack([whole[:, : self.size], by_extra, whole[:, self.size :][:, self.varied]])

    def _solve(self, kind: str, square: Array, extra: Array) -> tuple[Array, Array, Array]:
        """The condition's values, its right vector, and its left vectors."""
        matrix = square if kind == "fold" else square @ square
        if kind == "hopf":
            matrix[np.diag_indices(self.size)] += extra[0]
        if kind not in self.borders:
            self.borders[kind] = _bordering(matrix, square, 1 if kind == "fold" else 2)
        right, left = self.borders[kind].getVW(matrix)
        return right[self.size :, 0], right[: self.size, 0], left[: self.size]


def _bordering(matrix: Array, square: Array, rank: int) -> Any:
    """PyCont's bordering, by the eigenvectors of `matrix` whose eigenvalues are nearest to 0."""
    size = len(matrix)
    # The tiny shift keeps an exactly singular matrix solvable.
    factors = linalg.lu_factor(matrix + 1e-13 * (np.abs(matrix).max() or 1) * np.eye(size))
    right = left = np.cos(np.arange(1.0, size * rank + 1) ** 2).reshape(size, rank)
    for _ in range(6):
        right = np.linalg.qr(linalg.lu_solve(factors, right))[0]
        left = np.linalg.qr(linalg.lu_solve(factors, left, trans=1))[0]
    if rank == 2:
        # One column of the 2 x 2 test matrix is enough, if J turns its vector well aside.
        turns = [
            np.array([[np.cos(a), -np.sin(a)], [np.sin(a), np.cos(a)]])
            for a in np.linspace(0, np.pi, 8, endpoint=False)
        ]
        within = right.T @ square @ right
        right = right @ max(turns, key=lambda turn: abs((turn.T @ within @ turn)[1, 0]))
    method = test_functions().BorderMethod((size, rank), (size, size), None, None, r=rank)
    method.data.B, method.data.C, method.data.D = left, right, np.zeros((rank, rank))
    return method
