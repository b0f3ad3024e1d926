"""What is known of one group's equations at a state."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from chimauto.continuum.kernel import Array, Kernel
from chimauto.discrete.blocks import CurveBlocks, SmallBlocks
from chimauto.discrete.group import Group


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
        # The angles lie together in memory, so they are made the columns of each product.
        by_settings = self.jacobian[..., -self.chain.shape[1] :].transpose(0, 2, 3, 1)
        return (self.chain.mT[:, None] @ by_settings).transpose(0, 3, 1, 2)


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
