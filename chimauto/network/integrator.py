"""Dormand and Prince's embedded Runge-Kutta pairs, in memory that is allocated once.

SciPy supplies the coefficients. Its own stepper allocates several arrays a stage, which costs
more than a compiled right-hand side, and measures a phase's error against its unwrapped size.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.integrate import DOP853, RK45

from chimauto.continuum.kernel import Array
from chimauto.errors import ComputationError
from chimauto.network.kernels import scaled_square

METHODS: dict[str, Any] = {"DOP853": DOP853, "RK45": RK45}
_LARGEST = 1e12
_REVIEW = 1000  # steps between looks at whether the run can ever end
_MOST_STEPS = 1e9


class BlowUp(ComputationError):
    """The solution cannot be followed any further."""


def vectors_needed(method: str) -> int:
    """How many arrays of the state's size an integrator holds."""
    return METHODS[method].n_stages + 4


class Integrator:
    """Steps a state of shape (population, coordinate, oscillator).

    Args:
        rates: Writes the rates of its first argument into its second.
        is_phase: For each coordinate. A phase's error is absolute, any other's is relative to
            1 + its size. Their root mean square in each step stays below `tolerance`.
        end: The time at which the run is to finish.
    """

    def __init__(
        self,
        rates: Callable[[Array, Array], None],
        start: Array,
        is_phase: Array,
        end: float,
        tolerance: float,
        method: str,
    ) -> None:
        scheme = METHODS[method]
        self.rates, self.end, self.tolerance = rates, end, tolerance
        self.time, self.steps, self.evaluations = 0.0, 0, 0
        self._relative, self._reviewed = 1.0 - is_phase, 0.0
        # Row 0 is the state and the rest are stages, so that one BLAS call forms each sum.
        stages = scheme.n_stages
        self._rows = np.zeros((stages + 2, *start.shape))
        self.state, self._trial, self._error = self._rows[0], *np.empty((2, *start.shape))
        self.state[:] = start
        self._table = np.zeros((stages, stages + 1))
        self._table[:-1, 1 : 1 + scheme.A.shape[1]], self._table[-1, 1:] = scheme.A[1:], scheme.B
        self._weights, self._flat = self._table.copy(), self._rows.reshape(stages + 2, -1)
        self._sums = [
            (self._weights[k, : k + 2], self._flat[: k + 2], self._rows[k + 2])
            for k in range(stages)
        ]
        self._estimates = [scheme.E] if method == "RK45" else [scheme.E5, scheme.E3]
        self._exponent = -1 / (scheme.error_estimator_order + 1)
        self._step = math.nan

    def step(self, until: float, watch: Callable[[Array, Array], None] | None = None) -> None:
        """Take one step that passes the error test. `watch` sees the states before and after."""
        if math.isnan(self._step):
            self._step = self._first_step()
        growth = 5.0
        while True:
            pieces = math.ceil((until - self.time) / self._step * (1 - 1e-12))
            length = (until - self.time) / max(pieces, 1)
            error = self._attempt(length)
            factor = 0.9 * max(error, 1e-30) ** self._exponent if math.isfinite(error) else 0.0
            if error <= 1:
                break
            self._step, growth = length * max(factor, 0.2), 1.0
            if self._step <= 1e-14 * max(self.time, 1e-6 * self.end):
                raise BlowUp(self._why("no step is short enough to follow it"))
        if watch:
            watch(self.state, self._trial)
        self.state[:], self._rows[1] = self._trial, self._rows[-1]
        self.time = until if pieces <= 1 else self.time + length
        self._step = min(length * factor, max(length, self._step) * growth)
        self.steps += 1
        self._review()

    def _first_step(self) -> float:
        self.rates(self.state, self._rows[1])
        speed = math.sqrt(scaled_square(self._rows[1], self.state, self._relative))
        if not math.isfinite(speed):
            raise BlowUp("the equations are not finite at the starting state")
        return min(self.end, 0.01 / speed if speed else math.inf)

    def _attempt(self, length: float) -> float:
        """Form the trial state, and return its error as a multiple of the tolerance."""
        np.multiply(self._table, length, out=self._weights)
        self._weights[:, 0] = 1
        trial, flat_trial, rates = self._trial, self._trial.reshape(-1), self.rates
        for weights, known, stage in self._sums:
            weights.dot(known, flat_trial)
            rates(trial, stage)
        self.evaluations += len(self._sums)
        squares = []
        for estimate in self._estimates:
            estimate.dot(self._flat[1:], self._error.reshape(-1))
            squares.append(scaled_square(self._error, self.state, self._relative))
        # DOP853 sharpens its fifth-order estimate with a third-order one.
        scale = math.sqrt(squares[0] + 0.01 * sum(squares[1:]))
        return length * squares[0] / scale / self.tolerance if scale else 0.0

    def _review(self) -> None:
        if self.steps % 10 == 0 and self._largest() > _LARGEST:
            raise BlowUp(self._why("it grows without bound"))
        if self.steps % _REVIEW == 0:
            mean, self._reviewed = (self.time - self._reviewed) / _REVIEW, self.time
            if self.end - self.time > _MOST_STEPS * mean:
                raise BlowUp(
                    f"at time {self.time:.6g} the steps are down to {mean:.1e}, so the run would "
                    f"take over {_MOST_STEPS:.0e} of them: the equations are too stiff, or blow "
                    f"up (the largest variable is {self._largest():.3g})"
                )

    def _largest(self) -> float:
        rows = [self.state[:, row] for row in np.flatnonzero(self._relative)]
        return max((max(row.max(), -row.min()) for row in rows), default=0.0)

    def _why(self, cause: str) -> str:
        size = f" (the largest variable is {self._largest():.3g})" if self._relative.any() else ""
        return f"the solution blows up at time {self.time:.6g}: {cause}{size}"
