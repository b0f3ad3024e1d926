"""Having an engine solve for points within one step."""

from __future__ import annotations

from contextlib import closing
from dataclasses import dataclass, replace

import numpy as np

from chimauto.discrete.state import State
from chimauto.engines.base import Engine, NoConvergence, Problem
from chimauto.tracing.analysis import analysed, tested
from chimauto.tracing.closeup import Closeup
from chimauto.tracing.guard import Segment
from chimauto.tracing.point import Point, inspect

ROOT_SHARE = 1e-7  # of a step: how closely a zero is found where each guess is an engine's solution
_SECANT_MARGIN = 0.1  # of that: a secant over a wide interval may misjudge the slope
_OVERSHOOT = 1.05  # times the step: the search for a fold reaches a little past its far end
_ALONG_TANGENT = 1e-4  # of a step: a solution moved so far is still one, to about 1e-10
_MISPLACED = 0.3  # of a step: a Hopf point so far from where its track crosses is another one
# A test has a pole or a jump, and no zero, if within the step it grows to so many times its size
# at the ends, or if this share of its change is left where its sign turns.
_POLE, _JUMP = 10, 1e-2
_NEARER = 0.5  # nor has an exponent that keeps this share of the lesser of its ends' growth rates


class Pole(Exception):
    """A test function changes sign through infinity or by a jump, not through zero."""


@dataclass(frozen=True)
class Solver:
    """Each method raises NoConvergence unless its point lies on the step."""

    engine: Engine
    problem: Problem
    segment: Segment

    def fold(self, fraction: float) -> Point:
        """The fold at about that fraction of the step."""
        # Approach from the far end: AUTO tests for nothing during its first steps.
        segment = self.segment
        near, sign = (segment.start, 1) if fraction >= 0.5 else (segment.end, -1)
        span = segment.metric.unit(near.tangent) * (sign * _OVERSHOOT * segment.length)
        guess = segment.at(fraction)
        return self._on_step(
            self.engine.locate_fold(self.problem, near.state, span, segment.metric, guess)
        )

    def solved(self, conditions: tuple[str, ...], kappa: float | None, fraction: float) -> Point:
        """Let the engine solve the point's own defining system."""
        guess = self.segment.at(fraction)
        extra = (
            np.zeros(0) if "hopf" not in conditions else guess.extra if kappa is None else [kappa]
        )
        problem = replace(self.problem, conditions=conditions)
        state = self.engine.correct(problem, replace(guess, extra=np.array(extra)))
        kappa = float(state.extra.sum())
        if "hopf" in conditions and not 0.5 < kappa / extra[0] < 2:
            raise NoConvergence("the located Hopf point has another frequency")
        point = self._on_step(replace(state, extra=np.full(guess.extra.shape, kappa)))
        is_foreseen = kappa and self.segment.start.slopes is not None  # by the eigenvalue's track
        if is_foreseen and abs(self.segment.fraction_of(point.state) - fraction) > _MISPLACED:
            raise NoConvergence("the located Hopf point is another")
        return replace(point, details={"frequency": kappa**0.5} if kappa else {})

    def on_circle(self, first: complex, last: complex, _: float) -> Point:
        """For an exponent that the orbit's own grid and nodes would misplace.

        Its zero is found on the step's cubic, and corrected by its value at the solution there.
        """
        closeup = Closeup(self.problem, self.segment)
        fraction, guess, slope = closeup.exponent(first, last)
        point = self.at(fraction, bare=True)
        exponent = closeup.exponent_at(point.state, guess)
        nearer = min(abs(first.real), abs(last.real))
        if abs(exponent.real) > min(_JUMP * abs(first.real - last.real), _NEARER * nearer):
            before, after = (end.stability.count for end in (self.segment.start, self.segment.end))
            if before is not None and before == after:  # a band's weak mode has only moved
                raise Pole
            raise NoConvergence("the exponents at the two ends of the step are not the same one")
        move = -exponent.real / slope.real
        if abs(move) > _ALONG_TANGENT:
            point = self.at(fraction + move, bare=True)
        else:
            metric, direction = self.segment.metric, self.segment.direction(fraction)
            along = metric.unit(point.tangent) * (move * metric.norm(direction))
            point = replace(point, state=point.state + along)
        return replace(point, details={"frequency": (exponent + move * slope).imag})

    def zero(self, kind: str, _: float) -> Point:
        """Brent's method on a test function, over points that the engine finds along the step.

        Only the zero itself is analysed in full.
        """
        from scipy.optimize import brentq

        start, end = self.segment.start, self.segment.end
        found, values = {0.0: start, 1.0: end}, {0.0: start.tests[kind], 1.0: end.tests[kind]}

        def test(fraction: float) -> float:
            if fraction in found:
                return values[fraction]
            near = min(found, key=lambda other: abs(other - fraction))
            found[fraction] = self.at(fraction, bare=True)
            values[fraction] = value = tested(self.problem, found[fraction], kind)
            if not abs(value) <= _POLE * max(abs(values[0]), abs(values[1])):
                raise Pole
            # By the secant's account this may be the zero, and then no bracket need close on it.
            slope = (value - values[near]) / (fraction - near)
            return 0.0 if abs(value) < _SECANT_MARGIN * ROOT_SHARE * abs(slope) else value

        point = found[brentq(test, 0.0, 1.0, xtol=ROOT_SHARE, disp=False)]
        point = point if point in (start, end) else analysed(self.problem, point)
        if not abs(point.tests.get(kind, np.nan)) <= _JUMP * abs(values[0] - values[1]):
            raise Pole
        return point

    def at(self, fraction: float, bare: bool = False) -> Point:
        """The engine's solution partway along the step, with its tests."""
        start, metric = self.segment.start.state, self.segment.metric
        leg = self.engine.follow(self.problem, start, self.segment.at(fraction) - start, metric)
        with closing(leg):
            state = next(leg)
        point = self._on_step(state)
        return point if bare else analysed(self.problem, point)

    def _on_step(self, state: State) -> Point:
        if not self.segment.contains(state):
            raise NoConvergence("a located special point lies off the branch")
        heading = self.segment.metric.covector(self.segment.chord)
        return inspect(self.problem, state, heading, self.segment.start)
