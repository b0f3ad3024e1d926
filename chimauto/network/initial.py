"""Starting states, as (population, coordinate, oscillator)."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.integrate import cumulative_trapezoid
from scipy.interpolate import interpn

from chimauto.continuum.kernel import Array
from chimauto.discrete import fourier
from chimauto.discrete.quadrature import interpolate
from chimauto.discrete.state import State
from chimauto.errors import InputError, unknown
from chimauto.network.angles import Layout
from chimauto.network.checks import finite
from chimauto.network.sampling import DRIFTING, LOCKED

_ANGLES = 1024


@dataclass(frozen=True)
class Bunches:
    """Each population's order parameter, and how far population 1 is ahead of population 2."""

    orders: tuple[float, float]
    lead: float = 0.0

    @classmethod
    def parse(cls, text: str) -> Bunches | None:
        """None is for the bare word "chimera", whose shape is yet to be found."""
        named = {"synchronous": (1.0, 1.0), "incoherent": (0.0, 0.0)}
        word = text.strip().lower()
        if word in named:
            return cls(named[word])
        match = re.fullmatch(r"chimera\s*(?:\(([^,]+)(?:,([^,]+))?\))?", word)
        if not match:
            raise unknown("start", text, ["chimera", "chimera(ORDER,LEAD)", *named, "RESULT.nc"])
        if not match[1]:
            return None
        order, lead = finite("order", match[1]), finite("lead", match[2] or 0)
        if not 0 <= order <= 1:
            raise InputError(f"{text}: an order parameter lies between 0 and 1")
        return cls((order, 1.0), lead)

    def state(self, layout: Layout, cycle: Array, fractions: Array, sizes: Array) -> Array:
        """Oscillators that differ from the point `cycle` in angle alone, if they have one."""
        state = np.empty((2, len(cycle), fractions.shape[-1]))
        for population, order in enumerate(self.orders):
            if not layout.plane:
                state[population] = cycle[:, None] + np.outer(
                    (1 - order) * sizes, 2 * fractions[population] - 1
                )
                continue
            chart = layout.to_chart(cycle[:, None]).repeat(fractions.shape[-1], axis=1)
            chart[0] += poisson_angles(order, fractions[population])
            chart[0] += self.lead * (population == DRIFTING)
            state[population] = layout.from_chart(chart)
        return state


def poisson_angles(order: float | Array, fractions: Array) -> Array:
    """Quantiles of the Poisson kernel about 0, which is Ott and Antonsen's density."""
    return 2 * np.arctan((1 - order) / (1 + order) * np.tan(np.pi * (fractions - 0.5)))


def from_continuum(
    layout: Layout,
    state: State,
    axes: Sequence[Sequence[Array]],
    positions: Array,
    fractions: Array,
) -> Array:
    """Oscillators on the locked curve, and spread along the drifting curves by their density.

    Args:
        axes: For population 1 (drifting) and 2 (locked), the state's nodes in each spread.
        positions: (population, spread, oscillator), in the state's spreads.
    """
    locked = _at_positions(state.locked, axes[LOCKED], positions[LOCKED]).T
    where, quantiles = positions[DRIFTING], fractions[DRIFTING]
    if state.harmonics:
        drifting = _along_curves(state.drifting, axes[DRIFTING], where, quantiles)
    else:
        x, y = _at_positions(state.drifting[..., 0], axes[DRIFTING], where).T
        order = np.minimum(np.hypot(x, y), 1)
        drifting = (np.arctan2(y, x) + poisson_angles(order, quantiles))[None]
    charts = (drifting, locked)
    return np.array([layout.from_chart(c + np.zeros(len(quantiles))) for c in charts])


def _fine(axes: Sequence[Array], total: int) -> list[Array]:
    return [np.linspace(-1, 1, max(2, round(total ** (1 / len(axes))))) for _ in axes]


def _at_positions(values: Array, axes: Sequence[Array], positions: Array) -> Array:
    """Values (node, column) as (oscillator, column)."""
    if not axes:
        return values
    fine = _fine(axes, 10_000)
    table = interpolate(values, axes, fine).reshape(*map(len, fine), -1)
    return interpn(fine, table, np.clip(positions.T, -1, 1))


def _along_curves(rows: Array, axes: Sequence[Array], positions: Array, quantiles: Array) -> Array:
    """Each oscillator takes the nearest of many interpolated curves."""
    fine, level = _fine(axes, 256), np.zeros(len(quantiles), dtype=int)
    for axis, position in zip(fine, positions, strict=True):
        level = level * len(axis) + np.rint((position + 1) / 2 * (len(axis) - 1)).astype(int)
    curves = fourier.resample(interpolate(rows, axes, fine), _ANGLES)
    curves = np.concatenate([curves, curves[..., :1]], axis=-1)
    grid, chart = np.linspace(0, 2 * np.pi, _ANGLES + 1), np.empty((rows.shape[1], len(level)))
    for index in np.unique(level):
        members, (*shape, density) = np.flatnonzero(level == index), curves[index]
        mass = cumulative_trapezoid(np.maximum(density, 1e-12), initial=0)
        angles = np.interp(quantiles[members] * mass[-1], mass, grid)
        chart[:, members] = [angles, *(np.interp(angles, grid, row) for row in shape)]
    return chart
