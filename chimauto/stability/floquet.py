"""The stability of a periodic orbit.

A true exponent is one that stays put as everything is refined. With a spread it is a zero of the
return function, and otherwise an eigenvalue of the monodromy matrix. A verdict is given only if
two levels of steps and modes agree on it.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from chimauto.continuum.kernel import Array
from chimauto.cores import Meanwhile
from chimauto.discrete import conditions
from chimauto.discrete.condensed import Condensed
from chimauto.discrete.group import Group
from chimauto.discrete.quadrature import gauss
from chimauto.discrete.state import State
from chimauto.discrete.system import System
from chimauto.model.distributions import Measured
from chimauto.stability import damped
from chimauto.stability.assess import Spectrum, Stability
from chimauto.stability.characteristic import RESOLUTION
from chimauto.stability.monodromy import Orbit
from chimauto.stability.multipliers import TINY
from chimauto.stability.return_function import ReturnFunction
from chimauto.stability.roots import SHALLOW

_LEVELS = 3  # of refinement: each costs about three times the last
_AGREEMENT = 0.2  # the share by which two levels' growth rates may differ
_GONE = -3  # growth in one period: a smaller multiplier may be mere error, and surely decays
_LARGEST_ERROR = 0.02  # in the trivial multiplier's direction, for stability to be known
_NEAR_FOLD = 5e-3  # growth in one period, below which the steps' error could change its sign
_BEHIND_POLES = np.geomspace(3e-4, 0.03, 3)  # guesses, as shares of a band's strength, a bound
_HALF_TURN = 1e-12  # radians: a multiplier so near the negative axis is real but for rounding
_NODES = (10, 4, 3)  # drifting nodes for each spread, with one, two and more, that usually suffice
_INTERPOLATION = 1e-6  # the relative error that may come of using fewer
_CHANGES = (
    1e-9,
    0.5,
)  # relative, across the nodes: beyond these, 2 nodes or `_NODES` are the answer
# Nodes that interpolate the coupling: so many, and more for each radian that a band's end gains on
# its centre in a period.
_SPARE_NODES, _NODES_PER_RADIAN = 2.5, 3
_MOST_UNKNOWNS = 3000  # of a monodromy matrix: 70 MB, and about a minute


class Exponents:
    """The Floquet exponents of one orbit, with imaginary parts from 0 to half its clock's rate.

    Attributes:
        floor: The slowest growth that counts.
        hints: What a coarser level of the same orbit found.
        function: With a spread, the function whose zeros are the true exponents.
    """

    def __init__(
        self, system: System, state: State, level: int = 0, orbit: Orbit | None = None
    ) -> None:
        """The `orbit` is that of another level, if there was one."""
        self.function: ReturnFunction | None = None
        self.hints: Array = np.zeros(0, complex)
        self.orbit = orbit or _on_fewest_nodes(system, state)
        while True:
            self.monodromy = monodromy = self.orbit.monodromy(level)
            self.period, self.floor = monodromy.period, RESOLUTION * monodromy.pace
            if all(len(part.matrices) == 1 for part in monodromy.drifting):
                return
            self.function = ReturnFunction(monodromy, self.floor)
            groups = self.orbit.system.groups
            more = [_enough_nodes(group, self.function) for group in groups]
            if more == [group.rule.shape for group in groups]:
                return
            sizes = [part.matrices.shape[1] for part in monodromy.held]
            if np.dot(sizes, list(map(math.prod, more))) > _MOST_UNKNOWNS:
                raise np.linalg.LinAlgError("the bands are too wide for so long a period")
            self.orbit = _on_nodes(system, state, more)

    @cached_property
    def values(self) -> Array:
        """Those of the monodromy matrix, true or not, rightmost first."""
        return self.of(self.monodromy.multipliers.values)

    def of(self, values: Array) -> Array:
        """Multipliers as exponents, one of each conjugate pair."""
        upper = values[values.imag >= 0]
        return (np.log(np.abs(upper).clip(TINY)) + 1j * np.abs(np.angle(upper))) / self.period

    def multiplicity(self, exponents: Array) -> int:
        """How many multipliers grow, for these exponents."""
        turns = exponents[exponents.real > self.floor].imag * self.period
        return len(turns) + int(np.sum((turns > 0) & (turns < np.pi - _HALF_TURN)))

    @cached_property
    def rightmost_band(self) -> float:
        """Identical Ott/Antonsen oscillators have none, since they are held within that family."""
        banded = [p for p in self.monodromy.drifting if p.waves > 1 or len(p.matrices) > 1]
        return max((float(part.banded[1].real.max()) for part in banded), default=-np.inf)

    @cached_property
    def true(self) -> tuple[int | None, Array]:
        """How many true multipliers grow, and the true exponents that were found."""
        if not (function := self.function):
            return self.multiplicity(self.values), self.values
        count, guesses = function.counted()
        # One that decays faster than a band does is of no account.
        wanted = (guesses.real > self.rightmost_band) & (np.abs(guesses.real) * self.period < 1)
        is_hasty = self.rightmost_band > -SHALLOW * function.scale
        found = function.polished(guesses[wanted], is_hasty)

        def with_more(guesses: Array) -> Array:
            return function.repeated(np.append(found, function.polished(guesses)))

        found = with_more(np.unique(self.hints) if self.hints.size else np.zeros(1))
        if count and count > self.multiplicity(found):
            found = with_more(self.values[self.values.real > self.floor][: 2 * count])
        if count and count > self.multiplicity(found) and is_hasty:
            found = with_more(guesses[wanted])
        if count and count > self.multiplicity(found):  # a band's own mode hides behind its poles
            behind = [band.centre + band.strength * _BEHIND_POLES for band in function.active]
            found = with_more(np.ravel(behind))
        return (None if count is None or count < self.multiplicity(found) else count), found

    def nearest(self, guess: complex) -> complex | None:
        found = self.function.polished(np.array([complex(guess)])) if self.function else self.values
        return complex(found[np.argmin(np.abs(found - guess))]) if found.size else None

    def is_isolated(self, s: complex) -> bool:
        return True

    def is_resolved(self, s: complex) -> bool:
        """A curve's grid misplaces weak exponents, and so do the nodes next to a band."""
        function = self.function
        return not self.orbit.uniform and not (
            function and function.is_near(np.array([s]), function.active)[0]
        )


def _on_fewest_nodes(system: System, state: State) -> Orbit:
    pairs = zip(system.groups, state.nodes, strict=True)
    return _on_nodes(system, state, [_node_counts(*pair, state) for pair in pairs])


def _on_nodes(system: System, state: State, counts: list[tuple[int, ...]]) -> Orbit:
    """With each group on so many nodes."""
    rules = list(system.rules)
    for group, shape in zip(system.groups, counts, strict=True):
        if shape != group.rule.shape:
            rules[group.population] = gauss(group.rule.distributions, shape)
    if tuple(rules) == system.rules:
        return Orbit(system, state)
    other = replace(system, rules=tuple(rules))
    return Orbit(other, other.interpolated(state, system))


def _node_counts(group: Group, nodes: Array, state: State) -> tuple[int, ...]:
    """Identical drifting nodes need only one. Measured values are no continuum, so theirs stay."""
    rule = group.rule
    if group.rests or not rule.shape:
        return rule.shape
    values = group.constants(state.parameters)[0].reshape(*rule.shape, -1)
    varies = [bool(np.ptp(values, axis).any()) for axis in range(len(rule.shape))]
    most = _NODES[min(len(_NODES), max(1, sum(varies))) - 1]
    # Interpolation from K nodes errs by about the K-th power of the change across them.
    change = np.ptp(nodes, axis=0).max() / np.abs(nodes).max().clip(TINY)
    most = min(most, 2 + int(np.log(_INTERPOLATION) / np.log(np.clip(change, *_CHANGES))))
    return tuple(
        (n if isinstance(distribution, Measured) else min(n, most)) if spread else 1
        for n, distribution, spread in zip(rule.shape, rule.distributions, varies, strict=True)
    )


def _enough_nodes(group: Group, function: ReturnFunction) -> tuple[int, ...]:
    """Across a band the coupling turns by up to twice the band's width times the period."""
    rule = group.rule
    widths = [b.half_width for b in function.active if b.rule is rule and b.is_continuous]
    needed = int(_SPARE_NODES + _NODES_PER_RADIAN * max(widths, default=0) * function.period)
    return tuple(
        n if n == 1 or isinstance(distribution, Measured) else max(n, needed)
        for n, distribution in zip(rule.shape, rule.distributions, strict=True)
    )


def assess_orbit(condensed: Condensed, critical: int = 0) -> Stability:
    """`critical` is how many multipliers to leave out: the real ones nearest to 1."""
    system, state = condensed.linear.system, condensed.linear.state
    if system.parts.is_damped and system.continuum.is_network:
        return _damped(system, state, critical)
    last, growing = Stability(None), Stability(None)
    with suppress(np.linalg.LinAlgError):
        for spectrum in _levels(system, state):
            found = _verdict(spectrum, condensed, critical)
            alike = np.isclose(found.rate, last.rate, _AGREEMENT, 0, equal_nan=True)
            is_gone = max(found.rate, last.rate) * spectrum.period < _GONE
            alike |= found.label == "neutral" or is_gone
            if alike and found.label == last.label != "unknown":
                if found.count == last.count:
                    return found
                growing = replace(found, count=None, uncounted=True)
            last = found
    return growing


def _levels(system: System, state: State) -> Iterator[Exponents]:
    """Each finer than the last. The first two are always needed, so they are begun together."""
    orbit = _on_fewest_nodes(system, state)
    second = Meanwhile(partial(Exponents, system, state, 1, orbit), is_long=bool(orbit.uniform))
    yield (coarser := Exponents(system, state, 0, orbit))
    for level in range(1, _LEVELS):
        is_begun = level == 1 and coarser.orbit is orbit
        finer = second.result() if is_begun else Exponents(system, state, level, coarser.orbit)
        finer.hints = coarser.true[1]
        yield (coarser := finer)


@dataclass(frozen=True)
class _Dense(Spectrum):
    """Every exponent of an orbit on damped nodes, one of each conjugate pair."""

    values: Array

    def nearest(self, guess: complex) -> complex | None:
        return complex(self.values[np.argmin(np.abs(self.values - guess))])

    def is_isolated(self, s: complex) -> bool:
        return True


def _damped(system: System, state: State, critical: int) -> Stability:
    """A multiplier that is nearer to the unit circle than the trivial one is to 1 is not told."""
    try:
        values, trivial = damped.multipliers(system, state)
    except np.linalg.LinAlgError:
        return Stability(None)
    nearest = np.argsort(np.where(values.imag, np.inf, np.abs(values - 1)))
    values, error = np.delete(values, nearest[:critical]), abs(trivial - 1)
    growth = np.log(np.abs(values).clip(TINY))
    if not error < _LARGEST_ERROR or np.any(np.abs(growth) < error):
        return Stability(None)
    upper = ((growth + 1j * np.abs(np.angle(values))) / state.period)[values.imag >= 0]
    upper = upper[np.argsort(-upper.real)]
    count, rate = int(np.sum(growth > 0)), float(upper[0].real)
    return Stability(count, upper[upper.real > 0], rate, spectrum=_Dense(upper))


def _verdict(spectrum: Exponents, condensed: Condensed, critical: int) -> Stability:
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
    # Identical resting oscillators also have every mode in which they move apart.
    apart = np.zeros(0, complex)
    for part in (part for part in monodromy.held if part.group.rests and part.group.copies > 1):
        apart = np.append(apart, spectrum.of(part.modes[0].ravel()).repeat(part.group.copies - 1))
    rate = float(max([spectrum.rightmost_band, *values.real, *apart.real]))
    growing = values[values.real > floor]
    if count is None:
        if rate > floor:
            return Stability(None, growing, rate, spectrum=spectrum, uncounted=True)
        return Stability(None)
    count += spectrum.multiplicity(values) - spectrum.multiplicity(found)
    count += spectrum.multiplicity(apart)
    marginal = spectrum.rightmost_band > -floor or abs(rate) <= floor
    is_unknown = (count and rate <= floor) or np.isinf(rate)
    return Stability(count, growing, np.nan if is_unknown else rate, marginal, spectrum)
