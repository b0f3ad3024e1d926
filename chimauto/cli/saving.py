"""Where a command's files go. Nothing that differs from them is overwritten."""

from __future__ import annotations

import os
from argparse import Namespace
from pathlib import Path

from chimauto.cli.painter import Painter
from chimauto.errors import InputError
from chimauto.results import storage
from chimauto.results.base import Result
from chimauto.results.keeping import keep_result

# The flags that may change when a command is run again to finish its work.
_INCIDENTAL = ("time_limit", "fresh", "quiet", "json", "out", "jobs", "scheduler", "format")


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


def save_all(result: Result, name: Path, arguments: Namespace, painter: Painter) -> dict[str, str]:
    """Write the result, its table and its picture, and return their paths."""
    command = repr(sorted(item for item in vars(arguments).items() if item[0] not in _INCIDENTAL))
    views, encoded = {}, None
    try:
        painter.begin(result, arguments.format)
        encoded = storage.encoded(result.to_tree())
        views[".csv"] = result.csv_text().encode()
        views[f".{arguments.format}"] = painter.picture(result, arguments.format)
    finally:  # the result is kept even if its picture fails
        paths = keep_result(name, result, views, command, encoded=encoded)
    return dict(zip(("result", "table", "plot"), map(str, paths), strict=True))
