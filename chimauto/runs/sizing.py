"""How many nodes and harmonics a run gets, and the limits on them."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from numbers import Integral
from typing import Any

from chimauto.continuum.limit import Drift
from chimauto.discrete.system import System
from chimauto.errors import InputError
from chimauto.model.definitions import Network
from chimauto.model.settings import Settings, drifting_name, symbol

MAX_NODES = 5000
MAX_ALL_NODES = 250_000  # over several spreads
# For each spread, by their number: folds are then within about 2e-5 and 5e-4 of the limit.
CONTINUUM_NODES = {1: 480, 2: 100}
MAX_HARMONICS = 511
MAX_FULL_UNKNOWNS = 6000
MAX_BLOCK_BYTES = 4e9  # the factors of every drifting block are held at once


def count(name: str, value: object, largest: int) -> int | None:
    if value is None:
        return None
    if isinstance(value, bool) or not isinstance(value, Integral) or not 1 <= int(value) <= largest:
        raise InputError(f"{name} must be a whole number from 1 to {largest}, not {value}")
    return int(value)


def node_counts(settings: Settings, options: Mapping[str, Any]) -> tuple[list[int], list[int]]:
    """The node counts of each population, for each spread."""
    spreads, model = len(settings.spreads), settings.model

    def counts(name: str, default: list[int]) -> list[int]:
        given: Any = options.get(name)
        if given is None:
            return default
        each = list(given) if isinstance(given, list | tuple) else [given]
        checked = [count(name, n, MAX_NODES) or 1 for n in each]
        if len(checked) not in (1, spreads):
            raise InputError(f"{name} takes one number, or one for each of the {spreads} spreads")
        checked = checked * spreads if len(checked) == 1 else checked
        if math.prod(checked) > MAX_ALL_NODES:
            raise InputError(
                f"{name}: {math.prod(checked)} in all is over the limit of {MAX_ALL_NODES}"
            )
        return checked

    default = (count("nodes", model.nodes, MAX_NODES) or 1) if isinstance(model, Network) else 1
    if options.get("continuum"):
        if options.get("nodes") is not None:
            raise InputError("continuum accuracy chooses the nodes itself")
        locked = [CONTINUUM_NODES.get(spreads, 20)] * spreads
        return locked, counts("drifting_nodes", [8 if spreads == 1 else 4] * spreads)
    if spreads <= 1:
        locked = counts("nodes", [default] * spreads)
        return locked, counts("drifting_nodes", locked)
    # The product rule grows fast, and the drifting population converges with a few nodes.
    locked = counts("nodes", [min(default, round(400 ** (1 / spreads)))] * spreads)
    return locked, counts("drifting_nodes", [min(n, 4) for n in locked])


def collapsed(system: System, vary: Sequence[str]) -> System:
    """With one node for each spread whose width stays zero."""
    settings, values = system.settings, system.named(system.free_values)
    moving = [symbol(name) for name in vary]

    def is_open(width: str) -> bool:
        return width in values and (values[width] != 0 or settings.expression(width).has(*moving))

    def counts(shape: Sequence[int]) -> list[int]:
        widths = [(s.width_name, drifting_name(s.width_name)) for s in settings.spreads]
        return [n if any(map(is_open, pair)) else 1 for n, pair in zip(shape, widths, strict=True)]

    if not settings.spreads:
        return system
    return system.with_nodes(counts(system.locked.shape), counts(system.drifting.shape))


def check_size(system: System, harmonics: int | None, form: str) -> None:
    curves = system.continuum.drift is Drift.CURVE
    block = system.continuum.size * (2 * (harmonics or 63) + 1) if curves else 2
    if 8 * len(system.drifting) * block**2 > MAX_BLOCK_BYTES:
        raise InputError(
            f"{len(system.drifting)} drifting nodes with {harmonics or 63} harmonics need over "
            f"{MAX_BLOCK_BYTES / 1e9:g} GB; a few drifting nodes are enough (--drifting-nodes 6)"
        )
    unknowns = len(system.locked) * system.continuum.size + len(system.drifting) * block
    if form == "full" and unknowns > MAX_FULL_UNKNOWNS:
        raise InputError(
            f"the full form would have about {unknowns} unknowns, and the limit is "
            f"{MAX_FULL_UNKNOWNS}: use the condensed form"
        )
