"""The special points on a branch of collocated orbits.

AUTO locates them as it goes, but near canards and homoclinic orbits it flags false ones and misses
true ones. So a flag stands only if our own multiplier is critical there, and wherever our count of
growing multipliers changes without one, the point is sought among further orbits from AUTO.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from chimauto.discrete.state import State
from chimauto.discrete.variations import Variations
from chimauto.engines.auto.collocation import Collocation
from chimauto.engines.base import Metric, NoConvergence
from chimauto.stability.transverse import NEUTRAL, gap
from chimauto.tracing.cycle_points import Cycle
from chimauto.tracing.point import Point

_SHARE = 2e-5  # of a step: how closely a flag must agree with our multiplier's crossing
NOISE = 1e-7  # in a parameter of order 1, from the mesh. A smaller turn is no sign of a fold
_SPLITS = 10  # how often a step is halved to part crossings that lie close together
_CANCELLED = 1e-3  # `Variations.hold` at a branch point that is located only roughly
_REAL = 1e-4  # a multiplier's angle within which it counts as real


@dataclass(frozen=True)
class Steps:
    """Further orbits between those that AUTO has given."""

    collocation: Collocation
    metric: Callable[[State], Metric]

    def partway(self, start: Cycle, end: Cycle, fraction: float) -> Cycle:
        chord = end.state - start.state.at(end.state.resolution)
        guess = end.state - chord * (1 - fraction)
        state = self.collocation.correct(guess, self.metric(guess), chord)
        if (metric := self.metric(guess)).norm(state - guess) > 0.5 * metric.norm(chord) + NOISE:
            raise NoConvergence("an orbit within a step lies off the branch")
        return Cycle(end.problem, state, end.tangent.at(state.resolution))

    def zero(self, start: Cycle, end: Cycle, test: Callable[[Cycle], float]) -> Cycle:
        """Brent's method on a test that changes sign, each guess from the nearest orbits so far."""
        from scipy.optimize import brentq

        found = {0.0: start, 1.0: end}

        def value(fraction: float) -> float:
            if fraction not in found:
                low, high = (
                    max(f for f in found if f < fraction),
                    min(f for f in found if f > fraction),
                )
                found[fraction] = self.partway(
                    found[low], found[high], (fraction - low) / (high - low)
                )
            return test(found[fraction])

        return found[brentq(value, 0.0, 1.0, xtol=1e-6, maxiter=30, disp=False)]


def points_after(steps: Steps, chain: Sequence[Cycle]) -> list[Point]:
    """The points of a chain but its first, and any that are missing, with their kinds.

    Its ends are ordinary orbits. Those between are flagged, or have a multiplier on the circle
    or unknown.
    """
    first, last = chain[0], chain[-1]
    kinds = [_confirmed(steps, cycle, first, last) for cycle in chain[1:-1]]
    is_known = first.counts and last.counts and first.neutral == last.neutral
    if not is_known or _accounts_for(first, last, [kind for kind in kinds if kind]):
        return [
            cycle.special(kind, [first, last]) if kind else cycle.point()
            for cycle, kind in zip(chain[1:], [*kinds, ""], strict=True)
        ]
    points: list[Point] = []
    clear = [c for c in chain[1:-1] if c.counts and not c.flag and c.near <= first.near]
    for start, end in pairwise([first, *clear, last]):
        points += [*_sought(steps, start, end), end.point()]
    return points


def _confirmed(steps: Steps, cycle: Cycle, first: Cycle, last: Cycle) -> str:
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
    kind = _kind(cycle, nearest, first, last)
    # A multiplier that stays on the circle marks nothing, unless the parameter stays put as well:
    # that is a family of neutral orbits, from which isolated ones branch off.
    is_still = share_of_parameter(steps.metric(cycle.state), cycle.tangent) < NOISE
    is_family = cycle.flag == kind == "BP" and is_still
    return kind if max(gaps) > 10 * NEUTRAL or is_family else ""


def _kind(cycle: Cycle, logarithm: complex, first: Cycle, last: Cycle) -> str:
    """By the critical multiplier. At 1 it is a fold if the parameter cannot move on."""
    if kind := _by_angle(logarithm):
        return kind
    if first.counts != last.counts and _turns(first, cycle, last):
        return "LPC"
    hold = Variations(cycle.problem.system, cycle.state).hold(cycle.problem.varied[0])
    return "LPC" if hold > _CANCELLED else "BP"


def _by_angle(logarithm: complex) -> str:
    angle = abs(logarithm.imag)
    return "" if angle < _REAL else "NS" if angle < np.pi - _REAL else "PD"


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
    changes = {0}
    for kind in kinds:
        sizes = {"NS": (2,), "BP": (0, 1)}.get(kind, (1,))
        changes = {change + sign * size for change in changes for size in sizes for sign in (1, -1)}
    doubles = (first.counts[1] + last.counts[1] + kinds.count("PD")) % 2 == 0
    return doubles and last.counts[0] - first.counts[0] in changes


def _sought(steps: Steps, start: Cycle, end: Cycle, splits: int = _SPLITS) -> list[Point]:
    """The crossings between two orbits, with any ordinary orbits that it took to part them."""
    if not (start.counts and end.counts) or start.counts == end.counts:
        return []
    low, high = sorted((start.counts[0], end.counts[0]))
    # The least of the growing multipliers is the one that would have crossed, were it alone.
    growing = max(start, end, key=lambda cycle: len(cycle.floquet.growing)).floquet.growing
    if splits and _accounts_for(start, end, [_by_angle(growing[-1]) or "LPC"]):
        found = _crossing(steps, start, end, low)
        if found.converged and _accounts_for(start, end, [found.kind]):
            return [found]
    with suppress(NoConvergence):
        if splits and (middle := steps.partway(start, end, 0.5)).counts:
            first, second = (
                _sought(steps, *h, splits - 1) for h in ((start, middle), (middle, end))
            )
            return [*first, *([middle.point()] if first and second else []), *second]
    return [_crossing(steps, start, end, low)] if low < high else []


def _crossing(steps: Steps, start: Cycle, end: Cycle, rank: int) -> Point:
    """Where the multiplier that is so far down the list has the modulus 1."""

    def growth(cycle: Cycle) -> float:
        return float(cycle.every.logarithms[rank].real)

    found = min(start, end, key=lambda cycle: abs(growth(cycle)))
    if growth(start) * growth(end) < 0:  # or else one end is neutral, and is the point itself
        with suppress(NoConvergence):
            found = steps.zero(start, end, growth)
    converged = abs(growth(found)) < 1e-4 * abs(growth(end) - growth(start)) + 2 * NEUTRAL
    kind = _kind(found, found.every.logarithms[rank], start, end)
    return found.special(kind, [start, end], converged)
