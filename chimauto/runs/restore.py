"""From a result back to the model, settings and states that it was computed with."""

from __future__ import annotations

from dataclasses import astuple, replace
from typing import Any

import numpy as np
import xarray as xr

from chimauto.continuum.chart import given_planes
from chimauto.continuum.limit import derive
from chimauto.discrete.mesh import orbit_from
from chimauto.discrete.piecewise import DEGREE
from chimauto.discrete.state import Clock, Resolution, State
from chimauto.discrete.system import System
from chimauto.errors import InputError
from chimauto.model.definitions import Frame, Model, Network, ODESystem, Plane, with_frame
from chimauto.model.registry import ModelLike, load_model
from chimauto.model.settings import Settings, choose
from chimauto.model.spread import Spread
from chimauto.results.base import Result


def equations_of(model: Model) -> dict[str, str]:
    """The equations as a result stores them: text for readers, which is never parsed."""
    return {state.name: str(rate) for state, rate in model.equations.items()}


def model_of(result: Result, model: ModelLike | None = None) -> Model:
    """The result's model, checked to have the equations that it had then.

    A result that was just computed remembers it, and a registered model is found by name. Any
    other must be named again, because opening a result never runs code.
    """
    model = result.live_model if model is None else model
    source = result.fact("source")
    if model is None and (not source or ".py" in source):
        hint = f", which came from {source}" if source else ""
        raise InputError(f"name the model of this result ({result.model}{hint})")
    found = load_model(source if model is None else model)
    if equations_of(found) != result.fact("equations"):
        raise InputError(f"the result is for other equations than {found.name or 'the model'} has")
    if isinstance(found, ODESystem):
        stored = result.fact("frame")
        return with_frame(found, stored and Frame(stored[0], tuple(map(tuple, stored[1]))))
    return _in_its_plane(found, result) if result.resolution.get("method") else found


def frame_of(model: Model) -> Frame | None:
    return model.frame if isinstance(model, ODESystem) else None


def plane_of(model: Model) -> tuple[Any, ...] | None:
    """The plane of a network's angle as a result stores it, unless it is as the user gave it."""
    if not isinstance(model, Network) or (plane := derive(model).chart.plane) is None:
        return None
    return None if plane in given_planes(model) else astuple(plane)


def _in_its_plane(model: Model, result: Result) -> Model:
    """A result's states mean something only in the plane that it was computed in."""
    assert isinstance(model, Network)
    if stored := result.fact("plane"):
        plane = Plane(tuple(stored[0]), (stored[1][0], stored[1][1]), *stored[2:])
    elif plane_of(model):
        plane = next(given_planes(model))
    else:
        return model
    return model if plane == derive(model).chart.plane else replace(model, plane=plane)


def choices_of(result: Result) -> dict[str, Any]:
    """The result's parameters, ties and spreads, as options for another run.

    A plain system's solutions keep their frame too, or their lack of one.
    """
    keeps_frame = result.TYPE in ("solution", "branch") and not result.resolution.get("method")
    return ({"rotating": bool(result.fact("frame"))} if keeps_frame else {}) | {
        "parameters": result.parameters | result.fact("ties", {}),
        "spread": [Spread.from_json(entry) for entry in result.fact("distributions", [])],
    }


def settings_of(result: Result, model: ModelLike | None = None) -> Settings:
    choices = choices_of(result)
    return choose(model_of(result, model), choices["parameters"], choices["spread"])


def nodes_of(result: Result) -> dict[str, Any]:
    """The result's node counts, as options for another run."""
    found = result.resolution
    return {
        key: found.get(f"{key}_by_spread", found.get(key, 1)) for key in ("nodes", "drifting_nodes")
    }


def system_of(result: Result, model: ModelLike | None = None) -> System:
    """In the user's units."""
    return System.build(settings_of(result, model), *nodes_of(result).values())


def state_of(point: xr.Dataset, system: System) -> State:
    """One point of a result as a state of its system, in that system's units."""
    return system.from_user(_as_stored(point, system))


def _as_stored(point: xr.Dataset, system: System) -> State:
    parameters = point["parameter_values"].sel(parameter=system.free_names).values
    if "mesh_intervals" in point:
        count, period = int(point["mesh_intervals"]) * DEGREE + 1, float(point["period"])
        edges = point["orbit_time"].values[:count:DEGREE] / period
        return orbit_from(edges, point["orbit_locked"].values[..., :count], period, parameters)
    if "period" in point:
        return _orbit_of(point, parameters, system.continuum.half_turn)
    if not system.continuum.is_network:
        return State(point["locked"].values, np.zeros((0, 0, 1)), np.zeros(0), parameters)
    if "density" in point:
        density = 2 * np.pi * point["density"].values[:, None]
        drifting = np.concatenate([point["curve"].values, density], axis=1)
    else:
        drifting = point["a"].values[..., None]
    shared = [
        point["Omega"].values.reshape(1),
        point["locked_field"].values,
        point["drifting_field"].values,
    ]
    state = State(point["locked"].values, drifting, np.concatenate(shared), parameters)
    return state.with_harmonics(int(point["harmonics"])) if "harmonics" in point else state


def _orbit_of(point: xr.Dataset, parameters: np.ndarray, signs: tuple[int, ...]) -> State:
    pin, times, period = int(point["clock_pin"]), point.sizes["time"], float(point["period"])
    real, imaginary, phase = point["clock"].values.tolist()
    clock = Clock(times, pin < 0, max(pin, 0), phase, complex(real, imaginary))
    if "orbit_gain" in point:
        clock = replace(clock, gains=tuple(point["orbit_gain"].values.tolist()))
    locked = (point["orbit_locked"].values - clock.growth()).reshape(point.sizes["locked_node"], -1)
    drifting, shared = np.zeros((0, 0, times, 1)), np.zeros(0)
    if "orbit_shared" in point:
        drifting, shared = point["orbit_drifting"].values, point["orbit_shared"].values.ravel()
    shared = shared if clock.rotating else np.append(shared, 2 * np.pi / period)
    own = replace(
        clock, times=int(point["time_harmonics"]) * (1 if signs else 2) + 1, half_turn=signs
    )
    state = State(locked, drifting, shared, parameters, clock=clock)
    return state.at(Resolution(int(point.get("harmonics", 0)), own))
