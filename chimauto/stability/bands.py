"""The continuous spectrum, and accurate integrals over the spread next to it.

Each drifting mode's pole moves with the spread parameter, and sweeps out a band. Gauss
quadrature replaces the band by a row of poles, between which lie false eigenvalues. Close to a
band the integral is therefore done in closed form, on a density over the band's frequencies.
"""

from __future__ import annotations

from functools import cached_property, reduce

import numpy as np

from chimauto.continuum.kernel import Array
from chimauto.discrete.quadrature import Quadrature, interpolate
from chimauto.model.distributions import Measured

PANELS = 48
_FINE_PANELS = 160  # the growth of a pair just off a band's edge is then right to 0.5%


class Band:
    """One mode at every drifting node: `poles` (node,) and `residues` (node, entry).

    `strength` is how far, at most, the coupling could move the eigenvalue of identical nodes.
    `order` counts a group's modes from its slowest.
    A `fine` band has more panels, and uses them as far out as few nodes need.
    """

    def __init__(
        self,
        rule: Quadrature,
        poles: Array,
        residues: Array,
        strength: float,
        fine: bool = False,
        order: int = 0,
    ) -> None:
        self.rule, self.poles, self.residues, self.strength = rule, poles, residues, strength
        self.order = order
        self.panels = panels = _FINE_PANELS if fine else PANELS
        count = (
            panels if len(rule.axes) == 1 else max(6, round(600 ** (1 / max(1, len(rule.axes)))))
        )
        # Measured values are atoms, not a continuum: their poles are real ones.
        self.smooth = [not isinstance(d, Measured) for d in rule.distributions]
        edges = -np.cos(np.linspace(0, np.pi, count + 1))
        self.corners = [
            edges if s else axis for s, axis in zip(self.smooth, rule.axes, strict=True)
        ]
        self.at_corners = interpolate(poles, rule.axes, self.corners) if rule.axes else poles
        low, high = self.at_corners.imag.min(), self.at_corners.imag.max()
        self.centre = complex(rule.weights @ poles.real, (low + high) / 2)
        self.half_width = (high - low) / 2
        self.is_continuous = any(self.smooth) and self.half_width > 1e-12 * abs(self.centre)
        # Gauss quadrature errs by about radius**(-2 nodes) on the ellipse of that radius.
        safe = np.log(1e4) / (2 * min((n for n in rule.shape if n > 1 or not fine), default=1))
        self.safe = safe if fine else min(np.log(1.5), safe)

    def is_inert(self, floor: float) -> bool:
        """Whether the band is too weak, for its width or its damping, to make an eigenvalue grow.

        That takes a loop gain of 1. The gain is at most the strength over the distance from the
        axis, and at most the strength times the density times a logarithm from the band's ends.
        """
        distance = floor - self.poles.real.max()
        response = 1 / distance
        if self.is_continuous and self.strength < self.half_width:
            peak = self._density[2]
            response = min(response, peak * (np.pi + np.log1p(self.half_width / distance)))
        return self.strength * response < 0.2

    @cached_property
    def landmarks(self) -> Array:
        """Where the integral is singular: the band's two ends, or else its separate poles."""
        if self.is_continuous:
            return self.centre + 1j * self.half_width * np.array([-1, 1])
        _, first = np.unique(np.round(self.poles / abs(self.centre), 12), return_index=True)
        return self.poles[first]

    def nearness(self, s: Array) -> Array:
        """0 where Gauss quadrature is accurate, rising to 1 next to the band."""
        nearness = np.zeros(s.shape)
        if self.is_continuous:
            offsets = s - self.centre
            if (near := np.abs(offsets) < self.half_width * np.cosh(self.safe)).any():
                distance = np.arccosh(offsets[near] / (1j * self.half_width)).real
                nearness[near] = np.clip(2 - 2 * distance / self.safe, 0, 1)
        return nearness

    def correction(self, s: Array) -> Array:
        """The accurate integral minus the Gauss sum, at the points s: (point, entry)."""
        gauss = (self.rule.weights / (s[:, None] - self.poles)) @ self.residues
        poles, density, _ = self._density
        # Each panel's integral of a linear density over (s - a linear pole).
        steps, offsets = np.diff(poles), s[:, None] - poles
        ratios = offsets[:, :-1] / offsets[:, 1:]
        logs = (np.log(np.abs(ratios)) + 1j * np.angle(ratios)) / steps  # far quicker than complex
        later = (logs * offsets[:, :-1] - 1) / steps
        lengths = np.diff(poles.imag)
        return ((logs - later) * lengths) @ density[:-1] + (later * lengths) @ density[1:] - gauss

    @cached_property
    def _density(self) -> tuple[Array, Array, float]:
        """Poles along the band, the residue for each unit of frequency, and the peak density."""
        rule, axes = self.rule, range(len(self.corners))
        low = high = self.at_corners.imag.reshape([len(corners) for corners in self.corners])
        middles, masses = list(self.corners), []
        weights = rule.weights.reshape(rule.shape)
        for axis in axes:
            if self.smooth[axis]:
                ends = slice(None, -1), slice(1, None)
                first, last = ((slice(None),) * axis + (end,) for end in ends)
                low, high = np.minimum(low[first], low[last]), np.maximum(high[first], high[last])
                middles[axis] = (middles[axis][:-1] + middles[axis][1:]) / 2
                masses.append(np.diff(rule.distributions[axis].cdf(self.corners[axis])))
            else:
                masses.append(weights.sum(axis=tuple(other for other in axes if other != axis)))
        carried = np.column_stack([np.ones(len(rule)), self.poles.real, self.residues])
        cells = interpolate(carried, rule.axes, middles) * reduce(
            np.multiply.outer, masses
        ).reshape(-1, 1)
        # Each cell's mass lies evenly between its lowest and highest frequency.
        frequencies = self.centre.imag - self.half_width * np.cos(
            np.linspace(0, np.pi, self.panels + 1)
        )
        low, span = low.ravel(), np.maximum((high - low).ravel(), 1e-6 * self.half_width)
        below = np.clip((frequencies[:, None] - low) / span, 0, 1)
        below[-1] = 1
        lengths = np.diff(frequencies)[:, None]
        panels = np.diff(below, axis=0) @ cells / lengths
        inner = (panels[:-1] * lengths[1:] + panels[1:] * lengths[:-1]) / (
            lengths[1:] + lengths[:-1]
        )
        values = np.vstack([panels[:1], inner, panels[-1:]])
        damping = values[:, 1].real / np.maximum(values[:, 0].real, 1e-300)
        return np.minimum(damping, 0) + 1j * frequencies, values[:, 2:], values[:, 0].real.max()
