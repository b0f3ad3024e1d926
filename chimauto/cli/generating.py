"""The command that writes files for other programs."""

from __future__ import annotations

import sys
from argparse import Namespace
from pathlib import Path
from typing import Any

import chimauto
from chimauto.api import export
from chimauto.cli.console import emit
from chimauto.cli.options import options_of, print_readings
from chimauto.cli.saving import check_folder
from chimauto.errors import InputError
from chimauto.runs.exporting import TARGETS, file_stem

Jobs = dict[Path, dict[str, Any]]  # for each folder, the arguments of `generate`


def generate(arguments: Namespace) -> int:
    options = options_of(arguments) | {"vary": arguments.vary}
    if arguments.model is None:
        facts, jobs = {}, _every_system(Path(arguments.out or "generated"), options)
    else:
        model = chimauto.load_model(arguments.model)
        folder = Path(arguments.out or Path("generated", file_stem(model.name)))
        facts, jobs = {"model": model.name}, {folder: {"model": model, **options}}
    if arguments.target:
        jobs = {folder: job | {"target": arguments.target} for folder, job in jobs.items()}
    if arguments.check:
        return _check(arguments, jobs, facts)
    for folder in jobs:
        check_folder(folder)
    files: list[str] = []
    moved: list[Path] = []
    for folder, job in jobs.items():
        files += map(str, export.generate(folder=folder, moved=moved.append, **job))
    files = list(dict.fromkeys(files))
    emit(arguments, "\n".join(files), facts | {"files": files, "moved": list(map(str, moved))})
    print_readings(arguments)
    for path in moved:
        print(
            f"chimauto: note: a different {path.name} was there; it is now {path}", file=sys.stderr
        )
    return 0


def _every_system(root: Path, options: dict[str, Any]) -> Jobs:
    if given := [name for name, value in options.items() if value not in (None, {}, [])]:
        raise InputError(f"the paper's systems are fixed: name a MODEL to choose its {given[0]}")
    systems = export.registered_systems()
    return {
        root / name: {"target": TARGETS, "linked": True, **job} for name, job in systems.items()
    }


def _check(arguments: Namespace, jobs: Jobs, facts: dict[str, str]) -> int:
    stale: dict[str, str] = {}
    for folder, job in jobs.items():
        found = export.stale_files(folder=folder, **job) if folder.is_dir() else None
        reasons = {folder: "is missing"} if found is None else found
        stale |= {str(path): reason for path, reason in reasons.items()}
    lines = [f"{path} {reason}" for path, reason in stale.items()]
    lines.append("Stale: run the same command without --check." if stale else "Up to date.")
    emit(arguments, "\n".join(lines), facts | {"folders": list(map(str, jobs)), "stale": stale})
    return 1 if stale else 0
