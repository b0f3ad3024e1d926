"""How long the next step along a branch should be, and where it should aim."""

from __future__ import annotations

import numpy as np

from chimauto.discrete.floors import TINY
from chimauto.discrete.state import State
from chimauto.engines.base import Metric
from chimauto.tracing.bounds import Bounds
from chimauto.tracing.closeup import FLAT, LONGEST_LEAP
from chimauto.tracing.control import DEFAULT_MAX_STEP, STEPS_IN_RANGE
from chimauto.tracing.guard import LARGEST_TURN, SHORT_STEP, Segment
from chimauto.tracing.periods import is_breathing
from chimauto.tracing.point import Point

FEWEST_STEPS = 10  # across a parameter's range
# The first step is the usual longest over this; a breathing orbit may start very small.
_FIRST_SHORTER, _BREATHING_SHORTER = 2, 8
_EXTRAPOLATED = 5  # times the last step's length, up to which its cubic is drawn out
_FALLING = 1.2  # the factor in one step by which regularity falls on the way to a singular point
_STRAIGHT = LARGEST_TURN / 20  # a step that turns less says nothing of a trend in the bending
# Loads, which are 1 for a step that is only just accepted. Below these there is room for one that
# is twice as long, and four times.
_GENTLE, _VERY_GENTLE = 1 / 3, 1 / 12
_SHARP, _AIM = 0.85, 0.7  # of the largest turn: above the first, the next step aims at the second
_SLIP = 0.5  # of its length: an engine's step that is off by more starts a new leg
_LEAST_SCALE = 1e-4  # of the largest: a parameter that stands still must not count without bound


class Stepper:
    """The step's length, and the scales by which parameters count in it.

    A scale is the change in a parameter for a unit change in the state, at the flattest place so
    far, so that no parameter swamps the state's share of a step. It is small enough for a range
    to take some twenty steps.
    """

    def __init__(self, start: Point, bounds: Bounds, longest: float) -> None:
        self.bounds, self.longest = bounds, longest
        shorter = _BREATHING_SHORTER if is_breathing(start.state) else _FIRST_SHORTER
        self.length = min(longest, DEFAULT_MAX_STEP) / shorter
        if start.kind:  # some tests say nothing there, and a long step could hide another point
            self.length = min(self.length, SHORT_STEP)
        # A parameter may be at its turning point, so one tangent does not tell its scale.
        self.scales, self.is_scaled = np.ones(len(start.state.parameters)), False
        self.scales[list(bounds)] = self._largest_scales(start)
        self.behind: Segment | None = None
        self.ease = 0  # builds up over gentle steps, until the step may grow

    def metric(self, point: Point) -> Metric:
        return point.metric(self.scales)

    def step(self, here: Point) -> State:
        """To where the last step's cubic leads, or else along the tangent."""
        behind, direction = self.behind, here.tangent
        if behind and behind.end is here and self.length < _EXTRAPOLATED * behind.length:
            direction = behind.at(1 + self.length / behind.length) - here.state
        return self.metric(here).unit(direction) * self.length

    @property
    def previous(self) -> Point | None:
        """The start of the step that led here, if there was one."""
        return self.behind.start if self.behind else None

    def _leap(self, behind: Segment, index: int) -> None:
        """Aim as far beyond the turn in a parameter as the last step ended short of it.

        That is for a branch that is about to be too singular to follow.
        """
        if not behind.end.regularity < min(FLAT, behind.start.regularity / _FALLING):
            return
        before, after = (tangent.parameters[index] for tangent in behind.tangents)
        if 0 < after / (before or np.inf) < 1:
            length = 2 * behind.length * after / (before - after)
            self.length = length if length < LONGEST_LEAP else self.length

    def shorten(self, factor: float) -> None:
        self.length, self.ease = self.length * factor, -1

    def learn(self, segment: Segment, strain: float) -> bool:
        """Take in an accepted step. True if the next one may be just like it.

        `strain` says how near its eigenvalues came to making it too long, which is at 1.
        """
        length, rescaled = self.length, self._rescale(segment)
        turn = segment.turn * length / segment.length
        if self.behind and self.behind.turn > _STRAIGHT:  # it may be bending ever more
            before = self.behind.turn * length / self.behind.length
            turn *= np.clip(turn / before, 1, 3)
        self.behind = segment
        load = max(turn / LARGEST_TURN, strain)
        gentleness = 2 if load < _VERY_GENTLE else int(load < _GENTLE)
        self.ease = self.ease + gentleness if gentleness else 0
        if turn > _SHARP * LARGEST_TURN:
            self.length *= _AIM * LARGEST_TURN / turn
        elif self.ease >= 2:
            self.length, self.ease = min(2 * gentleness * length, self.longest), 0
        self.length = min(self.length, self._across_ranges(segment.end))
        if len(self.bounds) == 1 and segment.end.slopes is not None:
            self._leap(segment, *self.bounds)
        return self.length == length and abs(segment.length / length - 1) < _SLIP and not rescaled

    def _across_ranges(self, point: Point) -> float:
        """The longest step, however long `max_step` is, after which a range still takes several."""
        moves = np.abs(self.metric(point).unit(point.tangent).parameters[list(self.bounds)])
        return 1 / max(FEWEST_STEPS * np.max(moves / self._spans), TINY)

    @property
    def _spans(self) -> np.ndarray:
        return np.array([high.value - low.value for low, high in self.bounds.values()])

    def _rescale(self, segment: Segment) -> bool:
        varied, largest = list(self.bounds), self._largest_scales(segment.end)
        first, last = (self._slopes(end) for end in (segment.start, segment.end))
        wanted = np.abs(last)
        if not self.is_scaled:
            ahead = first + (last - first) * 2 * DEFAULT_MAX_STEP / segment.length
            wanted = np.max([wanted, np.abs(first), np.abs(ahead)], axis=0)
        wanted = np.clip(wanted, _LEAST_SCALE * largest, largest)
        changed = wanted > 2 * self.scales[varied] * self.is_scaled
        self.scales[varied] = np.where(changed, wanted, self.scales[varied])
        self.is_scaled = True
        return bool(changed.any())

    def _slopes(self, point: Point) -> np.ndarray:
        motion = point.metric(np.full_like(self.scales, np.inf)).norm(point.tangent)
        return point.tangent.parameters[list(self.bounds)] / max(motion, TINY)

    def _largest_scales(self, point: Point) -> np.ndarray:
        sizes = np.maximum(1, np.abs(point.state.parameters[list(self.bounds)]))
        return np.minimum(sizes, self._spans / (STEPS_IN_RANGE * DEFAULT_MAX_STEP))
