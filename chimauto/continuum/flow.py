"""Rough integration, to see where a system goes. States must be of order 1."""

from __future__ import annotations

import warnings
from collections.abc import Callable

import numpy as np

from chimauto.continuum.kernel import Array

SAMPLES = 40
_STEPS = 150  # the most from one sample to the next
_ESCAPED = 1e12


def integrate(
    rates: Callable[[Array], Array],
    start: Array,
    duration: float,
    samples: int = SAMPLES,
    band: Callable[[Array], Array] | None = None,
    half_width: int | None = None,
) -> Array | None:
    """The states at evenly spaced times, or None if they blow up or are too costly.

    `band` gives the Jacobian, or its stiff part, in LSODA's banded form.
    """
    from scipy.integrate import odeint

    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        history, report = odeint(
            lambda y, _: rates(y.reshape(start.shape)).ravel(),
            start.ravel(),
            np.linspace(0, duration, samples),
            Dfun=(lambda y, _: band(y.reshape(start.shape))) if band else None,
            ml=half_width,
            mu=half_width,
            rtol=1e-5,
            atol=1e-4,
            mxstep=_STEPS,
            full_output=True,
        )
    if "successful" not in report["message"] or not np.all(np.abs(history) < _ESCAPED):
        return None
    return history.reshape(samples, *start.shape)
