"""A model as one Python module for PyDSTool: its own part, amid the code that all models share."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from importlib.resources import files

import numpy as np

from chimauto.codegen.pydstool_printer import comment, folded, functions, identifiers
from chimauto.continuum.limit import Drift
from chimauto.discrete.quadrature import Quadrature
from chimauto.discrete.state import State
from chimauto.discrete.system import System

_SHARED = ("pydstool_import", "pydstool_ode", "pydstool_generator")
_DRIFTING = {Drift.NONE: "none", Drift.OTT_ANTONSEN: "reduced", Drift.CURVE: "curve"}
_USAGE = '''\
"""A model for PyDSTool 0.91. It needs NumPy, SciPy, Matplotlib and PyDSTool, but not chimauto.

    from this_module import PyDSTool, generator, new_curve

    system = generator(tdata=[0, 100])
    points = system.compute("orbit").sample()
    curve = new_curve(
        PyDSTool.ContClass(system), name="EQ", type="EP-C", freepars=[PARAMETER],
        StepSize=0.002, MaxStepSize=0.02, MaxNumPoints=50, LocBifPoints=["LP"],
    )
    curve.forward()

Import this module before PyDSTool, which it makes work on current Python. The model comes first
below, then the code that is the same for every model, and last the starting state.
"""'''
_ENTRY = '''

def generator(**options):
    """The model as a PyDSTool Generator, at the starting state. Keywords go to Vode_ODEsystem."""
    equations = Equations(description(), ANGLES)
    start = equations.pack(LOCKED, DRIFTING)
    return ModelGenerator(equations, start, PARAMETERS, **{"name": NAME, **options})'''


def pydstool_file(system: System, state: State) -> str:
    """A module that can be imported, integrated and handed to PyCont without chimauto.

    With rotational symmetry it is the ODE in the frame of the locked population's mean angle.
    Without, it is the ODE in the fixed frame, and `state` is the state at one instant.
    """
    settings, imports, bodies = system.settings, {"import scipy.special"}, []
    for name in _SHARED:
        source = (files("chimauto.codegen") / f"{name}.py").read_text(encoding="ascii")
        statements = list(re.finditer(r"^(?:import \S+|from \S+ import) ?.*\n", source, re.M))
        imports |= {s[0].strip() for s in statements if not re.search("chimauto|__future__", s[0])}
        title = source.partition("\n")[0].strip('"')
        bodies += ["", "", f"# ---- {title}", "", source[statements[-1].end() :].strip()]
    heading = comment(f"{settings.model.name or 'A model'}, for PyDSTool. Written by chimauto from")
    for variable, rate in settings.model.equations.items():
        heading += comment(f"d{variable}/dt = {rate}")
    # The user's text comes after the first two lines, where Python would look for an encoding.
    opening = [
        _USAGE,
        "",
        "from __future__ import annotations",
        "",
        *_merged(imports),
        "",
        *heading,
    ]
    return "\n".join([*opening, model_source(system), *bodies, *_start(system, state), _ENTRY, ""])


def model_source(system: System) -> str:
    """The model's own part: its formulas, and `description()` for `pydstool_ode.Equations`."""
    continuum = system.continuum
    frame = " in the frame that turns at Omega" if continuum.is_network else ""
    kernels = {
        "oscillator": (f"The equations{frame}.", continuum.oscillator),
        "reduced": ("Their Ott/Antonsen reduction.", continuum.reduced),
        "node_parameters": ("The model's parameters, from the free ones.", system.node_parameters),
    }
    lines: list[str] = []
    entries = []
    for name, (purpose, kernel) in kernels.items():
        lines += functions(name, purpose, kernel) if kernel else ()
        entries.append(f"{name}=" + (f"Formulas({name}, {name}_derivatives)" if kernel else "None"))
    labels = identifiers([*system.free_names, *(c.label for c in continuum.chart.coordinates)])
    settings = [
        f"coordinates={labels[len(system.free_names) :]}",
        f"fields={len(continuum.fields)}",
        f"drifting={_DRIFTING[continuum.drift]!r}",
        f"rotating={continuum.is_network and continuum.symmetric}",
    ]
    lines += ["", "", "def description():", "    return Description("]
    lines += [f"        {entry}," for entry in (*settings, *entries)]
    for name, rule in (("locked", system.locked), ("drifting", system.drifting)):
        lines += [f"        {name}_nodes=[", *_rows(_nodes(rule), 12), "        ],"]
    return "\n".join([*lines, "    )"])


def _nodes(rule: Quadrature) -> Iterable[Iterable[float]]:
    return np.column_stack([rule.positions, rule.weights]) if len(rule) else ()


def _rows(rows: Iterable[Iterable[float]], indent: int) -> Iterator[str]:
    for row in rows:
        yield from folded(f"{[float(value) for value in np.ravel(list(row))]},", indent)


def _start(system: System, state: State) -> Iterator[str]:
    state, continuum = system.spread_out(state), system.continuum
    (name,) = identifiers([system.settings.model.name or "model"])
    yield from ["", "", "# ---- The starting state.", "", f"NAME = {name!r}", "PARAMETERS = {"]
    names = zip(identifiers(system.free_names), system.free_names, state.parameters, strict=True)
    for plain, given, value in names:
        yield from comment(given, 4) if plain != given else ()
        yield f"    {plain!r}: {float(value)!r},"
    yield from ["}", f"ANGLES = {2 * state.harmonics + 1}"]
    for title, nodes in (("LOCKED", state.locked), ("DRIFTING", state.drifting)):
        shown = nodes if continuum.is_network or title == "LOCKED" else ()
        yield from [f"{title} = [  # a row for each node", *_rows(shown, 4), "]"]


def _merged(imports: Iterable[str]) -> Iterator[str]:
    """Import statements in order, with one for each module."""
    names: dict[str, set[str]] = {}
    for statement in sorted(imports):
        if match := re.fullmatch(r"from (\S+) import (.*)", statement):
            names.setdefault(match[1], set()).update(match[2].split(", "))
        else:
            yield statement
    yield from (f"from {module} import {', '.join(sorted(n))}" for module, n in names.items())
