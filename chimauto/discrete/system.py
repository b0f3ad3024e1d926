"""A continuum limit together with a run's parameters and quadrature."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np
import sympy

from chimauto.continuum.kernel import Array, Kernel
from chimauto.continuum.limit import Continuum, derive, exact
from chimauto.discrete.quadrature import NO_NODES, Quadrature, gauss, interpolate
from chimauto.discrete.state import State
from chimauto.model.definitions import Network
from chimauto.model.settings import Settings, symbol

Nodes = int | Sequence[int]
_SIDE = sympy.Dummy("is_drifting", real=True)


@dataclass(frozen=True, eq=False)
class System:
    """The discretised system. A state carries its own number of harmonics."""

    settings: Settings
    locked: Quadrature
    drifting: Quadrature

    @classmethod
    def build(cls, settings: Settings, nodes: Nodes, drifting_nodes: Nodes | None = None) -> System:
        """Node counts are for each spread: one number for all, or one for each."""

        def rule(drifting: bool, counts: Nodes) -> Quadrature:
            each = [counts] * len(settings.spreads) if isinstance(counts, int) else counts
            return gauss([spread.of(drifting) for spread in settings.spreads], each)

        if not isinstance(settings.model, Network):
            return cls(settings, rule(False, nodes), NO_NODES)
        return cls(settings, rule(False, nodes), rule(True, drifting_nodes or nodes))

    @cached_property
    def continuum(self) -> Continuum:
        return derive(self.settings.model)

    @property
    def free_names(self) -> list[str]:
        """The names of the entries of `State.parameters`."""
        return list(self.settings.free)

    @property
    def free_values(self) -> Array:
        return np.array(list(self.settings.free.values()), dtype=float)

    @cached_property
    def node_parameters(self) -> Kernel:
        return node_parameters(self.settings)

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
        """Every parameter by name, tied ones included."""
        values = self._every_parameter(*parameters) if self.settings.names else ()
        return dict(zip(self.settings.names, map(float, values), strict=True))

    def with_nodes(self, nodes: Nodes, drifting_nodes: Nodes | None = None) -> System:
        return System.build(self.settings, nodes, drifting_nodes)

    def interpolated(self, state: State, origin: System) -> State:
        """A state of a system with other node counts, as a guess on these nodes."""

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
