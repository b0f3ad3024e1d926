"""Homoclinic orbits by shooting along the unstable manifold, with SciPy alone.

The saddle has one unstable direction. Having gone round once, its manifold passes the saddle on one
side or the other of the stable manifold, and bisection in a parameter finds where that changes.
test_homcont.py asks it about single points. Run as a program, it prints the other values there.
"""

import numpy as np
from scipy.integrate import solve_ivp
from scipy.optimize import brentq, fsolve


def side(rates, guess, heading, radius, turn=0.0):
    """How the manifold that leaves along `heading` enters a ball about the saddle plus a `turn`.

    It is +1 if it then leaves on the side that it first took. If it never enters, it is NaN.
    """
    saddle = fsolve(rates, guess, xtol=1e-12, full_output=True)[0]
    steps = 1e-30j * np.eye(len(saddle))
    values, vectors = np.linalg.eig(
        np.transpose([np.imag(rates(saddle + h)) * 1e30 for h in steps])
    )
    index = values.real.argmax()
    vectors = vectors * np.sign((vectors[:, index] @ heading).real)
    rows = np.linalg.inv(vectors)

    def ball(_, u):
        return np.linalg.norm(rows @ (u - saddle - turn)) - radius

    u, longest = saddle + 1e-6 * radius * vectors[:, index].real, 100 / np.abs(values.real).min()
    for ball.direction in (-1, 1):
        ball.terminal = True
        run = solve_ivp(
            lambda _, u: rates(u), (0, longest), u, "DOP853", events=ball, rtol=1e-11, atol=1e-14
        )
        if run.status != 1:
            return np.nan
        u = run.y[:, -1]
    return np.sign((rows[index] @ (u - saddle - turn)).real)


def located(model, low, high, guess, heading, radius, turn=0.0):
    """The value between `low` and `high` at which `model(value)` has a homoclinic orbit."""
    return brentq(lambda p: side(model(p), guess, heading, radius, turn), low, high, xtol=1e-9)


def abrams(A, beta):
    """With the order parameter as x + iy."""
    mu, nu, s, c = (1 + A) / 2, (1 - A) / 2, np.sin(beta), np.cos(beta)

    def rates(u):
        x, y = u
        p, q = s * (mu * x + nu) + c * mu * y, s * mu * y - c * (mu * x + nu)
        spin, real, imaginary = s * nu * y - c * (mu + nu * x), x * x - y * y, 2 * x * y
        return [
            (p - p * real - q * imaginary) / 2 + y * spin,
            (q + q * real - p * imaginary) / 2 - x * spin,
        ]

    return rates


def normal_form(a, b):
    return lambda u: [u[1], a + b * u[0] + u[0] ** 2 - u[0] * u[1]]


def pendulum(torque, damping):
    return lambda u: [u[1], torque - damping * u[1] - np.sin(u[0])]


def bazykin(a, b):
    def rates(u):
        x, y = u
        eaten = x * y / (1 + a * x)
        return [x - eaten - 0.01 * x**2, eaten - y - b * y**2]

    return rates


def lorenz(r, sigma):
    return lambda u: [
        sigma * (u[1] - u[0]),
        r * u[0] - u[1] - u[0] * u[2],
        u[0] * u[1] - 8 / 3 * u[2],
    ]


if __name__ == "__main__":
    print(
        "normal form",
        located(lambda a: normal_form(a, -1), -0.2137, -0.2135, [1.2, 0], [-1, 0], 0.1),
    )
    print(
        "pendulum",
        located(lambda t: pendulum(t, 0.5), 0.596, 0.599, [2.5, 0], [1, 0], 0.2, [2 * np.pi, 0]),
    )
    print("Lorenz", located(lambda r: lorenz(r, 10), 13.92, 13.93, [0, 0, 0], [1, 0, 0], 4))
