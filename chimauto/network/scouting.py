"""Short runs of a few identical oscillators, which say where a large network should start."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, replace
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
_HORIZON = 1e6


@dataclass(frozen=True)
class Scout:
    """All-to-all networks at the centre of every spread."""

    model: Network
    settings: Settings
    wiring: Wiring

    def cycle(self, layout: Layout) -> tuple[Array, Layout]:
        """A point on the cycle of oscillators that move as one.

        If that cycle does not go round the layout's centre, its middle becomes the centre.
        """
        point, plane = (
            point_of(self.model, {**self.model.centre, **self.model.initial}),
            list(layout.plane),
        )
        if tuple(point[plane]) == layout.centre:
            point[plane[0]] += 1
        if len(point) == 1:
            return point, layout
        integrator, path = self._integrator(layout, np.tile(point[:, None], (2, 1, 1)), 1e-8), []
        try:
            while integrator.steps < _RELAXATION_STEPS and integrator.time < _HORIZON:
                integrator.step(_HORIZON)
                path.append(integrator.state[LOCKED, :, 0].copy())
        except BlowUp:
            return point, layout  # the network itself will say so, if it does the same
        late = np.array(path[len(path) // 2 :]).T
        if len(plane) == 2 and abs(_turns(layout, late)) < 0.5:
            moved = replace(layout, centre=tuple(late[plane].mean(axis=1).tolist()))
            if abs(_turns(moved, late)) > 1 and np.ptp(late[plane], axis=1).min() > 1e-4:
                layout = moved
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
        start = trial.state(layout, cycle, np.tile((np.arange(_SIZE) + 0.4) / _SIZE, (2, 1)))
        integrator, observer = self._integrator(layout, start, 1e-5), Observer(layout, start)
        for _ in range(2):  # a transient, and then the measurement
            observer.restart()
            total = 0j
            for _ in range(_WINDOW_STEPS):
                before = integrator.time
                integrator.step(before + _HORIZON, observer.watch)
                observer.look(integrator.time, integrator.state)
                lead = observer.phase[DRIFTING] - observer.phase[LOCKED]
                total += (integrator.time - before) * observer.order[DRIFTING] * np.exp(1j * lead)
                duration = integrator.time - observer.since
                slips = np.ptp(observer.frequencies.mean(axis=1)) * duration / (2 * np.pi)
                if slips > _WINDOW_SLIPS or integrator.time > _HORIZON:
                    break
            if slips < 1:
                return None
        verdict = classify(observer, observer.order)
        if verdict.kind != "chimera" or not verdict.locked[LOCKED].all():
            return None
        return Bunches((abs(total) / duration, 1.0), float(np.angle(total)))

    def _integrator(self, layout: Layout, start: Array, tolerance: float) -> Integrator:
        size = start.shape[-1]
        centres = Oscillators.at(self.settings, np.zeros((2, len(self.settings.spreads), size)))
        field = VectorField(self.model, centres, self.wiring.complete(size))
        return Integrator(field, start, layout.is_phase, 1.0, tolerance, "DOP853")


def _turns(layout: Layout, path: Array) -> float:
    angle = np.unwrap(layout.angle(path))
    return (angle[-1] - angle[0]) / (2 * np.pi)
