"""van der Pol oscillators."""

from sympy import symbols

from chimauto import Network, other, own, real_state

x, y = real_state("x"), real_state("y")
mu, nu, epsilon, b, c, D = symbols("mu nu epsilon b c D", real=True)

van_der_pol = Network(
    equations={
        x: y,
        y: epsilon * (1 - x**2) * y
        - x
        + mu * (b * (own(x) - x) + c * (own(y) - y))
        + nu * (b * (other(x) - x) + c * (other(y) - y)),
    },
    defaults={mu: 0.09, nu: 0.01, epsilon: 0.2, b: 1, c: 0.1, D: 1e-4},
    spread=b,
    diffusion=D,
    description="van der Pol oscillators",
)
