"""From what was followed to the result that the user gets."""

from __future__ import annotations

import warnings
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, SupportsIndex, TypeVar

import numpy as np

from chimauto.cycles.points import Cycle
from chimauto.discrete.partial import unlocking
from chimauto.discrete.state import Mesh, State
from chimauto.discrete.system import System
from chimauto.engines.base import Engine
from chimauto.engines.native import NativeEngine
from chimauto.errors import ChimautoWarning, InputError, Interrupted
from chimauto.exploring.explorer import STARTS, Explorer, Path
from chimauto.exploring.walk import DEFAULT_DEPTH, Member, Walk
from chimauto.results.base import Result
from chimauto.results.family import Family
from chimauto.results.types import Branch, Solution
from chimauto.runs.records import record
from chimauto.runs.records.bends import bends
from chimauto.runs.request import Request
from chimauto.stability.assess import assess
from chimauto.tracing.analysis import analysed
from chimauto.tracing.changes import unexplained
from chimauto.tracing.point import Point, inspect

T = TypeVar("T", bound=Result)
_SAMPLES = 12  # points of a curve of folds that are looked at for an unlocking
CURVE_NAMES = {kind: kind for kind in STARTS} | {"hopf": "Hopf", "bt": "Takens-Bogdanov"}


def as_solution(
    request: Request, engine: Engine, state: State, is_singular: bool = False
) -> Solution:
    problem = request.problem()
    if isinstance(state.clock, Mesh):
        point = Cycle(problem, state, state.zeros()).point()
    elif is_singular:  # its zero eigenvalue's sign is only rounding
        engine, point = NativeEngine(), inspect(problem, state)
        assert point.condensed
        others = assess(point.condensed, [0j])
        point = replace(point, stability=replace(others, rate=max(0, others.rate), marginal=True))
    else:
        point = analysed(problem, inspect(problem, state))
    data = record.dataset(request, [point])
    return Solution.create(data, **record.facts(request, engine, state, data))


def as_branch(
    request: Request, explorer: Explorer, path: Path, steady: Sequence[Point] = (), **facts: Any
) -> Branch:
    """`steady` are equilibria for the picture of a branch of orbits."""
    if (journal := explorer.control.journal) and journal.resumed:
        facts["resumed_points"] = journal.resumed
    points = request.method.reported(request, path.points)
    data = record.dataset(request, points)
    data = data.assign(record.steady(request, steady)) if steady else data
    start = len(path.trails[0].points) - 1
    data = data.merge(bends(request.working, points, start))
    data = data.merge(bends(request.working, steady, prefix="steady_")) if steady else data
    if path.kind != "unlocking":  # that crosses the other curves freely
        for note in unexplained(request.working, request.vary[0], points):
            request.note(note)
    for note in _unlockings(request.working, request.vary, path):
        request.note(note)
    return Branch.create(
        data,
        **record.facts(request, explorer.engine, path.start.state, data),
        vary=request.vary,
        ranges={k: [e if np.isfinite(e) else None for e in v] for k, v in request.ranges.items()},
        start_index=start,
        stop_reasons=[trail.reason for trail in path.trails],
        ends=[trail.end.name.lower() for trail in path.trails],
        failure=path.failure,
        **facts,
    )


def _unlockings(system: System, vary: Sequence[str], path: Path) -> Iterator[str]:
    """A note for a curve of folds that are only unlockings, or for the first such fold each way."""
    if path.kind == "fold":
        points = path.points[:: 1 + len(path.points) // _SAMPLES]
        if any(found := [unlocking.is_unlocking(system, point.state) for point in points]):
            part = "This" if all(found) else "Part of this"
            yield f"{part} curve of folds is {unlocking.meaning(system)}"
    for trail in () if path.kind else path.trails:
        fold = next((point for point in trail.points if point.kind == "LP"), None)
        if fold and unlocking.is_unlocking(system, fold.state):
            value = system.named(fold.state.parameters)[vary[0]]
            yield f"The fold at {vary[0]} = {value:.7g} is {unlocking.meaning(system)}"


def as_curve(request: Request, explorer: Explorer, path: Path) -> Branch:
    follows = f"{CURVE_NAMES.get(path.kind, path.kind)} curve"
    return as_branch(request, explorer, path, kind=path.kind, follows=follows)


def switch_depth(depth: object, least: int) -> int:
    if depth is True:
        return DEFAULT_DEPTH
    if not isinstance(depth, SupportsIndex) or depth.__index__() < least:
        raise InputError(f"the depth of switching must be a whole number from {least}, not {depth}")
    return depth.__index__()


def switched(request: Request, explorer: Explorer, first: Path, depth: int) -> Family:
    """A branch with all that can be reached from it."""
    walk = Walk(explorer, request.varied[0], request.note, request.deadline.check, [Member(first)])
    walk.run(depth)
    return as_family(request, walk, depth)


def as_family(request: Request, walk: Walk, depth: int) -> Family:
    branches: list[Branch] = []
    for member in walk.members:
        origin = None
        if member.parent is not None and member.place is not None:
            kind = branches[member.parent].points[member.place].kind
            origin = {"branch": member.parent, "point": member.place, "kind": kind}
        own = replace(request, notes=[])
        branches.append(as_branch(own, walk.explorer, member.path, origin=origin))
    broken = (f"branch {n}: {b.failure}" for n, b in enumerate(branches) if b.failure)
    failure = walk.failure or next(broken, None)
    family = Family.assemble(branches, notes=request.notes, failure=failure, depth=depth)
    if walk.was_interrupted:
        raise Interrupted(family)
    return finished(family, [])


def finished(result: T, paths: Sequence[Path]) -> T:
    """Pass on an interruption, with the result so far, and warn of a failure."""
    if any(path.was_interrupted for path in paths):
        raise Interrupted(result)
    if result.failure:
        warnings.warn(f"the result is incomplete: {result.failure}", ChimautoWarning, stacklevel=4)
    return result
