"""What is known of one group's equations at a state."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from chimauto.continuum.kernel import Array, Kernel
from chimauto.discrete.blocks import CurveBlocks, SmallBlocks
from chimauto.discrete.group import Group

_MANY = 16  # outputs or inputs of a kernel: with fewer, looking for its zeros saves nothing


@dataclass(frozen=True)
class Sample:
    """A group's kernel at every node and angle.

    Attributes:
        inputs: The kernel's inputs; they broadcast to (node, angle).
        chain: (node, input, column), the derivative of the inputs after the coordinates by the
            columns: the shared unknowns, the varied parameters, then the extra unknowns.
        values: (node, angle, output).
        jacobian: (node, angle, output, input).
    """

    kernel: Kernel
    inputs: Sequence[Array]
    chain: Array
    values: Array
    jacobian: Array

    @cached_property
    def by_columns(self) -> Array:
        """(node, angle, output, column)."""
        if not self.chain.size:
            return np.zeros((*self.values.shape, self.chain.shape[-1]))
        if self.jacobian.shape[1] == 1 and self.jacobian.shape[2] > _MANY:
            return _sparse_product(self.jacobian[:, 0, :, -self.chain.shape[1] :], self.chain)[
                :, None
            ]
        # The angles lie together in memory, so they are made the columns of each product.
        by_settings = self.jacobian[..., -self.chain.shape[1] :].transpose(0, 2, 3, 1)
        return (self.chain.mT[:, None] @ by_settings).transpose(0, 3, 1, 2)


def _sparse_product(left: Array, right: Array) -> Array:
    """Of stacked matrices, where most rows of the `left` ones use the same few columns."""
    is_used = left.any(axis=0)
    wide = np.flatnonzero(is_used.sum(axis=1) > _MANY)
    few = np.flatnonzero(np.delete(is_used, wide, axis=0).any(axis=0))
    product = left.take(few, axis=2) @ right.take(few, axis=1)
    product[:, wide] = left.take(wide, axis=1) @ right
    return product


@dataclass(frozen=True)
class Terms:
    """One group's equations. The last axis of each `by_` array is what it is a derivative by.

    Attributes:
        residual: (node, unknown).
        contribution: (node, row), each node's unweighted part in the shared equations `rows`.
    """

    group: Group
    sample: Sample
    rows: Array
    residual: Array
    blocks: SmallBlocks | CurveBlocks
    by_columns: Array
    contribution: Array
    contribution_by_state: Array
    contribution_by_columns: Array

    @property
    def weights(self) -> Array:
        return self.group.rule.weights
