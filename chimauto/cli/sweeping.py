"""The command that sweeps a grid."""

from __future__ import annotations

from argparse import Namespace
from functools import partial
from typing import Any

import chimauto
from chimauto.cli import computing
from chimauto.cli.batch_flags import COMPUTATION_OPTIONS
from chimauto.cli.options import assignments
from chimauto.errors import InputError


def sweep(arguments: Namespace) -> int:
    over = assignments(arguments.over, "--over", "NAME=LO:HI:COUNT or NAME=A,B,C")
    if len(over) < len(arguments.over):
        raise InputError("--over names an axis twice; give all its values at once, as NAME=A,B,C")
    options: dict[str, Any] = {
        name: value
        for name in (*COMPUTATION_OPTIONS, "keep", "jobs", "scheduler")
        if (value := getattr(arguments, name)) is not None
    }
    compute = arguments.compute or _implied({*options, *over}, bool(arguments.vary))
    if arguments.vary:
        options["vary"] = " ".join(arguments.vary)
    if compute == "simulate" and not arguments.keep:
        options.setdefault("snapshots", 1)  # they are most of a stored piece
    return computing.run(arguments, partial(chimauto.sweep, over=over, compute=compute, **options))


def _implied(given: set[str], varies: bool) -> str:
    if varies:
        return "curve" if "kind" in given else "branch"
    return "simulate" if given & {"size", "time"} else "solve"
