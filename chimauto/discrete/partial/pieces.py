"""The layout of partly locked populations: pieces of the spread, between edges.

An edge is the label at which an oscillator's rest state folds. It is a shared unknown, after the
mean fields, and has a node of its own. Means go as the square root of the distance to an edge, so
a piece's nodes are Gauss's in s, where label = middle + half * sin(pi s / 2).
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import pairwise

import numpy as np
from scipy import special

from chimauto.continuum import sliding
from chimauto.continuum.densities import density_of
from chimauto.continuum.kernel import Array, Kernel
from chimauto.continuum.sliding import Sliding
from chimauto.discrete.group import Group, Kind
from chimauto.discrete.layout import Parts, Populations
from chimauto.discrete.partial.cycle import cycle_kernel, cycle_units
from chimauto.discrete.quadrature import Quadrature

NODES = (12, 16, 24, 32, 48, 64, 96)
HARMONICS = (7, 11, 15, 23, 31, 47, 63)

End = tuple[int, int]  # of a spread: a population, and 0 for its lowest label or 1 for its highest


@dataclass(frozen=True)
class Piece:
    """The group at `index`, which is all or part of one `stretch` from an edge or end to the next.

    Each of its `borders` is a shared unknown, or None where it has a `fixed` label.
    """

    index: int
    population: int
    rests: bool
    borders: tuple[int | None, int | None]
    fixed: tuple[float, float]
    stretch: int

    def span(self, shared: Array) -> tuple[float, float]:
        low, high = self.borders
        first, last = self.fixed
        return first if low is None else shared[low], last if high is None else shared[high]


@dataclass(frozen=True)
class Pieces:
    """The groups are every piece, then every edge, then any probe.

    Attributes:
        rests: For each population, whether each stretch is locked, from the lowest label up.
        frame: The population whose mean of sin(angle) is held at 0.
        nodes: In each piece.
        harmonics: Of each cycle's curve.
        probe: An end of a spread that has a resting node of no weight. That node folds just as an
            edge passes the end, so the engines find such points as they do any fold.
        knots: The stretch and label of each corner of a density at which a stretch is cut.
    """

    rests: tuple[tuple[bool, ...], ...]
    frame: int
    nodes: int = NODES[0]
    harmonics: int = HARMONICS[0]
    probe: End | None = None
    knots: tuple[tuple[int, float], ...] = ()

    @cached_property
    def pieces(self) -> tuple[Piece, ...]:
        """Edges are counted back from the end of the shared unknowns."""
        found: list[Piece] = []
        edge, stretch = -self.edges, 0
        for population, rests in enumerate(self.rests):
            inner = list(range(edge, edge := edge + len(rests) - 1))
            for is_locked, low, high in zip(rests, [None, *inner], [*inner, None], strict=True):
                knots = [label for its, label in self.knots if its == stretch]
                borders = pairwise([low, *[None] * len(knots), high])
                for pair in zip(borders, pairwise([-1.0, *knots, 1.0]), strict=True):
                    found.append(Piece(len(found), population, is_locked, *pair, stretch))
                stretch += 1
        return tuple(found)

    @property
    def edges(self) -> int:
        return sum(len(rests) - 1 for rests in self.rests)

    @property
    def ends(self) -> list[End]:
        return [(population, side) for population in range(len(self.rests)) for side in (0, 1)]

    def of(self, population: int) -> list[Piece]:
        return [piece for piece in self.pieces if piece.population == population]

    def at(self, end: End) -> Piece:
        return self.of(end[0])[-end[1]]

    def edge_group(self, border: int) -> int:
        return len(self.pieces) + self.edges + border

    def parts(self, system: Populations) -> Parts:
        size = system.continuum.shared_size + self.edges
        each = [_Population(system, self, p, size) for p in range(len(self.rests))]
        groups = [each[piece.population].piece(piece) for piece in self.pieces]
        groups += [
            each[piece.population].edge(piece.borders[1])
            for piece in self.pieces
            if piece.borders[1] is not None
        ]
        if self.probe:
            groups.append(each[self.probe[0]].probe(self.probe[1]))
        own_terms = np.diag(np.arange(size) > 0) * 1.0
        units = np.append(system.units.shared, np.ones(self.edges))
        spare = tuple(entry for population in each for entry in population.kernels())
        return Parts(tuple(groups), own_terms, units, has_frame=True, routines=spare)


def spread_index(system: Populations) -> int:
    """Which of the model's parameters is spread."""
    return list(system.settings.model.defaults).index(system.settings.spreads[0].parameter)


def sliding_of(system: Populations, population: int) -> Sliding:
    oscillator = system.continuum.oscillators[population]
    formula = density_of(system.settings.distributions(population)[0]).formula
    return sliding.shared(
        Sliding(
            oscillator.kernel, oscillator.reduced, oscillator.size, spread_index(system), formula
        )
    )


class _Population:
    """Makes one population's groups."""

    def __init__(self, system: Populations, layout: Pieces, population: int, size: int) -> None:
        self.layout, self.population, self.size = layout, population, size
        self.limit, self.sliding = system.continuum, sliding_of(system, population)
        self.settings = sliding.settings(system.node_parameters(population), spread_index(system))
        self.powers = density_of(system.settings.distributions(population)[0]).powers
        self.units = system.units.oscillators[population]
        self.rows = np.append(0, self.limit.rows[population])
        self.field_units = system.units.shared[self.rows[1:]]

    def kernels(self) -> Iterator[tuple[Kernel, str, str]]:
        yield (
            self.sliding.rest,
            "resting",
            "A locked oscillator, whose label slides with the edges.",
        )
        yield self._slipping()[0], "slipping", "One that goes round, and its means over time."
        yield self.sliding.edge, "edge", "The one whose rest state folds."

    def _slipping(self) -> tuple[Kernel, Array]:
        if self.sliding.reduced:
            return self.sliding.slip, np.ones(2)
        harmonics = self.layout.harmonics
        units = cycle_units(self.units, self.field_units, harmonics)
        return cycle_kernel(self.sliding, harmonics), units

    def piece(self, piece: Piece) -> Group:
        labels = [
            x * (border is None) for x, border in zip(piece.fixed, piece.borders, strict=True)
        ]
        powers = (power * (abs(x) == 1) for power, x in zip(self.powers, labels, strict=True))
        s, weights = root_rule(self.layout.nodes, *powers)
        fixed = [*labels, self.population == self.layout.frame]
        positions = np.column_stack([fractions(s), np.tile(fixed, (len(s), 1))])
        rule = Quadrature((), (s,), positions, weights)
        kernel, units = (self.sliding.rest, self.units) if piece.rests else self._slipping()
        return self._group(kernel, rule, piece.borders, self.rows, units, piece.rests)

    def edge(self, border: int) -> Group:
        rule = Quadrature((), (np.zeros(1),), np.zeros((1, 4)), np.ones(1))
        rows, units = np.array([self.size + border]), np.append(self.units, 1)
        return self._group(self.sliding.edge, rule, (None, None), rows, units, False)

    def probe(self, side: int) -> Group:
        """Its piece has no length, and lies just within the end, where a density may blow up."""
        label = (2 * side - 1) * (1 - 1e-15)
        rule = Quadrature((), (np.zeros(1),), np.array([[0, label, label, 0]]), np.zeros(1))
        rest = self.sliding.rest
        return self._group(rest, rule, (None, None), self.rows, self.units, True)

    def _group(
        self,
        kernel: Kernel,
        rule: Quadrature,
        borders: tuple[int | None, int | None],
        rows: Array,
        units: Array,
        rests: bool,
    ) -> Group:
        feeds = np.pad(self.limit.feeds[self.population], ((0, 2), (0, self.layout.edges)))
        for row, border in zip(feeds[-2:], borders, strict=True):
            if border is not None:
                row[border] = 1
        return Group(
            self.population, Kind.POINT, kernel, self.settings, rule, feeds, rows, units, rests
        )


def fractions(s: Array) -> Array:
    """How far along its piece a node lies."""
    return np.sin(np.pi * (1 + s) / 4) ** 2


def within(s: Array, part: tuple[float, float], whole: tuple[float, float]) -> Array:
    """Nodes of one span of labels, as places s in a longer one."""
    if part == whole:
        return s
    return places(part[0] + (part[1] - part[0]) * fractions(s), whole)


def places(labels: Array, span: tuple[float, float]) -> Array:
    """The s of labels within a span."""
    return np.arcsin(np.clip(2 * (labels - span[0]) / (span[1] - span[0]) - 1, -1, 1)) * 2 / np.pi


@lru_cache(maxsize=128)
def root_rule(count: int, low: float, high: float) -> tuple[Array, Array]:
    """Nodes s, and weights for the fraction, where the density has these powers at the borders.

    A power p of the distance to a border is the power 2p + 1 of that in s. What is not whole of
    that goes into a Gauss-Jacobi rule.
    """
    b, a = (2 * p + 1 if p < -0.5 else (2 * p + 1) % 1 for p in (low, high))
    with np.errstate(invalid="ignore"):  # SciPy forms 0/0 when a + b = -1, and discards it
        s, weights = special.roots_jacobi(count, a, b)
    return s, weights / ((1 - s) ** a * (1 + s) ** b) * np.cos(np.pi * s / 2) * np.pi / 4
