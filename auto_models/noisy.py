"""Two populations of Kuramoto-Sakaguchi oscillators, each phase with its own white noise."""

from sympy import I, exp, im, pi, symbols

from chimauto import Network, other, own, phase_state

theta = phase_state("theta")
mu, nu, alpha, omega, D = symbols("mu nu alpha omega D", real=True)
z = exp(I * theta)

noisy = Network(
    equations={theta: omega + im(exp(-I * (theta + alpha)) * (mu * own(z) + nu * other(z)))},
    noise={theta: D},
    defaults={mu: 0.6, nu: 0.4, alpha: pi / 2 - 0.08, omega: 0, D: 0.001},
    spread=omega,
    description="Kuramoto-Sakaguchi phase oscillators with noise",
)
