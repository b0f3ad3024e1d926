"""The commands that simulate networks."""

from __future__ import annotations

from argparse import Namespace
from collections.abc import Iterable
from typing import Any

import chimauto
from chimauto.cli import computing
from chimauto.cli.network_flags import COMPARE_OPTIONS, SIMULATE_OPTIONS
from chimauto.errors import InputError
from chimauto.model.registry import ModelLike
from chimauto.results.base import Result
from chimauto.results.types import Branch

_FRAMES = 100


def simulate(arguments: Namespace) -> int:
    given = _given(arguments, SIMULATE_OPTIONS)
    if arguments.animate:
        given.setdefault("snapshots", _FRAMES)
    if arguments.point is not None:
        branch = chimauto.load(arguments.start) if arguments.start else None
        if not isinstance(branch, Branch):
            raise InputError("--point picks a point of a branch: add --start BRANCH.nc")
        arguments.start = branch.solution(arguments.point)
    return computing.run(
        arguments, chimauto.simulate, size=arguments.size, time=arguments.time, **given
    )


def compare_network(arguments: Namespace) -> int:
    from chimauto.api.network_check import CheckPlan

    if not arguments.network:
        raise InputError("say what to compare the branch with: add --network")
    given = _given(arguments, (*COMPARE_OPTIONS, "time_limit"))

    def compute(model: ModelLike, **options: Any) -> Result:
        network = chimauto.load_model(model)
        CheckPlan.checked(network, **given)  # a slip in these should not wait for the branch
        branch = chimauto.branch(network, arguments.vary, **options)
        return chimauto.check_with_networks(branch, network, progress=options["progress"], **given)

    return computing.run(arguments, compute)


def _given(arguments: Namespace, names: Iterable[str]) -> dict[str, Any]:
    return {name: value for name in names if (value := getattr(arguments, name)) is not None}
