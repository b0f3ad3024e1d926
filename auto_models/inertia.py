"""Kuramoto oscillators with inertia."""

from sympy import I, exp, im, pi, symbols

from chimauto import Network, other, own, phase_state, real_state

theta, u = phase_state("theta"), real_state("u")
mu, nu, alpha, omega, m, D = symbols("mu nu alpha omega m D", real=True)
z = exp(I * theta)

inertia = Network(
    equations={
        theta: u,
        u: (omega - u + im(exp(-I * (theta + alpha)) * (mu * own(z) + nu * other(z)))) / m,
    },
    defaults={mu: 0.6, nu: 0.4, alpha: pi / 2 - 0.05, omega: 0, m: 0.1, D: 1e-13},
    spread=omega,
    diffusion=D,
    description="Kuramoto oscillators with inertia",
)
