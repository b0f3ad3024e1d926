"""A graph as the coupling of a network: its checks, and averages over neighbours."""

from __future__ import annotations

import hashlib
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from chimauto.continuum.kernel import Array
from chimauto.errors import InputError
from chimauto.network.bit_matrix import BitMatrix

# Densities above which a product beats CSR; benchmarks/network.py times all three.
_BITS_FROM = 0.02
_DENSE_FROM = 0.25
_BITS_SIZE = 100  # with fewer rows the tables cost more than they save


class Connectivity:
    """A mean field becomes the sum over a row of the matrix, divided by the mean row sum.

    Args:
        graph: A SciPy sparse matrix, an array or a networkx graph, whose nodes are taken in the
            graph's own order and whose edges lead from sender to receiver.
        account: How it was read, if it came from a file.
    """

    def __init__(self, graph: Any, size: int, account: str = "") -> None:
        self.account = account
        self.matrix = matrix = _as_matrix(graph, size)
        self.degrees = matrix.sum(axis=1)
        self.mean_degree = float(self.degrees.mean())
        if not abs(self.mean_degree) > 1e-12 * np.abs(matrix.data).max(initial=0):
            raise InputError(
                "the graph has no edges, or their weights sum to 0, so there is no mean degree "
                "to divide by. To uncouple the oscillators, set the coupling strength to 0"
            )

    def average_within(self, parts: Array, out: Array) -> None:
        """All populations have the same graph. Arrays are (population, field, oscillator)."""
        sums = self.forward(parts.reshape(-1, parts.shape[-1])).reshape(parts.shape)
        np.divide(sums, self.mean_degree, out=out)

    def average_between(self, parts: Array, out: Array) -> None:
        """Entry (j, k) joins oscillator j of population 1 and k of population 2, both ways."""
        if self.backward is self.forward:
            self.average_within(parts, out[::-1])
        else:
            np.divide(self.forward(parts[1]), self.mean_degree, out=out[0])
            np.divide(self.backward(parts[0]), self.mean_degree, out=out[1])

    def describe(self) -> dict[str, Any]:
        digest = hashlib.sha256()
        for part in (self.matrix.indptr.astype(np.int64), self.matrix.indices, self.matrix.data):
            digest.update(np.ascontiguousarray(part).data)
        return {
            "mean_degree": self.mean_degree,
            "least_degree": float(self.degrees.min()),
            "greatest_degree": float(self.degrees.max()),
            "digest": digest.hexdigest()[:16],
        }

    @cached_property
    def forward(self) -> Callable[[Array], Array]:
        return _product(self.matrix)

    @cached_property
    def backward(self) -> Callable[[Array], Array]:
        transposed = self.matrix.T.tocsr()
        parts = ("indptr", "indices", "data")
        if all(np.array_equal(getattr(self.matrix, p), getattr(transposed, p)) for p in parts):
            return self.forward
        return _product(transposed)


def _product(matrix: Any) -> Callable[[Array], Array]:
    """The quickest way to multiply each row of an array by the matrix."""
    density, weight = matrix.nnz / matrix.shape[0] ** 2, matrix.data[0]
    if density >= _BITS_FROM and matrix.shape[0] >= _BITS_SIZE and np.all(matrix.data == weight):
        bits = BitMatrix(matrix)
        return bits.multiply if weight == 1 else lambda vectors: weight * bits.multiply(vectors)
    if density >= _DENSE_FROM:
        dense = matrix.toarray()
        return lambda vectors: vectors @ dense.T
    return lambda vectors: (matrix @ vectors.T).T


def _as_matrix(graph: Any, size: int) -> Any:
    try:
        if hasattr(graph, "adjacency") and hasattr(graph, "is_directed"):
            import networkx

            graph = networkx.to_scipy_sparse_array(graph).T if len(graph) else np.zeros((0, 0))
        graph = graph if sparse.issparse(graph) else np.asarray(graph)
        usable = graph.dtype.kind in "biuf"
    except (TypeError, ValueError):
        usable = False
    if not usable:
        raise InputError(
            "a graph must be a SciPy sparse matrix, an array or a networkx graph, with real weights"
        )
    if graph.shape != (size, size):
        shape = " x ".join(map(str, graph.shape)) or "one number"
        raise InputError(
            f"the graph's matrix is {shape}, but populations of {size} need {size} x {size}"
        )
    matrix = sparse.csr_array(graph, dtype=float)
    if not (matrix.has_canonical_format and matrix.data.all()):
        matrix = matrix.copy()  # the user's own is left as it was
        matrix.sum_duplicates()
        matrix.eliminate_zeros()
    if not np.isfinite(matrix.data).all():
        raise InputError("the graph has a weight that is not finite")
    return matrix
