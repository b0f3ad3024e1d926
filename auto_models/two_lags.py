"""Two Kuramoto populations with one phase lag within each, and another between them.

As `lag` grows, the chimera's locked population spreads at a branch point. That state begins to
breathe, and the breathing doubles its period.
"""

from sympy import I, exp, im, symbols

from chimauto import Network, other, own, phase_state

theta = phase_state("theta")
lag, cross_lag, within, between, omega = symbols("lag cross_lag within between omega", real=True)
z = exp(I * theta)
drive = within * exp(-I * lag) * own(z) + between * exp(-I * cross_lag) * other(z)

two_lags = Network(
    equations={theta: omega + im(drive / z)},
    defaults={lag: 1.58, cross_lag: 0.44, within: 0.85, between: 0.15, omega: 0},
    spread=omega,
    description="Two Kuramoto populations with two phase lags",
)
