"""Going on from a special point of a result to the other branch there."""

from __future__ import annotations

from typing import Unpack, cast

from chimauto.api.compute import branch
from chimauto.errors import InputError
from chimauto.exploring.walk import Member, Walk
from chimauto.model.registry import ModelLike
from chimauto.results.family import Family
from chimauto.results.points import Point
from chimauto.results.storage import PathLike
from chimauto.results.types import Branch
from chimauto.runs.continuing import restored
from chimauto.runs.equilibria import equilibria_under
from chimauto.runs.finishing import as_branch, as_family, finished, switch_depth
from chimauto.runs.records.restore import model_of
from chimauto.runs.request import BranchOptions
from chimauto.runs.resuming import exploring
from chimauto.runs.switching import chosen_point, switch_request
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
    saved, chosen = chosen_point(result, point)
    depth = switch_depth(depth, least=1)
    if options.get("rotating") and chosen.kind == "HB" and not saved.fact("frame"):
        usual = {"ranges": saved.fact("ranges"), "engine": saved.engine}
        given = cast(BranchOptions, usual | dict(options) | {"start": saved.solution(chosen)})
        return branch(model_of(saved, model), saved.vary[0], depth - 1, **given)
    request = switch_request(saved, chosen, model, options)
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
