"""Counting zeros in the right half plane by the argument principle, and finding them."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from chimauto.continuum.kernel import Array

Function = Callable[[Array], Array]


@dataclass(frozen=True)
class Contour:
    """A function's `values` at `points` up a vertical line, close enough to follow its phase."""

    points: Array
    values: Array

    @property
    def zeros_less_poles(self) -> int | None:
        """To the right of the line and its mirror image, or None if the phase was lost."""
        turns = np.angle(self.values[1:] / self.values[:-1])
        count = -turns.sum() / np.pi
        if not np.isfinite(count) or np.abs(turns).max() > 2 or abs(count - round(count)) > 0.1:
            return None
        return round(count)

    def guesses(self) -> Array:
        """Where zeros seem to be: Newton's step from each place where that is shortest."""
        with np.errstate(all="ignore"):
            steps = -self.values[:-1] * np.diff(self.points) / np.diff(self.values)
        sizes = np.pad(np.abs(steps), 1, constant_values=np.inf)
        dips = (sizes[1:-1] <= sizes[:-2]) & (sizes[1:-1] <= sizes[2:]) & np.isfinite(steps)
        return (self.points[:-1] + steps)[dips]


def follow(function: Function, real: float, heights: Array, gap: float = 0) -> Contour:
    """Sample from the real axis upwards, halving every step over which the value changes much.

    With a `gap`, the line steps round the origin at that distance.
    """
    arc = gap * np.exp(1j * np.linspace(0, np.pi / 2, 9 if gap else 1))
    points = real + np.append(arc, 1j * np.unique(heights[heights > gap]))
    with np.errstate(all="ignore"):
        values = function(points)
        for _ in range(50):
            rough = np.abs(np.log(values[1:] / values[:-1])) > 0.8
            room = np.abs(np.diff(points)) > 1e-14 * np.abs(points[1:]) + 1e-5 * real
            at = np.flatnonzero(rough & room)
            if not at.size or len(points) > 50_000:
                break
            middles = (points[at] + points[at + 1]) / 2
            points, values = (
                np.insert(points, at + 1, middles),
                np.insert(values, at + 1, function(middles)),
            )
    return Contour(points, values)


def polish(function: Function, guesses: Array, reach: Array, scale: float) -> Array:
    """The secant method from each guess, with NaN where it fails.

    `reach` is how far each guess is from a singularity. Zeros are given in the upper half plane.
    """

    def mirrored(s: Array) -> Array:
        values = function(s.real + 1j * np.abs(s.imag))
        return np.where(s.imag < 0, values.conj(), values)

    roots, active = np.full(len(guesses), np.nan, complex), np.arange(len(guesses))
    new: Array = guesses + 0j
    old: Array = new + 1e-3 * reach
    with np.errstate(all="ignore"):
        old_values = mirrored(old) if len(old) else old
        for _ in range(25):
            if not active.size:
                break
            values = mirrored(new)
            step = np.where(values == 0, 0, -values * (new - old) / (values - old_values))
            done = np.abs(step) <= 1e-9 * reach[active] + 1e-15 * scale
            roots[active[done]] = (new + step)[done]
            step *= np.minimum(
                1, 2 * np.maximum(reach[active], np.abs(new - guesses[active])) / np.abs(step)
            )
            going = ~done & np.isfinite(step) & (np.abs(new) < 1e4 * scale)
            active, old, old_values, new = (
                active[going],
                new[going],
                values[going],
                (new + step)[going],
            )
    return roots.real + 1j * np.where(np.abs(roots.imag) < 1e-7 * scale, 0, np.abs(roots.imag))


def distinct(roots: Array, scale: float) -> Array:
    """Without failures and repeats, rightmost first."""
    kept: list[complex] = []
    for root in sorted(roots[np.isfinite(roots)], key=lambda s: -s.real):
        if all(abs(root - other) > 1e-10 * scale + 1e-5 * abs(root.real) for other in kept):
            kept.append(root)
    return np.array(kept, dtype=complex)
