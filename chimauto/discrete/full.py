"""The full form: the discretised system as a plain ODE with a dense Jacobian.

Omega and the mean fields are explicit functions of the nodes. One locked angle (fixed by the
frame) and one value of each density (fixed by its mass) are dropped, so that no eigenvalue
comes from a symmetry or a conservation law.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.linalg import block_diag

from chimauto.continuum.kernel import Array
from chimauto.continuum.limit import Drift
from chimauto.discrete.equations import Linearisation
from chimauto.discrete.state import State
from chimauto.discrete.system import System


class FullForm:
    """Conversion between states shaped like `template` and the ODE's vector."""

    def __init__(self, system: System, template: State) -> None:
        self.system, self.template = system, template
        count = template.locked.size + template.drifting.size
        index = np.arange(count)
        locked = index[: template.locked.size].reshape(template.locked.shape)
        drifting = index[template.locked.size :].reshape(template.drifting.shape)
        # Each dropped unknown is its offset plus a combination of the others.
        combination, self.offset, dropped = sparse.lil_array((count, count)), np.zeros(count), []
        if system.continuum.is_network:
            weights = system.locked.weights
            dropped.append(locked[len(weights) // 2, 0])
            combination[dropped[-1], locked[:, 0]] = -weights / weights[len(weights) // 2]
        if system.continuum.drift is Drift.CURVE:
            for density in drifting[:, -1]:
                dropped.append(density[-1])
                combination[density[-1], density] = -1
                self.offset[density[-1]] = len(density)
        self.free = np.setdiff1d(index, dropped)
        combination[self.free, self.free] = 1
        self.embedding = combination.tocsc()[:, self.free]

    def pack(self, state: State) -> Array:
        return np.concatenate([state.locked.ravel(), state.drifting.ravel()])[self.free]

    def nodes(self, values: Array) -> State:
        """The template with every node's unknowns, dropped ones included, set from `values`."""
        locked, drifting = np.split(values, [self.template.locked.size])
        return replace(
            self.template,
            locked=locked.reshape(self.template.locked.shape),
            drifting=drifting.reshape(self.template.drifting.shape),
        )

    def unpack(self, vector: Array, parameters: Array) -> State:
        """The state for an ODE vector, with the mean fields and Omega worked out."""
        state = replace(self.nodes(self.embedding @ vector + self.offset), parameters=parameters)
        if not self.system.continuum.is_network:
            return state
        state = replace(
            state, shared=state.shared + Linearisation(self.system, state).residual.shared
        )
        speeds = Linearisation(self.system, state).residual.locked[:, 0]
        state.shared[0] += self.system.locked.weights @ speeds
        return state

    def rates(self, linear: Linearisation) -> Array:
        return self.pack(linear.residual)

    def jacobian(self, linear: Linearisation) -> Array:
        """By the ODE's vector, and then by the varied parameters."""
        populations, shared = linear.populations, len(linear.state.shared)
        by_columns = np.vstack([np.vstack(list(p.by_columns)) for p in populations])
        blocks = block_diag(*(block for p in populations for block in p.blocks.dense()))
        matrix = np.hstack([blocks, by_columns[:, shared:]])
        if shared:
            # How the shared unknowns follow: the fields directly, and Omega as the mean speed.
            follows = np.zeros((shared, matrix.shape[1]))
            follows[:, len(matrix) :], start = linear.corner[:, shared:], 0
            for p in populations:
                coupling = np.hstack(list(p.weights[:, None, None] * p.contribution_by_state))
                follows[p.rows, start : start + coupling.shape[1]] = coupling
                start += coupling.shape[1]
            angles = np.arange(len(linear.state.locked)) * linear.state.locked.shape[1]
            speeds = matrix[angles] + by_columns[angles, 1:shared] @ follows[1:]
            follows[0] = linear.locked.weights @ speeds
            matrix += by_columns[:, :shared] @ follows
        matrix, count = matrix[self.free], len(matrix)
        return np.hstack([matrix[:, :count] @ self.embedding, matrix[:, count:]])
