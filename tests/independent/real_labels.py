"""Stationary sinusoidal phases, oscillator by oscillator along the real axis."""

from itertools import pairwise

import numpy as np
from scipy import integrate, optimize


def settled(w, c, s):
    """The mean of exp(i angle) for the speed w + c cos(angle) + s sin(angle)."""
    roots = np.roots([c - 1j * s, 2 * w, c + 1j * s])
    if w**2 > c**2 + s**2:
        return roots[np.argmin(np.abs(roots))]
    return roots[np.argmin(s * roots.real - c * roots.imag)]


def mean(function, density, corners):
    ends = density.ppf([1e-12, 1 - 1e-12])
    edges = sorted([*ends, *np.clip(corners, *ends)])
    return sum(
        integrate.quad(lambda x: density.pdf(x) * function(x), a, b, complex_func=True)[0]
        for a, b in pairwise(edges)
    )


def theta_neurons(density, k, guess):
    """The order, and the share that rests, for the pulse 2/3 (1 - cos)²."""

    def moment(pulse, n):
        def a(eta):
            return settled(1 + eta + k * pulse, eta + k * pulse - 1, 0)

        return mean(lambda eta: a(eta) ** n, density, [-k * pulse])

    def mismatch(pulse):
        return 1 - 4 / 3 * moment(pulse, 1).real + moment(pulse, 2).real / 3 - pulse

    pulse = optimize.newton(mismatch, guess, tol=1e-9)
    return abs(moment(pulse, 1)), density.cdf(-k * pulse)
