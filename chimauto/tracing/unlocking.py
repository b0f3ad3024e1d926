"""Following a partly locked branch, whose pieces change where an edge passes an end of a spread.

No step may cross such a point, since nodes there have no solution. So when one is within reach it
is solved for directly, and the branch is taken up again a little beyond it. The mean fields have a
continuous tangent throughout, which gives both guesses.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from itertools import chain
from typing import Any

import numpy as np

from chimauto.continuum.kernel import Array
from chimauto.discrete.partial import edges, passing
from chimauto.discrete.partial.anatomy import Anatomy, layout_of
from chimauto.discrete.partial.edges import Margin
from chimauto.discrete.partial.errors import Errors
from chimauto.discrete.state import State
from chimauto.engines.base import NoConvergence
from chimauto.engines.native import NativeEngine
from chimauto.results.ends import End
from chimauto.tracing.bounds import Crossing, crossing, point_on
from chimauto.tracing.guard import SHORT_STEP, TINY_STEP, Segment
from chimauto.tracing.onsets import special_points
from chimauto.tracing.point import Point, inspect
from chimauto.tracing.tracer import FEWEST_IN_LOOP, MIRRORED, MOST_CHANGES, Stop, Tracer

_REACH = 1.3  # steps: a margin that would run out within so many is solved for
_BEYOND = 0.01  # of the half-width: how far an edge has moved at the first point after that
_NUDGE = 1e-7  # of a difference along the tangent, beside a node that is 1e-5 from its fold
_TRIES = 12  # at one such point, each from half as far
_TOGETHER = 1.0001  # times the way to the first: others so near run out at the same point
_WIDEST = 0.01  # the way to one from which a curve steps over it
_FORESEEN = 0.5  # of the way there: how far it may lie from where the tangent leads
_VERTICAL = 1e-7  # of the fields' slope: a parameter's that is 0 at UL, but for the nodes' error
_SIDESTEPS = (-0.01, 0.01, -0.1, 0.1)  # of a step: moves that take a point back across a fold
_SAME_WAY = 0.5  # radians: a branch that passes its start at a wider angle only crosses itself
_NOTHING_BEYOND = "no isolated state is found beyond UL, where the branch may be vertical"


class TooCoarse(Exception):
    def __init__(self, layout: Any) -> None:
        self.layout = layout


@contextmanager
def _solving() -> Iterator[None]:
    try:
        yield
    except np.linalg.LinAlgError as error:
        raise NoConvergence(str(error)) from None


class PieceTracer(Tracer):
    """On a branch those points are UL. A curve only steps over them."""

    tries = 0
    errors: Errors | None = None

    def _leg(self) -> None:
        self.problem = self.problem.at(self.here.state)
        try:
            if self.here.obstacle:
                raise Stop(End.METHOD, self.here.obstacle)
            if self.here.kind == "UL" and not self.problem.conditions:
                self._depart()
            elif ahead := self._ahead():
                self._cross(*ahead)
            else:
                super()._leg()
        except TooCoarse as coarse:
            self._relay(coarse.layout)

    def _consider(self, state: State) -> bool:
        if edges.is_past(self.problem.system, state):
            raise NoConvergence("the step passes an edge")
        if not super()._consider(state):
            return False
        return not self._ahead()

    def _adapt(self, segment: Segment, strain: float) -> bool:
        is_same = super()._adapt(segment, strain)
        if self.errors and (layout := self.errors.coarser(self.control.adapt)):
            self._relay(layout)
            return False
        return is_same

    def _analysed(self, point: Point) -> Point:
        assert point.condensed
        self.errors = errors = Errors(point.condensed)
        if layout := errors.finer(self.control.adapt):
            raise TooCoarse(layout)
        if obstacle := point.obstacle or errors.obstacle:
            return replace(point, obstacle=obstacle)
        point = replace(point, details=point.details | {"error": errors.total})
        return super()._analysed(point)

    def _special(self, segment: Segment) -> list[Point]:
        return special_points(self.engine, self.problem, segment, self.stepper, self.control.bare)

    def _ending(self, segment: Segment) -> tuple[Point, Stop] | None:
        if crossed := crossing(self.bounds, segment):
            last = self._analysed(point_on(self.engine, self.problem, segment, crossed))
            return last, Stop(End.BOUND, crossed[1].reason)
        if segment.end.kind == "BP" and self._is_own_mirror(segment.end.state):
            return segment.end, Stop(End.SPECIAL, MIRRORED)
        outline, start = (
            Segment.between(segment.start.outline(), segment.end.outline()),
            self.start.outline(),
        )
        is_back = (
            len(self.trail.points) >= FEWEST_IN_LOOP
            and outline.length
            and outline.contains(start.state)
        )
        if is_back and outline.metric.angle(outline.chord, start.tangent) < _SAME_WAY:
            return replace(self.start, kind=""), Stop(End.LOOP, "it closes into a loop")
        return None

    def _is_own_mirror(self, state: State) -> bool:
        return edges.is_own_mirror(self.problem.system, state)

    def _relay(self, layout: Any) -> None:
        """Go on from the same point with other nodes."""
        old, self.changes = self.here, self.changes + 1
        if self.changes > MOST_CHANGES:
            raise Stop(End.FAILURE, "no resolution settles down at the next point")
        with _solving():
            new = self._same_side(self._relaid(old, layout), old)
        pairs = zip(old.modes, new.modes, strict=True)  # a test's sign is its left vector's
        is_same = all(np.vdot(a.left.shared, b.left.shared).real > 0 for a, b in pairs)
        self.here = replace(
            new, stability=old.stability, tests=old.tests if is_same else {}, kind=old.kind
        )
        self.stepper.behind = None

    def _relaid(self, old: Point, layout: Any) -> Point:
        system, own = self.problem.system, layout_of(old.state)
        layout = replace(own, nodes=layout.nodes, harmonics=layout.harmonics)
        state = replace(Anatomy.of(system, old.state), layout=layout).settled(system)
        return self._inspected(state, old.tangent)

    def _same_side(self, new: Point, old: Point) -> Point:
        """Other nodes move a fold a little. One that passed the point would be missed."""
        index = self.problem.varied[0]
        if self.problem.conditions or old.kind:
            return new
        nearby = (self._along(new, share * self.stepper.length) for share in _SIDESTEPS)
        for point in chain([new], nearby):
            if point.tangent.parameters[index] * old.tangent.parameters[index] >= 0:
                return point
        return new

    def _along(self, point: Point, distance: float) -> Point:
        """The point of a branch that lies so far along a tangent. It is never reported."""
        metric, problem = self.stepper.metric(point), self.problem.at(point.state)
        guess = point.state + metric.unit(point.tangent) * distance
        state = NativeEngine().across(problem, guess, [metric.covector(point.tangent)])
        return self._inspected(state, point.tangent)

    def _inspected(self, state: State, direction: State) -> Point:
        """Heading as a direction of any layout does, by the mean fields and the parameters."""
        heading = heading_at(state, direction.outline(), self.stepper.scales)
        return inspect(self.problem, state, heading)

    def _ahead(self) -> tuple[list[Margin], State] | None:
        """The first margins to run out, if that is within reach, and the move along the tangent."""
        system, state = self.problem.system, self.here.state
        tangent = self.metric.unit(self.here.tangent)
        nudge = _NUDGE / tangent.largest()
        later = {(m.end, m.leaves): m.value for m in edges.margins(system, state + tangent * nudge)}
        distances = {
            margin: max(margin.value, 0) * nudge / fall
            for margin in edges.margins(system, state)
            if (fall := margin.value - later.get((margin.end, margin.leaves), np.inf)) > 0
        }
        if (least := min(distances.values(), default=np.inf)) > _REACH * self.stepper.length:
            return None
        return [m for m, way in distances.items() if way <= _TOGETHER * least], tangent * least

    def _cross(self, near: list[Margin], move: State) -> None:
        distance = self.metric.norm(move)
        if self.problem.conditions and distance > _WIDEST:
            self.stepper.length = distance
            raise NoConvergence("an edge is about to pass an end of the spread")
        try:
            with _solving():
                if self.problem.conditions:
                    more = self.metric.unit(self.here.tangent) * max(distance, SHORT_STEP)
                    self._beside(self.here, move + more, near)
                else:
                    self._land(near, move)
        except NoConvergence as error:
            self.tries += 1
            if self.tries > _TRIES:
                reason = f"no edge can be placed at the end of the spread: {error}"
                raise Stop(End.METHOD, reason) from None
            self.stepper.length = min(self.stepper.length, distance)
            raise

    def _land(self, near: list[Margin], move: State) -> None:
        """Solve for the UL point."""
        system, here, distance = self.problem.system, self.here, self.metric.norm(move)
        guess = passing.probed(system, *passing.stripped(system, here.state, near, move))
        found = self.engine.correct(replace(self.problem, conditions=("fold",)), guess)
        state = passing.without_probe(found)
        miss = (state.outline() - guess.outline()).largest() - TINY_STEP
        if miss > _FORESEEN * move.outline().largest() or edges.has_jumped(system, state):
            raise NoConvergence("the located point lies off the branch")
        point, index = self._inspected(state, here.tangent), self.problem.varied[0]
        slopes = point.tangent.parameters[index], here.tangent.parameters[index]
        if distance > TINY_STEP and slopes[0] * slopes[1] <= 0 and not self._is_vertical(point):
            raise NoConvergence("a fold lies before it")
        if bound := self._passed(state.parameters):
            back = point.tangent * ((bound[1].value - state.parameters[index]) / slopes[0])
            self._beside(point, back, [replace(margin, leaves=False) for margin in near], bound)
            return
        point = self._analysed(point)
        if point.obstacle or self._differ(here, point, distance):
            raise NoConvergence(point.obstacle or "stability changes before it")
        self._take(replace(point, kind="UL"))

    def _is_vertical(self, point: Point) -> bool:
        """As at the UL point of a uniform spread with no lag, which is then no fold as well."""
        slope = point.tangent.parameters[self.problem.varied[0]]
        return bool(abs(slope) < _VERTICAL * point.tangent.outline().largest())

    def _depart(self) -> None:
        """Take the branch up again beyond the UL point."""
        system, here, self.tries = self.problem.system, self.here, self.tries + 1
        if self.tries > _TRIES or self._is_vertical(here):
            raise Stop(End.METHOD, _NOTHING_BEYOND)
        near = edges.at_ends(system, here.state)
        move = here.tangent * (_NUDGE / here.tangent.outline().largest())
        with _solving():
            label, later = (
                passing.stripped(system, here.state, near, each)[1][near[0].end][-1]
                for each in (None, move)
            )
            pace = max(abs(later - label), _NUDGE)  # one that hardly moves must not stretch a step
            self._beside(here, move * (min(_BEYOND, self.stepper.length) / pace), near)

    def _beside(
        self, origin: Point, move: State, near: list[Margin], bound: Crossing | None = None
    ) -> None:
        """Solve next to a point whose edges are near their ends, going no further than a bound."""
        system, varied, start = self.problem.system, self.problem.varied, origin.state.parameters
        held = max(varied, key=lambda i: abs(move.parameters[i]) / self.stepper.scales[i])
        if not bound and (bound := self._passed(start + move.parameters)):
            move = move * ((bound[1].value - start[bound[0]]) / move.parameters[bound[0]])
        parts, folds = passing.stripped(system, origin.state, near, move)
        for end, edge in passing.within(folds).items():
            if cause := passing.beyond_edge(system, parts, end[0], edge):
                raise Stop(End.METHOD, cause)
        guess = passing.across(system, parts, folds)
        if bound:
            guess = guess.with_parameter(held := bound[0], bound[1].value)
        rest = tuple(index for index in varied if index != held)
        state = self.engine.correct(replace(self.problem, varied=rest), guess)
        # At a bound an edge may be nearer to its end than a margin can tell.
        if (edges.has_jumped if bound else edges.is_past)(system, state):
            raise NoConvergence("the step passes an edge")
        point = self._analysed(self._inspected(state, origin.tangent))
        if point.obstacle and self.stepper.length < SHORT_STEP:
            raise Stop(End.METHOD, point.obstacle)
        if point.obstacle or self._differ(origin, point, self.stepper.length):
            raise NoConvergence(point.obstacle or "stability changes next to an edge")
        self._take(point)

    def _passed(self, parameters: Array) -> Crossing | None:
        for index, (low, high) in self.bounds.items():
            if not low.value <= parameters[index] <= high.value:
                return index, low if parameters[index] < low.value else high
        return None

    @staticmethod
    def _differ(one: Point, other: Point, distance: float) -> bool:
        counts = {one.stability.count, other.stability.count}
        return distance > SHORT_STEP and len(counts) > 1 and None not in counts

    def _take(self, point: Point) -> None:
        self.trail.points.append(point.stored())
        self.here, self.stepper.behind = point, None
        self.tries = self.changes = self.approaches = 0
        self._report()
        if point.kind in self.control.stop_at:
            raise Stop(End.SPECIAL, f"it ends at {point.kind}")
        self._check_limits()


def heading_at(state: State, outline: State, scales: Array | float = 1.0) -> State:
    """A covector for a state, from the outline of a direction."""
    shared = np.pad(outline.shared, (0, len(state.shared) - len(outline.shared)))
    return replace(state.zeros(), shared=shared, parameters=outline.parameters / scales**2)
