"""From Hopf points, along their breathing orbits, to curves of homoclinic orbits."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from chimauto.discrete.state import State
from chimauto.engines.base import NoConvergence
from chimauto.errors import ComputationError
from chimauto.exploring.explorer import Explorer, Path
from chimauto.exploring.region import places
from chimauto.tracing import periods
from chimauto.tracing.point import Point

# Hopf points to start from, by their frequency over the curve's highest. Nearer to a
# Takens-Bogdanov point the homoclinic orbit is surer to be its own, but the period is longer.
_FREQUENCIES = (0.6, 0.25)


class NoHomoclinicEnd(ComputationError):
    """The message says how the breathing orbits end instead."""


def homoclinic_end(explorer: Explorer, hopf: Point, varied: Sequence[int]) -> Point:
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
        # Where the period is limited, an orbit that is on its way to a saddle has to do.
        system, origin = explorer.problem.system, path.start.state
        if end := periods.homoclinic(system, path.points, origin, index, periods.LEVEL):
            return end[0]
        reasons.append(path.trails[1].reason)
    raise NoHomoclinicEnd(f"the breathing chimeras reach no homoclinic end: {'; '.join(reasons)}")


def add_homoclinic_curves(
    explorer: Explorer, hopf: Path, found: list[Path], note: Callable[[str], None]
) -> None:
    """Add to `found` the curve from each Takens-Bogdanov end, or else from the curve's start."""
    varied, spans = list(hopf.varied), np.ptp(places(hopf.points, hopf.varied), axis=0)

    def follow(start: Point) -> None:
        # Cross the Hopf curve by the parameter that changes least along it.
        across = np.zeros(len(start.state.parameters))
        across[varied] = np.abs(start.tangent.parameters[varied] / spans)[::-1]
        state = replace(start.state, extra=np.zeros(0))
        start = replace(start, state=state, tangent=replace(state, parameters=across))
        try:
            end = homoclinic_end(explorer, start, varied)
        except NoHomoclinicEnd as error:
            note(f"From one Hopf curve, {error}.")
            return
        found.append(explorer.curve("homoclinic", end, varied))
        if found[-1].was_interrupted:
            raise KeyboardInterrupt

    def distance(points: Sequence[Point], end: Point) -> float:
        gaps = (places(points, varied) - places([end], varied)) / spans
        return float(np.linalg.norm(gaps, axis=1).min(initial=np.inf))

    ends = [points for points in (hopf.points, hopf.points[::-1]) if points[0].kind == "BT"]
    if not ends:
        follow(hopf.start)
    fastest = max(map(_frequency, hopf.points))
    tried: set[State] = set()
    for share in _FREQUENCIES:
        for points in ends:
            start = next(p for p in points if _frequency(p) >= share * fastest)
            known = [p for path in found if path.kind == "homoclinic" for p in path.points]
            is_reached = distance(known, points[0]) <= distance([start], points[0])
            if not (is_reached or start.state in tried):
                tried.add(start.state)
                follow(start)


def _frequency(point: Point) -> float:
    return point.details.get("frequency", 0.0)
