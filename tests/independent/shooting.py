"""Periodic orbits and their Floquet multipliers by shooting, with SciPy alone."""

import numpy as np
from scipy.integrate import solve_ivp


def flow(rates, start, time):
    """Where a state gets to, and the derivative of that by the start (from complex steps)."""
    size = len(start)

    def both(_, values):
        state, matrix = values[:size], values[size:].reshape(size, size)
        jacobian = np.transpose([np.imag(rates(state + 1e-30j * unit)) for unit in np.eye(size)])
        return np.append(rates(state), 1e30 * jacobian @ matrix)

    first = np.append(start, np.eye(size))
    last = solve_ivp(both, (0, time), first, "DOP853", rtol=1e-11, atol=1e-12).y[:, -1]
    return last[:size], last[size:].reshape(size, size)


def orbit(rates, start, period):
    """The period of the orbit near a guess, and its multipliers, largest first."""
    start = np.array(start, dtype=float)
    for _ in range(8):
        end, monodromy = flow(rates, start, period)
        matrix = np.block(
            [[monodromy - np.eye(len(start)), np.c_[rates(end)]], [np.r_[rates(start), 0]]]
        )
        change = np.linalg.solve(matrix, np.append(start - end, 0))
        start, period = start + change[:-1], period + change[-1]
        if np.abs(change).max() < 1e-7 * np.abs(start).max():
            return period, np.array(sorted(np.linalg.eigvals(monodromy), key=abs, reverse=True))
    raise ArithmeticError("shooting does not converge")
