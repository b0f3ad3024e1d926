"""What a result on complex nodes says of its populations."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import xarray as xr

from chimauto.continuum.kernel import Array
from chimauto.discrete import orbits
from chimauto.discrete.reduced.analytic import Analytic, Reduced
from chimauto.discrete.reduced.contours import Path
from chimauto.discrete.reduced.moments import Response
from chimauto.discrete.reduced.real_axis import Oscillators
from chimauto.discrete.state import Mesh, State
from chimauto.results.populations import ANALYTIC, REDUCED_NAMES
from chimauto.runs.records.means_record import LARGEST_ERROR, shared_states
from chimauto.runs.records.restore import stored_as

_SWING_SAMPLES = 32, 4  # for each of an orbit's own times: of a series, and on a mesh
_PROFILE = ("profile_value", "profile_frequency", "profile_order")
FAMILY = (
    "Stability is that within the Ott/Antonsen family of densities, as the mean fields show it."
)


def facts(system: Analytic, data: xr.Dataset) -> dict[str, Any]:
    paths, size = system.nodes.paths, len(system.labels)
    how = ", ".join(path.value for path in paths) or "of identical oscillators"
    used = {
        "nodes": math.prod(system.used[0]),
        "drifting_nodes": math.prod(system.used[1]),
        "nodes_by_spread": system.asked[0],
        "drifting_nodes_by_spread": system.asked[1],
        "used_nodes": system.used,
        "is_spread": False,
        "locking": ANALYTIC,
        "method": f"Ott/Antonsen {how}" + f", as {size} equations" * isinstance(system, Reduced),
    }
    if "error" in data and data["error"].any():
        used["error"] = float(data["error"].max())
    orders = [named.order for named in stored_as(system)]
    if "period" in data:
        measures = ["period", "amplitude", *orders]
    else:
        measures = [
            *["Omega"] * ("Omega" in data),
            *orders,
            *shared_states(system, stored_as(system)),
        ]
    symmetry = {} if system.is_symmetric else {"symmetric": False}
    return {"resolution": used, "measures": measures, **symmetry}


def with_populations(
    system: Analytic, states: Sequence[State], data: xr.Dataset, warn: Callable[[str], None]
) -> xr.Dataset:
    """`data` holds the states as if they were a plain system's, and keeps them by other names."""
    data = data.rename({k: v for k, v in REDUCED_NAMES.items() if k in data or k in data.dims})
    names, units = stored_as(system), system.network.parts.units
    each = [Oscillators(system, population) for population in range(len(names))]
    signals, angles, shares, means, errors, profiles = [], [], [], [], [], []
    for state in states:
        moments, response = system.moments(state), Response(system.network, state.parameters)
        own_orders = np.array([w @ a for w, a in zip(response.weights, moments.a, strict=True)])
        signals.append(np.abs(own_orders))
        angles.append(np.angle(own_orders[:, 0]))
        shares.append([own.locked_share(state, moments.shared) for own in each])
        weights = orbits.time_weights(state) if state.clock else np.ones(1)
        means.append(np.append(moments.shared @ weights * units, signals[-1] @ weights))
        if np.isfinite(system.nodes.error):
            errors.append(system.nodes.error or np.nan)
        elif set(system.nodes.paths) - {Path.POLES} or _is_spread(system, state):
            errors.append(_error(system, response, moments.shared[:, 0]))
        else:
            errors.append(np.nan)
        if not state.clock:
            profiles.append([own.profile(state, moments.shared) for own in each])
    shared, orders = np.split(np.array(means), [len(units)], axis=1)
    found: dict[str, Any] = {
        "order": (("point", "population"), orders),
        "order_angle": (("point", "population"), np.array(angles)),
        "locked_share": (("point", "population"), np.array(shares)),
    }
    found |= {n.order: ("point", x) for n, x in zip(names, orders.T, strict=True) if not n.ending}
    found |= {name: ("point", shared[:, at]) for name, at in shared_states(system, names).items()}
    if system.network.has_frame:
        found["mean_Omega" if states[0].clock else "Omega"] = ("point", shared[:, 0])
    if states[0].clock:
        fractions = data["orbit_time"].values / data["period"].values[:, None]
        series = list(map(_evaluated, states, signals, fractions))
        for named, values in zip(names, np.swapaxes(series, 0, 1), strict=True):
            found[named("orbit_{role}_order")] = (("point", "time"), values)
        found["amplitude"] = ("point", list(map(_amplitude, states, signals)))
    else:
        for name, values in zip(_PROFILE, np.moveaxis(np.array(profiles), 2, 0), strict=True):
            found[name] = (("point", "population", "quantile"), values)
    if not np.isnan(errors).all():
        found["error"] = ("point", np.nan_to_num(errors))
    if (is_rough := np.array(errors) > LARGEST_ERROR).any():
        found["status"] = ("point", np.where(is_rough, "approximate", data["status"].values))
        warn(
            f"At {is_rough.sum()} of the points the nodes miss a mean field by up to "
            f"{np.nanmax(errors):.0e}, so those are marked approximate. More `nodes` mend that."
        )
    spreads = [spread.name for spread in system.settings.spreads]
    labels = {
        "population": np.array([named.name for named in names], dtype=str),
        "spread": np.array(spreads, dtype=str),
        "profile_parameter": ("population", np.array([own.shown for own in each], dtype=str)),
    }
    return data.assign_coords(labels).assign(found)


def _is_spread(system: Analytic, state: State) -> bool:
    """Whether one node stands for a width that is not 0."""
    return system.used != system.usual and system.open_counts(state, system.usual) != system.used


def _error(system: Analytic, response: Response, shared: Array) -> float:
    """How much the fields that the nodes give back change on finer contours."""
    finer = Response(system.finer, response.parameters)
    first, second = (each.sums(each.settled(shared), shared) for each in (response, finer))
    return float(np.abs(first - second).max())


def _evaluated(orbit: State, signal: Array, fractions: Array) -> Array:
    assert orbit.clock
    return orbit.clock.evaluate(signal, fractions)


def _amplitude(orbit: State, signal: Array) -> float:
    """Half the largest swing of an order."""
    count = _SWING_SAMPLES[isinstance(orbit.clock, Mesh)] * orbit.times
    fine = np.hstack([signal, _evaluated(orbit, signal, np.arange(count) / count)])
    return float(np.ptp(fine, axis=1).max() / 2)
