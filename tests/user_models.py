"""Models as users might write them, none of which the library has seen."""

import sympy
from sympy import I, conjugate, cos, exp, im, pi, re, sin, symbols

from chimauto import Network, ODESystem, complex_state, other, own, phase_state, real_state

mu, nu, alpha, omega, epsilon, delta, D, k = symbols("mu nu alpha omega epsilon delta D k")
COUPLING = {mu: 0.6, nu: 0.4, alpha: pi / 2 - 0.08, omega: 0}
PLANAR = {**COUPLING, epsilon: 0.05, delta: -0.01, D: 1e-8}
theta, X = phase_state("theta"), complex_state("X")
x, y, w = real_state("x"), real_state("y"), real_state("w")


def mean(h):
    return mu * own(h) + nu * other(h)


kuramoto_in_sines = Network(
    {theta: omega + mean(sin(theta)) * cos(theta + alpha) - mean(cos(theta)) * sin(theta + alpha)},
    COUPLING,
    spread=omega,
)

growth, turning = (1 - x**2 - y**2) / epsilon, omega - delta * (x**2 + y**2)
stuart_landau_in_x_and_y = Network(
    {
        x: growth * x - turning * y + cos(alpha) * mean(x) + sin(alpha) * mean(y),
        y: growth * y + turning * x + cos(alpha) * mean(y) - sin(alpha) * mean(x),
    },
    PLANAR,
    spread=omega,
    diffusion=D,
)

# Not sinusoidal, so Ott/Antonsen does not apply; at k = 0 it is the Kuramoto model.
second_harmonic = Network(
    {
        theta: omega
        + im(exp(-I * (theta + alpha)) * mean(exp(I * theta)))
        + k * im(exp(-2 * I * theta) * own(exp(2 * I * theta)))
    },
    {**COUPLING, k: 0},
    spread=omega,
)

# A third variable follows the amplitude and shifts the frequency by k times as much.
adapting = Network(
    {
        X: I * (omega + k * (w - 1)) * X
        + (1 - (1 + I * delta * epsilon) * X * conjugate(X)) * X / epsilon
        + exp(-I * alpha) * mean(X),
        w: 3 * (re(X) ** 2 + im(X) ** 2 - w),
    },
    {**PLANAR, k: 0},
    spread=omega,
    diffusion=D,
)

a = sympy.Symbol("a")
s_curve = ODESystem({x: a + x - x**3}, {a: -1}, initial={x: -1})
circle = ODESystem({x: 1 - x**2 - a**2}, {a: 0}, initial={x: 1})
pitchfork = ODESystem({x: a * x - x**3}, {a: -1}, initial={x: 0})

# Names that mean something else to Fortran, C, Python, sympy, AUTO or PyDSTool.
AWKWARD = [
    *("gamma", "beta", "lambda", "E", "I", "S", "N", "j1", "y0", "par", "d", "D", "ω", "Ω"),
    *("sin", "dp", "t1", "input", "a_name_that_is_exactly_forty_characters_", "Omega"),
]
gains = [sympy.Symbol(name) for name in AWKWARD]
total = sum(sympy.Rational(i + 1, 210) * gain for i, gain in enumerate(gains))  # 1 by default
awkward_names = Network(
    {theta: omega + total**3 * im(exp(-I * (theta + alpha)) * mean(exp(I * theta)))},
    {**dict.fromkeys(gains, 1), **COUPLING},
    spread=omega,
    name='a "model" */ with\nits own & $(name) \\',
)
