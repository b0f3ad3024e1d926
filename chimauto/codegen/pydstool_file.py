"""A model as one Python module for PyDSTool: its own part, amid the code that all models share."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from importlib.resources import files

import numpy as np

from chimauto.codegen.links import link
from chimauto.codegen.model_part import group_labels, is_reduced, origin, routines
from chimauto.codegen.names import Names
from chimauto.codegen.pydstool_printer import comment, folded, functions, identifiers
from chimauto.discrete.group import Group, Kind
from chimauto.discrete.state import State
from chimauto.discrete.system import System

RUNTIME_FILE = "pydstool_runtime.py"
_SHARED = ("pydstool_import", "pydstool_groups", "pydstool_ode", "pydstool_generator")
_OWN_NAMES = ("NAME", "PARAMETERS", "ANGLES", "SHARED")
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
    nodes = [GROUPS]
    equations = Equations(description(), ANGLES, Start(nodes, SHARED, list(PARAMETERS.values())))
    start = equations.pack(*nodes)
    return ModelGenerator(equations, start, PARAMETERS, **{"name": NAME, **options})'''


def pydstool_file(system: System, state: State, linked: bool = False) -> str:
    """A module that can be imported, integrated and handed to PyCont without chimauto.

    With rotational symmetry it is the ODE in the system's frame. Without, it is the ODE in the
    fixed frame, and `state` is the state at one instant. It is self-contained, unless it is
    `linked` to the runtime's file.
    """
    heading = [line for text in origin(system, "PyDSTool") for line in comment(text)]
    # The user's text comes after the first two lines, where Python would look for an encoding.
    opening = [_USAGE, "", "import numpy as np", "import scipy.special", "", *heading]
    runtime = link(RUNTIME_FILE) if linked else pydstool_runtime()
    return "\n".join([*opening, model_source(system), "", "", runtime, *_start(system, state), ""])


def pydstool_runtime() -> str:
    """The code that is the same for every model."""
    imports, bodies = set(), []
    for name in _SHARED:
        source = (files("chimauto.codegen") / f"{name}.py").read_text(encoding="ascii")
        statements = list(re.finditer(r"^(?:import \S+|from \S+ import) ?.*\n", source, re.M))
        imports |= {s[0].strip() for s in statements if not re.search("chimauto|__future__", s[0])}
        title = source.partition("\n")[0].strip('"')
        bodies += ["", "", f"# ---- {title}", "", source[statements[-1].end() :].strip()]
    heading = "# ---- The code that is the same for every PyDSTool model. Written by chimauto."
    return "\n".join([heading, "", *_merged(imports), *bodies, ""])


def model_source(system: System) -> str:
    """The model's own part: its formulas, and `description()` for `pydstool_ode.Equations`."""
    lines: list[str] = []
    formulas = {}
    for name, purpose, kernel in routines(system):
        lines += functions(name, purpose, kernel)
        formulas[kernel] = f"Formulas({name}, {name}_derivatives)"
    lines += ["", "", "def description():", "    groups = ["]
    for label, group in zip(group_labels(system), system.groups, strict=True):
        entries = {
            "label": repr(label),
            "rows": _row_names(system, group),
            "is_curve": group.kind is Kind.DENSITY,
            "formulas": formulas[group.kernel],
            "settings": formulas[group.settings],
            "adds_to": [int(row) for row in group.rows],
            "pins": group.pins,
        }
        lines.append("        Group(")
        lines += [line for key, value in entries.items() for line in folded(f"{key}={value},", 12)]
        table = np.column_stack([group.rule.positions, group.rule.weights])
        for key, rows in (("feeds", group.feeds), ("nodes", table)):
            lines += [f"            {key}=[", *_rows(rows, 16), "            ],"]
        lines.append("        ),")
    frame = "fixed" if system.is_rotating else "turning" if system.has_frame else "none"
    lines += ["    ]", "    own_terms = [", *_rows(system.own_terms, 8), "    ]"]
    return "\n".join([*lines, f"    return Description(groups, own_terms, frame={frame!r})"])


def _row_names(system: System, group: Group) -> list[str]:
    chart = system.continuum.oscillators[group.population].chart
    names = [coordinate.label for coordinate in chart.coordinates]
    if is_reduced(system, group):
        names = ["re_a", "im_a"]
    elif len(names) != group.size:
        names = [symbol.name for symbol in group.kernel.inputs[: group.size]]
    names = identifiers([*system.free_names, *names])[len(system.free_names) :]
    return [*names[1:], "density"] if group.kind is Kind.DENSITY else names


def _rows(rows: Iterable[Iterable[float]], indent: int) -> Iterator[str]:
    for row in rows:
        yield from folded(f"{[float(value) for value in np.ravel(list(row))]},", indent)


def _start(system: System, state: State) -> Iterator[str]:
    state, pool = system.spread_out(state), Names(_OWN_NAMES)
    (name,) = identifiers([system.settings.model.name or "model"])
    yield from ["", "# ---- The starting state.", "", f"NAME = {name!r}", "PARAMETERS = {"]
    names = zip(identifiers(system.free_names), system.free_names, state.parameters, strict=True)
    for plain, given, value in names:
        yield from comment(given, 4) if plain != given else ()
        yield f"    {plain!r}: {float(value)!r},"
    yield from ["}", f"ANGLES = {2 * state.harmonics + 1}"]
    yield from folded(f"SHARED = {state.shared.tolist()}", 0)
    titles = [pool.claim(label.upper()) for label in group_labels(system)]
    for title, nodes in zip(titles, state.nodes, strict=True):
        yield from [f"{title} = [  # a row for each node", *_rows(nodes, 4), "]"]
    yield _ENTRY.replace("GROUPS", ", ".join(titles))


def _merged(imports: Iterable[str]) -> Iterator[str]:
    """Import statements in order, with one for each module."""
    names: dict[str, set[str]] = {}
    for statement in sorted(imports):
        if match := re.fullmatch(r"from (\S+) import (.*)", statement):
            names.setdefault(match[1], set()).update(match[2].split(", "))
        else:
            yield statement
    yield from (f"from {module} import {', '.join(sorted(n))}" for module, n in names.items())
