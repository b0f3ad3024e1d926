"""Whether a run goes by complex nodes, and the system that it then gets."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from typing import Any, cast

import numpy as np

from chimauto.continuum import analytic
from chimauto.continuum.limit import derive
from chimauto.discrete.analytic import Analytic
from chimauto.discrete.complex_nodes import labels_of
from chimauto.discrete.contours import FIT_ERROR, complex_rule
from chimauto.discrete.equations import Linearisation
from chimauto.discrete.state import State
from chimauto.discrete.system import System
from chimauto.errors import InputError
from chimauto.model.definitions import Model, Network
from chimauto.model.noise import is_noisy
from chimauto.model.registry import ModelLike, load_model
from chimauto.model.roles import DRIFTING, LOCKED, Roles, candidates
from chimauto.model.settings import Settings, choose
from chimauto.results.base import Result
from chimauto.results.loading import load
from chimauto.results.populations import ANALYTIC, PARTIAL
from chimauto.runs.restore import choices_of
from chimauto.runs.sizing import collapsed, node_counts

_NEUTRAL = 1e-6  # a locked oscillator's own rate at a branch point, which is placed to 1e-9
_MOST_UNKNOWNS = 3000  # every point takes all eigenvalues of a dense matrix


def why_not(settings: Settings) -> str | None:
    """What keeps a run from complex nodes, if anything does."""
    if not isinstance(model := settings.model, Network):
        return "a plain system has no populations"
    if cause := analytic.obstacle(model):
        return cause
    for spread, is_label in zip(settings.spreads, labels_of(settings), strict=True):
        if is_label or spread.is_bounded:
            continue
        if not all(complex_rule(spread.of(side)) for side in (False, True)):
            return (
                f"no rational function comes within {FIT_ERROR:g} of the density "
                f"{spread.description}, which may have a corner or an end"
            )
        return _no_label(spread.parameter)
    return None


def _no_label(name: str) -> str:
    return (
        f"{name} does not just add to an oscillator's speed, with a factor that keeps its sign, as "
        "a frequency or an excitability does"
    )


def chosen_locking(model: Model, options: Mapping[str, Any], vary: Sequence[object] = ()) -> Any:
    """The user's, unless only complex nodes or only edges apply.

    Complex nodes come first for an unbounded spread, and for a model whose own spread is one.
    """
    locking, start = options.get("locking"), options.get("start")
    if isinstance(start, Result) and "used_nodes" in start.resolution and locking != ANALYTIC:
        raise InputError("the start is on complex nodes, and a run from it keeps its `locking`")
    if not isinstance(model, Network) and locking != ANALYTIC:
        return locking
    settings = choose(model, options.get("parameters"), options.get("spread"), vary)
    if locking == ANALYTIC and (cause := why_not(settings)):
        raise InputError(f"complex nodes (locking='analytic') do not apply: {cause}")
    if locking not in (None, "whole", PARTIAL):
        return locking
    model, is_symmetric = cast(Network, model), derive(model).symmetric
    is_asked = locking == PARTIAL and not is_symmetric
    if not (unbounded := [spread for spread in settings.spreads if not spread.is_bounded]):
        is_usual = not locking and any(not spread.is_bounded for spread in model.spreads)
        applies = (is_usual or is_asked) and not why_not(settings) and any(labels_of(settings))
        return ANALYTIC if applies else locking
    what = f"a {unbounded[0].description} spread of {unbounded[0].parameter} is unbounded"
    if locking == "whole":
        raise InputError(f"{what}, so no population locks as a whole")
    if not (cause := why_not(settings)) and not (locking and is_symmetric):
        return ANALYTIC
    if is_symmetric:
        is_identical = _are_identical(settings, [settings.varied(name) for name in vary])
        return None if is_identical and not locking else PARTIAL
    raise InputError(
        f"{what}. With no rotational symmetry that needs complex nodes, which do not apply: "
        f"{cause}. Truncate the spread, as in truncnorm(-3,3), or `simulate`"
    )


def _are_identical(settings: Settings, vary: Sequence[str]) -> bool:
    """Whether every width stays zero."""
    return max(map(len, collapsed(System.build(settings, 2), vary).rules)) == 1


def as_plain(model: ModelLike, options: Any, vary: Sequence[object]) -> Any:
    """The options, with complex nodes if they make a plain system of identical oscillators.

    This is for what only a plain system can do: part at a branch point, or double its period.
    """
    model, start = load_model(model), options.get("start")
    if options.get("locking") or not isinstance(model, Network) or analytic.obstacle(model):
        return options
    if isinstance(start, str | os.PathLike):
        start = load(start)
    given = choices_of(start) if isinstance(start, Result) else {}
    values = given.get("parameters", {}) | dict(options.get("parameters") or {})
    settings = choose(model, values, given.get("spread", options.get("spread")), vary)
    if is_noisy(settings.model):
        return options
    is_identical = _are_identical(settings, [settings.varied(name) for name in vary])
    if given.get("locking") or not (is_identical and derive(model).symmetric):
        return options
    return options | {"locking": ANALYTIC}


def parts_at(system: System, state: State) -> bool:
    """Whether identical locked oscillators, in a whole population, begin to move apart there."""
    if state.clock or state.layout or not system.continuum.is_network:
        return False
    blocks = (terms.blocks.dense() for terms in Linearisation(system, state).resting)
    return any(np.abs(np.linalg.eigvals(each)).min() < _NEUTRAL for each in blocks)


def choices(model: Model, state: Any) -> list[Roles]:
    """The roles to try in turn. With no symmetry there is no frame, and none counts as locked."""
    assert isinstance(model, Network)
    found, count = candidates(model, state), len(model.names)
    if derive(model).symmetric:
        is_open = not (state or model.is_alike) and count > 1
        return found + [(LOCKED,) * count, (DRIFTING,) * count] * is_open
    # A tuple has come with a start.
    if state and not isinstance(state, tuple) and found != [(DRIFTING,) * count]:
        raise InputError(
            "this network has no rotational symmetry, so `state` does not tell its stationary "
            "states apart. `states` lists them, and any of those can be a `start`"
        )
    return [(DRIFTING,) * count]


def built(settings: Settings, options: Mapping[str, Any], vary: Sequence[str]) -> System:
    """With one node for each spread whose width stays zero."""
    usual = [0] * len(settings.spreads)
    given = node_counts(settings, {key: options.get(key) for key in ("nodes", "drifting_nodes")})
    locked = usual if options.get("nodes") is None else given[0]
    drifting = locked if options.get("drifting_nodes") is None else given[1]
    system = collapsed(Analytic.on(settings, (locked, drifting)), vary)
    if not any(labels_of(settings)) and max(map(len, system.rules)) > 1:
        name = settings.spreads[0].parameter
        is_additive = analytic.is_additive(cast(Network, settings.model), name)
        cause = (
            f"{settings.spreads[0].description} has no contour" if is_additive else _no_label(name)
        )
        raise InputError(f"complex nodes do not apply: {cause}")
    if (size := 2 * sum(map(len, system.rules))) > _MOST_UNKNOWNS:
        raise InputError(
            f"these complex nodes have {size} unknowns, and the limit is {_MOST_UNKNOWNS}: "
            "give fewer `nodes`"
        )
    return system
