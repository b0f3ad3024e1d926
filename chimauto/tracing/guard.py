"""The guard against sheet jumping.

Every locked oscillator has two phases, so near a fold many sheets of solutions lie close
together, and a long step can converge on the wrong one. A true step is smooth, and changes
the signs that tell sheets apart only in ways that a short step can confirm.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from chimauto.discrete.state import State
from chimauto.discrete.system import System
from chimauto.engines.base import Metric, Problem
from chimauto.tracing.point import Point

LARGEST_TURN = 0.3  # radians
SHORT_STEP = 1e-3  # how closely a change of stability is bracketed if it has no equation
TINY_STEP = 1e-5  # sheets are farther apart than this, so what such a step shows is believed
VANISHING = 1e-4  # a function is zero where it is this much smaller than a short step away
NEAR_STEP = 10 * SHORT_STEP  # from so near, a costly point that a sign has shown is looked for
_STILL = 1e-13  # a parameter that moves less in a step moves by rounding, and has no direction
# A point is on a step if it is within this share of its length past an end, and no farther from
# its cubic than the second share plus the loosest engine's error.
_PAST_END, _OFF_CUBIC, _ENGINE_ERROR = 1e-3, 0.05, 1e-7
_SLOPE_PIECES, _ROOT_PIECES = (
    16,
    256,
)  # into which a step is cut, to find where a cubic's sign turns


@dataclass(frozen=True)
class Segment:
    """One step, from `start` to `end`."""

    start: Point
    end: Point
    metric: Metric

    @classmethod
    def between(cls, start: Point, end: Point) -> Segment:
        """The step between two stored points, which may differ in resolution."""
        if start.state.layout != end.state.layout:
            start, end = start.outline(), end.outline()
        finer = max(
            start.state, end.state, key=lambda state: sum(map(np.size, state.grids))
        ).resolution
        start, end = (
            replace(p, state=p.state.at(finer), tangent=p.tangent.at(finer)) for p in (start, end)
        )
        return cls(start, end, start.metric(np.ones(len(start.state.parameters))))

    @cached_property
    def chord(self) -> State:
        return self.end.state - self.start.state

    @cached_property
    def length(self) -> float:
        return self.metric.norm(self.chord)

    @cached_property
    def tangents(self) -> tuple[State, State]:
        """Both tangents, as long as the step."""
        first, last = (self.metric.unit(p.tangent) * self.length for p in (self.start, self.end))
        return first, last

    @cached_property
    def turn(self) -> float:
        """How far the direction swings: from the first tangent to the chord, then to the last."""
        if not self.length:
            return np.pi
        return sum(self.metric.angle(tangent, self.chord) for tangent in self.tangents)

    def at(self, fraction: float) -> State:
        """The cubic through both ends with both tangents."""
        (first, last), rest = self.tangents, 1 - fraction
        bend = (first - self.chord) * rest + (self.chord - last) * fraction
        return self.start.state + self.chord * fraction + bend * (fraction * rest)

    def direction(self, fraction: float) -> State:
        """The derivative of `at`."""
        (first, last), rest = self.tangents, 1 - fraction
        ends = first * (rest * (1 - 3 * fraction)) + last * (fraction * (1 - 3 * rest))
        return ends + self.chord * (6 * fraction * rest)

    def cubic(self, index: int) -> np.polynomial.Polynomial:
        """One parameter along `at`."""
        return self._cubic(lambda state: state.parameters[index])

    def _cubic(self, part: Callable[[State], float]) -> np.polynomial.Polynomial:
        first, last, chord, origin = map(part, (*self.tangents, self.chord, self.start.state))
        return np.polynomial.Polynomial(
            [origin, first, 3 * chord - 2 * first - last, first + last - 2 * chord]
        )

    def fraction_at(self, index: int, value: float) -> float:
        """Where a parameter takes a value that it passes during the step."""
        return _first_root(self.cubic(index) - value)

    def fraction_at_kappa(self, value: float) -> float:
        return _first_root(self._cubic(lambda state: state.extra[0]) - value)

    def reverses(self, index: int) -> bool:
        first, last = (tangent.parameters[index] for tangent in self.tangents)
        if {self.start.kind, self.end.kind} & {"LP", "BP"}:
            return False
        return bool(first * last < 0 and max(abs(first), abs(last)) > _STILL)

    def fraction_of_reversal(self, index: int) -> float:
        return _first_root(self.cubic(index).deriv())

    def contains(self, state: State, slack: float = _PAST_END) -> bool:
        """Whether a located point lies on this step, and not on another sheet or step."""
        fraction = self.fraction_of(state)
        distance = self.metric.norm(state.at(self.start.state.resolution) - self.at(fraction))
        allowed = _OFF_CUBIC * self.length + _ENGINE_ERROR
        return -slack <= fraction <= 1 + slack and distance <= allowed

    def fraction_of(self, state: State) -> float:
        state = state.at(self.start.state.resolution)
        return self.metric.dot(state - self.start.state, self.chord) / self.length**2

    @property
    def is_smooth(self) -> bool:
        return self.turn <= LARGEST_TURN

    def is_near_singular(self, point: Point, share: float) -> bool:
        """Whether the equations at a point keep less than this share of their regularity."""
        return point.regularity < share * self.start.regularity

    def branches(self, system: System) -> bool:
        """Whether another branch crosses. Copies of one node part company where it changes side."""
        if "BP" in (self.start.kind, self.end.kind):  # its own signs mean nothing
            return False
        flips = zip(system.groups, self.start.flips(self.end), strict=True)
        parting = any(group.copies > 1 and nodes.size for group, nodes in flips)
        is_turned = self.start.orientation != self.end.orientation
        return bool(parting or is_turned or self.start.parted(self.end))

    def doubt(self, problem: Problem) -> str | None:
        """What makes a smooth step suspect. Each is true to the branch if a tiny step shows it."""
        if self.branches(problem.system):
            # On a branch, the point is looked for at once where that is cheap, and else from near.
            is_costly = problem.system.continuum.is_network or self.start.state.clock
            if problem.conditions or (is_costly and self.length > NEAR_STEP):
                return "the determinant changes sign"
        if max(map(len, self.start.flips(self.end))) > 1:
            return "several locked nodes change side at once"
        slope = self.cubic(problem.varied[0]).deriv()(np.linspace(0, 1, _SLOPE_PIECES + 1))
        is_ordinary = not (problem.conditions or self.start.kind or self.end.kind)
        if is_ordinary and slope[0] * slope[-1] > _STILL**2 and np.any(slope * slope[0] < 0):
            return "two folds may lie within one step"
        return None


def _first_root(polynomial: np.polynomial.Polynomial) -> float:
    fractions = np.linspace(0, 1, _ROOT_PIECES + 1)
    values = polynomial(fractions)
    changes = np.flatnonzero(values[:-1] * values[1:] <= 0)
    if not len(changes):
        return float(fractions[np.argmin(np.abs(values))])
    before, after = values[changes[0] : changes[0] + 2]
    root = (changes[0] + (before / (before - after) if before else 0)) / _ROOT_PIECES
    return float(root - polynomial(root) / (_ROOT_PIECES * (after - before)) if before else root)
