"""Starts that no simulation gives, and models that are awkward to put in real coordinates."""

import cmath
import dataclasses

import numpy as np
import pytest
import sympy
from disguises import CASES, NETWORKS, PLAIN, D, x, y
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import fsolve
from sympy import I, conjugate, cos, exp, im, log, pi, sin, sqrt, tanh

import chimauto
from chimauto import (
    ModelError,
    Network,
    NoChimeraError,
    ODESystem,
    complex_state,
    other,
    own,
    phase_state,
)
from chimauto.continuum.limit import derive
from chimauto.continuum.parts import real_parts
from chimauto.model.definitions import Plane

a, lag, omega = sympy.symbols("a lag omega", real=True)
theta, w = phase_state("theta"), complex_state("w")


def coordinates(solution):
    return solution.state["locked"].values[0]


@pytest.mark.parametrize("default", [120, 0], ids=["at the defaults", "beyond a fold"])
def test_an_unstable_focus_inside_a_cycle(default):
    model = dataclasses.replace(CASES["jansen-rit"].model, defaults={"p": default})
    solution = chimauto.solve(model, parameters={"p": 120}, engine="native")
    expected = fsolve(lambda u: PLAIN["jansen-rit"].rates(np, 120, *u), [0.1, 21, 14, 0, 0, 0])
    assert coordinates(solution) == pytest.approx(expected, abs=1e-7)
    assert solution.stability == "unstable"


def test_a_repeller_far_from_the_start():
    model = ODESystem({x: exp(x) - 30 * a, y: y**3 + y - x}, {a: 1})
    assert coordinates(chimauto.solve(model, engine="native"))[0] == pytest.approx(np.log(30))


def test_an_unstable_stranger_is_named_but_not_offered():
    with pytest.raises(NoChimeraError, match=r"in a fold\. An unstable one lies at \(r = "):
        chimauto.solve("abrams", parameters={"A": 0.1}, engine="native")


@pytest.mark.parametrize(
    ("rate", "kinds"),
    [(a - x**2, ["LP"]), (a * x - x**3, ["BP"]), (a - x**3, [])],
    ids=["fold", "pitchfork", "cusp"],
)
def test_a_singular_start(rate, kinds, engine):
    model = ODESystem({x: rate, y: x - y}, {a: 0}, initial={x: 0.3})
    branch = chimauto.branch(model, "a", ranges={"a": (-0.2, 0.2)}, engine=engine)
    assert [point.kind for point in branch.special_points] == kinds
    assert branch.failure is None and max(branch["a"]) == 0.2
    solution = chimauto.solve(model, engine=engine)
    assert (solution.stability, solution.engine) == ("neutral", "native")


def test_a_conserved_total_is_named_in_the_users_units():
    model = ODESystem({x: 2e3 * y - 2 * a * x**2, y: 1e-3 * a * x**2 - y}, {a: 1}, initial={x: 1})
    with pytest.raises(ModelError, match=r"because x \+ 2000\*y is conserved"):
        chimauto.solve(model)


def test_a_line_of_equilibria_is_refused():
    model = ODESystem({x: a - x * y, y: (a - x * y) * x}, {a: 1}, initial={x: 1, y: 1.2})
    with pytest.raises(ModelError, match="not isolated"):
        chimauto.solve(model)


LEAVES = st.sampled_from([x + I * y, x - I * y, exp(I * x), I, 2 + x, sqrt(y), 1 / y])
UNARY = [lambda u: u**3, lambda u: 1 / (3 + u), lambda u: exp(u / 4), lambda u: sin(u / 4)]
UNARY += [lambda u: tanh(u / 9), lambda u: log(5 + u), lambda u: (5 + u) ** (x + I / 2)]
EXPRESSIONS = st.recursive(
    LEAVES,
    lambda inner: (
        st.builds(lambda f, u: f(u), st.sampled_from(UNARY), inner)
        | st.builds(sympy.Add, inner, inner)
        | st.builds(sympy.Mul, inner, inner)
    ),
    max_leaves=4,
)


@given(EXPRESSIONS)
def test_real_parts_agree_with_complex_arithmetic(expression):
    values = {x: 0.3, y: 0.7}
    real, imaginary = (float(part.subs(values)) for part in real_parts(expression))
    assert complex(real, imaginary) == pytest.approx(complex(expression.subs(values)))


def test_a_complex_power_with_a_lag():
    rate = exp(I * a) * w**2 - w + I * conjugate(w) ** 3 / (1 + w) + 0.1
    root = complex(*coordinates(chimauto.solve(ODESystem({w: rate}, {a: 0.3}), engine="native")))
    residual = cmath.exp(0.3j) * root**2 - root + 1j * root.conjugate() ** 3 / (1 + root) + 0.1
    assert abs(residual) < 1e-12


def test_three_body_coupling_of_no_strength_is_kuramoto():
    z = exp(I * theta)
    pull = im(exp(-I * (pi / 2 - 0.08)) * (0.6 * own(z) + 0.4 * other(z)) / z)
    rate = omega + pull + a * im(exp(-I * lag) * own(z) ** 2 / z**2)
    model = Network({theta: rate}, {omega: 0, a: 0, lag: 0.3}, spread=omega)
    assert chimauto.solve(model, engine="native").Omega == pytest.approx(-0.869779279)


def test_a_hidden_rotational_symmetry_is_found():
    model = NETWORKS["quintic"].model
    old = {x: x - 3, y: (y - 2 * x) / 5}
    dx, dy = (model.equations[state].xreplace(old) for state in (x, y))
    limit = derive(dataclasses.replace(model, equations={x: dx, y: 5 * dy + 2 * dx}))
    cosine, sine = limit.oscillators[0].chart.plane.rounded(*np.array([[4, 3, 3.6], [8, 11, 11.2]]))
    assert limit.symmetric and np.ptp(np.hypot(cosine, sine)) < 1e-12


def brusselator(**options):
    dx, dy = (0.003 * (0.6 * own(state) + 0.4 * other(state) - state) for state in (x, y))
    rates = {
        x: a - 3.1 * x + x**2 * y + cos(lag) * dx + sin(lag) * dy,
        y: 2.1 * x - x**2 * y - sin(lag) * dx + cos(lag) * dy,
    }
    return Network(rates, {a: 1, lag: -1.33, D: 1e-5}, diffusion=D, spread=a, **options)


def test_a_round_cycle_keeps_its_plane_and_a_flat_one_does_not():
    assert derive(chimauto.load_model("van-der-pol")).oscillators[0].chart.plane == Plane(
        ("x", "y")
    )
    plane = derive(brusselator()).oscillators[0].chart.plane
    assert plane.centre == pytest.approx((1, 2.1), abs=0.1) and plane.shear < -0.5


@pytest.mark.slow
def test_a_chimera_on_a_cycle_that_is_not_round(tmp_path):
    solution = chimauto.solve(brusselator(), engine="native")
    assert solution.period == pytest.approx(6.318251, 1e-6)
    network = chimauto.simulate(brusselator(), 200, 4000, start=solution)
    assert network.period == pytest.approx(solution.period, 1e-4)
    solution.save(tmp_path / "saved.nc")
    again = chimauto.solve(brusselator(), start=tmp_path / "saved.nc", engine="native")
    assert again.period == pytest.approx(solution.period, 1e-9)
