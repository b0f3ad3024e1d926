"""Gauss quadrature over the spread parameters."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache, reduce

import numpy as np

from chimauto.continuum.kernel import Array
from chimauto.model.distributions import Distribution

_HIGHEST_DEGREE = 24  # of a polynomial through the nodes' values; more nodes get least squares
_LARGEST_GAIN = 1e3  # by which it may magnify an error in those values (its Lebesgue constant)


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

    def error(self, values: Array) -> float:
        """A rough error for the mean of values of size 1, given at the nodes (first axis).

        K nodes see the series in orthonormal polynomials up to degree K - 1, and err from degree
        2K on. The terms are taken to go on falling as they have so far.
        """
        grid, errors = values.reshape(*self.shape, -1), [0.0]
        for index, (distribution, count) in enumerate(
            zip(self.distributions, self.shape, strict=True)
        ):
            if count > 1:
                last = np.tensordot(_last_term(distribution, count), grid, (0, index))
                errors.append(np.abs(last).max() ** (2 * count / (count - 1)))
        return float(max(errors))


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
    grid = values.reshape([*map(len, axes), *values.shape[1:]])
    for index, (nodes, wanted) in enumerate(zip(axes, targets, strict=True)):
        grid = np.moveaxis(
            np.tensordot(_fit(tuple(nodes), tuple(wanted)), grid, (1, index)), 0, index
        )
    return grid.reshape(-1, *values.shape[1:])


@lru_cache(maxsize=64)
def _fit(nodes: tuple[float, ...], wanted: tuple[float, ...]) -> Array:
    """Interpolation, with the degree lowered where the nodes would let it swing wildly."""
    degree = min(len(nodes) - 1, _HIGHEST_DEGREE)
    while True:
        vander = np.polynomial.chebyshev.chebvander
        matrix = vander(wanted, degree) @ np.linalg.pinv(vander(nodes, degree))
        if degree <= 1 or np.abs(matrix).sum(axis=1).max() < _LARGEST_GAIN:
            return matrix
        degree = degree * 2 // 3


@lru_cache(maxsize=64)
def _last_term(distribution: Distribution, count: int) -> Array:
    """What takes values at the nodes to their last coefficient: a scaled divided difference."""
    nodes, weights = _rule(distribution, count)
    gaps = nodes[:, None] - nodes + np.eye(len(nodes))
    logs = np.log(np.abs(gaps)).sum(axis=1)
    factors = np.sign(gaps).prod(axis=1) * np.exp(logs.min() - logs)
    return factors / np.sqrt(np.sum(factors**2 / weights))


@lru_cache(maxsize=64)
def _rule(distribution: Distribution, count: int) -> tuple[Array, Array]:
    return distribution.gauss(count)
