"""SciPy's Runge-Kutta coefficients, arranged so that a step touches as little memory as it can."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import count
from typing import Any

import numpy as np
from scipy.integrate import DOP853, RK45

from chimauto.continuum.kernel import Array
from chimauto.network.kernels import TERMS

METHODS: dict[str, Any] = {"DOP853": DOP853, "RK45": RK45}
FIRST_RATES = 1  # row 0 holds the state, and this one its rates


@dataclass(frozen=True, eq=False)
class Scheme:
    """A method as sums over rows of storage.

    Attributes:
        picks, weights: (stage, term), the rows that make up each later stage's state and their
            weights for a step of 1. The last of these states is the result.
        targets: The row that takes each stage's rates. One that is no longer needed is reused.
        estimates: Picks and weights of the error estimates.
        exponent: A step's length goes as its error to this power.
    """

    picks: Array
    weights: Array
    targets: Array
    estimates: tuple[Array, Array]
    exponent: float

    @property
    def rows(self) -> int:
        return int(self.targets.max()) + 1


@cache
def scheme_of(name: str) -> Scheme:
    method = METHODS[name]
    states = [*method.A[1:], method.B]
    estimates = [method.E] if name == "RK45" else [method.E5, method.E3]
    targets = [FIRST_RATES]
    for stage in range(1, len(states) + 1):
        later = [*states[stage:], *estimates]
        needed: set[int] = {0, *(int(k) for row in later for k in np.flatnonzero(row))}
        taken = {targets[k] for k in needed if k < stage}
        targets.append(next(row for row in count(FIRST_RATES) if row not in taken))

    def terms(row: Array) -> dict[int, float]:
        return {targets[k]: row[k] for k in np.flatnonzero(row)}

    return Scheme(
        *sums([{0: 1.0} | terms(row) for row in states]),
        np.array(targets),
        sums([terms(row) for row in estimates]),
        -1 / (method.error_estimator_order + 1),
    )


def sums(terms: Sequence[Mapping[int, float]]) -> tuple[Array, Array]:
    """Picks and weights for `kernels.combine`, padded with a sum's first row at weight 0."""
    width = -(-max(map(len, terms)) // TERMS) * TERMS
    picks = [[*each, *[next(iter(each))] * (width - len(each))] for each in terms]
    weights = [[*each.values(), *[0.0] * (width - len(each))] for each in terms]
    return np.array(picks, dtype=np.uint64), np.array(weights)
