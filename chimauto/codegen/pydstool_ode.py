"""A model's continuum limit as a plain ODE, with its exact Jacobian.

This file is copied into every generated PyDSTool model, so it imports nothing of chimauto. It
shares no numerics with the other engines, which is what makes a comparison with them a check.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray


class Formulas(NamedTuple):
    """A function that returns a list, and one that returns {(output, input): derivative}."""

    values: Callable[..., list[Any]]
    derivatives: Callable[..., dict[tuple[int, int], Any]]

    def at(self, inputs: Sequence[Any], shape: tuple[int, ...]) -> NDArray[Any]:
        """(output, *shape)."""
        values = self.values(*inputs)
        stacked = np.empty((len(values), *shape))
        for index, value in enumerate(values):
            stacked[index] = value
        return stacked

    def slopes(self, inputs: Sequence[Any], shape: tuple[int, ...]) -> NDArray[Any]:
        """(output, *shape[1:], input), where `shape` is that of the outputs."""
        slopes = np.zeros((*shape, len(inputs)))
        for (output, by), value in self.derivatives(*inputs).items():
            slopes[output, ..., by] = value
        return slopes


class Description(NamedTuple):
    """What differs from model to model.

    Attributes:
        coordinates: Of one oscillator. In a network the first is its angle.
        fields: The number of real mean fields of one population.
        drifting: "none" (a plain system), "reduced" (Ott/Antonsen) or "curve" (with a density).
        rotating: Whether the frame turns with the locked population's mean angle.
        locked_nodes: A row for each quadrature node: its place in each spread, then its weight.
    """

    coordinates: Sequence[str]
    fields: int
    drifting: str
    rotating: bool
    oscillator: Formulas
    reduced: Formulas | None
    node_parameters: Formulas
    locked_nodes: Sequence[Sequence[float]]
    drifting_nodes: Sequence[Sequence[float]]


class Population:
    """The nodes of one population. Their unknowns are shaped (node, row, angle)."""

    def __init__(self, model: Description, is_drifting: bool, angles: int) -> None:
        nodes = np.array(model.drifting_nodes if is_drifting else model.locked_nodes)
        self.model, self.weights = model, nodes[:, -1]
        self.places = [*nodes[:, :-1].T, np.float64(is_drifting)]
        self.is_curve = is_drifting and model.drifting == "curve"
        reduced = model.reduced if is_drifting else None
        self.formulas = reduced or model.oscillator
        self.rows = 2 if reduced else len(model.coordinates)
        self.shape = len(nodes), self.rows, angles if self.is_curve else 1
        # Where its own and the other's mean fields are among (Omega, locked, drifting).
        locked, drifting = np.arange(1, 1 + 2 * model.fields).reshape(2, -1)
        self.own, other = (drifting, locked) if is_drifting else (locked, drifting)
        self.reads = [0, *self.own, *other] if model.drifting != "none" else []
        if self.is_curve:
            self.grid = 2 * np.pi * np.arange(angles) / angles
            waves = 1j * np.fft.fftfreq(angles, 1 / angles)[:, None]
            self.first = np.fft.ifft(waves * np.fft.fft(np.eye(angles)), axis=0).real
            self.second = self.first @ self.first

    def inputs(self, u: NDArray[Any], shared: NDArray[Any], free: NDArray[Any]) -> list[Any]:
        """On a curve the last row is the density, and the angle is the grid's."""
        rows = list(u.swapaxes(0, 1))
        parameters = self.model.node_parameters.at([*free, *self.places], self.shape[:1])
        coordinates = [self.grid, *rows[:-1]] if self.is_curve else rows
        return [*coordinates, *shared[self.reads], *parameters[..., None]]

    def evaluate(
        self, u: NDArray[Any], shared: NDArray[Any], free: NDArray[Any]
    ) -> tuple[NDArray[Any], NDArray[Any]]:
        """The rates of `u`, and the population's mean fields."""
        out = self.formulas.at(self.inputs(u, shared, free), self.shape[::2])
        rates, carried = out[: self.rows], out[self.rows : -1]
        if self.is_curve:  # dR/dt = F - G R' and dP/dt = -(P G)' + D P''
            speed, density = out[0], u[:, -1]
            curves = rates[1:] - speed * (u[:, :-1] @ self.first.T).swapaxes(0, 1)
            flow = out[-1] * (density @ self.second.T) - (density * speed) @ self.first.T
            rates, carried = np.concatenate([curves, flow[None]]), carried * density
        return rates.swapaxes(0, 1), carried.mean(axis=2) @ self.weights

    def linearise(
        self, u: NDArray[Any], shared: NDArray[Any], free: NDArray[Any]
    ) -> tuple[NDArray[Any], NDArray[Any]]:
        """Each node's rates and weighted share of the fields, as (node, row, column).

        The columns are the node's own unknowns, the shared ones, and the free parameters.
        """
        (nodes, rows, angles), inputs = self.shape, self.inputs(u, shared, free)
        out = self.formulas.at(inputs, (nodes, angles))
        slopes, own = self.formulas.slopes(inputs, out.shape), rows * angles
        unit = np.eye(own, own + len(shared) + len(free)).reshape(rows, angles, -1)
        change = np.zeros((*out.shape, unit.shape[-1]))
        for row in range(rows - self.is_curve):
            change += slopes[..., row + self.is_curve, None] * unit[row]
        first = rows + len(self.reads)
        change[..., own + np.array(self.reads, int)] = slopes[..., rows:first]
        by_free = self.model.node_parameters.slopes(
            [*free, *self.places], (len(inputs) - first, nodes)
        )[..., : len(free)]
        change[..., own + len(shared) :] = slopes[..., first:] @ by_free.swapaxes(0, 1)
        rates, carried = change[:rows], change[rows:-1]
        if self.is_curve:
            out, density = out[..., None], u[:, -1, :, None]
            steepness = (u[:, :-1] @ self.first.T).swapaxes(0, 1)[..., None]
            curves = rates[1:] - change[0] * steepness - out[0] * (self.first @ unit[:-1, None])
            flow = change[-1] * (self.second @ density) + out[-1] * (self.second @ unit[-1])
            flow -= self.first @ (density * change[0] + out[0] * unit[-1])
            rates = np.concatenate([curves, flow[None]])
            carried = carried * density + out[rows:-1] * unit[-1]
        shares = carried.mean(axis=2).swapaxes(0, 1) * self.weights[:, None, None]
        return rates.swapaxes(0, 1).reshape(nodes, own, -1), shares


class Equations:
    """dx/dt = rates(x, parameters), with each curve held at `angles` angles (an odd number).

    x lists every locked node's coordinates and then every drifting node's. Left out are one
    locked angle (in a rotating frame their mean is 0) and the last value of each density
    (its mean is 1), so that no eigenvalue comes from a symmetry or a conservation law.
    """

    def __init__(self, model: Description, angles: int = 1) -> None:
        sides = (False,) if model.drifting == "none" else (False, True)
        self.model = model
        self.populations = [Population(model, side, angles) for side in sides]
        ends = np.cumsum([0, *(np.prod(p.shape) for p in self.populations)])
        self.indices = [
            np.arange(start, end).reshape(p.shape)
            for p, start, end in zip(self.populations, ends, ends[1:], strict=False)
        ]
        # (the unknown left out, the unknowns of its sum, their weights, the sum's value)
        self.sums: list[tuple[int, NDArray[Any], NDArray[Any], float]] = []
        self.angles, weights = self.indices[0][:, 0, 0], self.populations[0].weights
        if model.rotating:
            heaviest = np.argmax(weights.round(12))
            self.sums.append((self.angles[heaviest], self.angles, weights / weights[heaviest], 0))
        if model.drifting == "curve":
            self.sums += [(row[-1], row, np.ones(angles), angles) for row in self.indices[1][:, -1]]
        self.count = int(ends[-1])
        self.kept = np.setdiff1d(np.arange(self.count), [entry[0] for entry in self.sums])

    def names(self) -> list[str]:
        """Of the entries of x: population, coordinate, node and, on a curve, angle."""
        model, names = self.model, []
        if model.drifting == "none":
            return list(model.coordinates)
        drifting = ["re_a", "im_a"] if model.reduced else [*model.coordinates[1:], "density"]
        labels = [("locked", model.coordinates), ("drifting", drifting)]
        for (side, rows), p in zip(labels, self.populations, strict=True):
            for node, row, angle in np.ndindex(p.shape):
                names.append(f"{side}_{rows[row]}_{node:03d}" + f"_{angle:03d}" * p.is_curve)
        return [names[index] for index in self.kept]

    def pack(self, *populations: Any) -> NDArray[Any]:
        """x from the locked nodes and the drifting ones."""
        return np.concatenate([np.ravel(nodes) for nodes in populations])[self.kept]

    def unpack(self, x: Any) -> list[NDArray[Any]]:
        """Each population as (node, row, angle), with what x leaves out filled in."""
        whole = np.zeros(self.count)
        whole[self.kept] = x
        for missing, terms, weights, total in self.sums:
            whole[missing] = total - weights @ whole[terms]
        return [whole[index] for index in self.indices]

    def shared(self, x: Any, parameters: Any) -> NDArray[Any]:
        """Omega, the locked population's mean fields, and the drifting population's."""
        nodes, free = self.unpack(x), np.asarray(parameters, float)
        shared = np.zeros(len(self.populations[0].reads))
        if len(shared):
            with np.errstate(all="ignore"):  # the rates mean nothing until the fields are known
                for p, u in zip(self.populations, nodes, strict=True):
                    shared[p.own] = p.evaluate(u, shared, free)[1]
        if self.model.rotating:
            locked = self.populations[0]
            shared[0] = locked.weights @ locked.evaluate(nodes[0], shared, free)[0][:, 0, 0]
        return shared

    def rates(self, x: Any, parameters: Any) -> NDArray[Any]:
        shared, free = self.shared(x, parameters), np.asarray(parameters, float)
        pairs = zip(self.populations, self.unpack(x), strict=True)
        return self.pack(*(p.evaluate(u, shared, free)[0] for p, u in pairs))

    def jacobian(self, x: Any, parameters: Any) -> NDArray[Any]:
        """Of the rates: by x, and in further columns by every parameter."""
        shared, free = self.shared(x, parameters), np.asarray(parameters, float)
        count, size = self.count, len(shared)
        matrix, by_shared = np.zeros((count, count + len(free))), np.zeros((count, size))
        follows = np.zeros((size, count + len(free)))  # how the shared unknowns change
        for p, u, places in zip(self.populations, self.unpack(x), self.indices, strict=True):
            rates, shares = p.linearise(u, shared, free)
            index = places.reshape(len(u), -1)
            own = index.shape[1]
            matrix[index[:, :, None], index[:, None]] = rates[..., :own]
            matrix[index, count:] = rates[..., own + size :]
            by_shared[index] = rates[..., own : own + size]
            follows[p.own[:, None], index[:, None]] = shares[..., :own]
            follows[p.own, count:] = shares[..., own + size :].sum(axis=0)
        if self.model.rotating:
            speeds = matrix[self.angles] + by_shared[self.angles] @ follows
            follows[0] = self.populations[0].weights @ speeds
        matrix += by_shared @ follows
        for missing, terms, weights, _ in self.sums:
            matrix[:, terms] -= matrix[:, [missing]] * weights
        return matrix[self.kept].take([*self.kept, *range(count, count + len(free))], axis=1)
