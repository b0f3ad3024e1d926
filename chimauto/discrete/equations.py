"""The discretised equations and their Jacobian, node by node.

Given the shared unknowns, every node is independent. The shared equations say that the locked
population's mean angle is 0, which fixes the frame, and that each mean field is the weighted
sum of its population's contributions.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from chimauto.continuum.kernel import Array, Kernel
from chimauto.discrete import fourier, orbits
from chimauto.discrete.blocks import CurveBlocks, SmallBlocks
from chimauto.discrete.population import Population, Sample
from chimauto.discrete.state import State
from chimauto.discrete.system import System


@dataclass(frozen=True)
class Instants:
    """A state as independent snapshots, one for each node and time (the time runs fastest).

    Attributes:
        locked: (snapshot, coordinate).
        drifting: (snapshot, row, angle).
        shared: (time, unknown).
        turns: (time,), the frame's angle where the equations depend on it.
        growth: (coordinate, time), what an orbit that winds has besides its `locked` values.
    """

    locked: Array
    drifting: Array
    shared: Array
    turns: Array
    growth: Array | float = 0.0

    @classmethod
    def of(cls, state: State) -> Instants:
        if not (clock := state.clock):
            return cls(state.locked, state.drifting, state.shared[None], np.zeros(1))
        locked, shared, _ = state.series()
        nodes, rows, _, points = state.drifting.shape
        drifting = state.drifting.swapaxes(1, 2).reshape(nodes * clock.times, rows, points)
        growth = clock.growth() if clock.gains else 0.0
        return cls(locked.mT.reshape(-1, locked.shape[1]), drifting, shared.T, clock.turns, growth)

    def shared_at(self, snapshots: int) -> Array:
        return np.tile(self.shared, (snapshots // len(self.shared), 1))


class Linearisation:
    """The equations and their derivatives at one state, with the parameters `varied` free.

    `snapshots` are the populations' equations at each instant. For a fixed point they are the
    `populations` themselves.
    """

    def __init__(self, system: System, state: State, varied: Sequence[int] = ()) -> None:
        self.system, self.state, self.varied = system, state, list(varied)
        self.instants = Instants.of(state)
        self.snapshots = snapshots(
            system, self.instants, state.parameters, self.varied, len(state.extra)
        )
        self.populations, own_term = self.snapshots, np.diag(np.arange(len(state.shared)) > 0) * 1.0
        if state.clock:
            self.populations, own_term = orbits.joined(self.snapshots, state)
        self.locked = self.populations[0]
        self.drifting = self.populations[1] if system.continuum.is_network else None

        # The shared equations, and their derivative by the columns at fixed nodes.
        shared = -own_term @ state.shared
        self.corner = np.pad(-own_term, ((0, 0), (0, len(self.varied) + len(state.extra))))
        for population in self.populations:
            shared[population.rows] += population.weights @ population.contribution
            self.corner[population.rows] += np.tensordot(
                population.weights, population.contribution_by_columns, 1
            )
        drifting = self.drifting.residual if self.drifting else state.drifting
        self.residual = replace(
            state.zeros(),
            locked=self.locked.residual,
            drifting=drifting.reshape(state.drifting.shape),
            shared=shared,
        )


def snapshots(
    system: System, instants: Instants, parameters: Array, varied: list[int], extra: int = 0
) -> list[Population]:
    """The locked population and, in a network, the drifting one."""
    continuum, fields = system.continuum, len(system.continuum.fields)

    def sample(kernel: Kernel, coordinates: Sequence[Array], drifting: bool) -> Sample:
        size, times = continuum.shared_size, len(instants.turns)
        values, by_free = (
            part.repeat(times, axis=0) for part in system.at_nodes(parameters, drifting)
        )
        own, other = np.roll(1 + np.arange(2 * fields).reshape(2, fields), int(drifting), axis=0)
        order = np.concatenate([[0], own, other])[:size]
        chain = np.zeros((len(values), size + values.shape[1], size + len(varied) + extra))
        chain[:, np.arange(size), order] = 1
        chain[:, size:, size : size + len(varied)] = by_free[..., varied]
        settings = np.hstack([instants.shared_at(len(values))[:, order], values])
        turned = coordinates[0] + np.resize(instants.turns, (len(values), 1))
        inputs = [turned, *coordinates[1:], *settings.T[..., None]]
        return Sample(kernel, inputs, chain, *kernel.linearise(*inputs))

    coordinates = list((instants.locked.T + instants.growth)[..., None])
    locked = sample(continuum.oscillator, coordinates, drifting=False)
    rows, angles = slice(0, (continuum.shared_size + 1) // 2), instants.locked[:, 0]
    found = [
        _ode_nodes(
            "locked",
            locked,
            continuum.size,
            system.locked.weights,
            rows,
            angles if continuum.is_network else None,
        )
    ]
    rows, weights = slice(1 + fields, 1 + 2 * fields), system.drifting.weights
    unknowns = list(instants.drifting.swapaxes(0, 1))
    if continuum.reduced:
        found.append(
            _ode_nodes("drifting", sample(continuum.reduced, unknowns, True), 2, weights, rows)
        )
    elif continuum.is_network:
        coordinates = [fourier.grid(instants.drifting.shape[-1])[None], *unknowns[:-1]]
        curves = sample(continuum.oscillator, coordinates, drifting=True)
        found.append(_curve_nodes(curves, instants.drifting, weights, rows))
    return found


def _ode_nodes(
    name: str, sample: Sample, size: int, weights: Array, rows: slice, angles: Array | None = None
) -> Population:
    """Nodes that are small ODEs. Given their `angles`, they contribute those too."""
    values, jacobian = sample.values[:, 0], sample.jacobian[:, 0, :, :size]
    by_columns = sample.by_columns[:, 0]
    contribution = [values[:, size:-1], jacobian[:, size:-1], by_columns[:, size:-1]]
    if angles is not None:
        contribution = [np.concatenate([0 * part[:, :1], part], axis=1) for part in contribution]
        contribution[0][:, 0], contribution[1][:, 0, 0] = angles, 1.0
    blocks = SmallBlocks(jacobian[:, :size])
    return Population(
        name, sample, weights, rows, values[:, :size], blocks, by_columns[:, :size], *contribution
    )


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
