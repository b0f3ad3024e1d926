"""Locating the special points that a step has passed."""

from __future__ import annotations

from dataclasses import replace

from chimauto.engines.base import Engine, NoConvergence, Problem
from chimauto.tracing.guard import Segment
from chimauto.tracing.point import Point, inspect


def special_points(
    engine: Engine, problem: Problem, segment: Segment, is_tiny: bool
) -> list[Point]:
    """The special points within a trusted step, in order.

    Raises NoConvergence if one cannot be located. On a tiny step it is interpolated instead.
    """
    index = problem.varied[0]
    if segment.start.orientation != segment.end.orientation:
        return [_interpolated(segment, 0.5, "BP")]
    if not segment.reverses(index):
        return []
    fraction = segment.fraction_of_reversal(index)
    try:
        return [_fold(engine, problem, segment, fraction)]
    except NoConvergence:
        if not is_tiny:
            raise
        return [_interpolated(segment, fraction, "LP")]


def _fold(engine: Engine, problem: Problem, segment: Segment, fraction: float) -> Point:
    # Approach from the far end: AUTO tests for nothing during its first steps.
    near, sign = (segment.start, 1) if fraction >= 0.5 else (segment.end, -1)
    direction = segment.metric.unit(near.tangent) * sign
    span = direction * (1.05 * segment.length)
    state = engine.locate_fold(problem, near.state, span, segment.metric)
    if not segment.contains(state):
        raise NoConvergence("the located fold lies off the branch")
    return replace(inspect(problem, state, segment.metric.covector(segment.chord)), kind="LP")


def _interpolated(segment: Segment, fraction: float, kind: str) -> Point:
    return replace(segment.end, state=segment.at(fraction), kind=kind, converged=False)
