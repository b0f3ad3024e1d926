"""A slight disturbance of the start.

Identical oscillators that start exactly in step stay so, however unstable that is.
"""

from __future__ import annotations

import numpy as np

from chimauto.continuum.kernel import Array
from chimauto.network.angles import Layout

# Far above any usual tolerance, while its square, by which it shifts a mean, is far below.
DISTURBANCE = 1e-4
_ALIKE = 1e-9  # of a coordinate's size: the values of ten million oscillators lie further apart
_LEAST_SIZE = 1e-2  # of the natural size, for a coordinate that starts at or near 0


def disturbed(
    state: Array, layout: Layout, sizes: Array, share: float, random: np.random.Generator
) -> Array:
    """Each population, and each oscillator in it, moved by up to `share` of each coordinate."""
    moved = state.copy()
    for row, size in enumerate(_present_sizes(state, layout, sizes)):
        values = state[:, row]
        shift = random.uniform(-0.5, 0.5, (2, 1)) + random.uniform(-0.5, 0.5, values.shape)
        moved[:, row] += share * size * shift
        if row not in (*layout.phases, *layout.plane) and values.min() >= 0:
            moved[:, row] = np.abs(moved[:, row])  # it may be a concentration, under a root
    return moved


def is_regular(state: Array, layout: Layout, sizes: Array) -> bool:
    """Whether, in any coordinate, over a third of the oscillators coincide or are evenly spaced."""
    for row, size in enumerate(_present_sizes(state, layout, sizes)):
        values = state[:, row] % (2 * np.pi) if row in layout.phases else state[:, row]
        for group in (*values, values.ravel()):
            gaps = np.diff(np.sort(group))
            coincide, even = gaps <= _ALIKE * size, np.abs(np.diff(gaps)) <= _ALIKE * gaps[1:]
            if 3 * max(coincide.sum(), even.sum()) > len(gaps):
                return True
    return False


def _present_sizes(state: Array, layout: Layout, sizes: Array) -> Array:
    """A radian for a phase; otherwise the root mean square, in the plane about its centre."""
    present = np.sqrt(np.mean(state**2, axis=(0, 2)))
    if len(layout.plane) == 2:
        radius = np.sqrt(np.mean(layout.to_chart(state.swapaxes(0, 1))[1] ** 2))
        present[list(layout.plane)] = radius * np.array([1, layout.axes[1]])
    return np.where(layout.is_phase, 1, np.maximum(np.abs(present), _LEAST_SIZE * sizes))
