"""Stepping from a Hopf point onto the periodic orbits that are born there, and back."""

from __future__ import annotations

from contextlib import closing
from dataclasses import replace

import numpy as np

from chimauto.discrete import conditions, orbits
from chimauto.discrete.condensed import Condensed
from chimauto.discrete.equations import Linearisation
from chimauto.discrete.state import Clock, State
from chimauto.engines.base import Engine, NoConvergence, Problem
from chimauto.errors import ComputationError
from chimauto.results.ends import End
from chimauto.stability.assess import Stability
from chimauto.tracing.analysis import analysed, branch_details
from chimauto.tracing.point import Point, inspect
from chimauto.tracing.tracer import Trail

FIRST_AMPLITUDE = 2e-3  # in the metric of steps
_FIRST_TIMES = 7  # three harmonics, the fewest on the ladder: so small an orbit is all but a sine
_SAME_HOPF = 0.1  # relative: a Hopf point whose frequency is farther from the orbit's is another
_CRITICAL = 1e-4  # of the frequency: an eigenvalue so near is the Hopf pair, grown by rounding


def as_orbit(hopf: Point, clock: Clock | None) -> State:
    """A Hopf point as an orbit of no amplitude."""
    assert clock
    return orbits.held(hopf.state, clock, frequency=hopf.details["frequency"])


def as_fixed_point(point: Point) -> Point:
    """A point at which orbits end with no amplitude as a fixed point; any other as it is."""
    if point.kind not in ("HB", "BT") or not point.state.clock:
        return point
    return replace(
        point, state=orbits.snapshot(point.state), tangent=orbits.snapshot(point.tangent)
    )


def first_orbit(engine: Engine, problem: Problem, hopf: Point) -> Point:
    """A small orbit, heading towards larger ones."""
    linear = Linearisation(problem.system, hopf.state)
    wave = conditions.mode(Condensed(linear, 1j * hopf.details["frequency"])).right
    # Pin the field (for a plain system, the coordinate) that swings most, with its peak at 0.
    swings = np.append(0, wave.shared[1:]) if wave.shared.size else wave.plain[0]
    pin = int(np.argmax(np.abs(swings)))
    clock = Clock(times=_FIRST_TIMES, rotating=False, pin=pin)
    still = as_orbit(hopf, clock)
    direction = orbits.held(hopf.state.zeros(), clock, wave * np.conj(swings[pin]))
    metric = replace(hopf, state=still).metric(np.ones(len(still.parameters)))
    step = metric.unit(direction) * (FIRST_AMPLITUDE / 2)
    with closing(engine.follow(problem, still + step, step, metric)) as leg:
        return inspect(problem, next(leg), metric.covector(step))


def hopf_end(engine: Engine, problem: Problem, last: Point) -> Point | None:
    """The Hopf point that a small orbit surrounds, as an orbit of no amplitude."""
    orbit, clock = last.state, last.state.clock
    assert clock
    frequency = 2 * np.pi / orbit.period
    guess = replace(orbits.snapshot(orbit), extra=np.array([frequency**2]))
    try:
        state = engine.correct(replace(problem, conditions=("hopf",)), guess)
        point = analysed(problem, inspect(problem, replace(state, extra=np.zeros(0))))
    except NoConvergence:
        return None
    found = abs(state.extra[0]) ** 0.5
    if state.extra[0] < 0 or abs(found / frequency - 1) > _SAME_HOPF:
        return None
    near = [s for s in point.stability.growing if abs(s - 1j * found) < _CRITICAL * found]
    count = point.stability.count and point.stability.count - 2 * len(near)
    return replace(
        last,
        state=orbits.held(point.state, clock, frequency=found),
        kind="HB",
        converged=True,
        stability=Stability(count, marginal=True),
        details=branch_details(point, found, point.stability.spectrum),
    )


def back_at_hopf(engine: Engine, problem: Problem, trail: Trail) -> Trail:
    """A trail that ends at its Hopf point, if its orbits have shrunk to one."""
    if problem.conditions or trail.end is not End.SHRUNK:
        return trail
    try:
        end = hopf_end(engine, problem, trail.points[-1])
    except ComputationError as error:
        return Trail(trail.points, End.FAILURE, str(error))
    except KeyboardInterrupt:
        return Trail(trail.points, End.INTERRUPT, "interrupted")
    return Trail([*trail.points, end], End.SPECIAL, "it ends at a Hopf point") if end else trail
