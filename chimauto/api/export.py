"""Files to take away and run under AUTO or PyDSTool alone."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from importlib.metadata import entry_points
from pathlib import Path
from typing import Any, Unpack

from chimauto.errors import unknown
from chimauto.model.registry import ModelLike, load_model
from chimauto.results.keeping import set_aside, taking_turns
from chimauto.results.storage import PathLike, write_text
from chimauto.runs.exporting import Targets, generated_files, in_folder, module_stem, targets_in
from chimauto.runs.request import BranchOptions
from chimauto.runs.staleness import difference

ENTRY_POINT_GROUP = "chimauto.generated"


def generate(
    model: ModelLike,
    folder: PathLike,
    target: Targets = "fortran",
    vary: Any = None,
    *,
    moved: Callable[[Path], None] | None = None,
    linked: bool = False,
    **options: Unpack[BranchOptions],
) -> list[Path]:
    """Write equations, constants and a starting state into a folder, and return their paths.

    A file that is up to date but for rounding errors is left as it is. The files find each other
    by name, so one that differs makes way: it moves to the subfolder `earlier`, or `earlier-2`.

    Args:
        target: "fortran" or "c" for AUTO, "pydstool", or several of these.
        vary: The parameter that the constants continue in; by default the spread's width.
        moved: Called with the new path of each file that made way.
        linked: Whether the code that all models share goes into a folder `runtime` beside this
            one, for the files to include. By default each is self-contained.
        **options: Those of `branch`. With no `form`, both forms are written.
    """
    files = in_folder(folder, generated_files(model, target, vary, options, linked))
    with taking_turns(Path(folder)):
        stale = [path for path, text in files.items() if difference(path, text)]
        for copy in set_aside([path for path in stale if path.is_file()], Path(folder, "earlier")):
            if moved:
                moved(copy)
        for path in stale:
            write_text(path, files[path])
    return list(files)


def stale_files(
    model: ModelLike,
    folder: PathLike,
    target: Targets | None = None,
    vary: Any = None,
    *,
    linked: bool = False,
    **options: Unpack[BranchOptions],
) -> dict[Path, str]:
    """The files that `generate` would change, each with the reason. Nothing is written.

    With no `target`, those are checked that the folder has a file for.
    """
    model = load_model(model)
    target = target or targets_in(Path(folder), module_stem(model.name))
    files = in_folder(folder, generated_files(model, target, vary, options, linked))
    return {path: why for path, text in files.items() if (why := difference(path, text))}


def registered_systems(name: str = "paper") -> Mapping[str, Mapping[str, Any]]:
    """A package's collection of systems: for each folder, the arguments of `generate`."""
    entries = entry_points(group=ENTRY_POINT_GROUP)
    if name not in entries.names:
        raise unknown("collection of systems", name, entries.names)
    return entries[name].load()
