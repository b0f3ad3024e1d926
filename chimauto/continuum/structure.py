"""Identities that decide which continuum limit applies.

Each is an identity between analytic functions and their sympy derivatives. It is tested at
seeded random points, which is quick and decisive where symbolic simplification is neither.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from chimauto.continuum.kernel import Array
from chimauto.continuum.units import MOVES, Survey
from chimauto.errors import ModelError

_TOLERANCE = 1e-8
_FAINT = 1e-3  # a parameter's value, over the change in it that matters


class Probe:
    """An oscillator's kernel in its natural units, at typical states and near the defaults.

    The kernel's inputs are (coordinates, Omega, own fields, other fields, parameters) and its
    outputs (rates, contributions to the fields, diffusion).
    """

    def __init__(self, survey: Survey) -> None:
        self.survey, self.size, self.fields = survey, survey.size, len(survey.units.fields)
        self.kernel = survey.units.of_kernel(survey.kernel)
        self.draws = list(self._draws())

    def _draws(self) -> Iterator[Array]:
        survey, random = self.survey, np.random.default_rng(0)
        units = np.append(survey.units.coordinates, survey.units.shared)
        # A term whose coefficient is 0 or tiny by default must not go unseen.
        defaults = survey.values
        reaches = np.array(
            [survey.reach(defaults + np.outer(MOVES, e)) for e in np.eye(len(defaults))]
        )
        telling = np.where(np.abs(defaults) < _FAINT * reaches, 0.3 * reaches, defaults)
        for _ in range(3):
            points = survey.draw(random, 40 + 4 * self.fields, 0.3)
            points[:, : len(units)] /= units
            points[:, len(units) :] = telling * random.uniform(0.9, 1, len(defaults))
            points = points[np.isfinite(self.kernel.linearise(*points.T)[1]).all(axis=(1, 2))]
            if len(points) <= 2 * self.fields + 1:
                raise ModelError(
                    "the equations are not finite near the default parameters and `initial` state"
                )
            yield points

    def is_periodic(self) -> bool:
        """Whether a full turn of the angle changes nothing."""
        return all(_equal(self._turned(p, 0), self._turned(p, 2 * np.pi)) for p in self.draws)

    def is_sinusoidal(self) -> bool:
        """Whether every output is a + b cos(angle) + c sin(angle)."""
        for points in self.draws:
            at = {shift: self._turned(points, shift) for shift in (0, 1, np.pi / 2, np.pi)}
            mean = (at[0] + at[np.pi]) / 2
            fitted = mean + np.cos(1) * (at[0] - mean) + np.sin(1) * (at[np.pi / 2] - mean)
            if not _equal(at[1], fitted):
                return False
        return True

    def is_rotationally_symmetric(self) -> bool:
        """Whether turning every oscillator by one angle leaves the rates as they were."""
        n, m = self.size, self.fields
        for points in self.draws:
            values, jacobian = self.kernel.linearise(*points.T)
            contribution, turning = values[:, n : n + m], jacobian[:, n : n + m, 0]
            # The mean fields must turn among themselves: d(contribution)/d(angle) is affine in it.
            affine = np.column_stack([contribution, np.ones(len(points))])
            generator = np.linalg.lstsq(affine, turning)[0]
            if not _equal(affine @ generator, turning):
                return False
            fields = points[:, n + 1 : n + 1 + 2 * m].reshape(-1, 2, m)
            if np.linalg.matrix_rank(affine) <= m:
                # Dependent fields: only values that a population can produce are meaningful.
                fields = np.stack([np.roll(contribution, k, axis=0) for k in (1, 2)], axis=1)
                fields = (fields + contribution.mean(axis=0)) / 2
                points = points.copy()
                points[:, n + 1 : n + 1 + 2 * m] = fields.reshape(-1, 2 * m)
                jacobian = self.kernel.linearise(*points.T)[1]
            motion = (fields @ generator[:-1] + generator[-1]).reshape(-1, 2 * m)
            through = np.einsum("prf,pf->pr", jacobian[:, :n, n + 1 : n + 1 + 2 * m], motion)
            if not _equal(through, -jacobian[:, :n, 0]):
                return False
        return True

    def half_turn_signs(self) -> tuple[int, ...]:
        """If half a turn is a symmetry, the sign it gives Omega and each mean field; else ()."""
        n, m = self.size, self.fields
        before, after = (self._turned(self.draws[0], shift)[:, n : n + m] for shift in (0, np.pi))
        signs = np.where(np.sum(before * after, axis=0) < 0, -1, 1)
        for points in self.draws:
            flipped = points.copy()
            flipped[:, n + 1 : n + 1 + 2 * m] *= np.tile(signs, 2)
            factors = np.concatenate([np.ones(n), signs, [1]])
            if not _equal(self._turned(flipped, np.pi), factors * self._turned(points, 0)):
                return ()
        return (1, *signs.tolist(), *signs.tolist())

    def _turned(self, points: Array, shift: float) -> Array:
        return self.kernel(points[:, 0] + shift, *points.T[1:])


def _equal(left: Array, right: Array) -> bool:
    size = 1e-4 + np.abs(left).max(initial=0) + np.abs(right).max(initial=0)
    return bool(np.abs(left - right).max(initial=0) <= _TOLERANCE * size)
