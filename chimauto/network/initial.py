"""Starting states, as (population, coordinate, oscillator)."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy

from chimauto.continuum.kernel import Array
from chimauto.discrete import fourier
from chimauto.discrete.group import Group, Kind
from chimauto.discrete.quadrature import interpolate
from chimauto.errors import InputError, unknown
from chimauto.model.roles import CHIMERA, DRIFTING, INCOHERENT, LOCKED, SYNCHRONOUS, Roles
from chimauto.network.checks import finite
from chimauto.network.roster import Roster

_ANGLES = 1024


@dataclass(frozen=True)
class Shape:
    """A start as it is typed: a kind of state, and perhaps the drifting populations' place."""

    kind: str
    order: float | None = None
    lead: float = 0.0

    @classmethod
    def parse(cls, text: str) -> Shape:
        word, words = text.strip().lower(), [CHIMERA, SYNCHRONOUS, INCOHERENT]
        if word in words:
            return cls(word)
        match = re.fullmatch(r"chimera\s*\(([^,]+)(?:,([^,]+))?\)", word)
        if not match:
            raise unknown("start", text, [*words, "chimera(ORDER,LEAD)", "RESULT.nc"])
        order, lead = finite("order", match[1]), finite("lead", match[2] or 0)
        if not 0 <= order <= 1:
            raise InputError(f"{text}: an order parameter lies between 0 and 1")
        return cls(CHIMERA, order, lead)

    def bunches(self, roles: Roles) -> Bunches:
        """Only a chimera heeds the roles."""
        every = {SYNCHRONOUS: LOCKED, INCOHERENT: DRIFTING}.get(self.kind)
        drifts = np.array([(every or role) == DRIFTING for role in roles])
        return Bunches(np.where(drifts, self.order or 0.0, 1.0), drifts * self.lead)


@dataclass(frozen=True, eq=False)
class Bunches:
    """Each population's order parameter, and how far its mean angle is ahead.

    On a ring each is (population, oscillator).
    """

    orders: Array
    leads: Array

    def state(self, roster: Roster, cycles: Array, fractions: Array) -> Array:
        """Oscillators that differ from the points `cycles` in angle alone, if they have one."""
        state, origin = np.empty(roster.shape), None
        for p, layout in enumerate(roster.layouts):
            order, point = self.orders[p], cycles[p, :, None]
            if not layout.plane:
                widths = roster.sizes[p].copy()
                widths[list(layout.shared)] = 0
                state[p] = point + np.outer(widths, (1 - order) * (2 * fractions[p] - 1))
                continue
            chart = layout.to_chart(point).repeat(fractions.shape[-1], axis=1)
            origin = chart[0, 0] if origin is None else origin
            chart[0] = origin + poisson_angles(order, fractions[p]) + self.leads[p]
            state[p] = layout.from_chart(chart)
        return np.where(roster.filled, state, 0.0)


def poisson_angles(order: float | Array, fractions: Array) -> Array:
    """Quantiles of the Poisson kernel about 0, which is Ott and Antonsen's density."""
    return 2 * np.arctan((1 - order) / (1 + order) * np.tan(np.pi * (fractions - 0.5)))


def from_continuum(group: Group, nodes: Array, positions: Array, fractions: Array) -> Array:
    """(coordinate, oscillator) in the chart: at rest, or along the curves by their density.

    Args:
        nodes: The group's (node, row, angle) at one instant.
        positions: (spread, oscillator), in the group's spreads.
    """
    if group.kind is Kind.DENSITY:
        return _on_nearest_curves(nodes, group.rule.axes, positions, fractions)
    rows = _at_positions(nodes[..., 0], group.rule.axes, positions).T
    if group.rests:
        return rows + np.zeros(len(fractions))
    order = np.minimum(np.hypot(*rows), 1)
    return (np.arctan2(rows[1], rows[0]) + poisson_angles(order, fractions))[None]


def _fine(axes: Sequence[Array], total: int) -> list[Array]:
    return [np.linspace(-1, 1, max(2, round(total ** (1 / len(axes))))) for _ in axes]


def _at_positions(values: Array, axes: Sequence[Array], positions: Array) -> Array:
    """Values (node, column) as (oscillator, column)."""
    if not axes:
        return values
    fine = _fine(axes, 10_000)
    table = interpolate(values, axes, fine).reshape(*map(len, fine), -1)
    return scipy.interpolate.interpn(fine, table, np.clip(positions.T, -1, 1))


def _on_nearest_curves(
    rows: Array, axes: Sequence[Array], positions: Array, quantiles: Array
) -> Array:
    """Each oscillator takes the nearest of many interpolated curves."""
    fine, level = _fine(axes, 256), np.zeros(len(quantiles), dtype=int)
    for axis, position in zip(fine, positions, strict=True):
        level = level * len(axis) + np.rint((position + 1) / 2 * (len(axis) - 1)).astype(int)
    return along_curves(interpolate(rows, axes, fine), level, quantiles)


def along_curves(rows: Array, level: Array, quantiles: Array) -> Array:
    """(coordinate, oscillator), from (curve, row, angle) and the curve that each one takes."""
    curves = fourier.resample(rows, _ANGLES)
    curves = np.concatenate([curves, curves[..., :1]], axis=-1)
    grid, chart = np.linspace(0, 2 * np.pi, _ANGLES + 1), np.empty((rows.shape[1], len(level)))
    for index in np.unique(level):
        members, (*shape, density) = np.flatnonzero(level == index), curves[index]
        mass = scipy.integrate.cumulative_trapezoid(np.maximum(density, 1e-12), initial=0)
        angles = np.interp(quantiles[members] * mass[-1], mass, grid)
        chart[:, members] = [angles, *(np.interp(angles, grid, row) for row in shape)]
    return chart
