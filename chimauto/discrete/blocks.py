"""The diagonal blocks of the Jacobian, one a node, and how to solve with them."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from scipy.linalg import get_lapack_funcs

from chimauto.continuum.kernel import Array
from chimauto.discrete import fourier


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
    """

    speed: Array
    stretch: Array
    flux: Array
    diffusion: Array

    def curve_block(self, node: int) -> Array:
        points, count = self.flux.shape[1:]
        block, diagonal = np.zeros((count, points, count, points)), np.arange(points)
        for row in range(count):
            np.multiply(-self.speed[node, :, None], fourier.derivative(points), block[row, :, row])
        block[:, diagonal, :, diagonal] += self.stretch[node]
        return block.reshape(count * points, count * points)

    def density_block(self, node: int) -> Array:
        points = self.speed.shape[1]
        block = fourier.derivative(points) * -self.speed[node]
        block += self.diffusion[node] * fourier.derivative(points, 2)
        block -= 1 / points
        return block

    def dense(self) -> Array:
        nodes, points, count = self.flux.shape
        split = count * points
        blocks = np.zeros((nodes, split + points, split + points))
        for node, block in enumerate(blocks):
            block[:split, :split] = self.curve_block(node)
            block[split:, split:] = self.density_block(node)
            coupling = -fourier.derivative(points)[:, None, :] * self.flux[node].T
            block[split:, :split] = coupling.reshape(points, split)
        return blocks

    def factor(self, shift: complex = 0) -> Factors:
        return _CurveFactors(self, shift)


class _CurveFactors:
    def __init__(self, blocks: CurveBlocks, shift: complex) -> None:
        nodes, points, count = blocks.flux.shape
        self.flux, self.split = blocks.flux, count * points
        self.derivative = fourier.derivative(points)
        self.curves = [_LU(blocks.curve_block(node), shift) for node in range(nodes)]
        self.densities = [_LU(blocks.density_block(node), shift) for node in range(nodes)]

    def solve(self, right: Array) -> Array:
        nodes, points, count = self.flux.shape
        curve = _solve_each(self.curves, right[:, : self.split], transposed=False)
        shaped = curve.reshape(nodes, count, points, right.shape[-1])
        flux = np.einsum("kjb,kbjc->kjc", self.flux, shaped)
        source = right[:, self.split :] + self.derivative @ flux
        return np.concatenate([curve, _solve_each(self.densities, source, False)], axis=1)

    def solve_transposed(self, right: Array) -> Array:
        density = _solve_each(self.densities, right[:, self.split :], transposed=True)
        pull = np.einsum("kjb,kjc->kbjc", self.flux, self.derivative @ density)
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
