"""How near edges are to the ends of a spread, and what ends the description by pieces."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from chimauto.continuum.kernel import Array
from chimauto.discrete import fourier
from chimauto.discrete.partial.anatomy import Members, layout_of, newton
from chimauto.discrete.partial.pieces import HARMONICS, End, Piece
from chimauto.discrete.state import State
from chimauto.discrete.system import System

# These are in an oscillator's own units, which are of order 1.
_OFF_EDGE = 0.05  # the cycle next to an edge passes some hundred times nearer to its rest state
_NEAR_CENTRE = 1e-3  # a radius at which the angle's rate is a thousand times its usual
_ALIKE = 1e-4  # between mean fields at a branch point, which is placed to about 1e-7
_TWINS = 1e-7  # between margins that a symmetry makes equal
_FAINTEST = 0.01  # the order parameter that fixes the frame
_TRIES = 12  # iterations: a rest state that takes more is not by the slow passage
_THINNEST = 1e-4  # of the half-width: a piece between two edges

COEXISTING = (
    "rest and cycle coexist for some oscillators (as with large inertia), so their history decides "
    "which of them lock, and the method ends"
)
AT_CENTRE = "some oscillators reach the centre, so their curve is no graph over the angle"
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
    """All but those that a probe holds at 0."""
    layout, found, gaps = layout_of(state), [], {}
    for end in layout.ends:
        piece, side = layout.at(end), end[1]
        if piece.borders != (None, None):
            low, high = piece.span(state.shared)
            found.append(Margin(end, True, high - low))
        if piece not in gaps:
            members = Members(system, state, piece)
            gaps[piece] = members.s, members.gaps()
        s, own = (each[::-1] if side else each for each in gaps[piece])
        near, next_to = 1 - np.abs(np.sin(np.pi * s[:2] / 2))
        at_end = own[0] - (own[1] - own[0]) * near / (next_to - near)
        found.append(Margin(end, False, at_end / np.abs(own).max()))
    held = [m.value for m in found if m.end == layout.probe and not m.leaves]
    return [m for m in found if m.leaves or not any(abs(m.value - v) < _TWINS for v in held)]


def is_past(system: System, state: State) -> bool:
    """Whether an edge has passed an end or a knot, or a node has passed an edge."""
    spans = (piece.span(state.shared) for piece in layout_of(state).pieces)
    lengths = [high - low for low, high in spans]
    return min(*lengths, *(margin.value for margin in margins(system, state))) < 0 or has_jumped(
        system, state
    )


def has_jumped(system: System, state: State) -> bool:
    """Whether a piece's outermost nodes, though not all, are on the wrong side of a fold."""
    gaps = (Members(system, state, piece).gaps() for piece in layout_of(state).pieces)
    return any(min(own[0], own[-1]) <= 0 < own.max() for own in gaps)


def is_own_mirror(system: System, state: State) -> bool:
    """Whether a chimera's two populations could change places, and have the same mean fields."""
    settings, limit = system.settings, system.continuum
    if (
        len(settings.roles) != 2
        or len(set(settings.roles)) < 2
        or len(limit.kinds) > 1
        or settings.twins
    ):
        return False
    difference = np.abs(state.shared[limit.rows[0]] - state.shared[limit.rows[1]]).max()
    return settings.distributions(0) == settings.distributions(1) and bool(difference < _ALIKE)


def at_ends(system: System, state: State) -> list[Margin]:
    """Those that have run out at a UL point. Like populations, or both ends, may unlock as one."""
    entering = [margin for margin in margins(system, state) if not margin.leaves]
    least = min(abs(margin.value) for margin in entering)
    return [margin for margin in entering if abs(margin.value) <= least + _TWINS]


def obstacle(system: System, state: State) -> str | None:
    """Why pieces do not describe this state, or None if they do."""
    layout, order = layout_of(state), 0.0
    for piece in layout.pieces:
        members, (low, high) = Members(system, state, piece), piece.span(state.shared)
        offsets = fourier.grid(2 * max(members.harmonics, HARMONICS[0]) + 1)
        if None not in piece.borders and high - low < _THINNEST:
            return (
                f"two edges meet, and the {'locked' if piece.rests else 'slipping'} piece vanishes"
            )
        if reaches_centre(members, offsets):
            return AT_CENTRE
        if piece.rests:
            rates = np.linalg.eigvals(members.blocks()).ravel()
            if (growing := rates[rates.real >= 0]).size:
                return _HOPF_EDGE if growing.imag.any() else _WITHIN.format("unlock")
        elif np.ptp(np.sign(members.speeds(offsets))):
            return _WITHIN.format("lock")
        elif members.oscillator.size > 1 and _could_rest(state, piece, members):
            return COEXISTING
        if piece.population == layout.frame:
            order += members.masses @ members.means()[1].real
    return (
        "the order parameter that fixes the frame all but vanishes" if order < _FAINTEST else None
    )


def reaches_centre(members: Members, offsets: Array) -> bool:
    is_planar = bool(members.oscillator.chart.plane)
    return is_planar and bool(members.coordinates(offsets)[1].min() < _NEAR_CENTRE)


def misses_edge(slowest: Array, edge: Array) -> bool:
    """Whether the cycle next to an edge passes far from the rest state that folds there."""
    miss = slowest - edge[: len(slowest)]
    return bool(max(abs(np.exp(1j * miss[0]) - 1), *np.abs(miss[1:])) > _OFF_EDGE)


def _could_rest(state: State, piece: Piece, members: Members) -> bool:
    """Whether a cycle misses the fold at its edge, or the slowest has a stable rest state too."""
    slowest, layout = members.slowest, layout_of(state)
    for side, border in enumerate(piece.borders):
        edge = None if border is None else state.blocks(layout.edge_group(border))[0]
        if edge is not None and misses_edge(slowest[-side], edge):
            return True
    if piece.borders == (None, None):
        node = int(members.gaps().argmin())
        given = [each[min(node, len(each) - 1), 0] for each in members.given]
        before = -np.sign(members.speeds(np.zeros(1))[node, 0]) * np.eye(slowest.shape[1])[:1]
        with suppress(np.linalg.LinAlgError):
            kernel = members.oscillator.kernel
            rest = newton(kernel, slowest[node] + before, given, _TRIES)[0]
            blocks = members.blocks(rest.repeat(len(slowest), axis=0))
            return bool(np.linalg.eigvals(blocks[node]).real.max() < 0)
    return False
