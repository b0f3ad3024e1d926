"""The layout of a twisted or synchronous ring, which is the same at every position."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from chimauto.continuum import ring_kernels
from chimauto.continuum.kernel import Array
from chimauto.continuum.ring_kernels import couplings, harmonics_of
from chimauto.discrete.layout import Parts
from chimauto.discrete.resolution import Adapt
from chimauto.discrete.rings.layout import (
    Fields,
    Profile,
    gained,
    oscillator_of,
    values_at,
)
from chimauto.discrete.rings.sites import Sites, one_population
from chimauto.discrete.state import State
from chimauto.discrete.system import System

_NEAR_CENTRE = 1e-2  # a radius: it falls as a root to where the oscillation dies


@dataclass(frozen=True)
class Twisted(Sites):
    """A state whose angle gains 2π `twists` round the ring. Its one site is at position 0.

    Its only modes are the means of that site's own contributions.
    """

    twists: int = 0

    def harmonics(self, system: System) -> Array:
        return harmonics_of(
            oscillator_of(system), (*values_at(system, system.free_values).values(),)
        )

    def parts(self, system: System) -> Parts:
        base, harmonics = one_population(system), self.harmonics(system)
        kinds = couplings(oscillator_of(system))[1]
        waves = tuple(c * abs(self.twists) for c in range(len(harmonics) // 2 + 1))
        kernel = ring_kernels.twisted(base.kernel, base.size, kinds, harmonics)
        settings = gained(system, base.settings, waves, twice=False)
        return self.assembled(system, [replace(base, kernel=kernel, settings=settings)])

    def coupled(self, fields: Fields, waves: Array) -> Array:
        """(wave, field, field + 1): the local fields for [m, 1] times exp(i wave x).

        It is the sum over the harmonics c of P[c] times the coupling's mode `wave` + c `twists`.
        """
        harmonics = self.harmonics(fields.system)
        numbers = np.abs(
            np.add.outer(waves, (np.arange(len(harmonics)) - len(harmonics) // 2) * self.twists)
        )
        modes = fields.couplings(tuple(range(numbers.max() + 1)))
        return np.einsum("kcf,cfa->kfa", modes[numbers], harmonics)

    def local(self, fields: Fields) -> Array:
        return self.coupled(fields, np.zeros(1, int)).real @ np.append(fields.modes, 1)

    def with_waves(self, waves: tuple[int, ...], state: State) -> Twisted:
        return self

    def obstacle(self, system: System, state: State) -> str | None:
        if oscillator_of(system).chart.plane and state.nodes[0][:, 1].min() < _NEAR_CENTRE:
            return "the oscillators reach the centre, where they have no angle"
        return super().obstacle(system, state)

    def finer(self, system: System, state: State, adapt: Adapt) -> Iterator[Twisted]:
        return iter(())

    def at_sites(self, system: System, state: State) -> Profile:
        if not one_population(system).rests:
            return super().at_sites(system, state)
        return Profile(self.moments(system, state)[:, 0], np.zeros(1), np.ones(1))

    def profile(self, system: System, state: State, x: Array) -> Profile:
        phasors, speeds, locked = super().profile(system, state, x)
        return Profile(phasors * np.exp(1j * self.twists * x), speeds, locked)

    def totals(self, system: System, state: State) -> tuple[complex, float]:
        order, locked = super().totals(system, state)
        return order * (not self.twists), locked

    def oscillators(self, system: System, state: State, x: Array, fractions: Array) -> Array:
        base = one_population(system)
        if base.rests:
            chart = np.outer(base.rule.weights @ state.blocks(0), np.ones(len(x)))
        else:
            chart = super().oscillators(system, state, x, fractions)
        chart[0] += self.twists * x
        return chart
