"""Every stationary state of like Kuramoto populations, in polar form, from a grid of starts.

A population with the order parameter r exp(i psi), in the field H = exp(-i alpha) (mu z + nu (the
sum of the others' z)), has r' = (1 - r²) Re(H exp(-i psi)) / 2 and
psi' = (1 + r²) Im(H exp(-i psi)) / (2 r). It is locked if r = 1.
"""

from itertools import combinations_with_replacement, product

import numpy as np
from scipy.optimize import fsolve


def stationary(count, mu, nu, alpha, largest=0.999):
    """(Omega, the orders from the largest), to six digits, of each in which some are locked."""
    found = set()
    for drifting in range(count):
        locked = count - drifting

        def parts(x, locked=locked):
            r = np.append(np.ones(locked), x[count - 1 :])
            turn = np.exp(1j * np.append(0, x[: count - 1]))
            z = r * turn
            return r, np.exp(-1j * alpha) * ((mu - nu) * z + nu * z.sum()) / turn

        def equations(x, locked=locked):
            r, pull = parts(x)
            speeds = (1 + r**2) * pull.imag / 2 - r * pull[0].imag
            return np.append(speeds[1:], pull.real[locked:])

        phases = np.linspace(-np.pi, np.pi, 10, endpoint=False) + 0.05
        orders = combinations_with_replacement((0.2, 0.6, 0.9), drifting)
        for psi, r in product(product(phases, repeat=count - 1), orders):
            x = fsolve(equations, [*psi, *r], full_output=True, xtol=1e-13)[0]
            r, pull = parts(x)
            if np.abs(equations(x)).max() < 1e-11 and np.all(np.abs(r[locked:]) < largest):
                values = [pull[0].imag, *sorted(np.abs(r), reverse=True)]
                found.add(tuple(np.round(values, 6).tolist()))
    return found
