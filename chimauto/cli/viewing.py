"""The commands that open a saved result."""

from __future__ import annotations

from argparse import Namespace
from pathlib import Path

from chimauto.cli.console import emit
from chimauto.cli.saving import check_folder
from chimauto.errors import InputError
from chimauto.results.base import Result
from chimauto.results.loading import load
from chimauto.results.types import Branch


def show(arguments: Namespace) -> int:
    result = _open(arguments)
    emit(arguments, result.table(every_point=arguments.all), result.to_dict())
    return 0


def plot(arguments: Namespace) -> int:
    result, source = _open(arguments), Path(arguments.result)
    axes = {axis: getattr(arguments, axis) for axis in "xy" if getattr(arguments, axis)}
    path = Path(arguments.out or source.parent)
    if path.is_dir() or not path.suffix:
        point = [] if arguments.point is None else [f"point{arguments.point}"]
        words = [source.name.removesuffix(".nc"), *point, *axes.values()]
        path /= "-".join(words).replace("/", "_") + ".png"
    check_folder(path.parent)
    result.save_plot(path, **axes)
    emit(arguments, str(path), {"files": {"plot": str(path)}})
    return 0


def _open(arguments: Namespace) -> Result:
    result = load(arguments.result)
    if arguments.point is None:
        return result
    if not isinstance(result, Branch):
        raise InputError(f"--point is for branches, and {arguments.result} is a {result.TYPE}")
    return result.solution(arguments.point)
