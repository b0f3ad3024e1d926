"""A ring of phase oscillators, coupled through a cosine kernel."""

from sympy import I, cos, exp, im, pi, symbols

from chimauto import Network, around, distance, phase_state

theta = phase_state("theta")
A, beta, omega = symbols("A beta omega", real=True)
z = exp(I * theta)
drive = exp(-I * (pi / 2 - beta)) * around(z, (1 + A * cos(distance)) / (2 * pi))

ring = Network(
    equations={theta: omega + im(drive / z)},
    defaults={A: 0.995, beta: 0.18, omega: 0},
    description="A ring of phase oscillators",
)
