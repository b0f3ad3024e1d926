"""Find a new model's chimera by simulation, continue it, and check the branch against networks."""

from sympy import I, exp, im, pi, symbols

import chimauto
from chimauto import Network, other, own, phase_state

theta = phase_state("theta")
mu, nu, alpha, omega, k = symbols("mu nu alpha omega k", real=True)
z = exp(I * theta)

# Kuramoto oscillators with a second harmonic in the coupling, so Ott/Antonsen does not apply.
model = Network(
    {
        theta: omega
        + im(exp(-I * (theta + alpha)) * (mu * own(z) + nu * other(z)))
        + k * im(own(z**2) / z**2)
    },
    defaults={mu: 0.6, nu: 0.4, alpha: pi / 2 - 0.08, omega: 0, k: 0.001},
    spread=omega,
    name="second harmonic",
)


def main():
    simulation = chimauto.simulate(model, 500, 400, parameters={"omega_width": 0.004})
    branch = chimauto.branch(model, "omega_width", start=simulation, nodes=30, drifting_nodes=4)
    check = chimauto.check_with_networks(branch, model, size=1000, points=3, bisections=3)
    print(simulation, check, sep="\n\n")
    return simulation, branch, check


if __name__ == "__main__":
    main()
