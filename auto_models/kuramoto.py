"""Kuramoto-Sakaguchi phase oscillators."""

from sympy import I, exp, im, pi, symbols

from chimauto import Network, other, own, phase_state

theta = phase_state("theta")
mu, nu, alpha, omega = symbols("mu nu alpha omega", real=True)
z = exp(I * theta)

kuramoto = Network(
    equations={theta: omega + im(exp(-I * (theta + alpha)) * (mu * own(z) + nu * other(z)))},
    defaults={mu: 0.6, nu: 0.4, alpha: pi / 2 - 0.08, omega: 0},
    spread=omega,
    nodes=50,
    description="Kuramoto-Sakaguchi phase oscillators",
)
