"""The limit of a special point's position as the number of Gauss nodes grows.

A fold is the outermost oscillator unlocking, so its position errs as h², h³, ... in
h = 1 / (nodes + 1/2). A point that involves no single oscillator converges faster than any power.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

EXPECTED_ORDER = 2
_ROUNDING = 1e-11  # relative: the error of a located point itself
_SAFETY = 3  # the factor from an estimate of the error to the one that is reported
_FASTER = 50  # a change that shrinks by more as the nodes double follows no low power: h² gives 4
_ORDER_SLACK = 0.4  # an observed order so near is the expected one, and not the next
_MOST_TERMS = 4  # powers of h in a fit
_CONVERGING = 1.2  # the least ratio of two changes whose geometric series is worth summing


@dataclass(frozen=True)
class Limit:
    """`order` is the observed one, and None where no power is left to observe."""

    value: float
    error: float
    order: float | None
    expected: bool


def limit(nodes: Sequence[int], values: Sequence[float]) -> Limit:
    """From at least four values, at node counts that double."""
    steps, floor = np.diff(values), _ROUNDING * max(map(abs, values))
    if abs(steps[-1]) <= floor or abs(steps[-1]) < abs(steps[-2]) / _FASTER:
        return Limit(values[-1], max(abs(steps[-1]), floor), None, expected=True)
    spacing = 1 / (np.array(nodes) + 0.5)
    ratio = steps[-2] / steps[-1]
    order = math.log(abs(ratio)) / math.log(spacing[-2] / spacing[-1]) if ratio else 0.0
    if ratio > 0 and abs(order - EXPECTED_ORDER) < _ORDER_SLACK:
        # The fit with one more term is the better one, so the difference is the other's error.
        terms = min(len(values) - 1, _MOST_TERMS)
        value, better = (_fit(spacing, values, count) for count in (terms - 1, terms))
        error = _SAFETY * abs(value - better)
        if len(values) > terms + 1:
            former = _fit(spacing[:-1], values[:-1], terms)
            error = max(error, abs(better - former) / 2**EXPECTED_ORDER)
        return Limit(value, max(error, floor), order, expected=True)
    rest = steps[-1] / (ratio - 1) if ratio > _CONVERGING else 0.0
    error = abs(rest) if rest else _SAFETY * float(np.abs(steps[-2:]).max())
    return Limit(values[-1] + rest, error, order, expected=False)


def _fit(spacing: np.ndarray, values: Sequence[float], terms: int) -> float:
    """The constant in value = constant + a h² + b h³ + ..., through the finest values."""
    scaled = spacing[-terms - 1 :] / spacing[-1]
    powers = [0, *range(EXPECTED_ORDER, EXPECTED_ORDER + terms)]
    return float(np.linalg.solve(scaled[:, None] ** powers, values[-terms - 1 :])[0])
