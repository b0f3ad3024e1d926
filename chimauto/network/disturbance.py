"""A slight disturbance of the start.

Identical oscillators that start exactly in step stay so, however unstable that is.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from chimauto.continuum.kernel import Array
from chimauto.network.angles import Layout
from chimauto.network.roster import Roster

# Far above any usual tolerance, while its square, by which it shifts a mean, is far below.
DISTURBANCE = 1e-4
_ALIKE = 1e-9  # of a coordinate's size: the values of ten million oscillators lie further apart
_LEAST_SIZE = 1e-2  # of the natural size, for a coordinate that starts at or near 0


def disturbed(state: Array, roster: Roster, share: float, random: np.random.Generator) -> Array:
    """Each population, and each oscillator in it, moved by up to `share` of each coordinate."""
    moved = state.copy()
    for kind, layout, row, size in _coordinates(state, roster):
        values = state[kind, row]
        shift = random.uniform(-0.5, 0.5, (len(values), 1))
        shift = shift + random.uniform(-0.5, 0.5, values.shape) * (row not in layout.shared)
        moved[kind, row] += share * size * shift * roster.present[kind]
        if row not in (*layout.phases, *layout.plane) and values.min() >= 0:
            moved[kind, row] = np.abs(moved[kind, row])  # it may be a concentration, under a root
    return moved


def is_regular(state: Array, roster: Roster) -> bool:
    """Whether, in any coordinate, over a third of the oscillators coincide or are evenly spaced."""
    for kind, layout, row, size in _coordinates(state, roster):
        if row in layout.shared:
            continue
        values = state[:, row] % (2 * np.pi) if row in layout.phases else state[:, row]
        members = roster.split(values)[kind]
        for group in (*members, np.concatenate(members)):
            gaps = np.diff(np.sort(group))
            coincide, even = gaps <= _ALIKE * size, np.abs(np.diff(gaps)) <= _ALIKE * gaps[1:]
            if 3 * max(coincide.sum(), even.sum()) > len(gaps):
                return True
    return False


def _coordinates(state: Array, roster: Roster) -> Iterator[tuple[slice, Layout, int, float]]:
    """Each coordinate of each kind of oscillator, with the size that it has in this state.

    That is a radian for a phase; otherwise the root mean square, in the plane about its centre.
    """
    for kind, layout in roster.kinds:
        pooled = np.hstack(roster.split(state)[kind])
        present = np.sqrt(np.mean(pooled**2, axis=1))
        if len(layout.plane) == 2:
            radius = np.sqrt(np.mean(layout.to_chart(pooled)[1] ** 2))
            present[list(layout.plane)] = radius * np.array([1, layout.axes[1]])
        least = _LEAST_SIZE * roster.sizes[kind.start]
        sizes = np.where(layout.is_phase, 1, np.maximum(np.abs(present), least))
        yield from ((kind, layout, row, sizes[row]) for row in layout.rows)
