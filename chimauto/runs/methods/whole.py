"""Populations that each lock or drift as a whole, as in the paper."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import xarray as xr

from chimauto.discrete import orbits
from chimauto.discrete.equations import Linearisation
from chimauto.discrete.group import Kind
from chimauto.discrete.resolution import ORBIT_HARMONICS
from chimauto.discrete.state import State
from chimauto.discrete.system import System
from chimauto.model.roles import DRIFTING, LOCKED
from chimauto.model.settings import Settings
from chimauto.results.populations import is_partial, populations_of
from chimauto.results.simulation import Simulation
from chimauto.results.types import Solution
from chimauto.runs.records.restore import stored_as
from chimauto.runs.records.state_record import of_populations, on_one_grid
from chimauto.runs.request import Arrays, BranchOptions, Method, Request
from chimauto.runs.sizing import collapsed, node_counts
from chimauto.starts.trials import first_clock

_FEW_NODES = 4  # of a drifting spread: an orbit's weakest growth can fall between fewer


class Whole(Method):
    is_whole = True

    def system(
        self, settings: Settings, options: BranchOptions, vary: Sequence[str], notes: list[str]
    ) -> System:
        return System.build(settings, *node_counts(settings, options))

    def fitted(self, request: Request) -> Request:
        return super().fitted(with_fewest_nodes(request))

    def nearest(
        self, request: Request, simulation: Simulation, settings: Settings
    ) -> tuple[System, State]:
        from chimauto.runs.networks.fitting import fitted_state

        origin = System.build(settings, *map(request.system.counts, (LOCKED, DRIFTING)))
        state = fitted_state(simulation, origin)
        return origin, _turning(origin, state) if origin.is_rotating else state

    def arrays(self, request: Request, states: Sequence[State]) -> Arrays:
        return of_populations(request.system, on_one_grid(request, states))

    def facts(self, request: Request, data: xr.Dataset) -> dict[str, Any]:
        system, named = request.system, stored_as(request.system)
        used = {
            "nodes": max(map(len, system.rules_of(LOCKED))),
            "drifting_nodes": max(map(len, system.rules_of(DRIFTING))),
            "is_spread": max(map(len, request.working.rules)) > 1,
            "method": _in_words(system),
        }
        if len(system.settings.spreads) > 1:
            used["nodes_by_spread"] = system.counts(LOCKED)
            used["drifting_nodes_by_spread"] = system.counts(DRIFTING)
        if "period" not in data:
            orders = [each.order for each in named]
            return {"resolution": used, "measures": [*["Omega"] * system.has_frame, *orders]}
        is_coarse = any(not g.rests and len(g.rule) < _FEW_NODES for g in system.groups)
        if is_coarse and system.continuum.symmetric and used["is_spread"]:
            request.note(
                f"With fewer than {_FEW_NODES} drifting nodes, an orbit's weak growth may be "
                "missed."
            )
        swinging = [each.order for each in named if each.ending or each.role == DRIFTING]
        return {"resolution": used, "measures": ["period", "amplitude", *swinging]}


def with_fewest_nodes(request: Request) -> Request:
    """One node stands for all where a width stays zero, unless the start's nodes differ."""
    if _has_distinct_nodes(request.options.get("start")):
        return request
    return replace(request, working=collapsed(request.system, request.vary))


def _has_distinct_nodes(start: object) -> bool:
    """Even at zero width, a start may have its locked nodes on different sides."""
    if not isinstance(start, Solution):
        return False
    if is_partial(data := start.state):
        return True
    if "reduced" in data:
        return False
    locked = (each for each in populations_of(data) if each.role == LOCKED)
    return any(data[p("locked")].std(p("locked_node")).max() > 1e-9 for p in locked)


def _in_words(system: System) -> str:
    """How the drifting populations are described."""
    words = {Kind.POINT: "Ott/Antonsen", Kind.DENSITY: "curve and density"}
    used = dict.fromkeys(words[group.kind] for group in system.groups if not group.rests)
    return "; ".join(used) or "locked oscillators"


def _turning(system: System, instant: State) -> State:
    """A guess at an orbit: one instant, turned rigidly through a cycle."""
    clock = first_clock(system)
    guess = orbits.held(instant.with_harmonics(ORBIT_HARMONICS[2]), clock)
    fields = Linearisation(system, guess).residual.shared
    fields[: clock.times] = 0
    return replace(guess, shared=guess.shared + fields)
