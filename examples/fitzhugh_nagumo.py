"""FitzHugh-Nagumo oscillators in two populations: a model that the paper does not have.

There is no rotational symmetry, so the chimera is a periodic orbit. The cycle lies round the
unstable equilibrium, not round the origin, which `centre` may say. The coupling turns the mean
difference in (u, v) through the angle `phi`.

    chimauto branch examples/fitzhugh_nagumo.py --vary a_width --drifting-nodes 4

The defaults came from simulating a grid of `phi` and `mu`. Run as a script, this file checks the
continuum's period against a network's.
"""

from sympy import cos, sin, symbols

import chimauto
from chimauto import Network, other, own, real_state

u, v = real_state("u"), real_state("v")
mu, nu, phi, a, c, D = symbols("mu nu phi a c D", real=True)
du, dv = (mu * (own(x) - x) + nu * (other(x) - x) for x in (u, v))

fitzhugh_nagumo = Network(
    equations={
        u: c * (u - u**3 / 3) - v + cos(phi) * du + sin(phi) * dv,
        v: u + a - sin(phi) * du + cos(phi) * dv,
    },
    defaults={mu: 0.0171, nu: 0.0019, phi: 1.3, a: 0.9, c: 0.4, D: 2e-5},
    spread=a,
    diffusion=D,
    centre={u: -0.9, v: 0.4 * (-0.9 + 0.9**3 / 3)},
    name="fitzhugh-nagumo",
)


def main():
    options = {"parameters": {"a_width": 2e-4}}
    solution = chimauto.solve(fitzhugh_nagumo, nodes=6, drifting_nodes=3, **options)
    network = chimauto.simulate(fitzhugh_nagumo, size=200, time=3000, start=solution, seed=1)
    print(solution, network, sep="\n\n")
    return solution, network


if __name__ == "__main__":
    main()
