"""The stability of a fixed point.

A true eigenvalue is one that stays put when the drifting quadrature is refined: a zero of the
characteristic function. Those in the right half plane are counted by the argument principle.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from chimauto.continuum.kernel import Array
from chimauto.discrete.condensed import Condensed
from chimauto.stability import roots
from chimauto.stability.characteristic import Characteristic
from chimauto.stability.eigenvalues import eigenvalues


class Spectrum(Protocol):
    """Access to one state's true eigenvalues."""

    def nearest(self, guess: complex) -> complex | None:
        """The eigenvalue that a guess leads to, in the upper half plane."""

    def is_isolated(self, s: complex) -> bool:
        """Whether a rate stands clear of the continuous spectrum."""

    def is_resolved(self, s: complex) -> bool:
        """Whether the system's own nodes put an isolated eigenvalue where it truly is."""
        return True


@dataclass(frozen=True, eq=False)
class Stability:
    """What is known of a state's stability, leaving aside eigenvalues that a curve holds at zero.

    Attributes:
        count: The true unstable eigenvalues, or None if they could not be counted.
        growing: Those that were found, one of each conjugate pair, rightmost first.
        rate: The largest real part in the spectrum, as far as it is known.
        marginal: Whether any of the spectrum lies on the imaginary axis.
        uncounted: Whether some are known to grow, though not how many.
        watched: A plain system's every eigenvalue; a network's isolated ones near the axis, one
            of each conjugate pair.
        floors: For each of those, the slowest growth that counts.
    """

    count: int | None
    growing: Array = field(default_factory=lambda: np.zeros(0, complex))
    rate: float = np.nan
    marginal: bool = False
    spectrum: Spectrum | None = None
    uncounted: bool = False
    watched: Array = field(default_factory=lambda: np.zeros(0, complex))
    floors: Array = field(default_factory=lambda: np.zeros(0))

    @property
    def label(self) -> str:
        if self.count is None:
            return "unstable" if self.uncounted else "unknown"
        return "unstable" if self.count else "neutral" if self.marginal else "stable"

    @property
    def isolated(self) -> list[complex]:
        """The growing eigenvalues whose frequencies lie outside the continuous spectrum."""
        spectrum = self.spectrum
        return [s for s in self.growing if spectrum and spectrum.is_isolated(1j * s.imag)]


def assess(condensed: Condensed, known: Sequence[complex] = ()) -> Stability:
    """`known` are eigenvalues on the imaginary axis to leave out, one of each conjugate pair."""
    try:
        if not condensed.linear.system.continuum.is_network:
            return _Plain(condensed).stability(known)
        return _Network(condensed).stability(known)
    except np.linalg.LinAlgError:
        return Stability(None)


def multiplicity(values: Sequence[complex] | Array) -> int:
    """How many eigenvalues these are with their conjugates."""
    return sum(2 if s.imag else 1 for s in values)


class _Plain(Spectrum):
    def __init__(self, condensed: Condensed) -> None:
        self.eigenvalues, self.floors = eigenvalues(condensed.matrix[:, : condensed.size])

    def nearest(self, guess: complex) -> complex | None:
        found = self.eigenvalues[np.argmin(np.abs(self.eigenvalues - guess))]
        return complex(found.real, abs(found.imag))

    def is_isolated(self, s: complex) -> bool:
        return True

    def stability(self, known: Sequence[complex]) -> Stability:
        rest, floors = self.eigenvalues, self.floors
        for s in [*known, *(s.conjugate() for s in known if s.imag)][: rest.size]:
            place = np.argmin(np.abs(rest - s))
            if s and (twins := np.abs(rest - s) < 1e-6 * abs(s)).sum() > 1:
                floors = np.where(twins, 1e-6 * abs(s), floors)  # they are critical too
            error, rest, floors = rest[place], np.delete(rest, place), np.delete(floors, place)
            if not s and rest.size and abs(rest[twin := np.argmin(np.abs(rest))]) < 10 * abs(error):
                rest[twin] = (rest[twin] + error).real  # a double zero splits, but keeps its sum
        growing = rest[rest.real > floors]
        upper = np.array(sorted(growing[growing.imag >= 0], key=lambda s: -s.real), complex)
        rate = float(rest.real.max()) if rest.size else np.nan
        marginal = not growing.size and bool(np.any(rest.real >= -floors))
        return Stability(len(growing), upper, rate, marginal, self, watched=rest, floors=floors)


class _Network(Spectrum):
    def __init__(self, condensed: Condensed) -> None:
        self.function = function = Characteristic(condensed)
        self.scale, self.floor = function.scale, function.floor
        self.copies = [terms.group.copies for terms in condensed.linear.resting]
        self.landmarks = np.concatenate(
            [np.zeros(0), *(band.landmarks for band in function.active)]
        )

    def is_isolated(self, s: complex) -> bool:
        return bool(self.function.is_isolated(np.array([complex(s)]))[0])

    def nearest(self, guess: complex) -> complex | None:
        (root,) = self._polished(self.function, np.array([complex(guess)]))
        return complex(root) if np.isfinite(root) else None

    def _polished(self, function: roots.Function, guesses: Array) -> Array:
        distances = np.abs(guesses[:, None] - self.landmarks).min(axis=1, initial=0.1 * self.scale)
        return roots.polish(function, guesses, np.maximum(distances, self.floor), self.scale)

    def stability(self, known: Sequence[complex]) -> Stability:
        base, size = self.function, max(map(abs, known), default=0.0)
        removed, gap = [*known, *(s.conjugate() for s in known if s.imag)], 0.0
        if size > 1e-3 * self.scale:  # the zero lies a little off the discretised system's
            root = self.nearest(known[0])
            if root is None or abs(root - known[0]) > 0.1 * size:
                return Stability(None, spectrum=self)
            removed = [root, root.conjugate()]
        elif known:  # rounding splits a double zero by much more than it moves a simple one
            gap = max(4 * size, self.scale * (1e-6 if len(removed) == 1 else 3e-4))

        def function(s: Array) -> Array:
            return base(s) * np.prod((s[:, None] + 2 * self.scale) / (s[:, None] - removed), axis=1)

        contour = roots.follow(function, self.floor, self._heights(), gap)
        if (winding := contour.zeros_less_poles) is None:
            return Stability(None, spectrum=self)
        count = winding + base.unstable_poles + int(np.sum(base.curve_poles.real > self.floor))
        found = self._eigenvalues(function, contour, count)
        found = found[np.abs(found) > gap]
        # Identical locked oscillators also have every mode in which they move apart.
        apart = np.zeros(0, complex)
        for poles, copies in zip(base.locked_poles, self.copies, strict=True):
            apart = np.append(apart, poles) if copies > 1 else apart
            count += (copies - 1) * int(np.sum(poles.real > self.floor))
        growing = found[found.real > self.floor]
        rate = max([base.rightmost_band, *found.real, *apart.real])
        if count < 0 or (count == 0 and growing.size):
            return Stability(None, spectrum=self)
        if count and rate <= self.floor:
            rate = np.nan
        watched = np.append(found[base.is_isolated(found)], apart[apart.imag >= 0])
        floors, marginal = np.full(len(watched), self.floor), base.rightmost_band > -self.floor
        return Stability(count, growing, rate, marginal, self, watched=watched, floors=floors)

    def _heights(self) -> Array:
        """Frequencies that crowd towards every singularity, so that none is stepped over."""
        function = self.function
        top = 1e3 * max(self.scale, np.abs(function.poles).max())
        parts = [np.geomspace(self.floor, top, 3 * round(np.log10(top / self.floor)))]
        parts.append(np.linspace(0, 4 * self.scale, 41))
        others = np.concatenate([*map(np.ravel, function.locked_poles), function.curve_poles])
        parts.append(others.imag[np.abs(others.real) < self.scale][:2000])
        for band in function.active:
            nearest = max(self.floor, abs(band.centre.real)) / 2
            farthest = max(10 * nearest, min(self.scale / 2, 100 * band.strength))
            offsets = np.geomspace(nearest, farthest, 2 + round(2 * np.log10(farthest / nearest)))
            parts.append((band.landmarks.imag[:, None] + [0, *offsets, *-offsets]).ravel())
            if not function.has_frame:  # the bands lie far out, with their eigenvalues about them
                parts.append(band.centre.imag + 4 * band.strength * np.linspace(-1, 1, 41))
            if band.is_continuous and band.strength > 1e-3 * band.half_width:
                parts.append(band.centre.imag + band.half_width * np.linspace(-1, 1, 17))
        return np.concatenate(parts)

    def _eigenvalues(self, function: roots.Function, contour: roots.Contour, count: int) -> Array:
        """The zeros near the imaginary axis, and what can be found of the `count` right of it."""
        guesses = contour.guesses()
        clear = self.function.is_isolated(1j * guesses.imag)
        wanted = clear | ((guesses.real > 0) & (count > 0))
        farthest = 30 * self.scale + np.abs(self.landmarks).max(initial=0) * (
            not self.function.has_frame
        )
        found = self._valid(function, guesses[wanted & (np.abs(guesses) < farthest)])

        def with_more(guesses: Array) -> Array:
            return roots.distinct(np.append(found, self._valid(function, guesses)), self.scale)

        def missing() -> int:
            return count - multiplicity(found[found.real > self.floor])

        if not self.function.bands:  # the rightmost may lie far from the axis, by the locked poles
            poles = self.function.poles
            found = with_more(poles[np.argmax(poles.real)] * np.array([0.3, 0.7, 0.999, 1.2]))
        if missing() > 0:  # a band's own mode hides behind its pole; the strongest grow fastest
            bands = self.function.active[:5]
            found = with_more(
                np.ravel([b.centre + b.strength * np.geomspace(3e-3, 0.3, 4) for b in bands]) + 0j
            )
        if missing() > 0 and (missing() % 2 or self.function.is_isolated(1j * found.imag).all()):
            sizes = self.scale * np.geomspace(1e-3, 10, 9)
            found = with_more(
                np.append(np.outer(sizes, [1, 1 + 1j, 0.3 + 1j]), self.function.cancelled)
            )
        return found

    def _valid(self, function: roots.Function, guesses: Array) -> Array:
        found = roots.distinct(self._polished(function, guesses), self.scale)
        return found[(found.real > self.floor) | self.function.is_isolated(found)]
