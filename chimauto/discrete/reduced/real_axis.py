"""What the real oscillators do in the mean fields that complex nodes have given.

Each has the speed w + c cos(angle) + s sin(angle), and is locked if w² < c² + s².
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache, reduce

import numpy as np

from chimauto.continuum.analytic import speed_kernel
from chimauto.continuum.kernel import Array
from chimauto.continuum.limit import derive
from chimauto.discrete import orbits
from chimauto.discrete.quadrature import mesh
from chimauto.discrete.reduced.analytic import Analytic
from chimauto.discrete.reduced.complex_nodes import shared_places
from chimauto.discrete.reduced.contours import Path
from chimauto.discrete.state import State
from chimauto.discrete.system import node_parameters
from chimauto.model.distributions import Distribution, Measured

_FURTHER, _ALONE = 48, 1000  # quantiles of a spread: beside the one that is exact, or with none
_BESIDE = 4  # of a further spread, on an orbit
_ON_ORBITS, _STEPS = 256, 96  # oscillators that are followed round an orbit, and in how many steps
_PROFILE = 120  # oscillators in a picture
_FAST = 1.0  # radians of half its angle in a step: an oscillator that turns so fast is not locked


class Oscillators:
    """One population's, in the user's units.

    Attributes:
        label: The first spread that is off the real axis, if there is one.
        shown: The parameter that a profile is over.
    """

    def __init__(self, system: Analytic, population: int) -> None:
        self.system, self.population = system, population
        limit, settings = derive(system.settings.model), system.settings
        self.kernel = speed_kernel(limit.oscillators[population])
        self.parameters = node_parameters(settings, population)
        self.feeds, self.places = limit.feeds[population], shared_places(settings)[population]
        self.distributions = settings.distributions(population)
        contours = system.nodes.contours[population]
        self.is_open = [c.path is not Path.REAL or len(c.nodes) > 1 for c in contours]
        self.label = next((i for i, c in enumerate(contours) if c.path is not Path.REAL), None)
        self.shown = settings.spreads[self.label or 0].parameter if settings.spreads else ""

    def _speeds(self, state: State, shared: Array, positions: Array) -> Array:
        """w, c and s as (3, oscillator, time)."""
        shared = shared * self.system.network.parts.units[:, None]
        values = self._values(state, positions).T[..., None]
        read = self.feeds @ shared[: self.feeds.shape[1]]
        return np.moveaxis(self.kernel(*shared[self.places], *read, *values), -1, 0)

    def _values(self, state: State, positions: Array) -> Array:
        found = self.parameters(*state.parameters * self.system.parameter_units, *positions.T)
        return np.broadcast_to(found, (len(positions), found.shape[-1]))

    def _sample(self, counts: Sequence[int]) -> tuple[Array, Array]:
        """Positions (oscillator, spread) and weights."""
        return _sample(tuple(self.distributions), tuple(counts))

    def _counts(self, of_label: int, further: int) -> list[int]:
        first = self.label if self.label is not None else np.argmax([*self.is_open, True])
        return [
            (of_label if i == first else further) if o else 1 for i, o in enumerate(self.is_open)
        ]

    def locked_share(self, state: State, shared: Array) -> float:
        """Of those that rest in the frame, or on an orbit have no mean speed in it."""
        if self.system.spin:
            return 0.0
        if state.clock:
            return self._over_a_period(state, shared)
        positions, weights = self._sample(
            self._counts(1 if self.label is not None else _ALONE, _FURTHER)
        )
        signs = np.array([1, -1, -1])
        if self.label is None:
            return float(
                weights @ (signs @ self._speeds(state, shared, positions)[..., 0] ** 2 < 0)
            )
        ends = (np.where(np.arange(len(self.is_open)) == self.label, x, positions) for x in (0, 1))
        start, end = (self._speeds(state, shared, each)[..., 0] for each in ends)
        # The oscillator at x is locked if square x² + 2 linear x + constant < 0.
        slope = end - start
        square, linear, constant = (signs @ x for x in (slope**2, slope * start, start**2))
        square, distribution = np.abs(square), self.distributions[self.label]
        root = -linear - np.copysign(np.sqrt((linear**2 - square * constant).clip(0)), linear)
        with np.errstate(all="ignore"):
            edges = np.clip(np.nan_to_num([root / square, constant / root]), *distribution.ends)
            shares = np.abs(np.diff(distribution.cdf(edges), axis=0)[0])
        shares *= linear**2 > square * constant
        return float(weights @ np.where(slope.any(axis=0), shares, constant < 0))

    def _over_a_period(self, state: State, shared: Array) -> float:
        """u = (cos, sin) of half the angle obeys u' = A u, with 2A = [[-s, c - w], [c + w, s]].

        An oscillator is locked if the map over a period has a trace above 2 and no whole turn.
        """
        positions, weights = self._sample(self._counts(_ON_ORBITS, _BESIDE))
        shares = orbits.time_weights(state)
        starts = np.unique(np.linspace(0, len(shares), _STEPS, endpoint=False).astype(int))
        steps = np.add.reduceat(shares, starts)
        means = np.add.reduceat(shared * shares, starts, axis=1) / steps
        period = state.period / self.system.units.rate
        w, c, s = self._speeds(state, means, positions) * steps * period / 2
        rate = np.sqrt(c**2 + s**2 - w**2 + np.finfo(float).tiny + 0j)
        # exp(A) is cosh(rate) (1 + A tanh(rate) / rate), and only its direction matters.
        matrices = np.array([[-s, c - w], [c + w, s]]) * (np.tanh(rate) / rate).real
        matrices = matrices.transpose(3, 2, 0, 1) + np.eye(2)
        total, turned, last = np.eye(2), np.zeros(len(weights)), 1 + 0j
        for matrix in matrices:
            total = matrix @ total
            total /= np.abs(total).max(axis=(1, 2), keepdims=True)
            turned += np.angle((now := total[:, 0, 0] + 1j * total[:, 1, 0]) * np.conj(last))
            last = now
        is_held = np.trace(total, axis1=1, axis2=2) > 2 * np.sqrt(np.abs(np.linalg.det(total)))
        is_slow = (np.abs(turned) < np.pi) & (np.abs(rate.imag).max(axis=1) < _FAST)
        return float(weights @ (is_held & is_slow))

    def profile(self, state: State, shared: Array) -> Array:
        """At a fixed point (3, oscillator): a spread parameter, the mean frequency, and |a|."""
        spreads, shown = self.system.settings.spreads, self.shown
        counts = [_PROFILE if spread.parameter == shown else 1 for spread in spreads]
        positions, weights = self._sample(counts)
        labels = np.zeros(1)
        if shown:
            labels = self._values(state, positions)[:, self.parameters.labels.index(shown)]
        order = np.argsort(labels, kind="stable")
        levels = (np.arange(_PROFILE) + 0.5) / _PROFILE
        chosen = order[np.searchsorted(np.cumsum(weights[order])[:-1], levels)]
        slip, a = self.settled(state, shared, positions[chosen])
        return np.array([labels[chosen], shared[0, 0] * self.system.units.rate + slip, np.abs(a)])

    def settled(self, state: State, shared: Array, positions: Array) -> tuple[Array, Array]:
        """The mean speed in the frame, and a, in the first instant's fields if those stayed."""
        w, c, s = self._speeds(state, shared[:, :1], positions)[..., 0]
        excess = w**2 - c**2 - s**2
        slip = np.sign(w) * np.sqrt(excess.clip(0))
        divisor = w + slip + 1j * np.sqrt((-excess).clip(0))
        return slip, -(c + 1j * s) / np.where(divisor, divisor, 1)


@lru_cache(maxsize=32)
def _sample(
    distributions: tuple[Distribution, ...], counts: tuple[int, ...]
) -> tuple[Array, Array]:
    rules = [_quantiles(*pair) for pair in zip(distributions, counts, strict=True)]
    weights = reduce(np.multiply.outer, (each for _, each in rules), np.ones(1)).ravel()
    return mesh([nodes for nodes, _ in rules]), weights


def _quantiles(distribution: Distribution, count: int) -> tuple[Array, Array]:
    if isinstance(distribution, Measured) and count > 1:
        return distribution.points, distribution.weights
    return distribution.quantile((np.arange(count) + 0.5) / count), np.full(count, 1 / count)
