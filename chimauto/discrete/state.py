"""The unknowns of a discretised system, as a vector."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from chimauto.continuum.kernel import Array
from chimauto.discrete import fourier


@dataclass(frozen=True, eq=False)
class State:
    """A point, a tangent, a residual or a gradient.

    Attributes:
        locked: (node, coordinate). A plain system is one locked node.
        drifting: (node, row, angle). For a curve the rows are the coordinates other than the
            angle and then the density, scaled to mean 1. For Ott/Antonsen they are the real
            and imaginary parts of a, and the last axis has length 1.
        shared: Omega, the locked population's mean fields, the drifting population's.
        parameters: The run's free parameters.
        extra: Unknowns that only a bifurcation's condition has: at a Hopf point, frequency².
    """

    locked: Array
    drifting: Array
    shared: Array
    parameters: Array
    extra: Array = field(default_factory=lambda: np.zeros(0))

    __array_ufunc__ = None  # so that a NumPy scalar times a State is a State

    def __iter__(self) -> Iterator[Array]:
        return iter((self.locked, self.drifting, self.shared, self.parameters, self.extra))

    def map(self, function: Callable[..., Array], *others: State) -> State:
        return State(*map(function, self, *others))

    def __add__(self, other: State) -> State:
        return self.map(np.add, other)

    def __sub__(self, other: State) -> State:
        return self.map(np.subtract, other)

    def __mul__(self, factor: complex | State) -> State:
        if isinstance(factor, State):
            return self.map(np.multiply, factor)
        return self.map(lambda part: factor * part)

    __rmul__ = __mul__

    def dot(self, other: State) -> Any:
        """The sum of products, with no conjugation."""
        return sum(np.dot(a.ravel(), b.ravel()) for a, b in zip(self, other, strict=True))

    def largest(self) -> float:
        """The largest modulus, or NaN if there is one."""
        return float(np.max([np.abs(part).max(initial=0) for part in self]))

    def zeros(self) -> State:
        return self.map(lambda part: np.zeros(part.shape))

    def with_parameter(self, index: int, value: float) -> State:
        parameters = self.parameters.copy()
        parameters[index] = value
        return replace(self, parameters=parameters)

    @property
    def harmonics(self) -> int:
        """The number of Fourier harmonics of a curve; 0 where there is no curve."""
        return self.drifting.shape[-1] // 2

    def with_harmonics(self, harmonics: int) -> State:
        return replace(self, drifting=fourier.resample(self.drifting, 2 * harmonics + 1))
