"""From the tracer's points to the dataset behind a result."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import astuple
from functools import partial
from importlib.metadata import version
from typing import Any

import numpy as np
import xarray as xr

from chimauto import __version__
from chimauto.continuum.kernel import Array
from chimauto.discrete import mesh, orbits, resolution, ring_errors, validity
from chimauto.discrete.analytic import Analytic
from chimauto.discrete.equations import Linearisation
from chimauto.discrete.group import Kind
from chimauto.discrete.noisy import Noisy
from chimauto.discrete.piece_errors import APPROXIMATE
from chimauto.discrete.spin import details_at_rest
from chimauto.discrete.state import Mesh, State
from chimauto.discrete.system import System
from chimauto.discrete.tails import Tailed
from chimauto.engines.base import Engine
from chimauto.model.definitions import Frame
from chimauto.model.roles import DRIFTING, LOCKED
from chimauto.runs import noisy, piece_record, reduced_record, ring_record
from chimauto.runs.request import Request
from chimauto.runs.restore import equations_of, frame_of, plane_facts, planes_of, stored_as
from chimauto.runs.state_record import add_collocated, add_orbits, add_populations, text_array
from chimauto.runs.tails import spread_values
from chimauto.tracing.point import Point

# With fixed harmonics, a tail above this costs more than 1e-6 of a special point's accuracy.
UNRESOLVED_TAIL = 2e-3


def facts(request: Request, engine: Engine, start: State, data: xr.Dataset) -> dict[str, Any]:
    """What really ran."""
    system, settings = request.system, request.system.settings
    used: dict[str, Any] = {}
    limit, named, working = system.continuum, stored_as(system), request.working
    if isinstance(system, Analytic):
        used, measures = reduced_record.facts(system, data)
        request.note(reduced_record.FAMILY)
    elif isinstance(system, Noisy):
        used, measures = noisy.facts(system, request.options, named, data)
        if len(request.vary) < 2:  # a diagram would repeat it for every curve
            request.note(noisy.NOTE)
    elif request.ring:
        adapt, (name,) = request.control.adapt, (p.name for p in named)
        used = ring_record.resolution(system, data, (adapt.nodes, adapt.angle))
        measures = ["Omega", f"order_{name}", f"locked_share_{name}"]
    elif limit.is_network:
        orders = [p("order" if p.ending else "{role}_order") for p in named]
        measures, locked = [*["Omega"] * system.has_frame, *orders], system.counts(LOCKED)
        used = {
            "nodes": max(map(len, system.rules_of(LOCKED))),
            "drifting_nodes": max(map(len, system.rules_of(DRIFTING))),
            "is_spread": max(map(len, working.rules)) > 1,
            "method": _method(system),
        }
        if len(settings.spreads) > 1:
            used["nodes_by_spread"] = locked
            used["drifting_nodes_by_spread"] = system.counts(DRIFTING)
        if request.pieces:
            adapt = request.control.adapt
            used = piece_record.resolution(system, data, (adapt.nodes, adapt.angle))
            measures += [f"locked_share_{p.name}" for p in named]
    else:
        orders, measures = [], [coordinate.label for coordinate in limit.chart.coordinates][:4]
    if limit.speed:
        measures = ["Omega", *measures[:3]]
    if "period" in data and not isinstance(system, Analytic | Noisy):
        swinging = [
            name for name, p in zip(orders, named, strict=False) if p.ending or p.role == DRIFTING
        ]
        measures = ["period", *["mean_Omega"] * bool(limit.speed), "amplitude", *swinging]
        used |= {n: int(data[n].max()) for n in ("time_harmonics", "mesh_intervals") if n in data}
        if (
            limit.symmetric
            and any(not g.rests and len(g.rule) < 4 for g in system.groups)
            and used.get("is_spread")
        ):
            request.note("With fewer than 4 drifting nodes, an orbit's weak growth may be missed.")
    if "harmonics" in data:
        used |= {"harmonics": int(data["harmonics"].max()), "adaptive": not request.harmonics}
        if (tail := float(data["tail"].max())) > UNRESOLVED_TAIL:
            request.note(
                f"{used['harmonics']} harmonics are too few (the last is {tail:.1e} of the "
                "largest), so points are marked approximate. Leave them unset to adapt them.",
                warn=True,
            )
    for plane in filter(None, planes_of(settings.model)):
        request.note(_plane_in_words(*astuple(plane)))
    if frame := frame_of(settings.model):
        request.note(_frame_in_words(frame))
    libraries = {name: version(name) for name in ("numpy", "scipy", "sympy")}
    return {
        "model": settings.model.name or "model",
        "live_model": settings.model,
        "engine": engine.name,
        "source": settings.model.source,
        "equations": equations_of(settings.model),
        "parameters": system.named(start.parameters),
        "ties": {name: str(tie) for name, tie in settings.ties.items()},
        "spreads": {spread.name: spread.description for spread in settings.spreads},
        "distributions": [spread.to_json() for spread in settings.spreads],
        "resolution": used,
        "measures": measures,
        "versions": {"chimauto": __version__, **libraries, **engine.describe()},
        "notes": request.notes,
        **({"populations": {p.name: p.role for p in named}} if used.get("method") else {}),
        **(
            {"symmetric": False}
            if isinstance(system, Analytic | Noisy) and not system.is_symmetric
            else {}
        ),
        **({"pattern": str(settings.pattern)} if request.ring else {}),
        **plane_facts(settings.model),
        **({"frame": astuple(frame)} if frame else {}),
    }


def _method(system: System) -> str:
    """How the drifting populations are described."""
    words = {Kind.POINT: "Ott/Antonsen", Kind.DENSITY: "curve and density"}
    used = dict.fromkeys(words[group.kind] for group in system.groups if not group.rests)
    return "; ".join(used) or "locked oscillators"


def _frame_in_words(frame: Frame) -> str:
    others = [name + f" ({q:.6g} times as fast)" * (q != 1) for name, q in frame.charges]
    others.remove(frame.reference)
    relative = f", and {', '.join(others)} {'turn' if others[1:] else 'turns'} with it"
    return (
        f"This is in the frame that turns at Omega, in which the angle of {frame.reference} is 0"
        f"{relative * bool(others)}. Stability leaves that turn out."
    )


def _plane_in_words(
    states: Sequence[str], centre: Sequence[float], shear: float, stretch: float, _: float
) -> str:
    x, y = states if len(states) == 2 else (f"{part}({states[0]})" for part in ("re", "im"))
    return (
        f"The angle and radius r are those in which the cycle is round: {x} = {centre[0]:.6g} + "
        f"r cos(angle) {'-' if shear < 0 else '+'} {abs(shear):.6g} r sin(angle), "
        f"{y} = {centre[1]:.6g} + {stretch:.6g} r sin(angle)."
    )


def dataset(request: Request, points: Sequence[Point]) -> xr.Dataset:
    system = request.system
    harmonics = max(point.state.harmonics for point in points)
    states = [
        system.to_user(system.interpolated(point.state.with_harmonics(harmonics), request.working))
        for point in points
    ]
    reduced = system if isinstance(system, Analytic) else None
    states = [*map(reduced.packed, states)] if reduced else states
    cycles = states if states[0].clock else []
    states = [orbits.snapshot(cycle) for cycle in cycles] or states
    tails = np.array([resolution.tail(point.state) for point in points])
    converged = np.array([point.converged for point in points]) & (tails <= UNRESOLVED_TAIL)
    converged &= _solved(request, points)
    largest = ring_errors.APPROXIMATE if request.ring else APPROXIMATE
    converged &= [point.details.get("error", 0) <= largest for point in points]
    named = [list(system.named(point.state.parameters).values()) for point in points]
    variables: dict[str, Any] = {
        "parameter_values": (("point", "parameter"), np.array(named).reshape(len(points), -1)),
        "kind": ("point", text_array([point.kind for point in points])),
        "status": ("point", text_array(["converged" if ok else "approximate" for ok in converged])),
        "stability": ("point", text_array([point.stability.label for point in points])),
        "unstable": ("point", np.array([point.stability.count for point in points], dtype=float)),
        "growth_rate": ("point", [point.stability.rate * system.units.rate for point in points]),
    }
    coordinates: dict[str, Any] = {
        "parameter": text_array(system.settings.names),
    }
    if request.ring:
        arrays, axes = ring_record.variables(request.working, [p.state for p in points])
        variables, coordinates = variables | arrays, coordinates | axes
    elif request.pieces:
        names = stored_as(system)
        variables |= piece_record.variables(request.working, [p.state for p in points], names)
        if isinstance(request.working, Tailed):
            spread_values(request.working, [point.state for point in points], variables)
        coordinates["population"] = text_array([each.name for each in names])
        coordinates["spread"] = text_array([spread.name for spread in system.settings.spreads])
        for each, oscillator in zip(names, system.continuum.oscillators, strict=True):
            coordinates[each("field")] = text_array(oscillator.fields)
    elif isinstance(system, Noisy):
        variables |= {} if cycles else noisy.variables(system, states, stored_as(system))
    elif system.continuum.is_network and not reduced:
        add_populations(system, states, variables, coordinates)
    else:
        variables["locked"] = (("point", "locked_node", "coordinate"), [s.plain for s in states])
        labels = (
            reduced.labels if reduced else [c.label for c in system.continuum.chart.coordinates]
        )
        coordinates["coordinate"] = text_array(labels)
    if any(isinstance(cycle.clock, Mesh) for cycle in cycles):
        add_collocated([mesh.on_mesh(cycle) for cycle in cycles], variables)
    elif cycles:
        add_orbits(system, cycles, variables)
    if cycles and not (system.continuum.is_network or reduced):
        for name, values in zip(
            ("min", "max"), zip(*map(mesh.extremes, cycles), strict=True), strict=True
        ):
            variables[f"orbit_{name}"] = (("point", "coordinate"), np.array(values))
        swings = variables["orbit_max"][1] - variables["orbit_min"][1]
        gains = np.array([mesh.gains(cycle) for cycle in cycles])
        variables["amplitude"] = ("point", swings[:, gains.any(axis=0).argmin()] / 2)
        if gains.any():
            variables["orbit_gain"] = (("point", "coordinate"), gains)
    if system.continuum.speed:
        speeds = [_frame_speed(request.working, point.state) for point in points]
        variables["mean_Omega" if cycles else "Omega"] = ("point", speeds)
    if harmonics:
        variables["harmonics"] = ("point", [point.state.harmonics for point in points])
        variables["tail"] = ("point", tails)
    details = [details_at_rest(request.working, point.state, point.details) for point in points]
    for name in dict.fromkeys(name for each in details for name in each):
        column = np.array([each.get(name, np.nan) for each in details], dtype=float)
        variables[name] = ("point", column * request.unit_of(name))
    data = xr.Dataset(variables, coordinates)
    if reduced:
        own, warn = [point.state for point in points], partial(request.note, warn=True)
        data = reduced_record.with_populations(reduced, own, data, warn)
    if isinstance(system, Noisy):
        data = noisy.with_errors(system, points, data, partial(request.note, warn=True))
    for name in request.vary:
        if name not in data.variables and name not in data.dims:
            data.coords[name] = data["parameter_values"].sel(parameter=name, drop=True)
    return data


def _frame_speed(system: System, state: State) -> float:
    """A plain system's. On an orbit it is the mean."""
    assert system.continuum.speed
    values = system.constants(state.parameters)
    speeds = system.continuum.speed(*orbits.values(state), *values)[:, 0]
    return float(speeds @ orbits.time_weights(state) if state.clock else speeds[0])


def _solved(request: Request, points: Sequence[Point]) -> Array:
    """Whether each point solves the equations by our own arithmetic, whatever its engine says."""
    residuals = np.zeros(len(points))
    for index, point in enumerate(points):
        if point.converged and not isinstance(point.state.clock, Mesh):  # a mesh has its own check
            residuals[index] = validity.residual(Linearisation(request.working, point.state))
    solved = residuals <= validity.LARGEST_RESIDUAL
    if not solved.all():
        request.note(
            f"{np.sum(~solved)} of the points solve the equations only to a relative "
            f"{residuals.max():.0e}, and are marked approximate.",
            warn=True,
        )
    return solved


def steady(request: Request, points: Sequence[Point]) -> dict[str, Any]:
    """Equilibria, as the variables that a branch of orbits keeps for its picture."""
    states = [request.working.to_user(point.state) for point in points]
    return {
        "steady_parameter": ("steady", [state.parameters[request.varied[0]] for state in states]),
        "steady_locked": (("steady", "coordinate"), [state.plain[0] for state in states]),
        "steady_stability": ("steady", text_array([point.stability.label for point in points])),
        "steady_kind": ("steady", text_array([point.kind for point in points])),
    }
