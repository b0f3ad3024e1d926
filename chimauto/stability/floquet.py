"""The stability of a periodic orbit.

A true exponent is one that stays put as everything is refined. With a spread it is a zero of the
return function, and otherwise an eigenvalue of the monodromy matrix. A verdict is given only if
two levels of steps and modes agree on it.
"""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property

import numpy as np

from chimauto.continuum.kernel import Array
from chimauto.discrete import conditions
from chimauto.discrete.condensed import Condensed
from chimauto.discrete.state import State
from chimauto.discrete.system import System
from chimauto.model.distributions import Measured
from chimauto.stability import roots
from chimauto.stability.assess import Stability
from chimauto.stability.characteristic import RESOLUTION
from chimauto.stability.monodromy import Orbit
from chimauto.stability.return_function import ReturnFunction

_LEVELS = 3
_AGREEMENT = 0.2  # the share by which two levels' growth rates may differ
_GONE = -3  # growth in one period: a smaller multiplier may be mere error, and surely decays
_LARGEST_ERROR = 0.02  # in the trivial multiplier's direction, for stability to be known
_NEAR_FOLD = 5e-3  # growth in one period
_NODES = (10, 4, 3)  # drifting nodes for each spread, with one, two and more, that usually suffice
_INTERPOLATION = 1e-6  # the relative error that may come of using fewer
_MOST_UNKNOWNS = 3000


class Exponents:
    """The Floquet exponents of one orbit, with imaginary parts from 0 to half its clock's rate.

    Attributes:
        floor: The slowest growth that counts.
        hints: What a `coarser` level of the same orbit found.
        function: With a spread, the function whose zeros are the true exponents.
    """

    def __init__(
        self, system: System, state: State, level: int = 0, coarser: Exponents | None = None
    ) -> None:
        self.function: ReturnFunction | None = None
        self.hints: Array = coarser.true[1] if coarser else np.zeros(0, complex)
        self.orbit: Orbit = (
            coarser.orbit if coarser else _on_nodes(system, state, _node_counts(system, state))
        )
        while True:
            nodes = self.orbit.system
            self.monodromy, counts = self.orbit.monodromy(level), nodes.drifting.shape
            self.period, drift = self.monodromy.period, np.abs(self.monodromy.frequency)
            self.floor = RESOLUTION * float(drift.mean() if drift.size else 1 / self.period)
            if len(nodes.drifting) < 2:
                return
            self.function = ReturnFunction(self.monodromy, nodes.drifting, self.floor)
            # Across a band the coupling turns by up to twice the band's width times the period.
            widths = [band.half_width for band in self.function.active if band.is_continuous]
            needed = int(2.5 + 3 * max(widths, default=0) * self.period)
            more = tuple(
                n if n == 1 or isinstance(distribution, Measured) else max(n, needed)
                for n, distribution in zip(counts, system.drifting.distributions, strict=True)
            )
            if more == counts:
                return
            if len(self.monodromy.matrix) * np.prod(more) / np.prod(counts) > _MOST_UNKNOWNS:
                raise np.linalg.LinAlgError("the bands are too wide for so long a period")
            self.orbit = _on_nodes(system, state, more)

    @cached_property
    def values(self) -> Array:
        """Those of the monodromy matrix, true or not, rightmost first."""
        return self.of(self.monodromy.multipliers.values)

    def of(self, values: Array) -> Array:
        """Multipliers as exponents, one of each conjugate pair."""
        upper = values[values.imag >= 0]
        return (np.log(np.abs(upper).clip(1e-300)) + 1j * np.abs(np.angle(upper))) / self.period

    def multiplicity(self, exponents: Array) -> int:
        """How many multipliers grow, for these exponents."""
        turns = exponents[exponents.real > self.floor].imag * self.period
        return len(turns) + int(np.sum((turns > 0) & (turns < np.pi - 1e-12)))

    @cached_property
    def rightmost_band(self) -> float:
        """Identical Ott/Antonsen oscillators have none, since they are held within that family."""
        if not self.function and self.monodromy.modes < 2:
            return -np.inf
        return float(self.monodromy.banded[1].real.max())

    @cached_property
    def true(self) -> tuple[int | None, Array]:
        """How many true multipliers grow, and the true exponents that were found."""
        if not (function := self.function):
            return self.multiplicity(self.values), self.values
        count, guesses = function.counted()
        # One that decays faster than a band does is of no account.
        wanted = (guesses.real > self.rightmost_band) & (np.abs(guesses.real) * self.period < 1)
        found = function.polished(np.append(guesses[wanted], self.hints if self.hints.size else 0))

        def with_more(guesses: Array) -> Array:
            return roots.distinct(np.append(found, function.polished(guesses)), function.scale)

        if count and count > self.multiplicity(found):
            found = with_more(self.values[self.values.real > self.floor][: 2 * count])
        if count and count > self.multiplicity(found):  # a band's own mode hides behind its poles
            offsets = np.geomspace(3e-4, 0.03, 3)
            found = with_more(np.ravel([b.centre + b.strength * offsets for b in function.active]))
        return (None if count is None or count < self.multiplicity(found) else count), found

    def nearest(self, guess: complex) -> complex | None:
        found = self.function.polished(np.array([complex(guess)])) if self.function else self.values
        return complex(found[np.argmin(np.abs(found - guess))]) if found.size else None

    def is_isolated(self, s: complex) -> bool:
        return True

    def is_resolved(self, s: complex) -> bool:
        """A curve's grid misplaces weak exponents, and so do the nodes next to a band."""
        function = self.function
        return self.monodromy.modes < 2 and not (
            function and function.is_near(np.array([s]), function.active)[0]
        )


def _on_nodes(system: System, state: State, counts: tuple[int, ...]) -> Orbit:
    if counts == system.drifting.shape:
        return Orbit(system, state)
    other = replace(system, drifting=system.with_nodes(1, counts).drifting)
    return Orbit(other, other.interpolated(state, system))


def _node_counts(system: System, state: State) -> tuple[int, ...]:
    """Identical nodes need only one. Measured values are no continuum, so their nodes all stay."""
    rule = system.drifting
    if not rule.shape:
        return ()
    values = system.at_nodes(state.parameters, True)[0].reshape(*rule.shape, -1)
    varies = [bool(np.ptp(values, axis).any()) for axis in range(len(rule.shape))]
    most = _NODES[min(len(_NODES), max(1, sum(varies))) - 1]
    # Interpolation from K nodes errs by about the K-th power of the change across them.
    change = np.ptp(state.drifting, axis=0).max() / np.abs(state.drifting).max()
    most = min(most, 2 + int(np.log(_INTERPOLATION) / np.log(np.clip(change, 1e-9, 0.5))))
    return tuple(
        (n if isinstance(distribution, Measured) else min(n, most)) if spread else 1
        for n, distribution, spread in zip(rule.shape, rule.distributions, varies, strict=True)
    )


def assess_orbit(condensed: Condensed, critical: int = 0, copies: int = 1) -> Stability:
    """Args:
    critical: How many multipliers to leave out: the real ones nearest to 1.
    copies: How many identical locked nodes each one stands for.
    """
    system, state = condensed.linear.system, condensed.linear.state
    last, growing = Stability(None), Stability(None)
    spectrum: Exponents | None = None
    for level in range(_LEVELS):
        try:
            spectrum = Exponents(system, state, level, spectrum)
            found = _verdict(spectrum, condensed, critical, copies)
        except np.linalg.LinAlgError:
            break
        alike = np.isclose(found.rate, last.rate, _AGREEMENT, 0, equal_nan=True)
        alike |= found.label == "neutral" or max(found.rate, last.rate) * spectrum.period < _GONE
        if alike and found.label == last.label != "unknown":
            if found.count == last.count:
                return found
            growing = replace(found, count=None, uncounted=True)
        last = found
    return growing


def _verdict(spectrum: Exponents, condensed: Condensed, critical: int, copies: int) -> Stability:
    monodromy, floor, period = spectrum.monodromy, spectrum.floor, spectrum.period
    if not monodromy.error < _LARGEST_ERROR:
        return Stability(None)  # a long pause at a saddle magnifies every error
    count, found = spectrum.true
    real = np.flatnonzero(found.imag == 0)
    real, values = real[np.argsort(np.abs(found[real]))], found.copy()
    if len(real) < critical:
        return Stability(None)
    sure = np.abs(values.real) <= floor
    if real.size and not critical and abs(values[real[0]]) * period < _NEAR_FOLD:
        # Next to a fold, take the sign from the very equations that locate the fold.
        mode = conditions.mode(condensed)
        exact = (-mode.value / mode.overlap).real
        if abs(exact - values[real[0]]) < _AGREEMENT * abs(exact) + monodromy.error / period:
            values[real[0]], sure[real[0]] = exact, True
    if not condensed.linear.drifting:  # the orbit's own error shows in its trivial multiplier
        sure |= np.abs(values.real) * period > abs(monodromy.multipliers.trivial - 1)
        if np.any(~np.delete(sure, real[:critical])):
            count, values = None, np.where(sure, values, -np.inf)
    values = np.delete(values, real[:critical])
    # Identical locked oscillators also have every mode in which they move apart.
    apart = spectrum.of(monodromy.own_modes[0][0].ravel()) if copies > 1 else np.zeros(0, complex)
    rate = float(max([spectrum.rightmost_band, *values.real, *apart.real]))
    growing = values[values.real > floor]
    if count is None:
        if rate > floor:
            return Stability(None, growing, rate, spectrum=spectrum, uncounted=True)
        return Stability(None)
    count += spectrum.multiplicity(values) - spectrum.multiplicity(found)
    count += (copies - 1) * spectrum.multiplicity(apart)
    marginal = spectrum.rightmost_band > -floor or abs(rate) <= floor
    return Stability(
        count, growing, np.nan if count and rate <= floor else rate, marginal, spectrum
    )
