"""The other branches through a branch point of fixed points."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from itertools import islice

import numpy as np

from chimauto.continuum.kernel import Array
from chimauto.discrete.state import State
from chimauto.discrete.system import System
from chimauto.engines.base import NoConvergence, Problem
from chimauto.engines.native import NativeEngine
from chimauto.errors import ComputationError, InputError
from chimauto.exploring.explorer import Explorer, Path
from chimauto.tracing.guard import SHORT_STEP, TINY_STEP
from chimauto.tracing.motion import stability_at
from chimauto.tracing.point import Point, inspect
from chimauto.tracing.singular import neighbours, null_space
from chimauto.tracing.stepping import Stepper
from chimauto.tracing.tracer import End, Trail

# At a multiple eigenvalue only terms of high order may tell the branches apart, so they are sought
# at the first of these distances at which the equations are regular enough to leave 8 digits.
_RADII, _REGULAR = (0.02, 0.06, 0.18), 1e-8
_BEND = 0.25  # radians that a branch may turn by on the way to its neighbour: under 30 degrees / 2
_NULL = 0.02  # a singular value counts as zero within this share of a short step from its zero
_ALIKE = 1e-9  # of the largest eigenvalue: a hundred times what a solution's error does to them
_PARTING = (
    "at this branch point identical locked oscillators move apart, so on the other branch that "
    "population is no longer locked. Only sinusoidal phases can be followed there"
)
_SAMPLED = 6  # neighbours whose regularity stands for that of all at one radius
_SAME_POINT = 10 * TINY_STEP  # two branch points so close are one, each located to a tiny step
# Mirror images move the parameter alike to within the first share. At one value of it they are as
# far from the branch point to within the second.
_SAME_MOVE, _SAME_DISTANCE = 0.1, 1e-5
# The eigenvalue that tells two kinds of branch apart may itself be tiny, so each must also agree
# to this share of its own size, though not beyond rounding.
_OWN_SHARE, _ROUNDING = 0.01, _ALIKE / 1000
_FIRST_STEP = 0.1  # of the way from the branch point: the engine's step on from a neighbour


def heading(points: Sequence[Point], place: int) -> State:
    """The direction of a branch at one of its points: the chord between those beside it."""
    resolution = points[place].state.resolution
    before, after = points[max(place - 1, 0)], points[min(place + 1, len(points) - 1)]
    return after.state.at(resolution) - before.state.at(resolution)


def invariants(problem: Problem, state: State) -> Array:
    """What a fixed point shares with its mirror images: parameters, speed and eigenvalues."""
    values = stability_at(problem, state).watched
    values = np.concatenate([np.sort(values.real), np.sort(np.abs(values.imag))])
    scaled = values / np.abs(values).max(initial=1)
    return np.concatenate([state.parameters, state.shared[:1], scaled])


def are_alike(one: Array, other: Array, tolerance: float) -> bool:
    return one.shape == other.shape and np.allclose(one, other, tolerance, tolerance)


class Crossroads:
    """One branch point. After `paths`, `mirrored` half branches are left as images of others."""

    def __init__(self, explorer: Explorer, point: Point, index: int) -> None:
        self.explorer, self.problem = explorer, replace(explorer.problem, varied=(index,))
        self.index, self.state, self.mirrored = index, point.state, 0
        self.bounds = explorer.bounds(point.state, (index,))
        self.given, self.point = point.stored(), inspect(self.problem, point.state)
        self.metric = Stepper(self.point, self.bounds, SHORT_STEP).metric(self.point)
        self.basis = null_space(self.problem, self.state, self.metric, _NULL)
        if len(self.basis) < 2 and any(group.copies > 1 for group in self.problem.system.groups):
            raise InputError(_PARTING)
        if len(self.basis) < 2:
            raise ComputationError("no other branch was found: the equations are regular here")
        radius = SHORT_STEP if len(self.basis) == 2 else self._wide_radius()
        self.neighbours = list(
            neighbours(self.problem, self.state, self.basis, self.metric, radius)
        )

    def _wide_radius(self) -> float:
        for radius in _RADII:
            found = neighbours(self.problem, self.state, self.basis, self.metric, radius)
            some = [inspect(self.problem, state).regularity for state in islice(found, _SAMPLED)]
            if min(some, default=0) > _REGULAR:
                return radius
        raise ComputationError(
            "no other branch was found: the solutions round this multiple eigenvalue cannot be "
            "told apart, as with a continuous symmetry. Restrict the model to one symmetric state"
        )

    def paths(self, known: Sequence[Sequence[Point]]) -> Iterator[Path]:
        """Each branch that is none of the `known` ones, nor a mirror image of one."""
        taken = [state for points in known for state in self._taken_by(points)]
        causes = [self.problem.system.beyond(x) for x in self.neighbours if x not in taken]
        if len(causes) > 1 and all(causes):
            raise InputError(f"no other state begins there: {causes[-1]}")
        for other in self.neighbours:
            if not self._is_in_range(other) or other in taken:
                continue
            if any(self._are_images(other, state) for state in taken):
                self.mirrored += 1
                continue
            path = self._through(other)
            taken += [other, *self._taken_by(path.points)]
            yield path

    def _towards(self, direction: State) -> State | None:
        """The neighbour on the half branch that leaves in about this direction."""
        angles = {
            other: self.metric.angle(other - self.state, direction) for other in self.neighbours
        }
        return min((n for n in angles if angles[n] < _BEND), key=angles.__getitem__, default=None)

    def _is_in_range(self, state: State) -> bool:
        low, high = self.bounds[self.index]
        is_inside = low.value < state.parameters[self.index] < high.value
        return bool(is_inside and not self.problem.system.beyond(state))

    def _through(self, other: State) -> Path:
        """The branch of a neighbour. It is too singular to follow through a multiple eigenvalue."""
        if len(self.basis) == 2:
            return self.explorer.branch(self._solved(other), self.index)
        start, varied = replace(self.given, tangent=other - self.state), self.problem.varied

        def outward(state: State) -> Trail:
            first = replace(start, state=self._solved(state))
            trail = self.explorer.onward("", varied, start, start, first)
            return replace(trail, points=[start, *trail.points])

        forward = outward(other)
        back = self._towards(self.state - other)
        if back and self._is_in_range(back) and forward.end not in (End.LOOP, End.INTERRUPT):
            return Path("", varied, (outward(back), forward))
        return Path(
            "", varied, (Trail([start], End.SPECIAL, "it begins at the branch point"), forward)
        )

    def _taken_by(self, points: Sequence[Point]) -> Iterator[State]:
        """The neighbours on a branch, each time that it passes through the branch point."""
        for place, point in enumerate(points):
            if point.kind != "BP" or point.state.clock or len(points) < 2:
                continue
            offset = self.point.wound_to(point.state).state.at(point.state.resolution) - point.state
            if offset.without_grids().largest() < _SAME_POINT:
                direction = heading(points, place).at(self.state.resolution)
                for way in (direction, direction * -1):
                    if found := self._towards(way):
                        yield found

    def _are_images(self, one: State, other: State) -> bool:
        """At the same parameter: the same eigenvalues, and as far from the branch point."""
        moves = [(state - self.state).parameters[self.index] for state in (one, other)]
        if not abs(moves[0] - moves[1]) < _SAME_MOVE * abs(moves[1]):
            return False
        problem = replace(self.problem, varied=())
        try:
            one = NativeEngine().correct(problem, replace(one, parameters=other.parameters))
        except NoConvergence:
            return False
        sizes = [_distance(problem.system, state, self.state) for state in (one, other)]
        first, second = (invariants(problem, state) for state in (one, other))
        if first.shape != second.shape or not np.isclose(sizes[0], sizes[1], _SAME_DISTANCE, 0):
            return False
        allowed = np.clip(_OWN_SHARE * np.abs(first), _ROUNDING, _ALIKE)
        return bool(np.all(np.abs(first - second) <= allowed))

    def _solved(self, other: State) -> State:
        """The run's own engine solves for the new branch's first point."""
        step = (other - self.state) * _FIRST_STEP
        with closing(self.explorer.engine.follow(self.problem, other, step, self.metric)) as leg:
            return next(leg)


def _distance(system: System, one: State, other: State) -> float:
    """In the user's units, in which like cells have like sizes."""
    nodes = system.to_user(one - other).without_grids().nodes
    return float(np.linalg.norm(np.concatenate(nodes, axis=None)))
