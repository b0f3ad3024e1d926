"""The orbits that branch off at a Hopf point, a period doubling, or a branch point of orbits."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from chimauto.cycles import starts as cycle_starts
from chimauto.cycles.ends import can_halve
from chimauto.discrete.collocated import mesh
from chimauto.exploring.explorer import Explorer, Path
from chimauto.results.ends import End
from chimauto.tracing.point import Point
from chimauto.tracing.tracer import Trail

_SAME = 1e-5  # of an orbit's swing: halves that differ by less are one orbit gone round twice


def orbits_from(explorer: Explorer, point: Point, index: int, **control: Any) -> Path:
    """The branch in one parameter that begins with the point.

    At a branch point, its tangent should be roughly that of the branch on which it was found.
    A doubled orbit's own period doubling leads back to the orbits of half its period.
    """
    if point.kind == "HB":
        return explorer.breathing(point, index, **control)
    problem, task = (
        replace(explorer.problem, varied=(index,)),
        f"switches at an orbit's {point.kind}",
    )
    engine = cycle_starts.require_collocation(explorer.engine, problem.system, task)
    bounds, options = explorer.bounds(point.state, (index,)), replace(explorer.control, **control)
    orbit, point = mesh.on_mesh(point.state), point.stored()
    unlike = abs(mesh.half_difference(orbit, mesh.mesh_of(orbit).fractions / 2)).max()
    if point.kind == "BP":
        start, first = cycle_starts.at_branch_point(problem, point, bounds)
    elif can_halve(problem.system, orbit) and unlike < _SAME * mesh.swings(orbit).max():
        start = cycle_starts.on_branch(engine, problem, mesh.halved(orbit), bounds)
        first = replace(point, state=start.state, tangent=start.tangent)
    else:
        start, first = cycle_starts.at_doubling(problem, point)
        forward = _explained(cycle_starts.follow(engine, start, first, bounds, options))
        born = Trail([first], End.SPECIAL, "it is born at the period doubling")
        return Path("", (index,), (born, forward))
    backward, forward = map(
        _explained, cycle_starts.both_ways(engine, start, first, bounds, options)
    )
    return Path("", (index,), (backward, forward))


def _explained(trail: Trail) -> Trail:
    if trail.end is End.FAILURE and len(trail.points) == 1:
        return replace(trail, reason=f"no other branch was found: {trail.reason}")
    return trail
