"""How far a ring's state is from the continuum's, and the resolution that it needs."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from chimauto.discrete.condensed import Condensed
from chimauto.discrete.partial.pieces import HARMONICS
from chimauto.discrete.resolution import Adapt
from chimauto.discrete.rings.arcs import Arcs
from chimauto.discrete.rings.layout import MODES, Fields, Ring, ring_of, waves_of
from chimauto.discrete.state import State
from chimauto.discrete.system import System

# These are in Omega, the modes and the locked share, each of order 1. Behind an edge the modes fall
# only as a power, so they cannot be held to what the nodes are.
TOLERANCE = 1e-8
# For a state alone and for the many of a branch: the modes' tolerance, and the most `Ring.work`.
_MODE_TOLERANCE, _MOST_WORK = {True: 4e-6, False: 1.5e-5}, {True: 7e6, False: 1.5e6}
APPROXIMATE = 1e-4  # a point with a larger error is marked so
LOST = 3e-3  # and with this one, the branch is the discretisation's own invention
_SPARE = 10  # times less than the modes' error: nodes that do so well are enough


def relaid(system: System, state: State, layout: Ring) -> tuple[State, np.ndarray]:
    """On another layout, as `Ring.settled`. New modes take the values that the nodes give them."""
    fields = Fields.of(system, state).on(layout.waves)
    found, left = layout.settled(fields, state)
    if (is_new := np.isin(layout.waves, ring_of(state).waves, invert=True)).any():
        modes = fields.modes + is_new[:, None] * left[1:].reshape(fields.modes.shape)
        return layout.settled(replace(fields, modes=modes), found)
    return found, left


def is_affordable(layout: Ring, is_alone: bool = False) -> bool:
    """For more nodes, which gain more than more modes do."""
    return layout.work <= 2 * _MOST_WORK[is_alone]


class RingErrors:
    """The step of Newton's method that each finer resolution calls for, the shortest there is."""

    def __init__(self, condensed: Condensed) -> None:
        self.condensed, self.system = condensed, condensed.linear.system
        self.state = state = condensed.linear.state
        self.layout = layout = ring_of(state)
        self.errors = {
            each: self._moved(each) for each in layout.finer(self.system, state, Adapt())
        }
        self.of_modes = self._moved(self._with_modes(2 * len(layout.waves)))
        self.total = self.of_modes + sum(self.errors.values())

    def _with_modes(self, count: int) -> Ring:
        waves = waves_of(self.system, count, self.layout.pin)
        return (
            self.layout if waves == self.layout.waves else self.layout.with_waves(waves, self.state)
        )

    def _moved(self, layout: Ring) -> float:
        if layout == self.layout:
            return 0.0
        size, matrix, split = self.layout.size, self.condensed.matrix, self.condensed.split
        try:
            other, left = relaid(self.system, self.state, layout)
        except np.linalg.LinAlgError:
            return np.inf
        step = np.linalg.lstsq(matrix, np.pad(left[:size], (split, len(matrix) - split - size)))[0][
            split:
        ]
        edges = other.shared[layout.size :] - self.state.shared[size:]
        moves = edges - step[size : size + len(edges)]  # a label spans 2, and a share 1
        return float(
            max(
                np.abs(np.delete(step, np.s_[size : size + len(edges)])).max(),
                np.abs(moves).sum() / 2,
            )
        )

    def finer(self, adapt: Adapt, is_alone: bool = False) -> Ring | None:
        """The layout to use instead, if this one is too coarse and there is a better."""
        allowed = max(TOLERANCE, min(self.of_modes, APPROXIMATE) / _SPARE)
        for layout in self.layout.finer(self.system, self.state, adapt):
            if self.errors[layout] > allowed and is_affordable(layout, is_alone):
                return layout
        count = next((rung for rung in MODES if rung > len(self.layout.waves)), 0)
        more = (
            self._with_modes(count) if count and self.of_modes > _MODE_TOLERANCE[is_alone] else None
        )
        return more if more and more.work <= _MOST_WORK[is_alone] else None

    @property
    def obstacle(self) -> str | None:
        if self.total < LOST:
            return None
        if self.of_modes > max(self.errors.values(), default=0):
            return f"{len(self.layout.waves)} modes no longer hold the profile, which is too sharp"
        if isinstance(self.layout, Arcs) and self.layout.curves(self.system) > HARMONICS[1]:
            return (
                "a cycle is ceasing to be a smooth graph over the angle, as it does where rest and "
                "cycle begin to coexist (with large inertia, say)"
            )
        return "the nodes no longer hold the profile, which is too sharp"
