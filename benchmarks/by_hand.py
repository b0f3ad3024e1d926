"""The plain SciPy programs that a researcher would write, one for each kind of state.

Each starts from a reduction done on paper and a guess that is known to work. It follows the branch
with a fixed step, and locates one special point. None of them imports chimauto.
"""

from __future__ import annotations

from collections.abc import Callable
from itertools import pairwise

import numpy as np
from scipy.optimize import approx_fprime, brentq, fsolve, minimize_scalar

Equations = Callable[[np.ndarray], np.ndarray]  # of the unknowns, the parameter being the last
Found = tuple[int, float]  # the number of points, and the parameter at the special one

MU, NU, LAG = 0.6, 0.4, np.exp(-1j * (np.pi / 2 - 0.08))


def across(equations: Equations, guess: np.ndarray, normal: np.ndarray) -> np.ndarray:
    def bordered(x: np.ndarray) -> np.ndarray:
        return np.append(equations(x), normal @ (x - guess))

    return fsolve(bordered, guess, xtol=1e-10)


def follow(equations: Equations, guess: list[float], step: float, count: int) -> list[np.ndarray]:
    """By pseudo-arclength, first towards a larger parameter."""
    along = np.eye(len(guess))[-1]
    points = [across(equations, np.array(guess), along)]
    points.append(across(equations, points[0] + step / 20 * along, along))
    while len(points) < count:
        along = (points[-1] - points[-2]) / np.linalg.norm(points[-1] - points[-2])
        points.append(across(equations, points[-1] + step * along, along))
    return points


def turn(equations: Equations, points: list[np.ndarray]) -> float:
    """The parameter's first maximum."""
    last = next(i for i, (a, b) in enumerate(pairwise(points)) if b[-1] < a[-1])
    start, chord = points[last - 1], points[last + 1] - points[last - 1]
    found = minimize_scalar(
        lambda t: -across(equations, start + t * chord, chord)[-1], bounds=(0, 1)
    )
    return -found.fun


def two_populations(order: Callable[[np.ndarray, float, float], np.ndarray]) -> Equations:
    """From a population's order in a field, at a frame's speed and a parameter in tenths."""

    def equations(x: np.ndarray) -> np.ndarray:
        z = np.array([x[1], x[2] + 1j * x[3]])
        return (order(LAG * (MU * z + NU * z[::-1]), x[0], x[4] / 10) - z).view(float)

    return equations


def partly_locked() -> Found:
    """Kuramoto's self-consistency, whose integral over a uniform spread has a closed form."""

    def order(field: np.ndarray, omega: float, width: float) -> np.ndarray:
        size, d = np.abs(field), np.array([[-width], [width]]) - omega + 1e-30j
        root = np.sqrt(size - d) * np.sqrt(size + d)
        integral = (1j * d**2 + d * root + size**2 * np.arcsin(d / size)) / 2
        return (integral[1] - integral[0]) / (2 * width * field.conj())

    equations = two_populations(order)
    points = follow(equations, [-0.87, 1, 0.7, 0.1, 0.01], 0.006, 50)
    return len(points), turn(equations, points) / 10


def noisy() -> Found:
    """The first moment of each density, by a continued fraction."""

    def order(fields: np.ndarray, omega: float, noise: float) -> np.ndarray:
        orders = []
        for field in fields.tolist():
            ratio, mirrored = 0j, field.conjugate()
            for n in range(100, 0, -1):
                ratio = field / (2 * (n * float(noise) + 1j * float(omega)) + mirrored * ratio)
            orders.append(ratio)
        return np.array(orders)

    equations = two_populations(order)
    points = follow(equations, [-0.87, 1, 0.7, 0.1, 0.002], 0.015, 30)
    return len(points), turn(equations, points) / 10


def lorentzian() -> Found:
    """Ott and Antonsen's equation for theta neurons, with its eigenvalues. eta is in tens."""

    def equations(x: np.ndarray) -> np.ndarray:
        z = complex(x[0], x[1])
        current = 10 * x[2] - 9 * (1 - 4 * z / 3 + z**2 / 3).real
        rate = -1j * (z - 1) ** 2 / 2 + (1j * current - 0.5) * (z + 1) ** 2 / 2
        return np.array([rate.real, rate.imag])

    def growth(x: np.ndarray) -> float:
        return np.linalg.eigvals(approx_fprime(x, equations)[:, :2]).real.max()

    points = follow(equations, [-0.6, -0.7, 0], 0.05, 75)
    rates = [growth(x) for x in points]
    last = np.flatnonzero(np.diff(np.sign(rates)))[-1]
    start, chord = points[last], points[last + 1] - points[last]
    share = brentq(lambda t: growth(across(equations, start + t * chord, chord)), 0, 1, xtol=1e-7)
    return len(points), 10 * across(equations, start + share * chord, chord)[-1]


def ring() -> Found:
    """Self-consistency for a field c + a cos x, by the midpoint rule on half the ring."""
    cosines = np.cos(np.pi * (np.arange(4000) + 0.5) / 4000)

    def equations(x: np.ndarray) -> np.ndarray:
        detuning, c, a, beta = x[0], x[1], x[2] + 1j * x[3], x[4]
        field = c + a * cosines
        gap = detuning**2 - field.real**2 - field.imag**2
        local = (detuning - np.sqrt(gap + 0j)) / field.conj()
        means = np.array([local.mean(), 0.995 * (local @ cosines) / len(cosines)])
        return (np.exp(1j * beta) * means - [c, a]).view(float)

    points = follow(equations, [0.7, 0.71, 0.1, -0.03, 0.1], 0.015, 30)
    return len(points), turn(equations, points)
