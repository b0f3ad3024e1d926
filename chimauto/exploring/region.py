"""The part of a parameter plane that a diagram shows."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import groupby

import numpy as np

from chimauto.continuum.kernel import Array
from chimauto.exploring.explorer import Path
from chimauto.tracing.bounds import Bounds
from chimauto.tracing.point import Point

# Shares of the frame so far.
_TOUCHING = 0.1  # a stable run so near belongs to the same region
_NEAR = 0.6  # a curve that reaches no farther out is shown whole
_MARGIN = 0.12  # the room that is left on each side
# A frame of no width gets this share of the value on each side, or of the least size.
_BARE_MARGIN, _LEAST_SIZE = 0.1, 0.1


def is_stable(point: Point) -> bool:
    return point.stability.count == 0


def places(points: Sequence[Point], varied: Sequence[int]) -> Array:
    return np.array([point.state.parameters[list(varied)] for point in points]).reshape(
        -1, len(varied)
    )


def frame(paths: Sequence[Path], varied: Sequence[int], bounds: Bounds) -> Array:
    """(axis, low and high) round the start's stable region and the curves near it."""
    runs = [
        places(list(run), varied)
        for path in paths
        for stable, run in groupby(path.points, is_stable)
        if stable
    ]
    values = places([paths[0].start], varied)
    if runs:  # begin with the stable run nearest to the start, and take in those that touch
        runs.sort(key=lambda run: np.abs(run - values[0]).sum(axis=1).min())
        values = np.vstack([values, runs[0]])
    for run in runs * 3:
        low, high = values.min(axis=0), values.max(axis=0)
        slack = _TOUCHING * (high - low)
        if np.any(np.all((run >= low - slack) & (run <= high + slack), axis=1)):
            values = np.vstack([values, run])
    low, high = values.min(axis=0), values.max(axis=0)
    for path in paths:  # whole curves too, unless they would dwarf a stable region
        whole = places(path.points, varied)
        reach = _NEAR * (high - low)
        near = np.all((whole >= low - reach) & (whole <= high + reach))
        if path.kind and (near or not runs):
            values = np.vstack([values, whole])
    low, high = values.min(axis=0), values.max(axis=0)
    bare = _BARE_MARGIN * np.maximum(np.abs(high), _LEAST_SIZE)
    margin = np.where(high > low, _MARGIN * (high - low), bare)
    limits = np.array([[bound.value for bound in bounds[index]] for index in varied])
    return np.clip(np.column_stack([low - margin, high + margin]), limits[:, :1], limits[:, 1:])
