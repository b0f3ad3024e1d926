"""The ways on to a branch or curve of collocated orbits."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from typing import TypeGuard

import numpy as np

from chimauto.continuum.kernel import Array
from chimauto.cycles.ends import with_mode
from chimauto.cycles.legs import FIRST_STEP, scales_for
from chimauto.cycles.points import Cycle, metric_of, plain_point
from chimauto.cycles.tracer import CycleTracer
from chimauto.discrete import orbits
from chimauto.discrete.collocated import mesh
from chimauto.discrete.collocated.variations import Variations, field
from chimauto.discrete.constraints import Bound
from chimauto.discrete.state import Mesh, State
from chimauto.discrete.system import System
from chimauto.engines.auto.engine import AutoEngine
from chimauto.engines.base import Engine, NoConvergence, Problem
from chimauto.errors import ComputationError, InputError
from chimauto.results.ends import End
from chimauto.tracing.bounds import Bounds
from chimauto.tracing.control import Control
from chimauto.tracing.point import Point
from chimauto.tracing.tracer import Trail

LONGEST_PERIODS = 1e4  # times the period at the start, unless the user sets a limit
_SEED = 1e-2 * FIRST_STEP  # AUTO takes its phase condition from the start, which so must move
_THERE = (1e-9, 1e-12)  # relative and absolute: a parameter so near its goal needs no continuation
_CARRYING_STEP = 0.1  # longer than a reported branch's, since only the last orbit is wanted


def collocates(engine: Engine, system: System) -> TypeGuard[AutoEngine]:
    """Whether orbits are left to AUTO's collocation, and not to harmonic balance."""
    return isinstance(engine, AutoEngine) and not system.continuum.is_network


def require_collocation(engine: Engine, system: System, task: str) -> AutoEngine:
    if collocates(engine, system):
        return engine
    given = "a network" if system.continuum.is_network else f"the {engine.name} engine"
    raise InputError(f"only the auto engine {task}, and only for a plain system: this is {given}")


def follow(
    engine: AutoEngine,
    start: Cycle,
    first: Point,
    bounds: Bounds,
    control: Control,
    origin: State | None = None,
) -> Trail:
    """The trail from `first`. If it only carries a branch on, that began at `origin`."""
    if np.isinf(control.max_period):
        control = replace(control, max_period=LONGEST_PERIODS * (origin or start.state).period)
    tracer = CycleTracer(engine, start, first, bounds, control)
    tracer.origin = origin or tracer.origin
    return tracer.run()


def both_ways(
    engine: AutoEngine, start: Cycle, first: Point, bounds: Bounds, control: Control
) -> tuple[Trail, Trail]:
    """The trail against the start's tangent, and the one along it."""
    forward = follow(engine, start, first, bounds, control)
    if forward.end in (End.LOOP, End.INTERRUPT):
        return Trail([first], forward.end, forward.reason), forward
    back = replace(start, tangent=start.tangent * -1)
    return follow(engine, back, first.reversed(), bounds, control), forward


def at_hopf(problem: Problem, hopf: Point) -> tuple[Cycle, Point]:
    """A tiny orbit that heads for larger ones, and the Hopf point as an orbit of no amplitude."""
    frequency, state = hopf.details["frequency"], replace(hopf.state, extra=np.zeros(0))
    values, vectors = np.linalg.eig(field(problem.system, state.parameters, state.plain[0])[1])
    wave = state.zeros().with_plain(vectors[None, :, np.abs(values - 1j * frequency).argmin()])
    clock = Mesh.on(np.linspace(0, 1, mesh.FEWEST_INTERVALS + 1))
    still = orbits.held(state, clock, frequency=frequency)
    direction = orbits.held(state.zeros(), clock, wave)
    seed = metric_of(problem.system, still, np.ones(len(state.parameters))).unit(direction) * _SEED
    first = replace(
        plain_point(still, direction), kind="HB", details=hopf.details, stability=hopf.stability
    )
    return Cycle(problem, still + seed, direction), first.stored()


def at_doubling(problem: Problem, point: Point) -> tuple[Cycle, Point]:
    """The orbit taken twice round, heading for those whose two rounds differ."""
    orbit = mesh.on_mesh(point.state)
    mode = Variations(problem.system, orbit, -1).null()
    state = mesh.doubled(orbit)
    direction = state.zeros().with_plain(mesh.doubled(replace(mode, shared=orbit.shared), -1).plain)
    return Cycle(problem, state, direction), replace(point, state=state, tangent=direction)


def at_branch_point(problem: Problem, point: Point, bounds: Bounds) -> tuple[Cycle, Point]:
    """Of the directions that a branch point allows, the one at right angles to its own tangent."""
    orbit = mesh.on_mesh(point.state)
    metric = metric_of(problem.system, orbit, scales_for(orbit, bounds))
    variations, old = Variations(problem.system, orbit), point.tangent.at(orbit.resolution)
    across, along = metric.unit(variations.null()), variations.response(problem.varied[0])
    along = metric.unit(along - across * metric.dot(along, across))
    direction = across * metric.dot(old, along) - along * metric.dot(old, across)
    direction = direction if metric.norm(direction) else across
    return Cycle(problem, orbit, direction), replace(point, state=orbit, tangent=direction)


def on_branch(engine: AutoEngine, problem: Problem, orbit: State, bounds: Bounds) -> Cycle:
    """An orbit as the start of the problem's branch or curve, solved for again, with its tangent.

    The tangent is the chord to a neighbour in a parameter, the last that allows one.
    """
    state = mesh.on_mesh(orbit)
    state = with_mode(problem, state) if problem.conditions else state
    scales, collocation = scales_for(state, bounds), engine.collocation(problem)
    metric = metric_of(problem.system, state, scales)
    if not problem.conditions:
        return Cycle(problem, state, Variations(problem.system, state).response(problem.varied[0]))
    for index in problem.varied[::-1]:
        nudge = state.zeros().with_parameter(index, _SEED * scales[index])
        with suppress(NoConvergence):
            start = collocation.correct(state, metric, nudge)
            return Cycle(problem, start, collocation.correct(start + nudge, metric, nudge) - start)
    raise ComputationError("AUTO finds no curve through the point that it is to start from")


def through(
    engine: AutoEngine, problem: Problem, point: Point, bounds: Bounds, control: Control
) -> tuple[Trail, Trail]:
    """Both trails of the problem's branch or curve through a point."""
    start = on_branch(engine, problem, point.state, bounds)
    return both_ways(engine, start, start.point(control.bare), bounds, control)


def towards(
    engine: AutoEngine,
    problem: Problem,
    orbit: State,
    heading: State,
    bounds: Bounds,
    control: Control,
    origin: State | None = None,
) -> Trail:
    """The trail from an orbit, the way that has a positive product with `heading`."""
    start = on_branch(engine, problem, orbit, bounds)
    tangent = mesh.alone(start.tangent)
    metric = metric_of(problem.system, mesh.alone(start.state), scales_for(orbit, bounds))
    sign = np.copysign(1, metric.dot(heading.at(tangent.resolution), tangent))
    start = replace(start, tangent=start.tangent * sign)
    return follow(engine, start, start.point(control.bare), bounds, control, origin)


def carried(engine: AutoEngine, problem: Problem, orbit: State, goal: Array) -> State:
    """An orbit continued to other parameters, one at a time, and solved for there."""
    system, orbit = problem.system, mesh.on_mesh(orbit)
    for index in np.flatnonzero(~np.isclose(orbit.parameters, goal, *_THERE)).tolist():
        now, wanted = orbit.parameters[index], goal[index]
        low, high = sorted([Bound(now, "it turns back"), Bound(wanted, "")], key=lambda b: b.value)
        heading = orbit.zeros().with_parameter(index, wanted - now)
        along, control = replace(problem, varied=(index,)), Control(_CARRYING_STEP, bare=True)
        trail = towards(engine, along, orbit, heading, {index: (low, high)}, control)
        engine.deadline.check()
        if trail.end is End.INTERRUPT:
            raise KeyboardInterrupt
        orbit = trail.points[-1].state
        if orbit.parameters[index] != wanted:
            name = system.free_names[index]
            raise ComputationError(f"the start's orbit does not reach this {name}: {trail.reason}")
    guess = replace(orbit, parameters=goal)
    return engine.collocation(problem).correct(guess, metric_of(system, guess, np.ones(len(goal))))
