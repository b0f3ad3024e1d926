"""The ways on to a curve of HomCont's orbits."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

import numpy as np

from chimauto.connections import guesses
from chimauto.connections.connection import Connection
from chimauto.connections.ends import at_rest
from chimauto.connections.points import Settled, Solver, tests
from chimauto.connections.tracer import ConnectionTracer
from chimauto.continuum.kernel import Array
from chimauto.cycles.legs import scales_for
from chimauto.discrete.state import State
from chimauto.engines.auto.engine import AutoEngine
from chimauto.engines.base import NoConvergence, Problem
from chimauto.results.ends import End
from chimauto.tracing.bounds import Bounds
from chimauto.tracing.control import Control
from chimauto.tracing.point import Point
from chimauto.tracing.tracer import Trail


def through(
    engine: AutoEngine, problem: Problem, point: Point, bounds: Bounds, control: Control
) -> tuple[Trail, Trail]:
    """Both trails from a Takens-Bogdanov point, an orbit that is all but homoclinic, or a fold."""
    solver = Solver(engine, problem, scales_for(point.state, bounds))
    if point.kind == "BT":
        state = replace(point.state, extra=np.zeros(0))
        start = _beside_bogdanov(solver, state, bounds)
        first = [at_rest(state, start), start.point()]
        born = Trail(first[:1], End.SPECIAL, "it ends at a Takens-Bogdanov point")
        return born, ConnectionTracer(engine, problem, start, first, bounds, control).run()
    start = _near(solver, point.state).towards(np.eye(len(solver.scales))[problem.varied[0]])
    forward = ConnectionTracer(engine, problem, start, [start.point()], bounds, control).run()
    back = start.towards(-start.check.tangent.parameters)
    if forward.end in (End.LOOP, End.INTERRUPT):
        return Trail([back.point()], forward.end, forward.reason), forward
    return ConnectionTracer(engine, problem, back, [back.point()], bounds, control).run(), forward


def towards(
    engine: AutoEngine,
    problem: Problem,
    last: State,
    heading: Array,
    bounds: Bounds,
    control: Control,
) -> Trail:
    """The trail on from the `last` orbit of a curve, with a `heading` in the parameters."""
    solver = Solver(engine, problem, scales_for(last, bounds))
    try:
        start = _near(solver, last).towards(heading)
    except NoConvergence as error:
        return Trail([], End.FAILURE, str(error))
    return ConnectionTracer(engine, problem, start, [start.point()], bounds, control).run()


def _near(solver: Solver, orbit: State) -> Settled:
    """At the orbit's own value of the parameter that changes most along the curve."""
    problem = solver.problem
    try:
        if orbit.clock:
            guess = guesses.from_orbit(problem.system, orbit, problem.varied)
        else:
            guess = guesses.from_fold(problem.system, orbit)
        found = solver.solved(guess)
        with suppress(NoConvergence):
            held = int(np.abs(found.check.tangent.parameters / solver.scales).argmax())
            state = found.state.with_parameter(held, orbit.parameters[held])
            found = solver.solved(found.connection.moved(state), held)
        _require_homoclinic(found.connection)
    except NoConvergence as error:
        raise NoConvergence(f"no homoclinic orbit is found near the start: {error}") from None
    return found


def _beside_bogdanov(solver: Solver, point: State, bounds: Bounds) -> Settled:
    reason = ""
    try:
        for guess in guesses.beside_bogdanov(solver.problem.system, point, solver.problem.varied):
            try:
                found = solver.solved(guess)
                _require_homoclinic(found.connection)
            except NoConvergence as error:
                reason = reason or str(error)
                continue
            values = found.state.parameters
            if all(low.value <= values[i] <= high.value for i, (low, high) in bounds.items()):
                return found.towards(values - point.parameters)
            reason = "they lie outside the ranges"
    except NoConvergence as error:
        reason = str(error)
    raise NoConvergence(
        f"no homoclinic orbits are found beside the Takens-Bogdanov point: {reason}"
    )


def _require_homoclinic(found: Connection) -> None:
    values = tests(found)
    if not all(values.get(name, 1) > 0 for name in ("attracting", "repelling", "central")):
        raise NoConvergence("the orbit does not return to a saddle")
