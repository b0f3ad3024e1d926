"""Where a series of a plain system's states comes back to itself, and the orbit that it suggests.

A distance is the root mean square over the coordinates, each over its own size. Phases that differ
by whole turns are the same.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from chimauto.continuum.kernel import Array
from chimauto.continuum.repeats import whole_turns
from chimauto.discrete.collocated import mesh, piecewise
from chimauto.discrete.floors import TINIEST
from chimauto.discrete.state import Mesh, State

_NOISES = 30  # a coordinate's least size, over its noise, lest one that is all noise hide returns
_AWAY = 0.4  # of the largest distance: how far the series must go between two returns
_SAMPLES, _FEWEST_INTERVALS = 10, 60  # for each interval of a guess's mesh, and of those
_COMPARED = 300  # samples, at most, whose distance from an orbit is measured
_MEDIAN_DIFFERENCE = 5.6  # of white noise's fourth differences, in deviations: 0.674 sqrt(70)
_MISSING = 1.5  # steps drawn before the first: one period is often given without its last sample
_PATH_SAMPLES = 4 * piecewise.DEGREE  # in each interval, so that straight pieces follow an orbit


class Return(NamedTuple):
    """So long before its end, the series was within `gap` of its last state."""

    lag: float
    gap: float


@dataclass(frozen=True, eq=False)
class Series:
    """`values` is (time, coordinate), with phases unwrapped. Those repeat after their `turns`."""

    times: Array
    values: Array
    turns: Array

    @cached_property
    def swings(self) -> Array:
        """In the later half, which a transient has left."""
        return np.minimum(np.ptp(self.values[len(self.times) // 2 :], axis=0), self.turns / 2)

    @cached_property
    def _noises(self) -> Array:
        """Standard deviations, from fourth differences, in which a smooth series hardly shows."""
        return np.median(np.abs(np.diff(self.values, 4, axis=0)), axis=0) / _MEDIAN_DIFFERENCE

    @cached_property
    def _scales(self) -> Array:
        sizes = np.maximum(self.swings, mesh.LEAST_SWING * self.swings.max() + TINIEST)
        return np.maximum(sizes, _NOISES * self._noises) * np.sqrt(len(sizes))

    @property
    def noise(self) -> float:
        """As a distance. Few or uneven samples pass for noise too."""
        return float(np.linalg.norm(self._noises / self._scales))

    def distances(self, state: Array, path: Array, before: float = 0) -> tuple[Array, Array]:
        """From a state to each straight step of a path, and where along the step it is least.

        The first step is drawn out backwards by `before` times its length.
        """
        offsets = path[:-1] - state
        offsets = (offsets - whole_turns(offsets, self.turns)) / self._scales
        steps = np.diff(path, axis=0) / self._scales
        shares = -np.sum(offsets * steps, axis=1) / (np.sum(steps**2, axis=1) + TINIEST)
        shares = np.clip(shares, np.append(-before, np.zeros(len(shares) - 1)), 1)
        return np.linalg.norm(offsets + shares[:, None] * steps, axis=1), shares

    def returns(self) -> list[Return]:
        """The closest of each approach to the last state, shortest lag first."""
        gaps, shares = self.distances(self.values[-1], self.values, before=_MISSING)
        lags = self.times[-1] - self.times[:-1] - shares * np.diff(self.times)
        is_near = gaps < _AWAY * gaps[len(gaps) // 2 :].max()
        passes = np.flatnonzero(np.diff(is_near, prepend=False, append=False)).reshape(-1, 2)
        closest = [first + gaps[first:end].argmin() for first, end in passes[:-1]]
        return [Return(float(lags[i]), float(gaps[i])) for i in closest[::-1]]

    def change(self, lag: float) -> float:
        """The mean distance between the last stretch of that length and the one before."""
        times = self.times[-1] - lag * np.linspace(0, 1, _COMPARED)
        change = (self.at(times) - self.at(times - lag)).T
        change = (change - whole_turns(change, self.turns)) / self._scales
        return float(np.linalg.norm(change, axis=1).mean())

    def at(self, times: Array) -> Array:
        """(coordinate, time)."""
        return np.array([np.interp(times, self.times, row) for row in self.values.T])

    def guess(self, lag: float, parameters: Array) -> State:
        """The last stretch of that length, bent until it closes. Its mesh follows the samples."""
        fractions = 1 + (self.times - self.times[-1]) / lag
        fractions = np.append(0, fractions[fractions > 0][1:])
        count = np.clip(len(fractions) // _SAMPLES, _FEWEST_INTERVALS, mesh.MOST_INTERVALS)
        places = np.linspace(0, len(fractions) - 1, count + 1)
        edges = np.interp(places, np.arange(len(fractions)), fractions)
        fractions = Mesh.on(edges).fractions
        values = self.at(self.times[-1] - lag * (1 - fractions))
        gap = values[:, -1] - values[:, 0]
        values += np.outer(gap - whole_turns(gap, self.turns), 1 - fractions)
        values -= whole_turns(values.mean(axis=1), self.turns)[:, None]
        return mesh.orbit_from(edges, values, lag, parameters)

    def misfit(self, orbit: State) -> float:
        """The root mean square distance from an orbit's path, in the last two of its periods."""
        clock = mesh.mesh_of(orbit)
        places = piecewise.subdivided(np.array(clock.edges), _PATH_SAMPLES)
        path = clock.evaluate(orbit.paths[0], places).T
        late = self.values[self.times >= self.times[-1] - 2 * orbit.period]
        late = late[:: 1 + len(late) // _COMPARED]
        return float(np.sqrt(np.mean([self.distances(x, path)[0].min() ** 2 for x in late])))
