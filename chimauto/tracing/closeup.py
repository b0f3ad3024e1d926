"""Special points as zeros along the cubic of a step.

At a branch point, or where an eigenvalue is multiple, the usual defining systems are singular.
But the cubic between two solutions a distance h apart errs by about h⁴/384, so for h = 1e-3 it
is the branch itself, to rounding, and the zero of a test function on it is as accurate as a
fold. On a longer step the same zero says where to put those two solutions.
"""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from chimauto.discrete import conditions, validity
from chimauto.discrete.branching import BRANCHING
from chimauto.discrete.condensed import Condensed
from chimauto.discrete.equations import Linearisation
from chimauto.discrete.parting import hidden_determinants
from chimauto.discrete.state import State
from chimauto.engines.base import NoConvergence, Problem
from chimauto.stability.floquet import Exponents
from chimauto.tracing.guard import SHORT_STEP, TINY_STEP, Segment
from chimauto.tracing.motion import Tracks, stability_at
from chimauto.tracing.point import Point

COINCIDENT = 1e-7  # a distance along the branch: eigenvalues that cross within it cross together
_EXPONENT_STEP = 2e-3  # of a step: a line across so short a bracket errs by about its square
FLAT = 1e-6  # a regularity not far below which rounding keeps Newton's method from converging
LONGEST_LEAP = 0.1  # over such a stretch, whose cubic must then do: it errs by about 1e-6
_LARGEST_CURVATURE = 20.0  # a cubic errs by its length times the cube of its turn
SAME_FREQUENCY = 1e-6  # relative: two pairs that differ by less are one, but for their errors
_NEARLY_FLAT = 10 * FLAT  # a step whose two ends are this singular cannot be cut any shorter
_SHORT = 1.5 * SHORT_STEP  # a step that `around` has cut out, with room for the slivers it leaves
_RANK_LOST = 0.02  # of its size at a step's ends: a singular value below it counts as zero
_ROOT = 1e-13  # a distance along the branch: a zero on the cubic is found to about rounding
_REAL = 1e-3  # of an eigenvalue's move in a step: a lower frequency at its crossing counts as 0
_CORRECTIONS = 1000  # a point of the cubic is a solution if so many of its corrections fit a step


@dataclass(frozen=True)
class Crossing:
    """Eigenvalues that cross the axis together, at one `frequency`.

    `changes` has 1 or -1 for each, conjugates included. It is `marginal` if one of them rests on
    the axis at an end of the step.
    """

    fraction: float
    frequency: float
    changes: tuple[int, ...]
    marginal: bool = False

    @property
    def multiplicity(self) -> int:
        return len(self.changes) // (2 if self.frequency else 1)


@dataclass(frozen=True)
class Closeup:
    """Test functions along one step of a problem."""

    problem: Problem
    segment: Segment

    @property
    def is_short(self) -> bool:
        segment = self.segment
        is_flat = max(segment.start.regularity, segment.end.regularity) < _NEARLY_FLAT
        if is_flat and segment.length <= LONGEST_LEAP and self.flat_tip is not None:
            return True
        return segment.length <= _SHORT

    @cached_property
    def flat_tip(self) -> float | None:
        """Where a plain system's branch turns and its equations lose two ranks, if they do.

        Towards such a tip, as in a ring of like cells, an eigenvalue vanishes as a high power of
        the distance. No determinant need change its sign, and no solution may be found close by.
        """
        segment, varied = self.segment, self.problem.varied
        if segment.start.slopes is None or self.problem.conditions or not segment.reverses(*varied):
            return None
        turn = segment.fraction_of_reversal(*varied)
        return turn if self._loses_second_rank(turn, varied) else None

    def _loses_second_rank(self, fraction: float, varied: tuple[int, ...]) -> bool:
        """Whether the second least singular value is far smaller there than at the ends."""

        def second_least(at: float) -> float:
            linear = Linearisation(self.problem.system, self.segment.at(at), varied)
            return np.append(1, np.linalg.svd(Condensed(linear).matrix, compute_uv=False))[-2]

        return second_least(fraction) < _RANK_LOST * max(second_least(0), second_least(1))

    def around(self, fraction: float) -> list[float]:
        """Where to cut a longer step, so that a short one holds the fraction."""
        half = SHORT_STEP / 2 / self.segment.length
        return [cut for cut in (fraction - half, fraction + half) if half / 2 < cut < 1 - half / 2]

    def root(self, test: Callable[[float], float]) -> float:
        from scipy.optimize import brentq

        try:
            return brentq(test, 0.0, 1.0, xtol=_ROOT / self.segment.length, disp=False)
        except (ValueError, np.linalg.LinAlgError):
            if self.segment.length > TINY_STEP:
                raise NoConvergence("a test function does not pass through zero") from None
            return 0.5

    def branch_point(self) -> float:
        """Where det [Jacobian; chord] is zero, or that of a locked node whose copies part."""
        segment, problem = self.segment, self.problem
        heading = segment.metric.covector(segment.chord)

        def determinant(fraction: float) -> tuple[float, float]:
            linear = Linearisation(problem.system, segment.at(fraction), problem.varied)
            if members := segment.start.parted(segment.end):
                return hidden_determinants(Condensed(linear))[members]
            if segment.start.orientation == segment.end.orientation:
                flips = zip(linear.terms, segment.start.flips(segment.end), strict=True)
                terms, nodes = max(flips, key=lambda pair: pair[1].size * pair[0].group.copies)
                return np.linalg.slogdet(terms.blocks.dense()[nodes[0] if nodes.size else 0])
            condensed = Condensed(linear)
            logarithm = np.linalg.slogdet(condensed.bordered([heading]))[1]
            return condensed.orientation([heading]), logarithm

        size = determinant(0)[1]

        def test(fraction: float) -> float:
            sign, logarithm = determinant(fraction)
            return sign * np.exp(logarithm - size)

        return self.root(test)

    def pair(self, guess: complex) -> Crossing:
        """Where a network's pair of eigenvalues near `guess` crosses the axis."""

        def eigenvalue(fraction: float) -> complex:
            spectrum = stability_at(self.problem, self.segment.at(fraction)).spectrum
            if not (found := spectrum and spectrum.nearest(guess)):
                raise NoConvergence("an eigenvalue is lost on its way to the axis")
            return found

        fraction = self.root(lambda fraction: eigenvalue(fraction).real)
        return Crossing(fraction, eigenvalue(fraction).imag, (int(np.sign(guess.real)),) * 2)

    def exponent(self, first: complex, last: complex) -> tuple[float, complex, complex]:
        """Where an orbit's exponent, given at both ends, is on the axis: fraction, value, slope."""
        from scipy.optimize import brentq

        found = {0.0: first, 1.0: last}

        def growth(fraction: float) -> float:
            if fraction not in found:
                known = sorted(found)
                guess = complex(np.interp(fraction, known, [found[f] for f in known]))
                found[fraction] = self.exponent_at(self.segment.at(fraction), guess)
            return found[fraction].real

        if first.real * last.real >= 0:
            raise NoConvergence("an exponent is lost on its way to the axis")
        near = brentq(growth, 0.0, 1.0, xtol=_EXPONENT_STEP, disp=False)
        across = (f for f in found if f != near and found[f].real * found[near].real <= 0)
        other = min(across, key=lambda f: abs(f - near))
        slope = (found[other] - found[near]) / (other - near)
        move = -found[near].real / slope.real
        return near + move, found[near] + move * slope, slope

    def exponent_at(self, orbit: State, guess: complex) -> complex:
        with suppress(ValueError, np.linalg.LinAlgError):
            if (found := Exponents(self.problem.system, orbit, 1).nearest(guess)) is not None:
                return found
        raise NoConvergence("an exponent is lost on its way to the axis")

    def crossings(self, tracks: Tracks, only_pairs: bool = False) -> list[Crossing]:
        """A plain system's, in order, but for what is on the axis at a special end of the step."""
        special = np.array([[bool(self.segment.start.kind)], [bool(self.segment.end.kind)]])
        near = np.abs(tracks.values.real) * tracks.length <= COINCIDENT * abs(tracks.slopes.real)
        known = (special & (tracks.neutral | near)).any(axis=0)
        found: list[Crossing] = []
        known |= only_pairs & tracks.real.any(axis=0)
        for index in np.flatnonzero(tracks.changes * ~known).tolist():
            new = self._crossing(tracks, index)
            for place, old in enumerate(found):
                if abs(old.fraction - new.fraction) * tracks.length < COINCIDENT and np.isclose(
                    old.frequency, new.frequency, SAME_FREQUENCY, 0
                ):
                    found[place] = replace(old, changes=old.changes + new.changes)
                    break
            else:
                found.append(new)
        return sorted(found, key=lambda crossing: crossing.fraction)

    def _crossing(self, tracks: Tracks, index: int) -> Crossing:
        def eigenvalue(fraction: float) -> complex:
            values = stability_at(self.problem, self.segment.at(fraction)).watched
            return values[np.argmin(np.abs(values - tracks.at(index, fraction)))]

        def unchanged(fraction: float) -> float:
            count = stability_at(self.problem, self.segment.at(fraction)).count
            return (count == self.segment.start.stability.count) - 0.5

        # An eigenvalue that leaves the axis, or meets its conjugate, has no smooth track.
        marginal = bool(tracks.resting[:, index].any())
        collides = tracks.real[0, index] != tracks.real[1, index]
        if collides and not marginal and tracks.length > TINY_STEP:
            raise NoConvergence("an eigenvalue meets its conjugate as it crosses the axis")
        if marginal or collides:
            fraction = self.root(unchanged)
        elif np.prod(tracks.values[:, index].real) >= 0:  # an end is on the axis, to rounding
            fraction = float(np.argmax(tracks.neutral[:, index]))
        else:
            fraction = self.root(lambda fraction: eigenvalue(fraction).real)
        frequency, way = abs(eigenvalue(fraction).imag), np.ptp(tracks.values[:, index])
        is_real = tracks.real[:, index].all() or frequency < _REAL * abs(way)
        return Crossing(fraction, 0 if is_real else frequency, (tracks.changes[index],), marginal)

    def solution(self, fraction: float) -> Point:
        """The cubic's point on a short step, if it is a solution.

        Where the two ends lie on sheets that come close and do not meet, it is none. The test
        is Newton's correction with the Jacobian of an end, where that is still regular.
        """
        state = self.segment.at(fraction)
        linear = Linearisation(self.problem.system, state, self.problem.varied)
        length = self.segment.length
        is_straight = self.segment.turn < _LARGEST_CURVATURE * max(length, SHORT_STEP)
        allowed = max(length, SHORT_STEP) / _CORRECTIONS
        if not (self.is_short and is_straight and self._error(linear, fraction) < allowed):
            raise NoConvergence("the step passes from one sheet to another")
        return self.unsolved(state, fraction)

    def _error(self, linear: Linearisation, fraction: float) -> float:
        segment, problem = self.segment, self.problem
        if problem.conditions == BRANCHING:  # no Jacobian on such a curve is regular
            return validity.residual(linear) / SHORT_STEP
        condensed = (segment.end if fraction < 0.5 else segment.start).condensed
        assert condensed
        try:
            rows = conditions.evaluate(condensed, problem.conditions, (), problem.held).rows
            rows.append(segment.metric.covector(segment.chord))
            return segment.metric.norm(condensed.solve(linear.residual, rows, [0.0] * len(rows)))
        except np.linalg.LinAlgError:
            return np.inf

    def is_jordan(self, fraction: float) -> bool:
        """Whether a plain system's double zero has one eigenvector: the rank falls no further."""
        return not self._loses_second_rank(fraction, ())

    def unsolved(self, state: State, fraction: float) -> Point:
        """A point of the step, with nothing known of it but its direction."""
        tangent, end = self.segment.direction(fraction), self.segment.end
        return replace(end, state=state, tangent=tangent, details={}, tests={}, slopes=None)
