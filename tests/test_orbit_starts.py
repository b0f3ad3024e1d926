"""Orbits with no Hopf point: from the flow, from a series, round a phase, and under forcing."""

import numpy as np
import pandas as pd
import pytest
import sympy
import xarray as xr
from conftest import slow_on
from independent import settling
from scipy.integrate import solve_ivp
from sympy import cos, exp, pi, sin

import chimauto
from chimauto import (
    ComputationError,
    InputError,
    ModelError,
    NoChimeraError,
    ODESystem,
    complex_state,
    phase_state,
    real_state,
)
from chimauto import time as t
from chimauto.model.forcing import PHASE, autonomous
from chimauto.model.series import read_series

x, y, z, v = map(real_state, "xyzv")
theta = phase_state("theta")
a, F, omega = sympy.symbols("a F omega", real=True)
NATIVE = {"engine": "native"}

VAN_DER_POL = ODESystem({x: y, y: a * (1 - x**2) * y - x}, {a: 1}, initial={x: 1})
ROESSLER = ODESystem(
    {x: -y - z, y: x + y / 5, z: 0.2 + z * (x - a)}, {a: 3.5}, initial={x: 1, y: 1}
)
JUNCTION = ODESystem({v: F - v / 2 - sin(theta), theta: v}, {F: 1.5})
DUFFING = ODESystem({x: v, v: F * cos(omega * t) - v / 10 - x - x**3}, {F: 0.3, omega: 1.2})
PENDULUM = ODESystem({theta: v, v: F * cos(2 * t / 3) - v / 2 - sin(theta)}, {F: 1.04})
DRIVEN = ODESystem(
    {x: y, y: 0.3 * (1 - x**2) * y - x + F * cos(omega * t)}, {F: 0.2, omega: 1}, initial={x: 1}
)


def van_der_pol(state):
    return [state[1], (1 - state[0] ** 2) * state[1] - state[0]]


def roessler(state):
    return [-state[1] - state[2], state[0] + state[1] / 5, 0.2 + state[2] * (state[0] - 3.5)]


def junction(state):
    return [1.5 - state[0] / 2 - np.sin(state[1]), state[0]]


def duffing(p, time, x, v):
    return [v, p["F"] * np.cos(p["omega"] * time) - v / 10 - x - x**3]


def pendulum(p, time, theta, v):
    return [v, p["F"] * np.cos(2 * time / 3) - v / 2 - np.sin(theta)]


def driven(p, time, x, y):
    return [y, 0.3 * (1 - x**2) * y - x + p["F"] * np.cos(p["omega"] * time)]


def multipliers(rates, solution, frequency=None):
    """Those of the stroboscopic map, once it is seen to bring a forced orbit back."""
    *start, phase = solution.state["locked"].values[0]
    p = solution.parameters
    end, found = settling.stroboscopic(
        lambda time, state: rates(p, time, *state),
        start,
        phase / (frequency or p["omega"]),
        solution.period,
    )
    assert end == pytest.approx(start + solution.state["orbit_gain"].values[:-1], abs=3e-5)
    return found


@pytest.fixture(scope="module")
def cycle():
    """Van der Pol's period, and some five periods from a transient at uneven times."""
    times = np.sort(np.random.default_rng(0).uniform(0, 35, 400))
    series = solve_ivp(lambda _, u: van_der_pol(u), (0, 35), [0.1, 0], t_eval=times, rtol=1e-7)
    return settling.period(van_der_pol, [2, 0], 60, lambda u: u[0]), series


@pytest.mark.parametrize(("size", "rate"), [(1, 1), (3e-7, 4e4)])
@slow_on("auto")
def test_the_cycle_that_the_flow_settles_on(engine, cycle, size, rate):
    equations = {x: rate * y * size, y: rate * ((1 - (x / size) ** 2) * y - x / size)}
    found = chimauto.solve(ODESystem(equations, {}), start="orbit", engine=engine)
    assert found.period * rate == pytest.approx(cycle[0], rel=1e-7)
    assert (found.stability, found.engine) == ("stable", engine)


@pytest.mark.auto
@pytest.mark.parametrize("noise", [pytest.param(None, marks=pytest.mark.slow), 0.1])
def test_a_doubled_orbit_has_its_least_period(noise):
    start = "orbit"
    if noise:
        times = np.linspace(0, 120, 1500)
        values = solve_ivp(lambda _, u: roessler(u), (0, 120), [1, 1, 0], t_eval=times, rtol=1e-6).y
        start = times, values + np.random.default_rng(0).normal(0, noise, values.shape)
    expected = settling.period(roessler, [1, 1, 0], 400, lambda u: u[0], rounds=2)
    assert chimauto.solve(ROESSLER, start=start).period == pytest.approx(expected, rel=2e-6)


@pytest.mark.auto
@pytest.mark.slow
def test_bursts_are_beyond_the_native_engine():
    def rates(u):
        x, y, z = u
        return [y - x**3 + 3 * x**2 - z + 2, 1 - 5 * x**2 - y, (4 * (x + 1.6) - z) / 1000]

    model = ODESystem(dict(zip((x, y, z), rates((x, y, z)), strict=True)), {})
    expected = settling.period(rates, [0, 0, 2], 3000, lambda u: -1.5 - u[0] + 9 * (u[2] < 2))
    assert chimauto.solve(model, start="orbit").period == pytest.approx(expected, rel=1e-6)
    with pytest.raises(ComputationError, match=r"harmonics.*auto engine"):
        chimauto.solve(model, start="orbit", **NATIVE)


@pytest.mark.slow
def test_breathing_finds_an_isola_that_no_hopf_point_leads_to(engine):
    growth = 1 - a**2 - (x**2 + y**2 - 2) ** 2
    model = ODESystem({x: growth * x - y, y: growth * y + x}, {a: 0.1}, initial={x: 2})
    found = chimauto.breathing(model, a, ranges={a: (-2, 2)}, max_step=0.15, engine=engine)
    assert "No Hopf point" in found.notes[0]
    assert sorted(p.parameters["a"] for p in found.special("LPC")) == pytest.approx([-1, 1])
    assert found.stop_reasons == ["it closes into a loop"] * 2


@pytest.mark.parametrize(
    ("model", "parameters", "seen"),
    [
        (VAN_DER_POL, {a: -0.5}, r"settles on the equilibrium \(x = 0, y = 0\)"),
        (ODESystem({x: 1 + x**2}, {}), {}, "x grows without bound"),
        pytest.param(ROESSLER, {a: 5.7}, "chaotic", marks=pytest.mark.slow),
        pytest.param(DRIVEN, {omega: 1.3}, "torus", marks=pytest.mark.slow),
        pytest.param(
            ODESystem({x: v, v: -sin(x)}, {}, initial={x: 1}),
            {},
            "conserved",
            marks=pytest.mark.slow,
        ),
    ],
)
def test_a_flow_with_no_orbit_says_what_it_does(model, parameters, seen):
    with pytest.raises(NoChimeraError, match=seen):
        chimauto.solve(model, start="orbit", parameters=parameters, **NATIVE)


FORMS = {
    "solve_ivp": lambda s: s,
    "pair": lambda s: (s.t, s.y.T),
    "table": lambda s: np.column_stack([s.t, *s.y]),
    "lists": lambda s: [s.t, *s.y],
    "dict": lambda s: {y: s.y[1], "x": list(s.y[0]), t: s.t, "label": "run 3"},
    "columns": lambda s: pd.DataFrame({"Time (s)": s.t, "Y": s.y[1], "x [mV]": s.y[0]}),
    "index": lambda s: pd.DataFrame(s.y.T, s.t, ["x", "y"]),
    "unnamed": lambda s: pd.DataFrame(s.y.T, s.t),
    "dataset": lambda s: xr.Dataset({"x": ("time", s.y[0]), "y": ("time", s.y[1])}, {"time": s.t}),
    "array": lambda s: xr.DataArray(s.y[::-1], {"state": ["y", "x"], "t": s.t}),
    "bare array": lambda s: xr.DataArray(s.y.T, {"t": s.t}, ["t", "state"]),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_of_a_series_reads_the_same(cycle, form):
    found = read_series(FORMS[form](cycle[1]), VAN_DER_POL)
    assert np.array_equal(
        [found.times, found.states["x"], found.states["y"]], [cycle[1].t, *cycle[1].y]
    )


@pytest.mark.parametrize(
    "style", [{}, {"sep": ";", "decimal": ","}, {"sep": " ", "header": False, "index": False}]
)
def test_a_series_in_a_file(cycle, style, tmp_path):
    table = pd.DataFrame({"t": cycle[1].t, "x": cycle[1].y[0], "y": cycle[1].y[1]})
    table.to_csv(path := tmp_path / "series.csv", **style)
    found = chimauto.solve(VAN_DER_POL, start=path, **NATIVE)
    assert found.period == pytest.approx(cycle[0], rel=1e-7)
    assert "400 samples" in found.notes[0]


def test_complex_columns(tmp_path):
    w, times = complex_state("w"), np.linspace(0, 9, 50)
    values, model = np.exp(1j * times), ODESystem({w: sympy.I * w}, {})
    pd.DataFrame({"t": times, "w": values}).to_csv(path := tmp_path / "w.csv")
    parts = {"t": times, "re(w)": values.real, "w_imag": values.imag}
    for given in (path, parts, (times, [values]), (times, [values.real, values.imag])):
        assert read_series(given, model).states["w"] == pytest.approx(values)


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        (lambda s: {"t": s.t, "x": s.y[0]}, "no column for y"),
        (lambda s: pd.DataFrame({"x": s.y[0], "y": s.y[1]}), "no column for the time"),
        (lambda s: s.y, "needs 3: the time, x, y"),
        (lambda s: (s.t[-40:], s.y[:, -40:]), "no whole period"),
        (lambda s: (s.t, 1 + 0 * s.y), "no whole period"),
        (lambda s: (s.t[::-1], s.y), "must increase"),
        (lambda s: (s.t[1:], s.y), "399 times"),
        (lambda s: (s.t, np.where(s.y > 1, np.nan, s.y)), "x is not a finite number"),
        (lambda s: [1.0, 2.0], "not a result, a time series"),
        (lambda s: {"x": 1.0, "y": 2.0}, "no column for the time"),
        (lambda s: "orbits", "Did you mean 'orbit'"),
    ],
)
def test_a_bad_series_is_refused_with_its_cause(cycle, given, cause):
    with pytest.raises(InputError, match=cause):
        chimauto.solve(VAN_DER_POL, start=given(cycle[1]), **NATIVE)


def test_a_series_of_another_model_is_not_taken_for_this_ones(cycle):
    with pytest.raises(NoChimeraError, match="no orbit along it"):
        chimauto.solve(VAN_DER_POL, start=(3 * cycle[1].t, cycle[1].y), **NATIVE)


def test_one_period_of_an_unstable_orbit_is_enough(cycle):
    times = np.linspace(0, cycle[0], 40, endpoint=False)
    values = solve_ivp(lambda _, u: van_der_pol(u), (0, 7), [2.0086, 0], t_eval=times, rtol=1e-7).y
    backwards = times, values[:, ::-1] * [[1], [-1]]
    found = chimauto.solve(VAN_DER_POL, start=backwards, parameters={a: -1}, **NATIVE)
    assert (found.period, found.stability) == (pytest.approx(cycle[0], rel=1e-7), "unstable")


def test_a_simulation_is_saved_drawn_and_started_from(cycle, tmp_path):
    run = chimauto.simulate(VAN_DER_POL, time=20, samples=50, parameters={a: 1})
    expected = solve_ivp(
        lambda _, u: van_der_pol(u), (0, 20), [1, 0], t_eval=run.times, rtol=1e-10, atol=1e-12
    )
    assert run[x] == pytest.approx(expected.y[0], abs=1e-6)
    assert run.picture()
    path = run.save(tmp_path / "run.nc")
    assert chimauto.solve(VAN_DER_POL, start=path, **NATIVE).period == pytest.approx(cycle[0])
    at_rest = chimauto.solve(VAN_DER_POL, start=run, parameters={a: -1}, **NATIVE)
    assert (at_rest.period, at_rest.stability) == (None, "stable")


def test_a_simulation_that_blows_up_keeps_what_it_had():
    with pytest.warns(chimauto.ChimautoWarning, match="x grows without bound, at time 1.57"):
        run = chimauto.simulate(ODESystem({x: 1 + x**2}, {}), time=3)
    assert run["x"][run.times < 1.5] == pytest.approx(np.tan(run.times[run.times < 1.5]), abs=1e-5)


def test_a_running_phase_needs_no_asking(engine):
    expected = settling.period(junction, [3, 0], 80, lambda u: np.sin(u[1]))
    found = chimauto.solve(JUNCTION, engine=engine)
    assert found.period == pytest.approx(expected, rel=1e-7)
    assert "No equilibrium" in found.notes[0]
    assert found.state["orbit_gain"].values == pytest.approx([0, 2 * np.pi])

    # The phase in other units, backwards, undeclared, and wrapped in a series.
    model = ODESystem({v: -F - v / 2 - sin(2000 * pi * x), x: v / (2000 * pi)}, {F: 1.5})
    series = solve_ivp(lambda _, u: junction(u), (0, 20), [3, 0], max_step=0.1)
    start = series.t, [-series.y[0], -series.y[1] / (2000 * np.pi) % 1e-3]
    found = chimauto.solve(model, start=start, engine=engine)
    assert found.period == pytest.approx(expected, rel=1e-7)
    assert found.state["orbit_gain"].values == pytest.approx([0, -1e-3])
    moved = chimauto.solve(model, start=found, parameters={F: 1.5001}, engine=engine)
    assert moved.period == pytest.approx(expected, rel=1e-4)


@pytest.mark.slow
def test_a_theta_neuron_slows_down_to_its_saddle_node(engine):
    model = ODESystem({theta: 1 - cos(theta) + (1 + cos(theta)) * a}, {a: 0.25})
    found = chimauto.branch(
        model, a, start="orbit", ranges={a: (-1, 0.3)}, max_step=0.2, engine=engine
    )
    assert found["period"] == pytest.approx(np.pi / np.sqrt(found["a"]), rel=2e-5)
    assert [p.kind for p in found.special_points] == ["HOM"]
    assert "saddle-node on the cycle" in found.stop_reasons[0]
    assert found.picture()


@slow_on("native")
def test_duffings_resonance_is_saved_and_extended_past_both_folds(engine, tmp_path):
    options = {"max_step": 0.15}
    short = chimauto.branch(DUFFING, omega, ranges={omega: (1.1, 1.3)}, engine=engine, **options)
    path = short.save(tmp_path / "duffing.nc")
    found = chimauto.extend(path, DUFFING, ranges={omega: (1.1, 1.9)}, **options)
    assert [p.kind for p in found.special_points] == ["LPC"] * 2
    assert found["period"] == pytest.approx(2 * np.pi / found["omega"])
    for point in found.special_points:
        assert np.abs(multipliers(duffing, found.solution(point)) - 1).min() < 1e-3
    last = found.solution(-1)
    assert np.sort_complex(chimauto.spectrum(last).eigenvalues[1:]) == pytest.approx(
        np.sort_complex(multipliers(duffing, last)), abs=1e-4
    )
    assert found.picture()
    assert last.picture()


@pytest.mark.auto
@pytest.mark.slow
def test_a_forced_pendulum_breaks_its_symmetry_and_doubles():
    found = chimauto.branch(PENDULUM, F, ranges={F: (0.95, 1.07)}, max_step=0.1)
    assert [p.kind for p in found.special_points] == ["PD", "BP", "PD"]
    for point, critical in zip(found.special_points, (-1, 1, -1), strict=True):
        assert np.abs(multipliers(pendulum, found.solution(point), 2 / 3) - critical).min() < 1e-3
    doubled = chimauto.solve(PENDULUM, parameters={F: 1.07})
    assert doubled.period == pytest.approx(6 * np.pi)
    assert np.abs(multipliers(pendulum, doubled, 2 / 3)).max() < 1

    # On the symmetric orbits themselves, the mesh leaves none right at the branch point.
    (point,) = chimauto.branch(
        PENDULUM, F, parameters={F: 0.9}, ranges={F: (0.8, 1.1)}
    ).special_points
    expected = pytest.approx(found.special("BP")[0].parameters["F"], abs=1e-6)
    assert (point.kind, point.status, point.parameters["F"]) == ("BP", "converged", expected)


@pytest.mark.auto
@pytest.mark.slow
@pytest.mark.parametrize(("bias", "turns"), [(0.2, 0), (1.0, 1)])
def test_a_shapiro_step_is_a_loop_whose_edges_have_curves(bias, turns):
    equations = {v: a + F * cos(omega * t) - v / 2 - sin(theta), theta: v}
    model = ODESystem(equations, {a: bias, F: 1.5, omega: 1.5}, initial={v: 2 * bias})

    def rates(p, time, v, theta):
        return [p["a"] + p["F"] * np.cos(p["omega"] * time) - v / 2 - np.sin(theta), v]

    step = chimauto.branch(model, a, max_step=0.15, max_points=150)
    assert step.state(0)["orbit_gain"].values == pytest.approx(2 * np.pi * np.array([0, turns, 1]))
    assert step.stop_reasons == ["it closes into a loop"] * 2
    edge = chimauto.curve(model, "fold", [a, F], start=step, ranges={F: (1.4, 1.6)}, max_step=0.2)
    for index in (0, -1):
        assert np.abs(multipliers(rates, edge.solution(index)) - 1).min() < 1e-3


@pytest.mark.slow
@pytest.mark.parametrize(("force", "kind"), [(0.2, "LPC"), (0.6, "NS")])
def test_a_forced_oscillator_unlocks_at_folds_or_at_torus_points(engine, force, kind):
    found = chimauto.branch(
        DRIVEN, omega, parameters={F: force}, ranges={omega: (0.7, 1.3)}, engine=engine
    )
    assert [p.kind for p in found.special_points] == [kind] * 2
    for point in found.special_points:
        assert np.abs(np.abs(multipliers(driven, found.solution(point))) - 1).min() < 1e-3


@slow_on("auto")
def test_a_forced_response_in_odd_units(engine):
    """x' = -a x + F cos(omega t) swings by F / |a + i omega|."""
    model = ODESystem({x: F * cos(omega * t) - a * x}, {a: 3e6, omega: 4e6, F: 1e-3})
    found = chimauto.solve(model, engine=engine)
    assert found["amplitude"][0] == pytest.approx(2e-10, rel=1e-4)
    assert found.points[0].details["growth_rate"] == pytest.approx(-3e6, rel=1e-4)


@pytest.mark.parametrize(
    ("forcing", "frequency"),
    [
        (sin(2 * omega * t) + cos(3 * omega * t + a), omega),
        (cos(2 * pi * t / a), 2 * pi / a),
        (sin(0.4 * t) + sin(0.6 * t), sympy.Rational(1, 5)),
        (sin(omega * t) ** 2, 2 * omega),
        (sin(x - omega * (t - a) + F * sin(2 * omega * t)), omega),
        (exp(cos(omega * t)), omega),
        (sympy.re(exp(sympy.I * omega * t)), omega),
    ],
)
def test_the_forcings_frequency_is_read_from_the_equations(forcing, frequency):
    values = {a: 0.7, F: 0.3, omega: 1.1}
    equations = autonomous(ODESystem({x: forcing - x}, values)).equations
    assert equations[PHASE] == frequency
    difference = equations[x].subs(PHASE, frequency * t) - forcing + x
    assert abs(complex(difference.subs({**values, t: 0.9, x: 0.2}))) < 1e-12


@pytest.mark.parametrize(
    ("forcing", "cause"),
    [
        (sin(t) + a * t, r"the term a\*t"),
        (exp(-t) * cos(t), r"the term exp\(-t\)\*cos\(t\)"),
        (sin(t**2), r"the term sin\(t\*\*2\)"),
        (sin(x * t), r"the term sin\(x\*t\)"),
        (sin(t) + sin(sympy.sqrt(2) * t), r"frequencies are 1 and sqrt\(2\)"),
        (sin(a * t) + sin(omega * t), "frequencies are a and omega"),
        (sin(sympy.Symbol("t")), "use chimauto.time"),
    ],
)
def test_a_forcing_that_is_not_periodic_is_named(forcing, cause):
    with pytest.raises(ModelError, match=cause):
        chimauto.solve(ODESystem({x: forcing - x}, {a: 1, omega: 2}), **NATIVE)
