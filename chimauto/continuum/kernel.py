"""A small symbolic function with its derivatives: all that engines are told about a model."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
import sympy
from numpy.typing import ArrayLike, NDArray

from chimauto.continuum.functions import as_function
from chimauto.errors import ModelError

Array = NDArray[Any]

# Smooth functions that NumPy and Fortran both have; Abs and its derivative are let through
# because they are smooth wherever a modulus is not zero.
FUNCTIONS = {
    *("sin", "cos", "tan", "asin", "acos", "atan", "atan2", "exp", "log", "erf"),
    *("sinh", "cosh", "tanh", "asinh", "acosh", "atanh", "Abs", "sign"),
}


@dataclass(frozen=True)
class Kernel:
    """Real `outputs` of real `inputs`. `labels` says what each output is.

    The last `constants` inputs are parameters, which no eigenvector moves.
    """

    inputs: tuple[sympy.Symbol, ...]
    outputs: tuple[sympy.Expr, ...]
    labels: tuple[str, ...]
    constants: int = 0

    def __post_init__(self) -> None:
        for label, output in zip(self.labels, self.outputs, strict=True):
            require_supported(output, label)

    @cached_property
    def derivatives(self) -> dict[tuple[int, int], sympy.Expr]:
        """The entries (output, input) of the Jacobian that are not zero."""
        entries = {
            (i, j): differentiate(output, variable)
            for i, output in enumerate(self.outputs)
            for j, variable in enumerate(self.inputs)
            if output.has(variable)
        }
        return {index: entry for index, entry in entries.items() if entry != 0}

    def along(self, order: int) -> Kernel:
        """The mixed derivative along `order` directions, which follow the inputs in turn."""
        known = self._derived
        while len(known) <= order:
            moving = self.inputs[: len(self.inputs) - self.constants]
            moves = [sympy.Dummy(f"d{len(known)}_{x.name}", real=True) for x in moving]
            outputs = tuple(
                sympy.Add(*(differentiate(f, x) * dx for x, dx in zip(moving, moves, strict=True)))
                for f in known[-1].outputs
            )
            known.append(Kernel((*known[-1].inputs, *moves), outputs, self.labels))
        return known[order]

    @cached_property
    def _derived(self) -> list[Kernel]:
        return [self]

    def __call__(self, *inputs: ArrayLike) -> Array:
        """The outputs, along a new last axis. Inputs broadcast against each other."""
        flat = _evaluate(self.at_point, inputs)
        return flat.transpose(*range(1, flat.ndim), 0)

    def linearise(self, *inputs: ArrayLike) -> tuple[Array, Array]:
        """The outputs (..., output) and their Jacobian (..., output, input)."""
        flat, count = _evaluate(self._values_and_derivatives, inputs), len(self.outputs)
        jacobian = np.zeros((count, len(self.inputs), *flat.shape[1:]), flat.dtype)
        if self.derivatives:
            jacobian[tuple(zip(*self.derivatives, strict=True))] = flat[count:]
        values = flat[:count].transpose(*range(1, flat.ndim), 0)
        return values, jacobian.transpose(*range(2, jacobian.ndim), 0, 1)

    @cached_property
    def at_point(self) -> Callable[..., list[Any]]:
        """The outputs as a list, with none of the broadcasting that slows an integrator down."""
        return as_function(self.inputs, self.outputs)

    @cached_property
    def _values_and_derivatives(self) -> Callable[..., list[Any]]:
        return as_function(self.inputs, [*self.outputs, *self.derivatives.values()])


@lru_cache(maxsize=256)
def compiled(kernel: Kernel) -> Kernel:
    """An equal kernel that may be compiled already."""
    return kernel


@lru_cache(maxsize=50_000)
def differentiate(expression: sympy.Expr, variable: sympy.Symbol) -> sympy.Expr:
    """The derivative, away from the kink of any absolute value.

    It is the chain rule on sympy's own partial derivatives. `diff` would also try to prove each
    step zero, which on long sums of real symbols takes most of a run.
    """
    if expression.is_Atom or isinstance(expression, sympy.sign):
        return sympy.S.One if expression == variable else sympy.S.Zero
    arguments, terms = expression.args, []
    for i, argument in enumerate(arguments):
        if (change := differentiate(argument, variable)) is sympy.S.Zero:
            continue
        if expression.is_Add:
            terms.append(change)
        elif expression.is_Mul:
            terms.append(sympy.Mul(*arguments[:i], change, *arguments[i + 1 :]))
        elif expression.is_Pow:
            base, power = arguments
            slope = expression * sympy.log(base) if i else power * base ** (power - 1)
            terms.append(slope * change)
        else:
            terms.append(expression.fdiff(i + 1) * change)
    return sympy.Add(*terms)


def require_supported(expression: sympy.Expr, label: str) -> None:
    """Refuse, by name, a function that some engine could not evaluate or differentiate."""
    for node in sympy.preorder_traversal(expression):
        name = type(node).__name__
        if not (node.is_Atom or node.is_Add or node.is_Mul or node.is_Pow):
            builtin = getattr(sympy, name, None) is type(node)
            if not (builtin and name in FUNCTIONS):
                raise ModelError(
                    f"{label} uses {name}, which is outside the method: equations must be built "
                    f"from arithmetic, powers and {', '.join(sorted(FUNCTIONS - {'sign'}))}"
                )


def _evaluate(function: Callable[..., list[Any]], inputs: Sequence[ArrayLike]) -> Array:
    arrays = [np.asarray(value) for value in inputs]
    dtype = complex if any(array.dtype.kind == "c" for array in arrays) else float
    arrays = [array if array.dtype.kind in "fc" else array.astype(float) for array in arrays]
    with np.errstate(all="ignore"):  # callers test for finite results
        results = function(*arrays)
    flat = np.empty((len(results), *np.broadcast_shapes(*{array.shape for array in arrays})), dtype)
    for row, result in enumerate(results):
        flat[row] = result
    return flat
