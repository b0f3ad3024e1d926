"""What to ask of AUTO's next leg along a branch of orbits: its steps, its length and its mesh."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NoReturn

import numpy as np

from chimauto.continuum.kernel import Array
from chimauto.discrete.collocated import mesh
from chimauto.discrete.state import State
from chimauto.engines.auto.collocation import SMALLEST_STEP
from chimauto.tracing.bounds import Bounds
from chimauto.tracing.control import DEFAULT_MAX_STEP, STEPS_IN_RANGE

FIRST_STEP = 2e-3  # in the metric. It is also how closely the end of a branch is approached
SHORTEST_LEG, _LONGEST_LEG = 6, 40  # steps. What follows a rejected orbit in its leg is wasted
_LARGEST_TURN = 0.6  # radians, between one step and the next
# The earlier step's direction is only a chord, so a shorter step need not turn less. A jump to
# another branch does not survive so many halvings.
_DOUBTS = 2
_FINER, _SHORTER = 1.25, 4  # after a failure, which may be the mesh's or the step's: the factors
_HEADWAY = 100 * SMALLEST_STEP  # a longer step shows that AUTO is no longer stuck


class Retry(Exception):
    """The last step is to be taken again, in a new leg."""


def scales_for(state: State, bounds: Bounds) -> Array:
    """By which parameters count in a step: small enough for a range to take some twenty."""
    scales = np.maximum(1, np.abs(state.parameters))
    for index, (low, high) in bounds.items():
        scales[index] = min(
            scales[index], (high.value - low.value) / (STEPS_IN_RANGE * DEFAULT_MAX_STEP)
        )
    return scales


@dataclass
class Legs:
    """The next leg begins with `step`, and has `count` steps up to the `longest`.

    Attributes:
        error: The largest on the present mesh.
        doubts: How often the present step has been halved for turning sharply.
        failures: How often AUTO has failed since it last made headway.
    """

    max_step: float
    intervals: int
    step: float = FIRST_STEP
    longest: float = np.inf
    count: int = SHORTEST_LEG
    error: float = 0.0
    doubts: int = 0
    failures: int = 0

    def __post_init__(self) -> None:
        self.step, self.longest = min(self.step, self.max_step), self.max_step

    def retry(self, step: float) -> NoReturn:
        self.step = self.longest = max(min(step, self.step), SMALLEST_STEP)
        self.count, self.error = SHORTEST_LEG, 0.0
        raise Retry

    def failed(self) -> NoReturn:
        self.failures += 1
        self.intervals = min(mesh.MOST_INTERVALS, int(self.intervals * _FINER))
        self.retry(self.step / _SHORTER)

    def check_mesh(self, orbit: State) -> bool:
        """Raises Retry if the mesh is too coarse, or returns False if it can be no finer."""
        error = mesh.error(orbit)
        self.error = max(self.error, error)
        if error > mesh.TOLERANCE and self.intervals < mesh.MOST_INTERVALS:
            self.intervals = mesh.intervals_for(self.intervals, error)
            self.retry(self.step / 2)  # a thin layer may have moved off the intervals made for it
        return error <= mesh.TOLERANCE

    def check_turn(self, angle: float, length: float) -> None:
        if angle > _LARGEST_TURN and self.doubts < _DOUBTS:
            self.doubts += 1
            self.retry(length / 2)

    def passed(self, length: float) -> None:
        """Take in a step. One to a special point may be short for no fault of the branch."""
        self.step, self.doubts = max(length, self.step / 2), 0
        if length > _HEADWAY:
            self.failures = 0

    def finished(self) -> None:
        """Take in a leg of which every step has passed."""
        self.intervals, self.error = mesh.intervals_for(self.intervals, self.error), 0.0
        self.longest = min(self.max_step, _SHORTER * self.longest)
        self.step = min(self.longest, 2 * self.step)
        self.count = min(_LONGEST_LEG, 2 * self.count)
