"""Locating the special points that a step has passed."""

from __future__ import annotations

from dataclasses import replace
from itertools import pairwise

import numpy as np

from chimauto.engines.base import Engine, NoConvergence, Problem
from chimauto.stability.assess import Stability, multiplicity
from chimauto.tracing.analysis import branch_details, fold_change
from chimauto.tracing.closeup import COINCIDENT
from chimauto.tracing.converging import Pole, Solver
from chimauto.tracing.guard import NEAR_STEP, SHORT_STEP, TINY_STEP, Segment
from chimauto.tracing.motion import may_dip
from chimauto.tracing.point import Point
from chimauto.tracing.sightings import PAIRS, Lookout, Sighting

_CUTS = 6  # how often a step may be cut up before a shorter one is tried instead
_LAST_KAPPA = 0.01  # of kappa at a step's far end: where the tests are read short of its zero


class Locator:
    """The special points of one trusted step. On a `level` branch a turn is no fold."""

    def __init__(
        self, engine: Engine, problem: Problem, segment: Segment, step: float, level: bool
    ) -> None:
        self.engine, self.problem, self.segment, self.step = engine, problem, segment, step
        self.ends, self.level = (segment.start, segment.end), level
        self.solver = Solver(engine, problem, segment)
        self.lookout = Lookout(self.solver, step, level)
        self.closeup, self.tracks = self.lookout.closeup, self.lookout.tracks

    def points(self, bare: bool, behind: Point | None) -> list[Point]:
        """In order, with any solutions that were needed in between. `behind` is the last start.

        Raises NoConvergence if a shorter step is needed to be sure of them.
        """
        watched = not (bare or self.segment.start.state.clock) and self.step > SHORT_STEP
        if watched and may_dip(self.problem, self.segment, behind):
            raise NoConvergence("two special points may lie within one step")
        return self._points(bare, _CUTS)

    def _points(self, bare: bool, cuts_left: int) -> list[Point]:
        cuts, sightings = self.lookout.examined()
        if cuts:
            return self._in_parts(cuts, bare, cuts_left)
        checked = not (bare or self.tracks) and self.problem.conditions in PAIRS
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

    def _in_parts(self, cuts: list[float], bare: bool, cuts_left: int) -> list[Point]:
        if not cuts_left:
            raise NoConvergence("special points crowd together")
        found: list[Point] = []
        between = [self.solver.at(fraction, bare) for fraction in cuts]
        for start, end in pairwise([self.ends[0], *between, self.ends[1]]):
            part = Segment(start, end, self.segment.metric)
            if end.obstacle or not part.is_smooth:
                raise NoConvergence("the branch is not smooth within the step")
            step = min(self.step, part.length)
            locator = Locator(self.engine, self.problem, part, step, self.level)
            found += [*locator._points(bare, cuts_left - 1), end]
        return found[:-1]

    def _check_count(self, sightings: list[Sighting]) -> None:
        """Every change in the count needs a cause: a special point, or the continuous spectrum."""
        before, after = (end.stability for end in self.ends)
        if self.segment.start.kind or self.step <= (
            NEAR_STEP if self.ends[0].state.clock else SHORT_STEP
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
            near = self.solver.at(self.segment.fraction_at_kappa(_LAST_KAPPA * max(before, after)))
            if any(value * near.tests.get(kind, 0) < 0 for kind, value in far.tests.items()):
                raise NoConvergence("another special point lies next to the Takens-Bogdanov point")

    def _count(self, sighting: Sighting, sightings: list[Sighting]) -> int | None:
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

    def _located(self, sighting: Sighting, bare: bool, count: int | None) -> Point | None:
        try:
            point = self._converged(sighting, bare)
        except Pole:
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

    def _converged(self, sighting: Sighting, bare: bool) -> Point | None:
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
