"""Choosing the number of harmonics, in the angle and in time, from the tails of the series."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from chimauto.continuum.kernel import Array
from chimauto.discrete import fourier, orbits
from chimauto.discrete.state import Clock, Resolution, State

# Ladders, so that a branch changes its resolution a few times and not at every point.
HARMONICS = (15, 23, 31, 39, 47, 63, 79, 95, 127, 159)
BARE_HARMONICS = (*HARMONICS, 199, 255)  # for densities with no curve, whose blocks are smaller
ORBIT_HARMONICS = (7, 11, 15, 19, 23, 27, 31, 39, 47, 63)
TIME_HARMONICS = (3, 5, 6, 7, 9, 12, 15, 19, 24, 30, 38, 48, 60, 80)
# Means over the angle converge as the square of the tail, so this gives about 1e-9.
TAIL_TOLERANCE = 1e-4
ORBIT_TAIL_TOLERANCE = 1e-3  # about 1e-7; each harmonic costs an orbit far more
_OUTLINE_TOLERANCE = 10 * ORBIT_TAIL_TOLERANCE  # an outline need only hold the slow modes
_LOST_TAIL = 0.03  # past this, an orbit on a fixed grid is that grid's own invention
LARGEST_BLOCK = 3300  # angles times times, on a curve's orbit
_USUAL_NODES = 4  # a rotating orbit with fewer drifting nodes may have larger blocks, at equal cost
_TIME_TOLERANCE, _CHEAP_TIME_TOLERANCE = 3e-4, 1e-6  # for `time_tail`, with curves and without
_MARGIN = 10  # fewer harmonics must meet a tolerance by this factor, or a branch would flip about
_LEAST_ROW = 1e-3  # of the largest row's size: one that is all but 0 is not held to its rounding
_MOMENTS = 4  # of a density, from the 0th, that count in `time_tail`
# A breathing orbit's size is this many times its first harmonic, and between the least and 1.
_SIZE_BY_HARMONIC, _LEAST_SIZE = 5, 1e-6
# The changes in a clock's stretch that are tried, in the unit disc, and what the best must leave
# of the tail to be worth solving again.
_MOVES = np.outer([0.02, 0.05, 0.12], np.exp(1j * fourier.grid(12))).ravel()
_SMOOTHER = 0.6
_TO_BLAME = 0.1  # a curve is named as the cause if its tail is above this share of its density's


@dataclass(frozen=True)
class Adapt:
    """Which numbers of harmonics follow the solution, and whether the nodes of pieces do."""

    angle: bool = True
    time: bool = True
    nodes: bool = True


class Unresolved(Exception):
    """No resolution within the limits will do. The message says what is to blame."""


def tail(state: State, harmonics: int | None = None) -> float:
    """The relative size of the last harmonics in the angle, were the series cut at `harmonics`."""
    return max((float(_tails(nodes, harmonics).max()) for nodes in state.grids), default=0.0)


def _tails(nodes: Array, harmonics: int | None = None) -> Array:
    """For each row of one group: the curve's coordinates, then the density."""
    spectrum = np.moveaxis(fourier.amplitudes(nodes), 1, 0)
    size = np.maximum(spectrum.max(axis=-1, keepdims=True), _LEAST_ROW * spectrum.max())
    last = (spectrum / size)[..., max(1, (harmonics or nodes.shape[-1] // 2) - 1) :]
    return last.reshape(len(last), -1).max(axis=1)


def time_tail(state: State, harmonics: int | None = None) -> float:
    """As `tail`, in time. A density counts by its low moments, which are what the fields feel."""
    if not state.clock:
        return 0.0
    shared = state.series()[0]
    shared = shared[np.array(state.clock.half_turn) > 0] if state.clock.half_turn else shared
    moments = [np.fft.rfft(nodes, norm="forward")[..., :_MOMENTS].mT for nodes in state.nodes]
    parts = [shared, *map(np.real, moments), *map(np.imag, moments)]
    rows = [part.reshape(-1, state.clock.times) for part in parts]
    spectrum = fourier.amplitudes(np.vstack(rows))
    first = max(2, (harmonics or state.clock.times // 2) - 1)
    spectrum /= np.maximum(1, spectrum[:, :1])
    # A small breathing orbit is held to its own size.
    own = np.clip(_SIZE_BY_HARMONIC * spectrum[:, 1].max(), _LEAST_SIZE, 1)
    size = 1 if state.clock.rotating else own
    return float(spectrum[:, first:].max(initial=0) / size)


def time_tolerance(state: State) -> float:
    """Tighter where there are no curves, and harmonics are cheap."""
    return _TIME_TOLERANCE if state.harmonics else _CHEAP_TIME_TOLERANCE


def needed(state: State, adapt: Adapt) -> tuple[Resolution, bool]:
    """The resolution to go on with, and whether the present one is too coarse for this state."""
    harmonics, clock, too_coarse = state.harmonics, state.clock, False
    if harmonics and adapt.angle:
        is_bare = state.nodes[0].shape[-1] > 1 and all(x.shape[1] == 1 for x in state.grids)
        ladder = ORBIT_HARMONICS if clock else BARE_HARMONICS if is_bare else HARMONICS
        found = _rung(
            ladder,
            harmonics,
            [tail(state, n) for n in ladder if n < harmonics],
            tail(state),
            ORBIT_TAIL_TOLERANCE if clock else TAIL_TOLERANCE,
        )
        if found is None:
            raise Unresolved(_why(state, f"more than {harmonics} harmonics"))
        harmonics, too_coarse = found, found > harmonics
    elif clock and tail(state) > _LOST_TAIL:
        raise Unresolved(_why(state, f"more than the {harmonics} harmonics that were asked for"))
    if clock and adapt.time:
        count, tolerance, now = clock.times // 2, time_tolerance(state), time_tail(state)
        if now > tolerance and not clock.rotating and (better := _restretched(state)):
            return Resolution(harmonics, better), True
        lower = [time_tail(state, n) for n in TIME_HARMONICS if n < count]
        found = _rung(TIME_HARMONICS, count, lower, now, tolerance)
        if found is None:
            cure = "" if state.series()[0].size else "; the auto engine has no such limit"
            raise Unresolved(f"the orbit needs more than {count} harmonics in time{cure}")
        if clock.rotating and adapt.angle:
            # What stands still in the plane turns in this frame, so harmonic n in the angle comes
            # with harmonic n in time. Too few there would alias into a floor of noise.
            found = max(found, (harmonics + 1) // clock.repeats)
        clock, too_coarse = replace(clock, times=2 * found + 1), too_coarse or found > count
    if too_coarse and clock and harmonics and clock.times * (2 * harmonics + 1) > _largest(state):
        need = f"{harmonics} harmonics, and {clock.times // 2} in time, which is over the limit"
        raise Unresolved(
            _why(state, need) if harmonics > state.harmonics else f"the orbit needs {need}"
        )
    return Resolution(harmonics, clock), too_coarse


def _largest(state: State) -> float:
    nodes = max(map(len, state.grids))
    spare = _USUAL_NODES / nodes if state.clock and state.clock.rotating else 1
    return LARGEST_BLOCK * max(1, spare) ** (1 / 3)


def _rung(
    ladder: Sequence[int], count: int, lower: Sequence[float], now: float, tolerance: float
) -> int | None:
    if now > tolerance:
        return next((n for n in ladder if n > count), None)
    enough = (n for n, size in zip(ladder, lower, strict=False) if size < tolerance / _MARGIN)
    return next(enough, count)


def _restretched(state: State) -> Clock | None:
    """A clock on which the series in time falls clearly faster, if there is one nearby."""
    assert state.clock
    clock, outline = state.clock, state.with_harmonics(min(3, state.harmonics))

    def roughness(stretch: complex) -> float:
        # Partway down the series, the present grid's own error does not show yet.
        return time_tail(
            outline.at(replace(outline.resolution, clock=replace(clock, stretch=stretch))),
            clock.times // 3 + 1,
        )

    best = min((clock.stretch + _MOVES) / (1 + np.conj(clock.stretch) * _MOVES), key=roughness)
    if roughness(best) > _SMOOTHER * roughness(clock.stretch):
        return None
    return replace(clock, stretch=complex(best))


def outline(state: State, tolerance: float = _OUTLINE_TOLERANCE) -> State:
    """A rotating orbit on a coarser grid, if one holds it well enough for its slow modes."""
    clock = state.clock
    fewer = [n for n in ORBIT_HARMONICS[1:] if n < state.harmonics and tail(state, n) < tolerance]
    if not (clock and clock.rotating and fewer):
        return state
    times = min(clock.times, 2 * ((fewer[0] + 1) // clock.repeats) + 1)
    return state.at(Resolution(fewer[0], replace(clock, times=times)))


def moved(state: State, wanted: Resolution) -> State:
    """A state at another resolution, whose phase condition is set so that it still holds."""
    state = state.at(wanted)
    if not (clock := state.clock) or clock.rotating:
        return state
    pinned = orbits.pinned(state)
    phase = (
        pinned @ clock.condition if clock.gains else np.angle(pinned @ np.exp(1j * clock.phases))
    )
    return replace(state, clock=replace(clock, pin_phase=float(phase)))


def _why(state: State, need: str) -> str:
    tails = max(map(_tails, state.grids), key=np.max)
    if len(tails) > 1 and tails[:-1].max() > _TO_BLAME * tails[-1]:
        return f"a drifting curve is ceasing to be a graph over the angle (it needs {need})"
    return f"some drifting oscillators all but stop drifting (their density needs {need})"
