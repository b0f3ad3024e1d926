"""The units in which a problem's states, time and parameters are all of order 1.

Everything below the public functions works in them, so no threshold depends on a user's own. They
are powers of two, which makes the conversion exact.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from chimauto.continuum.kernel import Array, Kernel
from chimauto.continuum.oscillator import Continuum, Oscillator
from chimauto.continuum.rescaled import rescaled

# A unit is a power of its base, rounded towards 1, so a problem in sensible units keeps them and
# similar runs share one executable. Steps adapt to a parameter, and only tolerances feel the time.
_STATE_BASE, _RATE_BASE, _PARAMETER_BASE = 4, 16, 32
_SAMPLES = 12
_ZERO_RATE = 1e-10  # of the fastest eigenvalue: a slower one is a conserved quantity's rounding
_NEAR_ZERO = 0.03  # of its unit: an `initial` value so small says nothing of the equations' slopes
MOVES = np.append(
    0, 2.0 ** np.arange(-100, 101, 2)
)  # of a parameter, in search of one that matters
_MATTERS = 0.3  # a change in a rate, over that which a unit change in the states makes


@dataclass(frozen=True, eq=False)
class Units:
    """A user's value is the library's times its unit, and a user's time is ours over `rate`.

    Attributes:
        oscillators: Of the coordinates of each population's oscillator.
        fields: Of the mean fields of all populations.
        parameters: Of the run's free parameters.
    """

    oscillators: tuple[Array, ...]
    fields: Array
    rate: float = 1.0
    parameters: Array = field(default_factory=lambda: np.ones(0))

    @classmethod
    def given(cls, limit: Continuum, parameters: Array) -> Units:
        """The user's own."""
        coordinates = tuple(np.ones(oscillator.size) for oscillator in limit.oscillators)
        return cls(coordinates, np.ones(max(0, limit.shared_size - 1)), 1.0, parameters)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Units) and self._values == other._values

    def __hash__(self) -> int:
        return hash(self._values)

    @property
    def _values(self) -> tuple[float, ...]:
        return (*np.concatenate(self.oscillators), *self.fields, self.rate, *self.parameters)

    @property
    def coordinates(self) -> Array:
        """A plain system's."""
        return self.oscillators[0]

    @property
    def shared(self) -> Array:
        """Of Omega and the fields. A plain system has none of these."""
        return np.append([self.rate] * bool(self.fields.size), self.fields)

    def read_by(self, limit: Continuum, population: int) -> Array:
        """Of a kernel's shared inputs. Each is one shared unknown, or a mean of like ones."""
        return np.max(self.shared * (limit.feeds[population] != 0), axis=1, initial=0)

    def of_oscillator(self, limit: Continuum, population: int) -> Oscillator:
        """A population's oscillator in these units."""
        given, own = limit.oscillators[population], self.oscillators[population]
        read, fields = self.read_by(limit, population), self.shared[limit.rows[population]]

        def scaled(kernel: Kernel, units: Array) -> Kernel:
            outputs = np.concatenate([units * self.rate, fields, [self.rate]])
            return rescaled(kernel, np.append(units, read), outputs)

        coordinates = tuple(
            replace(c, initial=c.initial / unit or float(c.is_radius))
            for c, unit in zip(given.chart.coordinates, own.tolist(), strict=True)
        )
        return Oscillator(
            replace(given.chart, coordinates=coordinates),
            given.fields,
            scaled(given.kernel, own),
            given.reduced and scaled(given.reduced, np.ones(2)),
            given.weighings,
        )


class Survey:
    """A limit's kernels, in a user's units, at typical states and these parameter `values`.

    Args:
        sizes: For each population, the natural size of each state, by name.

    Attributes:
        rates: For each population, how fast each coordinate moves, or 0 if that is not known.
    """

    def __init__(
        self, limit: Continuum, sizes: Sequence[Mapping[str, float]], values: Array
    ) -> None:
        self.limit, self.values, random = limit, values, np.random.default_rng(0)

        def of_each(function: Callable[[int], Array]) -> list[Array]:
            found = {kind: function(members[0]) for kind, members in limit.kinds.items()}
            return [found[oscillator] for oscillator in limit.oscillators]

        def coordinates(population: int) -> Array:
            chart = limit.oscillators[population].chart
            given = [1.0 if c.is_angle else sizes[population][c.state] for c in chart.coordinates]
            if chart.plane and chart.plane.radius:
                given[1] = chart.plane.radius
            return _rounded(given, _STATE_BASE)

        def fields(population: int) -> Array:
            oscillator, points = (
                limit.oscillators[population],
                self.draw(random, _SAMPLES, 0.3, population),
            )
            outputs = np.abs(oscillator.kernel(*points.T))
            return _rounded(_typical(outputs[:, oscillator.size : -1]), _STATE_BASE)

        self.units = replace(
            Units.given(limit, np.ones(0)), oscillators=tuple(of_each(coordinates))
        )
        self.units = replace(self.units, fields=np.concatenate(of_each(fields)))
        # Close to `initial`, since an exponential can make the rates quite different elsewhere.
        self.points = of_each(lambda population: self.draw(random, _SAMPLES, 0.01, population))
        self.rates, telling = zip(*map(self._rates, range(len(sizes))), strict=True)
        rates = np.concatenate(telling)
        rate = np.exp(np.log(rates[rates > 0]).mean()) if rates.any() else 1.0
        self.units = replace(self.units, rate=float(_rounded(rate, _RATE_BASE)))

    def _rates(self, population: int) -> tuple[Array, Array]:
        """Each coordinate's, and those that set the unit of time."""
        oscillator, units = self.limit.oscillators[population], self.units.oscillators[population]
        n, read = oscillator.size, self.units.read_by(self.limit, population)
        jacobian = oscillator.kernel.linearise(*self.points[population].T)[1][:, :n]
        by_input = np.abs(jacobian)
        by_fields = by_input[..., n + 1 : n + len(read)] @ read[1:]
        pull, own = (_typical(x) / units for x in (by_fields, by_input[..., :n] @ units))
        # A chimera moves at the pace of the coupling, however fast its oscillators turn or relax.
        rates = np.where(pull > 0, pull, own)
        if pull.any():
            return rates, rates
        # In mixed coordinates, slopes can be far larger than any true rate.
        scaled = np.nan_to_num(jacobian[..., :n] * units / units[:, None], posinf=0, neginf=0)
        moduli = _typical(np.sort(np.abs(np.linalg.eigvals(scaled))))
        return rates, moduli * (moduli > _ZERO_RATE * moduli.max()) if moduli.any() else rates

    def draw(
        self, random: np.random.Generator, count: int, jitter: float, population: int = 0
    ) -> Array:
        """Inputs (point, input), with the coordinates within a relative `jitter` of typical."""
        coordinates = self.limit.oscillators[population].chart.coordinates
        units, read = self.units.oscillators[population], self.units.read_by(self.limit, population)
        initial = np.array([c.initial for c in coordinates])
        is_typical = np.abs(initial) > _NEAR_ZERO * units
        states = np.where(is_typical, initial, np.copysign(units / 2, initial))
        states = states * random.uniform(1 - jitter, 1 + jitter, (count, len(units)))
        angles = [coordinate.is_angle for coordinate in coordinates]
        states[:, angles] = random.uniform(-np.pi, np.pi, (count, sum(angles)))
        shared = read * random.uniform(-0.6, 0.6, (count, len(read)))
        return np.hstack([states, shared, np.tile(self.values, (count, 1))])

    def reach(self, moved: Sequence[Array]) -> float:
        """How far a parameter must move to change the equations much, or 1 if it never does.

        `moved` has, for each population, the model's parameters (move, parameter) after each of
        the MOVES of that one.
        """
        change = np.max(list(map(self._change, range(len(moved)), moved)), axis=0)
        if not change.any():
            return 1.0
        # Inside a sine or a sigmoid, it may never do more than a little.
        return float(MOVES[np.argmax(change >= _MATTERS * min(1, change.max()))]) / _MATTERS

    def _change(self, population: int, moved: Array) -> Array:
        """After each move: the typical change in the output that changes most, in its unit."""
        units, rates, points = self.units, self.rates[population], self.points[population].T
        states = points[: len(points) - len(self.values)]
        outputs = self.limit.oscillators[population].kernel(*states, *moved.T[..., None])
        rates = np.where(rates > 0, rates, units.rate) * units.oscillators[population]
        sizes = [*rates, *units.shared[self.limit.rows[population]], units.rate]
        with np.errstate(all="ignore"):
            changes = np.abs(outputs - outputs[0]) / sizes  # (move, point, output)
        changes = np.nan_to_num(changes[:, np.isfinite(outputs[0]).all(axis=1)], nan=np.inf)
        return np.median(changes.max(axis=2), axis=1) if changes.size else np.zeros(len(moved))


def parameter_unit(value: float, reach: float, extent: float = math.inf) -> float:
    """For a parameter that starts at `value` and stays within `extent` of zero."""
    return float(_rounded(min(max(abs(value), reach), extent), _PARAMETER_BASE))


def _typical(values: Array) -> Array:
    """The median of each column's finite values, or 0 if it has none."""
    return np.ma.median(np.ma.masked_invalid(values), axis=0).filled(0)


def _rounded(sizes: object, base: int) -> Array:
    sizes = np.asarray(sizes, dtype=float)
    return float(base) ** np.trunc(np.log(np.where(sizes > 0, sizes, 1)) / np.log(base))
