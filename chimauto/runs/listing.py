"""Which populations may lock, and the stationary states of each such choice."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import product
from typing import cast

from chimauto.discrete.reduced.analytic import Analytic
from chimauto.engines.native import NativeEngine
from chimauto.errors import InputError, NoChimeraError
from chimauto.model.roles import (
    CHIMERA,
    DRIFTING,
    Roles,
    StateLike,
    arrangements,
    candidates,
    kind_of,
)
from chimauto.model.settings import Settings
from chimauto.results.types import Solution
from chimauto.runs.finishing import as_solution
from chimauto.runs.methods.ring import OnRing
from chimauto.runs.request import Request
from chimauto.runs.starting import solved
from chimauto.starts.reduced import Search
from chimauto.starts.start import in_words
from chimauto.starts.stationary import every_state, likeness

_MOST_ARRANGEMENTS = 256  # each takes seconds
FOUND = "These are the states that a search found. `locked` is a population's role, not its share."


def instability(solution: Solution) -> tuple[float, float]:
    point = solution.points[0]
    count = float("inf") if point.unstable is None else point.unstable
    return count, point.details.get("growth_rate", float("inf"))


def is_complete(solutions: Sequence[Solution]) -> bool:
    """With no rotational symmetry, Poincaré and Hopf's indices of all states add up to 1.

    A neutral one has no index, and then nothing can be said.
    """
    if any(each.stability not in ("stable", "unstable") for each in solutions):
        return True
    return sum((-1) ** (each.points[0].unstable or 0) for each in solutions) == 1


def role_choices(settings: Settings, state: StateLike) -> list[Roles]:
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


def solutions_of(request: Request) -> Iterator[Solution]:
    """Those with one choice of roles."""
    engine, system = request.engine(), request.working
    if isinstance(request.method, OnRing):
        with suppress(NoChimeraError):
            yield as_solution(
                request, engine, *solved(request, engine, request.method.own_start(request))
            )
        return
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


def beyond_whole(request: Request) -> Iterator[Solution]:
    """On complex nodes, the states that whole populations cannot hold.

    With a frame those are the ones in which none locks, and with none those in which some rest.
    """
    system = cast(Analytic, request.working)
    if not system.network.has_frame:
        yield from (each for each in solutions_of(request) if any(each.locked_share))
        return
    for state in Search(system, NativeEngine(request.deadline)).turning():
        own, engine = replace(request, notes=list(request.notes)), request.engine()
        yield as_solution(own, engine, *solved(own, engine, state))
