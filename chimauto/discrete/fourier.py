"""Periodic functions on an odd grid: M harmonics are 2M + 1 angles.

On an even grid the highest mode has no derivative, which makes the density's equation nearly
singular when the diffusion is small.
"""

from __future__ import annotations

import math
from functools import lru_cache
from itertools import count

import numpy as np

from chimauto.continuum.kernel import Array


def grid(points: int) -> Array:
    return 2 * np.pi * np.arange(points) / points


def quick(points: int, primes: tuple[int, ...]) -> int:
    """The least number from `points` on with no other factors, for the fast Fourier transform."""
    product = math.prod(primes)
    return next(n for n in count(max(1, points)) if not pow(product, n.bit_length(), n))


@lru_cache(maxsize=8)
def derivative(points: int, order: int = 1) -> Array:
    """The matrix that differentiates grid values."""
    return _multiplying((1j * np.arange(points // 2 + 1)) ** order, points)


@lru_cache(maxsize=8)
def modulus(points: int) -> Array:
    """The matrix |d/d angle|, which multiplies each harmonic by its number."""
    return _multiplying(np.arange(points // 2 + 1), points)


def _multiplying(factors: Array, points: int) -> Array:
    column, index = np.fft.irfft(factors, points), np.arange(points)
    return column[index[:, None] - index]


def resample(values: Array, points: int) -> Array:
    """The same trigonometric polynomial, padded or truncated, along the last axis."""
    if values.shape[-1] == points:
        return values
    if np.iscomplexobj(values):
        return resample(values.real, points) + 1j * resample(values.imag, points)
    return np.fft.irfft(np.fft.rfft(values, norm="forward"), points, norm="forward")


def amplitudes(values: Array) -> Array:
    """The modulus of each harmonic, along the last axis."""
    return np.abs(np.fft.rfft(values, norm="forward"))


def evaluator(points: int, angles: Array) -> Array:
    """The matrix from grid values to the values at any angles."""
    orders = np.fft.fftfreq(points, 1 / points)
    return np.fft.fft(np.exp(1j * np.outer(angles, orders)), norm="forward").real
