"""What a plain system's flow settles on, and the orbit that a given series runs along."""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import suppress

import numpy as np

from chimauto.continuum.kernel import Array
from chimauto.cycles.ends import outside
from chimauto.discrete.collocated import piecewise
from chimauto.discrete.collocated.refinement import refined
from chimauto.discrete.collocated.variations import field
from chimauto.discrete.state import State
from chimauto.engines.base import NoConvergence, Problem
from chimauto.engines.native import NativeEngine
from chimauto.errors import InputError, NoChimeraError
from chimauto.stability.transverse import floquet
from chimauto.starts.flow import Flow, Run
from chimauto.starts.recurrence import Return, Series

# The flow is watched in windows that grow in their duration or their steps, whichever ran out.
_FIRST_DURATION, _LONGEST_DURATION = 32.0, 1e10
_FIRST_STEPS, _MOST_STEPS = 1000, 64_000
_STEPS_IN_TURN = 16  # the fewest, since the integrator would stride over a phase's even turning
_KICK = 1e-3  # in the states' units: it takes a start off an equilibrium or a plane of symmetry
_AT_REST, _STILL = 1e-3, 1e-10  # swings beside a stable equilibrium, and beside a singular one
_NUDGE, _PARTED = 1e-7, 1e-2  # how far apart two runs begin, and how far chaos then takes them
# Distances, as a `Series` measures them.
_EXACT = 3e-4  # what straight steps leave of a perfect return
_CLOSE = 0.05  # a return of the flow that is worth solving for
_ALONG = 0.1  # the misfit of a series that runs along an orbit
_IN_TIME = 0.15  # the share by which the orbit's period may differ from a lag of the series
_LAGS = 4  # that are tried for a user's series
_BETTER = 1.3  # the factor by which a longer orbit must fit better
_LONGER = 4  # the factor in a window's duration
_SAMPLES_IN_STEP = 4  # of the integrator's, on a spline, so that straight pieces follow the path
_LEAST_SHARE = 0.4  # squared: the last coordinate's share of an uneven direction, to the first's 1
_REPEATS = 100  # periods in a window, for a flow to be called periodic with no orbit to show for it
_STEADY = 0.02  # relative: a swing that changes less between a window's halves has settled
# A series' lag is tried if its gap is within twice the best, so many times the noise, and this.
_NOISES, _SLACK = 4, _CLOSE / 5


def attractor(flow: Flow, start: Array) -> State:
    """The stable orbit or equilibrium that the flow leads to. An error says what else it does."""
    start = kicked(flow, start)
    duration, steps, longest_step = _FIRST_DURATION, _FIRST_STEPS, 1.0
    while True:
        run = flow.run(start, duration, steps, longest_step)
        flow.deadline.check()
        if run.failure or len(run.times) < _STEPS_IN_TURN:
            raise NoChimeraError(run.failure or "the equations cannot be integrated")
        series = _smoothed(run, flow)
        if found := _equilibrium(flow, series) or _orbit(flow, series):
            return _in_domain(flow, found)
        if len(run.times) > _MOST_STEPS or duration > _LONGEST_DURATION:
            raise NoChimeraError(_seen(flow, run, series))
        duration, steps = (
            (duration, 2 * steps) if len(run.times) > steps else (_LONGER * duration, steps)
        )
        turning = np.max(np.abs(run.values[-1] - start) / flow.turns) / run.times[-1]
        start, longest_step = (
            run.values[-1],
            1 / (_STEPS_IN_TURN * max(turning, _LONGER / duration)),
        )


def kicked(flow: Flow, start: Array) -> Array:
    return start + _KICK * _uneven(flow)


def _uneven(flow: Flow) -> Array:
    """A direction with no symmetry, which leaves the forcing's phase alone."""
    direction = np.linspace(1, _LEAST_SHARE, len(flow.initial)) ** 2
    direction[-1] *= not flow.system.continuum.is_forced
    return direction


def _smoothed(run: Run, flow: Flow) -> Series:
    from scipy.interpolate import CubicSpline

    times = piecewise.subdivided(run.times, _SAMPLES_IN_STEP)
    times = times[np.diff(times, prepend=-1) > 0]
    return Series(times, CubicSpline(run.times, run.values)(times), flow.turns)


def fixed_point(flow: Flow, x: Array) -> State:
    """As a state. It need not be one yet."""
    return State.of_plain(x, flow.system.free_values)


def _equilibrium(flow: Flow, series: Series) -> State | None:
    system, last = flow.system, fixed_point(flow, series.values[-1])
    size = max(1, last.largest())
    swing = np.ptp(series.values[series.times > series.times[-1] / 2], axis=0).max() / size
    if swing < _AT_REST:
        with suppress(NoConvergence):
            state = NativeEngine().correct(Problem(system), last)
            growth = np.linalg.eigvals(field(system, state.parameters, state.plain[0])[1]).real
            if growth.max() < 0 and (state - last).largest() < _AT_REST * size:
                return state
    return last if swing < _STILL else None


def _records(series: Series) -> list[Return]:
    """The lags after which it all but repeats, each clearly better than any shorter one."""
    found: list[Return] = []
    for each in series.returns():
        is_closer = max(each.gap, _EXACT) < (found[-1].gap / 2 if found else _CLOSE)
        if is_closer and series.change(each.lag) < _CLOSE:
            found.append(each)
    return found


def _orbit(flow: Flow, series: Series) -> State | None:
    system, records = flow.system, _records(series)
    for lag, _ in dict.fromkeys(records[-1:] + records[:1]):
        orbit = refined(system, series.guess(lag, system.free_values))
        if orbit and series.misfit(orbit) < _ALONG:
            found = floquet(system, orbit)
            if not (found.growing.size or found.is_neutral.any()):
                return orbit
    return None


def _in_domain(flow: Flow, state: State) -> State:
    if label := outside(flow.system, state, _NUDGE):
        raise NoChimeraError(f"it runs to the edge of the domain {label}, or beyond")
    return state


def _seen(flow: Flow, run: Run, series: Series) -> str:
    """What a flow that has not settled does in its last window."""
    rate, records = flow.system.units.rate, _records(series)
    twin = flow.run(run.values[0] + _NUDGE * _uneven(flow), run.times[-1], 2 * _MOST_STEPS)
    apart = series.at(twin.times) - twin.values.T
    is_bounded = np.isinf(flow.turns)
    early, late = (np.ptp(half, axis=0)[is_bounded].sum() for half in np.array_split(run.values, 2))
    span = f"in a further time of {run.times[-1] / rate:.3g}"
    if records and records[-1].gap < _EXACT and records[-1].lag < run.times[-1] / _REPEATS:
        return (
            f"it repeats with the period {records[-1].lag / rate:.4g}, but on no isolated stable "
            "orbit, as when a quantity is conserved or the damping is very weak"
        )
    if np.abs(apart).max() > _PARTED * series.swings.max():
        return f"it looks chaotic: {span} it does not repeat, and runs that begin close drift apart"
    if not np.isclose(early, late, _STEADY, 0):
        return f"its swing is still {'shrinking' if late < early else 'growing'} {span}"
    if not series.returns():
        return f"it drifts, and {span} does not come back"
    return (
        f"it looks quasiperiodic, as on a torus: {span} it does not repeat, and runs that begin "
        "close stay close"
    )


def orbit_along(flow: Flow, series: Series) -> tuple[State, float]:
    """The orbit, stable or not, that a user's series ends on, and its misfit.

    Samples that miss a jump or a spike are no guess for Newton's method, so the flow stands in.
    """
    system, returns = flow.system, series.returns()
    if not returns:
        raise InputError(
            "the series holds no whole period: it never comes back to where it ends. Give a longer "
            "one, or start='orbit' for what the flow settles on"
        )
    limit = 2 * min(each.gap for each in returns) + _NOISES * series.noise + _SLACK
    lags = [each.lag for each in returns if each.gap < limit][:_LAGS]

    def fitted(orbits: Iterable[State | None]) -> list[tuple[State, float]]:
        return [
            (orbit, series.misfit(orbit))
            for orbit in orbits
            if orbit and orbit.clock
            if any(abs(orbit.period / each.lag - 1) < _IN_TIME for each in returns)
        ]

    fits = fitted(refined(system, series.guess(lag, system.free_values), True) for lag in lags)
    if not any(misfit < series.noise + _EXACT for _, misfit in fits):
        with suppress(NoChimeraError):
            fits += fitted([attractor(flow, series.values[-1])])
    best = min((misfit for _, misfit in fits), default=np.inf)
    if not best < _ALONG:
        nearest = f" The nearest that was found misses it by {best:.0%} of its swing." * bool(fits)
        raise NoChimeraError(
            f"the series all but repeats after {lags[0] / system.units.rate:.4g}, but the model "
            f"has no orbit along it.{nearest} Are the parameters and units those of the series, "
            "and does it end with a whole period?"
        )
    good = [fit for fit in fits if fit[1] <= _BETTER * best + _EXACT / 3]
    orbit, misfit = min(good, key=lambda fit: fit[0].period)
    return _in_domain(flow, orbit), misfit
