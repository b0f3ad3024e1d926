"""A ring of Stuart-Landau oscillators, coupled through a cosine kernel."""

from sympy import I, cos, exp, pi, symbols

from chimauto import Network, around, complex_state, distance

X = complex_state("X")
A, beta, omega, epsilon, delta = symbols("A beta omega epsilon delta", real=True)

stuart_landau_ring = Network(
    equations={
        X: I * omega * X
        + (1 - (1 + I * delta * epsilon) * abs(X) ** 2) * X / epsilon
        + exp(-I * (pi / 2 - beta)) * around(X, (1 + A * cos(distance)) / (2 * pi))
    },
    defaults={A: 0.995, beta: 0.18, omega: 0, epsilon: 0.05, delta: -0.01},
    description="A ring of Stuart-Landau oscillators",
)
