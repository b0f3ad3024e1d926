"""Special points of the true continuum, with error estimates."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, Unpack, cast

import numpy as np

from chimauto.discrete.noisy import Noisy
from chimauto.discrete.reduced.analytic import Analytic
from chimauto.errors import InputError, unknown
from chimauto.model.registry import ModelLike
from chimauto.results import points
from chimauto.results.convergence import Convergence
from chimauto.results.diagram import Diagram
from chimauto.results.kinds import labels_of
from chimauto.results.types import Branch
from chimauto.runs.preparing import prepare
from chimauto.runs.records.restore import choices_of, model_of
from chimauto.runs.refining import Refinement
from chimauto.runs.request import BranchOptions, positive
from chimauto.runs.threads import single_threaded

_KINDS = {1: ("LP", "HB", "LPC", "PD", "NS", "BP"), 2: ("BT", "ZH", "CP", "GH")}


@single_threaded
def converge(
    model: ModelLike | Branch | Diagram,
    vary: Any = None,
    kind: str | None = None,
    point: points.Point | None = None,
    tolerance: float | str = 1e-6,
    **options: Unpack[BranchOptions],
) -> Convergence:
    """A special point's place in the continuum limit: refine, extrapolate, estimate the error.

    Args:
        model: As for `branch`; or a Branch or Diagram, with its model and settings.
        vary: One parameter, or two for a point of codimension two.
        kind: Which kind of point, as "LP" or "fold"; by default the nearest of any kind.
        point: One of a result's special points, to converge on that one.
        tolerance: The relative error at which refinement stops.
        **options: Those of `branch`. `nodes` is the coarsest level.
    """
    if isinstance(model, Branch | Diagram):
        found = model.nearest_first if isinstance(model, Branch) else model.special_points
        point = point or next((p for p in found if not kind or p.kind in labels_of(kind)), None)
        if point is None:
            raise InputError("the result has no such special point")
        options = cast(BranchOptions, choices_of(model) | dict(options))
        vary = model.vary
        model = model_of(model)
    names = vary.replace(",", " ").split() if isinstance(vary, str) else vary
    names = list(names) if isinstance(names, Sequence) else [names]
    if len(names) not in _KINDS or vary is None:
        raise InputError("converge needs one parameter to vary, or two")
    kinds = _KINDS[len(names)]
    kind = point.kind if point else kind
    asked = tuple(label for label in labels_of(kind) if label in kinds)
    if kind and not asked:
        raise unknown(f"kind of point in {len(names)} parameter(s):", kind, kinds)
    request = prepare(model, names, options)
    if isinstance(request.system, Analytic | Noisy):
        raise InputError(
            "complex nodes and noisy densities give the continuum's own values, and each result "
            "states its error: there is nothing to extrapolate"
        )
    if not request.system.continuum.is_network:
        raise InputError("a plain system has no nodes to refine: its special points are exact")
    if len(set(roles := request.system.settings.roles)) == len(roles):  # none can part from another
        kinds = tuple(each for each in kinds if each != "BP")
    known = np.array([point.parameters[name] for name in request.vary]) if point else None
    search = Refinement(request, request.engine(), asked or kinds, known)
    return search.run(positive("tolerance", tolerance))
