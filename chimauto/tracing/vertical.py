"""Where a flat density makes a branch vertical, so that only the nodes' error can turn it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

from chimauto.stability.assess import Stability
from chimauto.tracing.point import Point

_LEVEL = 1e-5  # of a parameter, in its unit: an arc's error where an edge of locking is at its end
_JUMP = 0.05  # of a state of order 1: next to an ordinary fold it moves by the root of `_LEVEL`


def stretches(points: Sequence[Point], varied: int) -> Iterator[slice]:
    """Those over which the state jumps, and the parameter stays."""
    values, first = [point.state.parameters[varied] for point in points], 0
    while first < len(points):
        moved = (i for i in range(first, len(points)) if abs(values[i] - values[first]) > _LEVEL)
        end = next(moved, len(points))
        is_jump = (points[end - 1].state - points[first].state).largest() > _JUMP
        if is_jump:
            yield slice(first, end)
        first = end if is_jump else first + 1


def straightened(points: Sequence[Point], stretch: slice) -> list[Point]:
    """With an eigenvalue of 0 all along, and a fold only where the branch leaves the stretch."""
    inner = points[stretch]
    folds = [point for point in inner if point.kind == "LP"]
    kept = folds[:1] * (stretch.start > 0) + folds[-1:] * (stretch.stop < len(points))
    least = min((p.stability.count for p in inner if p.stability.count is not None), default=None)

    def mended(point: Point) -> Point:
        if point.kind == "LP" and point not in kept:
            point = replace(point, kind="", details={})
        if point.kind or least is None or point.stability.count != least + 1:
            return point
        return replace(point, stability=Stability(least, marginal=True))

    return list(map(mended, inner))
