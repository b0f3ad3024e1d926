"""Stuart-Landau oscillators."""

from sympy import I, exp, pi, symbols

from chimauto import Network, complex_state, other, own

X = complex_state("X")
mu, nu, alpha, omega, epsilon, delta, D = symbols("mu nu alpha omega epsilon delta D", real=True)

stuart_landau = Network(
    equations={
        X: I * omega * X
        + (1 - (1 + I * delta * epsilon) * abs(X) ** 2) * X / epsilon
        + exp(-I * alpha) * (mu * own(X) + nu * other(X))
    },
    defaults={
        mu: 0.6,
        nu: 0.4,
        alpha: pi / 2 - 0.08,
        omega: 0,
        epsilon: 0.05,
        delta: -0.01,
        D: 1e-8,
    },
    spread=omega,
    diffusion=D,
    description="Stuart-Landau oscillators",
)
