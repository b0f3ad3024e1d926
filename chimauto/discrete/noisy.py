"""Noisy phases: every population is densities with no curve, and no oscillator is locked."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import cast

import numpy as np

from chimauto.continuum import analytic, fokker_planck
from chimauto.continuum.kernel import Array
from chimauto.continuum.units import Units
from chimauto.discrete import fourier, resolution
from chimauto.discrete.densities import Densities
from chimauto.discrete.equations import Linearisation
from chimauto.discrete.group import Group, Kind
from chimauto.discrete.reduced.analytic import ONSET
from chimauto.discrete.reduced.complex_nodes import Counts, pinned
from chimauto.discrete.reduced.contours import Contour, Path
from chimauto.discrete.state import State
from chimauto.discrete.system import Nodes, System
from chimauto.errors import InputError
from chimauto.model.definitions import Network
from chimauto.model.roles import DRIFTING, LOCKED
from chimauto.model.settings import Settings

_FAINTEST = 1e-3  # a density's felt harmonics, where they still fix the frame well
_LOST_TAIL = 0.03  # past this, a density on a fixed grid is that grid's own invention
_ORBIT_BYTES = 4e8  # of an orbit's blocks: about a minute for each point
MOST_HARMONICS = resolution.BARE_HARMONICS[-1]
TOO_WEAK = "the noise is too weak to resolve: a density needs more than {} harmonics"
# Over D. Hops are then as rare as exp(-16), and magnify rounding in a cluster's share to 1e-9.
_HIGHEST_BARRIER = 16
RARE_HOPS = (
    "the noise is too weak to resolve: oscillators hop so rarely between their clusters that "
    "rounding would decide the share of each"
)


@dataclass(frozen=True, eq=False)
class Noisy(System):
    """A network of noisy phases. Its roles say only which state it started from."""

    nodes: Densities = field(default_factory=lambda: Densities(()))

    @classmethod
    def on(cls, settings: Settings, nodes: Densities, natural: Units | None = None) -> Noisy:
        return cls(settings, nodes.rules(settings), natural, layout=nodes, nodes=nodes)

    @property
    def is_symmetric(self) -> bool:
        return self.continuum.symmetric

    @property
    def used(self) -> Counts:
        return self.counts(LOCKED), self.counts(DRIFTING)

    @property
    def is_sinusoidal(self) -> bool:
        """If not, a density may have several peaks, whose shares hang on its faintest tails."""
        return not analytic.obstacle(cast(Network, self.settings.model))

    @property
    def is_exact(self) -> bool:
        """Whether no check is needed: each spread has one node, or all its poles or values."""
        return self.is_sinusoidal and all(
            len(contour.nodes) in (1, len(getattr(distribution, "points", ())))
            or contour.path is Path.POLES
            for contours, rule in zip(self.nodes.contours, self.rules, strict=True)
            for contour, distribution in zip(contours, rule.distributions, strict=True)
        )

    @cached_property
    def groups(self) -> tuple[Group, ...]:
        """No node has copies: noise keeps identical oscillators in one density."""
        return self.parts.groups

    @cached_property
    def finer(self) -> Noisy:
        """On other, finer nodes, to check these by."""
        nodes = Densities.build(self.settings, self.used, finer=True)
        return Noisy.on(self.settings, nodes, self.natural)

    def with_nodes(self, nodes: Nodes, drifting_nodes: Nodes | None = None) -> Noisy:
        """A count of 0 is the usual one."""
        locked, drifting = (
            np.broadcast_to(given, len(self.settings.spreads)).tolist()
            for given in (nodes, drifting_nodes or nodes)
        )
        layout = Densities.build(self.settings, (locked, drifting))
        return Noisy.on(self.settings, layout, self.natural)

    def laid_out(self, densities: Array, shared: Array, parameters: Array) -> State:
        """With one density (population, angle) at all of a population's nodes."""
        nodes = [
            np.tile(densities[group.population], (len(group.rule), 1, 1, 1))
            if group.kind is Kind.DENSITY
            else shared[None, group.rows, None, None]
            for group in self.groups
        ]
        return State(tuple(nodes), shared, parameters)

    def settled(self, shared: Array, parameters: Array, harmonics: int) -> State:
        """Every density as it would be in constant fields. Its equation is linear."""
        state = self.laid_out(np.ones((len(self.rules), 2 * harmonics + 1)), shared, parameters)
        terms = Linearisation(self, state).terms
        for nodes, own in zip(state.grids, terms, strict=False):
            nodes -= own.blocks.factor().solve(own.residual[..., None]).reshape(nodes.shape)
        return state

    def on_finer(self, state: State) -> Linearisation:
        """The equations on finer nodes, and if need be a finer grid, in a fixed point's fields."""
        finer, harmonics = self.finer, state.harmonics * (2 if self.is_sinusoidal else 3) // 2
        return Linearisation(finer, finer.settled(state.shared, state.parameters, harmonics))

    def moments(self, state: State) -> Array:
        """Each population's mean of exp(i n angle), as (population, time, n)."""
        found = []
        for group, nodes in zip(self.groups, state.grids, strict=False):
            weights = group.rule.weights * (self._factors[group.population] @ [1, 1j])
            found.append(np.tensordot(weights, np.fft.ihfft(nodes[:, 0]), 1))
        return np.array(found)

    @cached_property
    def _factors(self) -> list[Array]:
        """The parts of u in each node's weight."""
        return [group.constants(self.free_values)[0][:, -2:] for group in self.groups]

    @property
    def noiseless(self) -> int | None:
        """A population that has no noise at some node, at the system's own parameter values."""
        flat, shared = np.ones((len(self.rules), 3)), np.zeros(len(self.own_terms))
        terms = Linearisation(self, self.laid_out(flat, shared, self.free_values)).terms
        strengths = (own.sample.values[..., -1].min() for own in terms[: len(self.rules)])
        return next((p for p, strength in enumerate(strengths) if not strength > 0), None)

    def felt(self, population: int) -> list[int]:
        return list(fokker_planck.felt_harmonics(self.continuum.oscillators[population]))

    def obstacle(self, state: State) -> str | None:
        pin, harmonics, tail = pinned(self.settings), state.harmonics, resolution.tail(state)
        if (
            pin is not None
            and self.moments(state)[pin, :, self.felt(pin)].real.sum(0).min() < _FAINTEST
        ):
            return ONSET
        if state.clock:
            sizes = (len(nodes) * nodes[0].size ** 2 for nodes in state.grids)
            return _too_large(state) if 8 * sum(sizes) > _ORBIT_BYTES else None
        if self.hardly_mixes(state):
            return RARE_HOPS
        is_last = harmonics == MOST_HARMONICS and tail > resolution.TAIL_TOLERANCE
        return TOO_WEAK.format(harmonics) if is_last or tail > _LOST_TAIL else None

    def hardly_mixes(self, state: State) -> bool:
        """Whether some oscillator has two wells, and all but never hops out of either."""
        for terms in () if self.is_sinusoidal else Linearisation(self, state).drifting:
            for outputs in terms.sample.values:
                if _second_barrier(outputs[:, 0]) > _HIGHEST_BARRIER * outputs[0, -1]:
                    return True
        return False

    def interpolated(self, state: State, origin: System) -> State:
        """A state on other nodes must be at this system's parameters."""
        given = replace(origin.to_user(state), parameters=self.parameter_units)
        if [rule.shape for rule in origin.rules] == [rule.shape for rule in self.rules]:
            return replace(self.from_user(given), parameters=state.parameters)
        if state.clock:
            raise InputError("a noisy periodic orbit cannot be a start on other nodes")
        found = self.settled(given.shared / self.parts.units, self.free_values, state.harmonics)
        return replace(found, parameters=state.parameters, extra=state.extra)

    def spread_out(self, state: State) -> State:
        densities = np.array([nodes[0, 0, 0] for nodes in state.grids])
        return self.laid_out(densities, state.shared, state.parameters)

    def at_labels(self, state: State, axes: Sequence[Sequence[Array]]) -> list[Array]:
        """For each population (node, angle): the densities on a mesh of real positions."""
        contours = (
            tuple(Contour(Path.REAL, axis + 0j, np.ones(len(axis), complex)) for axis in each)
            for each in axes
        )
        real = Noisy.on(self.settings, Densities(tuple(contours)), self.natural)
        harmonics = min(2 * state.harmonics, MOST_HARMONICS)  # no damping smooths these
        found = real.settled(state.series()[0][:, 0], state.parameters, harmonics)
        return [nodes[:, 0, 0] for nodes in found.grids]


def densities_of(moments: Array, points: int) -> Array:
    """With mean 1 on a grid, from the means of exp(i n angle) along the last axis."""
    return fourier.resample(np.fft.hfft(moments, 2 * moments.shape[-1] - 1), points)


def _second_barrier(speeds: Array) -> float:
    """The second highest climb out of a well, by its lower side, or 0 if there are not two."""
    ends = np.flatnonzero((speeds > 0) != np.roll(speeds > 0, 1))
    if len(ends) < 4:
        return 0.0
    climbs = np.add.reduceat(np.roll(speeds, -ends[0]), ends - ends[0]) * 2 * np.pi / len(speeds)
    # A well lies between a stretch of positive speed and the next, of negative.
    return float(np.sort(np.minimum(climbs, -np.roll(climbs, -1))[climbs > 0])[-2])


def _too_large(orbit: State) -> str:
    return (
        f"the orbit is too large, with {sum(map(len, orbit.grids))} densities of "
        f"{orbit.harmonics} harmonics at {orbit.times} times: give fewer `nodes`, or simulate"
    )
