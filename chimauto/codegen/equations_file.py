"""AUTO's equations file: the model's own part, then the code that all models share.

The folders fortran/ and c/ hold that code, in files of the same names that do the same.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from importlib.resources import files
from typing import Literal

from chimauto.codegen import c_printer, fortran_printer
from chimauto.codegen.model_part import ModelPart, model_part
from chimauto.codegen.slots import Slots
from chimauto.discrete.system import System

Form = Literal["condensed", "full"]
FORMS: tuple[Form, ...] = ("condensed", "full")


@dataclass(frozen=True)
class Language:
    suffix: str
    model_lines: Callable[[ModelPart], Iterator[str]]
    in_complex_numbers: Callable[[str], str]
    has_prelude: bool = False


LANGUAGES = {
    "fortran": Language(".f90", fortran_printer.model_lines, fortran_printer.in_complex_numbers),
    "c": Language(".c", c_printer.model_lines, c_printer.in_complex_numbers, has_prelude=True),
}


def equations_file(
    system: System,
    form: Form,
    lapack: bool = False,
    conditions: bool = False,
    language: str = "fortran",
) -> str:
    """One self-contained source file. The resolution is not in it: it is read from start.dat.

    With `conditions`, the condensed form can also define folds, Hopf and Takens-Bogdanov points.
    """

    def code(*names: str) -> str:
        return "\n".join(shared_code(name, language) for name in names)

    drift = "curve" if system.has_grids else "ode"
    parts = [code("setup", "node", f"drift_{drift}", "orbit")]
    if form == "full":
        return _assembled(system, [*parts, code("full")], language)
    solver = code("lu_lapack" if lapack else "lu_plain", "triangular")
    parts += [solver, code("condensed")]
    if conditions:
        parts.append(LANGUAGES[language].in_complex_numbers(solver))
        parts.append(code("gradient", f"gradient_{drift}", "gradient_orbit", "conditions"))
    else:
        parts.append(code("no_conditions"))
    return _assembled(system, [*parts, code("algebraic")], language, conditions)


def plain_equations_file(
    system: System, language: str = "fortran", slots: Slots | None = None
) -> str:
    """The short file for a plain system's equilibria."""
    return _assembled(system, [shared_code("plain", language)], language, slots=slots)


def shared_code(name: str, language: str = "fortran") -> str:
    path = files("chimauto.codegen") / language / f"{name}{LANGUAGES[language].suffix}"
    return path.read_text(encoding="ascii")


def _assembled(
    system: System,
    parts: list[str],
    language: str,
    conditions: bool = False,
    slots: Slots | None = None,
) -> str:
    prelude = shared_code("prelude", language) if LANGUAGES[language].has_prelude else ""
    own = LANGUAGES[language].model_lines(model_part(system, conditions, prelude, slots))
    return "\n".join([*own, "", *parts, shared_code("unused", language)])
