"""The ranges that a user gives to varied parameters."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any

from chimauto.errors import InputError
from chimauto.model.expressions import parse_number
from chimauto.model.settings import Settings

Ranges = Mapping[Any, tuple[Any, Any]]


def checked_ranges(
    settings: Settings, vary: Sequence[str], given: Ranges
) -> dict[str, tuple[float, float]]:
    ranges = {}
    for typed, ends in given.items():
        name = settings.name_of(typed)
        if name not in vary:
            raise InputError(f"{name} has a range but is not varied")
        if isinstance(ends, str) or not isinstance(ends, Sequence) or len(ends) != 2:
            raise InputError(f"the range of {name} must be a pair (low, high)")
        try:
            low, high = sorted(
                limit if end in (None, "") else parse_number(end)
                for end, limit in zip(ends, (-math.inf, math.inf), strict=True)
            )
        except InputError as error:
            raise InputError(f"the range of {name}: {error}") from None
        if low == high:
            raise InputError(f"the range of {name} is empty: both ends are {low:g}")
        ranges[name] = (low, high)
    return ranges


def inside(
    settings: Settings,
    ranges: Mapping[str, tuple[float, float]],
    given: Mapping[Any, Any],
    notes: list[str],
) -> Settings:
    """Move a default starting value into its range. One that the user chose is never moved."""
    for name, (low, high) in ranges.items():
        value = settings.free[name]
        if not low <= value <= high:
            if name in map(settings.name_of, given):
                raise InputError(f"{name} starts at {value:g}, outside its range {low:g}:{high:g}")
            settings = settings.with_values({name: min(max(value, low), high)})
            notes.append(f"{name} starts at {settings.free[name]:g}, the nearest end of its range.")
    return settings
