"""Floquet multipliers of a discretised periodic orbit.

The monodromy matrix is integrated through the block structure by an L-stable method. The grid's
highest harmonics are damped, since aliasing makes them grow where the speed changes sign.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import circulant
from scipy.linalg.blas import dgemm

from chimauto.continuum.kernel import Array
from chimauto.discrete import fourier, orbits
from chimauto.discrete.blocks import CurveBlocks
from chimauto.discrete.equations import Instants, snapshots
from chimauto.discrete.full import FullForm
from chimauto.discrete.population import Population
from chimauto.discrete.state import State
from chimauto.discrete.system import System

# The five-stage, fourth-order SDIRK method in Hairer and Wanner's book on stiff equations.
_DIAGONAL = 1 / 4
_STAGES = (
    (),
    (1 / 2,),
    (17 / 50, -1 / 25),
    (371 / 1360, -137 / 2720, 15 / 544),
    (25 / 24, -49 / 48, 125 / 16, -85 / 12),
)
_TIMES = np.array([_DIAGONAL + sum(row) for row in _STAGES])


@dataclass(frozen=True)
class Multipliers:
    """`values`, largest first, leave out the `trivial` one, which is 1 but for the error.

    They are for one round of the clock, which may be half a period.
    """

    values: Array
    trivial: float
    error: float  # how far the flow's direction is from returning to itself


def multipliers(system: System, state: State) -> Multipliers:
    assert state.clock
    form = FullForm(system, orbits.snapshot(state))
    motion = _motion(state)
    # Start where the orbit is fastest: next to a saddle its direction is lost in rounding.
    start = 0 if state.clock.rotating else int(np.argmax(np.abs(motion).max(axis=0)))
    matrix = _monodromy(system, state, form.embedding.toarray(), state.clock.phases[start])[
        form.free
    ]
    trivial, error = (
        1.0,
        0.0,
    )  # a rotating orbit's own phase is its clock, so that direction is absent
    if not state.clock.rotating:
        basis = np.linalg.qr(motion[form.free, start : start + 1], mode="complete")[0]
        matrix = basis.T @ matrix @ basis
        error = float(np.linalg.norm(matrix[:, 0] - np.eye(len(matrix))[0]))
        trivial, matrix = float(matrix[0, 0]), matrix[1:, 1:]
    values = np.linalg.eigvals(matrix) + 0j
    return Multipliers(values[np.argsort(-np.abs(values))], trivial, error)


def _motion(state: State) -> Array:
    """The time derivative of every node's unknowns: (unknown, time)."""
    assert state.clock
    times = state.clock.times
    series = np.vstack([state.locked.reshape(-1, times), state.drifting.mT.reshape(-1, times)])
    return series @ fourier.derivative(times).T * orbits.pace(state)


def _monodromy(system: System, state: State, vectors: Array, start: float) -> Array:
    assert state.clock
    clock, paces = state.clock, orbits.pace(state)
    first = snapshots(system, Instants.of(state), state.parameters, [])
    turning = max(
        np.abs(p.sample.values[..., 0]).max() if isinstance(p.blocks, CurveBlocks) else _rate(p)
        for p in first
    )
    least = 3 * clock.times + (0 if state.harmonics else 80)  # without curves, steps cost little
    steps = int(np.clip(4 * turning * 2 * np.pi / np.abs(paces).min(), least, 4000))
    step = 2 * np.pi / steps * np.sign(paces[0])
    derivative = clock.repeats * fourier.derivative(clock.times)  # by the frame's angle
    locked = (state.series()[0] @ derivative.T).reshape(state.locked.shape)
    rates = replace(state, locked=locked, drifting=derivative @ state.drifting)
    terms = np.empty((len(_STAGES) + 1, *vectors.shape))  # a step's start, and each stage's change
    for block in np.array_split(np.arange(steps), -(-steps // 16)):
        phases = start + step * (block[:, None] + _TIMES).ravel()
        sampled, slopes = (
            v.sampled(phases, replace(clock, times=len(phases))) for v in (state, rates)
        )
        instants = replace(Instants.of(sampled), turns=phases * clock.rotating / clock.repeats)
        pace = (instants.shared[:, 0] if clock.rotating else state.shared[-1]) * clock.pace(phases)
        stages = _Stages(
            snapshots(system, instants, state.parameters, []),
            Instants.of(slopes) if clock.rotating else None,
            step / pace,
        )
        for index in range(len(block)):
            terms[0] = vectors
            for stage, row in enumerate(_STAGES):
                weights = np.array([1, *(weight / _DIAGONAL for weight in row)])
                known = np.tensordot(weights, terms[: stage + 1], 1)
                solved = stages.solve(index * len(_STAGES) + stage, known)
                np.subtract(solved, known, out=terms[stage + 1])
            vectors = solved
    return vectors


def _rate(population: Population) -> float:
    """How fast the modes of small nodes turn or grow. Mere decay needs no small step."""
    values = np.linalg.eigvals(population.blocks.dense())
    return float(max(np.abs(values.imag).max(), values.real.max()))


def _damping(blocks: CurveBlocks) -> Array:
    points, rows = blocks.flux.shape[1], blocks.flux.shape[2] + 1
    rates = (
        np.maximum(0, np.linspace(-2, 1, points // 2 + 1)) ** 2
        * np.abs(blocks.speed).max()
        * points
        / 2
    )
    return np.kron(np.eye(rows), circulant(np.fft.irfft(rates, points)))


class _Stages:
    """Solves (1 - duration * diagonal * Jacobian) x = known at each of a run of instants."""

    def __init__(
        self, populations: Sequence[Population], slopes: Instants | None, durations: Array
    ) -> None:
        times, size = len(durations), populations[0].by_columns.shape[-1]
        scale = _DIAGONAL * durations[:, None, None, None]

        def by_time(values: Array) -> Array:
            return values.reshape(len(values) // times, times, *values.shape[1:]).swapaxes(0, 1)

        self.inverses, inputs, outputs = [], [], []
        for population in populations:
            blocks, columns = (
                by_time(population.blocks.dense()),
                by_time(population.by_columns).copy(),
            )
            if isinstance(population.blocks, CurveBlocks):
                blocks = blocks - _damping(population.blocks)
            if slopes:  # Omega also sets the pace of the clock
                columns[..., 0] -= by_time(getattr(slopes, population.name)).reshape(
                    columns.shape[:-1]
                )
            reading = np.zeros((*columns.shape[:2], size, columns.shape[2]))
            reading[:, :, population.rows] = by_time(population.contribution_by_state)
            if population.name == "locked" and size:  # the mean angle's rate, not the angle itself
                reading[:, :, 0], pull = blocks[:, :, 0], population.weights @ columns[:, :, 0]
            self.inverses.append(np.linalg.inv(np.eye(blocks.shape[-1]) - scale * blocks))
            inputs.append(
                (self.inverses[-1] @ (scale * columns)).reshape(times, blocks[0, ..., 0].size, size)
            )
            reading *= population.weights[:, None, None]
            outputs.append(reading.swapaxes(1, 2).reshape(times, size, inputs[-1].shape[1]))
        self.inputs, reads = np.concatenate(inputs, axis=1), np.concatenate(outputs, axis=2)
        corner = np.tile(-np.eye(size), (times, 1, 1))
        if size:
            corner[:, 0] = pull
        self.outputs = -np.linalg.solve(corner + reads @ self.inputs, reads)

    def solve(self, time: int, known: Array) -> Array:
        solved, start = np.empty_like(known), 0
        for inverse in self.inverses:
            nodes, size = inverse.shape[1:3]
            span = slice(start, start := start + nodes * size)
            np.matmul(
                inverse[time],
                known[span].reshape(nodes, size, -1),
                solved[span].reshape(nodes, size, -1),
            )
        if not self.inputs.size:
            return solved
        shared = self.outputs[time] @ solved
        return dgemm(1.0, shared.T, self.inputs[time].T, 1.0, solved.T, overwrite_c=True).T
