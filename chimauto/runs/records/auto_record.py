"""What AUTO's files hold, as the arrays and facts of an AutoRun."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from chimauto.engines.auto import output


def _columns(section: output.Section) -> list[str]:
    """Titles that differ: AUTO cuts long names short, and may print a parameter twice."""
    count, names = len(section.rows[0].values), []
    for index, name in enumerate(section.columns or [f"column {i + 1}" for i in range(count)]):
        names.append(f"{name} (column {index + 1})" if name in names else name)
    return names


def section_facts(section: output.Section) -> dict[str, Any]:
    columns = _columns(section)
    free = [columns[0], *columns[max(2, len(columns) - section.parameters + 1) :]]
    return {
        "columns": columns,
        "parameters": free,
        "constants": section.constants,
        "follows": section.follows,
    }


def _stability(section: output.Section, row: output.Row) -> str:
    """The sign of a point's number is its stability only where AUTO works that out."""
    constants = section.constants
    if row.negative:
        return "stable"
    counted = constants.get("IPS") in (-1, 1, 11) or (
        constants.get("IPS") in (2, 7, 12) and constants.get("ISP", 0) != 0 and row.point > 1
    )
    counted = counted and abs(constants.get("ISW", 1)) == 1
    return "unstable" if counted and row.kind != "MX" else "unknown"


def point_arrays(sections: Sequence[output.Section]) -> dict[str, Any]:
    names = list(dict.fromkeys(name for section in sections for name in _columns(section)))
    rows = [(number, row) for number, section in enumerate(sections) for row in section.rows]
    values, at = np.full((len(rows), len(names)), np.nan), 0
    for section in sections:
        places = [names.index(name) for name in _columns(section)]
        values[at : at + len(section.rows), places] = [row.values for row in section.rows]
        at += len(section.rows)
    return {
        "column": ("column", np.array(names, str)),
        "values": (("point", "column"), values),
        "curve": ("point", np.array([number for number, _ in rows], int)),
        "branch": ("point", np.array([row.branch for _, row in rows], int)),
        "number": ("point", np.array([row.point for _, row in rows], int)),
        "label": ("point", np.array([row.label for _, row in rows], int)),
        "kind": ("point", np.array([row.kind for _, row in rows], str)),
        "stability": ("point", np.array([_stability(sections[n], row) for n, row in rows], str)),
    }


def solution_facts(solution: output.Labelled, sections: Sequence[output.Section]) -> dict[str, Any]:
    listing = (s for s in sections if any(row.label == solution.label for row in s.rows))
    names = next(listing, output.Section()).names
    parameters, variables = names.get("parnames", {}), names.get("unames", {})
    if solution.problem in (2, 12):
        parameters = {11: "PERIOD"} | parameters
    mesh, width = solution.values.shape
    return {
        **{key: getattr(solution, key) for key in ("branch", "point", "kind", "label")},
        "mesh": mesh,
        "dimension": solution.dimension,
        "variables": [variables.get(i, f"U({i})") for i in range(1, width)],
        "parameters": [
            parameters.get(i + 1, f"PAR({i + 1})") for i in range(len(solution.parameters))
        ],
        "free": [parameters.get(i, f"PAR({i})") for i in solution.free],
    }


def solution_arrays(solutions: Sequence[output.Labelled]) -> dict[str, Any]:
    """Solutions differ in size, so they are laid end to end."""
    parts = [part.ravel() for s in solutions for part in (s.values, s.parameters)]
    return {"solution_values": ("solution_value", np.concatenate([np.zeros(0), *parts]))}


def log_arrays(log: output.Diagnostics) -> dict[str, Any]:
    roots = [
        (record, branch, point, value.real, value.imag)
        for record, (branch, point, values) in enumerate(log.spectra)
        for value in values
    ]
    tests = [(branch, point, value) for branch, point, _, value in log.functions]
    return {
        "spectra": (("root", "root_field"), np.array(roots, float).reshape(-1, 5)),
        "is_multiplier": (
            "root",
            np.repeat(
                np.array(log.of_orbits, np.int8), [len(each[2]) for each in log.spectra] or 0
            ),
        ),
        "tests": (("test", "test_field"), np.array(tests, float).reshape(-1, 3)),
        "test_name": ("test", np.array([entry[2] for entry in log.functions], str)),
    }
