"""What kind of state a noisy network is in.

Every oscillator slips sooner or later, so it is each population that is judged: by how coherent it
is, and by whether its oscillators slip at random or go round of themselves.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from chimauto.continuum.kernel import Array
from chimauto.model.noise import roles_shown
from chimauto.model.roles import Roles, kind_of
from chimauto.network.classify import Verdict, is_coherent
from chimauto.network.observer import Observer
from chimauto.network.roster import Roster

_ERRORS, _LEAST_GAP = 3, 0.01  # standard errors, and the least, by which two orders differ
# The count of slips has a variance of 1 times its mean where noise causes them, and 0 where it does
# not. At the very edge of locking that is 1/3. Half of all squares are below 0.455 of their mean.
_REGULAR = 0.455 / 3


def judged(observer: Observer, order: Array, early: Array, are_alike: bool) -> Verdict:
    """The verdict on the observer's window, if its two halves agree.

    Args:
        order: (time, population), over the window.
        early: The observer's `slips` over the first half.
        are_alike: Whether the populations could change places.
    """
    roster = observer.roster
    locked = (observer.excursions < np.pi) & roster.present
    verdict = Verdict("undecided", locked & is_coherent(roster, order.mean(axis=0))[:, None])
    for index in np.flatnonzero(~roster.has_angle):
        return replace(verdict, doubt=f"population {roster.names[index]} has no angle")
    go_round = _go_round(roster, early, observer.slips - early)
    first, last = (
        _roles(roster, half.mean(axis=0), go_round, are_alike) for half in np.array_split(order, 2)
    )
    if first != last:
        doubt = f"it was {','.join(first)} and then {','.join(last)}; simulate longer or larger"
        return replace(verdict, doubt=doubt)
    return replace(verdict, kind=kind_of(last), roles=last)


def _go_round(roster: Roster, early: Array, late: Array) -> Array:
    """For each population, whether most oscillators slip too regularly for noise to cause it."""
    found = []
    for first, last in zip(roster.split(early), roster.split(late), strict=True):
        turns, differences = np.abs(first + last) / (2 * np.pi), (first - last) / (2 * np.pi)
        squares = (differences - np.median(differences)) ** 2
        found.append(np.mean((turns > 1) & (squares < _REGULAR * turns)) > 0.5)
    return np.array(found)


def _roles(roster: Roster, order: Array, go_round: Array, are_alike: bool) -> Roles:
    errors = np.sqrt(np.maximum(1 - order**2, 0) / roster.totals)
    leads = order >= order.max() - np.maximum(_ERRORS * errors, _LEAST_GAP)
    is_symmetric = roster.layouts[0].symmetric
    return roles_shown(is_coherent(roster, order), leads, go_round, is_symmetric, are_alike)
