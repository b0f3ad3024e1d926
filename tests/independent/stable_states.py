"""How many stable equilibria some small systems have, by brute force.

Each system's equilibria are the zeros of one function of one variable. They are bracketed on a fine
grid and refined by Brent's method, and the Jacobian is taken by complex steps.

The rates take the functions that they need from `m`, so that a test can pass in sympy's.
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq


@dataclass
class System:
    """`nullclines` are the curves s -> state on which every rate but the `last` one vanishes."""

    rates: object
    nullclines: list
    reach: tuple
    ranges: tuple
    start: tuple
    initial: tuple
    last: int = 0

    def count(self, a, b):
        return sum(self.growth(root, a, b) < 0 for root in self.roots(a, b))

    def roots(self, a, b):
        grid = np.linspace(*self.reach, 6001) + 1e-7
        for nullcline in self.nullclines:

            def rest(s, nullcline=nullcline):
                return self.rates(np, a, b, *nullcline(a, b, s))[self.last]

            for i in np.flatnonzero(np.diff(np.sign(rest(grid)))):
                root = brentq(rest, *grid[i : i + 2], xtol=1e-14, maxiter=1000)
                yield np.array(nullcline(a, b, root))

    def growth(self, root, a, b):
        steps = root + 1e-30j * np.eye(len(root))
        jacobian = np.array([self.rates(np, a, b, *step) for step in steps]).imag.T / 1e-30
        return np.linalg.eigvals(jacobian).real.max()


def logistic(m, u):
    return 1 / (1 + m.exp(-u))


def morris_lecar(m, current, phi, v, w):
    """The voltage is in units of 100 mV."""
    calcium = 2 * (1 + m.tanh((v + 0.012) / 0.18)) * (v - 1.2)
    u = (v - 0.12) / 0.174
    return [
        (current - 2 * (v + 0.6) - 8 * w * (v + 0.84) - calcium) / 20,
        phi * ((1 + m.tanh(u)) / 2 - w) * m.cosh(u / 2),
    ]


def wilson_cowan(m, p, q, e, i):
    return [-e + logistic(m, p + 10 * e - 10 * i), -i + logistic(m, q + 10 * e + 2 * i)]


def reactor(m, damkoehler, heat, x, y):
    reaction = damkoehler * (1 - x) * m.exp(y)
    return [reaction - x, heat * reaction - 3 * y]


def bazykin(m, alpha, delta, x, y):
    """Per head, which leaves out the states in which a species is absent."""
    return [x * (1 - y / (1 + alpha * x) - 0.01 * x), y * (-1 + x / (1 + alpha * x) - delta * y)]


def small_loop(m, a, b, x, y):
    rate = 1e-4 - (a - 0.33) ** 2 - (b - 0.71) ** 2 - x**2 - y**2
    return [rate * x - y, x + rate * y]


def line(a, b, s):
    return [s]


def at_rest(a, b, s):
    return [s, 0 * s]


SYSTEMS = {
    "cusp": System(
        lambda m, a, b, x: [a + b * x - x**3], [line], (-3, 3), ((-2, 2), (-2, 2)), (-1, 1), (-1,)
    ),
    "takens-bogdanov": System(
        lambda m, a, b, x, y: [y, a + b * x + x**2 - x * y],
        [at_rest], (-4, 4), ((-1, 0.6), (-1.5, 1)), (-0.3, 0.5), (-0.85, 0), last=1,
    ),
    "fitzhugh-nagumo": System(
        lambda m, a, b, v, w: [v - v**3 / 3 - w + a, 0.08 * (v + 0.7 - b * w)],
        [lambda a, b, s: [s, (s + 0.7) / b]],
        (-4, 4), ((-0.5, 2), (0.3, 3)), (0, 0.8), (-1.2, -0.6),
    ),
    "reactor": System(
        reactor,
        [lambda a, b, s: [s, b * s / 3]], (0, 1), ((0.01, 0.25), (6, 20)), (0.03, 8), (0.03, 0.1),
    ),
    "bazykin": System(
        bazykin,
        [lambda a, b, s: [s, (1 - 0.01 * s) * (1 + a * s)]],
        (0.01, 99.99), ((0.05, 0.6), (0.05, 0.6)), (0.1, 0.3), (1.5, 1.1), last=1,
    ),
    "wilson-cowan": System(
        wilson_cowan,
        [lambda p, q, s: [logistic(np, s), (p + 10 * logistic(np, s) - s) / 10]],
        (-25, 25), ((-6, 6), (-12, 0)), (-5, -6), (0.01, 0.01), last=1,
    ),
    "brusselator": System(
        lambda m, a, b, x, y: [a - (b + 1) * x + x**2 * y, b * x - x**2 * y],
        [lambda a, b, s: [s, b / s]], (0.01, 4), ((0.2, 2), (0.5, 5)), (1, 1), (1, 1),
    ),
    "morris-lecar": System(
        morris_lecar,
        [lambda a, b, s: [s, (1 + np.tanh((s - 0.12) / 0.174)) / 2]],
        (-1.5, 1), ((-0.3, 1.3), (0.02, 0.5)), (0, 0.067), (-0.6, 0),
    ),
    "pitchfork": System(
        lambda m, a, b, x: [(a - b**2) * x + b * x**3 - x**5],
        [line], (-3, 3), ((-1, 1), (-1, 1)), (-0.5, 0.2), (0,),
    ),
    "transcritical": System(
        lambda m, a, b, x: [x * (a - b**2 / 2 + b * x - x**2)],
        [line], (-3, 3), ((-1, 1), (-1, 1)), (-0.5, 0.2), (0,),
    ),
    "phase": System(
        lambda m, a, b, x: [a - m.sin(x) - b * m.sin(2 * x)],
        [line], (-np.pi, np.pi), ((-2.5, 2.5), (0, 1.5)), (0.2, 0.2), (0.1,),
    ),
    "isola": System(
        lambda m, a, b, x: [-x * ((x - 3) ** 2 + (a - 0.3) ** 2 + (b - 0.7) ** 2 - 0.003)],
        [line], (-1, 4), ((0, 1), (0, 1)), (0.8, 0.2), (0,),
    ),
    "small-loop": System(
        small_loop, [at_rest], (-1, 1), ((0, 1), (0, 1)), (0.8, 0.2), (0, 0), last=1
    ),
}  # fmt: skip
