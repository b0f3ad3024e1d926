"""The van der Pol chimera's Floquet multipliers, by shooting in the fixed frame.

There the angle never stops, so a Fourier grid needs no filter. Half a period turns the state by
pi. Run as a script, this prints the period and the largest multipliers' moduli.
"""

import sys

import numpy as np

MU, NU, EPSILON, C, D = 0.09, 0.01, 0.2, 0.1, 1e-4
POINTS, STEPS, LOCKED = 32, 160, 10  # an even grid holds the half turn; its last mode is left at 0
ANGLES, ORDERS = 2 * np.pi * np.arange(POINTS) / POINTS, np.arange(1, POINTS // 2)
WAVES = np.vstack([np.ones(POINTS), *(f(np.outer(ORDERS, ANGLES)) for f in (np.cos, np.sin))])
FIT = np.linalg.pinv(WAVES)
SLOPE = np.pad(np.kron([[0, -1], [1, 0]], np.diag(ORDERS)), (1, 0))


class Chimera:
    """A vector holds the locked x and y, then each node's series of its radius and its density."""

    def __init__(self, width, nodes):
        rules = [np.polynomial.legendre.leggauss(n) for n in (LOCKED if width else 1, nodes)]
        self.b, self.weights = [1 + width * x for x, _ in rules], [w / 2 for _, w in rules]
        self.locked, self.nodes = len(self.b[0]), nodes
        signs = np.r_[1, (-1) ** ORDERS, (-1) ** ORDERS]
        self.half_turn = np.r_[-np.ones(2 * self.locked), np.tile(signs, 2 * nodes)]

    def rates(self, vectors):
        x, y, rest = np.split(vectors, [self.locked, 2 * self.locked], axis=1)
        curve, shape = (part.reshape(-1, POINTS - 1) for part in np.split(rest, 2, axis=1))
        r, dr, p = ((s @ WAVES).reshape(len(x), -1, POINTS) for s in (curve, curve @ SLOPE, shape))
        cos, sin = np.cos(ANGLES), np.sin(ANGLES)
        locked = np.array([x, y]) @ self.weights[0]
        drifting = np.array([(p * r) @ cos, (p * r) @ sin]) @ self.weights[1] / POINTS

        def force(x, y, b, own, other):
            mean_x, mean_y = (MU * own + NU * other).reshape(2, -1, *[1] * (x.ndim - 1))
            pull = b * (mean_x - (MU + NU) * x) + C * (mean_y - (MU + NU) * y)
            return EPSILON * (1 - x * x) * y - x + pull

        f = force(r * cos, r * sin, self.b[1][:, None], drifting, locked)
        speed = cos * f / r - sin * sin
        stretch = (r * sin * cos + sin * f - speed * dr).reshape(-1, POINTS) @ FIT
        flow = (D * shape @ SLOPE - (p * speed).reshape(-1, POINTS) @ FIT) @ SLOPE
        flow[:, 0] = 1 - shape[:, 0]  # the mass is 1, and is no mode
        parts = y, force(x, y, self.b[0], locked, drifting), stretch, flow
        return np.hstack([part.reshape(len(x), -1) for part in parts])

    def half_period(self, vectors, period):
        h = period / 2 / STEPS
        for _ in range(STEPS):
            k1 = self.rates(vectors)
            k2 = self.rates(vectors + h / 2 * k1)
            k3 = self.rates(vectors + h / 2 * k2)
            vectors = vectors + h / 6 * (k1 + 2 * k2 + 2 * k3 + self.rates(vectors + h * k3))
        return vectors * self.half_turn

    def solved(self, vector, period):
        """Newton's method: the state, the period, and the multipliers of a whole period."""
        for _ in range(12):
            ends = self.half_period(vector + 1e-7 * np.eye(len(vector) + 1)[:, 1:], period)
            monodromy, flow = (ends[1:] - ends[0]).T / 1e-7, self.rates(ends[:1])
            matrix = np.block([[monodromy - np.eye(len(vector)), flow.T / 2], [flow, 0]])
            end = ends[0]
            for repeat in range(4):  # with one Jacobian
                move = np.linalg.solve(matrix, np.append(vector - end, 0))
                vector, period = vector + move[:-1], period + move[-1]
                if not repeat and np.abs(move).max() < 1e-6:
                    values = np.linalg.eigvals(monodromy) ** 2
                    values = np.delete(values, np.abs(values - 1).argmin())
                    return vector, period, values[np.argsort(-np.abs(values))]
                end = self.half_period(vector[None], period)[0]
        raise ArithmeticError("Newton's method did not converge")


def multipliers(width=0.0, nodes=1):
    """The period, and the multipliers but for the trivial one, largest first."""
    flat, chimera = np.eye(POINTS - 1)[0], Chimera(0, 1)
    vector = np.r_[2, 0, 2 * flat, flat]
    for _ in range(150):
        vector = chimera.half_period(vector[None], 6.27)[0] * chimera.half_turn
    vector, period, values = chimera.solved(vector, 6.27)
    if width:
        curve, shape = np.split(vector[2:], 2)
        vector = np.r_[vector[:2].repeat(LOCKED), np.tile(curve, nodes), np.tile(shape, nodes)]
        for share in (0.4, 0.7, 0.9, 1):
            vector, period, values = Chimera(share * width, nodes).solved(vector, period)
    return period, values


if __name__ == "__main__":
    period, values = multipliers(float(sys.argv[1]), int(sys.argv[2]))
    print(period, np.abs(values[:6]))
