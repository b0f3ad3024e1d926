"""A kernel in other units, which shares the derivatives and compiled code of the original."""

from __future__ import annotations

from functools import cached_property

import numpy as np
import sympy
from numpy.typing import ArrayLike

from chimauto.continuum.kernel import Array, Kernel


def rescaled(kernel: Kernel, inputs: Array, outputs: Array | None = None) -> Kernel:
    """The same function, with its first inputs and its outputs counted in these units."""
    outputs = np.ones(len(kernel.outputs)) if outputs is None else outputs
    if np.all(inputs == 1) and np.all(outputs == 1):
        return kernel
    return _Rescaled(kernel, np.append(inputs, np.ones(len(kernel.inputs) - len(inputs))), outputs)


class _Rescaled(Kernel):
    """g(x) = f(into x) / out. Its formulas are written out only when code is generated."""

    original: Kernel
    into: Array
    out: Array

    def __init__(self, original: Kernel, into: Array, out: Array) -> None:
        same = {name: getattr(original, name) for name in ("inputs", "labels", "constants")}
        vars(self).update(same, original=original, into=into, out=out)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Rescaled) and self._key == other._key

    def __hash__(self) -> int:
        return hash(self._key)

    @property
    def _key(self) -> tuple[object, ...]:
        return self.original, *self.into, *self.out

    @cached_property
    def outputs(self) -> tuple[sympy.Expr, ...]:
        pairs = zip(self.original.outputs, self.out, strict=True)
        return tuple(self._written(output, 1 / unit) for output, unit in pairs)

    @cached_property
    def derivatives(self) -> dict[tuple[int, int], sympy.Expr]:
        entries = self.original.derivatives.items()
        return {(i, j): self._written(f, self.into[j] / self.out[i]) for (i, j), f in entries}

    def _written(self, formula: sympy.Expr, factor: float) -> sympy.Expr:
        pairs = zip(self.inputs, self.into, strict=True)
        given = {x: sympy.Rational(unit) * x for x, unit in pairs if unit != 1}
        return sympy.Rational(factor) * formula.xreplace(given)

    def along(self, order: int) -> Kernel:
        moves = np.tile(self.into[: len(self.inputs) - self.constants], order)
        return _Rescaled(self.original.along(order), np.append(self.into, moves), self.out)

    def __call__(self, *inputs: ArrayLike) -> Array:
        return self.original(*self._given(inputs)) / self.out

    def linearise(self, *inputs: ArrayLike) -> tuple[Array, Array]:
        values, jacobian = self.original.linearise(*self._given(inputs))
        jacobian *= self.into / self.out[:, None]
        return values / self.out, jacobian

    def _given(self, inputs: tuple[ArrayLike, ...]) -> list[ArrayLike]:
        pairs = zip(inputs, self.into.tolist(), strict=True)
        return [x if unit == 1 else np.multiply(x, unit) for x, unit in pairs]
