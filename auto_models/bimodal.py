"""One Kuramoto population whose frequencies have two peaks, at omega ± omega_offset."""

from sympy import I, exp, im, symbols

from chimauto import Network, own, phase_state

theta = phase_state("theta")
K, omega = symbols("K omega", real=True)
z = exp(I * theta)

bimodal = Network(
    equations={theta: omega + K * im(own(z) / z)},
    defaults={K: 4, omega: 0, "omega_width": 0.8, "omega_offset": 0.8},
    populations=1,
    spread="omega:lorentzian+lorentzian",
    description="One Kuramoto population with two Lorentzian peaks",
)
