"""Carrying a saved branch or curve further."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, Unpack, cast

import numpy as np

from chimauto.api.compute import as_branch, finished, single_threaded
from chimauto.api.curves import equilibria_under
from chimauto.discrete.condensed import nearest_to_unlocking
from chimauto.errors import InputError
from chimauto.exploring.explorer import Path
from chimauto.model.registry import ModelLike
from chimauto.results import points
from chimauto.results.loading import load
from chimauto.results.storage import PathLike
from chimauto.results.types import Branch
from chimauto.runs.request import BranchOptions, Request, prepare
from chimauto.runs.restore import choices_of, model_of, nodes_of, state_of
from chimauto.runs.resuming import exploring
from chimauto.stability.assess import Stability
from chimauto.tracing.point import Point
from chimauto.tracing.tracer import End, Trail

_SETTLED = (
    "parameters",
    "spread",
    "nodes",
    "drifting_nodes",
    "harmonics",
    "engine",
    "start",
    "rotating",
)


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
    request = continued(saved, model, options, "an extended branch")
    old = [restored(saved, point, request) for point in saved.points]
    middle = saved.fact("start_index")
    with exploring(
        request, f"extend {saved.to_xarray()['parameter_values'].values.tobytes()!r}"
    ) as explorer:
        trails = []
        for half, reason in zip((old[middle::-1], old[middle:]), saved.stop_reasons, strict=True):
            neighbour = half[-2] if len(half) > 1 else old[1 if half[-1] is old[0] else -2]
            if half[-1].kind or "loop" in reason:  # it has come to its natural end
                trails.append(Trail(half, End.SPECIAL, reason))
                continue
            more = explorer.onward(saved.kind, request.varied, half[0], neighbour, half[-1])
            trails.append(replace(more, points=half + more.points[1:]))
        path = Path(saved.kind, request.varied, (trails[0], trails[1]))
        facts = {key: saved.fact(key) for key in ("kind", "follows") if saved.fact(key)}
        steady = equilibria_under(request, explorer, path)
        return finished(as_branch(request, explorer, path, steady, **facts), [path])


def continued(
    saved: Branch, model: ModelLike | None, options: BranchOptions, what: str, **changed: Any
) -> Request:
    """A run with a result's own settings, but for those `changed`. `what` names it in an error."""
    if given := [key for key in _SETTLED if options.get(key) and key not in changed]:
        raise InputError(f"{what} keeps its {given[0]}")
    fixed = None if saved.resolution.get("adaptive") else saved.resolution.get("harmonics")
    settled = choices_of(saved) | nodes_of(saved) | {"engine": saved.engine, "harmonics": fixed}
    if changed.get("engine", saved.engine) == saved.engine:
        settled |= {
            key: saved.versions[key] for key in ("form", "language") if key in saved.versions
        }
    merged = cast(BranchOptions, dict(options) | settled | changed)
    return prepare(model_of(saved, model), saved.vary, merged)


def restored(saved: Branch, point: points.Point, request: Request) -> Point:
    """A result's point as the tracer's, with no tangent."""
    state = request.working.interpolated(
        state_of(saved.state(point), request.system), request.system
    )
    scaled = {name: value / request.unit_of(name) for name, value in point.details.items()}
    if saved.kind == "hopf":
        state = replace(state, extra=np.array([scaled.get("frequency", 0) ** 2]))
    rate = scaled.get("growth_rate", np.nan)
    stability = Stability(
        point.unstable,
        rate=rate,
        marginal=point.stability == "neutral",
        uncounted=point.stability == "unstable",
    )
    details = {
        k: v
        for k, v in scaled.items()
        if k in ("angle", "multiplicity", "parameter_error", "beside_gap")
        or k.endswith(("frequency", "coefficient", "sensitivity", "distance", "ing_rate"))
    }
    return Point(
        state, state.zeros(), 0, np.zeros(0), nearest_to_unlocking(request.working, state), None,
        stability=stability, kind=point.kind, details=details,
        converged=point.status == "converged",
    )  # fmt: skip
