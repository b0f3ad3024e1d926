"""Noisy Kuramoto populations by continued fractions, with no grid in the phase.

An oscillator with the speed w + Im(h exp(-i angle)) and the noise D has moments whose ratios
r_n = z_n / z_(n-1) obey r_n = h / (2 (n D - i w) + conj(h) r_(n+1)). A Lorentzian of half-width g
adds i g to w.
"""

import numpy as np
from scipy.optimize import fsolve

MU, NU, ALPHA = 0.6, 0.4, np.pi / 2 - 0.08


def first_moment(h, w, noise, terms=600):
    ratio = 0 * w
    for n in range(terms, 0, -1):
        ratio = h / (2 * (n * noise - 1j * w) + np.conj(h) * ratio)
    return ratio


def mismatch(unknowns, noise, labels=(0.0,), weights=(1.0,)):
    """Of two populations, in Omega, the first one's real order, and the second one's two parts."""
    speed, first, x, y = unknowns
    z = np.array([first, x + 1j * y])
    h = np.exp(-1j * ALPHA) * (MU * z + NU * z[::-1])
    return (first_moment(h[:, None], np.subtract(labels, speed), noise) @ weights - z).view(float)


def solved(guess, noise, labels=(0.0,), weights=(1.0,)):
    """Omega and both orders."""
    found = fsolve(mismatch, guess, (noise, labels, weights), xtol=1e-12)
    return found[0], found[1], np.hypot(*found[2:])


def singular(equations, guess):
    """Where equations(unknowns, parameter) = 0 is singular. The parameter comes last."""

    def extended(values):
        unknowns, parameter = values[:-1], values[-1]
        moves = 1e-6 * np.eye(len(unknowns))
        slopes = [
            equations(unknowns + m, parameter) - equations(unknowns - m, parameter) for m in moves
        ]
        return np.append(equations(unknowns, parameter), np.linalg.det(np.array(slopes) / 2e-6))

    return fsolve(extended, guess, epsfcn=1e-13, xtol=1e-9)
