"""Owning up to changes in stability that no located point accounts for."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise

from chimauto.discrete.system import System
from chimauto.tracing.point import Point

_BAND = "a weakly growing mode merges with the continuous spectrum"
_LOST = "a crossing of the imaginary axis could not be located"


def unexplained(system: System, name: str, points: Sequence[Point]) -> Iterator[str]:
    """A note for each gap, and for each change of stability with no special point in between."""
    for a, b in pairwise(points):
        if b.after_gap:
            first, last = (point.state.period / system.units.rate for point in (a, b))
            yield (
                f"The branch has a gap between the periods {first:.4g} and "
                f"{last:.4g}, where drifting oscillators resonate with the breathing."
            )
    for is_gap, run in groupby(points, lambda point: "beside_gap" in point.details):
        if is_gap:
            values = [system.named(point.state.parameters)[name] for point in run]
            yield (
                f"The curve has a gap from {name} = {values[0]:.6g} to {values[-1]:.6g}. Its steps "
                "stalled on one side, as they do where the orbit meets a singularity of the "
                "coordinates, and the orbit was found afresh on the other."
            )
    known = [p for p in points if p.kind or p.after_gap or p.stability.label != "unknown"]
    recounts: dict[str, list[str]] = {}  # of a state that stays unstable, by their cause
    for a, b in pairwise(known):
        before, after = a.stability, b.stability
        flips = (before.label == "unstable") != (after.label == "unstable")
        recounted = before.count and after.count and before.count != after.count
        if a.kind or b.kind or b.after_gap or not (flips or recounted):
            continue
        low, high = sorted(system.named(point.state.parameters)[name] for point in (a, b))
        where = f"between {name} = {low:.6g} and {high:.6g}"
        is_pair = ((before.count or 0) - (after.count or 0)) % 2 == 0  # as a band's modes are
        cause = _BAND if is_pair and any(_has_band(system, point) for point in (a, b)) else _LOST
        if flips:
            yield f"Stability changes {where}: {cause}."
        else:
            recounts.setdefault(cause, []).append(f"from {before.count} to {after.count} {where}")
    what = "multipliers" if points[0].state.clock else "eigenvalues"
    for cause, changes in recounts.items():
        yield f"The number of unstable {what} changes where {cause}: {'; '.join(changes)}."


def _has_band(system: System, point: Point) -> bool:
    """Only drifting oscillators that differ from each other have a continuous spectrum."""
    if point.state.layout:
        return True
    return any(not g.rests and g.is_spread(point.state.parameters) for g in system.groups)
