"""Where a step meets the end of a parameter's range."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

from chimauto.discrete.constraints import Bound
from chimauto.engines.base import Engine, NoConvergence, Problem
from chimauto.tracing.closeup import Closeup
from chimauto.tracing.guard import VANISHING, Segment
from chimauto.tracing.point import Point, inspect

Bounds = Mapping[int, tuple[Bound, Bound]]
Crossing = tuple[int, Bound]


def crossing(bounds: Bounds, segment: Segment) -> Crossing | None:
    """The parameter and the bound that a step's chord passes first."""
    crossed = []
    for index, (low, high) in bounds.items():
        origin, value = (end.state.parameters[index] for end in (segment.start, segment.end))
        for bound, beyond in ((low, value < low.value), (high, value > high.value)):
            if beyond and value != origin:
                crossed.append(((bound.value - origin) / (value - origin), index, bound))
    return min(crossed, key=lambda entry: entry[0])[1:] if crossed else None


def point_on(engine: Engine, problem: Problem, segment: Segment, crossed: Crossing) -> Point:
    index, value = crossed[0], crossed[1].value
    guess = segment.at(segment.fraction_at(index, value)).with_parameter(index, value)
    rest = tuple(i for i in problem.varied if i != index)
    heading = segment.metric.covector(segment.chord)
    try:
        state = engine.correct(replace(problem, varied=rest), guess)
        if not segment.contains(state):
            raise NoConvergence("the point at the end of the range lies off the branch")
        point = inspect(problem, state, heading, segment.start)
        if problem.conditions or not segment.is_near_singular(point, VANISHING):
            return point
    except NoConvergence:
        if problem.conditions or segment.start.state.clock:
            raise
        point = inspect(problem, guess, heading, segment.start)
        if not segment.is_near_singular(point, VANISHING):
            raise
    # The range ends at a branch point.
    located = Closeup(problem, segment).solution(segment.fraction_of(guess))
    return replace(point, tangent=located.tangent, kind="BP")


def leaving(bounds: Bounds, point: Point) -> Bound | None:
    """The bound that a point is on, if it is heading out."""
    for index, (low, high) in bounds.items():
        value, slope = point.state.parameters[index], point.tangent.parameters[index]
        if slope < 0 and value <= low.value:
            return low
        if slope > 0 and value >= high.value:
            return high
    return None
