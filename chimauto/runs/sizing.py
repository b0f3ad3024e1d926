"""How many nodes and harmonics a run gets, and the limits on them."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import compress
from numbers import Integral
from typing import Any

from chimauto.discrete.group import Kind
from chimauto.discrete.system import System
from chimauto.errors import InputError
from chimauto.model.definitions import Network
from chimauto.model.roles import DRIFTING, LOCKED
from chimauto.model.settings import Settings, symbol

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
    """The node counts of locked and of drifting populations, for each spread."""
    spreads, model = len(settings.spreads), settings.model
    felt = [settings.felt_spreads(population) for population in range(len(settings.roles))]
    together = max(map(sum, felt))  # in one population, whose nodes are their product

    def counts(name: str, default: list[int]) -> list[int]:
        given: Any = options.get(name)
        if given is None:
            return default
        each = list(given) if isinstance(given, list | tuple) else [given]
        checked = [count(name, n, MAX_NODES) or 1 for n in each]
        if len(checked) not in (1, spreads):
            raise InputError(f"{name} takes one number, or one for each of the {spreads} spreads")
        checked = checked * spreads if len(checked) == 1 else checked
        if (total := max(math.prod(compress(checked, each)) for each in felt)) > MAX_ALL_NODES:
            raise InputError(f"{name}: {total} in all is over the limit of {MAX_ALL_NODES}")
        return checked

    default = (count("nodes", model.nodes, MAX_NODES) or 1) if isinstance(model, Network) else 1
    if options.get("continuum"):
        if options.get("nodes") is not None:
            raise InputError("continuum accuracy chooses the nodes itself")
        locked = [CONTINUUM_NODES.get(together, 20)] * spreads
        return locked, counts("drifting_nodes", [8 if together == 1 else 4] * spreads)
    if together <= 1:
        locked = counts("nodes", [default] * spreads)
        return locked, counts("drifting_nodes", locked)
    # The product rule grows fast, and the drifting population converges with a few nodes.
    locked = counts("nodes", [min(default, round(400 ** (1 / together)))] * spreads)
    return locked, counts("drifting_nodes", [min(n, 4) for n in locked])


def collapsed(system: System, vary: Sequence[str]) -> System:
    """With one node for each spread whose width stays zero.

    A population with one node has at least two oscillators, which could move apart.
    """
    settings, values = system.settings, system.named(system.free_values)
    moving = [symbol(name) for name in vary]

    def is_open(width: str) -> bool:
        return width in values and (values[width] != 0 or settings.expression(width).has(*moving))

    def counts(role: str) -> list[int]:
        widths = [
            [w for w in settings.widths if settings.twins.get(w, w) == spread.width_name]
            for spread in settings.spreads
        ]
        pairs = zip(system.counts(role), widths, strict=True)
        return [n if any(map(is_open, each)) else 1 for n, each in pairs]

    if not isinstance(settings.model, Network):
        return system
    working = system.with_nodes(counts(LOCKED), counts(DRIFTING))
    pairs = zip(map(len, system.rules), map(len, working.rules), strict=True)
    return replace(
        working,
        copies=tuple(
            max(2, asked) // used if used == 1 else asked // used for asked, used in pairs
        ),
    )


def check_size(system: System, harmonics: int | None, form: str) -> None:
    points = 2 * (harmonics or 63) + 1
    sizes = [(len(g.rule), g.size * (1 if g.kind is Kind.POINT else points)) for g in system.groups]
    if sum(8 * nodes * block**2 for nodes, block in sizes) > MAX_BLOCK_BYTES:
        drifting = sum(len(group.rule) for group in system.groups if not group.rests)
        raise InputError(
            f"{drifting} drifting nodes with {harmonics or 63} harmonics need over "
            f"{MAX_BLOCK_BYTES / 1e9:g} GB; a few drifting nodes are enough (--drifting-nodes 6)"
        )
    unknowns = sum(nodes * block for nodes, block in sizes)
    if form == "full" and unknowns > MAX_FULL_UNKNOWNS:
        raise InputError(
            f"the full form would have about {unknowns} unknowns, and the limit is "
            f"{MAX_FULL_UNKNOWNS}: use the condensed form"
        )
