"""The continuous spectrum, and accurate integrals over the spread next to it.

Each drifting mode's pole moves with the spread parameter, and sweeps out a band. Gauss
quadrature replaces the band by a row of poles, between which lie false eigenvalues. Close to a
band the integral is therefore done in closed form, on a density over the band's frequencies.
"""

from __future__ import annotations

from functools import cache, cached_property, reduce

import numpy as np

from chimauto.continuum.kernel import Array
from chimauto.discrete.quadrature import Quadrature, interpolate
from chimauto.model.distributions import Measured

PANELS = 48  # along a band, crowded towards its ends
_FINE_PANELS = 160  # the growth of a pair just off a band's edge is then right to 0.5%
_CELLS, _FEWEST_CELLS = 600, 6  # over several spreads: in all, which bounds the time, and in each
_GAUSS_ERROR = 1e-4  # relative: the nodes' own sum will do where it errs by less
_WIDEST_ELLIPSE = 1.5  # its radius, beyond which few nodes' error is left to stand as their own
_INERT_GAIN = 0.2  # a loop gain that is safely below the 1 which growth takes
_COINCIDENT = 1e-12  # of a band's frequency: poles so close differ only by rounding
_THINNEST_CELL = 1e-6  # of the half-width: a cell at a turn of the frequency still has a width


@cache
def _crowded(panels: int) -> Array:
    """Their edges from -1 to 1."""
    return -np.cos(np.linspace(0, np.pi, panels + 1))


class Band:
    """One mode at every drifting node: `poles` (node,) and `residues` (node, entry).

    `strength` is how far, at most, the coupling could move the eigenvalue of identical nodes.
    `order` counts a group's modes from its slowest.
    A `fine` band has more panels, and uses them as far out as few nodes need.
    Beyond its `reach` from its centre, the `nearness` is 0.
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
        spreads = max(1, len(rule.axes))
        count = panels if spreads == 1 else max(_FEWEST_CELLS, round(_CELLS ** (1 / spreads)))
        # Measured values are atoms, not a continuum: their poles are real ones.
        self.smooth = [not isinstance(d, Measured) for d in rule.distributions]
        edges = _crowded(count)
        self.corners = [
            edges if s else axis for s, axis in zip(self.smooth, rule.axes, strict=True)
        ]
        self.at_corners = interpolate(poles, rule.axes, self.corners) if rule.axes else poles
        low, high = self.at_corners.imag.min(), self.at_corners.imag.max()
        self.centre = complex(rule.weights @ poles.real, (low + high) / 2)
        self.half_width = (high - low) / 2
        self.is_continuous = any(self.smooth) and self.half_width > _COINCIDENT * abs(self.centre)
        # Gauss quadrature errs by about radius**(-2 nodes) on the ellipse of that radius.
        safe = -np.log(_GAUSS_ERROR) / (
            2 * min((n for n in rule.shape if n > 1 or not fine), default=1)
        )
        self.safe = safe if fine else min(np.log(_WIDEST_ELLIPSE), safe)
        self.reach = self.half_width * np.cosh(self.safe) if self.is_continuous else 0.0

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
        return self.strength * response < _INERT_GAIN

    @cached_property
    def landmarks(self) -> Array:
        """Where the integral is singular: the band's two ends, or else its separate poles."""
        if self.is_continuous:
            return self.centre + 1j * self.half_width * np.array([-1, 1])
        _, first = np.unique(
            np.round(self.poles / abs(self.centre) / _COINCIDENT), return_index=True
        )
        return self.poles[first]

    def approaches(self, floor: float, farthest: float, per_decade: int) -> Array:
        """Frequencies that crowd towards the landmarks, as closely as a line at `floor` passes."""
        nearest = max(floor, abs(self.centre.real)) / 2
        decades = max(1, np.log10(farthest / nearest))
        offsets = nearest * np.logspace(0, decades, 2 + round(per_decade * decades))
        return (self.landmarks.imag[:, None] + [0, *offsets, *-offsets]).ravel()

    def nearness(self, s: Array) -> Array:
        """0 where Gauss quadrature is accurate, rising to 1 next to the band."""
        nearness, offsets = np.zeros(s.shape), s - self.centre
        if (near := np.abs(offsets) < self.reach).any():
            distance = np.arccosh(offsets[near] / (1j * self.half_width)).real
            nearness[near] = np.minimum(np.maximum(2 - 2 * distance / self.safe, 0), 1)
        return nearness

    def correction(self, s: Array) -> Array:
        """The accurate integral minus the Gauss sum, at the points s: (point, entry).

        On a panel from the pole p0 to p1 the density is linear. With d = p1 - p0 and t from 0 to 1,
        1 / (s - p) has the mean L = log((s - p0) / (s - p1)) / d, and t / (s - p) has
        (L (s - p0) - 1) / d.
        """
        gauss = (self.rule.weights / (s[:, None] - self.poles)) @ self.residues
        poles, density, _ = self._density
        steps, offsets = poles[1:] - poles[:-1], s[:, None] - poles
        ratios = offsets[:, :-1] / offsets[:, 1:]
        logs = (np.log(np.abs(ratios)) + 1j * np.angle(ratios)) / steps  # far quicker than complex
        later = (logs * offsets[:, :-1] - 1) / steps
        lengths = steps.imag
        return ((logs - later) * lengths) @ density[:-1] + (later * lengths) @ density[1:] - gauss

    @cached_property
    def _density(self) -> tuple[Array, Array, float]:
        """Poles along the band, the residue for each unit of frequency, and the peak density.

        The spreads are cut into cells, each with its mass times the residue at its middle. The
        density is the derivative by the frequency of the sum over the cells below it.
        """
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
        frequencies = self.centre.imag + self.half_width * _crowded(self.panels)
        low, span = low.ravel(), np.maximum((high - low).ravel(), _THINNEST_CELL * self.half_width)
        below = np.clip((frequencies[:, None] - low) / span, 0, 1)
        below[-1] = 1
        lengths = np.diff(frequencies)[:, None]
        panels = np.diff(below, axis=0) @ cells / lengths
        inner = (panels[:-1] * lengths[1:] + panels[1:] * lengths[:-1]) / (
            lengths[1:] + lengths[:-1]
        )
        values = np.vstack([panels[:1], inner, panels[-1:]])
        damping = values[:, 1].real / np.maximum(values[:, 0].real, np.finfo(float).tiny)
        return np.minimum(damping, 0) + 1j * frequencies, values[:, 2:], values[:, 0].real.max()
