"""Keeping a curve of long orbits homoclinic: where its saddle slows down, the period must grow."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from chimauto.engines.base import Engine, NoConvergence, Problem
from chimauto.errors import ComputationError
from chimauto.tracing.analysis import analysed
from chimauto.tracing.bounds import Bounds
from chimauto.tracing.control import Control
from chimauto.tracing.periods import ASTRAY
from chimauto.tracing.point import Point, inspect
from chimauto.tracing.tracer import End, Tracer, Trail

_FACTOR = 1.4  # in the period, which takes about a factor of 10 off the curve's error
_MOST = 6  # times in one direction. At a Takens-Bogdanov point there would be no end to it.


def lengthened(
    engine: Engine, problem: Problem, trail: Trail, bounds: Bounds, control: Control
) -> Trail:
    """A trail at fixed period, carried on at longer ones for as long as it goes astray."""
    for _ in range(_MOST):
        left = control.max_points - len(trail.points)
        if trail.reason != ASTRAY or left < 2:
            break
        try:
            start = _longer(engine, problem, trail.points[-1], bounds, control)
        except NoConvergence:
            break
        except ComputationError as error:
            return Trail(trail.points, End.FAILURE, str(error))
        except KeyboardInterrupt:
            return Trail(trail.points, End.INTERRUPT, "interrupted")
        if not start or start.obstacle:
            break
        problem = replace(problem, period=start.state.period)
        more = Tracer(engine, problem, start, bounds, replace(control, max_points=left)).run()
        trail = replace(more, points=trail.points + more.points)
    return trail


def _longer(
    engine: Engine, problem: Problem, last: Point, bounds: Bounds, control: Control
) -> Point | None:
    """The orbit of a longer period, across the curve from its last point."""
    period = _FACTOR * last.state.period
    if period > control.max_period:
        return None
    index = min(problem.varied, key=lambda i: np.abs(last.tangent.parameters[i]))
    across, slower = replace(problem, varied=(index,), conditions=()), last.state.zeros()
    slower.shared[-1] = -1
    options = replace(control, bare=True, max_period=period, journal=None, stop_at=())
    start = inspect(across, last.state, slower)
    trail = Tracer(engine, across, start, {index: bounds[index]}, options).run()
    if trail.end is End.INTERRUPT:
        raise KeyboardInterrupt
    if trail.end is End.FAILURE:
        raise ComputationError(f"{ASTRAY}, and at longer periods {trail.reason}")
    state = trail.points[-1].state
    if state.period < period:
        return None
    held = replace(problem, period=state.period)
    heading = replace(state.zeros(), parameters=last.tangent.parameters)
    return analysed(held, inspect(held, state, heading))
