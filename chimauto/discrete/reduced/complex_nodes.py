"""The layout in which each population is Ott/Antonsen order parameters at complex labels."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from typing import cast

import numpy as np
import sympy
from numpy.polynomial.hermite_e import hermegauss

from chimauto.continuum import analytic
from chimauto.continuum.kernel import Array, Kernel, compiled
from chimauto.continuum.limit import derive
from chimauto.continuum.oscillator import Oscillator
from chimauto.continuum.rescaled import rescaled
from chimauto.discrete.group import Group, Kind
from chimauto.discrete.layout import Parts, Populations, spin_of
from chimauto.discrete.quadrature import Quadrature, gauss, mesh
from chimauto.discrete.reduced.contours import Contour, Path, complex_rule
from chimauto.discrete.system import node_parameters
from chimauto.model.definitions import Network
from chimauto.model.distributions import Measured, Normal
from chimauto.model.roles import DRIFTING, LOCKED
from chimauto.model.settings import Settings, symbol

REAL_NODES = 10  # for a further spread that is no label, in which `a` is then smooth
_MOST_ATOMS = 100  # measured values that are nodes themselves; more get a Gauss rule
Counts = tuple[Sequence[int], Sequence[int]]  # for each spread, in locked and drifting populations


def labels_of(settings: Settings) -> list[bool]:
    """For each spread, whether its mean can be taken off the real axis."""
    model = cast(Network, settings.model)
    found: dict[int, str] = {}
    for index, spread in sorted(enumerate(settings.spreads), key=lambda pair: pair[1].is_bounded):
        has_rules = all(complex_rule(spread.of(side)) for side in (False, True))
        if has_rules and analytic.is_additive(model, spread.parameter, tuple(found.values())):
            found[index] = spread.parameter
    return [index in found for index in range(len(settings.spreads))]


@dataclass(frozen=True)
class ComplexNodes:
    """One group for each population, and then one node for each that has shared states.

    Those states follow the mean fields among the shared unknowns. A symmetric network's frame
    keeps the order parameter of its first locked population real.

    Attributes:
        contours: For each population and spread.
    """

    contours: tuple[tuple[Contour, ...], ...]

    @classmethod
    def build(cls, settings: Settings, counts: Counts, finer: bool = False) -> ComplexNodes:
        """A count of 0 is the usual one. With 1, all but a Lorentzian is its centre alone."""
        model = cast(Network, settings.model)
        is_label = labels_of(settings)

        def contour(population: int, index: int) -> Contour:
            distribution = settings.distributions(population)[index]
            count = counts[settings.roles[population] == DRIFTING][index]
            is_felt = settings.spreads[index].parameter in model.felt(population)
            found = complex_rule(distribution, count, finer) if is_label[index] else None
            is_pole = found and found.path is Path.POLES and len(found.nodes) == 1
            if found and is_felt and (count != 1 or is_pole):
                return found
            usual = len(distribution.points) if isinstance(distribution, Measured) else REAL_NODES
            count, error = (count or min(usual, _MOST_ATOMS), np.nan) if is_felt else (1, 0.0)
            count *= 1 + (finer and count > 1)
            if isinstance(distribution, Normal):  # a rule in quantiles would converge slowly
                nodes, weights = hermegauss(count)
                return Contour(Path.REAL, nodes + 0j, weights / weights.sum() + 0j, error)
            rule = gauss([distribution], [count])
            error = 0.0 if isinstance(distribution, Measured) and len(rule) == usual else error
            return Contour(Path.REAL, rule.axes[0] + 0j, rule.weights + 0j, error)

        spreads, populations = range(len(settings.spreads)), range(len(settings.roles))
        return cls(tuple(tuple(contour(p, index) for index in spreads) for p in populations))

    @cached_property
    def paths(self) -> list[Path]:
        """Those that are used by more than a centre."""
        every = (contour for each in self.contours for contour in each)
        return list(dict.fromkeys(c.path for c in every if c.nodes.size > 1 or c.nodes.imag.any()))

    @cached_property
    def error(self) -> float:
        """A bound for that of a mean field, or NaN if that depends on the state."""
        return float(np.max([sum(contour.error for contour in each) for each in self.contours]))

    def rules(self, settings: Settings) -> tuple[Quadrature, ...]:
        """The nodes' real parts, weighted by the moduli of their weights."""
        found = []
        for population, contours in enumerate(self.contours):
            axes = tuple(contour.nodes.real for contour in contours)
            sizes = (np.abs(c.weights) / np.abs(c.weights).sum() for c in contours)
            weights = reduce(np.multiply.outer, sizes, np.ones(1)).ravel()
            distributions = tuple(settings.distributions(population))
            found.append(Quadrature(distributions, axes, mesh(axes), weights))
        return tuple(found)

    def groups(self, settings: Settings, spin: float) -> list[Group]:
        """In the user's units, but for their own `units`, which are 1."""
        limit, rules = derive(settings.model), self.rules(settings)
        places, nodes, shared = shared_places(settings), [], []
        size = limit.shared_size + sum(map(len, places))
        for p, (oscillator, rule) in enumerate(zip(limit.oscillators, rules, strict=True)):
            feeds = np.pad(limit.feeds[p], [(0, 0), (0, size - limit.shared_size)])
            labels = [i for i, contour in enumerate(self.contours[p]) if contour.path != Path.REAL]
            names, pins = (
                tuple(settings.spreads[i].parameter for i in labels),
                p == pinned(settings),
            )
            kind, kernel = self.node(oscillator, names, pins, spin)
            group = Group(
                p,
                kind,
                kernel,
                _settings(settings, p, labels),
                replace(rule, positions=np.hstack([rule.positions, self._columns(p, labels)])),
                np.vstack([feeds, np.eye(size)[places[p]]]),
                np.append(np.zeros(int(pins), int), limit.rows[p]),
                np.ones(2 if kind is Kind.POINT else 1),
                rests=False,
            )
            nodes.append(group)
            if len(places[p]):
                one = gauss(rule.distributions, [1] * len(rule.axes))
                kernels = analytic.shared_kernel(oscillator), node_parameters(settings, p)
                units = np.ones(len(places[p]))
                shared.append(Group(p, Kind.POINT, *kernels, one, feeds, places[p], units, True))
        return nodes + shared

    def node(
        self, oscillator: Oscillator, labels: tuple[str, ...], pins: bool, spin: float
    ) -> tuple[Kind, Kernel]:
        return Kind.POINT, analytic.node_kernel(oscillator, labels, pins, spin)

    def spin(self, system: Populations) -> float:
        return spin_of(system)

    def _columns(self, population: int, labels: Sequence[int]) -> Array:
        """For each label: the nodes' heights, and their weights over those of the rule."""
        contours = self.contours[population]
        indices = mesh([np.arange(len(contour.nodes)) for contour in contours])
        columns = [np.zeros((len(indices), 0))]
        for label in labels:
            nodes, weights = contours[label].nodes, contours[label].weights
            factors = np.exp(1j * np.angle(weights)) * np.abs(weights).sum()
            table = np.column_stack([nodes.imag, factors.real, factors.imag])
            columns.append(table[indices[:, label]])
        return np.hstack(columns)

    def parts(self, system: Populations) -> Parts:
        settings, units, rate = system.settings, system.units, system.units.rate
        has_frame = pinned(settings) is not None
        spin = self.spin(system) if system.continuum.symmetric and not has_frame else 0.0
        shared = np.concatenate([units.shared, *(own[1:] for own in units.oscillators)])
        groups = []
        for group in self.groups(settings, spin * rate):
            own = shared[group.rows] if group.rests else group.units
            read = np.max(shared * (group.feeds != 0), axis=1)
            outputs = [*own * rate, *np.where(group.rows, shared[group.rows], 1), rate]
            outputs += [rate] * group.has_damping
            kernel = rescaled(group.kernel, np.append(own, read), np.array(outputs))
            given = compiled(rescaled(group.settings, units.parameters))
            groups.append(replace(group, kernel=compiled(kernel), settings=given, units=own))
        own_terms = np.diag(np.arange(len(shared)) >= has_frame) * 1.0
        return Parts(tuple(groups), own_terms, shared, has_frame, spin, is_damped=True)


def pinned(settings: Settings) -> int | None:
    """The population that fixes the frame, if there is one."""
    has_frame = derive(settings.model).symmetric and LOCKED in settings.roles
    return settings.roles.index(LOCKED) if has_frame else None


def shared_places(settings: Settings) -> list[Array]:
    """Where each population's shared states are among the shared unknowns."""
    limit = derive(settings.model)
    ends = np.cumsum([limit.shared_size, *(each.size - 1 for each in limit.oscillators)])
    return list(map(np.arange, ends[:-1], ends[1:]))


def _settings(settings: Settings, population: int, labels: Sequence[int]) -> Kernel:
    """A node's constants. Where `a` is analytic below the axis, the rule is mirrored."""
    real, oscillator = (
        node_parameters(settings, population),
        derive(settings.model).oscillators[population],
    )
    values = dict(zip(map(symbol, real.labels), real.outputs, strict=True))
    inputs, heights, factor = list(real.inputs), [], sympy.S.One
    for index in labels:
        name, position = settings.spreads[index].parameter, inputs[len(settings.free) + index]
        height, x, y = (analytic.dummy(f"{part}_{name}") for part in ("height", "re_u", "im_u"))
        side = sympy.S(analytic.side(oscillator, name) or 1).xreplace(values)
        heights.append(side * height * values[symbol(name)].diff(position))
        factor = sympy.expand_mul(factor * (x + sympy.I * side * y))
        inputs += [height, x, y]
    outputs = (*real.outputs, *heights, factor.coeff(sympy.I, 0), factor.coeff(sympy.I))
    words = [*(f"im({settings.spreads[i].parameter})" for i in labels), "re(weight)", "im(weight)"]
    return compiled(Kernel(tuple(inputs), outputs, (*real.labels, *words)))
