"""Curves of bifurcations in two and three parameters, and breathing chimeras."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, Unpack

from chimauto.cycles.starts import collocates, require_collocation
from chimauto.errors import InputError, unknown
from chimauto.exploring.explorer import STARTS, Path
from chimauto.exploring.homoclinic import homoclinic_end
from chimauto.model.registry import ModelLike
from chimauto.results.kinds import curve_kind
from chimauto.results.populations import PARTIAL
from chimauto.results.types import Branch
from chimauto.runs.curve_starts import breathing_path, by_homcont, homcont_request
from chimauto.runs.equilibria import equilibria_under
from chimauto.runs.finishing import CURVE_NAMES, as_branch, as_curve, finished
from chimauto.runs.first_points import first_point, hopf_point, orbit_point, prepared, varied_names
from chimauto.runs.methods.choice import as_plain
from chimauto.runs.methods.partly import Partly
from chimauto.runs.preparing import prepare
from chimauto.runs.request import BranchOptions
from chimauto.runs.resuming import exploring
from chimauto.runs.starting import special_start
from chimauto.runs.threads import single_threaded

_OF_ORBITS = ("period-doubling", "torus")


@single_threaded
def curve(
    model: ModelLike, kind: str, vary: Sequence[Any], **options: Unpack[BranchOptions]
) -> Branch:
    """A curve of folds or Hopf points in two parameters, or of Takens-Bogdanov points in three.

    It starts from the nearest point of that kind on the branch in the first parameter (for
    "bt", on the fold curve in the first two), or from `start` if that is such a point, and goes
    both ways. Stability along it is that of the other eigenvalues. A curve that only orbits have
    starts from those of the nearest Hopf point. A plain system's homoclinic curve on the auto
    engine is HomCont's, and can also start from a Takens-Bogdanov point.

    Args:
        kind: "fold" (of fixed points or of cycles), "hopf", "unlocking", "bt", "homoclinic",
            "branch-point"; and for a plain system on the auto engine, "period-doubling" or "torus".
            The label of its points, such as "LP", will do too.
        vary: The parameters that move along the curve.
        **options: Those of `branch`.
    """
    if (kind := curve_kind(kind)) not in STARTS:
        raise unknown("kind of curve", kind, STARTS)
    if kind in (*_OF_ORBITS, "branch-point"):
        options = as_plain(model, options, varied_names(vary, 2, f"a {kind} curve"))
    if kind == "unlocking":
        if options.get("locking") not in (None, PARTIAL):
            raise InputError("a curve of unlocking needs partial locking")
        options = options | {"locking": PARTIAL}
    request = homcont_request(model, vary, options) if kind == "homoclinic" else None
    request = request or prepared(
        model,
        vary,
        3 if kind == "bt" else 2,
        f"a {CURVE_NAMES[kind]} curve",
        options,
        STARTS[kind],
        partly=kind in ("fold", "hopf", "unlocking"),
    )
    if kind == "unlocking" and not isinstance(request.method, Partly):
        raise InputError(
            "nothing unlocks unless a network's spread has a width: set one, or vary it"
        )
    with exploring(request, kind) as explorer:
        if kind == "homoclinic" and collocates(explorer.engine, request.system):
            path = by_homcont(request, explorer)
            return finished(as_curve(request, explorer, path), [path])
        if kind in _OF_ORBITS:
            require_collocation(explorer.engine, request.system, f"follows a {kind} curve")
        first = special_start(request, explorer, STARTS[kind])
        if first is None and kind in _OF_ORBITS:
            first = orbit_point(request, explorer, kind)
        if first is None and kind == "homoclinic":
            first = homoclinic_end(explorer, hopf_point(request, explorer), request.varied)
        first = first or first_point(request, explorer, kind)
        path = explorer.curve(kind, first, request.varied)
        return finished(as_curve(request, explorer, path), [path])


@single_threaded
def breathing(model: ModelLike, vary: Any, **options: Unpack[BranchOptions]) -> Branch:
    """The breathing chimeras that are born at a Hopf point, with their period and amplitude.

    The Hopf point is the nearest on the branch in `vary`, or `start` if that is one. Where the
    orbits close in on a saddle, the last point is the homoclinic end, "HOM", and where they shrink
    to a point again it is that "HB". On the auto engine, a plain system's are AUTO's collocation.
    With no Hopf point, a plain system's go through the orbit that its flow settles on.
    """
    request = prepare(model, [vary], options, ["HB"])
    with exploring(request, "breathing") as explorer:
        searched: list[Path] = []
        path = breathing_path(request, explorer, searched)
        steady = equilibria_under(request, explorer, path, *searched[:1])
        return finished(
            as_branch(request, explorer, path, steady, follows="breathing branch"), [path]
        )
