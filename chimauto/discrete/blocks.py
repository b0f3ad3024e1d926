"""The diagonal blocks of the Jacobian, one a node, and how to solve with them."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import Any, Protocol

import numpy as np
from scipy.linalg import get_lapack_funcs

from chimauto.continuum.kernel import Array
from chimauto.cores import Meanwhile
from chimauto.discrete import fourier

_LARGE = 180  # unknowns in a block, above which its factors repay the start of a thread


class Factors(Protocol):
    """Each node's block minus a shift, ready to solve with (node, unknown, column) arrays."""

    def solve(self, right: Array) -> Array: ...

    def solve_transposed(self, right: Array) -> Array: ...


@dataclass(frozen=True)
class SmallBlocks:
    """Blocks of a few unknowns, held as one (node, row, column) array."""

    matrices: Array

    def dense(self) -> Array:
        return self.matrices

    def factor(self, shift: complex = 0) -> Factors:
        return SmallBlocks(self.matrices - shift * np.eye(self.matrices.shape[-1]))

    def solve(self, right: Array) -> Array:
        return np.linalg.solve(self.matrices, right)

    def solve_transposed(self, right: Array) -> Array:
        return np.linalg.solve(self.matrices.mT, right)


@dataclass(frozen=True)
class CurveBlocks:
    """Blocks for curves and densities. They are triangular: a curve ignores its density.

    The density's block also pulls its mean towards 1 at unit rate. The true equation conserves
    mass and would be singular; no other mode is changed, and no input excites this one.

    Attributes:
        speed: (node, angle), the angular speed in the frame.
        stretch: (node, angle, a, b), how fast displacement b changes displacement a.
        flux: (node, angle, b), how displacement b changes the flux of density.
        diffusion: (node,).
        motion: (time, time), the time derivative on a periodic orbit. The angles are then those
            of every time in turn.
        damping: (node, angle), if the density has one.
    """

    speed: Array
    stretch: Array
    flux: Array
    diffusion: Array
    motion: Array | None = None
    damping: Array | None = None

    @property
    def times(self) -> int:
        return 1 if self.motion is None else len(self.motion)

    def differentiate(self, values: Array) -> Array:
        """By the angle, for (node, angle, column)."""
        points = values.shape[1] // self.times
        slices = values.reshape(-1, points, values.shape[-1])
        return (fourier.derivative(points) @ slices).reshape(values.shape)

    def _in_time(self, slices: Array) -> Array:
        """From each time's own matrix to that of the whole orbit."""
        if self.motion is None:
            return slices[0]
        times, points = slices.shape[:2]
        block, diagonal = np.zeros((times, points, times, points)), np.arange(points)
        block[np.arange(times), :, np.arange(times)] = slices
        block[:, diagonal, :, diagonal] -= self.motion
        return block.reshape(times * points, times * points)

    def curve_block(self, node: int) -> Array:
        points, count = self.flux.shape[1:]
        if not count:
            return np.zeros((0, 0))
        speed = self.speed[node].reshape(self.times, -1, 1)
        transport = self._in_time(-speed * fourier.derivative(speed.shape[1]))
        block = transport if count == 1 else np.kron(np.eye(count), transport)
        diagonal = np.arange(points)
        block.reshape(count, points, count, points)[:, diagonal, :, diagonal] += self.stretch[node]
        return block

    def density_block(self, node: int) -> Array:
        speed = self.speed[node].reshape(self.times, 1, -1)
        points = speed.shape[-1]
        slices = fourier.derivative(points) * -speed
        slices += _smoothing(points, float(self.diffusion[node]))
        if self.damping is not None:
            slices -= fourier.modulus(points) * self.damping[node].reshape(speed.shape)
        return self._in_time(slices)

    def dense(self) -> Array:
        nodes, points, count = self.flux.shape
        split = count * points
        blocks = np.zeros((nodes, split + points, split + points))
        for node, block in enumerate(blocks):
            block[:split, :split] = self.curve_block(node)
            block[split:, split:] = self.density_block(node)
            flux = np.eye(points)[:, None] * self.flux[node].T
            block[split:, :split] = (
                -self.differentiate(flux.reshape(1, points, split))[0] if split else 0
            )
        return blocks

    def factor(self, shift: complex = 0) -> Factors:
        return _CurveFactors(self, shift)


@lru_cache(maxsize=8)
def _smoothing(points: int, diffusion: float) -> Array:
    return diffusion * fourier.derivative(points, 2) - 1 / points


class _CurveFactors:
    def __init__(self, blocks: CurveBlocks, shift: complex) -> None:
        nodes, points, count = blocks.flux.shape
        self.flux, self.split = blocks.flux, count * points
        self.differentiate = blocks.differentiate

        def factors(block: Callable[[int], Array]) -> list[_LU]:
            return [_LU(block(node), shift) for node in range(nodes)]

        densities = Meanwhile(partial(factors, blocks.density_block), self.split > _LARGE)
        self.curves, self.densities = factors(blocks.curve_block), densities.result()

    def solve(self, right: Array) -> Array:
        nodes, points, count = self.flux.shape
        if not count:
            return _solve_each(self.densities, right, transposed=False)
        curve = _solve_each(self.curves, right[:, : self.split], transposed=False)
        shaped = curve.reshape(nodes, count, points, right.shape[-1])
        flux = np.einsum("kjb,kbjc->kjc", self.flux, shaped)
        source = right[:, self.split :] + self.differentiate(flux)
        return np.concatenate([curve, _solve_each(self.densities, source, False)], axis=1)

    def solve_transposed(self, right: Array) -> Array:
        density = _solve_each(self.densities, right[:, self.split :], transposed=True)
        pull = np.einsum("kjb,kjc->kbjc", self.flux, self.differentiate(density))
        source = right[:, : self.split] - pull.reshape(len(right), self.split, right.shape[-1])
        return np.concatenate([_solve_each(self.curves, source, True), density], axis=1)


class _LU:
    """LAPACK's factors of a matrix's transpose, which is the matrix itself in Fortran's order."""

    def __init__(self, matrix: Array, shift: complex) -> None:
        if shift:
            matrix = matrix.astype(np.result_type(matrix, shift), copy=False)
            matrix.flat[:: len(matrix) + 1] -= shift
        self.factors = matrix
        if matrix.size:
            routines: Any = get_lapack_funcs(("getrf", "getrs"), (matrix,))
            factor, self.back_solve = routines
            self.factors, self.pivots, info = factor(matrix.T, overwrite_a=True)
            if info:
                raise np.linalg.LinAlgError("a drifting node's block is singular")

    def solve(self, right: Array, transposed: bool) -> Array:
        if not self.factors.size:
            return right
        if np.iscomplexobj(right) and not np.iscomplexobj(self.factors):
            return self.solve(right.real, transposed) + 1j * self.solve(right.imag, transposed)
        return self.back_solve(self.factors, self.pivots, right, trans=int(not transposed))[0]


def _solve_each(factors: list[_LU], right: Array, transposed: bool) -> Array:
    return np.stack([lu.solve(part, transposed) for lu, part in zip(factors, right, strict=True)])
