"""The text and the place of each file that `generate` writes."""

from __future__ import annotations

import os
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from chimauto.codegen.equations_file import LANGUAGES, shared_code
from chimauto.codegen.links import RUNTIME, linked_files
from chimauto.codegen.pydstool_file import RUNTIME_FILE, pydstool_file, pydstool_runtime
from chimauto.discrete import orbits, resolution
from chimauto.discrete.state import Resolution, State
from chimauto.engines.base import Problem
from chimauto.engines.native import NativeEngine
from chimauto.errors import InputError, unknown
from chimauto.model.definitions import is_ring
from chimauto.model.registry import ModelLike, load_model
from chimauto.results.storage import PathLike
from chimauto.results.types import Solution
from chimauto.runs.auto_export import auto_files, source_name
from chimauto.runs.methods.ring import OnRing
from chimauto.runs.preparing import prepare
from chimauto.runs.request import BranchOptions, Request
from chimauto.runs.seeding import changes_frame
from chimauto.runs.starting import starting_guess, starting_state
from chimauto.runs.threads import single_threaded

TARGETS = (*LANGUAGES, "pydstool")
Targets = str | Sequence[str]


def file_stem(name: str) -> str:
    """A model's name as a file name that is safe in any shell."""
    letters = "".join(
        c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c)
    )
    return re.sub(r"[^A-Za-z0-9]+", "-", letters).strip("-")[:60] or "model"


def module_stem(name: str) -> str:
    """One that Python can import, too."""
    stem = file_stem(name).replace("-", "_")
    return f"model_{stem}" if stem[0].isdigit() else stem


def _main_file(stem: str, target: str) -> str:
    return source_name(stem, target) if target in LANGUAGES else f"{stem}_{target}.py"


def targets_in(folder: Path, stem: str) -> Sequence[str]:
    stems = (stem, f"{stem}_full")
    found = [t for t in TARGETS if any((folder / _main_file(s, t)).is_file() for s in stems)]
    return found or TARGETS[:1]


def in_folder(folder: PathLike, files: dict[str, str]) -> dict[Path, str]:
    """With any files of the runtime that they include."""
    placed = {Path(folder, name): text for name, text in files.items()}
    # Out of a symbolic link, compilers and Python climb from where it leads.
    own = Path(folder).resolve() if Path(folder).is_symlink() else folder
    runtime = Path(os.path.normpath(Path(own, RUNTIME)))
    for file in dict.fromkeys(file for text in files.values() for file in linked_files(text)):
        name = Path(file)
        is_python = file == RUNTIME_FILE
        placed[runtime / file] = (
            pydstool_runtime() if is_python else shared_code(name.stem, name.parent.name)
        )
    return placed


@single_threaded
def generated_files(
    model: ModelLike, target: Targets, vary: Any, options: BranchOptions, linked: bool
) -> dict[str, str]:
    targets = list(target) if isinstance(target, list | tuple) and target else [str(target)]
    for name in targets:
        if name not in TARGETS:
            raise unknown("target", name, TARGETS)
    if options.get("language") not in (None, *targets):
        raise InputError("the language of generated files is chosen by target, not by language")
    languages = [name for name in LANGUAGES if name in targets]
    if not languages and options.get("form") == "condensed":
        raise InputError("PyDSTool's model is the full form: there is no condensed one")
    if vary is None and languages:
        vary = _usual_parameter(model, options)
    if is_ring(model := load_model(model)):
        options = options | {"form": options.get("form") or "condensed"}
        if "pydstool" in targets:
            raise InputError("a ring has files for AUTO only: its target is fortran or c")
    request = prepare(model, [] if vary is None else [vary], options, partly=is_ring(model))
    state, stem = _start(request), module_stem(request.system.settings.model.name)
    # Files that people read and run are in their own units.
    state, system = request.system.to_user(state), request.system
    system = replace(system, natural=None).of(state)
    request = replace(request, system=system, working=system)
    files = auto_files(request, state, stem, languages, linked) if languages else {}
    if "pydstool" in targets:
        instant = orbits.snapshot(state) if state.clock else state
        files[_main_file(stem, "pydstool")] = pydstool_file(request.system, instant, linked)
    return files


def _usual_parameter(model: ModelLike, options: BranchOptions) -> str:
    is_partial = is_ring(load_model(model))
    settings = prepare(model, [], {**options, "ranges": None}, partly=is_partial).system.settings
    for name in (*settings.widths * (not is_partial), *settings.free):
        if name in settings.free:
            return name
    raise InputError("the model has no parameter for AUTO to vary")


def _start(request: Request) -> State:
    """The start, with harmonics to spare: plain AUTO cannot add any along the branch."""
    system, start = request.system, request.options.get("start")
    is_saved = isinstance(start, Solution) and "orbit_gain" not in start.state
    is_usual = start is None or (is_saved and not changes_frame(request))
    if not system.continuum.is_network and (system.continuum.is_forced or not is_usual):
        raise InputError(
            "generated files start from a plain system's equilibrium or saved solution, and hold "
            "neither a forcing nor an orbit that winds"
        )
    if isinstance(request.method, OnRing):
        return starting_state(request, NativeEngine(request.deadline))
    values = system.named(system.free_values)
    if request.options.get("start") is None and not any(map(values.get, system.settings.widths)):
        system = system.with_nodes(1)
    state = starting_guess(replace(request, working=system))
    if not request.harmonics:
        state = state.at(_spare(state))
    return request.system.spread_out(NativeEngine().correct(Problem(system), state))


def _spare(state: State) -> Resolution:
    def more(harmonics: int, choices: Sequence[int], steps: int) -> int:
        return max([count for count in choices if count > harmonics][:steps], default=harmonics)

    if not (clock := state.clock):
        return Resolution(state.harmonics and more(state.harmonics, resolution.HARMONICS, 2))
    times = 2 * more(clock.times // 2, resolution.TIME_HARMONICS, 1) + 1
    harmonics = state.harmonics and more(state.harmonics, resolution.ORBIT_HARMONICS, 1)
    return Resolution(harmonics, replace(clock, times=times))
