"""Getting past the periods at which some drifting oscillators lock to a breathing orbit.

The method does not hold there. For a narrow spread they are few, and the branch goes on beyond.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from chimauto.discrete import resolution
from chimauto.discrete.state import State
from chimauto.engines.base import Engine, NoConvergence, Problem
from chimauto.engines.native import NativeEngine
from chimauto.tracing.point import Point, inspect

_REACHES = (1.12, 1.25, 1.45)  # the factor in the period, on either side of the resonance


def short_of_resonance(points: Sequence[Point], reach: float = _REACHES[0]) -> list[Point]:
    """Those of the points leading up to a resonance that it has not yet bent."""
    limit = points[-1].state.period / reach
    last = max((i for i, point in enumerate(points) if point.state.period <= limit), default=-1)
    return list(points[: last + 1])


def beyond_resonance(engine: Engine, problem: Problem, points: Sequence[Point]) -> Point | None:
    """An orbit of longer period than the last of `points`, and as clear of the resonance."""
    edge = points[-1].state
    for reach in _REACHES:
        if not (clear := short_of_resonance(points, reach)):
            return None
        if found := _at_period(engine, problem, clear[-1], edge, reach * edge.period):
            return _at_period(engine, problem, found, edge, _REACHES[0] * found.state.period)
    return None


def _at_period(
    engine: Engine, problem: Problem, start: Point, finest: State, period: float
) -> Point | None:
    """The orbit of a longer period, if there is one near where the branch was heading."""
    state = resolution.moved(start.state, finest.resolution)
    tangent = start.tangent.at(state.resolution)
    step = tangent * (state.shared[-1] * (state.period / period - 1) / tangent.shared[-1])
    held = replace(problem, conditions=("period",), period=period)
    try:
        # An engine that eliminates the nodes needs a closer guess than the tangent gives.
        found = engine.correct(held, NativeEngine().correct(held, state + step))
        point = inspect(problem, found, step.without_grids())
    except NoConvergence:
        return None
    is_near = (found - state - step).largest() < step.largest()
    return point if is_near and not point.obstacle and point.tangent.shared[-1] < 0 else None
