"""Oscillators placed on a partly locked state of the continuum."""

from __future__ import annotations

import numpy as np

from chimauto.continuum.kernel import Array
from chimauto.discrete.partial.anatomy import Members, layout_of
from chimauto.discrete.partial.cycle import crowded
from chimauto.discrete.quadrature import interpolate
from chimauto.discrete.state import State
from chimauto.discrete.system import System

# A piece is interpolated at these values of its s, and each oscillator takes the nearest. None lies
# on an edge, where the speed has a zero.
_LEVELS = (np.arange(512) + 0.5) / 256 - 1
_ANGLES = (256, (0.25, 0.05, 0.01), 64)  # crowded towards the slowest, as in `crowded`
_SLOWEST = 1e-9  # of the greatest speed, lest interpolation leave a zero


def on_pieces(
    system: System, state: State, population: int, labels: Array, fractions: Array
) -> Array:
    """(coordinate, oscillator) in the chart: at rest, or that fraction of a period along."""
    labels = np.clip(labels, -1, 1)
    chart = np.empty((system.continuum.oscillators[population].size, len(labels)))
    for piece in layout_of(state).of(population):
        members, (low, high) = Members(system, state, piece), piece.span(state.shared)
        within = np.flatnonzero((labels >= low) & (labels <= high))
        s = np.arcsin(np.clip(2 * (labels[within] - low) / (high - low) - 1, -1, 1)) * 2 / np.pi
        if piece.rests:
            table = interpolate(members.slowest, [members.s], [_LEVELS])
            chart[:, within] = [np.interp(s, _LEVELS, column) for column in table.T]
        else:
            chart[:, within] = _on_cycles(members, s, fractions[within])
    return chart


def _on_cycles(members: Members, s: Array, fractions: Array) -> Array:
    offsets = np.append(crowded(*_ANGLES)[0], 2 * np.pi)
    angles, *rest = members.coordinates(offsets)
    speeds = members.speeds(offsets)
    speeds /= np.abs(speeds).max(axis=1, keepdims=True)  # which keeps a far tail's bounded
    rows = np.stack([np.unwrap(angles, axis=0), *rest, speeds], axis=1)
    table = interpolate(rows, [members.s], [_LEVELS])
    levels = np.searchsorted((_LEVELS[1:] + _LEVELS[:-1]) / 2, s)
    chart = np.empty((len(rest) + 1, len(s)))
    for level in np.unique(levels):
        *curve, speeds = table[level]
        slowness = 1 / np.maximum(np.abs(speeds), _SLOWEST)
        times = np.append(0, np.cumsum((slowness[1:] + slowness[:-1]) * np.diff(offsets)))
        own = levels == level
        chart[:, own] = [np.interp(fractions[own] * times[-1], times, row) for row in curve]
    return chart
