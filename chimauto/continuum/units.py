"""The units in which a problem's states, time and parameters are all of order 1.

Everything below the public functions works in them, so no threshold depends on a user's own. They
are powers of two, which makes the conversion exact.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from chimauto.continuum.chart import Chart
from chimauto.continuum.kernel import Array, Kernel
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
        coordinates: Of one oscillator, or of a plain system.
        fields: Of each mean field.
        parameters: Of the run's free parameters.
    """

    coordinates: Array
    fields: Array
    rate: float = 1.0
    parameters: Array = field(default_factory=lambda: np.ones(0))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Units) and self._values == other._values

    def __hash__(self) -> int:
        return hash(self._values)

    @property
    def _values(self) -> tuple[float, ...]:
        return (*self.coordinates, *self.fields, self.rate, *self.parameters)

    @property
    def shared(self) -> Array:
        """Of Omega and both populations' fields. A plain system has none of these."""
        return np.concatenate([[self.rate] * bool(self.fields.size), self.fields, self.fields])

    def of_kernel(self, kernel: Kernel, coordinates: Array | None = None) -> Kernel:
        """A node's kernel in these units, if its `coordinates` are not the oscillator's own."""
        own = self.coordinates if coordinates is None else coordinates
        outputs = np.concatenate([own * self.rate, self.fields, [self.rate]])
        return rescaled(kernel, np.append(own, self.shared), outputs)


class Survey:
    """An oscillator's kernel, in a user's units, at typical states and these parameter `values`.

    Args:
        sizes: The natural size of each state, by name.
    """

    def __init__(
        self, kernel: Kernel, chart: Chart, sizes: Mapping[str, float], values: Array
    ) -> None:
        self.kernel, self.chart, self.values = kernel, chart, values
        self.size = n = len(chart.coordinates)
        given = [1.0 if c.is_angle else sizes[c.state] for c in chart.coordinates]
        if chart.plane and chart.plane.radius:
            given[1] = chart.plane.radius
        coordinates = _rounded(given, _STATE_BASE)
        self.units = Units(coordinates, np.ones(len(kernel.outputs) - n - 1))
        random = np.random.default_rng(0)
        fields = _typical(np.abs(kernel(*self.draw(random, _SAMPLES, 0.3).T))[:, n:-1])
        self.units = Units(coordinates, _rounded(fields, _STATE_BASE))

        # Close to `initial`, since an exponential can make the rates quite different elsewhere.
        self.points = self.draw(random, _SAMPLES, 0.01)
        jacobian = kernel.linearise(*self.points.T)[1][:, :n]
        by_input = np.abs(jacobian)
        by_fields = by_input[..., n + 1 : n + len(self.units.shared)] @ self.units.shared[1:]
        pull, own = (
            _typical(x) / coordinates for x in (by_fields, by_input[..., :n] @ coordinates)
        )
        # A chimera moves at the pace of the coupling, however fast its oscillators turn or relax.
        self.rates = np.where(pull > 0, pull, own)
        rates = self.rates
        if not pull.any():  # in mixed coordinates, slopes can be far larger than any true rate
            scaled = np.nan_to_num(
                jacobian[..., :n] * coordinates / coordinates[:, None], posinf=0, neginf=0
            )
            moduli = _typical(np.sort(np.abs(np.linalg.eigvals(scaled))))
            rates = moduli * (moduli > _ZERO_RATE * moduli.max()) if moduli.any() else rates
        rate = np.exp(np.log(rates[rates > 0]).mean()) if rates.any() else 1.0
        self.units = replace(self.units, rate=float(_rounded(rate, _RATE_BASE)))

    def draw(self, random: np.random.Generator, count: int, jitter: float) -> Array:
        """Inputs (point, input), with the coordinates within a relative `jitter` of typical."""
        units, initial = self.units, np.array([c.initial for c in self.chart.coordinates])
        is_typical = np.abs(initial) > _NEAR_ZERO * units.coordinates
        states = np.where(is_typical, initial, np.copysign(units.coordinates / 2, initial))
        states = states * random.uniform(1 - jitter, 1 + jitter, (count, self.size))
        angles = [coordinate.is_angle for coordinate in self.chart.coordinates]
        states[:, angles] = random.uniform(-np.pi, np.pi, (count, sum(angles)))
        shared = units.shared * random.uniform(-0.6, 0.6, (count, len(units.shared)))
        return np.hstack([states, shared, np.tile(self.values, (count, 1))])

    def reach(self, *moved: Array) -> float:
        """How far a parameter must move to change the equations much, or 1 if it never does.

        `moved` are the model's parameters (move, parameter) after each of the MOVES of that one,
        in each population.
        """
        states = self.points.T[: len(self.points.T) - len(self.values)]
        outputs = self.kernel(*states, *np.stack(moved).T[..., None])  # (move, side, point, output)
        outputs = outputs.transpose(0, 2, 1, 3)
        rates = np.where(self.rates > 0, self.rates, self.units.rate) * self.units.coordinates
        with np.errstate(all="ignore"):
            changes = np.abs(outputs - outputs[0]) / [*rates, *self.units.fields, self.units.rate]
        changes = np.nan_to_num(changes[:, np.isfinite(outputs[0]).all(axis=(1, 2))], nan=np.inf)
        change = np.median(changes.max(axis=(2, 3)), axis=1) if changes.size else np.zeros(1)
        if not change.any():
            return 1.0
        # Inside a sine or a sigmoid, it may never do more than a little.
        return float(MOVES[np.argmax(change >= _MATTERS * min(1, change.max()))]) / _MATTERS


def parameter_unit(value: float, reach: float, extent: float = math.inf) -> float:
    """For a parameter that starts at `value` and stays within `extent` of zero."""
    return float(_rounded(min(max(abs(value), reach), extent), _PARAMETER_BASE))


def _typical(values: Array) -> Array:
    """The median of each column's finite values, or 0 if it has none."""
    return np.ma.median(np.ma.masked_invalid(values), axis=0).filled(0)


def _rounded(sizes: object, base: int) -> Array:
    sizes = np.asarray(sizes, dtype=float)
    return float(base) ** np.trunc(np.log(np.where(sizes > 0, sizes, 1)) / np.log(base))
