"""Following every oscillator's angle through a run, in memory that does not grow."""

from __future__ import annotations

import numpy as np

from chimauto.continuum.kernel import Array
from chimauto.network.angles import wrapped
from chimauto.network.kernels import count_turns, phasors
from chimauto.network.roster import Roster


class Observer:
    """Order parameters, and how far each oscillator strays from its population's mean phase.

    Oscillators that have no angle are taken to stand at 0.

    Attributes:
        order: The modulus of each population's order parameter, at the last look.
        phase: Its argument, unwrapped.
        due: When to look again, so that no turn of that phase goes unseen.
    """

    def __init__(self, roster: Roster, state: Array) -> None:
        self.roster, shape = roster, state.shape[::2]
        polar = [(p, *each.plane) for p, each in enumerate(roster.layouts) if len(each.plane) == 2]
        self._planes = np.array(polar)
        self._centres = np.array([layout.centre for layout in roster.layouts], dtype=float)
        self._turns = np.zeros(shape if polar else (0, 0), dtype=np.int32)
        self._waves = np.empty((2, *shape))
        self._angles, self.time, self.due = self._unwrapped(state), 0.0, 0.0
        self.order, self.phase = self._mean_phasor(self._angles)
        self.restart()

    def restart(self) -> None:
        """Begin a new window of measurement at the last look."""
        self.since, self._first, self._first_phase = self.time, self._angles, self.phase
        self._low = self._angles - self.phase[:, None]
        self._high = self._low.copy()

    def watch(self, old: Array, new: Array) -> None:
        """To be called at every step."""
        if self._turns.size:
            count_turns(old, new, self._planes, self._centres, self._turns)

    def look(self, time: float, state: Array) -> None:
        if time == self.time:
            return
        angles = self._unwrapped(state)
        moves = angles - self._angles
        expected = self.phase + self.roster.means(moves)
        order, phase = self._mean_phasor(angles)
        phase = expected + wrapped(phase - expected)
        moves -= (phase - self.phase)[:, None]
        slip = self.roster.means(np.abs(moves, out=moves)).max()
        relative = np.subtract(angles, phase[:, None], out=moves)
        np.minimum(self._low, relative, out=self._low)
        np.maximum(self._high, relative, out=self._high)
        self.due = time + (time - self.time) * 0.5 / max(slip, 0.25)
        self._angles, self.order, self.phase, self.time = angles, order, phase, time

    @property
    def frequencies(self) -> Array:
        """Each oscillator's mean angular speed over the window."""
        return (self._angles - self._first) / ((self.time - self.since) or np.nan)

    @property
    def slips(self) -> Array:
        """What each angle has gained, over the window, on its population's mean phase."""
        return self._angles - self._first - (self.phase - self._first_phase)[:, None]

    @property
    def excursions(self) -> Array:
        """The range, over the window, of each angle relative to its population's mean phase."""
        return self._high - self._low

    @property
    def travel(self) -> float:
        """How far an oscillator has turned over the window, on average."""
        return float(self.roster.means(np.abs(self._angles - self._first)).mean())

    def _unwrapped(self, state: Array) -> Array:
        angles = np.zeros(state.shape[::2])
        for kind, layout in self.roster.kinds:
            if layout.plane:
                angles[kind] = layout.angle(state[kind].swapaxes(0, 1))
        if self._turns.size:
            angles += 2 * np.pi * self._turns
        return angles

    def _mean_phasor(self, angles: Array) -> tuple[Array, Array]:
        phasors(angles.reshape(-1), *self._waves.reshape(2, -1))
        x, y = self.roster.means(self._waves)
        return np.hypot(x, y), np.arctan2(y, x)
