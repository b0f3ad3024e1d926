"""A kernel as a Fortran subroutine."""

from __future__ import annotations

import re
import textwrap
from collections.abc import Iterable, Iterator

import sympy
from sympy.printing.precedence import precedence
from sympy.printing.str import StrPrinter

from chimauto.codegen.names import Names, comment_text
from chimauto.continuum.kernel import FUNCTIONS, Kernel

WIDTH = 100
_RESERVED = (*FUNCTIONS, "sqrt", "dp", "input", "output", "jacobian", "hessian", "model")


class _Printer(StrPrinter):
    """Double precision throughout: no integer division, and no integer too big for its kind."""

    def __init__(self, names: dict[sympy.Symbol, str]) -> None:
        super().__init__()
        self.names = names

    def _print_Symbol(self, symbol: sympy.Symbol) -> str:
        return self.names[symbol]

    _print_Dummy = _print_Symbol

    def _print_Float(self, number: sympy.Expr) -> str:
        return f"{float(number)!r}_dp"

    _print_Integer = _print_Zero = _print_Pi = _print_Exp1 = _print_NumberSymbol = _print_Float
    _print_EulerGamma = _print_GoldenRatio = _print_Catalan = _print_Float

    def _print_Rational(self, number: sympy.Rational) -> str:
        return f"{float(number.p)!r}_dp/{float(number.q)!r}_dp"

    def _print_Pow(self, power: sympy.Pow) -> str:
        base, exponent = power.args
        if exponent == sympy.S.Half:
            return f"sqrt({self._print(base)})"
        raised = str(exponent) if exponent.is_Integer else self._print(exponent)
        raised = raised if raised.isalnum() else f"({raised})"
        return f"{self.parenthesize(base, precedence(power))}**{raised}"

    def _print_Abs(self, value: sympy.Abs) -> str:
        return f"abs({self._print(value.args[0])})"

    def _print_sign(self, value: sympy.sign) -> str:
        return f"sign(1.0_dp, {self._print(value.args[0])})"


def statement(text: str, indent: int = 4) -> Iterator[str]:
    """One statement, continued over as many lines as it needs."""
    pieces = re.findall(r".+?(?:(?<!\*)\*(?!\*)|[ (/]|$)", text)
    line = " " * indent
    for piece in pieces:
        if len(line) + len(piece) > WIDTH - 2:
            yield f"{line.rstrip()} &"
            line = " " * (indent + 2)
        line += piece
    yield line


def comment(text: str, indent: int = 0) -> list[str]:
    margin = " " * indent + "! "
    return textwrap.wrap(comment_text(text), WIDTH, initial_indent=margin, subsequent_indent=margin)


def subroutine(name: str, purpose: str, kernel: Kernel) -> Iterator[str]:
    """`name(input, output, jacobian)`, in the model's own names."""
    targets = [f"output({i + 1})" for i in range(len(kernel.outputs))]
    targets += [f"jacobian({i + 1}, {j + 1})" for i, j in kernel.derivatives]
    yield from comment(purpose, 2)
    yield f"  subroutine {name}(input, output, jacobian)"
    yield "    real(dp), intent(in) :: input(:)"
    yield "    real(dp), intent(out) :: output(:), jacobian(:, :)"
    values = [*kernel.outputs, *kernel.derivatives.values()]
    yield from _body(name, kernel, "jacobian", zip(targets, values, strict=True), kernel.labels)
    yield "  end subroutine"


def _body(
    name: str,
    kernel: Kernel,
    sparse: str,
    assignments: Iterable[tuple[str, sympy.Expr]],
    labels: Iterable[str] = (),
) -> Iterator[str]:
    targets, values = tuple(zip(*assignments, strict=True)) or ((), ())
    pool = Names([*_RESERVED, name])
    # The user's parameters choose their names first. Plain symbols keep the output reproducible.
    order = sorted(kernel.inputs, key=lambda symbol: symbol.is_Dummy)
    plain = {symbol: sympy.Symbol(pool.claim(symbol.name), real=True) for symbol in order}
    temporaries = (sympy.Symbol(pool.claim(f"t{i}")) for i in range(1, 10**9))
    common, reduced = sympy.cse([sympy.S(v).xreplace(plain) for v in values], temporaries)
    declared = [*(plain[symbol] for symbol in kernel.inputs), *(symbol for symbol, _ in common)]
    printer = _Printer({symbol: symbol.name for symbol in declared})
    if declared:
        yield from statement(f"real(dp) :: {', '.join(symbol.name for symbol in declared)}")
    for index, symbol in enumerate(kernel.inputs):
        yield f"    {plain[symbol].name} = input({index + 1})"
    for symbol, value in common:
        yield from statement(f"{symbol.name} = {printer.doprint(value)}")
    yield f"    {sparse} = 0"
    notes = iter(labels)
    for target, value in zip(targets, reduced, strict=True):
        yield from comment(next(notes, ""), 4)
        yield from statement(f"{target} = {printer.doprint(value)}")
