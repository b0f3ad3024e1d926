"""The compiled loops that are the same for every model."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numba
import numpy as np

from chimauto.continuum.kernel import Array

# Fused multiply-adds and reciprocals only. Tests for NaN still work, and sums keep their order.
EXACT = frozenset({"contract", "arcp", "nsz"})

# π/2 in three pieces. The first two are short, so their multiples are exact.
_HIGH = math.floor(math.pi / 2 * 2**24) / 2**24
_MIDDLE = math.pi / 2 - _HIGH
_LOW = math.cos(math.pi / 2)
_SINE = tuple((-1) ** k / math.factorial(2 * k + 1) for k in range(7, 0, -1))
_COSINE = tuple((-1) ** k / math.factorial(2 * k) for k in range(8, 0, -1))


def compiled(function: Callable[..., Any], *, cache: bool = True, **options: Any) -> Any:
    """`function` under numba, kept on disk if there is anywhere to keep it."""
    options = {"error_model": "numpy", "fastmath": set(EXACT), **options}
    try:
        return numba.njit(function, cache=cache, **options)
    except RuntimeError:
        return numba.njit(function, **options)


def _inlined(function: Callable[..., Any]) -> Any:
    return compiled(function, cache=False, forceinline=True)


def _reordered(function: Callable[..., Any]) -> Any:
    """For sums, which can use vector registers only if their terms may be regrouped."""
    return compiled(function, fastmath={*EXACT, "reassoc"})


@_inlined
def _wave(angle: float) -> tuple[float, float]:
    """Cosine and sine without branches or calls, so that a loop over oscillators vectorises.

    The C library's are exact to the last place, and take most of a phase model's time.
    """
    quarters = np.rint(angle * (2 / math.pi))
    x = angle - quarters * _HIGH - quarters * _MIDDLE - quarters * _LOW
    z, s, c = x * x, _SINE, _COSINE
    odd = (((((s[0] * z + s[1]) * z + s[2]) * z + s[3]) * z + s[4]) * z + s[5]) * z + s[6]
    even = (((((c[0] * z + c[1]) * z + c[2]) * z + c[3]) * z + c[4]) * z + c[5]) * z + c[6]
    sin, cos = x + x * z * odd, 1 + z * (even * z + c[7])
    quadrant = quarters - 4 * np.floor(quarters * 0.25)
    swap = (quadrant == 1) | (quadrant == 3)
    first, second = (sin if swap else cos), (cos if swap else sin)
    return (-first if abs(quadrant - 1.5) < 1 else first), (-second if quadrant > 1.5 else second)


@_inlined
def cosine(angle: float) -> float:
    return _wave(float(angle))[0]


@_inlined
def sine(angle: float) -> float:
    return _wave(float(angle))[1]


@_reordered
def average(values: Array) -> float:
    total = 0.0
    for i in range(len(values)):
        total += values[i]
    return total / len(values)


@compiled
def phasors(angles: Array, cosines: Array, sines: Array) -> None:
    for i in range(len(angles)):
        cosines[i], sines[i] = _wave(angles[i])


@_reordered
def scaled_square(error: Array, state: Array, relative: Array) -> float:
    """The mean square of error / (1 + relative |state|), over (population, row, oscillator)."""
    total = 0.0
    for side in range(2):
        for row in range(len(relative)):
            weight = relative[row]
            for i in range(error.shape[2]):
                total += (error[side, row, i] / (1 + weight * abs(state[side, row, i]))) ** 2
    return total / error.size


@compiled
def count_turns(old: Array, new: Array, plane: Array, centre: Array, turns: Array) -> None:
    """Add the signed crossings, in one step, of the cut where atan2 jumps."""
    first, second, x, y = plane[0], plane[1], centre[0], centre[1]
    for side in range(2):
        for i in range(old.shape[2]):
            x0, y0 = old[side, first, i] - x, old[side, second, i] - y
            x1, y1 = new[side, first, i] - x, new[side, second, i] - y
            cross = x0 * y1 - y0 * x1
            ahead = (y0 >= 0) & (y1 < 0) & (cross > 0)
            back = (y0 < 0) & (y1 >= 0) & (cross < 0)
            turns[side, i] += np.int32(ahead) - np.int32(back)
