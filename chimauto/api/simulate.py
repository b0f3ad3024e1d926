"""Simulating a finite network, or a plain system."""

from __future__ import annotations

import warnings
from dataclasses import replace
from typing import Any, Unpack, overload

import numpy as np

from chimauto.errors import ChimautoWarning, InputError, Interrupted
from chimauto.model.definitions import ODESystem
from chimauto.model.registry import ModelLike, load_model
from chimauto.network.disturbance import DISTURBANCE, disturbed, is_regular
from chimauto.network.vector_field import Wiring
from chimauto.results.simulation import Simulation
from chimauto.results.trajectory import Trajectory
from chimauto.runs.finishing import finished
from chimauto.runs.integrate import trajectory
from chimauto.runs.networks.parts import graph_for, recorded
from chimauto.runs.networks.record import as_simulation
from chimauto.runs.networks.request import SimulationOptions, prepare
from chimauto.runs.networks.sizes import SizeLike
from chimauto.runs.networks.start import launch
from chimauto.runs.threads import single_threaded


@overload
def simulate(
    model: ModelLike, size: SizeLike, time: float, **options: Unpack[SimulationOptions]
) -> Simulation: ...


@overload
def simulate(
    model: ModelLike, *, time: float, **options: Unpack[SimulationOptions]
) -> Trajectory: ...


@single_threaded
def simulate(
    model: ModelLike, size: Any = None, time: Any = None, **options: Unpack[SimulationOptions]
) -> Simulation | Trajectory:
    """A finite network, or a plain system, from time 0 to `time`.

    If the run breaks off, what was recorded is returned with a ChimautoWarning, and `failure`
    says why.

    Args:
        model: A Network or ODESystem, a registered name, or `file.py[:object]`.
        size: The oscillators in each population: one number, a list, or a dict by name.
        **options: `seed`, `parameters`, `spread`, `state`, `start`, `sampling`, `between`,
            `within`, `transient`, `snapshots` and others; see docs/networks.md and docs/orbits.md.
    """
    model = load_model(model)
    if isinstance(model, ODESystem) and (size is None or time is None):
        if size is None and time is None:
            raise InputError("give the `time` to simulate for")
        return finished(trajectory(model, size if time is None else time, options), [])
    if size is None or time is None:
        raise InputError("a network's simulation needs a `size` (--size) and a `time`")
    request = prepare(model, size, time, options)
    # A stream each, so that adding a graph leaves the oscillators as they were.
    draws, *streams, kicks, shakes = np.random.default_rng(request.seed).spawn(5)
    wiring = Wiring(
        *(graph_for(request, *pair) for pair in zip(("within", "between"), streams, strict=True))
    )
    if request.schedule.progress:
        request.schedule.progress("compiling the network")
    network = launch(request, wiring, draws)
    if request.disturbance is None:
        # A user's own state, or one that goes on, is kept as it is unless it could hide something.
        is_given = isinstance(request.start, Simulation | np.ndarray)
        is_kept = is_given and not is_regular(network.state, network.roster)
        request = replace(request, disturbance=0.0 if is_kept else DISTURBANCE)
    if request.disturbance:
        moved = disturbed(network.state, network.roster, request.disturbance, kicks)
        network = replace(network, state=moved)
    network, recording = recorded(request, network, wiring, shakes)
    result = as_simulation(request, network, wiring, recording)
    if recording.interrupted:
        raise Interrupted(result)
    if recording.failure:
        message = f"the simulation is incomplete: {recording.failure}"
        warnings.warn(message, ChimautoWarning, stacklevel=3)
    return result
