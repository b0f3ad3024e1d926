"""What kind of state a network is in.

Identical drifting oscillators share one mean frequency, so frequencies alone cannot tell them
from locked ones. What does is that they go round relative to their own population's mean phase.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from chimauto.continuum.kernel import Array

_STRAGGLERS = 0.05  # the share of a drifting population that may be too slow to be seen slipping
_CREEP = 0.2  # radians


@dataclass(frozen=True, eq=False)
class Verdict:
    """`locked` is (population, oscillator). `doubt` says why the kind is "undecided"."""

    kind: str
    locked: Array
    doubt: str = ""


def classify(excursions: Array, shifts: Array, order: Array) -> Verdict:
    """From `Observer`'s excursions and shifts, and each population's mean order parameter."""
    # Uncoupled identical oscillators never slip either, but their mean phase is only noise.
    coherent = order > min(0.5, 3 / np.sqrt(excursions.shape[1]))
    locked = (excursions < np.pi) & coherent[:, None]
    least, most = np.sort(locked.mean(axis=1))
    for population, (held, shift) in enumerate(zip(locked, np.abs(shifts), strict=True), 1):
        if held.mean() > _STRAGGLERS and np.median(shift[held]) > _CREEP:
            doubt = f"population {population} has neither settled nor slipped; simulate for longer"
            return Verdict("undecided", locked, doubt)
    if least == 1:
        return Verdict("synchronous", locked)
    if most <= _STRAGGLERS:
        return Verdict("incoherent", locked)
    return Verdict("chimera" if most == 1 and least <= _STRAGGLERS else "partly locked", locked)
