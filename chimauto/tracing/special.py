"""Locating the special points that a step has passed."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from chimauto.discrete.state import State
from chimauto.engines.base import Engine, NoConvergence, Problem
from chimauto.stability.assess import Stability, multiplicity
from chimauto.tracing.analysis import analysed, branch_details, fold_change
from chimauto.tracing.guard import SHORT_STEP, TINY_STEP, Segment
from chimauto.tracing.point import Point, inspect


@dataclass(frozen=True)
class _Sighting:
    """A special point that seems to lie at `fraction` of the step, and how to converge on it.

    `change` is what it does to the count of unstable eigenvalues; None is one, of either sign.
    """

    kind: str
    fraction: float
    locate: Callable[[float], Point] | None
    change: int | None = 0


class Locator:
    """The special points of one trusted step. On a `level` branch a turn is no fold."""

    def __init__(
        self, engine: Engine, problem: Problem, segment: Segment, step: float, level: bool
    ) -> None:
        self.engine, self.problem, self.segment, self.step = engine, problem, segment, step
        self.ends, self.level = (segment.start, segment.end), level

    def points(self, bare: bool) -> list[Point]:
        """In order. Raises NoConvergence if a shorter step is needed to be sure of them."""
        sightings = list(self._on_curve() if self.problem.conditions else self._on_branch())
        checked = not bare and self.problem.conditions in ((), ("fold",))
        if checked:
            self._check_count(sightings)
        if not bare and self.problem.conditions == ("hopf",) and self.step > TINY_STEP:
            self._check_last_stretch()
        points = [p for sighting in sightings if (p := self._located(sighting, bare))]
        # One more unstable eigenvalue could also be a Hopf pair and a fold that turns one stable.
        for fold in (p for p in points if checked and p.kind == "LP" and p.converged):
            change = fold_change(fold)
            self._check_count(
                [replace(s, change=change) if s.kind == "LP" else s for s in sightings]
            )
        return sorted(points, key=lambda point: self.segment.fraction_of(point.state))

    def _on_branch(self) -> Iterator[_Sighting]:
        segment, index = self.segment, self.problem.varied[0]
        if segment.branches(self.problem.copies):
            yield _Sighting("BP", 0.5, None, change=None)
        elif segment.reverses(index) and not self.level:
            kind = "LPC" if segment.start.state.clock else "LP"
            yield _Sighting(kind, segment.fraction_of_reversal(index), self._fold, change=None)
        yield from self._crossings("HB")

    def _on_curve(self) -> Iterator[_Sighting]:
        start, end = self.ends
        for kind in start.tests:
            before, after = start.tests[kind], end.tests.get(kind, np.nan)
            if before * after < 0:
                locate = {
                    "BT": partial(self._solved, ("bt",), None),
                    "ZH": partial(self._solved, ("fold", "hopf"), None),
                }.get(kind, partial(self._zero, kind))
                if kind == "ZH" and self.step > 10 * SHORT_STEP:
                    raise NoConvergence("a fold-Hopf point is near")  # a sign says little of where
                yield _Sighting(
                    kind, before / (before - after), locate, change=None if kind == "BT" else 0
                )
        if self.problem.conditions == ("fold",) and not start.state.clock:
            yield from self._crossings("ZH")
        elif self.problem.conditions == ("hopf",) and end.state.extra[0] < 0:
            before, after = start.state.extra[0], end.state.extra[0]
            yield _Sighting("BT", before / (before - after), partial(self._solved, ("bt",), None))

    def _crossings(self, kind: str) -> Iterator[_Sighting]:
        """Pairs of eigenvalues that are unstable at one end only."""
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
                share = s.real / (s.real - min(other.real, 0))
                frequency = s.imag + share * (other.imag - s.imag)
                locate = partial(self._solved, (*self.problem.conditions, "hopf"), frequency**2)
                name, count = kind, 2
                if (state := self.ends[side].state).clock:  # the same condition, for an exponent
                    name, count = _orbit_crossing(state, s)
                exact = locate if here.spectrum and here.spectrum.is_resolved(s) else None
                yield _Sighting(name, abs(side - share), exact, change=count * (2 * side - 1))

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

    def _located(self, sighting: _Sighting, bare: bool) -> Point | None:
        point, converged = None, True
        try:
            point = sighting.locate(sighting.fraction) if sighting.locate else None
        except _Pole:
            return None
        except NoConvergence:
            if self.step > TINY_STEP:
                raise
        if point is None:
            state = self.segment.at(sighting.fraction)
            point, converged = replace(self.segment.end, state=state, details={}), False
        elif not bare and not self.problem.conditions and not point.state.clock:
            spectrum = self.segment.end.stability.spectrum
            details = branch_details(point, point.details.get("frequency", 0), spectrum)
            point = replace(point, details=details)
        # What crosses the axis here is not unstable yet, so the smaller count is the point's own.
        counts = [end.stability.count for end in self.ends if end.stability.count is not None]
        stability = Stability(min(counts, default=None), marginal=True)
        return replace(point, kind=sighting.kind, converged=converged, stability=stability)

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
        return replace(point, details={"frequency": kappa**0.5} if kappa else {})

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

        return found[brentq(test, 0.0, 1.0, xtol=1e-7, disp=False)]

    def _at(self, fraction: float) -> Point:
        """The engine's solution partway along the step, with its tests."""
        start, metric = self.segment.start.state, self.segment.metric
        leg = self.engine.follow(self.problem, start, self.segment.at(fraction) - start, metric)
        with closing(leg):
            return analysed(self.problem, self._on_step(next(leg)))

    def _on_step(self, state: State) -> Point:
        if not self.segment.contains(state):
            raise NoConvergence("a located special point lies off the branch")
        heading = self.segment.metric.covector(self.segment.chord)
        return inspect(self.problem, state, heading, self.segment.start)


class _Pole(Exception):
    """A test function changes sign through infinity, not through zero."""


def _orbit_crossing(state: State, exponent: complex) -> tuple[str, int]:
    """The kind of point, and how many multipliers cross there."""
    assert state.clock
    if exponent.imag * state.period / state.clock.repeats < np.pi - 1e-9:
        return "NS", 2
    return "BP" if state.clock.half_turn else "PD", 1  # -1 in half a period breaks the symmetry
