"""Partly locked states by adaptive quadrature, and one oscillator's response by integration."""

import numpy as np
from scipy.integrate import quad, solve_ivp
from scipy.optimize import brentq, fsolve

TIGHT = {"rtol": 1e-11, "atol": 1e-12, "method": "DOP853"}


def kuramoto(width, density, guess, spread="omega", corners=()):
    """Omega and both orders, with mu = 0.6, nu = 0.4 and alpha = pi/2 - 0.08.

    An oscillator with the detuning d in the field H has the mean of exp(i theta)
    H (i d + sqrt(|H|² - d²)) / |H|², where a drifting one's root is -i sign(d) sqrt(d² - |H|²).
    """
    labels = np.linspace(-1, 1, 201)

    def order(omega, own, other):
        def parts(x):
            nu, detuning = 0.4 + width * x * (spread == "nu"), width * x * (spread == "omega")
            return (0.6 * own + nu * other) * np.exp(-1j * (np.pi / 2 - 0.08)), detuning - omega

        def gap(x):
            field, detuning = parts(x)
            return abs(field) ** 2 - detuning**2

        def mean(x):
            field, detuning = parts(x)
            root = np.sqrt(abs(gap(x))) * (1 if gap(x) > 0 else -1j * np.sign(detuning))
            return density(x) * (1j * detuning + root) / np.conj(field)

        changes = np.flatnonzero(np.diff(np.sign(gap(labels))))
        edges = [brentq(gap, *labels[i : i + 2], xtol=1e-15) for i in changes]
        return quad(mean, -1, 1, points=[0, *edges, *corners], complex_func=True, epsabs=1e-11)[0]

    def misses(x):
        first, second = x[1], x[2] + 1j * x[3]
        one, two = order(x[0], first, second) - first, order(x[0], second, first) - second
        return [one.real, one.imag, two.real, two.imag]

    omega, first, *second = fsolve(misses, guess, xtol=1e-11)
    return omega, first, np.hypot(*second)


def inertial_response(m, omega, field, s):
    """Of the time mean of sin(theta), to a change exp(s t) in the torque, on the running cycle.

    The oscillator is m theta'' + theta' = omega + Im(field exp(-i theta)).
    """

    def rates(_, y):
        theta, u, *changes = y[:-3]
        x, v = np.reshape(changes, (2, 3))  # two free solutions, and a forced one
        turned = field * np.exp(-1j * theta.real)
        pushed = (np.array([0, 0, 1]) - v - turned.real * x) / m - s * v
        return [u, (omega - u + turned.imag) / m, *(v - s * x), *pushed, *(np.cos(theta.real) * x)]

    def round_once(_, y):
        return abs(y[0]) - 2 * np.pi

    round_once.terminal, speed = True, omega
    for _ in range(3):
        start = np.array([0, speed, 1, 0, 0, 0, 1, 0, 0, 0, 0], complex)
        run = solve_ivp(rates, (0, 1e5), start, events=round_once, **TIGHT)
        speed = run.y[1, -1].real
    ends, sums = run.y[2:8, -1].reshape(2, 3), run.y[8:, -1]
    periodic = np.linalg.solve(np.eye(2) - ends[:, :2], ends[:, 2])
    return sums @ [*periodic, 1] / run.t[-1]
