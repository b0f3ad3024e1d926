"""Linear algebra on the block-diagonal-plus-low-rank Jacobian.

Every node is eliminated in favour of the shared unknowns, except the few locked nodes nearest
to unlocking: their blocks go singular next to a fold. What remains is a small dense matrix,
whose unknowns are (kept nodes, shared unknowns, varied parameters, extra unknowns).
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from chimauto.continuum.kernel import Array
from chimauto.discrete.blocks import Factors, SmallBlocks
from chimauto.discrete.equations import Linearisation
from chimauto.discrete.population import Population
from chimauto.discrete.state import State
from chimauto.discrete.system import System

KEPT_NODES = 12
_KEPT_UNKNOWNS = 130  # fewer nodes are kept of a periodic orbit, whose blocks are large


def nearest_to_unlocking(
    system: System, state: State, linear: Linearisation | None = None
) -> Array:
    """The locked nodes to keep, in ascending order. Ties go to the ends of the spread."""
    nodes, size = state.locked.shape
    count = min(KEPT_NODES, max(2, _KEPT_UNKNOWNS // size))
    if nodes <= count:
        return np.arange(nodes)
    blocks = (linear or Linearisation(system, state)).locked.blocks.dense()
    distance = np.linalg.svd(blocks, compute_uv=False)[:, -1]
    outermost = np.abs(system.locked.positions).max(axis=1)
    ranking = distance * (1 - 1e-6 * outermost)
    return np.sort(np.argsort(ranking, kind="stable")[:count])


@dataclass(frozen=True)
class _Eliminated:
    population: Population
    nodes: Array | slice
    factors: Factors
    response: Array  # (node, unknown, column): minus how the node follows each column

    def of(self, vector: State) -> Array:
        return getattr(vector, self.population.name)[self.nodes].reshape(self.response.shape[:2])

    def put(self, vector: State, values: Array) -> None:
        target = getattr(vector, self.population.name)
        target[self.nodes] = values.reshape(len(values), *target.shape[1:])

    @cached_property
    def coupling(self) -> Array:
        """(node, shared row, unknown), weights included."""
        weights = self.population.weights[self.nodes, None, None]
        return weights * self.population.contribution_by_state[self.nodes]


class Condensed:
    """The Schur complement of (Jacobian - shift), the shift acting on the nodes only."""

    def __init__(self, linear: Linearisation, shift: complex = 0) -> None:
        self.linear, self.shift = linear, shift
        self.kept = nearest_to_unlocking(linear.system, linear.state, linear)
        locked, shared = linear.locked, len(linear.state.shared)
        blocks = locked.blocks.dense()
        size = blocks.shape[-1]
        self.split = split = len(self.kept) * size
        self.size = split + shared
        columns = linear.corner.shape[1]
        self.matrix = matrix = np.zeros((self.size, split + columns), np.result_type(shift, 1.0))
        matrix[split:, split:] = linear.corner
        matrix[:split, split:] = locked.by_columns[self.kept].reshape(split, columns)
        for place, node in enumerate(self.kept):
            span = slice(place * size, (place + 1) * size)
            matrix[span, span] = blocks[node] - shift * np.eye(size)
            coupling = locked.weights[node] * locked.contribution_by_state[node]
            matrix[split:, span][locked.rows] = coupling

        self.rest = np.setdiff1d(np.arange(len(blocks)), self.kept, assume_unique=True)
        self.eliminated: list[_Eliminated] = []
        if len(self.rest):
            self._eliminate(locked, self.rest, SmallBlocks(blocks[self.rest]).factor(shift))
        if drifting := linear.drifting:
            self._eliminate(drifting, slice(None), drifting.blocks.factor(shift))

    def _eliminate(self, population: Population, nodes: Array | slice, factors: Factors) -> None:
        response = factors.solve(population.by_columns[nodes])
        self.eliminated.append(group := _Eliminated(population, nodes, factors, response))
        corner = self.matrix[self.split :, self.split :]
        corner[population.rows] -= (group.coupling @ response).sum(axis=0)

    def bordered(self, rows: Sequence[State]) -> Array:
        """The small matrix with extra rows, each given as a gradient by every unknown."""
        reduced = []
        for row in rows:
            columns = np.concatenate([row.shared, row.parameters[self.linear.varied], row.extra])
            for group in self.eliminated:
                columns = columns - np.einsum("ku,kuc->c", group.of(row), group.response)
            reduced.append(np.concatenate([row.locked[self.kept].ravel(), columns]))
        return np.vstack([self.matrix, *reduced])

    def solve(
        self, right: State, rows: Sequence[State] = (), values: Sequence[float] = ()
    ) -> State:
        """Solve Jacobian x = right and row . x = value, with a row for each varied parameter."""
        dtype = np.result_type(self.matrix, *right)
        shared, extra = right.shared.astype(dtype), np.array(values, dtype)
        partial = [g.factors.solve(g.of(right)[..., None])[..., 0] for g in self.eliminated]
        for group, part in zip(self.eliminated, partial, strict=True):
            shared[group.population.rows] -= np.einsum("kru,ku->r", group.coupling, part)
            extra -= np.array([np.sum(group.of(row) * part) for row in rows], dtype)
        small = np.concatenate([right.locked[self.kept].ravel(), shared, extra])
        matrix = self.bordered(rows)[:, : len(small)]
        solution = self.expand(np.linalg.solve(matrix, small))
        for group, part in zip(self.eliminated, partial, strict=True):
            group.put(solution, group.of(solution) + part)
        return solution

    def expand(self, small: Array) -> State:
        """The whole vector for small unknowns, with every eliminated equation satisfied."""
        vector, columns = self._placed(small), small[self.split :]
        if len(columns) > len(vector.shared):
            free = np.split(columns[len(vector.shared) :], [len(self.linear.varied)])
            vector.parameters[self.linear.varied], vector.extra[:] = free
        for group in self.eliminated:
            group.put(vector, group.response[..., : len(columns)] @ -columns)
        return vector

    def expand_left(self, small: Array) -> State:
        """As `expand`, for a vector that multiplies the Jacobian from the left."""
        vector = self._placed(small)
        for group in self.eliminated:
            source = group.coupling.mT @ vector.shared[group.population.rows]
            group.put(vector, -group.factors.solve_transposed(source[..., None]))
        return vector

    def small(self, vector: State) -> Array:
        """A vector's kept nodes and shared unknowns."""
        return np.concatenate([vector.locked[self.kept].ravel(), vector.shared])

    def _placed(self, small: Array) -> State:
        dtype = np.result_type(small, self.matrix)
        vector = self.linear.state.map(lambda part: np.zeros(part.shape, dtype))
        vector.locked[self.kept] = small[: self.split].reshape(len(self.kept), -1)
        vector.shared[:] = small[self.split : self.size]
        return vector

    def orientation(self, rows: Sequence[State]) -> int:
        """The sign of the whole bordered determinant, up to a factor fixed along a branch."""
        rest = np.linalg.slogdet(-self.linear.locked.blocks.dense()[self.rest])[0]
        square = self.bordered(rows)[:, : self.size + len(rows)]
        return int(np.linalg.slogdet(square)[0] * np.prod(rest))
