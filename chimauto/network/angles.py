"""An oscillator's angle, and the passage between its own states and the continuum's chart."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from chimauto.continuum.chart import angle_charts
from chimauto.continuum.kernel import Array
from chimauto.continuum.limit import derive
from chimauto.errors import ModelError
from chimauto.model.definitions import Network
from chimauto.model.symbols import ComplexState, PhaseState
from chimauto.network.equations import columns, point_of


@dataclass(frozen=True)
class Layout:
    """What the real coordinates of an oscillator are. They run along an array's first axis.

    Attributes:
        plane: The coordinate that is the angle, or the two whose polar angle it is. Empty if the
            oscillator has no angle.
        phases: Every coordinate that is a phase.
        pairs: The real part of every complex state; its imaginary part follows it.
        symmetric: Whether turning every oscillator by one angle changes nothing.
        centre: The point of the plane round which the angle is measured.
    """

    labels: tuple[str, ...]
    plane: tuple[int, ...]
    angle_label: str
    phases: tuple[int, ...]
    pairs: tuple[int, ...]
    symmetric: bool
    centre: tuple[float, float] = (0.0, 0.0)

    @classmethod
    def of(cls, model: Network) -> Layout:
        """With the continuum's angle, or the first there is if that method does not apply."""
        try:
            continuum = derive(model)
            charts, symmetric = [continuum.chart], continuum.symmetric
        except ModelError:
            charts = list(angle_charts(list(model.equations), model.initial, model.centre))
            symmetric = False
        held, angle_label = columns(model), ""
        plane: list[int] = []
        for chart in charts[:1]:
            angle, *rest = chart.coordinates
            radii = [c.symbol for c in rest if c.is_radius]
            for state, value in chart.states.items():
                if value.has(*radii) if radii else value == angle.symbol:
                    plane += held[state]
            angle_label = angle.label
        labels = [
            f"{part}({state.name})" if part else state.name
            for state in held
            for part in (("re", "im") if isinstance(state, ComplexState) else ("",))
        ]
        phases, pairs = (
            tuple(indices[0] for state, indices in held.items() if isinstance(state, kind))
            for kind in (PhaseState, ComplexState)
        )
        x, y = point_of(model, model.centre)[plane].tolist() if len(plane) == 2 else (0.0, 0.0)
        return cls(tuple(labels), tuple(plane), angle_label, phases, pairs, symmetric, (x, y))

    @property
    def is_phase(self) -> Array:
        return np.isin(np.arange(len(self.labels)), self.phases)

    def angle(self, state: Array) -> Array:
        """A phase as it stands, or a polar angle in (-π, π]."""
        if len(self.plane) == 1:
            return state[self.plane[0]].copy()
        x, y = self._offsets(state)
        return np.arctan2(y + 0.0, x)  # -0.0 would count as below the cut

    def to_chart(self, state: Array) -> Array:
        angle = self.angle(state)
        radius = [np.hypot(*self._offsets(state))] if len(self.plane) == 2 else []
        return np.array([angle, *radius, *self._turned(state, -angle)[self._others]])

    def from_chart(self, chart: Array) -> Array:
        state = np.zeros(chart.shape)
        state[self._others] = chart[len(self.plane) :]
        state = self._turned(state, chart[0])
        if len(self.plane) == 1:
            state[self.plane[0]] = chart[0]
        else:
            for row, wave, middle in zip(self.plane, (np.cos, np.sin), self.centre, strict=True):
                state[row] = middle + chart[1] * wave(chart[0])
        return state

    @property
    def _others(self) -> list[int]:
        return [row for row in range(len(self.labels)) if row not in self.plane]

    def _offsets(self, state: Array) -> list[Array]:
        return [state[row] - middle for row, middle in zip(self.plane, self.centre, strict=True)]

    def _turned(self, state: Array, angle: Array) -> Array:
        """The chart takes further phases and complex states relative to the angle."""
        state = state.copy()
        for row in self._others:
            if row in self.phases:
                state[row] += angle
            elif row in self.pairs:
                turned = (state[row] + 1j * state[row + 1]) * np.exp(1j * angle)
                state[row], state[row + 1] = turned.real, turned.imag
        return state


def wrapped(angle: Array) -> Array:
    """The same angle in [-π, π)."""
    return (angle + np.pi) % (2 * np.pi) - np.pi
