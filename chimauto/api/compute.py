"""Solutions and one-parameter branches."""

from __future__ import annotations

from typing import Any, Literal, Unpack, cast, overload

from chimauto.model.registry import ModelLike
from chimauto.results.family import Family
from chimauto.results.types import Branch, Solution
from chimauto.runs.finishing import (
    as_branch,
    as_solution,
    finished,
    switch_depth,
    switched,
)
from chimauto.runs.methods.choice import as_plain, parts_at
from chimauto.runs.preparing import prepare
from chimauto.runs.request import BranchOptions, Options
from chimauto.runs.resuming import exploring
from chimauto.runs.starting import solved_start, starting_state
from chimauto.runs.threads import single_threaded


@single_threaded
def solve(model: ModelLike, **options: Unpack[Options]) -> Solution:
    """The chimera at one parameter set. No starting guess is needed.

    Args:
        model: A Network or ODESystem, a registered name, or `file.py[:object]`.
        **options: `parameters`, `spread`, `nodes`, `harmonics`, `engine` and others; see
            docs/reference.md.
    """
    request = prepare(model, (), cast(BranchOptions, options), partly=True)
    engine = request.engine()
    return as_solution(request, engine, *solved_start(request, engine))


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
    depth = switch_depth(switch, least=0)
    request = prepare(model, [vary], options, partly=not depth)
    with exploring(request, "branch") as explorer:
        path = explorer.branch(starting_state(request, explorer.engine), request.varied[0])
        if not depth:
            return finished(as_branch(request, explorer, path), [path])
        parts = any(p.kind == "BP" and parts_at(request.working, p.state) for p in path.points)
        plain = as_plain(model, options, [vary]) if parts else options
        if plain is options:
            return switched(request, explorer, path, depth)
    return branch(model, vary, depth, **plain)
