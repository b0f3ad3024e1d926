"""From the tracer's points to the dataset behind a result."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import astuple
from importlib.metadata import version
from typing import Any

import numpy as np
import xarray as xr

from chimauto import __version__
from chimauto.continuum.kernel import Array
from chimauto.discrete import resolution, validity
from chimauto.discrete.equations import Linearisation
from chimauto.discrete.reduced.spin import details_at_rest
from chimauto.discrete.state import Mesh, State
from chimauto.engines.base import Engine
from chimauto.model.definitions import Frame
from chimauto.runs.records.restore import equations_of, frame_of, plane_facts, planes_of, stored_as
from chimauto.runs.records.state_record import text_array
from chimauto.runs.request import Request
from chimauto.tracing.point import Point

# With fixed harmonics, a tail above this costs more than 1e-6 of a special point's accuracy.
UNRESOLVED_TAIL = 2e-3


def facts(request: Request, engine: Engine, start: State, data: xr.Dataset) -> dict[str, Any]:
    """What really ran."""
    system, settings = request.system, request.system.settings
    own = request.method.facts(request, data)
    used = own["resolution"]
    used |= {n: int(data[n].max()) for n in ("time_harmonics", "mesh_intervals") if n in data}
    if used.get("method"):
        own["populations"] = {named.name: named.role for named in stored_as(system)}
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
        **own,
        "versions": {"chimauto": __version__, **libraries, **engine.describe()},
        "notes": request.notes,
        **plane_facts(settings.model),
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
    tails = np.array([resolution.tail(point.state) for point in points])
    converged = np.array([point.converged for point in points]) & (tails <= UNRESOLVED_TAIL)
    converged &= _solved(request, points)
    converged &= [point.details.get("error", 0) <= request.method.largest_error for point in points]
    named = [list(system.named(point.state.parameters).values()) for point in points]
    variables: dict[str, Any] = {
        "parameter_values": (("point", "parameter"), np.array(named).reshape(len(points), -1)),
        "kind": ("point", text_array([point.kind for point in points])),
        "status": ("point", text_array(["converged" if ok else "approximate" for ok in converged])),
        "stability": ("point", text_array([point.stability.label for point in points])),
        "unstable": ("point", np.array([point.stability.count for point in points], dtype=float)),
        "growth_rate": ("point", [point.stability.rate * system.units.rate for point in points]),
    }
    arrays, axes = request.method.arrays(request, [point.state for point in points])
    variables |= arrays
    if any(point.state.harmonics for point in points):
        variables["harmonics"] = ("point", [point.state.harmonics for point in points])
        variables["tail"] = ("point", tails)
    details = [details_at_rest(request.working, point.state, point.details) for point in points]
    for name in dict.fromkeys(name for each in details for name in each):
        column = np.array([each.get(name, np.nan) for each in details], dtype=float)
        variables[name] = ("point", column * request.unit_of(name))
    data = xr.Dataset(variables, {"parameter": text_array(system.settings.names), **axes})
    data = request.method.completed(request, points, data)
    for name in request.vary:
        if name not in data.variables and name not in data.dims:
            data.coords[name] = data["parameter_values"].sel(parameter=name, drop=True)
    return data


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
