"""Guesses at a ring's fields.

A chimera is sought by simulating half a ring that mirrors the other half, so that it cannot wander,
and in which all heads are alike, so that they cannot merge. The time means of its modes are then
the guess.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from chimauto.continuum.kernel import Array
from chimauto.discrete import fourier
from chimauto.discrete.rings.layout import MODES, Fields, held, oscillator_of, waves_of
from chimauto.discrete.rings.twisted import Twisted
from chimauto.discrete.system import System
from chimauto.engines.base import Deadline
from chimauto.model.noise import is_noisy
from chimauto.model.patterns import Pattern
from chimauto.network.initial import poisson_angles
from chimauto.network.ring_shapes import RingShape, mixed, ring_trials

_SIZE, _PER_HEAD = 128, 64  # oscillators on the half ring
_BATCHES = (2, 6, 6)  # trials that are simulated together, in turn
_DURATION, _STEP = 200.0, 0.3  # over the rate at which the coupling pulls
_STIFF = 2.0  # the longest step, over the fastest rate: Runge and Kutta's method is stable to 2.8
_MOST_STEPS, _LOOKS = 40_000, 200
_EARLY, _LATE = slice(_LOOKS // 8), slice(_LOOKS // 2, None)  # the first spans some two slips
_ROUNDS = 15  # in which a twisted state's amplitudes and fields settle


def first_waves(system: System, pattern: Pattern, pin: int, times: int = 1) -> tuple[int, ...]:
    """Enough to show each head, or so many `times` that."""
    least = MODES[0] * pattern.count * times
    return waves_of(system, next((count for count in MODES if count >= least), MODES[-1]), pin)


def measured(
    system: System, charts: Array, x: Array, pin: int, waves: tuple[int, ...], labels: Array
) -> Array:
    """The modes (..., wave, field) of oscillators (coordinate, ..., oscillator) at `x`.

    They are taken in the frame in which the wave `pin` of exp(i angle) is real.
    """
    oscillator = oscillator_of(system)
    turned = np.angle(np.mean(np.exp(1j * charts[0]) * np.cos(pin * x), axis=-1, keepdims=True))
    constants = np.moveaxis(system.node_parameters(0)(*system.free_values, *labels), -1, 0)
    shared = np.zeros(1 + len(oscillator.fields))
    parts = oscillator.kernel(charts[0] - turned, *charts[1:], *shared, *constants)[
        ..., oscillator.size : -1
    ]
    return np.cos(np.multiply.outer(x, waves)).swapaxes(-1, -2) @ parts / x.shape[-1]


def in_step(system: System, pattern: Pattern) -> Iterator[tuple[Fields, int]]:
    """The fields of oscillators that all have the angle 0, and then of less coherent ones."""
    oscillator, centre = oscillator_of(system), np.zeros(len(system.settings.spreads))
    layout = Twisted(len(oscillator.fields), (0,), 0, 1, twists=pattern.count)
    for order in (1.0, 0.6, 0.3):
        fields = Fields(system, (0,), 0.0, np.zeros((1, layout.fields)), system.free_values)
        angles = poisson_angles(order, (np.arange(_PER_HEAD) + 0.5) / _PER_HEAD)
        with suppress(np.linalg.LinAlgError):
            for _ in range(_ROUNDS):
                given = [
                    np.zeros(()),
                    *layout.local(fields)[0],
                    *map(np.array, fields.values.values()),
                ]
                charts, speeds = held(oscillator, given, angles)
                fields = replace(
                    fields, modes=measured(system, charts, 0 * angles, 0, (0,), centre)
                )
            yield replace(fields, speed=speeds.mean()), 0


def simulated(system: System, pattern: Pattern, deadline: Deadline) -> Iterator[tuple[Fields, int]]:
    """A chimera that is unstable shows only early in a run, so those guesses come last."""
    shapes, early = ring_trials(pattern), []
    for count in _BATCHES:
        batch, shapes = shapes[:count], shapes[count:]
        with suppress(np.linalg.LinAlgError), np.errstate(all="ignore"):
            if batch and (rings := _HalfRings(system, pattern, batch)).run(deadline):
                early += rings.means(_EARLY)
                yield from rings.means(_LATE)
    yield from early


class _HalfRings:
    """One for each shape. Their states are (coordinate, trial, oscillator)."""

    def __init__(self, system: System, pattern: Pattern, shapes: list[RingShape]) -> None:
        self.system, self.oscillator = system, oscillator_of(system)
        size, settings = _SIZE + _PER_HEAD * pattern.count, system.settings
        self.x, self.random = np.pi * (np.arange(size) + 0.5) / size, np.random.default_rng(0)
        self.pins = [pattern.count // 2 * shape.alternate for shape in shapes]
        self.waves = first_waves(system, pattern, max(self.pins))
        quantiles = (np.arange(size) * 2**0.5 + 0.5) % 1
        self.labels = np.array([each.quantile(quantiles) for each in settings.distributions(0)])
        self.constants = list(
            np.moveaxis(system.node_parameters(0)(*system.free_values, *self.labels), -1, 0)
        )
        self.still = Fields(
            system,
            self.waves,
            0.0,
            np.zeros((len(self.waves), len(self.oscillator.fields))),
            system.free_values,
        )
        self.cosines = np.cos(np.outer(self.waves, self.x))
        repeats = np.array([pin or pattern.count for pin in self.pins])
        self.is_kept = np.array(self.waves) % repeats[:, None] == 0  # (trial, wave)
        orders, leads = np.swapaxes([shape.profile(self.x) for shape in shapes], 0, 1)
        self.state, speeds = held(
            self.oscillator,
            self.still.given(np.zeros(1)),
            leads + poisson_angles(orders, mixed(size)),
        )
        self.speed = float(speeds.mean())  # of the frame in which they are stepped
        self.local = np.zeros((len(self.oscillator.fields), *leads.shape))
        self.noise = float(np.max(self._outputs(self.state)[-1])) * is_noisy(settings.model)

    def _outputs(self, state: Array) -> list[Array]:
        return self.oscillator.kernel.at_point(*state, self.speed, *self.local, *self.constants)

    def _rates(self, state: Array) -> Array:
        size = self.oscillator.size
        parts = np.array([part + 0 * state[0] for part in self._outputs(state)[size:-1]])
        modes = parts @ self.cosines.T * (self.still.gains.T[:, None] / len(self.x))
        self.local = modes * self.is_kept @ self.cosines
        return np.array([rate + 0 * state[0] for rate in self._outputs(state)[:size]])

    def _pace(self) -> tuple[float, float]:
        """How hard the coupling pulls on an angle, and the fastest rate of one oscillator."""
        self._rates(self.state)
        given = [
            np.array(self.speed),
            *self.local[:, 0, ::8, None],
            *map(np.array, self.still.values.values()),
        ]
        points, speeds = held(self.oscillator, given, fourier.grid(12))
        size = self.oscillator.size
        jacobian = self.oscillator.kernel.linearise(*points, *given)[1][..., :size, :size]
        return np.abs(speeds).max(), np.abs(np.linalg.eigvals(jacobian)).max()

    def run(self, deadline: Deadline) -> bool:
        """False if nothing pulls."""
        pull, fastest = self._pace()
        if not pull > 0:
            return False
        step = min(_STEP / pull, _STIFF / fastest)
        stride = int(np.ceil(min(_DURATION / pull / step, _MOST_STEPS) / _LOOKS))
        state, kept = self.state, []
        for _ in range(_LOOKS):
            deadline.check()
            for _ in range(stride):
                a = self._rates(state)
                b = self._rates(state + step / 2 * a)
                c = self._rates(state + step / 2 * b)
                state = state + step / 6 * (a + 2 * b + 2 * c + self._rates(state + step * c))
                if self.noise:
                    state[0] += self.random.normal(
                        0, (2 * self.noise * step) ** 0.5, state[0].shape
                    )
            kept.append(state)
        self.kept, self.interval = np.array(kept), step * stride
        return True

    def means(self, looks: slice) -> list[tuple[Fields, int]]:
        """Of each run that stays finite."""
        found = []
        for trial, pin in enumerate(self.pins):
            charts = self.kept[looks, :, trial].swapaxes(0, 1)
            if np.isfinite(charts).all():
                turned = np.unwrap(np.angle(np.exp(1j * charts[0]) @ np.cos(pin * self.x)))
                speed = (
                    self.speed + np.polyfit(self.interval * np.arange(len(turned)), turned, 1)[0]
                )
                modes = measured(self.system, charts, self.x, pin, self.waves, self.labels).mean(
                    axis=0
                )
                found.append((replace(self.still, speed=speed, modes=modes), pin))
        return found
