"""The unknowns in which AUTO can follow an orbit that winds round a phase.

It knows such an orbit by a gain of 2 pi n, and allows that gain only in the first half of its
unknowns. So the phases go first, each scaled to that period, and unknowns that only decay are added
until the phases are no more than half.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np
import sympy

from chimauto.continuum.kernel import Array, Kernel
from chimauto.continuum.oscillator import Continuum, Oscillator
from chimauto.continuum.repeats import periods
from chimauto.discrete.collocated.mesh import gains
from chimauto.discrete.state import State
from chimauto.discrete.system import System


@dataclass(frozen=True)
class Arrangement:
    """`winding` are the indices of the coordinates that wind."""

    given: Continuum
    winding: tuple[int, ...]

    @cached_property
    def order(self) -> list[int]:
        return sorted(range(self.given.size), key=lambda index: index not in self.winding)

    @cached_property
    def factors(self) -> Array:
        """AUTO's first unknowns over our coordinates, in its order."""
        turns = periods(self.given)
        return np.array([2 * np.pi / turns[i] if i in self.winding else 1.0 for i in self.order])

    @property
    def size(self) -> int:
        return max(self.given.size, 2 * len(self.winding))

    def theirs(self, values: Array, power: int = 1) -> Array:
        """From (node, coordinate, time). The `power` is -2 for the weights of a metric."""
        added = (0, 0), (0, self.size - self.given.size), (0, 0)
        return np.pad(values[:, self.order] * self.factors[:, None] ** power, added)

    def ours(self, values: Array) -> Array:
        return (values[:, : self.given.size] / self.factors[:, None])[:, np.argsort(self.order)]

    def of(self, system: System) -> System:
        """With the equations for AUTO's unknowns, to generate code from."""
        parts = system.settings, system.rules, system.natural
        return _Rearranged(*parts, arranged=self._continuum) if self.winding else system

    @cached_property
    def _continuum(self) -> Continuum:
        kernel, size = self.given.kernel, self.given.size
        own = [kernel.inputs[i] for i in self.order]
        factors = [sympy.Rational(factor) for factor in self.factors]
        scaled = {x: x / factor for x, factor in zip(own, factors, strict=True)}
        rates = (kernel.outputs[i].xreplace(scaled) for i in self.order)
        added = [sympy.Dummy(f"unused_{k}", real=True) for k in range(self.size - size)]
        oscillator = Kernel(
            (*own, *added, *kernel.inputs[size:]),
            (*map(sympy.Mul, factors, rates), *(-x for x in added), *kernel.outputs[size:]),
            (*(kernel.labels[i] for i in self.order), *map(str, added), *kernel.labels[size:]),
            kernel.constants,
        )
        coordinates = [self.given.chart.coordinates[i] for i in self.order]
        coordinates += [replace(coordinates[0], symbol=x, label=x.name) for x in added]
        chart = replace(self.given.chart, coordinates=tuple(coordinates))
        return replace(self.given, oscillators=(Oscillator(chart, (), oscillator),))


@dataclass(frozen=True, eq=False, kw_only=True)
class _Rearranged(System):
    arranged: Continuum

    @cached_property
    def continuum(self) -> Continuum:
        return self.arranged


def arrangement(continuum: Continuum, orbit: State) -> Arrangement:
    return _cached(continuum, tuple(np.flatnonzero(gains(orbit)).tolist()))


_cached = lru_cache(maxsize=16)(Arrangement)
