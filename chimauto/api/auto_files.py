"""Opening the files of any AUTO run: b., s. and d., or fort.7, fort.8 and fort.9."""

from __future__ import annotations

import codecs
import re
import warnings
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import xarray as xr

from chimauto.engines.auto import output
from chimauto.errors import ChimautoWarning, InputError
from chimauto.results.auto_run import AutoRun
from chimauto.results.storage import PathLike

T = TypeVar("T")

_FORT = {"b": "fort.7", "s": "fort.8", "d": "fort.9"}
# How each file begins, for one that has been renamed.
_OPENINGS = {
    "b": r"\s*0(\s*-?\d\.\d+E?[+-]\d+){4}\s+0\s+EPSL",
    "s": r"\s*(-?\d+ +){11,15}-?\d+ *\r?\n\s*-?\d\.\d+E",
}


def is_auto_output(path: PathLike) -> bool:
    """Whether a file's name or first lines are those of AUTO's output, or a folder holds some."""
    return bool(_files(Path(path)))


def read_auto(path: PathLike) -> AutoRun:
    """The run that a file belongs to. Its other two files are read too, if they lie beside it.

    Of a file that was cut short, what is whole is returned, with a ChimautoWarning. A value
    that cannot be read is an InputError that names its file and line.

    Args:
        path: `b.NAME`, `s.NAME`, `d.NAME`, `fort.7`, `fort.8`, `fort.9`, or the folder of the
            last three.
    """
    path = Path(path)
    if not (files := _files(path)):
        _text(path)
        raise InputError(f"{path} is not one of AUTO's b., s. or d. files, or fort.7, 8 or 9")
    notes: list[str] = []
    sections = _sections(files["b"], notes) if "b" in files else []
    solutions = _solutions(files["s"], notes) if "s" in files else []
    log = _parsed(files["d"], output.read_diagnostics, notes) if "d" in files else None
    role, named = next(iter(files.items()))
    if not {"b": sections, "s": solutions, "d": log and any(vars(log).values())}[role]:
        what = {"b": "no whole point", "s": "no whole solution", "d": "none of AUTO's diagnostics"}
        raise InputError(f"{named} holds {what[role]}")
    labels = {row.label for section in sections for row in section.rows if row.label}
    if "s" in files and (lacking := labels - {solution.label for solution in solutions}):
        listed = ", ".join(map(str, sorted(lacking)[:8])) + ", ..." * (len(lacking) > 8)
        notes.append(f"{files['s']} lacks solutions that {files['b'].name} lists: {listed}.")
    for note in notes:
        warnings.warn(note, ChimautoWarning, stacklevel=2)
    log = log or output.Diagnostics()
    return AutoRun.create(
        xr.Dataset(_point_arrays(sections) | _solution_arrays(solutions) | _log_arrays(log)),
        model=named.name,
        engine="auto",
        parameters={},
        shows=role,
        files=[file.name for file in files.values()],
        sections=[_section_facts(section) for section in sections],
        solutions=[_solution_facts(solution, sections) for solution in solutions],
        messages=log.notes,
        notes=notes,
    )


def _files(path: Path) -> dict[str, Path]:
    """A run's files by their letter, the one that was named first."""
    try:
        if path.is_dir():
            return {role: path / name for role, name in _FORT.items() if (path / name).is_file()}
        with path.open("rb") as file:
            head = file.read(2000)
    except OSError:
        head = b""
    if head.startswith(b"\x89HDF") or (not head and path.suffix == ".nc"):
        return {}
    saved = {role: f"{role}.{path.name[2:]}" for role in _FORT}
    for names in (_FORT, saved):
        if named := {role: path for role, name in names.items() if name == path.name}:
            beside = {role: path.with_name(name) for role, name in names.items()}
            return named | {role: file for role, file in beside.items() if file.is_file()}
    return {role: path for role, start in _OPENINGS.items() if re.match(start, _decoded(head))}


def _decoded(content: bytes) -> str:
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return content.decode("utf-16", "replace")
    try:
        return content.decode("utf-8-sig")
    except UnicodeDecodeError:  # only a name can be misread, since numbers are ASCII
        return content.decode("latin-1")


def _text(path: Path) -> str:
    try:
        text = _decoded(path.read_bytes())
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    # A crash can leave a file padded with zero bytes.
    text = re.sub(r"\r+\n|\r", "\n", text.rstrip("\0\x1a"))
    if (at := text.find("\0")) >= 0:
        number = text.count("\n", 0, at) + 1
        raise InputError(f"{path}, line {number}: a zero byte, so the file is damaged or not text")
    return text


def _parsed(path: Path, read: Callable[[str, str], T], notes: list[str]) -> T:
    """A last line with no line end counts only if its last number has every digit."""
    text = _text(path)
    whole, _, last = text.rpartition("\n")
    if last.strip():
        digits = 3 if re.search(r"E[+-]\d{3}", whole) else 2
        if whole and re.search(rf"E[+-]\d{{{digits},}}\s*$", last):
            try:
                return read(text + "\n", str(path))
            except output.UnreadableOutput:
                pass  # values are missing from it; any other damage is met again below
        number = text.count("\n") + 1
        notes.append(f"{path} is cut short in line {number}; what is whole was read.")
    return read(text, str(path))


def _sections(path: Path, notes: list[str]) -> list[output.Section]:
    before = len(notes)
    sections = _parsed(path, output.read_sections, notes)
    if len(notes) == before and sections and not any(row.kind for row in sections[-1].rows[-1:]):
        notes.append(f"{path} is cut short: its last branch has no end point.")
    return [section for section in sections if section.rows]


def _solutions(path: Path, notes: list[str]) -> list[output.Labelled]:
    before = len(notes)
    solutions, unfinished = _parsed(path, output.read_solutions_and_rest, notes)
    if unfinished and len(notes) == before:
        notes.append(
            f"{path} is cut short in the solution at line {unfinished}, which is left out."
        )
    return solutions


def _columns(section: output.Section) -> list[str]:
    """Titles that differ: AUTO cuts long names short, and may print a parameter twice."""
    count, names = len(section.rows[0].values), []
    for index, name in enumerate(section.columns or [f"column {i + 1}" for i in range(count)]):
        names.append(f"{name} (column {index + 1})" if name in names else name)
    return names


def _section_facts(section: output.Section) -> dict[str, Any]:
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


def _point_arrays(sections: Sequence[output.Section]) -> dict[str, Any]:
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


def _solution_facts(
    solution: output.Labelled, sections: Sequence[output.Section]
) -> dict[str, Any]:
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


def _solution_arrays(solutions: Sequence[output.Labelled]) -> dict[str, Any]:
    """Solutions differ in size, so they are laid end to end."""
    parts = [part.ravel() for s in solutions for part in (s.values, s.parameters)]
    return {"solution_values": ("solution_value", np.concatenate([np.zeros(0), *parts]))}


def _log_arrays(log: output.Diagnostics) -> dict[str, Any]:
    roots = [
        (record, branch, point, value.real, value.imag)
        for record, (branch, point, values) in enumerate(log.spectra)
        for value in values
    ]
    tests = [(branch, point, value) for branch, point, _, value in log.functions]
    return {
        "spectra": (("root", "root_field"), np.array(roots, float).reshape(-1, 5)),
        "tests": (("test", "test_field"), np.array(tests, float).reshape(-1, 3)),
        "test_name": ("test", np.array([entry[2] for entry in log.functions], str)),
    }
