"""AUTO's equations file: the model's own module, then the code that all models share."""

from __future__ import annotations

from collections.abc import Iterator
from importlib.resources import files
from typing import Literal

from chimauto.codegen.fortran_printer import comment, statement, subroutine
from chimauto.codegen.slots import Slots
from chimauto.continuum.limit import Drift
from chimauto.discrete.system import System

Form = Literal["condensed", "full"]
FORMS = ("condensed", "full")


def equations_file(
    system: System, form: Form, lapack: bool = False, conditions: bool = False
) -> str:
    """One self-contained source file. The resolution is not in it: it is read from start.dat.

    With `conditions`, the condensed form can also define folds, Hopf and Takens-Bogdanov points.
    """
    drift = "curve" if system.continuum.drift is Drift.CURVE else "ode"
    parts = [shared_code(name) for name in ("setup", "node", f"drift_{drift}", "orbit")]
    if form == "full":
        return _assembled(system, [*parts, shared_code("full")])
    solver = shared_code("lu_lapack" if lapack else "lu_plain") + "\n" + shared_code("triangular")
    parts += [solver, shared_code("condensed")]
    if conditions:
        parts.append(_complex(solver))
    names = (
        ["gradient", f"gradient_{drift}", "gradient_orbit", "conditions"]
        if conditions
        else ["no_conditions"]
    )
    return _assembled(system, [*parts, *map(shared_code, [*names, "algebraic"])], conditions)


def plain_equations_file(system: System) -> str:
    """The short file for a plain system, which takes its start from the constants."""
    return _assembled(system, [shared_code("plain")])


def shared_code(name: str) -> str:
    return (files("chimauto.codegen") / "fortran" / f"{name}.f90").read_text(encoding="ascii")


def _complex(code: str) -> str:
    for real, replacement in (("real(dp)", "complex(dp)"), ("_real", "_complex"), (" dge", " zge")):
        code = code.replace(real, replacement)
    return code


def _assembled(system: System, parts: list[str], conditions: bool = False) -> str:
    return "\n".join([*_model_module(system, conditions), "", *parts, shared_code("unused")])


def _model_module(system: System, conditions: bool) -> Iterator[str]:
    continuum, settings = system.continuum, system.settings
    slots = Slots.for_count(len(settings.free))
    yield from comment(
        f"{settings.model.name or 'A model'}, for AUTO-07p. Written by chimauto from"
    )
    for state, rate in settings.model.equations.items():
        yield from comment(f"d{state}/dt = {rate}")
    for name, slot in zip(settings.free, slots.free, strict=True):
        yield from comment(f"PAR({slot}) is {name}")
    yield "module model"
    yield "  implicit none"
    yield "  integer, parameter :: dp = kind(1.0d0)"
    yield f"  logical, parameter :: is_network = .{str(continuum.is_network).lower()}."
    yield f"  logical, parameter :: is_symmetric = .{str(continuum.symmetric).lower()}."
    integers = {
        "n_state": continuum.size,
        "n_field": len(continuum.fields),
        "n_drifting_row": 2 if continuum.reduced else continuum.size,
        "n_parameter": len(settings.model.defaults),
        "n_free": len(settings.free),
        "n_spread": len(settings.spreads),
        "par_index(n_free)": f"[integer :: {', '.join(map(str, slots.free))}]",
        "omega_index": slots.omega,
        "record_index": slots.record,
        "idle_index": slots.idle,
    }
    for name, value in integers.items():
        yield from statement(f"integer, parameter :: {name} = {value}", indent=2)
    if not continuum.is_network:
        yield "  procedure(oscillator), pointer :: reduced, reduced_along  ! nothing drifts"
    yield "contains"
    frame = " in the frame that turns at Omega" if continuum.is_network else ""
    routines = [
        ("oscillator", f"The equations{frame}.", continuum.oscillator),
        ("reduced", "Their Ott/Antonsen reduction.", continuum.reduced),
        ("node_parameters", "The model's parameters, from the free ones.", system.node_parameters),
    ]
    for name, _, kernel in routines[:2] if conditions else ():
        purpose = f"The change in {name} along a move, which follows its inputs."
        routines.append((f"{name}_along", purpose, kernel and kernel.along(1)))
    for name, purpose, kernel in routines:
        if kernel:
            yield ""
            yield from subroutine(name, purpose, kernel)
    yield ""
    yield "end module"
