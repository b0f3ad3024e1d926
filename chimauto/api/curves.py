"""Curves of bifurcations in two and three parameters, and whole diagrams."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, Unpack

import numpy as np
import xarray as xr

from chimauto.api import record
from chimauto.api.compute import as_branch, explorer_for, finished, single_threaded
from chimauto.api.request import BranchOptions, Request, prepare
from chimauto.api.starting import special_start, starting_state
from chimauto.engines.base import NoConvergence
from chimauto.errors import ComputationError, InputError, Interrupted, unknown
from chimauto.model.registry import ModelLike
from chimauto.results.diagram import Diagram
from chimauto.results.types import Branch
from chimauto.tracing import region
from chimauto.tracing.explorer import STARTS, Explorer, Path
from chimauto.tracing.point import Point

_NAMES = {"fold": "fold", "hopf": "Hopf", "bt": "Takens-Bogdanov", "homoclinic": "homoclinic"}


@single_threaded
def curve(
    model: ModelLike, kind: str, vary: Sequence[Any], **options: Unpack[BranchOptions]
) -> Branch:
    """A curve of folds or Hopf points in two parameters, or of Takens-Bogdanov points in three.

    It starts from the nearest point of that kind on the branch in the first parameter (for
    "bt", on the fold curve in the first two), or from `start` if that is such a point, and goes
    both ways. Stability along it is that of the other eigenvalues.

    Args:
        kind: "fold" (of fixed points or of cycles), "hopf", "bt" or "homoclinic".
        vary: The parameters that move along the curve.
        **options: Those of `branch`.
    """
    if (kind := str(kind).lower()) not in STARTS:
        raise unknown("kind of curve", kind, STARTS)
    request = _prepared(
        model, vary, 3 if kind == "bt" else 2, f"a {_NAMES[kind]} curve", options, STARTS[kind]
    )
    explorer = explorer_for(request)
    first = special_start(request, explorer, STARTS[kind])
    if first is None and kind == "homoclinic":
        first = _homoclinic_end(explorer, _hopf_point(request, explorer), request.varied)
    first = first or _first(request, explorer, kind)
    path = explorer.curve(kind, first, request.varied)
    return finished(_as_curve(request, explorer, path), [path])


@single_threaded
def breathing(model: ModelLike, vary: Any, **options: Unpack[BranchOptions]) -> Branch:
    """The breathing chimeras that are born at a Hopf point, with their period and amplitude.

    The Hopf point is the nearest on the branch in `vary`, or `start` if that is one. Where the
    period grows without bound, the last point is the homoclinic end, "HOM".
    """
    request = prepare(model, [vary], options, ["HB"])
    explorer = explorer_for(request)
    path = explorer.breathing(_hopf_point(request, explorer), request.varied[0])
    return finished(as_branch(request, explorer.engine, path, follows="breathing branch"), [path])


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
    request = _prepared(model, vary, 2, "a diagram", options)
    explorer, varied = explorer_for(request), request.varied
    state = starting_state(request, explorer.engine)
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
        take(explorer.branch(state, index, stop_at=("LP", "LPC")) for index in varied)
        box = _frame(request, [*branches, *curves])
        take(region.scan(explorer, branches[:2], varied, box))
        for path in [path for path in curves if homoclinic and path.kind == "hopf"]:
            curves += _homoclinic_curve(request, explorer, path)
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


def _prepared(
    model: ModelLike,
    vary: Any,
    count: int,
    what: str,
    options: BranchOptions,
    starts: Sequence[str] = (),
) -> Request:
    names = vary.replace(",", " ").split() if isinstance(vary, str) else vary
    if not isinstance(names, Sequence) or len(names) != count:
        raise InputError(f"{what} needs {count} parameters to vary")
    if options.get("form") == "full":
        raise InputError(f"{what} is computed in the condensed form only")
    return prepare(model, names, options, starts)


def _first(request: Request, explorer: Explorer, kind: str, only: Sequence[str] = ()) -> Point:
    """The point to start from: on the branch in either parameter, or else on the other curve."""
    state, varied = starting_state(request, explorer.engine), request.varied[:2]
    folds = ("LP", "LPC")
    own, other = (("HB",), folds) if kind == "hopf" else (folds, ("HB",))
    paths: list[Path] = []

    def routes() -> Iterator[Path]:
        for index in varied:
            yield (branch := explorer.branch(state, index, stop_at=own))
            if kind == "bt" and (fold := branch.nearest(own)):
                yield explorer.curve("fold", fold, varied, stop_at=("BT",))
        for branch in [path for path in paths if not path.kind]:
            if point := branch.nearest(other):
                via = "fold" if kind == "hopf" else "hopf"
                yield explorer.curve(
                    via, point, varied, stop_at=("BT",) if kind == "bt" else ("BT", "ZH")
                )

    for path in routes():
        paths.append(path)
        if path.was_interrupted:
            raise KeyboardInterrupt
        if point := path.nearest(only or [k for k in STARTS[kind] if k not in ("CP", "GH")]):
            if len(paths) > 1 + (kind == "bt"):
                request.note(
                    f"The curve starts from the {point.kind} point on the {_title(request, path)}."
                )
            return point
        request.deadline.check()
    searched = "; ".join(
        f"the {_title(request, path)} ({' / '.join(dict.fromkeys(t.reason for t in path.trails))})"
        for path in paths
    )
    raise ComputationError(f"no {_NAMES[kind]} point to start from. Searched {searched}")


def _hopf_point(request: Request, explorer: Explorer) -> Point:
    return special_start(request, explorer, ["HB"]) or _first(request, explorer, "hopf", ["HB"])


def _homoclinic_end(explorer: Explorer, hopf: Point, varied: Sequence[int]) -> Point:
    reasons = []
    # The parameter in which the point was found is sure to cross the Hopf curve.
    for index in sorted(varied, key=lambda i: -abs(hopf.tangent.parameters[i])):
        try:
            path = explorer.breathing(hopf, index, bare=True)
        except NoConvergence as error:
            reasons.append(str(error))
            continue
        if path.was_interrupted:
            raise KeyboardInterrupt
        if path.points[-1].kind == "HOM":
            return path.points[-1]
        reasons.append(path.trails[1].reason)
    raise ComputationError(f"the breathing chimeras reach no homoclinic end: {'; '.join(reasons)}")


def _homoclinic_curve(request: Request, explorer: Explorer, hopf: Path) -> list[Path]:
    """Begun a little way from a Takens-Bogdanov end, where a homoclinic orbit is sure to exist."""
    points = hopf.points if hopf.points[0].kind == "BT" else hopf.points[::-1]
    start = hopf.start
    if points[0].kind == "BT":
        fastest = max(point.details.get("frequency", 0) for point in points)
        start = next(p for p in points if p.details.get("frequency", 0) >= 0.6 * fastest)
    # Cross the Hopf curve by the parameter that changes least along it.
    spans = np.ptp(region.places(points, request.varied), axis=0)
    across = np.zeros(len(start.state.parameters))
    across[list(request.varied)] = np.abs(start.tangent.parameters[list(request.varied)] / spans)[
        ::-1
    ]
    state = replace(start.state, extra=np.zeros(0))
    try:
        end = _homoclinic_end(
            explorer,
            replace(start, state=state, tangent=replace(state, parameters=across)),
            request.varied,
        )
    except ComputationError as error:
        request.deadline.check()
        request.note(f"From one Hopf curve, {error}.")
        return []
    return [explorer.curve("homoclinic", end, request.varied)]


def _title(request: Request, path: Path) -> str:
    names = ", ".join(request.system.free_names[index] for index in path.varied)
    return f"{_NAMES[path.kind]} curve in {names}" if path.kind else f"branch in {names}"


def _as_curve(request: Request, explorer: Explorer, path: Path) -> Branch:
    follows = f"{_NAMES[path.kind]} curve"
    return as_branch(request, explorer.engine, path, kind=path.kind, follows=follows)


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
    parts = [_as_curve(replace(request, notes=[]), explorer, path) for path in curves]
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
