"""Equations, constants and a start for a run under AUTO alone."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from chimauto.codegen.data_files import LONGEST_NAME, constants_file, plain_start_file, start_file
from chimauto.codegen.equations_file import FORMS, LANGUAGES, equations_file, plain_equations_file
from chimauto.codegen.names import Names
from chimauto.codegen.slots import PERIOD, Slots
from chimauto.codegen.unknowns import Unknowns
from chimauto.discrete.state import State
from chimauto.engines.base import Problem
from chimauto.runs.request import Request
from chimauto.tracing.point import inspect


def source_name(stem: str, language: str) -> str:
    """AUTO finds an equations file by its stem, so each language needs a stem of its own."""
    return stem + ("" if language == "fortran" else f"_{language}") + LANGUAGES[language].suffix


def auto_files(
    request: Request, state: State, stem: str, languages: Sequence[str], linked: bool = False
) -> dict[str, str]:
    """Each file's text by name. The languages share the constants and the start."""
    system = request.system
    tangent = inspect(Problem(system, request.varied), state).tangent
    condensed = Unknowns(system, state, "condensed")
    if not system.continuum.is_network and not state.clock:
        constants = _constants(request, state, tangent, condensed, is_ode=True)
        sources = {
            source_name(stem, x): plain_equations_file(system, x, linked=linked) for x in languages
        }
        return {
            **sources,
            f"c.{stem}": constants_file(constants),
            "start.dat": plain_start_file(state),
        }
    files = {"start.dat": start_file(condensed, state)}
    for form in [chosen] if (chosen := request.options.get("form")) else FORMS:
        is_ode = form == "full"
        name = f"{stem}_full" if is_ode else stem
        layout = Unknowns(system, state, form) if is_ode else condensed
        for language in languages:
            files[source_name(name, language)] = equations_file(
                system, form, language=language, linked=linked
            )
        files[f"c.{name}"] = constants_file(_constants(request, state, tangent, layout, is_ode))
    return files


def _constants(
    request: Request, state: State, tangent: State, layout: Unknowns, is_ode: bool
) -> dict[str, object]:
    """Constants for a run under plain AUTO, whose steps are short because nothing guards them."""
    system, (index,) = request.system, request.varied
    slots, pool = Slots.for_count(len(state.parameters)), Names(length=LONGEST_NAME)
    slot, bounds = slots.free[index], request.bounds(state, [index])[index]
    motion = float(np.linalg.norm(layout.pack(tangent)))
    scale = min(1.0, max(1e-4, abs(tangent.parameters[index]) / max(motion, 1e-300)))
    # The condensed form of an orbit has each unknown once for every time.
    times = state.clock.times if state.clock and not is_ode else 1
    step = _rounded(min(0.02, 0.1 / max(map(len, system.rules))) * math.sqrt(times))
    names = dict(zip(slots.free, map(pool.claim, system.free_names), strict=True))
    shown = {PERIOD: "period"} if state.clock else {}
    if layout.full and system.continuum.is_network and not state.clock:
        shown = {slots.omega: "Omega_frame"}
    names |= {where: pool.claim(name) for where, name in shown.items()}
    constants = {
        "parnames": names,
        "unames": dict(enumerate(map(pool.claim, layout.names()), 1)),
        **{"NDIM": len(layout.pack(state)), "NPAR": slots.size, "IPS": int(is_ode), "IRS": 0},
        **{"ICP": [slot, *shown], "JAC": 1, "ILP": 1, "ISW": 1, "MXBF": 0},
        # Hopf detection stays off for networks: it fires on the discretised continuous spectrum.
        "ISP": 2 if is_ode and not system.continuum.is_network else 0,
        **{"DS": _rounded(step / 10), "DSMIN": 1e-8, "DSMAX": step, "IADS": 1},
        **{"NMX": 1000, "NPR": 100, "EPSL": 1e-8, "EPSU": 1e-8, "EPSS": 1e-8},
        **{"ITNW": 8, "ITMX": 20, "THL": {slot: _rounded(scale**-2)}},
        "UZSTOP": {slot: [float(f"{bound.value:.10g}") for bound in bounds]},
    }
    if state.clock and is_ode:
        mesh = max(10, state.clock.times * state.clock.repeats // 2)
        weights = {slot: _rounded(scale**-2), PERIOD: 0.0}
        constants |= {"IPS": 2, "NTST": mesh, "NCOL": 4, "IAD": 3, "THL": weights}
    return {name: value for name, value in constants.items() if value != {}}


def _rounded(value: float) -> float:
    return float(f"{value:.1g}")
