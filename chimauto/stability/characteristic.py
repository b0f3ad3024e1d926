"""The characteristic function, whose zeros are the continuum system's true eigenvalues."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import compress

import numpy as np

from chimauto.continuum.kernel import Array
from chimauto.discrete.condensed import Condensed
from chimauto.discrete.equations import Linearisation
from chimauto.discrete.group import Group, Kind
from chimauto.discrete.terms import Terms
from chimauto.stability.bands import Band
from chimauto.stability.lumped import lumped_eigenvalues
from chimauto.stability.modes import Modes, curve_modes, ode_modes
from chimauto.stability.roots import Determinant

# Growth slower than this fraction of the `scale` is not told from rounding error.
RESOLUTION = 1e-9
_MODE_COUNTS = (8, 16, 32, 48)  # pairs of a density's modes, tried in turn
_INERT_TAIL = 3  # bands in a row that must be inert: a symmetry may silence one or two
_CLEARANCE = 2e-3  # of the scale: nearer to a band's end, the nodes misplace an eigenvalue
_CANCELLED = 12  # how many of the rightmost locked poles are multiplied out
_LEAST_PULL = 4  # of the scale: the least that a unit change in a field is taken to move Omega by
_WORKSPACE = 30_000  # pairs of a point and a pole at a time, which stay in the processor's cache


@dataclass(frozen=True)
class _PoleSum:
    """One group's part in its `rows` of the matrix: the sum of residues / (s - poles).

    Within its radius of a pole, a term falls to 0 instead of blowing up.
    """

    rows: Array
    poles: Array
    residues: Array
    radii: Array | float = 0.0

    @classmethod
    def of(cls, terms: Terms, modes: Modes, radii: Array | float = 0.0) -> _PoleSum:
        weighted = terms.weights[:, None, None, None] * modes.residues + 0j
        residues = np.ascontiguousarray(
            weighted.reshape(modes.poles.size, math.prod(weighted.shape[2:]))
        )
        return cls(terms.rows, modes.poles.ravel(), residues, radii)

    def __call__(self, s: Array) -> Array:
        chunk = max(1, _WORKSPACE // len(self.poles))
        if len(s) <= chunk:
            return self._sum(s)
        return np.concatenate([self._sum(s[i : i + chunk]) for i in range(0, len(s), chunk)])

    def _sum(self, s: Array) -> Array:
        """In real arithmetic, by 1 / (s - p) = conj(s - p) / max(|s - p|, radius)²."""
        across, along = s.real[:, None] - self.poles.real, self.poles.imag - s.imag[:, None]
        weights = across * across
        weights += along * along
        np.reciprocal(np.maximum(weights, self.radii**2, out=weights), out=weights)
        across *= weights
        along *= weights
        parts = self.residues.view(float)
        return (across @ parts).view(complex) + 1j * (along @ parts).view(complex)


class Characteristic(Determinant):
    """det M(s), where M is the shared equations' matrix with every node eliminated at a rate s.

        M(s) = -(own terms) + sum over nodes and their modes of weight residue / (s - pole)

    The integrals over drifting spreads are accurate even next to the continuous spectrum.
    The function tends to a real constant far from the origin.

    Attributes:
        scale: A chimera's slowest drift frequency. Otherwise, the pace of the coupling.
        floor: The slowest growth that counts.
        bands: Of every drifting group, the strongest of each first. The `active` ones could make
            an eigenvalue grow.
        locked_poles: For each resting group (node, mode), its blocks' eigenvalues.
        curve_poles: The eigenvalues of the drifting curves' own blocks.
    """

    def __init__(self, condensed: Condensed) -> None:
        system = condensed.linear.system
        self.size, self.has_frame = len(condensed.linear.state.shared), system.has_frame
        self.may_repeat = may_repeat(system.groups)
        self._fields = [group.rows for group in system.groups]
        self.constant = condensed.linear.corner[:, : self.size]
        linear = _with_distinct_drifting_nodes(condensed.linear)
        resting = [(terms, ode_modes(terms, self.size)) for terms in linear.resting]
        self._groups = list(resting)
        self.locked_poles = [modes.poles for _, modes in resting]
        self.sums = [_PoleSum.of(*pair) for pair in resting]
        drifting = [index for index, group in enumerate(linear.system.groups) if not group.rests]
        first = [self._modes(linear, index, _MODE_COUNTS[0]) for index in drifting]

        # A field's change moves Omega by about the pinned speed's derivative by that field.
        pulls = [
            np.abs(t.sample.by_columns[:, :, : t.group.size, 1 : self.size]).max()
            for t in linear.terms
        ]
        self._pull = sum(
            np.abs(t.by_columns[:, 0, 1 : self.size]).max() for t in linear.terms if t.group.pins
        )
        self.scale = float(max(pulls)) or 1.0
        if drifting and not linear.system.spin:
            self.scale = min(float(np.abs(banded.poles).min(axis=1).mean()) for banded, _ in first)
        self.floor = RESOLUTION * self.scale

        self.bands: list[Band] = []
        self._rows: dict[Band, Array] = {}  # of each active band
        self.curve_poles, self.rightmost_band = np.zeros(0, complex), -np.inf
        for index, modes in zip(drifting, first, strict=True):
            self._add_drifting(condensed, linear, index, *modes)
        self.active = sorted(self._rows, key=lambda band: band.order)
        self._centres = np.array([band.centre for band in self._rows], complex)
        self._reaches = np.array([band.reach for band in self._rows])
        self.poles = np.concatenate([part.poles for part in self.sums])

        # A locked pole next to the axis has a zero beside it, which is found more easily alone.
        poles = np.concatenate(
            [np.zeros(0, complex), *(each.ravel() for each in self.locked_poles)]
        )
        cut = np.sort(poles.real)[-_CANCELLED - 1] if len(poles) > _CANCELLED else -np.inf
        chosen = poles.real > max(cut + self.floor, -self.scale)
        self.cancelled = poles[chosen]
        self.unstable_poles = int(np.sum(poles[~chosen].real > self.floor))

    def _modes(self, linear: Linearisation, index: int, count: int) -> tuple[Modes, Modes | None]:
        """Those of a drifting group that form bands, and its curves' own."""
        terms = linear.terms[index]
        if terms.group.kind is Kind.POINT:
            return ode_modes(terms, self.size), None
        return curve_modes(terms, linear.instants.nodes[index], self.size, count)

    def _bands(self, terms: Terms, modes: Modes) -> Iterator[Band]:
        """A mode's strength bounds its loop: its residues by every group's fields, and by Omega."""
        sizes = np.abs(modes.residues).max(axis=0).sum(axis=1)
        by_group = np.array([sizes[:, rows].max(axis=1, initial=0) for rows in self._fields])
        strengths = np.maximum(2 * by_group.max(axis=0), by_group.sum(axis=0))
        strengths += 2 * max(self._pull, _LEAST_PULL * self.scale) * sizes[:, 0]
        flat, half = modes.residues.reshape(*modes.poles.shape, -1), len(strengths) // 2
        for n in range(half, len(strengths)):
            yield Band(
                terms.group.rule, modes.poles[:, n], flat[:, n], strengths[n], order=n - half
            )

    def _add_drifting(
        self,
        condensed: Condensed,
        linear: Linearisation,
        index: int,
        banded: Modes,
        curves: Modes | None,
    ) -> None:
        """Take in a group's modes until the last ones are inert."""
        terms = linear.terms[index]
        bands = list(self._bands(terms, banded))
        for count in _MODE_COUNTS[1:]:
            if not curves or all(band.is_inert(self.floor) for band in bands[-_INERT_TAIL:]):
                break
            banded, curves = self._modes(linear, index, count)
            bands = list(self._bands(terms, banded))
        self.bands += bands
        self._groups.append((terms, banded))
        self.rightmost_band = max(self.rightmost_band, float(banded.poles.real.max()))

        # An inert band needs no accurate integral. It is enough to keep its poles from blowing up.
        self._rows |= {band: terms.rows for band in bands if not band.is_inert(self.floor)}
        radii = [0 if band in self._rows else band.half_width / 2 for band in bands]
        total = _PoleSum.of(
            terms, banded, np.tile(np.pad(radii, (len(radii), 0)), len(banded.poles))
        )
        if curves:
            # Modes that were left out matter only through their steady effect. Restoring it
            # makes the sign at s = 0 that of the discretised Jacobian's determinant.
            own = _PoleSum.of(terms, curves)
            (part,) = (part for part in condensed.eliminated if part.index == index)
            steady = -(part.coupling @ part.response).sum(axis=0)[:, : self.size]
            missing = steady.ravel() + sum(x.residues.T @ (1 / x.poles) for x in (total, own)).real
            beyond = 2 * np.abs(banded.poles).max()
            poles = np.concatenate([total.poles, own.poles, [-beyond]])
            residues = np.vstack([total.residues, own.residues, beyond * missing])
            total = _PoleSum(
                terms.rows, poles, residues, np.pad(total.radii, (0, len(own.poles) + 1))
            )
            self.curve_poles = np.append(self.curve_poles, own.poles)
        self.sums.append(total)

    def matrices(self, s: Array) -> Array:
        matrices = np.empty((len(s), *self.constant.shape), complex)
        matrices[:] = self.constant
        for part in self.sums:
            matrices[:, part.rows] += part(s).reshape(len(s), len(part.rows), self.size)
        in_reach = (np.abs(s[:, None] - self._centres) < self._reaches).any(axis=0)
        for band, rows in compress(self._rows.items(), in_reach):
            nearness = band.nearness(s)
            if (near := np.flatnonzero(nearness)).size:
                change = nearness[near, None] * band.correction(s[near])
                matrices[near[:, None], rows] += change.reshape(len(near), len(rows), self.size)
        return matrices

    def factors(self, s: Array) -> Array:
        """They cancel poles, and make up for the frame's row, which falls as 1 / s."""
        far = s[:, None] + 2 * self.scale
        return np.hstack([(s[:, None] - self.cancelled) / far, far**self.has_frame])

    def lumped(self) -> Array:
        """Guesses at the rightmost zeros."""
        return lumped_eigenvalues(self.constant, self._groups, self.scale)

    def is_isolated(self, s: Array) -> Array:
        """Whether rates stand clear of the continuous spectrum, so that the nodes resolve them."""
        s, clear = s.real + 1j * np.abs(s.imag), np.ones(s.shape, dtype=bool)
        # Identical oscillators have no band: all that their poles stand for are true eigenvalues.
        for band in (band for band in self.bands if len(band.poles) > 1):
            gaps = np.abs(s[:, None] - band.landmarks).min(axis=1)
            clear &= (band.nearness(s) == 0) & (gaps > _CLEARANCE * self.scale)
        return clear


def may_repeat(groups: Sequence[Group]) -> bool:
    """Whether two groups have one role. Only then can a symmetry make eigenvalues multiple."""
    return len({group.rests for group in groups}) < len(groups)


def _with_distinct_drifting_nodes(linear: Linearisation) -> Linearisation:
    """At zero width a drifting group's nodes are all alike, and one does for all."""
    system, state = linear.system, linear.state
    alike = [
        not g.rests and len(g.rule) > 1 and not g.is_spread(state.parameters) for g in system.groups
    ]
    if not any(alike):
        return linear
    pairs = zip(system.with_nodes(1).rules, system.rules, alike, strict=True)
    single = replace(
        system, rules=tuple(one if is_alike else rule for one, rule, is_alike in pairs)
    )
    return Linearisation(single, state.map_nodes(lambda x, rule: x[: len(rule)], single.rules))
