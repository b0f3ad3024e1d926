"""The special points within one step of a partly locked branch."""

from __future__ import annotations

from chimauto.engines.base import Engine, Problem
from chimauto.tracing.guard import Segment
from chimauto.tracing.point import Point
from chimauto.tracing.special import Locator
from chimauto.tracing.stepping import Stepper


def special_points(
    engine: Engine, problem: Problem, segment: Segment, stepper: Stepper, bare: bool
) -> list[Point]:
    return Locator(engine, problem, segment, stepper.length, False).points(True, None)
