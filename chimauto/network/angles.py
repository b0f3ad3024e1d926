"""An oscillator's angle, and the passage between its own states and the continuum's chart."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from chimauto.continuum.chart import angle_charts
from chimauto.continuum.kernel import Array
from chimauto.continuum.limit import derive
from chimauto.errors import ModelError
from chimauto.model.definitions import Network, Plane
from chimauto.model.symbols import ComplexState, PhaseState, SharedState
from chimauto.network.equations import columns


@dataclass(frozen=True)
class Layout:
    """What the real coordinates of an oscillator are. They run along an array's first axis.

    Attributes:
        labels: Those of the coordinates of all populations.
        rows: The coordinates that this oscillator has, in the order of its equations.
        plane: The coordinate that is the angle, or the two whose polar angle it is. Empty if the
            oscillator has no angle.
        phases: Every coordinate that is a phase.
        pairs: The real part of every complex state; its imaginary part follows it.
        shared: Every coordinate that is the same for all oscillators of a population.
        symmetric: Whether turning every oscillator by one angle changes nothing.
        centre: The point of the plane round which the angle is measured.
        axes: The shear and stretch of the plane, as in `Plane`.
    """

    labels: tuple[str, ...]
    rows: tuple[int, ...]
    plane: tuple[int, ...]
    angle_label: str
    phases: tuple[int, ...]
    pairs: tuple[int, ...]
    shared: tuple[int, ...]
    symmetric: bool
    centre: tuple[float, float] = (0.0, 0.0)
    axes: tuple[float, float] = (0.0, 1.0)

    @classmethod
    def of(cls, model: Network, population: int = 0) -> Layout:
        """With the continuum's angle, or the first there is if that method does not apply."""
        try:
            continuum = derive(model)
            charts, symmetric = [continuum.oscillators[population].chart], continuum.symmetric
        except ModelError:
            charts = list(angle_charts(model, population))
            symmetric = False
        every = columns(model)
        held = {state: every[state] for state in model.members[population]}
        polar, angle_label = Plane(()), ""
        for chart in charts[:1]:
            angle = chart.coordinates[0]
            polar, angle_label = chart.plane or Plane((angle.state,)), angle.label
        plane = tuple(row for state in held if state.name in polar.states for row in held[state])
        labels = [
            f"{part}({state.name})" if part else state.name
            for state in every
            for part in (("re", "im") if isinstance(state, ComplexState) else ("",))
        ]
        phases, pairs, shared = (
            tuple(indices[0] for state, indices in held.items() if isinstance(state, kind))
            for kind in (PhaseState, ComplexState, SharedState)
        )
        rows, axes = sum(held.values(), ()), (polar.shear, polar.stretch)
        special = phases, pairs, shared
        return cls(tuple(labels), rows, plane, angle_label, *special, symmetric, polar.centre, axes)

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
        state = np.zeros((len(self.labels), *chart.shape[1:]))
        state[self._others] = chart[len(self.plane) :]
        state = self._turned(state, chart[0])
        if len(self.plane) == 1:
            state[self.plane[0]] = chart[0]
        else:
            waves = (chart[1] * wave(chart[0]) for wave in (np.cos, np.sin))
            state[list(self.plane)] = self._polar.given(*waves)
        return state

    @property
    def _others(self) -> list[int]:
        return [row for row in self.rows if row not in self.plane]

    @property
    def _polar(self) -> Plane:
        return Plane((), self.centre, *self.axes)

    def _offsets(self, state: Array) -> tuple[Array, Array]:
        return self._polar.rounded(*(state[row] for row in self.plane))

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
