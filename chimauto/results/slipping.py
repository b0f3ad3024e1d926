"""What a network is, if some of its oscillators slip."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import xarray as xr

# A population's locked share, over the largest. Between the two it has no role.
_MOSTLY, _HARDLY = 0.5, 0.25


def main_roles(fractions: Sequence[float]) -> tuple[str, ...] | None:
    """Which populations are about as locked as the best and which hardly, if that is clear."""
    shares = np.divide(fractions, max(fractions))
    if np.any((shares > _HARDLY) & (shares <= _MOSTLY)):
        return None
    return tuple("locked" if share > _MOSTLY else "drifting" for share in shares)


def held_by_frame(data: xr.Dataset, window: xr.Dataset, leader: int) -> np.ndarray:
    """(population, oscillator): which keep up with the mean phase of population `leader`.

    Where a population's own mean phase does, they are its locked oscillators. Elsewhere they are
    those that gain less than half a turn on it.
    """
    locked, phases = data["locked"].values.astype(bool), window["phase"].values
    if not locked[leader].any():
        return locked
    duration, turned = np.ptp(window["time"].values), phases[-1, leader] - phases[0, leader]
    keeps_up = (np.ptp(phases - phases[:, [leader]], axis=0) < np.pi) & locked.any(axis=1)
    gains = np.abs(data["frequency"].values * duration - turned)
    return np.where(keeps_up[:, None], locked, gains < np.pi)
