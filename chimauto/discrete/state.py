"""The unknowns of a discretised system, as a vector."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Protocol

import numpy as np

from chimauto.continuum.kernel import Array
from chimauto.discrete import fourier
from chimauto.discrete.collocated import piecewise


@dataclass(frozen=True)
class Clock:
    """How a periodic orbit is laid out over `times` equally spaced values of a phase tau.

    A rotating orbit, of a network with no rotational symmetry, has a locked population's mean
    angle as its tau, or twice that if the second half turn repeats the first but for the signs
    `half_turn` of the shared unknowns.

    Any other has its frequency as one more shared unknown, and time runs as the Poisson kernel
    of `stretch`, so that a slow passage takes few points. Its phase is fixed by giving the shared
    unknown (or a plain system's coordinate) `pin` no term in sin(tau - pin_phase).

    If a plain system's orbit winds, each coordinate has its `gains` in a period. What the orbit
    holds is then the rest, after that steady growth, and the mean of `pin`'s rest is `pin_phase`.
    """

    times: int
    rotating: bool
    pin: int = 0
    pin_phase: float = 0.0
    stretch: complex = 0j
    half_turn: tuple[int, ...] = ()
    gains: tuple[float, ...] = ()

    @property
    def phases(self) -> Array:
        return fourier.grid(self.times)

    @property
    def repeats(self) -> int:
        """How often the clock goes round in one period."""
        return 2 if self.half_turn else 1

    @property
    def turns(self) -> Array:
        """The angle that the frame has turned by, as far as the equations can tell."""
        return self.phases * self.rotating / self.repeats

    def pace(self, phases: Array | None = None) -> Array:
        """d tau/dt over the frequency, or over Omega."""
        turn = np.exp(1j * (self.phases if phases is None else phases))
        return self.repeats * np.abs(turn - self.stretch) ** 2 / (1 - abs(self.stretch) ** 2)

    @property
    def condition(self) -> Array:
        """The weights that give the term which is held fixed."""
        if self.gains:
            return 1 / (self.pace() * self.times)
        return np.sin(self.phases - self.pin_phase) * 2 / self.times

    def growth(self, phases: Array | None = None) -> Array:
        """(coordinate, time): the steady growth of an orbit that winds, or else zeros."""
        phases = self.phases if phases is None else phases
        turned = phases + 2 * np.angle(1 - self.stretch * np.exp(-1j * phases))
        return np.outer(self.gains or 0, turned / (2 * np.pi))

    @property
    def widths(self) -> Array:
        """The share of the clock's turn that each value stands for."""
        return np.full(self.times, 1 / self.times)

    @property
    def fractions(self) -> Array:
        """When a breathing orbit takes each of its values, as a fraction of the period."""
        return np.angle(_moebius(np.exp(1j * self.phases), self.stretch)) / (2 * np.pi) % 1

    def evaluate(self, values: Array, fractions: Array) -> Array:
        """A breathing orbit's `values` (..., time) at any fractions of the period."""
        phases = np.angle(_moebius(np.exp(2j * np.pi * fractions), -self.stretch))
        return values @ fourier.evaluator(self.times, phases).T


@dataclass(frozen=True)
class Mesh(Clock):
    """The clock of a plain system's orbit that is a polynomial in time between any two `edges`.

    The edges run from 0 to 1 in a period. Each interval has equally spaced values and shares its
    ends with its neighbours. Both 0 and 1 have a value, so a phase can gain 2 pi n between them.
    """

    edges: tuple[float, ...] = ()

    @classmethod
    def on(cls, edges: Array) -> Mesh:
        return cls((len(edges) - 1) * piecewise.DEGREE + 1, False, edges=tuple(edges.tolist()))

    @property
    def intervals(self) -> int:
        return len(self.edges) - 1

    @cached_property
    def _edges(self) -> Array:
        return np.array(self.edges)

    @cached_property
    def fractions(self) -> Array:
        return piecewise.subdivided(self._edges, piecewise.DEGREE)

    @property
    def phases(self) -> Array:
        return 2 * np.pi * self.fractions

    @cached_property
    def widths(self) -> Array:
        return piecewise.weights(self._edges)

    def evaluate(self, values: Array, fractions: Array) -> Array:
        return piecewise.evaluate(self._edges, values, fractions)


@dataclass(frozen=True)
class Resolution:
    harmonics: int
    clock: Clock | None = None


class OwnLayout(Protocol):
    """A layout whose last shared unknowns are `edges`."""

    @property
    def edges(self) -> int: ...

    def parts(self, system: Any) -> Any: ...


@dataclass(frozen=True, eq=False)
class State:
    """A point, a tangent, a residual or a gradient.

    Attributes:
        nodes: For each group, (node, row, time, angle). A fixed point has one time, and a point
            node one angle. A plain system is one point node.
        shared: Omega, then each population's mean fields. On an orbit each has a value at every
            time, and any frequency comes last.
        parameters: The run's free parameters.
        extra: Unknowns that only a bifurcation's condition has: at a Hopf point, frequency².
        clock: For a periodic orbit.
        layout: Its own, where that changes along a branch. `System.of` gives its groups.
    """

    nodes: tuple[Array, ...]
    shared: Array
    parameters: Array
    extra: Array = field(default_factory=lambda: np.zeros(0))
    clock: Clock | None = None
    layout: OwnLayout | None = None

    __array_ufunc__ = None  # so that a NumPy scalar times a State is a State

    @classmethod
    def of_plain(cls, coordinates: Array, parameters: Array) -> State:
        """A plain system's fixed point."""
        return cls((np.reshape(coordinates, (1, -1, 1, 1)),), np.zeros(0), parameters)

    def __iter__(self) -> Iterator[Array]:
        return iter((*self.nodes, self.shared, self.parameters, self.extra))

    def map(self, function: Callable[..., Array], *others: State) -> State:
        *nodes, shared, parameters, extra = map(function, self, *others)
        return State(tuple(nodes), shared, parameters, extra, self.clock, self.layout)

    def map_nodes(self, function: Callable[..., Array], *each: Iterable[Any]) -> State:
        """With each group's nodes replaced. The function also gets an entry from `each`."""
        return replace(self, nodes=tuple(map(function, self.nodes, *each)))

    def blocks(self, group: int) -> Array:
        """A group's unknowns as (node, unknown)."""
        return self.nodes[group].reshape(len(self.nodes[group]), -1)

    @property
    def plain(self) -> Array:
        """A plain system's (node, unknown). Its `paths` are (node, coordinate, time)."""
        return self.blocks(0)

    @property
    def paths(self) -> Array:
        return self.nodes[0][..., 0]

    def with_plain(self, values: Array) -> State:
        return replace(self, nodes=(values.reshape(len(values), -1, self.times, 1),))

    @property
    def times(self) -> int:
        return self.clock.times if self.clock else 1

    @property
    def size(self) -> int:
        """How many unknowns the nodes have."""
        return sum(nodes.size for nodes in self.nodes)

    @property
    def grids(self) -> list[Array]:
        """The nodes of those groups that lie on a grid in the angle."""
        return [nodes for nodes in self.nodes if nodes.shape[-1] > 1]

    def outline(self) -> State:
        """What states of every layout share: the fields, which stand for the nodes too."""
        if not self.layout:
            return self
        fields = self.shared[: len(self.shared) - self.layout.edges]
        return State((fields.reshape(1, -1, 1, 1),), fields, self.parameters)

    def without_grids(self) -> State:
        """With zeros in their place, so that the rest is the same at any resolution."""
        return self.map_nodes(lambda nodes: nodes * (nodes.shape[-1] == 1))

    @property
    def extent(self) -> float:
        """The largest modulus among the nodes' unknowns, grids aside."""
        return max(float(np.abs(nodes).max()) for nodes in self.without_grids().nodes)

    def __add__(self, other: State) -> State:
        return self.map(np.add, other)

    def __sub__(self, other: State) -> State:
        return self.map(np.subtract, other)

    def __mul__(self, factor: complex | State) -> State:
        if isinstance(factor, State):
            return self.map(np.multiply, factor)
        return self.map(lambda part: factor * part)

    __rmul__ = __mul__

    def dot(self, other: State) -> Any:
        """The sum of products, with no conjugation."""
        return sum(np.dot(a.ravel(), b.ravel()) for a, b in zip(self, other, strict=True))

    def largest(self) -> float:
        """The largest modulus, or NaN if there is one."""
        return float(np.max([np.abs(part).max(initial=0) for part in self]))

    def filled(self, values: Array) -> State:
        """A state of this shape, from the start of a flat array."""
        parts = iter(np.split(values, np.cumsum([part.size for part in self])))
        return self.map(lambda part: next(parts).reshape(part.shape))

    def zeros(self) -> State:
        return self.map(lambda part: np.zeros(part.shape))

    def with_parameter(self, index: int, value: float) -> State:
        parameters = self.parameters.copy()
        parameters[index] = value
        return replace(self, parameters=parameters)

    @property
    def harmonics(self) -> int:
        """The number of Fourier harmonics of a curve; 0 where there is no curve."""
        return max(nodes.shape[-1] for nodes in self.nodes) // 2

    def with_harmonics(self, harmonics: int) -> State:
        points = 2 * harmonics + 1
        return self.map_nodes(lambda x: fourier.resample(x, points) if x.shape[-1] > 1 else x)

    @property
    def resolution(self) -> Resolution:
        return Resolution(self.harmonics, self.clock)

    def at(self, resolution: Resolution) -> State:
        """The same functions on other grids."""
        old, new, harmonics = self.clock, resolution.clock, resolution.harmonics
        state = self if harmonics == self.harmonics else self.with_harmonics(harmonics)
        if old is None or new is None or old == new:
            return state
        if isinstance(old, Mesh) or isinstance(new, Mesh):
            return replace(self, clock=new).with_plain(old.evaluate(self.paths, new.fractions))
        if new.rotating:
            return state.sampled(new.turns * old.repeats, new)
        uniform = _moebius(np.exp(1j * new.phases), new.stretch)
        return state.sampled(np.angle(_moebius(uniform, -old.stretch)), new)

    def sampled(self, phases: Array, clock: Clock) -> State:
        """An orbit's values at other phases, laid out for `clock`."""
        assert self.clock
        matrix, (shared, rest) = fourier.evaluator(self.clock.times, phases), self.series()
        fields = shared @ matrix.T
        if signs := self.clock.half_turn:
            whole = np.hstack([shared, shared * np.array(signs)[:, None]])
            fields = whole @ fourier.evaluator(2 * self.clock.times, phases / 2).T
        nodes = tuple(matrix @ each for each in self.nodes)
        return replace(self, nodes=nodes, shared=np.append(fields, rest), clock=clock)

    def series(self) -> tuple[Array, Array]:
        """The shared unknowns (unknown, time), and the frequency if there is one."""
        split = len(self.shared) - int(self.clock is not None and not self.clock.rotating)
        return self.shared[:split].reshape(-1, self.times), self.shared[split:]

    @property
    def period(self) -> float:
        assert self.clock
        shared, frequency = self.series()
        if self.clock.rotating:
            return float(np.mean(2 * np.pi / np.abs(shared[0])))
        return float(2 * np.pi / abs(frequency[0]))


def _moebius(turn: Array, stretch: complex) -> Array:
    """From exp(i tau) to the same for a phase that runs uniformly in time."""
    return (turn - stretch) / (1 - np.conj(stretch) * turn)
