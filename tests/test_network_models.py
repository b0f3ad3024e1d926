"""The compiled equations against plain NumPy, for the paper's models and for users' own."""

import dataclasses
import importlib

import numpy as np
import pytest
import sympy
import user_models
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import solve_ivp
from sympy import I, exp, sin
from user_models import X, k, mean, mu, nu, omega, theta, w, x, y

import chimauto
from chimauto import Network, other, own, phase_state
from chimauto.continuum.limit import derive
from chimauto.model.definitions import Plane
from chimauto.model.symbols import ComplexState, mean_fields
from chimauto.network.angles import Layout
from chimauto.network.equations import real_equations
from chimauto.network.kernels import compiled, phasors
from chimauto.network.source import Variant, module_source

BASIC = {mu: 0.6, nu: 0.4, omega: 1}
psi = phase_state("psi")

# Kinks, complex powers and quotients, and a contribution that depends on the spread parameter.
rough = Network(
    {
        X: I * omega * X - X**3 / 4 + (2 + X) ** -2 + sin(X) / 9 + (3 + X) ** 0.5 / 7 - X,
        w: sympy.Piecewise((-w, w > 0), (-2 * w, True))
        + sympy.Max(own(omega * w), 0.1)
        + sympy.tanh(other(abs(X)))
        + sympy.im(sympy.log(2 + mean(X))),
    },
    BASIC,
    spread=omega,
)
two_phases = Network(
    {
        theta: omega + sympy.im(exp(-I * theta) * mean(exp(I * theta))) + sin(psi - theta) / 5,
        psi: 1 + sin(theta - psi),
        X: exp(I * psi) - X,
    },
    BASIC,
    spread=omega,
)
no_angle = Network({x: omega * x - x**3 + mean(x)}, BASIC, spread=omega)
brusselator = Network(
    {
        x: 1 - (k + 1) * x + x**2 * y + mu * (own(x) - x) + nu * (other(x) - x),
        y: k * x - x**2 * y + mu * (own(y) - y) + nu * (other(y) - y),
    },
    {mu: 0.3, nu: 0.2, k: 2.5},
    initial={x: 1, y: 2},
    spread=k,
)


def by_numpy(model, simulation, start, within=None, between=None):
    """The same network from the user's own expressions, in complex arithmetic."""
    states, data = list(model.equations), simulation.to_xarray()
    symbols = sorted(model.parameter_symbols, key=str)
    values = [
        data["value"].sel(spread=p.name).values
        if p.name in data["spread"]
        else simulation.parameters[p.name]
        for p in symbols
    ]
    means = mean_fields(sympy.Tuple(*model.equations.values()))
    names = [sympy.Dummy() for _ in means]
    parts = sympy.lambdify([*states, *symbols], [m.args[0] for m in means], dummify=True)
    equations = [e.xreplace(dict(zip(means, names, strict=True))) for e in model.equations.values()]
    rates = sympy.lambdify([*states, *symbols, *names], equations, dummify=True)

    def field(which, h):
        if isinstance(which, own):
            return (
                h.mean(1, keepdims=True) if within is None else h @ within.T / within.sum(1).mean()
            )
        if between is None:
            return h[::-1].mean(axis=1, keepdims=True)
        return np.array([between @ h[1], between.T @ h[0]]) / between.sum(axis=1).mean()

    def slope(_, flat):
        rows = iter(flat.reshape(start.shape).swapaxes(0, 1))
        now = [next(rows) + (1j * next(rows) if isinstance(s, ComplexState) else 0) for s in states]
        out = []
        for state, rate in zip(
            states, rates(*now, *values, *map(field, means, parts(*now, *values))), strict=True
        ):
            out += [rate.real, rate.imag] if isinstance(state, ComplexState) else [rate.real]
        return np.stack(out, axis=1).ravel()

    span = (0, simulation.fact("request")["time"])
    end = solve_ivp(slope, span, start.ravel(), "DOP853", rtol=1e-11, atol=1e-11).y[:, -1]
    return end.reshape(start.shape)


def random_start(model, size):
    return np.random.default_rng(1).uniform(-1, 1, (2, real_equations(model).coordinates, size))


@pytest.mark.parametrize(
    "model", ["kuramoto", "stuart-landau", "inertia", "van-der-pol", rough, no_angle]
)
@pytest.mark.parametrize("method", ["DOP853", "RK45"])
def test_trajectories_match_numpy(model, method):
    model = chimauto.load_model(model)
    size = 5 if model is rough else 531  # each kink costs steps; 531 is a block and a part of one
    start = random_start(model, size)
    options = {"parameters": {f"{model.spread}_width": 0.1}, "samples": 2, "tolerance": 1e-10}
    result = chimauto.simulate(model, size, 1.5, start=start, method=method, **options)
    assert result.snapshots.values[-1] == pytest.approx(by_numpy(model, result, start), abs=1e-7)


@pytest.mark.parametrize(("size", "weighted"), [(20, False), (130, False), (130, True)])
def test_graph_coupling_matches_numpy(size, weighted):
    model, random = chimauto.load_model("kuramoto"), np.random.default_rng(0)
    within, between = (random.random((2, size, size)) < 0.15) * 1.0  # neither is symmetric
    between *= random.random((size, size)) if weighted else 2
    start = 3 * random_start(model, size)
    for graphs in ({"within": within, "between": between}, {"between": between + between.T}):
        result = chimauto.simulate(model, size, 3, start=start, samples=2, **graphs)
        expected = by_numpy(model, result, start, **graphs)
        assert result.snapshots.values[-1] == pytest.approx(expected, abs=1e-6)


def test_the_error_follows_the_tolerance():
    model = chimauto.load_model("kuramoto")
    start, errors = 3 * random_start(model, 40), []
    for tolerance in (1e-4, 1e-7, 1e-10):
        result = chimauto.simulate(model, 40, 20, start=start, samples=1, tolerance=tolerance)
        errors.append(np.abs(result.snapshots.values[-1] - by_numpy(model, result, start)).max())
        assert errors[-1] < 300 * tolerance
    assert errors[0] > 100 * errors[1] > 1e4 * errors[2]


@given(st.lists(st.floats(-1e7, 1e7), min_size=1, max_size=40))
def test_the_vectorised_sine_and_cosine_are_right_to_rounding(angles):
    angles = np.array([*angles, *(np.pi / 4 * np.arange(-9, 10))])
    cosines, sines = np.empty((2, len(angles)))
    phasors(angles, cosines, sines)
    assert cosines + 1j * sines == pytest.approx(np.exp(1j * angles), abs=1e-15)


@pytest.mark.parametrize(
    "model", [user_models.adapting, user_models.stuart_landau_in_x_and_y, two_phases]
)
def test_the_chart_is_the_continuum_s(model):
    layout, chart = Layout.of(model), derive(model).oscillators[0].chart
    point = np.random.default_rng(0).uniform(0.3, 1.5, len(layout.labels))
    at = {c.symbol: value for c, value in zip(chart.coordinates, point, strict=True)}
    expected = []
    for state in model.equations:
        value = complex(chart.states[state].subs(at))
        expected += [value.real, value.imag] if isinstance(state, ComplexState) else [value.real]
    assert layout.from_chart(point[:, None])[:, 0] == pytest.approx(expected)
    assert layout.to_chart(np.array(expected)[:, None])[:, 0] == pytest.approx(point)


def test_users_names_never_reach_the_source():
    model = user_models.awkward_names
    renamed = {p: sympy.Symbol(f"q{i}") for i, p in enumerate(model.parameter_symbols)}
    names = {p.name: q.name for p, q in renamed.items()}
    twin = dataclasses.replace(
        model,
        equations={psi: model.equations[theta].xreplace({**renamed, theta: psi})},
        defaults={names[name]: value for name, value in model.defaults.items()},
        spread=None,
        name="",
    )
    sources = [module_source(real_equations(m), Variant()) for m in (model, twin)]
    assert sources[0] == sources[1]


def test_a_function_that_only_shares_a_name_is_refused():
    model = Network({x: sympy.Function("sin")(x) + mean(x)}, BASIC)
    with pytest.raises(chimauto.ModelError, match="sin cannot be simulated"):
        chimauto.simulate(model, 5, 1)


def test_oscillators_with_no_angle_are_simulated_but_not_classified(tmp_path):
    result = chimauto.simulate(no_angle, 10, 30)
    assert np.abs(result.snapshots.values[-1]) == pytest.approx(np.sqrt(2))
    assert result.classification == "undecided"
    assert "no angle" in result.notes[0]
    assert result.save_plot(tmp_path / "picture.png").stat().st_size > 10_000


def test_a_wobble_within_the_cycle_is_not_a_slip():
    lopsided = dataclasses.replace(brusselator, plane=Plane(("x", "y"), (1.0, 2.5)))
    result = chimauto.simulate(lopsided, 50, 200, parameters={"k_width": 0.3}, start="incoherent")
    assert result.order_deviation[0] > 0.05
    assert result.classification == "synchronous"


def test_a_cycle_away_from_the_origin_gets_its_own_centre():
    result = chimauto.simulate(brusselator, 10, 200, start="synchronous")

    def alone(_, u):
        return [1 - 3.5 * u[0] + u[0] ** 2 * u[1], 2.5 * u[0] - u[0] ** 2 * u[1]]

    crossings = solve_ivp(alone, (0, 99), [1, 2], events=lambda _, u: u[0] - 1, rtol=1e-9).t_events
    assert result.classification == "synchronous"
    assert result.period == pytest.approx(crossings[0][-1] - crossings[0][-3], rel=1e-4)
    centred = dataclasses.replace(brusselator, plane=Plane(("x", "y"), (1, 2.5)))
    told = chimauto.simulate(centred, 10, 200, start="synchronous")
    assert told.fact("centre") == [1, 2.5]
    assert told.period == pytest.approx(result.period, rel=1e-4)


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_damaged_machine_code_is_compiled_again(tmp_path, monkeypatch, suffix):
    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / f"twice_{suffix}.py").write_text("def twice(x):\n    return 2 * x\n")
    function = importlib.import_module(f"twice_{suffix}").twice
    assert compiled(function)(1) == 2
    (path,) = tmp_path.rglob(f"*.{suffix}")
    path.write_bytes(path.read_bytes()[:60])
    assert compiled(function)(2) == 4
    again = compiled(function)
    assert (again(3), sum(again.stats.cache_hits.values())) == (6, 1)
