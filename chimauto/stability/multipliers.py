"""A periodic orbit's monodromy matrix, and what can be read from it."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from chimauto.continuum.kernel import Array
from chimauto.discrete.group import Group

TINY = 1e-300  # stands in for a multiplier of 0, so that it has a logarithm
# A curve's own modes may all but vanish in a period, and then have no independent vectors. So much
# noise in its block parts them, and changes the curve's response by no larger a share.
_SHAKE = 1e-8


@dataclass(frozen=True)
class Multipliers:
    """`values`, largest first, leave out the `trivial` one, which is 1 but for the error.

    They are for one round of the clock, which may be half a period.
    """

    values: Array
    trivial: float


@dataclass(frozen=True, eq=False)
class Held:
    """One group's monodromy `matrices` (node, row, column), with the shared unknowns held.

    Attributes:
        frequency: (node,), the drift frequency.
        waves: How many pairs of waves exp(i n phase) each node has, as its last unknowns. An
            Ott/Antonsen node has one, and a resting node none.
    """

    group: Group
    matrices: Array
    frequency: Array
    waves: int
    period: float

    @cached_property
    def modes(self) -> tuple[Array, Array]:
        """Each node's own multipliers (node, mode), and their vectors."""
        blocks = self.matrices.copy()
        if self.waves:
            curve = blocks.shape[1] - 2 * self.waves
            blocks[:, :curve, :curve] += np.random.default_rng(0).normal(0, _SHAKE, (curve, curve))
        values, vectors = np.linalg.eig(blocks)
        return values + 0j, vectors

    @cached_property
    def banded(self) -> tuple[Array, Array]:
        """Which of a node's own modes is each wave, and its exponent, which is near -i n nu.

        Both are (node, n), for n = 1, 2, ... and then -1, -2, ... With V the modes' vectors and W
        the waves' rows, mode j has the share (W V)[n, j] (V^-1 W*)[j, n] in wave n.
        """
        from scipy.optimize import linear_sum_assignment

        (values, vectors), size = self.modes, 2 * self.waves
        waves = np.kron([[1, -1j], [1, 1j]], np.eye(self.waves))
        shares = (
            waves @ vectors[:, -size:] * (np.linalg.inv(vectors)[..., -size:] @ waves.T.conj()).mT
        )
        places = np.array([linear_sum_assignment(-np.abs(share))[1] for share in shares])
        values = np.take_along_axis(values, places, 1)
        turning = -np.outer(self.frequency, np.kron([1, -1], np.arange(1, self.waves + 1)))
        turning += np.angle(values * np.exp(-1j * turning * self.period)) / self.period
        # Transport and diffusion make nothing grow, and an Ott/Antonsen node has no diffusion.
        decay = np.log(np.abs(values).clip(TINY, 1)) * (self.waves > 1) / self.period
        return places, decay + 1j * turning


@dataclass(frozen=True, eq=False)
class Monodromy:
    """For one round of the clock. Unknowns are weighted, so that their norm is a mean square.

    Attributes:
        held: For each group.
        neutral: (unknown, direction), orthonormal: the flow, then any rotational symmetry.
    """

    matrix: Array
    held: list[Held]
    neutral: Array
    period: float

    @property
    def drifting(self) -> list[Held]:
        return [part for part in self.held if part.waves]

    @property
    def pace(self) -> float:
        """The slowest group's drift frequency, or else one over the period."""
        drifts = (float(np.abs(part.frequency).mean()) for part in self.drifting)
        return min(drifts, default=1 / self.period)

    @cached_property
    def error(self) -> float:
        """How far the neutral directions are from returning to themselves."""
        return float(np.linalg.norm(self.matrix @ self.neutral - self.neutral))

    @cached_property
    def multipliers(self) -> Multipliers:
        """The eigenvalues of Q' M Q, where Q spans what is orthogonal to the neutral directions."""
        count, basis = self.neutral.shape[1], np.linalg.qr(self.neutral, mode="complete")[0]
        matrix = basis.T @ self.matrix @ basis
        values = np.linalg.eigvals(matrix[count:, count:]) + 0j
        return Multipliers(values[np.argsort(-np.abs(values))], float(matrix[0, 0]))
