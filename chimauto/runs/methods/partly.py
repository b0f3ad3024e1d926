"""Populations that may lock in part, cut into pieces at their edges."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, cast

import xarray as xr

from chimauto.continuum.densities import density_of
from chimauto.discrete.partial.pieces import HARMONICS, NODES, Pieces
from chimauto.discrete.partial.tails import CUT, Tailed
from chimauto.discrete.state import State
from chimauto.discrete.system import System
from chimauto.engines.base import Engine
from chimauto.errors import InputError
from chimauto.model.definitions import Network
from chimauto.model.roles import DRIFTING, LOCKED
from chimauto.model.settings import Settings
from chimauto.results.base import Result
from chimauto.results.populations import is_partial
from chimauto.results.simulation import Simulation
from chimauto.runs.methods.whole import Whole, with_fewest_nodes
from chimauto.runs.records import piece_record
from chimauto.runs.records.restore import stored_as
from chimauto.runs.records.state_record import text_array
from chimauto.runs.request import Arrays, BranchOptions, Request
from chimauto.runs.sizing import count, node_counts
from chimauto.starts import partly
from chimauto.starts.tails import with_heavy_tails

_FEWEST_NODES, _MOST_NODES = 4, 200  # in a piece: the outermost is then 1e-9 from its edge
_FEWEST_HARMONICS, _MOST_HARMONICS = 2, 63
_NARROWEST = 5e-4  # of its unit: a heavy tail's edges then lie about that far from the ends
_UNKNOWN = (
    "Between edges, the stability of a state with an unbounded spread is not known, and Hopf "
    "points are not seen: `simulate` can tell."
)
_LIGHT = (
    f"Each tail is cut where it holds {CUT:g} of the oscillators. A UL point is where an edge "
    "passes that cut, and is no bifurcation."
)


class Partly(Whole):
    is_whole, lays_out = False, True
    refusal = (
        "this is not done with partial locking. What is: solve, branch, extend, sweep, diagram, "
        "compare, and curves of folds, Hopf points and unlocking; all without periodic orbits or "
        "branch switching"
    )

    def system(
        self, settings: Settings, options: BranchOptions, vary: Sequence[str], notes: list[str]
    ) -> System:
        if all(spread.is_bounded for spread in settings.spreads):
            return super().system(settings, options, vary, notes)
        return Tailed.on(settings, *node_counts(settings, options))

    def fitted(self, request: Request) -> Request:
        if isinstance(system := request.system, Tailed):
            ranges = dict(request.ranges)
            system = _opened(system, request.vary, ranges, request.notes)
            request = replace(request, system=system, working=system, ranges=ranges)
        fewest = with_fewest_nodes(request)
        if _has_edges(fewest.working, request.options, request.notes):
            return fewest
        return Whole().fitted(replace(request, method=Whole()))

    def own_start(self, request: Request) -> State:
        working = request.working
        is_heavy = isinstance(working, Tailed) and working.tails.is_heavy
        find: Any = with_heavy_tails if is_heavy else partly.from_identical
        return find(working, _first(request), request.control.adapt, request.deadline)

    def nearest(
        self, request: Request, simulation: Simulation, settings: Settings
    ) -> tuple[System, State]:
        from chimauto.runs.networks.piece_fitting import fitted_pieces

        if simulation.roles:
            return super().nearest(request, simulation, settings)
        origin = System.build(settings, *map(request.system.counts, (LOCKED, DRIFTING)))
        adapt = request.control.adapt
        return fitted_pieces(simulation, origin, _first(request), adapt, request.deadline)

    def carried(self, request: Request, origin: System, state: State) -> State:
        pieces, adapt = _first(request), request.control.adapt
        return partly.carried(origin, state, request.working, pieces, adapt, request.deadline)

    def solved(self, request: Request, engine: Engine, state: State) -> State:
        return partly.resolved(engine, request.working, state, request.control.adapt)

    def arrays(self, request: Request, states: Sequence[State]) -> Arrays:
        system, names = request.working, stored_as(request.system)
        coordinates = {
            "population": text_array([each.name for each in names]),
            "spread": text_array([spread.name for spread in system.settings.spreads]),
        }
        for each, oscillator in zip(names, system.continuum.oscillators, strict=True):
            coordinates[each("field")] = text_array(oscillator.fields)
        return piece_record.variables(system, states, names), coordinates

    def facts(self, request: Request, data: xr.Dataset) -> dict[str, Any]:
        adapt, named = request.control.adapt, stored_as(request.system)
        shares = [f"locked_share_{each.name}" for each in named]
        return {
            "resolution": piece_record.resolution(request.system, data, (adapt.nodes, adapt.angle)),
            "measures": ["Omega", *(each.order for each in named), *shares],
        }


def _has_edges(working: System, options: Mapping[str, Any], notes: list[str]) -> bool:
    """Whether any can appear. What the method cannot take is refused."""
    start, settings = options.get("start"), working.settings
    continues = isinstance(start, Result) and is_partial(start.to_xarray())
    if not working.continuum.symmetric:
        raise InputError(
            "partial locking needs rotational symmetry, and this model has none: its locked states "
            "are periodic orbits. Leave `locking` out, or simulate"
        )
    if LOCKED not in settings.roles or not (continues or max(map(len, working.rules)) > 1):
        cause = "the width stays zero" if LOCKED in settings.roles else "the state is incoherent"
        notes.append(f"Since {cause}, each population locks or drifts as a whole.")
        return False
    if len(settings.spreads) > 1:
        raise InputError(
            f"partial locking takes one spread, and this run has {len(settings.spreads)} "
            f"({', '.join(spread.name for spread in settings.spreads)}): the edge would be a curve"
        )
    for population in range(len(settings.roles)):
        density_of(settings.distributions(population)[0])
    if options.get("form") == "full":
        raise InputError("partial locking is computed in the condensed form only")
    if options.get("engine") == "pydstool":
        raise InputError("PyDSTool follows no partly locked states: use --engine auto or native")
    if options.get("drifting_nodes") is not None:
        raise InputError("with partial locking, `nodes` counts those of every piece, locked or not")
    if cast(Network, settings.model).diffusion != 0:
        notes.append("Cycles need no diffusion, so these values are for none.")
    piece_counts(options)
    return True


def _first(request: Request) -> Pieces:
    """The layout to start with, which has no edge."""
    (nodes, harmonics), roles = piece_counts(request.options), request.working.settings.roles
    rests = tuple((role == LOCKED,) for role in roles)
    return Pieces(rests, roles.index(LOCKED), nodes or NODES[0], harmonics or HARMONICS[0])


def _opened(
    system: Tailed, vary: Sequence[str], ranges: dict[str, tuple[float, float]], notes: list[str]
) -> Tailed:
    """With its note. A varied width of a heavy tail starts and ends short of 0."""
    settings = system.settings
    if LOCKED not in settings.roles:
        raise InputError("an incoherent state with an unbounded spread needs sinusoidal phases")
    notes += [_UNKNOWN] if system.tails.is_heavy else [_UNKNOWN, _LIGHT]
    for name in (name for name in vary if name in settings.widths and system.tails.is_heavy):
        least = _NARROWEST * float(system.units.parameters[system.free_names.index(name)])
        low, high = ranges.get(name, (0, math.inf))
        ranges[name] = max(low, least), max(high, 2 * least)
        if settings.free[name] < least:
            settings = settings.with_values({name: least})
            notes.append(f"{name} starts at {least:g}, since at 0 the edges are infinitely far.")
    return Tailed(settings, system.rules, system.natural)


def piece_counts(options: Mapping[str, Any]) -> tuple[int | None, int | None]:
    """The nodes of a piece and the harmonics of a cycle, if they were given."""
    nodes = options.get("nodes")
    nodes = nodes[0] if isinstance(nodes, list | tuple) else nodes
    return (
        _within("nodes", nodes, _FEWEST_NODES, _MOST_NODES),
        _within("harmonics", options.get("harmonics"), _FEWEST_HARMONICS, _MOST_HARMONICS),
    )


def _within(name: str, value: object, fewest: int, most: int) -> int | None:
    if (found := count(name, value, 10**9)) and not fewest <= found <= most:
        raise InputError(
            f"with partial locking, {name} must be from {fewest} to {most}, not {found}"
        )
    return found
