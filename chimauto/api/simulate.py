"""Simulating a finite network."""

from __future__ import annotations

import os
import warnings
from dataclasses import replace
from typing import Any, Unpack

import numpy as np

from chimauto.api.compute import single_threaded
from chimauto.api.network_record import as_simulation
from chimauto.api.network_request import NetworkRequest, SimulationOptions, prepare
from chimauto.api.restore import state_of, system_of
from chimauto.continuum.kernel import Array
from chimauto.errors import ChimautoWarning, Interrupted
from chimauto.model.registry import ModelLike
from chimauto.network import initial, sampling
from chimauto.network.angles import Layout
from chimauto.network.connectivity import Connectivity
from chimauto.network.graph_text import read_graph
from chimauto.network.run import run
from chimauto.network.scouting import Scout
from chimauto.network.vector_field import VectorField, Wiring
from chimauto.results.simulation import Simulation
from chimauto.results.types import Solution


@single_threaded
def simulate(
    model: ModelLike, size: int, time: float, **options: Unpack[SimulationOptions]
) -> Simulation:
    """Two populations of `size` oscillators, from time 0 to `time`.

    If the run breaks off, what was recorded is returned with a ChimautoWarning, and `failure`
    says why.

    Args:
        model: A Network, a registered name, or `file.py[:object]`.
        **options: `seed`, `parameters`, `spread`, `start`, `sampling`, `between`, `within`,
            `transient`, `snapshots` and others; see docs/networks.md.
    """
    request = prepare(model, size, time, options)
    # A stream each, so that adding a graph leaves the oscillators as they were.
    draws, *streams = np.random.default_rng(request.seed).spawn(3)
    wiring = Wiring(
        *(_graph(request, *pair) for pair in zip(("within", "between"), streams, strict=True))
    )
    if request.schedule.progress:
        request.schedule.progress("compiling the network")
    oscillators, layout, start = _populations(request, wiring, draws)
    recording = run(
        VectorField(request.model, oscillators, wiring), start, layout, request.schedule
    )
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
    request: NetworkRequest, wiring: Wiring, random: np.random.Generator
) -> tuple[sampling.Oscillators, Layout, Array]:
    """The oscillators' parameters, their angle, and where they start."""
    settings, start, layout = request.settings, request.start, Layout.of(request.model)
    fractions = sampling.draw(settings, request.size, request.sampling, random)
    oscillators = sampling.Oscillators.at(settings, sampling.place(settings, fractions))
    if isinstance(start, Simulation):
        state = start.snapshots.values[-1].copy()
        return oscillators, replace(layout, centre=tuple(start.fact("centre"))), state
    if isinstance(start, Solution):
        state = _from_solution(request, start, layout, oscillators.positions, fractions[:, -1])
        return oscillators, layout, state
    scout = Scout(request.model, settings, wiring)
    with np.errstate(all="ignore"):
        cycle, layout = scout.cycle(layout)
        start = scout.chimera(layout, cycle) if start is None else start
    if isinstance(start, initial.Bunches):
        start = start.state(layout, cycle, fractions[:, -1])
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
