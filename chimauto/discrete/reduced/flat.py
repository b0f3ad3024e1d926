"""A few complex nodes written out as one plain system, with the mean fields put in.

In a frame, the coordinates are r, the modulus of one node's a, and b = a / (that node's a) for the
others. With g = (da/dt) / r in a frame at rest, r' = r Re g_0, b' = g - b g_0 and Omega = Im g_0.
These stay regular where all order parameters vanish together, at the onset of synchrony.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import sympy

from chimauto.continuum.analytic import dummy
from chimauto.continuum.chart import Chart, Coordinate
from chimauto.continuum.kernel import Kernel
from chimauto.continuum.limit import exact
from chimauto.continuum.oscillator import Continuum, Oscillator
from chimauto.discrete.group import Group

ROOM = 1e-3  # beyond |a| = 1, since identical locked oscillators lie on that very edge
_SWEEPS = 2  # a mean may hold a shared state, which holds no mean


class Node(NamedTuple):
    """All that goes into one node's formulas, so that they can be cached."""

    name: str
    kernel: Kernel
    constants: tuple[sympy.Expr, ...]
    weight: float
    feeds: tuple[tuple[float, ...], ...]
    rows: tuple[int, ...]
    states: tuple[str, ...]  # the names of shared ones, if that is what it holds


@dataclass(frozen=True)
class Flat:
    """`shared` takes the inputs of the `continuum`'s kernel to the network's shared unknowns."""

    continuum: Continuum
    shared: Kernel


def nodes_of(groups: Sequence[Group], names: Sequence[str], endings: Sequence[str]) -> list[Node]:
    """`names` are those of the parameters that the groups' settings take."""
    found = []
    for group in groups:
        ending, positions = endings[group.population], group.settings.inputs[len(names) :]
        states = group.kernel.labels[group.size : -1] if group.rests else ()
        for index, row in enumerate(group.rule.positions):
            given = dict(zip(positions, map(_number, row), strict=True))
            node = Node(
                ending + f"_{index + 1}" * (len(group.rule) > 1),
                group.kernel,
                tuple(output.xreplace(given) for output in group.settings.outputs),
                float(group.rule.weights[index]),
                tuple(map(tuple, group.feeds.tolist())),
                tuple(group.rows.tolist()),
                states,
            )
            found.append(node)
    return found


@lru_cache(maxsize=32)
def flattened(
    nodes: tuple[Node, ...], parameters: tuple[sympy.Symbol, ...], pin: int | None
) -> Flat:
    """`pin` is the node that fixes the frame."""
    reference = "" if pin is None else f"a{nodes[pin].name}"
    r = dummy(f"abs_{reference}")
    coordinates: dict[sympy.Symbol, str] = {}
    values: list[list[sympy.Expr]] = []
    for index, node in enumerate(nodes):
        if index == pin:
            own = {r: f"abs({reference})"}
        elif node.states:
            own = {dummy(state + node.name): state + node.name for state in node.states}
        else:
            name = f"a{node.name}" + f"/{reference}" * bool(reference)
            own = {dummy(f"{part}_a{node.name}"): f"{part}({name})" for part in ("re", "im")}
        coordinates |= own
        scale = r if reference and not node.states else 1
        values.append([r, sympy.S.Zero] if index == pin else [scale * x for x in own])

    def outputs(node: Node, own: list[sympy.Expr], shared: list[sympy.Expr]) -> list[sympy.Expr]:
        read = [
            sympy.Add(*(sympy.nsimplify(f) * x for f, x in zip(row, shared, strict=True) if f))
            for row in node.feeds
        ]
        given = dict(zip(node.kernel.inputs, [*own, *read, *node.constants], strict=True))
        return [output.xreplace(given) for output in node.kernel.outputs[:-1]]

    shared = [sympy.S.Zero] * len(nodes[0].feeds[0])
    for _ in range(_SWEEPS):
        sums = [sympy.S.Zero] * len(shared)
        for node, at in zip(nodes, values, strict=True):
            for row, part in zip(node.rows, outputs(node, at, shared)[len(at) :], strict=True):
                sums[row] += _number(node.weight) * part * int(row > 0)
        shared = sums
    each = [outputs(node, at, shared)[: len(at)] for node, at in zip(nodes, values, strict=True)]
    rates = [rate for own in each for rate in own]
    if pin is not None:
        rates, (growth, shared[0]) = [], (_over(rate, r) for rate in each[pin])
        for index, (node, at, moves) in enumerate(zip(nodes, values, each, strict=True)):
            if index == pin or node.states:
                rates += moves if node.states else moves[:1]
                continue
            (x, y), (dx, dy) = (part / r for part in at), (_over(rate, r) for rate in moves)
            rates += [dx - x * growth + y * shared[0], dy - y * growth - x * shared[0]]
    margins = {f"abs({reference}) > 0": r} if reference else {}
    for node, at in zip(nodes, values, strict=True):
        if not node.states:
            margins[f"abs(a{node.name}) < 1"] = _number(1 + 2 * ROOM) - at[0] ** 2 - at[1] ** 2
    inputs, words = (*coordinates, *parameters), [f"d {x}/dt" for x in coordinates.values()]
    kernel = Kernel(inputs, (*rates, sympy.S.Zero), (*words, "diffusion"), len(parameters))
    chart = Chart(
        tuple(
            Coordinate(x, label, lambda rates: sympy.S.Zero, 0.5, label)
            for x, label in coordinates.items()
        ),
        {},
    )
    limit = Continuum(
        (Oscillator(chart, (), kernel),),
        feeds=(np.zeros((0, 0)),),
        domain=Kernel(inputs, tuple(margins.values()), tuple(margins)),
    )
    return Flat(limit, Kernel(inputs, tuple(shared), ("shared unknown",) * len(shared)))


def _number(value: float) -> sympy.Expr:
    return exact(sympy.Float(float(value), 17))


def _over(expression: sympy.Expr, r: sympy.Symbol) -> sympy.Expr:
    """Divided by r, which cancels in every term that plainly holds it as a factor."""
    found = _cancelled(expression, r)
    if found is None and expression.is_Add:
        return sympy.Add(*(_over(term, r) for term in expression.args))
    return expression / r if found is None else found


def _cancelled(node: sympy.Expr, r: sympy.Symbol) -> sympy.Expr | None:
    if node == r:
        return sympy.S.One
    if node.is_Add:
        terms = [_cancelled(term, r) for term in node.args]
        return None if any(term is None for term in terms) else sympy.Add(*terms)
    for index, factor in enumerate(node.args if node.is_Mul else ()):
        if (found := _cancelled(factor, r)) is not None:
            return sympy.Mul(*node.args[:index], found, *node.args[index + 1 :])
    if node.is_Pow and node.exp.is_Integer and node.exp > 0:
        found = _cancelled(node.base, r)
        return None if found is None else found * node.base ** (node.exp - 1)
    return None
