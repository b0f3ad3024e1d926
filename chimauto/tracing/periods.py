"""When a breathing orbit is as good as homoclinic: its period leaves the branch level."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from chimauto.discrete.state import State
from chimauto.tracing.point import Point

# The change in the parameter for a relative change in the period, over the length of the branch.
TOLERANCE = 1e-3
_STRETCH = 0.85  # the branch must have been levelling off since the period was this fraction


def is_breathing(state: State) -> bool:
    return bool(state.clock and not state.clock.rotating)


def sensitivity(point: Point, index: int) -> float:
    """A parameter's change along the branch for a relative change in the period."""
    return -point.tangent.parameters[index] * point.state.shared[-1] / point.tangent.shared[-1]


def slope(point: Point, origin: State, index: int) -> float:
    """The size of the sensitivity, over the way that the parameter has come."""
    way = point.state.parameters[index] - origin.parameters[index]
    return abs(sensitivity(point, index) / way) if way else float("inf")


def is_level(points: Sequence[Point], origin: State, index: int) -> bool:
    """Whether the branch has been nearly level for a while, as it is not on passing a fold."""
    period = points[-1].state.period
    for point in reversed(points):
        if period < 1.5 * origin.period or not slope(point, origin, index) < 20 * TOLERANCE:
            return False
        if point.state.period < _STRETCH * period:
            return True
    return False


def homoclinic(points: Sequence[Point], origin: State, index: int, limit: float) -> Point | None:
    """The last point as a homoclinic end, if it is one. Less is asked at the period's `limit`.

    On a level branch a turn is within the orbit's own error, so it ends the branch too.
    """
    last = points[-1]
    if last.state.period <= 2 * origin.period:
        return None
    before, after = (sensitivity(point, index) for point in points[-2:])
    turned, steepness = before * after < 0, slope(last, origin, index)
    is_settled = is_level(points, origin, index) and (turned or steepness < TOLERANCE)
    if not (is_settled or (last.state.period >= limit and steepness < 0.05)):
        return None
    details = {**last.details, "period_sensitivity": max(before * turned, after, key=abs)}
    return replace(last, kind="HOM", converged=False, details=details)
