"""Systems on complex nodes: as groups, or, where the nodes are few and exact, as a plain system."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import cast

import numpy as np

from chimauto.continuum.kernel import Array, Kernel, compiled
from chimauto.continuum.limit import derive, exact
from chimauto.continuum.oscillator import Continuum
from chimauto.continuum.rescaled import rescaled
from chimauto.continuum.units import Units
from chimauto.discrete.group import Group, Kind
from chimauto.discrete.layout import Parts
from chimauto.discrete.quadrature import gauss
from chimauto.discrete.reduced import flat
from chimauto.discrete.reduced.complex_nodes import ComplexNodes, Counts, pinned, shared_places
from chimauto.discrete.reduced.contours import Path
from chimauto.discrete.reduced.moments import Moments, Response
from chimauto.discrete.state import State
from chimauto.discrete.system import Nodes, System
from chimauto.errors import InputError
from chimauto.model.definitions import Network
from chimauto.model.roles import DRIFTING, LOCKED
from chimauto.model.settings import Settings, symbol
from chimauto.results.ends import End, Obstacle

MOST_PLAIN = 16  # unknowns: the formulas of a dense Jacobian take seconds to derive beyond this
_OUTSIDE = 1e-7  # how far a located point may lie beyond |a| = 1, or from no order at all
_ALIKE = 1e-6  # between two populations' fields at a branch point, which is placed to 1e-8
_UNEVEN = 30  # times the pinned order: a larger one does not vanish with it
_FAINTEST = 1e-3  # an order parameter that still fixes the frame of groups well
BEYOND_ONE = Obstacle(
    "an order parameter reaches 1, and beyond that no oscillators have this state", End.SPECIAL
)
ONSET = Obstacle("the order vanishes, and the branch meets the incoherent state", End.SPECIAL)
NO_FRAME = "the order parameter that fixes the frame all but vanishes, though others do not"


@dataclass(frozen=True, eq=False)
class Analytic(System):
    """A network of sinusoidal phases, each population on complex nodes.

    Attributes:
        asked: The counts that it would have if every width were open.
    """

    asked: Counts = ((), ())

    @classmethod
    def on(
        cls, settings: Settings, counts: Counts, natural: Units | None = None, finer: bool = False
    ) -> Analytic:
        """In the form that suits its nodes. A count of 0 is the usual one."""
        layout = ComplexNodes.build(settings, counts, finer)
        rules, sizes = layout.rules(settings), shared_places(settings)
        is_small = 2 * sum(map(len, rules)) + sum(map(len, sizes)) <= MOST_PLAIN
        kind = Reduced if is_small and set(layout.paths) <= {Path.POLES, Path.REAL} else Analytic
        system = kind(settings, rules, natural, layout=layout)
        return replace(system, asked=system.used)

    @property
    def is_symmetric(self) -> bool:
        return derive(self.settings.model).symmetric

    @property
    def used(self) -> Counts:
        return self.counts(LOCKED), self.counts(DRIFTING)

    @cached_property
    def usual(self) -> Counts:
        return self.with_nodes(0).used

    def open_counts(self, state: State, counts: Counts) -> Counts:
        """With 1 for each spread whose widths are all 0 at a state."""
        named, settings = self.named(state.parameters), self.settings
        is_open = [
            any(named[w] for w in settings.widths if settings.twins.get(w, w) == spread.width_name)
            for spread in settings.spreads
        ]
        locked, drifting = (
            tuple(np.where(is_open, each, 1).astype(int).tolist()) for each in counts
        )
        return locked, drifting

    @property
    def nodes(self) -> ComplexNodes:
        return cast(ComplexNodes, self.layout)

    @property
    def network(self) -> Analytic:
        """The same as groups."""
        return self

    @cached_property
    def groups(self) -> tuple[Group, ...]:
        """No node has copies: how identical oscillators part is among its own motions."""
        return self.parts.groups

    @cached_property
    def finer(self) -> Analytic:
        """As groups on other, finer contours, to check these by."""
        locked, drifting = ([n * (n > 1) for n in each] for each in self.used)
        return Analytic.on(self.settings, (locked, drifting), self.natural, finer=True).network

    def with_nodes(self, nodes: Nodes, drifting_nodes: Nodes | None = None) -> Analytic:
        def each(given: Nodes) -> Sequence[int]:
            return [given] * len(self.settings.spreads) if isinstance(given, int) else given

        counts = each(nodes), each(drifting_nodes or nodes)
        return replace(Analytic.on(self.settings, counts, self.natural), asked=self.asked)

    def with_settings(self, settings: Settings) -> Analytic:
        units = replace(self.network.units, parameters=np.ones(len(settings.free)))
        return replace(self, settings=settings, natural=units)

    def moments(self, state: State) -> Moments:
        return Moments(self._a(state), state.series()[0])

    @property
    def labels(self) -> list[str]:
        """Those of the unknowns of a `packed` state."""
        count = sum(len(group.rule) * group.size for group in self.groups)
        shared = (f"shared {index}" for index in range(len(self.parts.units)))
        return [*(f"node unknown {index}" for index in range(count)), *shared]

    def packed(self, state: State) -> State:
        """With all unknowns in one node, as a plain system's are stored."""
        series, frequency = state.series()
        paths = np.vstack([*(nodes.reshape(-1, state.times) for nodes in state.nodes), series])
        return replace(state, nodes=(paths[None, :, :, None],), shared=frequency)

    def unpacked(self, state: State) -> State:
        shapes = [(len(group.rule), group.size) for group in self.groups]
        *parts, series = np.split(state.paths[0], np.cumsum(np.prod(shapes, axis=1)))
        nodes = (x.reshape(*shape, -1, 1) for x, shape in zip(parts, shapes, strict=True))
        return replace(state, nodes=tuple(nodes), shared=np.append(series, state.shared))

    def waves(self, mode: State) -> Array:
        """(node, part): with no frame, every node's change in a along an eigenvector."""
        return np.vstack([nodes[..., 0, 0] for nodes in mode.nodes[: len(self.rules)]])

    def of_network(self, state: State) -> State:
        """A fixed point of `network`, in this system's own form."""
        return state

    def beyond(self, state: State, on_edge: bool = False) -> str | None:
        return BEYOND_ONE if np.abs(np.concatenate(self._a(state))).max() > 1 + _OUTSIDE else None

    def _a(self, state: State) -> list[Array]:
        return [x[:, 0, :, 0] + 1j * x[:, 1, :, 0] for x in state.nodes[: len(self.rules)]]

    def is_own_mirror(self, state: State) -> bool:
        settings = self.settings
        is_pair = sorted(settings.roles) == [DRIFTING, LOCKED] and settings.are_alike
        if (
            state.clock
            or not is_pair
            or settings.twins
            or any(s.drifting for s in settings.spreads)
        ):
            return False
        shared = self.moments(state).shared
        first, second = (shared[rows] for rows in derive(settings.model).rows)
        return bool(np.abs(first - second).max() < _ALIKE)

    def obstacle(self, state: State) -> str | None:
        if (pin := pinned(self.settings)) is None:
            return None
        pairs = zip(Response(self, state.parameters).weights, self._a(state), strict=True)
        orders = np.array([weights @ a for weights, a in pairs])
        if orders[pin].real.min() >= _FAINTEST:
            return None
        # A step may pass through the onset, so the others count by their size next to this one.
        return ONSET if np.abs(orders).max() < _UNEVEN * np.abs(orders[pin]).min() else NO_FRAME

    def interpolated(self, state: State, origin: System) -> State:
        """A state on other nodes, or of whole populations, must be at this system's parameters."""
        if type(origin) is type(self) and all(self._same_nodes(origin)):
            given = replace(origin.to_user(state), parameters=self.parameter_units)
            return replace(self.from_user(given), parameters=state.parameters)
        if state.clock:
            raise InputError("a periodic orbit cannot be a start on other nodes, or other locking")
        old, response = _moments(origin, state), Response(self.network, self.free_values)
        shared = old.shared[:, 0] / self.network.parts.units
        a = [
            np.broadcast_to(given[:, 0], own.shape) if len(given) == 1 or is_same else own
            for given, own, is_same in zip(
                old.a, response.settled(shared), self._same_nodes(origin), strict=True
            )
        ]
        found = self.of_network(response.state(a, shared))
        return replace(found, parameters=state.parameters, extra=state.extra)

    def _same_nodes(self, origin: System) -> list[bool]:
        pairs = zip(self.rules, origin.rules, strict=True)
        return [isinstance(origin, Analytic) and a.shape == b.shape for a, b in pairs]


def _moments(system: System, state: State) -> Moments:
    """In the user's units. Identical oscillators have one node, and other whole ones none."""
    if isinstance(system, Analytic):
        found = system.moments(state)
        return Moments(found.a, found.shared * system.network.parts.units[:, None])
    given, a = system.to_user(state), []
    shared = [given.shared[: system.continuum.shared_size]]
    for population, oscillator in enumerate(system.continuum.oscillators):
        group, nodes = system.groups[population], given.nodes[population]
        is_identical = not (
            len(system.groups) > len(system.rules) or group.is_spread(state.parameters)
        )
        a.append(group.phasors(nodes)[: int(is_identical)])
        shared.append(nodes[0, int(group.rests) :][: oscillator.size - 1].mean(axis=(1, 2)))
    return Moments(a, np.concatenate(shared)[:, None])


@dataclass(frozen=True, eq=False)
class Reduced(Analytic):
    """The same as a plain system, to which all that is built for those applies.

    Its `natural` units are still those of the network.
    """

    @cached_property
    def network(self) -> Analytic:
        return Analytic(self.settings, self.rules, self.natural, (), self.layout, self.asked)

    @cached_property
    def _pin(self) -> int | None:
        """The heaviest node of the pinned population, counted over all."""
        if (pin := pinned(self.settings)) is None:
            return None
        return sum(map(len, self.rules[:pin])) + int(np.argmax(self.rules[pin].weights))

    @cached_property
    def _flat(self) -> flat.Flat:
        """Its parameters are all that oscillators feel, so that it serves for any ties."""
        names, model = self.settings.physical, cast(Network, self.settings.model)
        untied = replace(self.settings, free=dict.fromkeys(names, 0.0), ties={})
        groups = self.nodes.groups(untied, self.spin * self.network.units.rate)
        endings = [f"_{name}" * (len(model.names) > 1) for name in model.names]
        nodes = tuple(flat.nodes_of(groups, names, endings))
        return flat.flattened(nodes, tuple(map(symbol, names)), self._pin)

    @property
    def spin(self) -> float:
        return self.network.spin

    @cached_property
    def units(self) -> Units:
        given, count = self.network.units, 2 * sum(map(len, self.rules)) - (self._pin is not None)
        shared = self.network.parts.units[derive(self.settings.model).shared_size :]
        return Units((np.append(np.ones(count), shared),), np.ones(0), given.rate, given.parameters)

    @cached_property
    def continuum(self) -> Continuum:
        return _in_units(self._flat.continuum, replace(self.units, parameters=np.ones(0)))

    @cached_property
    def parts(self) -> Parts:
        names = self.settings.physical
        outputs = tuple(exact(self.settings.expression(name)) for name in names)
        given = compiled(Kernel(tuple(map(symbol, self.settings.free)), outputs, tuple(names)))
        group = Group(
            0,
            Kind.POINT,
            self.continuum.kernel,
            compiled(rescaled(given, self.parameter_units)),
            gauss([], []),
            np.zeros((0, 0)),
            np.zeros(0, int),
            self.units.coordinates,
            rests=True,
        )
        return Parts((group,), np.zeros((0, 0)), np.zeros(0), False, self.spin, is_damped=True)

    @property
    def labels(self) -> list[str]:
        return [coordinate.label for coordinate in self.continuum.chart.coordinates]

    def waves(self, mode: State) -> Array:
        return self._parts(mode.plain[0])

    def _parts(self, paths: Array) -> Array:
        """(node, part, ...) from the coordinates: every node's a, in one list."""
        pin, count = self._pin, 2 * sum(map(len, self.rules))
        if pin is not None:
            r, paths = paths[2 * pin], np.insert(paths, 2 * pin + 1, 0, axis=0)
            paths[2 * pin] = 1
            paths = paths * r
        return paths[:count].reshape(-1, 2, *paths.shape[1:])

    def moments(self, state: State) -> Moments:
        paths, values = state.paths[0], self.constants(state.parameters)
        shared = self._flat.shared(*paths * self.units.coordinates[:, None], *values)
        return Moments(self._a(state), (shared / self.network.parts.units).T)

    def _a(self, state: State) -> list[Array]:
        x, y = self._parts(state.paths[0]).swapaxes(0, 1)
        return np.split(x + 1j * y, np.cumsum([*map(len, self.rules)])[:-1])

    def of_network(self, state: State) -> State:
        a, pin = np.concatenate(self.network.moments(state).a)[:, 0], self._pin
        b = a if pin is None else a / a[pin]
        values = np.column_stack([b.real, b.imag]).ravel()
        if pin is not None:
            values[2 * pin] = abs(a[pin])
            values = np.delete(values, 2 * pin + 1)
        shared = state.shared[derive(self.settings.model).shared_size :]
        return State.of_plain(np.append(values, shared), state.parameters)

    def beyond(self, state: State, on_edge: bool = False) -> str | None:
        least = -_OUTSIDE if on_edge else _OUTSIDE
        if self._pin is not None and state.paths[0, 2 * self._pin].min() < least:
            return ONSET
        return super().beyond(state)

    def obstacle(self, state: State) -> str | None:
        """A step may leave the domain, so that the branch point on its edge is found."""
        return None


@lru_cache(maxsize=32)
def _in_units(limit: Continuum, units: Units) -> Continuum:
    domain = limit.domain and rescaled(limit.domain, units.coordinates)
    return replace(limit, oscillators=(units.of_oscillator(limit, 0),), domain=domain)
