"""What the layouts of a ring have in common: its modes, and the local fields that they make."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import NamedTuple, Self

import numpy as np

from chimauto.continuum.kernel import Array, Kernel
from chimauto.continuum.oscillator import Oscillator
from chimauto.continuum.ring_kernels import Waves, couplings, with_gains
from chimauto.discrete import fourier
from chimauto.discrete.group import Group
from chimauto.discrete.layout import Parts
from chimauto.discrete.resolution import Adapt
from chimauto.discrete.state import State
from chimauto.discrete.system import System
from chimauto.errors import ComputationError, ModelError
from chimauto.model.coupling import Coupling

MODES = (8, 16, 32, 48, 64, 96)
_ITERATIONS, _SETTLED = 80, 1e-10  # of Newton's method for the coordinates off the angle
_LONGEST = 0.3  # of its steps, over the size of a coordinate


class Profile(NamedTuple):
    """At some positions: the mean of exp(i angle), the mean speed in the frame, and who rests."""

    phasors: Array
    speeds: Array
    locked: Array


@dataclass(frozen=True)
class Ring:
    """A state that is even about position 0, so that the half from 0 to π stands for it all.

    The shared unknowns are Omega, the `fields` of each of the `waves`, and then any edges. The
    frame keeps the wave `pin` of sin(angle) at 0.
    """

    fields: int
    waves: Waves
    pin: int

    @property
    def size(self) -> int:
        """Of Omega and the modes."""
        return 1 + self.fields * len(self.waves)

    @property
    def edges(self) -> int:
        """As an `OwnLayout` counts them: the last shared unknowns, which other layouts may lack."""
        return self.fields * len(self.waves[MODES[0] :])

    def parts(self, system: System) -> Parts:
        raise NotImplementedError

    def settled(self, fields: Fields, near: State) -> tuple[State, Array]:
        """With every node solved in these fields, and what is left of the fields' equations.

        `near` is a state of the same kind at any resolution. Raises LinAlgError if a node fails.
        """
        raise NotImplementedError

    def finer(self, system: System, state: State, adapt: Adapt) -> Iterator[Self]:
        """For each resolution but the modes, a layout with more of it."""
        raise NotImplementedError

    def with_waves(self, waves: Waves, state: State) -> Self:
        return replace(self, waves=waves)

    @property
    def work(self) -> float:
        """About how many entries its derivatives have."""
        raise NotImplementedError

    def obstacle(self, system: System, state: State) -> str | None:
        raise NotImplementedError

    def profile(self, system: System, state: State, x: Array) -> Profile:
        raise NotImplementedError

    def totals(self, system: System, state: State) -> tuple[complex, float]:
        """The whole ring's mean of exp(i angle), and its locked share."""
        raise NotImplementedError

    def oscillators(self, system: System, state: State, x: Array, fractions: Array) -> Array:
        """(coordinate, oscillator): one at each position, so far along the time of its cycle."""
        raise NotImplementedError

    def assembled(self, system: System, groups: Sequence[Group], edges: int = 0) -> Parts:
        units = np.tile(system.units.fields, len(self.waves))
        units = np.concatenate([[system.units.rate], units, np.ones(edges)])
        return Parts(tuple(groups), np.diag(np.arange(len(units)) > 0) * 1.0, units, has_frame=True)


def ring_of(state: State) -> Ring:
    assert isinstance(state.layout, Ring)
    return state.layout


def oscillator_of(system: System) -> Oscillator:
    return system.continuum.oscillators[0]


def waves_of(system: System, count: int, pin: int) -> Waves:
    """The first `count`, or all those of couplings that are sums of cosines."""
    each = [coupling.harmonics for coupling, _ in oscillator_of(system).weighings]
    if None in each:
        return tuple(range(max(count, pin + 1)))
    return tuple(sorted({0, pin}.union(*filter(None, each))))


def gained(system: System, settings: Kernel, waves: Waves, twice: bool = True) -> Kernel:
    values = tuple(values_at(system, system.free_values).items())
    return with_gains(settings, couplings(oscillator_of(system))[0], waves, twice, values)


def values_at(system: System, parameters: Array) -> dict[str, float]:
    """The model's parameters, at the centre of any spread."""
    found = system.node_parameters(0)(*parameters, *np.zeros(len(system.settings.spreads)))
    return dict(zip(system.settings.model.defaults, found.tolist(), strict=True))


@lru_cache(maxsize=64)
def _modes(coupling: Coupling, waves: Waves, values: tuple[tuple[str, float], ...]) -> Array:
    try:
        return coupling.modes(np.array(waves), dict(values))
    except ModelError as cause:  # along a branch, which keeps its points
        raise ComputationError(str(cause)) from None


@dataclass(frozen=True, eq=False)
class Fields:
    """Omega and the `modes` (wave, field) of a system at some `parameters`."""

    system: System
    waves: Waves
    speed: float
    modes: Array
    parameters: Array

    @classmethod
    def of(cls, system: System, state: State) -> Fields:
        ring = ring_of(state)
        modes = state.shared[1 : ring.size].reshape(-1, ring.fields)
        return cls(system, ring.waves, state.shared[0], modes, state.parameters)

    def on(self, waves: Waves) -> Fields:
        """With 0 for the modes that it lacks."""
        return replace(self, waves=waves, modes=np.equal.outer(waves, self.waves) @ self.modes)

    @property
    def shared(self) -> Array:
        return np.append(self.speed, self.modes)

    @cached_property
    def values(self) -> dict[str, float]:
        return values_at(self.system, self.parameters)

    def couplings(self, waves: Waves) -> Array:
        """(wave, field): the modes of each field's coupling."""
        used, each = tuple(self.values.items()), oscillator_of(self.system).weighings
        return np.column_stack([_modes(coupling, waves, used) / size for coupling, size in each])

    @cached_property
    def gains(self) -> Array:
        """(wave, field)."""
        return self.couplings(self.waves) * np.where(self.waves, 2, 1)[:, None]

    def at(self, x: Array) -> Array:
        """(position, field)."""
        return np.cos(np.outer(x, self.waves)) @ (self.gains * self.modes)

    def given(self, x: Array) -> list[Array]:
        """What the oscillator's kernel takes after its coordinates, each (position, 1)."""
        constant = (np.full((1, 1), value) for value in self.values.values())
        return [np.full((1, 1), self.speed), *self.at(x).T[..., None], *constant]


def held(oscillator: Oscillator, given: Sequence[Array], angles: Array) -> tuple[Array, Array]:
    """Oscillators that are held at these angles, once their other coordinates have come to rest.

    Returns their (coordinate, position, angle), and the angle's rate, which is 0 at rest.
    """
    size, shape = oscillator.size, np.broadcast_shapes(angles.shape, *(x.shape for x in given))
    typical = [coordinate.initial for coordinate in oscillator.chart.coordinates]
    points = np.multiply.outer(typical, np.ones(shape))
    points[0] = angles
    for _ in range(_ITERATIONS * (size > 1)):
        values, jacobian = oscillator.kernel.linearise(*points, *given)
        block = jacobian[..., 1:size, 1:size]
        # Shifted, so that steps follow the flow away from a state that repels, such as radius 0.
        growth = np.maximum(np.diagonal(block, 0, -2, -1), 0)[..., None] * np.eye(size - 1)
        step = np.linalg.solve(block - 2 * growth, values[..., 1:size, None])[..., 0]
        longest = _LONGEST * np.maximum(1, np.abs(points[1:]))
        points[1:] -= np.moveaxis(step, -1, 0).clip(-longest, longest)
        if np.abs(step).max() < _SETTLED:
            break
    return points, oscillator.kernel(*points, *given)[..., 0]


def restful(oscillator: Oscillator, given: Sequence[Array], count: int = 48) -> Array:
    """(position, coordinate): where the rate falls fastest, whence Newton's method finds rest."""
    points, speeds = held(oscillator, given, fourier.grid(count))
    steepest = (np.roll(speeds, -1, axis=1) - np.roll(speeds, 1, axis=1)).argmin(axis=1)
    found = points[:, np.arange(len(steepest)), steepest].T
    found[:, 0] = np.unwrap(np.angle(np.exp(1j * found[:, 0])))
    return found


def folded(x: Array) -> Array:
    """The position from 0 to π that mirrors each."""
    return np.abs(np.angle(np.exp(1j * x)))
