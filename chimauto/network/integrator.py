"""Dormand and Prince's embedded Runge-Kutta pairs, in memory that is allocated once.

SciPy's own stepper allocates several arrays a stage, which costs more than a compiled right-hand
side, and measures a phase's error against its unwrapped size.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from chimauto.continuum.kernel import Array
from chimauto.errors import ComputationError
from chimauto.network.kernels import aligned_zeros, scaled_squares
from chimauto.network.roster import BLOCK
from chimauto.network.schemes import FIRST_RATES, scheme_of, sums
from chimauto.network.vector_field import VectorField

_LARGEST = 1e12  # of a coordinate's natural size
_REVIEW = 1000  # steps between looks at whether the run can ever end
_MOST_STEPS = 1e9


class BlowUp(ComputationError):
    """The solution cannot be followed any further."""


class Integrator:
    """Steps a state of shape (population, coordinate, oscillator).

    Args:
        end: The time at which the run is to finish.
        tolerance: For the root mean square error in a step, in which every population counts
            alike. A phase's error is absolute, any other's is relative to its natural size plus
            its value.
    """

    def __init__(
        self, field: VectorField, start: Array, end: float, tolerance: float, method: str
    ) -> None:
        roster = self._roster = field.roster
        self._divisors = len(roster) * roster.held.sum(axis=1) * roster.totals
        self.field, self.scheme, self.end, self.tolerance = field, scheme_of(method), end, tolerance
        self.time, self.steps, self.evaluations, self.kicks = 0.0, 0, 0, 0
        self._relative, self._reviewed = 1.0 - roster.is_phase, 0.0
        self._rows = aligned_zeros(self.scheme.rows, *start.shape)
        self.state, self._trial = self._rows[0], aligned_zeros(*start.shape)
        self.state[:] = start
        self._scratch = aligned_zeros(*start.shape[:2], BLOCK)
        self._step = self._scale = math.nan

    def step(self, until: float, watch: Callable[[Array, Array], None] | None = None) -> None:
        """Take one step that passes the error test. `watch` sees the states before and after."""
        if math.isnan(self._step):
            self._step = self._scale = self._first_step()
        growth = 5.0
        while True:
            pieces = (until - self.time) / self._step * (1 - 1e-12)  # equal, to land on `until`
            length = (until - self.time) / max(math.ceil(pieces), 1) if pieces < 1e9 else self._step
            error = self._attempt(length)
            factor = (
                0.9 * max(error, 1e-30) ** self.scheme.exponent if math.isfinite(error) else 0.0
            )
            if error <= 1:
                break
            self._step, growth = length * max(factor, 0.2), 1.0
            if self._step <= 1e-14 * max(self.time, self._scale):
                raise BlowUp(self._why("no step is short enough to follow it"))
        if watch:
            watch(self.state, self._trial)
        self.state[:], self.time = self._trial, until if pieces <= 1 else self.time + length
        self._rows[FIRST_RATES] = self._rows[self.scheme.targets[-1]]
        self._step = min(length * factor, max(length, self._step) * growth)
        self.steps += 1
        self._review()

    def speed(self, absolute: bool = False) -> float:
        """The root mean square rate of change, with each coordinate measured as its error is, or
        else by its natural size alone."""
        self.field.stages(self._rows, self._trial, np.array([0, FIRST_RATES]), *sums([{0: 1.0}]))
        relative = self._relative * (not absolute)
        return math.sqrt(self._squares(*sums([{FIRST_RATES: 1.0}]), relative)[0])

    def _first_step(self) -> float:
        if not math.isfinite(speed := self.speed()):
            raise BlowUp("the equations are not finite at the starting state")
        return min(self.end, 0.01 / speed if speed else math.inf)

    def _attempt(self, length: float) -> float:
        """Form the trial state, and return its error as a multiple of the tolerance."""
        scheme = self.scheme
        weights = scheme.weights * length
        weights[:, 0] = 1  # the state's
        self.field.stages(self._rows, self._trial, scheme.targets, scheme.picks, weights)
        self.evaluations += len(weights)
        squares = self._squares(*scheme.estimates, self._relative)
        # DOP853 sharpens its fifth-order estimate with a third-order one.
        scale = math.sqrt(squares[0] + 0.01 * sum(squares[1:]))
        return length * squares[0] / scale / self.tolerance if scale else 0.0

    def _squares(self, picks: Array, weights: Array, relative: Array) -> list[float]:
        squares, roster = np.empty(len(picks)), self._roster
        scaled_squares(
            self._rows, picks, weights, roster.blocks, roster.held, roster.sizes, relative,
            self._divisors, self._scratch, squares,
        )  # fmt: skip
        return squares.tolist()

    def _review(self) -> None:
        if (
            self.steps % 25 == 0
            and self._relative.any()
            and np.any(self._largest() > _LARGEST * self._roster.sizes)
        ):
            raise BlowUp(self._why("it grows without bound"))
        if self.steps % _REVIEW == 0:
            mean, self._reviewed = (self.time - self._reviewed) / _REVIEW, self.time
            if self.end - self.time > _MOST_STEPS * mean:
                raise BlowUp(
                    f"at time {self.time:.6g} the steps are {mean:.1e} long, so the run would take "
                    f"over {_MOST_STEPS:.0e} of them: the time is too long, or the equations are "
                    "too stiff or blow up"
                )

    def _largest(self) -> Array:
        """(population, coordinate), and 0 for a phase."""
        return self._relative * np.maximum(self.state.max(axis=2), -self.state.min(axis=2))

    def _why(self, cause: str) -> str:
        largest = self._largest().max()
        size = f" (the largest variable is {largest:.3g})" if self._relative.any() else ""
        return f"the solution blows up at time {self.time:.6g}: {cause}{size}"
