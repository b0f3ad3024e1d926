"""The vocabulary of a model: states, the time, and mean fields."""

from __future__ import annotations

import sympy
from sympy.core.symbol import Str


class PhaseState(sympy.Symbol):
    """An angle, defined modulo 2π."""


class ComplexState(sympy.Symbol):
    """A point of the complex plane."""


class SharedState(sympy.Symbol):
    """A real variable that all oscillators of a population have in common."""


class Time(sympy.Symbol):
    """The time, on which a plain system's equations may depend periodically."""


time = Time("t", real=True)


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


def mean_fields(expression: sympy.Expr) -> list[sympy.Expr]:
    """Every `own`, `other` and `mean` in an expression, in a reproducible order."""
    return sorted(expression.atoms(own, other, mean), key=sympy.default_sort_key)
