"""A run of a noisy network: its checks, its system, and what its result holds."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any, cast

import numpy as np
import xarray as xr

from chimauto.continuum.kernel import Array
from chimauto.continuum.limit import derive
from chimauto.discrete import fourier, orbits
from chimauto.discrete.complex_nodes import shared_places
from chimauto.discrete.condensed import Condensed
from chimauto.discrete.contours import Path
from chimauto.discrete.densities import Densities
from chimauto.discrete.equations import Linearisation
from chimauto.discrete.noisy import Noisy, densities_of
from chimauto.discrete.state import State
from chimauto.errors import InputError, ModelError
from chimauto.model.definitions import Model, Network
from chimauto.model.noise import beyond_continuum, is_noisy
from chimauto.model.roles import DRIFTING, Roles, candidates
from chimauto.model.settings import Settings, choose
from chimauto.results.base import Result
from chimauto.results.populations import Population, has_noise
from chimauto.runs.sizing import collapsed, node_counts
from chimauto.stability.noisy import noisy_eigenvalues
from chimauto.tracing.point import Point

LARGEST_ERROR = 1e-5  # of a mean field or a growing eigenvalue: a point with more is approximate
_STRIDE = (
    4  # between ordinary points that are checked. The others take the worse neighbour's error.
)
_ON_AXIS = 1e-6  # a located point's own eigenvalue has a smaller real part
_SWING_SAMPLES = 32  # for each of an orbit's own times
NOTE = (
    "Under noise every oscillator slips at times, so no share is locked. 'locked' and 'drifting' "
    "name the more and the less coherent populations of the state that the run began with."
)


def applies(model: Model, options: Mapping[str, Any], vary: Sequence[object]) -> bool:
    """Whether a run has noise. One that the continuum cannot describe is refused."""
    if not (isinstance(model, Network) and model.noise):
        return False
    applied = is_noisy(choose(model, options.get("parameters"), options.get("spread"), vary).model)
    start = options.get("start")
    if isinstance(start, Result) and has_noise(start.resolution) != applied:
        had, has = ("no noise", "some") if applied else ("noise", "none")
        raise InputError(f"the start has {had}, and this run has {has}: leave the start out")
    if applied and (cause := beyond_continuum(model)):
        raise ModelError(
            f"the continuum cannot describe this noise: {cause}. It needs populations of "
            "single noisy phases. `simulate` takes any noise, and with none the rest applies"
        )
    if applied and options.get("locking"):
        raise InputError("under noise no oscillator is locked, so `locking` does not apply")
    return applied


def choices(model: Model, state: Any) -> list[Roles]:
    """The roles to try in turn. With no symmetry, the first start is that of no order."""
    network, found = cast(Network, model), candidates(model, state)
    if not (state or derive(model).symmetric):
        return [(DRIFTING,) * len(network.names)]
    is_open = not (state or network.is_alike) and len(network.names) > 1
    return found + [candidates(model, word)[0] for word in ("synchronous", "incoherent") * is_open]


def built(settings: Settings, options: Mapping[str, Any], vary: Sequence[str]) -> Noisy:
    """With one node for each spread whose width stays zero."""
    given = node_counts(settings, {key: options.get(key) for key in ("nodes", "drifting_nodes")})
    locked = [0] * len(settings.spreads) if options.get("nodes") is None else given[0]
    drifting = locked if options.get("drifting_nodes") is None else given[1]
    system = Noisy.on(settings, Densities.build(settings, (locked, drifting)))
    return cast(Noisy, collapsed(system, vary))


def require_noise(system: Noisy) -> None:
    """A density needs some. Where the noise is 0 all through a run, the model has been silenced."""
    model = cast(Network, system.settings.model)
    if (population := system.noiseless) is not None:
        ((phase, strength),) = model.noise_of(population).items()
        raise InputError(
            f"the noise on {phase}, {strength}, is 0 in population {model.names[population]} at "
            "the start, which is too weak to resolve. Set it above 0, or else keep it 0 everywhere"
        )


def facts(
    system: Noisy, options: Mapping[str, Any], names: Sequence[Population], data: xr.Dataset
) -> tuple[dict[str, Any], list[str]]:
    """The resolution, and the measures that a table shows."""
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
        used["time_harmonics"] = int(data["time_harmonics"].max())
        return used, ["period", "amplitude", *orders]
    return used, [*["Omega"] * system.has_frame, *orders, *_shared_states(system, names)]


def _shared_states(system: Noisy, names: Sequence[Population]) -> dict[str, int]:
    """Where each is among the shared unknowns, by its name in a result."""
    model = cast(Network, system.settings.model)
    return {
        state.name + f"_{names[p].name}" * (len(names) > 1): int(place)
        for p, places in enumerate(shared_places(system.settings))
        for state, place in zip(model.shared_states(p), places, strict=True)
    }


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
    found |= {name: ("point", means[:, at]) for name, at in _shared_states(system, names).items()}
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
