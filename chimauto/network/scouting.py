"""Short runs of a few identical oscillators, which say where a large network should start."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product

import numpy as np

from chimauto.continuum.kernel import Array
from chimauto.model.definitions import Network
from chimauto.model.settings import Settings
from chimauto.network.angles import Layout
from chimauto.network.classify import classify
from chimauto.network.equations import point_of
from chimauto.network.initial import Bunches
from chimauto.network.integrator import BlowUp, Integrator
from chimauto.network.observer import Observer
from chimauto.network.sampling import DRIFTING, LOCKED, Oscillators
from chimauto.network.vector_field import VectorField, Wiring

_TRIALS = [
    Bunches((order, 1.0), lead)
    for order, lead in (
        *product((0.7, 0.15, 0.45, 0.85), (0.0, 0.25, -0.25)),
        (0.7, np.pi),
        (0.3, np.pi),
    )
]
_SIZE = 24
# A model's time scale is not known, so runs are measured in steps and in turns.
_RELAXATION_STEPS = 300
_WINDOW_STEPS, _WINDOW_SLIPS = 2000, 6
_HORIZON = 1e6  # in units of the time in which a typical state changes by its own size
_AT_REST = 1e-4  # of a coordinate's natural size: a path that spans less is no cycle
_FLAT = 8  # a cycle this much longer than it is wide is stretched until it is round


@dataclass(frozen=True)
class Scout:
    """All-to-all networks at the centre of every spread."""

    model: Network
    settings: Settings
    wiring: Wiring
    sizes: Array

    @cached_property
    def horizon(self) -> float:
        """The time that no run passes. Only one that has come to rest gets so far."""
        scattered = np.random.default_rng(0).uniform(0.1, 1, (2, len(self.sizes), _SIZE))
        field, absolute = self._field(_SIZE), np.ones(len(self.sizes), dtype=bool)
        start = scattered * self.sizes[:, None]
        speed = Integrator(field, start, absolute, 1, 1, "DOP853", self.sizes).speed()
        return _HORIZON / speed if 0 < speed < np.inf else _HORIZON

    def cycle(self, layout: Layout) -> tuple[Array, Layout]:
        """A point on the cycle of oscillators that move as one.

        If that cycle does not go round the layout's centre, its middle becomes the centre. If it
        is very flat, the plane is stretched.
        """
        point, plane = (
            point_of(self.model, {**self.model.centre, **self.model.initial}),
            list(layout.plane),
        )
        if tuple(point[plane]) == layout.centre:
            point[plane[0]] += self.sizes[plane[0]]
        if len(point) == 1:
            return point, layout
        integrator, path = self._integrator(layout, np.tile(point[:, None], (2, 1, 1)), 1e-8), []
        try:
            while integrator.steps < _RELAXATION_STEPS and integrator.time < self.horizon:
                integrator.step(self.horizon)
                path.append(integrator.state[LOCKED, :, 0].copy())
        except BlowUp:
            return point, layout  # the network itself will say so, if it does the same
        late = np.array(path[len(path) // 2 :]).T
        if len(plane) == 2 and np.all(np.ptp(late[plane], axis=1) > _AT_REST * self.sizes[plane]):
            layout = _fitted(layout, late)
        point = late[:, -1]
        point[layout.is_phase] %= 2 * np.pi
        return point, layout

    def chimera(self, layout: Layout, cycle: Array) -> Bunches:
        """The mean shape of the first chimera that a trial settles on, or else the first trial."""
        for trial in _TRIALS if layout.plane else ():
            with suppress(BlowUp):
                if found := self._settled(layout, cycle, trial):
                    return found
        return _TRIALS[0]

    def _settled(self, layout: Layout, cycle: Array, trial: Bunches) -> Bunches | None:
        fractions = np.tile((np.arange(_SIZE) + 0.4) / _SIZE, (2, 1))
        start = trial.state(layout, cycle, fractions, self.sizes)
        integrator, observer = self._integrator(layout, start, 1e-5), Observer(layout, start)
        for _ in range(2):  # a transient, and then the measurement
            observer.restart()
            total = 0j
            for _ in range(_WINDOW_STEPS):
                before = integrator.time
                integrator.step(before + self.horizon, observer.watch)
                observer.look(integrator.time, integrator.state)
                lead = observer.phase[DRIFTING] - observer.phase[LOCKED]
                total += (integrator.time - before) * observer.order[DRIFTING] * np.exp(1j * lead)
                duration = integrator.time - observer.since
                slips = np.ptp(observer.frequencies.mean(axis=1)) * duration / (2 * np.pi)
                if slips > _WINDOW_SLIPS or integrator.time > self.horizon:
                    break
            if slips < 1:
                return None
        verdict = classify(observer, observer.order)
        if verdict.kind != "chimera" or not verdict.locked[LOCKED].all():
            return None
        return Bunches((abs(total) / duration, 1.0), float(np.angle(total)))

    def _integrator(self, layout: Layout, start: Array, tolerance: float) -> Integrator:
        field, end = self._field(start.shape[-1]), self.horizon / _HORIZON
        return Integrator(field, start, layout.is_phase, end, tolerance, "DOP853", self.sizes)

    def _field(self, size: int) -> VectorField:
        centres = Oscillators.at(self.settings, np.zeros((2, len(self.settings.spreads), size)))
        return VectorField(self.model, centres, self.wiring.complete(size))


def _fitted(layout: Layout, path: Array) -> Layout:
    x, y = path[list(layout.plane)]
    stretch = float(np.ptp(y) / np.ptp(x))
    if not 1 / _FLAT < stretch / layout.axes[1] < _FLAT and not layout.axes[0]:
        layout = replace(layout, axes=(0.0, stretch))
    moved = replace(layout, centre=(float(x.mean()), float(y.mean())))
    return moved if abs(_turns(layout, path)) < 0.5 and abs(_turns(moved, path)) > 1 else layout


def _turns(layout: Layout, path: Array) -> float:
    angle = np.unwrap(layout.angle(path))
    return (angle[-1] - angle[0]) / (2 * np.pi)
