"""The phase in which the drifting oscillators of a periodic chimera are spread evenly.

The phase is the density's integral over the angle. Where the density obeys its equation, every
phase advances at the same rate nu, so that transport is a rigid turn. That holds if the angle,
as a function of the phase and time, satisfies

    d angle/dt + nu d angle/d phase = G - D P'/P,    P = 1 / (d angle/d phase).

An orbit's own grid meets this only roughly, which would look like weak growth or decay. So it
is solved again here, on a finer grid.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from chimauto.continuum.kernel import Array
from chimauto.discrete import fourier, orbits
from chimauto.discrete.equations import Instants, snapshots
from chimauto.discrete.state import State
from chimauto.discrete.system import System
from chimauto.discrete.terms import Sample, Terms
from chimauto.stability.multipliers import TINY

_FINER = (3, 6, 12)  # harmonics in the phase for each one in the angle, tried in turn
_ODD_PRIMES = (3, 5, 7, 11)
_TAIL = 1e-7  # radians: a harmonic of the angle that is too small to matter, in phase or in time
_THINNEST = 0.01  # a density that a coarse grid takes below this is raised, for the first guess
_SOLVED = 1e-11  # of the drift rate: a residual well below the slowest growth that counts
_CORRECTIONS = 6  # Newton's method needs two; strong diffusion, which steadies the modes, more
_UNALIASED = 5 / 6  # the share of a grid's harmonics that is corrected: the rest would alias
_TABLE = 8  # entries for each point, from which two Newton steps invert the phase to rounding
_LARGEST_MOVE = 0.05  # a correction that changes the density by this share is a resonance's


@dataclass(frozen=True)
class Particles:
    """Oscillators at evenly spaced phases, each array being (node and time, particle, ...).

    Attributes:
        sample: The kernel there.
        density: P, and `density_slope` its derivative by the angle.
        curve_slope: (..., coordinate), the curve's derivative by the angle.
    """

    sample: Sample
    density: Array
    density_slope: Array
    curve_slope: Array


class UniformPhase:
    """That of the group of densities at `index`.

    Attributes:
        rates: (node, time), nu.
        frequency: (node,), its mean over the period.
        damping: (node,), the mean of D P². Diffusion damps mode n at about n² times it.
        amplitudes: (harmonic,), how much of each harmonic in the phase the mean fields can feel.
    """

    def __init__(self, system: System, state: State, index: int) -> None:
        self.system, self.state, self.index = system, state, index
        for finer in _FINER:
            points = fourier.quick(2 * finer * state.harmonics, _ODD_PRIMES)
            offset = _inverted(state.nodes[index][:, -1], points)
            if fourier.amplitudes(offset)[..., -3:].max() < _TAIL:
                break
        assert state.clock
        in_time = fourier.amplitudes(offset.mT).max(axis=(0, 1))
        harmonics = 2 + 3 * np.flatnonzero(in_time > _TAIL).max(initial=0) // 2
        self.clock = replace(state.clock, times=2 * int(harmonics) + 1)
        self._solve(fourier.resample(offset.mT, self.clock.times).mT)

    def _solve(self, offset: Array) -> None:
        """Newton's method for `offset`, the angle less the phase, and for nu.

        With E the residual, the angle moves by w / P, where (d/dt + nu d/d phase - D P²
        d²/d phase²) w = -P E - (the change in nu). P² is taken as constant, so that each harmonic
        of w stands alone.
        """
        state = self.state.sampled(self.clock.phases, self.clock)
        source = _terms_along(self.system, state, self.clock.turns)[self.index].sample
        motion = orbits.pace(state)[:, None] * fourier.derivative(self.clock.times)
        weights, points = orbits.time_weights(state), offset.shape[-1]
        orders = np.arange(1, int(_UNALIASED * points / 2))
        curves = np.fft.rfft(state.nodes[self.index][:, :-1].swapaxes(0, 1), norm="forward")
        best, inverses = np.inf, None
        for _ in range(_CORRECTIONS + 1):
            angles, density = fourier.grid(points) + offset, 1 / (1 + _slope(offset))
            places = [angles, *(_series(curve, angles) for curve in curves)]
            values = source.kernel(*_inputs(source, places)).reshape(*offset.shape, -1)
            diffusion = values[..., -1]
            rates = density * (values[..., 0] - diffusion * _slope(density) - motion @ offset)
            residual = np.fft.rfft(rates, norm="forward")[..., orders]
            if not (size := np.abs(residual).max()) < best:
                break
            best, self.rates = size, rates.mean(axis=-1)
            self.frequency = self.rates @ weights
            self.damping = np.mean(diffusion * density**2, axis=-1) @ weights
            slopes = [density * _slope(each) for each in (density, *places[1:])]
            self._series = np.fft.rfft([offset, density, *slopes, *places[1:]], norm="forward")
            felt = [density[..., None], values[..., len(places) : -1]]
            if size < _SOLVED * np.abs(self.frequency).mean():
                break
            if inverses is None:
                spreading = (diffusion * density**2).max(axis=-1)[:, None] * orders[:, None] ** 2
                diagonal = 1j * orders[:, None] * self.rates[:, None] + spreading
                inverses = np.linalg.inv(motion + diagonal[..., None] * np.eye(len(motion)))
            move = (inverses @ residual.mT[..., None])[..., 0]
            move *= np.abs(move).max(axis=-1, keepdims=True) * orders[:, None] < _LARGEST_MOVE
            move = np.pad(move.mT, ((0, 0), (0, 0), (1, 0)))
            offset = offset + np.fft.irfft(move, points, norm="forward") / density
        if not np.isfinite(best):
            raise np.linalg.LinAlgError("the density has no uniform phase")
        spectra = fourier.amplitudes(np.concatenate(felt, axis=-1).mT).max(axis=(0, 1))
        self.amplitudes = (spectra / spectra.max(axis=1, keepdims=True).clip(TINY)).max(axis=0)

    def rates_at(self, phases: Array) -> Array:
        """nu (node, time) at any phases of the clock."""
        return self.rates @ fourier.evaluator(self.clock.times, phases).T

    def particles(self, source: Sample, phases: Array, travelled: Array, pairs: int) -> Particles:
        """At those phases of the clock, when they have `travelled` (node, time) from their grid.

        `source` is the group's kernel at the same nodes and times, on any grid. There are enough
        particles for so many `pairs` of waves.
        """
        orders, count = np.arange(self._series.shape[-1]), 2 * pairs + 1
        series = fourier.evaluator(self.clock.times, phases) @ self._series
        series *= np.exp(1j * orders * travelled[..., None]) * np.where(orders, 2, 1)
        offset, density, slope, *rest = (
            series @ np.exp(1j * np.outer(orders, fourier.grid(count)))
        ).real.reshape(len(series), -1, count)
        split = len(rest) // 2
        angles = fourier.grid(count) + travelled.reshape(-1, 1) + offset
        inputs = _inputs(source, [angles, *rest[split:]])
        sample = Sample(source.kernel, inputs, source.chain, *source.kernel.linearise(*inputs))
        curve_slope = np.moveaxis(np.reshape(rest[:split], (split, *angles.shape)), 0, -1)
        return Particles(sample, density, slope, curve_slope)


def _terms_along(system: System, state: State, turns: Array) -> list[Terms]:
    instants = replace(Instants.of(state.with_harmonics(0)), turns=turns)
    return snapshots(system, instants, state.parameters, [])


def _inputs(source: Sample, places: list[Array]) -> list[Array]:
    """A sample's inputs, with other coordinates. Its first angle is the frame's own."""
    angles, *rest = (place.reshape(-1, place.shape[-1]) for place in places)
    return [angles + source.inputs[0][:, :1], *rest, *source.inputs[len(places) :]]


def _inverted(density: Array, points: int) -> Array:
    """The angle less the phase, at evenly spaced phases.

    It solves offset + Q(phase + offset) = 0, where Q' = P - 1: by a table, then Newton's method.
    """
    lowest = fourier.resample(density, points).min(axis=-1, keepdims=True)
    series = np.fft.rfft(density + (_THINNEST - lowest).clip(0), norm="forward")
    series /= series[..., :1]
    integral = series / (1j * np.arange(series.shape[-1]).clip(1))
    integral[..., 0] = 0
    phases, fine = fourier.grid(points), fourier.grid(_TABLE * points)
    ahead = np.fft.irfft(integral, len(fine), norm="forward").reshape(-1, len(fine))
    offset = np.reshape(
        [np.interp(phases, fine + row, -row, period=2 * np.pi) for row in ahead],
        (*density.shape[:-1], points),
    )
    slope = _series(series, phases + offset)
    for _ in range(2):
        offset = offset - (offset + _series(integral, phases + offset)) / slope
    return offset


def _series(coefficients: Array, angles: Array) -> Array:
    """Real Fourier series (..., harmonic), each at its own angles (..., angle)."""
    turn, total = np.exp(1j * angles), np.zeros(angles.shape, complex)
    for order in range(coefficients.shape[-1] - 1, 0, -1):
        total += coefficients[..., order, None]
        total *= turn
    return coefficients[..., :1].real + 2 * total.real


def _slope(values: Array) -> Array:
    return values @ fourier.derivative(values.shape[-1]).T
