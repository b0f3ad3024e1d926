"""A model's own part of an equations file, in Fortran."""

from __future__ import annotations

import textwrap
from collections.abc import Iterator

import sympy
from sympy.printing.precedence import precedence

from chimauto.codegen.loops import fortran_loop
from chimauto.codegen.model_part import ModelPart
from chimauto.codegen.names import comment_text
from chimauto.codegen.routines import WIDTH, Body, DoublePrinter, continued
from chimauto.continuum.kernel import FUNCTIONS, Kernel
from chimauto.continuum.looped import Looped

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
    yield f"  integer, parameter :: n_free = {len(part.slots.free)}"
    lists = {"par_index(n_free)": list(part.slots.free)}
    for name, slot in part.outputs.items():
        yield f"  integer, parameter :: {name} = {slot}"
    lists |= {f"{name}({len(row)})": row for name, row in part.tables(first=1).items()}
    for name, row in lists.items():
        value = f"[integer :: {', '.join(map(str, row))}]"
        yield from _statement(f"integer, parameter :: {name} = {value}", indent=2)
    yield "contains"
    for routine in part.routines:
        yield from ["", *_subroutine(*routine)]
    yield from [
        "",
        "  ! The routines by number, as start.dat and the tables above know them.",
        "  subroutine evaluate(routine, input, output, jacobian)",
        "    integer, intent(in) :: routine",
        "    real(dp), intent(in) :: input(*)",
        "    real(dp), intent(out) :: output(*), jacobian(*)",
    ]
    for number, routine in enumerate(part.routines, 1):
        yield f"    if (routine == {number}) call {routine.name}(input, output, jacobian)"
    yield from ["  end subroutine", "", "end module"]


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
    if isinstance(kernel, Looped):
        yield from _subroutine(inner := f"{name}_at", f"One point of {name}.", kernel.inner)
        yield from ["", *_comment(purpose, 2), *fortran_loop(name, inner, kernel)]
        return
    body = Body.of(kernel, _Printer(), [*_RESERVED, name])
    yield from _comment(purpose, 2)
    yield f"  subroutine {name}(input, output, jacobian)"
    inputs, outputs = len(kernel.inputs), len(kernel.outputs)
    yield f"    real(dp), intent(in) :: input({inputs})"
    yield f"    real(dp), intent(out) :: output({outputs}), jacobian({outputs}, {inputs})"
    if variables := [*body.inputs, *dict(body.common)]:
        yield from _statement(f"real(dp) :: {', '.join(variables)}")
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
