"""A whole network's right-hand side."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from chimauto.continuum.kernel import Array
from chimauto.model.definitions import Network
from chimauto.network.build import build
from chimauto.network.connectivity import Connectivity
from chimauto.network.convolution import Convolution
from chimauto.network.equations import real_equations
from chimauto.network.kernels import aligned_zeros
from chimauto.network.roster import Roster
from chimauto.network.sampling import Oscillators
from chimauto.network.schemes import sums
from chimauto.network.source import Variant


@dataclass(frozen=True)
class Wiring:
    """The graphs within and between the populations. None is all-to-all."""

    within: Connectivity | None = None
    between: Connectivity | None = None

    def complete(self, size: int) -> Wiring:
        """All-to-all, but as graphs where these are, so that the compiled code is the same."""
        graphs = (self.within, self.between)
        return Wiring(*(graph and Connectivity(np.ones((size, size)), size) for graph in graphs))


class VectorField:
    """The rates of states that are laid out as (population, coordinate, oscillator)."""

    def __init__(
        self, model: Network, roster: Roster, oscillators: Oscillators, wiring: Wiring
    ) -> None:
        equations, self.roster, self.wiring = real_equations(model), roster, wiring
        self.is_ring = bool(model.kernels)
        self._local = (
            Convolution(model, roster.counts, oscillators.shared) if self.is_ring else wiring.within
        )
        variant = Variant(oscillators.spread_indices, bool(self._local), bool(wiring.between))
        values = oscillators.spread
        if oscillators.clocks is not None:
            variant = replace(variant, clocked=roster.own_rows)
            values = np.concatenate([values, oscillators.clocks[:, None]], axis=1)
        self._stages = build(equations, variant)
        shape = (len(roster), len(equations.contributions), max(roster.counts))
        self._parts = aligned_zeros(*shape)
        self._within, self._between = (
            np.empty(shape if graph else (0, 0, 0)) for graph in (self._local, wiring.between)
        )
        self._means = np.zeros((3, *shape[:2]))
        self._inputs = (
            roster.blocks, roster.held, roster.totals, oscillators.shared, values,
            self._parts, *self._means, self._within, self._between,
        )  # fmt: skip

    def rates(self, states: Iterable[Array], felt: Array) -> Iterator[Array]:
        """Those that each of `states` would have in the mean fields of another, `felt`."""
        rows, trial = aligned_zeros(2, *felt.shape), aligned_zeros(*felt.shape)
        scheme = (rows, trial, np.arange(2), *sums([{0: 1.0}]))
        rows[0] = felt
        self.stages(*scheme)
        self._stages(*scheme, 0, 1, *self._inputs)  # the last stage has cleared the means
        means = self._means.copy()
        for state in states:
            rows[0] = state
            self._stages(*scheme, 0, 1, *self._inputs)
            self._means[:] = means
            self._stages(*scheme, 1, 2, *self._inputs)
            yield rows[1].copy()

    def stages(
        self, rows: Array, trial: Array, targets: Array, picks: Array, weights: Array
    ) -> None:
        """For each k, set `trial` to the sum of weights[k] times rows[picks[k]], and put its rates
        in rows[targets[k + 1]]."""
        scheme, count = (rows, trial, targets, picks, weights), len(targets)
        if not (self._local or self.wiring.between):
            self._stages(*scheme, 0, count, *self._inputs)
            return
        for stage in range(count):
            if stage and self._local:
                self._local.average_within(self._parts, self._within)
            if stage and self.wiring.between:
                self.wiring.between.average_between(self._parts, self._between)
            self._stages(*scheme, stage, stage + 1, *self._inputs)
