"""Starting shapes for a ring: at each position, a local order parameter and a mean angle."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import product

import numpy as np

from chimauto.continuum.kernel import Array
from chimauto.model.patterns import CHIMERA, INCOHERENT, Pattern
from chimauto.network.initial import Bunches
from chimauto.network.roster import Roster

# A chimera's coherent share, the order in the middle of a head, and the lead of the angle there.
_IN_PHASE = (
    (0.3, 0.4, -0.3), (0.3, 0.4, 0.3), (0.5, 0.5, 0.0), (0.15, 0.3, 0.0),
    (0.3, 0.1, 0.0), (0.65, 0.6, 0.0), (0.3, 0.3, -1.2), (0.3, 0.3, 1.2),
)  # fmt: skip
_ALTERNATING = tuple(product((0.3, 0.6), (0.0,), (0.0, -0.6, 0.6)))
_GOLDEN = (5**0.5 - 1) / 2


@dataclass(frozen=True)
class RingShape:
    """A coherent arc is centred on 0. If they `alternate`, neighbouring ones are in antiphase."""

    pattern: Pattern
    share: float = 1.0
    least: float = 1.0
    lead: float = 0.0
    alternate: bool = False

    def profile(self, x: Array) -> tuple[Array, Array]:
        """The order and the angle at these positions."""
        count = self.pattern.count
        if self.pattern.kind != CHIMERA:
            return np.full(len(x), float(self.pattern.kind != INCOHERENT)), count * x
        arc = np.rint(x * count / (2 * np.pi))
        outward = np.abs(x * count / np.pi - 2 * arc)
        depth = np.sin(np.pi / 2 * np.maximum(outward - self.share, 0) / (1 - self.share))
        return 1 - (1 - self.least) * depth**0.5, self.lead * depth + np.pi * arc * self.alternate

    def bunches(self, roster: Roster) -> Bunches:
        """The same in every population."""
        found = np.zeros((2, *roster.shape[::2]))
        for own in roster.split(found.swapaxes(0, 1)):
            own[:] = self.profile(positions(own.shape[-1]))
        return Bunches(*found)


def ring_trials(pattern: Pattern) -> list[RingShape]:
    """The likeliest first. An even number of heads mostly lie between arcs in antiphase."""
    if pattern.kind != CHIMERA:
        return [RingShape(pattern)]
    opposed = [RingShape(pattern, *each, True) for each in _ALTERNATING if pattern.count % 2 == 0]
    return [*opposed, *(RingShape(pattern, *each) for each in _IN_PHASE)]


def positions(count: int) -> Array:
    """Of a ring's oscillators. The first is at -π, so that 0 is in the middle of a picture."""
    return 2 * np.pi * np.arange(count) / count - np.pi


def mixed(count: int) -> Array:
    """Fractions that fill (0, 1) evenly within any short run of neighbours."""
    return (np.arange(count) + 0.5) * _GOLDEN % 1
