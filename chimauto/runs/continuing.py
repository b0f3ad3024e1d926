"""Going on from the points of a saved branch."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, cast

import numpy as np

from chimauto.discrete.condensed import nearest_to_unlocking
from chimauto.discrete.reduced.analytic import Analytic
from chimauto.errors import InputError
from chimauto.model.registry import ModelLike
from chimauto.results import points
from chimauto.results.types import Branch
from chimauto.runs.preparing import prepare
from chimauto.runs.records.details import TRACED
from chimauto.runs.records.restore import choices_of, model_of, nodes_of, state_of, system_of
from chimauto.runs.request import BranchOptions, Request
from chimauto.stability.assess import Stability
from chimauto.tracing.point import Point

_SETTLED = (
    "parameters",
    "spread",
    "state",
    "locking",
    "nodes",
    "drifting_nodes",
    "harmonics",
    "engine",
    "start",
    "rotating",
)


def continued(
    saved: Branch,
    model: ModelLike | None,
    options: BranchOptions,
    what: str,
    partly: bool = False,
    **changed: Any,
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
    return prepare(model_of(saved, model), saved.vary, merged, partly=partly)


def restored(saved: Branch, point: points.Point, request: Request) -> Point:
    """A result's point as the tracer's, with no tangent."""
    origin = request.system
    if isinstance(origin, Analytic) and "used_nodes" not in saved.resolution:
        origin = replace(system_of(saved, origin.settings.model), natural=origin.natural)
    state = request.working.interpolated(state_of(saved.state(point), origin), origin)
    scaled = request.details_of(point.details)
    if saved.kind == "hopf":
        state = replace(state, extra=np.array([scaled.get("frequency", 0) ** 2]))
    rate = scaled.get("growth_rate", np.nan)
    stability = Stability(
        point.unstable,
        rate=rate,
        marginal=point.stability == "neutral",
        uncounted=point.stability == "unstable",
    )
    details = {name: value for name, value in scaled.items() if name in TRACED}
    kept = nearest_to_unlocking(request.working.of(state), state)
    return Point(
        state, state.zeros(), 0, (), kept, None,
        stability=stability, kind=point.kind, details=details,
        converged=point.status == "converged",
    )  # fmt: skip
