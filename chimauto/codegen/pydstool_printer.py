"""A kernel as two NumPy functions: its values and their derivatives."""

from __future__ import annotations

import keyword
import re
import textwrap
from collections.abc import Iterator, Sequence

import sympy
from sympy.printing.precedence import precedence
from sympy.printing.str import StrPrinter

from chimauto.codegen.names import Names, comment_text
from chimauto.continuum.kernel import Kernel
from chimauto.errors import ModelError

WIDTH = 100
_FUNCTIONS = {
    **{name: f"np.{name}" for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh", "exp", "log")},
    **{f"a{name}": f"np.arc{name}" for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh")},
    **{"atan2": "np.arctan2", "Abs": "np.abs", "sign": "np.sign", "erf": "scipy.special.erf"},
}
_RESERVED = (*keyword.kwlist, "np", "scipy")


class _Printer(StrPrinter):
    def _print_Function(self, call: sympy.Function) -> str:
        if (name := type(call).__name__) not in _FUNCTIONS:
            raise ModelError(f"the function {name} cannot be written for PyDSTool")
        return f"{_FUNCTIONS[name]}({self.stringify(call.args, ', ')})"

    def _print_Float(self, number: sympy.Expr) -> str:
        return repr(float(number))

    _print_Exp1 = _print_NumberSymbol = _print_Float
    _print_EulerGamma = _print_GoldenRatio = _print_Catalan = _print_Float

    def _print_Pi(self, _: sympy.Expr) -> str:
        return "np.pi"

    def _print_Integer(self, number: sympy.Integer) -> str:
        return str(number.p) if abs(number.p) < 2**31 else self._print_Float(number)

    def _print_Pow(self, power: sympy.Pow) -> str:
        base, exponent = power.args
        if exponent == sympy.S.Half:
            return f"np.sqrt({self._print(base)})"
        raised = self._print(exponent)
        raised = raised if raised.isalnum() else f"({raised})"
        return f"{self.parenthesize(base, precedence(power))}**{raised}"


def identifiers(wanted: Sequence[str]) -> list[str]:
    """Distinct names for Python and PyDSTool. One that is fit already is kept, in its own case."""
    fit = {name for name in wanted if re.fullmatch(r"[A-Za-z]\w*", name, re.ASCII)} - {*_RESERVED}
    pool = Names([*_RESERVED, *fit])
    return [
        name if name in fit and name not in wanted[:index] else pool.claim(name)
        for index, name in enumerate(wanted)
    ]


def comment(text: str, indent: int = 0) -> list[str]:
    margin = " " * indent + "# "
    return textwrap.wrap(comment_text(text), WIDTH, initial_indent=margin, subsequent_indent=margin)


def folded(text: str, indent: int) -> list[str]:
    """Code that stands within brackets, broken at spaces."""
    return textwrap.wrap(
        text, WIDTH, initial_indent=" " * indent, subsequent_indent=" " * (indent + 4),
        break_long_words=False, break_on_hyphens=False,
    )  # fmt: skip


def functions(name: str, purpose: str, kernel: Kernel) -> Iterator[str]:
    """`name(*inputs)` and `name_derivatives(*inputs)`, in the model's own names."""
    # The user's parameters choose their names first. Plain symbols keep the output reproducible.
    order = sorted(kernel.inputs, key=lambda symbol: symbol.is_Dummy)
    names = identifiers([symbol.name for symbol in order])
    plain = {s: sympy.Symbol(n, real=True) for s, n in zip(order, names, strict=True)}
    arguments = ", ".join(plain[symbol].name for symbol in kernel.inputs)

    def opening(
        title: str, summary: str, values: Sequence[sympy.Expr]
    ) -> tuple[list[str], list[str]]:
        unused = Names(names)
        temporaries = (sympy.Symbol(unused.claim(f"t{i}")) for i in range(1, 10**9))
        common, reduced = sympy.cse([sympy.S(v).xreplace(plain) for v in values], temporaries)
        lines = ["", "", *folded(f"def {title}({arguments}):", 0), f'    """{summary}"""']
        for symbol, value in common:
            code = _Printer().doprint(value)
            fits = len(code) < WIDTH - 16
            lines += folded(f"{symbol} = {code}" if fits else f"{symbol} = ({code})", 4)
        return lines, [_Printer().doprint(value) for value in reduced]

    lines, outputs = opening(name, purpose, kernel.outputs)
    yield from [*lines, "    return ["]
    for label, output in zip(kernel.labels, outputs, strict=True):
        yield from [*comment(label, 8), *folded(f"{output},", 8)]
    yield "    ]"
    summary = "Those that are not zero, by (output, input)."
    lines, entries = opening(f"{name}_derivatives", summary, list(kernel.derivatives.values()))
    yield from [*lines, "    return {"]
    for index, entry in zip(kernel.derivatives, entries, strict=True):
        yield from folded(f"{index}: {entry},", 8)
    yield "    }"
