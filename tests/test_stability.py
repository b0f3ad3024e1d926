"""Stability, Hopf points and normal forms on branches."""

from dataclasses import replace
from itertools import groupby

import numpy as np
import pytest
import sympy
from conftest import ABRAMS, NU_SPREAD, printed, slow_on
from user_models import a, k, x, y

import chimauto
from chimauto import ODESystem
from chimauto.discrete.condensed import Condensed
from chimauto.discrete.equations import Linearisation
from chimauto.runs.records.restore import state_of, system_of
from chimauto.stability.characteristic import Characteristic


def story(branch):
    """The unstable counts along a branch, with the special points between them."""
    return [key for key, _ in groupby(p.kind or p.unstable for p in branch.points)]


def solved(model, **options):
    return chimauto.solve(model, engine="native", **options)


def test_the_kuramoto_spectrum():
    spectrum = chimauto.spectrum(solved("kuramoto", parameters={"omega_width": 0.005}))
    locked, drifting = spectrum.of_kind("locked band"), spectrum.of_kind("drifting band")
    assert (len(locked), np.abs(locked.imag).max()) == (49, 0)
    assert [locked.real.min(), locked.real.max()] == [printed("-0.15027"), printed("-0.07214")]
    assert len(drifting) == 2 * 49
    assert np.abs(drifting.real).max() < 1e-6
    pair = -0.00945434 + 0.12956327j * np.array([1, -1])
    assert spectrum.of_kind("true") == pytest.approx(pair, abs=1e-8)


def test_the_null_vector_at_the_fold_is_on_the_outermost_oscillator(computed):
    branch = computed("branch", "kuramoto", "omega_width", engine="native")
    spectrum = chimauto.spectrum(branch.solution(branch.special("LP")[0]), vectors=True)
    index = np.argmin(np.abs(spectrum.eigenvalues))
    sizes = np.abs(spectrum.vector(index)["locked"][:, 0])
    assert (spectrum.kinds[index], abs(spectrum.eigenvalues[index])) == (
        "true",
        pytest.approx(0, abs=1e-7),
    )
    assert sizes[-1] > 10 * sizes[:-1].max()


@pytest.mark.parametrize(("model", "label"), [("kuramoto", "neutral"), ("stuart-landau", "stable")])
def test_no_hopf_point_before_the_fold(computed, engine, model, label):
    branch = computed("branch", model, "omega_width", engine=engine)
    assert story(branch) == [0, "LP", 1]
    assert (branch.points[1].stability, branch.points[-1].stability) == (label, "unstable")
    styles = [line.get_linestyle() for line in branch.plot().lines if len(line.get_xdata()) > 1]
    assert styles == ["-", "--"]


@pytest.mark.parametrize(
    ("model", "options"), [("abrams", {}), ("kuramoto", {"parameters": ABRAMS})]
)
def test_the_zero_width_hopf_point(computed, engine, model, options):
    branch = computed("branch", model, "A", ranges={"A": (0, 0.4)}, engine=engine, **options)
    (hopf,) = branch.special("HB")
    assert story(branch) == [1, "LP", 0, "HB", 2]
    assert hopf.parameters["A"] == printed("0.2777754847")
    assert 2 * np.pi / hopf.details["frequency"] == printed("33.33")


def test_the_stuart_landau_hopf_point_is_supercritical(engine):
    branch = chimauto.branch(
        "stuart-landau", "epsilon", ranges={"epsilon": (0.02, 0.06)}, engine=engine, **NU_SPREAD
    )
    (hopf,) = branch.special_points
    assert (hopf.kind, hopf.parameters["epsilon"]) == ("HB", printed("0.041485"))
    assert hopf.details["lyapunov_coefficient"] < 0
    assert "supercritical" in branch.table()


def test_the_unstable_counts_above_the_fold_hopf_point(engine):
    parameters = NU_SPREAD["parameters"] | {"epsilon": 0.05}
    branch = chimauto.branch(
        "stuart-landau", "nu_width", spread="nu", parameters=parameters, engine=engine
    )
    assert story(branch) == [2, "LP", 3, "HB", 1]


@pytest.mark.parametrize("cubic", [-0.7, 0.3])
@slow_on("auto")
def test_normal_form_coefficients(engine, cubic):
    radius = x**2 + y**2
    hopf = ODESystem(
        {x: a * x - 2 * y + k * x * radius, y: 2 * x + a * y + k * y * radius},
        {a: -1, k: cubic},
        initial={x: 0},
    )
    (point,) = chimauto.branch(hopf, "a", ranges={"a": (-1, 1)}, engine=engine).special_points
    assert point.details["lyapunov_coefficient"] == pytest.approx(2 * cubic / 2)  # 2 k / frequency
    fold = ODESystem({x: a + k * x**2, y: x**2 - y}, {a: -np.sign(cubic), k: cubic}, initial={x: 1})
    (point,) = chimauto.branch(fold, "a", ranges={"a": (-2, 2)}, engine=engine).special_points
    assert point.details["fold_coefficient"] == pytest.approx(cubic)


def test_quadratic_terms_enter_the_lyapunov_coefficient():
    # For x' = -y + f, y' = x + g with f = x², g = x² + y², Guckenheimer and Holmes's formula
    # gives the radial coefficient -f_xx g_xx / 16, which is half of l1.
    system = ODESystem({x: a * x - y + x**2, y: x + a * y + x**2 + y**2}, {a: -0.1}, initial={x: 0})
    (point,) = chimauto.branch(
        system, "a", ranges={"a": (-0.1, 0.1)}, engine="native"
    ).special_points
    assert point.details["lyapunov_coefficient"] == pytest.approx(-0.5)


@pytest.mark.parametrize(
    ("model", "parameters"),
    [
        ("kuramoto", {"omega_width": 0.005}),
        ("stuart-landau", {"omega_width": 0.01}),
        ("stuart-landau", {"omega_width": 0.01, "D": 1e-3}),
        ("inertia", {"omega_width": 0.004}),
    ],
)
def test_the_characteristic_function_is_the_jacobians_away_from_the_bands(model, parameters):
    solution = solved(model, parameters=parameters, nodes=10)
    system = system_of(solution)
    linear = Linearisation(system, state_of(solution.state, system))
    function = Characteristic(Condensed(linear))
    for s in (0.01 + 0.05j, 0.08 + 0.4j, 0.3 + 0j):
        matrix = Condensed(linear, s).matrix
        locked = np.prod(function.locked_poles[0] - s)
        cancelled = np.prod((s - function.cancelled) / (s + 2 * function.scale))
        expected = np.linalg.det(matrix) / locked * (s + 2 * function.scale) * cancelled
        assert function(np.array([s]))[0] == pytest.approx(expected, rel=1e-4)


def rightmost(model, width, drifting_nodes):
    solution = solved(
        model, parameters={"omega_width": width}, drifting_nodes=drifting_nodes, harmonics=31
    )
    return solution, chimauto.spectrum(solution)


def test_inertia_is_truly_unstable_at_zero_width():
    point = solved("inertia").points[0]
    assert (point.stability, point.details["growth_rate"]) == ("unstable", printed("0.004808"))


def test_what_grows_at_zero_width_is_labelled_true():
    spectrum = chimauto.spectrum(chimauto.solve("inertia", engine="native"), "inertia")
    assert spectrum.of_kind("true").real.max() == pytest.approx(4.808e-3, rel=1e-3)


def test_a_true_growth_rate_stays_put_as_nodes_are_added():
    solution, spectrum = rightmost("inertia", 0.001, 10)
    assert spectrum.eigenvalues[0].real == pytest.approx(
        solution.points[0].details["growth_rate"], rel=3e-3
    )
    assert (solution.stability, spectrum.kinds[0]) == ("unstable", "true")


@pytest.mark.parametrize(("nodes", "rate"), [(2, "0.0024"), (4, "0.0016"), (10, "0.00073")])
@pytest.mark.slow
def test_the_growth_that_few_nodes_show_is_quadrature(nodes, rate):
    solution, spectrum = rightmost("inertia", 0.004, nodes)
    assert spectrum.eigenvalues[0].real == printed(rate)
    assert (solution.stability, spectrum.kinds[0]) == ("neutral", "drifting band")


@slow_on("auto")
def test_a_change_of_stability_within_the_band_is_no_hopf_point(computed, engine):
    branch = computed("branch", "inertia", "omega_width", engine=engine)
    assert [point.kind for point in branch.special_points] == ["LP"]
    assert "Stability changes between omega_width = 0.001" in branch.notes[0]


@slow_on("auto")
def test_identical_oscillators_can_part_company(engine):
    """A term that no mean field feels, but that drives identical locked oscillators apart."""
    model = chimauto.load_model("kuramoto")
    ((theta, rate),) = model.equations.items()
    z = sympy.exp(sympy.I * theta)
    locked = abs(chimauto.own(z)) ** 40  # 1 for the locked population, and next to 0 for the other
    parting = rate - k * locked * sympy.im(chimauto.own(z) / z)
    changed = replace(model, equations={theta: parting}, defaults={**model.defaults, "k": 0})
    branch = chimauto.branch(changed, "k", nodes=7, ranges={"k": (0, 0.2)}, engine=engine)
    assert story(branch) == [0, "BP", 6]
