"""Following a branch in one direction: judging each step, its resolution, and why it ends."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass, field, replace
from functools import partial
from typing import NoReturn

import numpy as np

from chimauto.discrete import resolution, validity
from chimauto.discrete.branching import BRANCHING
from chimauto.discrete.constraints import Constraints
from chimauto.discrete.state import Resolution, State
from chimauto.engines.base import Engine, Metric, NoConvergence, Problem
from chimauto.errors import ComputationError
from chimauto.results.ends import End, end_at
from chimauto.tracing import periods
from chimauto.tracing.ahead import Ahead
from chimauto.tracing.analysis import analysed
from chimauto.tracing.bounds import Bounds, crossing, leaving, point_on
from chimauto.tracing.control import Control
from chimauto.tracing.crew import Crew
from chimauto.tracing.guard import TINY_STEP, Segment
from chimauto.tracing.motion import Tracks
from chimauto.tracing.point import Point, inspect
from chimauto.tracing.singular import labelled
from chimauto.tracing.special import Locator
from chimauto.tracing.stepping import Stepper

MIRRORED = "the two populations become alike, and beyond they only change places"
SMALLEST_STEP = 1e-8  # in the metric: a branch that needs a shorter one is given up
_STEP_RESIDUAL = 3e-9  # by `validity.residual`; a converged step leaves under 1e-10
# A state this many times its unit has run off, if parameters move so little as it grows e-fold.
_HUGE, _STILL = 1e3, 1e-6
_RECENT, _GROWING = 10, 1.01  # over so many points, in which it must have grown by this factor
NEAR_SINGULAR = 0.02  # a step that loses more regularity ends where rounding may turn the tangent
# How often the step is halved to get nearer to where the method ends. Orbits of curves are costly.
APPROACHES, ORBIT_APPROACHES = 6, 2
_ASIDE = 0.8  # of a step that ends badly: after a mere halving, two would end at the same place
FEWEST_IN_LOOP = 5  # points: the first few steps are still next to the start
_SAME_WAY = 0.5  # radians: a branch that passes its start at a wider angle only crosses itself
_SINGULAR = 1e-4  # of the trail's largest regularity: a failure below it is the equations' own
MOST_CHANGES = 40  # of resolution at one point: more than the ladders have rungs
_NUDGES = 100  # in a step: so short a one finds the branch again, and hardly moves along it


@dataclass
class Trail:
    """The points in one direction, from the start, and why there are no more."""

    points: list[Point] = field(default_factory=list)
    end: End = End.FAILURE
    reason: str = ""

    @contextmanager
    def ending(self) -> Iterator[None]:
        """Whatever ends the work on a trail becomes its reason, and leaves it its points."""
        try:
            yield
        except Stop as stop:
            self.end, self.reason = stop.end, stop.reason
        except ComputationError as error:
            self.end, self.reason = End.FAILURE, str(error)
        except KeyboardInterrupt:
            self.end, self.reason = End.INTERRUPT, "interrupted"


class Stop(Exception):
    def __init__(self, end: End, reason: str) -> None:
        self.end, self.reason = end, reason


def trace(
    tracer: type[Tracer],
    engine: Engine,
    problem: Problem,
    start: Point,
    bounds: Bounds,
    control: Control,
) -> tuple[Trail, Trail]:
    """Follow a branch both ways: the trail against the tangent, and the one along it."""
    if not (problem.conditions or start.kind or start.state.clock):
        start = labelled(problem, start, Stepper(start, bounds, control.max_step).metric(start))
    if not control.bare and not (start.kind and problem.conditions):
        start = analysed(problem, start)
    elif not control.bare and problem.conditions == ("fold",) and not start.state.clock:
        # A special point's stability is known, and its own test is zero and says nothing.
        tests = analysed(problem, start).tests
        start = replace(start, tests={kind: tests[kind] for kind in tests if kind != start.kind})

    def follow(first: Point, control: Control) -> Trail:
        return tracer(engine, problem, first, bounds, control).run()

    ways = start, start.reversed()
    if any(leaving(bounds, way) for way in ways):  # one trail is its start alone
        control = replace(control, jobs=1)
    backward, forward = (Trail([way.stored()], End.INTERRUPT, "interrupted") for way in ways[::-1])
    with suppress(KeyboardInterrupt), Crew([partial(follow, way) for way in ways], control) as crew:
        with suppress(KeyboardInterrupt):
            forward = next(trails := iter(crew))
            if forward.end is End.LOOP:
                return Trail([start.stored()], forward.end, forward.reason), forward
            if forward.end is not End.INTERRUPT:
                return next(trails), forward
        backward.points = crew.so_far().get(1, backward).points
    return backward, forward


class Tracer:
    """Drives an engine along a branch in legs, each with one step length and one resolution."""

    def __init__(
        self, engine: Engine, problem: Problem, start: Point, bounds: Bounds, control: Control
    ) -> None:
        self.engine, self.problem, self.bounds, self.control = engine, problem, bounds, control
        self.constraints = Constraints(problem.system)
        self.start = self.here = start
        self.origin = start.state  # where the branch began, if this trail only carries it on
        self.earlier: list[Point] = []  # the branch's points before a gap
        self.trail = Trail([start.stored()])
        self.stepper = Stepper(start, bounds, control.max_step)
        self.ahead = Ahead.of(engine, problem, start.state)
        self.approaches = self.changes = 0
        self.log, self.logged = control.journal and control.journal.next_log(start.state), 1

    def run(self) -> Trail:
        """Follow the branch to its end. Whatever happens, the points so far are returned."""
        with self.trail.ending():
            try:
                self._check_bounds(self.start)
                self._resume()
                while True:
                    try:
                        self._leg()
                    except NoConvergence as error:
                        self._shorten(str(error))
            except Stop as stop:
                if self.log and "end" not in self.log.facts:
                    self.log.append(
                        self.trail.points[self.logged :], end=stop.end.name, reason=stop.reason
                    )
                raise
            finally:
                if self.ahead:
                    self.ahead.wait()
        return self.trail

    def _resume(self) -> None:
        if not self.log or not self.log.facts:
            return
        self.trail.points += self.log.points
        self.logged, last, facts = len(self.trail.points), self.trail.points[-1], self.log.facts
        if "end" in facts:
            raise Stop(End[facts["end"]], facts["reason"])
        stepper = self.stepper
        stepper.length, stepper.scales = facts["step"], np.array(facts["scales"])
        stepper.is_scaled = self.logged > 2
        heading = stepper.metric(last).covector(last.tangent)
        self.here = self._analysed(inspect(self.problem, last.state, heading))
        self._report()

    @property
    def metric(self) -> Metric:
        return self.stepper.metric(self.here)

    def _leg(self) -> None:
        origin, step = self.here.state, self.stepper.step(self.here)
        if is_singular := self.here.kind == "BP":  # an engine may solve for its origin again
            origin, step = origin + step * 0.5, step * 0.5
        if self.ahead:
            self._consider(self.ahead.step(origin, step, self.metric))
            return
        with closing(self.engine.follow(self.problem, origin, step, self.metric)) as leg:
            for state in leg:
                if not self._consider(state) or is_singular:
                    return

    def _consider(self, state: State) -> bool:
        """Accept or reject the engine's next solution. True if its leg may go on."""
        metric = self.metric
        point = inspect(self.problem, state, metric.covector(self.here.tangent), self.here)
        segment = Segment(self.here, point, metric)
        obstacle = point.obstacle
        try:
            wanted, too_coarse = resolution.needed(state, self.control.adapt)
        except resolution.Unresolved as cause:
            obstacle, too_coarse = obstacle or str(cause), False
        if too_coarse and not obstacle and segment.turn < 1:
            self._change_resolution(wanted)
            return False
        # An engine stops at a small correction, which on a steep slope may be no solution.
        assert point.condensed
        if not state.clock and validity.residual(point.condensed.linear) > _STEP_RESIDUAL:
            raise NoConvergence("the engine's point does not solve the equations")
        if not state.clock and segment.is_near_singular(point, NEAR_SINGULAR):
            self._step_aside("the step ends next to a branch point")
        if not segment.is_smooth:
            raise NoConvergence("the branch turns too sharply to follow")
        crossed = crossing(self.bounds, segment)
        if not obstacle and not crossed:
            obstacle = self.constraints.broken(state.parameters, self.start.state.parameters)
        elif not obstacle and crossed and not segment.reverses(crossed[0]):
            # Beyond a bound the system may mean nothing, so the step is cut before it is judged.
            segment = replace(segment, end=point_on(self.engine, self.problem, segment, crossed))
            if not segment.length:  # the branch only touches the range, in a fold
                raise Stop(End.BOUND, crossed[1].reason)
        if self.stepper.length > TINY_STEP and (doubt := segment.doubt(self.problem)):
            raise NoConvergence(doubt)
        if not obstacle:
            if self.ahead and not crossed and wanted == state.resolution:
                self.ahead.foresee(self.stepper, segment)
            segment = replace(segment, end=self._analysed(segment.end))
            obstacle = segment.end.obstacle
        if obstacle:
            is_costly = state.clock and state.harmonics
            self._approach(obstacle, ORBIT_APPROACHES if is_costly else APPROACHES)
        tracks = Tracks.of(segment)
        if tracks and not crossed and tracks.ends_on_axis and self.stepper.length > TINY_STEP:
            self._step_aside("the step ends on a special point")
        self._accept(segment)
        return self._adapt(segment, tracks.strains.max(initial=0) if tracks else 0)

    def _step_aside(self, cause: str) -> None:
        self.stepper.shorten(_ASIDE)
        raise NoConvergence(cause)

    def _analysed(self, point: Point) -> Point:
        return point if self.control.bare else analysed(self.problem, point)

    def _accept(self, segment: Segment) -> None:
        """Add a step's points, or those up to where the branch ends within it."""
        special = self._special(segment)
        accepted: list[Point] = []
        previous, stop = segment.start, None
        for point in [*special, segment.end]:
            if ending := self._ending(Segment(previous, point, segment.metric)):
                point, stop = ending
            elif point.kind in self.control.stop_at:
                stop = Stop(End.SPECIAL, f"it ends at {point.kind}")
            elif point.kind == "BT" and "hopf" in self.problem.conditions:
                stop = Stop(End.SPECIAL, "it ends at a Takens-Bogdanov point")
            if not point.kind and (edge := self._beyond(point.state)):
                if not accepted:
                    self._approach(edge, 0 if self.here.kind else APPROACHES)
                stop = Stop(end_at(edge), edge)
                break
            accepted.append(previous := point)
            if stop:
                break
        self.trail.points += [point.stored() for point in accepted]
        self.here, self.changes = accepted[-1], 0
        self._report()
        if stop:
            raise stop
        self._check_limits()

    @property
    def _is_breathing(self) -> bool:
        return periods.is_breathing(self.origin) and not self.problem.conditions

    def _special(self, segment: Segment) -> list[Point]:
        level = self._is_breathing and periods.hides_turns(
            [*self.earlier, *self.trail.points, segment.end], self.origin, self.problem.varied[0]
        )
        locator = Locator(self.engine, self.problem, segment, self.stepper.length, level)
        return locator.points(self.control.bare, self.stepper.previous)

    def _check_limits(self) -> None:
        """Stop if the last point is at one, and else put it in the journal."""
        self._check_bounds(self.here)
        if self._is_breathing:
            self._check_period()
        if self.here.state.extent > self.control.max_state or self._is_asymptotic:
            raise Stop(End.BOUND, "the state grows without bound")
        if len(self.trail.points) >= self.control.max_points:
            raise Stop(End.COUNT, f"the limit of {self.control.max_points} points is reached")
        if self.log:
            length, scales = self.stepper.length, self.stepper.scales.tolist()
            self.log.append(self.trail.points[self.logged :], step=length, scales=scales)
            self.logged = len(self.trail.points)

    def _approach(self, obstacle: str, most: int) -> NoReturn:
        """Try a shorter step towards an obstacle, unless that was done the `most` times."""
        self.approaches += 1
        if self.approaches > most:
            raise Stop(end_at(obstacle), obstacle)
        raise NoConvergence(obstacle)

    def _beyond(self, state: State) -> str | None:
        """A curve of branch points may run along the very edge."""
        return self.problem.system.beyond(state, on_edge=self.problem.conditions == BRANCHING)

    def _ending(self, segment: Segment) -> tuple[Point, Stop] | None:
        """The last point, if the segment leaves the range or comes back to the start."""
        if crossed := crossing(self.bounds, segment):
            last = self._analysed(point_on(self.engine, self.problem, segment, crossed))
            return last, Stop(End.BOUND, crossed[1].reason)
        is_alike = self.problem.system.is_own_mirror
        if segment.end.kind == "BP" and is_alike(segment.end.state) > is_alike(segment.start.state):
            return segment.end, Stop(End.SPECIAL, MIRRORED)
        start = self.start.wound_to(segment.start.state)
        if (
            len(self.trail.points) >= FEWEST_IN_LOOP
            and segment.length
            and segment.contains(start.state)
        ):
            first = self.start.tangent.at(segment.start.state.resolution)
            # The metric sees a few nodes only, so with more the others' sides must agree too.
            is_same = max(map(len, start.sides)) <= 1 or any(
                not any(map(len, start.flips(end))) for end in (segment.start, segment.end)
            )
            if is_same and segment.metric.angle(segment.chord, first) < _SAME_WAY:
                return replace(start, kind=""), Stop(End.LOOP, "it closes into a loop")
        return None

    @property
    def _is_asymptotic(self) -> bool:
        """Whether the state runs off at fixed parameters, where only rounding would make folds."""
        recent = [point.state for point in self.trail.points[-_RECENT:]]
        sizes = [state.extent for state in (self.start.state, recent[0], recent[-1])]
        if recent[0].clock or sizes[2] < max(_HUGE * max(1, sizes[0]), _GROWING * sizes[1]):
            return False
        moves = np.ptp([state.parameters for state in recent], axis=0)
        return bool(moves.max() < _STILL * np.log(sizes[2] / sizes[1]))

    def _check_bounds(self, point: Point) -> None:
        """Stop at a point that is on a bound and heading out."""
        if point.state.extra.tolist() == [0] and point.tangent.extra[0] < 0:
            raise Stop(End.SPECIAL, "it ends at a Takens-Bogdanov point")
        if bound := leaving(self.bounds, point):
            raise Stop(End.BOUND, bound.reason)

    def _check_period(self) -> None:
        points, limit = [*self.earlier, *self.trail.points], self.control.max_period
        system, index = self.problem.system, self.problem.varied[0]
        if end := periods.homoclinic(system, points, self.origin, index):
            self.trail.points[-1], reason = end
            raise Stop(End.SPECIAL, reason)
        if self.here.state.period >= limit:
            raise Stop(End.BOUND, f"the period passes its limit, {limit / system.units.rate:.6g}")

    def _shorten(self, cause: str) -> None:
        self.stepper.shorten(0.5)
        if self.stepper.length < SMALLEST_STEP:
            if self.here.regularity < _SINGULAR * max(p.regularity for p in self.trail.points):
                raise Stop(End.METHOD, "it runs into a singular point of its equations")
            raise Stop(End.FAILURE, f"even with the smallest step, {cause}")

    def _adapt(self, segment: Segment, strain: float) -> bool:
        """Choose the next step and resolution. True if they are those of the running leg."""
        same = self.stepper.learn(segment, strain)
        wanted = resolution.needed(self.here.state, self.control.adapt)[0]
        if wanted != self.here.state.resolution:
            self._change_resolution(wanted)
            return False
        return same

    def _change_resolution(self, wanted: Resolution) -> None:
        # Both resolutions are converged at a fixed point, so it serves as a start in either.
        old, self.changes = self.here, self.changes + 1
        if self.changes > MOST_CHANGES:
            raise Stop(End.FAILURE, "no resolution settles down at the next point")
        state = resolution.moved(old.state, wanted)
        wanted = state.resolution
        moved = replace(old, state=state, tangent=old.tangent.at(wanted))
        moved = replace(moved, modes=tuple(mode.at(wanted) for mode in old.modes))
        metric = self.stepper.metric(moved)
        if state.clock:  # an orbit's branch can move by more than a short step, so find it again
            nudge = metric.unit(moved.tangent) * (self.stepper.length / _NUDGES)
            ahead, ranges = (state + nudge * 2).parameters, self.bounds.items()
            if any(not low.value <= ahead[i] <= high.value for i, (low, high) in ranges):
                nudge = nudge * -1  # or it might leave the range
            with closing(self.engine.follow(self.problem, state, nudge, metric)) as leg:
                state = next(leg)
        new = inspect(self.problem, state, metric.covector(moved.tangent), moved)
        self.here = replace(new, stability=old.stability, tests=old.tests)

    def _report(self) -> None:
        if self.control.progress:
            names, values = self.problem.system.free_names, self.here.state.parameters
            where = ", ".join(f"{names[i]} = {values[i]:.6g}" for i in self.problem.varied)
            self.control.progress(f"{self.engine.name}: point {len(self.trail.points)}, {where}")
