"""Following a plain system's orbits, or a curve of their bifurcations, by AUTO's collocation.

AUTO takes a leg of steps at a time, and adapts their length and its mesh. Each orbit is then judged
here. The next leg starts from the last that passed, with as many intervals as its error calls for.
"""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from chimauto.continuum import repeats
from chimauto.cycles import ends as cycle_ends
from chimauto.cycles.crossings import NOISE, Steps, points_after, share_of_parameter
from chimauto.cycles.legs import FIRST_STEP, SHORTEST_LEG, Legs, Retry, scales_for
from chimauto.cycles.points import Cycle, metric_of
from chimauto.discrete.collocated import mesh
from chimauto.discrete.constraints import Constraints
from chimauto.discrete.state import State
from chimauto.discrete.validity import SHRUNK
from chimauto.engines.auto.collocation import Solved
from chimauto.engines.auto.engine import AutoEngine
from chimauto.engines.base import Metric
from chimauto.results.ends import End
from chimauto.tracing import periods, saddles
from chimauto.tracing.bounds import Bounds
from chimauto.tracing.control import Control
from chimauto.tracing.point import Point
from chimauto.tracing.switching import back_at_hopf
from chimauto.tracing.tracer import Stop, Trail

_FAILURES = 5  # in a row, each with a shorter step and a finer mesh, before an orbit is lost
_AT_EDGE = 1e-5  # an orbit lost this close to the edge of the domain has met a singularity there
_FIRST_MOVE = 0.2  # in the logarithm of the multiplier that is 1 at a special start
_LEVEL = 1e-5  # `periods.TOLERANCE` for these orbits, which cost no more for being long
_ABOVE_NOISE = 10 * NOISE  # a length, or a period's relative change, that is surely not the mesh's
_ON_BOUND = NOISE / 10  # in a scaled parameter: an orbit so near a bound is on it
_STUB = 0.02  # of a leg's step: a special point so close to the last says nothing of the direction
# A first step that moves too far is taken again so many times shorter, down to this length.
_FIRST_SHORTER, _SHORTEST_FIRST = 5, 100 * NOISE
_MEETING_SHORTER = 4  # likewise a step that has run into another branch, down to FIRST_STEP


class CycleTracer:
    """From `start`, along its tangent. The trail begins with `first`, the start as a point."""

    def __init__(
        self, engine: AutoEngine, start: Cycle, first: Point, bounds: Bounds, control: Control
    ) -> None:
        self.engine, self.bounds, self.control = engine, bounds, control
        self.problem, self.system = start.problem, start.problem.system
        self.constraints = Constraints(self.system)
        self.signature = partial(mesh.signature, turns=repeats.periods(self.system.continuum))
        self.trail, self.origin = Trail([first]), first.state
        self.start = start
        self.chain = [start]  # the last orbit in the trail, then those whose kind is not yet known
        self.scales = scales_for(start.state, bounds)
        self.legs = Legs(control.max_step, mesh.mesh_of(start.state).intervals)
        self.detects = not (control.bare or self.problem.conditions)

    def run(self) -> Trail:
        """Follow the branch to its end. Whatever happens, the points so far are returned."""
        with self.trail.ending():
            settle = partial(cycle_ends.settled, self.engine, self.problem, "BP")
            self.steps = Steps(self.engine.collocation(self.problem), self._metric, settle)
            while True:
                with suppress(Retry):
                    self._leg()
        return self.trail

    def _metric(self, state: State) -> Metric:
        return metric_of(self.system, state, self.scales)

    def _leg(self) -> None:
        here, legs = self.chain[-1], self.legs
        self.scales = scales_for(here.state, self.bounds)
        metric = self._metric(here.state)
        stops = {index: [bound.value for bound in pair] for index, pair in self.bounds.items()}
        stops[-1] = [self.control.max_period]
        # Where the parameter stands still, as along canards, AUTO's tests are mere rounding.
        is_still = share_of_parameter(metric, here.tangent) < NOISE
        detect = self.detects and not (is_still and not here.neutral)
        step = metric.unit(here.tangent) * legs.step
        orbits, failure = self.steps.collocation.follow(
            here.state, step, metric, legs.longest, legs.count, legs.intervals, stops, detect
        )
        for solved in orbits:
            self.engine.deadline.check()
            self._consider(solved)
        if not failure:
            legs.finished()
        elif legs.failures < _FAILURES:
            legs.failed()
        elif singular := cycle_ends.edge(self.chain[-1], _AT_EDGE):
            raise Stop(End.METHOD, singular)
        else:
            raise Stop(End.FAILURE, f"the orbit is lost: even with the smallest step, {failure}")

    def _consider(self, solved: Solved) -> None:
        """Take in AUTO's next orbit, or else end its leg."""
        state, here, legs = solved.state, self.chain[-1], self.legs
        metric, chord = self._metric(state), state - here.state.at(state.resolution)
        length, before = metric.norm(chord), here.tangent.at(state.resolution)
        tangent = chord if length > max(_ABOVE_NOISE, _STUB * legs.step) else before
        cycle = Cycle(self.problem, state, tangent, solved.kind, solved.multipliers)
        if len(self.trail.points) > 1 or not self.trail.points[0].kind:
            self._check_meeting(state, length)
            legs.check_turn(metric.angle(before, tangent), length)
        elif self.detects and len(self.chain) == 1 and legs.step > _SHORTEST_FIRST:
            self._check_first_step(cycle)
        if not legs.check_mesh(state):
            raise Stop(End.METHOD, f"the orbit needs more than {legs.intervals} intervals")
        cycle, stop = self._within_bounds(cycle)
        broken = self.constraints.broken(cycle.state.parameters, self.origin.parameters)
        if obstacle := broken or cycle_ends.obstacle(cycle):
            if min(length, legs.step) < FIRST_STEP:
                raise Stop(End.METHOD, obstacle)
            legs.retry(min(length, legs.step) / 3)
        legs.passed(length)
        self.chain.append(cycle)
        if stop or len(self.chain) > SHORTEST_LEG or not (self.detects and self._is_open(cycle)):
            self._accept(stop)

    def _check_first_step(self, cycle: Cycle) -> None:
        """A special start's multiplier is on neither side of 1, so it must not get far unseen."""
        if min(np.abs(cycle.every.logarithms.real), default=0) > _FIRST_MOVE:
            self.legs.retry(self.legs.step / _FIRST_SHORTER)

    def _is_open(self, cycle: Cycle) -> bool:
        """Whether the next orbit is needed to tell what has crossed the unit circle."""
        last = self.chain[0]
        return bool(cycle.flag or cycle.near > last.near or (last.counts and not cycle.counts))

    def _within_bounds(self, cycle: Cycle) -> tuple[Cycle, Stop | None]:
        """The orbit, or the one at which its step reaches the end of a range."""
        here, stop = self.chain[-1], None
        for index, pair in self.bounds.items():
            for sign, bound in zip((-1, 1), pair, strict=True):
                beyond = partial(_beyond, index, bound.value, sign / self.scales[index])
                if beyond(cycle) < -_ON_BOUND or beyond(cycle) <= beyond(here):
                    continue
                stop = Stop(End.BOUND, bound.reason)
                if beyond(here) >= 0:
                    raise stop
                if beyond(cycle) > _ON_BOUND:  # AUTO tests for nothing in a leg's first step
                    cycle = self.steps.zero(here, cycle, beyond)
                state = cycle.state.with_parameter(index, bound.value)
                cycle = replace(cycle, state=state, flag="")
        limit = self.control.max_period
        if cycle.state.period > limit * (1 - _ABOVE_NOISE):
            if here.state.period < limit < cycle.state.period * (1 - _ABOVE_NOISE):
                cycle = self.steps.zero(here, cycle, lambda c: c.state.period / limit - 1)
            shown = limit / self.system.units.rate
            stop = Stop(End.BOUND, f"the period passes its limit, {shown:.6g}")
        return cycle, stop

    def _check_meeting(self, state: State, length: float) -> None:
        """Stop where the branch has run into another, beyond which AUTO would only retrace it."""
        last, step = self.chain[0], self.legs.step
        is_point = cycle_ends.inverts(last.state, state)
        if not (is_point or cycle_ends.swaps_halves(self.system, last.state, state)):
            return
        del self.chain[1:]
        if step > FIRST_STEP:
            self.legs.retry(max(length, step / 2) / _MEETING_SHORTER)
        if is_point:
            shrunk = Trail(self.trail.points, SHRUNK.end, SHRUNK)
            self.trail = back_at_hopf(self.engine, self.problem, shrunk)
            raise Stop(self.trail.end, self.trail.reason)
        if not self.problem.conditions and (end := cycle_ends.halving(self.engine, last)):
            self.trail.points.append(end)
        raise Stop(End.SPECIAL, "it ends where an orbit of half its period doubles")

    def _accept(self, stop: Stop | None) -> None:
        """Add the chain's orbits to the trail, and see whether the branch ends there."""
        points, chain = self.trail.points, self.chain
        if self.detects and self._is_young():
            found = [chain[-1].point()]
            if chain[-1].near < chain[0].near:
                del points[1:]  # they are too close to the start for its multiplier to have a side
        elif self.detects:
            found = points_after(self.steps, chain)
            cycle_ends.insert_tip(self.engine, chain, points, found)
        else:
            found = [cycle.point(self.control.bare) for cycle in chain[1:]]
        self.chain = chain[-1:]
        for point in found:
            points.append(point)
            if point.kind in self.control.stop_at:
                raise Stop(End.SPECIAL, f"it ends at {point.kind}")
            if cycle_ends.closes(points, self.scales, self.signature):
                points[-1] = replace(points[0], kind="")
                raise Stop(End.LOOP, "it closes into a loop")
        self._report()
        if stop:
            raise stop
        self._check_period()
        if len(points) >= self.control.max_points:
            raise Stop(End.COUNT, f"the limit of {self.control.max_points} points is reached")

    def _is_young(self) -> bool:
        """Whether the multiplier that is 1 at a special start has yet to leave the circle."""
        points = self.trail.points
        is_early = points[0].kind and len(points) <= 2 * SHORTEST_LEG
        return bool(
            is_early and (len(points) == 1 or self.chain[0].near >= max(1, self.start.near))
        )

    def _check_period(self) -> None:
        points, index = self.trail.points, self.problem.varied[0]
        if not self.problem.conditions:
            if end := periods.homoclinic(self.system, points, self.origin, index, _LEVEL):
                points[-1], reason = end
                raise Stop(End.SPECIAL, reason)
        elif (last := points[-1].state).period > 2 * self.origin.period and (
            saddles.distance(self.system, last, ()) < saddles.TOUCHING
        ):
            raise Stop(End.METHOD, "the period grows without bound, towards a homoclinic orbit")

    def _report(self) -> None:
        if self.control.progress:
            points, names = self.trail.points, self.system.free_names
            values = self.system.named(points[-1].state.parameters)
            where = ", ".join(f"{names[i]} = {values[names[i]]:.6g}" for i in self.problem.varied)
            self.control.progress(f"{self.engine.name}: point {len(points)}, {where}")


def _beyond(index: int, value: float, weight: float, cycle: Cycle) -> float:
    return float(weight * (cycle.state.parameters[index] - value))
