"""One Kuramoto population under a periodic force F, in the frame that turns with that force.

`omega` is an oscillator's frequency less the force's. A stationary state is entrained.
"""

from sympy import I, exp, im, sin, symbols

from chimauto import Network, own, phase_state

theta = phase_state("theta")
K, F, omega = symbols("K F omega", real=True)
z = exp(I * theta)

forced = Network(
    equations={theta: omega + K * im(own(z) / z) - F * sin(theta)},
    defaults={K: 5, F: 3.5, omega: 1, "omega_width": 1},
    populations=1,
    spread="omega:lorentzian",
    description="A forced Kuramoto population, in the frame of its forcing",
)
