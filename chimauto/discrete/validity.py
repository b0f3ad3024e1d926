"""Whether a solution of the discretised equations still describes a chimera, and how well."""

from __future__ import annotations

import numpy as np

from chimauto.continuum.limit import Drift
from chimauto.discrete import fourier
from chimauto.discrete.equations import Linearisation
from chimauto.discrete.state import State

HARMONICS = (15, 23, 31, 39, 47, 63, 79, 95, 127, 159)
# Means over the angle converge as the square of the tail, so this gives about 1e-9.
TAIL_TOLERANCE = 1e-4

_LARGEST_ORDER_PARAMETER = 0.999
_SLOWEST_DRIFT = 1e-3  # of the fastest, round one curve
_SMALLEST_MARGIN = 1e-4
_HALTING = "some drifting oscillators all but stop drifting, where the method ends"


def obstacle(linear: Linearisation) -> str | None:
    """Why the method does not hold at this state, or None if it does."""
    continuum, state = linear.system.continuum, linear.state
    if continuum.domain:
        margins = continuum.domain(*linear.locked.sample.inputs).ravel()
        for label, margin in zip(continuum.domain.labels, margins, strict=True):
            if not margin > _SMALLEST_MARGIN:
                return f"the state reaches the edge of its domain, {label}"
    if continuum.drift is Drift.OTT_ANTONSEN:
        order = np.hypot(state.drifting[:, 0], state.drifting[:, 1])
        return _HALTING if order.max() > _LARGEST_ORDER_PARAMETER else None
    if linear.drifting:
        for index, coordinate in enumerate(continuum.chart.coordinates):
            radii = np.append(state.locked[:, index], state.drifting[:, index - 1])
            if coordinate.is_radius and radii.min() <= 1e-3 * radii.max():
                return "some oscillators reach the origin, where they have no angle"
        speed = linear.drifting.sample.values[..., 0]
        forward = speed * np.sign(speed.mean(axis=1, keepdims=True))
        rounding = 1e-12 * max(1, abs(state.shared[0]))
        if np.any(forward.min(axis=1) <= _SLOWEST_DRIFT * forward.max(axis=1) + rounding):
            return _HALTING
    return None


def tail(state: State, harmonics: int | None = None) -> float:
    """The relative size of the curves' and densities' last harmonics, if cut at `harmonics`."""
    if not state.harmonics:
        return 0.0
    spectrum = fourier.amplitudes(state.drifting)
    size = np.maximum(spectrum.max(axis=-1, keepdims=True), 1e-3 * spectrum.max())
    first = max(1, (harmonics or state.harmonics) - 1)
    return float((spectrum / size)[..., first:].max())


def harmonics_needed(state: State) -> int | None:
    """The number of harmonics to go on with, or None if the largest is too few."""
    if tail(state) > TAIL_TOLERANCE:
        return next((count for count in HARMONICS if count > state.harmonics), None)
    fewer = [count for count in HARMONICS if count < state.harmonics]
    # The margin keeps a branch from switching back and forth.
    return next((n for n in fewer if tail(state, n) < TAIL_TOLERANCE / 10), state.harmonics)
