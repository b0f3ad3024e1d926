"""The oscillators of a ring's arcs, and what ends the description by arcs."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import scipy

from chimauto.continuum.kernel import Array
from chimauto.continuum.ring_kernels import along_ring
from chimauto.discrete import fourier
from chimauto.discrete.partial.anatomy import Members
from chimauto.discrete.partial.edges import AT_CENTRE, COEXISTING, misses_edge, reaches_centre
from chimauto.discrete.partial.pieces import HARMONICS, Piece, fractions, places, root_rule
from chimauto.discrete.rings.layout import (
    MODES,
    Fields,
    oscillator_of,
    ring_of,
)
from chimauto.discrete.state import State

_THINNEST = 0.01  # of the half ring: an arc
_NARROWEST = 2e-3  # of an arc's largest gap: one in its middle that is about to close
# A head's fastest slip, over the greatest speed on the way round. Where modes are left out, their
# error would swamp the gap far sooner.
_SLOWEST, _SLOWEST_IF_CUT = 0.005, 0.02
# By whether the arc is locked, and whether there are several heads.
_VANISHES = {
    (True, False): "the coherent arc shrinks to nothing, and all oscillators slip",
    (True, True): "a coherent arc shrinks to nothing, and two heads merge",
    (False, False): "the head shrinks to nothing, and all oscillators lock",
    (False, True): "a head shrinks to nothing",
}
_APPEARS = {
    True: "a new head appears, where oscillators within a coherent arc unlock",
    False: "a head splits in two, where oscillators within it lock",
}


class ArcMembers(Members):
    """The oscillators at one arc's nodes, which stand at the positions `x`."""

    def __init__(self, fields: Fields, state: State, piece: Piece, harmonics: int) -> None:
        layout = ring_of(state)
        self.piece, self.unknowns = piece, state.blocks(piece.index)[:, : -layout.fields]
        self.oscillator = along_ring(oscillator_of(fields.system))[0]
        self.harmonics = 0 if piece.rests else harmonics
        self.low, self.high = position(np.array(piece.span(state.shared)))
        self.s, weights = root_rule(len(self.unknowns), 0, 0)
        self.x, self._weights = self.x_at(self.s), weights * (self.high - self.low) / np.pi
        self.given = [*fields.given(self.x), np.zeros((1, 1))]

    @property
    def masses(self) -> Array:
        return self._weights

    def x_at(self, s: Array) -> Array:
        return self.low + (self.high - self.low) * fractions(s)

    def s_at(self, x: Array) -> Array:
        return places(x, (self.low, self.high))

    def spline(self, values: Array) -> scipy.interpolate.CubicSpline:
        return scipy.interpolate.CubicSpline(self.s, values)


def position(labels: Array) -> Array:
    return (labels + 1) * np.pi / 2


def arcs_obstacle(arcs: Sequence[ArcMembers], state: State, heads: int) -> str | None:
    """Why these arcs do not describe a state, or None if they do."""
    shortest = min(arcs, key=lambda arc: arc.high - arc.low)
    if shortest.high - shortest.low < _THINNEST * np.pi:
        return _VANISHES[shortest.piece.rests, heads > 1]
    return next(filter(None, (_obstacle(arc, state) for arc in arcs)), None)


def _obstacle(arc: ArcMembers, state: State) -> str | None:
    piece, gaps, size = arc.piece, arc.gaps(), arc.oscillator.size
    offsets = fourier.grid(2 * max(arc.harmonics, HARMONICS[0]) + 1)
    if reaches_centre(arc, offsets):
        return AT_CENTRE
    beside = np.pad(
        gaps, 1, constant_values=[np.inf if b is None else -np.inf for b in piece.borders]
    )
    if np.any(gaps[(gaps <= beside[2:]) & (gaps <= beside[:-2])] < _NARROWEST * gaps.max()):
        return _APPEARS[piece.rests]
    if piece.rests:
        grows = np.linalg.eigvals(arc.blocks()).real.max() >= 0
        return "some locked oscillators lose their rest state away from a fold" if grows else None
    slowest = _SLOWEST_IF_CUT if len(ring_of(state).waves) >= MODES[0] else _SLOWEST
    if gaps.max() < slowest**2 * np.abs(arc.speeds(offsets)).max():
        return "a head all but stops slipping, and the branch nears a locked state"
    for side, border in enumerate(piece.borders if size > 1 else ()):
        if border is not None and misses_edge(arc.slowest[-side], state.blocks(border)[0]):
            return COEXISTING
    return None
