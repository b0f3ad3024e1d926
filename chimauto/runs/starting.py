"""The state that a run starts from."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import cast

import numpy as np

from chimauto.continuum.kernel import Array
from chimauto.cycles.ends import settled
from chimauto.cycles.points import plain_point
from chimauto.cycles.starts import carried, collocates
from chimauto.discrete import orbits
from chimauto.discrete.collocated import mesh
from chimauto.discrete.partial import passing
from chimauto.discrete.resolution import Unresolved
from chimauto.discrete.state import Mesh, State
from chimauto.discrete.system import System
from chimauto.engines.base import Engine, Problem
from chimauto.engines.onsets import Onsets, is_onset
from chimauto.errors import ComputationError
from chimauto.exploring.explorer import CONDITIONS, Explorer
from chimauto.results.base import Result
from chimauto.results.points import FOLDS
from chimauto.results.populations import is_partial
from chimauto.results.simulation import Simulation
from chimauto.results.types import Solution
from chimauto.runs import seeding
from chimauto.runs.methods.partly import Partly
from chimauto.runs.records.details import COEFFICIENTS
from chimauto.runs.records.restore import settings_of, state_of, system_of
from chimauto.runs.request import Request
from chimauto.stability.assess import Stability
from chimauto.starts.equilibria import Landscape
from chimauto.starts.start import NoEquilibrium
from chimauto.tracing.point import Point, inspect


def starting_state(request: Request, engine: Engine) -> State:
    """The starting state, solved again by the engine whose result it will be."""
    return solved_start(request, engine)[0]


def solved_start(request: Request, engine: Engine) -> tuple[State, bool]:
    """That state, and whether it is a singular equilibrium, which no engine solves for."""
    system, start = request.working, request.options.get("start")
    if guess := seeding.seed(request):
        return seeding.corrected(request, engine, guess), False
    if isinstance(start, Solution) and _is_orbit(start) and collocates(engine, system):
        values = np.array([start.parameters[name] for name in system.free_names])
        orbit = _reopened(start, system, values / system.units.parameters)
        return carried(engine, Problem(system), orbit, system.free_values), False
    try:
        state = starting_guess(request)
    except NoEquilibrium as missing:
        return seeding.corrected(request, engine, seeding.instead(request, missing)), False
    return solved(request, engine, state)


def solved(request: Request, engine: Engine, state: State) -> tuple[State, bool]:
    """The engine's own solution there, and False; or a singular equilibrium as it is, and True."""
    if _is_singular(request, state):
        return state, True
    return request.method.solved(request, engine, state), False


def _is_orbit(start: Solution) -> bool:
    """A point at which orbits end with no amplitude has a period, but is a fixed point."""
    return start.period is not None and start.points[0].kind not in ("HB", "BT")


def _reopened(start: Solution, system: System, parameters: Array, as_series: bool = False) -> State:
    """A saved state on a system's nodes and in its units, with these `parameters`."""
    origin, state = _saved(start, system, as_series)
    return replace(system.interpolated(state, origin), parameters=parameters)


def _saved(start: Solution, system: System, as_series: bool) -> tuple[System, State]:
    """Its own system and state. With `as_series`, an orbit is fit for harmonic balance."""
    origin = system_of(start, system.settings.model)
    state = state_of(start.state, origin)
    if state.clock and not _is_orbit(start):
        return origin, orbits.snapshot(state)
    if not (as_series and isinstance(state.clock, Mesh)):
        return origin, state
    scaled = origin.scaled({})
    try:
        return origin, scaled.to_user(mesh.as_series(scaled.from_user(state)))
    except Unresolved as cause:
        raise ComputationError(f"only the auto engine can hold this start: {cause}") from None


def _is_singular(request: Request, state: State) -> bool:
    """Whether a start is a plain system's singular equilibrium. One of a continuum is refused."""
    if request.working.continuum.is_network or state.clock:
        return False
    landscape = Landscape(request.working)
    if singular := landscape.is_singular(state):
        landscape.require_isolated(state)
        request.note("The start is singular, so it was solved by least squares and not by Newton.")
    return singular


def plane_start(request: Request, explorer: Explorer) -> State:
    """The start for curves. With several spreads, varied widths are first opened a little.

    At zero width in one spread, the other's outermost oscillator has identical copies. Their
    common fold is on an unstable sheet; the one that matters is the corner oscillator's alone.
    """
    state, system = starting_state(request, explorer.engine), request.working
    if request.has_several_spreads:
        for name, index in zip(request.vary, request.varied, strict=True):
            if name in system.settings.widths and state.parameters[index] == 0:
                stop = {"bare": True, "max_points": 4, "stop_at": FOLDS}
                trail = explorer.branch(state, index, **stop).trails[1]
                state = [point for point in trail.points if not point.kind][-1].state
    return state


def homoclinic_start(request: Request, explorer: Explorer) -> Point | None:
    """The user's `start` for HomCont: a Takens-Bogdanov point, or an orbit to solve from."""
    start, system = request.options.get("start"), request.working
    if not isinstance(start, Solution) or seeding.changes_frame(request):
        return None
    if _is_orbit(start) and (start.points[0].kind == "HOM" or start.fact("kind") == "homoclinic"):
        state = _reopened(start, system, system.free_values)
        return plain_point(state, state.zeros())
    return special_start(request, explorer, ["BT"])


def special_start(request: Request, explorer: Explorer, kinds: Sequence[str]) -> Point | None:
    """The user's `start` if it is a special point of one of these kinds, solved for again."""
    start, system = request.options.get("start"), request.working
    if not isinstance(start, Solution) or (saved := start.points[0]).kind not in kinds:
        return None
    if seeding.changes_frame(request):
        return None
    has_edges = isinstance(request.method, Partly)
    if has_edges and not is_partial(start.state):  # there its special points are others
        return None
    engine = explorer.engine
    state = _reopened(start, system, system.free_values, as_series=not collocates(engine, system))
    # The parameters that located the point come first, since they are sure to determine it.
    preferred = sorted(request.vary, key=lambda name: name not in start.fact("vary", []))
    count = 2 if saved.kind in ("BT", "ZH") else 1
    varied = tuple(system.free_names.index(name) for name in preferred[:count])
    if state.clock and collocates(engine, system):
        cycle = settled(engine, replace(explorer.problem, varied=varied), saved.kind, state)
        return replace(cycle.point(bare=True), kind=saved.kind)
    if saved.kind == "BP":  # its curve's own system solves for it again
        details = {key: value for key, value in saved.details.items() if key == "multiplicity"}
        return replace(inspect(explorer.problem, state), kind="BP", details=details)
    saved = replace(saved, details=request.details_of(saved.details))
    if saved.kind == "HH":  # the start of its other pair's curve
        saved = replace(saved, kind="HB", details={"frequency": saved.details["second_frequency"]})
    conditions = CONDITIONS[saved.kind]
    if request.harmonics and state.harmonics:
        state = state.with_harmonics(request.harmonics)
    kappa = [saved.details["frequency"] ** 2] if "hopf" in conditions else []
    period = (saved.period or 0) * system.units.rate
    problem = replace(explorer.problem, varied=varied, conditions=conditions, period=period)
    if saved.kind == "UL":
        state = passing.with_probe(system, state)
    engine = Onsets(engine) if is_onset(problem, state) else engine
    state = engine.correct(problem, replace(state, extra=np.array(kappa)))
    state = passing.without_probe(state) if has_edges else state
    point = inspect(explorer.problem, replace(state, extra=np.zeros(0)))
    details = {key: value for key, value in saved.details.items() if key in COEFFICIENTS}
    details |= {"frequency": float(state.extra[0]) ** 0.5} if kappa else {}
    return replace(
        point,
        kind={"CP": "LP", "GH": "HB"}.get(saved.kind, saved.kind),
        stability=Stability(saved.unstable, marginal=True),
        details=details,
    )


def starting_guess(request: Request) -> State:
    """The user's `start`, carried to the run's parameters, or else the library's own."""
    start, system = request.options.get("start"), request.working
    if not isinstance(start, Result):
        if (found := request.found) and [*map(len, found.nodes)] == [
            len(g.rule) for g in system.of(found).groups
        ]:
            return found
        return request.method.own_start(request)
    if isinstance(start, Solution):
        return request.method.carried(request, *_saved(start, system, as_series=True))
    settings = replace(settings_of(start, system.settings.model), roles=system.settings.roles)
    near = request.method.nearest(request, cast(Simulation, start), settings)
    return request.method.carried(request, *near)
