"""Noisy densities in a result's dataset, and their errors."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from chimauto.continuum.kernel import Array
from chimauto.discrete import fourier, orbits
from chimauto.discrete.condensed import Condensed
from chimauto.discrete.equations import Linearisation
from chimauto.discrete.noisy import Noisy, densities_of
from chimauto.discrete.reduced.contours import Path
from chimauto.discrete.state import State
from chimauto.results.populations import Population
from chimauto.runs.records.means_record import LARGEST_ERROR, shared_states
from chimauto.stability.noisy import noisy_eigenvalues
from chimauto.tracing.point import Point

_STRIDE = 4  # between ordinary points that are checked; the rest take the worse neighbour's error
_ON_AXIS = 1e-6  # a located point's own eigenvalue has a smaller real part
_SWING_SAMPLES = 32  # for each of an orbit's own times


def facts(
    system: Noisy, options: Mapping[str, Any], names: Sequence[Population], data: xr.Dataset
) -> dict[str, Any]:
    how = ", ".join(path.value for path in system.nodes.paths)
    error = data.get("quadrature_error")
    used = {
        **({"nodes": count} if (count := max(map(len, system.rules))) > 1 else {}),
        "noisy_nodes": system.used,
        "given_nodes": {key: options.get(key) for key in ("nodes", "drifting_nodes")},
        "method": "Fokker-Planck" + f", {how}" * bool(how),
        **({} if error is None else {"error": float(error.max())}),
    }
    orders = [named.order for named in names]
    if "period" in data:
        measures = ["period", "amplitude", *orders]
    else:
        measures = [*["Omega"] * system.has_frame, *orders, *shared_states(system, names)]
    symmetry = {} if system.is_symmetric else {"symmetric": False}
    return {"resolution": used, "measures": measures, **symmetry}


def variables(
    system: Noisy, states: Sequence[State], names: Sequence[Population]
) -> dict[str, Any]:
    """From states on one grid, in the user's units. An orbit's density is that at time 0."""
    moments = np.array([system.moments(state) for state in states])  # (point, population, time, n)
    shared, clock = np.array([state.series()[0] for state in states]), states[0].clock
    weights = np.array([orbits.time_weights(state) if clock else [1.0] for state in states])
    signals, means = np.abs(moments[..., 1]), np.einsum("pst,pt->ps", shared, weights)
    orders, points = np.einsum("pkt,pt->pk", signals, weights), 2 * states[0].harmonics + 1
    each, time = ("point", "population"), "time" if clock else "instant"
    nodes = [np.concatenate(state.grids)[:, 0] for state in states]
    found: dict[str, Any] = {
        "population": np.array([named.name for named in names], dtype=str),
        "angle": fourier.grid(points),
        "order": (each, orders),
        "order_angle": (each, np.angle(moments[..., 0, 1])),
        "locked_share": (each, 0 * orders),
        "mean_density": ((*each, "angle"), densities_of(moments[:, :, 0], points) / (2 * np.pi)),
        "node_density": (("point", "node", time, "angle"), np.array(nodes) / (2 * np.pi)),
        "orbit_shared" if clock else "shared_values": (("point", "shared", time), shared),
    }
    found |= {n.order: ("point", x) for n, x in zip(names, orders.T, strict=True) if not n.ending}
    found |= {name: ("point", means[:, at]) for name, at in shared_states(system, names).items()}
    if system.has_frame:
        found["mean_Omega" if clock else "Omega"] = ("point", means[:, 0])
    if clock:
        for named, signal in zip(names, signals.swapaxes(0, 1), strict=True):
            found[named("orbit_{role}_order")] = (("point", "time"), signal)
        swings = np.ptp(fourier.resample(signals, _SWING_SAMPLES * clock.times), axis=-1)
        found["amplitude"] = ("point", swings.max(axis=1) / 2)
    return found


def stored_nodes(point: xr.Dataset, system: Noisy) -> tuple[Array, ...]:
    """Each group's, from one point of a result."""
    shared = point["orbit_shared" if "period" in point else "shared_values"].values
    densities = 2 * np.pi * point["node_density"].values[:, None]
    parts = np.split(densities, np.cumsum([*map(len, system.rules)])[:-1])
    return *parts, *(shared[None, group.rows, :, None] for group in system.groups[len(parts) :])


def with_errors(
    system: Noisy, points: Sequence[Point], data: xr.Dataset, warn: Callable[[str], None]
) -> xr.Dataset:
    """With what finer nodes would change, and a status that owns up to it."""
    if system.is_exact:
        return data
    # On a contour, eigenvalues are as accurate as the fields, unless those are all 0.
    # A curve of Hopf points is placed by them.
    always = Path.REAL in system.nodes.paths or system.spin or points[0].state.extra.size
    every = range(len(points))
    checked = [i for i in every if points[i].kind or not i % _STRIDE or i == every[-1]]
    found = np.array(
        [_error(system, points[i].state, bool(always or points[i].kind)) for i in checked]
    )
    before, after = np.searchsorted(checked, every, "right") - 1, np.searchsorted(checked, every)
    errors = np.maximum(found[before], found[after])
    if (is_rough := ~(errors <= LARGEST_ERROR)).any():
        warn(
            f"At {is_rough.sum()} of the points, finer grids move a mean field or an eigenvalue by "
            f"up to {errors.max():.0e}, so those are marked approximate, and their stability may "
            "be wrong. The weaker the noise, the more `nodes` a spread needs, and the more "
            "`harmonics` a density with several peaks."
        )
    status = np.where(is_rough, "approximate", data["status"].values)
    return data.assign(quadrature_error=("point", errors), status=("point", status))


def _error(system: Noisy, state: State, with_eigenvalues: bool) -> float:
    """An orbit is judged by its mean fields, held constant."""
    shared = state.series()[0] @ orbits.time_weights(state) if state.clock else state.shared
    still = system.settled(shared, state.parameters, state.harmonics) if state.clock else state
    own, finer = Linearisation(system, still), system.on_finer(still)
    error = float(np.abs(finer.residual.shared - own.residual.shared).max())
    if state.clock or not with_eigenvalues:
        return error
    first, second = (noisy_eigenvalues(Condensed(each)) for each in (own, finer))
    gaps = np.abs(first[:, None] - second)
    moves = gaps[first.real > -_ON_AXIS].min(axis=1), gaps[:, second.real > -_ON_AXIS].min(axis=0)
    return float(np.concatenate([[error], *moves]).max())
