"""The discretised equations and their Jacobian, node by node.

Given the shared unknowns, every node is independent. Each shared equation is a weighted sum of
nodes' contributions, less the system's `own_terms`.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from chimauto.continuum.kernel import Array
from chimauto.discrete import fourier, orbits
from chimauto.discrete.blocks import CurveBlocks, SmallBlocks
from chimauto.discrete.group import Group, Kind
from chimauto.discrete.state import State
from chimauto.discrete.system import System
from chimauto.discrete.terms import Sample, Terms


@dataclass(frozen=True)
class Instants:
    """A state as independent snapshots, one for each node and time (the time runs fastest).

    Attributes:
        nodes: For each group, (snapshot, row, angle).
        shared: (time, unknown).
        turns: (time,), the frame's angle where the equations depend on it.
        growth: (coordinate, time), what a plain orbit that winds has besides its values.
    """

    nodes: Sequence[Array]
    shared: Array
    turns: Array
    growth: Array | None = None

    @classmethod
    def of(cls, state: State) -> Instants:
        if not (clock := state.clock):
            return cls([each[:, :, 0] for each in state.nodes], state.shared[None], np.zeros(1))
        nodes = [x.swapaxes(1, 2).reshape(-1, x.shape[1], x.shape[3]) for x in state.nodes]
        return cls(nodes, state.series()[0].T, clock.turns, clock.growth() if clock.gains else None)

    def shared_at(self, snapshots: int) -> Array:
        return np.tile(self.shared, (snapshots // len(self.shared), 1))


class Linearisation:
    """The equations and their derivatives at one state, with the parameters `varied` free.

    Attributes:
        terms: Of each group.
        snapshots: The same at each instant. For a fixed point they are the `terms` themselves.
        corner: The shared equations' derivative by the columns, at fixed nodes.
    """

    def __init__(self, system: System, state: State, varied: Sequence[int] = ()) -> None:
        system = system.of(state)
        self.system, self.state, self.varied = system, state, list(varied)
        self.instants = Instants.of(state)
        self.snapshots = snapshots(
            system, self.instants, state.parameters, self.varied, len(state.extra)
        )
        self.terms, own = self.snapshots, system.own_terms
        if state.clock:
            self.terms, own = orbits.joined(self.snapshots, own, state)

        shared, size = -own @ state.shared, len(state.shared)
        self.corner = np.zeros((size, size + len(self.varied) + len(state.extra)))
        self.corner[:, :size] = -own
        for terms in self.terms:
            if terms.rows.size:
                shared[terms.rows] += terms.weights @ terms.contribution
                self.corner[terms.rows] += np.tensordot(
                    terms.weights, terms.contribution_by_columns, 1
                )
        nodes = (t.residual.reshape(x.shape) for t, x in zip(self.terms, state.nodes, strict=True))
        self.residual = State(
            tuple(nodes),
            shared,
            np.zeros(len(state.parameters)),
            np.zeros(len(state.extra)),
            state.clock,
            state.layout,
        )

    @property
    def resting(self) -> list[Terms]:
        return [terms for terms in self.terms if terms.group.rests]

    @property
    def drifting(self) -> list[Terms]:
        return [terms for terms in self.terms if not terms.group.rests]


def snapshots(
    system: System, instants: Instants, parameters: Array, varied: list[int], extra: int = 0
) -> list[Terms]:
    """Each group's equations at each instant."""
    found = []
    for group, nodes in zip(system.groups, instants.nodes, strict=True):
        rows = list(nodes.swapaxes(0, 1))
        if instants.growth is not None:
            rows = list(nodes.swapaxes(0, 1) + instants.growth[..., None])
        if group.kind is Kind.DENSITY:
            rows = [fourier.grid(nodes.shape[-1])[None], *rows[:-1]]
        sample = _sample(group, rows, instants, parameters, varied, extra)
        found.append(_TERMS[group.kind](group, sample, nodes))
    return found


def _sample(
    group: Group,
    coordinates: Sequence[Array],
    instants: Instants,
    parameters: Array,
    varied: list[int],
    extra: int,
) -> Sample:
    (read, size), times = group.feeds.shape, len(instants.turns)
    values, by_free = (part.repeat(times, axis=0) for part in group.constants(parameters))
    chain = np.zeros((len(values), read + values.shape[1], size + len(varied) + extra))
    chain[:, :read, :size] = group.feeds
    chain[:, read:, size : size + len(varied)] = by_free[..., varied]
    settings = np.hstack([instants.shared_at(len(values)) @ group.feeds.T, values])
    turned = coordinates[0] + np.resize(instants.turns, (len(values), 1))
    inputs = [turned, *coordinates[1:], *settings.T[..., None]]
    return Sample(group.kernel, inputs, chain, *group.kernel.linearise(*inputs))


def _point_terms(group: Group, sample: Sample, unknowns: Array) -> Terms:
    """Nodes that are small ODEs. Those that pin the frame contribute their angles too."""
    size, rows = group.size, group.rows
    values, jacobian = sample.values[:, 0], sample.jacobian[:, 0, :, :size]
    by_columns = sample.by_columns[:, 0]
    contribution = [values[:, size:-1], jacobian[:, size:-1], by_columns[:, size:-1]]
    if group.pins:
        contribution = [np.insert(part, 0, 0, axis=1) for part in contribution]
        contribution[0][:, 0], contribution[1][:, 0, 0] = unknowns[:, 0, 0], 1.0
        rows = np.append(0, rows)
    blocks = SmallBlocks(jacobian[:, :size])
    return Terms(group, sample, rows, values[:, :size], blocks, by_columns[:, :size], *contribution)


def curve_terms(
    group: Group, unknowns: Array, out: Array, constant: float = 1
) -> tuple[Array, Array]:
    """dR/dt and dP/dt as (node, unknown, column), and the means (node, field, column).

    They are linear in the kernel's outputs `out` (node, angle, output, column). With
    `constant` 0, which drops F, they are linear in the unknowns too.
    """
    nodes, size, points = unknowns.shape
    first, density = fourier.derivative(points), unknowns[:, -1]
    bend = density @ fourier.derivative(points, 2)
    density_rate = bend[..., None] * out[:, :, -1] - first @ (density[..., None] * out[:, :, 0])
    if group.has_damping:
        density_rate -= fourier.modulus(points) @ (density[..., None] * out[:, :, -2])
    curve_rate = _curve_rate(unknowns, out, constant).swapaxes(1, 2)
    stacked = curve_rate.reshape(nodes, (size - 1) * points, out.shape[-1])
    mean = np.einsum("kj,kjfc->kfc", density / points, out[:, :, group.contributions])
    return np.concatenate([stacked, density_rate], axis=1), mean


def _curve_rate(unknowns: Array, out: Array, constant: float = 1) -> Array:
    slope = (unknowns[:, :-1] @ fourier.derivative(unknowns.shape[-1]).T).mT
    return constant * out[:, :, 1 : unknowns.shape[1]] - slope[..., None] * out[:, :, :1]


def _density_terms(group: Group, sample: Sample, unknowns: Array) -> Terms:
    """dR/dt = F - G R' and dP/dt = -(P G)' + D P'' - |d/d angle| (P H), collocated on the grid.

    Axes: k node, j angle, b coordinate off the angle, f field.
    """
    (nodes, size, points), density = unknowns.shape, unknowns[:, -1]
    out = np.concatenate([sample.values[..., None], sample.by_columns], -1)
    terms, means = curve_terms(group, unknowns, out)
    residual = terms[..., 0]
    residual[:, -points:] -= density.mean(axis=1, keepdims=True) - 1
    by_curve = sample.jacobian[..., 1:size]  # (k, j, output, b)
    blocks = CurveBlocks(
        speed=sample.values[..., 0],
        stretch=_curve_rate(unknowns, by_curve),
        flux=density[..., None] * by_curve[:, :, 0],
        diffusion=sample.values[:, 0, -1],
        damping=sample.values[..., -2] if group.has_damping else None,
    )
    fields = group.contributions
    carried = np.concatenate(
        [density[..., None, None] * by_curve[:, :, fields], sample.values[:, :, fields, None]], -1
    )  # (k, j, f, row)
    mean_by_state = (
        np.moveaxis(carried, 1, -1).reshape(nodes, len(group.rows), size * points) / points
    )
    contribution = means[..., 0], mean_by_state, means[..., 1:]
    return Terms(group, sample, group.rows, residual, blocks, terms[..., 1:], *contribution)


_TERMS = {Kind.POINT: _point_terms, Kind.DENSITY: _density_terms}
