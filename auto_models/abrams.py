"""The two-variable chimera model of Abrams, Mirollo, Strogatz and Wiley (2008).

`r` is the drifting population's order parameter and `psi` its phase relative to the locked one.
"""

from sympy import cos, pi, sin, symbols

from chimauto import ODESystem, phase_state, real_state

r, psi = real_state("r"), phase_state("psi")
A, beta = symbols("A beta", real=True)
mu, nu, alpha = (1 + A) / 2, (1 - A) / 2, pi / 2 - beta

abrams = ODESystem(
    equations={
        r: (1 - r**2) / 2 * (mu * r * cos(alpha) + nu * cos(psi - alpha)),
        psi: (1 + r**2) / (2 * r) * (mu * r * sin(alpha) - nu * sin(psi - alpha))
        - mu * sin(alpha)
        - nu * r * sin(psi + alpha),
    },
    defaults={A: 0.2, beta: 0.1},
    initial={r: 0.7, psi: 0},
    domain=[r > 0, r < 1],
    description="Two-variable chimera of Abrams et al., as a plain system",
)
