"""Curves of bifurcations in two and three parameters, and breathing chimeras."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any, Unpack

import numpy as np

from chimauto.api.compute import as_branch, finished, single_threaded
from chimauto.cycles.starts import collocates, require_collocation
from chimauto.discrete.state import State
from chimauto.errors import ComputationError, InputError, unknown
from chimauto.exploring.connection_search import Search
from chimauto.exploring.explorer import STARTS, Explorer, Path
from chimauto.exploring.homoclinic import homoclinic_end
from chimauto.model.registry import ModelLike
from chimauto.results.points import FOLDS
from chimauto.results.types import Branch, Solution
from chimauto.runs import seeding
from chimauto.runs.request import BranchOptions, Request, prepare
from chimauto.runs.resuming import exploring
from chimauto.runs.starting import homoclinic_start, plane_start, special_start
from chimauto.tracing.control import Control
from chimauto.tracing.point import Point
from chimauto.tracing.switching import as_fixed_point
from chimauto.tracing.tracer import End

_NAMES = {kind: kind for kind in STARTS} | {"hopf": "Hopf", "bt": "Takens-Bogdanov"}
_BEYOND = 0.2  # of the orbits' own range
_SAME = 1e-7  # between states of order 1: one point, as two solves leave it
_OF_ORBITS = ("period-doubling", "torus")


class _NoSuchPoint(ComputationError):
    """The branches through the start have no special point of the kind that is needed."""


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
        kind: "fold" (of fixed points or of cycles), "hopf", "bt", "homoclinic"; for a plain
            system, "branch-point"; and for one on the auto engine, "period-doubling" or "torus".
        vary: The parameters that move along the curve.
        **options: Those of `branch`.
    """
    if (kind := str(kind).lower()) not in STARTS:
        raise unknown("kind of curve", kind, STARTS)
    request = _homcont_request(model, vary, options) if kind == "homoclinic" else None
    request = request or prepared(
        model, vary, 3 if kind == "bt" else 2, f"a {_NAMES[kind]} curve", options, STARTS[kind]
    )
    with exploring(request, kind) as explorer:
        if kind == "homoclinic" and collocates(explorer.engine, request.system):
            path = _by_homcont(request, explorer)
            return finished(as_curve(request, explorer, path), [path])
        if kind in _OF_ORBITS:
            require_collocation(explorer.engine, request.system, f"follows a {kind} curve")
        first = special_start(request, explorer, STARTS[kind])
        if first is None and kind in _OF_ORBITS:
            first = _orbit_point(request, explorer, kind)
        if first is None and kind == "homoclinic":
            first = homoclinic_end(explorer, _hopf_point(request, explorer), request.varied)
        first = first or first_point(request, explorer, kind)
        path = explorer.curve(kind, first, request.varied)
        return finished(as_curve(request, explorer, path), [path])


def _homcont_request(model: ModelLike, vary: Any, options: BranchOptions) -> Request | None:
    """Only HomCont takes a Takens-Bogdanov point from a `start`, and only within the ranges."""
    if options.get("start") is None:
        return None
    try:
        request = prepared(model, vary, 2, "a homoclinic curve", options, ("HOM", "BT"))
    except InputError:
        return None
    return request if collocates(request.engine(), request.system) else None


def _by_homcont(request: Request, explorer: Explorer) -> Path:
    if first := homoclinic_start(request, explorer):
        return explorer.curve("homoclinic", first, request.varied)
    start = special_start(request, explorer, ["HB"]) or plane_start(request, explorer)
    return Search(explorer, request.varied, request.deadline, request.note).first(start)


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
        path = _breathing_path(request, explorer, searched)
        steady = equilibria_under(request, explorer, path, *searched[:1])
        return finished(
            as_branch(request, explorer, path, steady, follows="breathing branch"), [path]
        )


def _breathing_path(request: Request, explorer: Explorer, searched: list[Path]) -> Path:
    index, state = request.varied[0], None
    is_plain, start = not request.system.continuum.is_network, request.options.get("start")
    is_own = is_plain and not isinstance(start, Solution)
    if is_own and (state := plane_start(request, explorer)).clock:
        return explorer.branch(state, index)
    try:
        return explorer.breathing(_hopf_point(request, explorer, state, searched), index)
    except _NoSuchPoint as missing:
        if not is_plain:
            raise
        if not (state := state or plane_start(request, explorer)).clock:
            orbit = seeding.flow_orbit(request, str(missing))
            state = seeding.corrected(request, explorer.engine, orbit)
            request.note("No Hopf point was found, so the start is the orbit the flow settles on.")
    return explorer.branch(state, index)


def equilibria_under(
    request: Request, explorer: Explorer, path: Path, searched: Path | None = None
) -> list[Point]:
    """For the picture of a plain system's orbits: the branch through their Hopf point, if any.

    Where no range is given, it reaches a little beyond them. Within a range, the branch that was
    `searched` for that point is only carried on.
    """
    hopf = next((p for p in path.points if p.kind == "HB" and p.state.clock), None)
    if not hopf or path.kind or path.failure or request.system.continuum.is_network:
        return []
    (index,), state = path.varied, as_fixed_point(hopf).state
    low, high = explorer.bounds(state, path.varied)[index]
    values = np.array([point.state.parameters[index] for point in path.points])
    margin = _BEYOND * np.ptp(values)
    given = np.isfinite(request.ranges.get(request.vary[0], (np.inf, np.inf)))
    if margin and not given[0]:
        low = replace(low, value=max(low.value, values.min() - margin))
    if margin and not given[1]:
        high = replace(high, value=min(high.value, values.max() + margin))
    control = replace(explorer.control, journal=None, max_step=0.1, max_points=300)
    near = replace(explorer, bounds=lambda *_: {index: (low, high)}, control=control)
    try:
        if searched and searched.nearest(["HB"]) and given.all():
            points = _past_hopf_points(near, searched).points
        else:
            steady = near.branch(state, index)
            points = [replace(p, kind="HB") if p is steady.start else p for p in steady.points]
    except ComputationError:
        return []
    # The first step from a Hopf point may find it again.
    return points[:1] + [
        point
        for last, point in pairwise(points)
        if not (last.kind == point.kind == "HB" and (point.state - last.state).largest() < _SAME)
    ]


def _past_hopf_points(explorer: Explorer, branch: Path) -> Path:
    """A branch that was stopped at the first each way, carried on to its ends."""
    trails = []
    for trail in branch.trails:
        if trail.points[-1].kind == "HB":
            more = explorer.onward("", branch.varied, branch.start, *trail.points[-2:])
            if more.end is End.LOOP:  # it has been round the rest as well
                whole = replace(more, points=[trail.points[-1], *more.points[1:]])
                return replace(branch, trails=(replace(whole, points=whole.points[:1]), whole))
            trail = replace(more, points=[*trail.points, *more.points[1:]])
        trails.append(trail)
    return replace(branch, trails=(trails[0], trails[1]))


def prepared(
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


def first_point(
    request: Request,
    explorer: Explorer,
    kind: str,
    only: Sequence[str] = (),
    state: State | None = None,
    searched: list[Path] | None = None,
) -> Point:
    """The point to start from: on the branch in either parameter, or else on the other curve.

    An empty list `searched` receives the paths that were followed.
    """
    state, varied = state or plane_start(request, explorer), request.varied[:2]
    # A limit on the number of points is meant for the result, not for this search.
    enough = max(explorer.control.max_points, Control.max_points)
    explorer = replace(explorer, control=replace(explorer.control, max_points=enough))
    searches = {"hopf": (("HB",), FOLDS), "branch-point": (("BP",), ())}
    own, other = searches.get(kind, (FOLDS, ("HB",)))
    paths = [] if searched is None else searched

    def routes() -> Iterator[Path]:
        for index in varied:
            yield (branch := explorer.branch(state, index, stop_at=own))
            if kind == "bt" and (fold := branch.nearest(own)):
                yield explorer.curve("fold", fold, varied, stop_at=("BT",))
        for branch in [path for path in paths if not path.kind and len(varied) > 1]:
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
    what = _NAMES[kind].removesuffix("-point")
    ends = "; ".join(
        f"the {_title(request, path)} ({' / '.join(dict.fromkeys(t.reason for t in path.trails))})"
        for path in paths
    )
    raise _NoSuchPoint(f"no {what} point to start from. Searched {ends}")


def _orbit_point(request: Request, explorer: Explorer, kind: str) -> Point:
    """On the start's own orbits, or else on the nearest Hopf point's, in either parameter."""
    state, reasons = plane_start(request, explorer), []
    hopf = None if state.clock else _hopf_point(request, explorer)
    search = {"stop_at": STARTS[kind], "max_points": Control.max_points}
    for index in request.varied:
        if hopf:
            path = explorer.breathing(hopf, index, **search)
        else:
            path = explorer.branch(state, index, **search)
        if path.was_interrupted:
            raise KeyboardInterrupt
        if point := path.nearest(STARTS[kind]):
            return point
        request.deadline.check()
        reasons.append(
            f"the orbits in {request.system.free_names[index]} ({path.trails[1].reason})"
        )
    raise ComputationError(f"no {kind} point to start from. Searched {'; '.join(reasons)}")


def _hopf_point(
    request: Request,
    explorer: Explorer,
    state: State | None = None,
    searched: list[Path] | None = None,
) -> Point:
    """Where breathing orbits start."""
    if explorer.engine.name == "pydstool":
        raise InputError("PyDSTool follows no periodic orbits here: use --engine auto or native")
    return special_start(request, explorer, ["HB"]) or first_point(
        request, explorer, "hopf", ["HB"], state, searched
    )


def _title(request: Request, path: Path) -> str:
    names = ", ".join(request.system.free_names[index] for index in path.varied)
    return f"{_NAMES[path.kind]} curve in {names}" if path.kind else f"branch in {names}"


def as_curve(request: Request, explorer: Explorer, path: Path) -> Branch:
    follows = f"{_NAMES.get(path.kind, path.kind)} curve"
    return as_branch(request, explorer, path, kind=path.kind, follows=follows)
