"""A homoclinic orbit as HomCont holds it: cut off at both ends, in its saddle's eigenspaces.

End 0 leaves the saddle and end 1 returns to it. With time reversed, end 1 is like end 0.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from chimauto.continuum.kernel import Array
from chimauto.continuum.repeats import periods, whole_turns
from chimauto.discrete.collocated import mesh
from chimauto.discrete.collocated.variations import field
from chimauto.discrete.floors import TINIEST
from chimauto.discrete.state import State
from chimauto.discrete.system import System
from chimauto.engines.auto.homcont import Split
from chimauto.engines.base import NoConvergence

ENDS = (0, 1)
_DIFFERENCE = 1e-5  # the step of a central difference, in coordinates of order 1


@dataclass(frozen=True, eq=False)
class Connection:
    """An orbit on a mesh, with the saddle as its `extra`.

    Attributes:
        split: How many of the saddle's directions attract and repel. They go by the order of the
            eigenvalues, so an orbit can be followed a little beyond where one changes sign.
            A saddle-node's central direction counts in neither.
        closeness: A factor on the distances from the saddle at which the orbit is cut off.
    """

    system: System
    state: State
    split: Split
    closeness: float = 1.0

    def moved(self, state: State) -> Connection:
        return replace(self, state=state)

    def through(self, times: Array, values: Array) -> Connection:
        """With another orbit, which has the edges of its mesh at `times`."""
        span = times[-1] - times[0]
        orbit = mesh.orbit_from((times - times[0]) / span, values, span, self.state.parameters)
        return self.moved(replace(orbit, extra=self.saddle))

    @property
    def saddle(self) -> Array:
        return self.state.extra

    @property
    def values(self) -> Array:
        """(coordinate, time)"""
        return self.state.paths[0]

    @property
    def is_central(self) -> bool:
        """Whether the equilibrium is a saddle-node, left and reached along its null vector."""
        return sum(self.split) < len(self.saddle)

    @cached_property
    def linear(self) -> tuple[Array, Array, Array]:
        """The rates at the saddle, and their derivatives by the coordinates and the parameters."""
        found = field(self.system, self.state.parameters, self.saddle)
        if not all(np.isfinite(part).all() for part in found):
            raise NoConvergence("the equations have no value at the saddle")
        return found

    @cached_property
    def eigenvalues(self) -> Array:
        """From left to right."""
        return np.sort_complex(np.linalg.eigvals(self.linear[1]))

    @cached_property
    def sizes(self) -> Array:
        """The swings by which distances from the saddle are measured."""
        swings = mesh.swings(self.state)
        return np.maximum(swings, mesh.LEAST_SWING * swings.max() + TINIEST)

    @property
    def extent(self) -> float:
        return float(self.sizes.max())

    def home(self, end: int) -> Array:
        """The saddle, with each phase as many times round as at this end."""
        offset = self.values[:, -end] - self.saddle
        return self.saddle + whole_turns(offset, periods(self.system.continuum))

    def at_home(self) -> Connection:
        """With the saddle where the orbit leaves it, as HomCont has it."""
        return self.moved(replace(self.state, extra=self.home(0)))

    def offset(self, end: int) -> Array:
        return self.values[:, -end] - self.home(end)

    def distances(self, end: int) -> Array:
        """From the saddle at each time, counted from this end inwards."""
        found = np.linalg.norm((self.values.T - self.home(end)) / self.sizes, axis=1)
        return found[::-1] if end else found

    @property
    def distance(self) -> float:
        """That of the farther end."""
        return float(max(self.distances(end)[0] for end in ENDS))

    def jacobian(self, end: int) -> Array:
        """At the saddle, in the time in which this end leaves it."""
        return self.linear[1] * (-1 if end else 1)

    def rates(self, end: int) -> tuple[float, float]:
        """The slowest at which this end can leave the saddle, and the slowest of the other side."""
        real = -self.eigenvalues.real[::-1] if end else self.eigenvalues.real
        count = self.split[end]
        return max(real[count], 0.0), max(-real[count - 1], 0.0) if count else np.inf

    def conditions(self, end: int) -> Array:
        """(condition, coordinate): orthonormal rows, to which this end's offset is normal."""
        return leftmost(self.jacobian(end).T, self.split[end])[0].T

    def eigenspace(self, end: int) -> tuple[Array, Array]:
        """Columns V that span this end's offsets, and rows W: VW projects along the other side."""
        columns = leftmost(self.jacobian(end).T, self.split[end])[1]
        rows = leftmost(self.jacobian(end), self.split[end])[1].T
        return columns, np.linalg.solve(rows @ columns, rows)

    @cached_property
    def null_vectors(self) -> tuple[Array, Array]:
        """The left and the right one, each of unit length, where an eigenvalue is 0."""
        left, _, right = np.linalg.svd(self.linear[1])
        return left[:, -1], right[-1]


def leftmost(matrix: Array, count: int) -> tuple[Array, Array]:
    """Orthonormal columns for the `count` leftmost eigenvalues' subspace, and for the rest."""
    from scipy.linalg import schur

    real = np.concatenate([[-np.inf], np.sort(np.linalg.eigvals(matrix).real), [np.inf]])
    border = real[count : count + 2].mean()
    try:
        _, vectors, found = schur(matrix, sort=lambda x, _: x < border)
    except np.linalg.LinAlgError:
        found = -1
    if found != count:
        raise NoConvergence("the saddle's attracting and repelling directions have merged")
    return vectors[:, :count], vectors[:, count:]


def bent(system: System, parameters: Array, place: Array, along: Array) -> Array:
    """(row, coordinate or parameter): the derivative of J and f_p `along` a direction."""
    step = _DIFFERENCE / np.linalg.norm(along)
    _, jacobian, by_parameters = field(
        system, parameters, place[:, None] + np.outer(along, [-step, step])
    )
    before, after = np.concatenate([jacobian, by_parameters], axis=-1)
    return (after - before) / (2 * step)
