"""Winfree's model: each oscillator sends out a pulse, and answers the mean pulse by its phase."""

from sympy import cos, sin, symbols

from chimauto import Network, own, phase_state

theta = phase_state("theta")
epsilon, shift, omega = symbols("epsilon shift omega", real=True)
pulse = 1 + cos(theta)
response = sin(shift) - sin(theta + shift)

winfree = Network(
    equations={theta: omega + epsilon * response * own(pulse)},
    defaults={epsilon: 0.1, shift: 0, omega: 1, "omega_width": 0.05},
    populations=1,
    spread="omega:lorentzian",
    description="Winfree's pulse-coupled oscillators, with Lorentzian frequencies",
)
