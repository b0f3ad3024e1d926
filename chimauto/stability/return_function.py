"""The function whose zeros are the true exponents of a periodic chimera with a spread.

The monodromy matrix is the nodes' own, plus a coupling U V of low rank that varies smoothly
over the spread. In the basis of the nodes' own modes, with multipliers m_j, the function is

    det(1 - sum over j of V_j U_j / (m - m_j)),    m = exp(s period).

Next to a band that sum is a poor quadrature, and is replaced by the integral, as for a fixed point.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import compress

import numpy as np

from chimauto.continuum.kernel import Array
from chimauto.stability import roots
from chimauto.stability.bands import Band
from chimauto.stability.characteristic import may_repeat
from chimauto.stability.multipliers import TINY, Held, Monodromy

_RANK_TOLERANCE = 1e-9  # of the coupling's norm
_AMPLIFICATION = 10  # the most that the rest of the system is taken to magnify a band's coupling
_CANCELLED = 12  # how many of the largest other poles are multiplied out
_WORKSPACE = 200_000  # entries at a time: few enough to stay in the processor's cache
_LARGEST_STACK = 2_000_000  # entries of the matrices at many points that are held at once
_FIRST_WIDTH, _SPARE_WIDTH = 64, 8  # random vectors; with so many beyond the rank, none is missed
# The contour's first points. It is refined from there, so they need only miss no singularity.
_ROUND_CIRCLE = np.linspace(0, 1, 33)  # of half a turn
_ACROSS_BAND = np.linspace(-1, 1, 16)  # of its half-width
_NEAR_CIRCLE = 0.9  # the modulus of a pole that could hide between two of those
_REACH = 0.1  # of the scale: how far the function is taken to be smooth, where no band is nearer
_BESIDE, _DIP = 1e-3, 0.1  # so far from a zero, in reaches, the function is over ten times larger
_HALF_TURN = 1e-7  # of the scale: an exponent so near to half a turn is a negative multiplier's


class ReturnFunction(roots.Determinant):
    """The function at the top of this file.

    Attributes:
        bands: Of every mode, with frequencies as they are and not folded into one period's range.
        active: Those that could make an exponent grow, one of each conjugate pair.
    """

    def __init__(self, monodromy: Monodromy, floor: float) -> None:
        self.monodromy, self.period, self.floor = monodromy, monodromy.period, floor
        self.scale, self.may_repeat = monodromy.pace, may_repeat([p.group for p in monodromy.held])
        coupling = monodromy.matrix - monodromy.neutral @ (monodromy.neutral.T @ monodromy.matrix)
        spans, start = [], 0
        for block in (block for part in monodromy.held for block in part.matrices):
            spans.append(span := slice(start, start := start + len(block)))
            coupling[span, span] -= block
        inputs, outputs = _factors(coupling)
        values, vectors = zip(*(part.modes for part in monodromy.held), strict=True)
        bases = list(zip(spans, (basis for part in vectors for basis in part), strict=True))
        self.inputs = np.vstack([np.linalg.solve(basis, inputs[span]) for span, basis in bases])
        self.outputs = np.hstack([outputs[:, span] @ basis for span, basis in bases])
        self.poles = np.concatenate([part.ravel() for part in values])

        self.bands: list[Band] = []
        self.active: list[Band] = []
        self.places: list[Array] = []  # of each band's poles
        starts = np.cumsum([0, *(part.size for part in values)])
        for part, first in zip(monodromy.held, starts, strict=False):
            if part.waves:
                self._add_bands(part, first)

        # A pole next to the unit circle has a zero beside it, which is found more easily alone.
        self.others = np.delete(self.poles, np.concatenate(self.places))
        growth = np.log(np.abs(self.others).clip(TINY)) / self.period
        cut = np.sort(growth)[::-1][: _CANCELLED + 1][-1] + floor
        chosen = growth > max(cut if len(growth) > _CANCELLED else -np.inf, -1 / self.period)
        self.cancelled = self.others[chosen]
        self.unstable_poles = int(np.sum(growth[~chosen] > floor))

    def _add_bands(self, part: Held, first: int) -> None:
        """Those of a drifting group, whose poles start at `first`."""
        (places, exponents), rule = part.banded, part.group.rule
        places = first + places + part.matrices.shape[1] * np.c_[: len(rule)]
        self.poles[places] = np.exp(exponents * self.period)
        sizes = np.linalg.norm(self.inputs, axis=1) * np.linalg.norm(self.outputs, axis=0)
        strengths = _AMPLIFICATION * sizes[places].sum(axis=0) / self.period
        bands = [
            Band(rule, poles, np.eye(len(rule)), strength, fine=True)
            for poles, strength in zip(exponents.T, strengths, strict=True)
        ]
        self.bands += bands
        self.places += list(places.T)
        self.active += [band for band in bands[: part.waves] if not band.is_inert(self.floor)]

    def __call__(self, s: Array) -> Array:
        pieces = np.array_split(s, 1 + len(s) * len(self.outputs) ** 2 // _LARGEST_STACK)
        return np.concatenate([roots.Determinant.__call__(self, part) for part in pieces])

    def factors(self, s: Array) -> Array:
        return 1 - self.cancelled / np.exp(s * self.period)[:, None]

    def matrices(self, s: Array) -> Array:
        multiplier = np.exp(s * self.period)[:, None]
        responses = 1 / (multiplier - self.poles)
        turn = 2 * np.pi / self.period
        offsets = s[:, None] - [band.centre for band in self.bands]
        gaps = np.hypot(offsets.real, offsets.imag - turn * np.round(offsets.imag / turn))
        in_reach = (gaps < [band.reach for band in self.bands]).any(axis=0)
        for band, places in compress(zip(self.bands, self.places, strict=True), in_reach):
            # 1 / (m - m_j) has the poles of 1 / (m period (s - s_j)), a whole turn apart.
            nearest, reach = self._beside(band, s), round(band.reach / turn)
            for image in (nearest + 1j * turn * k for k in range(-reach, reach + 1)):
                nearness = band.nearness(image)
                if (near := np.flatnonzero(nearness)).size:
                    change = nearness[near, None] * band.correction(image[near]) / band.rule.weights
                    responses[near[:, None], places] += change / (multiplier[near] * self.period)
        rank, values = len(self.outputs), []
        for part in np.array_split(responses, 1 + len(s) * self.outputs.size // _WORKSPACE):
            loops = (part[:, None] * self.outputs).reshape(-1, len(self.poles)) @ self.inputs
            values.append(np.eye(rank) - loops.reshape(-1, rank, rank))
        return np.concatenate(values)

    def is_near(self, s: Array, bands: Sequence[Band]) -> Array:
        """Which exponents are so near to one of these bands that its quadrature is poor."""
        near = np.zeros(s.shape, bool)
        for band in bands:
            for side in (s, s.conj()):
                near |= band.nearness(self._beside(band, side)) > 0
        return near

    def _beside(self, band: Band, s: Array) -> Array:
        """The exponents with the same multipliers that are nearest to a band."""
        turn = 2 * np.pi / self.period
        return s + 1j * turn * np.round((band.centre.imag - s.imag) / turn)

    def polished(self, guesses: Array, is_hasty: bool = False) -> Array:
        """The distinct zeros that guesses lead to, rightmost first."""
        guesses, top = self._folded(guesses), np.pi / self.period
        reach = self._reach(guesses)
        found = self._folded(roots.polish(self, guesses, reach, self.scale, is_hasty))
        found, reach = found[np.isfinite(found)], reach[np.isfinite(found)]
        if found.size:  # the secant method also comes to rest after a step next to a pole
            at, beside = np.split(np.abs(self(np.append(found, found + _BESIDE * reach))), 2)
            found = found[at < _DIP * beside]
        for band in self.active:  # what lies behind a band has merged with it
            for side in (1, -1):
                offsets = self._beside(band, found.real + side * 1j * found.imag) - band.centre
                found = found[
                    (offsets.real > 0)
                    | (np.abs(offsets.imag) > band.half_width * band.is_continuous)
                ]
        found = np.where(top - found.imag < _HALF_TURN * self.scale, found.real + 1j * top, found)
        return roots.distinct(found, self.scale)

    def repeated(self, zeros: Array) -> Array:
        """The distinct ones, each as often as it is multiple."""
        zeros = roots.distinct(zeros, self.scale)
        return roots.repeated(self, zeros, self._reach(zeros))

    def _reach(self, s: Array) -> Array:
        landmarks = self._folded(np.concatenate([[], *(band.landmarks for band in self.active)]))
        smooth = _REACH * min(self.scale, np.pi / self.period)
        return np.abs(s[:, None] - landmarks).min(axis=1, initial=smooth).clip(self.floor)

    def counted(self) -> tuple[int | None, Array]:
        """How many multipliers grow, by the argument principle, and where zeros seem to be."""
        contour = roots.follow(self, self.floor, self._heights())
        if (winding := contour.zeros_less_poles) is None:
            return None, contour.guesses()
        return winding + self.unstable_poles, contour.guesses()

    def _folded(self, s: Array) -> Array:
        return s.real + 1j * np.abs(np.angle(np.exp(1j * s.imag * self.period))) / self.period

    def _heights(self) -> Array:
        """Frequencies round half the unit circle that crowd towards every singularity."""
        top = np.pi / self.period
        ends = np.geomspace(self.floor, top, 2 + round(2 * np.log10(top / self.floor)))
        parts = [ends, top - ends, top * _ROUND_CIRCLE]
        parts.append(np.angle(self.others[np.abs(self.others) > _NEAR_CIRCLE]) / self.period)
        for band in self.active:
            farthest = min(top / 2, _AMPLIFICATION * band.strength)
            parts.append(band.approaches(self.floor, farthest, per_decade=1))
            if band.is_continuous:
                parts.append(band.centre.imag + band.half_width * _ACROSS_BAND)
        return self._folded(1j * np.concatenate(parts)).imag


def _factors(matrix: Array) -> tuple[Array, Array]:
    """U and V, equal in size, whose product is the matrix: from its action on random vectors."""
    random, width = np.random.default_rng(0), _FIRST_WIDTH
    while True:
        basis = np.linalg.qr(matrix @ random.normal(size=(len(matrix), width)))[0]
        left, sizes, right = np.linalg.svd(basis.T @ matrix, full_matrices=False)
        kept = sizes > _RANK_TOLERANCE * min(1, sizes[0])
        if kept.sum() < width - _SPARE_WIDTH or width >= len(matrix):
            root = np.sqrt(sizes[kept])
            return basis @ left[:, kept] * root, root[:, None] * right[kept]
        width *= 2
