"""Opening the files of any AUTO run: b., s. and d., or fort.7, fort.8 and fort.9."""

from __future__ import annotations

import warnings
from pathlib import Path

import xarray as xr

from chimauto.engines.auto import output
from chimauto.engines.auto.files import parsed, run_files, text_of, whole_sections, whole_solutions
from chimauto.errors import ChimautoWarning, InputError
from chimauto.results.auto_run import AutoRun
from chimauto.results.storage import PathLike
from chimauto.runs.records.auto_record import (
    log_arrays,
    point_arrays,
    section_facts,
    solution_arrays,
    solution_facts,
)


def is_auto_output(path: PathLike) -> bool:
    """Whether a file's name or first lines are those of AUTO's output, or a folder holds some."""
    return bool(run_files(Path(path)))


def read_auto(path: PathLike) -> AutoRun:
    """The run that a file belongs to. Its other two files are read too, if they lie beside it.

    Of a file that was cut short, what is whole is returned, with a ChimautoWarning. A value
    that cannot be read is an InputError that names its file and line.

    Args:
        path: `b.NAME`, `s.NAME`, `d.NAME`, `fort.7`, `fort.8`, `fort.9`, or the folder of the
            last three.
    """
    path = Path(path)
    if not (files := run_files(path)):
        text_of(path)
        raise InputError(f"{path} is not one of AUTO's b., s. or d. files, or fort.7, 8 or 9")
    notes: list[str] = []
    sections = whole_sections(files["b"], notes) if "b" in files else []
    solutions = whole_solutions(files["s"], notes) if "s" in files else []
    log = parsed(files["d"], output.read_diagnostics, notes) if "d" in files else None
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
        xr.Dataset(point_arrays(sections) | solution_arrays(solutions) | log_arrays(log)),
        model=named.name,
        engine="auto",
        parameters={},
        shows=role,
        files=[file.name for file in files.values()],
        sections=[section_facts(section) for section in sections],
        solutions=[solution_facts(solution, sections) for solution in solutions],
        messages=log.notes,
        notes=notes,
    )
