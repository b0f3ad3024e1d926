"""Second and third derivatives of the discretised equations, along given directions."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from chimauto.continuum.kernel import Array
from chimauto.discrete import fourier, orbits
from chimauto.discrete.equations import Instants, Linearisation, curve_terms
from chimauto.discrete.group import Kind
from chimauto.discrete.state import State
from chimauto.discrete.terms import Terms


def form(linear: Linearisation, *directions: State) -> State:
    """The equations' mixed derivative along two or more directions, which may be complex."""
    result = linear.state.map(lambda part: np.zeros(part.shape, complex))
    for index, terms in enumerate(linear.terms):
        out, size = _along(terms, index, directions)[..., None], terms.group.size
        if terms.group.kind is Kind.DENSITY:
            rates, means = curve_terms(terms.group, linear.instants.nodes[index], out)
            # The terms are products of an output and an unknown, so one direction may fall on each.
            for place, direction in enumerate(directions):
                rest = _along(terms, index, [*directions[:place], *directions[place + 1 :]])
                more = curve_terms(terms.group, direction.nodes[index][:, :, 0], rest[..., None], 0)
                rates, means = rates + more[0], means + more[1]
        else:
            rates, means = out[:, 0, :size], out[:, 0, size:-1]
        result.nodes[index][:] = rates.reshape(result.nodes[index].shape)
        result.shared[terms.group.rows] += terms.weights @ means[..., 0]
    return result


def gradient(linear: Linearisation, left: State, right: State) -> State:
    """The gradient of left . Jacobian . right, by the unknowns and the varied parameters."""
    result = linear.state.map(lambda part: np.zeros(part.shape, complex))
    pulls, moves = Instants.of(left), Instants.of(right)
    times, shared = pulls.shared.shape
    for index, terms in enumerate(linear.snapshots):
        sample, own, target = terms.sample, pulls.nodes[index], result.nodes[index]
        change, bend = sample.kernel.along(1).linearise(
            *sample.inputs, *_moves(terms, index, moves)
        )
        bend = bend[..., : len(sample.inputs)]
        pull = pulls.shared_at(len(own))[:, terms.group.rows] * terms.weights.repeat(times)[:, None]
        if terms.group.kind is Kind.DENSITY:
            vectors = linear.instants.nodes[index], own, moves.nodes[index]
            by_input, by_unknown = _curve_gradient(*vectors, pull, sample.jacobian, change, bend)
        else:
            by_input = np.einsum("ko,kjoi->kji", np.hstack([own[..., 0], pull]), bend[:, :, :-1])
            by_unknown = by_input[:, 0, : terms.group.size]
        by_time = by_unknown.reshape(len(target), times, by_unknown.shape[1], -1)
        target[:] = by_time.swapaxes(1, 2).reshape(target.shape)
        settings = by_input.sum(axis=1)[:, by_input.shape[-1] - sample.chain.shape[1] :]
        by_column = np.einsum("ki,kic->kc", settings, sample.chain)
        by_column = by_column.reshape(len(target), times, by_column.shape[1]).sum(axis=0)
        result.shared[: shared * times] += by_column[:, :shared].T.ravel()
        result.parameters[linear.varied] += by_column.sum(axis=0)[shared:][: len(linear.varied)]
    return result + orbits.motion_gradient(linear.state, left, right) if left.clock else result


def _curve_gradient(
    unknowns: Array,
    left: Array,
    right: Array,
    pull: Array,
    jacobian: Array,
    change: Array,
    bend: Array,
) -> tuple[Array, Array]:
    """By the kernel's inputs (node, angle, input), and by the unknowns (node, row, angle)."""
    _, size, points = unknowns.shape
    first, second = fourier.derivative(points), fourier.derivative(points, 2)
    # left . equations is a sum over angles of factors times outputs. Per unit of density:
    carried = np.zeros(change.shape, complex)
    carried[..., 0], carried[..., -1] = left[:, -1] @ first.T, left[:, -1] @ second
    if size + pull.shape[1] < change.shape[-1] - 1:  # there is a damping
        carried[..., -2] = -left[:, -1] @ fourier.modulus(points)
    carried[..., size : size + pull.shape[1]] = pull[:, None] / points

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


def _along(terms: Terms, index: int, directions: Sequence[State]) -> Array:
    """The kernel's outputs, differentiated along directions: (node, angle, output)."""
    moves = [move for each in directions for move in _moves(terms, index, Instants.of(each))]
    return terms.sample.kernel.along(len(directions))(*terms.sample.inputs, *moves)


def _moves(terms: Terms, index: int, direction: Instants) -> list[Array]:
    """How a direction moves the coordinates and shared inputs of the group at `index`."""
    own = direction.nodes[index]
    rows = list(own.swapaxes(0, 1))
    if terms.group.kind is Kind.DENSITY:
        rows = [np.zeros(()), *rows[:-1]]
    shared = terms.group.feeds @ direction.shared_at(len(own)).T
    return [*rows, *shared[..., None]]


def on_nodes(vector: State) -> State:
    """The mass matrix times a vector: the shared equations have no time derivative."""
    return replace(vector.zeros(), nodes=vector.nodes)
