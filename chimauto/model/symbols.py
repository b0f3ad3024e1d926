"""The vocabulary of a model: states, the time, and mean fields."""

from __future__ import annotations

import sympy
from sympy.core.symbol import Str

from chimauto.errors import ModelError


class PhaseState(sympy.Symbol):
    """An angle, defined modulo 2π."""


class ComplexState(sympy.Symbol):
    """A point of the complex plane."""


class SharedState(sympy.Symbol):
    """A real variable that all oscillators of a population have in common."""


class Time(sympy.Symbol):
    """The time, on which a plain system's equations may depend periodically."""


class Distance(sympy.Symbol):
    """How far apart two oscillators are on a ring of length 2π, from 0 to π."""


time = Time("t", real=True)
distance = Distance("distance", positive=True)


def real_state(name: str) -> sympy.Symbol:
    """A real variable of one oscillator, or of a plain system."""
    return sympy.Symbol(name, real=True)


def phase_state(name: str) -> sympy.Symbol:
    """An angle of one oscillator. The equations must be 2π-periodic in it."""
    return PhaseState(name, real=True)


def complex_state(name: str) -> sympy.Symbol:
    """A complex variable of one oscillator."""
    return ComplexState(name, complex=True)


def shared_state(name: str) -> sympy.Symbol:
    """A real variable of a whole population, such as a synapse.

    Its equation may use mean fields, parameters and other shared states. Another population reads
    it as `other(s)` or `mean(s, "E")`.
    """
    return SharedState(name, real=True)


class own(sympy.Function):
    """`own(h)` is the mean of the expression `h` over the oscillator's own population."""

    nargs = 1


class other(sympy.Function):
    """`other(h)` is the mean of the expression `h` over all the other populations.

    Each of them counts alike, whatever its size.
    """

    nargs = 1


class mean(sympy.Function):
    """`mean(h, "E")` is the mean of the expression `h` over the population named E."""

    nargs = 2

    def __new__(cls, expression: object, population: object = "", **options: bool) -> mean:
        return super().__new__(cls, expression, Str(str(population)), **options)


class around(sympy.Function):
    """`around(h, kernel)` is the integral of kernel * h round the oscillator's own ring.

    The ring has length 2π, and `kernel` is an expression in `distance` and parameters.
    """

    nargs = 2

    def __new__(cls, expression: object, kernel: object = None, **options: bool) -> sympy.Expr:
        if (given := as_expression(kernel)) is None:
            raise ModelError(f"around(h, kernel) needs an expression in `distance`, not {kernel!r}")
        if not given.has(sympy.I):
            return super().__new__(cls, expression, given, **options)
        real = {s: sympy.Dummy(real=True) for s in given.free_symbols if not s.is_real}
        parts = given.xreplace(real).as_real_imag()
        if any(part.has(sympy.I, sympy.re, sympy.im) for part in parts):
            raise ModelError(f"the kernel {given} cannot be split into real and imaginary parts")
        x, y = (part.xreplace({new: old for old, new in real.items()}) for part in parts)
        return (x and cls(expression, x)) + sympy.I * (y and cls(expression, y))


def as_expression(value: object) -> sympy.Expr | None:
    """None if it is no number or expression. Text is never parsed."""
    try:
        expression = sympy.sympify(value, strict=True)
    except sympy.SympifyError:
        return None
    return expression if isinstance(expression, sympy.Expr) else None


def mean_fields(expression: sympy.Expr) -> list[sympy.Expr]:
    """Every `own`, `other`, `mean` and `around` in an expression, in a reproducible order."""
    return sorted(expression.atoms(own, other, mean, around), key=sympy.default_sort_key)
