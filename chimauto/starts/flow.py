"""A plain system's flow, by a method that turns implicit where the system is stiff."""

from __future__ import annotations

import warnings
from dataclasses import dataclass

import numpy as np

from chimauto.continuum.kernel import Array
from chimauto.continuum.repeats import periods
from chimauto.discrete.system import System
from chimauto.engines.base import Deadline

TOLERANCE = 1e-9  # relative, in one step
_SMALL = 1e-3  # a coordinate that is smaller is held to the error of one of this size
_ESCAPED = 1e9  # in the states' units: a flow that gets so far has run off


@dataclass(frozen=True, eq=False)
class Run:
    """The state (time, coordinate) after each step, and why it broke off, if it did."""

    times: Array
    values: Array
    failure: str = ""


class Flow:
    """At the system's own parameter values, and in its units."""

    def __init__(self, system: System, deadline: Deadline, tolerance: float = TOLERANCE) -> None:
        self.system, self.deadline, self.tolerance = system, deadline, tolerance
        self.coordinates, self.turns = system.continuum.chart.coordinates, periods(system.continuum)
        self.initial = np.array([coordinate.initial for coordinate in self.coordinates])
        self._values = tuple(system.constants(system.free_values))
        self._function = system.continuum.kernel.at_point

    def rates(self, x: Array) -> Array:
        return np.array(self._function(*x, *self._values)[:-1], dtype=float)

    def run(
        self, start: Array, duration: float, steps: float = np.inf, longest_step: float = np.inf
    ) -> Run:
        """For so long, or for so many steps if they are over sooner."""
        from scipy.integrate import LSODA

        times, values, failure = [0.0], [start], ""
        limits = {"rtol": self.tolerance, "atol": _SMALL * self.tolerance, "max_step": longest_step}
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore")
            solver = LSODA(lambda _, x: self.rates(x), 0, start, duration, **limits)
            while solver.status == "running" and len(times) <= steps:
                solver.step()
                if failure := self._failure(solver.y, solver.t > times[-1]):
                    break
                times.append(solver.t)
                values.append(solver.y)
        return Run(np.array(times), np.array(values), failure)

    def _failure(self, x: Array, has_moved: bool) -> str:
        largest = abs(x).max()
        if has_moved and largest < _ESCAPED:
            return "the time limit ran out" if self.deadline.has_passed else ""
        if largest > _ESCAPED**0.5:
            return f"{self.coordinates[abs(x).argmax()].label} grows without bound"
        return "the equations turn singular, or have no value"
