"""Checking the request for a simulation."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, TypedDict

import numpy as np

from chimauto.continuum.kernel import Array
from chimauto.discrete.constraints import Constraints
from chimauto.discrete.system import System
from chimauto.errors import InputError, ModelError, unknown
from chimauto.model.definitions import Network
from chimauto.model.expressions import match_name
from chimauto.model.registry import ModelLike, load_model
from chimauto.model.settings import Settings, SpreadLike, choose
from chimauto.network import memory
from chimauto.network.checks import finite, positive, whole
from chimauto.network.equations import real_equations
from chimauto.network.initial import Bunches
from chimauto.network.run import Schedule
from chimauto.network.sampling import SAMPLINGS
from chimauto.network.schemes import METHODS, scheme_of
from chimauto.results.base import Result
from chimauto.results.loading import load
from chimauto.results.simulation import Simulation
from chimauto.results.types import Branch, Solution
from chimauto.runs.restore import choices_of, model_of
from chimauto.tracing.control import Progress

# Above the loosest, a step could be half a turn long and the turn would be miscounted.
_TOLERANCES = (1e-13, 1e-4)
_SAMPLES = 400
_SNAPSHOTS, _SNAPSHOT_BYTES = 20, 16e6  # by default: this many, or as many as fit
_STAGE_BYTES = 200e6  # above this the default is the method with fewer stages

Start = Bunches | Solution | Simulation | Array | None  # None: wherever a chimera is found


class SimulationOptions(TypedDict, total=False):
    """The keyword arguments of `simulate`. See docs/networks.md."""

    seed: int | None
    parameters: Mapping[Any, Any] | None
    spread: SpreadLike
    start: Any
    disturbance: float | None
    sampling: str | None
    between: Any
    within: Any
    transient: float | None
    samples: int | None
    snapshots: int | None
    tolerance: float | None
    method: str | None
    time_limit: float | None
    progress: Progress | None


@dataclass(frozen=True, eq=False)
class NetworkRequest:
    """A checked request. Its graphs are still as they were given."""

    model: Network
    settings: Settings
    values: dict[str, float]
    size: int
    seed: int
    sampling: str
    start: Start
    disturbance: float | None
    graphs: dict[str, Any]
    schedule: Schedule


def prepare(
    model: ModelLike, size: object, time: object, options: SimulationOptions
) -> NetworkRequest:
    """Every check that needs no computation, so that bad input fails at once."""
    for key in options.keys() - SimulationOptions.__annotations__.keys():
        raise unknown("option", key, SimulationOptions.__annotations__)
    given: dict[str, Any] = {key: value for key, value in options.items() if value is not None}
    count, network = whole("size", size, 1), load_model(model)
    if not isinstance(network, Network):
        raise InputError(f"{network.name or 'this'} is a plain system, so it takes no size")
    start = _start(given.get("start", "chimera"), network, count)
    if isinstance(start, Simulation):
        given = _continuing(start, given)
    sampling = given.get("sampling", "random")
    if sampling not in SAMPLINGS:
        raise unknown("sampling", str(sampling), SAMPLINGS)
    settings = _settings(network, given, start)
    values = _checked_values(settings)
    schedule = _schedule(network, len(settings.spreads), count, positive("time", time), given)
    graphs: dict[str, Any] = {side: given[side] for side in ("within", "between") if side in given}
    seed = whole("seed", given.get("seed", 0))
    disturbance = finite("disturbance", given["disturbance"]) if "disturbance" in given else None
    if not 0 <= (disturbance or 0) <= 1:
        raise InputError("disturbance is a share of each state's size, from 0 to 1")
    return NetworkRequest(
        network, settings, values, count, seed, sampling, start, disturbance, graphs, schedule
    )


def _start(start: object, model: Network, size: int) -> Start:
    if isinstance(start, os.PathLike) or (isinstance(start, str) and start.endswith(".nc")):
        start = load(start)
    if isinstance(start, str):
        return Bunches.parse(start)
    if isinstance(start, Branch):
        start = start.solution(start.fact("start_index", 0))
    if isinstance(start, Result):
        if not isinstance(start, Solution | Simulation):
            raise InputError(f"a simulation cannot start from a {start.TYPE}")
        model_of(start, model)
        if isinstance(start, Simulation) and start.size != size:
            raise InputError(
                f"the simulation to go on from has size {start.size}, not {size}. To change the "
                "size, solve from it and start from the solution"
            )
        return start
    shape, state = (2, len(real_equations(model).rates), size), np.zeros(())
    try:
        state = np.asarray(start)
        usable = state.dtype.kind in "iuf" and state.shape == shape and np.isfinite(state).all()
    except (TypeError, ValueError):
        usable = False
    if not usable:
        raise InputError(
            "start must be a word such as 'chimera', a result, or an array of finite real numbers "
            f"of shape {shape}: (population, coordinate, oscillator)"
        )
    return np.ascontiguousarray(state, dtype=float)


def _continuing(earlier: Simulation, given: dict[str, Any]) -> dict[str, Any]:
    """The same oscillators and graphs go on."""
    request = earlier.fact("request")
    inherited = {key: request[key] for key in ("seed", "sampling")}
    for key in (
        key for key, value in inherited.items() if str(given.get(key, value)) != str(value)
    ):
        raise InputError(f"a simulation that goes on from another keeps its {key}, {request[key]}")
    for side, graph in earlier.fact("graphs").items():
        if side not in given and not graph["recipe"]:
            raise InputError(f"the simulation to go on from had a graph: give it again as {side}")
        inherited[side] = graph["recipe"]
    return inherited | given


def _settings(model: Network, given: Mapping[str, Any], start: Start) -> Settings:
    """A result's parameters and spreads are the defaults of a run that starts from it."""
    parameters, spread = given.get("parameters", {}), given.get("spread")
    if not isinstance(parameters, Mapping):
        raise InputError("parameters must be a dict from names to values")
    if isinstance(start, Result):
        choices = choices_of(start)
        inherited, spread = choices["parameters"], spread or choices["spread"]
        kept = {each.width_name for each in choose(model, None, spread).spreads}
        for gone in {each.width_name for each in choices["spread"]} - kept:
            inherited = {k: v for k, v in inherited.items() if k not in (gone, f"{gone}_drifting")}
        typed = {match_name(str(k), inherited) or k: v for k, v in parameters.items()}
        parameters = inherited | typed
    return choose(model, parameters, spread)


def _checked_values(settings: Settings) -> dict[str, float]:
    system = System.build(settings, 1)
    values = system.named(system.free_values)
    try:
        Constraints(system).check(system.free_values)
    except ModelError:  # outside the continuum method, which knows where the poles are
        for name, value in values.items():
            if finite(name, value) < 0 and name in settings.widths:
                raise InputError(f"{name} is {value:g}, but it cannot be negative") from None
    return values


def _schedule(
    model: Network, spreads: int, size: int, time: float, given: Mapping[str, Any]
) -> Schedule:
    equations = real_equations(model)
    row = 16.0 * size  # the bytes of one number for each oscillator
    state = row * len(equations.rates)
    tolerance = positive("tolerance", given.get("tolerance", 1e-8))
    if not _TOLERANCES[0] <= tolerance <= _TOLERANCES[1]:
        raise InputError("tolerance must lie between {:g} and {:g}".format(*_TOLERANCES))
    small = scheme_of("DOP853").rows * state <= _STAGE_BYTES
    typed = str(given.get("method", "DOP853" if small else "RK45"))
    if (method := typed.upper()) not in METHODS:
        raise unknown("method", typed, METHODS)
    transient = finite("transient", given.get("transient", time / 2))
    if not 0 <= transient < time:
        raise InputError(
            f"the transient, {transient:g}, must be from 0 to below the time, {time:g}"
        )
    default = int(np.clip(_SNAPSHOT_BYTES // state, 1, _SNAPSHOTS))
    snapshots = whole("snapshots", given.get("snapshots", default), 1)
    enough = np.ceil(given.get("snapshots", 0) and snapshots / (1 - transient / time))
    samples = whole("samples", given.get("samples", max(_SAMPLES, enough)), 1)
    memory.require(
        state * (scheme_of(method).rows + 3 + 2 * snapshots)
        + row * (10 + 3 * spreads + 3 * len(equations.contributions))
        + samples * 48.0 * (len(equations.rates) + 3),
        f"2 x {size} oscillators with {snapshots} snapshots and {samples} samples",
        "use fewer of them",
    )
    settled = min(round(samples * transient / time), samples - 1)
    if snapshots > samples - settled + 1 and "snapshots" in given:
        raise InputError(
            f"{snapshots} snapshots need as many samples after the transient, and there are "
            f"{samples - settled + 1}: ask for more samples"
        )
    stride = max(1, (samples - settled) // snapshots)
    return Schedule(
        np.linspace(0, time, samples + 1), settled,
        tuple(range(samples, settled - 1, -stride)[:snapshots]), tolerance, method,
        positive("time_limit", given.get("time_limit", 1800)), given.get("progress"),
    )  # fmt: skip
