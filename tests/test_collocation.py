"""A plain system's orbits by AUTO's collocation: special points, ends, curves and results."""

from dataclasses import replace

import numpy as np
import pytest
import sympy
from independent import shooting
from matplotlib import pyplot

import chimauto
from chimauto import ChimautoWarning, InputError, ODESystem, real_state
from chimauto.engines.auto import collocation
from chimauto.engines.auto.boundary import Leg
from chimauto.errors import Interrupted
from chimauto.stability import transverse
from chimauto.stability.transverse import _of_product

pytestmark = pytest.mark.auto

x, y, z, w = map(real_state, "xyzw")
a, b = sympy.symbols("a b", real=True)
AT_REST = dict.fromkeys((x, y, z), 0)
ROESSLER = ODESystem(
    {x: -y - z, y: x + a * y, z: b + z * (x - 5.7)}, {a: -0.1, b: 0.2}, initial=AT_REST
)
RANGE = {"ranges": {"a": (-0.1, 0.12)}, "max_step": 0.1, "engine": "auto"}
_LINK = 0.933578 * (y - x) ** 3
# It has a mirror symmetry.
CIRCUIT = ODESystem(
    {
        x: (0.5 * y - (0.5 + a) * x - 0.328578 * x**3 + _LINK) / 0.6,
        y: 0.5 * x + b * y - z - _LINK,
        z: y,
    },
    {a: -0.9, b: 0.1},
    initial=AT_REST,
)


def kinds(branch):
    return [point.kind for point in branch.special_points]


def shot(model, branch, point):
    """The period and multipliers that shooting finds from a point's first instant."""
    values = {s: point.parameters[s.name] for s in (a, b) if s.name in point.parameters}
    rates = sympy.lambdify(
        [list(model.equations)], [f.subs(values) for f in model.equations.values()]
    )
    return shooting.orbit(rates, branch.state(point)["locked"].values[0], point.period)


@pytest.fixture(scope="module")
def orbits():
    return chimauto.breathing(ROESSLER, "a", **RANGE)


@pytest.mark.parametrize(
    ("third", "ranges", "expected"),
    [
        (-z, {"a": (-1, 1)}, [("HB", -0.5), ("HB", 0.5)]),
        (-z, {}, [("HB", 0.5)]),
        (
            1 - z**2 - a**2,
            {"a": (-2, 2)},
            [*[("HB", -0.5), ("HB", 0.5)] * 2, ("LP", -1), ("LP", 1)],
        ),
    ],
)
def test_the_equilibria_under_orbits_have_each_special_point_once(third, ranges, expected):
    growth = a**2 - 0.25
    rates = {x: growth * x - y - x**3, y: x + growth * y, z: third}
    model = ODESystem(rates, {a: 0.1}, initial={x: 0, y: 0, z: 1})
    data = chimauto.breathing(model, "a", ranges=ranges, max_points=3, engine="native").to_xarray()
    steady = zip(data["steady_kind"].values, data["steady_parameter"].values.round(7), strict=True)
    assert sorted(point for point in steady if point[0]) == sorted(expected)


def test_a_branch_with_a_fold_and_no_hopf_point_has_no_orbits():
    model = ODESystem({x: a - x**2, y: -y}, {a: 1}, initial={x: 1, y: 0})
    with pytest.raises(chimauto.ComputationError, match="no Hopf point"):
        chimauto.breathing(model, "a", ranges={"a": (-2, 2)}, engine="native")


@pytest.mark.parametrize(("fall", "stability", "most"), [(1, "unknown", 2), (0.5, "stable", 4)])
def test_steps_are_halved_only_while_that_mends_a_leak(monkeypatch, fall, stability, most):
    exact, halvings = transverse._pass, []

    def leaky(system, orbit, cuts):
        halvings.append(int(np.log2((len(cuts) - 1) / orbit.clock.intervals)))
        return exact(system, orbit, cuts)[0], 0.2 * fall ** halvings[-1]

    monkeypatch.setattr(transverse, "_pass", leaky)
    branch = chimauto.breathing(ROESSLER, "a", **RANGE, max_points=10)
    assert (branch.points[-1].stability, max(halvings)) == (stability, most)


def test_orbits_and_their_multipliers_agree_with_shooting(orbits):
    assert kinds(orbits) == ["HB", "PD"]
    for point in (orbits.points[len(orbits) // 2], *orbits.special("PD"), orbits.points[-1]):
        period, multipliers = shot(ROESSLER, orbits, point)
        ours = chimauto.spectrum(orbits.solution(point)).eigenvalues
        assert point.period == pytest.approx(period, 1e-8)
        assert np.sort(ours.real) == pytest.approx(np.sort(multipliers.real), abs=2e-5)
        assert point.unstable == np.sum(np.abs(multipliers) > 1.001)
        assert (point.kind == "PD") == (multipliers.real.min() == pytest.approx(-1, abs=1e-5))


@pytest.mark.parametrize("flag", ["", "LPC", "BP", "NS"])
def test_special_points_do_not_rest_on_autos_flags(orbits, monkeypatch, flag):
    solved, count = collocation.Collocation._solved, iter(range(10**6))

    def misled(*arguments):
        return replace(solved(*arguments), kind=flag * (next(count) % 3 == 0))

    monkeypatch.setattr(collocation.Collocation, "_solved", misled)
    again = chimauto.breathing(ROESSLER, "a", **RANGE)
    assert kinds(again) == ["HB", "PD"]
    assert again.special("PD")[0].parameters == pytest.approx(orbits.special("PD")[0].parameters)


def test_stability_is_unknown_where_auto_contradicts_it(monkeypatch):
    def contrary(self, profile, start, solved=collocation.Collocation._solved):
        return replace(solved(self, profile, start), multipliers=np.array([1, 3, 0.1]))

    monkeypatch.setattr(collocation.Collocation, "_solved", contrary)
    again = chimauto.breathing(ROESSLER, "a", max_points=14, **RANGE)
    assert "stable" not in {point.stability for point in again.points}


def test_a_saved_branch_is_extended_drawn_and_started_from(orbits, tmp_path):
    saved = chimauto.load(orbits.save(tmp_path / "orbits.nc"))
    longer = chimauto.extend(saved, ROESSLER, ranges={"a": (-0.1, 0.13)})
    assert longer["period"][: len(orbits)] == pytest.approx(orbits["period"], 1e-12)
    assert longer["max_x"][: len(orbits)] == pytest.approx(orbits["max_x"], 1e-12)
    for engine in ("auto", "native"):
        moved = chimauto.solve(
            ROESSLER, start=saved.solution(-1), parameters={"a": 0.13}, engine=engine
        )
        assert moved.period == pytest.approx(longer["period"][-1], 1e-7)
        assert moved["max_z"][0] == pytest.approx(longer["max_z"][-1], 1e-3)
    top, bottom = longer.plot(y="z").figure.axes
    assert max(line.get_ydata().max() for line in top.lines) == longer["max_z"].max()
    assert {"stable equilibria", "unstable orbits"} < set(top.get_legend_handles_labels()[1])
    assert bottom.get_ylabel() == "period"
    assert moved.plot().axes[-2].get_xlabel() == "time"
    pyplot.close("all")


def test_orbits_that_were_stored_as_series_are_extended():
    # Earlier versions stored the auto engine's orbits as the native one still does.
    series = chimauto.breathing(ROESSLER, "a", max_points=6, **RANGE | {"engine": "native"})
    data = series.to_xarray().assign_attrs(engine="auto")
    longer = chimauto.extend(chimauto.Branch(data), ROESSLER, ranges=RANGE["ranges"], max_step=0.1)
    assert kinds(longer) == ["HB", "PD"]
    assert longer["amplitude"][: len(series)] == pytest.approx(series["amplitude"], 1e-3, 1e-12)


@pytest.mark.parametrize("cause", ["lost", "interrupted"])
def test_a_branch_that_breaks_off_keeps_its_points(monkeypatch, cause):
    def failing(executable, start, *rest, continued=collocation.continued):
        if np.ptp(start.values[:, 0]) < 1:
            return continued(executable, start, *rest)
        if cause == "interrupted":
            raise KeyboardInterrupt
        return Leg([], "AUTO did not converge")

    monkeypatch.setattr(collocation, "continued", failing)
    if cause == "lost":
        with pytest.warns(ChimautoWarning, match="the orbit is lost"):
            kept = chimauto.breathing(ROESSLER, "a", **RANGE)
    else:
        with pytest.raises(Interrupted) as caught:
            chimauto.breathing(ROESSLER, "a", **RANGE)
        kept = caught.value.result
    assert cause in kept.failure and kept["amplitude"][-1] > 0.5


def test_a_period_doubling_curve(orbits):
    curve = chimauto.curve(
        ROESSLER, "period-doubling", "a b", start=orbits, ranges={"b": (0.19, 0.3)}
    )
    assert sorted(curve["b"][[0, -1]]) == [0.19, 0.3]
    assert shot(ROESSLER, curve, curve.points[-1])[1].real.min() == pytest.approx(-1, abs=1e-5)


def test_the_native_engine_is_named_where_it_cannot_go(orbits):
    with pytest.raises(InputError, match="the native engine"):
        chimauto.curve(ROESSLER, "period-doubling", "a b", start=orbits, engine="native")


def test_a_canard_explosion_has_one_fold_and_ends_at_a_hopf_point():
    # x -> -x, y -> -y, a -> -a is a symmetry, and the only equilibrium is never a saddle.
    rates = {x: x - x**3 / 3 - y + a, y: 0.08 * (x - 0.8 * y)}
    model = ODESystem(rates, {a: -2}, initial={x: 0.1, y: 0.1})
    branch = chimauto.breathing(model, "a", ranges={"a": (-2.1, 2)}, max_step=0.1, engine="auto")
    assert kinds(branch) == ["HB", "LPC", "LPC", "HB"]
    places = np.array([point.parameters["a"] for point in branch.special_points])
    assert places == pytest.approx(-places[::-1], 1e-7)
    assert branch["period"].max() == pytest.approx(69.1, abs=0.3)
    first, last = (point.index for point in branch.special("LPC"))
    assert {point.stability for point in branch.points[first + 1 : last]} == {"stable"}


def test_a_product_keeps_eigenvalues_of_very_different_sizes():
    random = np.random.default_rng(0)
    bases = np.linalg.qr(random.normal(size=(60, 4, 4)))[0]
    turn = 1.001 * np.array([[np.cos(0.01), -np.sin(0.01)], [np.sin(0.01), np.cos(0.01)]])
    step = np.diag([np.e**2, 0, 0, 0.5]) + np.triu(random.normal(size=(4, 4)), 1) / 9
    step[1:3, 1:3] = turn
    found = _of_product(np.roll(bases, -1, axis=0) @ step @ bases.mT)
    assert found.real[:3] == pytest.approx(60 * np.log([np.e**2, 1.001, 1.001]), 1e-7)
    assert np.abs(found.imag[:3]) == pytest.approx([0, 0.6, 0.6])


def hodgkin_huxley(second):
    """In millivolts, and in a unit of time of which a second has so many."""

    def gate(state, opening, closing):
        return opening * (1 - state) - closing * state

    exp = sympy.exp
    rates = {
        x: a - 120 * y**3 * z * (x - 50) - 36 * w**4 * (x + 77) - 0.3 * (x + 54.387),
        y: gate(y, 0.1 * (x + 40) / (1 - exp(-(x + 40) / 10)), 4 * exp(-(x + 65) / 18)),
        z: gate(z, 0.07 * exp(-(x + 65) / 20), 1 / (1 + exp(-(x + 35) / 10))),
        w: gate(w, 0.01 * (x + 55) / (1 - exp(-(x + 55) / 10)), 0.125 * exp(-(x + 65) / 80)),
    }
    rates = {state: rate * 1000 / second for state, rate in rates.items()}
    return ODESystem(rates, {a: 0}, initial={x: -65, y: 0.05, z: 0.6, w: 0.32})


@pytest.mark.slow
@pytest.mark.parametrize(("second", "language"), [(1000, "fortran"), (1, "c")])
def test_hodgkin_and_huxleys_spikes(second, language):
    model = hodgkin_huxley(second)
    branch = chimauto.breathing(
        model, "a", ranges={"a": (0, 200)}, language=language, engine="auto"
    )
    assert kinds(branch) == ["HB", "LPC", "PD", "PD", "LPC", "LPC", "HB"]
    places = [point.parameters["a"] for point in branch.special_points]
    assert places[1:-1] == pytest.approx([7.842347, 7.845337, 7.917778, 7.917786, 6.260321], 1e-6)
    assert np.abs(shot(model, branch, branch.special("PD")[0])[1] + 1).min() < 1e-3


@pytest.mark.slow
def test_van_der_pols_relaxation_oscillation():
    model = ODESystem({x: y, y: (a - x**2) * y - x}, {a: -1}, initial={x: 0})
    branch = chimauto.breathing(model, "a", ranges={"a": (-1, 200)}, max_step=0.1, engine="auto")
    # Dorodnitsyn's expansion, whose next terms are about log(a)/a.
    expected = (3 - 2 * np.log(2)) * 200 + 3 * 2.33810741 * 200 ** (-1 / 3)
    assert branch["period"][-1] == pytest.approx(expected, abs=0.03)
    assert kinds(branch) == ["HB"] and {p.stability for p in branch.points[1:]} == {"stable"}


@pytest.mark.slow
def test_van_der_pols_cycle_branches_off_the_linear_centre():
    model = ODESystem({x: y, y: a * (1 - x**2) * y - x}, {a: -0.5}, initial={x: 0})
    options = {"ranges": {"a": (-1, 1)}, "max_points": 70}
    circles = chimauto.breathing(model, "a", engine="auto", **options)
    (meeting,) = circles.special("BP")
    assert meeting.details["amplitude"] == pytest.approx(2, 1e-6)
    assert chimauto.switch(circles, meeting, **options)["period"].max() == pytest.approx(6.66328686)


@pytest.mark.slow
def test_hindmarsh_and_roses_bursts_gain_a_spike():
    rates = {x: y - x**3 + 3 * x**2 - z + a, y: 1 - 5 * x**2 - y, z: 0.006 * (4 * (x + 1.6) - z)}
    model = ODESystem(rates, {a: 1}, initial={x: -1.4, y: -8, z: 1})
    branch = chimauto.breathing(model, "a", ranges={"a": (0, 1.8)}, engine="auto")
    assert kinds(branch) == ["HB", "LPC", "PD", "PD", "LPC", "LPC", "PD", "PD"]
    voltage = branch.state(-1)["orbit_locked"].values[0, 0]
    assert np.sum(np.diff(voltage > 1)) == 4
    period, multipliers = shot(model, branch, branch.points[-1])
    assert branch["period"][-1] == pytest.approx(period, 1e-7)
    assert (branch.points[-1].stability, abs(multipliers[1]) < 1) == ("stable", True)


@pytest.mark.slow
def test_a_broken_symmetry_and_the_curves_of_its_orbits():
    options = {"ranges": {"a": (-0.9, -0.3)}, "max_period": 10}
    symmetric = chimauto.breathing(CIRCUIT, "a", engine="auto", **options)
    assert [(p.kind, round(p.parameters["a"], 6)) for p in symmetric.special_points[1:]] == [
        ("LPC", -0.584335),
        ("BP", -0.587029),
    ]
    broken = chimauto.switch(symmetric, symmetric.special("BP")[0], **options)
    assert kinds(broken) == ["PD", "NS", "BP", "NS", "PD"]
    for step in (0.03, 0.1, 0.2):  # the tip of the pitchfork is no fold
        along = chimauto.branch(CIRCUIT, "a", start=broken.solution(-4), max_step=step, **options)
        assert kinds(along) == kinds(broken)
    for kind, start in (("torus", broken), ("branch-point", symmetric), ("fold", symmetric)):
        curve = chimauto.curve(CIRCUIT, kind, "a b", start=start, ranges={"b": (0.09, 0.11)})
        assert sorted(curve["b"][[0, -1]]) == [0.09, 0.11]
        end = curve.points[-1]
        critical = np.exp(1j * end.details.get("angle", 0))
        ours = chimauto.spectrum(curve.solution(end)).eigenvalues[1:]
        assert np.abs(ours - critical).min() < 1e-4
        if kind == "torus":
            assert np.abs(shot(CIRCUIT, curve, end)[1] - critical).min() < 1e-5


@pytest.mark.slow
def test_a_diagram_has_the_fold_of_cycles_from_its_generalised_hopf_point():
    radius = x**2 + y**2
    growth = a + b * radius - radius**2
    model = ODESystem({x: growth * x - y, y: x + growth * y}, {a: -0.5, b: 0.5}, initial={x: 0})
    ranges = {"a": (-1, 0.5), "b": (-1, 1)}
    (folds,) = chimauto.diagram(model, "a b", orbits=True, ranges=ranges, engine="auto").of_kind(
        "fold"
    )
    assert folds["a"] == pytest.approx(-(folds["b"] ** 2) / 4, abs=1e-8)
    assert sorted(folds["b"][[0, -1]]) == pytest.approx([0, 1], abs=1e-3)
