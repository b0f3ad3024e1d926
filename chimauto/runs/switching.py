"""The point of a saved result at which to switch, and the run that goes on from it."""

from __future__ import annotations

import math
from typing import SupportsIndex

from chimauto.errors import InputError, unknown
from chimauto.exploring.walk import SWITCHES
from chimauto.model.registry import ModelLike
from chimauto.results.base import Result
from chimauto.results.family import Family
from chimauto.results.kinds import labels_of
from chimauto.results.loading import load
from chimauto.results.points import Point
from chimauto.results.storage import PathLike
from chimauto.results.types import Branch
from chimauto.runs.continuing import continued
from chimauto.runs.methods.choice import as_plain, parts_at
from chimauto.runs.ranges import checked_ranges
from chimauto.runs.records.restore import choices_of, settings_of, state_of, system_of
from chimauto.runs.request import BranchOptions, Request


def switch_request(
    saved: Branch, point: Point, model: ModelLike | None, options: BranchOptions
) -> Request:
    """With the result's own start, which sets the units, or else the nearest value in the range."""
    if options.get("parameters"):
        raise InputError("a switch keeps its parameters")
    (name,), parameters = saved.vary, choices_of(saved)["parameters"]
    ranges = options.get("ranges") or saved.fact("ranges", {})
    settings = settings_of(saved, model)
    low, high = checked_ranges(settings, [name], ranges).get(name, (-math.inf, math.inf))
    if not low <= point.parameters[name] <= high:
        raise InputError(f"the point is at {name} = {point.parameters[name]:g}, outside the range")
    parameters[name] = min(max(parameters[name], low), high)
    changed = {"engine": options.get("engine") or saved.engine, "parameters": parameters}
    system = system_of(saved, model).scaled({})
    if point.kind == "BP" and parts_at(system, state_of(saved.state(point), system)):
        plain = as_plain(settings.model, {"start": saved}, [name])
        changed |= {"locking": plain["locking"]} if "locking" in plain else {}
    return continued(saved, model, options, "a switch", ranges=ranges, **changed)


def chosen_point(
    result: Branch | Family | PathLike, point: int | str | Point
) -> tuple[Branch, Point]:
    """The branch that the point is on, and the point."""
    saved = result if isinstance(result, Result) else load(result)
    if isinstance(saved, Family):
        if not isinstance(point, Point):
            raise InputError("an index needs one branch of the family: choose it with --branch")
        holders = (branch for branch in saved.branches if point in branch.special_points)
        saved = next(holders, saved.branches[0])
    if not isinstance(saved, Branch) or saved.kind:
        raise InputError("a switch starts from a branch in one parameter")
    if isinstance(point, Point) and point not in saved.points:
        raise InputError("that point is not one of this result's")
    if isinstance(point, str):
        if not (labels := labels_of(point)):
            raise unknown("kind of point to switch at", point, SWITCHES)
        if not (found := [p for p in saved.nearest_first if p.kind in labels]):
            raise InputError(f"this branch has no {' or '.join(labels)} point")
        point = found[0]
    if not isinstance(point, Point | SupportsIndex):
        raise InputError(f"a switch needs a point of the branch or its index, not {point!r}")
    index = point.index if isinstance(point, Point) else int(point)
    if -len(saved) <= index < len(saved) and saved.points[index].kind in SWITCHES:
        return saved, saved.points[index]
    known = [f"{p.index} ({p.kind})" for p in saved.special_points if p.kind in SWITCHES]
    raise InputError(
        f"point {index} is no branch point, Hopf point or period doubling; "
        + (f"those are {', '.join(known)}" if known else "this branch has none")
    )
