"""Going from branches to curves of bifurcations, and from one curve to the next."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np

from chimauto.connections import starts as connection_starts
from chimauto.continuum.repeats import periods, whole_turns
from chimauto.cycles import starts as cycle_starts
from chimauto.cycles.points import plain_point
from chimauto.discrete.branching import BRANCHING
from chimauto.discrete.condensed import Condensed
from chimauto.discrete.equations import Linearisation
from chimauto.discrete.partial import passing
from chimauto.discrete.parting import copies_part, parting
from chimauto.discrete.reduced.spin import details_at_rest
from chimauto.discrete.state import State
from chimauto.engines.base import Engine, NoConvergence, Problem
from chimauto.engines.onsets import Onsets, is_onset
from chimauto.engines.parting import Parting
from chimauto.engines.unfolding import Unfolding
from chimauto.errors import ComputationError, InputError
from chimauto.results.ends import End
from chimauto.results.points import FOLDS
from chimauto.tracing.analysis import analysed
from chimauto.tracing.bounds import Bounds
from chimauto.tracing.closeup import SAME_FREQUENCY
from chimauto.tracing.control import Control
from chimauto.tracing.guard import Segment
from chimauto.tracing.lengthening import lengthened
from chimauto.tracing.point import Point, inspect
from chimauto.tracing.resonance import beyond_resonance, short_of_resonance
from chimauto.tracing.singular import persists
from chimauto.tracing.switching import as_fixed_point, as_orbit, back_at_hopf, first_orbit
from chimauto.tracing.tracer import Tracer, Trail, trace
from chimauto.tracing.tracers import tracer_for
from chimauto.tracing.unlocking import heading_at

# The special points from which each kind of curve can start.
STARTS = {
    "fold": ("LP", "LPC", "BT", "ZH", "CP"),
    "homoclinic": ("HOM",),
    "hopf": ("HB", "BT", "ZH", "GH", "HH"),
    "bt": ("BT",),
    "period-doubling": ("PD",),
    "torus": ("NS",),
    "branch-point": ("BP",),
    "unlocking": ("UL",),
}
# The conditions that define each kind of special point, or the curve that it lies on.
CONDITIONS = {
    **dict.fromkeys(("LP", "LPC", "CP", "UL"), ("fold",)),
    **dict.fromkeys(("HB", "GH"), ("hopf",)),
    "BT": ("bt",),
    "ZH": ("fold", "hopf"),
    "HOM": ("period",),
}
LONGEST_PERIODS = 30  # times the period at the Hopf point, unless the user sets a limit
_CODIMENSION = {"LP": 1, "LPC": 1, "HOM": 1, "HB": 1, "BT": 2, "ZH": 2, "CP": 2, "GH": 2}
_CODIMENSION |= {"BP": 1, "HH": 2, "UL": 1}

_PAST_END = 0.05  # of a step: a state so far beyond its end still lies on the path
_LEAST_SCALE = 1e-5  # of a parameter: on a curve that keeps it fixed, its rounding is no distance
_SAME_POINT = 1e-6  # in unknowns of order 1: ten times the loosest engine's tolerance


@dataclass(frozen=True)
class Path:
    """The trails back and forth from one start. `kind` is that of the curve, or "" for a branch."""

    kind: str
    varied: tuple[int, ...]
    trails: tuple[Trail, Trail]

    @property
    def points(self) -> list[Point]:
        backward, forward = self.trails
        return [*(point.reversed() for point in backward.points[:0:-1]), *forward.points]

    @property
    def start(self) -> Point:
        return self.trails[1].points[0]

    @property
    def failure(self) -> str | None:
        broken = [t.reason for t in self.trails if t.end in (End.FAILURE, End.INTERRUPT)]
        return broken[-1] if broken else None

    @property
    def was_interrupted(self) -> bool:
        return any(trail.end is End.INTERRUPT for trail in self.trails)

    def nearest(self, kinds: Sequence[str]) -> Point | None:
        """The point beyond the fewest folds, and then the nearest to the start in the parameters.

        Only the first such point each way counts.
        """
        found: dict[Point, tuple[int, float]] = {}
        for trail in self.trails:
            folds = 0
            for point in trail.points:
                if point.kind in kinds and point.converged:
                    change = point.state.parameters - self.start.state.parameters
                    found[point] = folds, np.abs(change).sum()
                    break
                folds += point.kind in FOLDS
        return min(found, key=found.__getitem__, default=None)

    def passes_through(self, state: State, scales: np.ndarray, turns: np.ndarray) -> bool:
        """Whether a state lies on this path, and not merely on another sheet over it."""
        for start, end in pairwise(_outline(point) for point in self.points):
            segment = Segment.between(start, end)
            segment = replace(segment, metric=segment.start.metric(scales))
            if segment.length and segment.contains(_beside(state, start, turns), slack=_PAST_END):
                return True
        return False


@dataclass(frozen=True)
class Explorer:
    """Follows branches and curves of one system with one engine."""

    engine: Engine
    problem: Problem
    bounds: Callable[[State, Sequence[int]], Bounds]
    control: Control

    def branch(self, state: State, index: int, **control: Any) -> Path:
        problem = replace(self.problem, varied=(index,))
        if state.clock and cycle_starts.collocates(self.engine, problem.system):
            return self._follow("", problem, plain_point(state, state.zeros()), **control)
        return self._follow("", problem, inspect(problem, state), **control)

    def curve(self, kind: str, point: Point, varied: Sequence[int], **control: Any) -> Path:
        """The curve of a kind through a special point, which must be one of its STARTS."""
        if kind == "homoclinic" and cycle_starts.collocates(self.engine, self.problem.system):
            problem, options = (
                self._problem("", varied, point.state),
                replace(self.control, **control),
            )
            bounds, point = self.bounds(point.state, varied), as_fixed_point(point)
            trails = connection_starts.through(self.engine, problem, point, bounds, options)
            return Path(kind, problem.varied, trails)
        problem, point = self._problem(kind, varied, point.state), as_fixed_point(point)
        if point.state.clock and cycle_starts.collocates(self.engine, problem.system):
            return self._follow(kind, problem, point, **control)
        if cause := _no_curve(kind, problem, point):
            raise ComputationError(cause)
        if point.kind == "HH":  # the curve of its other pair
            first, second = point.details["frequency"], point.details["second_frequency"]
            point = replace(point, details={"frequency": second, "second_frequency": first})
        kappa = [point.details.get("frequency", 0.0) ** 2] if kind == "hopf" else []
        state = replace(point.state, extra=np.array(kappa))
        state = passing.with_probe(problem.system, state) if kind == "unlocking" else state
        heading = replace(state.zeros(), extra=np.ones(1)) if kappa == [0] else None
        start = inspect(problem, state, heading)
        if problem.conditions == BRANCHING:
            along = max(varied, key=lambda index: abs(start.tangent.parameters[index]))
            across = replace(problem, varied=tuple(index for index in varied if index != along))
            start = inspect(problem, self._engine(problem, state).correct(across, state))
        if _CODIMENSION[point.kind] == len(varied):
            start = replace(
                start, kind=point.kind, stability=point.stability, details=point.details
            )
        return self._follow(kind, problem, start, **control)

    def breathing(self, hopf: Point, index: int, **control: Any) -> Path:
        """The periodic orbits that are born at a Hopf point."""
        problem = replace(self.problem, varied=(index,))
        options, hopf = replace(self.control, **control), as_fixed_point(hopf)
        _require_breathing(problem, hopf)
        if cycle_starts.collocates(self.engine, problem.system):
            cycle, still = cycle_starts.at_hopf(problem, hopf)
            bounds = self.bounds(hopf.state, (index,))
            forward = cycle_starts.follow(self.engine, cycle, still, bounds, options)
        else:
            start = first_orbit(self.engine, problem, hopf)
            if np.isinf(options.max_period):
                options = replace(options, max_period=LONGEST_PERIODS * start.state.period)
            start = start if options.bare else analysed(problem, start)
            forward = back_at_hopf(self.engine, problem, self._orbits(problem, start, options))
            # The Hopf point is where the branch begins: an orbit of no amplitude.
            still = replace(
                start,
                state=as_orbit(hopf, start.state.clock),
                kind="HB",
                details=hopf.details,
                stability=hopf.stability,
            )
            forward.points.insert(0, still.stored())
        born = Trail(forward.points[:1], End.SPECIAL, "it is born at the Hopf point")
        return Path("", (index,), (born, forward))

    def _orbits(self, problem: Problem, first: Point, control: Control) -> Trail:
        """Breathing orbits from the first on, past every resonance that is narrow enough."""
        bounds = self.bounds(first.state, problem.varied)
        ((index, (low, high)),) = bounds.items()
        trail = Tracer(self.engine, problem, first, bounds, control).run()
        while trail.end is End.RESONANCE:
            try:
                start = beyond_resonance(self.engine, problem, trail.points)
                if not (start and low.value < start.state.parameters[index] < high.value):
                    break
                start = start if control.bare else analysed(problem, start)
            except ComputationError as error:
                return Trail(trail.points, End.FAILURE, str(error))
            except KeyboardInterrupt:
                return Trail(trail.points, End.INTERRUPT, "interrupted")
            earlier = short_of_resonance(trail.points)
            left = replace(control, max_points=control.max_points - len(earlier))
            tracer = Tracer(self.engine, problem, replace(start, after_gap=True), bounds, left)
            tracer.origin, tracer.earlier = first.state, earlier
            more = tracer.run()
            trail = replace(more, points=earlier + more.points)
        return trail

    def onward(
        self, kind: str, varied: Sequence[int], first: Point, before: Point, last: Point
    ) -> Trail:
        """The trail on from the `last` point of one that began at `first`."""
        problem = self._problem(kind, varied, last.state)
        if last.state.layout:
            chord = heading_at(last.state, last.state.outline() - before.state.outline())
        else:
            chord = last.state - before.state.at(last.state.resolution)
        bounds, control = self.bounds(last.state, varied), self.control
        if last.state.clock and cycle_starts.collocates(self.engine, problem.system):
            if kind == "homoclinic":
                problem = self._problem("", varied, last.state)
                return connection_starts.towards(
                    self.engine, problem, last.state, chord.parameters, bounds, control
                )
            return cycle_starts.towards(
                self.engine, problem, last.state, chord, bounds, control, first.state
            )
        heading = chord.without_grids()
        start = analysed(problem, inspect(problem, last.state, heading))
        tracer = tracer_for(start.state)(
            self._engine(problem, start.state), problem, start, bounds, control
        )
        tracer.origin = first.state
        trail = back_at_hopf(self.engine, problem, tracer.run())
        return lengthened(self.engine, problem, trail, bounds, control)

    def _engine(self, problem: Problem, state: State) -> Engine:
        if is_onset(problem, state):
            return Onsets(self.engine)
        if problem.parting:
            return Parting(self.engine, problem, state)
        is_branching = problem.conditions == BRANCHING
        return Unfolding(self.engine, problem.varied) if is_branching else self.engine

    def _problem(self, kind: str, varied: Sequence[int], state: State) -> Problem:
        problem = replace(self.problem, varied=tuple(varied), conditions=(kind,) if kind else ())
        if kind == "homoclinic":
            return replace(problem, conditions=("period",), period=state.period)
        if kind == "unlocking":
            return replace(problem, conditions=("fold",))
        if (
            kind == "branch-point"
            and problem.system.continuum.is_network
            and not (state.clock or state.layout)
        ):
            return replace(
                problem, parting=parting(Condensed(Linearisation(problem.system, state)))
            )
        return problem

    def _follow(self, kind: str, problem: Problem, start: Point, **options: Any) -> Path:
        bounds, control = self.bounds(start.state, problem.varied), replace(self.control, **options)
        if start.state.clock and cycle_starts.collocates(self.engine, problem.system):
            trails = cycle_starts.through(self.engine, problem, start, bounds, control)
        else:
            trails = trace(
                tracer_for(start.state),
                self._engine(problem, start.state),
                problem,
                start,
                bounds,
                control,
            )
        backward, forward = (lengthened(self.engine, problem, t, bounds, control) for t in trails)
        return Path(kind, problem.varied, (backward, forward))

    def obstacle(self, kind: str, point: Point, varied: Sequence[int]) -> str | None:
        """Why no curve of a kind goes through one of its STARTS, if none does."""
        return _no_curve(kind, self._problem(kind, varied, point.state), point)

    def confirmed(self, point: Point, index: int, found: Sequence[Path]) -> Point:
        """Another engine's fold or Hopf point as this one finds it, if a curve will start there."""
        if point.kind not in ("LP", "HB") or not point.converged:
            return point
        conditions = CONDITIONS[point.kind]
        if _is_known(point, conditions[0], found, periods(self.problem.system.continuum)):
            return point
        problem = replace(self.problem, varied=(index,), conditions=conditions)
        kappa = np.array([point.details["frequency"] ** 2] if point.kind == "HB" else [])
        try:
            state = self.engine.correct(problem, replace(point.state, extra=kappa))
        except NoConvergence:
            return replace(point, converged=False)
        return replace(point, state=replace(state, extra=point.state.extra))

    def every_curve(self, seeds: Sequence[Point], varied: Sequence[int], found: list[Path]) -> None:
        """Add to `found` each new curve through the seeds, and through their own special points."""
        waiting, turns = list(seeds), periods(self.problem.system.continuum)
        while waiting and not any(path.was_interrupted for path in found):
            point = waiting.pop(0)
            for kind in ("fold", "hopf", "branch-point", "unlocking"):
                if (
                    point.converged
                    and point.kind in STARTS[kind]
                    and not _is_known(point, kind, found, turns)
                    and not self.obstacle(kind, point, varied)
                ):
                    found.append(self.curve(kind, point, varied))
                    onward = () if kind == "branch-point" else ("BT", "ZH", "HH", "BP")
                    waiting += [p for p in found[-1].points if p.kind in onward]


def _require_breathing(problem: Problem, hopf: Point) -> None:
    system, name = problem.system, problem.system.free_names[problem.varied[0]]
    if "frequency" not in hopf.details:
        raise InputError("this Hopf point was not solved for, so no orbit can start from it")
    details = details_at_rest(system, hopf.state, hopf.details)
    if "turning_rate" in details:
        raise InputError(
            f"what is born from the incoherent state at {name} = "
            f"{system.named(hopf.state.parameters)[name]:.8g} does not breathe: it is a rotating "
            f"state, at Omega = {details['turning_rate'] * system.units.rate:.8g}. Those whose "
            "populations each lock or drift as a whole are listed by `states`"
        )


def _no_curve(kind: str, problem: Problem, point: Point) -> str | None:
    """Why the defining system of a kind of curve is singular at one of its STARTS, if it is."""
    if kind == "branch-point":
        if point.state.layout:
            return "the branch points of partly locked states are not followed"
        if point.state.clock:
            return "the branch points of orbits are followed in plain systems only, on AUTO"
        if problem.system.continuum.is_network:  # several may part at once
            return _no_parting(problem, point.state)
    if point.details.get("multiplicity", 1) > 1:
        return f"the {point.kind} point has a multiple eigenvalue, and curves need a simple one"
    if kind == "branch-point":
        if not persists(problem, point):
            return "the two branches come apart as the other parameter moves, so there is no curve"
    elif point.kind in ("BT", "ZH") and persists(problem, point):
        return f"the {point.kind} point lies on a curve of branch points; start from another point"
    return None


def _no_parting(problem: Problem, state: State) -> str | None:
    only = "a network's branch points are followed only where like populations in one state part"
    if copies_part(Condensed(Linearisation(problem.system, state))):
        return f"here the identical oscillators of a locked population move apart, and {only}"
    return None if problem.parting else only


def _is_known(point: Point, kind: str, found: Sequence[Path], turns: np.ndarray) -> bool:
    if point.kind == "HH":  # the curve that it was found on passes through it too
        others = (p for path in found for p in path.points if _is_same(point, p, turns))
        wanted = point.details["second_frequency"]
        return any(
            np.isclose(other.details["frequency"], wanted, SAME_FREQUENCY, 0) for other in others
        )
    for path in found:
        values = np.array([p.state.parameters for p in path.points])
        scales = np.maximum(
            np.ptp(values, axis=0), _LEAST_SCALE * np.abs(values).max(axis=0).clip(1)
        )
        if path.kind == kind and (
            any(_is_same(point, other, turns) for other in path.points)
            or path.passes_through(point.state, scales, turns)
        ):
            return True
    return False


def _is_same(one: Point, other: Point, turns: np.ndarray) -> bool:
    if one.kind != other.kind or one.state.clock or other.state.clock:
        return False
    return (_beside(one.state, other, turns) - _bare(other.state)).largest() < _SAME_POINT


def _beside(state: State, point: Point, turns: np.ndarray) -> State:
    """A bare state, moved by whole `turns` of its coordinates to be nearest to a point."""
    if np.isfinite(turns).any() and not (state.clock or point.state.clock):
        shift = whole_turns(state.plain - point.state.plain, turns)
        state = state.with_plain(state.plain - shift)
    return _bare(state)


def _bare(state: State) -> State:
    """Only what states on any branch or curve, at any harmonics, have in common."""
    return replace(state.outline().without_grids().with_harmonics(0), extra=np.zeros(0))


def _outline(point: Point) -> Point:
    return replace(point.outline(), state=_bare(point.state), tangent=_bare(point.tangent))
