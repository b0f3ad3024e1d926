"""Any network of phases, by the moments z_n of exp(i n angle) at each of a few labels.

For the speed sum g_k exp(i k angle) and the noise D, z_n' = i n sum g_k z_(n+k) - D n² z_n.
With no noise and only k = -1, 0 and 1, z_n is z_1 to the power n.
"""

from dataclasses import dataclass

import numpy as np
import sympy
from scipy.optimize import root
from scipy.special import roots_jacobi

ANGLES = 2 * np.pi * np.arange(5) / 5  # nothing has more than two harmonics
WAVES = np.exp(-1j * np.outer(ANGLES, np.arange(-2, 3))) / 5
DENSITIES = {
    "t(3)": lambda x: (1 + x**2 / 3) ** -2,
    "logistic": lambda x: np.cosh(x / 2) ** -2,
    "hypsecant": lambda x: 1 / np.cosh(x),
}


def rule(shape, nodes, offset=0.0):
    """Labels and weights, on or above the real axis. `offset` is that of two peaks, in widths."""
    if shape in ("uniform", "beta(2)"):
        x, weights = roots_jacobi(nodes, *[2.0 * (shape != "uniform")] * 2)
    elif shape == "lorentzian":
        x, weights = np.array([1j]), np.ones(1)
    elif shape == "normal":
        x = np.linspace(-6, 6, 25) + 1.5j
        weights = np.exp(-(x**2) / 2)
    elif shape == "bimodal":
        x, weights = 1j + offset * np.array([-1, 1]), np.ones(2)
    elif shape == "3*normal+normal":
        x, weights = rule("normal", 0)
        x, weights = np.append(x - offset, x + offset), np.append(3 * weights, weights)
    elif shape == "0.3*lorentzian(-2,0.5)+0.7*lorentzian(1,1)":
        x, weights = np.array([-2 + 0.5j, 1 + 1j]), np.array([0.3, 0.7])
    else:
        t = np.linspace(-4, 4, 141) if shape == "t(3)" else np.linspace(-1.9, 1.9, 71)
        x = 6 * np.sinh(t) + 0.8j
        weights = DENSITIES[shape](x) * np.cosh(t)
    return x + 0j, weights / weights.sum()


class Written:
    """A model's equations, from a function of `own`, `other` and `mean` for each population."""

    def __init__(self, equations, names, angle, shared):
        self.averages, self.names, self.count = {}, names, len(names)
        self.angle, self.shared = angle, shared
        rates = [equations(p, *self._means(p)) for p in range(self.count)]
        free = sympy.Tuple(*(rate for each in rates for rate in each.values())).free_symbols
        self.parameters = sorted(free - {angle, shared, *self.averages.values()}, key=str)
        inputs = [angle, shared, *self.averages.values(), *self.parameters]
        self.rates = [sympy.lambdify(inputs, list(each.values())) for each in rates]
        self.has_shared = shared in rates[0]
        self.harmonics = [
            (p, None if h == shared else sympy.lambdify(angle, h)(ANGLES) @ WAVES)
            for p, h in self.averages
        ]

    def _means(self, p):
        def mean(h, name):
            return self.averages.setdefault((self.names.index(name), h), sympy.Dummy())

        def other(h):
            return sum(mean(h, name) for name in self.names if name != self.names[p]) / (
                self.count - 1
            )

        return lambda h: mean(h, self.names[p]), other, mean


@dataclass
class Moments:
    """At one parameter set. `spreads` has each population's parameter, labels and weights.

    A label is added to that parameter's value. `locked` populations' labels are real, and they
    lie on the unit circle. Rates are over `unit`, and `terms` moments are kept.
    """

    model: Written
    values: dict
    spreads: list
    noise: list
    terms: int
    unit: float
    is_turning: bool
    locked: list

    def _coefficients(self, fields, shared, speed):
        """Each population's g (label, k) in the frame, and the shared states' rates."""
        both = np.hstack([fields[:, ::-1].conj(), np.ones((len(fields), 1)), fields])
        means = [shared[p] if c is None else both[p] @ c for p, c in self.model.harmonics]
        found, changes = [], []
        for p, (name, labels, _) in enumerate(self.spreads):
            step = np.array([[0], [self.unit]])
            values = [self.values[s.name] + step * (s.name == name) for s in self.model.parameters]
            own = shared[p] if len(shared) else 0
            speeds, *rest = self.model.rates[p](ANGLES, own, *means, *values)
            g, moved = np.real(speeds + np.zeros((2, 5))) @ WAVES
            g = (g + np.outer(labels, moved - g) / self.unit) / self.unit
            g[:, 2] -= speed
            found.append(g)
            changes += [np.real(np.ravel(rate)[0]) / self.unit for rate in rest]
        return found, np.array(changes)

    def _settled(self, p, g, near):
        """(label, n) in constant fields."""
        if self.terms > 1:
            n = np.arange(-self.terms, self.terms + 1)
            bands = np.array([n[:, None] * np.eye(len(n), k=k) for k in range(-2, 3)])
            matrix = 1j * np.tensordot(g, bands, 1) - np.diag(self.noise[p] / self.unit * n**2)
            matrix[:, self.terms, self.terms] = 1
            return np.linalg.solve(matrix, 1.0 * (n == 0))[:, self.terms + 1 :]
        low, middle, high = g[:, 1:4].T
        with np.errstate(all="ignore"):
            gap = np.sqrt(middle**2 - 4 * low * high) * np.array([[1], [-1]])
            roots = -2 * low / (middle + gap)
        roots[:, np.abs(low) < 1e-12] = near * self.locked[p]  # in no field, any value is at rest
        # The one inside the circle. At a real label that rests, both are on it.
        best = np.abs(roots - near * max(self.locked[p], 1e-9)).argmin(axis=0)
        return roots[best, np.arange(len(g))][:, None]

    def _fields(self, moments):
        two = (z[:, :2] if self.terms > 1 else z ** [1, 2] for z in moments)
        return np.array([s[2] @ z for s, z in zip(self.spreads, two, strict=True)])

    def stationary(self, orders, shared, speed):
        """The orders and Omega of the state next to these, and its eigenvalues if they are few."""
        size, pin = 4 * len(orders), np.argmax(np.abs(orders))
        orders = orders * np.exp(-1j * np.angle(orders[pin]) * self.is_turning)

        def unpacked(x):
            fields = x[:size].copy().view(complex).reshape(-1, 2)
            every, changes = self._coefficients(fields, x[size:-1], x[-1])
            return fields, changes, [self._settled(p, g, orders[p]) for p, g in enumerate(every)]

        def mismatch(x):
            fields, changes, moments = unpacked(x)
            last = fields[pin, 0].imag if self.is_turning else x[-1]
            return np.r_[(self._fields(moments) - fields).view(float).ravel(), changes, last]

        x = np.r_[(orders[:, None] ** [1, 2]).view(float).ravel(), shared, speed / self.unit]
        second = np.flatnonzero(np.arange(size) % 4 > 1)  # which a result does not show

        def with_second(values):
            x[second] = values
            return mismatch(x)[second]

        with_second(root(with_second, x[second]).x)
        if np.abs(mismatch(x)).max() > 1e-7:  # next to a fold, a solver could leave a good state
            x = root(mismatch, x, method="lm").x
        fields, _, moments = unpacked(x)
        error = np.abs(mismatch(x)).max()
        return np.abs(fields[:, 0]) + error, x[-1] * self.unit, (moments, x[size:-1], x[-1])

    def eigenvalues(self, moments, shared, speed):
        """Over the unit, without the zero of turning."""
        ends = np.cumsum([z.size for z in moments])

        def rates(x):
            parts = np.split(x[: 2 * ends[-1]].view(complex), ends[:-1])
            parts = [z.reshape(-1, self.terms) for z in parts]
            every, changes = self._coefficients(self._fields(parts), x[2 * ends[-1] :], speed)
            found, n = [], np.arange(1, self.terms + 1)
            for z, g, noise in zip(parts, every, self.noise, strict=True):
                first = z[:, :1]
                beyond = np.c_[first**2, 0 * first] * (self.terms == 1)
                wide = np.c_[first.conj(), np.ones(len(z)), z, beyond]
                flow = sum(g[:, [k]] * wide[:, k : k + self.terms] for k in range(5))
                found.append((1j * n * flow - noise / self.unit * n**2 * z).ravel())
            return np.append(np.concatenate(found).view(float), changes)

        x = np.append(np.concatenate([z.ravel() for z in moments]).view(float), shared)
        here = rates(x)
        values = np.linalg.eigvals([(rates(x + h) - here) / 1e-8 for h in 1e-8 * np.eye(len(x))])
        return np.delete(values, np.argmin(np.abs(values))) if self.is_turning else values
