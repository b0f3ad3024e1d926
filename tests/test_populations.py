"""States of any populations: the list of them, incoherence, and where like populations part."""

import csv
import io
from dataclasses import replace

import numpy as np
import pytest
from conftest import printed, slow_on
from independent.kuramoto_states import stationary
from sympy import I, exp, im, pi, symbols

import chimauto
from auto_models.three_populations import three_populations as three
from chimauto import InputError, Network, NoChimeraError, complex_state, mean, own, phase_state

NATIVE = {"engine": "native"}
theta, X = phase_state("theta"), complex_state("X")
mu, nu, alpha, omega = symbols("mu nu alpha omega", real=True)
z = exp(I * theta)


def driven(field):
    return {theta: omega + im(exp(-I * (theta + alpha)) * field)}


ONE = Network(driven(mu * own(z)), {mu: 1, alpha: 1.4, omega: -2.5}, populations=1, spread=omega)
MIXED = Network(
    {
        "S": {
            X: I * omega * X
            + (1 - (1 + I * 0.005 * 0.03) * abs(X) ** 2) * X / 0.03
            + exp(-I * alpha) * (mu * own(X) + nu * mean(z, "P"))
        },
        "P": driven(mu * own(z) + nu * mean(X, "S")),
    },
    {mu: 0.61, nu: 0.39, alpha: pi / 2 - 0.09, omega: 0},
    spread=omega,
)


def test_the_chimera_of_three(engine):
    found = chimauto.solve(three, engine=engine)
    assert found.Omega == printed("-2.253581889")
    assert found.order == [pytest.approx(1), pytest.approx(1), printed("0.800474324")]
    (row,) = csv.DictReader(io.StringIO(found.csv_text()))
    assert [float(row[f"locked_share_{n}"]) for n in "123"] == found.to_dict()["locked_share"]
    assert found.locked_share == [1, 1, 0] and "3=drifting" in found.table()
    assert len(found.plot().axes) == 4


def test_named_populations_of_different_dimension():
    found = chimauto.solve(MIXED, **NATIVE)
    assert (found.Omega, found.order[1]) == (printed("-0.858716325"), printed("0.656548258"))
    assert "S=locked,P=drifting" in found.notes[0]
    assert {axes.get_title() for axes in found.plot().axes} == {"population S", "population P"}
    assert set(chimauto.spectrum(found, vectors=True).vector(0)) == {"S", "P"}


@pytest.mark.parametrize(
    ("count", "within", "between", "beta"),
    [(2, 0.6, 0.4, 0.08), (2, 0.7, -0.3, 0.2), (3, 1, 0.7, 0.05)]
    + [
        pytest.param(3, 1, b, beta, marks=pytest.mark.slow)
        for b in (0.3, -0.4)
        for beta in (0.1, 0.6)
    ],
)
def test_every_state_is_found_once(count, within, between, beta):
    values = {"mu": within, "nu": between, "alpha": np.pi / 2 - beta}
    *turning, incoherent = chimauto.states(
        three if count == 3 else "kuramoto", parameters=values, **NATIVE
    )
    found = sorted([state.Omega, *sorted(state.order, reverse=True)] for state in turning)
    expected = sorted(stationary(count, *values.values()))
    assert np.shape(found) == np.shape(expected)
    assert all(np.abs(np.subtract(found, row)).max(axis=1).min() < 1e-6 for row in expected)
    rate = max(within + (count - 1) * between, within - between) * np.sin(beta) / 2
    assert incoherent.points[0].details["growth_rate"] == pytest.approx(rate)


def test_states_are_saved_and_start_runs(cli):
    options = "--engine native --nodes 4 --out . --json"
    listed = cli(f"states kuramoto --set omega_width=0.002 {options}").json["states"]
    assert [entry["stability"] for entry in listed] == ["stable", "neutral", "unstable", "unstable"]
    saved = chimauto.load("kuramoto-states.nc")
    assert [state.order for state in saved] == [entry["order"] for entry in listed]
    assert len(saved.csv_text().splitlines()) == len(saved) + 1
    saddle = cli(f"solve kuramoto --start kuramoto-states.nc --point 2 {options}").json
    assert (saddle["Omega"], saddle["unstable"]) == (pytest.approx(listed[2]["Omega"]), 1)
    assert "--point" in cli("solve kuramoto --start kuramoto-states.nc").err


def test_a_plain_system_has_its_equilibria_listed():
    x, a = chimauto.real_state("x"), symbols("a", real=True)
    found = chimauto.states(chimauto.ODESystem({x: a * x - x**3}, {a: 4}), **NATIVE)
    assert sorted((round(s["x"][0], 9), s.stability) for s in found) == [
        (-2, "stable"),
        (0, "unstable"),
        (2, "stable"),
    ]


def test_incoherence_is_seen_from_the_users_frame():
    """Its eigenvalue is i omega + mu exp(-i alpha) / 2."""
    options = {"state": "incoherent", "ranges": {"alpha": (1.3, 1.7)}, "nodes": 1, **NATIVE}
    branch = chimauto.branch(ONE, "alpha", **options)
    s = -2.5j + np.exp(-1.3j) / 2
    assert chimauto.spectrum(branch.solution(0)).eigenvalues == pytest.approx([s.conjugate(), s])
    (hopf,) = branch.special("HB")
    assert hopf.parameters["alpha"] == pytest.approx(np.pi / 2)
    assert [hopf.details[key] for key in ("frequency", "turning_rate")] == pytest.approx([3, -3])
    assert branch.plot().get_ylabel() == "growth rate"
    near = {"ranges": {"omega": (-3, -2)}, "max_step": 0.3}
    curve = chimauto.curve(ONE, "hopf", ["alpha", "omega"], start=branch, **near, **NATIVE)
    longer = chimauto.extend(curve, ranges={"omega": (-3, 1)}, max_step=0.3)
    assert longer["omega"].max() == 1
    assert longer["turning_rate"] == pytest.approx(longer["omega"] - 0.5)
    assert longer["frequency"] == pytest.approx(abs(longer["omega"] - 0.5))
    with pytest.raises(InputError, match="rotating state, at Omega = -3"):
        chimauto.breathing(ONE, "alpha", **options)


def test_a_density_has_no_hopf_point_where_nothing_crosses():
    values = {"omega": -2.5, "alpha": 1.4}
    options = {"state": "incoherent", "ranges": {"alpha": (1.2, 1.6)}, "nodes": 1, **NATIVE}
    branch = chimauto.branch("stuart-landau", "alpha", parameters=values, **options)
    assert [point.status for point in branch.special_points] == ["converged"] * 2
    for point in branch.special_points:
        true = chimauto.spectrum(branch.solution(point)).eigenvalues
        assert np.abs(true - 1j * point.details["frequency"]).min() < 1e-7


@pytest.mark.filterwarnings("ignore:.*converges with order")
def test_one_population_converges_on_the_known_threshold():
    """A uniform spread locks up to the half-width pi mu / 4."""
    found = chimauto.converge(ONE, "omega_width", parameters={"alpha": 0}, tolerance=1e-4, **NATIVE)
    assert found.value == pytest.approx(np.pi / 4, rel=2e-4)
    assert "chose the synchronous state" in found.notes[0]


@pytest.mark.parametrize(
    ("options", "error", "words"),
    [
        ({"state": "S=locked,Q=drifting"}, InputError, "population.*Q"),
        ({"state": "locked"}, InputError, "has 1 word.*has 2"),
        (
            {"state": "synchronous", "parameters": {"omega_width": 0.1}, "nodes": 3},
            NoChimeraError,
            "no synchronous state.*fold",
        ),
    ],
)
def test_messages_name_the_cause(options, error, words):
    with pytest.raises(error, match=words):
        chimauto.solve(MIXED, **options, **NATIVE)


def stability(model, **values):
    try:
        return chimauto.solve(model, parameters=values, **NATIVE).points[0].unstable
    except NoChimeraError:
        return None


def test_two_locked_populations_part_on_a_curve(engine):
    near = {"ranges": {"alpha": (1.515, 1.525)}, "max_step": 0.2, "engine": engine}
    curve = chimauto.curve(three, "branch-point", ["omega_width", "alpha"], **near)
    assert curve["omega_width"][curve.fact("start_index")] == printed("0.00642735")
    assert curve.engine == engine and curve.ends == ["bound", "bound"]
    width, lag = curve["omega_width"][0], curve["alpha"][0]
    assert [stability(three, omega_width=width * k, alpha=lag) for k in (0.9999, 1.0001)] == [0, 1]


@slow_on("auto")
@pytest.mark.parametrize("count", [3, pytest.param(4, marks=pytest.mark.slow)])
def test_more_than_two_part_together(engine, count):
    model = replace(three, populations=count)
    options = {"state": "synchronous", "nodes": 4, "max_step": 0.2, "engine": engine}
    curve = chimauto.curve(
        model, "branch-point", ["omega_width", "alpha"], ranges={"alpha": (1.51, 1.53)}, **options
    )
    assert {point.stability for point in curve.points} == {"stable"}
    rates = np.sort(abs(chimauto.spectrum(curve.solution(0)).eigenvalues))
    assert rates[count - 2] < 1e-7 < 1e-4 < rates[count - 1]


def test_identical_oscillators_that_part_have_no_curve():
    options = {
        "state": "synchronous",
        "locking": "whole",
        "ranges": {"alpha": (1.4, 1.7)},
        **NATIVE,
    }
    with pytest.raises(chimauto.ComputationError, match="identical oscillators"):
        chimauto.curve("kuramoto", "branch-point", ["alpha", "mu"], **options)


@pytest.mark.slow
def test_the_diagram_of_three_agrees_with_single_solves(engine):
    frame = {"omega_width": (0, 0.02), "alpha": (1.48, 1.57)}
    diagram = chimauto.diagram(three, list(frame), ranges=frame, engine=engine)
    assert {curve.kind for curve in diagram.curves} == {"fold", "hopf", "branch-point"}
    assert [face["stable_count"] for face in diagram.faces].count(1) == 1
    assert not any("No curve" in note for note in diagram.notes)
    for curve in diagram.curves:
        edge = [p.parameters for p in curve.points if p.stability == "neutral" and not p.kind]
        for place in [place for place in edge if place["omega_width"] > 2e-4][1::12]:
            for lag in (place["alpha"] - 3e-5, place["alpha"] + 3e-5):
                count = stability(three, omega_width=place["omega_width"], alpha=lag)
                assert diagram.is_stable(place["omega_width"], lag) == (count == 0)
