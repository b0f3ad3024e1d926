"""A model's own part of an equations file, in Fortran."""

from __future__ import annotations

import textwrap
from collections.abc import Iterator

import sympy
from sympy.printing.precedence import precedence

from chimauto.codegen.model_part import ModelPart
from chimauto.codegen.names import comment_text
from chimauto.codegen.routines import WIDTH, Body, DoublePrinter, continued
from chimauto.continuum.kernel import FUNCTIONS, Kernel

_RESERVED = (*FUNCTIONS, "sqrt", "dp", "input", "output", "jacobian", "model")


class _Printer(DoublePrinter):
    kind = "_dp"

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


def model_lines(part: ModelPart) -> Iterator[str]:
    for line in part.heading:
        yield from _comment(line)
    yield from ["module model", "  implicit none", "  integer, parameter :: dp = kind(1.0d0)"]
    for name, flag in part.flags.items():
        yield f"  logical, parameter :: {name} = .{str(flag).lower()}."
    free = {"par_index(n_free)": f"[integer :: {', '.join(map(str, part.slots.free))}]"}
    for name, value in {**part.sizes, **free, **part.outputs}.items():
        yield from _statement(f"integer, parameter :: {name} = {value}", indent=2)
    if not part.flags["is_network"]:
        yield "  procedure(oscillator), pointer :: reduced, reduced_along  ! nothing drifts"
    yield "contains"
    for routine in part.routines:
        yield from ["", *_subroutine(*routine)]
    yield from ["", "end module"]


def in_complex_numbers(code: str) -> str:
    """The linear solver, for complex matrices."""
    for real, replacement in (("real(dp)", "complex(dp)"), ("_real", "_complex"), (" dge", " zge")):
        code = code.replace(real, replacement)
    return code


def _statement(text: str, indent: int = 4) -> Iterator[str]:
    return continued(text, indent, " &")


def _comment(text: str, indent: int = 0) -> list[str]:
    margin = " " * indent + "! "
    return textwrap.wrap(comment_text(text), WIDTH, initial_indent=margin, subsequent_indent=margin)


def _subroutine(name: str, purpose: str, kernel: Kernel) -> Iterator[str]:
    """`name(input, output, jacobian)`, in the model's own names."""
    body = Body.of(kernel, _Printer(), [*_RESERVED, name])
    yield from _comment(purpose, 2)
    yield f"  subroutine {name}(input, output, jacobian)"
    yield "    real(dp), intent(in) :: input(:)"
    yield "    real(dp), intent(out) :: output(:), jacobian(:, :)"
    yield from _statement(f"real(dp) :: {', '.join([*body.inputs, *dict(body.common)])}")
    for index, variable in enumerate(body.inputs, 1):
        yield f"    {variable} = input({index})"
    for variable, formula in body.common:
        yield from _statement(f"{variable} = {formula}")
    yield "    jacobian = 0"
    for index, (label, formula) in enumerate(body.outputs, 1):
        yield from _comment(label, 4)
        yield from _statement(f"output({index}) = {formula}")
    for (i, j), formula in body.derivatives.items():
        yield from _statement(f"jacobian({i + 1}, {j + 1}) = {formula}")
    yield "  end subroutine"
