"""A ring's states in a result's dataset.

`ring` and `unknowns` are the state as it was solved. The other variables are for readers.
"""

from __future__ import annotations

import json
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

import numpy as np
import xarray as xr

from chimauto.continuum.kernel import Array
from chimauto.discrete.group import Kind
from chimauto.discrete.rings.arcs import Arcs
from chimauto.discrete.rings.layout import Fields, Ring, oscillator_of, ring_of
from chimauto.discrete.rings.sites import Sites
from chimauto.discrete.rings.twisted import Twisted
from chimauto.discrete.state import State
from chimauto.discrete.system import System
from chimauto.model.roles import LOCKED
from chimauto.network.ring_shapes import mixed
from chimauto.runs.records.piece_record import padded

POSITIONS = np.linspace(-np.pi, np.pi, 401)
_LAYOUTS: dict[str, type[Ring]] = {each.__name__.lower(): each for each in (Arcs, Sites, Twisted)}
_METHODS = {
    Arcs: "arcs between edges",
    Sites: "a smooth profile",
    Twisted: "one site for the whole ring",
}


def variables(system: System, states: Sequence[State]) -> tuple[dict[str, Any], dict[str, Any]]:
    """The variables and the coordinates, from states in the system's units."""
    given, oscillator = [system.to_user(state) for state in states], oscillator_of(system)
    rows = [_point(system, state) for state in states]
    texts = [json.dumps([type(s.layout).__name__.lower(), asdict(ring_of(s))]) for s in states]
    found: dict[str, Any] = {
        "Omega": ("point", [state.shared[0] for state in given]),
        "ring": ("point", np.array(texts)),
        "unknowns": (
            ("point", "unknown"),
            padded([np.concatenate([*map(np.ravel, s.nodes), s.shared]) for s in given]),
        ),
        "modes": ("point", [len(ring_of(state).waves) for state in states]),
    }
    for name in rows[0]:
        axis = (
            "position"
            if name.startswith("profile")
            else "edge"
            if name == "edge_position"
            else "population"
        )
        found[name] = (("point", axis), padded([np.atleast_1d(row[name]) for row in rows]))
    names = {"population": system.settings.model.names, "field": oscillator.fields}  # type: ignore[attr-defined]
    local = [_local(system, state) for state in states]
    found["profile_field"] = (("point", "position", "field"), np.array(local))
    return found, {"position": POSITIONS} | {k: np.array(v, dtype=str) for k, v in names.items()}


def _local(system: System, state: State) -> Array:
    """(position, field), in the user's units."""
    layout, fields = ring_of(state), Fields.of(system, state)
    sizes = system.units.fields * [size for _, size in oscillator_of(system).weighings]
    if not isinstance(layout, Twisted):
        return fields.at(POSITIONS) * sizes
    harmonics = layout.harmonics(system)
    turns = np.exp(
        1j * layout.twists * np.outer(POSITIONS, np.arange(len(harmonics)) - len(harmonics) // 2)
    )
    return np.tensordot(turns, harmonics @ np.append(layout.local(fields), 1), 1).real * sizes


def _point(system: System, state: State) -> dict[str, Any]:
    layout = ring_of(state)
    order, share = layout.totals(system, state)
    phasors, speeds, locked = layout.profile(system, state, POSITIONS)
    angles = layout.oscillators(system, state, POSITIONS, mixed(len(POSITIONS)))[0]
    return {
        "order": _order(system, state, abs(order)),
        "phase_order": abs(order),
        "locked_share": share,
        "edge_position": layout.borders(state)[1:-1] if isinstance(layout, Arcs) else np.zeros(0),
        "profile_order": np.abs(phasors),
        "profile_angle": np.angle(phasors),
        "profile_frequency": (state.shared[0] + speeds) * system.units.rate,
        "profile_locked": locked,
        "profile_snapshot": np.angle(np.exp(1j * angles)),
    }


def _order(system: System, state: State, of_phases: float) -> float:
    """The modulus of the mean of a complex state, if the model takes one."""
    oscillator, layout = oscillator_of(system), ring_of(state)
    plane, means = oscillator.chart.plane, Fields.of(system, state).modes[0] * system.units.fields
    starts = [f"{part}(around({plane.states[0]}," for part in ("re", "im")] if plane else []
    rows = [[name.startswith(start) for name in oscillator.fields] for start in starts]
    if (
        not rows
        or not np.any(rows, axis=1).all()
        or (isinstance(layout, Twisted) and layout.twists)
    ):
        return of_phases
    return float(np.hypot(*means[np.argmax(rows, axis=1)]))


def resolution(system: System, data: xr.Dataset, adapts: tuple[bool, bool]) -> dict[str, Any]:
    """`adapts` says whether the nodes and the harmonics did."""
    layouts = [_layout(text) for text in data["ring"].values]
    used: dict[str, Any] = {"method": _METHODS[type(layouts[0])]}
    if arcs := [layout for layout in layouts if isinstance(layout, Arcs)]:
        used |= {"nodes": max(sum(each.counts) for each in arcs)}
        used |= {} if adapts[0] else {"given_nodes": arcs[0].nodes}
        if harmonics := max(each.curves(system) for each in arcs):
            used |= {"harmonics": harmonics, "adaptive": adapts[1]}
    elif not isinstance(layouts[0], Twisted):
        used |= {"nodes": max(each.count for each in layouts if isinstance(each, Sites))}
    else:
        count = system.counts(LOCKED)
        return used | (
            {"nodes": count[0], "given_nodes": count[0]} if max(count, default=1) > 1 else {}
        )
    used["modes"] = int(data["modes"].max())
    return used | {k: float(data[k].max()) for k in ("error", "slowest_rate") if k in data}


def _layout(text: str) -> Ring:
    kind, given = json.loads(text)
    fields: dict[str, Any] = {k: tuple(v) if isinstance(v, list) else v for k, v in given.items()}
    return _LAYOUTS[kind](**fields)


def stored_state(point: xr.Dataset, system: System, parameters: Array) -> State:
    """In the user's units."""
    bare = State((), np.zeros(0), parameters, layout=_layout(str(point["ring"].values)))
    laid, values = system.of(bare), point["unknowns"].values
    count = np.isfinite(values).sum() - len(laid.own_terms)
    nodes = tuple(
        np.zeros((len(g.rule), g.size, 1, count // len(g.rule) if g.kind is Kind.DENSITY else 1))
        for g in laid.groups
    )
    found = State(nodes, np.zeros(len(laid.own_terms)), np.zeros(0)).filled(values)
    return State(found.nodes, found.shared, parameters, layout=bare.layout)
