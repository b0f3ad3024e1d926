"""A continuum limit together with a run's parameters and quadrature."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from itertools import starmap

import numpy as np
import sympy

from chimauto.continuum.kernel import Array, Kernel, compiled
from chimauto.continuum.limit import derive, exact, in_units, survey
from chimauto.continuum.oscillator import Continuum
from chimauto.continuum.rescaled import rescaled
from chimauto.continuum.units import MOVES, Units, parameter_unit
from chimauto.discrete.group import Group, Kind
from chimauto.discrete.layout import Layout, Parts, Whole
from chimauto.discrete.quadrature import Quadrature, gauss, interpolate
from chimauto.discrete.state import State
from chimauto.model.roles import DRIFTING
from chimauto.model.settings import Settings, symbol

Nodes = int | Sequence[int]
_ROUNDING = 1e-12  # of a parameter's default or range: a smaller value is 0 to the units


@dataclass(frozen=True, eq=False)
class System:
    """The discretised system: `groups` of nodes, and shared unknowns with an equation each.

    Its kernels and states are in `units`: the `natural` ones once it is `scaled`, and until then
    the user's. `settings` and `named` are always in the user's. A state carries its own number of
    harmonics.

    Attributes:
        rules: Each population's quadrature.
        copies: For each population, how many identical nodes each stands for, if that matters.
    """

    settings: Settings
    rules: tuple[Quadrature, ...]
    natural: Units | None = None
    copies: tuple[int, ...] = ()
    layout: Layout = field(default_factory=Whole)

    @classmethod
    def build(cls, settings: Settings, nodes: Nodes, drifting_nodes: Nodes | None = None) -> System:
        """Node counts are for each spread: one number for all, or one for each.

        A named population has one node for a spread that it does not feel.
        """

        def rule(population: int, role: str) -> Quadrature:
            counts = drifting_nodes if role == DRIFTING and drifting_nodes else nodes
            each = [counts] * len(settings.spreads) if isinstance(counts, int) else list(counts)
            pairs = zip(each, settings.felt_spreads(population), strict=True)
            each = [count if is_felt else 1 for count, is_felt in pairs]
            return gauss(settings.distributions(population), each)

        return cls(settings, tuple(starmap(rule, enumerate(settings.roles))))

    def counts(self, role: str) -> tuple[int, ...]:
        """The nodes for each spread that `build` was given for a role, as far as they were used."""
        return tuple(map(max, zip(*(rule.shape for rule in self.rules_of(role)), strict=True)))

    def rules_of(self, role: str) -> Sequence[Quadrature]:
        """Of all populations, if none has that role."""
        pairs = zip(self.rules, self.settings.roles, strict=True)
        return [rule for rule, its in pairs if its == role] or self.rules

    def with_nodes(self, nodes: Nodes, drifting_nodes: Nodes | None = None) -> System:
        return replace(
            self, rules=System.build(self.settings, nodes, drifting_nodes).rules, copies=()
        )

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
        kernels = [node_parameters(settings, population) for population in range(len(self.rules))]
        ends = np.ones(len(settings.spreads))
        centres = kernels[0](*typical, *0 * ends)
        found = survey(model, derive(model), dict(zip(model.defaults, centres, strict=True)))
        parameters = np.ones(len(typical))
        for index, (name, value) in enumerate(settings.free.items()):
            if name in extents:
                moved = typical + np.outer(MOVES, np.eye(len(typical))[index])
                reach = found.reach([kernel(*moved.T, *ends) for kernel in kernels])
                parameters[index] = parameter_unit(value, reach, extents[name])
        return replace(self, natural=replace(found.units, parameters=parameters))

    def with_settings(self, settings: Settings) -> System:
        """With other values and ties, whose free parameters are in the user's units."""
        units = replace(self.units, parameters=np.ones(len(settings.free)))
        return replace(self, settings=settings, natural=units, copies=())

    @cached_property
    def units(self) -> Units:
        return self.natural or Units.given(derive(self.settings.model), self.parameter_units)

    @property
    def parameter_units(self) -> Array:
        """These need no continuum limit, which a network that is only simulated may lack."""
        return self.natural.parameters if self.natural else np.ones(len(self.settings.free))

    @cached_property
    def continuum(self) -> Continuum:
        return in_units(self.settings.model, replace(self.units, parameters=np.ones(0)))

    def of(self, state: State) -> System:
        """With the state's own layout, if it has one."""
        if state.layout is None or state.layout == self.layout:
            return self
        if state.layout not in self._laid_out:
            self._laid_out[state.layout] = laid = replace(self, layout=state.layout, copies=())
            vars(laid)["_laid_out"] = self._laid_out
        return self._laid_out[state.layout]

    @cached_property
    def _laid_out(self) -> dict[Layout, System]:
        return {}

    @cached_property
    def parts(self) -> Parts:
        return self.layout.parts(self)

    @cached_property
    def groups(self) -> tuple[Group, ...]:
        copies = self.copies or (1,) * len(self.rules)
        return tuple(replace(group, copies=copies[group.population]) for group in self.parts.groups)

    @property
    def own_terms(self) -> Array:
        return self.parts.own_terms

    @property
    def has_frame(self) -> bool:
        return self.parts.has_frame

    @property
    def spin(self) -> float:
        return self.parts.spin

    @property
    def is_rotating(self) -> bool:
        """Whether its states are periodic orbits that turn with the frame, and no fixed points."""
        return self.has_frame and not self.continuum.symmetric

    @property
    def has_grids(self) -> bool:
        return any(group.kind is not Kind.POINT for group in self.groups)

    def beyond(self, state: State, on_edge: bool = False) -> str | None:
        """Why a solution means nothing, although the equations go on smoothly that far."""
        return None

    def is_own_mirror(self, state: State) -> bool:
        """Whether the two populations of a chimera, which could change places, are alike."""
        return False

    def obstacle(self, state: State) -> str | None:
        """Why damped nodes do not hold at a state."""
        return None

    def node_parameters(self, population: int) -> Kernel:
        return self._node_parameters[population]

    @cached_property
    def _node_parameters(self) -> list[Kernel]:
        given = (node_parameters(self.settings, p) for p in range(len(self.rules)))
        return [compiled(rescaled(kernel, self.parameter_units)) for kernel in given]

    @property
    def free_names(self) -> list[str]:
        """The names of the entries of `State.parameters`."""
        return list(self.settings.free)

    @property
    def free_values(self) -> Array:
        return np.array(list(self.settings.free.values()), dtype=float) / self.parameter_units

    def constants(self, parameters: Array) -> Array:
        """What a plain system's kernel takes after its coordinates."""
        return self.groups[0].settings(*parameters)

    @cached_property
    def _every_parameter(self) -> Kernel:
        names = self.settings.names
        outputs = tuple(exact(self.settings.expression(name)) for name in names)
        return compiled(Kernel(tuple(map(symbol, self.settings.free)), outputs, tuple(names)))

    def named(self, parameters: Array) -> dict[str, float]:
        """Every parameter by name, tied ones included, in the user's units."""
        given = parameters * self.parameter_units
        values = self._every_parameter(*given) if self.settings.names else ()
        return dict(zip(self.settings.names, map(float, values), strict=True))

    def to_user(self, state: State) -> State:
        """A state, or a change in one, in the user's units."""
        return _with_gains_in(state * self.of(state)._units_of(state), self.units.coordinates)

    def from_user(self, state: State) -> State:
        scaled = state.map(np.divide, self.of(state)._units_of(state))
        return _with_gains_in(scaled, 1 / self.units.coordinates)

    def _units_of(self, state: State) -> State:
        units = self.units
        # What follows the fields is an orbit's frequency.
        shared = np.full(len(state.shared), units.rate)
        shared[: state.times * len(self.parts.units)] = self.parts.units.repeat(state.times)
        nodes = tuple(group.units[:, None, None] for group in self.groups)
        return State(nodes, shared, units.parameters, np.array(units.rate**2))

    def interpolated(self, state: State, origin: System) -> State:
        """A state of a system with other node counts or units, as a guess for this one.

        Its parameters are left as they are.
        """
        if origin.units != self.units:
            given = origin.to_user(state)
            own = self.from_user(replace(given, parameters=self.units.parameters))
            state = replace(own, parameters=state.parameters)
        if state.layout:
            return state

        def moved(nodes: Array, old: Quadrature, new: Quadrature) -> Array:
            return nodes if old.shape == new.shape else interpolate(nodes, old.axes, new.axes)

        return state.map_nodes(moved, origin.rules, self.rules)

    def spread_out(self, state: State) -> State:
        """A state of identical oscillators, held on one node, repeated on every node."""
        return state.map_nodes(lambda x, rule: x.repeat(len(rule) // len(x), axis=0), self.rules)


def _with_gains_in(state: State, factors: Array) -> State:
    if not (clock := state.clock) or not clock.gains:
        return state
    gains, mean = (factors * clock.gains).tolist(), float(factors[clock.pin] * clock.pin_phase)
    return replace(state, clock=replace(clock, gains=tuple(gains), pin_phase=mean))


def node_parameters(settings: Settings, population: int) -> Kernel:
    """An oscillator's parameters, from the free ones and its position in each spread."""
    value = {name: exact(settings.expression(name, population)) for name in settings.model.defaults}
    positions = [_position(spread.name) for spread in settings.spreads]
    for spread, position in zip(settings.spreads, positions, strict=True):
        value[spread.parameter] += (
            exact(settings.expression(spread.width_name, population)) * position
        )
    inputs = (*map(symbol, settings.free), *positions)
    return compiled(Kernel(inputs, tuple(value.values()), tuple(value)))


@lru_cache(maxsize=256)
def _position(name: str) -> sympy.Symbol:
    return sympy.Dummy(f"x_{name}", real=True)
