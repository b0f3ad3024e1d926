"""Finding a plain system's equilibria: stable, unstable or singular."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from chimauto.continuum.flow import SAMPLES, integrate
from chimauto.continuum.kernel import Array
from chimauto.discrete import validity
from chimauto.discrete.equations import Linearisation
from chimauto.discrete.state import State
from chimauto.discrete.system import System
from chimauto.engines.base import NoConvergence, Problem
from chimauto.engines.native import NativeEngine
from chimauto.errors import ModelError

# Distances are in the states' units.
_WINDOWS = 4.0 ** np.arange(1, 6)  # of time, in which a simulation may settle
_SCATTER = np.repeat([0.3, 1, 3, 10], 8)  # how far from `initial` each random guess lies
_SOLVED = 1e-13  # a residual, over the change that a unit move makes in it
_SINGULAR = 1e-5  # a Jacobian that so short a move changes by its own size is as good as singular
_APART = 0.03  # a second equilibrium as near as this along a null vector is one of a continuum
_RANGE_SAMPLES = 10 * SAMPLES  # of a window: a motion's extremes need more than its mean does
_UNDEFINED = 1e100  # stands for a rate that is not finite, so that a descent turns back from there
_DESCENT = {"xtol": 1e-15, "ftol": 1e-15, "maxiter": 200}  # to rounding: a singular root is slow
# A total is conserved if it is so at this many points for each state, up to this far away.
_POINTS, _AROUND = 4, 10 * _APART


class Landscape:
    """A plain system's rates at its own parameter values."""

    def __init__(self, system: System) -> None:
        self.system, self.kernel = system, system.continuum.kernel
        self.values = system.constants(system.free_values)
        self.initial = np.array([c.initial for c in system.continuum.chart.coordinates])

    def equilibria(self, engine: NativeEngine) -> Iterator[State]:
        """Those in the domain, with repeats: at `initial`, where simulations lead, then any."""
        for state in self._solutions(engine):
            if state and self._is_in_domain(state):
                yield state

    def encircled(self, engine: NativeEngine) -> State | None:
        """An equilibrium within the range of the motion that `initial` settles into."""
        for motion in list(self._motions(self.initial, _RANGE_SAMPLES))[-1:]:
            low, high = motion.min(axis=0), motion.max(axis=0)
            for state in self.equilibria(engine):
                if np.all((low - _APART <= state.plain) & (state.plain <= high + _APART)):
                    return state
        return None

    def _is_in_domain(self, state: State) -> bool:
        return not validity.obstacle(Linearisation(self.system, state))

    def _solutions(self, engine: NativeEngine) -> Iterator[State | None]:
        guesses = []
        for guess in self._settled():
            guesses.append(guess)
            yield self._newton(engine, guess) or self._checked(guess)
        random = np.random.default_rng(0).normal(size=(len(_SCATTER), len(self.initial)))
        for guess in [self.initial, *guesses, *self.initial + _SCATTER[:, None] * random]:
            engine.deadline.check()
            lowest = self._descend(guess)
            yield self._newton(engine, lowest) or self._checked(lowest)

    def _settled(self) -> Iterator[Array]:
        """`initial`, then where simulations from it and from either side of it lead."""
        if self.system.settings.model.initial:
            yield self.initial
        for start in (self.initial, self.initial + 0.5, self.initial - 0.5):
            yield from (motion.mean(axis=0) for motion in self._motions(start))
        yield self.initial

    def _motions(self, start: Array, samples: int = SAMPLES) -> Iterator[Array]:
        """The later half (time, coordinate) of ever longer windows of time."""
        for window in _WINDOWS:
            if (history := integrate(self._rates, start, window, samples)) is None:
                return
            start = history[-1]
            yield history[samples // 2 :]

    def _rates(self, x: Array) -> Array:
        return self.kernel(*x.T, *self.values)[..., :-1]

    def _jacobian(self, x: Array) -> Array:
        return self.kernel.linearise(*x.T, *self.values)[1][..., :-1, : x.shape[-1]]

    def _steepness(self, x: Array) -> Array:
        """Of each rate round x, which at a singular point is not that at x itself."""
        slopes = np.abs(self._jacobian(x + _APART * np.array([[-1], [0], [1]]))).sum(axis=-1)
        steepest = np.nan_to_num(slopes, nan=0, posinf=0).max(axis=0)
        return np.where(steepest > 0, steepest, 1)

    def _state(self, x: Array) -> State:
        return State.of_plain(x, self.system.free_values)

    def _newton(self, engine: NativeEngine, guess: Array) -> State | None:
        with suppress(NoConvergence):
            return engine.correct(Problem(self.system), self._state(guess))
        return None

    def _checked(self, x: Array) -> State | None:
        """x, if it is an equilibrium although Newton's method cannot say so."""
        errors = np.abs(self._rates(x)) / self._steepness(x)
        is_solved = np.all(errors <= _SOLVED * max(1, np.abs(x).max()) / _APART)
        return self._state(x) if is_solved and self.is_singular(self._state(x)) else None

    def _descend(self, guess: Array) -> Array:
        """The least squares of the rates, which needs neither a near guess nor a regular root."""
        from scipy.optimize import root

        weights = 1 / self._steepness(guess)

        def weighted(x: Array) -> tuple[Array, Array]:
            rates = np.nan_to_num(
                weights * self._rates(x), nan=_UNDEFINED, posinf=_UNDEFINED, neginf=_UNDEFINED
            )
            return rates, np.nan_to_num(weights[:, None] * self._jacobian(x), posinf=0, neginf=0)

        with np.errstate(all="ignore"):
            return root(weighted, guess, jac=True, method="lm", options=_DESCENT).x

    def _null(self, x: Array) -> tuple[float, Array, Array]:
        """The Jacobian's least singular value, its left vector and its right one."""
        weights = 1 / self._steepness(x)
        left, sizes, right = np.linalg.svd(weights[:, None] * self._jacobian(x))
        return sizes[-1], weights * left[:, -1], right[-1]

    def is_singular(self, state: State) -> bool:
        if not np.isfinite(jacobian := self._jacobian(x := state.plain[0])).all():
            return False
        least, left, right = self._null(x)
        change = left @ (self._jacobian(x + _SINGULAR * right) - jacobian) @ right
        return bool(least <= max(_SOLVED, abs(change)))

    def require_isolated(self, state: State) -> None:
        """Refuse a singular equilibrium that is one of a continuum, and say why it is."""
        x = state.plain[0]
        other = self._descend(x + _APART * self._null(x)[2])
        if not (np.linalg.norm(other - x) > _APART / 2 and self._checked(other)):
            return
        where = f"the equilibria are not isolated: {self.in_words(state)} is one of a continuum"
        if total := self._conserved(x):
            raise ModelError(
                f"{where}, because {total} is conserved. Make that total a parameter, and use it "
                "to eliminate one of the states"
            )
        raise ModelError(
            f"{where}, as a symmetry or a conserved quantity would make it. Use that to eliminate "
            "one of the states, for instance by taking phases relative to one of them"
        )

    def _conserved(self, x: Array) -> str | None:
        """A linear combination of the states that never changes."""
        shape = _POINTS * len(x), len(x)
        points = x + _AROUND * np.random.default_rng(0).uniform(-1, 1, shape)
        rates = self._rates(points) / self._steepness(x)
        rates = rates[np.isfinite(rates).all(axis=1)]
        if len(rates) <= len(x):
            return None
        _, sizes, vectors = np.linalg.svd(rates)
        if sizes[-1] > _SOLVED * len(rates) * sizes[0]:
            return None
        # Of several totals, the one nearest to a single state is the shortest to read.
        totals = vectors[sizes <= _SOLVED * len(rates) * sizes[0]]
        total = totals.T @ totals[:, np.argmax(np.linalg.norm(totals, axis=0))]
        used = np.flatnonzero(np.abs(total) > _SINGULAR * np.abs(total).max())
        factors = (total / self._steepness(x) / self.system.units.coordinates)[used]
        labels = [self.system.continuum.chart.coordinates[i].label for i in used]
        terms = [f"{c / factors[0]:+.6g}*{name}" for c, name in zip(factors, labels, strict=True)]
        text = " ".join(f"{term[0]} {term[1:].removeprefix('1*')}" for term in terms)
        return text.removeprefix("+ ")

    def in_words(self, state: State) -> str:
        labels = [coordinate.label for coordinate in self.system.continuum.chart.coordinates]
        values = self.system.to_user(state).plain[0] * (np.abs(state.plain[0]) > _SOLVED**0.5)
        pairs = zip(labels, values + 0.0, strict=True)
        return "(" + ", ".join(f"{label} = {value:.6g}" for label, value in pairs) + ")"
