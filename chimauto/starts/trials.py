"""Short simulations of identical oscillators, which suggest where a network's states may be."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import product

import numpy as np

from chimauto.continuum.flow import SAMPLES, integrate
from chimauto.continuum.kernel import Array
from chimauto.discrete import fourier
from chimauto.discrete.group import Group, Kind
from chimauto.discrete.resolution import ORBIT_HARMONICS
from chimauto.discrete.state import Clock, Resolution, State
from chimauto.discrete.system import System

DRIFTERS = 24  # oscillators in a trial's drifting population, evenly round the cycle
FIRST_HARMONICS = 31
FIRST_TIMES = 19
_WINDOWS, _CALM_WINDOWS = 16, 4  # for a chimera, and for a state in which nothing need slip
# The turns that a trial must slip in a window. Half is enough for an orbit, whose windows are dear.
_SLIP = 0.5
_SETTLED = 12  # turns in a window: a longer one would show nothing new
_GATHERED = 1e-8  # of an order, from 1: the phases are then as close as the integrator can tell
_CURVE_HARMONICS = 6  # of a first curve, where it need not be a circle
_FIRST_WINDOW = 8  # times the coupling's time scale: long enough for a mean field to respond
_RELAXING = 4  # first windows, in which oscillators in step settle on their cycle
_HALF_TURN_TIMES = 11  # points in half a period: as many harmonics as FIRST_TIMES in a whole one
_ASKEW = 0.1  # radians: so that no drifting oscillator starts exactly opposite the locked ones
_SHARPEST = 0.8  # the largest order of a first density, which the first grid can still hold
_UNSEEN = 1e-6  # of the largest singular value: a harmonic that the samples do not fix is left 0
# A chimera's trials start with the drifting populations at these order parameters and phases.
TRIALS = [*product((0.7, 0.45, 0.85), (0.0, np.pi)), (0.7, np.pi / 2), (0.7, -np.pi / 2)]
_ORBIT_SAMPLES = 10 * SAMPLES + 1  # of a window with no symmetry: an orbit is fitted, not a mean


def guesses(system: System) -> Iterator[list[State]]:
    """Ever longer windows of time, each giving the mean state of every trial that keeps its roles.

    Locked populations start in phase, and without one the others start spread evenly.
    """
    network = Trials(system)
    drifting = [places for g, places in network.populations if not g.rests]
    is_chimera = bool(drifting) and system.has_frame
    starts = np.array(TRIALS if is_chimera else [(0.0, 0.0)])
    rests = np.array([group.rests for group in system.groups])
    states = network.initial(starts[:, :1] + 0 * rests, starts[:, 1:] * ~rests)
    window = network.first_window
    for _ in range(_WINDOWS if is_chimera else _CALM_WINDOWS):
        history = network.run(states, window)
        if history is None:
            return
        states, window = history[-1], 2 * window
        turned = (history[-1] - history[0])[..., 0] / (2 * np.pi)
        slips = np.ones(len(states))
        if is_chimera:
            slips = np.min(
                [np.abs(turned[:, p].mean(axis=1) - turned[:, network.pin]) for p in drifting], 0
            )
        fit, least = (network.fit_orbit, _SLIP / 2) if system.is_rotating else (network.fit, _SLIP)
        yield [fit(history[:, trial]) for trial in np.flatnonzero(slips > least)]
        if slips.max() > _SETTLED or (is_chimera and _have_gathered(states, drifting)):
            return


def _have_gathered(states: Array, drifting: list[Array]) -> bool:
    """Whether in every trial some population that should drift has come to one phase."""
    orders = [np.abs(np.exp(1j * states[:, places, 0]).mean(axis=1)) for places in drifting]
    return bool(np.all(np.max(orders, axis=0) > 1 - _GATHERED))


def first_clock(system: System) -> Clock:
    """The clock to begin a rotating orbit on."""
    signs = system.continuum.half_turn
    return Clock(_HALF_TURN_TIMES if signs else FIRST_TIMES, rotating=True, half_turn=signs)


class Trials:
    """Small networks side by side, as (trial, oscillator, coordinate), padded with zeros.

    One oscillator stands for a whole locked population. A symmetric network is seen from the frame
    of oscillator `pin`.

    Attributes:
        populations: Each one's group, and where its oscillators are.
    """

    def __init__(self, system: System) -> None:
        self.system, self.limit = system, system.continuum
        counts = [1 if group.rests else DRIFTERS for group in system.groups]
        self.owners = np.repeat(np.arange(len(counts)), counts)
        self.populations = [(g, np.flatnonzero(self.owners == g.population)) for g in system.groups]
        self.pin = next((places[0] for group, places in self.populations if group.pins), 0)
        self.size = max(oscillator.size for oscillator in self.limit.oscillators)
        constants = np.array([g.constants(system.free_values)[0][0] for g in system.groups])
        # For each kind of oscillator: its places, each one's feeds, and each parameter's values.
        self.kinds = []
        for kind, members in self.limit.kinds.items():
            places = np.flatnonzero(np.isin(self.owners, members))
            feeds = np.array([self.limit.feeds[p] for p in self.owners[places]])
            values = [v[0] if np.all(v == v[0]) else v for v in constants[self.owners[places]].T]
            self.kinds.append((kind, places, feeds, values))
        self.cycle = np.zeros((1, len(self.owners), self.size))
        for kind, places, _, _ in self.kinds:
            self.cycle[0, places, : kind.size] = [c.initial for c in kind.chart.coordinates]
        pull = max(
            np.abs(jacobian[..., :size, size + 1 : size + feeds.shape[1]]).max(initial=0)
            for jacobian, size, _, feeds in self._jacobians(self.cycle)
        )
        self.first_window = _FIRST_WINDOW / pull if pull > 0 else 1.0
        relaxed = integrate(
            self.rates,
            self.cycle,
            _RELAXING * self.first_window,
            band=self.band,
            half_width=self.size - 1,
        )
        self.cycle = self.cycle if relaxed is None else relaxed[-1]

    def initial(self, orders: Array, phases: Array) -> Array:
        """Every oscillator on its cycle, from each (trial, population)'s order parameter and phase.

        Drifting ones are laid out as a Poisson kernel.
        """
        states, circle = (
            self.cycle.repeat(len(orders), 0),
            np.exp(1j * (fourier.grid(DRIFTERS) + _ASKEW)),
        )
        for (group, places), order, phase in zip(
            self.populations, orders.T[..., None], phases.T[..., None], strict=True
        ):
            scatter = 0 if group.rests else np.angle((circle + order) / (1 + order * circle))
            states[:, places, 0] = self.cycle[0, self.pin, 0] + phase + scatter
        return states

    def run(self, states: Array, duration: float) -> Array | None:
        samples = SAMPLES if self.limit.symmetric else _ORBIT_SAMPLES
        return integrate(self.rates, states, duration, samples, self.band, self.size - 1)

    def _shared(self, states: Array) -> Array:
        """(..., shared unknown), with Omega 0."""
        shared = np.zeros((*states.shape[:-2], self.limit.shared_size))
        for kind, places, feeds, values in self.kinds:
            coordinates = _columns(states[..., places, : kind.size])
            parts = kind.kernel(*coordinates, *[0.0] * feeds.shape[1], *values)[..., kind.size : -1]
            for p in self.limit.kinds[kind]:
                shared[..., self.limit.rows[p]] = parts[..., self.owners[places] == p, :].mean(-2)
        return shared

    def _inputs(self, states: Array) -> Iterator[list[Array]]:
        """For each kind of oscillator."""
        shared = self._shared(states)
        for kind, places, feeds, values in self.kinds:
            read = np.tensordot(shared, feeds, (-1, -1))
            yield [*_columns(states[..., places, : kind.size]), *_columns(read), *values]

    def _jacobians(self, states: Array) -> Iterator[tuple[Array, int, Array, Array]]:
        for (kind, places, feeds, _), inputs in zip(self.kinds, self._inputs(states), strict=True):
            yield kind.kernel.linearise(*inputs)[1], kind.size, places, feeds

    def _at_rest(self, states: Array) -> Array:
        """The rates in a frame that stands still."""
        rates = np.zeros(states.shape)
        for (kind, places, _, _), inputs in zip(self.kinds, self._inputs(states), strict=True):
            rates[..., places, : kind.size] = kind.kernel(*inputs)[..., : kind.size]
        return rates

    def rates(self, states: Array) -> Array:
        rates = self._at_rest(states)
        if self.limit.symmetric:
            rates[..., 0] -= rates[..., self.pin, :1].copy()
        return rates

    def band(self, states: Array) -> Array:
        """Each oscillator's own Jacobian, which holds the stiffness, in LSODA's banded form."""
        n = self.size
        blocks = np.zeros((*states.shape, n))
        for jacobian, size, places, _ in self._jacobians(states):
            blocks[:, places, :size, :size] = jacobian[..., :size, :size]
        blocks = blocks.reshape(-1, n, n)
        band = np.zeros((2 * n - 1, len(blocks), n))
        for row, column in np.ndindex(n, n):
            band[row - column + n - 1, :, column] = blocks[:, row, column]
        return band.reshape(2 * n - 1, -1)

    def _own(self, history: Array) -> Iterator[tuple[Group, Array]]:
        """Each group with its own part (time, oscillator, coordinate)."""
        for group, places in self.populations:
            yield group, history[:, places, : self.limit.oscillators[group.population].size]

    def fit(self, history: Array) -> State:
        """A continuum state like the mean of a (time, oscillator, coordinate) history."""
        history, angles = history.copy(), fourier.grid(2 * FIRST_HARMONICS + 1)
        if self.limit.symmetric:
            history[..., 0] -= history[:, self.pin, :1].copy()
        shared, nodes = self._shared(history).mean(axis=0), []
        shared[0] = self._at_rest(history)[:, self.pin, 0].mean() * self.system.has_frame
        for group, own in self._own(history):
            every = own.reshape(-1, own.shape[-1])
            order = np.exp(1j * every[:, 0]).mean()
            if group.rests:
                rows = np.append(np.angle(order), every[:, 1:].mean(axis=0))[:, None]
            elif group.kind is Kind.POINT:
                rows = np.array([[order.real], [order.imag]])
            else:
                curve = _curve(every, angles, 1 if self.limit.symmetric else _CURVE_HARMONICS)
                rows = np.vstack([curve, poisson(order, angles)])
            nodes.append(rows[None, :, None])
        return State(tuple(nodes), shared, self.system.free_values)

    def fit_orbit(self, history: Array) -> State:
        """A periodic state like a history, as functions of the pinned oscillator's angle."""
        clock, angles = Clock(FIRST_TIMES, rotating=True), fourier.grid(2 * ORBIT_HARMONICS[1] + 1)
        turns, nodes = history[:, self.pin, 0], []
        waves, at_times = _waves(turns, FIRST_TIMES // 2), _waves(clock.phases, FIRST_TIMES // 2)

        def in_time(values: Array) -> Array:
            return (at_times @ np.linalg.lstsq(waves, values, _UNSEEN)[0]).T

        shared = self._shared(history)
        shared[:, 0] = self._at_rest(history)[:, self.pin, 0]
        for group, own in self._own(history):
            relative = own - turns[:, None, None] * np.eye(own.shape[-1])[0]
            if group.rests:
                nodes.append(in_time(relative[:, 0])[None, ..., None])
                continue
            order = in_time(np.exp(1j * relative[..., :1]).mean(axis=1))[0][:, None]
            order *= np.minimum(1, _SHARPEST / np.abs(order))
            # The curves are nearly fixed in the plane, whichever way the frame points.
            turned = (clock.phases[:, None] + angles).ravel()
            curves = _curve(own.reshape(-1, own.shape[-1]), turned, _CURVE_HARMONICS)
            curves = curves.reshape(len(curves), clock.times, len(angles))
            nodes.append(np.concatenate([curves, poisson(order, angles)[None]])[None])
        orbit = State(tuple(nodes), in_time(shared).ravel(), self.system.free_values, clock=clock)
        return orbit.at(Resolution(orbit.harmonics, first_clock(self.system)))


def _columns(values: Array) -> list[Array]:
    return [values[..., column] for column in range(values.shape[-1])]


def _curve(oscillators: Array, angles: Array, harmonics: int) -> Array:
    """(coordinate, angle): the oscillators' other coordinates, as functions of the angle."""
    shape = np.linalg.lstsq(_waves(oscillators[:, 0], harmonics), oscillators[:, 1:], _UNSEEN)[0]
    return (_waves(angles, harmonics) @ shape).T


def _waves(angles: Array, harmonics: int) -> Array:
    turns = np.outer(angles, np.arange(1, harmonics + 1))
    return np.column_stack([angles * 0 + 1, np.cos(turns), np.sin(turns)])


def poisson(order: Array, angles: Array) -> Array:
    return (1 - abs(order) ** 2) / np.abs(np.exp(1j * angles) - order) ** 2
