"""A random simple graph with exactly the given degrees.

Pairing stubs at random gives loops and double edges almost surely at the paper's densities, and
dropping them changes the degrees. So one graph is built by Havel and Hakimi's rule and then
shuffled by swaps that keep every degree, whose limit is uniform over all such graphs.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic
from scipy import sparse

from chimauto.continuum.kernel import Array
from chimauto.errors import InputError
from chimauto.network.kernels import compiled

_SWEEPS = 10  # each offers every edge two swaps on average
_CHUNK = 2**20
_AHEAD = 16  # swaps, which take longer than a read from memory


def check_graphical(degrees: Array) -> None:
    """Erdős and Gallai's conditions, with the one that fails in words."""
    size, ordered = len(degrees), np.sort(degrees)[::-1]
    if ordered[-1] < 0 or ordered[0] >= size:
        cause = f"they run from {ordered[-1]} to {ordered[0]}, outside 0 to {size - 1}"
    elif ordered.sum() % 2:
        cause = f"their sum, {ordered.sum()}, is odd, and every edge has two ends"
    else:
        k, sums = np.arange(1, size + 1), np.cumsum(ordered)
        ample = np.maximum(k, np.searchsorted(-ordered, -k, "right"))
        room = k * (ample - 1) + sums[-1] - sums[ample - 1]
        if np.all(sums <= room):
            return
        first = int(np.argmax(sums > room))
        cause = (
            f"the {first + 1} largest add up to {sums[first]}, but those nodes can have only "
            f"{room[first]} edge ends"
        )
    raise InputError(f"no simple graph on {size} nodes has these degrees: {cause}")


def shuffled(degrees: Array, random: np.random.Generator) -> Any:
    """The adjacency matrix, for degrees that pass `check_graphical`."""
    size = len(degrees)
    # Few swaps succeed in a nearly full graph, so its missing edges are shuffled instead.
    complement = degrees.mean() > (size - 1) / 2
    edges = _havel_hakimi(size - 1 - degrees if complement else degrees)
    bits = np.zeros((size, -(-size // 8)), dtype=np.uint8)
    _mark(edges, bits)
    count = len(edges)
    for _ in range(max(_SWEEPS, 10_000 // count) if count else 0):
        for first in range(0, count, _CHUNK):
            _swap(edges, bits, first, random.integers(2 * count, size=min(_CHUNK, count - first)))
    starts = np.concatenate([[0], np.cumsum(degrees)])
    index = np.int32 if starts[-1] < 2**31 else np.int64
    columns = np.empty(starts[-1], dtype=index)
    for node in range(size):
        row = np.unpackbits(bits[node], count=size, bitorder="little").view(bool) ^ complement
        row[node] = False
        columns[starts[node] : starts[node + 1]] = np.flatnonzero(row)
    return sparse.csr_array((np.ones(len(columns)), columns, starts.astype(index)), (size, size))


def _havel_hakimi(degrees: Array) -> Array:
    """Each node in turn joins those that still lack the most edges."""
    nodes = np.argsort(-degrees, kind="stable")
    lack = -degrees[nodes]  # negative, and kept ascending
    edges, count = np.empty((degrees.sum() // 2, 2), dtype=np.int32), 0
    for place, node in enumerate(nodes):
        wanted, rest = -lack[place], lack[place + 1 :]
        if wanted:
            # Of the nodes that tie for last place, taking the final ones keeps the order.
            low, high = np.searchsorted(rest, [rest[wanted - 1], rest[wanted - 1] + 1])
            chosen = np.concatenate([np.arange(low), np.arange(high - wanted + low, high)])
            rest[chosen] += 1
            edges[count : count + wanted, 0] = node
            edges[count : count + wanted, 1] = nodes[place + 1 + chosen]
            count += wanted
    return edges


@compiled
def _toggle(bits: Array, a: int, b: int) -> None:
    bits[a, b >> 3] ^= 1 << (b & 7)
    bits[b, a >> 3] ^= 1 << (a & 7)


@compiled
def _mark(edges: Array, bits: Array) -> None:
    for edge in range(len(edges)):
        _toggle(bits, edges[edge, 0], edges[edge, 1])


@intrinsic
def _prefetch(_: Any, matrix: Any, row: Any, column: Any) -> Any:
    """Ask for an entry of a contiguous matrix to be brought into the processor's cache."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        array = context.make_array(matrix)(context, builder, values[0])
        entry = cgutils.get_item_pointer(context, builder, matrix, array, values[1:])
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, *[cgutils.int32_t] * 3])
        function = builder.module.declare_intrinsic("llvm.prefetch", [cgutils.voidptr_t], kind)
        for_reading_soon = [cgutils.int32_t(flag) for flag in (0, 3, 1)]
        builder.call(function, [builder.bitcast(entry, cgutils.voidptr_t), *for_reading_soon])
        return context.get_dummy_value()

    return types.void(matrix, types.intp, types.intp), generate


@compiled
def _swap(edges: Array, bits: Array, first: int, partners: Array) -> None:
    """Turn a-b and c-d into a-d and c-b, wherever the graph stays simple."""
    for k in range(len(partners)):
        if k + _AHEAD < len(partners):  # waiting for memory would be most of the time
            _prefetch(edges, partners[k + _AHEAD] >> 1, 0)
        edge, partner, end = first + k, partners[k] >> 1, partners[k] & 1
        a, b, c, d = edges[edge, 0], edges[edge, 1], edges[partner, end], edges[partner, 1 - end]
        taken = (bits[a, d >> 3] >> (d & 7) | bits[c, b >> 3] >> (b & 7)) & 1
        if not taken and a != d and c != b:
            for pair in ((a, b), (c, d), (a, d), (c, b)):
                _toggle(bits, *pair)
            edges[edge, 0], edges[edge, 1], edges[partner, 1 - end] = d, a, b
