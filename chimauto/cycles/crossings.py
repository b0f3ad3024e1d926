"""The special points on a branch of collocated orbits.

AUTO locates them as it goes, but near canards and homoclinic orbits it flags false ones and misses
true ones. So a flag stands only if our own multiplier is critical there, and wherever our count of
growing multipliers changes without one, the point is sought among further orbits from AUTO.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise

import numpy as np

from chimauto.cycles.points import Cycle
from chimauto.discrete.collocated.variations import Variations
from chimauto.discrete.state import State
from chimauto.engines.auto.collocation import Collocation
from chimauto.engines.base import Metric, NoConvergence
from chimauto.stability.transverse import NEUTRAL, gap
from chimauto.tracing.converging import ROOT_SHARE
from chimauto.tracing.point import Point

_SHARE = 2e-5  # of a step: how closely a flag must agree with our multiplier's crossing
NOISE = 1e-7  # in a parameter of order 1, from the mesh. A smaller turn is no sign of a fold
DETOUR = 1.2  # the way through a point over the step itself, for the point to lie on that step
_SPLITS = 6  # how often a step is halved to part crossings that lie close together
_CANCELLED = 1e-3  # `Variations.hold` at a branch point that is located only roughly
_BESIDE = 0.02  # of a step: orbits so near on either side give the one between to about 1e-6
_REAL = 1e-4  # a multiplier's angle within which it counts as real
_MOST_GUESSES = 30  # at a zero, each of which is a run of AUTO
_OFF_CIRCLE, _ON_VALUE = 10 * NEUTRAL, NEUTRAL / 10  # gaps that are clearly more, and clearly less
_LARGEST_LOGARITHM = 300  # of a product of multipliers, so that one of two products is finite too


@dataclass(frozen=True)
class Steps:
    """Further orbits between those that AUTO has given."""

    collocation: Collocation
    metric: Callable[[State], Metric]
    settle: Callable[[State], Cycle]  # on the branch point near an orbit

    def partway(self, start: Cycle, end: Cycle, fraction: float) -> Cycle:
        chord = end.state - start.state.at(end.state.resolution)
        guess = end.state - chord * (1 - fraction)
        state = self.collocation.correct(guess, self.metric(guess), chord)
        if (metric := self.metric(guess)).norm(state - guess) > 0.5 * metric.norm(chord) + NOISE:
            raise NoConvergence("an orbit within a step lies off the branch")
        return Cycle(end.problem, state, end.tangent.at(state.resolution))

    def branch_point(self, start: Cycle, near: Cycle, end: Cycle) -> Cycle | None:
        """The one on a step, by its defining system, which is regular where the orbit's is not."""
        try:
            found = self.settle(near.state)
        except NoConvergence:
            return None
        metric, resolution = self.metric(found.state), found.state.resolution
        before, after = (cycle.state.at(resolution) - found.state for cycle in (start, end))
        is_on = metric.norm(before) + metric.norm(after) < DETOUR * metric.norm(after - before)
        return replace(found, tangent=after - before) if is_on else None

    def zero(self, start: Cycle, end: Cycle, test: Callable[[Cycle], float]) -> Cycle:
        """Brent's method on a test that changes sign, each guess from the nearest orbits so far."""
        from scipy.optimize import brentq

        found, tried = {0.0: start, 1.0: end}, []

        def value(fraction: float) -> float:
            if fraction not in found:
                low, high = (
                    max(f for f in found if f < fraction),
                    min(f for f in found if f > fraction),
                )
                tried.append(fraction)
                found[fraction] = self.partway(
                    found[low], found[high], (fraction - low) / (high - low)
                )
            return test(found[fraction])

        try:
            return found[
                brentq(value, 0.0, 1.0, xtol=ROOT_SHARE, maxiter=_MOST_GUESSES, disp=False)
            ]
        except NoConvergence:
            # A mesh breaks a branch point up, and may leave no orbit right at it.
            ends = np.clip(tried[-1] + np.array([-_BESIDE, _BESIDE]), 0, 1).tolist()
            (before, after), (first, last) = map(value, ends), map(found.__getitem__, ends)
            if before * after > 0:
                raise
            chord = last.state - first.state.at(last.state.resolution)
            return replace(last, state=last.state - chord * (after / (after - before)))


def points_after(steps: Steps, chain: Sequence[Cycle]) -> list[Point]:
    """The points of a chain but its first, and any that are missing, with their kinds.

    Its ends are ordinary orbits. Those between are flagged, or have a multiplier on the circle
    or unknown.
    """
    first, last = chain[0], chain[-1]
    if first.neutral and last.neutral and first.counts == last.counts:
        for guess in _where_orbits_branch_off(chain):
            if found := steps.branch_point(first, guess, last):
                return [found.special("BP", [first, last]), last.point()]
    kinds = [_confirmed(cycle, first, last) for cycle in chain[1:-1]]
    # In locating a branch point, AUTO may land on the other branch.
    inner = [
        (c, kind) for c, kind in zip(chain[1:-1], kinds, strict=True) if kind or c.flag != "BP"
    ]
    clear = [c for c, kind in inner if c.counts and not kind and c.near <= first.near]
    is_known = first.counts and last.counts and first.neutral == last.neutral
    is_explained = is_known and _accounts_for(first, last, [kind for kind in kinds if kind])
    if is_known and not (
        is_explained and all(c.counts in (first.counts, last.counts) for c in clear)
    ):
        steps_taken = pairwise([first, *clear, last])
        return [p for start, end in steps_taken for p in (*_sought(steps, start, end), end.point())]
    points = [
        cycle.special(kind, [first, last]) if kind else cycle.point()
        for cycle, kind in inner
        if kind or cycle.near <= first.near or not cycle.neutral
    ]
    return [*points, last.point()]


def _where_orbits_branch_off(chain: Sequence[Cycle]) -> Iterator[Cycle]:
    """Guesses at where isolated orbits leave a family of neutral ones, which AUTO may not flag."""
    yield from (cycle for cycle in chain[1:-1] if cycle.flag == "BP")
    first, last, problem = chain[0], chain[-1], chain[0].problem
    if np.abs(last.state.parameters - first.state.parameters).max() < NOISE:
        orbits = first.state.at(last.state.resolution), last.state
        with suppress(RuntimeError):  # SuperLU's word for an exactly singular matrix
            pulls = [Variations(problem.system, x).pull(problem.varied[0]) for x in orbits]
            if pulls[0] @ pulls[1] < 0:
                yield first if np.linalg.norm(pulls[0]) < np.linalg.norm(pulls[1]) else last


def _confirmed(cycle: Cycle, first: Cycle, last: Cycle) -> str:
    """The kind that a flagged orbit really has, or ""."""
    if not cycle.flag:
        return ""
    if not (first.counts and cycle.counts and last.counts):
        return "LPC" if cycle.flag == "LPC" and _turns(first, cycle, last) else ""
    nearest = min(cycle.floquet.logarithms, key=lambda s: abs(s.real), default=np.inf)
    critical = 1j * complex(nearest).imag
    gaps = [min(1, *(gap(s, critical) for s in c.floquet.logarithms)) for c in (first, last)]
    if not abs(nearest.real) < _SHARE * max(gaps) + NEUTRAL:
        return ""
    # A multiplier that stays on the circle marks nothing.
    return _kind(cycle, nearest, first, last) if max(gaps) > _OFF_CIRCLE else ""


def _kind(cycle: Cycle, logarithm: complex, first: Cycle, last: Cycle) -> str:
    """By the critical multiplier. At 1 it is a fold if the parameter cannot move on."""
    if abs(logarithm.imag) > _REAL:
        return "NS" if abs(logarithm.imag) < np.pi - _REAL else "PD"
    if first.counts != last.counts and _turns(first, cycle, last):
        return "LPC"
    hold = Variations(cycle.problem.system, cycle.state).hold(cycle.problem.varied[0])
    return "LPC" if hold > _CANCELLED else "BP"


def _turns(first: Cycle, cycle: Cycle, last: Cycle) -> bool:
    """Whether the parameter clearly turns back."""
    before, middle, after = (c.state.parameters[c.problem.varied[0]] for c in (first, cycle, last))
    return (before - middle) * (after - middle) > 0 and min(
        abs(before - middle), abs(after - middle)
    ) > NOISE


def share_of_parameter(metric: Metric, step: State) -> float:
    return metric.norm(replace(step.zeros(), parameters=step.parameters)) / metric.norm(step)


def _accounts_for(first: Cycle, last: Cycle, kinds: Sequence[str]) -> bool:
    """Whether these crossings can make the change in the counts. A pitchfork's tip makes none."""
    assert first.counts and last.counts
    pairs = [np.sum(np.abs(c.floquet.growing.imag) % np.pi > 0) for c in (first, last)]
    if kinds and "NS" not in kinds and pairs[0] != pairs[1]:
        return False  # the pair may have turned real, or it may have crossed
    changes = {0}
    for kind in kinds:
        sizes = {"NS": (2,), "BP": (0, 1)}.get(kind, (1,))
        changes = {change + sign * size for change in changes for size in sizes for sign in (1, -1)}
    doubles = (first.counts[1] + last.counts[1] + kinds.count("PD")) % 2 == 0
    return doubles and last.counts[0] - first.counts[0] in changes


def _sought(steps: Steps, start: Cycle, end: Cycle, splits: int = _SPLITS) -> list[Point]:
    """The crossings between two orbits, with an ordinary orbit between any two."""
    if not (start.counts and end.counts) or start.counts == end.counts:
        return []
    change, doubles = (b - a for a, b in zip(start.counts, end.counts, strict=True))
    rank = min(start.counts[0], end.counts[0])
    tests = {}
    if doubles:
        tests["PD"] = partial(_determinant, -1)
    if (change - doubles) % 2:
        tests["LPC"] = partial(_determinant, 1)
    if not tests:  # a pair crosses, or by symmetry several real ones at once
        tests["NS"] = partial(_growth, rank)
    if splits and not _accounts_for(start, end, list(tests)):
        with suppress(NoConvergence):
            if (middle := steps.partway(start, end, 0.5)).counts:
                halves = ((start, middle), (middle, end))
                first, second = (_sought(steps, *half, splits - 1) for half in halves)
                return [*first, *([middle.point()] if first and second else []), *second]
    found = [(*_zero(steps, start, end, test), kind) for kind, test in tests.items()]
    metric, origin = steps.metric(end.state), start.state.at(end.state.resolution)
    found.sort(key=lambda entry: metric.norm(entry[0].state.at(origin.resolution) - origin))
    points = []
    for cycle, converged, kind in found:
        moves = np.abs(end.state.parameters - start.state.parameters).max() > NOISE
        is_doubtful = kind == "LPC" and moves and not (converged and _turns(start, cycle, end))
        if is_doubtful and (crossing := steps.branch_point(start, cycle, end)):
            points.append(crossing.special("BP", [start, end]))
            continue
        critical = cycle.every.logarithms[rank] if kind == "NS" else 1j * np.pi * (kind == "PD")
        points.append(cycle.special(_kind(cycle, critical, start, end), [start, end], converged))
    if len(found) == 2:
        with suppress(NoConvergence):
            points.insert(1, steps.partway(found[0][0], found[1][0], 0.5).point())
    return points


def _zero(
    steps: Steps, start: Cycle, end: Cycle, test: Callable[[Cycle], float]
) -> tuple[Cycle, bool]:
    """The orbit at which a test vanishes, or else the nearer end, and whether it is the former."""
    nearer = min(start, end, key=lambda cycle: abs(test(cycle)))
    if test(start) * test(end) >= 0:  # one end is neutral, and so the point itself
        return nearer, bool(nearer.neutral)
    with suppress(NoConvergence):
        return steps.zero(start, end, test), True
    return nearer, False


def _determinant(value: int, cycle: Cycle) -> float:
    """The product of (multiplier - value). It stays smooth where a multiplier races through 0."""
    logarithms = cycle.every.logarithms
    sizes = np.minimum(logarithms.real, _LARGEST_LOGARITHM / len(logarithms))
    if min(gap(s, np.log(value + 0j)) for s in logarithms) < _ON_VALUE:
        return 0.0
    return float(np.prod(np.exp(sizes + 1j * logarithms.imag) - value).real)


def _growth(rank: int, cycle: Cycle) -> float:
    """The logarithm of the modulus of the multiplier that is so far down the list."""
    return float(cycle.every.logarithms[rank].real)
