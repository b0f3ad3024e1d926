"""The Python source of a network's right-hand side, for numba to compile."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import sympy
from sympy.printing.pycode import PythonCodePrinter

from chimauto.network.equations import RealEquations, variable

_MODULE = """\
import math

from chimauto.network.kernels import average, cosine, sine


def contribute(y, shared, spread, parts, means):
    for side in range(2):
{contribute}
        for field in range(parts.shape[1]):
            means[side, field] = average(parts[side, field])


def rates(y, shared, spread, parts, means, within, between, out):
    for side in range(2):
{rates}
"""


@dataclass(frozen=True)
class Variant:
    """What differs from oscillator to oscillator, besides the state.

    Attributes:
        spread: The indices of the spread parameters.
        within, between: Whether a graph gives each oscillator its own `own` or `other` fields.
    """

    spread: tuple[int, ...] = ()
    within: bool = False
    between: bool = False


def module_source(equations: RealEquations, variant: Variant) -> str:
    """Arrays are (population, row, oscillator); `shared` and `means` lack the last axis."""
    reads = {variable("y", k): f"y[side, {k}, i]" for k in range(len(equations.rates))}
    for k in range(equations.parameters):
        reads[variable("p", k)] = f"shared[side, {k}]"
    for row, k in enumerate(variant.spread):
        reads[variable("p", k)] = f"spread[side, {row}, i]"
    stored = {}
    for k, part in enumerate(equations.contributions):
        reads[variable("own", k)] = (
            f"within[side, {k}, i]" if variant.within else f"means[side, {k}]"
        )
        reads[variable("other", k)] = (
            f"between[side, {k}, i]" if variant.between else f"means[1 - side, {k}]"
        )
        if not part.is_Atom:  # the rates reuse it
            stored[part] = variable("h", k)
            reads[stored[part]] = f"parts[side, {k}, i]"
    bodies = {
        "contribute": _loop("parts", equations.contributions, reads),
        "rates": _loop("out", [rate.xreplace(stored) for rate in equations.rates], reads),
    }
    return _MODULE.format_map(
        {name: "\n".join(" " * 8 + line for line in lines) for name, lines in bodies.items()}
    )


def _loop(
    target: str, outputs: Sequence[sympy.Expr], reads: Mapping[sympy.Symbol, str]
) -> Iterator[str]:
    used = sympy.Tuple(*outputs).free_symbols
    loads = [f"{name} = {place}" for name, place in reads.items() if name in used]
    temporaries, results = sympy.cse(list(outputs), sympy.numbered_symbols("t", real=True))
    text = _Printer().doprint
    yield from (line for line in loads if not line.endswith("i]"))
    yield "for i in range(y.shape[2]):"
    body = [line for line in loads if line.endswith("i]")]
    body += [f"{name} = {text(value)}" for name, value in temporaries]
    body += [f"{target}[side, {k}, i] = {text(value)}" for k, value in enumerate(results)]
    yield from ("    " + line for line in body or ["pass"])


class _Printer(PythonCodePrinter):
    def _print_sin(self, node: sympy.Expr) -> str:
        return f"sine({self._print(node.args[0])})"

    def _print_cos(self, node: sympy.Expr) -> str:
        return f"cosine({self._print(node.args[0])})"

    def _print_Float(self, node: sympy.Expr) -> str:
        return repr(float(node))

    _print_Rational = _print_Half = _print_NumberSymbol = _print_Float

    def _print_Integer(self, node: sympy.Expr) -> str:
        return str(node) if abs(node) < 2**31 else repr(float(node))

    def _print_Piecewise(self, node: sympy.Expr) -> str:
        cases = (f"({self._print(value)}) if ({self._print(when)})" for value, when in node.args)
        return f"({' else '.join(cases)} else math.nan)"
