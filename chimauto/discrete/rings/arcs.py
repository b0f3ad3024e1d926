"""The layout of a chimera of identical oscillators: locked and slipping arcs, between edges.

It is a partly locked population whose label, from -1 to 1, is the position from 0 to π.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np
import scipy
import sympy

from chimauto.continuum import ring_kernels, sliding
from chimauto.continuum.kernel import Array, Kernel
from chimauto.continuum.ring_kernels import Waves, along_ring, couplings
from chimauto.discrete import fourier
from chimauto.discrete.group import Group, Kind
from chimauto.discrete.layout import Parts
from chimauto.discrete.partial import cycle
from chimauto.discrete.partial.anatomy import Strip, newton
from chimauto.discrete.partial.errors import above
from chimauto.discrete.partial.pieces import HARMONICS, NODES, Piece, Pieces, fractions, root_rule
from chimauto.discrete.quadrature import Quadrature
from chimauto.discrete.resolution import Adapt
from chimauto.discrete.rings.layout import (
    Fields,
    Profile,
    Ring,
    folded,
    gained,
    held,
    oscillator_of,
    restful,
)
from chimauto.discrete.rings.members import ArcMembers, arcs_obstacle, position
from chimauto.discrete.state import State
from chimauto.discrete.system import System

# Nodes, for the highest wave: it turns π/4 as fast in s, and Gauss needs half that.
_PER_RADIAN = 0.4
_SCAN, _ANGLES = 400, 96  # positions and angles at which rest states are first looked for
_INWARD = 0.95  # in s: a guess from nearer to an edge could fall on the unstable side
_MOST_HARMONICS = 31  # of a cycle: one that needs more is about to coexist with a rest state
_DRAWN = 192  # nodes on each arc, between which a profile is interpolated


@dataclass(frozen=True)
class Arcs(Ring):
    """The groups are the arcs, and then the edges. Each node ends with its local fields.

    Attributes:
        rests: Whether each arc is locked, from position 0 on.
        nodes: Of an arc, before any are added for the waves. `counts` has those too.
        harmonics: Of each cycle's curve.
    """

    rests: tuple[bool, ...]
    counts: tuple[int, ...]
    nodes: int = NODES[0]
    harmonics: int = HARMONICS[0]

    @cached_property
    def pieces(self) -> tuple[Piece, ...]:
        return Pieces((self.rests,), 0).pieces

    @property
    def edges(self) -> int:
        return super().edges + len(self.rests) - 1

    @property
    def heads(self) -> int:
        return 2 * self.rests.count(False) - (not self.rests[0]) - (not self.rests[-1])

    def borders(self, state: State) -> Array:
        """The positions of 0, the edges and π."""
        return position(np.concatenate([[-1], state.shared[self.size :], [1]]))

    def counted(self, borders: Array) -> Arcs:
        more = np.ceil(_PER_RADIAN * max(self.waves) * np.diff(borders) / 4 - 0.25).astype(int)
        return replace(self, counts=tuple((self.nodes + 4 * more).tolist()))

    def with_waves(self, waves: Waves, state: State) -> Arcs:
        return replace(self, waves=waves).counted(self.borders(state))

    def finer(self, system: System, state: State, adapt: Adapt) -> Iterator[Arcs]:
        if adapt.nodes:
            yield replace(self, nodes=above(NODES, self.nodes)).counted(self.borders(state))
        if adapt.angle and self.curves(system):
            yield replace(self, harmonics=above(HARMONICS, self.harmonics))

    @property
    def work(self) -> float:
        is_too_fine = self.nodes > NODES[-1] or self.harmonics > _MOST_HARMONICS
        return np.inf if is_too_fine else sum(self.counts) * self.size**2

    def curves(self, system: System) -> int:
        """The harmonics of a cycle, or 0 if it has a closed form."""
        return 0 if oscillator_of(system).reduced else self.harmonics

    def local(self, system: System, rests: bool) -> tuple[Kernel, Array]:
        """An arc's kernel in given fields, and the units of its unknowns."""
        kernels, units = along_ring(oscillator_of(system))[1], system.units.oscillators[0]
        if rests or kernels.reduced:
            return (kernels.rest, units) if rests else (kernels.slip, np.ones(2))
        own = cycle.cycle_units(units, system.units.fields, self.harmonics)
        return cycle.cycle_kernel(kernels, self.harmonics), own

    def parts(self, system: System) -> Parts:
        size, count = self.size + len(self.rests) - 1, len(system.settings.free)
        settings = gained(system, _settings(system.node_parameters(0), count), self.waves)
        kinds, groups = couplings(oscillator_of(system))[1], []

        def group(
            kernel: Kernel,
            units: Array,
            rule: Quadrature,
            borders: Sequence[int | None],
            rows: Array,
            rests: bool,
        ) -> Group:
            feeds = np.eye(self.size + 2, size)
            feeds[-2:] = [np.zeros(size) if b is None else np.eye(size)[b] for b in borders]
            units = np.append(units, system.units.fields)
            return Group(0, Kind.POINT, kernel, settings, rule, feeds, rows, units, rests)

        for piece, nodes in zip(self.pieces, self.counts, strict=True):
            local, units = self.local(system, piece.rests)
            kernel = ring_kernels.on_arc(local, len(units), kinds, self.waves, self.pin)
            rule, rows = _rule(piece, nodes), np.arange(self.size)
            groups.append(group(kernel, units, rule, piece.borders, rows, piece.rests))
        one = Quadrature((), (np.zeros(1),), np.zeros((1, 4)), np.ones(1))
        edge, units = self._edge(system), np.append(system.units.oscillators[0], 1)
        for row in range(self.size, size):
            # Newton's method must move an edge and its neighbours together, or those change sides.
            own = group(edge, units, one, (None, None), np.array([row]), False)
            groups.append(replace(own, is_kept=True))
        words = {
            True: ("resting", "An oscillator at rest."),
            False: ("slipping", "One that goes round."),
        }
        routines = {g.kernel: words[g.rests] for g in groups[: len(self.rests)]}
        routines |= {edge: ("edge", "The oscillator whose rest state folds.")}
        routines |= {settings: ("node_parameters", "The parameters, and the coupling's modes.")}
        named = tuple((kernel, *words) for kernel, words in routines.items())
        return replace(self.assembled(system, groups, size - self.size), routines=named)

    def _edge(self, system: System) -> Kernel:
        oscillator = oscillator_of(system)
        local, kinds = along_ring(oscillator)[1].edge, couplings(oscillator)[1]
        return ring_kernels.on_arc(local, oscillator.size + 1, kinds, self.waves, None)

    def settled(self, fields: Fields, near: State) -> tuple[State, Array]:
        old = near.layout
        assert isinstance(old, Arcs)
        own = [nodes[:, : -self.fields, 0, 0] for nodes in near.nodes]
        strips = [
            Strip(rests, root_rule(len(x), 0, 0)[0], x, 0 if rests else old.curves(fields.system))
            for rests, x in zip(self.rests, own, strict=False)
        ]
        return self._solved(fields, strips, [x[0] for x in own[len(strips) :]])

    def _solved(
        self, fields: Fields, strips: Sequence[Strip], edges: Sequence[Array]
    ) -> tuple[State, Array]:
        system, values = fields.system, [*fields.values.values(), 0, 0]
        kinds, size = couplings(oscillator_of(system))[1], oscillator_of(system).size
        gains = fields.gains[:, [kinds.index(kind) for kind in range(max(kinds) + 1)]]
        guess = np.column_stack([edges, fields.at(position(np.array(edges)[:, -1]))])
        given = [*fields.shared, 0, 0, *values, *np.zeros(len(sliding.PLACES)), *gains.T.ravel()]
        ends = newton(self._edge(system), guess, given)[0]
        shared, nodes = np.append(fields.shared, ends[:, size]), []
        if np.diff(ends[:, size], prepend=-1, append=1).min() <= 0:
            raise np.linalg.LinAlgError("an arc has vanished")
        left = np.append(0, -fields.modes)
        for piece, strip, count in zip(self.pieces, strips, self.counts, strict=True):
            rule, (low, high) = _rule(piece, count), piece.span(shared)
            x = position(low + (high - low) * rule.positions[:, 0])
            local, places = fields.at(x), (rule.positions[:, 0], 0, 0, 1)
            given = [fields.speed, *local.T, low, high, *values, *places]
            guess = _nearest(strip, rule.axes[0], size, self.harmonics)
            found, parts = newton(self.local(system, piece.rests)[0], guess, given)
            means = np.cos(np.outer(self.waves, x)) @ (rule.weights[:, None] * parts)
            left += np.append(means[self.waves.index(self.pin), 0], means[:, 1:])
            nodes.append(np.hstack([found, local]))
        every = tuple(each[..., None, None] for each in (*nodes, *ends[:, None]))
        return State(every, shared, fields.parameters, layout=self), left

    @classmethod
    def found_in(cls, fields: Fields, pin: int, nodes: int, harmonics: int) -> tuple[State, Array]:
        """As `settled`, with the arcs that these fields make. Raises LinAlgError if none."""
        oscillator, x = oscillator_of(fields.system), np.linspace(0, np.pi, _SCAN)
        points, speeds = held(oscillator, fields.given(x), fourier.grid(_ANGLES))
        gaps = np.maximum(speeds.min(axis=1), -speeds.max(axis=1))
        cuts = np.flatnonzero(np.diff(gaps > 0))
        if not cuts.size or not np.isfinite(gaps).all():
            raise np.linalg.LinAlgError("the fields leave no edge")
        places = x[cuts] + (x[1] - x[0]) * gaps[cuts] / (gaps[cuts] - gaps[cuts + 1])
        slipping = cuts + (gaps[cuts] < 0)
        slowest = points[:, slipping, np.abs(speeds[slipping]).argmin(axis=1)]
        borders, rests = np.concatenate([[0], places, [np.pi]]), gaps[np.append(0, cuts + 1)] <= 0
        count = len(oscillator.fields)
        layout = cls(count, fields.waves, pin, tuple(rests.tolist()), (), nodes, harmonics).counted(
            borders
        )
        strips = []
        for piece, count in zip(layout.pieces, layout.counts, strict=True):
            s, (low, high) = root_rule(count, 0, 0)[0], borders[piece.index : piece.index + 2]
            guess = _guess(fields, low + (high - low) * fractions(s), piece.rests, harmonics)
            strips.append(
                Strip(piece.rests, s, guess, 0 if piece.rests else layout.curves(fields.system))
            )
        return layout._solved(fields, strips, list(np.vstack([slowest, 2 * places / np.pi - 1]).T))

    def members(self, system: System, state: State, counts: Sequence[int] = ()) -> list[ArcMembers]:
        """Of each arc, at its own nodes or at other `counts` of them."""
        fields, layout = (
            Fields.of(system, state),
            replace(self, counts=tuple(counts or self.counts)),
        )
        state = state if layout == self else layout.settled(fields, state)[0]
        return [ArcMembers(fields, state, piece, self.curves(system)) for piece in self.pieces]

    def obstacle(self, system: System, state: State) -> str | None:
        return arcs_obstacle(self.members(system, state), state, self.heads)

    def _drawn(self, system: System, state: State) -> list[ArcMembers]:
        return self.members(system, state, [_DRAWN] * len(self.rests))

    def profile(self, system: System, state: State, x: Array) -> Profile:
        members, x = self.members(system, state, [max(n, 32) for n in self.counts]), folded(x)
        arc = np.searchsorted(self.borders(state)[1:-1], x)
        phasors, speeds = np.zeros(len(x), complex), np.zeros(len(x))
        for index, each in enumerate(members):
            inside = arc == index
            speeds[inside], phasors[inside] = (
                each.spline(own)(each.s_at(x[inside])) for own in each.means()
            )
        return Profile(phasors, speeds, np.array(self.rests, float)[arc])

    def totals(self, system: System, state: State) -> tuple[complex, float]:
        order = sum(each.masses @ each.means()[1] for each in self.members(system, state))
        return complex(order), float(np.diff(self.borders(state)) @ self.rests / np.pi)

    def oscillators(self, system: System, state: State, x: Array, fractions: Array) -> Array:
        x, chart = folded(x), np.zeros((oscillator_of(system).size, len(x)))
        arc = np.searchsorted(self.borders(state)[1:-1], x)
        offsets = np.append(cycle.angle_rule(self.harmonics)[0], 2 * np.pi)
        for index, each in enumerate(self._drawn(system, state)):
            inside = np.flatnonzero(arc == index)
            if each.piece.rests:
                rows = [np.unwrap(each.unknowns[:, 0]), *each.unknowns.T[1:]]
                chart[:, inside] = [np.interp(x[inside], each.x, row) for row in rows]
                continue
            nearest = np.searchsorted((each.x[1:] + each.x[:-1]) / 2, x[inside])
            curves = np.array(each.coordinates(offsets))
            times = scipy.integrate.cumulative_trapezoid(
                1 / np.abs(each.speeds(offsets)), offsets, initial=0
            )
            for node in np.unique(nearest):
                own, along = inside[nearest == node], times[node] / times[node, -1]
                chart[:, own] = [np.interp(fractions[own], along, row) for row in curves[:, node]]
        return chart


def _rule(piece: Piece, count: int) -> Quadrature:
    s, weights = root_rule(count, 0, 0)
    fixed = [-1.0 * (piece.borders[0] is None), 1.0 * (piece.borders[1] is None), 1.0]
    return Quadrature(
        (), (s,), np.column_stack([fractions(s), np.tile(fixed, (count, 1))]), weights
    )


@lru_cache(maxsize=32)
def _settings(at_node: Kernel, free: int) -> Kernel:
    """Sliding's, with every spread at its centre, and 0 for the unused parameter and its width."""
    centres = (
        f.xreplace(dict.fromkeys(at_node.inputs[free:], sympy.S.Zero)) for f in at_node.outputs
    )
    return Kernel(
        (*at_node.inputs[:free], *sliding.PLACES),
        (*centres, sympy.S.Zero, sympy.S.Zero, *sliding.PLACES),
        (*at_node.labels, "unused", "width", *(place.name for place in sliding.PLACES)),
    )


def _nearest(strip: Strip, s: Array, size: int, harmonics: int) -> Array:
    """A guess for the nodes at `s`. The slowest angle may jump, so nothing is interpolated."""
    inward = s.clip(-_INWARD, _INWARD) if strip.rests else s
    found = strip.unknowns[np.abs(inward[:, None] - strip.s).argmin(axis=1)]
    if strip.harmonics in (0, harmonics):
        return found
    old = cycle.curves(found, size, strip.harmonics)
    return cycle.with_curves(found, old, fourier.resample(old, 2 * harmonics + 1))


def _guess(fields: Fields, x: Array, rests: bool, harmonics: int) -> Array:
    """For an arc's nodes, from the fields alone."""
    oscillator, given = oscillator_of(fields.system), fields.given(x)
    if rests:
        return restful(oscillator, given)
    if oscillator.reduced:
        return np.zeros((len(x), 2))
    speeds = held(oscillator, given, fourier.grid(_ANGLES))[1]
    slowest = fourier.grid(_ANGLES)[np.abs(speeds).argmin(axis=1), None]
    curves = held(oscillator, given, slowest + fourier.grid(2 * harmonics + 1))[0][1:]
    means = np.zeros((len(x), 1 + len(oscillator.fields)))
    return np.hstack([slowest, *curves, means])
