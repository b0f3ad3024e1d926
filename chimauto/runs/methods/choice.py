"""Which method a run goes by."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from typing import Any, cast

import numpy as np

from chimauto.continuum import analytic
from chimauto.continuum.limit import derive
from chimauto.discrete.equations import Linearisation
from chimauto.discrete.reduced.complex_nodes import labels_of
from chimauto.discrete.state import State
from chimauto.discrete.system import System
from chimauto.errors import InputError, ModelError, unknown
from chimauto.model.definitions import Model, Network, is_ring
from chimauto.model.noise import beyond_continuum, is_noisy
from chimauto.model.registry import ModelLike, load_model
from chimauto.model.settings import Settings, choose
from chimauto.results.base import Result
from chimauto.results.loading import load
from chimauto.results.populations import ANALYTIC, PARTIAL, has_noise, is_partial
from chimauto.runs.methods.noisy import WithNoise
from chimauto.runs.methods.partly import Partly
from chimauto.runs.methods.plain import Plain
from chimauto.runs.methods.reduced import OnComplexNodes, why_not
from chimauto.runs.methods.ring import OnRing
from chimauto.runs.methods.whole import Whole
from chimauto.runs.records.restore import choices_of
from chimauto.runs.request import BranchOptions, Method
from chimauto.runs.sizing import collapsed

LOCKINGS = ("whole", PARTIAL, ANALYTIC)
_NEUTRAL = 1e-6  # a locked oscillator's own rate at a branch point, which is placed to 1e-9


def chosen(
    model: Model, options: BranchOptions, vary: Sequence[object]
) -> tuple[Method, BranchOptions]:
    """The method, and the options with the `locking` that it stands for."""
    if (locking := options.get("locking")) not in (None, *LOCKINGS):
        raise unknown("locking", str(locking), LOCKINGS)
    if is_ring(model):
        return OnRing(), options
    settings = choose(model, options.get("parameters"), options.get("spread"), vary)
    if _has_noise(model, settings, options):
        return WithNoise(), options
    if locking := _locking(model, settings, options, vary):
        options = options | {"locking": locking}
    if locking == ANALYTIC:
        return OnComplexNodes(), options
    if not isinstance(model, Network):
        if locking == PARTIAL:
            raise InputError("`locking` is for networks: a plain system has no populations")
        return Plain(), options
    if locking == PARTIAL:
        return Partly(), options
    if isinstance(start := options.get("start"), Result) and is_partial(start.to_xarray()):
        raise InputError("the start was computed with partial locking, which a run from it keeps")
    return Whole(), options


def _has_noise(model: Model, settings: Settings, options: Mapping[str, Any]) -> bool:
    """Whether a run has noise. One that the continuum cannot describe is refused."""
    if not (isinstance(model, Network) and model.noise):
        return False
    applied = is_noisy(settings.model)
    start = options.get("start")
    if isinstance(start, Result) and has_noise(start.resolution) != applied:
        had, has = ("no noise", "some") if applied else ("noise", "none")
        raise InputError(f"the start has {had}, and this run has {has}: leave the start out")
    if applied and (cause := beyond_continuum(model)):
        raise ModelError(
            f"the continuum cannot describe this noise: {cause}. It needs populations of "
            "single noisy phases. `simulate` takes any noise, and with none the rest applies"
        )
    if applied and options.get("locking"):
        raise InputError("under noise no oscillator is locked, so `locking` does not apply")
    return applied


def _locking(
    model: Model, settings: Settings, options: Mapping[str, Any], vary: Sequence[object]
) -> Any:
    """The user's, unless only complex nodes or only edges apply.

    Complex nodes come first for an unbounded spread, and for a model whose own spread is one.
    """
    locking, start = options.get("locking"), options.get("start")
    if isinstance(start, Result) and "used_nodes" in start.resolution and locking != ANALYTIC:
        raise InputError("the start is on complex nodes, and a run from it keeps its `locking`")
    if not isinstance(model, Network) and locking != ANALYTIC:
        return locking
    if locking == ANALYTIC:
        if cause := why_not(settings):
            raise InputError(f"complex nodes (locking='analytic') do not apply: {cause}")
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


def on_complex_nodes(
    model: Model, options: BranchOptions, vary: Sequence[object] = ()
) -> BranchOptions | None:
    """The options with complex nodes in place of whole populations, if the choice was left open.

    They hold what whole populations cannot: fields that turn with none locked, and with no
    rotational symmetry, oscillators at rest.
    """
    if options.get("locking") or not chosen(model, options, vary)[0].is_whole:
        return None
    if why_not(choose(model, options.get("parameters"), options.get("spread"), vary)):
        return None
    own = {key: value for key, value in options.items() if not key.endswith("nodes")}
    return cast(BranchOptions, own | {"locking": ANALYTIC})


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
