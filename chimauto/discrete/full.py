"""The full form: the discretised system as a plain ODE with a dense Jacobian.

Omega and the mean fields are explicit functions of the nodes. One locked angle (if the
frame fixes it) and one value of each density (fixed by its mass) are dropped, so that no eigenvalue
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
        # Omega is this row times the rates at Omega = 0: the pinned group's mean speed.
        self.speed = np.zeros(count)
        for group, places in zip(system.groups, self.nodes(index).nodes, strict=True):
            if group.pins:
                weights, angles = group.rule.weights, places[:, 0, 0, 0]
                dropped.append(angles[len(weights) // 2])
                combination[dropped[-1], angles] = -weights / weights[len(weights) // 2]
                self.speed[angles] = weights
            for density in places[:, -1, 0] if group.kind is Kind.DENSITY else ():
                dropped.append(density[-1])
                combination[density[-1], density] = -1
                self.offset[density[-1]] = len(density)
        self.free = np.setdiff1d(index, dropped)
        combination[self.free, self.free] = 1
        self.embedding = combination.tocsc()[:, self.free]

    def pack(self, state: State) -> Array:
        return _flat(state)[self.free]

    def nodes(self, values: Array) -> State:
        """The template with every node's unknowns, dropped ones included, set from `values`."""
        ends = np.cumsum([nodes.size for nodes in self.template.nodes])
        return self.template.map_nodes(lambda x, own: own.reshape(x.shape), np.split(values, ends))

    def unpack(self, vector: Array, parameters: Array) -> State:
        """The state for an ODE vector, with the mean fields and Omega worked out."""
        state = replace(self.nodes(self.embedding @ vector + self.offset), parameters=parameters)
        if not self.system.continuum.is_network:
            return state
        state = replace(
            state, shared=state.shared + Linearisation(self.system, state).residual.shared
        )
        state.shared[0] += self.speed @ _flat(Linearisation(self.system, state).residual)
        return state

    def rates(self, linear: Linearisation) -> Array:
        return self.pack(linear.residual)

    def jacobian(self, linear: Linearisation) -> Array:
        """By the ODE's vector, and then by the varied parameters."""
        groups, shared = linear.terms, len(linear.state.shared)
        by_columns = np.vstack([np.vstack(list(p.by_columns)) for p in groups])
        blocks = block_diag(*(block for p in groups for block in p.blocks.dense()))
        matrix = np.hstack([blocks, by_columns[:, shared:]])
        if shared:
            # How the shared unknowns follow: the fields directly, and Omega as the mean speed.
            follows = np.zeros((shared, matrix.shape[1]))
            follows[:, len(matrix) :], start = linear.corner[:, shared:], 0
            for p in groups:
                coupling = np.hstack(list(p.weights[:, None, None] * p.contribution_by_state))
                follows[p.rows, start : start + coupling.shape[1]] = coupling
                start += coupling.shape[1]
            follows[0] = self.speed @ matrix + self.speed @ by_columns[:, 1:shared] @ follows[1:]
            matrix += by_columns[:, :shared] @ follows
        matrix, count = matrix[self.free], len(matrix)
        return np.hstack([matrix[:, :count] @ self.embedding, matrix[:, count:]])


def _flat(state: State) -> Array:
    return np.concatenate([nodes.ravel() for nodes in state.nodes])
