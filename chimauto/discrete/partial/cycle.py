"""The cycle node: one closed curve, whose means are averages over time.

Next to an edge an oscillator lingers at one angle. Its density is then too sharp for any grid, but
its curve is not. So G R' = F is collocated on a coarse grid that starts at the slowest angle, and
each mean is the integral of h / G over that of 1 / G, on a rule that crowds towards that angle.

A node's unknowns are that angle, each row of R on the grid, and the means.
"""

from __future__ import annotations

from functools import lru_cache

import numpy as np

from chimauto.continuum.kernel import Array
from chimauto.continuum.looped import Looped, Tap
from chimauto.continuum.sliding import Sliding
from chimauto.discrete import fourier

# A passage narrower than the last of these widths is had by a millionth of a piece's oscillators.
_WIDTHS = tuple(4.0**-n for n in range(1, 6))
_PER_WIDTH = 7  # points: the trapezoid rule then errs by about 1e-9 for a passage of any width


@lru_cache(maxsize=128)
def crowded(even: int, widths: tuple[float, ...], each: int) -> tuple[Array, Array]:
    """Angles from 0 to 2 pi, and weights that sum to 1.

    They are evenly spaced in even x + each sum(2 atan(tan(x / 2) / width)), which is analytic.
    """
    scales, count = np.array(widths), even + each * len(widths)
    low, high = np.zeros(count), np.full(count, 2 * np.pi)
    for _ in range(60):  # halvings, down to rounding
        middle = (low + high) / 2
        sine, cosine = np.sin(middle / 2)[:, None], np.cos(middle / 2)[:, None]
        place = even * middle + 2 * each * np.arctan2(sine, scales * cosine).sum(axis=1)
        is_short = place < 2 * np.pi * np.arange(count)
        low, high = np.where(is_short, middle, low), np.where(is_short, high, middle)
    weights = 1 / (even + each * np.sum(scales / (sine**2 + (scales * cosine) ** 2), axis=1))
    return middle, weights / weights.sum()


def angle_rule(harmonics: int) -> tuple[Array, Array]:
    """Its even part holds products of two curves, and grows with them so that errors show."""
    return crowded(4 * harmonics + 13, _WIDTHS, _PER_WIDTH + harmonics // 8)


@lru_cache(maxsize=64)
def cycle_kernel(sliding: Sliding, harmonics: int) -> Looped:
    """Its points are the grid, and then the rule's."""
    inner, count, rows = sliding.cycle, 2 * harmonics + 1, sliding.size - 1
    angles, weights = angle_rule(harmonics)
    means, first = (len(inner.outputs) - sliding.size) // 2, 1 + rows * count

    def on_grid(table: Array) -> Array:
        return np.vstack([table, np.zeros((len(angles), table.shape[1]))])

    values = np.vstack([np.eye(count), fourier.evaluator(count, angles)])
    slopes, itself = on_grid(fourier.derivative(count)), on_grid(np.eye(count))
    starts = range(1, first, count)
    reads = (
        Tap(0),
        *(Tap(start, table) for table in (values, slopes) for start in starts),
        *(Tap(first + i) for i in range(len(inner.inputs) - 2 - 2 * rows)),
        Tap(None, np.append(fourier.grid(count), angles)[:, None]),
    )
    rule, once = np.append(np.zeros(count), weights)[:, None], itself[:, :1]
    writes = (
        Tap(0, on_grid(fourier.derivative(count)[:1].T)),  # G' = 0 at the first angle
        *(Tap(start, itself) for start in starts),
        *(Tap(first + i, rule if i < means else once) for i in range(2 * means)),
    )
    curve = (label for label in inner.labels[1 : sliding.size] for _ in range(count))
    labels = ("slope of the speed", *curve, *inner.labels[sliding.size :], "diffusion")
    return Looped(inner, reads, writes, labels, inner.constants - 1)


def cycle_units(coordinates: Array, fields: Array, harmonics: int) -> Array:
    return np.concatenate([[1], coordinates[1:].repeat(2 * harmonics + 1), [1], fields])


def curves(nodes: Array, size: int, harmonics: int) -> Array:
    """(node, row, angle), from (node, unknown), for oscillators of `size` coordinates."""
    count = 2 * harmonics + 1
    return nodes[:, 1 : 1 + (size - 1) * count].reshape(len(nodes), size - 1, count)


def with_curves(nodes: Array, old: Array, new: Array) -> Array:
    """The unknowns with other curves in place of the `old` ones."""
    return np.hstack([nodes[:, :1], new.reshape(len(new), -1), nodes[:, 1 + old[0].size :]])
