"""The monodromy matrix of a periodic orbit, and its Floquet multipliers.

Nothing is filtered or damped. What a `level` leaves out is a density's highest modes, and the
errors of its steps are in proportion to each mode's coupling, however weak that is.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from chimauto.continuum.kernel import Array
from chimauto.discrete.equations import Instants, snapshots
from chimauto.discrete.state import State
from chimauto.discrete.system import System
from chimauto.discrete.terms import Terms as Population
from chimauto.stability import variation
from chimauto.stability.characteristic import RESOLUTION
from chimauto.stability.uniform_phase import UniformPhase
from chimauto.stability.variation import STAGE_TIMES, STAGES

REFINEMENT = 1.4  # each level has this many times the steps and the modes of the last
# Radians in a step. A small node's oscillation then loses under a tenth of RESOLUTION. A density's
# last mode loses nothing at any step, and at this one its coupling is right to about 1e-3.
_ODE_TURN, _MODE_TURN = 0.7, 4.0
_STEPS_PER_TIME = 0.6  # for each point of the clock, so that the orbit's own harmonics are followed
_MOST_STEPS = 50_000
_MODES = (5, 40)  # the fewest and the most at level 0
# A mode's coupling, relative to the drift, is about its amplitude squared. It is left out once that
# is this share of its damping and its band's width, and would move other exponents by no more than:
_NEGLIGIBLE_SHARE, _NEGLIGIBLE_COUPLING = 0.01, 1e-5
# A curve's own modes may all but vanish in a period, and then have no independent vectors. So much
# noise in its block parts them, and changes the curve's response by no larger a share.
_SHAKE = 1e-8
_WORKSPACE = 500_000  # entries of the nodes' blocks that are held at once


@dataclass(frozen=True)
class Multipliers:
    """`values`, largest first, leave out the `trivial` one, which is 1 but for the error.

    They are for one round of the clock, which may be half a period.
    """

    values: Array
    trivial: float
    error: float  # how far the flow's direction is from returning to itself


@dataclass(frozen=True, eq=False)
class Monodromy:
    """For one round of the clock. Unknowns are weighted, so that their norm is a mean square.

    Attributes:
        own: For each population (node, row, column), its nodes' matrices with the fields held.
        neutral: (unknown, direction), orthonormal: the flow, then any rotational symmetry.
        frequency: (node,), the drift frequency, if there is a drifting population.
        modes: How many pairs of modes each drifting node has, as its last unknowns. An
            Ott/Antonsen node has one.
    """

    matrix: Array
    own: list[Array]
    neutral: Array
    frequency: Array
    modes: int
    period: float

    @cached_property
    def own_modes(self) -> list[tuple[Array, Array]]:
        """For each population, its nodes' own multipliers (node, mode) and their vectors."""
        own = [part.copy() for part in self.own]
        for blocks in own[1:]:
            curve = blocks.shape[1] - 2 * self.modes
            blocks[:, :curve, :curve] += np.random.default_rng(0).normal(0, _SHAKE, (curve, curve))
        return [(values + 0j, vectors) for values, vectors in map(np.linalg.eig, own)]

    @cached_property
    def banded(self) -> tuple[Array, Array]:
        """Which of a drifting node's own modes is each wave exp(i n phase), and its exponent.

        Both are (node, n), for n = 1, 2, ... and then -1, -2, ... The exponent is near -i n nu.
        """
        from scipy.optimize import linear_sum_assignment

        (values, vectors), size = self.own_modes[1], 2 * self.modes
        waves = np.kron([[1, -1j], [1, 1j]], np.eye(self.modes))
        shares = (
            waves @ vectors[:, -size:] * (np.linalg.inv(vectors)[..., -size:] @ waves.T.conj()).mT
        )
        places = np.array([linear_sum_assignment(-np.abs(share))[1] for share in shares])
        values = np.take_along_axis(values, places, 1)
        turning = -np.outer(self.frequency, np.kron([1, -1], np.arange(1, self.modes + 1)))
        turning += np.angle(values * np.exp(-1j * turning * self.period)) / self.period
        # Transport and diffusion make nothing grow, and an Ott/Antonsen node has no diffusion.
        decay = np.log(np.abs(values).clip(1e-300, 1)) * (self.modes > 1) / self.period
        return places, decay + 1j * turning

    @cached_property
    def error(self) -> float:
        return float(np.linalg.norm(self.matrix @ self.neutral - self.neutral))

    @cached_property
    def multipliers(self) -> Multipliers:
        count, basis = self.neutral.shape[1], np.linalg.qr(self.neutral, mode="complete")[0]
        matrix = basis.T @ self.matrix @ basis
        values = np.linalg.eigvals(matrix[count:, count:]) + 0j
        return Multipliers(values[np.argsort(-np.abs(values))], float(matrix[0, 0]), self.error)


def multipliers(system: System, state: State) -> Multipliers:
    return Orbit(system, state).monodromy(1).multipliers


class Orbit:
    """What every level of one orbit's monodromy matrix has in common."""

    def __init__(self, system: System, state: State) -> None:
        assert state.clock
        self.system, self.state, self.clock = system, state, state.clock
        self.period = state.period / self.clock.repeats
        self.phase = UniformPhase(system, state) if state.harmonics else None
        populations, self.pace = self._at(self.clock.phases)
        self.small = populations[:1] if self.phase else populations
        self.roots = [np.sqrt(p.weights)[:, None, None] for p in populations]
        self.frequency = np.zeros(0)
        if self.phase:
            self.frequency = self.phase.frequency
        elif system.continuum.reduced:  # Im d(da/dt)/da is the oscillators' mean speed
            speeds = populations[1].sample.jacobian[:, 0, 1, 0].reshape(-1, self.clock.times)
            self.frequency = np.average(speeds, 1, 1 / self.pace)
        # Start where the orbit is fastest: next to a saddle its direction is lost in rounding.
        motion = [
            np.abs(p.residual).reshape(len(p.weights), self.clock.times, -1) for p in self.small
        ]
        self.start = int(np.argmax(np.max([part.max(axis=(0, 2)) for part in motion], axis=0)))

    def monodromy(self, level: int) -> Monodromy:
        modes = round(self._modes() * REFINEMENT**level) if self.phase else len(self.small) - 1
        count, edges = 2 * modes + 1, self._edges(modes, REFINEMENT**level)
        neutral = self._neutral(edges[:1], count)
        whole, own = self._integrated(edges, count, [part.shape[:2] for part in neutral])
        if not np.isfinite(whole).all():
            raise np.linalg.LinAlgError("disturbances outgrow the range of numbers")
        sizes = [np.ones(part.shape[1]) for part in own]
        if self.phase:  # a curve's particles share its weight
            sizes[1][: -2 * modes] = count**-0.5
        scale = np.concatenate([np.tile(s, len(part)) for s, part in zip(sizes, own, strict=True)])
        weighted = [np.concatenate(r * part) for r, part in zip(self.roots, neutral, strict=True)]
        return Monodromy(
            scale[:, None] * whole / scale,
            [size[:, None] * part / size for size, part in zip(sizes, own, strict=True)],
            np.linalg.qr(scale[:, None] * np.vstack(weighted))[0],
            self.frequency,
            modes,
            self.period,
        )

    def _integrated(
        self, edges: Array, count: int, shapes: list[tuple[int, ...]]
    ) -> tuple[Array, list[Array]]:
        """The whole matrix and the nodes' own, for populations of `shapes` (node, unknown)."""
        own = [np.tile(np.eye(size), (nodes, 1, 1)) for nodes, size in shapes]
        whole = np.eye(sum(nodes * size for nodes, size in shapes))
        fields, travelled = len(self.system.continuum.fields), np.zeros((len(self.frequency), 1))
        run = max(1, _WORKSPACE // (STAGES * sum(part.size for part in own)))
        for first in range(0, len(edges) - 1, run):
            lengths = np.diff(edges[first : first + run + 1])[:, None]
            phases = (edges[first:][: len(lengths), None] + lengths * STAGE_TIMES).ravel()
            populations, pace = self._at(phases)
            durations = lengths / pace.reshape(-1, STAGES)
            variations = [variation.of_ode_nodes(p, fields) for p in populations[: len(self.small)]]
            if self.phase:
                moves = variation.integral(self.phase.rates_at(phases), durations)
                travelled = travelled[:, -1:] + moves
                particles = self.phase.particles(populations[1].sample, phases, travelled, count)
                variations.append(variation.of_curves(particles))
            ends, readings = zip(*(each.stepped(durations) for each in variations), strict=True)
            for step in range(len(lengths)):
                here = [part[step] for part in ends]
                whole = variation.advanced(whole, here, [r[step] for r in readings], self.roots)
                own = [end[..., : end.shape[1]] @ old for end, old in zip(here, own, strict=True)]
        if self.phase:
            back = variation.turned_back(travelled[:, -1], count, self.system.continuum.size - 1)
            rows = slice(own[0][..., 0].size, None)
            whole[rows] = (back @ whole[rows].reshape(*back.shape[:2], -1)).reshape(-1, len(whole))
            own[1] = back @ own[1]
        return whole, own

    def _at(self, phases: Array) -> tuple[list[Population], Array]:
        """The populations at any phases of the clock, curves on a token grid, and d tau/dt."""
        state, clock = self.state.with_harmonics(0), self.clock
        sampled = state.sampled(phases, replace(clock, times=len(phases)))
        instants = replace(Instants.of(sampled), turns=phases * clock.rotating / clock.repeats)
        instants = replace(instants, growth=clock.growth(phases)) if clock.gains else instants
        pace = (instants.shared[:, 0] if clock.rotating else state.shared[-1]) * clock.pace(phases)
        return snapshots(self.system, instants, state.parameters, []), pace

    def _modes(self) -> int:
        """How many pairs of a density's modes could matter."""
        assert self.phase
        orders, drift = np.arange(len(self.phase.amplitudes)), np.abs(self.frequency).mean()
        steadying = self.phase.damping.min() * orders**2 + np.ptp(self.frequency) / 2 * orders
        least = np.clip(_NEGLIGIBLE_SHARE * steadying / drift, RESOLUTION, _NEGLIGIBLE_COUPLING)
        return int(np.clip(np.flatnonzero(self.phase.amplitudes**2 > least).max(), *_MODES))

    def _edges(self, modes: int, refinement: float) -> Array:
        """The clock's phases between steps, which are short where anything turns or grows fast.

        Mere decay needs no short step.
        """
        phases, turning = self.clock.phases, np.zeros(self.clock.times)
        matrices = [population.blocks.dense() for population in self.small]
        if fields := len(self.system.continuum.fields):
            # The fields may oscillate by themselves, with the populations alike or opposed.
            locked = variation.of_ode_nodes(self.small[0], fields)
            within, across = np.split(locked.driven, 2, axis=-1)
            matrices += [locked.own + (within + sign * across) @ locked.reading for sign in (1, -1)]
        for values in map(np.linalg.eigvals, matrices):
            rates = np.maximum(np.abs(values.imag), values.real).max(axis=1)
            turning = np.maximum(turning, rates.reshape(-1, len(phases)).max(axis=0) / _ODE_TURN)
        if self.phase:
            drift = np.abs(self.phase.rates_at(phases)).max(axis=0)
            turning = np.maximum(turning, modes * drift / _MODE_TURN)
        phases = np.r_[phases[self.start :], phases[: self.start + 1] + 2 * np.pi]
        density = np.roll(turning / np.abs(self.pace), -self.start)
        needed = np.maximum(density, np.roll(density, -1)) * np.diff(phases)
        total = np.append(0, np.cumsum(np.hypot(needed, _STEPS_PER_TIME) * refinement))
        if not total[-1] < _MOST_STEPS:
            raise np.linalg.LinAlgError("some disturbance turns too fast to follow for a period")
        edges = np.interp(np.linspace(0, total[-1], 2 + int(total[-1])), total, phases)
        return edges if self.pace[0] > 0 else edges[::-1]

    def _neutral(self, phase: Array, count: int) -> list[Array]:
        """For each population (node, unknown, direction): a shift in time, and any free turn."""
        populations, pace = self._at(phase)
        locked = populations[0].residual
        pairs = [(locked, np.eye(locked.shape[1])[0] + 0 * locked)]
        if self.phase:
            still = np.zeros((len(self.frequency), 1))
            particles = self.phase.particles(populations[1].sample, phase, still, count)
            pairs.append(variation.shifts(particles))
        elif len(populations) > 1:
            real, imaginary = populations[1].sample.inputs[:2]
            pairs.append((populations[1].residual, np.hstack([-imaginary, real])))
        if self.clock.rotating:
            omega = pace[0] / self.clock.repeats
            return [(flow + omega * turn)[..., None] for flow, turn in pairs]
        return [np.stack(pair[: len(pairs)], axis=-1) for pair in pairs]
