"""A ring, whose kernel's modes are mean fields and whose position is a label."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, cast

import numpy as np
import xarray as xr

from chimauto.continuum.limit import derive
from chimauto.discrete.constraints import Constraints
from chimauto.discrete.partial.pieces import HARMONICS, NODES
from chimauto.discrete.resolution import Adapt
from chimauto.discrete.rings.errors import APPROXIMATE
from chimauto.discrete.rings.layout import Fields
from chimauto.discrete.rings.sites import open_spreads
from chimauto.discrete.state import State
from chimauto.discrete.system import System
from chimauto.engines.base import Engine
from chimauto.errors import InputError, NoChimeraError
from chimauto.model.definitions import Model, Network, check_kernels
from chimauto.model.noise import beyond_continuum, is_noisy
from chimauto.model.patterns import CHIMERA, INCOHERENT, Pattern
from chimauto.model.roles import Roles, StateLike, candidates
from chimauto.model.settings import Settings, symbol
from chimauto.model.spread import Spread
from chimauto.network.angles import Layout
from chimauto.network.ring_shapes import positions
from chimauto.results.ring_simulation import RingSimulation
from chimauto.results.simulation import Simulation
from chimauto.runs.methods.partly import piece_counts
from chimauto.runs.methods.reduced import why_not
from chimauto.runs.records import ring_record
from chimauto.runs.records.restore import stored_as
from chimauto.runs.request import Arrays, BranchOptions, Method, Request
from chimauto.runs.sizing import node_counts
from chimauto.starts.ring import Wanted, ring_carried, ring_resolved, ring_start
from chimauto.starts.ring_trials import first_waves, measured

_MOST_POINTS = 200_000  # oscillators, over all snapshots
_WEAKEST = 2e-3  # of its unit: noise that needs some 40 harmonics, or a width that needs 400 sites


class OnRing(Method):
    lays_out = True
    refusal = (
        "this command does not take a ring. Those that do are solve, branch, curve, diagram, "
        "extend, states, compare, equations, generate and simulate"
    )
    largest_error = APPROXIMATE

    def choices(self, model: Model, state: StateLike) -> list[Roles]:
        return candidates(model, state)[:1]

    def system(
        self, settings: Settings, options: BranchOptions, vary: Sequence[str], notes: list[str]
    ) -> System:
        return _system(settings, options, vary)

    def fitted(self, request: Request) -> Request:
        request = _short_of_zero(request)
        control = replace(request.control, adapt=_wanted(request).adapt)
        return super().fitted(replace(request, harmonics=None, control=control))

    def own_start(self, request: Request) -> State:
        return ring_start(request.working, _wanted(request), request.deadline)

    def nearest(
        self, request: Request, simulation: Simulation, settings: Settings
    ) -> tuple[System, tuple[Fields, int]]:
        system = request.working
        origin = system.with_settings(replace(settings, pattern=system.settings.pattern))
        return origin, _fields_of(cast(RingSimulation, simulation), origin)

    def carried(self, request: Request, origin: System, state: State | tuple[Fields, int]) -> State:
        return ring_carried(origin, state, request.working, _wanted(request), request.deadline)

    def solved(self, request: Request, engine: Engine, state: State) -> State:
        adapt, is_alone = request.control.adapt, not request.vary
        return ring_resolved(engine, request.working, state, adapt, is_alone)

    def arrays(self, request: Request, states: Sequence[State]) -> Arrays:
        return ring_record.variables(request.working, states)

    def facts(self, request: Request, data: xr.Dataset) -> dict[str, Any]:
        system, adapt = request.system, request.control.adapt
        (name,) = (each.name for each in stored_as(system))
        return {
            "resolution": ring_record.resolution(system, data, (adapt.nodes, adapt.angle)),
            "measures": ["Omega", f"order_{name}", f"locked_share_{name}"],
            "pattern": str(system.settings.pattern),
        }


def _system(settings: Settings, options: Mapping[str, Any], vary: Sequence[str]) -> System:
    """With its pattern. What has no method is refused."""
    model, pattern = cast(Network, settings.model), Pattern.parse(options.get("state"))
    system = System.build(settings := replace(settings, pattern=pattern), 1)
    Constraints(system).check(system.free_values)
    check_kernels(model, values := system.named(system.free_values))
    if cause := _refusal(model, pattern, options):
        raise InputError(cause)
    moving, spreads = [symbol(name) for name in vary], open_spreads(system)
    opening = [
        s
        for s in settings.spreads
        if s not in spreads and settings.expression(s.width_name).has(*moving)
    ]
    if cause := _no_profile(settings, [*spreads, *opening], values, vary):
        raise InputError(f"{cause}. `simulate` has no such limit")
    is_whole = not is_noisy(model) and all(spread.is_bounded for spread in [*spreads, *opening])
    for width in (spread.width_name for spread in opening if not is_whole):
        if width in vary:
            continue
        raise InputError(
            f"at {width} = 0 a ring's oscillators are identical, which takes another method: start "
            f"the branch from a width above 0 (--set {width}=VALUE)"
        )
    if is_whole and (spreads or opening):
        return system.with_nodes(node_counts(settings, options)[0])
    return system


def _short_of_zero(request: Request) -> Request:
    """With no noise and no width a ring has edges, so a varied one starts and ends above 0."""
    system, ranges = request.system, dict(request.ranges)
    settings, model = system.settings, cast(Network, system.settings.model)
    units = {str(strength): system.units.rate for strength in model.noise_of(0).values()}
    for spread in settings.spreads:
        if (name := spread.width_name) in request.vary and (units or not spread.is_bounded):
            units[name] = float(system.units.parameters[system.free_names.index(name)])
    for name in (name for name in request.vary if name in units):
        (low, high), value = ranges.get(name, (0, math.inf)), settings.free[name]
        if low > 0 or (value and is_noisy(model) and name in settings.widths):
            continue
        least = min(float(f"{_WEAKEST * units[name]:.1g}"), high / 2, value or math.inf)
        ranges[name], settings = (least, high), settings.with_values({name: value or least})
        request.note(
            f"{name} is kept from {least:g} up, since the profile sharpens into edges at 0. "
            "A range can take it lower, at more cost."
        )
    system = replace(system, settings=settings)
    return replace(request, system=system, working=system, ranges=ranges)


def _refusal(model: Network, pattern: Pattern, options: Mapping[str, Any]) -> str | None:
    simulate = ". `simulate` has no such limit"
    if len(model.names) > 1:
        return f"the continuum of a ring has one population, not {len(model.names)}{simulate}"
    if not derive(model).symmetric:
        return (
            f"the continuum of a ring needs rotational symmetry, and this model has none{simulate}"
        )
    if shared := model.shared_states(0):
        return f"the continuum of a ring has no shared states, such as {shared[0]}{simulate}"
    if pattern.kind == INCOHERENT:
        return f"the continuum of a ring does not take the incoherent state{simulate}"
    if options.get("locking") == "whole" and pattern.kind == CHIMERA:
        return "a ring's chimera is locked in part, so `locking` cannot be whole"
    if options.get("form") == "full" or options.get("engine") == "pydstool":
        return "a ring is computed in the condensed form only, on --engine auto or native"
    if options.get("drifting_nodes") is not None:
        return "on a ring, `nodes` counts those of every arc, locked or not"
    return None


def _no_profile(
    settings: Settings, spreads: Sequence[Spread], values: Mapping[str, float], vary: Sequence[str]
) -> str | None:
    """Why spreads or noise leave a ring outside the method, if they do."""
    model = cast(Network, settings.model)
    if is_noisy(model):
        if cause := beyond_continuum(model):
            return f"the continuum cannot describe this noise: {cause}"
        (strength,) = model.noise_of(0).values()
        start = strength.xreplace({p: values[p.name] for p in model.parameter_symbols})
        if not (start > 0 or str(strength) in vary):
            return (
                "with no noise a ring has edges, and with any it has none: start from noise above 0"
            )
    elif not all(spread.is_bounded for spread in spreads):
        if cause := why_not(settings):
            return f"an unbounded spread needs complex nodes, which do not apply: {cause}"
    elif spreads and settings.pattern and settings.pattern.kind == CHIMERA:
        return (
            f"with the bounded spread {spreads[0].description}, the edge of a ring's "
            "chimera would be a curve: take a Lorentzian or normal spread, or noise"
        )
    if spreads and len({spread.parameter for spread in settings.spreads}) > 1:
        return "the continuum of a ring takes a spread in one parameter"
    return None


def _wanted(request: Request) -> Wanted:
    system, settings = request.working, request.working.settings
    assert settings.pattern
    is_smooth = bool(open_spreads(system)) or is_noisy(settings.model)
    if is_smooth or settings.pattern.kind != CHIMERA:
        return Wanted(settings.pattern, is_smooth)
    nodes, harmonics = piece_counts(request.options)
    adapt = Adapt(angle=not harmonics, nodes=not nodes)
    return Wanted(settings.pattern, False, nodes or NODES[0], harmonics or HARMONICS[0], adapt)


def _fields_of(simulation: RingSimulation, system: System) -> tuple[Fields, int]:
    """The mean of its snapshots, each turned and moved to one place, and the wave that pins it."""
    pattern, model = system.settings.pattern, cast(Network, system.settings.model)
    assert pattern
    seen = Pattern(simulation.classification, simulation.heads or simulation.twists)
    is_alike = seen.kind == "partly locked" and pattern.kind != CHIMERA
    if not (seen == pattern or is_alike) or simulation.Omega is None:
        raise NoChimeraError(
            f"the simulation is not a {pattern.in_words}, so continuation cannot start from it: "
            f"it is {seen} ({simulation.locking_text})"
        )
    size = simulation.sizes[0]
    recent = simulation.snapshots.values[-max(1, _MOST_POINTS // size) :, 0]
    charts = (
        Layout.of(model).to_chart(recent.swapaxes(0, 1))
        / system.units.oscillators[0][:, None, None]
    )
    waves: tuple[int, ...]
    x, waves, pin = positions(size), (0,), 0
    if pattern.kind == CHIMERA:
        # The coherent arcs are where neighbours are alike.
        alike = np.cos(charts[0] - np.roll(charts[0], 1, axis=-1))
        centres = np.angle(alike @ np.exp(1j * pattern.count * x)) / pattern.count
        x, trials = x - centres[:, None], range(pattern.count + 1)
        pin = max(
            trials, key=lambda k: np.abs(np.mean(np.exp(1j * charts[0]) * np.cos(k * x), -1)).sum()
        )
        waves = first_waves(system, pattern, pin)
    else:
        charts[0] -= pattern.count * x
    labels = simulation.positions.values[0]
    modes = measured(system, charts, x, pin, waves, labels).mean(axis=0)
    return Fields(
        system, waves, simulation.Omega / system.units.rate, modes, system.free_values
    ), pin
