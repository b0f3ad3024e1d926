"""What every engine is asked to do."""

from __future__ import annotations

import math
import time
from collections.abc import Generator
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from chimauto.discrete.conditions import Linear
from chimauto.discrete.state import State
from chimauto.discrete.system import System
from chimauto.errors import ComputationError


class NoConvergence(ComputationError):
    """Newton's method failed. A shorter step or a better guess may succeed."""


class TimeLimit(ComputationError):
    """The run's time is up."""


class Deadline:
    """A limit on wall-clock time, counted from now."""

    def __init__(self, seconds: float = math.inf) -> None:
        self.seconds, self.end = seconds, time.monotonic() + seconds

    @property
    def has_passed(self) -> bool:
        return time.monotonic() > self.end

    def check(self) -> None:
        if self.has_passed:
            raise TimeLimit(f"the time limit of {self.seconds:g} s ran out")


@dataclass(frozen=True)
class Problem:
    """A system's fixed points or periodic orbits, with the parameters at the indices `varied` free.

    `conditions` may add "fold", "hopf" or "bt", and one linear condition: "linear" for the given
    `linear`, or "period" for an orbit of the given `period`. A state for "hopf" has frequency² as
    its `extra`. At most three parameters are varied.
    """

    system: System
    varied: tuple[int, ...] = ()
    conditions: tuple[str, ...] = ()
    period: float = 0
    linear: Linear | None = None
    parting: tuple[int, ...] = ()  # the populations that move apart, on a curve of branch points

    def at(self, state: State) -> Problem:
        """For the state's own layout, if it has one."""
        return replace(self, system=self.system.of(state)) if state.layout else self

    @property
    def held(self) -> Linear | None:
        """The linear condition, if there is one."""
        if "period" in self.conditions:
            return Linear.of_period(self.period)
        return self.linear if "linear" in self.conditions else None


@dataclass(frozen=True)
class Metric:
    """The inner product in which steps are measured."""

    weights: State

    def covector(self, vector: State) -> State:
        return self.weights * vector

    def dot(self, a: State, b: State) -> float:
        total = 0.0
        for weights, first, second in zip(self.weights, a, b, strict=True):
            if second.size:
                total += (weights * first).ravel().dot(second.ravel())
        return float(total)

    def norm(self, vector: State) -> float:
        return math.sqrt(self.dot(vector, vector))

    def unit(self, vector: State) -> State:
        return vector * (1 / self.norm(vector))

    def angle(self, a: State, b: State) -> float:
        return float(2 * np.arcsin(min(1.0, self.norm(self.unit(a) - self.unit(b)) / 2)))


class Engine(Protocol):
    """A solver. Every state it returns satisfies the equations by its own arithmetic."""

    name: str

    def describe(self) -> dict[str, str]:
        """Versions and options that belong in a result."""

    def correct(self, problem: Problem, guess: State) -> State:
        """The solution near `guess` of a problem with as many equations as unknowns."""

    def follow(
        self, problem: Problem, start: State, step: State, metric: Metric
    ) -> Generator[State, None, None]:
        """One or more solutions in a row, the first near `start + step` and the rest as far apart.

        Raises NoConvergence where a step fails.
        """

    def locate_fold(
        self, problem: Problem, start: State, span: State, metric: Metric, guess: State
    ) -> State:
        """The fold near `guess`, between half and all of `span` along the tangent at `start`."""
