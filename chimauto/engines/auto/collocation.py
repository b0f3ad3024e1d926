"""A plain system's orbits by AUTO's adaptive collocation (IPS=2), and their curves (ISW=2)."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from chimauto.codegen.slots import PERIOD, Slots
from chimauto.continuum.kernel import Array
from chimauto.discrete.collocated.mesh import mesh_of, orbit_from
from chimauto.discrete.collocated.piecewise import DEGREE
from chimauto.discrete.state import State
from chimauto.discrete.system import System
from chimauto.engines.auto.boundary import Profile, continued
from chimauto.engines.auto.winding import Arrangement, arrangement
from chimauto.engines.base import Deadline, Metric, NoConvergence, Problem

ANGLE = 12  # where AUTO keeps the angle of a torus point's multiplier
SMALLEST_STEP = 1e-7
_NUDGE = 1e-12  # a step that moves nothing: AUTO corrects only what it has stepped to
_KINDS = {"LP": "LPC", "BP": "BP", "PD": "PD", "TR": "NS"}


@dataclass(frozen=True)
class _Layout:
    """What AUTO makes of one kind of run. Its own parameters, after NPAR, count down from -1.

    Attributes:
        code: The type code of an ordinary point.
        active: The continuation parameters in AUTO's order. 0 and 1 stand for the varied ones.
        extra: Where a state's extra unknowns go.
        norm: Where the eigenfunction's squared norm goes, which is held fixed.
    """

    code: int
    active: tuple[int, ...]
    extra: tuple[int, ...] = ()
    norm: int = 0


_LAYOUTS = {
    (): _Layout(9, (0, PERIOD)),
    ("fold",): _Layout(54, (0, PERIOD, 1, -1), (-1,), -2),
    ("period-doubling",): _Layout(74, (0, 1, PERIOD), (), -1),
    ("torus",): _Layout(84, (0, 1, PERIOD, ANGLE), (ANGLE,), -1),
    ("branch-point",): _Layout(64, (0, PERIOD, 1, -3, -1), (-1, -3), -2),
}


@dataclass(frozen=True, eq=False)
class Solved:
    """An orbit, with what AUTO says of it: a kind of special point, and its multipliers."""

    state: State
    kind: str
    multipliers: Array


class Collocation:
    """Runs for one problem. If it has a varied parameter too few, an idle one makes up for it."""

    def __init__(
        self, executable: Callable[[System], Path], problem: Problem, deadline: Deadline
    ) -> None:
        self.executable, self.problem, self.deadline = executable, problem, deadline
        self.slots = Slots.for_count(len(problem.system.free_names))
        self.layout = _LAYOUTS[problem.conditions]
        self.free = np.array(self.slots.free, dtype=int) - 1
        varied = [*(self.slots.free[index] for index in problem.varied), self.slots.idle]
        self.varied = varied[: 1 + bool(problem.conditions)]
        self.active = [self._slot(index) for index in self.layout.active]

    def _slot(self, index: int) -> int:
        return self.slots.size - index if index < 0 else self.varied[index] if index < 2 else index

    def follow(
        self,
        start: State,
        step: State,
        metric: Metric,
        longest: float,
        count: int,
        intervals: int,
        stops: Mapping[int, Sequence[float]],
        detect: bool,
    ) -> tuple[list[Solved], str]:
        """Up to `count` orbits from `start + step` on, and why AUTO failed, if it did.

        It stops early where a parameter, by its index, or else the period (-1) takes a value in
        `stops`. With `detect`, it computes multipliers and locates special points.
        """
        slots = (*self.slots.free, PERIOD)
        length = metric.norm(step)
        return self._run(
            start,
            step,
            metric,
            DS=length,
            DSMIN=min(length, max(SMALLEST_STEP, length / 1000)),
            DSMAX=max(length, longest),
            NMX=count + 1,
            NTST=intervals,
            UZSTOP={slots[index]: list(values) for index, values in stops.items()},
            **({"ILP": 1, "ISP": 2} if detect else {}),
        )

    def correct(self, guess: State, metric: Metric, normal: State | None = None) -> State:
        """The orbit near a guess, on its mesh, in the plane through it that has this `normal`.

        With no normal, the problem must have as many unknowns as equations.
        """
        steps = dict.fromkeys(("DS", "DSMIN", "DSMAX"), _NUDGE)
        found, failure = self._run(guess, normal, metric, NMX=2, ITNW=15, NWTN=15, **steps)
        if not found:
            raise NoConvergence(failure)
        return found[0].state

    def _run(
        self, start: State, heading: State | None, metric: Metric, **options: Any
    ) -> tuple[list[Solved], str]:
        weights, period = metric.weights, start.period
        unknowns = arrangement(self.problem.system.continuum, start)
        direction = self._profile(metric.unit(heading) if heading else start.zeros(), unknowns)
        # A state holds the frequency, whose change is -frequency/period times the period's.
        ratio = -period / start.shared[-1]
        direction.parameters[PERIOD - 1] *= ratio
        direction.parameters[self.slots.idle - 1] = not heading
        by_parameter = self._profile(weights, unknowns).parameters
        by_parameter[[PERIOD - 1, self.slots.idle - 1]] = weights.shared[-1] / ratio**2, 1
        by_unknown = unknowns.theirs(weights.paths, -2).sum(axis=2).ravel()
        first = self._profile(start, unknowns)
        first.parameters[PERIOD - 1] = period
        if self.layout.norm:
            squares = np.sum(unknowns.theirs(start.paths[1:]) ** 2 @ mesh_of(start).widths)
            counted = start.extra[:1] ** 2 * (self.layout.extra[:1] == (-1,))
            first.parameters[self._slot(self.layout.norm) - 1] = squares + counted.sum()
        constants = {
            "IPS": 2,
            "ISW": 2 if self.layout.norm else 1,
            "NDIM": unknowns.size,
            "NPAR": self.slots.size,
            "ICP": self.varied,
            "THL": {slot: by_parameter[slot - 1] for slot in self.active},
            "THU": {
                i + 1: float(f"{w:.3g}") for i, w in enumerate(by_unknown) if abs(w - 1) > 1e-3
            },
            **options,
        }
        leg = continued(
            self.executable(unknowns.of(self.problem.system)),
            first,
            direction,
            self.active,
            constants,
            self.deadline,
            self.layout.code,
        )
        return [self._solved(profile, start) for profile in leg.profiles], leg.failure

    def _profile(self, state: State, unknowns: Arrangement) -> Profile:
        layout, mesh = self.layout, mesh_of(state)
        parameters = np.zeros(self.slots.size - min(0, layout.norm, *layout.extra))
        parameters[self.free], parameters[PERIOD - 1] = state.parameters, state.shared[-1]
        parameters[[self._slot(index) - 1 for index in layout.extra]] = state.extra
        values = unknowns.theirs(state.paths)
        return Profile(mesh.fractions, values.reshape(-1, mesh.times).T, parameters)

    def _solved(self, profile: Profile, start: State) -> Solved:
        unknowns = arrangement(self.problem.system.continuum, start)
        # AUTO writes 11 digits, which must not move the parameters that it has left alone.
        parameters, varied = start.parameters.copy(), list(self.problem.varied)
        parameters[varied] = profile.parameters[self.free][varied]
        values = unknowns.ours(profile.values.T.reshape(len(start.plain), -1, len(profile.times)))
        state = orbit_from(
            profile.times[::DEGREE], values, profile.parameters[PERIOD - 1], parameters
        )
        extra = profile.parameters[[self._slot(index) - 1 for index in self.layout.extra]]
        return Solved(
            replace(state, extra=extra), _KINDS.get(profile.kind, ""), profile.multipliers
        )
