"""Each node's response to the shared unknowns, as poles and residues.

A node driven at rate s adds sum(residue / (s - pole)) to the shared equations. A drifting
curve's density has poles near i n (drift frequency). They are computed in the basis
phase' * exp(i n phase), where the phase advances uniformly along the flow. In that basis
transport is exactly diagonal, so the poles are free of the grid's error, which would
otherwise look like weak growth.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from chimauto.continuum.kernel import Array
from chimauto.discrete import fourier
from chimauto.discrete.blocks import CurveBlocks
from chimauto.discrete.terms import Terms

_CURVE_TAIL = 1e-7  # of a curve's largest harmonic: smaller ones take no part in its motion
_FEWEST_WAVES = 3  # harmonics of a curve's motion, even if it is a circle
# Points for each harmonic of the last mode where it is most crowded, and for each of the grid's:
# enough that products of the two do not alias.
_PER_MODE, _PER_POINT = 1.5, 2.5
_WEAK_MIXING = 1e-4  # of the slowest pole: modes that mix less have poles right to its square


@dataclass(frozen=True)
class Modes:
    """`poles` (node, mode) and `residues` (node, mode, shared row, shared column)."""

    poles: Array
    residues: Array


def ode_modes(terms: Terms, shared: int) -> Modes:
    """For nodes that are small ODEs, in order of frequency.

    With the block A = V diag(poles) V^-1, C (s - A)^-1 B has the residues (C V)[:, j] (V^-1 B)[j].
    """
    poles, vectors = np.linalg.eig(terms.blocks.dense())
    outputs = terms.contribution_by_state @ vectors
    inputs = np.linalg.solve(vectors, terms.by_columns[..., :shared])
    return _ordered(poles + 0j, outputs, inputs)


def curve_modes(terms: Terms, unknowns: Array, shared: int, count: int) -> tuple[Modes, Modes]:
    """The densities' first `count` pairs of modes, in order of frequency, and the curves' own.

    With r the curve's waves, a the density's moments of cos(n phase) and sin(n phase), and f the
    shared unknowns, a node obeys

        dr/dt = curve_matrix r + curve_input f,    da/dt = matrix a + through r + direct f,

    and contributes outputs a + curve_output r. That is triangular, so the poles are those of the
    two matrices, and the path from f through r to a splits between them by partial fractions.
    """
    blocks, sample = terms.blocks, terms.sample
    assert isinstance(blocks, CurveBlocks)
    nodes, size, points = unknowns.shape
    waves, curve_matrix, curve_input = _curve_model(terms, unknowns, shared)

    sharpness = _flow(blocks.speed)[1].max()
    fine = fourier.quick(int(_PER_MODE * count * sharpness + _PER_POINT * points), (2, 3, 5))

    def refined(values: Array) -> Array:
        return np.moveaxis(fourier.resample(np.moveaxis(values, 1, -1), fine), -1, 1)

    frequency, rate = _flow(refined(blocks.speed))
    spectrum = np.fft.rfft(rate)
    orders = 1j * np.maximum(1, np.arange(spectrum.shape[1]))
    spectrum[:, 0] = 0
    phase = fourier.grid(fine) + np.fft.irfft(spectrum / orders, fine)
    acceleration = np.fft.irfft(spectrum * orders, fine)

    # Test functions (node, mode, angle), and the matrix that differentiates them by the phase.
    turns = np.cumprod(np.broadcast_to(np.exp(1j * phase)[:, None], (nodes, count, fine)), axis=1)
    test = np.sqrt(2) * np.concatenate([turns.real, turns.imag], axis=1)
    turn = np.kron([[0, -1], [1, 0]], np.diag(np.arange(1.0, count + 1)))
    trial = (test * rate[:, None] / fine).mT
    numbers = np.arange(1.0, count + 1)
    slope = np.roll(test, count, axis=1) * np.append(-numbers, numbers)[:, None]
    bend = (
        slope * acceleration[:, None]
        - test * np.tile(numbers, 2)[:, None] ** 2 * rate[:, None] ** 2
    )
    bend *= blocks.diffusion[:, None, None]
    # Moments obey d<test>/dt = <G test' + D test''>. The steady density leaves them at rest.
    matrix = frequency[:, None, None] * turn + bend @ trial
    shape = np.linalg.solve(matrix, -(bend @ rate[..., None]) / fine)
    density = rate + fine * (trial @ shape)[..., 0]

    # A change in the angular speed drives the density; the density and the curve move the fields.
    by_curve = sample.jacobian[..., 1:size]
    fine_waves = fourier.resample(waves.T, fine).T

    def on_waves(values: Array) -> Array:
        """(node, angle, ..., coordinate) times each wave: (node, angle, ..., curve unknown)."""
        spread = fine_waves.reshape(1, fine, *[1] * (values.ndim - 2), -1)
        return (refined(values)[..., None] * spread).reshape(nodes, fine, *values.shape[2:-1], -1)

    drive = slope * (rate * density / fine)[:, None]
    direct = drive @ refined(sample.by_columns[:, :, 0, :shared])
    through = drive @ on_waves(by_curve[:, :, 0])
    outputs = refined(sample.values[:, :, size:-1]).mT @ trial
    curve_output = np.einsum("kj,kjfu->kfu", density / fine, on_waves(by_curve[:, :, size:-1]))

    poles, vectors, inverse = _diagonalised(matrix)
    outputs, direct, through = outputs @ vectors, inverse @ direct, inverse @ through
    shifted = poles[:, :count, None, None] * np.eye(curve_matrix.shape[-1]) - curve_matrix[:, None]
    pulled = np.linalg.solve(shifted.mT, through[:, :count, :, None])[..., 0]
    pulled = np.concatenate([pulled, pulled.conj()], axis=1)
    densities = _ordered(poles, outputs, direct + pulled @ curve_input)

    own_poles, own_vectors = np.linalg.eig(curve_matrix)
    passed_on = (through @ own_vectors) / (own_poles[:, None] - poles[..., None])
    own_outputs = curve_output @ own_vectors + outputs @ passed_on
    return densities, _ordered(
        own_poles + 0j, own_outputs, np.linalg.solve(own_vectors, curve_input)
    )


def _diagonalised(matrix: Array) -> tuple[Array, Array, Array]:
    """Eigenvalues, eigenvectors and their inverse; the second half are the first's conjugates."""
    count = matrix.shape[-1] // 2
    waves = np.kron([[1, 1], [-1j, 1j]], np.eye(count)) / np.sqrt(2)
    turned = waves.conj().T @ matrix @ waves
    poles = np.diagonal(turned, axis1=1, axis2=2)
    # With little diffusion the waves themselves will do, and the poles are right to second order.
    mixing = np.abs(turned - poles[:, None] * np.eye(2 * count)).max()
    if mixing < _WEAK_MIXING * np.abs(poles).min():
        return poles, waves, waves.conj().T
    poles, vectors = np.linalg.eig(matrix)
    order = np.argsort(-poles.imag, axis=1)[:, :count]
    poles, vectors = (
        np.take_along_axis(poles, order, 1),
        np.take_along_axis(vectors, order[:, None], 2),
    )
    if np.any(poles.imag <= 0):
        raise np.linalg.LinAlgError("diffusion swamps the drift")
    vectors = np.concatenate([vectors, vectors.conj()], axis=2)
    return np.concatenate([poles, poles.conj()], axis=1), vectors, np.linalg.inv(vectors)


def _flow(speed: Array) -> tuple[Array, Array]:
    """The drift frequency, and the derivative of the uniform phase by the angle."""
    frequency = 1 / np.mean(1 / speed, axis=1)
    return frequency, frequency[:, None] / speed


def _curve_model(terms: Terms, unknowns: Array, shared: int) -> tuple[Array, Array, Array]:
    """Orthonormal waves (angle, wave) enough for a curve's motion, its block and its inputs."""
    blocks = terms.blocks
    assert isinstance(blocks, CurveBlocks)
    nodes, size, points = unknowns.shape
    inputs = terms.by_columns[:, : (size - 1) * points, :shared]
    inputs = inputs.reshape(nodes, size - 1, points, shared)
    needed = _FEWEST_WAVES
    for values in (unknowns[:, :-1], inputs.mT, np.moveaxis(blocks.stretch, 1, -1)):
        spectrum = fourier.amplitudes(values).reshape(-1, points // 2 + 1).max(axis=0, initial=0)
        needed = max([needed, *np.flatnonzero(spectrum > _CURVE_TAIL * spectrum.max()) + 1])
    orders = np.arange(1, min(needed, points // 2) + 1)
    angles = np.outer(fourier.grid(points), orders)
    waves = np.hstack(
        [np.ones((points, 1)), np.sqrt(2) * np.cos(angles), np.sqrt(2) * np.sin(angles)]
    )
    basis = np.kron(np.eye(size - 1), waves) / np.sqrt(points)
    matrix = np.stack([basis.T @ blocks.curve_block(node) @ basis for node in range(nodes)])
    return waves, matrix, (waves.T @ inputs / points).reshape(nodes, basis.shape[1], shared)


def _ordered(poles: Array, outputs: Array, inputs: Array) -> Modes:
    residues = outputs.mT[..., None] * inputs[:, :, None]
    order = np.argsort(poles.imag, axis=1, kind="stable")
    nodes = np.arange(len(poles))[:, None]
    return Modes(poles[nodes, order], residues[nodes, order])
