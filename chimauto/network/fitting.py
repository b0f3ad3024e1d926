"""A continuum state like a network's: smooth in the spreads and in the angle."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import product

import numpy as np
from numpy.polynomial.legendre import legvander
from scipy.linalg import toeplitz

from chimauto.continuum.kernel import Array
from chimauto.discrete import fourier
from chimauto.discrete.group import Group, Kind
from chimauto.discrete.state import State
from chimauto.discrete.system import System
from chimauto.network.angles import wrapped
from chimauto.network.sampling import parameters_at

_HARMONICS = 31
_FITTED_HARMONICS = 4
_POINTS_A_TERM = 40  # fewer, and a fit follows the noise


def fit(system: System, charts: Sequence[Array], positions: Sequence[Array], speed: float) -> State:
    """The mean of the snapshots on the system's nodes, each turned into the frame if there is one.

    Args:
        charts: For each of the system's populations, (coordinate, snapshot, oscillator) in the
            continuum's chart.
        positions: For each, (spread, oscillator).
        speed: The frame's mean angular speed, or 0.
    """
    frame: Array | float = 0.0
    for group in (group for group in system.groups if group.pins):
        frame = _gathered(charts[group.population][0], axis=-1).mean(axis=-1, keepdims=True)
    nodes, shared = [], np.zeros(system.continuum.shared_size)
    shared[0] = speed
    for group in system.groups:
        chart, places = charts[group.population].copy(), positions[group.population]
        chart[0] -= frame
        rows = (_locked if group.rests else _drifting)(group, chart, places)
        nodes.append(rows[:, :, None])
        shared[group.rows] = mean_fields(system, group.population, chart, places)
    return State(tuple(nodes), shared, system.free_values)


def _gathered(angles: Array, axis: int | None) -> Array:
    """The same angles, within half a turn of their mean phase."""
    phase = np.angle(np.exp(1j * angles).mean(axis=axis, keepdims=True))
    return phase + wrapped(angles - phase)


def mean_fields(system: System, population: int, chart: Array, positions: Array) -> Array:
    """A population's contributions, as a mean over its oscillators and the snapshots."""
    oscillator = system.continuum.oscillators[population]
    idle = np.zeros(len(system.continuum.feeds[population]))
    outputs = oscillator.kernel(
        *chart, *idle, *parameters_at(system.settings, population, positions)
    )
    return outputs[..., oscillator.size : -1].mean(axis=(0, 1))


def _locked(group: Group, chart: Array, positions: Array) -> Array:
    means = chart.mean(axis=1).T
    means[:, 0] = _gathered(chart[0], axis=None).mean(axis=0)
    rows = _smoothed(means, positions, group.rule.positions, 6)
    if group.pins:
        rows[:, 0] -= group.rule.weights @ rows[:, 0]
    return rows[..., None]


def _drifting(group: Group, chart: Array, positions: Array) -> Array:
    nodes, angles = group.rule.positions, chart[0]
    count = 1 if group.kind is Kind.POINT else _FITTED_HARMONICS
    waves = np.exp(1j * angles[..., None] * np.arange(1, count + 1))
    moments = _smoothed(waves.mean(axis=0), positions, nodes, 3)
    moments[:, 0] *= 0.98 / np.maximum(np.abs(moments[:, 0]), 0.98)
    if group.kind is Kind.POINT:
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
