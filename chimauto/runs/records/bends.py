"""How a branch bends between its points, which is what its picture needs of the tangents."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
import xarray as xr

from chimauto.continuum.kernel import Array
from chimauto.discrete.state import State
from chimauto.discrete.system import System
from chimauto.results.smooth import THIRDS
from chimauto.runs.records.restore import stored_as
from chimauto.tracing.guard import Segment
from chimauto.tracing.point import Point

_LARGEST_TURN = 1.0  # radians. Beyond it a tangent may be that of another branch, which crosses.


def bends(system: System, points: Sequence[Point], start: int = 0, prefix: str = "") -> xr.Dataset:
    """For the step after each point, its length, and how far each quantity leaves its chord.

    That is at THIRDS of the cubic through both ends and their tangents, and NaN without those.
    A gap has no length. The points before the `start` were found in reverse order.
    """
    lengths = np.zeros(len(points))
    found: list[dict[str, Array]] = [{} for _ in points]
    for index, (first, last) in enumerate(pairwise(points)):
        if (last if index >= start else first).after_gap:
            lengths[index] = np.nan
        elif segment := _segment(first, last):
            lengths[index] = segment.length
            has_tangents = first.tangent.largest() and last.tangent.largest()  # none is restored
            if has_tangents and segment.turn < _LARGEST_TURN:
                found[index] = _off_the_chord(system, segment, is_whole=not first.state.layout)
    names = list(dict.fromkeys(name for each in found for name in each))
    values = [[each.get(name, THIRDS * np.nan) for name in names] for each in found]
    along, bent = prefix.rstrip("_") or "point", f"{prefix}bent"
    shaped = np.reshape(values, (len(points), len(names), len(THIRDS)))
    return xr.Dataset(
        {
            f"{prefix}step_length": (along, lengths),
            f"{prefix}bend": ((along, bent, "third"), shaped),
        },
        {bent: np.array(names, dtype=str)},
    )


def with_earlier_steps(data: xr.Dataset, earlier: xr.Dataset, first: int) -> xr.Dataset:
    """With the bends and gaps of a branch that it holds, from its point `first` on."""
    if "bend" not in earlier:
        return data
    names = list(dict.fromkeys([*data["bent"].values, *earlier["bent"].values]))
    data, earlier = (each.reindex(bent=np.array(names, dtype=str)) for each in (data, earlier))
    for name in ("bend", "step_length"):
        data[name].values[first : first + earlier.sizes["point"] - 1] = earlier[name].values[:-1]
    return data


def _segment(first: Point, last: Point) -> Segment | None:
    """None between unlike states, as from the fixed point at which a curve of orbits ends."""
    if type(first.state.clock) is not type(last.state.clock):
        return None
    if bool(first.state.layout) != bool(last.state.layout):
        return None
    if not len(first.kept):  # a collocated orbit, whose one node counts
        first = replace(first, kept=(np.zeros(1, int),))
    try:
        segment = Segment.between(first, last)
        return segment if segment.length else None
    except ValueError:  # their arrays differ in shape
        return None


def _off_the_chord(system: System, segment: Segment, is_whole: bool) -> dict[str, Array]:
    states = [segment.start.state, *map(segment.at, THIRDS), segment.end.state]
    return {
        name: values[1:-1] - (values[0] + THIRDS * (values[-1] - values[0]))
        for name, values in _quantities(system, states, is_whole).items()
    }


def _quantities(system: System, states: Sequence[State], is_whole: bool) -> dict[str, Array]:
    """Those that cost next to nothing, by their names in a result."""
    limit, rate, found = system.continuum, system.units.rate, {}
    if states[0].clock:
        found["period"] = np.array([state.period / rate for state in states])
    elif not limit.is_network:
        values = np.array([state.plain[0] for state in states]) * system.units.coordinates
        found |= {c.label: each for c, each in zip(limit.chart.coordinates, values.T, strict=True)}
    elif system.has_frame:
        found["Omega"] = np.array([state.shared[0] * rate for state in states])
    if limit.is_network and is_whole and type(system) is System and not states[0].clock:
        for index, (each, group) in enumerate(zip(stored_as(system), system.groups, strict=True)):
            phasors = group.phasors(np.array([state.nodes[index] for state in states]))
            found[f"phase_order_{each.name}"] = np.abs(phasors[..., 0] @ group.rule.weights)
    named = [system.named(state.parameters) for state in states]
    parameters = {name: np.array([each[name] for each in named]) for name in named[0]}
    return parameters | {name + "_" * (name in parameters): v for name, v in found.items()}
