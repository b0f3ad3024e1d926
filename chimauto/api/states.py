"""Every stationary state at one parameter set."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from typing import Unpack, cast

from chimauto.continuum.limit import derive
from chimauto.errors import ComputationError, InputError, Interrupted, NoChimeraError
from chimauto.model.definitions import Network
from chimauto.model.registry import ModelLike, load_model
from chimauto.model.roles import (
    CHIMERA,
    DRIFTING,
    SYNCHRONOUS,
    Roles,
    StateLike,
    arrangements,
    candidates,
    kind_of,
)
from chimauto.model.settings import Settings
from chimauto.results.populations import ANALYTIC
from chimauto.results.states import States
from chimauto.results.types import Solution
from chimauto.runs.finishing import as_solution, finished
from chimauto.runs.reducing import chosen_locking
from chimauto.runs.request import BranchOptions, Options, Request, prepare
from chimauto.runs.starting import solved
from chimauto.runs.threads import single_threaded
from chimauto.starts.start import in_words
from chimauto.starts.stationary import every_state, likeness

_MOST_ARRANGEMENTS = 256  # each takes seconds
_FOUND = "These are the states that a search found. `locked` is a population's role, not its share."
_LIMIT = (
    "These are the states that a search found, in which each population locks or drifts as a "
    "whole. Where none locks, only incoherence is sought."
)


@single_threaded
def states(model: ModelLike, **options: Unpack[Options]) -> States:
    """Every stationary state that can be found, saddles too, each with its stability.

    A network's are listed once up to turning and the exchange of like populations. A plain
    system's are its equilibria.

    Args:
        model: A Network or ODESystem, a registered name, or `file.py[:object]`.
        **options: Those of `solve`, but `start`. A `state` narrows the search to that kind.
    """
    if options.get("start") is not None:
        raise InputError("`states` searches from many starts of its own, and takes no `start`")
    model, given = load_model(model), cast(BranchOptions, options)
    choices: list[StateLike] = [given.get("state")]
    is_network = isinstance(model, Network)
    is_reduced = chosen_locking(model, given) == ANALYTIC
    is_network &= not is_reduced or derive(model).symmetric  # else no roles tell states apart
    first = prepare(model, (), given | {"state": SYNCHRONOUS} if is_network else given)
    if is_network:
        choices = list(_choices(first.system.settings, given.get("state")))
        first.note(_FOUND if is_reduced else _LIMIT)
    found: list[list[Solution]] = []
    failure, was_interrupted = None, False
    try:
        for choice in choices:
            request = prepare(model, (), given | {"state": choice}) if is_network else first
            found.append(some := [])
            for solution in _solutions(replace(request, deadline=first.deadline)):
                some.append(solution)
    except ComputationError as error:
        if not any(found):
            raise
        failure = str(error)
    except KeyboardInterrupt:
        if not any(found):
            raise
        failure, was_interrupted = "interrupted", True
    if not any(found):
        raise NoChimeraError("no such stationary state was found at these parameters")
    listed = [solution for some in found for solution in sorted(some, key=_growth)]
    notes = dict.fromkeys([*first.notes, *(note for each in listed for note in each.notes)])
    sizes = {k: v for k, v in listed[0].resolution.items() if k in ("nodes", "is_spread")}
    result = States.assemble(listed, resolution=sizes, notes=list(notes), failure=failure)
    if was_interrupted:
        raise Interrupted(result)
    return finished(result, [])


def _growth(solution: Solution) -> tuple[float, float]:
    point = solution.points[0]
    count = float("inf") if point.unstable is None else point.unstable
    return count, point.details.get("growth_rate", float("inf"))


def _choices(settings: Settings, state: StateLike) -> list[Roles]:
    """The roles to search, one of each set that differs only by exchanging like populations."""
    if state and not (isinstance(state, str) and state.strip().lower() == CHIMERA):
        return candidates(settings.model, state)
    candidates(settings.model, state)  # which refuses a chimera of one population
    labels = likeness(settings)
    sizes = Counter(labels)
    if (count := math.prod(size + 1 for size in sizes.values())) > _MOST_ARRANGEMENTS:
        raise InputError(
            f"these populations can lock or drift in {count} ways, and at most "
            f"{_MOST_ARRANGEMENTS} are searched: choose one with `state`"
        )
    choices = []
    for parts in product(*(arrangements(size, True) for size in sizes.values())):
        waiting = dict(zip(sizes, map(iter, parts), strict=True))
        choices.append(tuple(next(waiting[label]) for label in labels))
    wanted = [roles for roles in choices if not state or kind_of(roles) == CHIMERA]
    return sorted(wanted, key=lambda roles: roles.count(DRIFTING))


def _solutions(request: Request) -> Iterator[Solution]:
    """Those with one choice of roles."""
    engine, system = request.engine(), request.working
    for state, is_singular in every_state(system, request.harmonics, request.deadline):
        own = replace(request, notes=list(request.notes))
        if is_singular:
            own.note(
                f"One {in_words(system.settings)} is singular: it lies at a bifurcation or in a "
                "continuum of states. It stands for all such, and the native engine found it."
            )
            yield as_solution(own, engine, state, is_singular=True)
        else:
            yield as_solution(own, engine, *solved(own, engine, state))
