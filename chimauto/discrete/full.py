"""The full form: the discretised system as a plain ODE with a dense Jacobian.

Omega and the mean fields are explicit functions of the nodes. A frame holds the first shared
equation, c . nodes = 0, so Omega is what makes c . rates vanish. One unknown (fixed by that
equation) and one value of each density (fixed by its mass) are dropped, so that no eigenvalue
comes from a symmetry or a conservation law.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.linalg import block_diag

from chimauto.continuum.kernel import Array
from chimauto.discrete.equations import Linearisation
from chimauto.discrete.group import Kind
from chimauto.discrete.state import State
from chimauto.discrete.system import System


class FullForm:
    """Conversion between states shaped like `template` and the ODE's vector."""

    def __init__(self, system: System, template: State) -> None:
        self.system, self.template = system, template
        count = template.size
        index = np.arange(count)
        # Each dropped unknown is its offset plus a combination of the others.
        combination, self.offset, dropped = sparse.lil_array((count, count)), np.zeros(count), []
        for group, places in zip(system.groups, self.nodes(index).nodes, strict=True):
            for density in places[:, -1, 0] if group.kind is Kind.DENSITY else ():
                dropped.append(density[-1])
                combination[density[-1], density] = -1
                self.offset[density[-1]] = len(density)
        self.speed = self._condition() if system.has_frame else np.zeros(count)  # c
        if system.has_frame:
            # In the unknowns that are left, c . nodes = row . nodes + c . offset.
            is_left = np.isin(index, dropped, invert=True)
            row = (self.speed + self.speed @ combination.tocsr()) * is_left
            self.pivot = pivot = self._pivot(row)
            held = sparse.eye_array(count, format="lil")
            held[pivot] = -row / row[pivot] * (index != pivot)
            self.offset[pivot] = -self.speed @ self.offset / row[pivot]
            combination.setdiag(is_left * 1.0)
            self.offset += (combination[:, [pivot]].toarray()[:, 0] * ~is_left) * self.offset[pivot]
            combination = (combination.tocsr() @ held.tocsr()).tolil()
            dropped.append(pivot)
        self.free = np.setdiff1d(index, dropped)
        combination[self.free, self.free] = 1
        self.embedding = combination.tocsc()[:, self.free]

    def pack(self, state: State) -> Array:
        return _flat(state)[self.free]

    def nodes(self, values: Array) -> State:
        """The template with every node's unknowns, dropped ones included, set from `values`."""
        ends = np.cumsum([nodes.size for nodes in self.template.nodes])
        return self.template.map_nodes(lambda x, own: own.reshape(x.shape), np.split(values, ends))

    def _condition(self) -> Array:
        """The first shared equation is linear in the nodes, directly or through mean fields."""
        linear = Linearisation(self.system, self.template)
        coupling, corner = _coupling(linear), linear.corner[:, : len(self.template.shared)]
        if not corner[0].any():
            return coupling[0]
        return coupling[0] - corner[0, 1:] @ np.linalg.solve(corner[1:, 1:], coupling[1:])

    def _pivot(self, row: Array) -> int:
        """The middle one of pinned angles, or else the unknown that weighs most."""
        places = self.nodes(np.arange(len(row))).nodes
        pinned = (x[len(x) // 2] for g, x in zip(self.system.groups, places, strict=True) if g.pins)
        return int(next((x[0, 0, 0] for x in pinned), np.argmax(np.abs(row))))

    def unpack(self, vector: Array, parameters: Array) -> State:
        """The state for an ODE vector, with the mean fields and Omega worked out."""
        state = replace(self.nodes(self.embedding @ vector + self.offset), parameters=parameters)
        if not self.system.continuum.is_network:
            return state
        state = replace(state, shared=state.shared.copy())
        linear = Linearisation(self.system, state)
        # A contribution may read a state that its population shares, which reads nothing.
        for _ in range(1 + np.any(linear.corner[1:, 1:] != -self.system.own_terms[1:, 1:])):
            state.shared[1:] += linear.residual.shared[1:]
            linear = Linearisation(self.system, state)
        if self.system.has_frame:
            turning = self.speed @ _by_columns(linear)[:, 0]
            state.shared[0] -= self.speed @ _flat(linear.residual) / turning
        return state

    def rates(self, linear: Linearisation) -> Array:
        return self.pack(linear.residual)

    def jacobian(self, linear: Linearisation) -> Array:
        """By the ODE's vector, and then by the varied parameters.

        With the nodes' blocks A, their columns B for the fields and b for Omega, and the fields'
        equations C dx + D dfields = 0, it is (1 - b c / (c . b)) (A - B D^-1 C), embedded.
        """
        shared, by_columns = len(linear.state.shared), _by_columns(linear)
        blocks = block_diag(*(block for p in linear.terms for block in p.blocks.dense()))
        matrix = np.hstack([blocks, by_columns[:, shared:]])
        if shared:
            sources = np.hstack([_coupling(linear), linear.corner[:, shared:]])[1:]
            fields = np.linalg.solve(-linear.corner[1:, 1:shared], sources)
            matrix += by_columns[:, 1:shared] @ fields
        if self.system.has_frame:
            turning = by_columns[:, 0]
            matrix -= np.outer(turning, self.speed @ matrix) / (self.speed @ turning)
        matrix, count = matrix[self.free], len(matrix)
        return np.hstack([matrix[:, :count] @ self.embedding, matrix[:, count:]])


def _by_columns(linear: Linearisation) -> Array:
    """(unknown, column): the rates' derivatives by the shared unknowns and varied parameters."""
    return np.vstack([np.vstack(list(terms.by_columns)) for terms in linear.terms])


def _coupling(linear: Linearisation) -> Array:
    """(shared equation, unknown)."""
    coupling, start = np.zeros((len(linear.state.shared), linear.state.size)), 0
    for terms in linear.terms:
        own = np.hstack(list(terms.weights[:, None, None] * terms.contribution_by_state))
        coupling[terms.rows, start : (start := start + own.shape[1])] = own
    return coupling


def _flat(state: State) -> Array:
    return np.concatenate([nodes.ravel() for nodes in state.nodes])
