"""How a system's populations are laid out as groups and shared unknowns."""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache
from typing import Protocol

import numpy as np
import sympy

from chimauto.continuum.kernel import Array, Kernel
from chimauto.continuum.oscillator import Continuum
from chimauto.continuum.units import Units
from chimauto.discrete.group import Group, Kind
from chimauto.discrete.quadrature import Quadrature
from chimauto.model.roles import LOCKED
from chimauto.model.settings import Settings

# An incoherent state is seen from a frame that turns this fast, in the unit of rate, and at least
# this many times as fast as any oscillator. Then none stands still, as parameters move.
_SPIN, _OUTRUNS = 64.0, 4.0


class Populations(Protocol):
    """What a layout is told of a system."""

    @property
    def settings(self) -> Settings: ...
    @property
    def continuum(self) -> Continuum: ...
    @property
    def units(self) -> Units: ...
    @property
    def rules(self) -> tuple[Quadrature, ...]: ...
    @property
    def free_values(self) -> Array: ...

    def node_parameters(self, population: int) -> Kernel: ...


@dataclass(frozen=True)
class Parts:
    """All that the solvers are told.

    Attributes:
        own_terms: A, where the shared equations are (weighted contributions) - A shared = 0.
        units: Of the shared unknowns.
        has_frame: Whether the first of those is the speed of a frame. If not, it is 0.
        spin: What the kernels add to it.
        routines: Kernels with a name and a purpose for generated code. They may be more than the
            groups have, so that one program serves related layouts.
        is_damped: Whether the nodes stand for no real drifting oscillators, and so have no bands.
    """

    groups: tuple[Group, ...]
    own_terms: Array
    units: Array
    has_frame: bool
    spin: float = 0.0
    routines: tuple[tuple[Kernel, str, str], ...] = ()
    is_damped: bool = False


class Layout(Protocol):
    def parts(self, system: Populations) -> Parts: ...


@dataclass(frozen=True)
class Whole:
    """Each population is one group, wholly locked or wholly drifting.

    The first locked one fixes the frame by its mean angle.
    """

    def parts(self, system: Populations) -> Parts:
        limit, roles, groups = system.continuum, system.settings.roles, []
        has_frame = limit.is_network and LOCKED in roles
        spin = spin_of(system) if limit.symmetric and LOCKED not in roles else 0.0
        for population, (oscillator, role) in enumerate(zip(limit.oscillators, roles, strict=True)):
            kind, kernel = Kind.POINT, oscillator.kernel
            units = system.units.oscillators[population]
            if role != LOCKED and oscillator.reduced:
                kernel, units = oscillator.reduced, np.ones(2)
            elif role != LOCKED:
                kind, units = Kind.DENSITY, np.append(units[1:], 1)
            group = Group(
                population,
                kind,
                _spinning(kernel, len(units), spin) if spin else kernel,
                system.node_parameters(population),
                system.rules[population],
                limit.feeds[population],
                limit.rows[population],
                units,
                rests=role == LOCKED,
                pins=has_frame and population == roles.index(LOCKED),
            )
            groups.append(group)
        own_terms = np.diag(np.arange(limit.shared_size) >= has_frame) * 1.0
        return Parts(tuple(groups), own_terms, system.units.shared, has_frame, spin)


def spin_of(system: Populations) -> float:
    """A symmetric network's incoherent state is the same in any frame."""
    speeds, limit = [_SPIN], system.continuum
    for population, (oscillator, rule) in enumerate(
        zip(limit.oscillators, system.rules, strict=True)
    ):
        constants = system.node_parameters(population)(*system.free_values, *rule.positions.T)
        typical = [coordinate.initial for coordinate in oscillator.chart.coordinates]
        rates = oscillator.kernel(*typical, *np.zeros(len(limit.feeds[population])), *constants.T)
        speeds.append(_OUTRUNS * np.abs(rates[..., 0]).max())
    return float(-(2 ** np.ceil(np.log2(np.nanmax(speeds)))))


@lru_cache(maxsize=32)
def _spinning(kernel: Kernel, size: int, spin: float) -> Kernel:
    speed = kernel.inputs[size]
    outputs = tuple(f.xreplace({speed: speed + sympy.Rational(spin)}) for f in kernel.outputs)
    return Kernel(kernel.inputs, outputs, kernel.labels, kernel.constants)
