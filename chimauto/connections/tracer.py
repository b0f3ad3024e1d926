"""Following a curve of homoclinic orbits by HomCont.

AUTO takes a leg of steps at a time, with the orbits' length in time fixed. Each orbit is then
judged here. One that needs another mesh or other tails is solved again, and starts the next leg.
"""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from functools import cache

import numpy as np

from chimauto.connections import ends
from chimauto.connections.connection import Connection
from chimauto.connections.points import NOISE, Settled, Solver, alike, named, tests
from chimauto.continuum.kernel import Array
from chimauto.cycles import ends as cycle_ends
from chimauto.cycles.legs import FIRST_STEP, scales_for
from chimauto.cycles.points import Cycle
from chimauto.discrete.collocated import mesh
from chimauto.discrete.constraints import Constraints
from chimauto.discrete.state import State
from chimauto.engines.auto.engine import AutoEngine
from chimauto.engines.base import NoConvergence, Problem
from chimauto.results.ends import End
from chimauto.tracing.bounds import Bounds
from chimauto.tracing.control import Control
from chimauto.tracing.point import Point
from chimauto.tracing.tracer import Stop, Trail

_LEG = 8  # steps. What follows a changed or rejected orbit in its leg is wasted
_LARGEST_TURN = 0.5  # radians, between a step and the tangent at either of its ends
_BULGE = 1 / 400  # of the longest step: how far the curve may stray from a chord in the parameters
_GROWTH = 0.35  # in the logarithm of the orbit's extent, in one step
# Steps below the first of these have stalled, and a leap is tried. If it fails, the next applies.
# They are for an orbit whose extent is at least _SMALL.
_STALLS, _SMALL = (2e-4, 1e-6), 0.1
_AT_EDGE = 1e-3  # an orbit lost this close to the edge of the domain has met a singularity there
_FULL_STEP = 0.01  # an orbit of less extent takes a first step that is shorter in proportion
_SHORTER = 4  # the factor by which one failure, or one short step of AUTO's, may cut the step
# Times a leg's own step: if the best one leaves this range, a new leg begins.
_LEG_STEPS = 0.7, 2.5
_REACH = 10  # a step over how far new tails may move a special point along the curve
_HEADWAY = 10 * _STALLS[0]  # a longer step shows that the stall is over
_STALL_SHORTER = 20  # a step has not stalled unless it is also so many times under the longest
_LEAST_LOAD = 1e-9  # keeps the best step finite where the curve is straight and the orbit steady
_ROOT_SHARE = 1e-8  # of a step: how closely a test's zero is bracketed


class _Barred(NoConvergence):
    """The step has solved, but where the model does not hold."""


class ConnectionTracer:
    """From `start`, along its tangent. The trail begins with the points `first`."""

    def __init__(
        self,
        engine: AutoEngine,
        problem: Problem,
        start: Settled,
        first: list[Point],
        bounds: Bounds,
        control: Control,
    ) -> None:
        self.engine, self.problem, self.bounds, self.control = engine, problem, bounds, control
        self.here, self.trail = start, Trail(list(first))
        self.constraints = Constraints(problem.system)
        self.step = min(control.max_step, FIRST_STEP * min(1, start.connection.extent / _FULL_STEP))
        self.stalls = 0

    def run(self) -> Trail:
        """Follow the curve to its end. Whatever happens, the points so far are returned."""
        with self.trail.ending():
            while True:
                scales = scales_for(self.here.state, self.bounds)
                self.solver = Solver(self.engine, self.problem, scales)
                try:
                    self._leg()
                except NoConvergence as error:
                    self._failed(error)
        return self.trail

    def _leg(self) -> None:
        here, length = self.here, self.step
        metric = self.solver.metric(here.state)
        step = metric.unit(here.check.tangent) * length
        room, index, value = self._room(step.parameters)
        if room <= 1:
            self._land(step, index, value)
            return
        found, failure = self.solver.homcont.follow(
            here.state, here.connection.split, step, metric, int(min(_LEG, room)), here.intervals
        )
        for state in found:
            chord = state - self.here.state.at(state.resolution)
            room, index, value = self._room(chord.parameters)
            if room < 1:
                self._land(chord.at(self.here.state.resolution), index, value)
                return
            self._take(self.here.connection.moved(state))
            least, most = _LEG_STEPS
            if self.here.state is not state or not least < self.step / length < most:
                return
        if failure:
            self.step = min(self.step, length / _SHORTER)
            raise NoConvergence(failure)

    def _room(self, change: Array) -> tuple[float, int, float]:
        """How many such steps reach the end of a range, in which parameter, and at what value."""
        now, found = self.here.state.parameters, []
        for index, pair in self.bounds.items():
            if change[index]:
                value = pair[int(change[index] > 0)].value
                found.append(((value - now[index]) / change[index], index, value))
        return min(found)

    def _land(self, step: State, index: int, value: float) -> None:
        """End on a bound."""
        here, slope = self.here, step.parameters[index]
        share = (value - here.state.parameters[index]) / slope
        if share > NOISE:
            guess = here.connection.moved((here.state + step * share).with_parameter(index, value))
            found = self.solver.corrected(guess, step.zeros().with_parameter(index, 1))
            self._take(found.moved(found.state.with_parameter(index, value)), index)
        if not share > NOISE or self.here.state.parameters[index] == value:
            raise Stop(End.BOUND, self.bounds[index][int(slope > 0)].reason)

    def _take(self, found: Connection, held: int | None = None) -> None:
        """Add AUTO's next orbit, after any special points on the way. A bad step raises."""
        here, solver = self.here, self.solver
        metric, chord = (
            solver.metric(found.state),
            found.state - here.state.at(found.state.resolution),
        )
        length = metric.norm(chord)
        self.step = min(self.step, max(length, self.step / _SHORTER))
        alike(here.connection, found)
        if metric.angle(chord, here.check.tangent.at(chord.resolution)) > _LARGEST_TURN:
            raise NoConvergence("the curve turns too sharply")
        special = []
        for test, guess in self._zeros(found, chord):
            self._require_allowed(guess)
            if test == "central":
                self._leave_fold(ends.noncentral(solver, guess), chord.parameters)
                return
            kind, reason = named(guess, test, self.problem.varied)
            located = solver.located(guess, test, reach=length / _REACH)
            special.append(located.towards(chord.parameters).point(kind))
            if reason:
                self._add(*special)
                raise Stop(End.SPECIAL, reason)
        after = solver.settled(found, held).towards(chord.parameters)
        self._require_allowed(after.connection)
        longest = self._longest(after, length)
        if length > 2 * longest:
            raise NoConvergence("the curve turns too sharply")
        self.here, self.step = after, min(self.control.max_step, 3 * self.step, longest)
        if length > _HEADWAY:
            self.stalls = 0
        self._add(*special, after.point())
        self._check_end(here, length)

    def _require_allowed(self, found: Connection) -> None:
        state, origin = found.state, self.trail.points[0].state
        broken = self.constraints.broken(state.parameters, origin.parameters)
        if obstacle := broken or cycle_ends.obstacle(Cycle(self.problem, state, state)):
            raise _Barred(obstacle)

    def _longest(self, after: Settled, length: float) -> float:
        """The step that the last one, of this length, would best have been.

        An arc that turns by an angle leaves its chord by length * angle / 8.
        """
        here, scales = self.here, self.solver.scales
        way = np.linalg.norm((after.state.parameters - here.state.parameters) / scales)
        first, second = (point.check.tangent.parameters / scales for point in (here, after))
        turn = np.linalg.norm(first / np.linalg.norm(first) - second / np.linalg.norm(second))
        bulge = way * turn / 8 / (_BULGE * self.control.max_step)
        growth = abs(np.log(after.connection.extent / here.connection.extent)) / _GROWTH
        return float(length / max(np.sqrt(bulge), growth, _LEAST_LOAD))

    def _leave_fold(self, limit: Settled, heading: Array) -> None:
        """Go on from a saddle-node's orbits to a saddle's. The last may have overshot the limit."""
        points, heading = self.trail.points, heading / self.solver.scales**2
        while (
            len(points) > 1 and (points[-1].state.parameters - limit.state.parameters) @ heading > 0
        ):
            points.pop()
        self.here, self.step = limit, min(self.step, FIRST_STEP)
        self._add(limit.point("SNL"))

    def _zeros(self, found: Connection, chord: State) -> list[tuple[str, Connection]]:
        """Each test that changes sign within a step, with the orbit at its zero, in order."""
        from scipy.optimize import brentq

        before, after = tests(self.here.connection), tests(found)

        @cache
        def at(share: float) -> Connection:
            if share in (0, 1):
                return found if share else self.here.connection
            return self.solver.corrected(found.moved(found.state - chord * (1 - share)), chord)

        zeros = {
            brentq(lambda share, t=test: tests(at(share))[t], 0, 1, xtol=_ROOT_SHARE): test
            for test, value in before.items()
            if value * after[test] < 0 and abs(value) > NOISE
        }
        return [(zeros[share], at(share)) for share in sorted(zeros)]

    def _add(self, *found: Point) -> None:
        points, system = self.trail.points, self.problem.system
        for point in found:
            points.append(point)
            if point.kind in self.control.stop_at:
                raise Stop(End.SPECIAL, f"it ends at {point.kind}")
        if self.control.progress:
            names, values = system.free_names, system.named(points[-1].state.parameters)
            where = ", ".join(f"{names[i]} = {values[names[i]]:.6g}" for i in self.problem.varied)
            self.control.progress(f"{self.engine.name}: point {len(points)}, {where}")

    def _check_end(self, before: Settled, length: float) -> None:
        points, here, scales = self.trail.points, self.here, self.solver.scales
        if cycle_ends.closes(points, scales, lambda s: np.append(s.parameters, mesh.swings(s))):
            points[-1] = replace(points[0], kind="")
            raise Stop(End.LOOP, "it closes into a loop")
        if (left := ends.way_to_a_point(before, here, length)) < ends.NEARLY_A_POINT:
            if end := ends.bogdanov(self.engine, self.solver, here, left, self.bounds):
                points.append(end)
                raise Stop(End.SPECIAL, "it ends at a Takens-Bogdanov point")
            if left < ends.A_POINT:
                raise Stop(End.METHOD, "the orbit shrinks to a point")
        if reason := ends.standstill(points, here.connection, scales):
            raise Stop(End.METHOD, reason)
        if len(points) >= self.control.max_points:
            raise Stop(End.COUNT, f"the limit of {self.control.max_points} points is reached")
        if self.step < self._least:
            raise NoConvergence("its steps are ever shorter")

    @property
    def _least(self) -> float:
        least = min(_STALLS[self.stalls], self.control.max_step / _STALL_SHORTER)
        return least * min(1, self.here.connection.extent / _SMALL)

    def _failed(self, error: NoConvergence) -> None:
        """Shorten the step. If it has stalled, leap beyond the trouble or give up."""
        self.step /= 2
        if self.step >= self._least:
            return
        for beyond in ends.leaps(self.solver, self.here):
            with suppress(_Barred):
                self._require_allowed(beyond.connection)
                change = beyond.state.parameters - self.here.state.parameters
                if self._room(change)[0] > 1:
                    self.trail.points[-1] = ends.beside_gap(self.trail.points[-1])
                    self.here, self.step, self.stalls = beyond, _SHORTER * self._least, 0
                    self._add(ends.beside_gap(beyond.point()))
                    return
        state = self.here.state
        edge = cycle_ends.edge(Cycle(self.problem, state, state), _AT_EDGE)
        if edge or isinstance(error, _Barred):
            raise Stop(End.METHOD, edge or str(error))
        if self.stalls + 1 < len(_STALLS):
            self.stalls += 1
        elif ends.lingers(self.here.connection):
            raise Stop(End.METHOD, "the orbit passes too close to an equilibrium on its way")
        else:
            raise Stop(End.FAILURE, f"the homoclinic orbit is lost: at the smallest step, {error}")
