"""Going on from a special point of a result to the other branch there."""

from __future__ import annotations

import math
from typing import SupportsIndex, Unpack, cast

from chimauto.api.compute import branch
from chimauto.errors import InputError, unknown
from chimauto.exploring.walk import SWITCHES, Member, Walk
from chimauto.model.registry import ModelLike
from chimauto.results.base import Result
from chimauto.results.family import Family
from chimauto.results.kinds import labels_of
from chimauto.results.loading import load
from chimauto.results.points import Point
from chimauto.results.storage import PathLike
from chimauto.results.types import Branch
from chimauto.runs.continuing import continued, restored
from chimauto.runs.equilibria import equilibria_under
from chimauto.runs.finishing import as_branch, as_family, finished, switch_depth
from chimauto.runs.ranges import checked_ranges
from chimauto.runs.reducing import as_plain, parts_at
from chimauto.runs.request import BranchOptions, Request
from chimauto.runs.restore import choices_of, model_of, settings_of, state_of, system_of
from chimauto.runs.resuming import exploring
from chimauto.runs.threads import single_threaded


@single_threaded
def switch(
    result: Branch | Family | PathLike,
    point: int | str | Point,
    model: ModelLike | None = None,
    depth: int = 1,
    **options: Unpack[BranchOptions],
) -> Branch | Family:
    """The other branch at a BP, the orbits at an HB, or the doubled orbits at a PD.

    Where several branches leave the point, or with a `depth` above 1, they come as a Family. If
    none is found the result holds the point alone, and its `failure` says why.

    Args:
        result: A branch in one parameter, or a family of them.
        point: One of its special points, that point's index on a branch, or a kind such as
            "hopf" for the nearest one.
        model: Needed only if the result was saved, and its model is not a registered one.
        depth: Above 1, the new branches' own special points are switched at too.
        **options: `ranges` (by default the result's), `engine`, `max_step`, `max_points`,
            `max_period`, `time_limit`, `progress`. With `rotating`, the HB of a zero state
            gives its rotating states as fixed points.
    """
    saved, chosen = _chosen(result, point)
    depth = switch_depth(depth, least=1)
    if options.get("rotating") and chosen.kind == "HB" and not saved.fact("frame"):
        usual = {"ranges": saved.fact("ranges"), "engine": saved.engine}
        given = cast(BranchOptions, usual | dict(options) | {"start": saved.solution(chosen)})
        return branch(model_of(saved, model), saved.vary[0], depth - 1, **given)
    request = _request(saved, chosen, model, options)
    around = saved.points[max(chosen.index - 1, 0) : chosen.index + 2]
    points = [restored(saved, each, request) for each in around]
    arrays = [
        array.values.tobytes() for array in saved.state(chosen).values() if array.dtype == float
    ]
    purpose = f"switch {depth} {arrays!r} {chosen!r}"
    with exploring(request, purpose) as explorer:
        walk = Walk(explorer, request.varied[0], request.note, request.deadline.check)
        for path in walk.paths_from(points, around.index(chosen)):
            walk.members.append(Member(path, depth=1))
            if path.was_interrupted:
                break
        if not walk.members:
            raise InputError("the other branches there are mirror images of this one")
        if len(walk.members) > 1 or depth > 1:
            walk.run(depth)
            return as_family(request, walk, depth)
        path = walk.members[0].path
        follows = f"branch from the {chosen.kind}"
        steady = equilibria_under(request, explorer, path)
        return finished(as_branch(request, explorer, path, steady, follows=follows), [path])


def _request(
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


def _chosen(result: Branch | Family | PathLike, point: int | str | Point) -> tuple[Branch, Point]:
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
