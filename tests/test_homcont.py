"""Homoclinic curves of plain systems by HomCont, against shooting and against formulas."""

import numpy as np
import pytest
import sympy
from independent import homoclinic_shooting as shooting
from sympy import cosh, sin, tanh

import chimauto
from chimauto import ODESystem, phase_state, real_state
from chimauto.codegen.slots import Slots
from chimauto.errors import ChimautoWarning, ComputationError, InputError

pytestmark = pytest.mark.auto

x, y, z = map(real_state, "xyz")
a, b = sympy.symbols("a b", real=True)
# The largest A at which an orbit from the focus stays a chimera, by beta.
LARGEST_A = {0.1: 0.3537, 0.05: 0.4096, 0.03: 0.4405, 0.01: 0.4779}
BOGDANOV = {"beta": 0.2239162, "A": 0.3372030}
NORMAL_FORM_END = -0.213602198  # a at b = -1, by shooting


def normal_form(more=0, **options):
    rates = {x: y, y: a + b * x + x**2 - x * y + more}
    return ODESystem(rates, {a: -0.1, b: -0.5}, initial={x: -0.15, y: 0}, **options)


def kinds(curve):
    return [point.kind for point in curve.special_points]


def at(curve, name, values, other):
    order = np.argsort(curve[name])
    return np.interp(values, curve[name][order], curve[other][order])


def assert_homoclinic(curve, index, rates, chart=lambda orbit: orbit, within=1e-6):
    """Shots on the two sides of a point, across the curve, pass its saddle on different sides."""
    places = np.column_stack([curve[name] for name in curve.vary])
    along = places[index + 1] - places[index - 1]
    across = within * np.array([along[1], -along[0]]) / np.linalg.norm(along)
    orbit = chart(curve.state(index)["orbit_locked"].values[0])
    turn = 2 * np.pi * np.rint((orbit[:, -1] - orbit[:, 0]) / (2 * np.pi))
    radius, heading = 0.03 * np.ptp(orbit, axis=1).max(), orbit[:, 8] - orbit[:, 0]
    sides = {
        shooting.side(rates(*place), orbit[:, 0], heading, radius, turn)
        for place in (places[index] - across, places[index] + across)
    }
    assert sides == {-1, 1}


def nearest(curve, name, value):
    return int(np.abs(curve[name] - value).argmin())


def test_the_curve_of_abrams_et_al_crosses_the_singularity_of_its_coordinates(tmp_path):
    curve = chimauto.curve("abrams", "homoclinic", "beta A", ranges={"beta": (0.01, 0.3)})
    assert at(curve, "beta", list(LARGEST_A), "A") == pytest.approx(
        list(LARGEST_A.values()), abs=2e-4
    )
    (end,) = curve.special_points
    assert (end.kind, end.parameters) == ("BT", pytest.approx(BOGDANOV, abs=1e-7))
    assert {point.status for point in curve.points} == {"converged"}
    assert np.nanmax(curve["parameter_error"]) < 1e-7 and not curve.failure
    low, high = sorted(curve["beta"][curve["beside_gap"] == 1])
    assert 0.0774 < low < 0.0784 < high < 0.0794 and any("gap" in note for note in curve.notes)
    for beta in (0.05, 0.18):
        assert_homoclinic(
            curve,
            nearest(curve, "beta", beta),
            lambda beta, A: shooting.abrams(A, beta),
            lambda orbit: orbit[0] * np.array([np.cos(orbit[1]), -np.sin(orbit[1])]),
        )
    # Below the gap the orbits wind round psi, and are carried on as such.
    curve.save(tmp_path / "curve.nc")
    longer = chimauto.extend(tmp_path / "curve.nc", ranges={"beta": (0.008, 0.3)})
    assert longer["beta"].min() == 0.008 and kinds(longer) == ["BT"]
    assert any("gap" in note for note in longer.notes)
    assert longer["repelling_rate"][-5] == pytest.approx(curve["repelling_rate"][-5])


@pytest.mark.slow
def test_the_diagram_of_abrams_et_al_has_one_curve_from_its_takens_bogdanov_point():
    ranges = {"beta": (0.005, 0.25), "A": (0, 0.5)}
    diagram = chimauto.diagram("abrams", "beta A", homoclinic=True, ranges=ranges)
    (curve,), (meeting,) = diagram.of_kind("homoclinic"), diagram.special_points
    assert curve.points[0].parameters == meeting.parameters == pytest.approx(BOGDANOV, abs=1e-7)
    assert at(curve, "beta", list(LARGEST_A), "A") == pytest.approx(
        list(LARGEST_A.values()), abs=2e-4
    )
    assert "homoclinic" in diagram.plot().get_legend_handles_labels()[1]


@pytest.mark.parametrize(
    ("small", "large", "rate"), [pytest.param(1e-6, 1e5, 1e3, marks=pytest.mark.slow), (1, 1, 1)]
)
def test_the_normal_form_from_its_takens_bogdanov_point(small, large, rate):
    given = {x: x / small, y: y / large, a: a / small, b: b / large}
    rates = {
        state: rate * unit * normal_form().equations[state].xreplace(given)
        for state, unit in ((x, small), (y, large))
    }
    model = ODESystem(rates, {a: -0.1 * small, b: -0.5 * large}, initial={x: -0.15 * small, y: 0})
    ranges = {"b": (-large, large)}
    hopf = chimauto.curve(model, "hopf", "a b", ranges=ranges)
    curve = chimauto.curve(model, "homoclinic", "a b", start=hopf, ranges=ranges, max_points=200)
    first, second = curve["a"] / small, curve["b"] / large
    assert kinds(curve) == ["BT"] and curve.fact("start_index") == 0
    assert (first[-1], second[-1]) == pytest.approx((NORMAL_FORM_END, -1), abs=1e-8)
    near = (second > -0.03) & (second < -1e-4)
    assert near.sum() > 3 and first[near] == pytest.approx(-6 / 25 * second[near] ** 2, rel=5e-3)
    with pytest.raises(InputError, match="no multipliers"):
        chimauto.spectrum(curve.solution(-1))
    # The saddle's eigenvalues multiply to the determinant there.
    product = curve["attracting_rate"][1:] * curve["repelling_rate"][1:] / rate**2
    assert product == pytest.approx(np.sqrt(second**2 - 4 * first)[1:], rel=1e-5)
    assert {point.stability for point in curve.points[1:]} == {"stable"}


@pytest.mark.slow
@pytest.mark.parametrize("wound", [1, 3])
def test_a_pendulum_whose_orbits_wind(wound):
    """Above the damping 1.193 its rotations end at a saddle-node; Melnikov gives 4/pi below."""
    angle = phase_state("x") if wound == 1 else x
    rates = {angle: y / wound, y: a - b * y - sin(wound * angle)}
    model = ODESystem(rates, {a: 0.3, b: 0.5}, initial={angle: 0.1, y: 0})
    ranges = {"a": (0, 2), "b": (0.02, 1.5)}
    curve = chimauto.curve(model, "homoclinic", "a b", ranges=ranges, max_step=0.1)
    (loop,) = curve.special_points
    assert (loop.kind, loop.parameters) == ("SNL", pytest.approx({"a": 1, "b": 1.193045}, abs=1e-6))
    assert curve["a"][curve["b"] > 1.194] == pytest.approx(1, abs=1e-9)
    assert curve["a"].min() == pytest.approx(4 / np.pi * 0.02, rel=2e-4)
    for damping in (0.5, 1):
        index = nearest(curve, "b", damping)
        assert_homoclinic(curve, index, shooting.pendulum, lambda u: u * [[wound], [1]])
    # From a saddle's orbit, the curve ends where the saddle does.
    start = curve.solution(index)
    again = chimauto.curve(model, "homoclinic", "b a", start=start, ranges={"b": (0.8, 1.5)})
    assert again.points[-1].parameters == pytest.approx(loop.parameters, abs=1e-7)
    assert "saddle-node on the cycle" in again.stop_reasons[1]


@pytest.mark.slow
def test_a_diagram_has_the_pendulum_turning_either_way():
    angle = phase_state("x")
    model = ODESystem({angle: y, y: a - b * y - sin(angle)}, {a: 0.3, b: 1}, initial={angle: 0.3})
    ranges = {"a": (-1.3, 1.3), "b": (0.8, 1.5)}
    diagram = chimauto.diagram(model, "a b", homoclinic=True, ranges=ranges)
    assert len(diagram.of_kind("homoclinic")) == 2
    assert sorted(p.parameters["a"] for p in diagram.special("SNL")) == pytest.approx([-1, 1])


@pytest.mark.slow
def test_a_curve_of_fixed_period_is_a_start():
    ranges = {"beta": (0.1, 0.102)}
    rough = chimauto.curve("abrams", "homoclinic", "A beta", ranges=ranges, engine="native")
    curve = chimauto.curve(
        "abrams", "homoclinic", "A beta", ranges=ranges, start=rough, engine="auto"
    )
    assert curve["A"][curve["beta"].argmin()] == pytest.approx(0.3536965, abs=1e-7)


@pytest.mark.slow
def test_lorenz():
    rates = {x: a * (y - x), y: b * x - y - x * z, z: x * y - 8 * z / 3}
    model = ODESystem(rates, {a: 10, b: 20}, initial={x: 7, y: 7, z: 19})
    curve = chimauto.curve(model, "homoclinic", "b a", ranges={"a": (6, 10), "b": (1, 60)})
    assert curve["b"][curve["a"] == 10] == pytest.approx(13.9265574, abs=1e-6)
    assert {point.unstable for point in curve.points} == {1}
    assert_homoclinic(curve, nearest(curve, "a", 7), shooting.lorenz, within=1e-5)


@pytest.mark.slow
def test_bazykin_from_a_saddle_node_on_the_cycle_to_a_takens_bogdanov_point():
    eaten = x * y / (1 + a * x)
    rates = {x: x - eaten - 0.01 * x**2, y: eaten - y - b * y**2}
    model = ODESystem(rates, {a: 0.3, b: 0.05}, initial={x: 1.6, y: 1.4})
    curve = chimauto.curve(model, "homoclinic", "a b", ranges={"a": (0, 1), "b": (0.045, 1)})
    assert sorted(kinds(curve)) == ["BT", "SNL"]
    assert_homoclinic(curve, nearest(curve, "b", 0.19), shooting.bazykin)


@pytest.mark.slow
def test_morris_lecar_has_a_neutral_saddle():
    calcium, potassium = ((1 + tanh((x - v) / k)) / 2 for v, k in ((-1.2, 18), (12, 17.4)))
    rates = {
        x: (a - 2 * (x + 60) - 8 * y * (x + 84) - 4 * calcium * (x - 120)) / 20,
        y: b * (potassium - y) * cosh((x - 12) / 34.8),
    }
    model = ODESystem(rates, {a: 0, b: 0.067}, initial={x: -60, y: 0})
    curve = chimauto.curve(model, "homoclinic", "a b", ranges={"a": (-50, 150), "b": (0.01, 0.07)})
    assert sorted(kinds(curve)) == ["NSS", "SNL"]
    (neutral,) = curve.special("NSS")
    saddle = sympy.nsolve(
        [rate.subs({a: neutral.parameters["a"], b: 1}) for rate in rates.values()],
        [x, y],
        curve.state(neutral)["locked"].values[0],
    )
    values = {x: saddle[0], y: saddle[1], b: neutral.parameters["b"]}
    assert float((rates[x].diff(x) + rates[y].diff(y)).subs(values)) == pytest.approx(0, abs=1e-8)
    sides = {curve.points[neutral.index + step].stability for step in (-1, 1)}
    assert sides == {"stable", "unstable"}


@pytest.mark.slow
def test_a_saddle_turns_into_a_saddle_focus():
    rates = {x: y, y: z, z: -z + b * y + a * x - x**2 + x * y / 2}
    model = ODESystem(rates, {a: 0.3, b: -0.5}, initial={x: 0.3, y: 0, z: 0})
    curve = chimauto.curve(model, "homoclinic", "a b", ranges={"a": (0.03, 1), "b": (-1, 1)})
    (point,) = curve.special("SF")
    roots = np.sort(np.roots([1, 1, -point.parameters["b"], -point.parameters["a"]]))
    assert roots[0] == pytest.approx(roots[1], abs=1e-3) and point.stability == "stable"
    assert_homoclinic(
        curve,
        nearest(curve, "a", 0.5),
        lambda a, b: lambda u: [u[1], u[2], b * u[1] - u[2] + u[0] * (a - u[0] + u[1] / 2)],
    )


@pytest.mark.slow
@pytest.mark.parametrize("language", ["fortran", "c"])
def test_the_saddle_does_not_overwrite_parameters(language):
    """Three more states are driven by the normal form, and one of them repels."""
    q, (u, v) = sympy.symbols("q:10", real=True), map(real_state, "uv")
    rates = dict(normal_form().equations) | {
        u: q[1] * x**2 - q[0] * u - q[2] * v,
        v: q[3] * u - q[4] * v + q[5] * y,
        z: q[6] * z + q[7] * x + q[8] * q[9],
    }
    defaults = {symbol: 2 + i / 7 for i, symbol in enumerate(q)} | {a: -0.1, b: -0.5}
    model = ODESystem(rates, defaults, initial={x: -0.15, y: 0, u: 0, v: 0, z: -3})
    options = {"ranges": {"b": (-1, 1)}, "language": language, "max_step": 0.1}
    hopf = chimauto.curve(model, "hopf", "a b", **options)
    curve = chimauto.curve(model, "homoclinic", "a b", start=hopf, **options)
    assert curve["a"][-1] == pytest.approx(NORMAL_FORM_END, abs=1e-7)
    assert {point.unstable for point in curve.points} == {1}


@pytest.mark.slow
@pytest.mark.parametrize(("spin", "expected"), [(0, ["BP", "NSS"]), (1, ["NSF", "SF", "SH"])])
def test_the_saddle_bifurcates_across_the_orbit(spin, expected):
    u, damping = real_state("u"), 10 * (b + 0.7)
    more = {z: spin * u - damping * z - z**3, u: -spin * z - (damping if spin else 9) * u}
    initial = {x: -0.15, y: 0, z: 0, u: 0}
    model = ODESystem(dict(normal_form().equations) | more, {a: -0.1, b: -0.5}, initial=initial)
    curve = chimauto.curve(model, "homoclinic", "a b", ranges={"b": (-1, -0.5)})
    assert sorted(kinds(curve)) == expected and curve["b"].min() == pytest.approx(-0.7, abs=1e-7)


def test_slots_move_only_if_they_are_in_the_way():
    assert Slots.for_count(9).clear_of(30) == Slots.for_count(9)
    assert Slots.for_count(11).clear_of(17).free == (*range(1, 10), 18, 19)


@pytest.mark.slow
def test_a_saddle_that_is_neutral_all_along_has_no_special_point():
    # x'' = x - x² + (a - b - H) x' keeps the level H = a - b of the energy; H = 0 is homoclinic.
    energy = y**2 / 2 - x**2 / 2 + x**3 / 3
    model = ODESystem({x: y, y: x - x**2 + (a - b - energy) * y}, {a: -0.3, b: 0}, initial={x: 1})
    curve = chimauto.curve(model, "homoclinic", "a b", ranges={"b": (-0.5, 0.5)})
    assert curve["a"] == pytest.approx(curve["b"], abs=1e-7) and not curve.special_points


@pytest.mark.slow
def test_a_closed_curve():
    # As above, but the level is 0 on a circle.
    level = (a**2 + b**2 - 1) / 4 - (y**2 / 2 - x**2 / 2 + x**3 / 3)
    model = ODESystem({x: y, y: x - x**2 + level * y}, {a: 0.2, b: 0.1}, initial={x: 1})
    curve = chimauto.curve(model, "homoclinic", "a b", max_step=0.2)
    assert np.hypot(curve["a"], curve["b"]) == pytest.approx(1, abs=1e-6)
    turn = np.unwrap(np.arctan2(curve["a"], curve["b"]))
    assert abs(turn[-1] - turn[0]) == pytest.approx(2 * np.pi) and "loop" in curve.stop_reasons[0]


@pytest.mark.slow
def test_a_lost_curve_keeps_its_points():
    model = normal_form(1e-9 * y * sympy.sqrt(x + 0.6))  # the orbits grow beyond x = -0.6
    with pytest.warns(ChimautoWarning, match="the homoclinic orbit is lost"):
        curve = chimauto.curve(model, "homoclinic", "a b", ranges={"b": (-1, -0.45)}, max_step=0.1)
    assert curve["min_x"].min() == pytest.approx(-0.6, abs=1e-3) and curve["b"].max() == -0.45
    assert_homoclinic(curve, len(curve) // 2, shooting.normal_form)


@pytest.mark.slow
def test_a_curve_ends_at_the_edge_of_the_domain():
    model = normal_form(domain=[x > -0.6])
    curve = chimauto.curve(model, "homoclinic", "a b", ranges={"b": (-1, -0.45)})
    assert any("edge of its domain" in reason for reason in curve.stop_reasons)
    assert curve["min_x"].min() == pytest.approx(-0.6, abs=1e-3) and not curve.failure


@pytest.mark.slow
def test_a_heteroclinic_loop_ends_the_curve():
    # The level H = a is kept. The lower of two saddles has a loop, until they are level at b = 0.
    energy = y**2 / 2 + x**2 / 2 - x**4 / 4 + b * x
    model = ODESystem({x: y, y: x**3 - x - b + (a - energy) * y}, {a: -0.1, b: 0.1}, initial={x: 0})
    curve = chimauto.curve(model, "homoclinic", "a b", ranges={"b": (-0.1, 0.15)})
    end = int(curve["b"].argmin())
    assert curve.points[end].parameters == pytest.approx({"a": 0.25, "b": 0}, abs=1e-5)
    assert "an equilibrium on its way" in curve.stop_reasons[end > 0] and not curve.failure


@pytest.mark.slow
def test_no_homoclinic_orbit():
    model = ODESystem({x: y, y: b * (a - x**2) * y - x}, {a: -0.3, b: 0.5}, initial={x: 0.1, y: 0})
    with pytest.raises(ComputationError, match="no homoclinic orbit to start from"):
        chimauto.curve(model, "homoclinic", "a b", ranges={"a": (-1, 1), "b": (0.1, 1)})
