"""Kuramoto's own model: one population, whose incoherence gives way as the coupling grows."""

from sympy import I, exp, im, symbols

from chimauto import Network, own, phase_state

theta = phase_state("theta")
K, omega = symbols("K omega", real=True)
z = exp(I * theta)

one_population = Network(
    equations={theta: omega + K * im(own(z) / z)},
    defaults={K: 3, omega: 0, "omega_width": 1},
    populations=1,
    spread="omega:lorentzian",
    description="One population of Kuramoto oscillators, with Lorentzian frequencies",
)
