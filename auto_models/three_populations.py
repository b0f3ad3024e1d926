"""Three like populations of Kuramoto-Sakaguchi phase oscillators.

`mu` is the coupling within a population, and `nu` that to each of the other two.
"""

from sympy import I, exp, im, pi, symbols

from chimauto import Network, other, own, phase_state

theta = phase_state("theta")
mu, nu, alpha, omega = symbols("mu nu alpha omega", real=True)
z = exp(I * theta)

three_populations = Network(
    equations={theta: omega + im(exp(-I * (theta + alpha)) * (mu * own(z) + 2 * nu * other(z)))},
    defaults={mu: 1, nu: 0.7, alpha: pi / 2 - 0.05, omega: 0},
    populations=3,
    spread=omega,
    description="Three populations of Kuramoto-Sakaguchi phase oscillators",
)
