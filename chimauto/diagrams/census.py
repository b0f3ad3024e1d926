"""A plain system's equilibria on a lattice over a diagram, found with no continuation.

Its stable ones start the branches on sheets that no fold joins to the others, and their number
checks every face.
"""

from __future__ import annotations

from dataclasses import astuple, dataclass, replace
from itertools import product

import numpy as np

from chimauto.continuum.kernel import Array
from chimauto.diagrams.track import SAME_STATE, Plane
from chimauto.diagrams.transect import Level, Line
from chimauto.discrete.state import State
from chimauto.discrete.system import System
from chimauto.discrete.validity import SMALLEST_MARGIN
from chimauto.engines.base import Deadline

_SIDE = 40  # sites each way, for a system of up to four coordinates
_TRIES = 6  # random guesses at each site. What one finds spreads to the others.
_MOST_ROOTS = 24  # at one site, the most stable first
_ITERATIONS = 40
_CONVERGED = 1e-9  # the last correction, relative to the state or to 1
_NEUTRAL = 1e-9  # a growth rate below this share of the Jacobian is rounding
_SECTIONS = 16  # into which a line is cut, and then each part in which the count changes
_DIPS, _ZOOMS = 60, 12  # how many near misses are looked into, and how often the view is halved
_FEW_COORDINATES, _LEAST_SIDE = 4, 8  # with more coordinates the lattice thins, down to this side
_OFF_CENTRE = 0.4871  # of a site's cell: off the round values, where a model may be degenerate
_DECADES = (-1, 1.3)  # a random guess is from a tenth to twenty times the states' unit
_FROM_START = 0.3  # the share of sites that also try the start's own state
_STENCIL = 5  # places each way: the next view, half as wide, reaches to the best one's neighbours
_NUDGES = (0.01, 0.3)  # in the states' units: the nearest and the farthest guess beside a root
_CORNERS = 4  # the sites round a place
_LEVEL = 1e-6  # relative: growth rates that differ by less are equal, and make no dip


@dataclass(frozen=True)
class Roots:
    """At `places` (site, axis): `coordinates` (site, root, coordinate) and growth `rates`.

    Both are padded with NaN.
    """

    places: Array
    coordinates: Array
    rates: Array

    @property
    def counts(self) -> Array:
        return np.sum(self.rates <= 0, axis=1)

    def joined(self, more: Roots, order: Array | slice = slice(None)) -> Roots:
        return Roots(
            *(_stacked(a, b)[order] for a, b in zip(astuple(self), astuple(more), strict=True))
        )


class Census:
    """`roots` holds the lattice, row by row, and then the sites that `look_closer` adds."""

    def __init__(self, system: System, plane: Plane, start: State, deadline: Deadline) -> None:
        self.system, self.plane, self.start, self.deadline = system, plane, start, deadline
        self.size = size = start.plain.size
        self.side = side = int(np.clip(_SIDE * _FEW_COORDINATES / size, _LEAST_SIDE, _SIDE))
        axis = (np.arange(side) + _OFF_CENTRE) / side
        places = np.array([(x, y) for y in axis for x in axis])
        random = np.random.default_rng(0)
        guesses = random.normal(size=(side**2, _TRIES, size))
        guesses *= 10 ** random.uniform(*_DECADES, (side**2, _TRIES, 1))
        guesses[:, ::3] = np.abs(guesses[:, ::3])  # many models mean positive states only
        guesses[:, 1::3] += start.plain[0]
        from_start = random.random((side**2, 1)) < _FROM_START
        guesses[:, -1] = np.where(from_start, start.plain[0], guesses[:, -1])
        settling = random.random((side**2, _TRIES)) < 0.5
        self.roots = self._solve(places, guesses, settling)
        self._spread(np.ones(side**2, dtype=bool))

    def take_in(self, states: list[State]) -> None:
        """Add the sheets of states that were found in other ways."""
        guesses = np.full((self.side**2, _TRIES, self.size), np.nan)
        for number, state in enumerate(states):
            site = np.abs(self.roots.places - self.plane.place(state)).sum(axis=1).argmin()
            guesses[site, number % _TRIES] = state.plain[0]
        self._spread(self._add(guesses))

    def look_closer(self) -> None:
        """Add a site wherever a growth rate changes sign between those of the lattice.

        A small loop of bifurcations shows there as a dip in the rate's size, which is descended.
        """
        places, coordinates, rates = self._dips()
        stencil = np.array([*product(np.linspace(-1, 1, _STENCIL), repeat=2)]) / self.side
        for zoom in range(_ZOOMS if len(places) else 0):
            around = (places[:, None] + stencil / 2**zoom).clip(0, 1)
            guesses = np.repeat(coordinates, len(stencil), axis=0)[:, None]
            near = self._solve(around.reshape(-1, 2), guesses)
            depths = near.rates[:, 0].reshape(len(places), -1) * np.sign(rates)[:, None]
            best = np.nan_to_num(depths, nan=np.inf).argmin(axis=1)
            best += len(stencil) * np.arange(len(places))
            places, coordinates = near.places[best], near.coordinates[best, 0]
        # A loop of folds has a second stable state inside, a little to the side of the first.
        nudges = np.random.default_rng(0).normal(size=(len(places), _TRIES, self.size))
        nudges *= np.append(0, np.geomspace(*_NUDGES, _TRIES - 1))[:, None]
        self.roots = self.roots.joined(self.at(places, coordinates[:, None] + nudges))

    def at(self, places: Array, guesses: Array | None = None) -> Roots:
        """The roots at any places, from those at the nearest sites."""
        gaps = np.abs(places[:, None] - self.roots.places).max(axis=-1)
        nearest = self.roots.coordinates[gaps.argsort(axis=1)[:, :_CORNERS]]
        known = nearest.reshape(len(places), _CORNERS * nearest.shape[2], self.size)
        return self._solve(places, known if guesses is None else np.hstack([known, guesses]))

    def tally(self, line: Line, fineness: float) -> list[Level]:
        """The counts along a short line. Where two places differ, more are put between them."""
        along = np.linspace(*line.span, _SECTIONS + 1)
        roots = self.at(line.place(along))
        while True:
            changes = np.flatnonzero(np.diff(counts := roots.counts))
            wide = changes[np.diff(along)[changes] > fineness]
            if not len(wide) or len(changes) > _SECTIONS:
                break
            more = np.linspace(along[wide], along[wide + 1], _SECTIONS + 1)[1:-1].T.ravel()
            guesses = np.hstack([roots.coordinates[wide], roots.coordinates[wide + 1]])
            found = self._solve(line.place(more), np.repeat(guesses, _SECTIONS - 1, axis=0))
            along = np.append(along, more)
            along, roots = np.sort(along), roots.joined(found, np.argsort(along))
        cuts = [along[0], *(along[changes] + along[changes + 1]) / 2, along[-1]]
        return [*zip(cuts[:-1], cuts[1:], counts[[*changes, -1]].tolist(), strict=True)]

    def stable_states(self, places: Array) -> list[State]:
        roots = self.at(places)
        parameters = self._parameters(places)
        return [
            replace(
                self.start.with_plain(roots.coordinates[site, [root]]), parameters=parameters[site]
            )
            for site, root in np.argwhere(roots.rates <= 0)
        ]

    def _around(self, values: Array, steps: list[tuple[int, int]]) -> list[Array]:
        """The values at each site's neighbour, for each step; NaN beyond the lattice."""
        side, rest = self.side, values.shape[1:]
        grid = np.full((side + 2, side + 2, *rest), np.nan)
        grid[1:-1, 1:-1] = values.reshape(side, side, *rest)
        shifted = (grid[1 + i : side + 1 + i, 1 + j : side + 1 + j] for i, j in steps)
        return [each.reshape(values.shape) for each in shifted]

    def _spread(self, changed: Array) -> None:
        """Let sites try their neighbours' roots, until none finds a new one."""
        for _ in range(2 * self.side):
            if not changed.any():
                return
            fresh = np.where(changed[:, None, None], self.roots.coordinates, np.nan)
            changed = self._add(np.hstack(self._around(fresh, [(0, 1), (0, -1), (1, 0), (-1, 0)])))

    def _add(self, guesses: Array) -> Array:
        """Which sites gain a root from these guesses."""
        old = self.roots
        new = self._solve(old.places, guesses)
        self.roots = self._distinct(
            old.places,
            np.hstack([old.coordinates, new.coordinates]),
            np.hstack([old.rates, new.rates]),
        )
        return np.isfinite(self.roots.rates).sum(axis=1) > np.isfinite(old.rates).sum(axis=1)

    def _dips(self) -> tuple[Array, Array, Array]:
        """The roots whose growth rate is nearer to zero than on their sheet all round."""
        roots, steps = self.roots, [(i, j) for i, j in product((-1, 0, 1), repeat=2) if i or j]
        marks, ratios = self._marks(roots.coordinates), []
        for others, rates in zip(
            *(self._around(v, steps) for v in (marks, roots.rates)), strict=True
        ):
            gaps = np.abs(marks[:, :, None] - others[:, None]).max(axis=-1)
            nearest = np.nan_to_num(gaps, nan=np.inf).argmin(axis=-1)
            with np.errstate(all="ignore"):
                ratios.append(np.take_along_axis(rates, nearest, axis=1) / roots.rates)
        every = np.nan_to_num(ratios, nan=1.0)
        depth = np.where(every.min(axis=0) > 1 - _LEVEL, every.max(axis=0), 0)
        deepest = np.argsort(-depth, axis=None)[: min(_DIPS, np.sum(depth > 1 + _LEVEL))]
        sites, which = np.unravel_index(deepest, depth.shape)
        return roots.places[sites], roots.coordinates[sites, which], roots.rates[sites, which]

    def _marks(self, coordinates: Array) -> Array:
        return self.plane.marks(coordinates[..., None, :])

    def _parameters(self, places: Array) -> Array:
        parameters, box = np.tile(self.start.parameters, (len(places), 1)), self.plane.box
        parameters[:, list(self.plane.varied)] = box[:, 0] + places * np.ptp(box, axis=1)
        return parameters

    def _solve(self, places: Array, guesses: Array, settling: Array | None = None) -> Roots:
        """Newton's method from every guess (site, guess, coordinate) that is not NaN."""
        self.deadline.check()
        chosen = np.isfinite(guesses).all(axis=-1)
        values = self.system.groups[0].settings(*self._parameters(places).T)
        coordinates, rates = np.full(guesses.shape, np.nan), np.full(chosen.shape, np.nan)
        is_settling = np.zeros(chosen.sum()) if settling is None else settling[chosen]
        with np.errstate(all="ignore"):
            at_guesses = values[np.nonzero(chosen)[0]]
            coordinates[chosen] = found = self._newton(guesses[chosen], at_guesses, is_settling)
            rates[chosen] = self._rates(found, at_guesses)
        return self._distinct(places, coordinates, rates)

    def _linearised(self, coordinates: Array, values: Array) -> tuple[Array, Array]:
        rates, jacobian = self.system.continuum.kernel.linearise(*coordinates.T, *values.T)
        return rates[:, : self.size], jacobian[:, : self.size, : self.size]

    def _newton(self, guesses: Array, values: Array, settling: Array) -> Array:
        """Steps solve (J - I/dt) step = -f.

        For a `settling` guess dt starts short and doubles, which is implicit Euler and favours
        stable roots. For the others it is infinite.
        """
        points, roots, live = guesses.copy(), guesses * np.nan, np.arange(len(guesses))
        for done in range(_ITERATIONS):
            rates, jacobian = self._linearised(points[live], values[live])
            damping = settling[live] * np.abs(jacobian).max(axis=(1, 2), initial=0) * 2.0**-done
            matrix = jacobian - damping[:, None, None] * np.eye(self.size)
            regular = np.isfinite(np.linalg.slogdet(matrix)[1] + rates.sum(axis=1))
            live = live[regular]
            steps = np.linalg.solve(matrix[regular], rates[regular, :, None])[..., 0]
            sizes = np.max(np.abs(steps) / (1 + np.abs(points[live])), axis=1)
            points[live] -= steps / np.maximum(1, sizes)[:, None]
            roots[live[sizes < _CONVERGED]] = points[live[sizes < _CONVERGED]]
            if not len(live := live[sizes >= _CONVERGED]):
                break
        return roots

    def _rates(self, roots: Array, values: Array) -> Array:
        """The largest real part at each root that is isolated and within the domain."""
        jacobian = self._linearised(roots, values)[1]
        valid = np.isfinite(jacobian.sum(axis=(1, 2)) + roots.sum(axis=1))
        if domain := self.system.continuum.domain:
            valid &= domain(*roots.T, *values.T).min(axis=-1) > SMALLEST_MARGIN
        eigenvalues = np.linalg.eigvals(jacobian[valid])
        floor = _NEUTRAL * np.abs(jacobian[valid]).max(axis=(1, 2), initial=0)
        rates, growth = np.full(len(roots), np.nan), eigenvalues.real.max(axis=1)
        growth[np.abs(growth) < floor] = 0
        rates[valid] = np.where(np.abs(eigenvalues).min(axis=1) > floor, growth, np.nan)
        return rates

    def _distinct(self, places: Array, coordinates: Array, rates: Array) -> Roots:
        """Each root once, the most stable first."""
        marks, rates, sites = self._marks(coordinates), rates.copy(), np.arange(len(places))
        kept: list[tuple[Array, Array]] = []
        while not kept or (len(kept) < _MOST_ROOTS and np.isfinite(rates).any()):
            best = np.nan_to_num(rates, nan=np.inf).argmin(axis=1)
            rate = rates[sites, best]
            kept.append((coordinates[sites, best] + 0 * rate[:, None], rate))
            is_same = np.abs(marks - marks[sites, best][:, None]).max(axis=-1) < SAME_STATE
            rates[is_same & ((rates <= 0) == (rate <= 0)[:, None])] = np.nan
        return Roots(places, *(np.stack(part, axis=1) for part in zip(*kept, strict=True)))


def _stacked(first: Array, second: Array) -> Array:
    """Two arrays (site, root, ...) as one."""
    shape = (len(first) + len(second), max(first.shape[1], second.shape[1]), *first.shape[2:])
    both = np.full(shape, np.nan)
    both[: len(first), : first.shape[1]], both[len(first) :, : second.shape[1]] = first, second
    return both
