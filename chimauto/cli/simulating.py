"""The commands that simulate networks."""

from __future__ import annotations

import sys
from argparse import Namespace
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import chimauto
from chimauto.cli import computing
from chimauto.cli.network_flags import COMPARE_OPTIONS, SIMULATE_OPTIONS
from chimauto.cli.saving import check_folder
from chimauto.errors import InputError
from chimauto.model.registry import ModelLike
from chimauto.network.checks import whole
from chimauto.results.base import Result
from chimauto.results.simulation import check_animation

_FRAMES = 100


def simulate(arguments: Namespace) -> int:
    given, finished = _given(arguments, SIMULATE_OPTIONS), []
    if film := arguments.animate:
        if arguments.size is None:
            raise InputError("--animate is for networks, which need a --size")
        check_animation(film, whole("snapshots", given.setdefault("snapshots", _FRAMES), 1))
        check_folder(Path(film).parent)

    def compute(model: ModelLike, **options: Any) -> Result:
        finished.append(
            chimauto.simulate(model, arguments.size, arguments.time, **given, **options)
        )
        return finished[0]

    status = computing.run(arguments, compute)
    if film and not status:
        path = finished[0].animate(film)
        print(f"saved       {path}", file=sys.stderr if arguments.json else sys.stdout)
    return status


def compare_network(arguments: Namespace) -> int:
    from chimauto.runs.networks.checking import CheckPlan

    given = _given(arguments, (*COMPARE_OPTIONS, "time_limit"))

    def compute(model: ModelLike, **options: Any) -> Result:
        network = chimauto.load_model(model)
        CheckPlan.checked(network, **given)  # a slip in these should not wait for the branch
        branch = chimauto.branch(network, arguments.vary, **options)
        return chimauto.check_with_networks(branch, network, progress=options["progress"], **given)

    return computing.run(arguments, compute)


def _given(arguments: Namespace, names: Iterable[str]) -> dict[str, Any]:
    return {name: value for name in names if (value := getattr(arguments, name)) is not None}
