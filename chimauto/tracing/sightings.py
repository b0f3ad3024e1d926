"""What the two ends of a step show of the special points between them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise

import numpy as np

from chimauto.discrete.branching import BRANCHING
from chimauto.discrete.state import State
from chimauto.engines.base import NoConvergence
from chimauto.tracing.closeup import LONGEST_LEAP, SAME_FREQUENCY, Closeup, Crossing
from chimauto.tracing.converging import Solver
from chimauto.tracing.guard import NEAR_STEP, TINY_STEP
from chimauto.tracing.motion import Tracks
from chimauto.tracing.point import Point

# What a crossing pair is called on a branch, and on each kind of curve.
PAIRS = {(): "HB", ("fold",): "ZH", ("hopf",): "HH", BRANCHING: "ZH"}
_REAL = 1e-9  # radians: a multiplier's angle that is within rounding of pi is pi


@dataclass(frozen=True)
class Sighting:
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


class Lookout:
    """Examines one smooth step of length `step`. On a `level` branch a turn is no fold."""

    def __init__(self, solver: Solver, step: float, level: bool) -> None:
        self.solver, self.step, self.level = solver, step, level
        self.problem, self.segment = problem, segment = solver.problem, solver.segment
        self.ends = segment.start, segment.end
        self.closeup, self.tracks = Closeup(problem, segment), Tracks.of(segment)

    def examined(self) -> tuple[list[float], list[Sighting]]:
        """Where the step must be cut first, or else what it holds."""
        closeup, tracks = self.closeup, self.tracks
        branches = not self.problem.conditions and self.segment.branches(self.problem.system)
        if (tip := closeup.flat_tip) is not None and self.segment.length <= LONGEST_LEAP:
            pairs = closeup.crossings(tracks, only_pairs=True) if tracks else []
            sighting = Sighting("BP", tip, None, None, Crossing(tip, 0, ()))
            return [] if closeup.is_short else closeup.around(tip), [sighting, *self._pairs(pairs)]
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

    def _on_branch(self, reals: list[Crossing], branches: bool) -> Iterator[Sighting]:
        """Branch points and folds. `reals` are a plain system's real eigenvalues that cross."""
        segment, index = self.segment, self.problem.varied[0]
        turns = segment.reverses(index) and not self.level
        turn = segment.fraction_of_reversal(index) if turns else np.inf

        def at_turn(fraction: float) -> bool:
            return abs(fraction - turn) * segment.length < TINY_STEP

        # The determinant is the orientation times the parameter's slope, so it vouches for these.
        reals = [c for c in reals if turns or branches or not (c.marginal and c.multiplicity % 2)]
        if self.tracks and not (turns or branches) and self.tracks.strains.max() > 1:
            reals = [c for c in reals if sum(c.changes)]  # two that have just parted were mistaken
        place = self.closeup.branch_point() if branches else np.inf
        fold = min(reals, key=lambda c: abs(c.fraction - turn), default=None)
        if turns and not at_turn(place) and not (fold and fold.multiplicity > 1):
            kind = "LPC" if segment.start.state.clock else "LP"
            yield Sighting(kind, turn, self.solver.fold, None, fold)
            reals = [c for c in reals if c is not fold]
        elif turns:  # a pitchfork's tip, or the common fold of several parts
            place = turn if branches or (fold and at_turn(fold.fraction)) else np.inf
            if place != turn and self.step > TINY_STEP:
                raise NoConvergence("a fold lies next to a branch point")
            reals = [replace(c, fraction=turn) if at_turn(c.fraction) else c for c in reals]
        gaps = [abs(crossing.fraction - place) * segment.length for crossing in reals]
        if branches and min(gaps, default=np.inf) > TINY_STEP:
            reals.append(Crossing(place, 0, () if self.tracks else self._real_changes()))
        for crossing in reals:
            change = 0 if turns and at_turn(crossing.fraction) else None
            yield Sighting("BP", crossing.fraction, None, change, crossing)

    def _real_changes(self) -> tuple[int, ...]:
        """A sign for each of a network's real eigenvalues that begins or ceases to grow."""
        before, after = (sum(not s.imag for s in end.stability.isolated) for end in self.ends)
        return (1 if after > before else -1,) * abs(after - before)

    def _on_curve(self, reals: list[Crossing]) -> Iterator[Sighting]:
        (start, end), conditions = self.ends, self.problem.conditions
        fold_hopf = partial(self.solver.solved, ("fold", "hopf"), None)
        for kind in start.tests:
            before, after = start.tests[kind], end.tests.get(kind, np.nan)
            if not before * after < 0 or (kind == "ZH" and self.tracks):
                continue
            if kind == "GH" and (reals or not self.tracks) and start.orientation != end.orientation:
                continue  # at a branch point the coefficient has no pole for the sign to cancel
            if kind == "ZH" and self.step > NEAR_STEP:
                raise NoConvergence("a fold-Hopf point is near")  # a sign says little of where
            locate = {"BT": partial(self.solver.solved, ("bt",), None), "ZH": fold_hopf}
            change = None if kind in locate else 0
            fraction = before / (before - after)
            yield Sighting(
                kind, fraction, locate.get(kind, partial(self.solver.zero, kind)), change
            )
            if kind == "BT" and reals:
                reals.remove(min(reals, key=lambda c: abs(c.fraction - fraction)))
        if conditions == ("hopf",) and end.state.extra[0] < 0:
            last = Crossing(self.segment.fraction_at_kappa(0), 0, ())
            yield Sighting(
                "BT", last.fraction, partial(self.solver.solved, ("bt",), None), None, last
            )
        for crossing in reals if conditions in PAIRS else ():
            is_regular = crossing.multiplicity == 1 and start.orientation == end.orientation
            kind = "ZH" if conditions == ("hopf",) else "BP"
            if conditions == BRANCHING and self.closeup.is_jordan(crossing.fraction):
                kind = "BT"
            solve = fold_hopf if kind == "ZH" and is_regular else None
            yield Sighting(kind, crossing.fraction, solve, None, crossing)

    def _pairs(self, crossings: list[Crossing]) -> Iterator[Sighting]:
        """Pairs of eigenvalues that cross: a plain system's `crossings`, or else those found."""
        conditions = self.problem.conditions
        if not (kind := PAIRS.get(conditions)) or (conditions and self.ends[0].state.clock):
            return
        for crossing in crossings:
            solve = partial(self.solver.solved, (*conditions, "hopf"), crossing.frequency**2)
            is_simple = crossing.multiplicity == 1 and not crossing.marginal
            is_regular = is_simple and conditions in ((), ("fold",))
            yield Sighting(kind, crossing.fraction, solve if is_regular else None, 0, crossing)
        if not self.tracks:
            yield from self._unstable_at_one_end(kind)

    def _unstable_at_one_end(self, kind: str) -> Iterator[Sighting]:
        stabilities = [end.stability for end in self.ends]
        for side in (0, 1):
            here, there = stabilities[side], stabilities[1 - side]
            for s, times in Counter(here.isolated).items():
                if times > 1 and not self.ends[0].state.clock:
                    yield from self._together(kind, s, times, side)
                    continue
                other = there.spectrum.nearest(s) if there.spectrum and s.imag else None
                if (
                    other is None
                    or not other.imag
                    or np.any(np.isclose(there.growing, other, SAME_FREQUENCY, 0))
                ):
                    continue
                if other.real > 0 and here.count and here.count == there.count:
                    continue  # it grows there too, and was counted though not found
                # A short step has come of a pair that the nodes put elsewhere, or of a double Hopf.
                if not self.ends[0].state.clock and (kind == "HH" or self.closeup.is_short):
                    if other.real < 0:
                        crossing = self.closeup.pair(s)
                        conditions = (*self.problem.conditions, "hopf")
                        solve = partial(self.solver.solved, conditions, crossing.frequency**2)
                        exact = None if kind == "HH" else solve
                        yield Sighting(kind, crossing.fraction, exact, 4 * side - 2, crossing)
                    if other.real < 0 or kind == "HH":
                        continue
                share = s.real / (s.real - min(other.real, 0))
                frequency = s.imag + share * (other.imag - s.imag)
                locate = partial(
                    self.solver.solved, (*self.problem.conditions, "hopf"), frequency**2
                )
                name, count = kind, 2
                if (state := self.ends[side].state).clock:  # the same condition, for an exponent
                    name, count = _orbit_crossing(state, s)
                    if here.spectrum and not here.spectrum.is_resolved(s):
                        locate = partial(
                            self.solver.on_circle, *((other, s) if side else (s, other))
                        )
                    if other.real > 0:
                        continue
                yield Sighting(
                    name, abs(side - share), locate, change=times * count * (2 * side - 1)
                )

    def _together(self, kind: str, s: complex, times: int, side: int) -> Iterator[Sighting]:
        """A multiple eigenvalue of like populations, which grows at one end, if it crosses.

        No defining system is regular there, and an even number of real ones turns no determinant.
        """
        spectrum = self.ends[1 - side].stability.spectrum
        other = spectrum.nearest(s) if spectrum else None
        is_seen = not s.imag and self.segment.branches(self.problem.system)
        if other is None or other.real >= 0 or is_seen or bool(other.imag) != bool(s.imag):
            return
        changes = (2 * side - 1,) * times * (2 if s.imag else 1)
        crossing = replace(self.closeup.pair(s), changes=changes)
        yield Sighting(kind if s.imag else "BP", crossing.fraction, None, sum(changes), crossing)


def _orbit_crossing(state: State, exponent: complex) -> tuple[str, int]:
    """The kind of point, and how many multipliers cross there."""
    assert state.clock
    if exponent.imag * state.period / state.clock.repeats < np.pi - _REAL:
        return "NS", 2
    return "BP" if state.clock.half_turn else "PD", 1  # -1 in half a period breaks the symmetry
