"""A network on complex nodes, told by its order parameters: what any two forms have in common."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from chimauto.continuum.kernel import Array
from chimauto.discrete.group import Group
from chimauto.discrete.state import State
from chimauto.discrete.system import System

_PROBES = np.array([[0.0], [1.0], [-1.0]])  # three values of a give a quadratic's coefficients


@dataclass(frozen=True)
class Moments:
    """`a` (node, time) for each population, and the `shared` unknowns (unknown, time)."""

    a: Sequence[Array]
    shared: Array


class Response:
    """How the nodes of a system on complex nodes answer its shared unknowns, at one instant.

    Attributes:
        weights: For each population, its nodes' complex ones.
    """

    def __init__(self, system: System, parameters: Array) -> None:
        self.system, self.parameters = system, parameters
        self.constants = [
            np.broadcast_to(
                group.settings(*parameters, *group.rule.positions.T),
                (len(group.rule), len(group.settings.outputs)),
            ).T
            for group in system.groups
        ]
        self.count = len(system.rules)
        pairs = zip(system.groups[: self.count], self.constants, strict=False)
        self.weights = [g.rule.weights * (own[-2] + 1j * own[-1]) for g, own in pairs]
        self.pin = next((g.population for g in system.groups if 0 in g.rows), None)

    def _outputs(self, index: int, coordinates: Iterable[Array], shared: Array) -> Array:
        group = self.system.groups[index]
        return group.kernel(*coordinates, *group.feeds @ shared, *self.constants[index])

    def rates(self, population: int, a: Array, shared: Array) -> Array:
        outputs = self._outputs(population, (a.real, a.imag), shared)
        return outputs[..., 0] + 1j * outputs[..., 1]

    def settled(self, shared: Array) -> list[Array]:
        """Each node's a in constant fields: the root of A a² + B a + C that attracts.

        On the real axis neither may attract, and it is then the one inside the unit circle.
        """
        found = []
        for population in range(self.count):
            constant, right, left = self.rates(population, _PROBES + 0j, shared)
            linear, square = (right - left) / 2, (right + left) / 2 - constant
            slope = np.sqrt(linear**2 - 4 * square * constant) * np.array([[1], [-1]])
            with np.errstate(all="ignore"):
                roots = -2 * constant / (linear + slope)
                scores = np.nan_to_num(np.abs(roots) + slope.real / np.abs(slope), nan=np.inf)
            chosen = np.take_along_axis(roots, scores.argmin(axis=0)[None], 0)[0]
            found.append(np.where(np.isfinite(chosen), chosen, 0))
        return found

    def sums(self, a: Sequence[Array], shared: Array) -> Array:
        """What the nodes contribute to each shared equation. Shared states are as they were."""
        found = np.zeros(len(shared))
        for index, group in enumerate(self.system.groups):
            if group.rests:
                found[group.rows] = shared[group.rows]
            else:
                parts = self._outputs(index, (a[index].real, a[index].imag), shared)[:, 2:-1]
                found[group.rows] = group.rule.weights @ parts
        return found

    def mismatch(self, shared: Array) -> Array:
        """It vanishes at a stationary state. A shared state's entry is its rate.

        With a frame it is relative to the pinned order parameter, so incoherence is no zero.
        """
        a = self.settled(shared)
        found = self.sums(a, shared) - self.system.own_terms @ shared
        rates = self.shared_rates(shared)
        found[len(found) - len(rates) :] = rates
        if self.pin is None:
            return found
        return found / max(abs(self.weights[self.pin] @ a[self.pin]), np.finfo(float).eps)

    def shared_rates(self, shared: Array) -> Array:
        """Those of the states that populations share, which are the last shared unknowns."""
        each = (self._outputs(i, shared[g.rows], shared)[0, : g.size] for i, g in self._sharing())
        return np.concatenate([np.zeros(0), *each])

    def _sharing(self) -> list[tuple[int, Group]]:
        return list(enumerate(self.system.groups))[self.count :]

    def state(self, a: Sequence[Array], shared: Array) -> State:
        """These nodes, turned into the frame, with their fields. `shared` gives shared states."""
        if self.pin is not None:
            turn = np.exp(-1j * np.angle(self.weights[self.pin] @ a[self.pin]))
            a = [each * turn for each in a]
        shared = self.sums(a, shared)
        shared[0] = 0
        if self.pin is not None:
            weights, own = self.weights[self.pin], a[self.pin]
            with np.errstate(all="ignore"):
                shared[0] = (weights @ self.rates(self.pin, own, shared) / (weights @ own)).imag
        nodes = [np.column_stack([each.real, each.imag]) for each in a]
        nodes += [shared[None, group.rows] for _, group in self._sharing()]
        return State(tuple(x[..., None, None] for x in nodes), shared, self.parameters)
