"""The stationary states of a noisy network, by implicit steps in time that grow ever longer.

Such steps follow the flow at first, and end as Newton's method. They damp an oscillation, so they
also reach a state that has lost its stability at a Hopf point.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from typing import cast

import numpy as np

from chimauto.continuum.kernel import Array
from chimauto.discrete import resolution
from chimauto.discrete.condensed import Condensed
from chimauto.discrete.equations import Linearisation
from chimauto.discrete.noisy import MOST_HARMONICS, RARE_HOPS, TOO_WEAK, Noisy, densities_of
from chimauto.discrete.reduced.analytic import ONSET
from chimauto.discrete.reduced.complex_nodes import pinned, shared_places
from chimauto.discrete.resolution import Adapt
from chimauto.discrete.state import State
from chimauto.engines.base import NoConvergence, Problem
from chimauto.engines.native import NativeEngine
from chimauto.errors import ComputationError
from chimauto.model.definitions import Network
from chimauto.model.noise import roles_shown
from chimauto.model.roles import CHIMERA, LOCKED, kind_of
from chimauto.stability.assess import assess
from chimauto.starts.reduced import MOSTLY, between
from chimauto.starts.search import resolved

_BUNCHED = 0.97  # the order that a locked population starts with
_CHIMERA_ORDERS = (0.7, 0.45, 0.85)  # those that a drifting one does
_GATHERED, _TURNS = 0.9, (0, 2, -2)  # with no symmetry: an order, at about each third of the circle
_HIGHEST, _SPAN = (0.99, 0.95), 0.9  # of scattered orders, locked and drifting: none is 0 or 1
_FIRST_HARMONICS, _FINER = 23, 1.3  # the least factor to the next grid, which skips a near rung
_TAIL = 3e-3  # of a density on its way, at which it gets more harmonics
_CHANGE = 0.2  # of a density, in the root mean square: the aim for one step. Twice that is refused.
_FIRST_STEP, _NEWTON = 0.1, 1e4  # in the unit of time. A step so long is all but Newton's.
_GROWTH = 0.2, 2.0  # the least and the greatest factor from one step to the next
_NEAR = 1e-3  # a change after which Newton's method is sure to converge
_STEPS, _NEWTON_STEPS = 100, 25
_SAME = 1e-5  # between states of order 1
_GUESSES = 8  # for each population, in a search for every state
_WEAK_TRIALS = 2  # after so many have grown too sharp, the noise is taken to be too weak for all


class TooWeak(ComputationError):
    """The densities are too sharp for any grid."""


class Search:
    """At a system's own parameter values. With `harmonics`, all states have so many."""

    def __init__(self, system: Noisy, harmonics: int | None, engine: NativeEngine) -> None:
        self.system, self.harmonics, self.engine = system, harmonics, engine
        self.roles, self.pin = system.settings.roles, pinned(system.settings)
        self.locks, self.weak = np.array(self.roles) == LOCKED, list[TooWeak]()
        self.numbers = np.arange((harmonics or _FIRST_HARMONICS) + 1)
        self.marks: list[Array] = []

    def first(self) -> State | None:
        """A chimera that is no saddle, or a synchronous state in phase, whether stable or not.

        With no rotational symmetry, it is a stable state if one is found.
        """
        is_chimera, unstable = kind_of(self.roles) == CHIMERA, None
        for state in self._usual():
            if self.system.is_symmetric and not is_chimera:
                return state
            count = assess(Condensed(Linearisation(self.system, state))).count or 0
            if not (count % 2 if is_chimera else count):
                return state
            unstable = unstable or state
        return None if is_chimera else unstable

    def states(self) -> Iterator[State]:
        """Different ones that have its roles, once up to symmetry. Newton's steps find saddles."""
        found = list(self._usual())
        if not self.system.spin:
            found += self._reached(self._scattered(), _NEWTON)
        yield from found
        harmonics = max((state.harmonics for state in found), default=0)
        for guess in between([state.with_harmonics(harmonics) for state in found]):
            with suppress(TooWeak):
                if (state := self._solved(guess, found)) and self._is_wanted(state):
                    found.append(state)
                    yield state

    def _usual(self) -> Iterator[State]:
        """Newton's steps reach a chimera whose basin is small. Many nodes are spared the rest."""
        trials, is_chimera = list(self._trials()), kind_of(self.roles) == CHIMERA
        first = len(_CHIMERA_ORDERS) if is_chimera else len(trials)
        yield from self._reached(trials[:first], _FIRST_STEP)
        yield from self._reached(trials[: first * is_chimera], _NEWTON)
        if max(map(len, self.system.rules)) == 1:
            yield from self._reached(trials[first:], _FIRST_STEP)
        if self.weak and not self.marks:
            raise self.weak[0]

    def _reached(self, starts: Iterable[Array], step: float) -> Iterator[State]:
        for moments in starts:
            try:
                state = self.near(moments, step)
            except TooWeak as cause:
                self.weak += [cause] * (step < _NEWTON)  # Newton's steps may go anywhere
                if len(self.weak) >= _WEAK_TRIALS and not self.marks:
                    raise
                continue
            if state and self._is_wanted(state):
                yield state

    def _is_wanted(self, state: State) -> bool:
        return not self.system.hardly_mixes(state) and self.has_roles(state) and self._is_new(state)

    def _moments(self, orders: Array, phases: Array) -> Array:
        """A locked population is a wrapped normal density, and a drifting one a Poisson kernel."""
        powers = self.numbers ** np.where(self.locks, 2, 1)[:, None]
        return orders[:, None] ** powers * np.exp(1j * np.outer(phases, self.numbers))

    def _trials(self) -> Iterator[Array]:
        """Locked populations start in phase, then in antiphase, and then in clusters."""
        model, count = cast(Network, self.system.settings.model), len(self.roles)
        charts = (oscillator.chart for oscillator in self.system.continuum.oscillators)
        given = np.array([model.initial.get(c.coordinates[0].label, 0.0) for c in charts])
        apart = np.pi * (np.arange(count) > self.locks.argmax())
        if kind_of(self.roles) == CHIMERA:
            starts = [(r, lead * ~self.locks) for lead in (0, np.pi) for r in _CHIMERA_ORDERS]
        elif self.system.continuum.symmetric:
            starts = [(0.0, 0 * apart), (0.0, apart)][: 1 + (self.locks.sum() > 1)]
        else:
            starts = [(0.0, 0 * apart), *((_GATHERED, np.full(count, turn)) for turn in _TURNS)]
        for order, leads in starts:
            phases = leads + given * (self.pin is None)
            yield self._moments(np.where(self.locks, _BUNCHED, order), phases)
        for clusters in (k for k in self.system.felt(self.pin or 0) if k > 1 and self.locks.all()):
            yield self._moments(np.full(count, _BUNCHED), 0 * given) * (
                self.numbers % clusters == 0
            )

    def _scattered(self) -> Iterator[Array]:
        from scipy.stats import qmc

        count = len(self.roles)
        for draw in qmc.Halton(2 * count, scramble=False).random(_GUESSES * count):
            # Powers crowd the guesses towards high orders and equal phases, where states crowd.
            orders = np.where(self.locks, *_HIGHEST) - _SPAN * draw[:count] ** (2 + self.locks)
            yield self._moments(orders, 2 * np.pi * (draw[count:] - (draw[count:] > 0.5)) ** 3 * 4)

    def near(self, moments: Array, step: float = _FIRST_STEP) -> State | None:
        """The state that densities with these moments (population, n) lead to."""
        guess = self._guess(moments)
        if not (state := guess if step >= _NEWTON else self._flowed(guess, step)):
            return None
        found = self._solved(state)
        if self.system.hardly_mixes(found or state):
            raise TooWeak(f"{RARE_HOPS}. Take more noise, or `simulate`")
        return found

    def _flowed(self, state: State, step: float) -> State | None:
        """Where the flow has all but stopped, or has come to if it goes round a state."""
        for _ in range(_STEPS):
            move, change = self._move(state, step)
            if change < 2 * _CHANGE:
                state = self._refined(state - move)
            if self.system.obstacle(state) == ONSET:
                return None
            if (step := step * np.clip(_CHANGE / max(change, _NEAR), *_GROWTH)) >= _NEWTON:
                break
        return state

    def _solved(self, state: State, known: Sequence[State] = ()) -> State | None:
        """By Newton's steps, cut short, on a grid that follows. The `known` states repel them."""
        for _ in range(_NEWTON_STEPS):
            if known:  # a blend of two states' densities is like neither
                state = self.system.settled(state.shared, state.parameters, state.harmonics)
            move, change = self._move(state, _NEWTON)
            if change < _NEAR:
                return self._converged(state - move)
            if np.isinf(change) or self.system.obstacle(state) == ONSET:
                break
            most = 2 * _CHANGE / change
            state = self._refined(
                state - move * np.clip(_deflated(state, move, known), -most, most)
            )
        return None

    def _move(self, state: State, step: float) -> tuple[State, float]:
        """Minus an implicit Euler step, and its relative size, which is infinite if it fails."""
        self.engine.deadline.check()
        linear = Linearisation(self.system, state)
        try:
            move = Condensed(linear, 1 / step).solve(linear.residual)
        except np.linalg.LinAlgError:
            return state, np.inf
        change = _relative(move, state, self.system)
        return move, change if np.isfinite(change) else np.inf

    def _guess(self, moments: Array) -> State:
        """Turned into the frame, and with the fields and Omega that go with them."""
        system, size = self.system, self.system.continuum.shared_size
        if self.pin is not None:
            k = max(system.felt(self.pin), key=lambda k: abs(moments[self.pin, k]))
            turn = np.angle(moments[self.pin, k]) / k
            moments = moments * np.exp(-1j * turn * np.arange(moments.shape[1]))
        shared = np.zeros(len(system.own_terms))
        for places, each in zip(
            shared_places(system.settings), system.continuum.oscillators, strict=True
        ):
            shared[places] = [coordinate.initial for coordinate in each.chart.coordinates[1:]]
        harmonics = self.harmonics or max(_FIRST_HARMONICS, moments.shape[1] - 1)
        state = system.laid_out(
            densities_of(moments, 2 * harmonics + 1), shared, system.free_values
        )
        shared[1:size] += Linearisation(system, state).residual.shared[1:size]
        if self.pin is not None:
            terms = Linearisation(system, state).terms[self.pin]
            held = terms.weights[:, None] * terms.contribution_by_state[:, 0]
            shared[0] = -np.sum(held * terms.residual) / np.sum(held * terms.by_columns[..., 0])
        return state

    def _refined(self, state: State) -> State:
        if resolution.tail(state) < _TAIL or self.harmonics:
            return state
        if state.harmonics >= MOST_HARMONICS:
            raise _too_weak(MOST_HARMONICS)
        wanted = _FINER * state.harmonics
        return state.with_harmonics(
            next((n for n in resolution.BARE_HARMONICS if n > wanted), MOST_HARMONICS)
        )

    def _converged(self, state: State) -> State | None:
        try:
            state = self.engine.correct(Problem(self.system), state)
            state = resolved(self.engine, self.system, state, Adapt(angle=not self.harmonics))
        except NoConvergence as error:
            if isinstance(error.__cause__, resolution.Unresolved):
                raise _too_weak(MOST_HARMONICS) from None
            return None
        if (cause := self.system.obstacle(state)) not in (None, ONSET, RARE_HOPS):
            raise _too_weak(state.harmonics)
        return None if cause == ONSET else state

    def has_roles(self, state: State) -> bool:
        """With no rotational symmetry, only a chimera is told from other states."""
        system, is_symmetric = self.system, self.system.continuum.symmetric
        if system.spin or not (is_symmetric or kind_of(self.roles) == CHIMERA):
            return True
        moments = np.abs(system.moments(state)[:, 0])
        orders = np.array([own[system.felt(p)].max() for p, own in enumerate(moments)])
        go_round = []
        for terms in Linearisation(system, state).terms[: len(orders)]:
            speeds = terms.sample.values[..., 0]
            go_round.append(terms.weights @ (speeds.min(axis=1) * speeds.max(axis=1) > 0) > MOSTLY)
        leads, are_alike = orders > orders.max() - _SAME, system.settings.are_alike
        return self.roles == roles_shown(orders > _SAME, leads, go_round, is_symmetric, are_alike)

    def _is_new(self, state: State) -> bool:
        """It is then known. Like populations may change places."""
        system, moments = self.system, self.system.moments(state)[:, 0]
        marks = np.array([own[system.felt(p)[0]] for p, own in enumerate(moments)])
        marks = np.outer(marks, marks.conj()).ravel() if system.has_frame else marks
        parts = [marks.real, marks.imag]
        mark = np.concatenate(
            [state.shared[:1], *(np.sort(parts) if system.settings.are_alike else parts)]
        )
        if any(np.abs(mark - old).max() < _SAME for old in self.marks):
            return False
        self.marks.append(mark)
        return True


def _deflated(state: State, move: State, known: Sequence[State]) -> float:
    """The factor on Newton's step if the equations are multiplied by each 1 + 1 / distance²."""
    gaps = (state.shared - old.shared for old in known)
    return 1 / (1 - sum(2 * gap @ move.shared / (gap @ gap * (1 + gap @ gap)) for gap in gaps))


def _relative(move: State, state: State, system: Noisy) -> float:
    """The largest change in a population's densities, or in its shared states."""
    shares = []
    for group, change, nodes in zip(system.groups, move.nodes, state.nodes, strict=True):
        squares = [np.mean(x**2, axis=(1, 2, 3)) for x in (change, nodes)]
        shares.append(group.rule.weights @ (squares[0] / np.maximum(1, squares[1])))
    return float(np.sqrt(np.max(shares)))


def _too_weak(harmonics: int) -> TooWeak:
    return TooWeak(
        f"{TOO_WEAK.format(harmonics)}. Take more noise or more `harmonics`, set the noise to "
        "exactly 0, or `simulate`"
    )
