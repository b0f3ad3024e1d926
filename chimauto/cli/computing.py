"""The commands that compute."""

from __future__ import annotations

import sys
from argparse import Namespace
from collections.abc import Callable
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import Any

import chimauto
from chimauto.cli.console import ProgressLine, emit
from chimauto.cli.options import options_of, print_readings
from chimauto.cli.painter import Painter
from chimauto.cli.process import owns_process
from chimauto.cli.saving import check_folder, save_all
from chimauto.cli.viewing import opened
from chimauto.errors import ComputationError, Interrupted
from chimauto.results.base import Result
from chimauto.runs.exporting import file_stem


def solve(arguments: Namespace) -> int:
    return run(arguments, chimauto.solve)


def states(arguments: Namespace) -> int:
    return run(arguments, chimauto.states)


def branch(arguments: Namespace) -> int:
    if arguments.breathing:
        return run(arguments, chimauto.breathing, vary=arguments.vary)
    return run(arguments, chimauto.branch, vary=arguments.vary, switch=arguments.switch)


def switch(arguments: Namespace) -> int:
    saved: Any = opened(arguments.result, None, arguments.branch)
    point = int(text) if (text := arguments.point.strip()).removeprefix("-").isdecimal() else text
    return run(arguments, partial(chimauto.switch, saved, point), depth=arguments.depth)


def curve(arguments: Namespace) -> int:
    return run(arguments, chimauto.curve, kind=arguments.kind, vary=" ".join(arguments.vary))


def diagram(arguments: Namespace) -> int:
    added = {"homoclinic": arguments.homoclinic, "orbits": arguments.orbits, "jobs": arguments.jobs}
    return run(arguments, chimauto.diagram, vary=" ".join(arguments.vary), **added)


def spectrum(arguments: Namespace) -> int:
    def compute(model: str, **options: Any) -> Result:
        return chimauto.spectrum(chimauto.solve(model, **options))

    return run(arguments, compute)


def extend(arguments: Namespace) -> int:
    return run(arguments, partial(chimauto.extend, arguments.result))


def converge(arguments: Namespace) -> int:
    extra = {key: value for key in ("kind", "tolerance") if (value := getattr(arguments, key))}
    return run(arguments, chimauto.converge, vary=" ".join(arguments.vary), **extra)


def run(arguments: Namespace, compute: Callable[..., Result], **extra: Any) -> int:
    """Compute, save whatever came of it, and print it."""
    check_folder(Path(arguments.out))
    with closing(Painter(aside=owns_process())) as painter:
        return _run(arguments, partial(compute, **extra), painter)


def _run(arguments: Namespace, compute: Callable[..., Result], painter: Painter) -> int:
    folder, status = Path(arguments.out), 0
    try:
        with ProgressLine(arguments.quiet) as progress:
            result = compute(arguments.model, **options_of(arguments), progress=progress)
    except Interrupted as interruption:
        result, status = interruption.result, 130
    except ComputationError:
        print_readings(arguments)
        raise
    words = [
        file_stem(result.model),
        result.fact("kind")
        or (result.TYPE if result.TYPE == "family" else "")
        or ("breathing" if vars(arguments).get("breathing") else arguments.command),
        *result.fact("vary", []),
    ]
    files: dict[str, str] = {}
    try:
        files = save_all(result, folder / "-".join(words), arguments, painter)
    finally:  # if the disk fails, the numbers are still shown
        saved = [f"saved       {path}" for path in files.values()]
        emit(arguments, "\n".join([result.table(), *saved]), result.to_dict() | {"files": files})
    if arguments.json:
        for note in result.notes:
            print(f"chimauto: note: {note}", file=sys.stderr)
    if result.failure:
        print(f"chimauto: error: {result.failure}; what was computed is saved", file=sys.stderr)
    return status or int(bool(result.failure))
