"""FitzHugh-Nagumo oscillators in two populations: a model that the paper does not have.

There is no rotational symmetry, so the chimera is a periodic orbit. The cycle lies round the
unstable equilibrium, not round the origin, which `centre` says. The coupling turns the mean
difference in (u, v) through the angle `phi`.

    chimauto branch examples/fitzhugh_nagumo.py --vary a_width --drifting-nodes 4

Run as a script, it searches for the chimera by simulation and then solves for the continuum.
"""

from sympy import cos, sin, symbols

from chimauto import Network, other, own, real_state

u, v = real_state("u"), real_state("v")
mu, nu, phi, a, epsilon, D = symbols("mu nu phi a epsilon D", real=True)
du, dv = (mu * (own(x) - x) + nu * (other(x) - x) for x in (u, v))

fitzhugh_nagumo = Network(
    equations={
        u: (u - u**3 / 3 - v) / epsilon + cos(phi) * du + sin(phi) * dv,
        v: u + a - sin(phi) * du + cos(phi) * dv,
    },
    defaults={mu: 0.0132, nu: 0.0068, phi: 0.57, a: 0.9, epsilon: 1, D: 1e-5},
    spread=a,
    diffusion=D,
    centre={u: -0.9, v: -0.9 + 0.9**3 / 3},
    name="fitzhugh-nagumo",
)
