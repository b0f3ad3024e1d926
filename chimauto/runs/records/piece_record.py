"""Partly locked states in a result's dataset.

Each point has its own pieces, so arrays are padded with NaN. `unknowns` and `pieces` are the state
as it was solved. The other variables are for readers.
"""

from __future__ import annotations

import json
from collections.abc import Sequence
from dataclasses import astuple
from typing import Any

import numpy as np
import xarray as xr

from chimauto.continuum.kernel import Array
from chimauto.discrete.partial.anatomy import Members, has_curves, layout_of
from chimauto.discrete.partial.pieces import Pieces, spread_index
from chimauto.discrete.partial.tails import Tailed
from chimauto.discrete.state import State
from chimauto.discrete.system import System
from chimauto.results.populations import Population

_BY_NODE = ("node_label", "node_value", "node_weight", "node_frequency", "node_order", "node_angle")


def variables(
    system: System, states: Sequence[State], names: Sequence[Population]
) -> dict[str, Any]:
    """From states in the system's units."""
    given, limit = [system.to_user(state) for state in states], system.continuum
    shared = np.array([state.shared[: limit.shared_size] for state in given])
    rows = [[_population(system, state, p) for p in range(len(names))] for state in states]
    flat = [np.concatenate([*map(np.ravel, state.nodes), state.shared]) for state in given]
    found: dict[str, Any] = {
        "Omega": ("point", shared[:, 0]),
        "pieces": ("point", np.array([json.dumps(astuple(layout_of(s))) for s in states])),
        "unknowns": (("point", "unknown"), padded(flat)),
    }
    for name in rows[0][0]:
        each = padded([np.atleast_1d(own[name]) for row in rows for own in row])
        each = each.reshape(len(states), len(names), -1)
        axis = "node" if name in _BY_NODE else "border" if name.startswith("border") else None
        axes = ("point", "population", *filter(None, [axis]))
        found[name] = (axes, each if axis else each[..., 0])
    for population, named in enumerate(names):
        found[named("{role}_field")] = (
            ("point", named("field")),
            shared[:, limit.rows[population]],
        )
        if not named.ending:
            found[named.order] = ("point", found["order"][1][:, population])
    if isinstance(system, Tailed):
        _spread_values(system, states, found)
    return found


def _population(system: System, state: State, population: int) -> dict[str, Any]:
    (distribution,) = system.settings.distributions(population)
    pieces = layout_of(state).of(population)
    members = [Members(system, state, piece) for piece in pieces]
    labels, values, weights = (
        np.concatenate([getattr(each, name) for each in members])
        for name in ("labels", "values", "masses")
    )
    frequencies, phasors = map(
        np.concatenate, zip(*(each.means() for each in members), strict=True)
    )
    pieces = list({piece.stretch: piece for piece in pieces}.values())  # the last of each
    borders = np.array([-1, *(piece.span(state.shared)[1] for piece in pieces)])
    at_borders = system.node_parameters(population)(*state.parameters, borders)
    by_node = labels, values, weights, (state.shared[0] + frequencies) * system.units.rate
    return dict(zip(_BY_NODE, (*by_node, abs(phasors), np.angle(phasors)), strict=True)) | {
        "border_label": borders,
        "border_value": at_borders[:, spread_index(system)],
        "order": abs(weights @ phasors),
        "locked_share": np.diff(distribution.cdf(borders)) @ [piece.rests for piece in pieces],
    }


def padded(rows: Sequence[Array]) -> Array:
    longest = max(map(len, rows))
    return np.array([np.append(row, np.full(longest - len(row), np.nan)) for row in rows])


def resolution(system: System, data: xr.Dataset, adapts: tuple[bool, bool]) -> dict[str, Any]:
    """`adapts` says whether the nodes and the harmonics did."""
    layouts = [_layout(text) for text in data["pieces"].values]
    nodes = max(layout.nodes for layout in layouts)
    used = {"nodes": nodes, "adaptive_nodes": adapts[0], "method": "pieces between edges"}
    curved = (la for la in layouts if any(has_curves(system, piece) for piece in la.pieces))
    if harmonics := max((layout.harmonics for layout in curved), default=0):
        used |= {"harmonics": harmonics, "adaptive": adapts[1]}
    return used | {k: float(data[k].max()) for k in ("error", "slowest_rate") if k in data}


def _layout(text: str) -> Pieces:
    rests, frame, nodes, harmonics, probe, knots = json.loads(text)
    probe, knots = probe and tuple(probe), tuple(map(tuple, knots))
    return Pieces(tuple(map(tuple, rests)), frame, nodes, harmonics, probe, knots)


def stored_state(point: xr.Dataset, system: System, parameters: Array) -> State:
    """In the user's units."""
    bare = State((), np.zeros(0), parameters, layout=_layout(str(point["pieces"].values)))
    laid = system.of(bare)
    nodes = tuple(np.zeros((len(group.rule), group.size, 1, 1)) for group in laid.groups)
    empty = State(nodes, np.zeros(len(laid.own_terms)), np.zeros(0), layout=bare.layout)
    found = empty.filled(point["unknowns"].values)
    return State(found.nodes, found.shared, parameters, layout=bare.layout)


def _spread_values(system: Tailed, states: Sequence[State], variables: dict[str, Any]) -> None:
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
