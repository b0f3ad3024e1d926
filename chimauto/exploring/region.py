"""The part of a parameter plane that a diagram shows."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import groupby

import numpy as np

from chimauto.continuum.kernel import Array
from chimauto.exploring.explorer import Path
from chimauto.tracing.bounds import Bounds
from chimauto.tracing.point import Point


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
        slack = 0.1 * (high - low)
        if np.any(np.all((run >= low - slack) & (run <= high + slack), axis=1)):
            values = np.vstack([values, run])
    low, high = values.min(axis=0), values.max(axis=0)
    for path in paths:  # whole curves too, unless they would dwarf a stable region
        whole = places(path.points, varied)
        near = np.all((whole >= low - 0.6 * (high - low)) & (whole <= high + 0.6 * (high - low)))
        if path.kind and (near or not runs):
            values = np.vstack([values, whole])
    low, high = values.min(axis=0), values.max(axis=0)
    margin = np.where(high > low, 0.12 * (high - low), 0.1 * np.maximum(np.abs(high), 0.1))
    limits = np.array([[bound.value for bound in bounds[index]] for index in varied])
    return np.clip(np.column_stack([low - margin, high + margin]), limits[:, :1], limits[:, 1:])
