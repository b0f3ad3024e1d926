"""A continuum state like a network's chimera: smooth in the spreads and in the angle."""

from __future__ import annotations

from itertools import product

import numpy as np
from numpy.polynomial.legendre import legvander
from scipy.linalg import toeplitz

from chimauto.continuum.kernel import Array
from chimauto.continuum.limit import Drift
from chimauto.discrete import fourier
from chimauto.discrete.state import State
from chimauto.discrete.system import System
from chimauto.network.angles import wrapped
from chimauto.network.sampling import DRIFTING, LOCKED, Oscillators

_HARMONICS = 31
_FITTED_HARMONICS = 4
_POINTS_A_TERM = 40  # fewer, and a fit follows the noise


def fit(system: System, charts: Array, positions: Array, speed: float) -> State:
    """The mean of the snapshots on the system's nodes, each turned to a mean locked angle of 0.

    Args:
        charts: (coordinate, snapshot, population, oscillator) in the continuum's chart, with the
            drifting population first.
        positions: (population, spread, oscillator).
        speed: The locked population's mean angular speed.
    """
    charts = charts.copy()
    angles = charts[0]
    phase = np.angle(np.exp(1j * angles[:, LOCKED]).mean(axis=-1, keepdims=True))
    angles[:, LOCKED] = phase + wrapped(angles[:, LOCKED] - phase)
    angles -= angles[:, LOCKED].mean(axis=-1)[:, None, None]
    means = charts[:, :, LOCKED].mean(axis=1).T
    locked = _smoothed(means, positions[LOCKED], system.locked.positions, 6)
    locked[:, 0] -= system.locked.weights @ locked[:, 0]
    drifting = _drifting(system, charts[:, :, DRIFTING], positions[DRIFTING])
    fields = _fields(system, charts, Oscillators.at(system.settings, positions))
    shared = np.concatenate([[speed], fields[LOCKED], fields[DRIFTING]])
    return State(locked, drifting, shared, system.free_values)


def _fields(system: System, charts: Array, oscillators: Oscillators) -> list[Array]:
    continuum, found = system.continuum, []
    for population in range(2):
        values = list(oscillators.shared[population])
        for index, row in zip(
            oscillators.spread_indices, oscillators.spread[population], strict=True
        ):
            values[index] = row
        idle = [0.0] * continuum.shared_size
        outputs = continuum.oscillator(*charts[:, :, population], *idle, *values)
        found.append(outputs[..., continuum.size : -1].mean(axis=(0, 1)))
    return found


def _drifting(system: System, chart: Array, positions: Array) -> Array:
    nodes, angles = system.drifting.positions, chart[0]
    count = 1 if system.continuum.drift is Drift.OTT_ANTONSEN else _FITTED_HARMONICS
    waves = np.exp(1j * angles[..., None] * np.arange(1, count + 1))
    moments = _smoothed(waves.mean(axis=0), positions, nodes, 3)
    moments[:, 0] *= 0.98 / np.maximum(np.abs(moments[:, 0]), 0.98)
    if system.continuum.drift is Drift.OTT_ANTONSEN:
        return np.stack([moments.real, moments.imag], axis=1)
    grid = fourier.grid(2 * _HARMONICS + 1)
    density = np.array([_density(each, grid) for each in moments])[:, None]
    if len(chart) == 1:
        return density
    harmonics = int(np.clip(angles.size // (2 * _POINTS_A_TERM), 1, _FITTED_HARMONICS))
    degree = _degree(positions, 2, angles.size // (2 * harmonics + 1))

    def design(angle: Array, polynomials: Array) -> Array:
        phases = angle[..., None] * np.arange(harmonics + 1)
        series = np.concatenate([np.cos(phases), np.sin(phases[..., 1:])], axis=-1)
        terms = series[..., None] * polynomials[..., None, :]
        return terms.reshape(-1, terms.shape[-2] * terms.shape[-1])

    known = design(angles, _polynomials(positions.T, degree))
    weights = np.linalg.lstsq(known, chart[1:].reshape(len(chart) - 1, -1).T)[0]
    curves = design(grid[None], _polynomials(nodes, degree)[:, None]) @ weights
    return np.concatenate([curves.reshape(len(nodes), len(grid), -1).mT, density], axis=1)


def _density(moments: Array, grid: Array) -> Array:
    """The density of greatest entropy that has these moments, with mean 1.

    Unlike a truncated Fourier series it is positive, and one moment gives the Poisson kernel.
    Moments that noise has made all but impossible are left out.
    """
    matrix = toeplitz(np.append(1, moments))
    while len(matrix) > 2 and np.linalg.eigvalsh(matrix)[0] < 0.02:
        matrix = matrix[:-1, :-1]
    weights = np.linalg.inv(matrix)[:, 0]
    density = np.abs(np.exp(-1j * np.outer(grid, np.arange(len(matrix)))) @ weights) ** -2.0
    return density / density.mean()


def _smoothed(values: Array, positions: Array, nodes: Array, most: int) -> Array:
    """The least-squares polynomial through values (oscillator, column), at the nodes."""
    degree = _degree(positions, most, len(values))
    weights = np.linalg.lstsq(_polynomials(positions.T, degree), values)[0]
    return _polynomials(nodes, degree) @ weights


def _degree(positions: Array, most: int, points: int) -> int:
    degree = min([most, *(len(np.unique(row)) - 1 for row in positions)])
    while degree > 1 and _polynomials(positions.T[:1], degree).size * _POINTS_A_TERM > points:
        degree -= 1
    return degree


def _polynomials(points: Array, degree: int) -> Array:
    """Products of Legendre polynomials up to a total degree, at points (point, spread)."""
    spreads, table = np.arange(points.shape[1]), legvander(points, degree)
    powers = [p for p in product(range(degree + 1), repeat=len(spreads)) if sum(p) <= degree]
    return np.column_stack([table[:, spreads, list(p)].prod(axis=1) for p in powers])
