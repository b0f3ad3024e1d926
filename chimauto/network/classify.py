"""What kind of state a network is in.

Identical drifting oscillators share one mean frequency, so frequencies alone cannot tell them
from locked ones. What does is that they go round relative to their own population's mean phase.
"""

from __future__ import annotations

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from chimauto.continuum.kernel import Array
from chimauto.network.observer import Observer

_STRAGGLERS = 0.05  # the share of a drifting population that may be too slow to be seen slipping
# A departure counts as growing if it gains this much from each quarter of the window to the next.
# The chance order of an incoherent population comes and goes, so it must gain more.
_GAIN, _GAIN_OVER_CHANCE = 1.1, 2.0
_LEAST_DEPARTURE = 1e-6  # radians, which is what an order parameter near 1 resolves with ease


@dataclass(frozen=True, eq=False)
class Verdict:
    """`locked` is (population, oscillator). `doubt` says why the kind is "undecided"."""

    kind: str
    locked: Array
    doubt: str = ""


def classify(observer: Observer, order: Array, halfway: Array | None = None) -> Verdict:
    """The verdict on the observer's window.

    Args:
        order: Each population's mean order parameter.
        halfway: The excursions over the first half of the window.
    """
    excursions = observer.excursions
    # Uncoupled identical oscillators never slip either, but their mean phase is only noise.
    coherent = order > min(0.5, 3 / np.sqrt(excursions.shape[1]))
    locked = (excursions < np.pi) & coherent[:, None]
    least, most = np.sort(locked.mean(axis=1))
    # A wobble has covered its range by halfway. A slip that is under way has not.
    noticeable = np.clip(0.01 * observer.travel, 1e-6, 0.2)
    for index, held in enumerate(locked):
        if halfway is not None and held.mean() > _STRAGGLERS:
            early, whole = np.median(halfway[index, held]), np.median(excursions[index, held])
            if whole > noticeable and early < 0.7 * whole:
                doubt = f"population {index + 1} has neither settled nor slipped; simulate longer"
                return Verdict("undecided", locked, doubt)
    if least == 1:
        return Verdict("synchronous", locked)
    if most <= _STRAGGLERS:
        return Verdict("incoherent", locked)
    return Verdict("chimera" if most == 1 and least <= _STRAGGLERS else "partly locked", locked)


def unless_leaving(verdict: Verdict, order: Array, phase: Array, tolerance: float) -> Verdict:
    """No verdict, if a small departure from the state grows all through the window.

    Args:
        order, phase: (time, population), over the window.
    """
    if verdict.kind == "undecided" or len(order) < 8:
        return verdict
    quarters = np.array_split(np.arange(len(order)), 4)
    scatter = np.sqrt(2 * np.maximum(1 - order, 0))  # in radians, if it is small
    departures = {
        f"population {index + 1} is coming apart": [scatter[part, index].max() for part in quarters]
        for index in np.flatnonzero(verdict.locked.all(axis=1))
    }
    gain = _GAIN
    if verdict.kind == "synchronous":
        lead = phase[:, 0] - phase[:, 1]
        departures["the populations are moving apart"] = [np.ptp(lead[part]) for part in quarters]
    if verdict.kind == "incoherent":
        departures["order is growing"], gain = [order[p].max() for p in quarters], _GAIN_OVER_CHANCE
    for what, sizes in departures.items():
        is_seen = sizes[-1] > max(_LEAST_DEPARTURE, 10 * tolerance)
        if is_seen and all(late > gain * early for early, late in pairwise(sizes)):
            doubt = f"{what}, so this {verdict.kind} state may be unstable; simulate longer"
            return Verdict("undecided", verdict.locked, doubt)
    return verdict
