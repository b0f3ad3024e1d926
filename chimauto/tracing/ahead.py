"""Letting AUTO take a curve's next step while its last point is still being analysed."""

from __future__ import annotations

from contextlib import closing
from copy import copy
from functools import partial

import numpy as np

from chimauto.cores import Meanwhile
from chimauto.discrete.state import State
from chimauto.engines.base import Engine, Metric, Problem
from chimauto.tracing.guard import Segment
from chimauto.tracing.stepping import Stepper


class Ahead:
    """Steps one at a time. One that was foreseen is the very one that would be taken anyway."""

    def __init__(self, engine: Engine, problem: Problem) -> None:
        self.engine, self.problem = engine, problem
        self.asked: list[State] = []
        self.begun: Meanwhile[State] | None = None

    @classmethod
    def of(cls, engine: Engine, problem: Problem, state: State) -> Ahead | None:
        """Only for costly steps by another program. On a branch, AUTO runs ahead by itself."""
        is_costly = problem.conditions and state.harmonics and not state.layout
        return cls(engine, problem) if is_costly and engine.name == "auto" else None

    def foresee(self, stepper: Stepper, segment: Segment) -> None:
        """Begin the step that follows if this one is accepted as it is."""
        self.wait()
        stepper = copy(stepper)
        stepper.scales = stepper.scales.copy()
        stepper.learn(segment, 0)
        origin, step = segment.end.state, stepper.step(segment.end)
        metric = stepper.metric(segment.end)
        self.asked = [origin, step, metric.weights]
        self.begun = Meanwhile(partial(self._taken, origin, step, metric))

    def step(self, origin: State, step: State, metric: Metric) -> State:
        if self.begun and all(map(_is_same, self.asked, [origin, step, metric.weights])):
            return self.begun.result()
        return self._taken(origin, step, metric)

    def wait(self) -> None:
        """Until no step is under way."""
        if self.begun:
            self.begun.wait()

    def _taken(self, origin: State, step: State, metric: Metric) -> State:
        with closing(self.engine.follow(self.problem, origin, step, metric)) as leg:
            return next(leg)


def _is_same(one: State, other: State) -> bool:
    return one.resolution == other.resolution and all(map(np.array_equal, one, other))
