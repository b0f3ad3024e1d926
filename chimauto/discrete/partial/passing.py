"""From one layout of pieces to the next, as an edge passes an end of the spread."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from chimauto.continuum.kernel import Array
from chimauto.discrete import fourier
from chimauto.discrete.partial.anatomy import Anatomy, Members, Strip, layout_of, solved_edge
from chimauto.discrete.partial.edges import COEXISTING, Margin, at_ends, margins
from chimauto.discrete.partial.pieces import End
from chimauto.discrete.state import State
from chimauto.discrete.system import System

Edges = Mapping[End, Array]  # the folds next to some ends, within the spread or beyond it

_KICK = 0.1  # off a fold along its null vector: well within a turn, and soon left behind
_NEAR_END = 0.3  # a margin that one step could use up
_NO_CYCLE = "the unlocked oscillators fall to another rest state, not onto a cycle"


def stripped(
    system: System, state: State, near: Sequence[Margin], move: State | None = None
) -> tuple[Anatomy, Edges]:
    """Without the pieces that are leaving, and with the fields and parameters moved."""
    parts, guesses = Anatomy.of(system, state), {}
    for margin in near:
        population, side = margin.end
        if margin.leaves:
            guesses[margin.end] = parts.edges[population][-side]
            parts = parts.without_edge(margin.end)
        else:
            members = Members(system, state, layout_of(state).at(margin.end))
            guesses[margin.end] = np.append(members.slowest[-side], 2 * side - 1)
    if move:
        fields = parts.fields + move.outline().shared
        parts = replace(parts, fields=fields, parameters=parts.parameters + move.parameters)
    return parts, {
        end: solved_edge(system, end[0], guess, parts.fields, parts.parameters)
        for end, guess in guesses.items()
    }


def within(edges: Edges) -> Edges:
    return {end: edge for end, edge in edges.items() if edge[-1] * (2 * end[1] - 1) < 1}


def probed(system: System, parts: Anatomy, edges: Edges) -> State:
    """A guess for the state whose edges lie just at those ends."""
    end, edge = next(iter(edges.items()))
    parts = replace(parts, probe=edge[:-1], layout=replace(parts.layout, probe=end))
    return parts.settled(system, {end: edge[-1] for end, edge in edges.items()})


def with_probe(system: System, state: State) -> State:
    """A UL point, ready to be continued as a fold."""
    state = without_probe(state)
    return probed(system, *stripped(system, state, at_ends(system, state)))


def without_probe(state: State) -> State:
    layout = layout_of(state)
    nodes = state.nodes[:-1] if layout.probe else state.nodes
    return replace(state, nodes=nodes, layout=replace(layout, probe=None))


def across(system: System, parts: Anatomy, edges: Edges) -> State:
    """Settled, with a new piece for each of the edges that lies within its spread."""
    for end, edge in within(edges).items():
        if parts.strips[end[0]][-end[1]].rests:
            strip = cycles_through(system, parts, end[0], edge)
        else:
            guess = edge[:-1] - _escape(system, parts, end[0], edge)[0]
            strip = Strip(True, np.zeros(1), guess[None])
        parts = parts.with_edge(end, edge, strip)
    if held := parts.layout.probe:  # it must start as the node that is nearest to its fold
        assert parts.probe is not None
        guess = np.append(parts.probe, 2 * held[1] - 1)
        edge = solved_edge(system, held[0], guess, parts.fields, parts.parameters)
        return probed(system, parts, {held: edge})
    return parts.settled(system)


def cycles_through(system: System, parts: Anatomy, population: int, slowest: Array) -> Strip:
    """A guess for a slipping piece, from one oscillator's `slowest` coordinates and its label."""
    oscillator, angle = system.continuum.oscillators[population], slowest[0]
    if oscillator.reduced:
        return Strip(False, np.zeros(1), np.array([[np.cos(angle), np.sin(angle)]]))
    curve, means = _slaved(system, parts, population, slowest), np.zeros(1 + len(oscillator.fields))
    guess = np.concatenate([[angle], curve.ravel(), means])
    return Strip(False, np.zeros(1), guess[None], parts.layout.harmonics)


def refitted(system: System, state: State) -> State:
    """Settled in its fields, with the edges that they move past an end taken in or left out."""
    state, passed = without_probe(state), []
    for margin in (margin for margin in margins(system, state) if margin.value < _NEAR_END):
        with suppress(np.linalg.LinAlgError):
            if bool(within(stripped(system, state, [margin])[1])) != margin.leaves:
                passed.append(margin)
    return across(system, *stripped(system, state, passed))


def _given(system: System, parts: Anatomy, population: int, label: float) -> Array:
    constants = system.node_parameters(population)(*parts.parameters, label)
    return np.append(system.continuum.feeds[population] @ parts.fields, constants)


def _slaved(system: System, parts: Anatomy, population: int, edge: Array) -> Array:
    """(row, angle): a step from an edge's coordinates towards the curve on which F = 0."""
    oscillator = system.continuum.oscillators[population]
    angles, rows = edge[0] + fourier.grid(2 * parts.layout.harmonics + 1), slice(1, oscillator.size)
    given = _given(system, parts, population, edge[-1])
    rates, jacobian = oscillator.kernel.linearise(angles, *edge[rows], *given)
    step = np.linalg.solve(jacobian[:, rows, rows], rates[:, rows, None])[..., 0]
    return (edge[rows] - step).T


def _escape(system: System, parts: Anatomy, population: int, edge: Array) -> tuple[Array, float]:
    """A short move from a fold to the side on which the flow leaves it, and the time that takes."""
    oscillator, point = system.continuum.oscillators[population], edge[:-1]
    given, size = _given(system, parts, population, edge[-1]), oscillator.size
    left, _, right = np.linalg.svd(oscillator.kernel.linearise(*point, *given)[1][:size, :size])
    rates = oscillator.kernel(*point + _KICK * right[-1], *given)[:size]
    speed = left[:, -1] @ rates / (left[:, -1] @ right[-1])
    return _KICK * np.sign(speed) * right[-1], _KICK / abs(speed)


def beyond_edge(system: System, parts: Anatomy, population: int, edge: Array) -> str | None:
    """Why an edge is no fold on a cycle, if it is not.

    The oscillator that leaves such a fold goes round once, and comes to rest there again.
    """
    from scipy.integrate import solve_ivp

    oscillator = system.continuum.oscillators[population]
    given, size = _given(system, parts, population, edge[-1]), oscillator.size
    move, time = _escape(system, parts, population, edge)

    def past(_: float, point: Array) -> float:
        return abs(point[0] - edge[0]) - 3 * np.pi

    past.terminal = True  # type: ignore[attr-defined]
    run = solve_ivp(
        lambda _, point: oscillator.kernel(*point, *given)[:size],
        (0, 10 * time / _KICK),
        edge[:-1] + move,
        method="LSODA",
        events=past,
        rtol=1e-8,
        atol=1e-10,
    )
    turn = abs(run.y[0, -1] - edge[0])
    return COEXISTING if run.status == 1 else _NO_CYCLE if turn < 2 * np.pi - _KICK else None
