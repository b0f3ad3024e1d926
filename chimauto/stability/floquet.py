"""The stability of a periodic chimera.

As for fixed points, a true exponent is one that stays put when the drifting quadrature is
refined. The monodromy matrix on a few drifting nodes says which exponents may grow. A doubtful
one is then sought on many more nodes, twice, as an eigenvalue of the harmonic balance's Jacobian.
"""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property

import numpy as np

from chimauto.continuum.kernel import Array
from chimauto.discrete import conditions, resolution
from chimauto.discrete.blocks import CurveBlocks
from chimauto.discrete.condensed import Condensed
from chimauto.discrete.curvature import on_nodes
from chimauto.discrete.equations import Instants, Linearisation, snapshots
from chimauto.discrete.state import State
from chimauto.discrete.system import System
from chimauto.stability.assess import Stability
from chimauto.stability.monodromy import multipliers

# Growth of less than this in one period is within the integration's error.
RESOLUTION = 1e-6
_LARGEST_ERROR = 0.02  # in the trivial multiplier's direction, for stability to be known
# Drifting nodes for each purpose: with one spread, two, and more. Counts that are compared differ
# in parity: every even one puts a band's own mode at the centre of a symmetric spread.
_NODES = {
    "own": (6, 3, 3),  # for the monodromy matrix, unless the system has fewer
    "screen": (6, 3, 3),  # the same, whatever the system has
    "coarse": (5, 2, 2),
    "glance": (3, 2, 2),
    "fine": (20, 8, 4),
    "finer": (31, 13, 7),
}


class Exponents:
    """The Floquet exponents of one orbit, with imaginary parts from 0 to half its clock's rate."""

    def __init__(self, system: System, state: State, level: str = "own") -> None:
        assert state.clock
        self.system, self.state, self.period = system, state, state.period / state.clock.repeats
        at_nodes = (
            system.at_nodes(state.parameters, True)[0] if len(system.drifting) else np.ones(1)
        )
        self.is_spread = bool(np.any(at_nodes != at_nodes[0]))
        self.trimmed = resolution.outline(state, resolution.ORBIT_TAIL_TOLERANCE / 10)
        self.multipliers = multipliers(*self.on_nodes(level))
        if state.harmonics and not self.multipliers.error < _LARGEST_ERROR:
            # The integration damps the grid's last harmonics, so keep those clear of the orbit's.
            self.trimmed = state.with_harmonics(4 * state.harmonics // 3)
            self.multipliers = multipliers(*self.on_nodes(level))
        self.values = self.of(self.multipliers.values)
        if self.is_spread and state.clock.rotating and level == "own" and len(system.drifting) < 4:
            # So few nodes give a band's edge no pair that could grow out of it.
            more = self.of(multipliers(*self.on_nodes("screen")).values)
            values = [*filter(self.is_real, self.values), *(s for s in more if not self.is_real(s))]
            self.values = np.array(sorted(values, key=lambda s: -s.real), complex)
        self.doubtful: list[complex] = []
        self.known: list[complex] = []  # the true ones that have been found to grow

    def on_nodes(self, level: str, state: State | None = None) -> tuple[System, State]:
        """The orbit, interpolated to another number of drifting nodes."""
        shape, state = self.system.drifting.shape, state or self.trimmed
        if not shape:
            return self.system, state
        count = _NODES[level][min(3, sum(n > 1 for n in shape)) - 1] if self.is_spread else 1
        counts = [min(n, count) if n == 1 or level == "own" else count for n in shape]
        if level == "coarse" and tuple(counts) == shape:  # on the same nodes, all would stay put
            counts = [n + (n > 1) for n in counts]
        system = replace(self.system, drifting=self.system.with_nodes(1, counts).drifting)
        return system, system.interpolated(state, self.system)

    def of(self, values: Array) -> Array:
        """Multipliers as exponents, one of each conjugate pair."""
        upper = values[(values.imag >= 0) & (np.abs(values) > 1e-12)]
        return (np.log(np.abs(upper)) + 1j * np.abs(np.angle(upper))) / self.period

    def is_real(self, s: complex) -> bool:
        """Whether its multiplier is."""
        return not s.imag or s.imag * self.period > np.pi - 1e-12

    def growing(self, candidates: Array) -> list[complex]:
        """The true ones among exponents that grow on a few nodes, fastest first.

        One that is the same on other nodes is true. The others are a band's own modes,
        unless the fastest of them settles on refinement; then the next is tried, and so on.
        """
        found: list[complex] = []
        refine = True
        for s in candidates:
            root: complex | None = s
            if not self.is_spread or self.is_real(s):
                root = self.true(s)
            elif np.abs(self._coarse - s).min() > 0.02 * s.real + RESOLUTION / self.period:
                root = self.true(s, growing_only=True) if refine else None
                refine = root is not None
                root = None if root and np.any(np.isclose(found, root, 1e-3, 0)) else root
            if root is not None and root.real > RESOLUTION / self.period:
                found.append(root)
        self.known = found
        return found

    def true(self, s: complex, growing_only: bool = False) -> complex | None:
        """Where an exponent settles as the quadrature is refined, or None if it does not."""
        if not self.is_spread or not s.imag:
            return s
        if self.is_real(s):  # a band's own pairs turn real for a moment as they pass -1
            gaps = [abs(other - s) for other in self._coarse if other.imag and self.is_real(other)]
            return s if min(gaps, default=np.inf) < 0.3 * abs(s.real) + 0.02 / self.period else None
        first = max(_near(self._refined("fine"), s, 20), key=lambda root: root.real, default=None)
        if first is None or (growing_only and first.real < 0):
            return None
        second = min(
            _near(self._refined("finer"), first, 8),
            key=lambda root: abs(root - first),
            default=None,
        )
        if (
            second is None
            or abs(second - first) > 0.3 * abs(second.real) + 30 * RESOLUTION / self.period
        ):
            return None
        if abs(second - s) > 0.1 * abs(s.real):
            self.doubtful.append(second)
        return second

    @cached_property
    def _coarse(self) -> Array:
        return self.of(multipliers(*self.on_nodes("coarse")).values)

    def _refined(self, level: str) -> Linearisation:
        return Linearisation(*self.on_nodes(level, resolution.outline(self.state)))

    def nearest(self, guess: complex) -> complex | None:
        if not self.values.size:
            return None
        found = complex(self.values[np.argmin(np.abs(self.values - guess))])
        if not self.is_spread or self.is_real(guess):
            return found
        known = min(self.known, key=lambda s: abs(s - guess), default=np.inf)
        return known if abs(known - guess) < 0.3 * guess.imag else self.true(guess)

    def is_isolated(self, s: complex) -> bool:
        return True

    def is_resolved(self, s: complex) -> bool:
        return s not in self.doubtful


def _near(linear: Linearisation, shift: complex, steps: int) -> list[complex]:
    """The exponents next to a shift that so many steps of shift-and-invert Arnoldi converge on."""
    condensed, template = Condensed(linear, shift), linear.state
    size = sum(part.size for part in template)
    basis, hessenberg = np.zeros((steps + 1, size), complex), np.zeros((steps + 1, steps), complex)
    start = np.concatenate([part.ravel() for part in conditions.mode(condensed).right])
    basis[0] = start / np.linalg.norm(start)
    for k in range(steps):
        image = condensed.solve(on_nodes(template.filled(basis[k])))
        vector = np.concatenate([part.ravel() for part in image])
        for _ in range(2):
            hessenberg[: k + 1, k] += (weights := basis[: k + 1].conj() @ vector)
            vector -= weights @ basis[: k + 1]
        hessenberg[k + 1, k] = np.linalg.norm(vector)
        basis[k + 1] = vector / hessenberg[k + 1, k]
    values, vectors = np.linalg.eig(hessenberg[:-1])
    converged = np.abs(hessenberg[-1, -1] * vectors[-1]) < 1e-4 * np.abs(values)
    return [complex(s) for s in shift + 1 / values[converged] if s.imag > 1e-3 * shift.imag]


def assess_orbit(condensed: Condensed, critical: int = 0) -> Stability:
    """`critical` multipliers, the real ones nearest to 1, are left out."""
    system, state = condensed.linear.system, condensed.linear.state
    try:
        if state.clock and state.clock.rotating and not critical:
            glance = Exponents(system, resolution.outline(state), "glance")
            saddle = _uncounted_saddle(glance, glance.values)
            if saddle and saddle.rate * glance.period > 0.02:
                return saddle
        spectrum = Exponents(system, state)
        if not spectrum.multipliers.error < _LARGEST_ERROR:
            return Stability(None)  # a long pause at a saddle magnifies every error
        values, floor = spectrum.values, RESOLUTION / spectrum.period
        real = np.flatnonzero(values.imag == 0)
        real, values = real[np.argsort(np.abs(values[real]))], values.copy()
        if real.size and not critical and abs(values[real[0]]) * spectrum.period < 5e-3:
            # Next to a fold, take the sign from the very equations that locate the fold.
            found = conditions.mode(condensed)
            exact = (-found.value / found.overlap).real
            values[real[0]] = exact if abs(exact) * spectrum.period < 1e-2 else values[real[0]]
        values = np.delete(values, real[:critical])
        if saddle := _uncounted_saddle(spectrum, values):
            return saddle
        growing = spectrum.growing(values[values.real > floor])
    except np.linalg.LinAlgError:
        return Stability(None)
    count = sum(1 if spectrum.is_real(s) else 2 for s in growing)
    rate = max(s.real for s in growing) if count else values.real.max(initial=-np.inf)
    marginal = abs(rate) <= floor
    if not count and spectrum.is_spread:
        # The rightmost exponents stand for a band, which only diffusion moves off the axis.
        blocks = snapshots(system, Instants.of(state), state.parameters, [])[-1].blocks
        damped = isinstance(blocks, CurveBlocks) and blocks.diffusion.min() > floor
        rate, marginal = np.nan, not damped
    return Stability(count, np.array(growing, complex), float(rate), bool(marginal), spectrum)


def _uncounted_saddle(spectrum: Exponents, values: Array) -> Stability | None:
    """Telling which of a saddle's weak pairs are true would cost more than the point itself."""
    growing = values[values.real > RESOLUTION / spectrum.period]
    reals = [s.real for s in growing if not s.imag]
    if spectrum.is_spread and 0 < len(reals) < len(growing):
        return Stability(None, rate=max(reals), uncounted=True)
    return None
