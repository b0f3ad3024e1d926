"""A plain system's starts that are no equilibrium at rest: orbits, series and rotating states."""

from __future__ import annotations

from dataclasses import replace
from typing import cast

import numpy as np

from chimauto.cycles.starts import carried, collocates
from chimauto.discrete.collocated import mesh
from chimauto.discrete.resolution import Unresolved
from chimauto.discrete.state import State
from chimauto.discrete.system import System
from chimauto.engines.base import Engine, NoConvergence, Problem
from chimauto.engines.native import NativeEngine
from chimauto.errors import ComputationError, InputError, NoChimeraError
from chimauto.exploring.explorer import Explorer
from chimauto.model.definitions import ODESystem
from chimauto.model.series import Samples
from chimauto.results.trajectory import Trajectory
from chimauto.results.types import Solution
from chimauto.runs.records.restore import frame_of
from chimauto.runs.request import ORBIT, Request
from chimauto.starts import rotating
from chimauto.starts.attractors import attractor, fixed_point, orbit_along
from chimauto.starts.equilibria import Landscape
from chimauto.starts.flow import Flow
from chimauto.starts.recurrence import Series
from chimauto.starts.search import resolved
from chimauto.starts.start import find_start

_STEADY = 0.1  # a series in a frame that swings by less, in the states' units, may be a fixed point


def seed(request: Request) -> State | None:
    """The state that such a start stands for, or None if the run has another kind of start."""
    system, start = request.working, request.options.get("start")
    if system.continuum.is_network or (isinstance(start, Solution) and not changes_frame(request)):
        return None
    if isinstance(start, Solution):
        return _from_rest(request, start)
    if isinstance(start, Samples):
        return _from_samples(request, start)
    if isinstance(start, Trajectory):
        flow, last = Flow(system, request.deadline), start.last
        x = rotating.coordinates_of(system, rotating.states_of(_model(system), last))
        x = np.append(x, list(last.values())[-1:] * system.continuum.is_forced)
        return _settled(flow, x, "the flow from the simulation's end settles nowhere")
    if start == ORBIT:
        return flow_orbit(request, "no orbit to start from")
    if system.continuum.is_forced:
        request.note("The system is forced, so the start is the orbit that its flow settles on.")
        return flow_orbit(request, "the forced system has no periodic response to start from")
    return None


def changes_frame(request: Request) -> bool:
    """Whether the run is in a turning frame, and its start is a result that is not."""
    start, frame = request.options.get("start"), frame_of(request.working.settings.model)
    return isinstance(start, Solution) and bool(frame) and not start.fact("frame")


def flow_orbit(request: Request, otherwise: str) -> State:
    """The orbit that the flow from `initial` settles on. An error's message begins `otherwise`."""
    system, flow = request.working, Flow(request.working, request.deadline)
    state = _settled(flow, flow.initial, f"{otherwise}. The flow from `initial` settles on none")
    if not state.clock:
        what = "rotating state" if system.continuum.speed else "equilibrium"
        raise NoChimeraError(
            f"{otherwise}. The flow from `initial` settles on the {what} "
            f"{Landscape(system).in_words(state)}. If there is an orbit too, give the model an "
            "`initial` near it, or a time series as `start`"
        )
    return state


def instead(request: Request, missing: ComputationError) -> State:
    """The start for a plain system that has no equilibrium to offer."""
    system = request.working
    has_radius = any(coordinate.is_radius for coordinate in system.continuum.chart.coordinates)
    if request.vary and has_radius and (state := _from_zero_state(request)):
        return state
    what = "rotating state" if system.continuum.speed else "equilibrium"
    state = flow_orbit(request, str(missing).rstrip("."))
    request.note(f"No {what} was found, so the start is the orbit that the flow settles on.")
    return state


def corrected(request: Request, engine: Engine, guess: State) -> State:
    """A seed, solved for by the engine whose result it will be."""
    problem = Problem(request.working)
    if not guess.clock:
        return engine.correct(problem, guess)
    if collocates(engine, problem.system):
        return carried(engine, problem, guess, guess.parameters)
    if not isinstance(engine, NativeEngine):
        raise InputError("PyDSTool follows no periodic orbits here: use --engine auto or native")
    try:
        return resolved(engine, problem.system, engine.correct(problem, mesh.as_series(guess)))
    except (Unresolved, NoConvergence) as cause:
        period = guess.period / problem.system.units.rate
        raise ComputationError(
            f"the native engine's harmonic balance cannot hold this orbit of period {period:.7g}: "
            f"{cause}. The auto engine's collocation can"
        ) from None


def _model(system: System) -> ODESystem:
    return cast(ODESystem, system.settings.model)


def _settled(flow: Flow, start: np.ndarray, otherwise: str) -> State:
    try:
        return attractor(flow, start)
    except NoChimeraError as seen:
        raise NoChimeraError(f"{otherwise}: {seen}") from None


def _from_samples(request: Request, samples: Samples) -> State:
    system, flow = request.working, Flow(request.working, request.deadline)
    states, times = dict(samples.states), samples.times * system.units.rate
    still = rotating.at_rest(system) if system.continuum.speed else system
    turns = Flow(still, request.deadline).turns * still.units.coordinates
    for coordinate, turn in zip(still.continuum.chart.coordinates, turns, strict=True):
        if coordinate.label in states and np.isfinite(turn):
            states[coordinate.label] = np.unwrap(states[coordinate.label], period=turn)
    values = rotating.coordinates_of(system, states)
    if system.continuum.is_forced:
        values = np.column_stack([values, flow.rates(flow.initial)[-1] * times])
    series = Series(times, values, flow.turns)
    try:
        orbit, misfit = orbit_along(flow, series)
    except (InputError, NoChimeraError):
        if not (system.continuum.speed and series.swings.max() < _STEADY):
            raise
        request.note(f"The start is the rotating state at the end of {samples.account}.")
        return fixed_point(flow, values[len(values) // 2 :].mean(axis=0))
    request.note(
        f"The start is the orbit along {samples.account}, whose end misses it by {misfit:.1e} of "
        "its swing."
    )
    return orbit


def _from_rest(request: Request, start: Solution) -> State | None:
    """The rotating state that is born at a Hopf point, or that an orbit is."""
    system, still, point = request.working, rotating.at_rest(request.working), start.points[0]
    flow = Flow(system, request.deadline)
    x = start.state["locked"].values[0] / still.units.coordinates
    if point.kind == "HB" and request.vary:
        frequency = point.details["frequency"] / still.units.rate
        return _born(request, still, fixed_point(flow, x), frequency)
    if point.kind == "HB" or point.period is None:
        return find_start(system, None, request.deadline)
    return fixed_point(flow, rotating.turned(system, still, x))


def _from_zero_state(request: Request) -> State | None:
    """The rotating state that is born at the nearest Hopf point in the first varied parameter."""
    still = rotating.at_rest(request.working)
    try:
        zero = find_start(still, None, request.deadline)
    except NoChimeraError:
        return None
    explorer = Explorer(
        NativeEngine(request.deadline), Problem(still), request.bounds, request.control
    )
    path = explorer.branch(zero, request.varied[0], stop_at=("HB",))
    if path.was_interrupted:
        raise KeyboardInterrupt
    hopf = path.nearest(["HB"])
    return _born(request, still, hopf.state, hopf.details["frequency"]) if hopf else None


def _born(request: Request, still: System, hopf: State, frequency: float) -> State:
    name, hopf = request.vary[0], replace(hopf, extra=np.zeros(0))
    request.note(
        "The rotating states are those born at the zero state's Hopf point, "
        f"{name} = {still.named(hopf.parameters)[name]:.10g}."
    )
    return rotating.born_at(request.working, still, hopf, frequency, request.varied[0])
