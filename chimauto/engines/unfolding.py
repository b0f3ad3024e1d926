"""Curves of branch points on any engine, as the equilibria of a larger plain system.

This is Moore's system for a simple branch point, with the plane of the two parameters p cut by a
line c . p = t:

    F + mu psi = 0,   psi . F_x = 0,   psi . psi = 1,   psi . F_p (-c_2, c_1) = 0,   c . p = t.

It is regular whether the branches cross by symmetry or along an invariant branch. Where they do
cross mu is 0, and otherwise it is their distance from doing so.
"""

from __future__ import annotations

from collections.abc import Generator
from contextlib import closing
from dataclasses import replace
from functools import lru_cache

import numpy as np
import sympy

from chimauto.continuum.kernel import Array, Kernel, differentiate
from chimauto.discrete.branching import left_vector
from chimauto.discrete.condensed import Condensed
from chimauto.discrete.equations import Linearisation
from chimauto.discrete.state import State
from chimauto.discrete.system import System
from chimauto.engines.base import Engine, Metric, NoConvergence, Problem
from chimauto.model.definitions import ODESystem
from chimauto.model.settings import choose
from chimauto.model.symbols import real_state

_LARGEST_GAP = 1e-9  # in mu: a hundred times what the engines leave of a residual
_LEAST_COSINE = 0.7  # a leg keeps its line c, so it ends when the curve has turned by 45 degrees


class Unfolding:
    """An engine for branch points in the `plane` of two parameters. `inner` does the solving."""

    def __init__(self, inner: Engine, plane: tuple[int, ...]) -> None:
        self.inner, self.plane, self.name = inner, list(plane), inner.name

    def describe(self) -> dict[str, str]:
        return self.inner.describe()

    def correct(self, problem: Problem, guess: State) -> State:
        """With one of the two parameters varied, and the other held."""
        line = np.array([index not in problem.varied for index in self.plane], dtype=float)
        found = self.inner.correct(self._problem(problem), self._packed(problem, guess, line))
        state = self._unpacked(found, guess)
        held = self.plane[int(line[1])]
        return state.with_parameter(held, guess.parameters[held])

    def follow(
        self, problem: Problem, start: State, step: State, metric: Metric
    ) -> Generator[State, None, None]:
        line = metric.covector(step).parameters[self.plane]
        line = line / (np.linalg.norm(line) or 1)
        larger, origin = self._problem(problem), self._packed(problem, start, line)
        larger = replace(larger, varied=(0,))
        move = self._laid_out(step, origin)
        move.parameters[0] = line @ step.parameters[self.plane]
        weights = self._laid_out(metric.weights, origin)
        weights.parameters[0] = 1e-9  # p counts already, and AUTO needs a weight above 0
        with closing(self.inner.follow(larger, origin, move, Metric(weights))) as leg:
            for found in leg:
                yield (state := self._unpacked(found, start))
                chord, start = (state - start).parameters[self.plane], state
                ahead = metric.weights.parameters[self.plane] * chord
                if ahead @ line < _LEAST_COSINE * np.linalg.norm(ahead):
                    return

    def locate_fold(
        self, problem: Problem, start: State, span: State, metric: Metric, guess: State
    ) -> State:
        raise NoConvergence("a curve of branch points has no folds")

    def _problem(self, problem: Problem) -> Problem:
        system = problem.system
        return Problem(_unfolded(system.continuum.kernel, system.groups[0].settings, *self.plane))

    def _laid_out(self, vector: State, like: State) -> State:
        """A vector's coordinates and two parameters, in their places in the larger system."""
        laid = like.zeros()
        own = np.append(vector.plain, vector.parameters[self.plane])
        laid.plain[0, : len(own)] = own
        return laid

    def _packed(self, problem: Problem, state: State, line: Array) -> State:
        """Coordinates (x, p, psi, mu), and parameters (t, c, all that the system has)."""
        place = state.parameters[self.plane]
        psi = left_vector(Condensed(Linearisation(problem.system, state, self.plane)))
        locked = np.concatenate([state.plain[0], place, psi, [0]])[None]
        parameters = np.concatenate([[line @ place], line, state.parameters])
        return replace(state.with_plain(locked), parameters=parameters)

    def _unpacked(self, found: State, like: State) -> State:
        if not abs(found.plain[0, -1]) < _LARGEST_GAP:
            raise NoConvergence("the branches no longer meet")
        size, parameters = like.plain.size, like.parameters.copy()
        parameters[self.plane] = found.plain[0, size : size + 2]
        return replace(like.with_plain(found.plain[:, :size]), parameters=parameters)


@lru_cache(maxsize=8)
def _unfolded(oscillator: Kernel, settings: Kernel, first: int, second: int) -> System:
    """`settings` gives the oscillator's parameters from the free ones."""
    size = len(oscillator.outputs) - 1
    x, psi = ([real_state(f"{name}{i}") for i in range(size)] for name in ("x", "psi"))
    p, mu = [real_state("p1"), real_state("p2")], real_state("mu")
    t, c1, c2 = sympy.symbols("t c1 c2", real=True)
    free = [sympy.Symbol(f"q{i}", real=True) for i in range(len(settings.inputs))]
    given = [{first: p[0], second: p[1]}.get(i, q) for i, q in enumerate(free)]
    named = dict(zip(settings.inputs, given, strict=True))
    inputs = [*x, *(output.xreplace(named) for output in settings.outputs)]
    named = dict(zip(oscillator.inputs, inputs, strict=True))
    rates = [rate.xreplace(named) for rate in oscillator.outputs[:size]]

    def pulled(variable: sympy.Symbol) -> sympy.Expr:
        return sympy.Add(*(v * differentiate(f, variable) for v, f in zip(psi, rates, strict=True)))

    equations = [
        *(rate + mu * v for rate, v in zip(rates, psi, strict=True)),
        c1 * pulled(p[1]) - c2 * pulled(p[0]),
        c1 * p[0] + c2 * p[1] - t,
        *map(pulled, x),
        sum(v**2 for v in psi) - 1,
    ]
    model = ODESystem(
        dict(zip([*x, *p, *psi, mu], equations, strict=True)),
        dict.fromkeys([t, c1, c2, *free], 1),
        name="branch-points",
    )
    return System.build(choose(model), 1)
