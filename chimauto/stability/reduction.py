"""A few modes that answer the shared unknowns as a whole group of noisy densities does.

The group is x' = A x + B f, and contributes C x. All that stability needs is its response
H(s) = C (s - A)^-1 B on the imaginary axis, since noise makes every mode of A decay. Each node is
first projected on a Krylov space, and all nodes' modes are then merged by balanced truncation.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from chimauto.continuum.kernel import Array
from chimauto.discrete.condensed import Eliminated

# Responses are between fields of order 1. The first error is at its worst where the frequency is
# high, far from any eigenvalue that could grow, and vanishes at s = 0.
_KRYLOV_ERROR = 1e-4
_TRUNCATION = 1e-8  # the least Hankel singular value that is kept
_NEGLIGIBLE = 1e-11  # a mode's own gain, and what is left of it in a Gramian
_DEPENDENT = 1e-10  # what is left of a vector that lies in the space already
_FIRST_DEPTH, _DEEPER = 4, 1.4  # solves with each node's block, and their factor between two tries
_FREQUENCIES = np.geomspace(1e-3, 1e3, 25)  # besides its modes' own, at which a node is checked


class Model(NamedTuple):
    """A, B and C."""

    matrix: Array
    inputs: Array
    outputs: Array


class _Modes(NamedTuple):
    """H(s) is the sum of outputs inputs / (s - poles), over the last axis of `poles`."""

    poles: Array
    inputs: Array
    outputs: Array

    def at(self, s: Array) -> Array:
        """(node, point, entry), for each node's own points."""
        residues = self.outputs[..., None] * self.inputs[..., None, :]
        return 1 / (s[..., None] - self.poles[:, None]) @ residues.reshape(*self.poles.shape, -1)


def reduced(part: Eliminated, shared: int) -> Model:
    """For a group that was eliminated at the shift 0, and the first `shared` columns."""
    poles, inputs, outputs = _node_modes(part, shared)
    # A conjugate pair is one complex x, of whose output the real part is taken.
    outputs = outputs * (1 + np.sign(poles.imag))[..., None]
    sizes = [np.linalg.norm(each, axis=-1) for each in (inputs, outputs)]
    kept = sizes[0] * sizes[1] > _NEGLIGIBLE * np.abs(poles.real)
    balance = np.sqrt(sizes[1][kept] / sizes[0][kept])[:, None]
    return _balanced(poles[kept], inputs[kept] * balance, outputs[kept] / balance)


def _node_modes(part: Eliminated, shared: int) -> _Modes:
    """From the space of A^-1 B, A^-2 B and so on, which grows until the response stands still."""
    first = part.response[..., :shared]
    vectors, sizes, _ = np.linalg.svd(first, full_matrices=False)
    block = vectors * (sizes > _DEPENDENT * sizes[:, :1])[:, None]
    block = block[..., block.any(axis=(0, 1))]
    basis, images, last = block, block[..., :0], None
    depth, wanted = 0, _FIRST_DEPTH
    while True:
        images = np.concatenate([images, latest := part.factors.solve(block)], axis=-1)
        block, depth = _beyond(basis, latest), depth + 1
        if depth >= wanted or not block.any():
            modes = _projected(basis, images, first, part.coupling)
            if not block.any() or (last and _gap(last, modes) < _KRYLOV_ERROR):
                return modes
            last, wanted = modes, int(_DEEPER * wanted + 1)
        basis = np.concatenate([basis, block], axis=-1)


def _beyond(basis: Array, block: Array) -> Array:
    """What each node's new vectors add to its space, orthonormal, or zero where it is nothing."""
    block = block / np.linalg.norm(block, axis=1, keepdims=True).clip(np.finfo(float).tiny)
    block -= block.mean(axis=1, keepdims=True)  # no field changes the mass
    for least in (_DEPENDENT, 0.5):  # a second pass removes what rounding has left
        vectors, sizes, _ = np.linalg.svd(block - basis @ (basis.mT @ block), full_matrices=False)
        block = vectors * (sizes > least)[:, None]
    return block


def _projected(basis: Array, images: Array, first: Array, coupling: Array) -> _Modes:
    """With V' A^-1 V = W diag(t) W^-1, the poles are 1 / t.

    Any that do not decay are the projection's own, and weigh no more than its error.
    """
    inverses, vectors = np.linalg.eig(basis.mT @ images)
    inverses, vectors = inverses + 0j, vectors + 0j
    decays = inverses.real < -np.finfo(float).eps * np.abs(inverses).max(axis=1, initial=0)[:, None]
    poles = 1 / np.where(decays, inverses, -1)
    inputs = np.linalg.solve(vectors, basis.mT @ first) * (poles * decays)[..., None]
    return _Modes(poles, inputs, (coupling @ basis @ vectors).mT)


def _gap(old: _Modes, new: _Modes) -> float:
    s = 1j * np.hstack([np.abs(new.poles.imag), np.tile(_FREQUENCIES, (len(new.poles), 1))])
    return float(np.abs(new.at(s) - old.at(s)).max())


def _balanced(poles: Array, inputs: Array, outputs: Array) -> Model:
    """For x' = poles x + inputs f, and the output Re(outputs x).

    With the Gramians' factors X and Y, and Re(Y' X) = U S V', the new state is S^-1/2 U' Re(Y' x).
    """
    reached, seen = _gramian_factor(poles, inputs), _gramian_factor(poles, outputs)
    left, sizes, right = np.linalg.svd((seen.T @ reached).real, full_matrices=False)
    kept = sizes > _TRUNCATION
    into = (seen @ (left[:, kept] / np.sqrt(sizes[kept]))).T
    back = reached @ (right[kept].T / np.sqrt(sizes[kept]))
    return Model(((into * poles) @ back).real, (into @ inputs).real, (outputs.T @ back).real)


def _gramian_factor(poles: Array, inputs: Array) -> Array:
    """Columns x whose real forms factor the Gramian, by Cholesky's method with pivoting.

    Among the modes and their conjugates it is -b_i . conj b_j / (p_i + conj p_j). A pivot k leaves
    that form, with the part of each b along b_k multiplied by (p - p_k) / (p + conj p_k).
    """
    p, b = np.append(poles, poles.conj()), np.vstack([inputs, inputs.conj()])
    columns = [np.zeros((len(p), 0), complex)]
    while (gains := (b * b.conj()).real.sum(axis=1) / -p.real).max(initial=0) > _NEGLIGIBLE:
        k = gains.argmax()
        direction = b[k] / np.linalg.norm(b[k])
        along = b @ direction.conj() / (p + p[k].conj())
        columns.append(np.sqrt(-2 * p[k].real) * along[:, None])
        b = b - np.outer(2 * p[k].real * along, direction)
    own, twins = np.split(np.hstack(columns), 2)
    return np.hstack([own + twins.conj(), 1j * (own - twins.conj())]) / 2
