"""What kind of state a network is in.

Identical drifting oscillators share one mean frequency, so frequencies alone cannot tell them
from locked ones. What does is that they go round relative to their own population's mean phase.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from chimauto.continuum.kernel import Array
from chimauto.network.observer import Observer

_STRAGGLERS = 0.05  # the share of a drifting population that may be too slow to be seen slipping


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
