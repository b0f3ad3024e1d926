"""Short runs of a few identical oscillators, which say where a large network should start."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product

import numpy as np

from chimauto.continuum.kernel import Array
from chimauto.model.definitions import Network
from chimauto.model.roles import CHIMERA, LOCKED
from chimauto.model.settings import Settings
from chimauto.network.angles import Layout
from chimauto.network.classify import classify
from chimauto.network.equations import point_of
from chimauto.network.initial import Bunches, Shape
from chimauto.network.integrator import BlowUp, Integrator
from chimauto.network.observer import Observer
from chimauto.network.ring_shapes import RingShape, mixed, ring_trials
from chimauto.network.roster import Roster
from chimauto.network.sampling import Oscillators
from chimauto.network.vector_field import VectorField, Wiring
from chimauto.network.wandering import RingObserver

TRIALS = [
    Shape(CHIMERA, order, lead)
    for order, lead in (
        *product((0.7, 0.15, 0.45, 0.85), (0.0, 0.25, -0.25)),
        (0.7, np.pi),
        (0.3, np.pi),
    )
]
_SIZE = 24
_RING_SIZE, _PER_HEAD = 384, 128  # a smaller ring strays far from its chimera, and may lose it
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
    roster: Roster

    @cached_property
    def horizon(self) -> float:
        """The time that no run passes. Only one that has come to rest gets so far."""
        field = self._field(_SIZE)
        scattered = np.random.default_rng(0).uniform(0.1, 1, field.roster.shape)
        start = scattered * self.roster.sizes[..., None] * field.roster.filled
        speed = Integrator(field, start, 1, 1, "DOP853").speed(absolute=True)
        return _HORIZON / speed if 0 < speed < np.inf else _HORIZON

    def cycles(self) -> tuple[Array, Roster]:
        """(population, coordinate): a point on the cycle of oscillators that move as one.

        If that cycle does not go round a layout's centre, its middle becomes the centre. If it
        is very flat, the plane is stretched.
        """
        roster, layouts = self.roster, list(self.roster.layouts)
        points = roster.held * point_of(self.model, {**self.model.centre, **self.model.initial})
        for point, layout, sizes in zip(points, layouts, roster.sizes, strict=True):
            if tuple(point[list(layout.plane)]) == layout.centre:
                point[layout.plane[0]] += sizes[layout.plane[0]]
        if points.shape[1] == 1:
            return points, roster
        integrator, path = self._integrator(points[..., None], 1e-8), []
        try:
            while integrator.steps < _RELAXATION_STEPS and integrator.time < self.horizon:
                integrator.step(self.horizon)
                path.append(integrator.state[..., 0].copy())
        except BlowUp:
            return points, roster  # the network itself will say so, if it does the same
        for kind, layout in roster.kinds:
            one, plane = self._leader if roster.are_alike else kind.start, list(layout.plane)
            late = np.array(path[len(path) // 2 :])[:, one].T
            spans = np.ptp(late[plane], axis=1) / roster.sizes[one, plane]
            if len(plane) == 2 and np.all(spans > _AT_REST):
                layouts[kind] = [_fitted(layout, late)] * len(layouts[kind])
            points[kind] = np.where(layout.is_phase, late[:, -1] % (2 * np.pi), late[:, -1])
        return points, replace(roster, layouts=tuple(layouts))

    def chimera(self, cycles: Array) -> Bunches | None:
        """The mean shape of the first chimera with the settings' roles that a trial settles on."""
        for trial in TRIALS if self.roster.has_angle.all() else ():
            with suppress(BlowUp):
                if found := self._settled(cycles, trial.bunches(self.settings.roles)):
                    return found
        return None

    def ring(self, cycles: Array, fractions: Array) -> Array:
        """A ring's start: the first shape from which a small ring keeps the settings' pattern."""
        assert self.settings.pattern
        shapes = ring_trials(self.settings.pattern)
        tried = shapes if len(shapes) > 1 and self.roster.has_angle.all() else []
        shape = next((each for each in tried if self._keeps(cycles, each)), shapes[0])
        return shape.bunches(self.roster).state(self.roster, cycles, fractions)

    def _keeps(self, cycles: Array, shape: RingShape) -> bool:
        size = _RING_SIZE + _PER_HEAD * shape.pattern.count
        roster = self._roster(size)
        start = shape.bunches(roster).state(roster, cycles, np.tile(mixed(size), (len(roster), 1)))
        integrator, observer = self._integrator(start, 1e-4), RingObserver(roster, start)
        with suppress(BlowUp):
            for _ in range(2):  # a transient, and then the measurement
                observer.restart()
                for _ in range(_WINDOW_STEPS):
                    integrator.step(integrator.time + self.horizon, observer.watch)
                    observer.look(integrator.time, integrator.state)
                    if len(observer.windows[0].track) > 1 or integrator.time > self.horizon:
                        break
                found = observer.profiles()[0]
                if found.kind != CHIMERA:
                    return False
            return not found.doubt and found.count == shape.pattern.count
        return False

    @property
    def _locks(self) -> Array:
        return np.array(self.settings.roles) == LOCKED

    @property
    def _leader(self) -> int:
        """The population that the others are measured from: a locked one, if there is one."""
        return int(self._locks.argmax())

    def _settled(self, cycles: Array, trial: Bunches) -> Bunches | None:
        roster = self._roster(_SIZE)
        fractions = np.tile((np.arange(_SIZE) + 0.4) / _SIZE, (len(roster), 1))
        start, leader = trial.state(roster, cycles, fractions), self._leader
        integrator, observer = self._integrator(start, 1e-5), Observer(roster, start)
        for _ in range(2):  # a transient, and then the measurement
            observer.restart()
            totals = np.zeros(len(roster), dtype=complex)
            for _ in range(_WINDOW_STEPS):
                before = integrator.time
                integrator.step(before + self.horizon, observer.watch)
                observer.look(integrator.time, integrator.state)
                leads = observer.phase - observer.phase[leader]
                totals += (integrator.time - before) * observer.order * np.exp(1j * leads)
                duration = integrator.time - observer.since
                slips = np.ptp(roster.means(observer.frequencies)) * duration / (2 * np.pi)
                if slips > _WINDOW_SLIPS or integrator.time > self.horizon:
                    break
            if slips < 1:
                return None
        verdict = classify(observer, observer.order)
        if verdict.kind != CHIMERA or np.any(verdict.locked.all(axis=1) != self._locks):
            return None
        return Bunches(np.where(self._locks, 1.0, np.abs(totals) / duration), np.angle(totals))

    def _integrator(self, start: Array, tolerance: float) -> Integrator:
        field, end = self._field(start.shape[-1]), self.horizon / _HORIZON
        return Integrator(field, start, end, tolerance, "DOP853")

    def _roster(self, size: int) -> Roster:
        return replace(self.roster, counts=(size,) * len(self.roster))

    def _field(self, size: int) -> VectorField:
        positions = np.zeros((len(self.roster), len(self.settings.spreads), size))
        centres = Oscillators.at(self.settings, positions)
        return VectorField(self.model, self._roster(size), centres, self.wiring.complete(size))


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
