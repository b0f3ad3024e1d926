"""A model's own part of an equations file, in C."""

from __future__ import annotations

import re
import textwrap
from collections.abc import Iterator

import sympy

from chimauto.codegen.loops import c_loop
from chimauto.codegen.model_part import ModelPart
from chimauto.codegen.names import comment_text
from chimauto.codegen.routines import WIDTH, Body, DoublePrinter, continued
from chimauto.continuum.kernel import FUNCTIONS, Kernel
from chimauto.continuum.looped import Looped

# Keywords up to C23, the macros that compilers define unasked, and what the routines use.
_RESERVED = """
    alignas alignof asm auto bool break case char const constexpr continue default do double else
    enum extern false float for goto if inline int long nullptr register restrict return short
    signed sizeof static static_assert struct switch thread_local true typedef typeof
    typeof_unqual union unsigned void volatile while
    i386 linux mips powerpc sparc sun unix vector pixel WIN32 WIN64 WINNT
    copysign fabs pow power sqrt input inputs output jacobian
"""


class _Printer(DoublePrinter):
    def _print_Pow(self, power: sympy.Pow) -> str:
        base, exponent = self._print(power.base), power.exp
        if exponent == sympy.S.Half:
            return f"sqrt({base})"
        if exponent.is_Integer and abs(exponent) < 2**31:
            return f"power({base}, {exponent})"
        return f"pow({base}, {self._print(exponent)})"

    def _print_Abs(self, value: sympy.Abs) -> str:
        return f"fabs({self._print(value.args[0])})"

    def _print_sign(self, value: sympy.sign) -> str:
        return f"copysign(1.0, {self._print(value.args[0])})"


def model_lines(part: ModelPart) -> Iterator[str]:
    for line in part.heading:
        yield from _comment(line)
    yield from ["", part.prelude, "// Indices count from 0 here: PAR(1) is par[0].", "enum {"]
    outputs = {name: slot - 1 for name, slot in part.outputs.items()}
    for name, value in {**part.flags, "n_free": len(part.slots.free), **outputs}.items():
        yield f"  {name.upper()} = {int(value)},"
    yield "};"
    lists = {"par_index": [slot - 1 for slot in part.slots.free], **part.tables(first=0)}
    for name, row in lists.items():
        yield from continued(f"const int {name}[] = {{{', '.join(map(str, row)) or 0}}};", 0)
    for routine in part.routines:
        yield from ["", *_function(*routine)]
    names = ", ".join(routine.name for routine in part.routines)
    yield from ["", "// The routines by number, as start.dat and the tables above know them."]
    yield from continued(f"routine *const routines[] = {{{names}}};", 0)


def in_complex_numbers(code: str) -> str:
    """The linear solver, for complex matrices."""
    code = code.replace("real_", "complex_").replace("fabs(", "cabs(")
    return re.sub(r"\bdge", "zge", code).replace("typedef double", "typedef double complex")


def _comment(text: str, indent: int = 0) -> list[str]:
    margin = " " * indent + "// "
    plain = re.sub(r"\?(?=\?)", "? ", comment_text(text))  # ??/ would join the next line to it
    return textwrap.wrap(plain, WIDTH, initial_indent=margin, subsequent_indent=margin)


def _function(name: str, purpose: str, kernel: Kernel) -> Iterator[str]:
    """A `routine`, in the model's own names."""
    if isinstance(kernel, Looped):
        yield from _function(inner := f"{name}_at", f"One point of {name}.", kernel.inner)
        yield from ["", *_comment(purpose), *c_loop(name, inner, kernel)]
        return
    body = Body.of(kernel, _Printer(), [*FUNCTIONS, *_RESERVED.split()])
    formulas = [text for _, text in (*body.common, *body.outputs, *body.derivatives.items())]
    used, opening = set(re.findall(r"\w+", " ".join(formulas))), f"static void {name}("
    yield from _comment(purpose)
    yield f"{opening}const double *input, double *output,"
    yield f"{' ' * len(opening)}int inputs, double jacobian[][inputs]) {{"
    for index, variable in enumerate(body.inputs):
        if variable in used:
            yield f"  const double {variable} = input[{index}];"
    for variable, formula in body.common:
        yield from continued(f"const double {variable} = {formula};", 2)
    for index, (label, formula) in enumerate(body.outputs):
        yield from _comment(label, 2)
        yield from continued(f"output[{index}] = {formula};", 2)
    for (i, j), formula in body.derivatives.items():
        yield from continued(f"jacobian[{i}][{j}] = {formula};", 2)
    yield "}"
