"""Where eigenvalues cross the axis along a branch of equilibria, by small steps and bisection."""

import numpy as np
from scipy.optimize import fsolve


def crossings(rates, start, parameter, end, sizes, step=4e-3):
    """Each crossing's kind and parameter, and the unstable count before the first and after each.

    `rates(x, p)` must take complex arguments. `sizes` are typical of x and then of p. The branch
    is followed from `parameter` until that reaches `end`.
    """
    sizes, n = np.array(sizes, float), len(start)

    def f(u):
        return np.array(rates(u[:n] * sizes[:n], u[n] * sizes[n])) / sizes[:n]

    def jacobian(u):
        return np.array([f(u + 1e-30j * e).imag * 1e30 for e in np.eye(n + 1)]).T

    def corrected(guess, normal):
        def equations(u):
            return np.append(f(u), normal @ (u - guess))

        return fsolve(equations, guess, xtol=1e-13, full_output=True)[0]

    def count(u):
        return int(np.sum(np.linalg.eigvals(jacobian(u)[:, :n]).real > 0))

    along = np.eye(n + 1)[n]
    here = corrected(np.append(start, parameter) / sizes, along)
    found, counts = [], [count(here)]
    while here[n] * sizes[n] < end:
        there = corrected(here + step * along, along)
        onward = (there - here) / np.linalg.norm(there - here)
        if count(there) != counts[-1]:
            low, high = here, there
            for _ in range(40):
                middle = corrected((low + high) / 2, onward)
                low, high = (middle, high) if count(middle) == counts[-1] else (low, middle)
            slopes = [np.linalg.svd(jacobian(u))[2][-1] for u in (here, there)]
            turns = np.prod([t[n] * (t @ onward) for t in slopes]) < 0
            kind = "HB" if abs(count(there) - counts[-1]) == 2 else "LP" if turns else "BP"
            found.append((kind, low[n] * sizes[n]))
            counts.append(count(there))
        here, along = there, onward
    return found, counts
