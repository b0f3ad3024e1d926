"""A continuum limit together with a run's parameters and quadrature."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np
import sympy

from chimauto.continuum.kernel import Array, Kernel
from chimauto.continuum.limit import Continuum, derive, exact, in_units, survey
from chimauto.continuum.rescaled import rescaled
from chimauto.continuum.units import MOVES, Units, parameter_unit
from chimauto.discrete.quadrature import NO_NODES, Quadrature, gauss, interpolate
from chimauto.discrete.state import State
from chimauto.model.definitions import Network
from chimauto.model.settings import Settings, symbol

Nodes = int | Sequence[int]
_ROUNDING = 1e-12  # of a parameter's default or range: a smaller value is 0 to the units
_SIDE = sympy.Dummy("is_drifting", real=True)


@dataclass(frozen=True, eq=False)
class System:
    """The discretised system. A state carries its own number of harmonics.

    Its kernels and states are in `units`: the `natural` ones once it is `scaled`, and until then
    the user's. `settings` and `named` are always in the user's.
    """

    settings: Settings
    locked: Quadrature
    drifting: Quadrature
    natural: Units | None = None

    @classmethod
    def build(cls, settings: Settings, nodes: Nodes, drifting_nodes: Nodes | None = None) -> System:
        """Node counts are for each spread: one number for all, or one for each."""

        def rule(drifting: bool, counts: Nodes) -> Quadrature:
            each = [counts] * len(settings.spreads) if isinstance(counts, int) else counts
            return gauss([spread.of(drifting) for spread in settings.spreads], each)

        if not isinstance(settings.model, Network):
            return cls(settings, rule(False, nodes), NO_NODES)
        return cls(settings, rule(False, nodes), rule(True, drifting_nodes or nodes))

    def scaled(self, ranges: Mapping[str, tuple[float, float]]) -> System:
        """The system in its natural units. `ranges` has each parameter that will move."""
        settings, model = self.settings, self.settings.model
        extents = {name: max(map(abs, ends)) for name, ends in ranges.items()}
        # A range says what is typical of a parameter that starts at 0, or at a special point that
        # lies there but for rounding.
        spans = np.nan_to_num([extents.get(name, 0) for name in settings.free], posinf=0)
        usual = np.maximum(spans, [abs(model.defaults.get(name, 0)) for name in settings.free])
        values = np.array(list(settings.free.values()), dtype=float)
        is_rounding = np.abs(values) <= _ROUNDING * usual
        typical = np.where(is_rounding, spans, values)
        kernel, ends = node_parameters(settings), np.ones(len(settings.spreads))
        centres = kernel(*typical, *0 * ends, 0)
        found = survey(model, derive(model), dict(zip(model.defaults, centres, strict=True)))
        parameters = np.ones(len(typical))
        for index, (name, value) in enumerate(settings.free.items()):
            if name in extents:
                moved = typical + np.outer(MOVES, np.eye(len(typical))[index])
                reach = found.reach(*(kernel(*moved.T, *ends, side) for side in (0, 1)))
                parameters[index] = parameter_unit(value, reach, extents[name])
        return replace(self, natural=replace(found.units, parameters=parameters))

    def with_settings(self, settings: Settings) -> System:
        """With other values and ties, whose free parameters are in the user's units."""
        units = replace(self.units, parameters=np.ones(len(settings.free)))
        return replace(self, settings=settings, natural=units)

    @cached_property
    def units(self) -> Units:
        limit = derive(self.settings.model)
        coordinates, fields = np.ones(limit.size), np.ones(len(limit.fields))
        return self.natural or Units(coordinates, fields, 1.0, self.parameter_units)

    @property
    def parameter_units(self) -> Array:
        """These need no continuum limit, which a network that is only simulated may lack."""
        return self.natural.parameters if self.natural else np.ones(len(self.settings.free))

    @cached_property
    def continuum(self) -> Continuum:
        return in_units(self.settings.model, replace(self.units, parameters=np.ones(0)))

    @property
    def free_names(self) -> list[str]:
        """The names of the entries of `State.parameters`."""
        return list(self.settings.free)

    @property
    def free_values(self) -> Array:
        return np.array(list(self.settings.free.values()), dtype=float) / self.parameter_units

    @cached_property
    def node_parameters(self) -> Kernel:
        return _cached(rescaled(node_parameters(self.settings), self.parameter_units))

    def at_nodes(self, parameters: Array, drifting: bool) -> tuple[Array, Array]:
        """The model's parameters (node, parameter), and their derivative by the free ones."""
        rule = self.drifting if drifting else self.locked
        side = np.full(len(rule), float(drifting))
        values, jacobian = self.node_parameters.linearise(*parameters, *rule.positions.T, side)
        return values, jacobian[..., : len(parameters)]

    @cached_property
    def _every_parameter(self) -> Kernel:
        names = self.settings.names
        outputs = tuple(exact(self.settings.expression(name)) for name in names)
        return _cached(Kernel(tuple(map(symbol, self.settings.free)), outputs, tuple(names)))

    def named(self, parameters: Array) -> dict[str, float]:
        """Every parameter by name, tied ones included, in the user's units."""
        given = parameters * self.parameter_units
        values = self._every_parameter(*given) if self.settings.names else ()
        return dict(zip(self.settings.names, map(float, values), strict=True))

    def with_nodes(self, nodes: Nodes, drifting_nodes: Nodes | None = None) -> System:
        return replace(System.build(self.settings, nodes, drifting_nodes), natural=self.natural)

    def to_user(self, state: State) -> State:
        """A state, or a change in one, in the user's units."""
        return _with_gains_in(state * self._units_of(state), self.units.coordinates)

    def from_user(self, state: State) -> State:
        scaled = state.map(np.divide, self._units_of(state))
        return _with_gains_in(scaled, 1 / self.units.coordinates)

    def _units_of(self, state: State) -> State:
        units, times = self.units, state.clock.times if state.clock else 1
        rows = np.append(units.coordinates[1:], 1) if state.harmonics else np.ones(1)
        # What follows the fields is an orbit's frequency.
        shared = np.full(len(state.shared), units.rate)
        shared[: times * len(units.shared)] = units.shared.repeat(times)
        return replace(
            state,
            locked=units.coordinates.repeat(times),
            drifting=rows.reshape(-1, *[1] * (state.drifting.ndim - 2)),
            shared=shared,
            parameters=units.parameters,
            extra=np.array(units.rate**2),
        )

    def interpolated(self, state: State, origin: System) -> State:
        """A state of a system with other node counts or units, as a guess for this one.

        Its parameters are left as they are.
        """
        if origin.units != self.units:
            given = origin.to_user(state)
            own = self.from_user(replace(given, parameters=self.units.parameters))
            state = replace(own, parameters=state.parameters)

        def moved(nodes: Array, old: Quadrature, new: Quadrature) -> Array:
            return nodes if old.shape == new.shape else interpolate(nodes, old.axes, new.axes)

        return replace(
            state,
            locked=moved(state.locked, origin.locked, self.locked),
            drifting=moved(state.drifting, origin.drifting, self.drifting),
        )

    def spread_out(self, state: State) -> State:
        """A state of identical oscillators, held on one node, repeated on every node."""
        if (len(state.locked), len(state.drifting)) == (len(self.locked), len(self.drifting)):
            return state
        return replace(
            state,
            locked=np.repeat(state.locked, len(self.locked), axis=0),
            drifting=np.repeat(state.drifting, len(self.drifting), axis=0),
        )


def _with_gains_in(state: State, factors: Array) -> State:
    if not (clock := state.clock) or not clock.gains:
        return state
    gains, mean = (factors * clock.gains).tolist(), float(factors[clock.pin] * clock.pin_phase)
    return replace(state, clock=replace(clock, gains=tuple(gains), pin_phase=mean))


def node_parameters(settings: Settings) -> Kernel:
    """An oscillator's parameters, from (free parameters, its place in each spread, its side).

    The side is 0 in the locked population and 1 in the drifting one.
    """

    def by_side(name: str) -> sympy.Expr:
        locked, drifting = (exact(settings.expression(name, flag)) for flag in (False, True))
        return locked + _SIDE * (drifting - locked)

    value = {name: by_side(name) for name in settings.model.defaults}
    positions = [_position(spread.parameter) for spread in settings.spreads]
    for spread, position in zip(settings.spreads, positions, strict=True):
        value[spread.parameter] += by_side(spread.width_name) * position
    inputs = (*map(symbol, settings.free), *positions, _SIDE)
    return _cached(Kernel(inputs, tuple(value.values()), tuple(value)))


@lru_cache(maxsize=256)
def _position(name: str) -> sympy.Symbol:
    return sympy.Dummy(f"x_{name}", real=True)


@lru_cache(maxsize=64)
def _cached(kernel: Kernel) -> Kernel:
    """An equal kernel that may be compiled already."""
    return kernel
