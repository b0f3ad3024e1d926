"""The stability of a fixed point.

A true eigenvalue is one that stays put when the drifting quadrature is refined: a zero of the
characteristic function. Those in the right half plane are counted by the argument principle.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Protocol

import numpy as np

from chimauto.continuum.kernel import Array
from chimauto.discrete.condensed import Condensed
from chimauto.discrete.noisy import Noisy
from chimauto.stability.characteristic import RESOLUTION, Characteristic
from chimauto.stability.damped import true_eigenvalues
from chimauto.stability.eigenvalues import eigenvalues
from chimauto.stability.noisy import noisy_eigenvalues
from chimauto.stability.zeros import Zeros, multiplicity

__all__ = ["Spectrum", "Stability", "assess", "multiplicity"]

# Leaving out the eigenvalues that a curve holds on the axis.
_TWINS = 1e-6  # of a Hopf frequency: another eigenvalue so near is critical too
_SPLIT = 10  # times a zero's error: another eigenvalue so near is the other half of a double zero
_OSCILLATING = 1e-3  # of a network's scale: a slower pair is stepped round like a double zero
_OFF_GRID = 0.1  # of a Hopf frequency: how far the true zero may be from that of the nodes
# Of the scale, the radius on which a simple and a double zero are stepped round. Rounding splits a
# double zero by much more than it moves a simple one.
_SIMPLE_GAP, _DOUBLE_GAP = 1e-6, 3e-4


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
            return _Plain(*eigenvalues(condensed.matrix[:, : condensed.size])).stability(known)
        if condensed.linear.system.parts.is_damped:
            return _damped(condensed, known)
        return _Network(condensed).stability(known)
    except np.linalg.LinAlgError:
        return Stability(None)


def _damped(condensed: Condensed, known: Sequence[complex]) -> Stability:
    if isinstance(condensed.linear.system, Noisy):
        values, reaches_axis = noisy_eigenvalues(condensed), False
    else:
        values, reaches_axis = true_eigenvalues(condensed.linear, 1 + multiplicity(known))
    found = _Plain(values, np.full(len(values), RESOLUTION)).stability(known)
    upper, rate = found.watched.imag >= 0, np.fmax(found.rate, 0 if reaches_axis else np.nan)
    found = replace(found, watched=found.watched[upper], floors=found.floors[upper])
    return replace(found, rate=float(rate), marginal=found.marginal or reaches_axis)


@dataclass(frozen=True)
class _Plain(Spectrum):
    """`floors` has the slowest growth that counts for each of the `eigenvalues`."""

    eigenvalues: Array
    floors: Array

    def nearest(self, guess: complex) -> complex | None:
        if not self.eigenvalues.size:
            return None
        found = self.eigenvalues[np.argmin(np.abs(self.eigenvalues - guess))]
        return complex(found.real, abs(found.imag))

    def is_isolated(self, s: complex) -> bool:
        return True

    def stability(self, known: Sequence[complex]) -> Stability:
        rest, floors = self.eigenvalues, self.floors
        for s in [*known, *(s.conjugate() for s in known if s.imag)][: rest.size]:
            place = np.argmin(np.abs(rest - s))
            if s and (twins := np.abs(rest - s) < _TWINS * abs(s)).sum() > 1:
                floors = np.where(twins, _TWINS * abs(s), floors)  # they are critical too
            error, rest, floors = rest[place], np.delete(rest, place), np.delete(floors, place)
            if not s and rest.size and np.abs(rest).min() < _SPLIT * abs(error):
                twin = np.argmin(np.abs(rest))
                rest[twin] = (rest[twin] + error).real  # a double zero splits, but keeps its sum
        growing = rest[rest.real > floors]
        upper = np.array(sorted(growing[growing.imag >= 0], key=lambda s: -s.real), complex)
        rate = float(rest.real.max()) if rest.size else np.nan
        marginal = not growing.size and bool(np.any(rest.real >= -floors))
        return Stability(len(growing), upper, rate, marginal, self, watched=rest, floors=floors)


class _Network(Spectrum):
    def __init__(self, condensed: Condensed) -> None:
        self.function = Characteristic(condensed)
        self.copies = [terms.group.copies for terms in condensed.linear.resting]

    def is_isolated(self, s: complex) -> bool:
        return bool(self.function.is_isolated(np.array([complex(s)]))[0])

    def nearest(self, guess: complex) -> complex | None:
        (root,) = Zeros(self.function).polished(np.array([complex(guess)]))
        return complex(root) if np.isfinite(root) else None

    def stability(self, known: Sequence[complex]) -> Stability:
        base, floor, size = self.function, self.function.floor, max(map(abs, known), default=0.0)
        removed, gap = [*known, *(s.conjugate() for s in known if s.imag)], 0.0
        if size > _OSCILLATING * base.scale:  # the zero lies a little off the discretised system's
            root = self.nearest(known[0])
            if root is None or abs(root - known[0]) > _OFF_GRID * size:
                return Stability(None, spectrum=self)
            removed = [root, root.conjugate()]
        elif known:
            gap = max(4 * size, base.scale * (_SIMPLE_GAP if len(removed) == 1 else _DOUBLE_GAP))

        zeros = Zeros(base, removed)
        contour = zeros.contour(gap)
        if (winding := contour.zeros_less_poles) is None:
            return Stability(None, spectrum=self)
        count = winding + base.unstable_poles + int(np.sum(base.curve_poles.real > floor))
        found = zeros.near(contour, count)
        found = found[np.abs(found) > gap]
        # Identical locked oscillators also have every mode in which they move apart.
        apart = np.zeros(0, complex)
        for poles, copies in zip(base.locked_poles, self.copies, strict=True):
            apart = np.append(apart, poles) if copies > 1 else apart
            count += (copies - 1) * int(np.sum(poles.real > floor))
        growing = found[found.real > floor]
        rate = max([base.rightmost_band, *found.real, *apart.real])
        if count < 0 or (count == 0 and growing.size):
            return Stability(None, spectrum=self)
        marginal = base.rightmost_band > -floor or abs(rate) <= floor
        if (count and rate <= floor) or np.isinf(rate):
            rate = np.nan
        watched = np.append(found[base.is_isolated(found)], apart[apart.imag >= 0])
        floors = np.full(len(watched), floor)
        return Stability(count, growing, rate, marginal, self, watched=watched, floors=floors)
