"""Whole two-parameter diagrams."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import replace
from typing import Any, Unpack

from chimauto.cores import on_one_core
from chimauto.cycles.starts import require_collocation
from chimauto.model.registry import ModelLike
from chimauto.network.checks import whole
from chimauto.results.diagram import Diagram
from chimauto.runs.diagramming import explored
from chimauto.runs.first_points import prepared, varied_names
from chimauto.runs.methods.choice import as_plain
from chimauto.runs.request import BranchOptions
from chimauto.runs.resuming import exploring
from chimauto.runs.threads import single_threaded


@single_threaded
def diagram(
    model: ModelLike,
    vary: Sequence[Any],
    homoclinic: bool = False,
    orbits: bool = False,
    jobs: int | None = None,
    **options: Unpack[BranchOptions],
) -> Diagram:
    """Every curve of bifurcations that can be found, and how many stable states lie between them.

    Args:
        vary: The two parameters.
        homoclinic: Whether to add where the breathing chimeras of each Hopf curve end.
        orbits: Whether to add the folds, period doublings, torus points and branch points of those
            orbits. It needs a plain system and the auto engine.
        jobs: The most processes that follow branches, by default one for each core.
            The result is the same.
        **options: Those of `branch`. Ranges also set the picture's frame.
    """
    jobs = None if jobs is None else whole("jobs", jobs, 1)
    if orbits:
        options = as_plain(model, options, varied_names(vary, 2, "a diagram"))
    request = prepared(model, vary, 2, "a diagram", options, partly=not (homoclinic or orbits))
    cores = on_one_core() if jobs == 1 else nullcontext()
    with cores, exploring(request, f"diagram {homoclinic} {orbits}") as explorer:
        if orbits:
            require_collocation(explorer.engine, request.system, "adds the curves of orbits")
        explorer = replace(explorer, control=replace(explorer.control, jobs=jobs))
        return explored(request, explorer, homoclinic, orbits)
