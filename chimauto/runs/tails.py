"""What a run between edges does about an unbounded spread."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from chimauto.discrete.state import State
from chimauto.discrete.tails import CUT, Tailed
from chimauto.errors import InputError
from chimauto.model.roles import LOCKED

Ranges = dict[str, tuple[float, float]]
_NARROWEST = 5e-4  # of its unit: a heavy tail's edges then lie about that far from the ends
_UNKNOWN = (
    "Between edges, the stability of a state with an unbounded spread is not known, and Hopf "
    "points are not seen: `simulate` can tell."
)
_LIGHT = (
    f"Each tail is cut where it holds {CUT:g} of the oscillators. A UL point is where an edge "
    "passes that cut, and is no bifurcation."
)


def opened(system: Tailed, vary: Sequence[str], ranges: Ranges, notes: list[str]) -> Tailed:
    """With its note. A varied width of a heavy tail starts and ends short of 0."""
    settings = system.settings
    if LOCKED not in settings.roles:
        raise InputError("an incoherent state with an unbounded spread needs sinusoidal phases")
    notes += [_UNKNOWN] if system.tails.is_heavy else [_UNKNOWN, _LIGHT]
    for name in (name for name in vary if name in settings.widths and system.tails.is_heavy):
        least = _NARROWEST * float(system.units.parameters[system.free_names.index(name)])
        low, high = ranges.get(name, (0, math.inf))
        ranges[name] = max(low, least), max(high, 2 * least)
        if settings.free[name] < least:
            settings = settings.with_values({name: least})
            notes.append(f"{name} starts at {least:g}, since at 0 the edges are infinitely far.")
    return Tailed(settings, system.rules, system.natural)


def spread_values(system: Tailed, states: Sequence[State], variables: dict[str, Any]) -> None:
    """Put in the spread parameter's values at nodes and borders, from their labels."""
    for place in ("node", "border"):
        axes, labels = variables[f"{place}_label"]
        values = [
            [system.values(p, state.parameters, own) for p, own in enumerate(each)]
            for state, each in zip(states, labels, strict=True)
        ]
        is_infinite = (np.abs(labels) == 1) & system.tails.is_heavy
        variables[f"{place}_value"] = (
            axes,
            np.where(is_infinite, np.copysign(np.inf, labels), values),
        )
