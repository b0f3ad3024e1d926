"""Counting a determinant's zeros in the right half plane, and finding them.

Like populations make zeros multiple. The determinant alone could then turn whole circles unseen,
and the secant method would crawl. But a matrix has a simple factor for each, so that is used too.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from chimauto.continuum.kernel import Array

# Along a contour. Each of the first four is a change in log f over one step.
_ROUGH = 0.8  # a larger one is halved: far below pi, at which a turn would be mistaken
_MISMATCH = 0.05  # against the matrix's estimate: that of one factor which changes by _ROUGH
_LOST = 2.0  # a turn that is left when the step cannot be halved: a zero lies on the line
_TRUSTED = 2.0  # root sum of squares over the factors, below which the estimate errs by under pi
_WHOLE = 0.1  # how far a count may be from a whole number: f is not quite constant at the top
_FINEST = 1e-5  # the shortest step, as a share of the line's distance from the imaginary axis
_HALVINGS, _MOST_POINTS = 50, 50_000  # a number has 53 bits; and a bound on the time
_ARC_POINTS = 9  # on a quarter circle round the origin, to begin with
_CHUNK = 128  # matrices held at once
# Polishing. These are shares of the `reach`, a guess's distance from a singularity.
_FIRST_STEP = 1e-3  # between the secant's first two points
_DIFFERENCE = 1e-5  # over which a matrix is taken to be linear
_CONVERGED = 1e-9  # a last step; the error that is left is far less
_PROBE = 1e-4  # how far from a zero its order is read: well outside its error
_ITERATIONS = 25  # a simple zero that takes more was not near
_SETTLING = 3  # iterations, after which steps towards a zero are shorter than the first
_SHRINKING = 0.7  # and then shrink by this; the secant's factor at a double zero is 0.62
_ALIKE = 0.1  # factors whose zeros are this close, for their distance, are stepped to as one
# These are shares of the function's `scale`.
SHALLOW = 1e-2  # a band so near the axis sets the growth rate, whatever lies far behind it
_FARTHEST = 1e4  # an iterate beyond this is running away
_REAL = 1e-7  # a smaller imaginary part is rounding, which moves a near-double zero by its root
_SAME = 1e-10  # zeros so close are one: a tenth of the slowest growth that counts
_SAME_GROWTH = 1e-5  # and so are those within this share of their growth rate
_ROUNDING = 1e-15  # of a number: a few units in its last place


class Determinant:
    """f(s) = det M(s) times a product of simple factors, with f(conj s) = conj f(s).

    Attributes:
        may_repeat: Whether its zeros may be multiple.
    """

    may_repeat: bool

    def matrices(self, s: Array) -> Array:
        """M (point, row, column), for s in the upper half plane."""
        raise NotImplementedError

    def factors(self, s: Array) -> Array:
        """(point, factor)."""
        raise NotImplementedError

    def __call__(self, s: Array) -> Array:
        return np.linalg.det(self.matrices(s)) * np.prod(self.factors(s), axis=1)

    def anywhere(self, s: Array) -> Array:
        """f in either half plane."""
        values = self(s.real + 1j * np.abs(s.imag))
        return np.where(s.imag < 0, values.conj(), values)

    def log_changes(self, starts: Array, ends: Array) -> Array:
        """Estimates of log f(end) - log f(start) with every turn in it, or NaN if it is too large.

        Each is the trace of C = 2 (M1 + M0)^-1 (M1 - M0), which is log(M0^-1 M1) to third order.
        """
        found = []
        for part in (slice(i, i + _CHUNK) for i in range(0, len(starts), _CHUNK)):
            points, places = np.unique([starts[part], ends[part]], return_inverse=True)
            places = places.reshape(2, -1)
            (old, new), (first, last) = self.matrices(points)[places], self.factors(points)[places]
            matrix, rest = (
                2 * np.linalg.solve(new + old, new - old),
                2 * (last - first) / (last + first),
            )
            squares = np.sum(matrix * matrix.mT, axis=(1, 2)) + np.sum(rest**2, axis=1)
            trace = np.trace(matrix, axis1=1, axis2=2) + rest.sum(axis=1)
            found.append(np.where(np.abs(squares) < _TRUSTED**2, trace, np.nan))
        return np.concatenate(found)

    def newton_steps(self, s: Array, h: Array) -> Array:
        """-m f / f' in the upper half plane, where m factors share the nearest zero.

        A factor with its zero at z gives M(s + h)^-1 M(s) the eigenvalue (s - z) / (s + h - z),
        and adds 1 / (s - z) to f' / f.
        """
        both = np.append(s, s + h)
        (here, beside), (own, next_to) = (
            np.split(f(both), 2) for f in (self.matrices, self.factors)
        )
        ratios = np.linalg.eigvals(np.nan_to_num(np.linalg.solve(beside, here)))
        ratios = np.hstack([ratios, own / next_to])
        pulls = (1 / np.where(ratios == 0, _ROUNDING**2, ratios) - 1) / h[:, None]
        total = pulls.sum(axis=1, keepdims=True)
        # A pole pushes, so the nearest zero is the one that pulls hardest in the common direction.
        nearest = np.take_along_axis(pulls, np.argmax((pulls / total).real, axis=1)[:, None], 1)
        return -np.sum(np.abs(pulls / nearest - 1) < _ALIKE, axis=1) / total[:, 0]


@dataclass(frozen=True)
class Contour:
    """Points up a vertical line, and the `changes` in log f between them: NaN if one is lost."""

    points: Array
    changes: Array

    @property
    def zeros_less_poles(self) -> int | None:
        """To the right of the line and its mirror image: -(the change in arg f) / pi."""
        count = -self.changes.imag.sum() / np.pi
        return round(count) if np.isfinite(count) and abs(count - round(count)) <= _WHOLE else None

    def guesses(self) -> Array:
        """Where zeros seem to be: the secant's step from each place where that is shortest."""
        with np.errstate(all="ignore"):
            steps = -np.diff(self.points) / np.expm1(self.changes)
        sizes = np.pad(np.abs(steps), 1, constant_values=np.inf)
        dips = (sizes[1:-1] <= sizes[:-2]) & (sizes[1:-1] <= sizes[2:]) & np.isfinite(steps)
        return (self.points[:-1] + steps)[dips]


def follow(function: Determinant, real: float, heights: Array, gap: float = 0) -> Contour:
    """Sample from the real axis upwards, halving every step over which the value changes much.

    With a `gap`, the line steps round the origin at that distance.
    """
    arc = gap * np.exp(1j * np.linspace(0, np.pi / 2, _ARC_POINTS if gap else 1))
    heights = np.sort(heights[heights > gap])
    heights = heights[np.diff(heights, prepend=gap) > _FIRST_STEP * real]  # like bands coincide
    points = real + np.append(arc, 1j * heights)
    estimates, fresh = np.zeros(len(points) - 1, complex), np.arange(len(points) - 1)
    with np.errstate(all="ignore"):
        values = function(points)
        for left in reversed(range(_HALVINGS)):
            changes = np.log(values[1:] / values[:-1])
            rough, lost = np.abs(changes) > _ROUGH, np.abs(changes.imag) > _LOST
            if function.may_repeat:
                estimates[fresh] = function.log_changes(points[fresh], points[fresh + 1])
                changes += 2j * np.pi * np.round((estimates - changes).imag / (2 * np.pi))
                rough = lost = np.isfinite(values[1:]) & ~(np.abs(estimates - changes) < _MISMATCH)
            room = np.abs(np.diff(points)) > 10 * _ROUNDING * np.abs(points[1:]) + _FINEST * real
            at = np.flatnonzero(rough & room)
            if not (at.size and left) or len(points) > _MOST_POINTS:
                break
            middles = (points[at] + points[at + 1]) / 2
            points = np.insert(points, at + 1, middles)
            values = np.insert(values, at + 1, function(middles))
            estimates = np.insert(estimates, at + 1, 0)
            fresh = ((at + np.arange(len(at)))[:, None] + [0, 1]).ravel()
    return Contour(points, np.where(lost, complex(np.nan, np.nan), changes))


def polish(
    function: Determinant, guesses: Array, reach: Array, scale: float, is_hasty: bool = False
) -> Array:
    """The zero that each guess leads to, in the upper half plane, or NaN.

    `reach` is how far each guess is from a singularity. The method is the secant's, or where
    zeros may be multiple, Newton's. If it `is_hasty`, a guess whose steps do not shrink is
    given up: no zero is near it, and it could meet one only by chance.
    """
    roots, active = np.full(len(guesses), np.nan, complex), np.arange(len(guesses))
    new: Array = guesses + 0j
    old: Array = new + _FIRST_STEP * reach
    farthest, largest = _FARTHEST * scale + 2 * np.abs(guesses), np.full(len(guesses), np.inf)
    with np.errstate(all="ignore"):
        values = old_values = old if function.may_repeat or not len(old) else function.anywhere(old)
        for iteration in range(_ITERATIONS):
            if not active.size:
                break
            rounding = _ROUNDING * np.maximum(scale, np.abs(new))
            if function.may_repeat:
                new = new.real + 1j * np.abs(new.imag)
                step = function.newton_steps(new, _DIFFERENCE * reach[active] + 100 * rounding)
            else:
                values = function.anywhere(new)
                step = np.where(values == 0, 0, -values * (new - old) / (values - old_values))
            done = np.abs(step) <= _CONVERGED * reach[active] + rounding
            roots[active[done]] = (new + step)[done]
            if is_hasty and not iteration:
                largest = np.abs(step)
            is_lost = (np.abs(step) > largest[active]) & (iteration >= _SETTLING)
            largest = largest * (_SHRINKING if iteration >= _SETTLING else 1)
            longest = 2 * np.maximum(reach[active], np.abs(new - guesses[active]))
            step *= np.minimum(1, longest / np.abs(step))
            going = ~(done | is_lost) & np.isfinite(step) & (np.abs(new) < farthest[active])
            active, old, new = active[going], new[going], (new + step)[going]
            values = old_values = values[going]
    return upper(roots, scale)


def upper(roots: Array, scale: float) -> Array:
    """Mirrored into the upper half plane, and real if they are so but for rounding."""
    return roots.real + 1j * np.where(np.abs(roots.imag) < _REAL * scale, 0, np.abs(roots.imag))


def distinct(roots: Array, scale: float) -> Array:
    """Without failures and repeats, rightmost first."""
    kept: list[complex] = []
    for root in sorted(roots[np.isfinite(roots)], key=lambda s: -s.real):
        if all(abs(root - other) > _SAME * scale + _SAME_GROWTH * abs(root.real) for other in kept):
            kept.append(root)
    return np.array(kept, dtype=complex)


def repeated(function: Determinant, roots: Array, reach: Array) -> Array:
    """Distinct zeros, each as often as its order m, from f(z + 2 h) / f(z + h) = 2^m."""
    if not (function.may_repeat and roots.size):
        return roots
    gaps = np.abs(roots[:, None] - np.append(roots, roots.conj()))
    h = np.minimum(_PROBE * reach, np.where(gaps > 0, gaps, np.inf).min(axis=1) / 100)
    with np.errstate(all="ignore"):
        orders = np.log2(np.abs(function(roots + 2 * h) / function(roots + h)))
    return roots.repeat(np.nan_to_num(orders, posinf=1).round().clip(1).astype(int))
