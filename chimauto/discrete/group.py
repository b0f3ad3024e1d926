"""A group of nodes: all that the solvers know of a population."""

from __future__ import annotations

from dataclasses import dataclass
from enum import Enum

import numpy as np

from chimauto.continuum.kernel import Array, Kernel
from chimauto.discrete import fourier
from chimauto.discrete.quadrature import Quadrature


class Kind(Enum):
    """What a node's unknowns are."""

    POINT = "point"  # the kernel's coordinates, which obey a small ODE
    DENSITY = "density"  # on a grid in the angle: the other coordinates, then a density of mean 1


@dataclass(frozen=True, eq=False)
class Group:
    """Nodes that obey one kernel, and are independent once the shared unknowns are given.

    Attributes:
        kernel: From (coordinates, shared inputs, constants) to (rates, contributions, diffusion).
            That of a density with no curve may have a damping before the diffusion.
        settings: From (free parameters, a node's positions) to the kernel's constants.
        feeds: (shared input, shared unknown).
        rows: The shared equation that each contribution, times its node's weight, is added to.
        units: Of each of a node's rows.
        rests: Whether the nodes are oscillators at rest in the frame, whose blocks go singular
            where they unlock.
        pins: Whether the first shared equation holds the nodes' mean angle at 0.
        copies: How many identical nodes each one stands for. They could move apart.
        is_kept: Whether the condensed form keeps its nodes, though they do not rest.
    """

    population: int
    kind: Kind
    kernel: Kernel
    settings: Kernel
    rule: Quadrature
    feeds: Array
    rows: Array
    units: Array
    rests: bool
    pins: bool = False
    copies: int = 1
    is_kept: bool = False

    @property
    def size(self) -> int:
        """How many rows a node has."""
        return len(self.units)

    @property
    def contributions(self) -> slice:
        """Where they are among the kernel's outputs."""
        return slice(self.size, self.size + len(self.rows))

    @property
    def has_damping(self) -> bool:
        """Whether there is an H, with which dP/dt loses |d/d angle| (P H)."""
        return self.contributions.stop < len(self.kernel.labels) - 1

    def constants(self, parameters: Array) -> tuple[Array, Array]:
        """The kernel's (node, constant), and their derivative by the free parameters."""
        values, jacobian = self.settings.linearise(*parameters, *self.rule.positions.T)
        values = values.reshape(len(self.rule), len(self.settings.outputs))
        return values, jacobian.reshape(*values.shape, jacobian.shape[-1])[..., : len(parameters)]

    def is_spread(self, parameters: Array) -> bool:
        """Whether the nodes differ."""
        values = self.constants(parameters)[0]
        return bool(np.any(values != values[0]))

    def phasors(self, nodes: Array) -> Array:
        """The mean of exp(i angle) as (..., node, time), from (..., node, row, time, angle)."""
        if self.kind is Kind.DENSITY:
            return np.mean(nodes[..., -1, :, :] * np.exp(1j * fourier.grid(nodes.shape[-1])), -1)
        first = nodes[..., 0, :, 0]
        return np.exp(1j * first) if self.rests else first + 1j * nodes[..., 1, :, 0]
