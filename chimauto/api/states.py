"""Every stationary state at one parameter set."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Unpack, cast

from chimauto.continuum.limit import derive
from chimauto.errors import ComputationError, InputError, Interrupted, NoChimeraError
from chimauto.model.definitions import Network, is_ring
from chimauto.model.registry import ModelLike, load_model
from chimauto.model.roles import SYNCHRONOUS, StateLike
from chimauto.results.states import States
from chimauto.results.types import Solution
from chimauto.runs.finishing import finished
from chimauto.runs.listing import (
    FOUND,
    beyond_whole,
    instability,
    is_complete,
    role_choices,
    solutions_of,
)
from chimauto.runs.methods.choice import chosen, on_complex_nodes
from chimauto.runs.methods.noisy import WithNoise
from chimauto.runs.methods.reduced import OnComplexNodes
from chimauto.runs.preparing import prepare
from chimauto.runs.request import BranchOptions, Options
from chimauto.runs.threads import single_threaded

_LIMIT = (
    "These are the states that a search found, in which each population locks or drifts as a "
    "whole. Where none locks, only incoherence is sought."
)
_WIDER = (
    "These are the states that a search found. Where the fields turn, none is sought in which a "
    "population locks in part."
)
_MISSED = (
    "By the counts of unstable eigenvalues, at least one state is probably missing. A `branch` "
    "through the folds of these would show it."
)
_PATTERNS = ("chimera", "chimera:2", SYNCHRONOUS, "twisted:1", "twisted:2", "twisted:3")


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
    is_reduced = isinstance(chosen(model, given, ())[0], WithNoise | OnComplexNodes)
    asking = partial(prepare, model, (), partly=is_ring(model))
    is_network &= not is_reduced or derive(model).symmetric  # else no roles tell states apart
    first = asking(given | {"state": SYNCHRONOUS} if is_network else given)
    reduced = None if given.get("state") else on_complex_nodes(model, given)
    further = None
    if reduced:
        with suppress(InputError):  # the user did not ask for complex nodes
            further = asking(reduced | {"state": SYNCHRONOUS if derive(model).symmetric else None})
    if is_ring(model):
        choices = choices if given.get("state") else list(_PATTERNS)
        first.note(f"On a ring, one state is sought for each of {', '.join(map(str, choices))}.")
    elif is_network:
        choices = list(role_choices(first.system.settings, given.get("state")))
        first.note(FOUND if is_reduced else _WIDER if further else _LIMIT)
    found: list[list[Solution]] = []
    failure, was_interrupted = None, False
    try:
        for choice in choices:
            request = asking(given | {"state": choice}) if is_network else first
            found.append(some := [])
            for solution in solutions_of(replace(request, deadline=first.deadline)):
                some.append(solution)
        if further:
            found.insert(-1, some := [])  # before incoherence
            for solution in beyond_whole(replace(further, deadline=first.deadline)):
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
    listed = [solution for some in found for solution in sorted(some, key=instability)]
    if is_reduced and not is_network and not is_complete(listed):
        first.note(_MISSED)
    notes = dict.fromkeys([*first.notes, *(note for each in listed for note in each.notes)])
    sizes = {k: v for k, v in listed[0].resolution.items() if k in ("nodes", "is_spread")}
    result = States.assemble(listed, resolution=sizes, notes=list(notes), failure=failure)
    if was_interrupted:
        raise Interrupted(result)
    return finished(result, [])
