"""What the drivers share in reading numbers off results."""

from __future__ import annotations

from typing import Any

from chimauto import Branch, ComputationError, Found, Lab, Point, Simulation, Solution

Values = dict[str, Found]


def first(branch: Branch, kind: str) -> Point:
    """The special point of a kind that is reached first from the branch's start."""
    if not (points := [point for point in branch.nearest_first if point.kind == kind]):
        raise ComputationError(f"the branch has no {kind} point: {'; '.join(branch.stop_reasons)}")
    return points[0]


def with_limit(lab: Lab, value: float, model: str, vary: str, **options: Any) -> Found:
    """A fold's place beside its continuum limit, which a quick run leaves out."""
    if lab.quick:
        return Found(value)
    limit = lab.converge(model, vary, **{"kind": "fold", "tolerance": 1e-5, **options})
    return Found(value, limit.value, limit.error)


def of_network(lab: Lab, run: Simulation, **options: Any) -> Values:
    """A network's state and speed, beside the continuum's at the same parameters."""
    if run.classification != "chimera":
        raise ComputationError(f"the network is {run.classification}: {run.locking_text}")
    speed = "Omega" if run.Omega is not None else "period"
    limit = None if lab.quick else getattr(continuum(lab, run, **options), speed)
    return {"state": Found(run.classification), speed: Found(getattr(run, speed), limit)}


def continuum(lab: Lab, run: Simulation, **options: Any) -> Solution:
    """The chimera of infinitely many oscillators at a network's parameters."""
    spreads = list(run.fact("spreads"))
    return lab.solve(run.model, parameters=run.parameters, spread=spreads, **options)
