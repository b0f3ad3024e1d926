"""How each node's small disturbances follow those of the mean fields over steps in time.

Steps are taken by Radau collocation. A drifting curve's disturbance rides with its oscillators,
in their uniform phase. Its equations then have no transport, which is the only thing that a
grid or a step could turn into false growth or decay.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.polynomial import legendre
from scipy.linalg import block_diag

from chimauto.continuum.kernel import Array
from chimauto.discrete import fourier
from chimauto.discrete.system import System
from chimauto.discrete.terms import Terms
from chimauto.stability.uniform_phase import Particles

# Of order 9: an oscillation that turns by x radians in a step loses about x**10 / 1e9 of itself.
STAGES = 5
_ROUNDING = 1e-13  # of the stages, which substitution is carried on to
_CONTRACTION = 0.02  # a step's length times its matrix's norm, below which seven substitutions do


def _radau() -> tuple[Array, Array]:
    """The stages' times in a step of length 1, and the integrals up to them from their values."""
    points = legendre.legroots([0] * (STAGES - 1) + [-1, 1])
    integrals = legendre.legval(points, legendre.legint(np.eye(STAGES), lbnd=-1)).T
    return (points + 1) / 2, integrals @ np.linalg.inv(legendre.legvander(points, STAGES - 1)) / 2


STAGE_TIMES, STAGE_INTEGRALS = _radau()


@dataclass(frozen=True)
class Variation:
    """dx/dt = own x + driven (all fields), and a node adds reading x to its group's fields.

    Each array is (node and time, row, column). The first `split` unknowns ignore the others.
    """

    own: Array
    driven: Array
    reading: Array
    split: int = 0

    def stepped(self, durations: Array) -> tuple[Array, Array]:
        """The unknowns at each step's end, and the readings at its stages.

        Both are (step, node, row, column). The columns are the unknowns at the step's start, then
        every field at every stage. `durations` (step, stage) is a step's time at a stage's pace.
        """
        own, driven, reading = (
            part.reshape(len(part) // durations.size, *durations.shape, *part.shape[1:])
            for part in (self.own, self.driven, self.reading)
        )
        size, fields = driven.shape[-2:]
        forcing = np.zeros((*own.shape[:-1], size + STAGES * fields))
        for stage in range(STAGES):
            forcing[:, :, stage, :, size + stage * fields :][..., :fields] = driven[:, :, stage]
        stages, start = np.zeros_like(forcing), np.eye(size, forcing.shape[-1])
        first, rest = slice(self.split), slice(self.split, None)
        if self.split:
            used = np.r_[: self.split, size : forcing.shape[-1]]
            stages[..., first, used] = _collocated(
                own[..., first, first], start[first, used], forcing[..., first, used], durations
            )
            forcing[..., rest, :] += own[..., rest, first] @ stages[..., first, :]
        stages[..., rest, :] = _collocated(
            own[..., rest, rest], start[rest], forcing[..., rest, :], durations
        )
        readings = (reading @ stages).reshape(*own.shape[:2], -1, stages.shape[-1])
        return stages[:, :, -1].swapaxes(0, 1), readings.swapaxes(0, 1)


def _collocated(own: Array, start: Array, forcing: Array, durations: Array) -> Array:
    """Solves x_i = start + sum over j of a_ij duration_j (own_j x_j + forcing_j), for stages i."""
    weights, lead, size = STAGE_INTEGRALS * durations[:, None], own.shape[:2], own.shape[-1]
    right = (weights @ forcing.reshape(*lead, STAGES, -1)).reshape(forcing.shape) + start
    # With little diffusion a few substitutions solve a density's stages, far sooner than LU.
    contraction = np.abs(durations).max() * np.abs(own).sum(axis=-1).max()
    if contraction < _CONTRACTION:
        stages = right
        for _ in range(int(np.log(_ROUNDING) / np.log(max(contraction, _ROUNDING**2)))):
            slopes = (own @ stages).reshape(*lead, STAGES, -1)
            stages = right + (weights @ slopes).reshape(right.shape)
        return stages
    matrix = -weights[:, :, None, :, None] * own.swapaxes(2, 3)[:, :, None]
    matrix = matrix.reshape(*lead, STAGES * size, -1)
    matrix[..., np.arange(STAGES * size), np.arange(STAGES * size)] += 1
    return np.linalg.solve(matrix, right.reshape(*lead, STAGES * size, -1)).reshape(right.shape)


def integral(rates: Array, durations: Array) -> Array:
    """Of rates (node, step and stage), from the first step's start to each stage."""
    within = (rates.reshape(-1, *durations.shape) * durations) @ STAGE_INTEGRALS.T
    before = np.cumsum(within[..., -1], axis=1) - within[..., -1]
    return (within + before[..., None]).reshape(rates.shape)


def of_points(terms: Terms) -> Variation:
    """The frame is not disturbed, so Omega's column and the mean angle's row are left out."""
    reading = terms.contribution_by_state[:, terms.rows > 0]
    return Variation(terms.blocks.dense(), terms.by_columns[..., 1:], reading)


def point_shifts(terms: Terms) -> tuple[Array, Array]:
    """The unknowns (node, unknown) for a shift in time, within the frame, and for a turn."""
    if terms.group.rests:
        return terms.residual, np.eye(terms.group.size)[0] + 0 * terms.residual
    real, imaginary = terms.sample.inputs[:2]
    return terms.residual, np.hstack([-imaginary, real])


def of_curves(particles: Particles) -> Variation:
    """The unknowns are r, the curve's displacement at each particle, then the `waves` of u.

    u is the disturbance of the density's integral. With dF and dG the changes in the rates,
    h the contributions to the fields, and primes for derivatives by the phase,

        dr/dt = dF - dG dR/d angle - D dP/d angle r',    du/dt = D P² u'' - P dG,

    and the fields change by the mean of h u' + dh.

    Axes: k node and time, j particle, a and b coordinates, f field.
    """
    sample, density, slope = particles.sample, particles.density, particles.curve_slope
    times, count, size = slope.shape
    basis, first, curve = waves(count), fourier.derivative(count), count * size
    by_curve, by_fields = sample.jacobian[..., 1 : size + 1], sample.by_columns[..., 1:]
    diffusion, project = sample.values[..., -1], basis.T / count
    stretch, push = (
        part[:, :, 1 : size + 1] - slope[..., None] * part[:, :, :1]
        for part in (by_curve, by_fields)
    )
    own = np.zeros((times, curve + count - 1, curve + count - 1))
    slip = np.repeat(diffusion * particles.density_slope, size, axis=1)
    own[:, :curve, :curve] = -slip[..., None] * np.kron(first, np.eye(size))
    index = np.arange(curve).reshape(count, size)
    own[:, index[:, :, None], index[:, None]] += stretch
    flux = (density[..., None] * by_curve[:, :, 0]).reshape(times, 1, curve)
    own[:, curve:, :curve] = -np.repeat(project, size, axis=1) * flux
    own[:, curve:, curve:] = project * (diffusion * density**2)[:, None] @ (first @ first @ basis)
    driven = [
        push.reshape(times, curve, push.shape[-1]),
        project @ (-density[..., None] * by_fields[:, :, 0]),
    ]
    felt = by_curve[:, :, size + 1 : -1].swapaxes(1, 2)  # (k, f, j, b)
    reading = [
        felt.reshape(*felt.shape[:2], curve),
        sample.values[..., size + 1 : -1].mT @ (first @ basis),
    ]
    return Variation(own, np.concatenate(driven, 1), np.concatenate(reading, 2) / count, curve)


def curve_shifts(particles: Particles) -> tuple[Array, Array]:
    """As `point_shifts`. By the angle, (r, u) is (F - G R', D P' - P G), and then (-R', -P)."""
    values, density, slope = particles.sample.values, particles.density, particles.curve_slope
    nodes, count, size = slope.shape
    project = waves(count) / count
    curve = values[..., 1 : size + 1] - slope * values[..., :1]
    flux = density * values[..., 0] - values[..., -1] * particles.density_slope
    return (
        np.hstack([curve.reshape(nodes, -1), -flux @ project]),
        np.hstack([-slope.reshape(nodes, -1), -density @ project]),
    )


@dataclass(frozen=True)
class Fields:
    """Every field at every stage of a step: their `own` terms, and each group's `rows` in them."""

    own: Array
    rows: list[Array]

    @classmethod
    def of(cls, system: System) -> Fields:
        own = system.own_terms[1:, 1:]
        starts = len(own) * np.arange(STAGES)[:, None]
        return cls(
            np.kron(np.eye(STAGES), own), [(starts + g.rows - 1).ravel() for g in system.groups]
        )


def advanced(
    vectors: Array, ends: list[Array], readings: list[Array], roots: list[Array], layout: Fields
) -> Array:
    """Columns of unknowns, weighted by the `roots` of their nodes' weights, one step on.

    The fields f at the stages solve own f = (readings of the unknowns) + (readings of f).
    """
    parts, start = [], 0
    matrix, direct = layout.own.copy(), np.zeros((len(layout.own), vectors.shape[1]))
    for reading, end, root, rows in zip(readings, ends, roots, layout.rows, strict=True):
        nodes, size = end.shape[:2]
        part = vectors[start : (start := start + nodes * size)]
        parts.append(part.reshape(nodes, size, -1))
        by_unknowns = (root * reading[..., :size]).swapaxes(0, 1).reshape(-1, nodes * size)
        direct[rows] += by_unknowns @ part
        matrix[rows] -= np.sum(root**2 * reading[..., size:], axis=0)
    fields = np.linalg.solve(matrix, direct)
    moved = []
    for part, end, root in zip(parts, ends, roots, strict=True):
        nodes, size = end.shape[:2]
        driven = (root * end[..., size:]).reshape(nodes * size, -1) @ fields
        moved.append(driven + (end[..., :size] @ part).reshape(driven.shape))
    return np.vstack(moved)


def turned_back(travelled: Array, pairs: int, size: int) -> Array:
    """(node, row, column): from particles that have travelled to those on the grid again."""
    count = 2 * pairs + 1
    basis, blocks = waves(count), []
    for distance in travelled:
        shift = fourier.evaluator(count, fourier.grid(count) - distance)
        blocks.append(block_diag(np.kron(shift, np.eye(size)), basis.T @ shift @ basis / count))
    return np.array(blocks)


def waves(count: int) -> Array:
    """(particle, wave): cosines and then sines, of mean square 1. A constant u moves no mass."""
    angles = np.outer(fourier.grid(count), np.arange(1, count // 2 + 1))
    return np.sqrt(2) * np.hstack([np.cos(angles), np.sin(angles)])
