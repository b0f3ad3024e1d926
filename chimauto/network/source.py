"""The Python source of a network's Runge-Kutta stages, for numba to compile."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

import sympy
from sympy.printing.pycode import PythonCodePrinter

from chimauto.network.equations import Member, RealEquations, over, variable

# A stage is limited by memory, not arithmetic. So each block of oscillators has its rates taken,
# its next state summed and that state's mean fields added up while it is in the cache, and
# successive stages run through the blocks in opposite directions.
_MODULE = """\
import math

from chimauto.network.kernels import average, block_ends, combine, compiled, cosine, regrouped, sine

{members}
@compiled
def stages(rows, y, targets, picks, weights, first, last, blocks, held, totals, shared, spread,
           parts, sums, means, others, within, between):
    for stage in range(first, last):
        out = rows[targets[stage]]
        sums[:] = 0
        for count in range(len(blocks)):
            side, low, high = block_ends(blocks, len(blocks) - 1 - count if stage % 2 else count)
            if stage > 0:
{rates}
            if stage < len(targets) - 1:
                combine(rows, picks, weights, stage, y, low, held, side, low, high)
{contribute}
        average(sums, totals, means, others)
"""
_MEMBER = """
@regrouped
def contribute{kind}({arguments[contribute]}):
{contribute}


@compiled
def rates{kind}({arguments[rates]}):
{rates}

"""
_ARGUMENTS = {
    "contribute": "y, shared, spread, parts, sums, side, low, high",
    "rates": "y, shared, spread, parts, means, others, within, between, out, side, low, high",
}


@dataclass(frozen=True)
class Variant:
    """What differs from oscillator to oscillator, besides the state.

    Attributes:
        spread: The indices of the spread parameters.
        within, between: Whether a graph gives each oscillator its own `own` or `other` fields.
        clocked: The coordinates whose rates are multiplied by the row after the spreads.
    """

    spread: tuple[int, ...] = ()
    within: bool = False
    between: bool = False
    clocked: tuple[int, ...] = ()


def module_source(equations: RealEquations, variant: Variant) -> str:
    """Arrays are (population, row, oscillator); `shared` and the means lack the last axis.

    The source for like populations is the same however many there are.
    """
    members = [
        _MEMBER.format(kind=kind, arguments=_ARGUMENTS, **_bodies(equations, member, variant))
        for kind, member in enumerate(equations.members)
    ]
    calls = {name: _indented(_calls(name, len(members)), 4) for name in _ARGUMENTS}
    return _MODULE.format(members="".join(members), **calls)


def _calls(name: str, kinds: int) -> Iterator[str]:
    for kind in range(kinds):
        yield f"if side == {kind}: " * (kinds > 1) + f"{name}{kind}({_ARGUMENTS[name]})"


def _bodies(equations: RealEquations, member: Member, variant: Variant) -> dict[str, str]:
    reads = {variable("y", k): f"y[side, {k}, i]" for k in range(equations.coordinates)}
    for k in range(equations.parameters):
        reads[variable("p", k)] = f"shared[side, {k}]"
    for row, k in enumerate(variant.spread):
        reads[variable("p", k)] = f"spread[side, {row}, i]"
    for k in range(len(equations.contributions)):
        reads[variable("own", k)] = (
            f"within[side, {k}, i]" if variant.within else f"means[side, {k}]"
        )
        reads[variable("other", k)] = (
            f"between[side, {k}, i]" if variant.between else f"others[side, {k}]"
        )
        reads |= {variable(over(p), k): f"means[{p}, {k}]" for p in range(len(equations.members))}
    parts = [equations.contributions[k] for k in member.fields]
    stored, before, inside, after = {}, [], [], []
    for result, (k, part) in enumerate(zip(member.fields, parts, strict=True)):
        if not part.is_Atom:  # the rates reuse it
            stored[part] = variable("h", k)
            reads[stored[part]] = f"parts[side, {k}, i]"
        if part in stored or variant.within or variant.between:
            inside.append(f"    parts[side, {k}, i] = r{result}")
        before.append(f"total{k} = 0.0")
        inside.append(f"    total{k} += r{result}")
        after.append(f"sums[side, {k}] += total{k}")
    rates = [rate.xreplace(stored) for _, rate in member.rates]
    clock = f" * spread[side, {len(variant.spread)}, i]"
    outputs = (
        f"    out[side, {row}, i] = r{k}{clock * (row in variant.clocked)}"
        for k, (row, _) in enumerate(member.rates)
    )
    return {
        "contribute": _indented([*before, *_loop(parts, reads), *inside, *after], 1),
        "rates": _indented([*_loop(rates, reads), *outputs], 1),
    }


def _indented(lines: Iterable[str], depth: int) -> str:
    return "\n".join("    " * depth + line for line in lines)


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
