"""How eigenvalues move during a step, and whether one may have crossed the axis unseen.

Counts at the two ends miss an eigenvalue that crosses and comes back, and one that leaves as
another enters. A plain system's eigenvalues are therefore followed with their derivatives along
the branch. A network's are too costly for that, so a parabola through three points stands in.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from chimauto.continuum.kernel import Array
from chimauto.discrete.branching import BRANCHING
from chimauto.discrete.condensed import Condensed
from chimauto.discrete.equations import Linearisation
from chimauto.discrete.state import State
from chimauto.engines.base import Problem
from chimauto.stability.assess import Stability, assess
from chimauto.tracing.guard import SHORT_STEP, Segment
from chimauto.tracing.point import Point

_NUDGE = 1e-5  # of a difference along the tangent: a slope has five digits, even if it is stiff
_STRAIGHT = 0.6  # a crossing's slopes differ from its chord by less than this share of the chord
_WITHIN_REACH = 10  # steps like the last: an eigenvalue farther from the axis is not looked after
_PIECES = 32  # into which a step is cut, to find the lowest point of a parabola
_SAME_PAIR = 0.3  # of its modulus: a complex eigenvalue that seems to move farther may be another


def critical(problem: Problem, state: State) -> list[complex]:
    """The eigenvalues that a curve holds on the axis, one of each conjugate pair."""
    if problem.conditions == ("hopf",) and state.extra[0] > 0:
        return [1j * float(state.extra[0]) ** 0.5]
    if problem.parting:
        return [0j] * (len(problem.parting) - 1)
    return [0j] * {(): 0, ("fold",): 1, BRANCHING: 1}.get(problem.conditions, 2)


def stability_at(problem: Problem, state: State) -> Stability:
    """Of a fixed point that lies on the branch or curve, or all but."""
    condensed = Condensed(Linearisation(problem.system, state))
    return assess(condensed, critical(problem, state))


def with_slopes(problem: Problem, point: Point) -> Point:
    """A plain system's fixed point, with the derivatives of its eigenvalues."""
    values = point.stability.watched
    if problem.system.continuum.is_network or point.stability.count is None:
        return point
    nudge = _NUDGE / point.tangent.largest()
    for step in (-nudge, nudge):  # on one side of a bound the equations may mean nothing
        moved = stability_at(problem, point.state + point.tangent * step).watched
        if moved.shape == values.shape:
            return replace(point, slopes=(moved[_paired(values, moved)] - values) / step)
    return point


@dataclass(frozen=True)
class Tracks:
    """A plain system's eigenvalues at both ends of a step. Each array is (end, eigenvalue).

    `slopes` are by the fraction of the step, and `floors` the slowest growth that counts.
    """

    values: Array
    slopes: Array
    floors: Array
    length: float

    @classmethod
    def of(cls, segment: Segment) -> Tracks | None:
        """None where the eigenvalues' derivatives are not known."""
        start, end = segment.start, segment.end
        if start.slopes is None or end.slopes is None:
            return None
        first = start.slopes * segment.length / segment.metric.norm(start.tangent)
        last = end.slopes * segment.length / segment.metric.norm(end.tangent)
        before, after = start.stability, end.stability
        order = _paired(before.watched + first / 2, after.watched - last / 2)
        return cls(
            np.array([before.watched, after.watched[order]]),
            np.array([first, last[order]]),
            np.array([before.floors, after.floors[order]]),
            segment.length,
        )

    @property
    def neutral(self) -> Array:
        return np.abs(self.values.real) <= self.floors

    @property
    def resting(self) -> Array:
        """On the axis and staying there, as in an undamped system."""
        return self.neutral & (np.abs(self.slopes.real) <= self.floors * self.length / _NUDGE)

    @property
    def ends_on_axis(self) -> bool:
        """Whether an eigenvalue is just crossing at the step's end."""
        return bool(np.any(self.neutral[1] & ~self.resting[1] & ~self.neutral[0]))

    @property
    def real(self) -> Array:
        return self.values.imag == 0

    @property
    def changes(self) -> Array:
        """1 for each eigenvalue that turns unstable, -1 for each that ceases to be, and else 0."""
        return np.diff((self.values.real > self.floors).astype(int), axis=0)[0]

    def at(self, index: int, fraction: float) -> complex:
        """The cubic through both ends of one track."""
        (before, after), (first, last) = self.values[:, index], self.slopes[:, index]
        chord, rest = after - before, 1 - fraction
        bend = (first - chord) * rest + (chord - last) * fraction
        return before + chord * fraction + bend * fraction * rest

    @property
    def strains(self) -> Array:
        """For each eigenvalue: below 1 if its ends tell the whole story of its real part."""
        strains = _strains(self.values.real, self.slopes.real, self.floors.max(axis=0))
        # To or from the axis, a real part may go as a square root; it just must not turn round.
        turns = ~self.resting & (self.slopes.real * np.diff(self.values.real, axis=0) < 0)
        strains[self.resting.any(axis=0) & ~turns.any(axis=0)] = 0
        resting = self.resting.all(axis=0)
        if resting.sum() > 1 and self.length > SHORT_STEP:
            # Undamped eigenvalues can leave the axis only where two of them meet.
            order = np.flatnonzero(resting)[np.argsort(self.values[0, resting].imag)]
            gaps, slopes = (np.diff(part[:, order].imag) for part in (self.values, self.slopes))
            meeting = _strains(gaps, slopes, self.floors.max()) + 2 * (gaps[0] * gaps[1] < 0)
            strains[order[1:]] = np.where(gaps.any(axis=0), meeting, 0)
        return strains


def _strains(values: Array, slopes: Array, floors: Array | float) -> Array:
    """How far functions bend, over what they can afford and still pass zero as their ends show.

    One may bend by its distance from zero, or by so little that it cannot turn round.
    """
    chord = values[1] - values[0]
    bend = np.abs(slopes - chord).max(axis=0)
    clear = np.maximum(np.abs(chord), np.abs(values).min(axis=0))
    return bend / (np.where(values[0] * values[1] < 0, _STRAIGHT * np.abs(chord), clear) + floors)


def _paired(these: Array, those: Array) -> Array:
    """For each of these its own one of those, so that the squared distances are least."""
    from scipy.optimize import linear_sum_assignment

    return linear_sum_assignment(np.abs(these[:, None] - those) ** 2)[1]


def may_dip(problem: Problem, segment: Segment, behind: Point | None) -> bool:
    """Whether a test function, or a network's growth rate, may reach zero and come back.

    `behind` is the point before the step. With none, the step's middle is looked at instead.
    """
    start, end = segment.start, segment.end
    ends = followed(start, [end.stability])
    if behind:
        place = segment.fraction_of(behind.state)
        rates = followed(start, [end.stability, behind.stability]).real
        kinds = [kind for kind in start.tests if kind in end.tests and kind in behind.tests]
        tests = [[point.tests[kind] for kind in kinds] for point in (start, end, behind)]
        values = np.hstack([rates, tests])
    elif np.any(np.abs(ends.real).min(axis=0) < _WITHIN_REACH * np.abs(ends[1] - ends[0])):
        place = 0.5
        values = followed(start, [end.stability, stability_at(problem, segment.at(place))]).real
    else:
        return False
    before, after, third = values * np.sign(values[0])
    # The parabola is before + chord t + curve t (t - 1).
    chord, fractions = after - before, np.linspace(0, 1, _PIECES + 1)[:, None]
    curve = (third - before - chord * place) / (place * (place - 1))
    lowest = (before + chord * fractions + curve * fractions * (fractions - 1)).min(axis=0)
    return bool(np.any((after > 0) & (lowest < np.minimum(before, after) / 2)))


def followed(start: Point, others: list[Stability]) -> Array:
    """A network's eigenvalues at `start` that are plainly found again: (point, eigenvalue)."""
    own = start.stability.watched
    found, kept = [own], np.abs(own.real) > start.stability.floors
    for other in others:
        if start.slopes is not None or not (own.size and other.watched.size):
            return np.zeros((1 + len(others), 0))
        gaps = np.abs(own[:, None] - other.watched)
        nearest = gaps.argmin(axis=1)
        found.append(other.watched[nearest])
        kept &= gaps.argmin(axis=0)[nearest] == np.arange(len(own))
        kept &= np.where(own.imag, gaps.min(axis=1) < _SAME_PAIR * np.abs(own), found[-1].imag == 0)
    return np.array(found)[:, kept]
