"""The equations that a run solves."""

from __future__ import annotations

from typing import Any, cast

from chimauto.errors import InputError, unknown
from chimauto.model.definitions import Network, is_ring
from chimauto.model.registry import ModelLike, load_model
from chimauto.model.settings import choose
from chimauto.notation import network, plain
from chimauto.notation.document import Equations
from chimauto.results.base import Result
from chimauto.results.populations import PARTIAL
from chimauto.runs.preparing import prepare
from chimauto.runs.records.restore import choices_of, model_of
from chimauto.runs.reductions import reduction_of
from chimauto.runs.request import BranchOptions

_OPTIONS = ("parameters", "spread", "state", "locking", "rotating")


def equations(model: ModelLike | Result, **options: Any) -> Equations:
    """The continuum system that `solve` and `branch` discretise, with its reduction and the reason.

    Args:
        model: A Network or ODESystem, a registered name, `file.py[:object]`, or a solution, branch
            or diagram, whose settings are then the defaults.
        **options: `parameters`, `spread`, `state`, `locking` and `rotating`, as for `solve`.
    """
    for name in options.keys() - set(_OPTIONS):
        raise unknown("option", name, _OPTIONS)
    vary: list[str] = []
    if isinstance(model, Result):
        if model.TYPE not in ("solution", "branch", "diagram"):
            raise InputError(f"a {model.TYPE} has no one continuum system: pass a solution")
        inherited, vary = choices_of(model), model.fact("vary", [])
        parameters = inherited["parameters"] | dict(options.get("parameters") or {})
        model, options = model_of(model), inherited | options | {"parameters": parameters}
    model = load_model(model)
    chosen = choose(model, options.get("parameters"), options.get("spread"))
    has_tails = not (is_ring(model) or all(spread.is_bounded for spread in chosen.spreads))
    if has_tails or (options.get("locking") == PARTIAL and not is_ring(model)):
        # At a width of 0 nothing would unlock.
        vary = vary or [name for name in chosen.widths if name in chosen.free][:1]
    request = prepare(model, vary, cast(BranchOptions, options), partly=True)
    settings, name = request.system.settings, model.name or "model"
    if not isinstance(model, Network):
        reason = "A plain system has no populations, and needs no reduction."
        return Equations(name, "plain system", reason, settings.free, *plain.written(settings))
    reduction = reduction_of(request)
    methods = ", ".join(dict.fromkeys(method.value for method in reduction.methods))
    reason = " ".join([reduction.reason, *request.notes])
    return Equations(name, methods, reason, settings.free, *network.written(settings, reduction))
