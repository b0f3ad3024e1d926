"""Identities that decide which continuum limit applies.

Each is an identity between analytic functions and their sympy derivatives. It is tested at
seeded random points, which is quick and decisive where symbolic simplification is neither.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from chimauto.continuum.kernel import Array
from chimauto.continuum.units import MOVES, Survey
from chimauto.errors import ModelError

_TOLERANCE = 1e-9  # of an identity's largest term; a fitted plane leaves about 1e-11
_FAINT = 1e-3  # a parameter's value, over the change in it that matters


class Probe:
    """One population's kernel in its natural units, at typical states and near the defaults."""

    def __init__(self, survey: Survey, population: int = 0) -> None:
        self.survey, self.population = survey, population
        oscillator = survey.units.of_oscillator(survey.limit, population)
        self.kernel, self.size = oscillator.kernel, oscillator.size
        self.reads = slice(self.size, self.size + len(survey.limit.feeds[population]))
        self.draws = list(self._draws())

    def _draws(self) -> Iterator[Array]:
        survey, random, limit = self.survey, np.random.default_rng(0), self.survey.limit
        read = survey.units.read_by(limit, self.population)
        units = np.append(survey.units.oscillators[self.population], read)
        # A term whose coefficient is 0 or tiny by default must not go unseen.
        defaults, count = survey.values, len(limit.oscillators)
        moves = (defaults + np.outer(MOVES, e) for e in np.eye(len(defaults)))
        reaches = np.array([survey.reach([moved] * count) for moved in moves])
        telling = np.where(np.abs(defaults) < _FAINT * reaches, 0.3 * reaches, defaults)
        fields = max(len(oscillator.fields) for oscillator in limit.oscillators)
        for factors in np.random.default_rng(1).uniform(0.9, 1, (3, len(defaults))):
            points = survey.draw(random, 40 + 4 * fields, 0.3, self.population)
            points[:, : len(units)] /= units
            points[:, len(units) :] = telling * factors
            points = points[np.isfinite(self.kernel.linearise(*points.T)[1]).all(axis=(1, 2))]
            if len(points) <= 2 * fields + 1:
                raise ModelError(
                    "the equations are not finite near the default parameters and `initial` state"
                )
            yield points

    def is_periodic(self) -> bool:
        """Whether a full turn of the angle changes nothing."""
        return all(_equal(self.turned(p, 0), self.turned(p, 2 * np.pi)) for p in self.draws)

    def is_sinusoidal(self) -> bool:
        """Whether every output is a + b cos(angle) + c sin(angle)."""
        for points in self.draws:
            at = {shift: self.turned(points, shift) for shift in (0, 1, np.pi / 2, np.pi)}
            mean = (at[0] + at[np.pi]) / 2
            fitted = mean + np.cos(1) * (at[0] - mean) + np.sin(1) * (at[np.pi / 2] - mean)
            if not _equal(at[1], fitted):
                return False
        return True

    def turned(self, points: Array, shift: float) -> Array:
        return self.kernel(points[:, 0] + shift, *points.T[1:])


def is_rotationally_symmetric(probes: Sequence[Probe]) -> bool:
    """Whether turning every oscillator by one angle leaves the rates as they were.

    Each population's contributions h must turn among themselves, dh/d angle = A h + b. Its fields
    then move in the same way, and the rates must have d/d angle + (A fields + b) . d/d fields = 0.
    """
    limit = probes[0].survey.limit
    for draws in zip(*(probe.draws for probe in probes), strict=True):
        count = min(map(len, draws))
        fields, motions = [np.zeros((count, 1))], [np.zeros((count, 1))]
        for probe, points in zip(probes, draws, strict=True):
            values, jacobian = probe.kernel.linearise(*points[:count].T)
            parts, turning = values[:, probe.size : -1], jacobian[:, probe.size : -1, 0]
            affine = np.column_stack([parts, np.ones(count)])
            generator = np.linalg.lstsq(affine, turning)[0]
            if not _equal(affine @ generator, turning):
                return False
            # Fields may depend on each other, so only means that a population can have are tried.
            # On a ring each coupling has its own.
            each = limit.oscillators[probe.population].weighings
            shifts = [len(fields) + each.index(weighing) for weighing in each] or len(fields)
            others = (np.arange(count)[:, None] - shifts) % count, np.arange(parts.shape[1])
            fields.append((parts[others] + parts.mean(axis=0)) / 2)
            motions.append((turning[others] + turning.mean(axis=0)) / 2)
        for probe, points, feeds in zip(probes, draws, limit.feeds, strict=True):
            points = points[:count].copy()
            points[:, probe.reads] = np.hstack(fields) @ feeds.T
            jacobian = probe.kernel.linearise(*points.T)[1][:, : probe.size]
            through = np.einsum(
                "prf,pf->pr", jacobian[..., probe.reads], np.hstack(motions) @ feeds.T
            )
            finite = np.isfinite(jacobian).all(axis=(1, 2))
            if not _equal(through[finite], -jacobian[finite, :, 0]):
                return False
    return True


def half_turn_signs(probes: Sequence[Probe]) -> tuple[int, ...]:
    """If half a turn is a symmetry, the sign it gives Omega and each mean field; else ()."""
    limit, found = probes[0].survey.limit, [np.ones(1, int)]
    for probe in probes:
        before, after = (probe.turned(probe.draws[0], x)[:, probe.size : -1] for x in (0, np.pi))
        found.append(np.where(np.sum(before * after, axis=0) < 0, -1, 1))
    signs = np.concatenate(found)
    for probe, feeds, rows in zip(probes, limit.feeds, limit.rows, strict=True):
        factors = np.concatenate([np.ones(probe.size), signs[rows], [1]])
        for points in probe.draws:
            flipped = points.copy()
            flipped[:, probe.reads] *= feeds @ signs
            if not _equal(probe.turned(flipped, np.pi), factors * probe.turned(points, 0)):
                return ()
    return tuple(signs.tolist())


def _equal(left: Array, right: Array) -> bool:
    size = 1e-4 + np.abs(left).max(initial=0) + np.abs(right).max(initial=0)
    return bool(np.abs(left - right).max(initial=0) <= _TOLERANCE * size)
