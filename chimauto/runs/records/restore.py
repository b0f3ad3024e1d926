"""From a result back to the model, settings and states that it was computed with."""

from __future__ import annotations

from dataclasses import astuple, replace
from typing import Any, cast

import numpy as np
import xarray as xr

from chimauto.continuum.chart import given_planes
from chimauto.continuum.limit import derive
from chimauto.discrete.collocated.mesh import orbit_from
from chimauto.discrete.collocated.piecewise import DEGREE
from chimauto.discrete.densities import Densities
from chimauto.discrete.noisy import Noisy
from chimauto.discrete.partial.tails import Tailed
from chimauto.discrete.reduced.analytic import Analytic
from chimauto.discrete.state import Clock, Resolution, State
from chimauto.discrete.system import System
from chimauto.errors import InputError
from chimauto.model.definitions import Frame, Model, Network, ODESystem, Plane, is_ring, with_frame
from chimauto.model.patterns import Pattern
from chimauto.model.registry import ModelLike, load_model
from chimauto.model.roles import LOCKED, candidates
from chimauto.model.settings import Settings, choose
from chimauto.model.spread import Spread
from chimauto.results.base import Result
from chimauto.results.populations import (
    ANALYTIC,
    PARTIAL,
    REDUCED_NAMES,
    Population,
    described,
    is_partial,
    populations_of,
)
from chimauto.results.simulation import Simulation
from chimauto.runs.records import noisy_record, piece_record, ring_record


def equations_of(model: Model) -> dict[str, str]:
    """The equations as a result stores them: text for readers, which is never parsed."""
    is_named = isinstance(model, Network) and not model.is_alike
    endings = [f" of {name}" for name in model.equations] if is_named else [""]
    return {
        state.name + ending: str(rate)
        for member, ending in zip(model.members, endings, strict=False)
        for state, rate in member.items()
    } | {f"noise on {name}": str(each) for name, each in getattr(model, "noise", {}).items()}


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
    count = len(
        result.names if isinstance(result, Simulation) else result.fact("populations", "12")
    )
    if isinstance(found, Network) and count != len(found.names):
        raise InputError(f"the result has {count} populations, and the model {len(found.names)}")
    if isinstance(found, ODESystem):
        stored = result.fact("frame")
        return with_frame(found, stored and Frame(stored[0], tuple(map(tuple, stored[1]))))
    return _in_its_plane(found, result) if result.resolution.get("method") else found


def frame_of(model: Model) -> Frame | None:
    return model.frame if isinstance(model, ODESystem) else None


def planes_of(model: Model) -> list[Plane | None]:
    """For each population, the plane of its angle, unless that is as the user gave it."""
    if not isinstance(model, Network):
        return []
    planes = enumerate(oscillator.chart.plane for oscillator in derive(model).oscillators)
    return [None if plane in list(given_planes(model, p)) else plane for p, plane in planes]


def plane_facts(model: Model) -> dict[str, Any]:
    """Like populations have one `plane`, and named ones their `planes`."""
    planes = [plane and astuple(plane) for plane in planes_of(model)]
    if not any(planes):
        return {}
    return {"plane": planes[0]} if cast(Network, model).is_alike else {"planes": planes}


def _in_its_plane(model: Model, result: Result) -> Model:
    """A result's states mean something only in the planes that it was computed in."""
    assert isinstance(model, Network)
    stored = result.fact("planes", [result.fact("plane")] * len(model.names))
    now = tuple(oscillator.chart.plane for oscillator in derive(model).oscillators)
    planes = list(now)
    for population, (was, chosen) in enumerate(zip(stored, planes_of(model), strict=True)):
        if was:
            planes[population] = Plane(tuple(was[0]), (was[1][0], was[1][1]), *was[2:])
        elif chosen:
            planes[population] = next(given_planes(model, population))
    return model if tuple(planes) == now else replace(model, plane=tuple(planes))


def choices_of(result: Result) -> dict[str, Any]:
    """The result's parameters, ties, spreads and state, as options for another run.

    A plain system's solutions keep their frame too, or their lack of one.
    """
    keeps_frame = result.TYPE in ("solution", "branch") and not result.resolution.get("method")
    if isinstance(result, Simulation):
        roles = result.continuum_roles
    else:
        roles = tuple(population.role for population in populations_of(result.to_xarray()))
    roles = result.fact("pattern", roles)
    has_edges = "adaptive_nodes" in result.resolution or _shows_edges(result)
    return ({"rotating": bool(result.fact("frame"))} if keeps_frame else {}) | {
        **({"state": roles} if roles else {}),
        **({"locking": PARTIAL} if has_edges else {}),
        **({"locking": ANALYTIC} if "used_nodes" in result.resolution else {}),
        "parameters": result.parameters | result.fact("ties", {}),
        "spread": [Spread.from_json(entry) for entry in result.fact("distributions", [])],
    }


def _shows_edges(result: Result) -> bool:
    """Whether it is a simulation of a rotating state in which part of one bounded spread locks."""
    if not isinstance(result, Simulation) or result.roles or not result.fact("symmetric"):
        return False
    spreads = [Spread.from_json(entry) for entry in result.fact("distributions")]
    return bool(result.main_roles) and len(spreads) == 1 and spreads[0].is_bounded


def settings_of(result: Result, model: ModelLike | None = None) -> Settings:
    choices = choices_of(result)
    found, state = model_of(result, model), choices.get("state")
    pattern = Pattern.parse(state) if is_ring(found) else None
    roles = candidates(found, state)[0] if pattern else state
    return replace(
        choose(found, choices["parameters"], choices["spread"], roles=roles), pattern=pattern
    )


def nodes_of(result: Result) -> dict[str, Any]:
    """The result's node counts, as options for another run."""
    found = result.resolution
    if "given_nodes" in found:
        return dict(found["given_nodes"])
    if result.fact("pattern"):
        return {"nodes": found.get("given_nodes")}
    if "adaptive_nodes" in found:
        return {"nodes": None if found["adaptive_nodes"] else found["nodes"]}
    return {
        key: found.get(f"{key}_by_spread", found.get(key, 1)) for key in ("nodes", "drifting_nodes")
    }


def system_of(result: Result, model: ModelLike | None = None) -> System:
    """In the user's units."""
    if used := result.resolution.get("noisy_nodes"):
        return Noisy.on(settings := settings_of(result, model), Densities.build(settings, used))
    if used := result.resolution.get("used_nodes"):
        return Analytic.on(settings_of(result, model), used)
    settings = settings_of(result, model)
    if "adaptive_nodes" in result.resolution and not all(s.is_bounded for s in settings.spreads):
        return Tailed.on(settings, 1)
    return System.build(settings, *(n or 1 for n in nodes_of(result).values()))


def stored_as(system: System) -> list[Population]:
    """What each group's variables are called. A plain system's are those of a locked population."""
    model = system.settings.model
    if not isinstance(model, Network):
        return [Population("", LOCKED, "")]
    return described(dict(zip(model.names, system.settings.roles, strict=True)))


def state_of(point: xr.Dataset, system: System) -> State:
    """One point of a result as a state of its system, in that system's units."""
    if isinstance(system, Analytic):
        names = {v: k for k, v in REDUCED_NAMES.items() if v in point or v in point.dims}
        return system.from_user(system.unpacked(_as_stored(point.rename(names), system)))
    return system.from_user(_as_stored(point, system))


def _as_stored(point: xr.Dataset, system: System) -> State:
    parameters = point["parameter_values"].sel(parameter=system.free_names).values
    if "ring" in point:
        return ring_record.stored_state(point, system, parameters)
    if is_partial(point):
        return piece_record.stored_state(point, system, parameters)
    if "mesh_intervals" in point:
        count, period = int(point["mesh_intervals"]) * DEGREE + 1, float(point["period"])
        edges = point["orbit_time"].values[:count:DEGREE] / period
        return orbit_from(edges, point["orbit_locked"].values[..., :count], period, parameters)
    if "period" in point:
        return _orbit_of(point, parameters, system)
    if isinstance(system, Noisy):
        state = State(
            noisy_record.stored_nodes(point, system),
            point["shared_values"].values[:, 0],
            parameters,
        )
        return state.with_harmonics(int(point["harmonics"]))
    if not system.continuum.is_network or isinstance(system, Analytic):
        return State.of_plain(point["locked"].values, parameters)
    nodes, shared = [], [np.array([float(point.get("Omega", 0))])]
    for named in stored_as(system):
        if named.role != LOCKED and named("density") in point:
            density = 2 * np.pi * point[named("density")].values[:, None]
            rows = np.concatenate([point[named("curve")].values, density], axis=1)
        else:
            rows = point[named("locked" if named.role == LOCKED else "a")].values[..., None]
        nodes.append(rows[:, :, None])
        shared.append(point[named("{role}_field")].values)
    state = State(tuple(nodes), np.concatenate(shared), parameters)
    return state.with_harmonics(int(point["harmonics"])) if "harmonics" in point else state


def _orbit_of(point: xr.Dataset, parameters: np.ndarray, system: System) -> State:
    pin, times, period = int(point["clock_pin"]), point.sizes["time"], float(point["period"])
    real, imaginary, phase = point["clock"].values.tolist()
    clock = Clock(times, pin < 0, max(pin, 0), phase, complex(real, imaginary))
    if "orbit_gain" in point:
        clock = replace(clock, gains=tuple(point["orbit_gain"].values.tolist()))
    nodes, signs = [], system.continuum.half_turn if clock.rotating else ()
    names = [Population("", LOCKED, "")] if isinstance(system, Analytic) else stored_as(system)
    if isinstance(system, Noisy):
        nodes, names = list(noisy_record.stored_nodes(point, system)), []
    for named in names:
        values = point[named("orbit_{role}")].values
        nodes.append((values - clock.growth())[..., None] if named.role == LOCKED else values)
    shared = point["orbit_shared"].values.ravel() if "orbit_shared" in point else np.zeros(0)
    shared = shared if clock.rotating else np.append(shared, 2 * np.pi / period)
    own = replace(
        clock, times=int(point["time_harmonics"]) * (1 if signs else 2) + 1, half_turn=signs
    )
    state = State(tuple(nodes), shared, parameters, clock=clock)
    return state.at(Resolution(int(point.get("harmonics", 0)), own))
