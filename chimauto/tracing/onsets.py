"""The special points within one step of a partly locked branch."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from chimauto.engines.base import Engine, NoConvergence, Problem
from chimauto.engines.onsets import Onsets
from chimauto.stability.assess import Stability
from chimauto.stability.laid_out import assess_laid_out
from chimauto.tracing.analysis import onset_details, with_error
from chimauto.tracing.closeup import SAME_FREQUENCY
from chimauto.tracing.guard import NEAR_STEP, SHORT_STEP, Segment
from chimauto.tracing.motion import followed, may_dip
from chimauto.tracing.point import Point, inspect
from chimauto.tracing.special import Locator
from chimauto.tracing.stepping import Stepper

_SAME_PLACE = 1e-8  # in a scaled parameter: the tolerance of AUTO's solutions
_CLOSING = 4  # times nearer to the axis, in one step
_LIGHT = 0.05  # damping over frequency: five times that of the pairs that were seen to cross


def special_points(
    engine: Engine, problem: Problem, segment: Segment, stepper: Stepper, bare: bool
) -> list[Point]:
    """In order. Raises NoConvergence if a shorter step is needed to be sure of them.

    Folds, cusps and branch points are those of the stationary equations. Hopf points are not.
    """
    is_long, ends = stepper.length > SHORT_STEP, (segment.start, segment.end)
    if is_long and not bare and stepper.previous and may_dip(problem, segment, stepper.previous):
        raise NoConvergence("two special points may lie within one step")
    if stepper.length > NEAR_STEP and not (bare or problem.conditions) and _may_peak(segment):
        raise NoConvergence("a pair may have crossed the axis and come back")
    if "hopf" in problem.conditions:
        return []
    start, end = (replace(p, stability=replace(p.stability, spectrum=None)) for p in ends)
    steady = Segment(start, end, segment.metric)
    found = Locator(engine, problem, steady, stepper.length, level=False).points(True, None)
    found = [point for point in found if not _is_tip(point, found)]
    counts = [point.stability.count for point in ends]
    if not (bare or problem.conditions or counts[0] is None or counts[1] is None):
        change, real = abs(counts[1] - counts[0]), sum(bool(point.kind) for point in found)
        if change > real:
            pairs = list(_hopf_points(engine, problem, segment))
            if is_long and (real or 2 * len(pairs) != change):
                raise NoConvergence(
                    "the number of unstable eigenvalues changes for no visible cause"
                )
            pairs.sort(key=lambda p: segment.fraction_of(p.state), reverse=counts[0] > counts[1])
            least = min(counts[0], counts[1])
            found += [
                replace(point, stability=Stability(least + 2 * crossed, marginal=True))
                for crossed, point in enumerate(pairs)
            ]
    if None in counts and not (bare or problem.conditions):  # one end alone could be either side
        found = [_counted(problem, point) if point.kind == "LP" else point for point in found]
    special = (point if bare else with_error(point) for point in found if point.kind)
    return sorted(special, key=lambda point: segment.fraction_of(point.state))


def _is_tip(point: Point, found: list[Point]) -> bool:
    """Whether a fold is only the turn of a pitchfork, which the nodes' error has moved off it."""
    crossings = (other.state.parameters for other in found if other.kind == "BP")
    return point.kind == "LP" and any(
        np.abs(point.state.parameters - each).max() < _SAME_PLACE for each in crossings
    )


def _counted(problem: Problem, fold: Point) -> Point:
    count = assess_laid_out(problem.system, fold.state, on_fold=True).count
    return replace(fold, stability=Stability(count, marginal=True))


def _may_peak(segment: Segment) -> bool:
    """Whether a damped pair nears the axis fast, or rounds a band's end, where its rate peaks."""
    first, last = segment.start.stability.spectrum, segment.end.stability.spectrum
    for before, after in followed(segment.start, [segment.end.stability]).T:
        if before.imag > 0 and max(before.real, after.real) < 0:
            rounds = first and last and first.is_isolated(before) != last.is_isolated(after)
            is_light = -after.real < _LIGHT * after.imag
            if before.real < _CLOSING * after.real or (rounds and is_light):
                return True
    return False


def _hopf_points(engine: Engine, problem: Problem, segment: Segment) -> Iterator[Point]:
    """Where each pair that grows at the more unstable end comes to the axis, if it does."""
    calm, wild = sorted((segment.start, segment.end), key=lambda end: end.stability.count or 0)
    onset, heading = replace(problem, conditions=("hopf",)), segment.metric.covector(segment.chord)
    for s in wild.stability.growing[wild.stability.growing.imag > 0]:
        other = calm.stability.spectrum and calm.stability.spectrum.nearest(s)
        if other and np.isclose(calm.stability.growing, other, SAME_FREQUENCY, 0).any():
            continue
        try:
            state = Onsets(engine).correct(onset, replace(wild.state, extra=np.array([s.imag**2])))
        except NoConvergence:
            continue
        if segment.contains(steady := replace(state, extra=np.zeros(0))):
            point = inspect(problem, steady, heading, segment.start)
            details = onset_details(wild.stability.spectrum, float(state.extra[0]) ** 0.5)
            yield replace(point, kind="HB", details=details)
