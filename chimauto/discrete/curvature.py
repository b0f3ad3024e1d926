"""Second and third derivatives of the discretised equations, along given directions."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from chimauto.continuum.kernel import Array
from chimauto.discrete import fourier, orbits
from chimauto.discrete.blocks import CurveBlocks
from chimauto.discrete.equations import Instants, Linearisation, curve_terms
from chimauto.discrete.population import Population
from chimauto.discrete.state import State


def form(linear: Linearisation, *directions: State) -> State:
    """The equations' mixed derivative along two or more directions, which may be complex."""
    result = linear.state.map(lambda part: np.zeros(part.shape, complex))
    for population in linear.populations:
        out = _along(population, directions)[..., None]
        if isinstance(population.blocks, CurveBlocks):
            rates, means = curve_terms(linear.state.drifting, out)
            # The terms are products of an output and an unknown, so one direction may fall on each.
            for index, direction in enumerate(directions):
                rest = _along(population, [*directions[:index], *directions[index + 1 :]])
                more = curve_terms(direction.drifting, rest[..., None], constant=0)
                rates, means = rates + more[0], means + more[1]
        else:
            size = population.residual.shape[1]
            rates, means = out[:, 0, :size], out[:, 0, size:-1]
        target = getattr(result, population.name)
        target[:] = rates.reshape(target.shape)
        result.shared[_field_rows(population, means.shape[1])] = population.weights @ means[..., 0]
    return result


def gradient(linear: Linearisation, left: State, right: State) -> State:
    """The gradient of left . Jacobian . right, by the unknowns and the varied parameters."""
    result = linear.state.map(lambda part: np.zeros(part.shape, complex))
    pulls, moves = Instants.of(left), Instants.of(right)
    (times, shared), fields = pulls.shared.shape, len(linear.system.continuum.fields)
    for population in linear.snapshots:
        sample, own = population.sample, getattr(pulls, population.name)
        change, bend = sample.kernel.along(1).linearise(*sample.inputs, *_moves(population, moves))
        bend = bend[..., : len(sample.inputs)]
        pull = pulls.shared_at(len(own))[:, _field_rows(population, fields)]
        pull = pull * population.weights.repeat(times)[:, None]
        if isinstance(population.blocks, CurveBlocks):
            by_input, by_unknown = _curve_gradient(linear, own, moves.drifting, pull, change, bend)
        else:
            size = population.residual.shape[1]
            factors = np.hstack([own.reshape(len(own), size), pull])
            by_input = np.einsum("ko,kjoi->kji", factors, bend[:, :, :-1])
            by_unknown = by_input[:, 0, :size]
        target = getattr(result, population.name)
        by_time = by_unknown.reshape(len(target), times, by_unknown.shape[1], -1)
        target[:] = by_time.swapaxes(1, 2).reshape(target.shape)
        settings = by_input.sum(axis=1)[:, by_input.shape[-1] - sample.chain.shape[1] :]
        by_column = np.einsum("ki,kic->kc", settings, sample.chain)
        by_column = by_column.reshape(len(target), times, by_column.shape[1]).sum(axis=0)
        result.shared[: shared * times] += by_column[:, :shared].T.ravel()
        result.parameters[linear.varied] += by_column.sum(axis=0)[shared:][: len(linear.varied)]
    return result + orbits.motion_gradient(linear.state, left, right) if left.clock else result


def _curve_gradient(
    linear: Linearisation, left: Array, right: Array, pull: Array, change: Array, bend: Array
) -> tuple[Array, Array]:
    """By the kernel's inputs (node, angle, input), and by the unknowns (node, row, angle)."""
    unknowns, jacobian = linear.instants.drifting, linear.snapshots[1].sample.jacobian
    _, size, points = unknowns.shape
    first, second = fourier.derivative(points), fourier.derivative(points, 2)
    # left . equations is a sum over angles of factors times outputs. Per unit of density:
    carried = np.zeros(change.shape, complex)
    carried[..., 0], carried[..., -1] = left[:, -1] @ first.T, left[:, -1] @ second
    carried[..., size:-1] = pull[:, None] / points

    def factors(values: Array, constant: float) -> Array:
        found = carried * values[:, -1, :, None]
        found[..., 0] -= np.sum(left[:, :-1] * (values[:, :-1] @ first.T), axis=1)
        found[..., 1:size] = constant * left[:, :-1].mT
        return found

    by_input = np.einsum("kjo,kjoi->kji", factors(unknowns, 1), bend)
    by_input += np.einsum("kjo,kjoi->kji", factors(right, 0), jacobian)
    by_curve = by_input[..., 1:size].mT + (left[:, :-1] * change[:, None, :, 0]) @ first.T
    by_density = np.sum(carried * change, axis=-1)
    return by_input, np.concatenate([by_curve, by_density[:, None]], axis=1)


def _along(population: Population, directions: Sequence[State]) -> Array:
    """The kernel's outputs, differentiated along directions: (node, angle, output)."""
    moves = [
        move for direction in directions for move in _moves(population, Instants.of(direction))
    ]
    return population.sample.kernel.along(len(directions))(*population.sample.inputs, *moves)


def _moves(population: Population, direction: Instants) -> list[Array]:
    """How a direction moves the kernel's coordinates, Omega and fields."""
    own, count = getattr(direction, population.name), direction.shared.shape[1]
    rows = list(own.reshape(len(own), own.shape[1], -1).swapaxes(0, 1))
    if isinstance(population.blocks, CurveBlocks):
        rows = [np.zeros(()), *rows[:-1]]
    shared = population.sample.chain[0, :count, :count] @ direction.shared_at(len(own)).T
    return [*rows, *shared[..., None]]


def _field_rows(population: Population, fields: int) -> slice:
    start = 1 if population.name == "locked" else 1 + fields
    return slice(start, start + fields)


def on_nodes(vector: State) -> State:
    """The mass matrix times a vector: the shared equations have no time derivative."""
    return replace(vector.zeros(), locked=vector.locked, drifting=vector.drifting)
