"""Stability with any populations, where symmetry makes eigenvalues multiple."""

from dataclasses import replace
from functools import cache
from itertools import groupby

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from sympy import I, exp, im, pi, sin, symbols

import chimauto
from chimauto import Network, mean, other, own, phase_state
from chimauto.discrete import orbits
from chimauto.discrete.equations import Linearisation
from chimauto.discrete.full import FullForm
from chimauto.runs.records.restore import state_of, system_of

theta = phase_state("theta")
k, alpha, omega = symbols("k alpha omega", real=True)
z = exp(I * theta)


def driven(field):
    return omega + im(exp(-I * (theta + alpha)) * field)


@cache
def like(count, diffusion=0, faint=0):
    """Coupling 1 within a population, and k to all the others together."""
    rate = driven(own(z) + k * other(z)) + faint * sin(theta)
    defaults = {k: 1.4, alpha: pi / 2 - 0.05, omega: 4 if faint else 0}
    return Network({theta: rate}, defaults, populations=count, spread=omega, diffusion=diffusion)


def solved(model, state, nodes=6, **parameters):
    return chimauto.solve(model, state=state, nodes=nodes, parameters=parameters, engine="native")


def verdict(solution):
    (point,) = solution.points
    return point.unstable, point.details["growth_rate"]


@pytest.mark.parametrize("count", [3, 10])
def test_identical_populations_part_at_the_known_rate(count):
    rate = 0.4 * np.cos(0.3) * count / (count - 1)
    found = solved(like(count), "synchronous", k=-0.4, alpha=0.3)
    assert verdict(found) == (count - 1, pytest.approx(rate))


@pytest.mark.parametrize("count", [3, 10])
@pytest.mark.parametrize("width", [0, 0.02])
def test_every_mode_of_incoherence_grows(count, width):
    # The fastest is that of one population with the coupling 1 + k.
    pull = 1.4 * np.exp(-1j) / 2
    rate = (width / np.tan(width / pull) if width else pull).real
    found = solved(like(count), "incoherent", k=0.4, alpha=1, omega_width=width)
    assert verdict(found) == (2 * count, pytest.approx(rate))


@pytest.mark.parametrize(
    ("count", "state", "parameters"),
    [
        (2, "synchronous", {"alpha": 1, "omega_width": 0.02}),
        (10, "synchronous", {"alpha": 1, "omega_width": 0.02}),
        (3, "synchronous", {"alpha": 2}),
        (10, "chimera", {}),
        (4, "locked,locked,drifting,drifting", {"k": 1}),
    ],
)
def test_the_verdict_is_that_of_the_dense_eigenvalues(count, state, parameters):
    solution = solved(like(count), state, 20, **parameters)
    growth = chimauto.spectrum(solution, like(count)).eigenvalues.real
    assert verdict(solution) == (np.sum(growth > 1e-7), pytest.approx(growth.max(), abs=1e-8))


def test_a_population_that_nothing_reads_has_its_own_eigenvalue():
    equations = {"A": {theta: driven(own(z))}, "B": {theta: driven(k * mean(z, "A"))}}
    model = Network(equations, {k: 0.5, alpha: 0, omega: 0}, spread=omega)
    assert verdict(solved(model, "synchronous")) == (0, pytest.approx(-0.5))


def test_one_population_leaves_incoherence_at_four_widths_over_pi():
    model = Network(
        {theta: driven(k * own(z))}, {k: 1, alpha: 0, omega: 0}, populations=1, spread=omega
    )
    below, above = (solved(model, "incoherent", 20, omega_width=1, k=at) for at in (1.27, 1.28))
    assert below.stability == "neutral"
    assert verdict(above) == (2, pytest.approx(1 / np.tan(2 / 1.28)))


@pytest.mark.parametrize(
    ("diffusion", "state", "limits", "story", "place"),
    [
        (0, "synchronous", (-0.4, 1.4), [2, "BP", 0], 0),
        # Where (1 - k / 2) cos(alpha) / 2 is the diffusion.
        (0.05, "incoherent", (1.4, 1.9), [6, "HB", 2], 2 - 0.2 / np.cos(1)),
    ],
)
def test_a_double_eigenvalue_crosses_at_one_point(diffusion, state, limits, story, place):
    options = {"parameters": {"alpha": 1}, "ranges": {"k": limits}, "nodes": 1, "engine": "native"}
    branch = chimauto.branch(like(3, diffusion), "k", state=state, **options)
    (point,) = branch.special_points
    assert [key for key, _ in groupby(p.kind or p.unstable for p in branch.points)] == story
    assert point.details["multiplicity"] == 2
    assert point.parameters["k"] == pytest.approx(place, abs=1e-8)


def test_a_synchronous_orbit_has_the_steady_states_exponents():
    orbit = solved(like(3, faint=1e-7), "synchronous", 2, k=-0.4, alpha=0.3)
    assert orbit.period and verdict(orbit) == (2, pytest.approx(0.6 * np.cos(0.3)))


@pytest.mark.parametrize("count", [2, 3])
def test_van_der_pol_populations_part_as_one_driven_oscillator_does(count):
    model = replace(chimauto.load_model("van-der-pol"), populations=count)
    orbit, p = solved(model, "synchronous", 2), model.defaults
    pull = p["nu"] * count / (count - 1)

    def rates(_, state):
        x, y, *moves = state
        damping = p["epsilon"] * (1 - x**2)
        row = [-1 - 2 * p["epsilon"] * x * y - pull * p["b"], damping - pull * p["c"]]
        return [y, damping * y - x, *np.ravel([[0, 1], row] @ np.reshape(moves, (2, 2)))]

    def flow(start, time):
        return solve_ivp(rates, (0, time), [*start, 1, 0, 0, 1], "DOP853", rtol=1e-10).y[:, -1]

    matrix = flow(flow([2, 0], 100)[:2], orbit.period)[2:].reshape(2, 2)
    rate = np.log(np.abs(np.linalg.eigvals(matrix)).max()) / orbit.period
    assert verdict(orbit) == (0, pytest.approx(rate, rel=1e-3))


def integrated_multipliers(solution, model):
    """From the dense variational equation, by a general integrator."""
    system = system_of(solution, model).scaled({})
    orbit = state_of(solution.state, system)
    form = FullForm(system, orbits.snapshot(orbit))
    size = len(form.free)

    def rates(_, y):
        linear = Linearisation(system, form.unpack(y[:size], orbit.parameters))
        return np.append(form.rates(linear), form.jacobian(linear) @ y[size:].reshape(size, size))

    start = np.append(form.pack(form.template), np.eye(size))
    end = solve_ivp(rates, (0, orbit.period), start, "DOP853", rtol=1e-7, atol=1e-9).y[size:, -1]
    return np.linalg.eigvals(end.reshape(size, size))


@pytest.mark.parametrize(("width", "label"), [(0, "stable"), (0.002, "neutral")])
def test_the_multipliers_of_a_breathing_chimera_of_three(width, label):
    options = {"parameters": {"omega_width": width}, "ranges": {"k": (1, 1.6)}, "engine": "native"}
    orbit = chimauto.breathing(like(3), "k", nodes=3, max_points=4, **options).solution(-1)
    found, dense = (
        chimauto.spectrum(orbit, like(3)).eigenvalues,
        integrated_multipliers(orbit, like(3)),
    )
    assert orbit.stability == label
    assert np.sort(np.abs(found)) == pytest.approx(np.sort(np.abs(dense)), abs=1e-6)
