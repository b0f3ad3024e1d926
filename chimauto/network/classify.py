"""What kind of state a network is in.

Identical drifting oscillators share one mean frequency, so frequencies alone cannot tell them
from locked ones. What does is that they go round relative to their own population's mean phase.
"""

from __future__ import annotations

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from chimauto.continuum.kernel import Array
from chimauto.model.roles import CHIMERA, INCOHERENT, SYNCHRONOUS, Roles
from chimauto.network.observer import Observer
from chimauto.network.roster import Roster

_STRAGGLERS = 0.05  # the share of a drifting population that may be too slow to be seen slipping
# A departure counts as growing if it gains this much from each quarter of the window to the next.
# The chance order of an incoherent population comes and goes, so it must gain more.
_GAIN, _GAIN_OVER_CHANCE = 1.1, 2.0
_LEAST_DEPARTURE = 1e-6  # radians, which is what an order parameter near 1 resolves with ease


@dataclass(frozen=True, eq=False)
class Verdict:
    """`locked` is (population, oscillator). `doubt` says why the kind is "undecided".

    `roles` are given under noise, where `locked` does not tell them.
    """

    kind: str
    locked: Array
    doubt: str = ""
    roles: Roles | None = None


def is_coherent(roster: Roster, order: Array) -> Array:
    """For each population, whether its order parameter is more than chance."""
    return roster.has_angle & (order > np.minimum(0.5, 3 / np.sqrt(roster.totals)))


def classify(observer: Observer, order: Array, halfway: Array | None = None) -> Verdict:
    """The verdict on the observer's window.

    Args:
        order: Each population's mean order parameter.
        halfway: The excursions over the first half of the window.
    """
    excursions, roster = observer.excursions, observer.roster
    # Uncoupled identical oscillators never slip either, but their mean phase is only noise.
    locked = (excursions < np.pi) & is_coherent(roster, order)[:, None] & roster.present
    shares = roster.means(locked)
    if not roster.has_angle.all():
        name = roster.names[roster.has_angle.argmin()]
        return Verdict("undecided", locked, f"population {name} has no angle")
    # A wobble has covered its range by halfway. A slip that is under way has not.
    noticeable = np.clip(0.01 * observer.travel, 1e-6, 0.2)
    for index, held in enumerate(locked):
        if halfway is not None and shares[index] > _STRAGGLERS:
            early, whole = np.median(halfway[index, held]), np.median(excursions[index, held])
            if whole > noticeable and early < 0.7 * whole:
                doubt = "has neither settled nor slipped; simulate longer"
                return Verdict("undecided", locked, f"population {roster.names[index]} {doubt}")
    whole, none = shares == 1, shares <= _STRAGGLERS
    if whole.all():
        return Verdict(SYNCHRONOUS, locked)
    if none.all():
        return Verdict(INCOHERENT, locked)
    return Verdict(CHIMERA if np.all(whole | none) else "partly locked", locked)


def unless_leaving(
    verdict: Verdict, roster: Roster, order: Array, phase: Array, tolerance: float
) -> Verdict:
    """No verdict, if a small departure from the state grows all through the window.

    Args:
        order, phase: (time, population), over the window.
    """
    if verdict.kind == "undecided" or len(order) < 8:
        return verdict
    quarters = np.array_split(np.arange(len(order)), 4)
    scatter = np.sqrt(2 * np.maximum(1 - order, 0))  # in radians, if it is small
    whole, gain = np.flatnonzero(roster.means(verdict.locked) == 1), _GAIN
    departures = {
        f"population {roster.names[p]} is coming apart": [scatter[q, p].max() for q in quarters]
        for p in whole
    }
    if len(whole) > 1:
        leads = phase[:, whole[:-1]] - phase[:, whole[-1:]]
        ranges = [np.ptp(leads[part], axis=0).max() for part in quarters]
        departures["the populations are moving apart"] = ranges
    if verdict.kind == INCOHERENT:
        departures["order is growing"], gain = [order[p].max() for p in quarters], _GAIN_OVER_CHANCE
    for what, sizes in departures.items():
        is_seen = sizes[-1] > max(_LEAST_DEPARTURE, 10 * tolerance)
        if is_seen and all(late > gain * early for early, late in pairwise(sizes)):
            doubt = f"{what}, so this {verdict.kind} state may be unstable; simulate longer"
            return Verdict("undecided", verdict.locked, doubt)
    return verdict
