"""AUTO's equations file: the model's own part, then the code that all models share.

The folders fortran/ and c/ hold that code, in files of the same names that do the same.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from importlib.resources import files
from typing import Literal

from chimauto.codegen import c_printer, fortran_printer
from chimauto.codegen.links import link
from chimauto.codegen.model_part import ModelPart, model_part
from chimauto.codegen.slots import Slots
from chimauto.discrete.group import Kind
from chimauto.discrete.system import System

Form = Literal["condensed", "full"]
FORMS: tuple[Form, ...] = ("condensed", "full")
_COMPLEX = "complex_"  # before the name of a solver's file: the same for complex matrices


@dataclass(frozen=True)
class Language:
    suffix: str
    model_lines: Callable[[ModelPart], Iterator[str]]
    in_complex_numbers: Callable[[str], str]
    prelude: tuple[str, ...] = ()  # shared code that comes before the model's own
    basics: tuple[str, ...] = ()  # and what other languages have built in


LANGUAGES = {
    "fortran": Language(".f90", fortran_printer.model_lines, fortran_printer.in_complex_numbers),
    "c": Language(
        ".c", c_printer.model_lines, c_printer.in_complex_numbers, ("prelude",), ("arrays",)
    ),
}


def equations_file(
    system: System,
    form: Form,
    lapack: bool = False,
    conditions: bool = False,
    language: str = "fortran",
    linked: bool = False,
) -> str:
    """One source file. The groups and the resolution are not in it: they are read from start.dat.

    With `conditions`, the condensed form can also define folds, Hopf and Takens-Bogdanov points.
    It is self-contained, unless it is `linked` to the runtime's files.
    """
    parts = [*LANGUAGES[language].basics, "gauss", "setup", "node"]
    parts += [*(kind.value for kind in Kind), "kinds", "orbit"]
    solver = ["lu_lapack" if lapack else "lu_plain", "triangular"]
    if form == "full":
        return _assembled(system, [*parts, solver[0], "full"], language, linked=linked)
    parts += [*solver, "condensed"]
    if conditions:
        parts += [*(_COMPLEX + name for name in solver), "gradient", "conditions"]
    else:
        parts.append("no_conditions")
    return _assembled(system, [*parts, "algebraic"], language, conditions, linked=linked)


def plain_equations_file(
    system: System, language: str = "fortran", slots: Slots | None = None, linked: bool = False
) -> str:
    """The short file for a plain system's equilibria."""
    return _assembled(system, ["plain"], language, slots=slots, linked=linked)


def shared_code(name: str, language: str = "fortran") -> str:
    if name.startswith(_COMPLEX):
        real = shared_code(name.removeprefix(_COMPLEX), language)
        return LANGUAGES[language].in_complex_numbers(real)
    path = files("chimauto.codegen") / language / f"{name}{LANGUAGES[language].suffix}"
    return path.read_text(encoding="ascii")


def _assembled(
    system: System,
    parts: list[str],
    language: str,
    conditions: bool = False,
    slots: Slots | None = None,
    linked: bool = False,
) -> str:
    style = LANGUAGES[language]

    def code(name: str) -> str:
        return link(f"{language}/{name}{style.suffix}") if linked else shared_code(name, language)

    prelude = "".join(map(code, style.prelude))
    own = style.model_lines(model_part(system, conditions, prelude, slots))
    return "\n".join([*own, "", *map(code, [*parts, "unused"])])
