"""A model's groups of nodes, and their equations given the shared unknowns.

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


class Group(NamedTuple):
    """Nodes that obey the same formulas, and are independent once the shared unknowns are given.

    Attributes:
        rows: The names of a node's unknowns. Those of a curve have a value at every angle, and
            the last is a density.
        formulas: From (coordinates, shared inputs, constants) to (rates, parts, diffusion).
        settings: From (free parameters, a node's position) to the constants.
        feeds: A row on the shared unknowns for each shared input.
        adds_to: The shared equation that each part, times its node's weight, is added to.
        pins: Whether the frame holds the nodes' mean angle at 0.
        nodes: A row for each quadrature node: its position, then its weight.
    """

    label: str
    rows: Sequence[str]
    is_curve: bool
    formulas: Formulas
    settings: Formulas
    feeds: Sequence[Sequence[float]]
    adds_to: Sequence[int]
    pins: bool
    nodes: Sequence[Sequence[float]]


class Description(NamedTuple):
    """What differs from model to model.

    Attributes:
        own_terms: A, where the shared equations are (the groups' parts) - A shared = 0.
        frame: "turning" if the first of them fixes a frame, whose speed Omega is the first shared
            unknown; "fixed" if it is set aside for Omega = 0; or "none".
    """

    groups: Sequence[Group]
    own_terms: Sequence[Sequence[float]]
    frame: str


class Start(NamedTuple):
    """A state near those of interest: each group's nodes, the shared unknowns, the parameters."""

    nodes: Sequence[Any]
    shared: Any
    parameters: Any


class Nodes:
    """A group on a grid. Its unknowns are shaped (node, row, angle)."""

    def __init__(self, group: Group, angles: int, shared: int) -> None:
        nodes = np.array(group.nodes)
        self.group, self.formulas, self.is_curve = group, group.formulas, group.is_curve
        self.places, self.weights, self.rows = nodes[:, :-1].T, nodes[:, -1], len(group.rows)
        self.shape = len(nodes), self.rows, angles if self.is_curve else 1
        self.feeds = np.reshape(group.feeds, (len(group.feeds), shared))
        self.adds = np.eye(shared)[:, list(group.adds_to)]
        if self.is_curve:
            self.grid = 2 * np.pi * np.arange(angles) / angles
            waves = 1j * np.fft.fftfreq(angles, 1 / angles)[:, None]
            self.first = np.fft.ifft(waves * np.fft.fft(np.eye(angles)), axis=0).real
            self.second = self.first @ self.first
            self.modulus = np.fft.ifft(abs(waves) * np.fft.fft(np.eye(angles)), axis=0).real

    def inputs(self, u: NDArray[Any], shared: NDArray[Any], free: NDArray[Any]) -> list[Any]:
        """On a curve the last row is the density, and the angle is the grid's."""
        rows = list(u.swapaxes(0, 1))
        constants = self.group.settings.at([*free, *self.places], self.shape[:1])
        coordinates = [self.grid, *rows[:-1]] if self.is_curve else rows
        return [*coordinates, *self.feeds @ shared, *constants[..., None]]

    def evaluate(
        self, u: NDArray[Any], shared: NDArray[Any], free: NDArray[Any]
    ) -> tuple[NDArray[Any], NDArray[Any]]:
        """The rates of `u`, and what the group adds to each shared equation."""
        out = self.formulas.at(self.inputs(u, shared, free), self.shape[::2])
        rates, carried = out[: self.rows], out[self.rows : -1]
        if self.is_curve:  # dR/dt = F - G R' and dP/dt = -(P G)' + D P''
            speed, density = out[0], u[:, -1]
            curves = rates[1:] - speed * (u[:, :-1] @ self.first.T).swapaxes(0, 1)
            flow = out[-1] * (density @ self.second.T) - (density * speed) @ self.first.T
            if len(carried) > self.adds.shape[1]:  # the last is an H: dP/dt loses |d/d angle| (P H)
                flow, carried = flow - (density * carried[-1]) @ self.modulus, carried[:-1]
            rates, carried = np.concatenate([curves, flow[None]]), carried * density
        return rates.swapaxes(0, 1), self.adds @ (carried.mean(axis=2) @ self.weights)

    def linearise(
        self, u: NDArray[Any], shared: NDArray[Any], free: NDArray[Any]
    ) -> tuple[NDArray[Any], NDArray[Any]]:
        """Each node's rates and weighted parts, as (node, row, column).

        The columns are the node's own unknowns, its shared inputs, and the free parameters.
        """
        (nodes, rows, angles), inputs = self.shape, self.inputs(u, shared, free)
        out = self.formulas.at(inputs, (nodes, angles))
        slopes, own = self.formulas.slopes(inputs, out.shape), rows * angles
        unit = np.eye(own, own + len(self.feeds) + len(free)).reshape(rows, angles, -1)
        change = np.zeros((*out.shape, unit.shape[-1]))
        for row in range(rows - self.is_curve):
            change += slopes[..., row + self.is_curve, None] * unit[row]
        first, last = rows + len(self.feeds), own + len(self.feeds)
        change[..., own:last] = slopes[..., rows:first]
        by_free = self.group.settings.slopes([*free, *self.places], (len(inputs) - first, nodes))
        change[..., last:] = slopes[..., first:] @ by_free[..., : len(free)].swapaxes(0, 1)
        rates, carried = change[:rows], change[rows:-1]
        if self.is_curve:
            out, density = out[..., None], u[:, -1, :, None]
            steepness = (u[:, :-1] @ self.first.T).swapaxes(0, 1)[..., None]
            curves = rates[1:] - change[0] * steepness - out[0] * (self.first @ unit[:-1, None])
            flow = change[-1] * (self.second @ density) + out[-1] * (self.second @ unit[-1])
            flow -= self.first @ (density * change[0] + out[0] * unit[-1])
            carried = carried * density + out[rows:-1] * unit[-1]
            if len(carried) > self.adds.shape[1]:
                flow, carried = flow - self.modulus @ carried[-1], carried[:-1]
            rates = np.concatenate([curves, flow[None]])
        shares = carried.mean(axis=2).swapaxes(0, 1) * self.weights[:, None, None]
        return rates.swapaxes(0, 1).reshape(nodes, own, -1), shares
