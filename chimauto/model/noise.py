"""What a network's `noise` means for a run."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import lru_cache

import sympy

from chimauto.model.definitions import Model, Network
from chimauto.model.roles import DRIFTING, LOCKED, Roles
from chimauto.model.symbols import PhaseState, SharedState


def is_noisy(model: Model) -> bool:
    """Whether it has noise that is not 0 all through a run."""
    return isinstance(model, Network) and bool(model.noise) and not model.is_silent


@lru_cache(maxsize=32)
def with_silence(model: Network, is_silent: bool) -> Network:
    """The same object each time, so that what is derived from it is derived once."""
    return model if model.is_silent == is_silent else replace(model, is_silent=is_silent)


def vanishes(model: Network, population: int, values: Mapping[str, sympy.Expr]) -> bool:
    """Whether a population's noise is 0, with these expressions for the model's parameters."""
    given = {parameter: values[parameter.name] for parameter in model.parameter_symbols}
    return all(each.xreplace(given).is_zero for each in model.noise_of(population).values())


def beyond_continuum(model: Network) -> str | None:
    """Why no density of one phase describes the noisy oscillators, if none does."""
    for population, (name, member) in enumerate(zip(model.names, model.members, strict=True)):
        own = [state for state in member if not isinstance(state, SharedState)]
        whose = "the oscillator" if model.is_alike else f"the oscillator of {name}"
        if not (noisy := model.noise_of(population)):
            return f"population {name} has no noise, and others have"
        for state in (state for state in noisy if not isinstance(state, PhaseState)):
            return f"the noise is on {state}, which is no phase"
        if len(own) > 1:
            first = next(iter(noisy))
            others = ", ".join(str(state) for state in own if state != first)
            return f"the noise is on {first}, but {whose} also has {others}"
    return None


def roles_shown(
    are_coherent: Iterable[bool], lead: Iterable[bool], go_round: Iterable[bool],
    is_symmetric: bool, are_alike: bool,
) -> Roles:  # fmt: skip
    """What "locked" is taken to mean under noise, for networks and the continuum alike.

    With rotational symmetry any order is synchrony, so those that `lead` in order lock. Otherwise
    a population drifts if its oscillators would `go_round` without the noise, or if it has less
    order than others like it.
    """
    return tuple(
        LOCKED
        if is_coherent and ((leads and is_symmetric) or (not drifts and (leads or not are_alike)))
        else DRIFTING
        for is_coherent, leads, drifts in zip(are_coherent, lead, go_round, strict=True)
    )


def angular(model: Network, population: int) -> sympy.Expr | None:
    """The noise on a population's phase, if that is what its density obeys."""
    if not is_noisy(model) or beyond_continuum(model):
        return None
    (strength,) = model.noise_of(population).values()
    return strength
