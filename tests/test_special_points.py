"""Special points that lie close together, are multiple, or have no regular defining system."""

from functools import cache

import numpy as np
import pytest
from conftest import slow_on
from sympy import I, Matrix, cos, exp, im, pi, sin, symbols, tanh

import chimauto
from chimauto import Network, ODESystem, other, own, phase_state, real_state
from chimauto.discrete.state import State
from chimauto.results.ends import End
from chimauto.runs.preparing import prepare
from chimauto.runs.resuming import exploring
from chimauto.stability.eigenvalues import eigenvalues
from chimauto.tracing.special import Locator

x, y, z, w = (real_state(name) for name in "xyzw")
theta = phase_state("theta")
a, b = symbols("a b", real=True)


def spiral(growth, frequency, u, v):
    rate = growth - u**2 - v**2
    return {u: rate * u - frequency * v, v: frequency * u + rate * v}


def brusselators(count, spread_u, spread_v):
    """A ring, whose mode k has the diffusion rates times 2 - 2 cos(2 pi k / count)."""
    u, v = ([real_state(f"{name}{i}") for i in range(count)] for name in "uv")
    rates = {}
    for i in range(count):
        du, dv = (s[i - 1] + s[(i + 1) % count] - 2 * s[i] for s in (u, v))
        rates[u[i]] = 2 - (a + 1) * u[i] + u[i] ** 2 * v[i] + spread_u * du
        rates[v[i]] = a * u[i] - u[i] ** 2 * v[i] + spread_v * dv
    return rates


NARROW = 2 * (1e-4 / 3) ** 1.5
HUMP = 1e-4 - (b - 0.55) ** 2
# Equations, the first value of a and the states there, its range, and in order of a each special
# point's kind, place and unstable eigenvalues. All are known in closed form.
SYSTEMS = {
    "two Hopf points": (
        spiral(HUMP.subs(b, a), 1, x, y), 0, [0, 0], (0, 2), [("HB", 0.54, 0), ("HB", 0.56, 0)],
    ),
    "a pair enters as another leaves": (
        spiral(0.5 - a, 1, x, y) | spiral(a - 0.499, 1.02, z, w), 0, [0] * 4, (0, 2),
        [("HB", 0.499, 2), ("HB", 0.5, 2)],
    ),
    "two branch points": (
        {x: (1e-6 - (a - 0.37) ** 2) * x - x**3, y: x**2 - y}, 0, [0, 0], (0, 1),
        [("BP", 0.369, 0), ("BP", 0.371, 0)],
    ),
    "two folds next to a cusp": (
        {x: a + 1e-4 * x - x**3, y: x - y}, -1, [-1, -1], (-1, 1),
        [("LP", -NARROW, 0), ("LP", NARROW, 0)],
    ),
    "a Hopf point next to a fold": (
        {x: y, y: a - 0.002 * x + x**2 - x * y}, -1, [-1, 0], (-1.2, 1),
        [("HB", 0, 0), ("LP", 1e-6, 0)],
    ),
    "a double real eigenvalue": (
        {c: a * tanh(1.5 * c - (x + y + z) / 2) - c for c in (x, y, z)}, 0.1, [0] * 3, (0, 2),
        [("BP", 2 / 3, 0)],
    ),
    "a double pair": (
        brusselators(4, 0.1, 0.05), 1, [2, 0.5] * 4, (1, 7),
        [("HB", 5, 0), ("HB", 5.3, 2), ("HB", 5.6, 6)],
    ),
    "a Jordan block": (
        {x: (a - 0.3) * x - x**3, y: (a - 0.3) * y + x}, 0, [0, 0], (0, 1), [("BP", 0.3, 0)],
    ),
    "a curved transcritical point": (
        {x: (x - sin(a)) * (a**2 + 2 * a - x), y: x**2 - y}, -0.5, [-0.48, 0.23], (-0.8, 1),
        [("BP", 0, 0)],
    ),
    "Lorenz's pitchfork from its arm": (
        {x: 10 * (y - x), y: x * (a - z) - y, z: x * y - 8 * z / 3}, 10, [4.9, 4.9, 9], (0, 30),
        [("BP", 1, 0), ("HB", 470 / 19, 0), ("HB", 470 / 19, 0)],
    ),
    "a fold next to a branch point": (
        {x: a * x + 0.01 * x**2 - x**3, y: x - y}, 1, [1, 1], (-1, 2),
        [("LP", -2.5e-5, 0), ("BP", 0, 0)],
    ),
    "an imperfect pitchfork": ({x: 1e-7 + a * x - x**3, y: x - y}, -1, [0, 0], (-1, 2), []),
    "a neutral saddle": ({x: (1 + a) * x + y**2, y: x**2 - 2 * y}, 0, [0, 0], (-0.5, 3), []),
    "rates a million apart": (
        {x: x - x**3 / 3 - y, y: 1e-6 * (x - a)}, -2, [-2, 2 / 3], (-2, 2),
        [("HB", -1, 0), ("HB", 1, 0)],
    ),
    "an undamped fold": ({x: y, y: a - x**2}, 1, [1, 0], (-1, 2), [("LP", 0, 0)]),
    "a window of flutter": (
        {x: y, y: 0.01 * z - (1 + a) * x, z: w, w: -2 * z - 0.01 * x}, 0, [0] * 4, (0, 2),
        [("HB", 0.98, 0), ("HB", 1.02, 0)],
    ),
    "a range that ends at a branch point": (
        {x: a * x - x**3, y: x - y}, -1, [0, 0], (-1, 0), [("BP", 0, 0)],
    ),
}  # fmt: skip


@cache
def system(name, sheared):
    rates, first, initial, *_ = SYSTEMS[name]
    states, change = Matrix(list(rates)), Matrix.eye(len(rates))
    if sheared:
        change[0, 1], change[-1, 0] = 2, -1
    old = dict(zip(states, change.inv() * states, strict=True))
    rates = change * Matrix(list(rates.values())).xreplace(old)
    initial = dict(zip(states, map(float, change * Matrix(initial)), strict=True))
    return ODESystem(dict(zip(states, rates, strict=True)), {a: first}, initial=initial)


def check(name, sheared=False, **options):
    *_, span, expected = SYSTEMS[name]
    branch = chimauto.branch(system(name, sheared), "a", ranges={"a": span}, **options)
    points = sorted(branch.special_points, key=lambda point: point.parameters["a"])
    assert [(p.kind, p.parameters["a"], p.unstable) for p in points] == [
        (kind, pytest.approx(place, rel=1e-8, abs=1e-9), count) for kind, place, count in expected
    ]
    assert {point.status for point in branch.points} == {"converged"}
    assert not branch.notes and not branch.failure


@pytest.mark.parametrize("name", SYSTEMS)
def test_long_steps_miss_no_point_and_invent_none(name):
    check(name, engine="native", max_step=0.3)


@pytest.mark.slow
@pytest.mark.parametrize("name", SYSTEMS)
@pytest.mark.parametrize(("step", "sheared"), [(0.01, False), (0.1, True)])
def test_points_depend_on_neither_step_nor_engine_nor_coordinates(engine, name, step, sheared):
    check(name, sheared, engine=engine, max_step=step)


@pytest.mark.auto
@pytest.mark.slow
def test_auto_passes_a_pitchforks_tip():
    check("Lorenz's pitchfork from its arm", engine="auto", max_step=0.3)


@pytest.mark.parametrize("start", [(0.64, -0.64, 0), (0.8, -0.45, -0.45)])
def test_a_branch_turns_at_a_double_eigenvalue(start):
    """One eigenvalue vanishes as the fourth power of the distance, so the tip must be leapt."""
    rates = SYSTEMS["a double real eigenvalue"][0]
    model = ODESystem(rates, {a: 0.9}, initial=dict(zip(rates, start, strict=True)))
    branch = chimauto.branch(model, "a", ranges={"a": (0, 1)}, engine="native", max_step=0.3)
    assert np.ptp(branch["x"]) > 1 and branch["a"][[0, -1]].tolist() == [1, 1]
    assert [(p.kind, p.parameters["a"]) for p in branch.special_points] == [
        ("BP", pytest.approx(2 / 3, 1e-5))
    ]


@slow_on("auto")
@pytest.mark.parametrize(("rate", "kind"), [(a - x**2, "LP"), (a * x - x**3, "BP")])
def test_the_tracer_starts_on_a_singular_point(engine, rate, kind):
    options = {"ranges": {"a": (-1, 1)}, "engine": engine, "max_step": 0.3, "resume": False}
    request = prepare(ODESystem({x: rate}, {a: 0}), ["a"], options)
    origin = State.of_plain(np.zeros(1), np.zeros(1))
    with exploring(request, "branch") as explorer:
        path = explorer.branch(origin, 0)
    assert [point.kind for point in path.points if point.kind] == [path.start.kind] == [kind]
    assert {trail.end for trail in path.trails} == {End.BOUND}
    assert {trail.points[-1].stability.count for trail in path.trails} == {0, 1}


def test_a_state_that_runs_off_makes_no_folds():
    model = ODESystem({x: 1 - a * x**2}, {a: 1}, initial={x: 1})
    branch = chimauto.branch(model, "a", ranges={"a": (-1, 2)}, engine="native", max_step=0.3)
    assert not branch.special_points and "the state grows without bound" in branch.stop_reasons


def test_a_multiple_eigenvalue_is_counted():
    options = {"ranges": {"a": (0, 2)}, "engine": "native", "max_step": 0.3}
    branch = chimauto.branch(system("a double real eigenvalue", False), "a", **options)
    assert branch.special("BP")[0].details["multiplicity"] == 2
    assert branch.points[-1].unstable == 2


def test_a_jordan_block_keeps_its_eigenvalue_in_any_coordinates():
    change = np.random.default_rng(1).normal(size=(4, 4))
    block = np.diag([-1e-7, -1e-7, -1e-7, -2]) + np.diag([1, 1, 0], 1)
    values, _ = eigenvalues(change @ block @ np.linalg.inv(change))
    assert np.sort(values) == pytest.approx([-2, -1e-7, -1e-7, -1e-7], abs=1e-12)


@pytest.mark.parametrize(("angle", "turns"), [(theta, 1), (x, 1), (theta, 2)])
def test_a_branch_closes_round_an_angle(angle, turns):
    rates = {angle: y, y: a - sin(angle / turns) - 0.3 * y}
    model = ODESystem(rates, {a: 0}, initial={angle: 0, y: 0})
    branch = chimauto.branch(model, "a", ranges={"a": (-2, 2)}, engine="native", max_step=0.3)
    assert [p.parameters["a"] for p in branch.special_points] == pytest.approx([1, -1])
    assert branch.stop_reasons == ["it closes into a loop"] * 2


def curve(rates, kind, first, initial):
    model = ODESystem(rates, {a: first, b: 0}, initial=dict(zip(rates, initial, strict=True)))
    ranges = {"a": (-2, 2), "b": (-2, 2)}
    return chimauto.curve(model, kind, ["a", "b"], ranges=ranges, engine="native", max_step=0.3)


@pytest.mark.parametrize(
    ("rates", "kind", "initial", "expected"),
    [
        (spiral(a - b**2 / 4, 1, x, y) | spiral(HUMP, 1.7, z, w), "hopf", [0] * 4, "HH"),
        (spiral(a + (1 + HUMP) * (x**2 + y**2), 1, x, y), "hopf", [0, 0], "GH"),
        ({z: a - z**2} | spiral(HUMP + z, 1, x, y), "fold", [1, 0, 0], "ZH"),
        ({x: y, y: a - x**2 + (HUMP + x) * y}, "fold", [1, 0], "BT"),
    ],
)
def test_two_points_within_one_step_of_a_curve(rates, kind, initial, expected):
    found = curve(rates, kind, 1 if kind == "fold" else -1, initial).special_points
    assert [point.kind for point in found] == [expected] * 2
    assert sorted(point.parameters["b"] for point in found) == pytest.approx([0.54, 0.56])


def test_a_hopf_curve_crosses_a_pitchfork():
    rates = spiral(a - b**2 / 4, 1, x, y) | {z: (b - 0.55) * z - z**3}
    (point,) = curve(rates, "hopf", -1, [0] * 3).special_points
    assert (point.kind, point.parameters["b"]) == ("ZH", pytest.approx(0.55, 1e-9))


@pytest.mark.slow
def test_an_undamped_fold_curve_has_its_cusp_and_nothing_else():
    found = curve({x: y, y: a + (b + 1) * x - x**3}, "fold", 0, [1, 0])
    assert [(p.kind, p.parameters["b"]) for p in found.special_points] == [
        ("CP", pytest.approx(-1))
    ]
    assert {point.stability for point in found.points} == {"neutral"}


def test_a_curve_closes_round_a_phase():
    """The folds are the unit circle, on which the phase turns once."""
    found = curve({theta: a * cos(theta) + b * sin(theta) - 1}, "fold", 1.5, [0.8])
    assert np.hypot(found["a"], found["b"]) == pytest.approx(1)
    assert np.ptp(found["theta"]) == pytest.approx(2 * np.pi)


def test_a_change_with_no_point_is_owned_up_to(monkeypatch):
    monkeypatch.setattr(Locator, "points", lambda *_: [])
    options = {"ranges": {"a": (1, 5.5)}, "engine": "native", "max_step": 0.1}
    first, second = chimauto.branch(system("a double pair", False), "a", **options).notes
    assert "Stability changes" in first and "from 2 to 6" in second
    assert all("could not be located" in note for note in (first, second))


phasor, omega = exp(I * theta), symbols("omega", real=True)


@pytest.mark.slow
def test_identical_oscillators_have_hopf_points_and_no_band():
    """Pairs cross at these values in a Galerkin system of 60 Fourier modes."""
    first, second = ((0.6 * own(h) + 0.4 * other(h)) / h for h in (phasor, phasor**2))
    rate = omega + im(exp(-I * (pi / 2 - 0.08)) * first) - a * im(second)
    model = Network({theta: rate}, {a: 0, omega: 0, b: 1e-6}, spread=omega, diffusion=b)
    branch = chimauto.branch(model, "a", ranges={"a": (-0.009, 0.002)}, engine="native")
    assert [(p.kind, p.status, p.parameters["a"]) for p in branch.special_points] == [
        ("HB", "converged", pytest.approx(value, abs=2e-5)) for value in (-0.00806, 0.00127)
    ]
    assert "continuous spectrum" not in str(branch.notes)


def test_a_frequency_that_dies_away_is_no_takens_bogdanov_point():
    """The Brusselator's Hopf curve is b = 1 + a², with frequency a and the equilibrium (a, b/a)."""
    rates = {x: a - (b + 1) * x + x**2 * y, y: b * x - x**2 * y}
    model = ODESystem(rates, {a: 1, b: 1.5}, initial={x: 1, y: 1.5})
    ranges = {"a": (0, 1.2), "b": (0, 3)}
    curve = chimauto.curve(model, "hopf", ["b", "a"], ranges=ranges, engine="native", max_step=0.2)
    assert not curve.special_points and curve.failure is None
    assert curve["b"] == pytest.approx(1 + curve["a"] ** 2) and min(curve["a"]) < 1e-4
