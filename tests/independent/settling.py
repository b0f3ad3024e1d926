"""What a flow settles on, and rotating states, with SciPy alone."""

import numpy as np
from scipy.integrate import solve_ivp
from scipy.optimize import fsolve


def period(rates, start, time, section, rounds=1):
    """The time between the last rise of `section(state)` through 0 and that `rounds` earlier."""

    def event(_, state):
        return section(state)

    event.direction = 1
    tight = {"rtol": 1e-10, "atol": 1e-12}
    (times,) = solve_ivp(
        lambda _, x: rates(x), (0, time), start, "LSODA", events=event, **tight
    ).t_events
    return times[-1] - times[-1 - rounds]


def stroboscopic(rates, start, first, duration):
    """Where x' = rates(t, x) takes a state from the time `first`, and that map's multipliers."""
    size = len(start)
    starts = np.asarray(start) + 1e-30j * np.eye(size)
    ends = solve_ivp(
        lambda t, x: np.ravel([rates(t, each) for each in x.reshape(size, size)]),
        (first, first + duration),
        starts.ravel(),
        "DOP853",
        rtol=1e-11,
        atol=1e-12,
    ).y[:, -1]
    ends = ends.reshape(size, size)
    return ends[0].real, np.linalg.eigvals(1e30 * ends.imag.T)


def rotating(rates, charges, guess, speed):
    """Omega for the state z exp(i charges Omega t) near a guess, and its eigenvalues.

    They are those of the whole system in that frame, less the one nearest to 0.
    """

    def still(parts, speed):
        z = parts.view(complex)
        return (np.asarray(rates(z), complex) - 1j * speed * np.multiply(charges, z)).view(float)

    first = np.asarray(guess, complex).view(float)
    turn = (1j * np.multiply(charges, guess)).view(float)
    *parts, speed = fsolve(
        lambda u: [*still(u[:-1].copy(), u[-1]), turn @ (u[:-1] - first)],
        [*first, speed],
        xtol=1e-12,
    )
    moves = 1e-6 * np.eye(len(parts))
    jacobian = [(still(parts + move, speed) - still(parts - move, speed)) / 2e-6 for move in moves]
    values = np.linalg.eigvals(jacobian)
    return speed, np.delete(values, np.abs(values).argmin())
