"""The compiled loops that are the same for every model."""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numba
import numpy as np
from numba.core.caching import FunctionCache

from chimauto.continuum.kernel import Array

# Fused multiply-adds and reciprocals only. Tests for NaN still work, and sums keep their order.
EXACT = frozenset({"contract", "arcp", "nsz"})

TERMS = 5

# π/2 in three pieces. The first two are short, so their multiples are exact.
_HIGH = math.floor(math.pi / 2 * 2**24) / 2**24
_MIDDLE = math.pi / 2 - _HIGH
_LOW = math.cos(math.pi / 2)
_SINE = tuple((-1) ** k / math.factorial(2 * k + 1) for k in range(7, 0, -1))
_COSINE = tuple((-1) ** k / math.factorial(2 * k) for k in range(8, 0, -1))


class _Cache(FunctionCache):
    """numba's own, but a file that it cannot load or write is compiled again."""

    def load_overload(self, *arguments: Any) -> Any:
        try:
            return super().load_overload(*arguments)
        except Exception:  # unpickling reports damage through many exception types
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, *arguments: Any) -> None:
        with suppress(Exception):  # a full disk, or a damaged index that could not be replaced
            super().save_overload(*arguments)


def compiled(function: Callable[..., Any], *, cache: bool = True, **options: Any) -> Any:
    """`function` under numba, kept on disk if there is anywhere to keep it."""
    options = {"error_model": "numpy", "fastmath": set(EXACT), **options}
    dispatcher: Any = numba.njit(function, **options)
    if cache:
        with suppress(RuntimeError, OSError):
            dispatcher._cache = _Cache(function)
    return dispatcher


def aligned_zeros(*shape: int) -> Array:
    """An array that starts on a cache line, so that vector loads do not straddle two."""
    buffer = np.zeros(math.prod(shape) + 8)
    first = -buffer.ctypes.data % 64 // 8
    return buffer[first : first + math.prod(shape)].reshape(shape)


def _inlined(function: Callable[..., Any]) -> Any:
    return compiled(function, cache=False, forceinline=True)


def regrouped(function: Callable[..., Any]) -> Any:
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


@compiled
def phasors(angles: Array, cosines: Array, sines: Array) -> None:
    for i in range(len(angles)):
        cosines[i], sines[i] = _wave(angles[i])


@_inlined
def block_ends(blocks: Array, block: int) -> tuple[np.int64, np.uint64, np.uint64]:
    """The population and the oscillators of a block. Unsigned indices need no test for < 0."""
    return np.int64(blocks[block, 0]), blocks[block, 1], blocks[block, 2]


@compiled
def average(sums: Array, totals: Array, means: Array, others: Array) -> None:
    """Each population's mean fields, and the mean of those of all the others."""
    count = len(totals)
    for field in range(sums.shape[1]):
        before = after = 0.0
        for side in range(count):
            means[side, field] = sums[side, field] / totals[side]
            others[side, field] = before
            before += means[side, field]
        for side in range(count - 1, -1, -1):
            others[side, field] = (others[side, field] + after) / max(count - 1, 1)
            after += means[side, field]


@compiled
def combine(
    rows: Array, picks: Array, weights: Array, which: int, out: Array, at: Any, held: Array,
    side: int, low: Any, high: Any,
) -> None:  # fmt: skip
    """One block of the sum of weights[which] times rows[picks[which]], put in `out` from `at`.

    Terms are taken five at a time, and a weight of 0 ends them.
    """
    for k in range(0, picks.shape[1], TERMS):
        a, b, c = picks[which, k], picks[which, k + 1], picks[which, k + 2]
        d, e = picks[which, k + 3], picks[which, k + 4]
        p, q, r = weights[which, k], weights[which, k + 1], weights[which, k + 2]
        s, t = weights[which, k + 3], weights[which, k + 4]
        if p == 0:
            break
        for row in range(rows.shape[2]):
            if not held[side, row]:
                continue
            for step in range(high - low):
                i = low + step
                term = p * rows[a, side, row, i] + q * rows[b, side, row, i]
                term += r * rows[c, side, row, i] + s * rows[d, side, row, i]
                term += t * rows[e, side, row, i]
                out[side, row, at + step] = term + out[side, row, at + step] if k else term


@regrouped
def scaled_squares(
    rows: Array, picks: Array, weights: Array, blocks: Array, held: Array, sizes: Array,
    relative: Array, divisors: Array, scratch: Array, squares: Array,
) -> None:  # fmt: skip
    """For each sum of rows, the mean square of sum / (size + relative |row 0, the state|).

    Each population's squares are divided by its entry in `divisors`.
    """
    squares[:] = 0
    for block in range(len(blocks)):
        side, low, high = block_ends(blocks, block)
        for which in range(len(squares)):
            combine(rows, picks, weights, which, scratch, np.uint64(0), held, side, low, high)
            total = 0.0
            for row in range(len(relative)):
                if not held[side, row]:
                    continue
                least, share = sizes[side, row], relative[row]
                for i in range(high - low):
                    scale = least + share * abs(rows[0, side, row, low + i])
                    total += (scratch[side, row, i] / scale) ** 2
            squares[which] += total / divisors[side]


@compiled
def count_turns(old: Array, new: Array, planes: Array, centres: Array, turns: Array) -> None:
    """Add the signed crossings, in one step, of the cut where atan2 jumps.

    `planes` has a row of (population, x, y) for each population whose angle is a polar one.
    """
    for k in range(len(planes)):
        side, first, second = planes[k, 0], planes[k, 1], planes[k, 2]
        x, y = centres[side, 0], centres[side, 1]
        for i in range(old.shape[2]):
            x0, y0 = old[side, first, i] - x, old[side, second, i] - y
            x1, y1 = new[side, first, i] - x, new[side, second, i] - y
            cross = x0 * y1 - y0 * x1
            ahead = (y0 >= 0) & (y1 < 0) & (cross > 0)
            back = (y0 < 0) & (y1 >= 0) & (cross < 0)
            turns[side, i] += np.int32(ahead) - np.int32(back)
