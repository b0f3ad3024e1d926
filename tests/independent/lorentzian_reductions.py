"""Ott and Antonsen's equations for the gallery's Lorentzian models, written out directly.

Each takes real unknowns x, of which the first two are an order parameter, and the varied parameter.
"""

import numpy as np
from scipy.optimize import fsolve


def _real(*rates):
    return np.array([part for rate in rates for part in (rate.real, rate.imag)])


def bimodal(x, offset, coupling=4, width=0.8):
    """The two peaks' order parameters are each other's conjugates."""
    z = complex(*x)
    return _real((1j * offset - width) * z + coupling * z.real * (1 - z**2) / 2)


def forced(x, detuning, coupling=5, force=3.5, width=1):
    z = complex(*x)
    drive = coupling * z + force
    return _real((1j * detuning - width) * z + (drive - drive.conjugate() * z**2) / 2)


def winfree(x, epsilon, width=0.05):
    z = complex(*x)
    return _real((1j - width) * z + epsilon * (1 + z.real) * (1 - z**2) / 2)


def _neurons(z, current, width):
    return -1j * (z - 1) ** 2 / 2 + (1j * current - width) * (z + 1) ** 2 / 2


def _pulse(z):
    return (1 - 4 * z / 3 + z**2 / 3).real


def theta_neurons(x, eta, coupling=-9, width=0.5):
    z = complex(*x)
    return _real(_neurons(z, eta + coupling * _pulse(z), width))


def excitatory_inhibitory(x, eta_e, eta_i=-0.5, width=0.1):
    e, i, (s_e, s_i) = complex(*x[:2]), complex(*x[2:4]), x[4:]
    orders = _real(_neurons(e, eta_e - s_i, width), _neurons(i, eta_i + s_e, width))
    return np.append(orders, [_pulse(e) - s_e, _pulse(i) - s_i])


def onset(rates, guess, value):
    """The parameter, near `value`, at which an equilibrium's eigenvalue has no real part."""

    def conditions(unknowns):
        x, p, steps = unknowns[:-1], unknowns[-1], 1e-5 * np.eye(len(guess))
        jacobian = np.array([rates(x + step, p) - rates(x - step, p) for step in steps]) / 2e-5
        return np.append(rates(x, p), min(np.linalg.eigvals(jacobian).real, key=abs))

    found = fsolve(conditions, [*guess, value], xtol=1e-10)
    assert np.abs(conditions(found)).max() < 1e-8
    return found[-1]
