"""The Floquet multipliers of a plain system's orbit on a mesh, with an error for each.

The variational equation is integrated along the orbit by the three-stage Radau method. After every
step the part along the flow is taken out, so the trivial multiplier never arises, however much
the others dwarf it. The steps are halved until the multipliers settle.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from chimauto.continuum.kernel import Array
from chimauto.discrete.collocated import piecewise
from chimauto.discrete.collocated.mesh import mesh_of
from chimauto.discrete.collocated.variations import field
from chimauto.discrete.state import State
from chimauto.discrete.system import System
from chimauto.stability.assess import Stability

NEUTRAL = 1e-6  # growth in one period that is within the error of the orbit itself
_NEARLY_NEUTRAL = 3e-5  # the same, where the orbit magnifies its error
_GONE = 20.0  # a decay by so many e-folds leaves nothing that could matter, and need not be exact
_LARGEST_LEAK = 0.02  # the sine of the angle by which a step may turn the flow's direction astray
_STUCK = 0.8  # a leak that keeps this share as the steps are halved is the orbit's own error
_MOST_ENTRIES = 2e7  # in the stages' matrices for one pass, which bounds time and memory
_HALVINGS = 6
_GAIN = 10  # halving the steps, of order 5, cuts an error by more, unless it is only rounding
_TOLD = 0.01  # of a growth rate: with a larger error it is not reported
_SPLIT = 1e-10  # of an orthogonal matrix: a smaller block below its diagonal is rounding
_TINY = 1e-300  # keeps a product that has underflowed from a logarithm of 0
_LARGEST_NORM = 1e5  # of a product whose small eigenvalues are still good to 1e-11

_STAGES = np.array([(4 - 6**0.5) / 10, (4 + 6**0.5) / 10, 1])
_POWERS = np.vander(_STAGES, 4, increasing=True)
_TABLEAU = (_POWERS[:, 1:] / [1, 2, 3]) @ np.linalg.inv(_POWERS[:, :3])


@dataclass(frozen=True)
class Floquet:
    """The logarithms of the multipliers but the trivial one, largest first.

    Attributes:
        errors: Of their real parts. They are infinite where nothing can be told.
        stiffness: The most that any mode grows, decays or turns in one interval of the mesh.
    """

    logarithms: Array
    errors: Array
    stiffness: float

    @property
    def is_told(self) -> Array:
        """Whether each is known to grow, to decay, or to be neutral."""
        return (np.abs(self.logarithms.real) > self.errors) | (self.errors < _NEARLY_NEUTRAL)

    @property
    def is_neutral(self) -> Array:
        return self.is_told & (np.abs(self.logarithms.real) <= np.maximum(NEUTRAL, self.errors))

    @property
    def growing(self) -> Array:
        return self.logarithms[self.is_told & ~self.is_neutral & (self.logarithms.real > 0)]

    def without(self, critical: Iterable[complex]) -> Floquet:
        """Less those that are nearest to the `critical` logarithms."""
        kept = list(range(len(self.logarithms)))
        for value in critical:
            kept.remove(min(kept, key=lambda k: gap(self.logarithms.item(k), value)))
        return Floquet(self.logarithms[kept], self.errors[kept], self.stiffness)

    def stability(self, period: float) -> Stability:
        growing = self.growing / period
        rate, error = self.logarithms.real.max(initial=-np.inf), self.errors[:1].sum()
        if not self.is_told.all():
            return Stability(None, uncounted=bool(growing.size))
        is_exact = error < _TOLD * abs(rate) + NEUTRAL
        return Stability(
            len(growing),
            growing[growing.imag >= 0],
            float(rate / period) if is_exact else np.nan,
            bool(self.is_neutral.any()),
        )


def gap(one: complex, other: complex) -> float:
    """Between two multipliers' logarithms, whose imaginary parts are angles."""
    return float(np.hypot(one.real - other.real, np.angle(np.exp(1j * (one.imag - other.imag)))))


def floquet(system: System, orbit: State, accuracy: float = 0.01) -> Floquet:
    """The steps are halved until each logarithm changes by less than the share `accuracy`.

    The method is of fifth order, so what is left is some thirty times less.
    """
    mesh, values = mesh_of(orbit), orbit.paths[0]
    edges, size = np.array(mesh.edges), len(values)
    middles = values[:, piecewise.DEGREE // 2 :: piecewise.DEGREE]
    frozen = np.linalg.eigvals(field(system, orbit.parameters, middles)[1])
    frozen = frozen * orbit.period * np.diff(edges)[:, None]
    stiffness = float(np.abs(frozen).max())
    # The method damps what it cannot follow. That is right for a fast decay, and for nothing else.
    lively = np.maximum(frozen.real, np.abs(frozen.imag)) * (frozen.real > -_GONE)
    counts = 1 + lively.max(axis=1).astype(int) * (size > 2)
    found, errors, leaks = np.zeros(size - 1, complex), np.full(size - 1, np.inf), []
    for halvings in range(_HALVINGS + 1):
        if counts.sum() * 2**halvings * (3 * size) ** 2 > _MOST_ENTRIES:
            break
        previous = found
        found, leak = _pass(system, orbit, piecewise.subdivided(edges, counts * 2**halvings))
        leaks.append(leak)
        if not halvings or not leak < _LARGEST_LEAK:
            errors = np.full(size - 1, np.inf)
            change, leading = (abs(each[:1].real) for each in (found - previous, found))
            is_settled = np.all(change < accuracy * leading + NEUTRAL)  # one phase has none
            if halvings > 1 and is_settled and _STUCK * leaks[-2] < leak < np.inf:
                break
            continue
        before, errors = errors, np.abs(found.real - previous.real)
        is_gone = np.maximum(found.real, previous.real) < -_GONE
        is_gone[1:] |= np.maximum(found.real, previous.real)[1:] < np.log(accuracy)
        is_noise = (errors < _NEARLY_NEUTRAL) & (errors > before / _GAIN)
        if np.all(is_gone | is_noise | (errors < accuracy * np.abs(found.real) + NEUTRAL)):
            errors = np.where(is_gone, np.minimum(errors, -found.real / 2), errors)
            break
        errors *= 3  # they have not settled, so the last change may understate what is left
    return Floquet(found, errors, stiffness)


def _pass(system: System, orbit: State, cuts: Array) -> tuple[Array, float]:
    """The logarithms from steps between these fractions of the period, and the largest leak."""
    lengths = np.diff(cuts)
    places = (cuts[:-1, None] + np.outer(lengths, _STAGES)).ravel()
    values = mesh_of(orbit).evaluate(orbit.paths[0], places)
    rates, jacobian, _ = field(system, orbit.parameters, values.reshape(len(values), -1, 3))
    size, jacobian = len(values), jacobian * (orbit.period * lengths)[:, None, None, None]
    if size <= 2:  # by Liouville's formula, the multipliers' product is exp(integral of trace J)
        return np.full(size - 1, np.einsum("s,ksii->", _TABLEAU[-1], jacobian), complex), 0.0

    # The stages Y_s = I + sum_t a_st h J_t Y_t, of which the last is the step's own matrix.
    rows = jacobian.transpose(0, 2, 1, 3).reshape(-1, 1, size, 3 * size)
    matrices = (rows * -_TABLEAU.repeat(size, axis=1)[:, None]).reshape(-1, 3 * size, 3 * size)
    matrices += np.eye(3 * size)
    with np.errstate(all="ignore"):
        steps = np.linalg.solve(matrices, np.tile(np.eye(size), (3, 1)))
        frames = _frames(rates[:, -1])
        steps = frames @ steps[:, -size:] @ np.roll(frames, 1, axis=0)
        leaks = np.linalg.norm(steps[:, 1:, 0], axis=1) / np.linalg.norm(steps[:, :, 0], axis=1)
    if not np.isfinite(steps).all():
        return np.zeros(size - 1, complex), np.inf
    return _of_product(steps[:, 1:, 1:]), float(leaks.max())


def _frames(flow: Array) -> Array:
    """Reflections I - 2 w w', each of which swaps the first axis with the flow's direction."""
    normal = flow.copy()
    normal[:, 0] += np.copysign(np.linalg.norm(flow, axis=1), flow[:, 0])
    normal /= np.linalg.norm(normal, axis=1, keepdims=True)
    return np.eye(flow.shape[1]) - 2 * normal[:, :, None] * normal[:, None]


def _of_product(factors: Array) -> Array:
    """The logarithms of the eigenvalues of factors[-1] @ ... @ factors[0], largest first.

    Neighbours are multiplied out while that is harmless. If several factors are left, orthogonal
    iteration makes them triangular, but for blocks of eigenvalues of similar size.
    """
    size, scales = factors.shape[1], np.zeros(len(factors))
    while len(factors) > 1:
        if len(factors) % 2:
            factors = np.concatenate([factors, np.eye(size)[None]])
            scales = np.concatenate([scales, [0]])
        products = factors[1::2] @ factors[::2]
        norms = np.abs(products).max(axis=(1, 2)) + _TINY
        merged = scales[1::2] + scales[::2] + np.log(norms)
        if merged.max() > np.log(_LARGEST_NORM):
            break
        factors, scales = products / norms[:, None, None], merged
    blocks = [(factors[0], 0.0)] if len(factors) == 1 else _diagonal_blocks(factors)
    found = np.concatenate([np.log(np.linalg.eigvals(b) + _TINY + 0j) + s for b, s in blocks])
    return found[np.argsort(-found.real, kind="stable")] + scales.sum()


def _diagonal_blocks(factors: Array) -> list[tuple[Array, float]]:
    """Those of the product in a basis that it leaves nearly in place, each with a log scale."""
    size = factors.shape[1]
    basis = np.linalg.qr(np.sin(np.arange(1.0, size**2 + 1) ** 2).reshape(size, size))[0]
    for _ in range(6):
        first, triangles = basis, []
        for factor in factors:
            basis, triangle = np.linalg.qr(factor @ basis)
            triangles.append(triangle)
        turn = first.T @ basis
        splits = [0, *(k for k in range(1, size) if np.abs(turn[k:, :k]).max() < _SPLIT), size]
        if len(splits) > size:
            break
    blocks = []
    for span in map(slice, splits, splits[1:]):
        product, scale = np.eye(span.stop - span.start), 0.0
        for triangle in triangles:
            product = triangle[span, span] @ product
            norm = np.abs(product).max() + _TINY
            product, scale = product / norm, scale + np.log(norm)
        blocks.append((turn[span, span] @ product, scale))
    return blocks
