"""Gauss quadrature over the spread parameters."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache, reduce

import numpy as np

from chimauto.continuum.kernel import Array
from chimauto.model.distributions import Distribution


@dataclass(frozen=True, eq=False)
class Quadrature:
    """A product of one Gauss rule for each spread, the last spread's index running fastest.

    Attributes:
        axes: Each spread's nodes, in [-1, 1].
        positions: (node, spread).
        weights: They sum to one.
    """

    distributions: tuple[Distribution, ...]
    axes: tuple[Array, ...]
    positions: Array
    weights: Array

    def __len__(self) -> int:
        return len(self.weights)

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(map(len, self.axes))


NO_NODES = Quadrature((), (), np.zeros((0, 0)), np.zeros(0))


def gauss(distributions: Sequence[Distribution], counts: Sequence[int]) -> Quadrature:
    """With no spread, the rule is one node."""
    rules = [_rule(*pair) for pair in zip(distributions, counts, strict=True)]
    axes = tuple(nodes for nodes, _ in rules)
    weights = reduce(np.multiply.outer, (weights for _, weights in rules), np.ones(1)).ravel()
    return Quadrature(tuple(distributions), axes, mesh(axes), weights)


def mesh(axes: Sequence[Array]) -> Array:
    """Every combination of one value from each axis, as rows."""
    if not axes:
        return np.zeros((1, 0))
    return np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(-1, len(axes))


def interpolate(values: Array, axes: Sequence[Array], targets: Sequence[Array]) -> Array:
    """Values at the nodes of `axes` (first axis), as a polynomial at the mesh of `targets`."""
    grid = values.reshape(*map(len, axes), *values.shape[1:])
    for index, (nodes, wanted) in enumerate(zip(axes, targets, strict=True)):
        grid = np.moveaxis(
            np.tensordot(_fit(tuple(nodes), tuple(wanted)), grid, (1, index)), 0, index
        )
    return grid.reshape(-1, *values.shape[1:])


@lru_cache(maxsize=64)
def _fit(nodes: tuple[float, ...], wanted: tuple[float, ...]) -> Array:
    """Interpolation, with the degree lowered where the nodes would let it swing wildly."""
    degree = min(len(nodes) - 1, 24)
    while True:
        vander = np.polynomial.chebyshev.chebvander
        matrix = vander(wanted, degree) @ np.linalg.pinv(vander(nodes, degree))
        if degree <= 1 or np.abs(matrix).sum(axis=1).max() < 1e3:
            return matrix
        degree = degree * 2 // 3


@lru_cache(maxsize=64)
def _rule(distribution: Distribution, count: int) -> tuple[Array, Array]:
    return distribution.gauss(count)
