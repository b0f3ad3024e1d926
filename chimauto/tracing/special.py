"""Locating the special points that a step has passed."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise

import numpy as np

from chimauto.discrete.branching import BRANCHING
from chimauto.discrete.state import State
from chimauto.engines.base import Engine, NoConvergence, Problem
from chimauto.stability.assess import Stability, multiplicity
from chimauto.tracing.analysis import analysed, branch_details, fold_change
from chimauto.tracing.closeup import COINCIDENT, Closeup, Crossing
from chimauto.tracing.guard import SHORT_STEP, TINY_STEP, Segment
from chimauto.tracing.motion import Tracks, may_dip
from chimauto.tracing.point import Point, inspect

_CUTS = 6  # how often a step may be cut up before a shorter one is tried instead
# What a crossing pair is called on a branch, and on each kind of curve.
_PAIRS = {(): "HB", ("fold",): "ZH", ("hopf",): "HH", BRANCHING: "ZH"}


@dataclass(frozen=True)
class _Sighting:
    """A special point that seems to lie at `fraction` of the step, and how to converge on it.

    `change` is what it does to the count of unstable eigenvalues; None is one, of either sign.
    With a `crossing`, the fraction is a test's zero along the step's cubic, which on a short
    step is the point itself.
    """

    kind: str
    fraction: float
    locate: Callable[[float], Point] | None
    change: int | None = 0
    crossing: Crossing | None = None


class Locator:
    """The special points of one trusted step. On a `level` branch a turn is no fold."""

    def __init__(
        self, engine: Engine, problem: Problem, segment: Segment, step: float, level: bool
    ) -> None:
        self.engine, self.problem, self.segment, self.step = engine, problem, segment, step
        self.ends, self.level = (segment.start, segment.end), level
        self.closeup, self.tracks = Closeup(problem, segment), Tracks.of(segment)

    def points(self, bare: bool, behind: Point | None) -> list[Point]:
        """In order, with any solutions that were needed in between. `behind` is the last start.

        Raises NoConvergence if a shorter step is needed to be sure of them.
        """
        watched = not (bare or self.segment.start.state.clock) and self.step > SHORT_STEP
        if watched and may_dip(self.problem, self.segment, behind):
            raise NoConvergence("two special points may lie within one step")
        return self._points(bare, _CUTS)

    def _points(self, bare: bool, cuts_left: int) -> list[Point]:
        cuts, sightings = self._examined()
        if cuts:
            return self._in_parts(cuts, bare, cuts_left)
        checked = not (bare or self.tracks) and self.problem.conditions in _PAIRS
        if checked:
            self._check_count(sightings)
        if not bare and self.problem.conditions == ("hopf",) and self.step > TINY_STEP:
            self._check_last_stretch()
        points = [p for s in sightings if (p := self._located(s, bare, self._count(s, sightings)))]
        # One more unstable eigenvalue could also be a Hopf pair and a fold that turns one stable.
        for fold in (p for p in points if checked and p.kind == "LP" and p.converged):
            change = fold_change(fold)
            self._check_count(
                [replace(s, change=change) if s.kind == "LP" else s for s in sightings]
            )
        return sorted(points, key=lambda point: self.segment.fraction_of(point.state))

    def _examined(self) -> tuple[list[float], list[_Sighting]]:
        """Where the step must be cut first, or else what it holds."""
        closeup, tracks = self.closeup, self.tracks
        branches = not self.problem.conditions and self.segment.branches(self.problem.copies)
        if branches and not closeup.is_short:
            return closeup.around(closeup.branch_point()), []
        # At a pitchfork's tip a real eigenvalue touches zero, and that is the branch point.
        if tracks and self.step > TINY_STEP:
            excused = branches * tracks.real.all(axis=0)
            if np.any(tracks.strains[~excused] > 1):
                raise NoConvergence("an eigenvalue may cross the axis and come back")
        crossings = closeup.crossings(tracks) if tracks else []
        pairs, reals = ([c for c in crossings if bool(c.frequency) == k] for k in (True, False))
        on = self._on_curve(reals) if self.problem.conditions else self._on_branch(reals, branches)
        sightings = sorted([*on, *self._pairs(pairs)], key=lambda sighting: sighting.fraction)
        for sighting in sightings:
            if sighting.crossing and not sighting.locate and not closeup.is_short:
                return closeup.around(sighting.fraction), []
        for one, other in pairwise(s for s in sightings if tracks and s.crossing):
            # A solution in between shows the stability there, but none lies next to a branch point.
            apart = (other.fraction - one.fraction) * self.segment.length > TINY_STEP
            if apart and "BP" not in (one.kind, other.kind):
                return [(one.fraction + other.fraction) / 2], []
        return [], sightings

    def _in_parts(self, cuts: list[float], bare: bool, cuts_left: int) -> list[Point]:
        if not cuts_left:
            raise NoConvergence("special points crowd together")
        found: list[Point] = []
        for start, end in pairwise(
            [self.ends[0], *(self._at(f, bare) for f in cuts), self.ends[1]]
        ):
            part = Segment(start, end, self.segment.metric)
            if end.obstacle or not part.is_smooth:
                raise NoConvergence("the branch is not smooth within the step")
            step = min(self.step, part.length)
            locator = Locator(self.engine, self.problem, part, step, self.level)
            found += [*locator._points(bare, cuts_left - 1), end]
        return found[:-1]

    def _on_branch(self, reals: list[Crossing], branches: bool) -> Iterator[_Sighting]:
        """Branch points and folds. `reals` are a plain system's real eigenvalues that cross."""
        segment, index = self.segment, self.problem.varied[0]
        turns = segment.reverses(index) and not self.level
        turn = segment.fraction_of_reversal(index) if turns else np.inf

        def at_turn(fraction: float) -> bool:
            return abs(fraction - turn) * segment.length < TINY_STEP

        # The determinant is the orientation times the parameter's slope, so it vouches for these.
        reals = [c for c in reals if turns or branches or not (c.marginal and c.multiplicity % 2)]
        place = self.closeup.branch_point() if branches else np.inf
        fold = min(reals, key=lambda c: abs(c.fraction - turn), default=None)
        if turns and not at_turn(place) and not (fold and fold.multiplicity > 1):
            kind = "LPC" if segment.start.state.clock else "LP"
            yield _Sighting(kind, turn, self._fold, None, fold)
            reals = [c for c in reals if c is not fold]
        elif turns:  # a pitchfork's tip, or the common fold of several parts
            place = turn if branches or (fold and at_turn(fold.fraction)) else np.inf
            if place != turn and self.step > TINY_STEP:
                raise NoConvergence("a fold lies next to a branch point")
            reals = [replace(c, fraction=turn) if at_turn(c.fraction) else c for c in reals]
        if branches and not any(
            abs(c.fraction - place) * segment.length < TINY_STEP for c in reals
        ):
            reals.append(Crossing(place, 0, ()))
        for crossing in reals:
            change = 0 if turns and at_turn(crossing.fraction) else None
            yield _Sighting("BP", crossing.fraction, None, change, crossing)

    def _on_curve(self, reals: list[Crossing]) -> Iterator[_Sighting]:
        (start, end), conditions = self.ends, self.problem.conditions
        fold_hopf = partial(self._solved, ("fold", "hopf"), None)
        for kind in start.tests:
            before, after = start.tests[kind], end.tests.get(kind, np.nan)
            if not before * after < 0 or (kind == "ZH" and self.tracks):
                continue
            if kind == "GH" and reals and start.orientation != end.orientation:
                continue  # at a branch point the coefficient has no pole for the sign to cancel
            if kind == "ZH" and self.step > 10 * SHORT_STEP:
                raise NoConvergence("a fold-Hopf point is near")  # a sign says little of where
            locate = {"BT": partial(self._solved, ("bt",), None), "ZH": fold_hopf}
            change = None if kind in locate else 0
            fraction = before / (before - after)
            yield _Sighting(kind, fraction, locate.get(kind, partial(self._zero, kind)), change)
            if kind == "BT" and reals:
                reals.remove(min(reals, key=lambda c: abs(c.fraction - fraction)))
        if conditions == ("hopf",) and end.state.extra[0] < 0:
            last = Crossing(self.segment.fraction_at_kappa(0), 0, ())
            yield _Sighting("BT", last.fraction, partial(self._solved, ("bt",), None), None, last)
        for crossing in reals if conditions in _PAIRS else ():
            is_regular = crossing.multiplicity == 1 and start.orientation == end.orientation
            kind = "ZH" if conditions == ("hopf",) else "BP"
            if conditions == BRANCHING and self.closeup.is_jordan(crossing.fraction):
                kind = "BT"
            solve = fold_hopf if kind == "ZH" and is_regular else None
            yield _Sighting(kind, crossing.fraction, solve, None, crossing)

    def _pairs(self, crossings: list[Crossing]) -> Iterator[_Sighting]:
        """Pairs of eigenvalues that cross: a plain system's `crossings`, or else those found."""
        conditions = self.problem.conditions
        if not (kind := _PAIRS.get(conditions)) or (conditions and self.ends[0].state.clock):
            return
        for crossing in crossings:
            solve = partial(self._solved, (*conditions, "hopf"), crossing.frequency**2)
            is_simple = crossing.multiplicity == 1 and not crossing.marginal
            is_regular = is_simple and conditions in ((), ("fold",))
            yield _Sighting(kind, crossing.fraction, solve if is_regular else None, 0, crossing)
        if not self.tracks:
            yield from self._unstable_at_one_end(kind)

    def _unstable_at_one_end(self, kind: str) -> Iterator[_Sighting]:
        stabilities = [end.stability for end in self.ends]
        for side in (0, 1):
            here, there = stabilities[side], stabilities[1 - side]
            for s in here.isolated:
                other = there.spectrum.nearest(s) if there.spectrum and s.imag else None
                if (
                    other is None
                    or not other.imag
                    or np.any(np.isclose(there.growing, other, 1e-6, 0))
                ):
                    continue
                # A short step has come of a pair that the nodes put elsewhere, or of a double Hopf.
                if not self.ends[0].state.clock and (kind == "HH" or self.closeup.is_short):
                    if other.real < 0:
                        crossing = self.closeup.pair(s)
                        conditions = (*self.problem.conditions, "hopf")
                        solve = partial(self._solved, conditions, crossing.frequency**2)
                        exact = None if kind == "HH" else solve
                        yield _Sighting(kind, crossing.fraction, exact, 4 * side - 2, crossing)
                    if other.real < 0 or kind == "HH":
                        continue
                share = s.real / (s.real - min(other.real, 0))
                frequency = s.imag + share * (other.imag - s.imag)
                locate = partial(self._solved, (*self.problem.conditions, "hopf"), frequency**2)
                name, count = kind, 2
                if (state := self.ends[side].state).clock:  # the same condition, for an exponent
                    name, count = _orbit_crossing(state, s)
                    if here.spectrum and not here.spectrum.is_resolved(s):
                        locate = partial(self._on_circle, *((other, s) if side else (s, other)))
                    if other.real > 0:
                        continue
                yield _Sighting(name, abs(side - share), locate, change=count * (2 * side - 1))

    def _check_count(self, sightings: list[_Sighting]) -> None:
        """Every change in the count needs a cause: a special point, or the continuous spectrum."""
        before, after = (end.stability for end in self.ends)
        if (
            self.segment.start.kind
            or self.step <= (10 if self.ends[0].state.clock else 1) * SHORT_STEP
        ):
            return
        if before.count is None or after.count is None:
            return
        known = sum(s.change or 0 for s in sightings)
        unsigned = sum(s.change is None for s in sightings)
        every = after.count - before.count - known
        isolated = multiplicity(after.isolated) - multiplicity(before.isolated) - known
        if unsigned not in (abs(every), abs(isolated)):
            raise NoConvergence("the number of unstable eigenvalues changes for no visible cause")
        pairs = [sum(bool(s.imag) for s in end.isolated) for end in (before, after)]
        if pairs[0] != pairs[1] and {s.kind for s in sightings} in ({"BT"}, {"BT", "CP"}):
            raise NoConvergence("a fold-Hopf point may lie next to a Takens-Bogdanov point")
        if bool(before.count) != bool(after.count) and not sightings:
            raise NoConvergence("stability changes within the continuous spectrum")

    def _check_last_stretch(self) -> None:
        """A Hopf curve's tests have no value at Takens-Bogdanov, so look just short of it."""
        before, after = (float(end.state.extra[0]) for end in self.ends)
        if before == 0 > after:
            raise NoConvergence("the whole Hopf curve lies within one step")
        if min(before, after) <= 0 < max(before, after):
            far = self.ends[after > before]
            near = self._at(self.segment.fraction_at_kappa(0.01 * max(before, after)))
            if any(value * near.tests.get(kind, 0) < 0 for kind, value in far.tests.items()):
                raise NoConvergence("another special point lies next to the Takens-Bogdanov point")

    def _count(self, sighting: _Sighting, sightings: list[_Sighting]) -> int | None:
        """A special point's own unstable eigenvalues. What crosses there is not unstable yet."""
        counts = [end.stability.count for end in self.ends if end.stability.count is not None]
        if not (self.tracks and sighting.crossing and sighting.crossing.changes):
            if self.tracks and sighting.kind == "BP":  # at a tip, small ones are on their way to 0
                rates = self.tracks.values.real.min(axis=0)
                least = np.maximum(self.tracks.floors, np.abs(self.tracks.slopes)).max(axis=0)
                return int(np.sum(rates > least))
            return min(counts, default=None)
        count = counts[0]
        for crossing in (s.crossing for s in sightings if s.crossing):
            behind = (sighting.crossing.fraction - crossing.fraction) * self.segment.length
            if behind > -COINCIDENT:
                count += sum(c for c in crossing.changes if c < 0 or behind > COINCIDENT)
        return count

    def _located(self, sighting: _Sighting, bare: bool, count: int | None) -> Point | None:
        try:
            point = self._converged(sighting, bare)
        except _Pole:
            return None
        except NoConvergence:
            if self.step > TINY_STEP:
                raise
            point = None
        converged = point is not None
        point = point or self.closeup.unsolved(
            self.segment.at(sighting.fraction), sighting.fraction
        )
        if sighting.kind == "BT":
            point = replace(point, state=replace(point.state, extra=0 * point.state.extra))
        details = dict(point.details)
        if (crossing := sighting.crossing) and crossing.multiplicity > 1:
            details["multiplicity"] = crossing.multiplicity
        if self.problem.conditions == ("hopf",) and sighting.kind in ("ZH", "HH"):
            details["frequency"] = float(point.state.extra[0]) ** 0.5
        if crossing and crossing.frequency:
            name = "second_frequency" if sighting.kind == "HH" else "frequency"
            details.setdefault(name, crossing.frequency)
        stability = Stability(count, marginal=True)
        return replace(
            point, kind=sighting.kind, converged=converged, stability=stability, details=details
        )

    def _converged(self, sighting: _Sighting, bare: bool) -> Point | None:
        """By the engine where the point has a regular defining system, and else on the cubic."""
        try:
            point = sighting.locate(sighting.fraction) if sighting.locate else None
        except NoConvergence:
            if not (sighting.crossing and self.closeup.is_short):
                raise
            point = None
        if point is None:
            return self.closeup.solution(sighting.fraction) if sighting.crossing else None
        if bare or self.problem.conditions or point.state.clock:
            return point
        frequency, spectrum = point.details.get("frequency", 0), self.ends[1].stability.spectrum
        return replace(point, details=branch_details(point, frequency, spectrum))

    def _fold(self, fraction: float) -> Point:
        # Approach from the far end: AUTO tests for nothing during its first steps.
        segment = self.segment
        near, sign = (segment.start, 1) if fraction >= 0.5 else (segment.end, -1)
        span = segment.metric.unit(near.tangent) * (sign * 1.05 * segment.length)
        guess = segment.at(fraction)
        return self._on_step(
            self.engine.locate_fold(self.problem, near.state, span, segment.metric, guess)
        )

    def _solved(self, conditions: tuple[str, ...], kappa: float | None, fraction: float) -> Point:
        """Let the engine solve the point's own defining system."""
        guess = self.segment.at(fraction)
        extra = (
            np.zeros(0) if "hopf" not in conditions else guess.extra if kappa is None else [kappa]
        )
        problem = replace(self.problem, conditions=conditions)
        state = self.engine.correct(problem, replace(guess, extra=np.array(extra)))
        kappa = float(state.extra.sum())
        if "hopf" in conditions and not 0.5 < kappa / extra[0] < 2:
            raise NoConvergence("the located Hopf point has another frequency")
        point = self._on_step(replace(state, extra=np.full(guess.extra.shape, kappa)))
        if self.tracks and abs(self.segment.fraction_of(point.state) - fraction) > 0.3 and kappa:
            raise NoConvergence("the located Hopf point is another")
        return replace(point, details={"frequency": kappa**0.5} if kappa else {})

    def _on_circle(self, first: complex, last: complex, _: float) -> Point:
        """For an exponent that the orbit's own grid and nodes would misplace."""
        fraction, frequency = self.closeup.exponent(first, last)
        return replace(self._at(fraction, bare=True), details={"frequency": frequency})

    def _zero(self, kind: str, _: float) -> Point:
        """Brent's method on a test function, over points that the engine finds along the step."""
        from scipy.optimize import brentq

        start, end = self.ends
        found = {0.0: start, 1.0: end}

        def test(fraction: float) -> float:
            if fraction not in found:
                found[fraction] = self._at(fraction)
            value = found[fraction].tests.get(kind, np.nan)
            if not abs(value) <= 10 * max(abs(start.tests[kind]), abs(end.tests[kind])):
                raise _Pole
            return value

        point = found[brentq(test, 0.0, 1.0, xtol=1e-7, disp=False)]
        if abs(point.tests[kind]) > 1e-2 * abs(start.tests[kind] - end.tests[kind]):
            raise _Pole
        return point

    def _at(self, fraction: float, bare: bool = False) -> Point:
        """The engine's solution partway along the step, with its tests."""
        start, metric = self.segment.start.state, self.segment.metric
        leg = self.engine.follow(self.problem, start, self.segment.at(fraction) - start, metric)
        with closing(leg):
            point = self._on_step(next(leg))
        return point if bare else analysed(self.problem, point)

    def _on_step(self, state: State) -> Point:
        if not self.segment.contains(state):
            raise NoConvergence("a located special point lies off the branch")
        heading = self.segment.metric.covector(self.segment.chord)
        return inspect(self.problem, state, heading, self.segment.start)


class _Pole(Exception):
    """A test function changes sign through infinity or by a jump, not through zero."""


def _orbit_crossing(state: State, exponent: complex) -> tuple[str, int]:
    """The kind of point, and how many multipliers cross there."""
    assert state.clock
    if exponent.imag * state.period / state.clock.repeats < np.pi - 1e-9:
        return "NS", 2
    return "BP" if state.clock.half_turn else "PD", 1  # -1 in half a period breaks the symmetry
