"""Checking the request for a simulation."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, TypedDict

import numpy as np

from chimauto.continuum.kernel import Array
from chimauto.discrete.constraints import Constraints
from chimauto.discrete.system import System
from chimauto.errors import InputError, ModelError, unknown
from chimauto.model.definitions import Network, check_kernels
from chimauto.model.expressions import match_name
from chimauto.model.noise import is_noisy
from chimauto.model.patterns import Pattern
from chimauto.model.registry import ModelLike, load_model
from chimauto.model.roles import CHIMERA, DRIFTING, LOCKED, Roles, StateLike, candidates, kind_of
from chimauto.model.settings import Settings, SpreadLike, choose, twins_of
from chimauto.network import memory
from chimauto.network.checks import finite, positive, whole
from chimauto.network.equations import real_equations
from chimauto.network.initial import Shape
from chimauto.network.run import Schedule
from chimauto.network.sampling import SAMPLINGS
from chimauto.network.schemes import METHODS, scheme_of
from chimauto.network.tails import TAILS
from chimauto.results.base import Result
from chimauto.results.loading import load
from chimauto.results.populations import sizes_text
from chimauto.results.simulation import Simulation
from chimauto.results.types import Branch, Solution
from chimauto.runs.networks.sizes import counts_of, given_state
from chimauto.runs.records.restore import choices_of, model_of
from chimauto.tracing.control import Progress

# Above the loosest, a step could be half a turn long and the turn would be miscounted.
_TOLERANCES = (1e-13, 1e-4)
_NOISY = {"method": "RK45", "tolerance": 1e-6}  # enough for the short steps between kicks
_SAMPLES = 400
_SNAPSHOTS, _SNAPSHOT_BYTES = 20, 16e6  # by default: this many, or as many as fit
_STAGE_BYTES = 200e6  # above this the default is the method with fewer stages

Start = Shape | Pattern | Solution | Simulation | Array


class SimulationOptions(TypedDict, total=False):
    """The keyword arguments of `simulate`. See docs/networks.md."""

    seed: int | None
    parameters: Mapping[Any, Any] | None
    spread: SpreadLike
    state: StateLike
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
    step: float | None
    tails: str | None
    time_limit: float | None
    progress: Progress | None


@dataclass(frozen=True, eq=False)
class NetworkRequest:
    """A checked request. Its graphs are still as they were given.

    Attributes:
        choices: The roles that the populations may start in. The settings have the first.
    """

    model: Network
    settings: Settings
    values: dict[str, float]
    counts: tuple[int, ...]
    choices: list[Roles]
    seed: int
    sampling: str
    start: Start
    disturbance: float | None
    graphs: dict[str, Any]
    schedule: Schedule
    tails: str


def prepare(
    model: ModelLike, size: object, time: object, options: SimulationOptions
) -> NetworkRequest:
    """Every check that needs no computation, so that bad input fails at once."""
    for key in options.keys() - SimulationOptions.__annotations__.keys():
        raise unknown("option", key, SimulationOptions.__annotations__)
    given: dict[str, Any] = {key: value for key, value in options.items() if value is not None}
    network = load_model(model)
    if not isinstance(network, Network):
        raise InputError(f"{network.name or 'this'} is a plain system, so it takes no size")
    counts = counts_of(network, size)
    start = _start(given["start"], network, counts) if "start" in given else None
    if isinstance(start, Simulation):
        given = _continuing(start, given)
    sampling = given.get("sampling", "random")
    if sampling not in SAMPLINGS:
        raise unknown("sampling", str(sampling), SAMPLINGS)
    settings = _settings(network, given, start)
    pattern = _pattern(given, start) if network.kernels else None
    choices = (
        candidates(network, str(pattern))
        if pattern
        else _roles(network, given.get("state"), start, settings.are_alike)
    )
    settings = replace(settings, roles=choices[0], pattern=pattern)
    start = pattern or Shape(kind_of(choices[0])) if start is None else start
    values = _checked_values(settings)
    check_kernels(network, values)
    if "step" in given and not network.noise:
        raise InputError("`step` is the time between kicks of noise, and this model has no `noise`")
    given = _NOISY | given if is_noisy(settings.model) else given
    schedule = _schedule(network, len(settings.spreads), counts, positive("time", time), given)
    graphs: dict[str, Any] = {side: given[side] for side in ("within", "between") if side in given}
    _check_graphs(graphs, counts)
    if (tails := str(given.get("tails", TAILS[0]))) not in TAILS:
        raise unknown("tails", tails, TAILS)
    seed = whole("seed", given.get("seed", 0))
    disturbance = finite("disturbance", given["disturbance"]) if "disturbance" in given else None
    if not 0 <= (disturbance or 0) <= 1:
        raise InputError("disturbance is a share of each state's size, from 0 to 1")
    return NetworkRequest(
        network, settings, values, counts, choices, seed, sampling, start, disturbance, graphs,
        schedule, tails,
    )  # fmt: skip


def _start(start: object, model: Network, counts: tuple[int, ...]) -> Start:
    if isinstance(start, os.PathLike) or (isinstance(start, str) and start.endswith(".nc")):
        start = load(start)
    if isinstance(start, str):
        return Pattern.parse(start) if model.kernels else Shape.parse(start)
    if isinstance(start, Branch):
        start = start.solution(start.fact("start_index", 0))
    if isinstance(start, Result):
        if not isinstance(start, Solution | Simulation):
            raise InputError(f"a simulation cannot start from a {start.TYPE}")
        model_of(start, model)
        if isinstance(start, Simulation) and start.sizes != counts:
            raise InputError(
                f"the simulation to go on from has size {sizes_text(start.sizes)}, not "
                f"{sizes_text(counts)}. To change the size, solve from it and start from the "
                "solution"
            )
        return start
    return given_state(model, counts, start)


def _pattern(given: Mapping[str, Any], start: Start | None) -> Pattern:
    """A ring's."""
    for side in ("within", "between") & given.keys():
        raise InputError(
            f"this model is a ring, so it takes no graph `{side}`: the kernel of around(...) "
            "already says which oscillators are coupled"
        )
    asked = Pattern.parse(given.get("state"))
    kept = Pattern.parse(choices_of(start)["state"]) if isinstance(start, Result) else start
    if isinstance(kept, Pattern) and "state" in given and kept != asked:
        raise InputError(f"start is {kept}, but state is {asked}: give one of them")
    return kept if isinstance(kept, Pattern) else asked


def _roles(model: Network, state: StateLike, start: Start | None, are_alike: bool) -> list[Roles]:
    """Those that `state` may mean, as far as they suit the start."""
    is_chimera = len(model.names) > 1 or (isinstance(start, Shape) and start.kind == CHIMERA)
    asked = candidates(model, state or (CHIMERA if is_chimera else None))
    is_open = not state or str(state).strip().lower() == CHIMERA
    if isinstance(start, Simulation):
        kept = start.starting_roles
        if state and not any(roles == kept or start.shows(roles) for roles in asked):
            raise InputError("a simulation that goes on from another keeps its state")
        return [kept]
    if isinstance(start, Solution):
        kept = choices_of(start)["state"]
        fits = [r for r in asked if r == kept or (are_alike and sorted(r) == sorted(kept))]
        if state and not fits and not (is_open and kind_of(kept) == CHIMERA):
            raise InputError(f"the start has the state {','.join(kept)}, which a run from it keeps")
        asked = [kept] if is_open else fits
    elif isinstance(start, Shape) and state and kind_of(asked[0]) != start.kind:
        raise InputError(
            f"start is {start.kind}, but state is {','.join(asked[0])}: give one of them"
        )
    # Of two populations that could change places, the first drifts, as in the paper.
    return (
        [(DRIFTING, LOCKED)] if is_open and are_alike and asked == [(LOCKED, DRIFTING)] else asked
    )


def _check_graphs(graphs: Mapping[str, Any], counts: tuple[int, ...]) -> None:
    if "between" in graphs and len(counts) != 2:
        raise InputError(
            f"a graph `between` joins two populations, and this model has {len(counts)}"
        )
    for side in graphs if len(set(counts)) > 1 else ():
        raise InputError(
            f"a graph `{side}` needs populations of one size, not {sizes_text(counts)}"
        )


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


def _settings(model: Network, given: Mapping[str, Any], start: Start | None) -> Settings:
    """A result's parameters and spreads are the defaults of a run that starts from it."""
    parameters, spread = given.get("parameters", {}), given.get("spread")
    if not isinstance(parameters, Mapping):
        raise InputError("parameters must be a dict from names to values")
    if isinstance(start, Result):
        choices = choices_of(start)
        inherited, spread = choices["parameters"], spread or choices["spread"]
        kept = {each.width_name for each in choose(model, None, spread).spreads}
        for gone in {each.width_name for each in choices["spread"]} - kept:
            lost = (gone, *twins_of(model, [gone]))
            inherited = {k: v for k, v in inherited.items() if k not in lost}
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
    model: Network, spreads: int, counts: tuple[int, ...], time: float, given: Mapping[str, Any]
) -> Schedule:
    equations = real_equations(model)
    row = 8.0 * len(counts) * max(counts)  # the bytes of one number for each oscillator
    state = row * equations.coordinates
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
        + samples * 24.0 * len(counts) * (equations.coordinates + 3),
        f"{sizes_text(counts)} oscillators with {snapshots} snapshots and {samples} samples",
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
        positive("step", given["step"]) if "step" in given else None,
    )  # fmt: skip
