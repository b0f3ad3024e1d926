"""Where a command's files go. An earlier, different result is never overwritten."""

from __future__ import annotations

import os
from itertools import count
from pathlib import Path

from chimauto.errors import ChimautoError, InputError
from chimauto.results.base import Result
from chimauto.results.loading import load

_IDENTITY = (
    "equations",
    "parameters",
    "ties",
    "spreads",
    "resolution",
    "vary",
    "kind",
    "stop_reasons",
    "request",
)


def check_folder(folder: Path) -> None:
    """Refuse, before any work is done, a folder that could not take the result."""
    try:
        existing = next(path for path in (folder, *folder.absolute().parents) if path.exists())
    except OSError as error:
        raise InputError(f"cannot write to {folder}: {error.strerror}") from None
    if not existing.is_dir():
        raise InputError(f"cannot write to {folder}: {existing} is not a folder")
    if not os.access(existing, os.W_OK | os.X_OK):
        raise InputError(f"cannot write to {folder}: permission denied")


def save_all(result: Result, folder: Path, stem: str) -> dict[str, str]:
    """Write the result, its table and its picture, and return their paths."""
    names = (stem if number == 1 else f"{stem}-{number}" for number in count(1))
    name = next(name for name in names if _may_write(folder / f"{name}.nc", result))
    return {
        "result": str(result.save(folder / f"{name}.nc")),
        "table": str(result.to_csv(folder / f"{name}.csv")),
        "plot": str(result.save_plot(folder / f"{name}.png")),
    }


def _may_write(path: Path, result: Result) -> bool:
    if not path.exists():
        return True
    try:
        old = load(path)
    except ChimautoError:
        return False
    same_run = (type(old), old.engine, old.versions) == (
        type(result),
        result.engine,
        result.versions,
    )
    return same_run and all(old.fact(key) == result.fact(key) for key in _IDENTITY)
