"""Theta neurons of excitability `eta`, which act on each other through a smooth pulse."""

from sympy import Rational, cos, symbols

from chimauto import Network, own, phase_state

theta = phase_state("theta")
eta, k = symbols("eta k", real=True)
pulse = Rational(2, 3) * (1 - cos(theta)) ** 2

theta_neurons = Network(
    equations={theta: 1 - cos(theta) + (1 + cos(theta)) * (eta + k * own(pulse))},
    defaults={eta: 3, k: -9, "eta_width": 0.5},
    populations=1,
    spread="eta:lorentzian",
    description="Theta neurons with Lorentzian excitabilities",
)
