"""Short simulations of identical oscillators, which suggest where a chimera may be."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import product

import numpy as np
from numpy.typing import ArrayLike

from chimauto.continuum.flow import SAMPLES, integrate
from chimauto.continuum.kernel import Array
from chimauto.continuum.limit import Drift
from chimauto.discrete import fourier
from chimauto.discrete.resolution import ORBIT_HARMONICS
from chimauto.discrete.state import Clock, Resolution, State
from chimauto.discrete.system import System

DRIFTERS = 24
FIRST_HARMONICS = 31
FIRST_TIMES = 19
# The turns that a trial must slip in a window. Half is enough for an orbit, whose windows are dear.
_SLIP = 0.5
# Each trial starts with the drifting population at this order parameter and phase.
TRIALS = [*product((0.7, 0.45, 0.85), (0.0, np.pi)), (0.7, np.pi / 2), (0.7, -np.pi / 2)]


def guesses(system: System) -> Iterator[list[State]]:
    """Ever longer windows of time, each giving the mean state of every trial that drifts."""
    network, is_symmetric = _Trials(system), system.continuum.symmetric
    states, window = network.initial(), network.first_window
    for _ in range(16):
        history = integrate(
            network.rates, states, window, network.samples, network.band, len(states[0, 0]) - 1
        )
        if history is None:
            return
        states, window = history[-1], 2 * window
        turned = (history[-1] - history[0])[..., 0]
        slips = np.abs(turned[:, 1:].mean(axis=1) - turned[:, 0]) / (2 * np.pi)
        fit, least = (network.fit, _SLIP) if is_symmetric else (network.fit_orbit, _SLIP / 2)
        yield [fit(history[:, trial]) for trial in np.flatnonzero(slips > least)]
        if slips.max() > 12:
            return


def first_clock(system: System) -> Clock:
    """The clock to begin a rotating orbit on."""
    signs = system.continuum.half_turn
    return Clock(11 if signs else FIRST_TIMES, rotating=True, half_turn=signs)


class _Trials:
    """Small networks side by side, as (trial, oscillator, coordinate), in which oscillator 0
    stands for the whole locked population. A rotating frame is that oscillator's."""

    def __init__(self, system: System) -> None:
        self.system, self.kernel = system, system.continuum.oscillator
        self.size, self.fields = system.continuum.size, len(system.continuum.fields)
        self.values = [system.at_nodes(system.free_values, side)[0][0] for side in (False, True)]
        self.cycle = np.array([c.initial for c in system.continuum.chart.coordinates])
        jacobian = self.kernel.linearise(*self._inputs(self.cycle[None, None].repeat(2, 1)))[1]
        pull = np.abs(jacobian[0, 0, : self.size, self.size + 1 :][:, : 2 * self.fields]).max()
        self.samples = SAMPLES if system.continuum.symmetric else 10 * SAMPLES + 1
        self.first_window = 8 / pull if pull > 0 else 1.0

    def initial(self) -> Array:
        """Every oscillator on the synchronous cycle, with Poisson-kernel phases."""
        pair = self.cycle[None, None].repeat(2, axis=1)
        relaxed = integrate(self.rates, pair, 4 * self.first_window)
        cycle = self.cycle if relaxed is None else relaxed[-1, 0, 0]
        states = np.tile(cycle, (len(TRIALS), 1 + DRIFTERS, 1))
        circle = np.exp(1j * (fourier.grid(DRIFTERS) + 0.1))
        for trial, (order, phase) in zip(states, TRIALS, strict=True):
            trial[1:, 0] = cycle[0] + phase + np.angle((circle + order) / (1 + order * circle))
        return states

    def _values(self, count: int) -> list[Array]:
        """Each parameter at so many oscillators: one number, unless the populations differ."""
        is_locked = np.arange(count) == 0
        pairs = zip(*self.values, strict=True)
        return [own if own == other else np.where(is_locked, own, other) for own, other in pairs]

    def _means(self, states: Array) -> tuple[Array, Array]:
        idle, values = [0.0] * (1 + 2 * self.fields), self._values(states.shape[-2])
        parts = self.kernel(*_columns(states), *idle, *values)[..., self.size : -1]
        return parts[..., :1, :], parts[..., 1:, :].mean(axis=-2, keepdims=True)

    def _inputs(self, states: Array) -> list[ArrayLike]:
        (locked, drifting), count = self._means(states), states.shape[-2]
        is_locked = (np.arange(count) == 0)[:, None]
        own, other = np.where(is_locked, locked, drifting), np.where(is_locked, drifting, locked)
        return [*_columns(states), 0.0, *_columns(own), *_columns(other), *self._values(count)]

    def rates(self, states: Array) -> Array:
        rates = self.kernel(*self._inputs(states))[..., : self.size].copy()
        if self.system.continuum.symmetric:
            rates[..., 0] -= rates[..., :1, 0].copy()
        return rates

    def band(self, states: Array) -> Array:
        """Each oscillator's own Jacobian, which holds the stiffness, in LSODA's banded form."""
        n = self.size
        blocks = self.kernel.linearise(*self._inputs(states))[1][..., :n, :n].reshape(-1, n, n)
        band = np.zeros((2 * n - 1, len(blocks), n))
        for row, column in np.ndindex(n, n):
            band[row - column + n - 1, :, column] = blocks[:, row, column]
        return band.reshape(2 * n - 1, -1)

    def fit(self, history: Array) -> State:
        """A continuum state like the mean of a (time, oscillator, coordinate) history."""
        speed = self.kernel(*self._inputs(history))[:, 0, 0].mean()
        shared = np.concatenate([[speed], *(m.mean(axis=(0, 1)) for m in self._means(history))])
        drifters = history[:, 1:].reshape(-1, self.size)
        order = np.exp(1j * drifters[:, 0]).mean()
        if self.system.continuum.drift is Drift.OTT_ANTONSEN:
            drifting = np.array([[order.real], [order.imag]])
        else:
            angles = fourier.grid(2 * FIRST_HARMONICS + 1)
            weights = np.linalg.lstsq(_waves(drifters[:, 0]), drifters[:, 1:])[0]
            drifting = np.vstack([(_waves(angles) @ weights).T, _poisson(order, angles)])
        locked = history[:, :1].mean(axis=0)
        return State(locked, drifting[None], shared, self.system.free_values)

    def fit_orbit(self, history: Array) -> State:
        """A periodic state like a history, as functions of the locked oscillator's angle."""
        clock, angles = Clock(FIRST_TIMES, rotating=True), fourier.grid(2 * ORBIT_HARMONICS[1] + 1)
        turns, speed = history[:, 0, 0], self.kernel(*self._inputs(history))[:, :1, 0]
        relative = history.copy()
        relative[..., 0] -= turns[:, None]
        waves, at_times = _waves(turns, FIRST_TIMES // 2), _waves(clock.phases, FIRST_TIMES // 2)

        def in_time(values: Array) -> Array:
            return (at_times @ np.linalg.lstsq(waves, values, 1e-6)[0]).T

        shared = in_time(np.hstack([speed, *(mean[:, 0] for mean in self._means(history))]))
        order = in_time(np.exp(1j * relative[:, 1:, :1]).mean(axis=1))[0][:, None]
        order *= np.minimum(1, 0.8 / np.abs(order))
        # The curves are nearly fixed in the plane, whichever way the frame points.
        drifters = history[:, 1:].reshape(-1, self.size)
        shape = np.linalg.lstsq(_waves(drifters[:, 0], 6), drifters[:, 1:], 1e-6)[0]
        curves = _waves((clock.phases[:, None] + angles).ravel(), 6) @ shape
        curves = curves.T.reshape(self.size - 1, clock.times, len(angles))
        drifting = np.concatenate([curves, _poisson(order, angles)[None]])[None]
        locked = in_time(relative[:, 0]).reshape(1, -1)
        orbit = State(locked, drifting, shared.ravel(), self.system.free_values, clock=clock)
        return orbit.at(Resolution(orbit.harmonics, first_clock(self.system)))


def _columns(values: Array) -> list[Array]:
    return [values[..., column] for column in range(values.shape[-1])]


def _waves(angles: Array, harmonics: int = 1) -> Array:
    turns = np.outer(angles, np.arange(1, harmonics + 1))
    return np.column_stack([angles * 0 + 1, np.cos(turns), np.sin(turns)])


def _poisson(order: Array, angles: Array) -> Array:
    return (1 - abs(order) ** 2) / np.abs(np.exp(1j * angles) - order) ** 2
