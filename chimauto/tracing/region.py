"""The region of a parameter plane where the chimera is stable.

Curves alone do not give it: sheets overlap, and stability can also end within the continuous
spectrum or where the method does. So branches are run across the plane, along rows and
columns, and the curves divide the plane into faces. A pixel takes its value from the computed
points in its own face.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import groupby, pairwise

import numpy as np

from chimauto.continuum.kernel import Array
from chimauto.discrete.constraints import Bound
from chimauto.discrete.state import State
from chimauto.engines.base import NoConvergence
from chimauto.results import shading
from chimauto.results.points import FOLDS
from chimauto.tracing.bounds import Bounds
from chimauto.tracing.explorer import Explorer, Path
from chimauto.tracing.guard import Segment
from chimauto.tracing.point import Point
from chimauto.tracing.tracer import End

LINES = 7  # rows, and as many columns
PIXELS = 500


@dataclass(frozen=True)
class Region:
    """`stable` (row, column) at the pixel centres `axes`; `samples` are (x, y, is stable)."""

    axes: tuple[Array, Array]
    stable: Array
    samples: Array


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


def scan(
    explorer: Explorer, spines: Sequence[Path], varied: Sequence[int], box: Array
) -> Iterator[Path]:
    """Branches in each parameter, from evenly spaced points on the branch in the other."""

    def inside(state: State, indices: Sequence[int]) -> Bounds:
        own = explorer.bounds(state, indices)
        return {
            i: (
                max(own[i][0], Bound(box[varied.index(i), 0], "the frame"), key=lambda b: b.value),
                min(own[i][1], Bound(box[varied.index(i), 1], "the frame"), key=lambda b: b.value),
            )
            for i in indices
        }

    framed = replace(explorer, bounds=inside)
    for axis, spine in enumerate(spines):
        for value in np.linspace(box[axis, 0], box[axis, 1], 2 * LINES + 1)[1::2]:
            state = _state_at(explorer, spine, varied[axis], value)
            if state and box[1 - axis, 0] <= state.parameters[varied[1 - axis]] <= box[1 - axis, 1]:
                step = 2.5 * explorer.control.max_step
                yield framed.branch(state, varied[1 - axis], stop_at=FOLDS, max_step=step)


def _state_at(explorer: Explorer, spine: Path, index: int, value: float) -> State | None:
    for start, end in pairwise(spine.points):
        if (start.state.parameters[index] - value) * (end.state.parameters[index] - value) <= 0:
            segment = Segment.between(start, end)
            guess = segment.at(segment.fraction_at(index, value)).with_parameter(index, value)
            try:
                state = explorer.engine.correct(explorer.problem, guess)
            except NoConvergence:
                return None
            return state if segment.contains(state) else None
    return None


def shade(
    branches: Sequence[Path], curves: Sequence[Path], varied: Sequence[int], box: Array
) -> Region:
    from scipy import ndimage

    def pixels(values: Array) -> Array:
        return (values - box[:, 0]) / (box[:, 1] - box[:, 0]) * PIXELS - 0.5

    steps = (ends for curve in curves for ends in pairwise(curve.points))
    # No curve but one of stable states can bound the region.
    chords = [places(ends, varied) for ends in steps if all(map(is_stable, ends))]
    walls = shading.walls(chords, box, PIXELS)
    faces = ndimage.label(~walls)[0]

    samples = np.vstack([_samples(path, varied, pixels) for path in branches])
    samples = samples[np.all((samples[:, :2] > -1) & (samples[:, :2] < PIXELS), axis=1)]
    columns, rows = np.rint(samples[:, :2]).astype(int).clip(0, PIXELS - 1).T
    # Next to a wall, a sample could fall on the wrong side of the curve's chords.
    home = np.where(ndimage.binary_dilation(walls, iterations=2), 0, faces)[rows, columns]
    stable = np.zeros(walls.shape, dtype=bool)
    for face in np.unique(home[home > 0]):
        own, inside = samples[home == face], faces == face
        if own[:, 2].max() > 0:
            stable[inside] = _interpolated(own, np.argwhere(inside)[:, ::-1])
    stable |= walls & ndimage.binary_dilation(stable, iterations=2)
    axes = [low + (np.arange(PIXELS) + 0.5) / PIXELS * (high - low) for low, high in box]
    known = [(*places([p], varied)[0], is_stable(p)) for path in branches for p in path.points]
    return Region((axes[0], axes[1]), stable, np.array(known))


def _interpolated(samples: Array, pixels: Array) -> Array:
    """Whether each pixel is stable. None is if it lies far from every stable sample."""
    from scipy.interpolate import LinearNDInterpolator
    from scipy.spatial import KDTree, QhullError

    distance, nearest = KDTree(samples[:, :2]).query(pixels)
    value = samples[nearest, 2]
    if samples[:, 2].min() < 0:
        with suppress(QhullError):  # the samples lie on one line
            between = LinearNDInterpolator(samples[:, :2], samples[:, 2])(pixels)
            value = np.where(np.isnan(between), value, between)
    return (value > 0) & (distance < 2 * PIXELS / LINES)


def _samples(path: Path, varied: Sequence[int], pixels: Callable[[Array], Array]) -> Array:
    """(column, row, depth) along a branch and a little beyond its ends, where nothing is stable.

    The depth is the distance to the next change of stability, negative on the unstable side.
    """
    rows = [(*pixels(places([path.start], varied))[0], is_stable(path.start))]
    for a, b in pairwise(path.points):
        line = shading.between(pixels(places([a, b], varied)), 4)
        ends = [is_stable(a if b.kind else b if a.kind else end) for end in (a, b)]
        rows += [(*place, ends[2 * i >= len(line)]) for i, place in enumerate(line)]
    for trail in path.trails:
        if trail.end is not End.BOUND and len(trail.points) > 1:
            before, last = pixels(places(trail.points[-2:], varied))
            rows += [
                (*(last + np.sign(last - before) * d), False) for d in range(4, PIXELS // LINES, 4)
            ]
    table = np.array(rows, dtype=float)
    table = table[np.all(np.abs(table[:, :2] - PIXELS / 2) < PIXELS, axis=1)]
    gaps = np.abs(table[:, None, :2] - table[:, :2]).sum(axis=-1)
    depth = np.where(table[:, None, 2] != table[:, 2], gaps, PIXELS).min(
        axis=1, initial=PIXELS / LINES
    )
    return np.column_stack([table[:, :2], np.where(table[:, 2], depth, -depth)])
