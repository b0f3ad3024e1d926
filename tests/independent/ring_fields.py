"""Rings of phases on a plain grid round the whole ring, with no modes and no symmetry assumed."""

import numpy as np
from scipy.optimize import fsolve


def grid(count):
    return 2 * np.pi * np.arange(count) / count - np.pi


def weights(kernel, count):
    x = grid(count)
    return kernel(np.abs(np.angle(np.exp(1j * (x[:, None] - x))))) * 2 * np.pi / count


def lorentzian(kernel, beta, width, a, omega):
    """From a guess: Omega, the profile, and the eigenvalues other than the two of the symmetries.

    da/dt = -(width + i Omega) a + (H - conj(H) a²) / 2, with H = exp(-i alpha) (G * a).
    """
    count = len(a)
    drive, turned = 1j * -np.exp(1j * beta) * weights(kernel, count), np.gradient(a)

    def linear(a, omega):
        h = drive @ a
        own = np.diag(-width - 1j * omega - h.conj() * a) + drive / 2
        mirror = -(a**2)[:, None] * drive.conj() / 2
        plus, minus = own + mirror, own - mirror
        rates = -(width + 1j * omega) * a + (h - h.conj() * a**2) / 2
        return rates, np.block([[plus.real, -minus.imag], [plus.imag, minus.real]])

    def real(z):
        return np.append(z.real, z.imag)

    for _ in range(12):
        rates, jacobian = linear(a, omega)
        borders = np.column_stack([real(-1j * a), real(turned)])
        matrix = np.block([[jacobian, borders], [borders.T, np.zeros((2, 2))]])
        step = np.linalg.solve(matrix, np.append(-real(rates), [0, 0]))
        a, omega = a + step[:count] + 1j * step[count:-2], omega + step[-2]
    values = np.linalg.eigvals(linear(a, omega)[1])
    values = values[np.argsort(np.abs(values))[2:]]
    return omega, a, values[np.argsort(-values.real)]


def noisy(amplitude, beta, noise, guess, count=64, depth=200):
    """Omega and the order for a cosine kernel, by a continued fraction for each density."""
    x = grid(count)

    def left(unknowns):
        omega, mean, real, imaginary = unknowns
        h = -1j * np.exp(1j * beta) * (mean + amplitude * (real + 1j * imaginary) * np.cos(x))
        ratio = 0
        for n in range(depth, 0, -1):
            ratio = h / (2j * omega + 2 * n * noise + h.conj() * ratio)
        misses = np.array([ratio.mean() - mean, np.mean(ratio * np.cos(x)) - real - 1j * imaginary])
        return np.append(misses.real, misses.imag)

    return fsolve(left, guess, xtol=1e-12)[:2]
