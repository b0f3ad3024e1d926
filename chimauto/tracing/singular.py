"""The branches that leave a singular point, and a start that is itself a special point."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import combinations, product

import numpy as np

from chimauto.continuum.kernel import Array
from chimauto.discrete.condensed import Condensed
from chimauto.discrete.equations import Linearisation
from chimauto.discrete.state import State
from chimauto.engines.base import Metric, NoConvergence, Problem
from chimauto.engines.native import NativeEngine
from chimauto.tracing.guard import SHORT_STEP, VANISHING
from chimauto.tracing.point import Point, inspect

_GUESSES = 60  # of each sort, for each dimension of the null space beyond the first


def null_space(problem: Problem, state: State, metric: Metric) -> list[State]:
    """Orthonormal directions in which the equations hold to first order, the parameter free.

    A singular value counts as zero if it is far larger a short step along the null space.
    """

    def decomposed(at: State) -> tuple[Array, list[State]]:
        condensed = Condensed(Linearisation(problem.system, at, problem.varied))
        _, sizes, directions = np.linalg.svd(condensed.matrix)
        return sizes[::-1], [condensed.expand(row) for row in directions[::-1]]

    sizes, directions = decomposed(state)
    moves = [directions[0], directions[1], directions[0] * 0.6 + directions[1] * 0.8]
    nearby = np.max([decomposed(state + metric.unit(m) * SHORT_STEP)[0] for m in moves], axis=0)
    basis: list[State] = []
    for direction in directions[: 1 + int(np.cumprod(sizes < VANISHING * nearby).sum())]:
        for other in basis:
            direction = direction - other * metric.dot(direction, other)
        basis.append(metric.unit(direction))
    return basis


def neighbours(
    problem: Problem, state: State, basis: list[State], metric: Metric, radius: float
) -> Iterator[State]:
    """A solution about `radius` from a branch point on each half branch that can be found.

    Newton's method starts from many directions of the null space `basis`. With two dimensions
    those go all the way round. With more, they need not lead to every branch.
    """
    found: list[State] = []
    for weights in _guesses(basis):
        step = metric.unit(sum((v * w for v, w in zip(basis, weights, strict=True)), state.zeros()))
        with suppress(NoConvergence):
            other = next(NativeEngine().follow(problem, state, step * radius, metric))
            chord = other - state
            if metric.norm(chord) < 3 * radius and all(
                metric.angle(chord, c) > 0.05 for c in found
            ):
                found.append(chord)
                yield other


def _guesses(basis: list[State]) -> Iterator[Array]:
    """Weights for the basis: first the direction in which the parameter moves most."""
    by_parameter = np.array([vector.parameters.sum() for vector in basis])
    if by_parameter.any():
        yield from (by_parameter, -by_parameter)
    if len(basis) == 2:
        yield from (np.array([np.cos(a), np.sin(a)]) for a in np.arange(24) * np.pi / 12 + 0.01)
        return
    # Symmetric branches leave where cells are alike, so try one coordinate or two, moved alike.
    rows = np.array([vector.locked.ravel() for vector in basis]).T
    rows = rows[np.linalg.norm(rows, axis=1) > 0.1 * np.linalg.norm(rows, axis=1).max()]
    pairs = [a + sign * b for (a, b), sign in product(combinations(rows, 2), (1, -1))]
    count = _GUESSES * (len(basis) - 1)
    scattered = np.random.default_rng(0).normal(size=(count // 2, len(basis)))
    for weights in [*[*rows, *pairs][: count // 2], *scattered]:
        if np.linalg.norm(weights) > 1e-6 * np.linalg.norm(rows[0]):
            yield from (weights, -weights)


def labelled(problem: Problem, start: Point, metric: Metric) -> Point:
    """A branch's start, named if it is a fold or a branch point.

    A branch point has no one tangent: it gets that of the branch on which the parameter moves
    most, which for a symmetric system is the symmetric one.
    """
    (index,), state = problem.varied, start.state
    if start.regularity < VANISHING and len(basis := null_space(problem, state, metric)) > 1:
        chords = [metric.unit(s - state) for s in neighbours(problem, state, basis, metric, 1e-3)]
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
