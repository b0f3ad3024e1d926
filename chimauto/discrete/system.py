"""A continuum limit together with a run's parameters and quadrature."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np
import sympy

from chimauto.continuum.kernel import Array, Kernel
from chimauto.continuum.limit import Continuum, derive, exact
from chimauto.discrete.quadrature import Quadrature, gauss
from chimauto.discrete.state import State
from chimauto.model.settings import Settings, symbol


@dataclass(frozen=True, eq=False)
class System:
    """The discretised system. A state carries its own number of harmonics."""

    settings: Settings
    locked: Quadrature
    drifting: Quadrature

    @classmethod
    def build(cls, settings: Settings, nodes: int, drifting_nodes: int | None = None) -> System:
        locked = gauss(settings.spreads, nodes)
        if not derive(settings.model).is_network:
            return cls(settings, locked, Quadrature(np.zeros((0, 0)), np.zeros(0)))
        return cls(settings, locked, gauss(settings.spreads, drifting_nodes or nodes))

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
        """(free parameters, position in each spread) to the model's parameters at that node."""
        return _node_parameters(
            tuple(self.settings.free),
            tuple((name, self.settings.expression(name)) for name in self.settings.names),
            tuple(self.settings.model.defaults),
            tuple((spread.parameter, spread.width_name) for spread in self.settings.spreads),
        )

    @cached_property
    def _every_parameter(self) -> Kernel:
        names = self.settings.names
        outputs = tuple(exact(self.settings.expression(name)) for name in names)
        return Kernel(tuple(map(symbol, self.settings.free)), outputs, tuple(names))

    def named(self, parameters: Array) -> dict[str, float]:
        """Every parameter by name, tied ones included."""
        values = self._every_parameter(*parameters) if self.settings.names else ()
        return dict(zip(self.settings.names, map(float, values), strict=True))

    def with_nodes(self, nodes: int, drifting_nodes: int | None = None) -> System:
        return System.build(self.settings, nodes, drifting_nodes)

    def spread_out(self, state: State) -> State:
        """A state of identical oscillators, held on one node, repeated on every node."""
        if (len(state.locked), len(state.drifting)) == (len(self.locked), len(self.drifting)):
            return state
        return replace(
            state,
            locked=np.repeat(state.locked, len(self.locked), axis=0),
            drifting=np.repeat(state.drifting, len(self.drifting), axis=0),
        )


@lru_cache(maxsize=64)
def _node_parameters(
    free: tuple[str, ...],
    expressions: tuple[tuple[str, sympy.Expr], ...],
    wanted: tuple[str, ...],
    spreads: tuple[tuple[str, str], ...],
) -> Kernel:
    value = {name: exact(expression) for name, expression in expressions}
    positions = [sympy.Dummy(f"x_{name}", real=True) for name, _ in spreads]
    for (name, width), position in zip(spreads, positions, strict=True):
        value[name] = value[name] + value[width] * position
    return Kernel((*map(symbol, free), *positions), tuple(value[name] for name in wanted), wanted)
