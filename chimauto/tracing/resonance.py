"""Getting past the periods at which some drifting oscillators lock to a breathing orbit.

The method does not hold there. For a narrow spread they are few, and the branch goes on beyond.
"""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from chimauto.discrete import resolution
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
    """An orbit of longer period than the last of `points`, where those before it were heading."""
    edge, index = points[-1].state, problem.varied[0]
    for reach in _REACHES:
        if not (clear := short_of_resonance(points, reach)):
            return None
        state, period = resolution.moved(clear[-1].state, edge.resolution), reach * edge.period
        tangent = clear[-1].tangent.at(state.resolution)
        step = tangent * (state.shared[-1] * (state.period / period - 1) / tangent.shared[-1])
        with suppress(NoConvergence):
            held = replace(problem, conditions=("period",), period=period)
            # An engine that eliminates the nodes needs a closer guess than the tangent gives.
            found = engine.correct(held, NativeEngine().correct(held, state + step))
            point = inspect(problem, found, replace(step, drifting=0 * step.drifting))
            share = (found - state).parameters[index] / step.parameters[index]
            if not point.obstacle and 0 < share < 1.5 and point.tangent.shared[-1] < 0:
                return point
    return None
