"""The native engine: Newton's method and pseudo-arclength steps in NumPy and SciPy."""

from __future__ import annotations

from collections.abc import Generator

import numpy as np

from chimauto.discrete import conditions
from chimauto.discrete.condensed import Condensed
from chimauto.discrete.equations import Linearisation
from chimauto.discrete.state import State
from chimauto.engines.base import Deadline, Metric, NoConvergence, Problem

# The last correction. The error that it leaves is a thousandth of this or less.
_TOLERANCE = 1e-8


class NativeEngine:
    """Solves for every unknown at once, through the block structure."""

    name = "native"

    def __init__(self, deadline: Deadline | None = None) -> None:
        self.deadline = deadline or Deadline()

    def describe(self) -> dict[str, str]:
        return {}

    def correct(self, problem: Problem, guess: State) -> State:
        return self._newton(problem, guess, [], iterations=25)

    def follow(
        self, problem: Problem, start: State, step: State, metric: Metric
    ) -> Generator[State, None, None]:
        yield self._newton(problem, start + step, [metric.covector(step)])

    def locate_fold(self, problem: Problem, start: State, span: State, metric: Metric) -> State:
        from scipy.optimize import brentq

        row, solved = metric.covector(span), {0.0: start}

        def slope(fraction: float) -> float:
            nearest = min(solved, key=lambda known: abs(known - fraction))
            guess = solved[nearest] + (fraction - nearest) * span
            solved[fraction] = state = self._newton(problem, guess, [row])
            condensed = Condensed(Linearisation(problem.system, state, problem.varied))
            return condensed.solve(state.zeros(), [row], [1.0]).parameters[problem.varied[0]]

        try:
            return solved[brentq(slope, 0.0, 1.0, xtol=1e-9)]
        except (ValueError, RuntimeError) as error:
            self.deadline.check()
            raise NoConvergence("the fold could not be located") from error

    def _newton(
        self, problem: Problem, state: State, rows: list[State], iterations: int = 10
    ) -> State:
        """Corrections are held orthogonal to `rows`."""
        size = contraction = np.inf
        for _ in range(iterations):
            self.deadline.check()
            try:
                with np.errstate(all="ignore"):
                    linear = Linearisation(problem.system, state, problem.varied)
                    # Close to the solution the last factors do as well as new ones.
                    if problem.conditions or not (size < 3e-3 and contraction < 0.05):
                        condensed = Condensed(linear)
                    extra = conditions.evaluate(
                        condensed, problem.conditions, period=problem.period
                    )
                    values = [*extra.values, *[0.0] * len(rows)]
                    change = condensed.solve(linear.residual, [*extra.rows, *rows], values)
            except np.linalg.LinAlgError:
                break
            previous, size = size, change.map(lambda d, x: d / (1 + np.abs(x)), state).largest()
            contraction = size / previous
            if not size < 1e6:
                break
            state = state - change * (0.5 / max(size, 0.5))
            if size < _TOLERANCE and (contraction * size < 1e-3 * _TOLERANCE or size < 1e-10):
                return state
        raise NoConvergence("Newton's method did not converge")
