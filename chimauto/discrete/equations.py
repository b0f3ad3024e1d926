"""The discretised equations and their Jacobian, node by node.

Given the shared unknowns, every node is independent. The shared equations say that the locked
population's mean angle is 0, which fixes the frame, and that each mean field is the weighted
sum of its population's contributions.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from chimauto.continuum.kernel import Array, Kernel
from chimauto.continuum.limit import Drift
from chimauto.discrete import fourier
from chimauto.discrete.blocks import CurveBlocks, SmallBlocks
from chimauto.discrete.state import State
from chimauto.discrete.system import System


@dataclass(frozen=True)
class Sample:
    """A population's kernel at every node and angle.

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

    @property
    def by_columns(self) -> Array:
        """(node, angle, output, column)."""
        if not self.chain.size:
            return np.zeros((*self.values.shape, self.chain.shape[-1]))
        return self.jacobian[..., -self.chain.shape[1] :] @ self.chain[:, None]


@dataclass(frozen=True)
class Population:
    """One population's equations. The last axis of each `by_` array is what it is a derivative by.

    Attributes:
        residual: (node, unknown).
        contribution: (node, row), each node's unweighted part in the shared equations `rows`.
    """

    name: str
    sample: Sample
    weights: Array
    rows: slice
    residual: Array
    blocks: SmallBlocks | CurveBlocks
    by_columns: Array
    contribution: Array
    contribution_by_state: Array
    contribution_by_columns: Array


class Linearisation:
    """The equations and their derivatives at one state, with the parameters `varied` free."""

    def __init__(self, system: System, state: State, varied: Sequence[int] = ()) -> None:
        self.system, self.state, self.varied = system, state, list(varied)
        continuum, size = system.continuum, len(state.shared)
        self.locked = _locked(system, state, self.varied)
        self.drifting = _drifting(system, state, self.varied) if continuum.is_network else None
        self.populations = [self.locked, self.drifting] if self.drifting else [self.locked]

        # The shared equations, and their derivative by the columns at fixed nodes.
        own_term = np.diag(np.arange(size) > 0) * 1.0
        shared = -own_term @ state.shared
        self.corner = np.hstack([-own_term, np.zeros((size, len(self.varied) + len(state.extra)))])
        for population in self.populations:
            shared[population.rows] += population.weights @ population.contribution
            self.corner[population.rows] += np.einsum(
                "k,krc->rc", population.weights, population.contribution_by_columns
            )
        drifting = self.drifting.residual if self.drifting else state.drifting
        self.residual = State(
            self.locked.residual,
            drifting.reshape(state.drifting.shape),
            shared,
            np.zeros_like(state.parameters),
            np.zeros_like(state.extra),
        )


def field_order(fields: int, is_locked: bool) -> Array:
    """Which shared unknown is each of a kernel's inputs Omega, own fields, other fields."""
    locked, drifting = 1 + np.arange(fields), 1 + fields + np.arange(fields)
    return np.concatenate([[0], *((locked, drifting) if is_locked else (drifting, locked))])


def _sample(
    system: System,
    state: State,
    varied: list[int],
    kernel: Kernel,
    coordinates: Sequence[Array],
    is_locked: bool,
) -> Sample:
    size, (values, by_free) = len(state.shared), system.at_nodes(state.parameters, not is_locked)
    order = field_order(len(system.continuum.fields), is_locked)[:size]
    chain = np.zeros((len(values), size + values.shape[1], size + len(varied) + len(state.extra)))
    chain[:, np.arange(size), order] = 1
    chain[:, size:, size : size + len(varied)] = by_free[..., varied]
    inputs = [*coordinates, *state.shared[order], *values.T[..., None]]
    return Sample(kernel, inputs, chain, *kernel.linearise(*inputs))


def _ode_nodes(
    name: str, sample: Sample, size: int, weights: Array, rows: slice, angle: bool
) -> Population:
    """Nodes that are small ODEs. With `angle`, each also contributes its first coordinate."""
    values, jacobian = sample.values[:, 0], sample.jacobian[:, 0, :, :size]
    by_columns = sample.by_columns[:, 0]
    contribution = [values[:, size:-1], jacobian[:, size:-1], by_columns[:, size:-1]]
    if angle:
        contribution = [np.insert(part, 0, 0.0, axis=1) for part in contribution]
        contribution[0][:, 0], contribution[1][:, 0, 0] = sample.inputs[0][:, 0], 1.0
    blocks = SmallBlocks(jacobian[:, :size])
    return Population(
        name, sample, weights, rows, values[:, :size], blocks, by_columns[:, :size], *contribution
    )


def _locked(system: System, state: State, varied: list[int]) -> Population:
    continuum = system.continuum
    coordinates = list(state.locked.T[..., None])
    sample = _sample(system, state, varied, continuum.oscillator, coordinates, is_locked=True)
    rows = slice(0, (continuum.shared_size + 1) // 2)
    return _ode_nodes(
        "locked", sample, continuum.size, system.locked.weights, rows, continuum.is_network
    )


def _drifting(system: System, state: State, varied: list[int]) -> Population:
    continuum, weights = system.continuum, system.drifting.weights
    rows, unknowns = slice(1 + len(continuum.fields), None), list(state.drifting.swapaxes(0, 1))
    if continuum.drift is Drift.OTT_ANTONSEN:
        assert continuum.reduced
        sample = _sample(system, state, varied, continuum.reduced, unknowns, is_locked=False)
        return _ode_nodes("drifting", sample, 2, weights, rows, angle=False)
    coordinates = [fourier.grid(state.drifting.shape[-1])[None], *unknowns[:-1]]
    sample = _sample(system, state, varied, continuum.oscillator, coordinates, is_locked=False)
    return _curve_nodes(sample, state.drifting, weights, rows)


def curve_terms(unknowns: Array, out: Array, constant: float = 1) -> tuple[Array, Array]:
    """F - G R' and -(P G)' + D P'' as (node, unknown, column), and the means (node, field, column).

    They are linear in the kernel's outputs `out` (node, angle, output, column). With
    `constant` 0, which drops F, they are linear in the unknowns too.
    """
    nodes, size, points = unknowns.shape
    first, density = fourier.derivative(points), unknowns[:, -1]
    bend = density @ fourier.derivative(points, 2)
    density_rate = bend[..., None] * out[:, :, -1] - first @ (density[..., None] * out[:, :, 0])
    curve_rate = _curve_rate(unknowns, out, constant).swapaxes(1, 2)
    stacked = curve_rate.reshape(nodes, (size - 1) * points, out.shape[-1])
    mean = np.einsum("kj,kjfc->kfc", density / points, out[:, :, size:-1])
    return np.concatenate([stacked, density_rate], axis=1), mean


def _curve_rate(unknowns: Array, out: Array, constant: float = 1) -> Array:
    slope = (unknowns[:, :-1] @ fourier.derivative(unknowns.shape[-1]).T).mT
    return constant * out[:, :, 1 : unknowns.shape[1]] - slope[..., None] * out[:, :, :1]


def _curve_nodes(sample: Sample, unknowns: Array, weights: Array, rows: slice) -> Population:
    """dR/dt = F - G R' and dP/dt = -(P G)' + D P'', collocated on the grid.

    Axes: k node, j angle, b coordinate off the angle, f field.
    """
    (nodes, size, points), density = unknowns.shape, unknowns[:, -1]
    out = np.concatenate([sample.values[..., None], sample.by_columns], -1)
    terms, means = curve_terms(unknowns, out)
    residual = terms[..., 0]
    residual[:, -points:] -= density.mean(axis=1, keepdims=True) - 1
    by_curve = sample.jacobian[..., 1:size]  # (k, j, output, b)
    blocks = CurveBlocks(
        speed=sample.values[..., 0],
        stretch=_curve_rate(unknowns, by_curve),
        flux=density[..., None] * by_curve[:, :, 0],
        diffusion=sample.values[:, 0, -1],
    )
    carried = np.concatenate(
        [density[..., None, None] * by_curve[:, :, size:-1], sample.values[:, :, size:-1, None]], -1
    )  # (k, j, f, row)
    mean_by_state = np.moveaxis(carried, 1, -1).reshape(nodes, -1, size * points) / points
    return Population(
        "drifting", sample, weights, rows, residual, blocks, terms[..., 1:],
        means[..., 0], mean_by_state, means[..., 1:],
    )  # fmt: skip
