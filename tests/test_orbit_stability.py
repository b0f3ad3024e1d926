"""An orbit's stability: no damping decides it, and it agrees with the fixed point's.

A term of 1e-7 that breaks the rotational symmetry makes a steady chimera an orbit, and changes
nothing else. Expected values are from independent/fourier_modes.py and van_der_pol_modes.py.
"""

import numpy as np
import pytest
from sympy import I, conjugate, exp, im, pi, sin, symbols

import chimauto
from chimauto import Network, ODESystem, complex_state, other, own, phase_state, real_state
from chimauto.stability import monodromy

theta, u, X = phase_state("theta"), real_state("u"), complex_state("X")
omega, g, D, lag, a = symbols("omega g D lag a", real=True)
z = exp(I * theta)
slow = pytest.mark.slow


def field(h):
    return 0.6 * own(h) + 0.4 * other(h)


def network(name, faint, strength, diffusion=1e-6, frequency=2):
    first = omega + im(exp(-I * (pi / 2 - 0.08)) * field(z) / z) + faint * sin(theta)
    pull = exp(-I * (pi / 2 - 0.08)) * field(X) + faint * conjugate(X)
    equations = {
        "kuramoto": {theta: first},
        "second": {theta: first - g * im(field(z**2) / z**2)},
        "third": {theta: first + g * im(exp(-0.4 * I) * field(z**3) / z**3)},
        "inertia": {theta: u, u: (first - u) / g},
        "stuart-landau": {X: I * omega * X + (1 - abs(X) ** 2) * X / g + pull},
    }[name]
    defaults = {omega: frequency, g: strength, D: diffusion}
    defaults = {p: value for p, value in defaults.items() if p != g or name != "kuramoto"}
    return Network(equations, defaults, spread=omega, diffusion=D if diffusion else 0)


def verdict(solution):
    (point,) = solution.points
    return point.stability, point.unstable, point.details["growth_rate"]


@pytest.mark.parametrize(
    ("name", "strength", "count", "growth"),
    [
        ("second", 0.005, 2, 1.496878e-4),
        ("second", 0.0013, 2, 1.182006e-6),
        ("second", 0.0012, 0, -2.915567e-6),
        pytest.param("second", 0.02, 2, 6.958406e-4, marks=slow),
        pytest.param("third", 0.011, 8, 1.066172e-3, marks=slow),
    ],
)
def test_weak_growth_and_decay_of_an_orbit(name, strength, count, growth):
    solution = chimauto.solve(network(name, 1e-7, strength), engine="native", nodes=2)
    label = "unstable" if count else "stable"
    assert solution.period and verdict(solution) == (label, count, pytest.approx(growth, 1e-3))
    spectrum = chimauto.spectrum(solution)
    assert np.sum(np.abs(spectrum.of_kind("true")) > 1) == count


@pytest.mark.parametrize(
    ("name", "strength", "diffusion", "frequency", "width", "label"),
    [
        ("kuramoto", 0, 0, 3, 0, "neutral"),
        pytest.param("stuart-landau", 0.05, 1e-8, -1, 1e-4, "stable", marks=slow),
        pytest.param("inertia", 0.1, 1e-8, 2, 0, "unstable", marks=slow),
        pytest.param("second", 0.02, 1e-6, 2, 1e-4, "unstable", marks=slow),
        pytest.param("second", 0.02, 1e-6, 2, 3e-4, "stable", marks=slow),
        pytest.param("third", -0.004, 2e-3, 30, 0, "stable", marks=slow),
        pytest.param("kuramoto", 0, 0, 3, 1e-3, "neutral", marks=slow),
    ],
)
def test_both_routes_agree(name, strength, diffusion, frequency, width, label):
    options = {"parameters": {"omega_width": width}, "nodes": 3, "engine": "native"}
    steady, orbit = (
        chimauto.solve(network(name, faint, strength, diffusion, frequency), **options)
        for faint in (0, 1e-7)
    )
    _, count, growth = verdict(steady)
    assert (steady.stability, steady.period, orbit.Omega) == (label, None, None)
    assert verdict(orbit) == (label, count, pytest.approx(growth, rel=5e-3, abs=1e-10))
    if width:
        assert np.sum(np.abs(chimauto.spectrum(orbit).of_kind("true")) > 1) == count


def test_identical_locked_oscillators_that_move_apart_count():
    rate = omega + im((0.85 * exp(-I * lag) * own(z) + 0.15 * exp(-0.44 * I) * other(z)) / z)
    steady, orbit = (
        chimauto.solve(
            Network({theta: rate + faint * sin(theta)}, {lag: 1.58, omega: 3}, spread=omega),
            parameters={"lag": 1.654},
            nodes=4,
            engine="native",
        )
        for faint in (0, 1e-7)
    )
    _, count, growth = verdict(steady)
    assert count >= 3 and verdict(orbit) == ("unstable", count, pytest.approx(growth, 1e-4))
    assert np.sum(np.abs(chimauto.spectrum(orbit).of_kind("true")) > 1 + 1e-8) == count


@slow
def test_a_torus_point_lies_at_the_hopf_point():
    model = network("second", 1e-7, 0.001)
    branch = chimauto.branch(
        model, "g", ranges={"g": (0.001, 0.0016)}, max_step=0.4, engine="native"
    )
    (torus,) = branch.special_points
    assert (torus.kind, torus.parameters["g"]) == ("NS", pytest.approx(0.00127114, 1e-4))


@slow
def test_a_fold_of_cycles_lies_at_the_fold():
    options = {"nodes": 2, "max_step": 0.2, "ranges": {"omega_width": (0.0118, 1)}}
    steady, orbits = (
        chimauto.branch(network("kuramoto", e, 0, 0.03), "omega_width", engine="native", **options)
        for e in (0, 1e-7)
    )
    (fold,), (turn,) = steady.special("LP"), orbits.special("LPC")
    assert turn.parameters["omega_width"] == pytest.approx(fold.parameters["omega_width"], 1e-6)
    assert [orbits.points[turn.index + step].unstable for step in (-1, 1)] == [0, 1]


def with_fast_pair(growth, frequency):
    """A circular orbit of period 2π, beside a pair of exponents growth ± i frequency."""
    x, y, v, w = map(real_state, "xyvw")
    pull = a - x**2 - y**2
    rates = {x: pull * x - y, y: x + pull * y}
    rates |= {v: a * growth * v - frequency * w, w: frequency * v + a * growth * w}
    rates[v] -= (1 - a) * 1e-3 * v
    model = ODESystem(rates, {a: -0.1}, initial={x: 0})
    return chimauto.breathing(model, "a", ranges={"a": (-1, 1)}, max_step=0.5, engine="native")


@pytest.mark.parametrize(("growth", "label"), [(1e-6, "unstable"), (-1e-6, "stable")])
def test_steps_do_not_damp_a_fast_oscillation(growth, label):
    end = with_fast_pair(growth, 40.3).points[-1]
    assert (end.stability, end.details["growth_rate"]) == (label, pytest.approx(growth, 0.01))


def test_stability_is_unknown_where_steps_cannot_follow(monkeypatch):
    monkeypatch.setattr(monodromy, "_MOST_STEPS", 200)
    assert with_fast_pair(1e-6, 40.3).points[-1].stability == "unknown"


def test_stability_is_unknown_where_levels_disagree(monkeypatch):
    monkeypatch.setattr(monodromy, "_ODE_TURN", 4.0)
    assert with_fast_pair(1e-6, 40.3).points[-1].stability == "unknown"


def test_a_cycle_that_attracts_beyond_rounding_is_stable():
    x, y = map(real_state, "xy")
    pull = 30 * (a - x**2 - y**2)
    model = ODESystem({x: pull * x - y, y: x + pull * y}, {a: -0.1}, initial={x: 0})
    branch = chimauto.breathing(model, "a", ranges={"a": (-1, 1)}, max_step=0.3, engine="native")
    assert {point.stability for point in branch.points[1:]} == {"stable"}


def test_the_van_der_pol_chimera_of_identical_oscillators():
    solution = chimauto.solve("van-der-pol", nodes=1, engine="native")
    moduli = np.abs(chimauto.spectrum(solution).eigenvalues[1:7:2])
    assert solution.stability == "stable"
    assert moduli == pytest.approx([0.995925, 0.994215, 0.993537], abs=2e-6)


@slow
def test_the_van_der_pol_multipliers_on_four_nodes():
    options = {"parameters": {"b_width": 0.7}, "drifting_nodes": 4, "engine": "native"}
    moduli = np.abs(chimauto.spectrum(chimauto.solve("van-der-pol", **options)).eigenvalues[1:5:2])
    assert moduli == pytest.approx([1.001147, 0.998554], abs=5e-6)
