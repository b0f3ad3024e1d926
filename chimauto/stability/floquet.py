"""The stability of a periodic chimera.

As for fixed points, a true exponent is one that stays put when the drifting quadrature is
refined. The monodromy matrix on a few drifting nodes says which exponents may grow. Each of those
is then sought on many more nodes, twice, as a zero of the harmonic balance's own determinant.
"""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property

import numpy as np

from chimauto.continuum.kernel import Array
from chimauto.discrete import conditions, resolution
from chimauto.discrete.blocks import CurveBlocks
from chimauto.discrete.condensed import Condensed
from chimauto.discrete.equations import Instants, Linearisation, snapshots
from chimauto.discrete.state import State
from chimauto.discrete.system import System
from chimauto.stability.assess import Stability
from chimauto.stability.monodromy import multipliers

# Growth of less than this in one period is within the integration's error.
RESOLUTION = 1e-6
# Drifting nodes for the monodromy matrix and for the two refinements, by the number of spreads.
_NODES = {1: (6, 20, 30), 2: (3, 8, 12)}


class Exponents:
    """The Floquet exponents of one orbit, with imaginary parts from 0 to half its clock's rate."""

    def __init__(self, system: System, state: State) -> None:
        assert state.clock
        self.system, self.state, self.period = system, state, state.period / state.clock.repeats
        at_nodes = (
            system.at_nodes(state.parameters, True)[0] if len(system.drifting) else np.ones(1)
        )
        self.is_spread = bool(np.any(at_nodes != at_nodes[0]))
        self.multipliers = multipliers(*self.on_nodes(0))
        self.values = self.of(self.multipliers.values)
        self.doubtful: list[complex] = []

    def on_nodes(self, level: int, state: State | None = None) -> tuple[System, State]:
        """The orbit, interpolated to another number of drifting nodes."""
        shape, state = self.system.drifting.shape, state or self.state
        if not shape:
            return self.system, state
        count = _NODES.get(sum(n > 1 for n in shape), (2, 4, 6))[level] if self.is_spread else 1
        counts = [1 if n == 1 else count if level else min(n, count) for n in shape]
        system = replace(self.system, drifting=self.system.with_nodes(1, counts).drifting)
        return system, system.interpolated(state, self.system)

    def of(self, values: Array) -> Array:
        """Multipliers as exponents, one of each conjugate pair."""
        upper = values[(values.imag >= 0) & (np.abs(values) > 1e-12)]
        return (np.log(np.abs(upper)) + 1j * np.abs(np.angle(upper))) / self.period

    def is_real(self, s: complex) -> bool:
        """Whether its multiplier is."""
        return not s.imag or s.imag * self.period > np.pi - 1e-12

    def true(self, s: complex) -> complex | None:
        """Where an exponent settles as the quadrature is refined, or None if it does not."""
        if not self.is_spread or self.is_real(s):
            return s
        first = self._newton(self._refined[0], s, 7)
        second = first and self._newton(self._refined[1], first, 1)
        if not second or not first:
            return None
        if abs(second - first) > 0.3 * abs(second.real) + 30 * RESOLUTION / self.period:
            return None
        if abs(second - s) > 0.1 * abs(s.real):
            self.doubtful.append(second)
        return second

    @cached_property
    def _refined(self) -> list[Linearisation]:
        state = resolution.outline(self.state)
        return [Linearisation(*self.on_nodes(level, state)) for level in (1, 2)]

    def _newton(self, linear: Linearisation, s: complex, steps: int) -> complex | None:
        for _ in range(steps):
            found = conditions.mode(Condensed(linear, s))
            step = -found.value / found.overlap
            s += step
            if steps == 1 or abs(step) < 0.05 * abs(s.real) + 10 * RESOLUTION / self.period:
                return complex(s) if s.imag > 0 else None
        return None

    def nearest(self, guess: complex) -> complex | None:
        if not self.values.size:
            return None
        found = complex(self.values[np.argmin(np.abs(self.values - guess))])
        if not self.is_spread or self.is_real(guess):
            return found
        return self.true(guess)

    def is_isolated(self, s: complex) -> bool:
        return True

    def is_resolved(self, s: complex) -> bool:
        return s not in self.doubtful


def assess_orbit(system: System, state: State, critical: int = 0) -> Stability:
    """`critical` multipliers, the real ones nearest to 1, are left out."""
    try:
        spectrum = Exponents(system, state)
        if not spectrum.multipliers.error < 0.02:  # a long pause at a saddle magnifies every error
            return Stability(None)
        values, floor = spectrum.values, RESOLUTION / spectrum.period
        real = np.flatnonzero(values.imag == 0)
        values = np.delete(values, real[np.argsort(np.abs(values[real]))][:critical])
        growing: list[complex] = []
        for root in map(spectrum.true, values[values.real > floor]):
            is_new = root is not None and not np.any(
                np.isclose(growing, root, 1e-3, 0) & bool(root.imag)
            )
            if root is not None and root.real > floor and is_new:
                growing.append(root)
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
