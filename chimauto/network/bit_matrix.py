"""Products with a dense matrix of zeros and ones, by tables of partial sums.

Each byte of a row says which of eight entries of a vector to add, so one look-up in a table of
their 256 sums replaces eight multiplications. Four vectors go side by side in one register.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from chimauto.continuum.kernel import Array
from chimauto.network.kernels import aligned_zeros, compiled

_LANES = 4
_TABLES = 4  # in use at once: 32 kB, which stays in the first-level cache
_WORD = 8 * _TABLES


class BitMatrix:
    """The pattern of a CSR matrix, as (word of 32 columns, row)."""

    def __init__(self, matrix: Any) -> None:
        rows, columns = matrix.shape
        self._words = np.zeros((-(-columns // _WORD), rows), dtype=np.uint32)
        _pack(matrix.indptr, matrix.indices, self._words)
        self._inputs = aligned_zeros(len(self._words) * _WORD, _LANES)
        self._sums, self._tables = aligned_zeros(rows, _LANES), aligned_zeros(256 * _TABLES, _LANES)

    def multiply(self, vectors: Array) -> Array:
        """The product with each row of `vectors`."""
        out = np.empty((len(vectors), len(self._sums)))
        for first in range(0, len(vectors), _LANES):
            group = vectors[first : first + _LANES]
            self._inputs[: group.shape[1], : len(group)] = group.T
            _multiply(self._words, self._inputs, self._tables, self._sums)
            out[first : first + _LANES] = self._sums.T[: len(group)]
        return out


@compiled
def _pack(starts: Array, columns: Array, words: Array) -> None:
    for row in range(words.shape[1]):
        for column in columns[starts[row] : starts[row + 1]]:
            words[column // _WORD, row] |= 1 << (column % _WORD)


@intrinsic
def _set_sum(_: Any, target: Any, row: Any, left: Any, own: Any, right: Any, rows: Any) -> Any:
    """target[row] = left[own] + the sum of right[rows], on whole rows.

    numba does not put neighbouring scalar sums into one vector register by itself.
    """

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        vector = ir.VectorType(ir.DoubleType(), _LANES)

        def address(argument: int, index: Any) -> Any:
            array = context.make_array(signature.args[argument])(context, builder, values[argument])
            first = builder.bitcast(array.data, vector.as_pointer())
            return builder.gep(first, [index], source_etype=vector)

        places = [address(4, builder.extract_value(values[5], k)) for k in range(len(rows))]
        total, *terms = (
            builder.load(place, align=8, typ=vector) for place in (*places, address(2, values[3]))
        )
        for term in terms:
            total = builder.fadd(total, term)
        builder.store(total, address(0, values[1]), align=8)
        return context.get_dummy_value()

    return types.void(target, types.intp, left, types.intp, right, rows), generate


@compiled
def _multiply(words: Array, inputs: Array, tables: Array, sums: Array) -> None:
    sums[:] = 0
    for block in range(words.shape[0]):
        for table in range(_TABLES):
            base = 256 * table
            for bit in range(8):
                column = (block * _WORD + 8 * table + bit,)
                for entry in range(base, base + (1 << bit)):
                    _set_sum(tables, entry + (1 << bit), tables, entry, inputs, column)
        for row in range(words.shape[1]):
            word = np.intp(words[block, row])
            chosen = (
                word & 255,
                256 + (word >> 8 & 255),
                512 + (word >> 16 & 255),
                768 + (word >> 24),
            )
            _set_sum(sums, row, sums, row, tables, chosen)
