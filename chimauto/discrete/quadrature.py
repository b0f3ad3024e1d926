"""Gauss quadrature over the spread parameter."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import roots_jacobi

from chimauto.continuum.kernel import Array
from chimauto.model.spread import Spread


@dataclass(frozen=True, eq=False)
class Quadrature:
    """Node `positions` (node, spread) in [-1, 1], and `weights` that sum to one."""

    positions: Array
    weights: Array

    def __len__(self) -> int:
        return len(self.weights)


def gauss(spreads: Sequence[Spread], count: int) -> Quadrature:
    """The Gauss rule for the spread's density, in ascending order. No spread is one node."""
    if not spreads:
        return Quadrature(np.zeros((1, 0)), np.ones(1))
    (spread,) = spreads
    positions, weights = roots_jacobi(count, *spread.exponents)
    return Quadrature(positions[:, None], weights / weights.sum())
