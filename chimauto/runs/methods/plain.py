"""A plain system: one point node, with nothing shared."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from chimauto.discrete import orbits
from chimauto.discrete.collocated import mesh
from chimauto.discrete.constraints import Constraints
from chimauto.discrete.state import State
from chimauto.discrete.system import System
from chimauto.errors import InputError
from chimauto.model.settings import Settings
from chimauto.results.simulation import Simulation
from chimauto.runs.records.state_record import of_plain, on_one_grid
from chimauto.runs.request import Arrays, BranchOptions, Method, Request
from chimauto.runs.sizing import node_counts
from chimauto.starts.rotating import framed

_MOST_MEASURES = 4  # columns of a table


class Plain(Method):
    def system(
        self, settings: Settings, options: BranchOptions, vary: Sequence[str], notes: list[str]
    ) -> System:
        system = System.build(settings, *node_counts(settings, options))
        Constraints(system).check(system.free_values)  # before a frame is sought there
        has_start = options.get("start") is not None
        return replace(system, settings=framed(settings, options.get("rotating"), has_start, notes))

    def nearest(
        self, request: Request, simulation: Simulation, settings: Settings
    ) -> tuple[System, State]:
        raise InputError("a plain system cannot start from the simulation of a network")

    def arrays(self, request: Request, states: Sequence[State]) -> Arrays:
        given = on_one_grid(request, states)
        variables, coordinates = of_plain(given, _labels(request.system))
        if is_orbit := bool(states[0].clock):
            low, high = map(np.array, zip(*map(mesh.extremes, given), strict=True))
            gains, each = np.array([*map(mesh.gains, given)]), ("point", "coordinate")
            variables |= {"orbit_min": (each, low), "orbit_max": (each, high)}
            variables["amplitude"] = ("point", (high - low)[:, gains.any(axis=0).argmin()] / 2)
            if gains.any():
                variables["orbit_gain"] = (each, gains)
        if request.system.continuum.speed:
            speeds = [_frame_speed(request.working, state) for state in states]
            variables["mean_Omega" if is_orbit else "Omega"] = ("point", speeds)
        return variables, coordinates

    def facts(self, request: Request, data: xr.Dataset) -> dict[str, Any]:
        turns = bool(request.system.continuum.speed)
        if "period" in data:
            return {"resolution": {}, "measures": ["period", *["mean_Omega"] * turns, "amplitude"]}
        measures = [*["Omega"] * turns, *_labels(request.system)]
        return {"resolution": {}, "measures": measures[:_MOST_MEASURES]}


def _labels(system: System) -> list[str]:
    return [coordinate.label for coordinate in system.continuum.chart.coordinates]


def _frame_speed(system: System, state: State) -> float:
    """On an orbit it is the mean."""
    assert system.continuum.speed
    values = system.constants(state.parameters)
    speeds = system.continuum.speed(*orbits.values(state), *values)[:, 0]
    return float(speeds @ orbits.time_weights(state) if state.clock else speeds[0])
