"""How single oscillators answer a change in their shared inputs, each keeping its label.

A response to inputs that go as exp(s t) is the sum of residues / (s - poles). Its rows are the
means of sin(angle) and of the oscillator's contributions, and its columns the shared inputs.
"""

from __future__ import annotations

import numpy as np

from chimauto.continuum.kernel import Array, Kernel
from chimauto.discrete import fourier
from chimauto.discrete.partial.anatomy import Members
from chimauto.discrete.partial.cycle import crowded
from chimauto.stability.modes import Modes

# Harmonics of a cycle's phase that are kept as bands. The others have their steady effect only.
# Their residues fall as 1 / n at an edge, but for only a share 1 / n² of the oscillators.
BANDS = 12
_PER_BAND = 3  # points for each, at the width of the slow passage and at every wider scale
_FEWEST_WAVES = 4  # harmonics in which a curve moves


def at_rest(members: Members) -> Modes:
    sines = np.cos(members.unknowns[:, :1]) * np.eye(members.oscillator.size)[0]
    return _of_ode(members.oscillator.kernel, members, sines)


def slipping(members: Members) -> tuple[Modes, Modes | None]:
    """The bands, whose poles are i n |frequency| for n = 1, 2, ..., and the damped modes.

    Each band has a mirror image, which is left out.
    """
    if not (reduced := members.oscillator.reduced):
        return _of_cycles(members)
    both = _of_ode(reduced, members, np.tile([0.0, 1.0], (len(members.unknowns), 1)))
    return Modes(1j * both.poles[:, 1:].imag, both.residues[:, 1:]), None


def _of_ode(kernel: Kernel, members: Members, sines: Array) -> Modes:
    """With A = V diag(poles) V^-1, C (s - A)^-1 B has the residues (C V)[:, j] (V^-1 B)[j]."""
    size = members.unknowns.shape[1]
    jacobian = kernel.linearise(*members.unknowns.T[..., None], *members.given)[1][:, 0]
    poles, vectors = np.linalg.eig(jacobian[:, :size, :size])
    order = np.argsort(poles.imag, axis=1)
    poles, vectors = (
        np.take_along_axis(poles, order, 1),
        np.take_along_axis(vectors, order[:, None], 2),
    )
    outputs = np.concatenate([sines[:, None], jacobian[:, size:-1, :size]], axis=1) @ vectors
    inputs = np.linalg.solve(vectors, jacobian[:, :size, size : -kernel.constants])
    return Modes(poles + 0j, outputs.mT[..., None] * inputs[:, :, None] + 0j)


def _of_cycles(members: Members) -> tuple[Modes, Modes]:
    """In the phase psi that runs evenly at the frequency w, with <> the mean over time,

        d<exp(i n psi)>/dt = i n w <exp(i n psi)> + i n <exp(i n psi) w dG / G>,

    where dG = G_f f + G_R r is the change in the angle's rate. The curve's own change r is a sum
    of damped modes, and the path from f through r splits between the poles by partial fractions.
    """
    kernel, size = members.oscillator.kernel, members.oscillator.size
    offsets, weights = _rule(members)
    points = members.coordinates(offsets)
    values, jacobian = kernel.linearise(*points, *members.given)
    speed, reads = values[..., 0], slice(size, -kernel.constants)
    frequency = 1 / np.sum(weights / speed, axis=1, keepdims=True)
    shares = frequency * weights / speed  # (node, point), of the time
    parts = np.concatenate([np.sin(points[0])[..., None], values[..., size:-1]], axis=-1)
    parts = (parts - shares[:, None] @ parts).mT * shares[:, None]  # (node, row, point)

    turn = np.exp(1j * np.sign(frequency) * _phases(shares))
    waves = np.cumprod(np.broadcast_to(turn[:, None], (len(turn), BANDS, len(offsets))), axis=1)
    orders = np.arange(1, BANDS + 1)
    poles, outputs = 1j * orders * np.abs(frequency), waves.conj() @ parts.mT  # (node, n, row)
    drives = waves * (shares / speed)[:, None] * poles[..., None]
    inputs = drives @ jacobian[:, :, 0, reads]  # (node, n, column)
    steady = -(parts / speed[:, None]) @ jacobian[:, :, 0, reads]

    own = Modes(np.zeros((len(turn), 0), complex), np.zeros((len(turn), 0, *steady.shape[1:])))
    if size > 1:
        basis, rates, vectors, pushes = _curve_modes(members, offsets)

        def on_curve(factors: Array) -> Array:
            """From (node, row, point, coordinate) to its sum with each mode: (node, row, mode)."""
            return (factors.mT @ basis).reshape(*factors.shape[:2], -1) @ vectors

        by_curve = jacobian[..., 1:size]
        through = on_curve(drives[..., None] * by_curve[:, None, :, 0])  # (node, n, mode)
        carried = on_curve(shares[:, None, :, None] * by_curve[:, :, size:-1].swapaxes(1, 2))
        carried = np.pad(carried, ((0, 0), (1, 0), (0, 0)))
        slowed = on_curve((parts / speed[:, None])[..., None] * by_curve[:, None, :, 0])
        steady = steady + ((slowed - carried) / rates[:, None] @ pushes).real
        ahead = through / (poles[..., None] - rates[:, None])
        mirrored = on_curve(drives.conj()[..., None] * by_curve[:, None, :, 0])
        behind = mirrored / (poles.conj()[..., None] - rates[:, None])
        inputs = inputs + ahead @ pushes
        carried = carried - outputs.mT @ ahead - outputs.conj().mT @ behind
        own = Modes(rates, carried.mT[..., None] * pushes[:, :, None])

    bands = Modes(poles, outputs[..., None] * inputs[:, :, None])
    kept = (np.sum(m.residues / m.poles[..., None, None], axis=1).real for m in (bands, bands, own))
    beyond = 2 * BANDS * np.abs(frequency)
    missing = beyond[..., None, None] * (steady + sum(kept))[:, None]
    return bands, Modes(np.hstack([own.poles, -beyond]), np.hstack([own.residues, missing]))


def _rule(members: Members) -> tuple[Array, Array]:
    """Offsets that crowd down to the narrowest slow passage."""
    speeds = np.abs(members.speeds(np.array([0, np.pi])))
    narrowest = np.sqrt(np.min(speeds[:, 0] / speeds[:, 1]))
    scales = int(np.clip(np.ceil(-np.log(narrowest) / np.log(4)), 1, 8))
    widths = tuple(4.0**-n for n in range(1, scales + 1))
    return crowded(2 * members.harmonics + BANDS * _PER_BAND, widths, BANDS * _PER_BAND)


def _phases(shares: Array) -> Array:
    """2 pi times the integral of shares that are periodic and smooth in their index."""
    count = shares.shape[1]
    spectrum = np.fft.rfft(shares * count)
    spectrum[:, 0] = 0
    orders = 1j * np.maximum(1, np.arange(spectrum.shape[1]))
    return fourier.grid(count) + np.fft.irfft(spectrum / orders, count)


def _curve_modes(members: Members, offsets: Array) -> tuple[Array, Array, Array, Array]:
    """dr/dt = (F_R - R' G_R) r - G r' + (F_f - R' G_f) f, collocated and diagonalised.

    Returns the matrix from the grid to the offsets, the eigenvalues (node, mode), the eigenvectors,
    and each mode's input (node, mode, column).
    """
    kernel, size = members.oscillator.kernel, members.oscillator.size
    count = 2 * max(_FEWEST_WAVES, members.harmonics // 2) + 1
    points = members.coordinates(fourier.grid(count))
    values, jacobian = kernel.linearise(*points, *members.given)
    slopes = np.stack(points[1:], axis=-1).mT @ fourier.derivative(count).T  # (node, row, angle)
    moved = jacobian[:, :, 1:size].swapaxes(1, 2) - slopes[..., None] * jacobian[:, None, :, 0]
    matrix = np.einsum("kajb,ji->kajbi", moved[..., 1:size], np.eye(count))
    transport = values[..., :1] * fourier.derivative(count)
    matrix -= np.einsum("ab,kji->kajbi", np.eye(size - 1), transport)
    unknowns = (size - 1) * count
    rates, vectors = np.linalg.eig(matrix.reshape(-1, unknowns, unknowns))
    inputs = moved[..., size : -kernel.constants].reshape(len(rates), unknowns, -1)
    return fourier.evaluator(count, offsets), rates + 0j, vectors, np.linalg.solve(vectors, inputs)
