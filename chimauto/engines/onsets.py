"""Hopf points of partly locked states, for which no engine has an equation.

The stationary equations are not the dynamics there. So the growth rate of a zero of the
characteristic function is brought to 0 by the secant method, over stationary states. The engine
then solves for the state at those parameters.
"""

from __future__ import annotations

from collections.abc import Generator, Sequence
from dataclasses import replace

import numpy as np

from chimauto.discrete.condensed import Condensed
from chimauto.discrete.conditions import Equations
from chimauto.discrete.equations import Linearisation
from chimauto.discrete.state import State
from chimauto.discrete.system import System
from chimauto.engines.base import Engine, Metric, NoConvergence, Problem
from chimauto.engines.native import NativeEngine
from chimauto.stability.laid_out import spectrum_of

_NUDGE = 1e-6  # of a difference: its square is far less than any node's distance from its fold
_ON_AXIS = 1e-9  # a growth rate, over the frequency
_ITERATIONS = 12
_LONGEST = 0.1  # a secant step, in the shared unknowns and parameters


def is_onset(problem: Problem, state: State) -> bool:
    return bool(state.layout) and "hopf" in problem.conditions


def _eigenvalue(system: System, state: State, guess: complex) -> complex:
    found = spectrum_of(system, state).nearest(guess)
    if found is None or abs(found - guess) > abs(guess) / 2:
        raise NoConvergence("the eigenvalue is lost in the continuous spectrum")
    return found


def _directions(problem: Problem, state: State) -> list[State]:
    """Along the stationary states. They are orthonormal in their `_outer` parts."""
    condensed = Condensed(Linearisation(problem.system, state, problem.varied))
    nulls = np.linalg.svd(condensed.matrix)[2][condensed.size :]
    triangle = np.linalg.qr(nulls[:, condensed.split :].T)[1]
    return [condensed.expand(row) for row in np.linalg.solve(triangle.T, nulls)]


def _outer(vector: State) -> State:
    return vector.map_nodes(np.zeros_like)


def _combined(vectors: Sequence[State], factors: Sequence[complex]) -> State:
    return sum((v * f for v, f in zip(vectors, factors, strict=True)), vectors[0].zeros())


def equations(problem: Problem, state: State) -> Equations:
    """Re s = 0 and Im s² = kappa, with gradients that are right along the stationary states."""
    steady, system = replace(state, extra=np.zeros(0)), problem.system
    s = _eigenvalue(system, steady, 1j * state.extra[0] ** 0.5)
    along = _directions(problem, steady)
    slopes = [(_eigenvalue(system, steady + d * _NUDGE, s) - s) / _NUDGE for d in along]
    gradient = _combined([_outer(d) for d in along], slopes)
    rows = [
        replace(gradient.map(np.real), extra=np.zeros(1)),
        replace(gradient.map(np.imag) * (2 * s.imag), extra=-np.ones(1)),
    ]
    return Equations([s.real, s.imag**2 - state.extra[0]], rows, [])


class Onsets:
    """An engine for problems with the condition "hopf"."""

    def __init__(self, engine: Engine) -> None:
        self.engine, self.name = engine, engine.name

    def describe(self) -> dict[str, str]:
        return self.engine.describe()

    def correct(self, problem: Problem, guess: State) -> State:
        if not problem.conditions:
            return self.engine.correct(problem, guess)
        return self._solved(problem, guess, None)

    def follow(
        self, problem: Problem, start: State, step: State, metric: Metric
    ) -> Generator[State, None, None]:
        yield self._solved(problem, start + step, metric.covector(step))

    def locate_fold(
        self, problem: Problem, start: State, span: State, metric: Metric, guess: State
    ) -> State:
        raise NoConvergence("a curve of Hopf points has no folds to locate")

    def _solved(self, problem: Problem, guess: State, normal: State | None) -> State:
        """With two parameters, it keeps to the plane with that `normal`."""
        if not guess.extra[0] > 0:
            raise NoConvergence("the Hopf frequency reaches 0")
        steady, s = replace(problem, conditions=()), 1j * guess.extra[0] ** 0.5
        state, native = replace(guess, extra=np.zeros(0)), NativeEngine()
        slope, move = 0.0, 0.0
        try:
            along = _directions(steady, state)
            shares = [1.0]
            if normal:
                first, second = (replace(normal, extra=np.zeros(0)).dot(d) for d in along)
                shares = list(np.array([second, -first]) / np.hypot(first, second))
            rows, heading = [_outer(d) for d in along], _outer(_combined(along, shares))
            for _ in range(_ITERATIONS):
                state = native.across(steady, state, rows)
                last, s = s, _eigenvalue(steady.system, state, s)
                if abs(s.real) < _ON_AXIS * s.imag:
                    state = self.engine.correct(replace(steady, varied=()), state)
                    return replace(state, extra=np.array([s.imag**2]))
                # The tangent is taken afresh, since nodes next to a fold bend sharply.
                fresh = _directions(steady, state)
                matrix = [[row.dot(d) for d in fresh] for row in rows]
                direction = _combined(
                    fresh, list(np.linalg.solve(matrix, [*map(heading.dot, rows)]))
                )
                if move:
                    slope = (s - last).real / move
                else:
                    slope = (
                        _eigenvalue(steady.system, state + direction * _NUDGE, s) - s
                    ).real / _NUDGE
                move = float(np.clip(-s.real / slope, -_LONGEST, _LONGEST))
                state = state + direction * move
        except np.linalg.LinAlgError:
            pass
        raise NoConvergence("no Hopf point was found")
