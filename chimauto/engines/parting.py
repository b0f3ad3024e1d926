"""Curves on which like populations move apart, on any engine, as folds of a larger problem.

One of them gets an offset u in one of its parameters, which breaks the symmetry. With d the
direction in which their fields f part,

    F(x, p, u) = 0,   det F_x = 0,   d . (f_1 - f_2) = 0

is regular at the branch point, where u is 0.
"""

from __future__ import annotations

from collections.abc import Generator, Sequence
from contextlib import closing
from dataclasses import replace

import numpy as np

from chimauto.discrete.branching import BRANCHING
from chimauto.discrete.condensed import Condensed
from chimauto.discrete.conditions import Linear
from chimauto.discrete.equations import Linearisation
from chimauto.discrete.parting import are_parting, lumped
from chimauto.discrete.state import State
from chimauto.discrete.system import System
from chimauto.engines.base import Engine, Metric, NoConvergence, Problem
from chimauto.model.definitions import Network
from chimauto.model.settings import symbol

_LARGEST_OFFSET = 1e-8  # in a unit of effect 1: a thousand times what engines leave of a residual


class Parting:
    """An engine for the curve of a `problem` through a `state`. `inner` does the solving."""

    def __init__(self, inner: Engine, problem: Problem, state: State) -> None:
        self.inner, self.members, self.name = inner, problem.parting, inner.name
        self.system = _unbalanced(lumped(problem.system, self.members), self.members[0], state)

    def describe(self) -> dict[str, str]:
        return self.inner.describe()

    def correct(self, problem: Problem, guess: State) -> State:
        found = self.inner.correct(self._problem(problem, guess), _padded(guess))
        return self._checked(problem, found)

    def follow(
        self, problem: Problem, start: State, step: State, metric: Metric
    ) -> Generator[State, None, None]:
        weights = Metric(_padded(metric.weights, 1))
        leg = self.inner.follow(
            self._problem(problem, start), _padded(start), _padded(step), weights
        )
        with closing(leg):
            for found in leg:
                yield self._checked(problem, found)

    def locate_fold(
        self, problem: Problem, start: State, span: State, metric: Metric, guess: State
    ) -> State:
        raise NoConvergence("a curve of branch points has no folds")

    def _problem(self, problem: Problem, near: State) -> Problem:
        condensed = Condensed(Linearisation(self.system, _padded(near)))
        null = np.linalg.svd(condensed.matrix[:, : condensed.size])[2][-1, condensed.split :]
        own, other = (self.system.continuum.rows[p] for p in self.members[:2])
        row, direction = np.zeros(len(null)), null[own] - null[other]
        if not direction.any():
            raise NoConvergence("the populations' fields do not part")
        row[own] = direction / np.linalg.norm(direction)
        row[other] = -row[own]
        others = [condition for condition in problem.conditions if condition not in BRANCHING]
        varied, linear = (*problem.varied, len(near.parameters)), Linear(tuple(row.tolist()), 0.0)
        return Problem(self.system, varied, ("fold", *others, "linear"), linear=linear)

    def _checked(self, problem: Problem, found: State) -> State:
        """A fold of the symmetric state solves the same equations."""
        state = replace(found, parameters=found.parameters[:-1])
        is_balanced = abs(found.parameters[-1]) < _LARGEST_OFFSET
        if not (
            is_balanced
            and are_parting(Condensed(Linearisation(problem.system, state)), self.members)
        ):
            raise NoConvergence("the solution is no branch point of these populations")
        return state


def _padded(state: State, offset: float = 0) -> State:
    return replace(state, parameters=np.append(state.parameters, offset))


def _unbalanced(system: System, population: int, state: State) -> System:
    """With an offset in the parameter whose effect lies most nearly along the left null vector."""
    names, count = list(system.settings.model.defaults), len(state.parameters)
    trial = _with_offsets(system, population, names, 1)
    at_zero = replace(
        state, parameters=np.pad(state.parameters, (0, len(names))), extra=np.zeros(0)
    )
    condensed = Condensed(Linearisation(trial, at_zero, range(count, count + len(names))))
    square, effects = np.split(condensed.matrix, [condensed.size], axis=1)
    sizes = np.linalg.norm(effects, axis=0).clip(np.finfo(float).tiny)
    best = int(np.argmax(np.abs(np.linalg.svd(square)[0][:, -1] @ effects) / sizes))
    return _with_offsets(system, population, [names[best]], 2 ** -np.rint(np.log2(sizes[best])))


def _with_offsets(system: System, population: int, names: Sequence[str], unit: float) -> System:
    """One more free parameter for each name, which is added to one population's value of it."""
    settings, model = system.settings, system.settings.model
    assert isinstance(model, Network)
    free, ties = dict(settings.free), dict(settings.ties)
    for name in names:
        offset = f"offset_{name}"
        while offset in free or offset in ties:
            offset += "_"
        free[offset] = 0.0
        twin = f"{name}_{model.names[population]}"
        ties[twin] = settings.expression(name, population) + symbol(offset)
    units = replace(system.units, parameters=np.append(system.parameter_units, [unit] * len(names)))
    return replace(system, settings=replace(settings, free=free, ties=ties), natural=units)
