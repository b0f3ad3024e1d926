"""The commands that open a saved result."""

from __future__ import annotations

from argparse import Namespace
from pathlib import Path

from chimauto.api.auto_files import is_auto_output, read_auto
from chimauto.cli.console import emit
from chimauto.cli.saving import check_folder
from chimauto.errors import InputError
from chimauto.results.base import Result
from chimauto.results.keeping import keep_files
from chimauto.results.loading import load
from chimauto.results.states import States
from chimauto.results.types import Branch


def show(arguments: Namespace) -> int:
    result = opened(arguments.result, arguments.point, arguments.curve)
    emit(arguments, result.table(every_point=arguments.all), result.to_dict())
    return 0


def plot(arguments: Namespace) -> int:
    result, source = (
        opened(arguments.result, arguments.point, arguments.curve),
        Path(arguments.result),
    )
    axes = {axis: getattr(arguments, axis) for axis in "xy" if getattr(arguments, axis)}
    path = Path(arguments.out or source.parent)
    if path.is_dir() or not path.suffix:
        point = [f"{k}{n}" for k in ("curve", "point") if (n := getattr(arguments, k)) is not None]
        words = [source.name.removesuffix(".nc"), *point, *axes.values()]
        check_folder(path)
        name = path / "-".join(words).replace("/", "_")
        (path,) = keep_files(
            name, {f".{arguments.format}": result.picture(arguments.format, **axes)}, "-plot"
        )
    else:
        check_folder(path.parent)
        result.save_plot(path, **axes)
    emit(arguments, str(path), {"files": {"plot": str(path)}})
    return 0


def opened(path: str, point: int | None, curve: int | None = None) -> Result:
    """A saved result, or one curve of it, or one point of that."""
    result = read_auto(path) if is_auto_output(path) else load(path)
    if curve is not None:
        curves = getattr(result, "curves", None) or getattr(result, "branches", [])
        if not 0 <= curve < len(curves):
            raise InputError(f"{path} has no curve or branch {curve}")
        result = curves[curve]
    if point is None:
        return result
    if not isinstance(result, Branch | States):
        raise InputError(f"--point is for branches and states, and {path} is a {result.TYPE}")
    return result.solution(point)
