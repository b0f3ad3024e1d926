"""The Python source of a network's Runge-Kutta stages, for numba to compile."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import sympy
from sympy.printing.pycode import PythonCodePrinter

from chimauto.network.equations import RealEquations, variable

# A stage is limited by memory, not arithmetic. So each block of oscillators has its rates taken,
# its next state summed and that state's mean fields added up while it is in the cache, and
# successive stages run through the blocks in opposite directions.
_MODULE = """\
import math

from chimauto.network.kernels import BLOCK, block_ends, combine, compiled, cosine, regrouped, sine


@regrouped
def contribute(y, shared, spread, parts, sums, side, low, high):
{contribute}


@compiled
def rates(y, shared, spread, parts, means, within, between, out, side, low, high):
{rates}


@compiled
def stages(rows, y, targets, picks, weights, first, last, shared, spread, parts, means, sums,
           within, between):
    size = y.shape[2]
    blocks = 2 * ((size + BLOCK - 1) // BLOCK)
    for stage in range(first, last):
        out = rows[targets[stage]]
        sums[:] = 0
        for count in range(blocks):
            side, low, high = block_ends(blocks - 1 - count if stage % 2 else count, size)
            if stage > 0:
                rates(y, shared, spread, parts, means, within, between, out, side, low, high)
            if stage < len(targets) - 1:
                combine(rows, picks, weights, stage, y, low, side, low, high)
                contribute(y, shared, spread, parts, sums, side, low, high)
        for side in range(2):
            for field in range(means.shape[1]):
                means[side, field] = sums[side, field] / size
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
    """Arrays are (population, row, oscillator); `shared`, `means` and `sums` lack the last axis."""
    reads = {variable("y", k): f"y[side, {k}, i]" for k in range(len(equations.rates))}
    for k in range(equations.parameters):
        reads[variable("p", k)] = f"shared[side, {k}]"
    for row, k in enumerate(variant.spread):
        reads[variable("p", k)] = f"spread[side, {row}, i]"
    stored, before, inside, after = {}, [], [], []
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
        if part in stored or variant.within or variant.between:
            inside.append(f"    parts[side, {k}, i] = r{k}")
        before.append(f"total{k} = 0.0")
        inside.append(f"    total{k} += r{k}")
        after.append(f"sums[side, {k}] += total{k}")
    rates = [rate.xreplace(stored) for rate in equations.rates]
    outputs = (f"    out[side, {k}, i] = r{k}" for k in range(len(rates)))
    bodies = {
        "contribute": [*before, *_loop(equations.contributions, reads), *inside, *after],
        "rates": [*_loop(rates, reads), *outputs],
    }
    return _MODULE.format_map(
        {name: "\n".join("    " + line for line in lines) for name, lines in bodies.items()}
    )


def _loop(outputs: Sequence[sympy.Expr], reads: Mapping[sympy.Symbol, str]) -> Iterator[str]:
    """A loop over one block, which leaves the outputs in r0, r1 and so on."""
    used = sympy.Tuple(*outputs).free_symbols
    loads = [f"{name} = {place}" for name, place in reads.items() if name in used]
    temporaries, results = sympy.cse(list(outputs), sympy.numbered_symbols("t", real=True))
    text = _Printer().doprint
    yield from (line for line in loads if not line.endswith("i]"))
    yield "for i in range(low, high):"
    body = [line for line in loads if line.endswith("i]")]
    body += [f"{name} = {text(value)}" for name, value in temporaries]
    body += [f"r{k} = {text(value)}" for k, value in enumerate(results)]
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
