"""A plain system's orbits on a mesh: their error, their size, and the ways to and from a series.

On a curve of bifurcations, the critical eigenfunction follows the orbit as further nodes.
"""

from __future__ import annotations

from dataclasses import replace
from typing import cast

import numpy as np

from chimauto.continuum.kernel import Array
from chimauto.discrete import fourier, orbits, resolution
from chimauto.discrete.collocated import piecewise
from chimauto.discrete.floors import TINIEST
from chimauto.discrete.state import Clock, Mesh, Resolution, State

# For `error`. A mesh is chosen for a tenth of it, since it lags a step behind its orbit. Periods
# and parameters converge faster, with the 8th power of an interval's length and not the 5th.
TOLERANCE = 1e-5
FEWEST_INTERVALS, MOST_INTERVALS = 24, 4000  # the second is a limit on the cost
# A coordinate is measured by its own swing, but by no less than this share of the widest,
LEAST_SWING = 1e-3
_ROUNDING = 1e-4  # nor by less than this share of its size, since AUTO writes 11 digits
MARGIN = 10  # a new mesh aims at the tolerance over this
# Factors in the number of intervals: the most that one change makes, and those not worth a change.
_LEAST_FACTOR, _MOST_FACTOR = 0.7, 2
_KEPT_FROM, _KEPT_TO = 0.75, 1.1
_FINER = 8  # intervals for each value of a series, on which its extremes are looked for
_STRETCHES = (0, 0.3, 0.5, 0.65, 0.8)  # of a clock, the mildest first: at 1 it would stand still


def mesh_of(orbit: State) -> Mesh:
    return cast(Mesh, orbit.clock)


def orbit_from(edges: Array, values: Array, period: float, parameters: Array) -> State:
    """`values` is (coordinate, time), or (node, coordinate, time) with an eigenfunction."""
    mesh = Mesh.on(edges)
    nodes = values.reshape(-1, *values.shape[-2:], 1)
    frequency = np.array([2 * np.pi / period])
    return State((nodes,), frequency, parameters, clock=mesh)


def alone(orbit: State) -> State:
    """Without an eigenfunction."""
    return replace(orbit.with_plain(orbit.plain[:1]), extra=np.zeros(0))


def swings(orbit: State) -> Array:
    """Each coordinate's range."""
    return np.ptp(orbits.values(orbit), axis=1)


def gains(orbit: State) -> Array:
    """What each coordinate gains in a period: whole turns if it winds, and else 0."""
    assert orbit.clock
    values = orbit.paths[0]
    if not isinstance(orbit.clock, Mesh):
        return np.array(orbit.clock.gains or np.zeros(len(values)))
    change = values[:, -1] - values[:, 0]
    return np.where(np.abs(change) > LEAST_SWING * np.maximum(1, np.ptp(values, axis=1)), change, 0)


def extremes(orbit: State) -> tuple[Array, Array]:
    """Each coordinate's minimum and maximum, on any clock."""
    values = orbit.paths[0]
    if orbit.clock and not isinstance(orbit.clock, Mesh):
        fine = fourier.resample(values, _FINER * piecewise.DEGREE * values.shape[1])
        phases = np.linspace(0, 2 * np.pi, fine.shape[1] + 1)
        values = np.hstack([fine, fine[:, :1]]) + orbit.clock.growth(phases)
    return -piecewise.largest(-values), piecewise.largest(values)


def sizes(orbit: State) -> Array:
    """(node, coordinate): the swings that errors are measured against."""
    values = orbit.paths
    found = np.ptp(values, axis=2)
    found = np.maximum(found, LEAST_SWING * found.max(axis=1, keepdims=True))
    return np.maximum(found, _ROUNDING * np.abs(values).max(axis=2) + TINIEST)


def errors(orbit: State) -> Array:
    """About each inner edge: the largest estimated error in any coordinate, over its size."""
    found = piecewise.errors(np.array(mesh_of(orbit).edges), orbit.paths)
    return (found / sizes(orbit)[..., None]).max(axis=(0, 1))


def error(orbit: State) -> float:
    return float(errors(orbit).max())


def intervals_for(now: int, found: float) -> int:
    """How many would leave a tenth of the tolerance, given the error `found` with those `now`."""
    factor = (MARGIN * found / TOLERANCE) ** (1 / (piecewise.DEGREE + 1))
    wanted = now * np.clip(factor, _LEAST_FACTOR, _MOST_FACTOR)
    if _KEPT_FROM * now < wanted < _KEPT_TO * now:
        return now
    return int(np.clip(np.ceil(wanted), FEWEST_INTERVALS, MOST_INTERVALS))


def wave(orbit: State) -> Array:
    """(coordinate, time): the orbit less its mean."""
    values = orbit.paths[0]
    return values - (values @ orbits.time_weights(orbit))[:, None]


def signature(orbit: State, turns: Array) -> Array:
    """What no shift in time changes: parameters, log period, means and standard deviations.

    Nor does a shift of a phase by its `turns`, so its mean counts as a point on a circle.
    """
    shares = orbits.time_weights(orbit)
    rest = _with_growth(orbit, -gains(orbit)) if isinstance(orbit.clock, Mesh) else orbit
    values = rest.paths[0]
    means = values @ shares
    spreads = np.sqrt((values - means[:, None]) ** 2 @ shares)
    means = np.where(np.isfinite(turns), np.exp(2j * np.pi * means / turns), means)
    means[gains(orbit) != 0] = 0  # a shift in time does move the mean of a phase that winds
    return np.hstack([orbit.parameters, np.log(orbit.period), means.real, means.imag, spreads])


def _with_growth(orbit: State, gained: Array) -> State:
    """An orbit on a mesh, with a steady growth added to each coordinate."""
    values = orbit.paths[:1] + np.outer(gained, mesh_of(orbit).fractions)
    return orbit.with_plain(values.reshape(1, -1))


def doubled(orbit: State, sign: int = 1) -> State:
    """Twice round, the second time with the factor `sign`. A phase that winds goes on winding."""
    edges, values = np.array(mesh_of(orbit).edges), orbit.paths[0]
    second = sign * (values[:, 1:] - values[:, :1]) + values[:, -1:]
    twice = np.append(edges, 1 + edges[1:]) / 2
    state = orbit_from(twice, np.hstack([values, second]), 1, orbit.parameters)
    return replace(state, shared=orbit.shared / 2)


def halved(orbit: State) -> State:
    """The first half of an orbit that goes round twice."""
    mesh, values = mesh_of(orbit), orbit.paths[0]
    edges = np.array(mesh.edges)
    edges = np.append(2 * edges[: max(1, np.searchsorted(edges, 0.5) - 1)], 1)
    first = mesh.evaluate(values, Mesh.on(edges).fractions / 2)
    return orbit_from(edges, first, orbit.period / 2, orbit.parameters)


def half_difference(orbit: State, fractions: Array) -> Array:
    """How the second half of the period differs from the first, at fractions up to 1/2."""
    mesh, values = mesh_of(orbit), orbit.paths[0]
    gain = (values[:, -1:] - values[:, :1]) / 2
    both = mesh.evaluate(values, np.concatenate([fractions, fractions + 0.5]))
    return both[:, len(fractions) :] - both[:, : len(fractions)] - gain


def on_mesh(orbit: State) -> State:
    """An orbit on a mesh, if it is a series: an interval for each half step of its clock."""
    assert orbit.clock
    if isinstance(orbit.clock, Mesh):
        return orbit
    inner = np.sort(
        replace(orbit.clock, times=max(FEWEST_INTERVALS, 2 * orbit.clock.times)).fractions
    )
    # The clock's own times need not include 0, and a sliver beside an edge would do harm.
    rest = orbit.at(Resolution(0, Mesh.on(np.concatenate([[0], inner[1:-1], [1]]))))
    return _with_growth(rest, gains(orbit))


def as_series(orbit: State) -> State:
    """An orbit as the shortest series that holds it. Raises Unresolved if none does."""
    if not isinstance(orbit.clock, Mesh):
        return orbit
    # A clock stretched about the orbit's slowest time spends fewer values there.
    speed = np.linalg.norm(np.diff(orbit.paths[0]), axis=0) / np.diff(orbit.clock.fractions)
    slowest = np.exp(1j * orbit.clock.phases[speed.argmin()])
    gained = gains(orbit)
    pin = int((np.abs(gained) if gained.any() else swings(orbit)).argmax())
    rest, winding = _with_growth(orbit, -gained), tuple(gained.tolist()) if gained.any() else ()
    for count in resolution.TIME_HARMONICS:
        for share in _STRETCHES:
            clock = Clock(
                2 * count + 1, False, pin, stretch=complex(share * slowest), gains=winding
            )
            series = resolution.moved(rest, Resolution(0, clock))
            if resolution.time_tail(series) < resolution.time_tolerance(series):
                return series
    raise resolution.Unresolved(f"the orbit needs more than {count} harmonics in time")
