"""Checks on the arguments that a model is written with, each by itself."""

from __future__ import annotations

import cmath
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import sympy

from chimauto.errors import ModelError
from chimauto.model.symbols import around, as_expression, distance, mean_fields, own


def checked_expression(value: object, where: str) -> sympy.Expr:
    if (expression := as_expression(value)) is None:
        raise ModelError(f"{where} must be a sympy expression, not {value!r}")
    if expression.has(sympy.nan, sympy.zoo, sympy.oo, -sympy.oo):
        raise ModelError(f"{where} is not finite: {expression}")
    return expression


def checked_strengths(noise: object) -> dict[str, sympy.Expr]:
    if not isinstance(noise, Mapping):
        raise ModelError("`noise` must be a dict from states to strengths, such as {theta: D}")
    return {
        str(state): checked_expression(d, f"the noise on {state}") for state, d in noise.items()
    }


def checked_equations(equations: object) -> dict[sympy.Symbol, sympy.Expr]:
    if not isinstance(equations, Mapping) or not equations:
        raise ModelError("`equations` must be a dict from each state to its time derivative")
    for state in equations:
        if not isinstance(state, sympy.Symbol):
            raise ModelError(
                f"{state!r} is not a state: make one with real_state, phase_state or complex_state"
            )
    return {s: checked_expression(rate, f"the equation for {s}") for s, rate in equations.items()}


def checked_numbers(
    values: object, where: str, may_be_complex: Sequence[str] = ()
) -> dict[str, Any]:
    if not isinstance(values, Mapping):
        raise ModelError(f"`{where}` must be a dict from symbols to numbers")
    numbers: dict[str, Any] = {}
    for key, value in values.items():
        name = str(key)
        try:
            number = complex(value) if name in may_be_complex else float(value)
        except (TypeError, ValueError):
            number = cmath.nan
        if not cmath.isfinite(number):
            raise ModelError(f"in `{where}`: {name} must be a finite real number, not {value}")
        numbers[name] = number
    return numbers


def check_kernel_symbols(
    expressions: sympy.Tuple, states: Sequence[sympy.Symbol], parameters: Mapping[str, float]
) -> None:
    terms = expressions.atoms(around)
    if expressions.xreplace({term: own(term.args[0]) for term in terms}).has(distance):
        raise ModelError("`distance` belongs in the kernel of around(h, kernel), and nowhere else")
    for kernel in (term.args[1] for term in terms):
        known = {s for s in kernel.free_symbols - set(states) if s.name in parameters}
        for stray in [
            *mean_fields(kernel),
            *sorted(kernel.free_symbols - known - {distance}, key=str),
        ]:
            raise ModelError(
                f"the kernel {kernel} uses {stray}, but a kernel may depend only on "
                "chimauto.distance and on parameters with a value in `defaults`"
            )


def check_names(symbols: set[sympy.Symbol], parameters: Iterable[str]) -> None:
    counts = Counter(symbol.name for symbol in symbols)
    for name in sorted({*counts, *parameters}):
        if not name.isidentifier():
            raise ModelError(f"the name {name!r} must be letters, digits and underscores")
        if counts[name] > 1:
            raise ModelError(f"two different symbols are named {name!r}; declare it once")
