"""Integrating the variational equations once round a periodic orbit.

Nothing is filtered or damped. What a `level` leaves out is a density's highest modes, and the
errors of its steps are in proportion to each mode's coupling, however weak that is.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from chimauto.continuum.kernel import Array
from chimauto.discrete.equations import Instants, snapshots
from chimauto.discrete.group import Kind
from chimauto.discrete.state import State
from chimauto.discrete.system import System
from chimauto.discrete.terms import Terms
from chimauto.stability import variation
from chimauto.stability.characteristic import RESOLUTION
from chimauto.stability.multipliers import Held, Monodromy
from chimauto.stability.uniform_phase import UniformPhase
from chimauto.stability.variation import STAGE_TIMES, STAGES

REFINEMENT = 1.4  # each level has this many times the steps and the modes of the last
# Radians in a step. A small node's oscillation then loses under a tenth of RESOLUTION. A density's
# last mode loses nothing at any step, and at this one its coupling is right to about 1e-3.
_ODE_TURN, _MODE_TURN = 0.7, 4.0
_STEPS_PER_TIME = 0.6  # for each point of the clock, so that the orbit's own harmonics are followed
_MOST_STEPS = 50_000  # in a period: about a minute for a small system
_MODES = (5, 40)  # the fewest and the most at level 0
# A mode's coupling, relative to the drift, is about its amplitude squared. It is left out once that
# is this share of its damping and its band's width, and would move other exponents by no more than:
_NEGLIGIBLE_SHARE, _NEGLIGIBLE_COUPLING = 0.01, 1e-5
_WORKSPACE = 500_000  # entries of the nodes' blocks that are held at once


class Orbit:
    """What every level of one orbit's monodromy matrix has in common.

    Attributes:
        uniform: The uniform phase of each group of densities, by the group's index.
        frequencies: For each group (node,), the drift frequency, or zeros if it rests.
    """

    def __init__(self, system: System, state: State) -> None:
        assert state.clock
        self.system, self.state, self.clock = system, state, state.clock
        self.period = state.period / self.clock.repeats
        self.uniform = {
            index: UniformPhase(system, state, index)
            for index, group in enumerate(system.groups)
            if group.kind is Kind.DENSITY
        }
        self.terms, self.pace = self._at(self.clock.phases)
        self.roots = [np.sqrt(terms.weights)[:, None, None] for terms in self.terms]
        self.frequencies = [self._frequency(index) for index in range(len(self.terms))]
        # Start where the orbit is fastest: next to a saddle its direction is lost in rounding.
        speeds = [
            np.abs(self._by_time(terms.residual)).max(axis=(0, 2))
            for terms in self.terms
            if terms.group.kind is Kind.POINT
        ]
        self.start = int(np.argmax(np.max(speeds, axis=0))) if speeds else 0

    def monodromy(self, level: int) -> Monodromy:
        refinement = REFINEMENT**level
        waves = [int(not group.rests) for group in self.system.groups]
        for index, uniform in self.uniform.items():
            waves[index] = round(_waves_that_matter(uniform) * refinement)
        edges = self._edges(waves, refinement)
        neutral = self._neutral(edges[:1], waves)
        whole, own = self._integrated(edges, waves, [part.shape[:2] for part in neutral])
        if not np.isfinite(whole).all():
            raise np.linalg.LinAlgError("disturbances outgrow the range of numbers")
        sizes = [np.ones(part.shape[1]) for part in own]
        for index in self.uniform:  # a curve's particles share its weight
            sizes[index][: -2 * waves[index]] = (2 * waves[index] + 1) ** -0.5
        scale = np.concatenate([np.tile(s, len(part)) for s, part in zip(sizes, own, strict=True)])
        weighted = [np.concatenate(r * part) for r, part in zip(self.roots, neutral, strict=True)]
        parts = zip(self.system.groups, sizes, own, self.frequencies, waves, strict=True)
        return Monodromy(
            scale[:, None] * whole / scale,
            [Held(g, s[:, None] * m / s, nu, n, self.period) for g, s, m, nu, n in parts],
            np.linalg.qr(scale[:, None] * np.vstack(weighted))[0],
            self.period,
        )

    def _integrated(
        self, edges: Array, waves: list[int], shapes: list[tuple[int, ...]]
    ) -> tuple[Array, list[Array]]:
        """The whole matrix and the nodes' own, for groups of `shapes` (node, unknown)."""
        own = [np.tile(np.eye(size), (nodes, 1, 1)) for nodes, size in shapes]
        bounds = np.cumsum([0, *(nodes * size for nodes, size in shapes)])
        whole, fields = np.eye(bounds[-1]), variation.Fields.of(self.system)
        travelled = {index: np.zeros((len(own[index]), 1)) for index in self.uniform}
        run = max(1, _WORKSPACE // (STAGES * sum(part.size for part in own)))
        for first in range(0, len(edges) - 1, run):
            lengths = np.diff(edges[first : first + run + 1])[:, None]
            phases = (edges[first:][: len(lengths), None] + lengths * STAGE_TIMES).ravel()
            groups, pace = self._at(phases)
            durations, stepped = lengths / pace.reshape(-1, STAGES), []
            for index, terms in enumerate(groups):
                if uniform := self.uniform.get(index):
                    moves = variation.integral(uniform.rates_at(phases), durations)
                    travelled[index] = moves = travelled[index][:, -1:] + moves
                    particles = uniform.particles(terms.sample, phases, moves, waves[index])
                    stepped.append(variation.of_curves(particles).stepped(durations))
                else:
                    stepped.append(variation.of_points(terms).stepped(durations))
            for step in range(len(lengths)):
                ends, readings = ([each[side][step] for each in stepped] for side in (0, 1))
                whole = variation.advanced(whole, ends, readings, self.roots, fields)
                own = [end[..., : end.shape[1]] @ old for end, old in zip(ends, own, strict=True)]
        for index, moves in travelled.items():
            back = variation.turned_back(moves[:, -1], waves[index], groups[index].group.size - 1)
            rows = slice(*bounds[index : index + 2])
            whole[rows] = (back @ whole[rows].reshape(*back.shape[:2], -1)).reshape(-1, len(whole))
            own[index] = back @ own[index]
        return whole, own

    def _at(self, phases: Array) -> tuple[list[Terms], Array]:
        """The groups at any phases of the clock, curves on a token grid, and d tau/dt."""
        state, clock = self.state.with_harmonics(0), self.clock
        sampled = state.sampled(phases, replace(clock, times=len(phases)))
        instants = replace(Instants.of(sampled), turns=phases * clock.rotating / clock.repeats)
        instants = replace(instants, growth=clock.growth(phases)) if clock.gains else instants
        pace = (instants.shared[:, 0] if clock.rotating else state.shared[-1]) * clock.pace(phases)
        return snapshots(self.system, instants, state.parameters, []), pace

    def _by_time(self, values: Array) -> Array:
        """From (node and time, ...) to (node, time, ...)."""
        return values.reshape(len(values) // self.clock.times, self.clock.times, *values.shape[1:])

    def _frequency(self, index: int) -> Array:
        terms = self.terms[index]
        if index in self.uniform:
            return self.uniform[index].frequency
        if terms.group.rests:
            return 0 * terms.weights
        # Im d(da/dt)/da is the mean speed of an Ott/Antonsen node's oscillators.
        return np.average(self._by_time(terms.sample.jacobian[:, 0, 1, 0]), 1, 1 / self.pace)

    def _edges(self, waves: list[int], refinement: float) -> Array:
        """The clock's phases between steps, which are short where anything turns or grows fast.

        Mere decay needs no short step.
        """
        phases, turning = self.clock.phases, np.zeros(self.clock.times)
        for values in map(np.linalg.eigvals, self._frozen()):
            rates = np.maximum(np.abs(values.imag), values.real).max(axis=(0, 2))
            turning = np.maximum(turning, rates / _ODE_TURN)
        for index, uniform in self.uniform.items():
            drift = np.abs(uniform.rates_at(phases)).max(axis=0)
            turning = np.maximum(turning, waves[index] * drift / _MODE_TURN)
        phases = np.r_[phases[self.start :], phases[: self.start + 1] + 2 * np.pi]
        density = np.roll(turning / np.abs(self.pace), -self.start)
        needed = np.maximum(density, np.roll(density, -1)) * np.diff(phases)
        total = np.append(0, np.cumsum(np.hypot(needed, _STEPS_PER_TIME) * refinement))
        if not total[-1] < _MOST_STEPS:
            raise np.linalg.LinAlgError("some disturbance turns too fast to follow for a period")
        edges = np.interp(np.linspace(0, total[-1], 2 + int(total[-1])), total, phases)
        return edges if self.pace[0] > 0 else edges[::-1]

    def _frozen(self) -> list[Array]:
        """Jacobians (node, time, row, column) whose eigenvalues say how fast disturbances move.

        They are each node's own, A, and then that of one mean oscillator from each group, since
        the fields may oscillate by themselves: diag(A) + B C, for their inputs B and readings C.
        """
        own, fields = [], self.system.continuum.shared_size
        if not fields:
            return [self._by_time(terms.blocks.dense()) for terms in self.terms]
        size = sum(group.size for group in self.system.groups)
        joint, start = np.zeros((self.clock.times, size, size)), 0
        inputs, readings = (np.zeros((self.clock.times, size, fields)) for _ in range(2))
        for terms in self.terms:
            count, sample = terms.group.size, terms.sample
            span = slice(start, start := start + count)
            jacobian = self._by_time(sample.jacobian[:, 0, :-1, :count])
            own.append(jacobian[:, :, :count])
            mean = np.tensordot(terms.weights, jacobian, 1)
            joint[:, span, span] = mean[:, :count]
            readings[:, span, terms.group.rows] = mean[:, count:].mT
            by_shared = self._by_time(sample.by_columns[:, 0, :count])
            inputs[:, span] = np.tensordot(terms.weights, by_shared, 1)
        return [*own, (joint + inputs @ readings.mT)[None]]

    def _neutral(self, phase: Array, waves: list[int]) -> list[Array]:
        """For each group (node, unknown, direction): a shift in time, and any free turn.

        With no frame, a symmetric network's orbit is itself a steady turn.
        """
        groups, pace = self._at(phase)
        pairs = []
        for index, terms in enumerate(groups):
            if uniform := self.uniform.get(index):
                still = np.zeros((len(terms.weights), 1))
                particles = uniform.particles(terms.sample, phase, still, waves[index])
                pairs.append(variation.curve_shifts(particles))
            else:
                pairs.append(variation.point_shifts(terms))
        if self.clock.rotating:
            omega = pace[0] / self.clock.repeats
            return [(flow + omega * turn)[..., None] for flow, turn in pairs]
        return [np.stack(pair[: 1 + self.system.has_frame], axis=-1) for pair in pairs]


def _waves_that_matter(uniform: UniformPhase) -> int:
    """How many pairs of a density's modes could matter."""
    orders, drift = np.arange(len(uniform.amplitudes)), np.abs(uniform.frequency).mean()
    steadying = uniform.damping.min() * orders**2 + np.ptp(uniform.frequency) / 2 * orders
    least = np.clip(_NEGLIGIBLE_SHARE * steadying / drift, RESOLUTION, _NEGLIGIBLE_COUPLING)
    return int(np.clip(np.flatnonzero(uniform.amplitudes**2 > least).max(), *_MODES))
