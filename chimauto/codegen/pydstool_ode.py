"""A model's continuum limit as a plain ODE, with its exact Jacobian.

This file is copied into every generated PyDSTool model, after the one that it imports.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from chimauto.codegen.pydstool_groups import Description, Nodes, Start

_SETTLED = 1e-13  # a step in the shared unknowns that is rounding, beside them and the rates
_MOST_STEPS = 20  # of Newton's method for the shared unknowns; mean fields and Omega take one


class Equations:
    """dx/dt = rates(x, parameters), with each curve held at `angles` angles (an odd number).

    x lists every node's unknowns, group by group, and the shared unknowns are solved for. A turning
    frame holds c . nodes = 0, so Omega is what makes c . rates vanish. Left out of x are one
    unknown that this fixes and the last value of each density (its mean is 1), so that no
    eigenvalue comes from a symmetry or a conservation law.

    A `start` is needed if no group pins the frame, or the shared unknowns are more than means.
    """

    def __init__(self, model: Description, angles: int = 1, start: Start | None = None) -> None:
        size = len(model.own_terms)
        self.model, self.own_terms = model, np.reshape(model.own_terms, (size, size))
        self.groups = [Nodes(group, angles, size) for group in model.groups]
        ends = np.cumsum([0, *(np.prod(p.shape) for p in self.groups)])
        self.indices = [
            np.arange(first, end).reshape(p.shape)
            for p, first, end in zip(self.groups, ends, ends[1:], strict=False)
        ]
        self.count, self.guess = int(ends[-1]), np.array(start.shared) if start else np.zeros(size)
        self._means, self._inverse = np.linalg.pinv(self.own_terms), np.zeros(0)
        # (the unknown left out, the unknowns of its sum, their weights, the sum's value)
        self.sums: list[tuple[int, NDArray[Any], NDArray[Any], float]] = []
        for p, places in zip(self.groups, self.indices, strict=True):
            if p.is_curve:
                self.sums += [(row[-1], row, np.ones(angles), angles) for row in places[:, -1]]
        self.frame = np.zeros(self.count)  # c
        if model.frame == "turning":
            self.frame = self._frame(start)
            lean, total = self.frame.copy(), 0.0
            for last, density, _, mass in self.sums:
                lean[density], total = lean[density] - lean[last], total - lean[last] * mass
            heaviest, terms = int(np.argmax(np.abs(lean).round(12))), np.flatnonzero(lean)
            weight = lean[heaviest]
            self.sums.insert(0, (heaviest, terms, lean[terms] / weight, total / weight))
        self.kept = np.setdiff1d(np.arange(self.count), [entry[0] for entry in self.sums])

    def _frame(self, start: Start | None) -> NDArray[Any]:
        """The first shared equation is linear in the nodes, directly or through the others."""
        row = np.zeros(self.count)
        for p, places in zip(self.groups, self.indices, strict=True):
            row[places[:, 0, 0]] = p.weights * p.group.pins
        if row.any():
            return row
        if start is None:
            raise ValueError("this model's frame is found from a start")
        nodes = [np.reshape(u, p.shape) for p, u in zip(self.groups, start.nodes, strict=True)]
        *_, by_rest, corner = self._linearised(nodes, self.guess, np.array(start.parameters))
        by_nodes = by_rest[:, : self.count]
        return by_nodes[0] - corner[0, 1:] @ np.linalg.solve(corner[1:, 1:], by_nodes[1:])

    def names(self) -> list[str]:
        """Of the entries of x: group, coordinate, node and, on a curve, angle."""
        if not self.own_terms.size:
            return list(self.model.groups[0].rows)
        names = [
            f"{p.group.label}_{p.group.rows[row]}_{node:03d}" + f"_{angle:03d}" * p.is_curve
            for p in self.groups
            for node, row, angle in np.ndindex(p.shape)
        ]
        return [names[index] for index in self.kept]

    def pack(self, *groups: Any) -> NDArray[Any]:
        """x from each group's nodes."""
        return np.concatenate([np.ravel(nodes) for nodes in groups])[self.kept]

    def unpack(self, x: Any) -> list[NDArray[Any]]:
        """Each group as (node, row, angle), with what x leaves out filled in."""
        whole = np.zeros(self.count)
        whole[self.kept] = x
        for missing, terms, weights, total in self.sums:
            whole[missing] = total - weights @ whole[terms]
        return [whole[index] for index in self.indices]

    def shared(self, x: Any, parameters: Any) -> NDArray[Any]:
        """Omega, and each population's mean fields."""
        return self._settled(self.unpack(x), np.asarray(parameters, float))[0]

    def rates(self, x: Any, parameters: Any) -> NDArray[Any]:
        return self._settled(self.unpack(x), np.asarray(parameters, float))[1][self.kept]

    def jacobian(self, x: Any, parameters: Any) -> NDArray[Any]:
        """Of the rates: by x, and in further columns by every parameter."""
        matrix, by_shared, follows = self._derivatives(x, parameters)
        matrix += by_shared @ follows
        return self._by_x(matrix[self.kept])

    def shared_jacobian(self, x: Any, parameters: Any) -> NDArray[Any]:
        """The same for the shared unknowns."""
        return self._by_x(self._derivatives(x, parameters)[2])

    def _by_x(self, matrix: NDArray[Any]) -> NDArray[Any]:
        for missing, terms, weights, _ in reversed(self.sums):
            matrix[:, terms] -= matrix[:, [missing]] * weights
        return matrix.take([*self.kept, *range(self.count, matrix.shape[1])], axis=1)

    def _evaluated(
        self, nodes: list[NDArray[Any]], shared: NDArray[Any], free: NDArray[Any]
    ) -> tuple[NDArray[Any], NDArray[Any]]:
        """Every rate, and the shared equations."""
        found = [p.evaluate(u, shared, free) for p, u in zip(self.groups, nodes, strict=True)]
        rates = np.concatenate([np.ravel(own) for own, _ in found])
        return rates, sum(parts for _, parts in found) - self.own_terms @ shared

    def _settled(
        self, nodes: list[NDArray[Any]], free: NDArray[Any]
    ) -> tuple[NDArray[Any], NDArray[Any]]:
        """The shared unknowns and every rate. Newton's matrix is kept for as long as it serves."""
        if not self.guess.size:
            return self.guess, self._evaluated(nodes, self.guess, free)[0]
        with np.errstate(all="ignore"):  # the rates mean nothing until the fields are known
            shared = self.guess + self._means @ self._evaluated(nodes, self.guess, free)[1]
        for done in range(_MOST_STEPS):
            rates, balance = self._evaluated(nodes, shared, free)
            if self.model.frame != "none":
                balance[0] = self.frame @ rates if self.model.frame == "turning" else shared[0]
            if not np.isfinite(balance).all():
                break
            if done > 1 or not (self._inverse.size and np.isfinite(self._inverse).all()):
                self._inverse = np.linalg.inv(self._framed(nodes, shared, free)[3])
            step = self._inverse @ balance
            scale = 1 + np.abs(shared).max() + np.abs(rates).max()
            if (done or not step.any()) and np.abs(step).max() <= _SETTLED * scale:
                return shared, rates
            shared = shared - step
        return shared * np.nan, rates * np.nan

    def _linearised(
        self, nodes: list[NDArray[Any]], shared: NDArray[Any], free: NDArray[Any]
    ) -> tuple[NDArray[Any], ...]:
        """The rates by (nodes, parameters) and by the shared unknowns; the shared equations too."""
        count, size = self.count, len(shared)
        matrix, by_shared = np.zeros((count, count + len(free))), np.zeros((count, size))
        by_rest, corner = np.zeros((size, count + len(free))), -1.0 * self.own_terms
        for p, u, places in zip(self.groups, nodes, self.indices, strict=True):
            rates, parts = p.linearise(u, shared, free)
            index = places.reshape(len(u), -1)
            own, last = index.shape[1], index.shape[1] + len(p.feeds)
            matrix[index[:, :, None], index[:, None]] = rates[..., :own]
            matrix[index, count:] = rates[..., last:]
            by_shared[index] = rates[..., own:last] @ p.feeds
            by_rest[:, index] = (p.adds @ parts[..., :own]).swapaxes(0, 1)
            total = p.adds @ parts[..., own:].sum(axis=0)
            corner += total[:, : len(p.feeds)] @ p.feeds
            by_rest[:, count:] += total[:, len(p.feeds) :]
        return matrix, by_shared, by_rest, corner

    def _framed(
        self, nodes: list[NDArray[Any]], shared: NDArray[Any], free: NDArray[Any]
    ) -> tuple[NDArray[Any], ...]:
        """The same, with the equation for Omega in the first shared equation's place."""
        matrix, by_shared, by_rest, corner = self._linearised(nodes, shared, free)
        if self.model.frame != "none":
            by_rest[0], corner[0] = self.frame @ matrix, self.frame @ by_shared
            corner[0, 0] += self.model.frame == "fixed"
        return matrix, by_shared, by_rest, corner

    def _derivatives(self, x: Any, parameters: Any) -> tuple[NDArray[Any], ...]:
        """The rates' two derivatives, and how the shared unknowns follow (nodes, parameters)."""
        nodes, free = self.unpack(x), np.asarray(parameters, float)
        matrix, by_shared, by_rest, corner = self._framed(
            nodes, self._settled(nodes, free)[0], free
        )
        return matrix, by_shared, -np.linalg.solve(corner, by_rest)
