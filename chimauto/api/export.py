"""Files to take away and run under AUTO alone."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any, Unpack

from chimauto.api.compute import single_threaded
from chimauto.api.request import BranchOptions, Request, prepare
from chimauto.codegen.data_files import LONGEST_NAME, constants_file, start_file
from chimauto.codegen.equations_file import equations_file, plain_equations_file
from chimauto.codegen.names import Names
from chimauto.codegen.slots import Slots
from chimauto.codegen.unknowns import Unknowns
from chimauto.discrete import resolution
from chimauto.discrete.state import State
from chimauto.engines.base import Problem
from chimauto.engines.native import NativeEngine
from chimauto.errors import InputError, unknown
from chimauto.model.registry import ModelLike, load_model
from chimauto.model.settings import choose
from chimauto.results.storage import PathLike, write_text
from chimauto.tracing.point import inspect
from chimauto.tracing.start import find_start

TARGETS = ("fortran",)


@single_threaded
def generate(
    model: ModelLike,
    folder: PathLike,
    target: str = "fortran",
    vary: Any = None,
    **options: Unpack[BranchOptions],
) -> list[Path]:
    """Write AUTO's equations and constants files and a starting state into a folder.

    Args:
        vary: The parameter that the constants continue in; by default the spread's width.
        **options: Those of `branch`. With no `form`, both forms are written.
    """
    if target not in TARGETS:
        raise unknown("target", target, TARGETS)
    settings = choose(load_model(model), options.get("parameters"), options.get("spread"))
    candidates = [*(w for w in settings.widths if w in settings.free), *settings.free]
    if vary is None and not candidates:
        raise InputError("the model has no parameter for AUTO to vary")
    request = prepare(settings.model, [vary or candidates[0]], options)
    files = _auto_files(request, _start(request))
    for name, text in files.items():
        write_text(Path(folder, name), text)
    return [Path(folder, name) for name in files]


def file_stem(name: str) -> str:
    """A model's name as a file name that is safe in any shell."""
    return re.sub(r"[^A-Za-z0-9]+", "-", name).strip("-")[:60] or "model"


def _start(request: Request) -> State:
    """The start, with harmonics to spare: plain AUTO cannot add any along the branch."""
    identical = request.system.with_nodes(1)
    widths = identical.settings.widths
    alike = not any(identical.named(identical.free_values)[width] for width in widths)
    system = identical if alike else request.system
    state = find_start(system, request.harmonics, request.deadline)
    if state.harmonics and not request.harmonics:
        spare = [count for count in resolution.HARMONICS if count > state.harmonics][:2]
        state = state.with_harmonics(max(spare, default=state.harmonics))
    return request.system.spread_out(NativeEngine().correct(Problem(system), state))


def _auto_files(request: Request, state: State) -> dict[str, str]:
    system, stem = request.system, file_stem(request.system.settings.model.name).replace("-", "_")
    layouts = {"condensed": Unknowns(system, state, "condensed")}
    if not system.continuum.is_network:
        constants = _constants(request, state, layouts["condensed"], is_ode=True)
        constants["U"] = dict(enumerate(state.locked[0], 1))
        constants["PAR"] = dict(
            zip(Slots.for_count(len(state.parameters)).free, state.parameters, strict=True)
        )
        return {f"{stem}.f90": plain_equations_file(system), f"c.{stem}": constants_file(constants)}
    files = {"start.dat": start_file(layouts["condensed"], state)}
    for form in [request.options["form"]] if "form" in request.options else ("condensed", "full"):
        name = stem if form == "condensed" else f"{stem}_full"
        layout = layouts.get(form) or Unknowns(system, state, form)
        files[f"{name}.f90"] = equations_file(system, form)
        files[f"c.{name}"] = constants_file(_constants(request, state, layout, form == "full"))
    return files


def _constants(request: Request, state: State, layout: Unknowns, is_ode: bool) -> dict[str, object]:
    """Constants for a run under plain AUTO, whose steps are short because nothing guards them."""
    system, (index,) = request.system, request.varied
    slots, pool = Slots.for_count(len(state.parameters)), Names(length=LONGEST_NAME)
    slot, bounds = slots.free[index], request.bounds(state, [index])[index]
    tangent = inspect(Problem(request.working, (index,)), _on(request, state)).tangent
    tangent = system.spread_out(tangent)
    motion = float(((layout.pack(tangent)) ** 2).sum() ** 0.5)
    scale = min(1.0, max(1e-4, abs(tangent.parameters[index]) / max(motion, 1e-300)))
    step = float(f"{min(0.02, 0.1 / len(system.locked)):.1g}")
    parameter_names = dict(zip(slots.free, map(pool.claim, system.free_names), strict=True))
    shown = [slot, slots.omega] if layout.full else [slot]
    if layout.full:
        parameter_names[slots.omega] = pool.claim("Omega_frame")
    return {
        "parnames": parameter_names,
        "unames": dict(enumerate(map(pool.claim, layout.names()), 1)) or {1: "angle_1"},
        **{"NDIM": len(layout.pack(state)), "NPAR": slots.size, "IPS": int(is_ode), "IRS": 0},
        **{"ICP": shown, "JAC": 1, "ILP": 1, "ISW": 1, "MXBF": 0},
        # Hopf detection stays off for networks: it fires on the discretised continuous spectrum.
        "ISP": 0 if system.continuum.is_network else 2,
        **{"DS": step / 10, "DSMIN": 1e-8, "DSMAX": step, "IADS": 1, "NMX": 1000, "NPR": 100},
        **{"EPSL": 1e-8, "EPSU": 1e-8, "EPSS": 1e-8, "ITNW": 8, "ITMX": 20},
        "THL": {slot: float(f"{scale**-2:.1g}")},
        "UZSTOP": {slot: [float(f"{bound.value:.10g}") for bound in bounds]},
    }


def _on(request: Request, state: State) -> State:
    """The state on the working system's nodes."""
    count = len(request.working.locked), len(request.working.drifting)
    return State(
        state.locked[: count[0]], state.drifting[: count[1]], state.shared, state.parameters
    )
