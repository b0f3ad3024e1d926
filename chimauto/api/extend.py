"""Carrying a saved branch or curve further."""

from __future__ import annotations

from dataclasses import replace
from typing import Unpack

from chimauto.errors import InputError
from chimauto.exploring.explorer import Path
from chimauto.model.registry import ModelLike
from chimauto.results.ends import End
from chimauto.results.loading import load
from chimauto.results.storage import PathLike
from chimauto.results.types import Branch
from chimauto.runs.continuing import continued, restored
from chimauto.runs.equilibria import equilibria_under
from chimauto.runs.finishing import as_branch, finished
from chimauto.runs.records.bends import with_earlier_steps
from chimauto.runs.request import BranchOptions
from chimauto.runs.resuming import exploring
from chimauto.runs.threads import single_threaded
from chimauto.tracing.tracer import Trail


@single_threaded
def extend(
    result: Branch | PathLike, model: ModelLike | None = None, **options: Unpack[BranchOptions]
) -> Branch:
    """A branch or curve with both ends carried on, within new `ranges`. Its points are kept.

    Args:
        model: Needed only if the result was saved, and its model is not a registered one.
        **options: `ranges`, `max_step`, `max_points`, `max_period`, `time_limit`, `progress`.
    """
    saved = result if isinstance(result, Branch) else load(result)
    if not isinstance(saved, Branch) or len(saved) < 2:
        raise InputError("only a branch or curve of at least two points can be extended")
    request = continued(saved, model, options, "an extended branch", partly=True)
    old = [restored(saved, point, request) for point in saved.points]
    middle = saved.fact("start_index")
    with exploring(
        request, f"extend {saved.to_xarray()['parameter_values'].values.tobytes()!r}"
    ) as explorer:
        trails = []
        halves = old[middle::-1], old[middle:]
        for half, end, reason in zip(halves, saved.ends, saved.stop_reasons, strict=True):
            neighbour = half[-2] if len(half) > 1 else old[1 if half[-1] is old[0] else -2]
            if half[-1].kind or end == End.LOOP:  # it has come to its natural end
                trails.append(Trail(half, End.LOOP if end == End.LOOP else End.SPECIAL, reason))
                continue
            more = explorer.onward(saved.kind, request.varied, half[0], neighbour, half[-1])
            trails.append(replace(more, points=half + more.points[1:]))
        path = Path(saved.kind, request.varied, (trails[0], trails[1]))
        facts = {key: saved.fact(key) for key in ("kind", "follows") if saved.fact(key)}
        steady = equilibria_under(request, explorer, path)
        longer = as_branch(request, explorer, path, steady, **facts)
        data = with_earlier_steps(
            longer.to_xarray(), saved.to_xarray(), longer.fact("start_index") - middle
        )
        return finished(Branch.create(data, longer.live_model), [path])
