"""The special point that a curve or a branch of orbits starts from."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from chimauto.discrete.state import State
from chimauto.errors import ComputationError, InputError
from chimauto.exploring.explorer import STARTS, Explorer, Path
from chimauto.model.registry import ModelLike
from chimauto.results.points import FOLDS
from chimauto.runs.finishing import CURVE_NAMES
from chimauto.runs.preparing import prepare
from chimauto.runs.request import BranchOptions, Request
from chimauto.runs.starting import plane_start, special_start
from chimauto.tracing.control import Control
from chimauto.tracing.point import Point


class NoSuchPoint(ComputationError):
    """The branches through the start have no special point of the kind that is needed."""


def varied_names(vary: Any, count: int, what: str) -> Sequence[Any]:
    names = vary.replace(",", " ").split() if isinstance(vary, str) else vary
    if not isinstance(names, Sequence) or len(names) != count:
        raise InputError(f"{what} needs {count} parameters to vary")
    return names


def prepared(
    model: ModelLike,
    vary: Any,
    count: int,
    what: str,
    options: BranchOptions,
    starts: Sequence[str] = (),
    partly: bool = False,
) -> Request:
    names = varied_names(vary, count, what)
    if options.get("form") == "full":
        raise InputError(f"{what} is computed in the condensed form only")
    return prepare(model, names, options, starts, partly)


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
    searches = {"hopf": (("HB",), FOLDS), "branch-point": (("BP",), ()), "unlocking": (("UL",), ())}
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
    what = CURVE_NAMES[kind].removesuffix("-point")
    ends = "; ".join(
        f"the {_title(request, path)} ({' / '.join(dict.fromkeys(t.reason for t in path.trails))})"
        for path in paths
    )
    raise NoSuchPoint(f"no {what} point to start from. Searched {ends}")


def orbit_point(request: Request, explorer: Explorer, kind: str) -> Point:
    """On the start's own orbits, or else on the nearest Hopf point's, in either parameter."""
    state, reasons = plane_start(request, explorer), []
    hopf = None if state.clock else hopf_point(request, explorer)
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


def hopf_point(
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
    return f"{CURVE_NAMES[path.kind]} curve in {names}" if path.kind else f"branch in {names}"
