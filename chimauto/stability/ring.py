"""The stability of a ring's state.

A chimera is even, so even and odd perturbations part. Let X(s, x) be the response of the
oscillators at x to their local fields, and T_n(s) the mean of X cos(n x). The modes of a
perturbation then obey m_k = sum over l of (T_|k-l| ± T_k+l) / 2 times the gain of l times m_l. Each
sign has a zero at the origin: that of turning every angle, and that of moving round the ring.

A twisted state is the same everywhere, so there each wave is on its own.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import block_diag

from chimauto.continuum.kernel import Array
from chimauto.discrete.rings.arcs import Arcs
from chimauto.discrete.rings.layout import Fields, ring_of
from chimauto.discrete.rings.members import ArcMembers
from chimauto.discrete.rings.sites import Sites
from chimauto.discrete.rings.twisted import Twisted
from chimauto.discrete.state import State
from chimauto.discrete.system import System
from chimauto.stability import responses, roots
from chimauto.stability.arcs import Arc, arcs
from chimauto.stability.assess import Spectrum, Stability, multiplicity
from chimauto.stability.modes import Modes, ode_modes
from chimauto.stability.partly import PoleSums, Share

# These are shares of the scale, the typical rate at which an oscillator slips or returns to rest.
RESOLUTION = 1e-4  # the slowest growth that counts: some times what the modes resolve
_GAP = 0.01  # within this of the origin, zeros are those of a series
_CLEAR = 0.04  # of the distance to the nearest pole: the gap where there is no edge
_FIT = np.linspace(1, 5, 9)  # gaps: where that series is fitted
_DEGREE = 5  # of that series, which leaves three of those points to spare
_GIVES = np.array([1, 0.8, 1.25])  # gaps, of which the one farthest from any zero is taken
_UNSOLVED = 0.3  # of the function over the fit: a larger value at the origin is no symmetry's zero
# The largest bend. By a symmetric end the frequency is quartic in s, so poles leave at 8 times it.
_BEND = 0.17
# Over the highest wave and an arc's length: off the real line cos(n x) then grows e^5.5.
_SWELL = 3.5
_FEWEST = {True: 64, False: 32}  # nodes on a locked arc, which must resolve the gap, and on another
# Turns of the frequency, and growing eigenvalues. More of both come of the modes that are left out.
_RIPPLES = 8
_NEGLIGIBLE = 1e-13  # of the largest residue
_WAVES = 256  # of a twisted state. Beyond these the coupling is too weak to matter.
_WORK = 2e7  # waves times unknowns³, at most
_ROUNDING = 1e-9  # of the fastest rate: a twisted state's slowest growth that counts


class Parity(PoleSums):
    """det(1 - M(s)) / s for even or odd perturbations, made constant far from the origin."""

    def __init__(
        self,
        moments: Share,
        bands: Sequence[Arc],
        damped: Array,
        scale: float,
        fields: Fields,
        sign: int,
    ) -> None:
        super().__init__([moments], bands, damped, scale, may_repeat=False)
        self.floor, self.sign = RESOLUTION * scale, sign
        self.gap = _GAP * scale if bands else min(_GAP * scale, _CLEAR * np.abs(damped).min())
        self.floor = min(self.floor, self.gap * RESOLUTION / _GAP)
        waves = np.array(fields.waves)
        self.waves, self.gains = (
            waves[waves >= (sign < 0)],
            fields.gains[waves >= (sign < 0)].ravel(),
        )

    def matrices(self, s: Array) -> Array:
        k, size = self.waves, len(self.gains)
        fields = size // len(k)
        moments = self.shares[0](s).reshape(len(s), -1, fields, fields)
        blocks = moments[:, np.abs(k[:, None] - k)] + self.sign * moments[:, k[:, None] + k]
        return np.eye(size) - blocks.swapaxes(2, 3).reshape(len(s), size, size) * (self.gains / 2)

    def factors(self, s: Array) -> Array:
        return 1 + self.scale / s[:, None]

    def __call__(self, s: Array) -> Array:
        """Over the fit, less its error at 0, so a zero is the same on both sides of the gap."""
        share = np.clip(2 - np.abs(s) / (self.gap * _FIT[-1]), 0, 1)
        return super().__call__(s) - share * self.series[0] * self.factors(s)[:, 0]

    @cached_property
    def series(self) -> Array:
        """Of the determinant in s / gap. Its first term would be 0 but for the discretisation."""
        values = np.linalg.det(self.matrices(self.gap * _FIT + 0j)).real
        return np.polynomial.polynomial.polyfit(_FIT, values, _DEGREE)

    @cached_property
    def small(self) -> Array:
        """The zeros next to the origin, less the symmetry's, as far out as the series is fitted."""
        found = np.polynomial.polynomial.polyroots(self.series[1:]) * self.gap + 0j
        return roots.distinct(found[(found.imag >= 0) & (np.abs(found) < 2 * self.gap)], self.scale)

    def nearest(self, guess: complex) -> complex | None:
        within = self.small[np.abs(self.small) < self.gap]
        found = np.append(
            within, self._outside(self._zeros(np.array([complex(guess) or self.gap])))
        )
        return complex(found[np.abs(found - guess).argmin()]) if found.size else None

    def _outside(self, zeros: Array) -> Array:
        return zeros[np.abs(zeros) > self.gap]

    def stability(self, on_fold: bool = False) -> Stability:
        series = self.series
        if (
            not abs(series[0])
            < _UNSOLVED * np.abs(series[1:] * 2.0 ** np.arange(1, _DEGREE + 1)).max()
        ):
            return Stability(None)
        # A zero that straddles the gap could be counted twice or not at all, so the gap gives way.
        gap = max(
            self.gap * _GIVES,
            key=lambda g: np.abs(np.abs(self.small) - g).min(initial=self.gap),
        )
        small = self.small[np.abs(self.small) < gap]
        contour = roots.follow(self, self.floor, self._heights(), gap)
        if (count := contour.zeros_less_poles) is None or count < 0:
            return Stability(None)
        found = self.found(contour, count)
        found = found[np.abs(found) > gap]
        if multiplicity(found[found.real > self.floor]) > count:
            return Stability(None, uncounted=True)
        if on_fold and small.size:
            small = np.delete(small, np.abs(small).argmin())
        count += multiplicity(small[small.real > self.floor])
        found = np.append(found, small)
        return Stability(count, found[found.real > self.floor], watched=found)


@dataclass(frozen=True)
class Parities(Spectrum):
    """A chimera's even and odd perturbations."""

    even: Parity
    odd: Parity

    def nearest(self, guess: complex) -> complex | None:
        return self._nearest(guess)[0]

    def details(self, s: complex) -> dict[str, float]:
        """Of an eigenvalue on the axis. An odd one moves the chimera round the ring."""
        return {"odd": float(self._nearest(s)[1])}

    def _nearest(self, guess: complex) -> tuple[complex | None, bool]:
        found = [(each.nearest(guess), each is self.odd) for each in (self.even, self.odd)]
        return min(found, key=lambda pair: np.inf if pair[0] is None else abs(pair[0] - guess))

    def real_zero(self, details: Mapping[str, float]) -> float:
        """A number that changes sign where an odd eigenvalue passes 0."""
        return float(self.odd.series[1] / self.odd.gap)

    @property
    def floor(self) -> float:
        return self.even.floor

    def is_isolated(self, s: complex) -> bool:
        return self.even.is_isolated(s)

    def is_resolved(self, s: complex) -> bool:
        return self.even.is_resolved(s) and abs(s) > 2 * self.even.gap

    def stability(self, on_fold: bool = False) -> Stability:
        function = self.even
        if (own := function.damped.real.max(initial=-np.inf)) > function.floor:
            return Stability(None, rate=float(own), uncounted=True)
        even, odd = self.even.stability(on_fold), self.odd.stability()
        if even.count is None or odd.count is None:
            grows = any(each.count or each.uncounted for each in (even, odd))
            return Stability(None, spectrum=self, uncounted=grows)
        found = np.array(sorted([*even.watched, *odd.watched], key=lambda s: -s.real), complex)
        count, growing = even.count + odd.count, found[found.real > function.floor]
        if min(count, sum(arc.order == 1 for arc in function.bands)) > _RIPPLES:
            return Stability(None, spectrum=self)
        rate = max([*found.real, own, *[0.0] * bool(function.bands)])
        rate = np.nan if count and not growing.size else rate
        floors = np.full(len(found), function.floor)
        return Stability(
            count, growing, rate, bool(function.bands), self, watched=found, floors=floors
        )


class Waves(Spectrum):
    """A twisted state's eigenvalues: those of A + B L_k C for each wave k, which -k mirrors.

    A is the nodes' own Jacobian, B that by their fields, C their contributions', and L_k the
    coupling. The shortest waves feel no coupling, and have the eigenvalues of A.
    """

    def __init__(self, layout: Twisted, fields: Fields, state: State) -> None:
        terms = layout.terms(fields, state.nodes[0])
        own, inputs = block_diag(*terms.blocks.dense()), np.vstack(list(terms.by_columns[..., 1:]))
        outputs = np.hstack(list(terms.weights[:, None, None] * terms.contribution_by_state[:, 1:]))
        count = int(np.clip(_WORK / len(own) ** 3, 16 + 4 * abs(layout.twists), _WAVES))
        coupled = layout.coupled(fields, np.arange(count))[..., :-1]
        values = np.linalg.eigvals(own + inputs @ coupled @ outputs) + 0j
        self.own, self.floor = np.linalg.eigvals(own), _ROUNDING * max(1, np.abs(values).max())
        values[0, np.abs(values[0]).argmin()] = np.nan  # that of turning every angle
        values = values.real + 1j * np.abs(values.imag) * (np.abs(values.imag) > self.floor)
        self.waves, self.values = np.nonzero(np.isfinite(values))[0], values[np.isfinite(values)]

    def nearest(self, guess: complex) -> complex | None:
        return complex(self.values[np.abs(self.values - guess).argmin()])

    def details(self, s: complex) -> dict[str, float]:
        return {"wave": float(self.waves[np.abs(self.values - s).argmin()])}

    def real_zero(self, details: Mapping[str, float]) -> float:
        """The eigenvalue of that wave which is nearest to 0. With none, that of the shortest."""
        own = self.values[self.waves == details["wave"]] if details else self.own
        nearest = own[np.abs(own).argmin()]
        return float(nearest.real) if details or abs(nearest.imag) <= self.floor else np.nan

    def is_isolated(self, s: complex) -> bool:
        return True

    def stability(self, on_fold: bool = False) -> Stability:
        values, waves = self.values, self.waves
        if on_fold:
            place = np.where(waves, np.inf, np.abs(values)).argmin()
            values, waves = np.delete(values, place), np.delete(waves, place)
        rate = float(max(values.real.max(), self.own.real.max()))
        if self.own.real.max() > self.floor:
            return Stability(None, rate=rate, spectrum=self, uncounted=True)
        grows = values.real > self.floor
        growing = np.unique(values[grows].round(12))[::-1]
        count = int(np.where(waves, 2, 1) @ grows)
        return Stability(count, growing, rate, abs(rate) <= self.floor, self)


def ring_spectrum(system: System, state: State) -> Parities | Waves:
    layout, fields = ring_of(state), Fields.of(system, state)
    if isinstance(layout, Twisted):
        return Waves(layout, fields, state)
    highest, bands, rates = max(layout.waves), [], []
    sums: list[tuple[Array, Array, Array]] = []  # positions, poles and residues
    if isinstance(layout, Sites):
        terms = layout.terms(fields, state.nodes[0])
        x = layout.x.repeat(len(terms.weights) // layout.count)
        sums.append(_damped(x, terms.weights, ode_modes(terms, 1 + layout.fields)))
        rates.append(np.average(np.abs(sums[0][1]), weights=np.abs(sums[0][2]).sum(axis=(1, 2))))
    damped = [poles for _, poles, _ in sums]
    for members in _members(layout, system, state) if isinstance(layout, Arcs) else ():
        rests = members.piece.rests
        own, others = (None, responses.at_rest(members)) if rests else responses.slipping(members)
        for arc in _arcs(members, own, highest) if own else ():
            x = members.x_at(arc.path)
            sums += [
                (x, arc.poles, arc.residues),
                (x.conj(), arc.poles.conj(), arc.residues.conj()),
            ]
            bands.append(arc)
        if others:
            sums.append(_damped(members.x, members.masses, others))
            damped.append(sums[-1][1])
        rates.append(members.masses @ np.abs((own or others).poles).min(axis=1))  # type: ignore[union-attr]
    x, poles, residues = map(np.concatenate, zip(*sums, strict=True))
    moments = (
        np.cos(np.outer(x, np.arange(2 * highest + 1)))[..., None, None] * residues[:, None, 1:, 1:]
    )
    share = Share(
        np.zeros(0, int), np.eye(layout.fields), poles, moments.reshape(len(x), -1, layout.fields)
    )
    given = share, bands, np.concatenate(damped), float(sum(rates)), fields
    return Parities(Parity(*given, sign=1), Parity(*given, sign=-1))


def _members(layout: Arcs, system: System, state: State) -> list[ArcMembers]:
    """On nodes that resolve twice the highest wave."""
    pairs = zip(layout.rests, layout.counts, strict=True)
    return layout.members(
        system, state, [max(_FEWEST[rests], 2 * n - layout.nodes) for rests, n in pairs]
    )


def _damped(x: Array, masses: Array, modes: Modes) -> tuple[Array, Array, Array]:
    residues = masses[:, None, None, None] * modes.residues
    sizes = np.abs(residues).max(axis=(2, 3))
    is_felt = (sizes > _NEGLIGIBLE * sizes.max()) | (modes.poles.real > 0)
    return (
        np.broadcast_to(x[:, None], sizes.shape)[is_felt],
        modes.poles[is_felt],
        residues[is_felt],
    )


def _arcs(members: ArcMembers, bands: Modes, highest: int) -> list[Arc]:
    length = members.high - members.low

    def mass(path: Array) -> Array:
        return length / 4 * np.cos(np.pi * path / 2)

    return list(arcs(members.s, bands, mass, (), 0, min(_BEND, _SWELL / (highest * length))))
