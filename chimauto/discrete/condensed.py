"""Linear algebra on the block-diagonal-plus-low-rank Jacobian.

Every node is eliminated in favour of the shared unknowns, except the few resting nodes nearest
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
from chimauto.discrete.state import State
from chimauto.discrete.system import System
from chimauto.discrete.terms import Terms

KEPT_NODES = 12  # shared among the resting groups, though each has at least:
_FEWEST_KEPT = 2  # one at each end of its spread
_KEPT_UNKNOWNS = 130  # fewer nodes are kept of a periodic orbit, whose blocks are large

Kept = tuple[Array, ...]  # for each group, some of its nodes, in ascending order
_TIE = 1e-6  # relative: nodes so nearly as close to unlocking are ranked by their place instead


def nearest_to_unlocking(system: System, state: State, linear: Linearisation | None = None) -> Kept:
    """The nodes to keep. Ties go to the ends of the spread."""
    kept, resting = [], sum(group.rests for group in system.groups)
    for index, group in enumerate(system.groups):
        nodes, size = state.blocks(index).shape
        count = max(_FEWEST_KEPT, min(KEPT_NODES, _KEPT_UNKNOWNS // size) // max(1, resting))
        if nodes <= count or not group.rests:
            kept.append(np.arange(nodes * (group.rests or group.is_kept)))
            continue
        linear = linear or Linearisation(system, state)
        distance = np.linalg.svd(linear.terms[index].blocks.dense(), compute_uv=False)[:, -1]
        outermost = np.abs(group.rule.positions).max(axis=1)
        ranking = distance * (1 - _TIE * outermost)
        kept.append(np.sort(np.argsort(ranking, kind="stable")[:count]))
    return tuple(kept)


def kept_part(vector: State, kept: Kept) -> Array:
    """The unknowns of the kept nodes, group by group."""
    return np.concatenate([x[nodes].ravel() for x, nodes in zip(vector.nodes, kept, strict=True)])


@dataclass(frozen=True)
class Eliminated:
    """Some `nodes` of the group at `index`."""

    index: int
    terms: Terms
    nodes: Array | slice
    factors: Factors
    response: Array  # (node, unknown, column): minus how the node follows each column

    def of(self, vector: State) -> Array:
        return vector.nodes[self.index][self.nodes].reshape(self.response.shape[:2])

    def put(self, vector: State, values: Array) -> None:
        target = vector.nodes[self.index]
        target[self.nodes] = values.reshape(len(values), *target.shape[1:])

    @cached_property
    def coupling(self) -> Array:
        """(node, shared row, unknown), weights included."""
        weights = self.terms.weights[self.nodes, None, None]
        return weights * self.terms.contribution_by_state[self.nodes]


class Condensed:
    """The Schur complement of (Jacobian - shift), the shift acting on the nodes only.

    With A a node's block, B its derivative by the columns and C its weighted contribution's by
    itself, each eliminated node adds -C (A - shift)^-1 B to the shared equations.
    """

    def __init__(self, linear: Linearisation, shift: complex = 0, keep: Kept = ()) -> None:
        self.linear, self.shift = linear, shift
        self.kept = keep or nearest_to_unlocking(linear.system, linear.state, linear)
        self.split = split = len(kept_part(linear.state, self.kept))
        self.size = split + len(linear.state.shared)
        columns, start = linear.corner.shape[1], 0
        self.matrix = matrix = np.zeros((self.size, split + columns), np.result_type(shift, 1.0))
        matrix[split:, split:] = linear.corner
        self.eliminated: list[Eliminated] = []
        for index, (terms, kept) in enumerate(zip(linear.terms, self.kept, strict=True)):
            if not len(kept):
                self._eliminate(index, slice(None), terms.blocks.factor(shift))
                continue
            blocks, size = terms.blocks.dense(), terms.residual.shape[1]
            for node in kept:
                span = slice(start, start := start + size)
                matrix[span, span] = blocks[node] - shift * np.eye(size)
                matrix[span, split:] = terms.by_columns[node]
                coupling = terms.weights[node] * terms.contribution_by_state[node]
                matrix[split + terms.rows, span] = coupling
            if len(kept) < len(blocks):
                rest = np.delete(np.arange(len(blocks)), kept)
                self._eliminate(index, rest, SmallBlocks(blocks[rest]).factor(shift))

    def _eliminate(self, index: int, nodes: Array | slice, factors: Factors) -> None:
        terms = self.linear.terms[index]
        response = factors.solve(terms.by_columns[nodes])
        self.eliminated.append(part := Eliminated(index, terms, nodes, factors, response))
        self.matrix[self.split + terms.rows, self.split :] -= (part.coupling @ response).sum(axis=0)

    def bordered(self, rows: Sequence[State]) -> Array:
        """The small matrix with extra rows, each given as a gradient by every unknown."""
        reduced = []
        for row in rows:
            columns = np.concatenate([row.shared, row.parameters[self.linear.varied], row.extra])
            for group in self.eliminated:
                columns = columns - np.einsum("ku,kuc->c", group.of(row), group.response)
            reduced.append(np.concatenate([kept_part(row, self.kept), columns]))
        return np.vstack([self.matrix, *reduced])

    def solve(
        self, right: State, rows: Sequence[State] = (), values: Sequence[float] = ()
    ) -> State:
        """Solve Jacobian x = right and row . x = value, with a row for each varied parameter."""
        dtype = np.result_type(self.matrix, *right)
        shared, extra = right.shared.astype(dtype), np.array(values, dtype)
        partial = [g.factors.solve(g.of(right)[..., None])[..., 0] for g in self.eliminated]
        for group, part in zip(self.eliminated, partial, strict=True):
            shared[group.terms.rows] -= np.einsum("kru,ku->r", group.coupling, part)
            extra -= np.array([np.sum(group.of(row) * part) for row in rows], dtype)
        small = np.concatenate([kept_part(right, self.kept), shared, extra])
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
            source = group.coupling.mT @ vector.shared[group.terms.rows]
            group.put(vector, -group.factors.solve_transposed(source[..., None]))
        return vector

    def small(self, vector: State) -> Array:
        """A vector's kept nodes and shared unknowns."""
        return np.concatenate([kept_part(vector, self.kept), vector.shared])

    def _placed(self, small: Array) -> State:
        dtype = np.result_type(small, self.matrix)
        vector = self.linear.state.map(lambda part: np.zeros(part.shape, dtype))
        start = 0
        for nodes, kept in zip(vector.nodes, self.kept, strict=True):
            own = small[start : (start := start + len(kept) * nodes[0].size)]
            nodes[kept] = own.reshape(len(kept), *nodes.shape[1:])
        vector.shared[:] = small[self.split : self.size]
        return vector

    def orientation(self, rows: Sequence[State]) -> int:
        """The sign of the whole bordered determinant, up to a factor fixed along a branch."""
        resting = (part for part in self.eliminated if part.terms.group.rests)
        rest = [np.prod(np.linalg.slogdet(-p.terms.blocks.dense()[p.nodes])[0]) for p in resting]
        square = self.bordered(rows)[:, : self.size + len(rows)]
        return int(np.linalg.slogdet(square)[0] * np.prod(rest))
