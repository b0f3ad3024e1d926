"""Noisy Kuramoto populations by continued fractions, with no grid in the phase.

An oscillator with the speed w + Im(h exp(-i angle)) and the noise D has moments whose ratios
r_n = z_n / z_(n-1) obey r_n = h / (2 (n D - i w) + conj(h) r_(n+1)). A Lorentzian of half-width g
adds i g to w.
"""

import numpy as np
from scipy.integrate import solve_ivp
from scipy.optimize import fsolve

MU, NU, ALPHA = 0.6, 0.4, np.pi / 2 - 0.08


def first_moment(h, w, noise, terms=200):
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


def determinant(unknowns, noise):
    """Of the mismatch's Jacobian, by differences."""
    moves = 1e-6 * np.eye(len(unknowns))
    slopes = [mismatch(unknowns + move, noise) - mismatch(unknowns - move, noise) for move in moves]
    return np.linalg.det(np.array(slopes) / 2e-6)


def zero(equations, guess):
    return fsolve(equations, guess, epsfcn=1e-13)


def orders_after(moments, mu, alpha, noise, times):
    """Both populations' at some times, from z_1, z_2 and so on (population, n) at time 0."""
    n = np.arange(1, moments.shape[1] + 1)

    def rates(_, flat):
        z = flat.reshape(moments.shape)
        h = np.exp(-1j * alpha) * (mu * z[:, :1] + (1 - mu) * z[::-1, :1])
        lower, higher = np.c_[np.ones(2), z[:, :-1]], np.c_[z[:, 1:], np.zeros(2)]
        return (n * (h * lower - h.conj() * higher) / 2 - noise * n**2 * z).ravel()

    span, start = (0, times[-1]), moments.ravel()
    run = solve_ivp(rates, span, start, "DOP853", times, rtol=1e-8, atol=1e-10)
    return np.abs(run.y[[0, len(n)]])
