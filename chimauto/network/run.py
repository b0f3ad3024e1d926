"""Integrating a network and recording it."""

from __future__ import annotations

import math
import time as clock
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from chimauto.continuum.kernel import Array
from chimauto.network.classify import Verdict, classify, unless_leaving
from chimauto.network.coherence import judged
from chimauto.network.integrator import BlowUp, Integrator
from chimauto.network.noise import Noise, NoisyIntegrator
from chimauto.network.observer import Observer
from chimauto.network.vector_field import VectorField
from chimauto.network.wandering import Profile, RingObserver, ring_verdict
from chimauto.progress import status


@dataclass(frozen=True, eq=False)
class Schedule:
    """When to record, and how to get there.

    Attributes:
        times: Those of the samples, from 0 to the end.
        settled: The sample at which the transient ends and measurement begins.
        snapshots: The samples at which every oscillator is recorded. The last is one of them.
        step: The longest between kicks of noise, if one was given.
    """

    times: Array
    settled: int
    snapshots: tuple[int, ...]
    tolerance: float
    method: str
    time_limit: float
    progress: Callable[[str], None] | None = None
    step: float | None = None


@dataclass(frozen=True, eq=False)
class Recording:
    """All that is kept of a run. If it broke off, the last sample is its last good state.

    Attributes:
        order, phase: (time, population), the modulus and unwrapped argument of the order parameter.
        means: (time, population, coordinate).
        snapshots: (snapshot, population, coordinate, oscillator).
        frequencies: (population, oscillator), the mean angular speeds from time `since`.
        early_frequencies: The same, over the first half of that time.
        local_order: On a ring, (time, population, place). Each population also has its `profiles`.
    """

    times: Array
    order: Array
    phase: Array
    means: Array
    snapshot_times: Array
    snapshots: Array
    frequencies: Array
    early_frequencies: Array
    since: float
    verdict: Verdict
    steps: int
    evaluations: int
    kicks: int
    failure: str | None
    interrupted: bool
    local_order: Array
    profiles: list[Profile]


class _OutOfTime(Exception):
    pass


def run(
    field: VectorField, start: Array, schedule: Schedule, noise: Noise | None = None
) -> Recording:
    """Ctrl-C, the time limit and a blow-up all end the run with what was recorded."""
    recorder, failure, interrupted = _Recorder(field, start, schedule, noise), None, False
    try:
        with np.errstate(all="ignore"):  # a failed step shows in its error estimate
            recorder.record_all()
    except BlowUp as error:
        failure = str(error)
    except _OutOfTime:
        failure = f"the time limit of {schedule.time_limit:g} s ran out at time {recorder.now:.6g}"
    except KeyboardInterrupt:
        failure, interrupted = f"interrupted at time {recorder.now:.6g}", True
    return recorder.finish(failure, interrupted)


class _Recorder:
    def __init__(
        self, field: VectorField, start: Array, plan: Schedule, noise: Noise | None
    ) -> None:
        self.plan, self.times, count = plan, plan.times.copy(), len(plan.times)
        self.roster, end = field.roster, float(plan.times[-1])
        flow, self.noise = (field, start, end, plan.tolerance, plan.method), noise
        self.integrator = NoisyIntegrator(*flow, noise) if noise else Integrator(*flow)
        watching = RingObserver if field.is_ring else Observer
        self.observer = watching(self.roster, start) if self.roster.has_angle.any() else None
        self.local_order: list[Array] = []
        self.order, self.phase = np.full((2, count, len(start)), np.nan)
        self.means = np.empty((count, *start.shape[:2]))
        self.snapshots = np.empty((len(plan.snapshots), *start.shape))
        self.snapshot_times: list[float] = []
        self.halfway: Array | None = None
        self.early_frequencies = np.full(start.shape[::2], math.nan)
        self.samples = 0

    @property
    def now(self) -> float:
        return self.integrator.time

    def record_all(self) -> None:
        plan, integrator, observer = self.plan, self.integrator, self.observer
        deadline, report_at = clock.monotonic() + plan.time_limit, 0.0
        wanted, watch = set(plan.snapshots), observer.watch if observer else None
        middle = (plan.times[plan.settled] + plan.times[-1]) / 2
        for index, target in enumerate(plan.times.tolist()):
            while integrator.time < target:
                integrator.step(target, watch)
                if observer and integrator.time >= observer.due:
                    observer.look(integrator.time, integrator.state)
                if observer and self.halfway is None and integrator.time >= middle:
                    observer.look(integrator.time, integrator.state)
                    self.halfway = observer.slips if self.noise else observer.excursions
                    self.early_frequencies = observer.frequencies
                if (moment := clock.monotonic()) > deadline:
                    raise _OutOfTime
                if plan.progress and moment > report_at:
                    plan.progress(status(self._status(), self.now, self.integrator.end))
                    report_at = moment + 0.1
            self._sample()
            if observer and index == plan.settled:
                observer.restart()
            if index in wanted:
                self._snapshot()

    def _status(self) -> str:
        text = f"time {self.now:.5g} of {self.integrator.end:g}"
        if not self.observer:
            return text
        orders = self.observer.order[self.roster.has_angle]
        if len(orders) > 2:
            return f"{text}, order parameters {orders.min():.4f} to {orders.max():.4f}"
        return f"{text}, order parameters {' and '.join(f'{each:.4f}' for each in orders)}"

    def _sample(self) -> None:
        index, state = self.samples, self.integrator.state
        self.times[index], self.means[index] = self.now, state.sum(-1) / self.roster.totals[:, None]
        if self.observer:
            self.observer.look(self.now, state)
            self.order[index], self.phase[index] = self.observer.order, self.observer.phase
        if isinstance(self.observer, RingObserver):
            self.local_order.append(self.observer.local_order())
        self.samples += 1

    def _snapshot(self) -> None:
        self.snapshots[len(self.snapshot_times)] = self.integrator.state
        self.snapshot_times.append(self.now)

    def finish(self, failure: str | None, interrupted: bool) -> Recording:
        if not self.samples or self.times[self.samples - 1] < self.now:
            self._sample()
        if self.now not in self.snapshot_times:
            self._snapshot()
        work = self.integrator.steps, self.integrator.evaluations, self.integrator.kicks
        del self.integrator  # its stages are most of the memory
        times, order = self.times[: self.samples], self.order[: self.samples]
        observer, shape = self.observer, self.roster.shape[::2]
        since = observer.since if observer else min(self.plan.times[self.plan.settled], times[-1])
        if observer and not failure and self.noise and self.halfway is not None:
            verdict = judged(observer, order[times >= since], self.halfway, self.noise.are_alike)
        elif observer and not failure:
            window = times >= since
            verdict = classify(observer, order[window].mean(axis=0), self.halfway)
            phase = self.phase[: self.samples][window]
            verdict = unless_leaving(
                verdict, self.roster, order[window], phase, self.plan.tolerance
            )
        else:
            doubt = "the run broke off" if observer else "the oscillators have no angle"
            verdict = Verdict("undecided", np.zeros(shape, dtype=bool), doubt)
        profiles = observer.profiles() if isinstance(observer, RingObserver) else []
        if profiles and not failure and self.roster.has_angle.all():
            verdict = ring_verdict(self.roster, profiles, verdict)
        return Recording(
            times, order, self.phase[: self.samples], self.means[: self.samples],
            np.array(self.snapshot_times), self.snapshots[: len(self.snapshot_times)],
            observer.frequencies if observer else np.full(shape, math.nan), self.early_frequencies,
            float(since), verdict, *work, failure, interrupted,
            np.array(self.local_order[: self.samples]), profiles,
        )  # fmt: skip
