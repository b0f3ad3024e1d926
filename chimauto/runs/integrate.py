"""Simulating a plain system."""

from __future__ import annotations

from collections.abc import Mapping
from importlib.metadata import version
from typing import Any

import numpy as np
import xarray as xr

from chimauto import __version__
from chimauto.continuum.kernel import Array
from chimauto.discrete.constraints import Constraints
from chimauto.discrete.system import System
from chimauto.engines.base import Deadline
from chimauto.errors import InputError, unknown
from chimauto.model.definitions import ODESystem
from chimauto.model.settings import choose
from chimauto.network.checks import positive, whole
from chimauto.results.base import Result
from chimauto.results.loading import load
from chimauto.results.trajectory import Trajectory
from chimauto.results.types import Solution
from chimauto.runs.records.restore import choices_of, equations_of, model_of
from chimauto.starts.flow import TOLERANCE, Flow

_OPTIONS = ("parameters", "start", "samples", "tolerance", "time_limit", "progress")
_TOLERANCES = (1e-13, 1e-3)
_MOST_STEPS, _MOST_VALUES = 2 * 10**6, 2 * 10**7  # that are kept, which bounds the memory


def trajectory(model: ODESystem, time: object, options: Mapping[str, Any]) -> Trajectory:
    """From `initial` or a `start`, at every step or else at the ends of `samples` intervals."""
    given = {key: value for key, value in options.items() if value is not None}
    for key in given.keys() - set(_OPTIONS):
        raise unknown("option for a plain system", key, _OPTIONS)
    duration, parameters = positive("time", time), dict(given.get("parameters", {}))
    tolerance = positive("tolerance", given.get("tolerance", TOLERANCE))
    if not _TOLERANCES[0] <= tolerance <= _TOLERANCES[1]:
        raise InputError("tolerance must be from {:g} to {:g}".format(*_TOLERANCES))
    samples = "samples" in given and whole("samples", given["samples"], 1)
    if start := _opened(given.get("start"), model):
        parameters = choices_of(start)["parameters"] | parameters
    system = System.build(choose(model, parameters), 1)
    Constraints(system).check(system.free_values)
    system = system.scaled({})
    flow = Flow(system, Deadline(positive("time_limit", given.get("time_limit", 1800))), tolerance)
    units, most = system.units, min(_MOST_STEPS, _MOST_VALUES // len(flow.initial))
    if samples > most:
        raise InputError(f"samples must be at most {most}")
    first = _last(start) / units.coordinates if start else flow.initial
    run = flow.run(first, duration * units.rate, most, duration * units.rate / 200)
    times, values = run.times / units.rate, run.values * units.coordinates
    failure = run.failure or (f"{most} steps are the limit" if len(times) > most else "")
    if samples and len(times) > 1:
        from scipy.interpolate import make_interp_spline

        spline = make_interp_spline(times, values, min(5, len(times) - 1))
        values = spline(times := np.linspace(0, times[-1], samples + 1))
    labels = np.array([coordinate.label for coordinate in flow.coordinates], dtype=str)
    return Trajectory.create(
        xr.Dataset(
            {"values": (("time", "coordinate"), values)}, {"time": times, "coordinate": labels}
        ),
        model,
        model=model.name or "model",
        engine="LSODA",
        source=model.source,
        equations=equations_of(model),
        parameters=system.named(system.free_values),
        ties={name: str(tie) for name, tie in system.settings.ties.items()},
        versions={"chimauto": __version__, **{n: version(n) for n in ("numpy", "scipy", "sympy")}},
        tolerance=tolerance,
        failure=f"{failure}, at time {times[-1]:.7g}" if failure else None,
    )


def _opened(start: Any, model: ODESystem) -> Solution | Trajectory | None:
    if start is None:
        return None
    if isinstance(start, str) or hasattr(start, "__fspath__"):
        start = load(start)
    if not isinstance(start, Solution | Trajectory):
        what = start.TYPE if isinstance(start, Result) else type(start).__name__
        raise InputError(
            f"a plain system's simulation starts from a solution or a simulation, not a {what}. "
            "Other starting values belong in the model's `initial`"
        )
    if model_of(start, model) is not model:
        raise InputError("a simulation cannot start from a result in a turning frame")
    return start


def _last(start: Solution | Trajectory) -> Array:
    is_solution = isinstance(start, Solution)
    return start.to_xarray()["locked" if is_solution else "values"].values[-1].ravel()
