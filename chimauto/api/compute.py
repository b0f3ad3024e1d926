"""Solutions and one-parameter branches."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import wraps
from typing import Any, Literal, ParamSpec, SupportsIndex, TypeVar, Unpack, cast, overload

import numpy as np
from threadpoolctl import threadpool_limits

from chimauto.cycles.points import Cycle
from chimauto.discrete.state import Mesh
from chimauto.engines.native import NativeEngine
from chimauto.errors import ChimautoWarning, InputError, Interrupted
from chimauto.exploring.explorer import Explorer, Path
from chimauto.exploring.walk import DEFAULT_DEPTH, Member, Walk
from chimauto.model.registry import ModelLike
from chimauto.results.base import Result
from chimauto.results.family import Family
from chimauto.results.types import Branch, Solution
from chimauto.runs import record
from chimauto.runs.request import BranchOptions, Options, Request, prepare
from chimauto.runs.resuming import exploring
from chimauto.runs.starting import is_singular, starting_state
from chimauto.stability.assess import assess
from chimauto.tracing.analysis import analysed
from chimauto.tracing.changes import unexplained
from chimauto.tracing.point import Point, inspect

P = ParamSpec("P")
R = TypeVar("R")
T = TypeVar("T", bound=Result)


def single_threaded(function: Callable[P, R]) -> Callable[P, R]:
    """The blocks are small, and BLAS threads only slow them down."""

    @wraps(function)
    def limited(*args: P.args, **kwargs: P.kwargs) -> R:
        # Once glibc has freed a block this large, it keeps smaller ones instead of asking the
        # system for fresh pages at every step, which costs a tenth of the time.
        np.empty(30_000_000, np.uint8)
        with threadpool_limits(1):
            return function(*args, **kwargs)

    return limited


@single_threaded
def solve(model: ModelLike, **options: Unpack[Options]) -> Solution:
    """The chimera at one parameter set. No starting guess is needed.

    Args:
        model: A Network or ODESystem, a registered name, or `file.py[:object]`.
        **options: `parameters`, `spread`, `nodes`, `harmonics`, `engine` and others; see
            docs/reference.md.
    """
    request = prepare(model, (), cast(BranchOptions, options))
    engine = request.engine()
    state = starting_state(request, engine)
    problem = request.problem()
    if isinstance(state.clock, Mesh):
        point = Cycle(problem, state, state.zeros()).point()
    elif is_singular(request, state):  # its zero eigenvalue's sign is only rounding
        engine, point = NativeEngine(), inspect(problem, state)
        assert point.condensed
        others = assess(point.condensed, [0j])
        point = replace(point, stability=replace(others, rate=max(0, others.rate), marginal=True))
    else:
        point = analysed(problem, inspect(problem, state))
    data = record.dataset(request, [point])
    return Solution.create(data, **record.facts(request, engine, state, data))


@overload
def branch(
    model: ModelLike, vary: Any, switch: Literal[0] = 0, **options: Unpack[BranchOptions]
) -> Branch: ...


@overload
def branch(
    model: ModelLike, vary: Any, switch: int, **options: Unpack[BranchOptions]
) -> Family: ...


@single_threaded
def branch(
    model: ModelLike, vary: Any, switch: int = 0, **options: Unpack[BranchOptions]
) -> Branch | Family:
    """The chimera's branch in one parameter, both ways from the start.

    If the computation breaks off, the points so far are returned with a ChimautoWarning, and
    `failure` says why.

    Args:
        model: A Network or ODESystem, a registered name, or `file.py[:object]`.
        vary: The parameter to vary, by name or symbol.
        switch: Above 0, the result is a Family with the other branches at each branch point, Hopf
            point and period doubling, up to that many switches from this one. True means 4.
        **options: Those of `solve`, and `ranges`, `max_step` and `max_points`.
    """
    request, depth = prepare(model, [vary], options), switch_depth(switch, least=0)
    with exploring(request, "branch") as explorer:
        path = explorer.branch(starting_state(request, explorer.engine), request.varied[0])
        if depth:
            return switched(request, explorer, path, depth)
        return finished(as_branch(request, explorer, path), [path])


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


def as_branch(
    request: Request, explorer: Explorer, path: Path, steady: Sequence[Point] = (), **facts: Any
) -> Branch:
    """`steady` are equilibria for the picture of a branch of orbits."""
    if (journal := explorer.control.journal) and journal.resumed:
        facts["resumed_points"] = journal.resumed
    data = record.dataset(request, path.points)
    data = data.assign(record.steady(request, steady)) if steady else data
    for note in unexplained(request.working, request.vary[0], path.points):
        request.note(note)
    return Branch.create(
        data,
        **record.facts(request, explorer.engine, path.start.state, data),
        vary=request.vary,
        ranges={k: [e if np.isfinite(e) else None for e in v] for k, v in request.ranges.items()},
        start_index=len(path.trails[0].points) - 1,
        stop_reasons=[trail.reason for trail in path.trails],
        failure=path.failure,
        **facts,
    )


def finished(result: T, paths: Sequence[Path]) -> T:
    """Pass on an interruption, with the result so far, and warn of a failure."""
    if any(path.was_interrupted for path in paths):
        raise Interrupted(result)
    if result.failure:
        warnings.warn(f"the result is incomplete: {result.failure}", ChimautoWarning, stacklevel=4)
    return result
