"""How far a partly locked state is from the continuum's, and the resolution that it needs."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from chimauto.continuum.kernel import Array
from chimauto.discrete.condensed import Condensed
from chimauto.discrete.partial.anatomy import Anatomy, has_curves, knots
from chimauto.discrete.partial.pieces import HARMONICS, NODES, Pieces
from chimauto.discrete.resolution import Adapt

TOLERANCE = 3e-9  # in Omega, the mean fields and the edges, each of order 1
APPROXIMATE = 1e-6  # a point with a larger error is marked so
LOST = 1e-3  # and with this one, the branch is the nodes' own invention
_SPARE = 10  # times less than the tolerance: what a coarser layout must do, lest it switch back


class Errors:
    """A solution's errors: the step of Newton's method that finer nodes and harmonics call for.

    The step is the shortest one, so on a branch it is the distance to the finer branch.
    """

    def __init__(self, condensed: Condensed) -> None:
        self.condensed, self.system = condensed, condensed.linear.system
        self.parts = Anatomy.of(self.system, condensed.linear.state)
        self.layout = layout = self.parts.layout
        self.has_curves = any(has_curves(self.system, piece) for piece in layout.pieces)
        self.more_nodes = replace(layout, nodes=above(NODES, layout.nodes))
        self.more_harmonics = replace(layout, harmonics=above(HARMONICS, layout.harmonics))
        self.total = self._moved(replace(self.more_harmonics, nodes=self.more_nodes.nodes))

    def _moved(self, layout: Pieces) -> float:
        return float(np.abs(self._step(layout)).max())

    @property
    def _of_harmonics(self) -> float:
        """Less what is due to an edge that has passed a corner, which any new layout mends."""
        step = self._step(self.more_harmonics)
        if self._is_stale and np.isfinite(step).all():
            step = step - self._step(self.layout)
        return float(np.abs(step).max())

    @property
    def _is_stale(self) -> bool:
        shared = self.condensed.linear.state.shared
        return self.layout.knots != knots(self.system, self.layout.rests, shared)

    def _step(self, layout: Pieces) -> Array:
        condensed, split = self.condensed, self.condensed.split
        try:
            left = replace(self.parts, layout=layout).balance(self.system)[1]
        except np.linalg.LinAlgError:
            return np.full(1, np.inf)
        matrix = condensed.matrix
        if self.layout.probe:  # it has no weight, and its own block is singular
            own = np.arange(split - self.system.groups[-1].size, split)
            matrix, split = np.delete(np.delete(matrix, own, 0), own, 1), own[0]
        return np.linalg.lstsq(matrix, np.pad(left, (split, 0)))[0][split:]

    def finer(self, adapt: Adapt) -> Pieces | None:
        """The layout to use instead, if this one is too coarse and there is a better."""
        if self.total <= TOLERANCE:
            return None
        of_nodes = self._moved(self.more_nodes) if self.has_curves else self.total
        if adapt.nodes and of_nodes > TOLERANCE / 2 and self.layout.nodes < NODES[-1]:
            return self.more_nodes
        can_grow = self.has_curves and adapt.angle and self.layout.harmonics < HARMONICS[-1]
        is_rough = can_grow and self._of_harmonics > TOLERANCE / 2
        return self.more_harmonics if is_rough else None

    def coarser(self, adapt: Adapt) -> Pieces | None:
        """One with fewer nodes that does as well, or this one if its knots or grids are stale."""
        state = self.condensed.linear.state
        angles = np.concatenate([strip.unknowns[:, 0] for strip in sum(self.parts.strips, ())])
        given = np.concatenate([state.blocks(piece.index)[:, 0] for piece in self.layout.pieces])
        if self._is_stale or not np.array_equal(angles, given):
            return self.layout
        fewer = [count for count in NODES if count < self.layout.nodes]
        if not (adapt.nodes and fewer) or self.total > TOLERANCE / _SPARE:
            return None
        layout = replace(self.layout, nodes=fewer[-1])
        return layout if self._moved(layout) < TOLERANCE / _SPARE else None

    @property
    def obstacle(self) -> str | None:
        if self.total < LOST:
            return None
        if self.has_curves and self._of_harmonics > LOST / 2:
            return (
                f"a cycle is ceasing to be a smooth graph over the angle ({self.layout.harmonics} "
                "harmonics do not hold it), as it does where rest and cycle begin to coexist"
            )
        return f"{self.layout.nodes} nodes a piece no longer hold the means over the spread"


def above(ladder: Sequence[int], count: int) -> int:
    return next((rung for rung in ladder if rung > count), count * 4 // 3)
