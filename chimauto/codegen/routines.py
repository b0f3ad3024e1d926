"""What the Fortran and C printers share: a kernel as a list of assignments, in safe names."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import lru_cache

import sympy
from sympy.printing.str import StrPrinter

from chimauto.codegen.names import Names
from chimauto.continuum.kernel import Kernel

WIDTH = 100


class DoublePrinter(StrPrinter):
    """Double precision throughout: no integer division, and no integer too big for its type."""

    kind = ""  # what follows a literal

    def _print_Float(self, number: sympy.Expr) -> str:
        return f"{float(number)!r}{self.kind}"

    _print_Integer = _print_Zero = _print_Pi = _print_Exp1 = _print_NumberSymbol = _print_Float
    _print_EulerGamma = _print_GoldenRatio = _print_Catalan = _print_Float
    _print_TribonacciConstant = _print_Float

    def _print_Rational(self, number: sympy.Rational) -> str:
        if max(abs(number.p), number.q) > 2**53:
            return self._print_Float(number)
        return f"{self._print_Float(number.p)}/{self._print_Float(number.q)}"


@dataclass(frozen=True)
class Body:
    """A kernel's printed formulas.

    Attributes:
        inputs: Their names.
        common: The name and formula of each subexpression that is used more than once.
        outputs: The label and formula of each.
        derivatives: The formulas that are not zero, by (output, input), counted from 0.
    """

    inputs: list[str]
    common: list[tuple[str, str]]
    outputs: list[tuple[str, str]]
    derivatives: dict[tuple[int, int], str]

    @classmethod
    def of(cls, kernel: Kernel, printer: DoublePrinter, reserved: Iterable[str]) -> Body:
        style: Callable[[], DoublePrinter] = type(printer)
        return cls._printed(kernel, style, tuple(reserved))

    @classmethod
    @lru_cache(maxsize=64)
    def _printed(
        cls, kernel: Kernel, style: Callable[[], DoublePrinter], reserved: tuple[str, ...]
    ) -> Body:
        """Every run asks for its model's file, and one model has several that share routines."""
        printer = style()
        pool, count = Names(reserved), len(kernel.outputs)
        # The user's parameters choose their names first. Plain symbols keep the text reproducible.
        order = sorted(kernel.inputs, key=lambda symbol: symbol.is_Dummy)
        plain = {symbol: sympy.Symbol(pool.claim(symbol.name), real=True) for symbol in order}
        temporaries = (sympy.Symbol(pool.claim(f"t{i}")) for i in range(1, 10**9))
        values = [*kernel.outputs, *kernel.derivatives.values()]
        common, reduced = sympy.cse([sympy.S(v).xreplace(plain) for v in values], temporaries)
        formulas = [printer.doprint(value) for value in reduced]
        return cls(
            [plain[symbol].name for symbol in kernel.inputs],
            [(symbol.name, printer.doprint(value)) for symbol, value in common],
            list(zip(kernel.labels, formulas[:count], strict=True)),
            dict(zip(kernel.derivatives, formulas[count:], strict=True)),
        )


def continued(text: str, indent: int, mark: str = "") -> Iterator[str]:
    """One statement over as many lines as it needs, all but the last ending in `mark`."""
    line = " " * indent
    for piece in re.findall(r".+?(?:(?<!\*)\*(?!\*)|[ (/]|$)", text):
        if len(line) + len(piece) > WIDTH - 2:
            yield line.rstrip() + mark
            line = " " * (indent + 2)
        line += piece
    yield line
