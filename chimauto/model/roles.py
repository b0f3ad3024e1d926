"""Which populations lock: the `state` that a run is about."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from itertools import product
from typing import Any, TypeAlias

from chimauto.errors import InputError, unknown
from chimauto.model.definitions import Model, Network
from chimauto.model.patterns import Pattern

LOCKED, DRIFTING = "locked", "drifting"
CHIMERA, SYNCHRONOUS, INCOHERENT = "chimera", "synchronous", "incoherent"

Roles: TypeAlias = tuple[str, ...]  # LOCKED or DRIFTING, for each population
StateLike: TypeAlias = str | Sequence[str] | Mapping[Any, str] | None


def candidates(model: Model, state: StateLike = None) -> list[Roles]:
    """The roles that a `state` may mean, to be tried in turn.

    A chimera of like populations has the last one drifting. Any of several named ones may be the
    one. By default those, like a single population, are else synchronous or else incoherent.
    """
    if not isinstance(model, Network):
        if state:
            raise InputError("`state` says which populations lock, and a plain system has none")
        return [(LOCKED,)]
    if model.kernels:  # the rest of a ring's state is its `Pattern`
        return [
            (DRIFTING if Pattern.parse(state).kind == INCOHERENT else LOCKED,) * len(model.names)
        ]
    count, words = len(model.names), _words(model, state)
    locked, drifting = (LOCKED,) * count, (DRIFTING,) * count
    if words == [SYNCHRONOUS]:
        return [locked]
    if words == [INCOHERENT]:
        return [drifting]
    if count == 1 and not words:
        return [locked, drifting]
    if words in ([], [CHIMERA]):
        if count == 1:
            raise InputError(
                "a chimera needs two populations, and this model has one: "
                f"its `state` is {SYNCHRONOUS} or {INCOHERENT}"
            )
        last = [(*locked[1:], DRIFTING)]
        others = [(*locked[:p], DRIFTING, *locked[p + 1 :]) for p in reversed(range(count - 1))]
        return last if model.is_alike else last + others + [locked, drifting] * (not words)
    for word in words:
        if word not in (LOCKED, DRIFTING):
            whole = [CHIMERA, SYNCHRONOUS, INCOHERENT] * (len(words) == 1)
            raise unknown("state", word, [*whole, LOCKED, DRIFTING])
    if len(words) != count:
        raise InputError(
            f"`state` has {len(words)} word{'s' * (len(words) > 1)}, but needs one for each "
            f"population, and the model has {count} ({', '.join(model.names)})"
        )
    return [tuple(words)]


def arrangements(count: int, are_alike: bool) -> Iterable[Roles]:
    """Every choice of roles, most locked first. Populations that `are_alike` have no order."""
    if are_alike:
        return [(LOCKED,) * (count - n) + (DRIFTING,) * n for n in range(count + 1)]
    return sorted(product((LOCKED, DRIFTING), repeat=count), key=lambda r: r.count(DRIFTING))


def kind_of(roles: Roles) -> str:
    return SYNCHRONOUS if DRIFTING not in roles else CHIMERA if LOCKED in roles else INCOHERENT


def _words(model: Network, state: StateLike) -> list[str]:
    """From words in order, or from `NAME=WORD` in any."""
    if isinstance(state, Mapping):
        state = [f"{name}={word}" for name, word in state.items()]
    if not isinstance(state, str | list | tuple | None):
        raise InputError(f"`state` must be text such as 'locked,drifting', not {state!r}")
    text = state if isinstance(state, str) else ",".join(map(str, state or ()))
    words = [word for word in re.split(r"[,;\s]+", re.sub(r"\s*=\s*", "=", text)) if word]
    if "=" not in text:
        return [word.lower() for word in words]
    given = {}
    for name, _, word in (word.rpartition("=") for word in words):
        if name not in model.names:
            raise unknown("population", name, model.names)
        given[name] = word.lower()
    if missing := [name for name in model.names if name not in given]:
        raise InputError(f"`state` does not say whether {', '.join(missing)} is locked or drifting")
    return [given[name] for name in model.names]
