"""Following a ring's branch, whose modes and nodes change from point to point."""

from __future__ import annotations

from contextlib import closing, suppress
from dataclasses import replace

import numpy as np
import scipy

from chimauto.discrete.rings.errors import RingErrors, is_affordable, relaid
from chimauto.discrete.rings.layout import Ring
from chimauto.discrete.rings.sites import Sites
from chimauto.discrete.state import State
from chimauto.engines.base import NoConvergence
from chimauto.engines.native import NativeEngine
from chimauto.stability.assess import Stability
from chimauto.stability.ring import Parities, Waves, ring_spectrum
from chimauto.tracing.guard import SHORT_STEP, Segment
from chimauto.tracing.onsets import special_points
from chimauto.tracing.point import Point, inspect
from chimauto.tracing.tracer import Tracer
from chimauto.tracing.unlocking import PieceTracer, TooCoarse

_NUDGE = 0.01  # of a step: the one that brings a point on other nodes back onto its curve
_LOCATED = 1e-8  # of a step
_PAIR_ERROR = 1e-6  # of a Hopf frequency: how far more sites may move its eigenvalue


class RingTracer(PieceTracer):
    """An arc that vanishes or appears ends the branch, so there is no edge to pass."""

    def _consider(self, state: State) -> bool:
        return Tracer._consider(self, state)

    def _is_own_mirror(self, state: State) -> bool:
        return False

    def _ahead(self) -> None:
        return None

    def _analysed(self, point: Point) -> Point:
        assert point.condensed
        if point.obstacle:
            return point
        errors = RingErrors(point.condensed)
        if layout := errors.finer(self.control.adapt):
            raise TooCoarse(layout)
        if errors.obstacle:
            return replace(point, obstacle=errors.obstacle)
        return Tracer._analysed(
            self, replace(point, details=point.details | {"error": errors.total})
        )

    def _relaid(self, old: Point, layout: Ring) -> Point:
        """More modes move a branch by more than a short step, so it is found again."""
        state = replace(relaid(self.problem.system, old.state, layout)[0], extra=old.state.extra)
        near = self._inspected(state, old.tangent)
        if not self.problem.conditions:
            return self._along(near, 0)
        metric, problem = self.stepper.metric(near), self.problem.at(state)
        nudge = metric.unit(near.tangent) * (_NUDGE * self.stepper.length)
        with closing(self.engine.follow(problem, state, nudge, metric)) as leg:
            return self._inspected(next(leg), old.tangent)

    def _special(self, segment: Segment) -> list[Point]:
        found = self._sighted(segment)
        for point in found:
            if point.kind == "HB" and isinstance(layout := point.state.layout, Sites):
                self._check_sites(point, layout)
        return found

    def _check_sites(self, hopf: Point, layout: Sites) -> None:
        """A pair beside weakly damped oscillators needs more sites than the state does."""
        system, s = self.problem.system, 1j * hopf.details["frequency"]
        for finer in filter(is_affordable, layout.finer(system, hopf.state, self.control.adapt)):
            with suppress(np.linalg.LinAlgError):
                other = ring_spectrum(system, relaid(system, hopf.state, finer)[0]).nearest(s)
                if other and abs(other - s) > _PAIR_ERROR * abs(s):
                    raise TooCoarse(finer)

    def _sighted(self, segment: Segment) -> list[Point]:
        """A real eigenvalue that breaks a symmetry turns no stationary determinant."""
        ends = sorted((segment.start, segment.end), key=_unrest)
        calm, wild = (end.stability for end in ends)
        is_plain = self.control.bare or self.problem.conditions or calm.count is None
        if not (is_plain or calm.count) and wild.uncounted and isinstance(wild.spectrum, Waves):
            return self._every_wave(segment, wild, calm, ends[1] is segment.end)
        reals = [] if is_plain or calm.count == wild.count else wild.growing[wild.growing.imag == 0]
        broken = (_broken(wild, s) for s in reals)
        partings = (
            self._parting(segment, d, wild, calm, ends[1] is segment.end) for d in broken if d
        )
        found = [point for point in partings if point]
        if not found:
            return special_points(
                self.engine, self.problem, segment, self.stepper, self.control.bare
            )
        change = sum(2 if "wave" in point.details else 1 for point in found)
        is_alone = len(found) == 1 and change == (wild.count or 0) - (calm.count or 0)
        if not is_alone and self.stepper.length > SHORT_STEP:
            raise NoConvergence("several eigenvalues cross within one step")
        steady = special_points(self.engine, self.problem, segment, self.stepper, bare=True)
        return sorted([*found, *steady], key=lambda point: segment.fraction_of(point.state))

    def _every_wave(
        self, segment: Segment, wild: Stability, calm: Stability, at_end: bool
    ) -> list[Point]:
        """Where a state is lost to the shortest waves, as a synchronous ring is to all at once."""
        if self.stepper.length > SHORT_STEP:  # longer ones, or a fold, may come just before
            raise NoConvergence("endlessly many eigenvalues cross within one step")
        steady = special_points(self.engine, self.problem, segment, self.stepper, bare=True)
        point = None if steady else self._parting(segment, {}, wild, calm, at_end)
        return [point] if point else steady

    def _parting(
        self,
        segment: Segment,
        details: dict[str, float],
        wild: Stability,
        calm: Stability,
        at_end: bool,
    ) -> Point | None:
        """Where the real eigenvalue with these details, an odd one or a wave's, passes 0."""
        grown, other = wild.spectrum, calm.spectrum
        if not (isinstance(grown, Parities | Waves) and isinstance(other, Parities | Waves)):
            return None
        normal, problem = segment.metric.covector(segment.chord), self.problem

        def solved(fraction: float) -> State:
            return NativeEngine().across(problem, segment.at(fraction), [normal])

        def growth(fraction: float) -> float:
            return ring_spectrum(problem.system, solved(fraction)).real_zero(details)

        before, after = other.real_zero(details), grown.real_zero(details)
        if not before * after < 0:
            return None
        try:
            state = solved(scipy.optimize.brentq(growth, 0, 1, xtol=_LOCATED))
        except ValueError:  # it lies within the error of one end
            state = solved(float(at_end == (abs(after) < abs(before))))
        point = inspect(problem, self.engine.correct(replace(problem, varied=()), state), normal)
        details = details | {"error": segment.end.details.get("error", 0.0)}
        return replace(
            point, kind="BP", stability=Stability(calm.count, marginal=True), details=details
        )


def _unrest(point: Point) -> float:
    return np.inf if point.stability.uncounted else point.stability.count or 0


def _broken(stability: Stability, s: complex) -> dict[str, float]:
    """The details of an eigenvalue that breaks a symmetry, or else none."""
    spectrum = stability.spectrum
    details = spectrum.details(s) if isinstance(spectrum, Parities | Waves) else {}
    return details if any(details.values()) else {}
