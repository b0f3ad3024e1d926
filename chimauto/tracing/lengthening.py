"""Keeping a curve of long orbits homoclinic: where its saddle slows down, the period must grow."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from chimauto.discrete.state import State
from chimauto.engines.base import Engine, NoConvergence, Problem
from chimauto.errors import ComputationError
from chimauto.results.ends import End
from chimauto.tracing.analysis import analysed
from chimauto.tracing.bounds import Bounds
from chimauto.tracing.control import Control
from chimauto.tracing.periods import ASTRAY
from chimauto.tracing.point import Point, inspect
from chimauto.tracing.tracer import Tracer, Trail

_FACTOR = 1.4  # in the period, which takes about a factor of 10 off the curve's error
_MOST = 8  # times in one direction. At a Takens-Bogdanov point there would be no end to it.
_REACHED = 0.99  # of the longer period: a trail that ends short of it has met something else


def lengthened(
    engine: Engine, problem: Problem, trail: Trail, bounds: Bounds, control: Control
) -> Trail:
    """A trail at fixed period, carried on at longer ones for as long as it goes astray."""
    for _ in range(_MOST):
        last, left = trail.points[-1], control.max_points - len(trail.points)
        if (
            trail.end is not End.ASTRAY
            or left < 2
            or _FACTOR * last.state.period > control.max_period
        ):
            break
        try:
            state = _longer(engine, problem, last, bounds, control)
            if state is None:
                break
            heading = replace(state.zeros(), parameters=last.tangent.parameters)
            held, options = replace(problem, period=state.period), replace(control, max_points=left)
            more = _trail(engine, held, state, heading, bounds, options)
        except NoConvergence:
            break
        except ComputationError as error:
            return Trail(trail.points, End.FAILURE, str(error))
        except KeyboardInterrupt:
            return Trail(trail.points, End.INTERRUPT, "interrupted")
        trail = replace(more, points=trail.points + more.points)
    return trail


def _longer(
    engine: Engine, problem: Problem, last: Point, bounds: Bounds, control: Control
) -> State | None:
    """The orbit of a longer period, across the curve from its last point."""
    period = _FACTOR * last.state.period
    index = min(problem.varied, key=lambda i: np.abs(last.tangent.parameters[i]))
    across, slower = replace(problem, varied=(index,), conditions=()), last.state.zeros()
    slower.shared[-1] = -1
    options = replace(control, bare=True, max_period=period, journal=None, stop_at=())
    trail = _trail(engine, across, last.state, slower, {index: bounds[index]}, options)
    if trail.end is End.INTERRUPT:
        raise KeyboardInterrupt
    if trail.end is End.FAILURE:
        raise ComputationError(f"{ASTRAY}, and at longer periods {trail.reason}")
    state = trail.points[-1].state
    return state if state.period > _REACHED * period else None


def _trail(
    engine: Engine, problem: Problem, state: State, heading: State, bounds: Bounds, control: Control
) -> Trail:
    start = inspect(problem, state, heading)
    start = start if control.bare else analysed(problem, start)
    return Tracer(engine, problem, start, bounds, control).run()
