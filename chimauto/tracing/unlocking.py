"""Following a partly locked branch, whose pieces change where an edge passes an end of a spread.

No step may cross such a point, since nodes there have no solution. So when one is within reach it
is solved for directly, and the branch is taken up again a little beyond it. The mean fields have a
continuous tangent throughout, which gives both guesses.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from chimauto.continuum.kernel import Array
from chimauto.discrete import edges
from chimauto.discrete.anatomy import Anatomy, layout_of, solved_edge
from chimauto.discrete.constraints import Bound
from chimauto.discrete.edges import Margin
from chimauto.discrete.piece_errors import Errors
from chimauto.discrete.pieces import Pieces
from chimauto.discrete.state import State
from chimauto.engines.base import NoConvergence, Problem
from chimauto.results.ends import End
from chimauto.tracing.bounds import crossing, point_on
from chimauto.tracing.guard import SHORT_STEP, TINY_STEP, Segment
from chimauto.tracing.onsets import special_points
from chimauto.tracing.point import Point, inspect
from chimauto.tracing.tracer import Stop, Tracer

_REACH = 1.3  # steps: a margin that would run out within so many is solved for
_BEYOND = 0.01  # of the half-width: how far an edge has moved at the first point after that
_NUDGE = 1e-7  # of a difference along the tangent, beside a node that is 1e-5 from its fold
_TRIES = 12  # at one such point, each from half as far
_FORESEEN = 0.5  # of the way there: how far it may lie from where the tangent leads
_MIRRORED = "the two populations become alike, and beyond they only change places"


class _TooCoarse(Exception):
    def __init__(self, layout: Pieces) -> None:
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
        self.problem = self._for(self.here.state)
        try:
            if self.here.obstacle:
                raise Stop(End.METHOD, self.here.obstacle)
            if self.here.kind == "UL" and not self.problem.conditions:
                self._depart()
            elif ahead := self._ahead():
                self._cross(*ahead)
            else:
                super()._leg()
        except _TooCoarse as coarse:
            self._relay(replace(layout_of(self.here.state), **_resolution(coarse.layout)))

    def _for(self, state: State) -> Problem:
        return replace(self.problem, system=self.problem.system.of(state))

    def _consider(self, state: State) -> bool:
        system = self.problem.system
        if min(m.value for m in edges.margins(system, state)) < 0 or edges.has_jumped(
            system, state
        ):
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
            raise _TooCoarse(layout)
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
        if segment.end.kind == "BP" and edges.is_own_mirror(self.problem.system, segment.end.state):
            return segment.end, Stop(End.SPECIAL, _MIRRORED)
        outline, start = Segment.between(segment.start, segment.end), self.start.outline()
        is_back = len(self.trail.points) > 4 and outline.length and outline.contains(start.state)
        if is_back and outline.metric.angle(outline.chord, start.tangent) < 0.5:
            return replace(self.start, kind=""), Stop(End.LOOP, "it closes into a loop")
        return None

    def _relay(self, layout: Pieces) -> None:
        """Go on from the same point with other nodes."""
        old, system, self.changes = self.here, self.problem.system, self.changes + 1
        if self.changes > 40:
            raise Stop(End.FAILURE, "no resolution settles down at the next point")
        with _solving():
            state = replace(Anatomy.of(system, old.state), layout=layout).settled(system)
        new = self._inspected(state, old.tangent)
        signs = [
            np.sign(np.vdot(*(m.right.shared for m in pair)))
            for pair in zip(old.modes, new.modes, strict=True)
        ]
        tests = old.tests if all(sign > 0 for sign in signs) else {}
        self.here = replace(new, stability=old.stability, tests=tests, kind=old.kind)
        self.stepper.behind = None

    def _inspected(self, state: State, direction: State) -> Point:
        """Heading as a direction of any layout does, by the mean fields and the parameters."""
        fields = direction.outline().shared
        shared = np.pad(fields, (0, len(state.shared) - len(fields)))
        parameters = direction.parameters / self.stepper.scales**2
        heading = replace(state.zeros(), shared=shared, parameters=parameters)
        return inspect(self._for(state), state, heading)

    def _ahead(self) -> tuple[Margin, State] | None:
        """The first margin to run out, if that is within reach, and the move along the tangent."""
        system, state = self.problem.system, self.here.state
        tangent = self.metric.unit(self.here.tangent)
        nudge = _NUDGE / tangent.largest()
        here, there = (edges.margins(system, at) for at in (state, state + tangent * nudge))
        distances = [
            max(a.value, 0) * nudge / (a.value - b.value) if b.value < a.value else np.inf
            for a, b in zip(here, there, strict=True)
        ]
        if min(distances) > _REACH * self.stepper.length:
            return None
        return here[int(np.argmin(distances))], tangent * min(distances)

    def _cross(self, margin: Margin, move: State) -> None:
        try:
            with _solving():
                (self._step_over if self.problem.conditions else self._land)(margin, move)
        except NoConvergence as error:
            self.tries += 1
            if self.tries > _TRIES:
                raise Stop(
                    End.METHOD, f"no edge can be placed at the end of the spread: {error}"
                ) from None
            self.stepper.length = min(self.stepper.length, self.metric.norm(move))
            raise

    def _land(self, margin: Margin, move: State) -> None:
        """Solve for the UL point."""
        system, here = self.problem.system, self.here
        parts, edge = edges.stripped(system, here.state, margin)
        guess = edges.probed(system, _moved(parts, move), margin.end, edge)
        found = self.engine.correct(replace(self._for(guess), conditions=("fold",)), guess)
        state = edges.without_probe(found)
        miss = (state.outline() - guess.outline()).largest()
        if miss > _FORESEEN * move.outline().largest() + TINY_STEP or edges.has_jumped(
            system, state
        ):
            raise NoConvergence("the located point lies off the branch")
        point, index = self._inspected(state, here.tangent), self.problem.varied[0]
        is_near = self.metric.norm(move) < TINY_STEP
        if not is_near and point.tangent.parameters[index] * here.tangent.parameters[index] <= 0:
            raise NoConvergence("a fold lies before it")
        if bound := self._passed(state.parameters):
            self._beside(point, point.tangent, margin, bound)
            return
        point = self._analysed(point)
        if point.obstacle or self._differ(here, point, self.metric.norm(move)):
            raise NoConvergence(point.obstacle or "stability changes before it")
        self._take(replace(point, kind="UL"))

    def _depart(self) -> None:
        """Take the branch up again beyond the UL point."""
        system, here = self.problem.system, self.here
        margin = edges.nearest_end(system, here.state)
        with _solving():
            parts, edge = edges.stripped(system, here.state, margin)
            move = here.tangent * (_NUDGE / here.tangent.outline().largest())
            label, later = (
                solved_edge(system, margin.end[0], edge, at.fields, at.parameters)[-1]
                for at in (parts, _moved(parts, move))
            )
        # A label that hardly moves must not draw the step out.
        pace = max(abs(later - label), _NUDGE)
        move = move * (min(_BEYOND, self.stepper.length) / pace)
        self._beside(here, move, margin, self._passed(here.state.parameters + move.parameters))

    def _step_over(self, margin: Margin, move: State) -> None:
        if self.metric.norm(move) > 10 * SHORT_STEP:
            self.tries -= 1
            raise NoConvergence("an edge is about to pass an end of the spread")
        move = move + self.metric.unit(self.here.tangent) * max(self.metric.norm(move), SHORT_STEP)
        self._beside(
            self.here, move, margin, self._passed(self.here.state.parameters + move.parameters)
        )

    def _beside(
        self, origin: Point, move: State, margin: Margin, bound: tuple[int, Bound] | None
    ) -> None:
        """Solve next to a point whose edge is near an end, going no further than a `bound`."""
        system, varied = self.problem.system, self.problem.varied
        held = max(varied, key=lambda i: abs(move.parameters[i]) / self.stepper.scales[i])
        if bound:
            held = bound[0]
            move = move * ((bound[1].value - origin.state.parameters[held]) / move.parameters[held])
        margin = replace(
            margin, leaves=margin.leaves and origin.state.layout == self.here.state.layout
        )
        with _solving():
            parts, edge = edges.stripped(system, origin.state, margin)
            parts = _moved(parts, move)
            edge = solved_edge(system, margin.end[0], edge, parts.fields, parts.parameters)
            is_within = abs(edge[-1]) < 1
            if is_within and (cause := edges.beyond_edge(system, parts, margin.end[0], edge)):
                raise Stop(End.METHOD, cause)
            guess = edges.across(system, parts, margin.end, edge)
        guess = guess.with_parameter(held, bound[1].value) if bound else guess
        rest = tuple(index for index in varied if index != held)
        state = self.engine.correct(replace(self._for(guess), varied=rest), guess)
        if edges.has_jumped(system, state):
            raise NoConvergence("the step passes an edge")
        point = self._analysed(self._inspected(state, origin.tangent))
        if point.obstacle and self.stepper.length < SHORT_STEP:
            raise Stop(End.METHOD, point.obstacle)
        if point.obstacle or self._differ(origin, point, self.stepper.length):
            raise NoConvergence(point.obstacle or "stability changes next to an edge")
        self._take(point)

    def _passed(self, parameters: Array) -> tuple[int, Bound] | None:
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


def tracer_for(state: State) -> type[Tracer]:
    return PieceTracer if state.layout else Tracer


def _moved(parts: Anatomy, move: State) -> Anatomy:
    fields, parameters = parts.fields + move.outline().shared, parts.parameters + move.parameters
    return replace(parts, fields=fields, parameters=parameters)


def _resolution(layout: Pieces) -> dict[str, int]:
    return {"nodes": layout.nodes, "harmonics": layout.harmonics}
