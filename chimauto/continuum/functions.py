"""Expressions as NumPy functions. Writing one's source is slow, so the cache keeps it."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Sequence
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import sympy
from scipy.special import erf

from chimauto.cache import remembered

_NOT_IN_NUMPY = {"erf": erf}


def as_function(
    inputs: Sequence[sympy.Symbol], expressions: Sequence[sympy.Expr]
) -> Callable[..., list[Any]]:
    """From the inputs' values to a list of the expressions'."""
    expressions = [sympy.S(expression) for expression in expressions]
    key, names = "\n".join([_writer(), *_steps(inputs, expressions)]), vars(np) | _NOT_IN_NUMPY
    exec(remembered("functions", key, lambda: _source(inputs, expressions)), names)
    return names["_lambdifygenerated"]


def _source(inputs: Sequence[sympy.Symbol], expressions: Sequence[sympy.Expr]) -> str:
    # Renaming keeps the user's names out of the source. With no assumptions, sympy spends no time
    # on proving signs.
    safe = {s: sympy.Symbol(f"v{i}") for i, s in enumerate(inputs)}
    body = [expression.xreplace(safe) for expression in expressions]
    modules = [_NOT_IN_NUMPY, np]
    # Given the long forms, lambdify would walk through every repeat in them again.
    steps, results = sympy.cse(body, list=False)
    options = {"cse": lambda _: (steps, results), "use_imps": False, "docstring_limit": 0}
    return inspect.getsource(sympy.lambdify(list(safe.values()), results, modules, **options))


def _steps(inputs: Sequence[sympy.Symbol], expressions: Sequence[sympy.Expr]) -> list[str]:
    """The whole computation as text, a line for each distinct part. Inputs count by place."""
    places = {symbol: place for place, symbol in enumerate(inputs)}
    steps = ["input"] * len(inputs)

    def place(part: sympy.Basic) -> int:
        if (found := places.get(part)) is None:
            arguments = [place(argument) for argument in part.args]
            steps.append(f"{type(part).__name__}{arguments}" if arguments else sympy.srepr(part))
            found = places[part] = len(steps) - 1
        return found

    results = [place(expression) for expression in expressions]
    return [*steps, f"return {results}"]


@cache
def _writer() -> str:
    """All else that the source depends on."""
    return f"{sympy.__version__} {np.__version__} {Path(__file__).read_text(encoding='utf-8')}"
