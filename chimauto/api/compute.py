"""Solutions and one-parameter branches."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Sequence
from functools import wraps
from typing import Any, ParamSpec, TypeVar, Unpack, cast

from threadpoolctl import threadpool_limits

from chimauto.api import record
from chimauto.api.request import BranchOptions, Options, Request, prepare
from chimauto.api.starting import starting_state
from chimauto.engines.base import Engine, Problem
from chimauto.errors import ChimautoWarning, Interrupted
from chimauto.model.registry import ModelLike
from chimauto.results.types import Branch, Solution
from chimauto.tracing.point import Point, inspect
from chimauto.tracing.tracer import End, Trail, trace

P = ParamSpec("P")
R = TypeVar("R")


def single_threaded(function: Callable[P, R]) -> Callable[P, R]:
    """The blocks are small, and BLAS threads only slow them down."""

    @wraps(function)
    def limited(*args: P.args, **kwargs: P.kwargs) -> R:
        with threadpool_limits(1):
            return function(*args, **kwargs)

    return limited


@single_threaded
def solve(model: ModelLike, **options: Unpack[Options]) -> Solution:
    """The chimera at one parameter set. No starting guess is needed.

    Args:
        model: A Network or ODESystem, a registered name, or `file.py[:object]`.
        **options: `parameters`, `spread`, `nodes`, `harmonics`, `engine` and others; see
            docs/api.md.
    """
    request = prepare(model, (), cast(BranchOptions, options))
    engine = request.engine()
    state = starting_state(request, engine)
    data = record.dataset(request, [inspect(Problem(request.working), state)])
    return Solution.create(data, **record.facts(request, engine, state, data))


@single_threaded
def branch(model: ModelLike, vary: Any, **options: Unpack[BranchOptions]) -> Branch:
    """The chimera's branch in one parameter, both ways from the start.

    If the computation breaks off, the points so far are returned with a ChimautoWarning, and
    `failure` says why.

    Args:
        model: A Network or ODESystem, a registered name, or `file.py[:object]`.
        vary: The parameter to vary, by name or symbol.
        **options: Those of `solve`, and `ranges`, `max_step` and `max_points`.
    """
    request = prepare(model, [vary], options)
    engine = request.engine()
    problem = Problem(request.working, request.varied)
    start = inspect(problem, starting_state(request, engine))
    trails = trace(engine, problem, start, request.bounds(start.state), request.control)
    return finished(as_branch(request, engine, trails), trails)


def as_branch(request: Request, engine: Engine, trails: Sequence[Trail], **facts: Any) -> Branch:
    """The trails back and forth from one start, as one branch."""
    backward, forward = trails
    points: list[Point] = [*backward.points[:0:-1], *forward.points]
    data = record.dataset(request, points)
    broken = [trail.reason for trail in trails if trail.end in (End.FAILURE, End.INTERRUPT)]
    return Branch.create(
        data,
        **record.facts(request, engine, forward.points[0].state, data),
        vary=request.vary,
        start_index=len(backward.points) - 1,
        stop_reasons=[trail.reason for trail in trails],
        failure=broken[-1] if broken else None,
        **facts,
    )


def finished(result: R, trails: Sequence[Trail]) -> R:
    """Pass on an interruption, with the result so far, and warn of a failure."""
    if any(trail.end is End.INTERRUPT for trail in trails):
        raise Interrupted(result)
    if failures := [trail.reason for trail in trails if trail.end is End.FAILURE]:
        warnings.warn(f"the result is incomplete: {failures[-1]}", ChimautoWarning, stacklevel=4)
    return result
