"""The branches over one line across a diagram, and how many stable states they put on it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass, field, fields, replace
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from chimauto.continuum.kernel import Array
from chimauto.diagrams.track import (
    SAME_STATE,
    STABLE,
    TOLERANCE,
    UNKNOWN,
    UNSTABLE,
    Crossing,
    Plane,
    Track,
    distance,
    guess_between,
    verdict,
)
from chimauto.discrete.constraints import Bound
from chimauto.discrete.state import State
from chimauto.engines.base import NoConvergence, Problem
from chimauto.exploring.explorer import Explorer, Path
from chimauto.results.ends import BEYOND_METHOD, End
from chimauto.results.points import FOLDS
from chimauto.starts.partly import refitted
from chimauto.tracing.analysis import analysed
from chimauto.tracing.control import Control
from chimauto.tracing.point import Point, inspect

_LONGER = 5  # than the curves' steps, on branches that are not drawn
_MOST_POINTS = 300  # each way: several times what it takes to cross the frame or reach infinity
_GROWTH = 1e3  # a start that is very large already may still grow by this much
_GIVEN_UP = (*BEYOND_METHOD, End.FAILURE, End.COUNT)
_ASIDE = 4e-3  # a step off a curve, long enough for its critical eigenvalue to have a clear sign


Level = tuple[float, float, int]  # from, to, and the number of stable states between
_SAME_BRANCH = 0.05  # in a row's largest entry: a solution farther from its guess is on another


def coarse(control: Control) -> dict[str, Any]:
    """The options of a branch that is not drawn."""
    return {"max_step": _LONGER * control.max_step, "max_points": _MOST_POINTS}


@dataclass(frozen=True)
class Line:
    """Along `axis` over `span`, where the other coordinate is `at`."""

    axis: int
    at: float
    span: tuple[float, float]

    def place(self, along: Any) -> Array:
        """(..., axis)"""
        across = np.full(np.shape(along), self.at)
        return np.stack([across, along] if self.axis else [along, across], axis=-1)


class Lead(NamedTuple):
    """Where a branch or a curve crosses a line, which may lack that sheet."""

    crossing: Crossing
    is_curve: bool


@dataclass(eq=False, kw_only=True)
class Findings:
    """The branches on a line, as `paths` and `tracks`, and what they show.

    Attributes:
        stretches: The rows of each stable part of a branch that does not turn, in rising order.
        lost: Where a branch was given up, the direction in which it was going, and why.
        unknown: Intervals over which a state's stability is not known.
    """

    paths: list[Path] = field(default_factory=list)
    tracks: list[Track] = field(default_factory=list)
    stretches: list[Array] = field(default_factory=list)
    lost: list[tuple[float, float, str]] = field(default_factory=list)
    unknown: list[tuple[float, float]] = field(default_factory=list)

    def lists(self) -> dict[str, list[Any]]:
        return {each.name: getattr(self, each.name) for each in fields(Findings)}

    def take(self, more: Findings) -> None:
        for name, own in self.lists().items():
            own += getattr(more, name)


@dataclass(eq=False)
class Transect(Findings):
    """A line with its branches.

    Attributes:
        fineness: How closely an end of stability is bracketed where it has no special point.
    """

    explorer: Explorer
    plane: Plane
    line: Line
    fineness: float

    @property
    def axis(self) -> int:
        return self.line.axis

    @property
    def index(self) -> int:
        return self.plane.varied[self.axis]

    @property
    def problem(self) -> Problem:
        return replace(self.explorer.problem, varied=(self.index,))

    def crossings(self, track: Track, beyond: float) -> list[Crossing]:
        """Where a track passes the line, or so far `beyond` its ends."""
        low, high = self.line.span
        found = track.crossings(1 - self.axis, self.line.at)
        return [each for each in found if low - beyond <= each.row[self.axis] <= high + beyond]

    def holds(self, row: Array) -> bool:
        """Whether a state lies on a stable part of a branch that is known."""
        return any(distance(row, rows) < SAME_STATE for rows in self.stretches)

    def covers(self, along: float) -> bool:
        """Whether any state is known over a place."""
        reaches = (track.rows[:, self.axis] for track in self.tracks)
        return any(each.min() - TOLERANCE <= along <= each.max() + TOLERANCE for each in reaches)

    def lacks(self, lead: Lead) -> bool:
        """An unstable sheet is wanted only where there is no other: it may turn stable."""
        crossing = lead.crossing
        if crossing.verdict == STABLE:
            return (crossing.is_sure or not lead.is_curve) and not self.holds(crossing.row)
        return not (lead.is_curve or self.covers(self._within(crossing)))

    def findings(self, leads: Sequence[Lead], control: Control) -> Findings:
        """What the leads add. The transect itself is left as it is."""
        trial = Transect(
            replace(self.explorer, control=control), self.plane, self.line, self.fineness
        )
        trial.take(self)
        for lead in filter(trial.lacks, leads):
            (trial._from_curve if lead.is_curve else trial._from_branch)(lead.crossing)
        return Findings(**{k: getattr(trial, k)[len(old) :] for k, old in self.lists().items()})

    def _within(self, crossing: Crossing) -> float:
        return float(np.clip(crossing.row[self.axis], *self.line.span))

    def _from_branch(self, crossing: Crossing) -> None:
        start = self.solved(crossing.guess, self._within(crossing))
        if start and not self.holds(self.plane.row(start.state)):
            self.follow(start)

    def _from_curve(self, crossing: Crossing) -> None:
        """A stable state ends on the curve, so the line must have it on one side."""
        starts = list(self.beside(crossing))
        for start in starts:
            if verdict(start) == STABLE and not self.holds(self.plane.row(start.state)):
                self.follow(start)
        if not starts:
            along = crossing.row[self.axis]
            self.unknown.append((along - 3 * TOLERANCE, along + 3 * TOLERANCE))

    def solved(self, guess: State, along: float) -> Point | None:
        """The state near a guess, at a place on the line, if the method holds there."""
        guess = self.plane.moved(guess, self.line.place(along))
        with suppress(NoConvergence):
            engine, problem = self.explorer.engine, self.explorer.problem
            if guess.layout:
                return self._judged(refitted(engine, problem.system, guess))
            return self._judged(engine.correct(problem, guess))
        return None

    def beside(self, crossing: Crossing) -> Iterator[Point]:
        """The states a short way along the branch through a curve, either way."""
        value = self.plane.value(1 - self.axis, self.line.at)
        state = crossing.guess.with_parameter(self.plane.varied[1 - self.axis], value)
        metric = crossing.segment.metric
        if state.layout != metric.weights.layout:
            metric = crossing.ends[int(crossing.fraction > 0.5)].metric(
                metric.weights.parameters**-0.5
            )
        metric = replace(metric, weights=replace(metric.weights, extra=state.extra))
        for sign in (1, -1):
            with suppress(NoConvergence):
                step = metric.unit(inspect(self.problem, state).tangent) * (sign * _ASIDE)
                with closing(self.explorer.engine.follow(self.problem, state, step, metric)) as leg:
                    point = self._judged(next(leg))
                if point and self.line.span[0] <= self._along(point) <= self.line.span[1]:
                    yield point

    def follow(self, start: Point) -> None:
        """Add the branch through a state.

        Past its folds a network has a sheet for each choice of unlocked nodes, so there it ends.
        """
        low, high = (Bound(self.plane.value(self.axis, end), "the frame") for end in self.line.span)
        explorer = replace(self.explorer, bounds=lambda *_: {self.index: (low, high)})
        is_network = explorer.problem.system.continuum.is_network
        control = coarse(explorer.control) | {
            "max_state": max(explorer.control.max_state, _GROWTH * start.state.extent),
            "stop_at": FOLDS if is_network and not explorer.problem.system.parts.is_damped else (),
        }
        path = explorer.branch(start.state, self.index, **control)
        if path.was_interrupted:
            raise KeyboardInterrupt
        points = path.points
        for end, trail in zip((0, -1), path.trails, strict=True):
            heading = self._heading(trail.points[-1])
            if trail.end in BEYOND_METHOD and verdict(points[end]) == STABLE:
                points.insert(len(points) if end else 0, self._farthest(points[end], heading))
            # The edge of a plain system's domain is the end of its state, and its census shows
            # what becomes of the unstable ones.
            is_open = is_network or (
                trail.end not in BEYOND_METHOD and verdict(points[end]) == STABLE
            )
            if is_open and trail.end in _GIVEN_UP:
                self.lost.append((self._along(points[end]), heading, trail.reason))
        between = (p for ends in pairwise(points) for p in (*self._between(*ends), ends[1]))
        self._add(Track(self.plane, [points[0], *between]))
        self.paths.append(path)

    def levels(self) -> list[Level]:
        """(from, to, the number of stable states), over the whole span."""
        low, high = self.line.span
        cuts = [low]
        for cut in sorted(end for rows in self.stretches for end in rows[[0, -1], self.axis]):
            if cuts[-1] + TOLERANCE / 2 < cut < high - TOLERANCE / 2:
                cuts.append(cut)
        levels: list[Level] = []
        for start, end in pairwise([*cuts, high]):
            count = self._count((start + end) / 2)
            if levels and levels[-1][2] == count:
                start = levels.pop()[0]
            levels.append((start, end, count))
        return levels

    def shadows(self) -> list[tuple[float, float]]:
        """Where a sheet may go on unseen: from where it was lost, to the next that is known."""
        stops = [end for rows in self.stretches for end in rows[[0, -1], self.axis]]
        found = list(self.unknown)
        for along, heading, _ in self.lost:
            ahead = [stop for stop in stops if (stop - along) * heading > TOLERANCE]
            stop = min([*ahead, self.line.span[heading > 0]], key=lambda stop: abs(stop - along))
            found.append((min(along, stop), max(along, stop)))
        return found

    def _count(self, along: float) -> int:
        distinct: list[Array] = []
        for rows in self.stretches:
            places = rows[:, self.axis]
            if places[0] <= along < places[-1]:
                piece = np.searchsorted(places, along, "right") - 1
                share = (along - places[piece]) / (places[piece + 1] - places[piece])
                row = rows[piece] + share * (rows[piece + 1] - rows[piece])
                if all(distance(row, other) >= SAME_STATE for other in distinct):
                    distinct.append(rows)
        return len(distinct)

    def _add(self, track: Track) -> None:
        self.tracks.append(track)
        rising = np.diff(track.rows[:, self.axis]) > 0
        for rows in track.runs(track.verdicts == STABLE, rising):
            self.stretches.append(rows if rows[0, self.axis] < rows[-1, self.axis] else rows[::-1])
        for rows in track.runs(track.verdicts == UNKNOWN):
            self.unknown.append((rows[:, self.axis].min(), rows[:, self.axis].max()))

    def _along(self, point: Point) -> float:
        return float(self.plane.place(point.state)[self.axis])

    def _heading(self, point: Point) -> float:
        return float(np.copysign(1, point.tangent.parameters[self.index]))

    def _judged(self, state: State) -> Point | None:
        if self.problem.system.beyond(state):
            return None
        point = inspect(self.problem, state)
        return None if point.obstacle else analysed(self.problem, point).stored()

    def _near(self, known: Point, guess: State, along: float) -> Point | None:
        """`solved`, if that is on the branch of a `known` point, and heading the same way."""
        point = self.solved(guess, along)
        if (
            not point
            or np.abs(self.plane.row(point.state) - self.plane.row(guess)).max() > _SAME_BRANCH
        ):
            return None
        return point if self._heading(known) > 0 else point.reversed()

    def _between(self, start: Point, end: Point) -> list[Point]:
        """Points that settle a step's stability: by bisection, or between two special points."""
        is_special = bool(start.kind), bool(end.kind)
        is_mixed = {verdict(start), verdict(end)} == {STABLE, UNSTABLE} and not any(is_special)
        if not (is_mixed or all(is_special)):
            return []
        if abs(self._along(end) - self._along(start)) < self.fineness:
            return []
        guess = guess_between(self.plane.segment(start, end), (start, end), 0.5)
        middle = self.solved(guess, self.plane.place(guess)[self.axis])
        if middle is None:
            return []
        middle = middle if self._along(start) < self._along(end) else middle.reversed()
        return [*self._between(start, middle), middle, *self._between(middle, end)]

    def _farthest(self, last: Point, heading: float) -> Point:
        """The last stable state before the method ends, by doubling a step and then halving it."""
        step, factor = self.fineness, 2.0
        while step >= self.fineness:
            along = self._along(last) + heading * step
            is_inside = self.line.span[0] <= along <= self.line.span[1]
            point = self._near(last, last.state, along) if is_inside else None
            if point and verdict(point) == STABLE:
                last = point
            else:
                factor = 0.5
            step *= factor
        return last
