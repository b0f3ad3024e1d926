"""The leading eigenvalues of a chimera of phase oscillators, with its density in Fourier modes.

    d theta/dt = omega + sum over m of Im(c_m (0.6 own(z^m) + 0.4 other(z^m)) / z^m)

Here z = exp(i theta). Frequencies are spread evenly over omega ± width, and the density diffuses.
Nothing is filtered. Run as a script, this prints the values that test_orbit_stability.py expects.
"""

import numpy as np
from scipy.optimize import brentq

FIRST = np.exp(-1j * (np.pi / 2 - 0.08))


def rates(vector, coupling, offsets, weights, diffusion, modes):
    """In the frame of the locked mean angle, for vectors along the last axis.

    A vector holds the locked angles, then the real and imaginary parts of each node's <z^n>.
    """
    nodes, n = len(offsets), np.arange(1, modes + 1)
    angles, (real, imaginary) = vector[..., :nodes], np.split(vector[..., nodes:], 2, axis=-1)
    moments = (real + 1j * imaginary).reshape(*angles.shape, modes)
    zeros = np.zeros((*angles.shape, max(coupling)))
    every = np.concatenate(
        [zeros, moments[..., ::-1].conj(), 1 + zeros[..., :1], moments, zeros], -1
    )
    at = max(coupling) + modes + n
    speeds, change = offsets + 0 * angles, (1j * n * offsets[:, None] - diffusion * n**2) * moments
    for m, c in coupling.items():
        locked, drifting = np.exp(1j * m * angles) @ weights, moments[..., m - 1] @ weights
        pull = c * (0.6 * locked + 0.4 * drifting)
        speeds = speeds + (pull[..., None] * np.exp(-1j * m * angles)).imag
        pull = c * (0.6 * drifting + 0.4 * locked)[..., None, None]
        change = change + n / 2 * (pull * every[..., at - m] - pull.conj() * every[..., at + m])
    frame = (speeds @ weights)[..., None]
    change = (change - 1j * n * frame[..., None] * moments).reshape(real.shape)
    # The last term holds the mean angle at 0, and makes the rotation's eigenvalue -1.
    turning = speeds - frame - (angles @ weights)[..., None]
    return np.concatenate([turning, change.real, change.imag], axis=-1)


def eigenvalues(coupling, diffusion, width=0.0, nodes=1, modes=60):
    """Rightmost first. `coupling` is {m: c_m} for the harmonics above the first."""
    offsets, weights = np.polynomial.legendre.leggauss(nodes)
    settings = {1: FIRST, **coupling}, width * offsets, weights / 2, diffusion, modes
    moments = np.tile((0.7 * np.exp(-0.2j)) ** np.arange(1, modes + 1), nodes)
    vector = np.concatenate([np.zeros(nodes), moments.real, moments.imag])
    for _ in range(20):
        nudges = 1e-5 * np.eye(len(vector))
        jacobian = (rates(vector + nudges, *settings) - rates(vector - nudges, *settings)).T / 2e-5
        vector -= (move := np.linalg.solve(jacobian, rates(vector, *settings)))
        if np.abs(move).max() < 1e-10:
            values = np.linalg.eigvals(jacobian)
            return values[np.argsort(-values.real)]
    raise ArithmeticError("Newton's method did not converge")


def hopf_point(low, high, diffusion=1e-6):
    """The g at which the chimera with c_2 = -g loses its stability."""
    return brentq(lambda g: eigenvalues({2: -g}, diffusion)[0].real, low, high, xtol=1e-9)


if __name__ == "__main__":
    for arguments in [
        ({2: -0.005}, 1e-6),
        ({2: -0.02}, 1e-6),
        ({2: -0.0013}, 1e-6),
        ({2: -0.0012}, 1e-6),
        ({3: 0.011 * np.exp(-0.4j)}, 1e-6),
        ({2: -0.02}, 1e-6, 1e-4, 12),
    ]:
        found = eigenvalues(*arguments)
        print(arguments, np.sum(found.real > 0), f"{found[0]:.6e}")
    print(hopf_point(0.001, 0.002))
