"""Each oscillator's parameters, drawn from the spreads."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from chimauto.continuum.kernel import Array
from chimauto.discrete.system import node_parameters
from chimauto.model.settings import Settings

SAMPLINGS = ("random", "quantile")
# As in the paper, population 1 starts out drifting and population 2 locked.
DRIFTING, LOCKED = 0, 1


@dataclass(frozen=True, eq=False)
class Oscillators:
    """The parameters of both populations.

    Attributes:
        positions: (population, spread, oscillator), each oscillator's place in [-1, 1].
        spread: The same shape, the values of the spread parameters.
        spread_indices: Which of the model's parameters those are.
        shared: (population, parameter), every parameter at the centre of the spreads.
    """

    positions: Array
    spread: Array
    spread_indices: tuple[int, ...]
    shared: Array

    @classmethod
    def at(cls, settings: Settings, positions: Array) -> Oscillators:
        kernel, free = node_parameters(settings), settings.free.values()
        indices = tuple(kernel.labels.index(spread.parameter) for spread in settings.spreads)
        shared, spread = np.empty((2, len(kernel.labels))), np.empty(positions.shape)
        for population in range(2) if kernel.labels else ():
            side = float(population == DRIFTING)
            shared[population] = kernel(*free, *np.zeros(len(indices)), side)
            if indices:
                spread[population] = kernel(*free, *positions[population], side).T[list(indices)]
        return cls(positions, spread, indices, shared)

    @property
    def size(self) -> int:
        return self.positions.shape[-1]


def draw(settings: Settings, size: int, sampling: str, random: np.random.Generator) -> Array:
    """(population, 1 + spread, oscillator): fractions in (0, 1) for the spreads, then the angle.

    With "quantile" every row holds the midpoints of `size` equal intervals, in orders that fill
    the cube evenly. Sampling noise then falls about as 1/N, where random draws give 1/√N.
    """
    rows = len(settings.spreads) + 1
    if sampling == "random":
        return random.random((2, rows, size))
    # The powers of this generalised golden ratio are far from any rational relation.
    ratio = np.roots([1, *[0] * (rows - 2), -1, -1]).real.max() if rows > 1 else 1.0
    index, fractions = np.arange(size), np.empty((2, rows, size))
    for row in range(rows):
        order = np.argsort((index * ratio**-row + random.random()) % 1) if row else index
        fractions[:, row, order] = (index + 0.5) / size
    return fractions


def place(settings: Settings, fractions: Array) -> Array:
    """The positions in the spreads that have those fractions of the oscillators below them."""
    positions = np.empty((2, len(settings.spreads), fractions.shape[-1]))
    for population, row in np.ndindex(positions.shape[:2]):
        distribution = settings.spreads[row].of(drifting=population == DRIFTING)
        positions[population, row] = distribution.quantile(fractions[population, row])
    return positions
