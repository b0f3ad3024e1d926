"""The vocabulary of a model: states, the time, and mean fields."""

from __future__ import annotations

import sympy


class PhaseState(sympy.Symbol):
    """An angle, defined modulo 2π."""


class ComplexState(sympy.Symbol):
    """A point of the complex plane."""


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


class own(sympy.Function):
    """`own(h)` is the mean of the expression `h` over the oscillator's own population."""

    nargs = 1


class other(sympy.Function):
    """`other(h)` is the mean of the expression `h` over the other population."""

    nargs = 1


def mean_fields(expression: sympy.Expr) -> list[sympy.Expr]:
    """Every `own(...)` and `other(...)` in an expression, in a reproducible order."""
    return sorted(expression.atoms(own, other), key=sympy.default_sort_key)
