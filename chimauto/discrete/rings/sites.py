"""The layout of a ring whose spread or noise leaves it no edge.

It takes the group that describes one population, and changes how it reads its fields.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
import scipy

from chimauto.continuum import ring_kernels
from chimauto.continuum.analytic import dummy
from chimauto.continuum.kernel import Array, Kernel
from chimauto.continuum.ring_kernels import couplings, reading
from chimauto.discrete import fourier, resolution
from chimauto.discrete.equations import Linearisation
from chimauto.discrete.group import Group, Kind
from chimauto.discrete.layout import Parts, Populations, Whole
from chimauto.discrete.noisy import Densities
from chimauto.discrete.partial.errors import above
from chimauto.discrete.quadrature import Quadrature
from chimauto.discrete.reduced.complex_nodes import ComplexNodes
from chimauto.discrete.resolution import Adapt
from chimauto.discrete.rings.layout import (
    Fields,
    Profile,
    Ring,
    folded,
    gained,
    held,
    oscillator_of,
    restful,
)
from chimauto.discrete.state import State
from chimauto.discrete.system import System
from chimauto.discrete.terms import Terms
from chimauto.model.noise import is_noisy
from chimauto.model.spread import Spread

SITES = (24, 32, 48, 64, 96, 128, 192, 256, 384, 512, 768, 1024)
_MOST_MODES = 48  # each is a term in the kernel's formulas
_ITERATIONS, _SETTLED, _LONGEST = 40, 1e-9, 0.3  # of Newton's method for nodes in given fields
_FAINTEST = 1e-3  # a wave that still fixes the frame, or the position
_FLATTEST = 1e-2  # of the order's range: on a flatter profile, moving it is all but no change
_ROUGHEST = 100 * resolution.TAIL_TOLERANCE  # a density's last harmonics, where none can be added
_ANGLES = 256  # on which densities are drawn, and the slowest speed is sought
_UNIFORM = "the profile becomes flat, and the chimera meets a state that is the same everywhere"
_INCOHERENT = "the order parameter vanishes, and the branch meets the incoherent state"


def open_spreads(system: System) -> list[Spread]:
    """Those that have a width."""
    values = system.named(system.free_values)
    return [spread for spread in system.settings.spreads if values[spread.width_name]]


def one_population(system: System) -> Group:
    """As it would be with no ring. It contributes to the frame first, or `pins` that."""
    settings = system.settings
    usual = ([0] * len(settings.spreads),) * 2
    if is_noisy(settings.model):
        return Densities.build(settings, usual).parts(system).groups[0]
    if not any(not spread.is_bounded for spread in open_spreads(system)):
        return Whole().parts(system).groups[0]
    return ComplexNodes.build(settings, usual).parts(system).groups[0]


@dataclass(frozen=True, eq=False)
class _Apart:
    """The layout of nodes that each have their own fields, as the last of their positions."""

    group: Group

    def parts(self, system: Populations) -> Parts:
        size = self.group.feeds.shape[1]
        return Parts((self.group,), np.zeros((size, size)), np.ones(size), has_frame=True)


@dataclass(frozen=True)
class Sites(Ring):
    """Each node of one population, at each of `count` equally spaced positions from 0 to π."""

    count: int = SITES[0]
    labels: int = 1  # the nodes at each site
    own: int = 0  # the unknowns of each

    @property
    def x(self) -> Array:
        return np.pi * (np.arange(self.count) + 0.5) / self.count

    def parts(self, system: System) -> Parts:
        base, kinds = one_population(system), couplings(oscillator_of(system))[1]
        group = replace(
            base,
            kernel=ring_kernels.at_site(base.kernel, base.size, kinds, self.waves, self.pin),
            settings=gained(system, _passing(base.settings, 1), self.waves),
            rule=_product(base.rule, self.x[:, None]),
            feeds=np.eye(self.size),
            rows=np.arange(self.size),
        )
        return self.assembled(system, [group])

    def local(self, fields: Fields) -> Array:
        """(site, field)."""
        return fields.at(self.x)

    def terms(self, fields: Fields, nodes: Array, base: Group | None = None) -> Terms:
        """Of nodes in these fields. Their columns are Omega and a change in their own fields."""
        base = base or one_population(fields.system)
        group = replace(
            base,
            kernel=_offset(base.kernel, base.size, self.fields),
            settings=_passing(base.settings, self.fields),
            rule=_product(base.rule, self.local(fields)),
        )
        state = State((nodes,), np.append(fields.speed, np.zeros(self.fields)), fields.parameters)
        return Linearisation(replace(fields.system, layout=_Apart(group), copies=()), state).terms[
            0
        ]

    def settled(self, fields: Fields, near: State) -> tuple[State, Array]:
        old = near.layout
        assert isinstance(old, Sites)
        nodes = near.nodes[0].reshape(old.count, -1, *near.nodes[0].shape[1:])
        nearest = nodes[(self.x / np.pi * old.count).astype(int)]
        return self._solved(fields, nearest.reshape(-1, *nodes.shape[2:]))

    def found_in(self, fields: Fields, harmonics: int) -> tuple[State, Array]:
        """As `settled`, from the fields alone. Of the two roots for `a`, that near 0 is wanted."""
        base = one_population(fields.system)
        shape = (self.count * len(base.rule), base.size, 1)
        nodes = (
            np.ones((*shape, 2 * harmonics + 1))
            if base.kind is Kind.DENSITY
            else np.zeros((*shape, 1))
        )
        if base.rests:
            given = [np.full((1, 1), fields.speed), *self.local(fields).T[..., None]]
            given += [*base.constants(fields.parameters)[0].T[..., None]]
            nodes[..., 0, 0] = restful(oscillator_of(fields.system), given)
        return replace(self, labels=len(base.rule), own=nodes[0].size)._solved(fields, nodes)

    def _solved(self, fields: Fields, nodes: Array) -> tuple[State, Array]:
        base = one_population(fields.system)
        for _ in range(_ITERATIONS):
            terms = self.terms(fields, nodes, base)
            step = terms.blocks.factor().solve(terms.residual[..., None])[..., 0]
            sizes = np.abs(step).max(axis=1, keepdims=True)
            short = 1 if base.kind is Kind.DENSITY else _LONGEST / np.maximum(sizes, _LONGEST)
            nodes = nodes - (step * short).reshape(nodes.shape)
            if sizes.max() < _SETTLED:
                parts = terms.contribution - (terms.contribution_by_state @ step[..., None])[..., 0]
                parts = (terms.weights[:, None] * parts).reshape(self.count, -1, 1 + self.fields)
                means = np.cos(np.outer(self.waves, self.x)) @ parts.sum(axis=1)
                left = np.append(means[self.waves.index(self.pin), 0], means[:, 1:] - fields.modes)
                return State((nodes,), fields.shared, fields.parameters, layout=self), left
        raise np.linalg.LinAlgError("some nodes have no solution in these fields")

    def with_waves(self, waves: tuple[int, ...], state: State) -> Sites:
        return replace(self, waves=waves, count=max(self.count, above(SITES, len(waves))))

    def finer(self, system: System, state: State, adapt: Adapt) -> Iterator[Sites]:
        yield replace(self, count=above(SITES, self.count * 5 // 4))

    @property
    def work(self) -> float:
        is_too_fine = self.count > SITES[-1] or len(self.waves) > _MOST_MODES
        return np.inf if is_too_fine else self.count * self.labels * (self.size**2 + self.own**2)

    def moments(self, system: System, state: State) -> Array:
        """(site, n): the means of exp(i n angle), from n = 1."""
        base, nodes = one_population(system), state.nodes[0]
        if base.kind is Kind.DENSITY:
            each: Array = np.fft.ihfft(nodes[:, -1, 0])[:, 1:]
        else:
            each = base.phasors(nodes) ** np.arange(1, _ANGLES // 2)
        factors = 1 if base.rests else base.constants(state.parameters)[0][:, -2:] @ [1, 1j]
        return (base.rule.weights * factors) @ each.reshape(self.count, len(base.rule), -1)

    def obstacle(self, system: System, state: State) -> str | None:
        phasors = self.moments(system, state)[:, 0]
        if np.mean(phasors.real * np.cos(self.pin * self.x)) < _FAINTEST:
            return _INCOHERENT
        if state.harmonics and resolution.tail(state) > _ROUGHEST:
            return f"the noise is too weak for the {state.harmonics} harmonics of a density"
        return _UNIFORM if self.count > 1 and np.ptp(np.abs(phasors)) < _FLATTEST else None

    def _densities(self, system: System, state: State) -> Array:
        """(site, angle), with mean 1."""
        series = np.pad(self.moments(system, state), ((0, 0), (1, 0)), constant_values=1)
        return np.fft.hfft(series[:, : _ANGLES // 2], _ANGLES)

    def at_sites(self, system: System, state: State) -> Profile:
        """Those are locked that would rest, but for noise. A label adds to the speed."""
        fields, oscillator, spreads = (
            Fields.of(system, state),
            oscillator_of(system),
            system.settings.spreads,
        )
        labels = np.outer([0, 1], np.ones(len(spreads)))
        given = [np.full((1, 1), fields.speed), *self.local(fields).T[..., None]]
        centre, beside = (
            held(
                oscillator,
                [*given, *system.node_parameters(0)(*state.parameters, *each)],
                fourier.grid(_ANGLES),
            )[1]
            for each in labels
        )
        gaps = np.maximum(centre.min(axis=1), -centre.max(axis=1))
        across = np.abs(np.gradient(np.pad(gaps, 1, "edge")))[1:-1]  # a site may lock in part
        locked = np.clip(0.5 - gaps / np.maximum(across, _SETTLED), 0, 1)
        if np.all(beside != centre) and len(spreads) == 1:
            still = centre / (centre - beside)
            cdf = system.settings.distributions(0)[0].cdf
            locked = cdf(still.max(axis=1)) - cdf(still.min(axis=1))
        speeds = np.mean(centre * self._densities(system, state), axis=1)
        return Profile(self.moments(system, state)[:, 0], speeds, locked)

    def profile(self, system: System, state: State, x: Array) -> Profile:
        return Profile(*(np.interp(folded(x), self.x, own) for own in self.at_sites(system, state)))

    def totals(self, system: System, state: State) -> tuple[complex, float]:
        phasors, _, locked = self.at_sites(system, state)
        return complex(phasors.mean()), float(locked.mean())

    def oscillators(self, system: System, state: State, x: Array, fractions: Array) -> Array:
        """Angles are drawn with no regard to the labels, which leaves the fields as they are."""
        sites = np.minimum(folded(x) / np.pi * self.count, self.count - 1).astype(int)
        densities, angles = self._densities(system, state), np.zeros(len(x))
        masses = scipy.integrate.cumulative_trapezoid(
            np.maximum(np.c_[densities, densities[:, 0]], 1e-12), initial=0
        )
        for site in np.unique(sites):
            own, grid = sites == site, np.linspace(0, 2 * np.pi, _ANGLES + 1)
            angles[own] = np.interp(fractions[own] * masses[site, -1], masses[site], grid)
        return angles[None]


def _product(rule: Quadrature, columns: Array) -> Quadrature:
    """Each row of `columns` with each of the rule's nodes, which run fastest."""
    count = len(columns)
    positions = np.hstack([np.tile(rule.positions, (count, 1)), columns.repeat(len(rule), axis=0)])
    return Quadrature(
        (), (np.arange(len(positions)),), positions, np.tile(rule.weights, count) / count
    )


@lru_cache(maxsize=32)
def _passing(settings: Kernel, count: int) -> Kernel:
    """With `count` more positions, which become constants as they are."""
    more = tuple(dummy(f"place_{i + 1}") for i in range(count))
    return Kernel(
        (*settings.inputs, *more), (*settings.outputs, *more), (*settings.labels, *map(str, more))
    )


@lru_cache(maxsize=32)
def _offset(kernel: Kernel, size: int, count: int) -> Kernel:
    """With a constant added to each field."""
    own, more = (
        kernel.inputs[size + 1 : size + 1 + count],
        [dummy(f"local_{f + 1}") for f in range(count)],
    )
    return reading(kernel, size, [a + b for a, b in zip(own, more, strict=True)], own, more)
