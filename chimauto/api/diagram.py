"""Whole two-parameter diagrams."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, Unpack

import numpy as np
import xarray as xr

from chimauto.api import record
from chimauto.api.compute import finished, single_threaded
from chimauto.api.curves import as_curve, prepared
from chimauto.api.request import BranchOptions, Request
from chimauto.api.resuming import exploring
from chimauto.api.starting import plane_start
from chimauto.errors import ComputationError, Interrupted
from chimauto.model.registry import ModelLike
from chimauto.results.diagram import Diagram
from chimauto.results.points import FOLDS
from chimauto.tracing import region
from chimauto.tracing.explorer import Explorer, Path
from chimauto.tracing.homoclinic import add_homoclinic_curves


@single_threaded
def diagram(
    model: ModelLike,
    vary: Sequence[Any],
    homoclinic: bool = False,
    **options: Unpack[BranchOptions],
) -> Diagram:
    """Every fold and Hopf curve that can be reached from the chimera, and where it is stable.

    Args:
        vary: The two parameters.
        homoclinic: Whether to add where the breathing chimeras of each Hopf curve end.
        **options: Those of `branch`. Ranges also set the picture's frame.
    """
    request = prepared(model, vary, 2, "a diagram", options)
    with exploring(request, f"diagram {homoclinic}") as explorer:
        return _diagram(request, explorer, homoclinic)


def _diagram(request: Request, explorer: Explorer, homoclinic: bool) -> Diagram:
    varied = request.varied
    state = plane_start(request, explorer)
    branches: list[Path] = []
    curves: list[Path] = []
    failure, box = None, None

    def take(found: Iterator[Path]) -> None:
        for path in found:
            branches.append(path)
            if not path.was_interrupted:
                explorer.every_curve([p for p in path.points if p.kind], varied, curves)
            if any(path.was_interrupted for path in [*branches, *curves]):
                raise KeyboardInterrupt

    try:
        take(explorer.branch(state, index, stop_at=FOLDS) for index in varied)
        box = _frame(request, [*branches, *curves])
        take(region.scan(explorer, branches[:2], varied, box))
        for path in [path for path in curves if homoclinic and path.kind == "hopf"]:
            add_homoclinic_curves(explorer, path, curves, request.note)
            request.deadline.check()
    except ComputationError as error:
        failure = str(error)
    except KeyboardInterrupt:
        failure = "interrupted"
    if not branches:
        raise KeyboardInterrupt if failure == "interrupted" else ComputationError(failure)
    box = _frame(request, [*branches, *curves]) if box is None else box
    result = _as_diagram(request, explorer, branches, curves, box, failure)
    if failure == "interrupted":
        raise Interrupted(result)
    return finished(result, curves)


def _frame(request: Request, paths: Sequence[Path]) -> np.ndarray:
    bounds = request.bounds(paths[0].start.state, request.varied)
    box = region.frame(paths, request.varied, bounds)
    for axis, name in enumerate(request.vary):
        for end, value in enumerate(request.ranges.get(name, ())):
            if np.isfinite(value):
                box[axis, end] = bounds[request.varied[axis]][end].value
    return box


def _as_diagram(
    request: Request,
    explorer: Explorer,
    branches: Sequence[Path],
    curves: Sequence[Path],
    box: np.ndarray,
    failure: str | None,
) -> Diagram:
    shaded = region.shade(branches, curves, request.varied, box)
    data = xr.Dataset(
        {
            "stable": (("y", "x"), shaded.stable.astype(np.int8)),
            "sample_values": (("sample", "axis"), shaded.samples[:, :2]),
            "sample_stable": ("sample", shaded.samples[:, 2].astype(np.int8)),
        },
        {"x": shaded.axes[0], "y": shaded.axes[1]},
    )
    parts = [as_curve(replace(request, notes=[]), explorer, path) for path in curves]
    for text in dict.fromkeys(path.failure for path in branches if path.failure):
        request.note(f"A branch that tests the shading broke off: {text}")
    if not curves:
        request.note("No fold or Hopf point lies on the branches through the start.")
    widest = max(
        (path.points for path in [*branches, *curves]),
        key=lambda ps: max(p.state.harmonics for p in ps),
    )
    facts = record.facts(
        request, explorer.engine, branches[0].start.state, record.dataset(request, widest)
    )
    failure = failure or next((path.failure for path in curves if path.failure), None)
    return Diagram.assemble(data, parts, **facts, vary=request.vary, failure=failure)
