"""Every state with one choice of roles that can be found, once up to symmetry."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from chimauto.continuum.kernel import Array
from chimauto.continuum.repeats import periods, whole_turns
from chimauto.discrete.noisy import Noisy
from chimauto.discrete.reduced.analytic import Analytic
from chimauto.discrete.state import State
from chimauto.discrete.system import System
from chimauto.engines.base import Deadline, NoConvergence, Problem
from chimauto.engines.native import NativeEngine
from chimauto.errors import NoChimeraError
from chimauto.model.definitions import Network
from chimauto.model.roles import DRIFTING, LOCKED
from chimauto.model.settings import Settings, symbol
from chimauto.starts import closure, noisy
from chimauto.starts.equilibria import Landscape
from chimauto.starts.reduced import GUESSES, Search
from chimauto.starts.search import converged, scattered
from chimauto.starts.start import Starter, carry, find_start
from chimauto.tracing.point import inspect

_SAME = 1e-5  # between states of order 1. A singular one is known to the root of a residual.
_SINGULAR = 1e-7  # a `regularity` that is only a solution's error
_THOROUGH = 3  # times the guesses of a search for one state
_COARSE = 3  # drifting nodes on a grid, while searching


def likeness(settings: Settings) -> list[Hashable]:
    """For each population, a label that it shares with those that it could change places with."""
    model, populations = settings.model, range(len(settings.roles))
    if not (isinstance(model, Network) and model.is_alike):
        return list(populations)
    locked = replace(settings, roles=(LOCKED,) * len(populations))
    shared = [name for name in settings.physical if name not in settings.twins]
    values = {symbol(name): value for name, value in settings.free.items()}
    return [tuple(float(locked.expression(n, p).subs(values)) for n in shared) for p in populations]


def every_state(
    system: System, harmonics: int | None, deadline: Deadline
) -> Iterator[tuple[State, bool]]:
    """Each state, and whether it is a network's that is singular. One such stands for all."""
    engine = NativeEngine(deadline)
    if isinstance(system, Analytic):
        yield from ((state, False) for state in _on_complex_nodes(engine, system))
        return
    if isinstance(system, Noisy):
        yield from ((state, False) for state in noisy.Search(system, harmonics, engine).states())
        return
    if not system.continuum.is_network:
        yield from ((state, False) for state in _equilibria(engine, system))
        return
    known = _Catalogue(system)
    for state in _candidates(engine, system, harmonics):
        if known.add(state):
            yield state, known.is_singular(state)


def _on_complex_nodes(engine: NativeEngine, system: Analytic) -> Iterator[State]:
    search = Search(system, engine)
    with suppress(NoChimeraError):
        if search.has_roles(state := find_start(system, None, engine.deadline)):
            search.is_new(state)
            yield state
    yield from search.states(_THOROUGH * GUESSES)


def _equilibria(engine: NativeEngine, system: System) -> Iterator[State]:
    landscape, turns = Landscape(system), periods(system.continuum)
    seen: list[Array] = []
    for state in landscape.equilibria(engine):
        gaps = (state.plain - old - whole_turns(state.plain - old, turns) for old in seen)
        # Round a singular equilibrium the rates vanish, to rounding, a long way out.
        apart = _SAME**0.5 if landscape.is_singular(state) else _SAME
        if all(np.abs(gap / (1 + np.abs(state.plain))).max() > apart for gap in gaps):
            seen.append(state.plain)
            yield state


def _candidates(engine: NativeEngine, system: System, harmonics: int | None) -> Iterator[State]:
    """A run's own start, those carried from zero width, and those found at the widths."""
    with suppress(NoChimeraError):
        yield find_start(system, harmonics, engine.deadline)
    starter = Starter(system, harmonics, engine)
    single = starter.at(starter.identical, 1)
    if single.is_rotating or not single.has_frame:
        return
    guesses = [
        *closure.guesses(single, _kinds(system.settings), engine.deadline),
        *scattered(single),
    ]
    for state in _reached(engine, single, guesses):
        if isinstance(found := starter.route(state, starter.identical, starter.identical), State):
            yield replace(found, parameters=system.free_values)
    if starter.identical == starter.target:
        return
    drifting = [min(n, _COARSE) if system.has_grids else n for n in system.counts(DRIFTING)]
    wide = system.with_nodes(system.counts(LOCKED), drifting)
    for state in _reached(engine, wide, guesses):
        with suppress(NoChimeraError):
            yield carry(wide, state, system, harmonics, engine.deadline)


def _reached(engine: NativeEngine, system: System, guesses: Sequence[State]) -> Iterator[State]:
    """The states that Newton's method reaches from guesses on one node."""
    known = _Catalogue(system)
    for guess in guesses:
        start = replace(system.spread_out(guess), parameters=system.free_values)
        if (state := converged(engine, system, start, [])) and known.add(state):
            yield state


def _kinds(settings: Settings) -> list[Hashable]:
    return list(zip(likeness(settings), settings.roles, strict=True))


@dataclass
class _Catalogue:
    """States that no turn, and no exchange of like populations, makes the same."""

    system: System
    states: list[State] = field(default_factory=list)
    has_singular: bool = False

    def add(self, state: State) -> bool:
        """Whether it is new. No continuum has a group's nodes on different sides."""
        if any(self._are_same(state, old) for old in self.states):
            return False
        if not state.clock:
            try:
                point = inspect(Problem(self.system), state)
            except NoConvergence:
                return False
            is_singular = point.regularity < _SINGULAR
            if any(np.ptp(sides * 1) for sides in point.sides if sides.size):
                return False
            if is_singular and self.has_singular:
                return False
            self.has_singular |= is_singular
        self.states.append(state)
        return True

    def is_singular(self, state: State) -> bool:
        return not state.clock and inspect(Problem(self.system), state).regularity < _SINGULAR

    @cached_property
    def _alike(self) -> Array:
        """(population, population)"""
        kinds = _kinds(self.system.settings)
        return np.array([[one == other for other in kinds] for one in kinds])

    def _are_same(self, one: State, other: State) -> bool:
        """Whether, after some turn, each population of one is like its own one of the other."""
        from scipy.optimize import linear_sum_assignment

        if abs(one.shared[0] - other.shared[0]) > _SAME * (1 + abs(one.shared[0])):
            return False
        (first, sizes), (second, others) = self._marks(one), self._marks(other)
        pin = int(np.argmax([group.pins for group in self.system.groups]))
        unlike = ~self._alike + np.abs(sizes[:, None] - others)
        for turn in np.exp(1j * (np.angle(first[pin]) - np.angle(second[self._alike[pin]]))):
            is_apart = unlike + np.abs(first[:, None] - turn * second) > _SAME
            if not is_apart[linear_sum_assignment(is_apart)].any():
                return True
        return False

    def _marks(self, state: State) -> tuple[Array, Array]:
        """Each population's order parameter, and if it is locked the sum of its other means."""
        pairs = list(zip(self.system.groups, state.nodes, strict=True))
        orders = [group.rule.weights @ group.phasors(nodes)[:, 0] for group, nodes in pairs]
        sizes = [g.rests * g.rule.weights @ nodes[:, 1:, 0, 0].sum(axis=1) for g, nodes in pairs]
        return np.array(orders), np.array(sizes)
