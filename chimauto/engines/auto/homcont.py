"""A plain system's homoclinic orbits by AUTO's HomCont (IPS=9).

An orbit is a state on a mesh, whose `period` is the time for which it is followed, and whose
`extra` is its saddle. That time stays fixed in a run, while two parameters and the saddle move.
"""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from chimauto.codegen.slots import PERIOD, Slots
from chimauto.continuum.kernel import Array
from chimauto.continuum.repeats import periods, whole_turns
from chimauto.discrete.collocated.mesh import mesh_of, orbit_from
from chimauto.discrete.collocated.piecewise import DEGREE
from chimauto.discrete.state import State
from chimauto.discrete.system import System
from chimauto.engines.auto.boundary import Profile, continued
from chimauto.engines.base import Deadline, Metric, NoConvergence, Problem

Split = tuple[int, int]  # how many of the saddle's directions attract, and how many repel
_SADDLE, _SADDLE_NODE, _TWO_SADDLES = 1, 2, -2  # IEQUIB
_NUDGE = 1e-12  # a step that moves nothing: AUTO corrects only what it has stepped to


def slots_for(system: System) -> Slots:
    """HomCont keeps the equilibria at an orbit's two ends in the slots after the period."""
    return Slots.for_count(len(system.free_names)).clear_of(PERIOD + 2 * system.continuum.size)


class HomCont:
    """Runs for one problem, which has two varied parameters."""

    def __init__(self, executable: Path, problem: Problem, deadline: Deadline) -> None:
        self.executable, self.problem, self.deadline = executable, problem, deadline
        slots, self.size = slots_for(problem.system), problem.system.continuum.size
        self.free = np.array(slots.free, dtype=int) - 1
        self.varied = [slots.free[index] for index in problem.varied]
        self.length = max(slots.size, PERIOD + 2 * self.size)

    def follow(
        self, start: State, split: Split, step: State, metric: Metric, count: int, intervals: int
    ) -> tuple[list[State], str]:
        """Up to `count` orbits, about a `step` apart, and why AUTO failed, if it did."""
        length = metric.norm(step)
        options = {"DS": length, "DSMIN": length / 4, "DSMAX": length}
        return self._run(start, split, step, metric, NMX=count + 1, NTST=intervals, **options)

    def correct(
        self, guess: State, split: Split, normal: State, metric: Metric, intervals: int
    ) -> State:
        """The orbit near a guess, in the plane through it that has this `normal`.

        With another number of `intervals` than the guess has, AUTO makes a new mesh.
        """
        options = dict.fromkeys(("DS", "DSMIN", "DSMAX"), _NUDGE) | {"ITNW": 12, "NWTN": 12}
        found, failure = self._run(guess, split, normal, metric, NMX=2, NTST=intervals, **options)
        if not found:
            raise NoConvergence(failure)
        return found[0]

    def _run(
        self, start: State, split: Split, heading: State, metric: Metric, **options: Any
    ) -> tuple[list[State], str]:
        values = start.paths[0]
        turns = whole_turns(values[:, -1] - values[:, 0], periods(self.problem.system.continuum))
        # HomCont sees a gain of 2 pi n by itself. After any other, the end is a second saddle.
        is_seen = np.allclose(turns, whole_turns(turns, np.full(self.size, 2 * np.pi)))
        kind = _SADDLE_NODE if sum(split) < self.size else _SADDLE if is_seen else _TWO_SADDLES
        saddles = range(PERIOD + 1, PERIOD + 1 + self.size * (2 if kind == _TWO_SADDLES else 1))
        first = self._profile(start, turns)
        first.parameters[PERIOD - 1] = start.period
        weights, active = self._profile(metric.weights), [*self.varied, *saddles]
        constants = {
            "IPS": 9,
            "NDIM": self.size,
            "NPAR": self.length,
            "ICP": self.varied,
            "NSTAB": split[0],
            "NUNSTAB": split[1],
            "IEQUIB": kind,
            "ISTART": 1,
            "THL": {slot: weights.parameters[slot - 1] for slot in active},
            "THU": {i + 1: float(f"{w:.3g}") for i, w in enumerate(weights.values.sum(axis=0))},
            **options,
        }
        direction = self._profile(metric.unit(heading))
        leg = continued(self.executable, first, direction, active, constants, self.deadline)
        return [self._state(profile, start) for profile in leg.profiles], leg.failure

    def _profile(self, state: State, turns: Array | float = 0.0) -> Profile:
        parameters = np.zeros(self.length)
        parameters[self.free] = state.parameters
        parameters[PERIOD : PERIOD + 2 * self.size] = [*state.extra, *(state.extra + turns)]
        return Profile(mesh_of(state).fractions, state.paths[0].T, parameters)

    def _state(self, profile: Profile, start: State) -> State:
        # AUTO writes 11 digits, which must not move what it has left alone.
        parameters, varied = start.parameters.copy(), list(self.problem.varied)
        parameters[varied] = profile.parameters[self.free][varied]
        orbit = orbit_from(profile.times[::DEGREE], profile.values.T, start.period, parameters)
        return replace(orbit, extra=profile.parameters[PERIOD : PERIOD + self.size])
