"""The branches that leave a singular point, and a start that is itself a special point."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import chain, combinations, product

import numpy as np

from chimauto.continuum.kernel import Array
from chimauto.discrete.branching import left_vector
from chimauto.discrete.condensed import Condensed
from chimauto.discrete.equations import Linearisation
from chimauto.discrete.state import State
from chimauto.engines.base import Metric, NoConvergence, Problem
from chimauto.engines.native import NativeEngine
from chimauto.tracing.guard import SHORT_STEP, VANISHING
from chimauto.tracing.point import Point, inspect

_GUESSES = 60  # for each dimension of the null space beyond the first, up to `_MOST_DIMENSIONS`
_SAME_WAY = 1e-4  # radians: half branches are told apart if they leave at a wider angle
_MOST_DIMENSIONS = 4
_OBLIQUE = (0.6, 0.8)  # a unit vector between two directions, on which no symmetry is likely to lie
_NEARLY_VANISHING = 100 * VANISHING  # for a point that was located in another parameter
_RUNS = 8  # of Newton's method from one direction, each from where the last ended,
_SETTLED = _SAME_WAY / 100  # until one turns by less than this: far less than tells branches apart
_ANGLES = np.arange(12) * np.pi / 6 + 0.01  # guesses in a plane, a little off its axes
_INVOLVED = 0.1  # of the largest: a coordinate that moves less takes no part in the null space
_CANCELLED = 1e-6  # of a coordinate's move: the sum of two that is smaller has no direction


def null_space(problem: Problem, state: State, metric: Metric, share: float) -> list[State]:
    """Orthonormal directions in which the equations hold to first order, the parameter free.

    A singular value counts as zero if it is under that `share` of its size a short step away.
    """

    def decomposed(at: State) -> tuple[Array, list[State]]:
        condensed = Condensed(Linearisation(problem.system, at, problem.varied))
        _, sizes, directions = np.linalg.svd(condensed.matrix)
        return sizes[::-1], [condensed.expand(row) for row in directions[::-1]]

    sizes, directions = decomposed(state)
    moves = [*directions[:2], directions[0] * _OBLIQUE[0] + directions[1] * _OBLIQUE[1]]
    nearby = np.max([decomposed(state + metric.unit(m) * SHORT_STEP)[0] for m in moves], axis=0)
    basis: list[State] = []
    for direction in directions[: 1 + int(np.cumprod(sizes < share * nearby).sum())]:
        for other in basis:
            direction = direction - other * metric.dot(direction, other)
        basis.append(metric.unit(direction))
    return basis


def persists(problem: Problem, point: Point) -> bool:
    """Whether two sheets of a plain system's solutions cross here, in the two varied parameters.

    A branch point that one of them unfolds lies on no curve of them.
    """
    if problem.system.continuum.is_network or point.state.clock:
        return False
    metric = point.metric(np.ones(len(point.state.parameters)))
    alone = (replace(problem, varied=(index,), conditions=()) for index in problem.varied)
    state = replace(point.state, extra=np.zeros(0))
    return all(len(null_space(one, state, metric, _NEARLY_VANISHING)) > 1 for one in alone)


def neighbours(
    problem: Problem, state: State, basis: list[State], metric: Metric, radius: float
) -> Iterator[State]:
    """A solution about `radius` from a branch point on each half branch that can be found.

    Newton's method starts from the tangents where second derivatives give them, and from many
    directions of the null space `basis`. With over two dimensions it may miss a branch.
    """
    found: list[State] = []
    for weights in chain(_tangents(problem, state, basis), _guesses(basis)):
        other = _neighbour(problem, state, _combined(basis, weights), metric, radius)
        if other and all(metric.angle(other - state, chord) > _SAME_WAY for chord in found):
            found.append(other - state)
            yield other


def _neighbour(
    problem: Problem, state: State, direction: State, metric: Metric, radius: float
) -> State | None:
    """The solution `radius` from a branch point that Newton's method finds from one direction."""
    with suppress(NoConvergence):
        # Along a direction that only high orders determine, one run of Newton's method stops short.
        for _ in range(_RUNS):
            step = metric.unit(direction) * radius
            other = next(NativeEngine().follow(problem, state, step, metric))
            if not metric.norm(direction := other - state) < 3 * radius:
                return None
            if metric.angle(direction, step) < _SETTLED:
                return other
    return None


def _combined(basis: list[State], weights: Array) -> State:
    return sum((v * w for v, w in zip(basis, weights, strict=True)), basis[0].zeros())


def _tangents(problem: Problem, state: State, basis: list[State]) -> Iterator[Array]:
    """Weights for a simple branch point's tangents v, the roots of psi . F''(v, v) = 0."""
    if len(basis) != 2:
        return
    condensed = Condensed(Linearisation(problem.system, state, problem.varied))
    psi = condensed.expand_left(left_vector(condensed))

    def bend(*weights: float) -> float:
        step = _combined(basis, SHORT_STEP * np.array(weights))
        sides = (Linearisation(problem.system, state + step * k).residual for k in (-1, 1))
        return sum(psi.dot(side - condensed.linear.residual) for side in sides)

    mixed = (bend(1, 1) - bend(1, -1)) / 4
    (low, high), axes = np.linalg.eigh([[bend(1, 0), mixed], [mixed, bend(0, 1)]])
    if low < 0 < high:
        yield from (axes @ (np.sqrt([high, -low]) * signs) for signs in product((1, -1), repeat=2))


def _guesses(basis: list[State]) -> Iterator[Array]:
    """Weights for the basis: first the direction in which the parameter moves most."""
    by_parameter = np.array([vector.parameters.sum() for vector in basis])
    if by_parameter.any():
        yield from (by_parameter, -by_parameter)
    if len(basis) == 2:
        yield from (np.array([np.cos(a), np.sin(a)]) for a in _ANGLES)
        return
    # Symmetric branches leave where cells are alike, so try one coordinate or two, moved alike.
    rows = np.array([vector.plain.ravel() for vector in basis]).T
    rows = rows[np.linalg.norm(rows, axis=1) > _INVOLVED * np.linalg.norm(rows, axis=1).max()]
    pairs = [a + sign * b for (a, b), sign in product(combinations(rows, 2), (1, -1))]
    count = _GUESSES * min(len(basis) - 1, _MOST_DIMENSIONS)
    scattered = np.random.default_rng(0).normal(size=(count // 2, len(basis)))
    for weights in [*[*rows, *pairs][: count // 2], *scattered]:
        if np.linalg.norm(weights) > _CANCELLED * np.linalg.norm(rows[0]):
            yield from (weights, -weights)


def labelled(problem: Problem, start: Point, metric: Metric) -> Point:
    """A branch's start, named if it is a fold or a branch point.

    A branch point has no one tangent: it gets that of the branch on which the parameter moves
    most, which for a symmetric system is the symmetric one.
    """
    (index,), state = problem.varied, start.state
    if (
        start.regularity < VANISHING
        and len(basis := null_space(problem, state, metric, VANISHING)) > 1
    ):
        chords = [
            metric.unit(s - state) for s in neighbours(problem, state, basis, metric, SHORT_STEP)
        ]
        if chords:
            chord = max(chords, key=lambda chord: abs(chord.parameters[index]))
            chord = chord * (-1 if chord.parameters[index] < 0 else 1)
            return replace(start, tangent=chord, kind="BP")
    tangent = metric.unit(start.tangent)
    if abs(slope := tangent.parameters[index]) < VANISHING * SHORT_STEP:
        heading = metric.covector(tangent)
        either = (inspect(problem, state + tangent * h, heading) for h in (-SHORT_STEP, SHORT_STEP))
        before, after = (metric.unit(point.tangent).parameters[index] for point in either)
        if before * after < 0 and abs(slope) < VANISHING * abs(after):
            return replace(start, kind="LP")
    return start
