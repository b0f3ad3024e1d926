"""Simulating a finite network, or a plain system."""

from __future__ import annotations

import os
import warnings
from dataclasses import replace
from typing import Any, Unpack, overload

import numpy as np

from chimauto.continuum.kernel import Array
from chimauto.errors import ChimautoWarning, InputError, Interrupted
from chimauto.model.definitions import ODESystem
from chimauto.model.registry import ModelLike, load_model
from chimauto.network import initial, sampling
from chimauto.network.angles import Layout
from chimauto.network.connectivity import Connectivity
from chimauto.network.disturbance import DISTURBANCE, disturbed, is_regular
from chimauto.network.equations import natural_sizes
from chimauto.network.graph_text import read_graph
from chimauto.network.run import run
from chimauto.network.scouting import Scout
from chimauto.network.vector_field import VectorField, Wiring
from chimauto.results.simulation import Simulation
from chimauto.results.trajectory import Trajectory
from chimauto.results.types import Solution
from chimauto.runs.finishing import finished
from chimauto.runs.integrate import trajectory
from chimauto.runs.network_record import as_simulation
from chimauto.runs.network_request import NetworkRequest, SimulationOptions, prepare
from chimauto.runs.restore import state_of, system_of
from chimauto.runs.threads import single_threaded


@overload
def simulate(
    model: ModelLike, size: int, time: float, **options: Unpack[SimulationOptions]
) -> Simulation: ...


@overload
def simulate(
    model: ModelLike, *, time: float, **options: Unpack[SimulationOptions]
) -> Trajectory: ...


@single_threaded
def simulate(
    model: ModelLike, size: Any = None, time: Any = None, **options: Unpack[SimulationOptions]
) -> Simulation | Trajectory:
    """Two populations of `size` oscillators, or a plain system, from time 0 to `time`.

    If the run breaks off, what was recorded is returned with a ChimautoWarning, and `failure`
    says why.

    Args:
        model: A Network or ODESystem, a registered name, or `file.py[:object]`.
        **options: `seed`, `parameters`, `spread`, `start`, `sampling`, `between`, `within`,
            `transient`, `snapshots` and others; see docs/networks.md, and docs/orbits.md.
    """
    model = load_model(model)
    if isinstance(model, ODESystem) and None in (size, time):
        if size is None and time is None:
            raise InputError("give the `time` to simulate for")
        return finished(trajectory(model, size if time is None else time, options), [])
    if size is None or time is None:
        raise InputError("a network's simulation needs a `size` (--size) and a `time`")
    request = prepare(model, size, time, options)
    # A stream each, so that adding a graph leaves the oscillators as they were.
    draws, *streams, kicks = np.random.default_rng(request.seed).spawn(4)
    wiring = Wiring(
        *(_graph(request, *pair) for pair in zip(("within", "between"), streams, strict=True))
    )
    if request.schedule.progress:
        request.schedule.progress("compiling the network")
    sizes = natural_sizes(request.model, request.values)
    oscillators, layout, start = _populations(request, wiring, sizes, draws)
    if request.disturbance is None:
        # A user's own state, or one that goes on, is kept as it is unless it could hide something.
        is_given = isinstance(request.start, Simulation | np.ndarray)
        is_kept = is_given and not is_regular(start, layout, sizes)
        request = replace(request, disturbance=0.0 if is_kept else DISTURBANCE)
    if request.disturbance:
        start = disturbed(start, layout, sizes, request.disturbance, kicks)
    field = VectorField(request.model, oscillators, wiring)
    recording = run(field, start, layout, sizes, request.schedule)
    result = as_simulation(request, oscillators, wiring, layout, recording, start)
    if recording.interrupted:
        raise Interrupted(result)
    if recording.failure:
        message = f"the simulation is incomplete: {recording.failure}"
        warnings.warn(message, ChimautoWarning, stacklevel=3)
    return result


def _graph(request: NetworkRequest, side: str, random: np.random.Generator) -> Connectivity | None:
    graph: Any = request.graphs.get(side)
    if graph is None:
        return None
    if isinstance(graph, str | os.PathLike):
        if request.schedule.progress:
            request.schedule.progress(f"building the graph {graph}")
        graph = read_graph(str(graph), request.size, random)
    return Connectivity(graph, request.size)


def _populations(
    request: NetworkRequest, wiring: Wiring, sizes: Array, random: np.random.Generator
) -> tuple[sampling.Oscillators, Layout, Array]:
    """The oscillators' parameters, their angle, and where they start."""
    settings, start, layout = request.settings, request.start, Layout.of(request.model)
    fractions = sampling.draw(settings, request.size, request.sampling, random)
    oscillators = sampling.Oscillators.at(settings, sampling.place(settings, fractions))
    if isinstance(start, Simulation):
        state = start.snapshots.values[-1].copy()
        centre, axes = start.fact("centre"), start.fact("axes", (0.0, 1.0))
        return oscillators, replace(layout, centre=tuple(centre), axes=tuple(axes)), state
    if isinstance(start, Solution):
        state = _from_solution(request, start, layout, oscillators.positions, fractions[:, -1])
        return oscillators, layout, state
    scout = Scout(request.model, settings, wiring, sizes)
    with np.errstate(all="ignore"):
        cycle, layout = scout.cycle(layout)
        start = scout.chimera(layout, cycle) if start is None else start
    if isinstance(start, initial.Bunches):
        start = start.state(layout, cycle, fractions[:, -1], sizes)
    return oscillators, layout, start


def _from_solution(
    request: NetworkRequest, solution: Solution, layout: Layout, positions: Array, fractions: Array
) -> Array:
    """Where the network lacks one of the solution's spreads, its oscillators are at the centre."""
    system = system_of(solution, request.model)
    names = [spread.parameter for spread in request.settings.spreads]
    matched = np.zeros((2, len(system.settings.spreads), request.size))
    for row, spread in enumerate(system.settings.spreads):
        if spread.parameter in names:
            matched[:, row] = positions[:, names.index(spread.parameter)]
    axes = system.drifting.axes, system.locked.axes
    # An orbit is taken at its first instant, which is stored as a fixed point is.
    instant = solution.state.drop_vars("period", errors="ignore").assign(Omega=0.0)
    return initial.from_continuum(layout, state_of(instant, system), axes, matched, fractions)
