"""Noisy phases, by the Fokker-Planck equation of their densities."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any, cast

import xarray as xr

from chimauto.continuum.limit import derive
from chimauto.discrete.densities import Densities
from chimauto.discrete.noisy import Noisy
from chimauto.discrete.state import State
from chimauto.discrete.system import System
from chimauto.engines.native import NativeEngine
from chimauto.errors import InputError
from chimauto.model.definitions import Model, Network
from chimauto.model.roles import INCOHERENT, Roles, StateLike, candidates
from chimauto.model.settings import Settings
from chimauto.results.simulation import Simulation
from chimauto.runs.records import noisy_record
from chimauto.runs.records.restore import stored_as
from chimauto.runs.records.state_record import add_clocks, on_one_grid
from chimauto.runs.request import Arrays, BranchOptions, Method, Request
from chimauto.runs.sizing import collapsed, node_counts
from chimauto.tracing.point import Point

_NOTE = (
    "Under noise every oscillator slips at times, so no share is locked. 'locked' and 'drifting' "
    "name the more and the less coherent populations of the state that the run began with."
)


class WithNoise(Method):
    def choices(self, model: Model, state: StateLike) -> list[Roles]:
        """With no symmetry, the first start is that of no order."""
        return candidates(model, state if state or derive(model).symmetric else INCOHERENT)

    def system(
        self, settings: Settings, options: BranchOptions, vary: Sequence[str], notes: list[str]
    ) -> System:
        return _built(settings, options, vary)

    def fitted(self, request: Request) -> Request:
        _require_noise(cast(Noisy, request.system))
        return super().fitted(request)

    def nearest(
        self, request: Request, simulation: Simulation, settings: Settings
    ) -> tuple[System, State]:
        from chimauto.runs.networks.fitting import noisy_state

        origin = cast(Noisy, _built(settings, request.options, ()).scaled({}))
        return origin, noisy_state(simulation, origin, NativeEngine(request.deadline))

    def arrays(self, request: Request, states: Sequence[State]) -> Arrays:
        system, given = cast(Noisy, request.system), on_one_grid(request, states)
        variables: dict[str, Any] = {}
        given = add_clocks(given, variables) if given[0].clock else given
        return variables | noisy_record.variables(system, given, stored_as(system)), {}

    def completed(self, request: Request, points: Sequence[Point], data: xr.Dataset) -> xr.Dataset:
        warn = partial(request.note, warn=True)
        return noisy_record.with_errors(cast(Noisy, request.system), points, data, warn)

    def facts(self, request: Request, data: xr.Dataset) -> dict[str, Any]:
        system = cast(Noisy, request.system)
        request.note(_NOTE)
        return noisy_record.facts(system, request.options, stored_as(system), data)


def _built(settings: Settings, options: Mapping[str, Any], vary: Sequence[str]) -> Noisy:
    """With one node for each spread whose width stays zero."""
    given = node_counts(settings, {key: options.get(key) for key in ("nodes", "drifting_nodes")})
    locked = [0] * len(settings.spreads) if options.get("nodes") is None else given[0]
    drifting = locked if options.get("drifting_nodes") is None else given[1]
    system = Noisy.on(settings, Densities.build(settings, (locked, drifting)))
    return cast(Noisy, collapsed(system, vary))


def _require_noise(system: Noisy) -> None:
    """A density needs some. Where the noise is 0 all through a run, the model has been silenced."""
    model = cast(Network, system.settings.model)
    if (population := system.noiseless) is not None:
        ((phase, strength),) = model.noise_of(population).items()
        raise InputError(
            f"the noise on {phase}, {strength}, is 0 in population {model.names[population]} at "
            "the start, which is too weak to resolve. Set it above 0, or else keep it 0 everywhere"
        )
