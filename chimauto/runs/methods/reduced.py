"""Sinusoidal phases, by Ott and Antonsen's equation on complex nodes."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import Any, cast

import xarray as xr

from chimauto.continuum import analytic
from chimauto.continuum.limit import derive
from chimauto.discrete.reduced.analytic import Analytic
from chimauto.discrete.reduced.complex_nodes import labels_of
from chimauto.discrete.reduced.contours import FIT_ERROR, Path, complex_rule
from chimauto.discrete.state import State
from chimauto.discrete.system import System
from chimauto.errors import InputError
from chimauto.model.definitions import Model, Network
from chimauto.model.distributions import Normal
from chimauto.model.roles import DRIFTING, Roles, StateLike, candidates
from chimauto.model.settings import Settings
from chimauto.results.simulation import Simulation
from chimauto.runs.records import reduced_record
from chimauto.runs.records.state_record import of_plain, on_one_grid
from chimauto.runs.request import Arrays, BranchOptions, Method, Request
from chimauto.runs.sizing import collapsed, node_counts
from chimauto.tracing import vertical
from chimauto.tracing.point import Point

_MOST_UNKNOWNS = 3000  # every point takes all eigenvalues of a dense matrix


class OnComplexNodes(Method):
    def choices(self, model: Model, state: StateLike) -> list[Roles]:
        """With no symmetry there is no frame, and none counts as locked."""
        assert isinstance(model, Network)
        found, count = candidates(model, state), len(model.names)
        if derive(model).symmetric:
            return found
        # A tuple has come with a start.
        if state and not isinstance(state, tuple) and found != [(DRIFTING,) * count]:
            raise InputError(
                "this network has no rotational symmetry, so `state` does not tell its stationary "
                "states apart. `states` lists them, and any of those can be a `start`"
            )
        return [(DRIFTING,) * count]

    def system(
        self, settings: Settings, options: BranchOptions, vary: Sequence[str], notes: list[str]
    ) -> System:
        """With one node for each spread whose width stays zero."""
        usual = [0] * len(settings.spreads)
        given = node_counts(
            settings, {key: options.get(key) for key in ("nodes", "drifting_nodes")}
        )
        locked = usual if options.get("nodes") is None else given[0]
        drifting = locked if options.get("drifting_nodes") is None else given[1]
        system = collapsed(Analytic.on(settings, (locked, drifting)), vary)
        if not any(labels_of(settings)) and max(map(len, system.rules)) > 1:
            name = settings.spreads[0].parameter
            is_additive = analytic.is_additive(cast(Network, settings.model), name)
            cause = (
                f"{settings.spreads[0].description} has no contour"
                if is_additive
                else _no_label(name)
            )
            raise InputError(f"complex nodes do not apply: {cause}")
        if (size := 2 * sum(map(len, system.rules))) > _MOST_UNKNOWNS:
            raise InputError(
                f"these complex nodes have {size} unknowns, and the limit is {_MOST_UNKNOWNS}: "
                "give fewer `nodes`"
            )
        return system

    def nearest(
        self, request: Request, simulation: Simulation, settings: Settings
    ) -> tuple[System, State]:
        from chimauto.runs.networks.fitting import nearest_state

        asked = cast(Analytic, request.working).asked
        origin = cast(Analytic, Analytic.on(settings, asked).scaled({}))
        return origin, nearest_state(simulation, origin)

    def reported(self, request: Request, points: Sequence[Point]) -> Sequence[Point]:
        system, name = cast(Analytic, request.system), request.vary[0]
        if Path.ARC not in system.nodes.paths or len(request.vary) > 1 or points[0].state.clock:
            return points
        points = list(points)
        for stretch in vertical.stretches(points, request.varied[0]):
            points[stretch] = vertical.straightened(points, stretch)
            value = request.working.named(points[stretch].pop().state.parameters)[name]
            request.note(f"The branch is vertical at {name} = {value:.5g}: there the state jumps.")
        return points

    def arrays(self, request: Request, states: Sequence[State]) -> Arrays:
        system = cast(Analytic, request.system)
        return of_plain([*map(system.packed, on_one_grid(request, states))], system.labels)

    def completed(self, request: Request, points: Sequence[Point], data: xr.Dataset) -> xr.Dataset:
        system, warn = cast(Analytic, request.system), partial(request.note, warn=True)
        return reduced_record.with_populations(system, [p.state for p in points], data, warn)

    def facts(self, request: Request, data: xr.Dataset) -> dict[str, Any]:
        request.note(reduced_record.FAMILY)
        return reduced_record.facts(cast(Analytic, request.system), data)


def why_not(settings: Settings) -> str | None:
    """What keeps a run from complex nodes, if anything does."""
    if not isinstance(model := settings.model, Network):
        return "a plain system has no populations"
    if cause := analytic.obstacle(model):
        return cause
    pairs = list(zip(settings.spreads, labels_of(settings), strict=True))
    # Off the real axis in one spread, `a` is smooth in the others.
    is_smooth = any(is_label and not spread.is_bounded for spread, is_label in pairs)
    for spread, is_label in pairs:
        is_normal = all(isinstance(spread.of(side), Normal) for side in (False, True))
        if is_label or spread.is_bounded or (is_smooth and is_normal):
            continue
        if not all(complex_rule(spread.of(side)) for side in (False, True)):
            return (
                f"no rational function comes within {FIT_ERROR:g} of the density "
                f"{spread.description}, which may have a corner or an end"
            )
        return _no_label(spread.parameter)
    return None


def _no_label(name: str) -> str:
    return (
        f"{name} does not just add to an oscillator's speed, with a factor that keeps its sign, as "
        "a frequency or an excitability does"
    )
