"""Each oscillator's parameters, drawn from the spreads."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from chimauto.continuum.kernel import Array
from chimauto.discrete.system import node_parameters
from chimauto.model.settings import Settings

SAMPLINGS = ("random", "quantile")


@dataclass(frozen=True, eq=False)
class Oscillators:
    """The parameters of all populations.

    Attributes:
        positions: (population, spread, oscillator), each oscillator's place in each spread.
        spread: The same shape, the values of the spread parameters.
        spread_indices: Which of the model's parameters those are.
        shared: (population, parameter), every parameter at the centre of the spreads.
        clocks: If a spread is unbounded, (population, oscillator): see `tails`.
    """

    positions: Array
    spread: Array
    spread_indices: tuple[int, ...]
    shared: Array
    clocks: Array | None

    @classmethod
    def at(cls, settings: Settings, positions: Array) -> Oscillators:
        names, count = list(settings.model.defaults), len(positions)
        indices = tuple(names.index(spread.parameter) for spread in settings.spreads)
        shared, spread = np.empty((count, len(names))), np.empty(positions.shape)
        for population, places in enumerate(positions):
            shared[population] = parameters_at(settings, population, np.zeros(len(indices)))
            if indices:
                spread[population] = parameters_at(settings, population, places)[list(indices)]
        is_bounded = all(each.is_bounded for each in settings.spreads)
        clocks = None if is_bounded else np.ones(positions.shape[::2])
        return cls(positions, spread, indices, shared, clocks)


def parameters_at(settings: Settings, population: int, positions: Array) -> Array:
    """(parameter, ...) from (spread, ...)."""
    kernel = node_parameters(settings, population)
    return kernel(*settings.free.values(), *positions).T if kernel.labels else np.zeros(0)


def draw(
    settings: Settings, counts: Sequence[int], sampling: str, random: np.random.Generator
) -> Array:
    """(population, 1 + spread, oscillator): fractions in (0, 1) for the spreads, then the angle.

    With "quantile" every row holds the midpoints of N equal intervals, in orders that fill
    the cube evenly. Sampling noise then falls about as 1/N, where random draws give 1/√N.
    """
    skipped = bool(settings.pattern) and sampling != "random"  # a ring's first row is the position
    rows = len(settings.spreads) + 1 + skipped
    fractions = np.full((len(counts), rows, max(counts)), 0.5)
    if sampling == "random":
        for each, count in zip(fractions, counts, strict=True):
            each[:, :count] = random.random((rows, count))
        return fractions
    # The powers of this generalised golden ratio are far from any rational relation.
    ratio = np.roots([1, *[0] * (rows - 2), -1, -1]).real.max() if rows > 1 else 1.0
    for row in range(rows):
        offset = random.random() if row else 0.0
        for count in set(counts):
            index, members = np.arange(count), np.flatnonzero(np.equal(counts, count))
            order = np.argsort((index * ratio**-row + offset) % 1) if row else index
            fractions[members[:, None], row, order] = (index + 0.5) / count
    return fractions[:, skipped:]


def place(settings: Settings, fractions: Array) -> Array:
    """The positions in the spreads that have those fractions of the oscillators below them."""
    positions = np.empty(fractions[:, :-1].shape)
    for population, row in np.ndindex(positions.shape[:2]):
        distribution = settings.distributions(population)[row]
        positions[population, row] = distribution.quantile(fractions[population, row])
    return positions
