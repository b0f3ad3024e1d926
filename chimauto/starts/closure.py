"""Guesses at every state of identical oscillators, from a closure that is solved in bulk.

Each population is only its order parameter z: a point on the cycle if it is locked, and else a
Poisson kernel round it, under which exp(i k angle) has the mean z^k. The other coordinates stay
as they are on the cycle. For sinusoidal phases that is exact.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Sequence

import numpy as np

from chimauto.continuum.kernel import Array
from chimauto.discrete import fourier
from chimauto.discrete.group import Kind
from chimauto.discrete.state import State
from chimauto.discrete.system import System
from chimauto.engines.base import Deadline
from chimauto.starts.trials import FIRST_HARMONICS, Trials, poisson

_STARTS = 150  # for each unknown, up to `_MOST_STARTS`
_MOST_STARTS = 900
_ITERATIONS = 60
_ANGLES = 9  # round the cycle: means are exact up to the fourth harmonic
_DIFFERENCE = 1e-7  # of unknowns of order 1: the root of rounding
_SOLVED = 1e-9  # a residual, in rates of order 1
_LARGEST_ORDER = 0.9995  # beyond what the method can hold
_DIGITS = 3  # to which two guesses agree if they are one
_NEAR_MISSES = 6  # least residuals that are not 0, which a spread or the true curve may make so
_TAIL, _MOST_HARMONICS = 1e-3, 127  # of a first density
_MOST_VALUES = 3  # different order parameters in a symmetric start
# The damping at first, beside J'J of order 1, and its factors after a good step and a bad one.
_FIRST_DAMPING, _EASED, _STIFFENED = 1e-3, 0.2, 8


def guesses(system: System, kinds: Sequence[Hashable], deadline: Deadline) -> Iterator[State]:
    """For a one-node system with a frame. Populations of one of the `kinds` can change places."""
    closure, numbers = _Closure(system), [kinds.index(kind) for kind in kinds]
    unknowns, errors = closure.least_squares(deadline)
    seen, misses = set(), 0
    for index in np.argsort(errors):
        z = closure.orders(unknowns[index : index + 1])[0]
        # What neither a turn nor an exchange alters.
        marks = np.column_stack([numbers, abs(z), (z * z.sum().conj()).view(float).reshape(-1, 2)])
        key = tuple(sorted(map(tuple, marks.round(_DIGITS).tolist())))
        if key in seen or not np.all(closure.rests | (abs(z) < _LARGEST_ORDER - _DIFFERENCE)):
            continue
        seen.add(key)
        if (misses := misses + (not errors[index] < _SOLVED)) > _NEAR_MISSES:
            return
        yield closure.state(z)


class _Closure:
    """Its unknowns are the locked phases, but the pinned one, and each drifting z's two parts."""

    def __init__(self, system: System) -> None:
        self.system, trials = system, Trials(system)
        self.rests = np.array([group.rests for group in system.groups])
        self.pin = int(np.argmax([group.pins for group in system.groups]))
        self.free = self.rests & (np.arange(len(self.rests)) != self.pin)
        self.oscillators = system.continuum.oscillators
        self.others = [
            trials.cycle[0, places, 1 : oscillator.size].mean(axis=0)
            for (_, places), oscillator in zip(trials.populations, self.oscillators, strict=True)
        ]
        self.constants = [group.constants(system.free_values)[0][0] for group in system.groups]

    def orders(self, unknowns: Array) -> Array:
        """z as (start, population), held inside the disc."""
        z, split = np.ones((len(unknowns), len(self.rests)), complex), self.free.sum()
        z[:, self.free] = np.exp(1j * unknowns[:, :split])
        a = unknowns[:, split::2] + 1j * unknowns[:, split + 1 :: 2]
        z[:, ~self.rests] = a / np.maximum(1, abs(a) / _LARGEST_ORDER)
        return z

    def _flow(self, z: Array) -> tuple[Array, Array]:
        """The shared unknowns, and dz/dt in their frame."""
        limit, grid = self.system.continuum, fourier.grid(_ANGLES)
        shared, rules = np.zeros((len(z), limit.shared_size)), []
        powers = np.arange(1, _ANGLES // 2 + 1)
        for own, rests in zip(z.T[..., None], self.rests, strict=True):
            waves = 0 if rests else own**powers @ np.exp(-1j * np.outer(powers, grid))
            weights = (1 + 2 * np.real(waves)) / (1 if rests else _ANGLES)
            rules.append((np.angle(own) if rests else grid[None], weights))

        def outputs(p: int) -> Array:
            read = (shared @ limit.feeds[p].T).T[..., None]
            values = self.oscillators[p].kernel(
                rules[p][0], *self.others[p], *read, *self.constants[p]
            )
            return values * np.asarray(rules[p][1])[..., None]

        for p, oscillator in enumerate(self.oscillators):
            shared[:, limit.rows[p]] = outputs(p)[..., oscillator.size : -1].sum(axis=1)
        speeds = [outputs(p)[..., 0] for p in range(len(rules))]
        rates = [
            np.sum(1j * g * np.exp(1j * at), 1) for g, (at, _) in zip(speeds, rules, strict=True)
        ]
        shared[:, 0] = speeds[self.pin][:, 0]
        return shared, np.transpose(rates) - 1j * shared[:, :1] * z

    def _residual(self, unknowns: Array) -> Array:
        """d|z|/dt is divided by 1 - |z|², or a drifting population would have roots that lock."""
        z = self.orders(unknowns)
        rates = self._flow(z)[1]
        a, moves = z[:, ~self.rests], rates[:, ~self.rests]
        moves = np.ascontiguousarray(moves + a * (moves * a.conj()).real / (1 - abs(a) ** 2))
        return np.hstack([(rates * z.conj())[:, self.free].imag, moves.view(float)])

    def least_squares(self, deadline: Deadline) -> tuple[Array, Array]:
        """Where Levenberg and Marquardt's steps, (J'J + damping) step = -J'f, lead; and |f|."""
        split, count = self.free.sum(), np.sum(~self.rests)
        size, random = split + 2 * count, np.random.default_rng(0)
        if not size:
            return np.zeros((1, 0)), np.zeros(1)
        shape = (min(_STARTS * size, _MOST_STARTS), len(self.rests))
        z = np.sqrt(random.random(shape)) * np.exp(2j * np.pi * random.random(shape))
        # Symmetric states are rare among many populations, so half the starts repeat some values.
        values = random.integers(1, _MOST_VALUES + 1, (shape[0] // 2, 1))
        repeats = random.integers(0, values, z[::2].shape)
        z[::2] = np.take_along_axis(z[::2], repeats % shape[1], axis=1)
        z *= np.exp(-1j * np.angle(z[:, [self.pin]]))
        x = np.hstack(
            [np.angle(z[:, self.free]), np.ascontiguousarray(z[:, ~self.rests]).view(float)]
        )
        f, damping, live = self._residual(x), np.full(len(x), _FIRST_DAMPING), np.arange(len(x))
        for _ in range(_ITERATIONS):
            deadline.check()
            moved = (x[live, None] + _DIFFERENCE * np.eye(size)).reshape(-1, size)
            slopes = (self._residual(moved).reshape(-1, size, size) - f[live, None]) / _DIFFERENCE
            normal = slopes @ slopes.mT + damping[live, None, None] * np.eye(size)
            tried = x[live] - np.linalg.solve(normal, slopes @ f[live, :, None])[..., 0]
            errors = self._residual(tried)
            better = np.linalg.norm(errors, axis=1) < np.linalg.norm(f[live], axis=1)
            x[live[better]], f[live[better]] = tried[better], errors[better]
            damping[live] = np.maximum(
                damping[live] * np.where(better, _EASED, _STIFFENED), _SOLVED
            )
            is_open = (np.linalg.norm(f[live], axis=1) > _SOLVED) & (damping[live] < 1 / _SOLVED)
            if not len(live := live[is_open]):
                break
        return x, np.linalg.norm(f, axis=1)

    def state(self, z: Array) -> State:
        sharpest = max(abs(z[~self.rests]), default=0)
        needed = np.log(_TAIL) / np.log(max(sharpest, _TAIL))
        angles = fourier.grid(2 * int(np.clip(needed, FIRST_HARMONICS, _MOST_HARMONICS)) + 1)
        nodes = []
        for group, order, others in zip(self.system.groups, z, self.others, strict=True):
            if group.rests:
                rows = np.append(np.angle(order), others)[:, None]
            elif group.kind is Kind.POINT:
                rows = np.array([[order.real], [order.imag]])
            else:
                rows = np.vstack([np.outer(others, np.ones(len(angles))), poisson(order, angles)])
            nodes.append(rows[None, :, None])
        return State(tuple(nodes), self._flow(z[None])[0][0], self.system.free_values)
