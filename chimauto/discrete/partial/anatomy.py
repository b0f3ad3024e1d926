"""A partly locked state taken apart, to be put together with other pieces or nodes."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import groupby

import numpy as np

from chimauto.continuum import sliding
from chimauto.continuum.densities import density_of
from chimauto.continuum.kernel import Array, Kernel
from chimauto.discrete import fourier
from chimauto.discrete.group import Group, Kind
from chimauto.discrete.partial import cycle
from chimauto.discrete.partial.pieces import (
    HARMONICS,
    End,
    Piece,
    Pieces,
    fractions,
    sliding_of,
    spread_index,
    within,
)
from chimauto.discrete.quadrature import interpolate
from chimauto.discrete.state import State
from chimauto.discrete.system import System

_SETTLED = 1e-8  # a node's last relative correction, which leaves about its square
_LONGEST = 0.5  # correction to an unknown of order 1
_CLEAR = 2e-3  # of the half-width: nearer to an edge, a corner lies among its crowded nodes
_MISPLACED = 1.2  # times a cycle's least speed: one that varies less has no slow passage to miss
_JUMP = 1.0  # radians, between neighbouring nodes' slowest angles: no polynomial spans it
_ITERATIONS = 40  # next to a fold each one only halves the error


def layout_of(state: State) -> Pieces:
    assert isinstance(state.layout, Pieces)
    return state.layout


@dataclass(frozen=True)
class Strip:
    """A stretch's `unknowns` (node, unknown) at its nodes `s`. Cycles have `harmonics`."""

    rests: bool
    s: Array
    unknowns: Array
    harmonics: int = 0

    def on(self, s: Array, size: int, harmonics: int) -> Array:
        """As a guess at other nodes, for oscillators of `size` coordinates."""
        found = self.unknowns
        if self.harmonics not in (0, harmonics):
            old = cycle.curves(found, size, self.harmonics)
            found = cycle.with_curves(found, old, fourier.resample(old, 2 * harmonics + 1))
        if np.array_equal(s, self.s):
            return found
        if self.harmonics and np.any(np.abs(np.diff(found[:, 0])) > _JUMP):
            return found[np.abs(s[:, None] - self.s).argmin(axis=1)]
        if self.rests or len(self.s) == 1:  # a polynomial could overshoot onto the unstable side
            return np.column_stack([np.interp(s, self.s, column) for column in found.T])
        return interpolate(found, [self.s], [s])


@dataclass(frozen=True)
class Anatomy:
    """For each population its `strips`, and between them its `edges`: coordinates, then label.

    `fields` are Omega and the mean fields. `layout` has the resolution, the frame and the probe.
    """

    strips: tuple[tuple[Strip, ...], ...]
    edges: tuple[tuple[Array, ...], ...]
    probe: Array | None
    fields: Array
    parameters: Array
    layout: Pieces
    extra: Array

    @classmethod
    def of(cls, system: System, state: State) -> Anatomy:
        layout, groups = layout_of(state), system.of(state).groups

        def strips(pieces: Sequence[Piece]) -> Iterator[Strip]:
            for own in (list(run) for _, run in groupby(pieces, lambda piece: piece.stretch)):
                s = np.concatenate([_places(groups[p.index], p, state) for p in own])
                unknowns = np.concatenate([centred(system, state, piece) for piece in own])
                yield Strip(
                    own[0].rests, s, unknowns, layout.harmonics * has_curves(system, own[0])
                )

        def edges(pieces: Sequence[Piece]) -> tuple[Array, ...]:
            borders = (piece.borders[1] for piece in pieces)
            return tuple(state.blocks(layout.edge_group(b))[0] for b in borders if b is not None)

        each = [layout.of(population) for population in range(len(layout.rests))]
        return cls(
            tuple(tuple(strips(pieces)) for pieces in each),
            tuple(map(edges, each)),
            state.blocks(-1)[0] if layout.probe else None,
            state.shared[: system.continuum.shared_size],
            state.parameters,
            layout,
            state.extra,
        )

    @classmethod
    def of_whole(cls, system: System, state: State, layout: Pieces) -> Anatomy:
        """From a state whose populations each lock or drift as a whole."""
        strips = []
        for group, nodes in zip(system.groups, state.nodes, strict=True):
            s = np.arcsin(group.rule.positions[:, 0]) * 2 / np.pi
            unknowns, harmonics = nodes[:, :, 0, 0], 0
            if group.kind is Kind.DENSITY:
                points, harmonics = nodes.shape[-1], layout.harmonics
                centres = np.unwrap(fourier.grid(points)[nodes[:, -1, 0].argmax(axis=-1)])
                angles = centres[:, None] + fourier.grid(2 * harmonics + 1)
                curves = nodes[:, :-1, 0] @ np.array(
                    [fourier.evaluator(points, a).T for a in angles]
                )
                means = np.zeros((len(s), 1 + len(group.rows)))
                unknowns = np.column_stack([centres, curves.reshape(len(s), -1), means])
            strips.append((Strip(group.rests, s, unknowns, harmonics),))
        return cls(
            tuple(strips),
            ((),) * len(strips),
            None,
            state.shared,
            state.parameters,
            layout,
            state.extra,
        )

    def with_edge(self, end: End, edge: Array, strip: Strip) -> Anatomy:
        """With one more piece, at that end."""
        (population, side), strips, edges = end, list(self.strips), list(self.edges)
        strips[population] = (*strips[population], strip) if side else (strip, *strips[population])
        edges[population] = (*edges[population], edge) if side else (edge, *edges[population])
        return replace(self, strips=tuple(strips), edges=tuple(edges))

    def without_edge(self, end: End) -> Anatomy:
        (population, side), strips, edges = end, list(self.strips), list(self.edges)
        kept = slice(None, -1) if side else slice(1, None)
        strips[population], edges[population] = strips[population][kept], edges[population][kept]
        return replace(self, strips=tuple(strips), edges=tuple(edges))

    def settled(self, system: System, ends: Mapping[End, float] | None = None) -> State:
        """With every node solved for the fields. Raises LinAlgError where one cannot be.

        Nodes are solved as if the spreads had those `ends`.
        """
        return self.balance(system, ends)[0]

    def balance(
        self, system: System, ends: Mapping[End, float] | None = None
    ) -> tuple[State, Array]:
        """That state, and what is left of its shared equations."""
        edges = [
            solved_edge(system, population, edge, self.fields, self.parameters)
            for population, own in enumerate(self.edges)
            for edge in own
        ]
        shared = np.append(self.fields, [edge[-1] for edge in edges])
        rests, strips = tuple(tuple(s.rests for s in p) for p in self.strips), sum(self.strips, ())
        layout = replace(self.layout, rests=rests, knots=knots(system, rests, shared))
        state = State((), shared, self.parameters, self.extra, layout=layout)
        groups, nodes = system.of(state).groups, []
        left = np.concatenate([[0], -self.fields[1:], np.zeros(len(edges))])
        for piece in layout.pieces:
            group, size = groups[piece.index], system.continuum.oscillators[piece.population].size
            places = group.rule.positions.copy()
            for end, label in (ends or {}).items():
                if layout.at(end) == piece:
                    places[:, 1 + end[1]] = label
            given = [*group.feeds @ shared, *group.settings(*self.parameters, *places.T).T]
            guess = strips[piece.stretch].on(_places(group, piece, state), size, layout.harmonics)
            found, parts = newton(group.kernel, guess, given)
            left[group.rows] += group.rule.weights @ parts
            nodes.append(found)
        lone = [*edges, *([self.probe] if layout.probe and self.probe is not None else [])]
        nodes += [each[None] for each in lone]
        return replace(state, nodes=tuple(each[..., None, None] for each in nodes)), left


def _places(group: Group, piece: Piece, state: State) -> Array:
    """A piece's nodes, as places s in its stretch."""
    spans = [p.span(state.shared) for p in layout_of(state).pieces if p.stretch == piece.stretch]
    return within(group.rule.axes[0], piece.span(state.shared), (spans[0][0], spans[-1][1]))


def knots(
    system: System, rests: tuple[tuple[bool, ...], ...], shared: Array
) -> tuple[tuple[int, float], ...]:
    """The corners of the densities that stand clear of the edges, as `Pieces` has them."""
    return tuple(
        (piece.stretch, corner)
        for piece in Pieces(rests, 0).pieces
        for corner in density_of(system.settings.distributions(piece.population)[0]).corners
        if piece.span(shared)[0] + _CLEAR < corner < piece.span(shared)[1] - _CLEAR
    )


def newton(
    kernel: Kernel, guess: Array, given: Sequence[Array | float], iterations: int = _ITERATIONS
) -> tuple[Array, Array]:
    """Nodes (node, unknown) solved for the kernel's other inputs, and their contributions."""
    nodes, size = guess, guess.shape[1]
    for _ in range(iterations):
        values, jacobian = kernel.linearise(*nodes.T, *given)
        step = np.linalg.solve(jacobian[:, :size, :size], values[:, :size, None])
        sizes = np.abs(step[..., 0]) / (1 + np.abs(nodes))
        # Each on its own: a cycle's means are wild until its curve has settled, which ignores them.
        nodes = nodes - step[..., 0].clip(-_LONGEST, _LONGEST)
        if sizes.max() < _SETTLED:
            return nodes, (values[:, size:-1] - (jacobian[:, size:-1, :size] @ step)[..., 0])
    raise np.linalg.LinAlgError("some nodes have no solution in these fields")


def edge_inputs(system: System, population: int, fields: Array, parameters: Array) -> Array:
    """What the kernel of an edge takes after its unknowns."""
    settings = sliding.settings(system.node_parameters(population), spread_index(system))
    constants = settings(*parameters, *np.zeros(len(sliding.PLACES)))
    return np.concatenate([system.continuum.feeds[population] @ fields, [0, 0], constants])


def solved_edge(
    system: System, population: int, guess: Array, fields: Array, parameters: Array
) -> Array:
    """The fold of a rest state near `guess`, which may lie beyond the spread."""
    given = edge_inputs(system, population, fields, parameters)
    return newton(sliding_of(system, population).edge, guess[None], list(given))[0][0]


def has_curves(system: System, piece: Piece) -> bool:
    return not (piece.rests or system.continuum.oscillators[piece.population].reduced)


def centred(system: System, state: State, piece: Piece) -> Array:
    """A piece's unknowns, with each cycle's grid turned to begin near its slowest angle.

    The equations only keep it at an extreme, which is the fastest once a coupling has changed sign.
    """
    nodes = state.blocks(piece.index)
    if not has_curves(system, piece):
        return nodes
    members = Members(system, state, piece)
    count = 2 * members.harmonics + 1
    speeds = np.abs(members.speeds(fourier.grid(count)))
    shifts = speeds.argmin(axis=1) * (speeds[:, 0] > _MISPLACED * speeds.min(axis=1))
    old = cycle.curves(nodes, members.oscillator.size, members.harmonics)
    new = np.take_along_axis(old, (np.arange(count) + shifts[:, None, None]) % count, -1)
    found = cycle.with_curves(nodes, old, new)
    found[:, 0] += fourier.grid(count)[shifts]
    return found


def more_members(system: System, state: State, piece: Piece, nodes: int) -> Members:
    """Those of a resting piece at more nodes, solved for the same shared unknowns."""
    finer = replace(state, layout=replace(layout_of(state), nodes=nodes))
    old, new = (system.of(each).groups[piece.index] for each in (state, finer))
    guess = Strip(True, old.rule.axes[0], state.blocks(piece.index)).on(new.rule.axes[0], 0, 0)
    given = [*new.feeds @ state.shared, *new.settings(*state.parameters, *new.rule.positions.T).T]
    found = newton(new.kernel, guess, given)[0][..., None, None]
    every = (*state.nodes[: piece.index], found, *state.nodes[piece.index + 1 :])
    return Members(system, replace(finer, nodes=every), piece)


class Members:
    """The oscillators at a piece's nodes, by their own equations.

    Attributes:
        labels, values: (node,), the second of the spread parameter.
        given: Their kernel's inputs after the coordinates, each (node, 1).
    """

    def __init__(self, system: System, state: State, piece: Piece) -> None:
        limit, group = system.continuum, system.of(state).groups[piece.index]
        self.piece, self.unknowns = piece, state.blocks(piece.index)
        self.oscillator = limit.oscillators[piece.population]
        self.harmonics = layout_of(state).harmonics * has_curves(system, piece)
        (self.s,), (low, high) = group.rule.axes, piece.span(state.shared)
        self.labels = low + (high - low) * fractions(self.s)
        self._weights = (high - low) * group.rule.weights
        self._density = density_of(system.settings.distributions(piece.population)[0])
        constants = group.settings(*state.parameters, *group.rule.positions.T)
        count = self.oscillator.kernel.constants
        constants[:, spread_index(system)] += constants[:, count] * self.labels
        self.values = constants[:, spread_index(system)]
        shared = limit.feeds[piece.population] @ state.shared[: limit.shared_size]
        self.given = [*(np.full((1, 1), x) for x in shared), *constants.T[:count, :, None]]

    @property
    def masses(self) -> Array:
        """The share of its population that each stands for."""
        return self._weights * self._density(self.labels)

    def coordinates(self, offsets: Array) -> list[Array]:
        """Each (node, offset), at angles so far from the slowest. At rest there is only one."""
        if self.piece.rests:
            return list(self.unknowns.T[..., None])
        if not self.harmonics:
            return [np.arctan2(self.unknowns[:, 1:], self.unknowns[:, :1]) + offsets]
        curves = cycle.curves(self.unknowns, self.oscillator.size, self.harmonics)
        values = curves @ fourier.evaluator(curves.shape[-1], offsets).T if curves.size else curves
        return [self.unknowns[:, :1] + offsets, *values.swapaxes(0, 1)]

    @property
    def slowest(self) -> Array:
        """(node, coordinate)."""
        return np.hstack(self.coordinates(np.zeros(1)))

    def speeds(self, offsets: Array) -> Array:
        return self.oscillator.kernel(*self.coordinates(offsets), *self.given)[..., 0]

    def blocks(self, points: Array | None = None) -> Array:
        """(node, row, column), the Jacobian at rest or at other `points` (node, coordinate)."""
        size, points = self.oscillator.size, self.slowest if points is None else points
        return self.oscillator.kernel.linearise(*points.T[..., None], *self.given)[1][
            :, 0, :size, :size
        ]

    def gaps(self) -> Array:
        """Positive, and near an edge proportional to the distance from it."""
        if self.piece.rests:
            determinants = np.linalg.det(-self.blocks())
            return determinants * np.abs(determinants)
        speeds = self.speeds(fourier.grid(3))
        return speeds[:, 0] * np.sign(speeds.sum(axis=1))

    def means(self) -> tuple[Array, Array]:
        """Each one's mean speed in the frame, and its mean of exp(i angle)."""
        if self.piece.rests:
            return np.zeros(len(self.s)), np.exp(1j * self.unknowns[:, 0])
        angles, weights = cycle.angle_rule(max(self.harmonics, HARMONICS[0]))
        speeds = self.speeds(angles)
        times = weights / np.abs(speeds)
        phasors = np.sum(times * np.exp(1j * self.coordinates(angles)[0]), axis=1)
        return np.sign(speeds.sum(axis=1)) / times.sum(axis=1), phasors / times.sum(axis=1)
