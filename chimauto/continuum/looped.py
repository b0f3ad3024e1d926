"""A large kernel that is a small one summed over points, between two linear maps.

Collocation and quadrature have this form. Only the small kernel is ever differentiated.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import scipy
import sympy
from numpy.typing import ArrayLike

from chimauto.continuum.kernel import Array, Kernel, _evaluate


@dataclass(frozen=True, eq=False)
class Tap:
    """Joins one input or output of the inner kernel to those of the outer one from `start` on.

    An input at point k is table[k] . inputs[start:], and an output there adds table[k] times itself
    to outputs[start:]. An input with no `table` is inputs[start], and with no `start` is table[k].
    """

    start: int | None
    table: Array | None = None

    @property
    def span(self) -> slice:
        assert self.start is not None
        return slice(self.start, self.start + (1 if self.table is None else self.table.shape[1]))


class Looped(Kernel):
    """Its `outputs` are only names. Each one is compared by identity."""

    inner: Kernel
    reads: tuple[Tap, ...]
    writes: tuple[Tap, ...]

    def __init__(
        self,
        inner: Kernel,
        reads: tuple[Tap, ...],
        writes: tuple[Tap, ...],
        labels: tuple[str, ...],
        constants: int,
    ) -> None:
        count = max(tap.span.stop for tap in reads if tap.start is not None)
        vars(self).update(
            inner=inner,
            reads=reads,
            writes=writes,
            inputs=sympy.symbols(f"x:{count}"),
            outputs=sympy.symbols(f"f:{len(labels)}"),
            labels=labels,
            constants=constants,
        )

    __eq__, __hash__ = object.__eq__, object.__hash__

    @property
    def points(self) -> int:
        return len(next(tap.table for tap in self.writes if tap.table is not None))

    def along(self, order: int) -> Kernel:
        return self._along if order == 1 else self._moved(order)

    @cached_property
    def _along(self) -> Kernel:
        return self._moved(1)

    def _moved(self, order: int) -> Kernel:
        """The inner kernel's constants must be the outer one's, and the tables."""
        moving, reads = self.reads[: len(self.reads) - self.inner.constants], list(self.reads)
        for turn in range(order):
            shift = len(self.inputs) + turn * (len(self.inputs) - self.constants)
            reads += [replace(tap, start=tap.span.start + shift) for tap in moving]
        return Looped(self.inner.along(order), tuple(reads), self.writes, self.labels, 0)

    @np.errstate(all="ignore")  # as in any kernel, callers test for finite results
    def __call__(self, *inputs: ArrayLike) -> Array:
        given = np.stack(np.broadcast_arrays(*inputs), axis=-1)
        return self._gathered(self.inner(*self.at_points(given)))

    @np.errstate(all="ignore")
    def linearise(self, *inputs: ArrayLike) -> tuple[Array, Array]:
        given = np.stack(np.broadcast_arrays(*inputs), axis=-1)
        nodes, count = given.shape[:-1], len(self.inner.outputs)
        rows = given.reshape(-1, given.shape[-1])
        # With the nodes last, each derivative at each point is a row for the sparse product.
        points = [np.atleast_2d(each).T for each in self.at_points(rows)]
        flat = _evaluate(self.inner._values_and_derivatives, points)
        places, sums = self._chain
        jacobian = np.zeros((len(rows), len(self.outputs) * len(self.inputs)), flat.dtype)
        jacobian[:, places] = (sums @ flat[count:].reshape(-1, len(rows))).T
        values = self._gathered(flat[:count].T)
        return values.reshape(*nodes, -1), jacobian.reshape(*nodes, len(self.outputs), -1)

    @cached_property
    def _chain(self) -> tuple[Array, scipy.sparse.csr_array]:
        """The Jacobian's entries that are not 0, and what each takes of (derivative, point)."""
        ones, found = np.ones((self.points, 1)), []
        for index, (output, i) in enumerate(self.inner.derivatives):
            if output < len(self.writes) and (read := self.reads[i]).start is not None:
                write = self.writes[output]
                assert write.table is not None
                points, rows = write.table.nonzero()
                table = ones if read.table is None else read.table
                factors = write.table[points, rows, None] * table[points]
                at, columns = factors.nonzero()
                entries = (rows[at] + write.span.start) * len(self.inputs) + columns + read.start
                found.append((factors[at, columns], entries, index * self.points + points[at]))
        factors, entries, columns = map(np.concatenate, zip(*found, strict=True))
        places, rows = np.unique(entries, return_inverse=True)
        shape = len(places), len(self.inner.derivatives) * self.points
        return places, scipy.sparse.csr_array((factors, (rows, columns)), shape)

    def at_points(self, given: Array) -> list[Array]:
        """The inner kernel's inputs, each (..., point), from the outer one's (..., input)."""

        def read(tap: Tap) -> Array:
            if tap.table is None:
                return given[..., tap.span]
            return tap.table[:, 0] if tap.start is None else given[..., tap.span] @ tap.table.T

        return list(map(read, self.reads))

    def _gathered(self, values: Array) -> Array:
        found = np.zeros((*values.shape[:-2], len(self.outputs)), values.dtype)
        for output, write in enumerate(self.writes):
            found[..., write.span] += values[..., output] @ write.table
        return found
