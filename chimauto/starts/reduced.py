"""The stationary states of a network on complex nodes, as zeros in its few shared unknowns.

In constant fields every node settles at a known root, so no node needs a guess, and no zero lies
outside the unit circle.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import combinations, islice
from typing import TypeVar, cast

import numpy as np

from chimauto.continuum.flow import integrate
from chimauto.continuum.kernel import Array
from chimauto.continuum.limit import derive
from chimauto.discrete.condensed import Condensed
from chimauto.discrete.equations import Linearisation
from chimauto.discrete.reduced.analytic import Analytic
from chimauto.discrete.reduced.moments import Response
from chimauto.discrete.reduced.real_axis import Oscillators
from chimauto.discrete.state import State
from chimauto.engines.base import NoConvergence, Problem
from chimauto.engines.native import NativeEngine
from chimauto.model.definitions import Network
from chimauto.model.roles import DRIFTING, LOCKED, Roles
from chimauto.stability.assess import assess

GUESSES = 16  # for each population
_TURNING_GUESSES = 32  # in all: such states are rare, and every listing pays for the search
_EVALUATIONS = 25  # of the mismatch, for each unknown and guess
_ZERO = 1e-7  # a mismatch from which Newton's method is sure to converge
_SAME = 1e-5  # between states of order 1
_FIRST_ORDERS, _LEAST_ORDER = (0.9, 0.6), 0.1  # of guesses: the first, locked and drifting; any
_LAST_STEP = 1e-10  # of Powell's method, relative
_SAME_STALL = 0.05  # between shared unknowns of order 1
_FLOWS = 20.0, 100.0, 500.0  # times for which the mismatch is followed, until it leaves a stall
MOSTLY = 0.5  # the locked share above which a population counts as locked
_BETWEEN, _MOST_PAIRS = (0.5, 0.1, 0.9), 6  # of the way between two states; four states'

T = TypeVar("T", State, Array)


def between(states: Sequence[T]) -> Iterator[T]:
    """Guesses at the saddles that part known states, whose own basins are too small to hit."""
    for one, other in islice(combinations(states, 2), _MOST_PAIRS):
        yield from (one + (other - one) * share for share in _BETWEEN)


class Search:
    """At a system's own parameter values."""

    def __init__(self, system: Analytic, engine: NativeEngine) -> None:
        self.system, self.network, self.engine = system, system.network, engine
        self.response = Response(self.network, system.free_values)
        settings = system.settings
        self.are_alike = settings.are_alike and not settings.twins
        self.model, self.marks = cast(Network, settings.model), np.zeros((0, 0))
        self.stalls: list[Array] = []
        self.known: list[Array] = []  # each state's shared unknowns

    def states(self, guesses: int = GUESSES) -> Iterator[State]:
        """Different ones that have the system's roles, once up to symmetry."""
        yield from self._reached(self._guesses(guesses))
        yield from self._reached(between(self.known))

    def _reached(self, guesses: Iterable[Array]) -> Iterator[State]:
        for guess in guesses:
            self.engine.deadline.check()
            if (state := self.near(guess)) and self.has_roles(state) and self.is_new(state):
                yield state

    def turning(self) -> Iterator[State]:
        """Those whose fields turn although no oscillator is locked to them."""
        for guess in islice(self._guesses(GUESSES), _TURNING_GUESSES):
            self.engine.deadline.check()
            if (state := self.near(guess)) and not self._shares(state).any() and self.is_new(state):
                yield state

    def best(self, must_be_stable: bool = False) -> State | None:
        """A stable one before an unstable one, and in a frame one in phase before either."""
        ranked: dict[State, tuple[bool, bool, int]] = {}
        for state in self.states():
            count = assess(Condensed(Linearisation(self.system, state))).count
            orders = self.orders(state)
            is_opposed = self.network.has_frame and bool(np.any((orders / orders[0]).real < 0))
            if not (count or is_opposed):
                return state
            if count == 0 or not must_be_stable:  # of unstable ones, a saddle is the last
                ranked[state] = is_opposed, bool((count or 0) % 2), count or 0
        return min(ranked, key=ranked.__getitem__, default=None)

    def guess(self, orders: Sequence[complex] | Array) -> Array:
        """The shared unknowns if each population had one order parameter at all its nodes.

        Shared states are then at rest, if they can be.
        """
        from scipy.optimize import root

        units, limit = self.network.parts.units, derive(self.model)
        usual = [c.initial for each in limit.oscillators for c in each.chart.coordinates[1:]]
        pairs = zip(orders, self.network.rules, strict=True)
        a = [np.full(len(rule), order, complex) for order, rule in pairs]

        def shared(states: Array) -> Array:
            return self.response.state(a, np.append(np.zeros(limit.shared_size), states)).shared

        states = usual / units[limit.shared_size :]
        if usual:
            rest = root(lambda x: self.response.shared_rates(shared(x)), states)
            states = rest.x if rest.success else states
        return shared(states)

    def _guesses(self, each: int) -> Iterator[Array]:
        """The first is in phase, at the model's `initial` angle. Locked ones have most order."""
        count, pin, random = self.response.count, self.response.pin, np.random.default_rng(0)
        if self.network.spin:
            yield self.guess(np.zeros(count))
            return
        charts = (oscillator.chart for oscillator in derive(self.model).oscillators)
        phases = np.array([self.model.initial.get(c.coordinates[0].label, 0.0) for c in charts])
        is_locked = np.array(self.system.settings.roles) == LOCKED
        yield self.guess(
            np.where(is_locked | ~is_locked.any(), *_FIRST_ORDERS) * np.exp(1j * phases)
        )
        for index in range(each * count):
            sizes = np.sqrt(random.uniform(_LEAST_ORDER**2, 1, count))
            if self.are_alike:
                sizes[np.argsort(is_locked)] = np.sort(sizes)
            shared = self.guess(sizes * np.exp(1j * random.uniform(-np.pi, np.pi, count)))
            if pin is not None and index % 2:  # the frame may turn with one part of a spread
                weights = self.network.rules[pin].weights
                rates = self.response.rates(pin, np.full(len(weights), sizes[pin] + 0j), shared)
                shared[0] += random.choice(rates.imag / sizes[pin], p=weights)
            yield shared

    def near(self, guess: Array) -> State | None:
        """The state that Powell's method reaches from these shared unknowns.

        It stalls where a pair of states has just been lost. With no frame the mismatch is a flow
        on from there.
        """
        from scipy.optimize import root

        response, limits = self.response, {"maxfev": _EVALUATIONS * (len(guess) + 1), "factor": 1}
        with np.errstate(all="ignore"), suppress(NoConvergence):
            found = root(response.mismatch, guess, options=limits, tol=_LAST_STEP)
            is_lost = not (np.abs(found.fun).max() < _ZERO or self.network.has_frame)
            if is_lost and not self.marks.size and self._is_new_stall(found.x):
                guess = self._relaxed(found.x)
                found = root(response.mismatch, guess, options=limits, tol=_LAST_STEP)
            if np.abs(found.fun).max() < _ZERO:
                state = response.state(response.settled(found.x), found.x)
                if not self.network.obstacle(state):
                    state = self._corrected(self.system.of_network(state))
                    return None if self.system.beyond(state) else state
        return None

    def _is_new_stall(self, stall: Array) -> bool:
        self.stalls.append(stall)
        return all(np.abs(stall - old).max() > _SAME_STALL for old in self.stalls[:-1])

    def _relaxed(self, shared: Array) -> Array:
        """Where the flow settles, or the middle of what it goes round."""
        for duration in _FLOWS:
            path = integrate(self.response.mismatch, shared, duration)
            if path is None:
                break
            shared = path[len(path) // 2 :].mean(axis=0)
            if np.abs(shared - path[0]).max() > _SAME_STALL:
                break
        return shared

    def _corrected(self, state: State) -> State:
        return self.engine.correct(Problem(self.system), state)

    def orders(self, state: State) -> Array:
        pairs = zip(self.response.weights, self.system.moments(state).a, strict=True)
        return np.array([weights @ a[:, 0] for weights, a in pairs])

    def has_roles(self, state: State) -> bool:
        """Only a frame tells states apart by their roles."""
        return not self.network.has_frame or self._roles(state) == self.system.settings.roles

    def _shares(self, state: State) -> Array:
        shared, each = self.system.moments(state).shared, range(self.response.count)
        return np.array([Oscillators(self.system, p).locked_share(state, shared) for p in each])

    def _roles(self, state: State) -> Roles:
        """A chimera has like populations with unlike order, or some mostly locked and some not."""
        sizes, is_locked = np.abs(self.orders(state)), self._shares(state) > MOSTLY
        if is_locked.all() or not is_locked.any():
            is_split = self.are_alike and np.ptp(sizes) > _SAME and not is_locked.all()
            is_locked = sizes > (sizes.max() + sizes.min()) / 2 * is_split
        return tuple(LOCKED if each else DRIFTING for each in is_locked)

    def is_new(self, state: State) -> bool:
        """It is then known. Like populations may change places."""
        orders, shared = self.orders(state), self.system.moments(state).shared[:, 0]
        if self.are_alike:
            orders = np.outer(orders, orders.conj()).ravel() if self.network.has_frame else orders
            shared = np.concatenate([shared[:1], np.sort(orders.real), np.sort(orders.imag)])
        self.marks = self.marks.reshape(len(self.marks), len(shared))
        if np.any(np.abs(self.marks - shared).max(axis=1) < _SAME):
            return False
        self.marks = np.vstack([self.marks, shared])
        self.known.append(self.system.moments(state).shared[:, 0])
        return True
