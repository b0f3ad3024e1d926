"""Who is in a network, and where each population lies in its arrays."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from chimauto.continuum.kernel import Array
from chimauto.model.definitions import Network
from chimauto.network.angles import Layout
from chimauto.network.equations import natural_sizes

BLOCK = 512  # oscillators that are worked on together


@dataclass(frozen=True, eq=False)
class Roster:
    """A state is (population, coordinate, oscillator), with room for the largest population and
    for every population's coordinates. What a population lacks stays 0, and costs no arithmetic.

    Attributes:
        counts: How many oscillators each population has.
        sizes: (population, coordinate), the natural sizes.
        are_alike: Whether all populations have the same equations.
    """

    names: tuple[str, ...]
    counts: tuple[int, ...]
    layouts: tuple[Layout, ...]
    sizes: Array
    are_alike: bool

    @classmethod
    def of(cls, model: Network, counts: Sequence[int], values: Mapping[str, float]) -> Roster:
        layouts = tuple(Layout.of(model, population) for population in range(len(counts)))
        sizes = natural_sizes(model, values)
        return cls(model.names, tuple(counts), layouts, sizes, model.is_alike)

    def __len__(self) -> int:
        return len(self.counts)

    @property
    def shape(self) -> tuple[int, int, int]:
        return len(self), self.sizes.shape[1], max(self.counts)

    @cached_property
    def kinds(self) -> list[tuple[slice, Layout]]:
        """The populations that each kind of oscillator makes up."""
        step = len(self) if self.are_alike else 1
        return [(slice(p, p + step), self.layouts[p]) for p in range(0, len(self), step)]

    @cached_property
    def held(self) -> Array:
        """(population, coordinate): which it has."""
        return np.array([np.isin(np.arange(self.shape[1]), each.rows) for each in self.layouts])

    @cached_property
    def present(self) -> Array:
        """(population, oscillator): which there are."""
        return np.arange(max(self.counts)) < self.totals[:, None]

    @property
    def filled(self) -> Array:
        """Which entries of a state are in use."""
        return self.held[:, :, None] & self.present[:, None]

    @cached_property
    def totals(self) -> Array:
        return np.array(self.counts, dtype=float)

    @property
    def is_phase(self) -> Array:
        """For each coordinate."""
        return np.any([layout.is_phase for layout in self.layouts], axis=0)

    @property
    def own_rows(self) -> tuple[int, ...]:
        """The coordinates that are each oscillator's own, and no population's shared state."""
        shared = {row for layout in self.layouts for row in layout.shared}
        return tuple(row for row in range(self.shape[1]) if row not in shared)

    @property
    def has_angle(self) -> Array:
        """For each population."""
        return np.array([bool(layout.plane) for layout in self.layouts])

    @cached_property
    def blocks(self) -> Array:
        """Rows of (population, low, high): the oscillators that are worked on together."""
        found = [
            (population, low, min(low + BLOCK, count))
            for low in range(0, max(self.counts), BLOCK)
            for population, count in enumerate(self.counts)
            if low < count
        ]
        return np.array(found, dtype=np.uint64)

    def means(self, values: Array) -> Array:
        """Of (..., population, oscillator), over the oscillators that there are."""
        return values.sum(axis=-1, where=self._where) / self.totals

    def split(self, values: Array) -> list[Array]:
        """(population, ..., oscillator) as a view for each population, without the spare room."""
        return [each[..., :count] for each, count in zip(values, self.counts, strict=True)]

    @cached_property
    def _where(self) -> Array | bool:
        return True if self.present.all() else self.present  # NumPy is far quicker with no mask
