"""The equilibria that are drawn under a plain system's orbits."""

from __future__ import annotations

from dataclasses import replace
from itertools import pairwise

import numpy as np

from chimauto.errors import ComputationError
from chimauto.exploring.explorer import Explorer, Path
from chimauto.model.definitions import Network
from chimauto.results.ends import End
from chimauto.runs.request import Request
from chimauto.tracing.point import Point
from chimauto.tracing.switching import as_fixed_point

_BEYOND = 0.2  # of the orbits' own range
_SAME = 1e-7  # between states of order 1: one point, as two solves leave it


def equilibria_under(
    request: Request, explorer: Explorer, path: Path, searched: Path | None = None
) -> list[Point]:
    """For the picture of a plain system's orbits: the branch through their Hopf point, if any.

    Where no range is given, it reaches a little beyond them. Within a range, the branch that was
    `searched` for that point is only carried on.
    """
    hopf = next((p for p in path.points if p.kind == "HB" and p.state.clock), None)
    if not hopf or path.kind or path.failure or isinstance(request.system.settings.model, Network):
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
