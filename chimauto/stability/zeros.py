"""Where to look for the zeros of a fixed point's characteristic function."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from chimauto.continuum.kernel import Array
from chimauto.stability import roots
from chimauto.stability.characteristic import Characteristic

# The contour's first points. It is refined from there, so they need only miss no singularity.
_TOP = 1e3  # times the farthest pole, where the function is constant to about one over this
_PER_DECADE = 3  # on the way up
_NEAR_FIELD = 4 * np.linspace(0, 1, 41)  # of the scale, or of a band's strength: where zeros lie
_ACROSS_BAND = np.linspace(-1, 1, 17)  # of its half-width
_FAINT = 1e-3  # of its half-width: a band of less strength can have zeros only at its ends
_INFLUENCE = 100  # times its strength: farther from its ends, a band hardly moves the function
_MOST_POLES = 2000  # that get a point each; so many lie closer together than a step
# Guesses. Each is in units of the scale, unless it says otherwise.
_REACH = 0.1  # how far the function is taken to be smooth, where no band is nearer
_FARTHEST = 30  # from the origin, or from the bands of a spun frame: coupling moves nothing so far
_BEHIND_POLE = np.geomspace(3e-3, 0.3, 4)  # of a band's strength, which is an upper bound
_STRONGEST = 5  # bands that are searched so
_REAL_AXIS = np.geomspace(1e-3, 10, 49)
_FAN = np.outer(np.geomspace(1e-3, 10, 9), [1, 1 + 1j, 0.3 + 1j]).ravel()  # the last resort
_RIGHTMOST = 4  # distinct lumped eigenvalues that are polished, besides those that grow
_ON_POLE = 1e-7  # a lumped eigenvalue so near a resting node's own needs no polishing


def multiplicity(values: Sequence[complex] | Array) -> int:
    """How many eigenvalues these are with their conjugates."""
    return sum(2 if s.imag else 1 for s in values)


class Zeros(roots.Determinant):
    """Those of a characteristic function, but for the `removed` ones, which are divided out."""

    def __init__(self, base: Characteristic, removed: Sequence[complex] = ()) -> None:
        self.base, self.removed, self.may_repeat = base, removed, base.may_repeat
        self.scale, self.floor = base.scale, base.floor
        # With no band, the rightmost eigenvalue is sought, and it may lie among the locked poles.
        ends = [band.landmarks for band in base.active] if base.bands else [base.poles]
        self.landmarks = np.concatenate([np.zeros(0), *ends])

    def matrices(self, s: Array) -> Array:
        return self.base.matrices(s)

    def factors(self, s: Array) -> Array:
        deflation = (s[:, None] + 2 * self.scale) / (s[:, None] - self.removed)
        return np.hstack([self.base.factors(s), deflation])

    def polished(self, guesses: Array, is_hasty: bool = False) -> Array:
        return roots.polish(self, guesses, self._reach(guesses), self.scale, is_hasty)

    def _reach(self, s: Array) -> Array:
        distances = np.abs(s[:, None] - self.landmarks).min(axis=1, initial=_REACH * self.scale)
        return np.maximum(distances, self.floor)

    def contour(self, gap: float) -> roots.Contour:
        """Its frequencies crowd towards every singularity, so that none is stepped over."""
        base, top = self.base, _TOP * max(self.scale, np.abs(self.base.poles).max())
        parts = [np.geomspace(self.floor, top, _PER_DECADE * round(np.log10(top / self.floor)))]
        parts.append(self.scale * _NEAR_FIELD)
        others = np.concatenate([*map(np.ravel, base.locked_poles), base.curve_poles])
        parts.append(np.unique(others.imag[np.abs(others.real) < self.scale])[-_MOST_POLES:])
        for band in base.active:
            farthest = min(self.scale / 2, _INFLUENCE * band.strength)
            parts.append(band.approaches(self.floor, farthest, per_decade=2))
            if not base.has_frame:  # the bands lie far out, with their eigenvalues about them
                around = np.append(_NEAR_FIELD, -_NEAR_FIELD)[::2]
                parts.append(band.centre.imag + band.strength * around)
            if band.is_continuous and band.strength > _FAINT * band.half_width:
                parts.append(band.centre.imag + band.half_width * _ACROSS_BAND)
        return roots.follow(self, self.floor, np.concatenate(parts), gap)

    def near(self, contour: roots.Contour, count: int) -> Array:
        """The zeros near the imaginary axis, and what can be found of the `count` right of it.

        With no band, the rightmost is among them. Each is given as often as it is multiple.
        """
        base, guesses = self.base, contour.guesses()
        wanted = base.is_isolated(1j * guesses.imag) | ((guesses.real > 0) & (count > 0))
        spun = 0 if base.has_frame else np.abs(self.landmarks).max(initial=0)
        guesses = guesses[wanted & (abs(guesses) < _FARTHEST * self.scale + spun)]
        is_hasty = base.rightmost_band > -roots.SHALLOW * self.scale
        found = self._with(np.zeros(0), guesses, is_hasty)

        def missing() -> int:
            return count - multiplicity(found[found.real > self.floor])

        if self.may_repeat or not base.bands or not base.has_frame:
            found = self._with_lumped(found)
        if missing() > 0 and missing() % 2:  # one of them is real
            found = self._with(found, self._real_guesses(), is_hasty=True)
        if missing() > 0 and is_hasty:
            found = self._with(found, guesses)
        if missing() > 0:  # a band's own mode hides behind its pole; the strongest grow fastest
            behind = [b.centre + b.strength * _BEHIND_POLE for b in base.active[:_STRONGEST]]
            found = self._with(found, np.ravel(behind) + 0j)
        if missing() > 0 and (missing() % 2 or base.is_isolated(1j * found.imag).all()):
            found = self._with(found, np.append(self.scale * _FAN, base.cancelled))
        return found

    def _real_guesses(self) -> Array:
        """Where the function changes sign on the positive real axis."""
        s = self.scale * _REAL_AXIS
        with np.errstate(all="ignore"):
            values = self(s + 0j).real
            crossings = s[:-1] - values[:-1] * np.diff(s) / np.diff(values)
            return crossings[values[:-1] * values[1:] < 0] + 0j

    def _with_lumped(self, found: Array) -> Array:
        guesses = roots.distinct(self.base.lumped(), self.scale)
        for root in self.removed:
            guesses = guesses[np.abs(guesses - root) > _ON_POLE * self.scale]
        guesses = guesses[: _RIGHTMOST + np.sum(guesses.real > -self.floor)]
        near, locked = (
            _ON_POLE * self.scale,
            np.concatenate([[], *map(np.ravel, self.base.locked_poles)]),
        )
        gaps = [
            np.abs(guesses[:, None] - p).min(axis=1, initial=np.inf)
            for p in (locked, self.base.poles)
        ]
        # What has the nodes' own rate is a mode in which they move apart, and no field feels it.
        apart = guesses[(gaps[0] < near) & (np.abs(guesses.real) > near)]
        apart, guesses = roots.upper(apart, self.scale), guesses[gaps[1] >= near]
        if self.base.bands:
            apart = apart[apart.real > 0]
        found = self._with(np.append(found, apart), guesses)
        if self.base.bands or not (found.size and guesses.size):
            return found
        # The two ends of a spread give zeros so close that the lumps may lead to one of them twice.
        rest = Zeros(self.base, [*self.removed, *found[found == found[0]]])
        return self._with(found, rest.polished(guesses[:1]))

    def _with(self, found: Array, guesses: Array, is_hasty: bool = False) -> Array:
        """The zeros found so far, and the true eigenvalues that more guesses lead to."""
        guesses = guesses[np.isfinite(guesses)]
        found = roots.distinct(np.append(found, self.polished(guesses, is_hasty)), self.scale)
        found = found[(found.real > self.floor) | self.base.is_isolated(found)]
        return roots.repeated(self, found, self._reach(found))
