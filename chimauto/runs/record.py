"""From the tracer's points to the dataset behind a result."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import astuple, replace
from importlib.metadata import version
from typing import Any

import numpy as np
import xarray as xr

from chimauto import __version__
from chimauto.continuum.kernel import Array
from chimauto.continuum.limit import Drift
from chimauto.discrete import fourier, mesh, orbits, resolution, validity
from chimauto.discrete.equations import Linearisation
from chimauto.discrete.state import Mesh, Resolution, State
from chimauto.discrete.system import System
from chimauto.engines.base import Engine
from chimauto.model.definitions import Frame
from chimauto.runs.request import Request
from chimauto.runs.restore import equations_of, frame_of, plane_of
from chimauto.tracing.point import Point

# With fixed harmonics, a tail above this costs more than 1e-6 of a special point's accuracy.
UNRESOLVED_TAIL = 2e-3


def facts(request: Request, engine: Engine, start: State, data: xr.Dataset) -> dict[str, Any]:
    """What really ran."""
    system, settings = request.system, request.system.settings
    used: dict[str, Any] = {}
    measures = [coordinate.label for coordinate in system.continuum.chart.coordinates][:4]
    if system.continuum.is_network:
        measures = ["Omega", "locked_order", "drifting_order"]
        used = {
            "nodes": len(system.locked),
            "drifting_nodes": len(system.drifting),
            "is_spread": len(request.working.locked) > 1,
            "method": system.continuum.drift.value,
        }
        if len(settings.spreads) > 1:
            used["nodes_by_spread"] = system.locked.shape
            used["drifting_nodes_by_spread"] = system.drifting.shape
    if system.continuum.speed:
        measures = ["Omega", *measures[:3]]
    if "period" in data:
        measures = [
            "period",
            *["mean_Omega"] * bool(system.continuum.speed),
            "amplitude",
            *(["drifting_order"] if system.continuum.is_network else []),
        ]
        used |= {n: int(data[n].max()) for n in ("time_harmonics", "mesh_intervals") if n in data}
        if used.get("is_spread") and system.continuum.symmetric and len(system.drifting) < 4:
            request.note("With fewer than 4 drifting nodes, an orbit's weak growth may be missed.")
    if "harmonics" in data:
        used |= {"harmonics": int(data["harmonics"].max()), "adaptive": not request.harmonics}
        if (tail := float(data["tail"].max())) > UNRESOLVED_TAIL:
            request.note(
                f"{used['harmonics']} harmonics are too few (the last is {tail:.1e} of the "
                "largest), so points are marked approximate. Leave them unset to adapt them.",
                warn=True,
            )
    if plane := plane_of(settings.model):
        request.note(_plane_in_words(*plane))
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
        "spreads": {spread.parameter: spread.description for spread in settings.spreads},
        "distributions": [spread.to_json() for spread in settings.spreads],
        "resolution": used,
        "measures": measures,
        "versions": {"chimauto": __version__, **libraries, **engine.describe()},
        "notes": request.notes,
        **({"plane": plane} if plane else {}),
        **({"frame": astuple(frame)} if frame else {}),
    }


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
    cycles = states if states[0].clock else []
    states = [orbits.snapshot(cycle) for cycle in cycles] or states
    tails = np.array([resolution.tail(point.state) for point in points])
    converged = np.array([point.converged for point in points]) & (tails <= UNRESOLVED_TAIL)
    converged &= _solved(request, points)
    named = [list(system.named(point.state.parameters).values()) for point in points]
    variables: dict[str, Any] = {
        "parameter_values": (("point", "parameter"), np.array(named).reshape(len(points), -1)),
        "kind": ("point", _words([point.kind for point in points])),
        "status": ("point", _words(["converged" if ok else "approximate" for ok in converged])),
        "stability": ("point", _words([point.stability.label for point in points])),
        "unstable": ("point", np.array([point.stability.count for point in points], dtype=float)),
        "growth_rate": ("point", [point.stability.rate * system.units.rate for point in points]),
        "locked": (("point", "locked_node", "coordinate"), [state.locked for state in states]),
    }
    coordinates: dict[str, Any] = {
        "parameter": _words(system.settings.names),
        "coordinate": _words([c.label for c in system.continuum.chart.coordinates]),
    }
    if system.continuum.is_network:
        _add_populations(system, states, variables, coordinates)
    if any(isinstance(cycle.clock, Mesh) for cycle in cycles):
        _add_collocated([mesh.on_mesh(cycle) for cycle in cycles], variables)
    elif cycles:
        _add_orbits(system, cycles, variables)
    if cycles and not system.continuum.is_network:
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
    for name in dict.fromkeys(name for point in points for name in point.details):
        column = np.array([point.details.get(name, np.nan) for point in points], dtype=float)
        variables[name] = ("point", column * request.unit_of(name))
    data = xr.Dataset(variables, coordinates)
    for name in request.vary:
        if name not in data.variables and name not in data.dims:
            data.coords[name] = data["parameter_values"].sel(parameter=name, drop=True)
    return data


def _frame_speed(system: System, state: State) -> float:
    """A plain system's. On an orbit it is the mean."""
    assert system.continuum.speed
    values = system.at_nodes(state.parameters, drifting=False)[0][0]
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


def _add_populations(
    system: System, states: Sequence[State], variables: dict[str, Any], coordinates: dict[str, Any]
) -> None:
    shared = np.array([state.shared for state in states])
    drifting = np.array([state.drifting for state in states])
    angles = np.array([state.locked[:, 0] for state in states])
    coordinates["field"] = _words(system.continuum.fields)
    coordinates["spread"] = _words([spread.parameter for spread in system.settings.spreads])
    if system.continuum.drift is Drift.CURVE:
        coordinates["angle"] = fourier.grid(drifting.shape[-1])
        coordinates["curve_coordinate"] = coordinates["coordinate"][1:]
        along = ("point", "drifting_node", "curve_coordinate", "angle")
        variables["curve"] = (along, drifting[:, :, :-1])
        variables["density"] = (
            ("point", "drifting_node", "angle"),
            drifting[:, :, -1] / (2 * np.pi),
        )
    else:
        coordinates["part"] = _words(["real", "imaginary"])
        variables["a"] = (("point", "drifting_node", "part"), drifting[..., 0])
    variables["Omega"] = ("point", shared[:, 0])
    sides = zip(
        ("locked", "drifting"),
        (system.locked, system.drifting),
        (np.exp(1j * angles), _order(system, drifting)),
        np.split(shared[:, 1:], 2, axis=1),
        strict=True,
    )
    for side, quadrature, phasors, fields in sides:
        variables[f"{side}_order"] = ("point", np.abs(phasors @ quadrature.weights))
        variables[f"{side}_field"] = (("point", "field"), fields)
        variables[f"{side}_position"] = ((f"{side}_node", "spread"), quadrature.positions)
        variables[f"{side}_weight"] = (f"{side}_node", quadrature.weights)


def _add_orbits(system: System, cycles: Sequence[State], variables: dict[str, Any]) -> None:
    """Whole orbits, on the finest grid in time. The other variables hold their first instant."""
    clocks = [cycle.clock for cycle in cycles if cycle.clock]
    times = max(clock.times * clock.repeats for clock in clocks) | 1
    cycles = [
        c.at(Resolution(c.harmonics, replace(k, times=times, half_turn=())))
        for c, k in zip(cycles, clocks, strict=True)
    ]
    variables["period"] = ("point", [cycle.period for cycle in cycles])
    variables["time_harmonics"] = ("point", [clock.times // 2 * clock.repeats for clock in clocks])
    settings = [[clock.stretch.real, clock.stretch.imag, clock.pin_phase] for clock in clocks]
    variables["clock"] = (("point", "clock_setting"), settings)
    variables["clock_pin"] = ((), -1 if clocks[0].rotating else clocks[0].pin)
    variables["orbit_time"] = (("point", "time"), [_times(cycle) for cycle in cycles])
    locked, shared, _ = map(np.array, zip(*(cycle.series() for cycle in cycles), strict=True))
    if clocks[0].gains:
        locked = np.array([orbits.values(cycle)[None] for cycle in cycles])
    variables["orbit_locked"] = (("point", "locked_node", "coordinate", "time"), locked)
    shares = np.array([orbits.time_weights(cycle) for cycle in cycles])
    if system.continuum.is_network:
        drifting = np.array([cycle.drifting for cycle in cycles])
        variables["orbit_shared"] = (("point", "shared", "time"), shared)
        variables["orbit_drifting"] = (
            ("point", "drifting_node", "row", "time", "orbit_angle"),
            drifting,
        )
        del variables["Omega"]
        variables["mean_Omega"] = ("point", np.sum(shares * shared[:, 0], axis=1))
        phasors = {"locked": np.exp(1j * locked[:, :, 0]), "drifting": _order(system, drifting)}
        for side, values in phasors.items():
            signal = np.abs(getattr(system, side).weights @ values)
            variables[f"orbit_{side}_order"] = (("point", "time"), signal)
            variables[f"{side}_order"] = ("point", np.sum(shares * signal, axis=1))
        variables["amplitude"] = ("point", np.ptp(fourier.resample(signal, 32 * times), axis=1) / 2)


def _add_collocated(cycles: Sequence[State], variables: dict[str, Any]) -> None:
    """Whole orbits, each on its own mesh. Those with fewer values repeat their last."""
    meshes = [mesh.mesh_of(cycle) for cycle in cycles]
    each = [np.minimum(np.arange(max(m.times for m in meshes)), m.times - 1) for m in meshes]
    times = [c.period * m.fractions[i] for c, m, i in zip(cycles, meshes, each, strict=True)]
    values = [cycle.series()[0][..., i] for cycle, i in zip(cycles, each, strict=True)]
    variables["period"] = ("point", [cycle.period for cycle in cycles])
    variables["mesh_intervals"] = ("point", [m.intervals for m in meshes])
    variables["orbit_time"] = (("point", "time"), np.array(times))
    variables["orbit_locked"] = (("point", "locked_node", "coordinate", "time"), np.array(values))


def steady(request: Request, points: Sequence[Point]) -> dict[str, Any]:
    """Equilibria, as the variables that a branch of orbits keeps for its picture."""
    states = [request.working.to_user(point.state) for point in points]
    return {
        "steady_parameter": ("steady", [state.parameters[request.varied[0]] for state in states]),
        "steady_locked": (("steady", "coordinate"), [state.locked[0] for state in states]),
        "steady_stability": ("steady", _words([point.stability.label for point in points])),
        "steady_kind": ("steady", _words([point.kind for point in points])),
    }


def _times(cycle: State) -> Array:
    """When the orbit reaches each phase of its clock. A clock may run backwards."""
    slowness = 1 / orbits.pace(cycle)
    spectrum, phases = np.fft.rfft(slowness - slowness.mean()), fourier.grid(len(slowness))
    wobble = np.fft.irfft(spectrum / (1j * np.maximum(1, np.arange(len(spectrum)))), len(slowness))
    return (slowness.mean() * phases + wobble - wobble[0]) % cycle.period


def _order(system: System, drifting: Array) -> Array:
    """The mean of exp(i angle) on each node, from (point, node, row, ..., angle)."""
    if system.continuum.drift is Drift.CURVE:
        return (drifting[:, :, -1] * np.exp(1j * fourier.grid(drifting.shape[-1]))).mean(axis=-1)
    return drifting[:, :, 0, ..., 0] + 1j * drifting[:, :, 1, ..., 0]


def _words(words: Sequence[str]) -> Array:
    return np.array(words, dtype=str)
