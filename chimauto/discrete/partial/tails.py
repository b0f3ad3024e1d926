"""Unbounded spreads in pieces between edges, which need a label from -1 to 1.

A light tail is cut off where it no longer counts. A heavy one is kept whole, by the label u with
x = tan(pi u / 2). The oscillator's kernel then takes the label in the spread parameter's place, and
the centre and the width after its other parameters.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
import sympy
from numpy.typing import ArrayLike

from chimauto.continuum.analytic import dummy
from chimauto.continuum.kernel import Array, Kernel, compiled
from chimauto.continuum.limit import exact, in_units
from chimauto.continuum.oscillator import Continuum
from chimauto.discrete.partial.pieces import spread_index
from chimauto.discrete.system import System
from chimauto.errors import InputError
from chimauto.model.distributions import Continuous
from chimauto.model.settings import Settings

CUT = 1e-7  # the share of the oscillators in each tail that is left out
_FARTHEST = 1e6  # widths: oscillators beyond are moved in, lest rounding hide their coupling
_LIGHT = 30  # the most distances between the quartiles that the rest may span; Laplace's is 22


@dataclass(frozen=True)
class Labelled(Continuous):
    """The density of the label. To results it is still its `base`."""

    base: Continuous

    def __str__(self) -> str:
        return str(self.base)

    @cached_property
    def _cuts(self) -> Array:
        is_open = np.isinf(self.base.ends)
        return np.where(is_open, self.base.quantile(np.array([CUT, 1 - CUT])), self.base.ends)

    @cached_property
    def is_heavy(self) -> bool:
        return bool(np.ptp(self._cuts) > _LIGHT * np.ptp(self.base.quantile(np.array([1, 3]) / 4)))

    def formula(self, label: sympy.Expr) -> sympy.Expr:
        if self.is_heavy:
            angle = sympy.pi * label / 2
            return sympy.sin(angle) / sympy.sqrt(
                sympy.cos(angle) ** 2 + exact(sympy.S(_FARTHEST**-2))
            )
        return exact(float(self._cuts.mean()) + float(np.ptp(self._cuts)) / 2 * label)

    def place(self, label: ArrayLike) -> Array:
        """x. But for the farthest oscillators, `formula` is the same."""
        if self.is_heavy:
            return np.tan(np.pi * np.asarray(label) / 2)
        return self._cuts.mean() + np.ptp(self._cuts) / 2 * np.asarray(label)

    def label(self, x: ArrayLike) -> Array:
        if self.is_heavy:
            return np.arctan(x) * 2 / np.pi
        return np.clip((x - self._cuts.mean()) * 2 / np.ptp(self._cuts), -1, 1)

    @cached_property
    def _levels(self) -> Array:
        return np.array([0.0, 1.0]) if self.is_heavy else self.base.cdf(self._cuts)

    def pdf(self, x: ArrayLike) -> Array:
        at = self.place(x)
        slope = np.pi / 2 * (1 + at**2) if self.is_heavy else np.ptp(self._cuts) / 2
        return self.base.pdf(at) * slope / np.ptp(self._levels)

    def cdf(self, x: ArrayLike) -> Array:
        return (self.base.cdf(self.place(x)) - self._levels[0]) / np.ptp(self._levels)

    def quantile(self, q: ArrayLike) -> Array:
        return self.label(
            self.base.quantile(self._levels[0] + np.ptp(self._levels) * np.asarray(q))
        )


@dataclass(frozen=True, eq=False)
class Tailed(System):
    """A system whose one spread is `Labelled`."""

    @classmethod
    def on(cls, settings: Settings, *counts: Any) -> System:
        """As `build`, from settings with the spread as it was given."""
        spread, *others = settings.spreads
        if others or spread.drifting is not None:
            raise InputError(
                f"between edges, an unbounded spread of {spread.parameter} must be the only one, "
                "with one peak and one distribution for all populations"
            )
        labelled = replace(spread, distribution=Labelled(spread.distribution))
        return cls.build(replace(settings, spreads=(labelled,)), *counts)

    @property
    def tails(self) -> Labelled:
        return self.settings.spreads[0].distribution

    @cached_property
    def continuum(self) -> Continuum:
        limit = in_units(self.settings.model, replace(self.units, parameters=np.ones(0)))
        return _by_label(limit, spread_index(self), self.tails.formula(dummy("label")))

    def node_parameters(self, population: int) -> Kernel:
        return _with_label(super().node_parameters(population), spread_index(self))

    def values(self, population: int, parameters: Array, labels: Array) -> Array:
        """Those of the spread parameter."""
        given = super().node_parameters(population)(*parameters, self.tails.place(labels))
        return given[..., spread_index(self)]


@lru_cache(maxsize=32)
def _by_label(limit: Continuum, index: int, place: sympy.Expr) -> Continuum:
    centre, width = dummy("centre_of_spread"), dummy("width_of_spread")

    def changed(kernel: Kernel) -> Kernel:
        slot = kernel.inputs[index - kernel.constants]
        value = {slot: centre + width * place.xreplace({dummy("label"): slot})}
        outputs = tuple(output.xreplace(value) for output in kernel.outputs)
        return Kernel((*kernel.inputs, centre, width), outputs, kernel.labels, kernel.constants + 2)

    kinds = {
        kind: replace(
            kind, kernel=changed(kind.kernel), reduced=kind.reduced and changed(kind.reduced)
        )
        for kind in limit.kinds
    }
    return replace(limit, oscillators=tuple(kinds[kind] for kind in limit.oscillators))


@lru_cache(maxsize=32)
def _with_label(given: Kernel, index: int) -> Kernel:
    label, value, outputs = given.inputs[-1], given.outputs[index], list(given.outputs)
    outputs[index] = label
    further = value.xreplace({label: sympy.S.Zero}), value.diff(label)
    return compiled(Kernel(given.inputs, (*outputs, *further), (*given.labels, "centre", "width")))
