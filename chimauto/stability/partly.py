"""The stability of a partly locked state.

Its edges are unknowns of the stationary equations only: in time each oscillator keeps its label.
So the characteristic matrix is the integral of single oscillators' responses. Its singularities
form a T: locked oscillators fill the negative real axis up to 0, and slipping ones the imaginary
axis from 0. Zeros to the right of both are counted by the argument principle.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from chimauto.continuum.densities import density_of
from chimauto.continuum.kernel import Array
from chimauto.discrete.partial.anatomy import Members, layout_of, more_members
from chimauto.discrete.partial.pieces import Piece, fractions, places
from chimauto.discrete.partial.tails import Tailed
from chimauto.discrete.state import State
from chimauto.discrete.system import System
from chimauto.stability import responses, roots
from chimauto.stability.arcs import Arc, arcs, gentle_bend
from chimauto.stability.assess import Spectrum, Stability, multiplicity
from chimauto.stability.modes import Modes

# These are shares of the scale, the typical rate at which an oscillator slips or returns to rest.
RESOLUTION = 1e-6  # the slowest growth that counts: above what arcs resolve of a band's end
_GAP = 1e-3  # a fold's own zero is stepped round at this distance, where the nodes still resolve it
_NEAR_FIELD = np.linspace(0, 4, 33)  # the contour's first points, where zeros lie
_TOP = 1e4  # where the function is constant
_FARTHEST = 30  # coupling moves no zero so far
_FAN = np.outer(np.geomspace(1e-4, 10, 11), [1, 1 + 1j, 0.1 + 1j]).ravel()  # the last guesses
# A zero is followed no nearer to a band's end, and to 0, where the locked nodes' poles show.
_CLOSEST, _SLOWEST = 1e-3, 0.03
_SERIES_ERROR = 1e-4  # a hundred times what a band's series misses its edge by
_VANISHES = 1e-5  # of the function's size: next to 0 the arcs cannot vouch for so small a value
_DOUBTFUL = 0.1  # of its value at 0: with such an error there, no count is given
_REACH = 0.1  # how far the function is taken to be smooth, where no band's end is nearer
_ACROSS = 9  # first points of the contour across a band
_RUNG = 5.0  # between the contour's first points, as they close in on a singularity
_RESTING_NODES = 40  # next to an edge: their poles then stand for the real axis down to 1e-3
# A band's strength over its width. A weaker one has zeros only within exp(-1 / that) of its ends.
_FAINT = 0.03


@dataclass(frozen=True)
class Share:
    """Part of the matrix: the sum of residues / (s - poles), in `rows`, times `feeds`."""

    rows: Array
    feeds: Array
    poles: Array
    residues: Array

    def __call__(self, s: Array) -> Array:
        flat = self.residues.reshape(len(self.poles), -1)
        total = np.reciprocal(s[:, None] - self.poles) @ flat
        return total.reshape(len(s), *self.residues.shape[1:]) @ self.feeds


class PoleSums(roots.Determinant, Spectrum):
    """det(shares - own terms), times a factor that makes it constant far from the origin.

    Attributes:
        bands: The arcs within the shares.
        damped: The other poles.
        misses: What the arcs lack at s = 0, where the nodes' own sums are exact.
    """

    misses: Sequence[Share] = ()

    def __init__(
        self,
        shares: Sequence[Share],
        bands: Sequence[Arc],
        damped: Array,
        scale: float,
        may_repeat: bool,
    ) -> None:
        self.shares, self.bands, self.damped, self.may_repeat = shares, bands, damped, may_repeat
        self.scale, self.floor, self.size = scale, RESOLUTION * scale, shares[0].feeds.shape[1]
        self.poles = np.concatenate([share.poles for share in shares])
        self.strong = [arc for arc in bands if self._strength(arc) > _FAINT * self._width(arc)]
        self.landmarks = 1j * np.concatenate([[0], *(arc.ends for arc in self.strong)])

    def _strength(self, arc: Arc) -> float:
        """About how far it could move an eigenvalue. A change in Omega acts through the scale."""
        sizes = np.abs(arc.residues).sum(axis=(0, 1))
        return float(sizes[1:].max() + 4 * self.scale * sizes[0])

    def _width(self, arc: Arc) -> float:
        return max(float(np.ptp(arc.ends)), self.floor)

    def matrices(self, s: Array) -> Array:
        found = np.tile(-np.diag(np.arange(self.size) > 0).astype(complex), (len(s), 1, 1))
        for share in self.shares:
            found[:, share.rows] += share(s)
        return found

    def factors(self, s: Array) -> Array:
        return s[:, None] + 2 * self.scale

    def is_isolated(self, s: complex) -> bool:
        """Whether it lies outside the bands of the oscillators' own frequencies."""
        first = (arc.ends for arc in self.bands if arc.order == 1)
        return not any(min(ends) <= abs(s.imag) <= max(ends) for ends in first)

    def is_resolved(self, s: complex) -> bool:
        nearest = np.abs(s - self.landmarks).min()
        return bool(nearest > _CLOSEST * self.scale and abs(s) > _SLOWEST * self.scale)

    def nearest(self, guess: complex) -> complex | None:
        found = self._zeros(np.array([complex(guess)]))
        return complex(found[0]) if found.size else None

    def _zeros(self, guesses: Array) -> Array:
        """Left of the axis the sum holds only well short of its poles."""
        reach = np.abs(guesses[:, None] - self.landmarks).min(axis=1, initial=_REACH * self.scale)
        found = roots.polish(self, guesses, np.maximum(reach, self.floor), self.scale)
        found = roots.distinct(found, self.scale)
        return found[self._is_clear(found)]

    def _is_clear(self, s: Array) -> Array:
        return np.abs(s[:, None] - self.poles).min(axis=1) > -s.real * bool(self.bands)

    def _heights(self) -> Array:
        top = _TOP * max(self.scale, np.abs(self.damped).max(initial=0))
        parts = [self._ladder(top), self.scale * _NEAR_FIELD]
        parts.append(self.damped.imag[-self.damped.real < self.scale])
        for arc in self.strong:
            steps = self._ladder(min(self.scale / 2, 10 * self._strength(arc)))
            parts += [
                np.add.outer(arc.ends, [0, *steps, *-steps]).ravel(),
                np.linspace(arc.ends[0], arc.ends[1], _ACROSS),
            ]
        return np.concatenate(parts)

    def _ladder(self, top: float) -> Array:
        return self.floor * _RUNG ** np.arange(np.emath.logn(_RUNG, max(top / self.floor, _RUNG)))

    def found(self, contour: roots.Contour, count: int) -> Array:
        """The zeros near a contour, to whose right `count` are known to lie."""
        guesses = contour.guesses()
        found = self._zeros(
            guesses[self._is_clear(guesses) & (abs(guesses) < _FARTHEST * self.scale)]
        )
        if multiplicity(found[found.real > self.floor]) < count:
            found = roots.distinct(np.append(found, self._zeros(_FAN * self.scale)), self.scale)
        return found

    def _is_in_doubt(self) -> bool:
        """Whether the arcs' error at 0, where it is known, could change the function's sign."""
        rough = self.matrices(zero := np.zeros(1, complex))
        exact = rough.copy()
        for share in self.misses:
            exact[:, share.rows] += share(zero)
        (own,), (true,) = np.linalg.det(rough), np.linalg.det(exact)
        return bool(abs(own - true) > _DOUBTFUL * abs(true))

    def stability(self, on_fold: bool = False) -> Stability:
        if self.damped.real.max(initial=-np.inf) > self.floor:
            return Stability(None, rate=float(self.damped.real.max()), uncounted=True)
        near, away = np.abs(self(np.array([self.floor, _REACH * self.scale], complex)))
        if (near < _VANISHES * away or self._is_in_doubt()) and not on_fold:
            return Stability(None, spectrum=self)
        contour = roots.follow(self, self.floor, self._heights(), _GAP * self.scale * on_fold)
        if (count := contour.zeros_less_poles) is None or count < 0:
            return Stability(None, spectrum=self)
        found = self.found(contour, count)
        found = found[np.abs(found) > _GAP * self.scale * on_fold]
        growing = found[found.real > self.floor]
        if multiplicity(growing) > count:
            return Stability(None, spectrum=self, uncounted=True)
        # Where two bands meet at 0, the error of their series alone can make so slow a pair.
        is_doubtful = (growing.imag != 0) & (np.abs(growing) < _SERIES_ERROR * self.scale)
        if self.bands and is_doubtful.any():
            return Stability(None, spectrum=self, uncounted=not is_doubtful.all())
        rate = max([*found.real, *self.damped.real, *[0.0] * bool(self.bands)])
        rate = np.nan if count and not growing.size else rate
        floors = np.full(len(found), self.floor)
        return Stability(count, growing, rate, bool(self.bands), self, watched=found, floors=floors)


def characteristic(system: System, state: State) -> PoleSums:
    if isinstance(system, Tailed):  # a light tail swells off the real axis, and a heavy one is fast
        raise np.linalg.LinAlgError("no arc holds the bands of an unbounded spread")
    layout, limit = layout_of(state), system.continuum
    shares, misses, bands, damped, rates = [], [], [], [np.zeros(0, complex)], []
    for piece in layout.pieces:
        members = Members(system, state, piece)
        if piece.rests and piece.borders != (None, None) and layout.nodes < _RESTING_NODES:
            with suppress(np.linalg.LinAlgError):
                members = more_members(system, state, piece, _RESTING_NODES)
        own, others = (
            (None, responses.at_rest(members)) if piece.rests else responses.slipping(members)
        )
        found = list(_arcs(system, state, piece, members.s, own)) if own else []
        sums = [(arc.poles, arc.residues) for arc in found]
        sums += [(poles.conj(), residues.conj()) for poles, residues in sums]
        if others:
            residues = members.masses[:, None, None, None] * others.residues
            sums.append((others.poles.ravel(), residues.reshape(-1, *residues.shape[2:])))
            damped.append(others.poles.ravel())
        first = int(piece.population != layout.frame)
        poles, residues = map(np.concatenate, zip(*sums, strict=True))
        rows = np.append(0, limit.rows[piece.population])[first:]
        shares.append(Share(rows, limit.feeds[piece.population], poles, residues[:, first:].copy()))
        if own:
            steady = np.einsum("k,kn,knrc->rc", members.masses, 1 / own.poles, own.residues)
            steady -= sum(np.tensordot(1 / arc.poles, arc.residues, 1) for arc in found)
            misses.append(Share(rows, shares[-1].feeds, np.ones(1), 2 * steady.real[None, first:]))
        bands += found
        slowest = np.abs((own or others).poles).min(axis=1)  # type: ignore[union-attr]
        rates.append(members.masses @ slowest / len(layout.rests))
    function = PoleSums(
        shares, bands, np.concatenate(damped), float(sum(rates)), len(layout.rests) > 2
    )
    function.misses = misses
    return function


def _arcs(system: System, state: State, piece: Piece, s: Array, bands: Modes) -> Iterable[Arc]:
    density = density_of(system.settings.distributions(piece.population)[0])
    low, high = piece.span(state.shared)

    def mass(path: Array) -> Array:
        slope = (high - low) * np.pi / 4 * np.cos(np.pi * path / 2)
        return slope * density(low + (high - low) * fractions(path))

    inside = np.array([corner for corner in density.corners if low < corner < high])
    corners = places(inside, (low, high))
    return arcs(s, bands, mass, corners.tolist(), min(density.powers), gentle_bend(mass))
