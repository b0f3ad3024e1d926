"""Edges that enter or leave a spread, and what ends the description by pieces."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from chimauto.continuum.kernel import Array
from chimauto.discrete import fourier
from chimauto.discrete.anatomy import Anatomy, Members, Strip, layout_of, newton, solved_edge
from chimauto.discrete.pieces import End, Piece
from chimauto.discrete.state import State
from chimauto.discrete.system import System

# These are in an oscillator's own units, which are of order 1.
_KICK = 0.1  # off a fold along its null vector: well within a turn, and soon left behind
_OFF_EDGE = 0.05  # the cycle next to an edge passes some hundred times nearer to its rest state
_NEAR_CENTRE = 1e-3
_ALIKE = 1e-4  # between mean fields at a branch point, which is placed to about 1e-7
_THINNEST = 1e-4  # of the half-width: a piece between two edges

COEXISTING = (
    "rest and cycle coexist for some oscillators (as with large inertia), so their history decides "
    "which of them lock, and the method ends"
)
_NO_CYCLE = "the unlocked oscillators fall to another rest state, not onto a cycle"
_HOPF_EDGE = "some locked oscillators lose their rest state in a Hopf point, so the edge is no fold"
_WITHIN = (
    "oscillators {} away from the ends of the spread, or all at once; edges are only followed in "
    "from an end"
)


@dataclass(frozen=True)
class Margin:
    """It falls through 0 as an edge enters the spread at an `end`, or `leaves` it there."""

    end: End
    leaves: bool
    value: float


def margins(system: System, state: State) -> list[Margin]:
    layout, found, gaps = layout_of(state), [], {}
    for end in layout.ends:
        piece, side = layout.at(end), end[1]
        if piece.borders != (None, None):
            low, high = piece.span(state.shared)
            found.append(Margin(end, True, high - low))
        if end != layout.probe:
            if piece not in gaps:
                members = Members(system, state, piece)
                gaps[piece] = members.s, members.gaps()
            s, own = (each[::-1] if side else each for each in gaps[piece])
            near, next_to = 1 - np.abs(np.sin(np.pi * s[:2] / 2))
            at_end = own[0] - (own[1] - own[0]) * near / (next_to - near)
            found.append(Margin(end, False, at_end / np.abs(own).max()))
    return found


def has_jumped(system: System, state: State) -> bool:
    """Whether a piece's outermost nodes, though not all, are on the wrong side of a fold."""
    gaps = (Members(system, state, piece).gaps() for piece in layout_of(state).pieces)
    return any(min(own[0], own[-1]) <= 0 < own.max() for own in gaps)


def is_own_mirror(system: System, state: State) -> bool:
    """Whether two populations that could change places have the same mean fields."""
    settings, limit = system.settings, system.continuum
    if len(settings.roles) != 2 or len(limit.kinds) > 1 or settings.twins:
        return False
    difference = np.abs(state.shared[limit.rows[0]] - state.shared[limit.rows[1]]).max()
    return settings.distributions(0) == settings.distributions(1) and bool(difference < _ALIKE)


def stripped(system: System, state: State, margin: Margin) -> tuple[Anatomy, Array]:
    """Without any piece that is leaving, and a guess for the edge that is near that end."""
    parts, (population, side) = Anatomy.of(system, state), margin.end
    if margin.leaves:
        return parts.without_edge(margin.end), parts.edges[population][-side]
    members = Members(system, state, layout_of(state).at(margin.end))
    return parts, np.append(members.slowest[-side], 2 * side - 1)


def probed(system: System, parts: Anatomy, end: End, edge: Array) -> State:
    """A guess for the state whose edge lies just at an end."""
    edge = solved_edge(system, end[0], edge, parts.fields, parts.parameters)
    parts = replace(parts, probe=edge[:-1], layout=replace(parts.layout, probe=end))
    return parts.settled(system, {end: edge[-1]})


def with_probe(system: System, state: State) -> State:
    """A state whose edge lies at an end, ready to be continued as a fold."""
    margin = nearest_end(system, state)
    parts, edge = stripped(system, state, margin)
    return probed(system, parts, margin.end, edge)


def nearest_end(system: System, state: State) -> Margin:
    entering = (margin for margin in margins(system, state) if not margin.leaves)
    return min(entering, key=lambda margin: abs(margin.value))


def without_probe(state: State) -> State:
    layout = layout_of(state)
    nodes = state.nodes[:-1] if layout.probe else state.nodes
    return replace(state, nodes=nodes, layout=replace(layout, probe=None))


def across(system: System, parts: Anatomy, end: End, edge: Array) -> State:
    """Settled, with a new piece at that end if the fields put the `edge` within the spread."""
    edge = solved_edge(system, end[0], edge, parts.fields, parts.parameters)
    if edge[-1] * (2 * end[1] - 1) >= 1:
        return parts.settled(system)
    oscillator, point = system.continuum.oscillators[end[0]], edge[:-1]
    rests, harmonics = not parts.strips[end[0]][-end[1]].rests, 0
    if rests:
        guess = point - _escape(system, parts, end[0], edge)[0]
    elif oscillator.reduced:
        guess = np.array([np.cos(point[0]), np.sin(point[0])])
    else:
        harmonics, means = parts.layout.harmonics, np.zeros(1 + len(oscillator.fields))
        guess = np.concatenate([point[:1], _slaved(system, parts, end[0], edge).ravel(), means])
    strip = Strip(rests, np.zeros(1), guess[None], harmonics)
    return parts.with_edge(end, edge, strip).settled(system)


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


def obstacle(system: System, state: State) -> str | None:
    """Why pieces do not describe this state, or None if they do."""
    for piece in layout_of(state).pieces:
        members, (low, high) = Members(system, state, piece), piece.span(state.shared)
        offsets = fourier.grid(2 * max(members.harmonics, 7) + 1)
        if None not in piece.borders and high - low < _THINNEST:
            return (
                f"two edges meet, and the {'locked' if piece.rests else 'slipping'} piece vanishes"
            )
        if members.oscillator.chart.plane and members.coordinates(offsets)[1].min() < _NEAR_CENTRE:
            return "some oscillators reach the centre, so their curve is no graph over the angle"
        if piece.rests:
            rates = np.linalg.eigvals(members.blocks()).ravel()
            if (growing := rates[rates.real >= 0]).size:
                return _HOPF_EDGE if growing.imag.any() else _WITHIN.format("unlock")
        elif np.ptp(np.sign(members.speeds(offsets))):
            return _WITHIN.format("lock")
        elif members.oscillator.size > 1 and _could_rest(state, piece, members):
            return COEXISTING
    return None


def _could_rest(state: State, piece: Piece, members: Members) -> bool:
    """Whether a cycle misses the fold at its edge, or the slowest has a stable rest state too."""
    slowest, layout = members.slowest, layout_of(state)
    for side, border in enumerate(piece.borders):
        if border is not None:
            miss = slowest[-side] - state.blocks(layout.edge_group(border))[0, :-1]
            if max(abs(np.exp(1j * miss[0]) - 1), *np.abs(miss[1:])) > _OFF_EDGE:
                return True
    if piece.borders == (None, None):
        node = members.gaps().argmin()
        given = [each[min(node, len(each) - 1), 0] for each in members.given]
        before = -np.sign(members.speeds(np.zeros(1))[node, 0]) * np.eye(slowest.shape[1])[:1]
        with suppress(np.linalg.LinAlgError):
            kernel = members.oscillator.kernel
            rest = newton(kernel, slowest[node] + before, given, iterations=12)[0]
            blocks = members.blocks(rest.repeat(len(slowest), axis=0))
            return bool(np.linalg.eigvals(blocks[node]).real.max() < 0)
    return False
