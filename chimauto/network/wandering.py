"""Measuring a ring, on which a finite chimera wanders.

Over a long run every oscillator spends some time in a head, and all mean frequencies are alike. So
slips are counted in windows of a few turns, and each window is moved round the ring to fit the
sum of the earlier ones before it is added to them.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import fft
from scipy.ndimage import uniform_filter1d

from chimauto.continuum.kernel import Array
from chimauto.model.patterns import CHIMERA, INCOHERENT, SYNCHRONOUS, TWISTED
from chimauto.network.angles import wrapped
from chimauto.network.classify import Verdict
from chimauto.network.observer import Observer
from chimauto.network.roster import Roster

PLACES = 256  # at most, at which the local order parameter is kept at every sample
# A window ends when this share of the oscillators has slipped so many turns. A shorter one misses
# the slow slips next to an edge, and in a longer one the edge itself moves.
_SLIPPING, _TURNS = 0.04, 6
_STRAGGLERS = 0.05  # the share of an incoherent ring that may be too slow to be seen slipping
_CONTRAST = 0.4  # in the local locked share, between a chimera's arcs
_COHERENT = 0.98  # a local order parameter that no head has all along it
_UNEVEN, _MEMORY = 0.05, 20  # the wave in neighbours' likeness that shows arcs, over so many looks
_OVERDUE = 4  # times the longest window: one that lasts so long shows that the slipping has ended
_CHANCE = 3  # times 1 / sqrt(N): a weaker wave in exp(i angle) is no frame to lock to


def nearby(values: Array, least: int = 7) -> Array:
    """Means along the last axis over a fiftieth of the ring, or over `least` oscillators."""
    count = values.shape[-1]
    return uniform_filter1d(values, min(max(least, count // 50) | 1, count), mode="wrap")


@dataclass(frozen=True, eq=False)
class Profile:
    """One ring, as it lay in the last window.

    Attributes:
        frequency, locked: At each place, the mean angular speed and the share of the time locked.
        speed: That of the locked oscillators.
        track: (window, 2), the end of each window and how far the pattern had moved by then.
        count: The heads of a chimera, or the twists of a twisted state.
    """

    frequency: Array
    locked: Array
    speed: float
    track: Array
    kind: str
    count: int = 0
    doubt: str = ""


class _Windows:
    """One population's. Slips are against the strongest wave in exp(i angle)."""

    def __init__(self, time: float, angles: Array) -> None:
        self.sums = np.zeros((2, len(angles)))  # the angle gained, and the time spent locked
        self.turned = self.moved = 0.0
        self.durations: list[float] = []
        self.track: list[tuple[float, float]] = []
        # Neighbours are alike in the coherent arcs, so this wave says where those are.
        unevenness = np.abs(fft.rfft(np.cos(angles - np.roll(angles, 1))))
        self.arcs = 1 + int(unevenness[1:].argmax()) if len(angles) > 1 else 1
        self.arc_wave = np.exp(2j * np.pi * self.arcs * np.arange(len(angles)) / len(angles))
        self.place, self.unevenness = 0j, 0.0
        self._open(time, angles)

    def _open(self, time: float, angles: Array) -> None:
        modes, count = fft.fft(np.exp(1j * angles)), len(angles)
        strongest = np.abs(modes).argmax()
        self.wave = np.exp(-2j * np.pi * strongest * np.arange(count) / count)
        self.since, self.first, self.last = time, angles, angles
        self.frame, self.strengths = np.angle(modes[strongest]), [abs(modes[strongest])]
        self.low, self.high = angles - self.frame, angles - self.frame

    def look(self, time: float, angles: Array, waves: Array) -> None:
        mode = waves[0] @ self.wave + 1j * (waves[1] @ self.wave)
        expected = self.frame + np.median((angles - self.last)[:: 1 + len(angles) // PLACES])
        self.frame, self.last = expected + wrapped(np.angle(mode) - expected), angles
        self.strengths.append(abs(mode))
        place = np.sum(waves * np.roll(waves, 1, axis=1), axis=0) @ self.arc_wave / len(angles)
        self.moved += np.angle(place * np.conj(self.place)) / self.arcs
        self.place, self.unevenness = (
            place,
            self.unevenness + (abs(place) - self.unevenness) / _MEMORY,
        )
        np.minimum(self.low, angles - self.frame, out=self.low)
        np.maximum(self.high, angles - self.frame, out=self.high)
        if np.mean(self.high - self.low > 2 * np.pi * _TURNS) > _SLIPPING:
            self._close(time)
            self._open(time, angles)

    @property
    def held(self) -> Array:
        """Which oscillators have not slipped in the open window."""
        chance = min(len(self.last) / 2, _CHANCE * len(self.last) ** 0.5)
        return (self.high - self.low < np.pi) & (np.mean(self.strengths) > chance)

    def _close(self, time: float) -> None:
        gains, held, count = self.last - self.first, self.held, len(self.last)
        self.durations.append(duration := time - self.since)
        self.turned += np.median(gains[held]) if held.any() else np.nan
        old, new = (fft.rfft(each) for each in (self.sums[1], held))
        shift = fft.irfft(new * old.conj(), count).argmax() if self.track else 0
        heads = max(1, np.abs(old[1:]).argmax() + 1) if self.track and count > 1 else 1
        shift = round((shift + count / heads / 2) % (count / heads) - count / heads / 2)
        self.sums = np.roll(self.sums, shift, axis=1) + np.array([gains, held * duration])
        self.track.append((time, self.moved))

    def profile(self, time: float) -> Profile:
        longest, doubt = max(self.durations, default=0.0), ""
        if not longest and np.mean(self.high - self.low > np.pi) > 0:
            doubt = f"few oscillators have slipped {_TURNS} times"
        elif longest and time - self.since > _OVERDUE * longest:
            doubt = f"the slipping died away after time {self.since:.6g}"
        if not longest or time - self.since > longest:
            self._close(time)
        total = sum(self.durations) or np.nan
        (frequency, locked), speed = self.sums / total, self.turned / total
        kind, count = self._kind(locked)
        if kind == CHIMERA and np.abs(nearby(np.exp(1j * self.last))).min() > _COHERENT:
            doubt = "the chimera has collapsed by the end"
        elif kind == CHIMERA and np.isnan(speed):
            doubt = "at times no oscillator was locked"
        elif kind != CHIMERA and self.unevenness > max(_UNEVEN, _CHANCE / len(locked) ** 0.5):
            kind, count = CHIMERA, self.arcs
            doubt = "it has coherent arcs, but no oscillator stays locked, as when they travel"
        return Profile(frequency, locked, speed, np.array(self.track), kind, count, doubt)

    def _kind(self, locked: Array) -> tuple[str, int]:
        local = nearby(locked)
        if np.ptp(local) > _CONTRAST:
            # An arc must cross the middle third of the range, so that no ripple counts as one.
            level = np.floor(3 * (local - local.min()) / np.ptp(local)).clip(0, 2)
            sides = level[level != 1]
            return CHIMERA, int(np.sum(sides > np.roll(sides, 1)))
        if locked.mean() <= _STRAGGLERS:
            return INCOHERENT, 0
        smooth = nearby(np.exp(1j * self.last), 1)
        twists = round(np.angle(np.roll(smooth, -1) * smooth.conj()).sum() / (2 * np.pi))
        return (
            "partly locked" if locked.mean() < 1 - 1e-9 else TWISTED if twists else SYNCHRONOUS,
            twists,
        )


class RingObserver(Observer):
    """It also keeps each population's windows."""

    def restart(self) -> None:
        super().restart()
        self.windows = [_Windows(self.time, each) for each in self.roster.split(self._angles)]

    def look(self, time: float, state: Array) -> None:
        if time != self.time:
            super().look(time, state)
            split = self.roster.split
            each = zip(
                self.windows, split(self._angles), split(self._waves.swapaxes(0, 1)), strict=True
            )
            for windows, angles, waves in each:
                windows.look(time, angles, waves)

    def local_order(self) -> Array:
        """(population, place), the modulus of the mean of exp(i angle) nearby, at the last look."""
        count = min(PLACES, *self.roster.counts)
        each = self.roster.split(self._waves.swapaxes(0, 1))
        local = (nearby(w)[:, np.arange(count) * w.shape[1] // count] for w in each)
        return np.array([np.hypot(*parts) for parts in local])

    def profiles(self) -> list[Profile]:
        return [windows.profile(self.time) for windows in self.windows]


def ring_verdict(roster: Roster, profiles: list[Profile], usual: Verdict) -> Verdict:
    """The `usual` verdict says whether oscillators that do not slip have settled."""
    locked, kinds = np.zeros(roster.shape[::2], bool), {profile.kind for profile in profiles}
    for row, profile in zip(roster.split(locked), profiles, strict=True):
        row[:] = profile.locked > 0.5
    doubts = [f"{profile.doubt}; simulate longer" for profile in profiles if profile.doubt]
    if kinds <= {SYNCHRONOUS, INCOHERENT} and usual.doubt:
        doubts.append(usual.doubt)
    if doubts:
        return Verdict("undecided", locked, doubts[0])
    is_mixed = CHIMERA in kinds or (INCOHERENT in kinds and kinds & {SYNCHRONOUS, TWISTED})
    return Verdict(
        CHIMERA if is_mixed else kinds.pop() if len(kinds) == 1 else "partly locked", locked
    )
