"""When a long orbit is as good as homoclinic: the branch is level, and it closes in on a saddle."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from chimauto.discrete.state import Mesh, State
from chimauto.discrete.system import System
from chimauto.results.ends import End, Obstacle
from chimauto.tracing import saddles
from chimauto.tracing.point import Point

# The change in the parameter for a relative change in the period, over the length of the branch.
TOLERANCE = 1e-3
LEVEL = 0.02  # the same, for a branch that is merely levelling off
# The earlier orbit that shows a trend has at most these fractions of the period.
_LEVEL_SINCE, _CLOSING_SINCE = 0.85, 0.75
_FLAT = 1e-3  # of the branch's length: a smaller change in the parameter may be all error
# How far a homoclinic curve may move sideways, in parameters of order 1, for a relative change in
# the period. Its error is a few times smaller.
LARGEST_SHIFT = 5e-4
ASTRAY = Obstacle(
    "the orbits are no longer close to homoclinic, and the curve is one of constant period only",
    End.ASTRAY,
)
_GROWN = 1.5  # times the first period: until then a level branch is no sign of a saddle
_FLAT_OVER = 0.05  # the relative change in the period over which a branch must be flat


def is_breathing(state: State) -> bool:
    return bool(state.clock and not state.clock.rotating)


def sensitivity(point: Point, index: int) -> float:
    """A parameter's change along the branch for a relative change in the period."""
    change = point.tangent.shared[-1] / point.state.shared[-1]
    return -point.tangent.parameters[index] / change if change else np.inf


def slope(point: Point, origin: State, index: int) -> float:
    """The size of the sensitivity, over the way that the parameter has come."""
    way = point.state.parameters[index] - origin.parameters[index]
    return abs(sensitivity(point, index) / way) if way else float("inf")


def is_level(points: Sequence[Point], origin: State, index: int) -> bool:
    """Whether the branch has been nearly level for a while, as it is not on passing a fold."""
    period = points[-1].state.period
    for point in reversed(points):
        if period < _GROWN * origin.period or not slope(point, origin, index) < LEVEL:
            return False
        if point.state.period < _LEVEL_SINCE * period:
            return True
    return False


def hides_turns(points: Sequence[Point], origin: State, index: int) -> bool:
    """Whether a turn in the last step is only the orbit's own error, as on a canard's branch.

    At a true fold a multiplier crosses 1, which changes the count's parity. That tells nothing
    where a resonance of a network's drifting nodes bends a level branch back.
    """
    level = is_level(points, origin, index)
    before, after = (point.stability.count for point in points[-2:])
    if before is not None and after is not None and (before - after) % 2:
        return level and bool(origin.series()[0].size)
    return level or is_flat(points, origin, index)


def is_flat(points: Sequence[Point], origin: State, index: int) -> bool:
    """Whether the parameter has stood all but still while the period changed by a twentieth."""
    last = points[-1].state
    margin = _FLAT * abs(last.parameters[index] - origin.parameters[index])
    for point in reversed(points):
        if not abs(point.state.parameters[index] - last.parameters[index]) < margin:
            return False
        if abs(point.state.period / last.period - 1) > _FLAT_OVER:
            return True
    return False


def homoclinic(
    system: System, points: Sequence[Point], origin: State, index: int, tolerance: float = TOLERANCE
) -> tuple[Point, str] | None:
    """The last point as a homoclinic end, if it is one, and the reason to give.

    A canard's branch is level too, but it has no saddle. On a level branch a turn is within the
    orbit's own error, so it settles the parameter as well as a small slope does.
    """
    last = points[-1]
    if len(points) < 2 or not is_level(points, origin, index):
        return None
    before, after = (sensitivity(point, index) for point in points[-2:])
    turned, steepness = before * after < 0, slope(last, origin, index)
    if isinstance(last.state.clock, Mesh):  # it is accurate enough to follow a saddle-focus's folds
        turned, steepness = False, max(slope(point, origin, index) for point in points[-2:])
    shorter = [p.state for p in points if p.state.period < _CLOSING_SINCE * last.state.period]
    is_growing = last.state.period > points[-2].state.period
    if not (shorter and is_growing and (turned or steepness < tolerance)):
        return None
    if found := saddles.nears_saddle(system, shorter[-1], last.state):
        reason = "the period grows without bound, towards a homoclinic orbit"
    elif found := saddles.nears_saddle_node(system, shorter[-1], last.state, index):
        reason = "the period grows without bound, towards a saddle-node on the cycle"
    else:
        return None
    details = {
        **last.details,
        "period_sensitivity": max(before if turned else 0, after, key=abs),
        "saddle_distance": found.distance,
    }
    return replace(last, kind="HOM", converged=False, details=details), reason


def on_curve(system: System, point: Point, varied: Sequence[int], move: float) -> Point:
    """An orbit of fixed period as a point of a homoclinic curve, with an obstacle if it is none.

    `move` is the curve's shift in its first parameter for a relative change in the period.
    """
    heading = point.tangent.parameters[list(varied)]
    shift = abs(move * heading[1]) / np.linalg.norm(heading)
    distance = saddles.distance(system, point.state, varied)
    is_close = shift < LARGEST_SHIFT and distance < saddles.NEAR
    return replace(
        point,
        converged=False,
        details={"period_sensitivity": move, "saddle_distance": distance},
        obstacle=point.obstacle or (None if is_close else ASTRAY),
    )
