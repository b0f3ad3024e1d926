"""Conditions for folds, Hopf points and Takens-Bogdanov points, in minimally augmented form.

Bordering the condensed matrix at a shift gives a scalar g that vanishes where the shift is an
eigenvalue. A fold is g(0) = 0. With kappa = frequency², a Hopf point is

    (g(s) + g(-s)) / 2 = 0,   (g(s) - g(-s)) / (2 s) = 0,   s² = -kappa,

which stays regular at kappa = 0, where it is the condition for Takens-Bogdanov.
"""

from __future__ import annotations

import cmath
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from chimauto.continuum.kernel import Array
from chimauto.discrete.condensed import Condensed
from chimauto.discrete.curvature import gradient, on_nodes
from chimauto.discrete.equations import Linearisation
from chimauto.discrete.state import Resolution, State

# At these shifts the imaginary part of g gives its derivative. The one for Hopf points is no
# smaller because the derivative by kappa divides a difference by its square.
SMALLEST_SHIFT = {"hopf": 1e-5, "bt": 1e-8}
LINEAR = ("linear", "period")  # the conditions that a `Linear` stands for


@dataclass(frozen=True)
class Linear:
    """The condition row . shared = value. A short row is for the last of the shared unknowns."""

    row: tuple[float, ...]
    value: float

    @classmethod
    def of_period(cls, period: float) -> Linear:
        """A breathing orbit's frequency is its last shared unknown, at any resolution."""
        return cls((1.0,), 2 * np.pi / period)

    def row_for(self, state: State) -> Array:
        return np.pad(np.array(self.row, dtype=float), (len(state.shared) - len(self.row), 0))


@dataclass(frozen=True)
class Mode:
    """g at one shift, and the vectors that are eigenvectors where it vanishes."""

    shift: complex
    value: complex
    right: State
    left: State
    borders: tuple[Array, Array]

    def at(self, resolution: Resolution) -> Mode:
        """Enough of the mode, on other grids, to pass its signs on."""
        right, left = (_real(vector).at(resolution) for vector in (self.right, self.left))
        return replace(self, right=right, left=left)

    @property
    def overlap(self) -> complex:
        """The derivative of g by the shift. It vanishes at a double eigenvalue."""
        return self.left.dot(on_nodes(self.right))


def mode(
    condensed: Condensed, near: Mode | None = None, borders: tuple[Array, Array] | None = None
) -> Mode:
    """The mode nearest to the shift. Given one `near` it, the vectors keep that one's sign."""
    size = condensed.size
    matrix = np.zeros((size + 1, size + 1), condensed.matrix.dtype)
    matrix[:size, :size], last = condensed.matrix[:, :size], np.eye(size + 1)[-1]
    if near:
        borders = condensed.small(near.left).real, condensed.small(near.right).real
    # Any real borders give the same zeros. Those along the null vectors are best conditioned.
    arbitrary = np.sin(np.arange(1.0, size + 1) ** 2)
    column, row = borders or (arbitrary, arbitrary)
    for _ in range(1 if borders else 3):
        matrix[:size, size], matrix[size, :size] = (v / np.linalg.norm(v) for v in (column, row))
        right, left = np.linalg.solve(matrix, last), np.linalg.solve(matrix.T, last)
        column, row = left[:size].real, right[:size].real
    used = matrix[:size, size].real, matrix[size, :size].real
    vectors = condensed.expand(right[:size]), condensed.expand_left(left[:size])
    return Mode(condensed.shift, right[size], *vectors, used)


@dataclass(frozen=True)
class Equations:
    """The values and gradients of some conditions, and the mode behind each condition."""

    values: list[float]
    rows: list[State]
    modes: list[Mode]


def evaluate(
    condensed: Condensed,
    conditions: Sequence[str],
    near: Sequence[Mode] = (),
    held: Linear | None = None,
) -> Equations:
    """`condensed` is unshifted. A Hopf condition takes kappa from the state's `extra`.

    A linear condition is the one `held`, and has no mode.
    """
    linear, found, earlier = condensed.linear, Equations([], [], []), iter(near)
    for condition in conditions:
        if condition in LINEAR:
            assert held
            row = held.row_for(linear.state)
            found.values.append(row @ linear.state.shared - held.value)
            found.rows.append(replace(linear.state.zeros(), shared=row))
            continue
        previous = next(earlier, None)
        if condition == "fold":
            first = mode(condensed, previous)
            found.values.append(first.value.real)
            found.rows.append(_real(_slope(linear, first)))
        else:
            kappa = linear.state.extra[0] if condition == "hopf" else 0.0
            least = SMALLEST_SHIFT[condition]
            shift = cmath.sqrt(-kappa) if abs(kappa) > least**2 else 1j * least
            first = mode(Condensed(linear, shift), previous)
            _add_pair(found, linear, first, has_kappa=condition == "hopf")
        found.modes.append(first)
    return found


def _add_pair(found: Equations, linear: Linearisation, plus: Mode, has_kappa: bool) -> None:
    s = plus.shift
    at_minus: tuple[Any, ...]
    at_plus: tuple[Any, ...] = (plus.value, _slope(linear, plus), plus.overlap)
    if s.real:  # past Takens-Bogdanov, where the two shifts are not conjugates
        minus = mode(Condensed(linear, -s), borders=plus.borders)
        at_minus = (minus.value, _slope(linear, minus), minus.overlap)
    else:
        at_minus = (np.conj(plus.value), at_plus[1].map(np.conj), np.conj(plus.overlap))
    even = [(p + m) * 0.5 for p, m in zip(at_plus, at_minus, strict=True)]
    odd = [(p - m) * (0.5 / s) for p, m in zip(at_plus, at_minus, strict=True)]
    by_kappa = [-odd[2] / 2, (odd[0] - even[2]) / (2 * s**2)]
    for (value, row, _), slope in zip((even, odd), by_kappa, strict=True):
        found.values.append(value.real)
        found.rows.append(_real(replace(row, extra=np.full(row.extra.shape, slope * has_kappa))))


def _slope(linear: Linearisation, found: Mode) -> State:
    return gradient(linear, found.left, found.right) * -1


def _real(vector: State) -> State:
    return vector.map(np.real)
