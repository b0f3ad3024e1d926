"""Reading what a simulation is given for each population: sizes, and starting arrays."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from chimauto.continuum.kernel import Array
from chimauto.errors import InputError, unknown
from chimauto.model.definitions import Network
from chimauto.network.checks import whole
from chimauto.network.equations import real_equations

SizeLike = int | str | Sequence[int] | Mapping[Any, int]


def counts_of(model: Network, size: object) -> tuple[int, ...]:
    """From one size for all, a list or a dict, or from the text `510,490` or `E=800,I=200`."""
    names = model.names
    if isinstance(size, str) and "=" in size:
        size = _by_name(model, "size", [_assignment(word) for word in size.split(",")])
    elif isinstance(size, str) and "," in size:
        size = [word.strip() for word in size.split(",")]
    elif isinstance(size, Mapping):
        size = _by_name(model, "size", list(size.items()))
    if not (isinstance(size, list | tuple) or np.ndim(size)):  # type: ignore[arg-type]
        return (whole("size", size, 1),) * len(names)
    sizes: list[object] = list(size)  # type: ignore[call-overload]
    if len(sizes) != len(names):
        raise InputError(
            f"size has {len(sizes)} number{'s' * (len(sizes) != 1)}, and the model has "
            f"{len(names)} population{'s' * (len(names) > 1)} ({', '.join(names)}): give one "
            "number for all, or a list with one for each"
        )
    return tuple(
        whole(f"the size of population {n}", s, 1) for n, s in zip(names, sizes, strict=True)
    )


def given_state(model: Network, counts: Sequence[int], start: Any) -> Array:
    """An array like a snapshot, or a list or dict of each population's (coordinate, oscillator)."""
    equations = real_equations(model)
    members = equations.members * (len(counts) // len(equations.members))
    shape = (len(counts), equations.coordinates, max(counts))
    if isinstance(start, Mapping):
        start = _by_name(model, "start", list(start.items()))
    try:
        state = np.zeros(shape)
        for into, given, member, count in zip(state, start, members, counts, strict=True):
            values, rows = np.asarray(given), [row for row, _ in member.rates]
            if values.shape == shape[1:]:
                values = values[rows, :count]
            if values.dtype.kind not in "iuf" or values.shape != (len(rows), count):
                raise ValueError
            into[rows, :count] = values
        usable = bool(np.isfinite(state).all())
    except (TypeError, ValueError):
        usable = False
    if not usable:
        raise InputError(
            "start must be a word such as 'chimera', a result, or an array of finite real numbers "
            f"of shape {shape}: (population, coordinate, oscillator). It may also be a list "
            "with each population's own (coordinate, oscillator)"
        )
    return state


def _assignment(word: str) -> tuple[str, str]:
    if not (match := re.fullmatch(r"\s*(\w+)\s*=([^=]+)", word)):
        raise InputError(f"size takes NAME=N for each population, not {word.strip()!r}")
    return match[1], match[2].strip()


def _by_name(model: Network, what: str, entries: Sequence[tuple[object, Any]]) -> list[Any]:
    given = {}
    for key, value in entries:
        if (name := str(key)) not in model.names:
            raise unknown("population", name, model.names)
        if name in given:
            raise InputError(f"{what} is given twice for population {name}")
        given[name] = value
    if missing := [name for name in model.names if name not in given]:
        raise InputError(f"{what} is not given for population {', '.join(missing)}")
    return [given[name] for name in model.names]
