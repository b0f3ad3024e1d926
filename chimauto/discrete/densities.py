"""The layout in which each population is noisy densities, at real or complex labels."""

from __future__ import annotations

from dataclasses import dataclass
from typing import cast

import numpy as np

from chimauto.continuum import analytic, fokker_planck
from chimauto.continuum.kernel import Kernel
from chimauto.continuum.limit import derive
from chimauto.continuum.oscillator import Oscillator
from chimauto.discrete import fourier
from chimauto.discrete.group import Kind
from chimauto.discrete.layout import Populations, spin_of
from chimauto.discrete.quadrature import gauss
from chimauto.discrete.reduced.complex_nodes import ComplexNodes, Counts, labels_of
from chimauto.discrete.reduced.contours import Contour, Path, complex_rule
from chimauto.discrete.system import System, node_parameters
from chimauto.model.definitions import Network
from chimauto.model.distributions import Distribution, Measured, Normal
from chimauto.model.roles import DRIFTING
from chimauto.model.settings import Settings

# The usual nodes. Noise rounds off the ends of an arc, so that both leave about 1e-9.
_ARC_NODES, _LINE_NODES = 12, 18
# On the real axis, for each D by which the speeds at a spread's quartiles differ: about 1e-6.
_PER_WIDTH, _FEWEST_NODES, _MOST_NODES = 8, 40, 160
_SHARING = 4  # times fewer for each of several spreads, whose product would be too many
_TYPICAL_FIELD = 0.5  # for judging a spread that acts through the mean fields
_NORMAL_REACH = 5.7  # deviations: the mass beyond is 1e-8


@dataclass(frozen=True)
class Densities(ComplexNodes):
    """A spread goes by complex nodes if the oscillators are sinusoidal, and else by real ones."""

    @classmethod
    def build(cls, settings: Settings, counts: Counts, finer: bool = False) -> Densities:
        model = cast(Network, settings.model)
        is_label = [False] * len(settings.spreads)
        is_label = is_label if analytic.obstacle(model) else labels_of(settings)

        def contour(population: int, index: int) -> Contour:
            distribution = settings.distributions(population)[index]
            own = counts[settings.roles[population] == DRIFTING]
            if settings.spreads[index].parameter not in model.felt(population):
                return _real(distribution, 1)
            count = own[index] or (_ARC_NODES if distribution.is_bounded else _LINE_NODES)
            found = complex_rule(distribution, count, finer) if is_label[index] else None
            if found and (count > 1 or (found.path is Path.POLES and len(found.nodes) == 1)):
                return found
            others = (d for i, d in enumerate(settings.distributions(population)) if own[i] != 1)
            is_alone = sum(not isinstance(other, Measured) for other in others) < 2
            count = own[index] or _usual_nodes(settings, index, is_alone)
            return _real(distribution, count * 3 // 2 if finer else count)

        spreads, populations = range(len(settings.spreads)), range(len(settings.roles))
        return cls(tuple(tuple(contour(p, index) for index in spreads) for p in populations))

    def node(
        self, oscillator: Oscillator, labels: tuple[str, ...], pins: bool, spin: float
    ) -> tuple[Kind, Kernel]:
        return Kind.DENSITY, fokker_planck.node_kernel(oscillator, labels, pins, spin)

    def spin(self, system: Populations) -> float:
        """Only a mode must not stand still, so a spread's far tails need not be outrun."""
        return spin_of(cast(System, system).with_nodes(1))


def _usual_nodes(settings: Settings, index: int, is_alone: bool) -> int:
    """On the real axis. Noise smooths over speeds that differ by D, so nodes must lie as close."""
    limit, counts = derive(settings.model), []
    for population, oscillator in enumerate(limit.oscillators):
        distribution = settings.distributions(population)[index]
        if isinstance(distribution, Measured):
            counts.append(len(distribution.points))
            continue
        positions = np.outer(
            np.eye(len(settings.spreads))[index], distribution.quantile([0.25, 0.75])
        )
        values = node_parameters(settings, population)(*settings.free.values(), *positions)
        typical = np.full(oscillator.size - 1 + len(limit.feeds[population]), _TYPICAL_FIELD)
        outputs = oscillator.kernel(fourier.grid(7)[:, None], *typical, *values.T)
        with np.errstate(all="ignore"):
            widths = np.nan_to_num(np.ptp(outputs[..., 0], axis=1).mean() / outputs[..., -1].min())
        count = np.clip(_PER_WIDTH * min(widths, _MOST_NODES), _FEWEST_NODES, _MOST_NODES)
        counts.append(int(count) // (1 if is_alone else _SHARING))
    return min(max(counts), _MOST_NODES)


def _real(distribution: Distribution, count: int) -> Contour:
    """For a normal density the trapezoid rule, which converges far faster than one in quantiles."""
    if isinstance(distribution, Normal) and count > 1:
        reach = min(_NORMAL_REACH, np.sqrt(np.pi * count / 2))
        nodes = reach * ((2 * np.arange(count) + 1) / count - 1)
        weights = distribution.pdf(nodes) / distribution.pdf(nodes).sum()
    else:
        rule = gauss([distribution], [count])
        nodes, weights = rule.axes[0], rule.weights
    return Contour(Path.REAL, nodes + 0j, weights + 0j)
