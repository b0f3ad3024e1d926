"""The far tail of an unbounded spread, whose few oscillators would set the step for all.

Each of them gets a slower clock: all its rates, and its noise, are multiplied by one factor. In
constant fields that leaves its distribution, and so its part of every mean field, as it was. Only
its answer to fields that change is altered, and one so fast hardly answers them.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain

import numpy as np

from chimauto.continuum.kernel import Array
from chimauto.network.initial import poisson_angles
from chimauto.network.roster import Roster
from chimauto.network.run import Recording
from chimauto.network.vector_field import VectorField

TAILS = ("slowed", "exact")
# The limit on an oscillator's pace is so many times the median pace, and spares this share or more.
_HEADROOM, _SPARED = 4.0, 0.95
# That is for a population of this size. Smaller ones can afford a higher limit. Larger ones need
# it, so that the error, at worst as the limit's inverse square, falls as the finite-size one does.
_SIZE = 10_000
_BAND = 1.5  # times the limit. The slowed paces fill it in order, so that they fall out of step.
_WORTH = 2.0  # times the limit: if no pace is above this, there is too little to gain
_ANGLES = 7  # at which a speed is tried. They tell a sinusoid from one with harmonics 2 to 5.
_PROBE_ORDER, _PROBE_ANGLE = 0.5, 1.0  # of the bunch that makes typical fields, in any model
_ROUNDING = 1e-10  # of a speed, for a harmonic that it lacks
_INSTANTS = 20  # snapshots, over whose fields a frequency is averaged
_STEADY = 0.01  # between a mean frequency and that over the first half, beyond a wobble


@np.errstate(all="ignore")
def clocks_for(field: VectorField, state: Array) -> Array | None:
    """(population, oscillator): each one's factor, which is 1 for all but the fastest, if any."""
    paces, roster = _paces(field, state), field.roster
    limit = max(
        max(_HEADROOM * np.median(own), np.quantile(own, _SPARED, method="higher"))
        for own in roster.split(paces)
    )
    ratio = max(roster.counts) / _SIZE
    limit *= max(ratio**-0.5, ratio**0.25)
    if not paces.max() > _WORTH * limit > 0:
        return None
    shares = limit / np.maximum(paces, limit)
    return shares * _BAND ** (1 - shares)


def _paces(field: VectorField, state: Array) -> Array:
    """Each oscillator's greatest rate round a turn, in natural sizes, or 0 if it is not finite."""
    roster = field.roster
    fractions = (np.arange(state.shape[-1]) + 0.5) / roster.totals[:, None]
    bunch = _at_angles(roster, state, _PROBE_ANGLE + poisson_angles(_PROBE_ORDER, fractions))
    paces = np.zeros(state.shape[::2])
    for rates in chain(*(field.rates(_turned(roster, state), felt) for felt in (state, bunch))):
        own = (rates / roster.sizes[..., None])[:, roster.own_rows]
        paces = np.maximum(paces, np.nan_to_num(np.linalg.norm(own, axis=1), posinf=0))
    return paces


def _turned(roster: Roster, state: Array) -> Iterator[Array]:
    return (_at_angles(roster, state, 2 * np.pi * k / _ANGLES) for k in range(_ANGLES))


def _at_angles(roster: Roster, state: Array, angles: Array | float) -> Array:
    moved, angles = state.copy(), np.broadcast_to(angles, state.shape[::2])
    for population, layout in enumerate(roster.layouts):
        if layout.plane:
            chart = layout.to_chart(state[population])
            chart[0] = angles[population]
            moved[population] = layout.from_chart(chart)
    return np.where(roster.filled, moved, 0.0)


@np.errstate(all="ignore")
def in_true_time(recording: Recording, field: VectorField, clocks: Array) -> Recording:
    """With the frequencies that the slowed oscillators have by the true clock, as `field` does.

    One that follows the fields, or rests, has its own already. One that has not settled gets NaN.
    """
    measured, is_slowed = recording.frequencies, clocks < 1
    duration = recording.times[-1] - recording.since
    travel, change = np.abs([measured, recording.early_frequencies - measured]) * duration
    scaled = np.where(change > _STEADY * travel + np.pi, np.nan, measured / clocks)
    found = np.where(is_slowed & ~recording.verdict.locked & (travel > np.pi), scaled, measured)
    # A slowed neuron may not have fired once in the whole run.
    states, speed = recording.snapshots[-_INSTANTS:], _frame_speed(field.roster, recording)
    exact = np.mean([_sinusoids(field, state, is_slowed, speed) for state in states], axis=0)
    fires = np.isfinite(exact)
    verdict = replace(recording.verdict, locked=recording.verdict.locked & ~fires)
    return replace(recording, frequencies=np.where(fires, exact, found), verdict=verdict)


def _frame_speed(roster: Roster, recording: Recording) -> float:
    """That of the most coherent population, if the fields of this model can turn rigidly."""
    window = recording.times >= recording.since
    if not roster.layouts[0].symmetric or window.sum() < 2:
        return 0.0
    phase = recording.phase[window, recording.order[window].mean(axis=0).argmax()]
    return float((phase[-1] - phase[0]) / np.ptp(recording.times[window]))


def _sinusoids(field: VectorField, state: Array, is_slowed: Array, speed: float) -> Array:
    """The frequency of each slowed phase that has the rate w + c cos + s sin in a frame that turns
    at `speed`. In that frame it is ±sqrt(w² - c² - s²).

    It is NaN for any other oscillator, and for one that would come to rest in these fields.
    """
    roster, found = field.roster, np.full(state.shape[::2], np.nan)
    phases = {
        population: layout.plane[0]
        for population, layout in enumerate(roster.layouts)
        if len(layout.plane) == 1 == len(layout.rows) - len(layout.shared)
    }
    if not phases:
        return found
    at = list(phases), list(phases.values())
    speeds = np.array([rates[at] for rates in field.rates(_turned(roster, state), felt=state)])
    mean, first, *rest = np.fft.rfft(speeds[:, is_slowed[at[0]]], axis=0) / _ANGLES
    w = mean.real - speed
    frequencies = speed + np.sign(w) * np.sqrt(w**2 - 4 * np.abs(first) ** 2)
    is_sinusoid = np.abs(rest).max(axis=0) <= _ROUNDING * np.abs(mean)
    is_phase = np.isin(np.arange(len(roster)), at[0])[:, None]
    found[is_slowed & is_phase] = np.where(is_sinusoid, frequencies, np.nan)
    return found


def tail_notes(roster: Roster, clocks: Array | None) -> list[str]:
    if clocks is None or not (count := int(np.sum(clocks < 1))):
        return []
    note = (
        f"The {count} fastest of the {sum(roster.counts)} oscillators ran on slower clocks, which "
        "leaves mean fields all but unchanged. Their frequencies are in true time, but their "
        "angles are not; `--tails exact` follows those too."
    )
    return [note]
