"""The integral of a band over a piece, taken along an arc through complex labels.

On real labels the poles i n w(s) lie on the imaginary axis, and any rule puts false eigenvalues
between them. Poles and residues are analytic in s, so the path may bend to the side on which the
poles move left. The sum is then accurate on the axis, and continues a little way through it.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.polynomial import chebyshev

from chimauto.continuum.kernel import Array
from chimauto.stability.modes import Modes

# The path is s = tanh(t + i _BEND). Where the frequency is quadratic in s, as at an end of the
# spread, the poles leave the axis at four times that angle: just short of a right one.
_BEND = 0.35
# In t, towards a band's end and towards 0. The last pole is 1e-7 of its width from the one, and
# 1e-6 from the other.
_TO_END, _TO_ZERO = 4.6, 7.0
# In t. The trapezoid rule errs by exp(-2 pi _BEND / step) of a band's strength: 1e-6, and 1e-3.
_FINE, _COARSE = 0.16, 0.32
_WEAK, _NEGLIGIBLE = 1e-3, 1e-9  # a band's residues, over the first band's
_DEGREE = 20  # of the series in s. Off the real line a longer one would swell its own rounding.
_AT_EDGE = 0.01  # of its other end: a band's end that is 0 but for the series' error
_SWELLING = 2.0  # of the mass along an arc, by modulus. A uniform density's is 1.3.
_HALVINGS, _PROBES = 4, 801  # of the bend, each of which doubles an arc's points; and points in t
_SHARP = 1e-10  # of its frequency: a band so narrow is one pole


@dataclass(frozen=True)
class Arc:
    """One band over part of a piece, from the frequency `ends[0]` to `ends[1]`.

    `poles` are (point,), and `residues` (point, row, column) have their masses in them. `path`
    has each point's s.
    """

    order: int
    ends: Array
    poles: Array
    residues: Array
    path: Array


def arcs(
    s: Array,
    bands: Modes,
    mass: Callable[[Array], Array],
    corners: Sequence[float],
    power: float,
    bend: float = _BEND,
) -> Iterator[Arc]:
    """From the bands at a piece's nodes `s`.

    `mass` is that for a unit of s. It is analytic but for `corners`, and at the ends goes as no
    lower a `power` of the label's distance. A smaller `bend` takes more points.
    """
    degree = min(len(s) - 1, round(_DEGREE * _BEND / bend))
    fit = np.linalg.pinv(chebyshev.chebvander(s, degree))
    frequencies, sizes = bands.poles[:, 0].imag, np.abs(bands.residues).max(axis=(0, 2, 3))
    frequency = chebyshev.Chebyshev(fit @ frequencies)
    is_sharp = np.ptp(frequencies) < _SHARP * frequencies.max()
    series = np.tensordot(fit, bands.residues, 1)
    cuts = sorted({-1.0, 1.0, *corners, *([] if is_sharp else _turns(frequency, s, frequencies))})
    for low, high in pairwise(cuts):
        ends = np.abs(frequency(np.array([low, high])))
        reaches = np.where(ends < ends.max() * _AT_EDGE, _TO_ZERO, _TO_END / (1 + min(power, 0)))
        for step, chosen in (
            (_FINE * bend / _BEND, sizes >= _WEAK * sizes[0]),
            (_COARSE * bend / _BEND, sizes < _WEAK * sizes[0]),
        ):
            counts = np.ceil(reaches / step)
            t = np.arange(-counts[0], counts[1] + 1) * step + 1j * bend * np.sign(ends[1] - ends[0])
            path = (low + high) / 2 + (high - low) / 2 * np.tanh(t)
            masses = np.nan_to_num(mass(path), posinf=0) * (high - low) / 2 * step / np.cosh(t) ** 2
            weights, first = (
                masses[:, None] * chebyshev.chebvander(path, degree),
                1j * frequency(path),
            )
            first = np.minimum(first.real, 0) + 1j * first.imag  # by rounding, next to an end
            if is_sharp:
                weights, first = weights.sum(axis=0, keepdims=True), 1j * ends[:1]
            for n in np.flatnonzero(chosen & (sizes > _NEGLIGIBLE * sizes[0])):
                residues = np.tensordot(weights, series[:, n], 1)
                yield Arc(int(n) + 1, (n + 1) * ends, (n + 1) * first, residues, path)


def gentle_bend(mass: Callable[[Array], Array]) -> float:
    """The largest on which a mass does not swell, as a narrow peak does off the real line."""
    t = np.linspace(-_TO_END, _TO_END, _PROBES)

    def total(bend: float) -> float:
        return float(np.abs(mass(np.tanh(t + 1j * bend)) / np.cosh(t + 1j * bend) ** 2).sum())

    bends = _BEND / 2.0 ** np.arange(_HALVINGS + 1)
    for bend in bends:
        if total(bend) <= _SWELLING * total(0):
            return float(bend)
    raise np.linalg.LinAlgError("the density is too sharp for any arc")


def _turns(frequency: chebyshev.Chebyshev, s: Array, values: Array) -> list[float]:
    """Where the frequency is greatest or least, between nodes that show it."""
    rises = np.diff(values) > 0
    zeros: Array = frequency.deriv().roots() if rises.any() != rises.all() else np.zeros(0)
    return [float(z.real) for z in zeros if abs(z.imag) < 1e-9 and s[0] < z.real < s[-1]]
