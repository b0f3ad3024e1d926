"""A continuum limit: each population's oscillator, and how the mean fields join them."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from chimauto.continuum.chart import Chart
from chimauto.continuum.kernel import Array, Kernel
from chimauto.model.coupling import Coupling


@dataclass(frozen=True, eq=False)
class Oscillator:
    """One kind of oscillator in the turning frame. Its first coordinate is its angle.

    Attributes:
        fields: What it contributes to its population's mean fields.
        kernel: From (coordinates, Omega, the fields that it reads, parameters) to (rates,
            contributions, diffusion). Locked oscillators and drifting curves both obey it.
        weighings: On a ring its fields are local, and each is weighted by a kernel over a number.
        reduced: Its Ott/Antonsen form, if it has one.
    """

    chart: Chart
    fields: tuple[str, ...]
    kernel: Kernel
    reduced: Kernel | None = None
    weighings: tuple[tuple[Coupling, float], ...] = ()

    @property
    def size(self) -> int:
        return len(self.chart.coordinates)


@dataclass(frozen=True, eq=False)
class Continuum:
    """The shared unknowns are Omega and then each population's mean fields.

    A plain system is one oscillator that shares nothing.

    Attributes:
        oscillators: One for each population. Like populations have the same.
        feeds: For each population (input, shared unknown): what its kernel reads.
        symmetric: Whether turning every oscillator changes nothing. If not, no frame makes a
            locked population stand still, and its states are periodic.
        half_turn: If half a turn is a symmetry even so, the signs it gives the shared unknowns.
        domain: For a plain system, outputs that are positive where its state is meaningful.
        speed: That of a plain system's frame, if it has one, in the user's units.
        is_forced: Whether a plain system's last coordinate is a forcing's phase.
    """

    oscillators: tuple[Oscillator, ...]
    feeds: tuple[Array, ...]
    symmetric: bool = True
    half_turn: tuple[int, ...] = ()
    domain: Kernel | None = None
    speed: Kernel | None = None
    is_forced: bool = False

    @property
    def shared_size(self) -> int:
        return self.feeds[0].shape[1]

    @property
    def is_network(self) -> bool:
        return self.shared_size > 0

    @cached_property
    def rows(self) -> list[Array]:
        """Where each population's mean fields are among the shared unknowns."""
        ends = np.cumsum([1, *(len(oscillator.fields) for oscillator in self.oscillators)])
        return list(map(np.arange, ends[:-1], ends[1:]))

    @cached_property
    def kinds(self) -> dict[Oscillator, list[int]]:
        """The populations that each oscillator makes up."""
        found: dict[Oscillator, list[int]] = {}
        for population, oscillator in enumerate(self.oscillators):
            found.setdefault(oscillator, []).append(population)
        return found

    @property
    def chart(self) -> Chart:
        """A plain system's, as are `size` and `kernel`."""
        return self._alone.chart

    @property
    def size(self) -> int:
        return self._alone.size

    @property
    def kernel(self) -> Kernel:
        return self._alone.kernel

    @property
    def _alone(self) -> Oscillator:
        assert not self.is_network
        return self.oscillators[0]
