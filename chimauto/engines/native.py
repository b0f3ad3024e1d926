"""The native engine: Newton's method and pseudo-arclength steps in NumPy and SciPy."""

from __future__ import annotations

from collections.abc import Generator
from dataclasses import replace

import numpy as np

from chimauto.discrete import conditions
from chimauto.discrete.condensed import Condensed
from chimauto.discrete.equations import Linearisation
from chimauto.discrete.state import State
from chimauto.engines.base import Deadline, Metric, NoConvergence, Problem

_TOLERANCE = 1e-11  # for the error that the last correction is expected to leave
_NOISE = 1e-8  # corrections that stop shrinking below this are an ill-conditioned system's rounding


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

    def across(self, problem: Problem, guess: State, rows: list[State]) -> State:
        """The solution that differs from `guess` only at right angles to each of the `rows`."""
        return self._newton(problem, guess, rows)

    def locate_fold(
        self, problem: Problem, start: State, span: State, metric: Metric, guess: State
    ) -> State:
        return self._newton(replace(problem, conditions=("fold",)), guess, [])

    def _newton(
        self, problem: Problem, state: State, rows: list[State], iterations: int = 10
    ) -> State:
        """Corrections are held orthogonal to `rows`."""
        size, contraction = np.inf, 0.0
        for done in range(iterations):
            self.deadline.check()
            try:
                with np.errstate(all="ignore"):
                    linear = Linearisation(problem.system, state, problem.varied)
                    # Close to the solution the last factors do as well as new ones.
                    fresh = bool(problem.conditions) or size > 3e-3 or contraction > 0.05
                    if fresh:
                        condensed = Condensed(linear)
                    extra = conditions.evaluate(condensed, problem.conditions, (), problem.held)
                    values = [*extra.values, *[0.0] * len(rows)]
                    change = condensed.solve(linear.residual, [*extra.rows, *rows], values)
            except np.linalg.LinAlgError:
                break
            previous, size = size, change.map(lambda d, x: d / (1 + np.abs(x)), state).largest()
            contraction = size / previous
            if size < _NOISE and contraction > 0.5:
                return state
            if not size < 1e6 or (rows and done > 1 and fresh and contraction > 1):
                break
            state = state - change * (0.5 / max(size, 0.5))
            expected = size * contraction ** (2 if fresh else 1) if done else size / 100
            if size < 1e-6 and expected < _TOLERANCE:
                return state
        raise NoConvergence("Newton's method did not converge")
