"""Periodic chimeras, Floquet multipliers and homoclinic ends."""

import runpy
from pathlib import Path

import numpy as np
import pytest
import sympy
import xarray as xr
from conftest import ABRAMS, NU_SPREAD, printed, slow_on
from user_models import a, k, w, x, y

import chimauto
from chimauto import ChimautoWarning, ODESystem
from chimauto.discrete import resolution
from chimauto.engines.base import NoConvergence
from chimauto.engines.native import NativeEngine
from chimauto.tracing import periods

radius = x**2 + y**2
v = chimauto.real_state("v")


def cycle(growth, **more):
    """An oscillator of unit frequency in (x, y), whose radius grows at this rate."""
    return {
        x: growth * x - y,
        y: x + growth * y,
        **{chimauto.real_state(n): rate for n, rate in more.items()},
    }


@pytest.fixture(scope="module")
def van_der_pol():
    return chimauto.solve("van-der-pol", parameters={"b_width": 0.7}, engine="native")


def test_the_van_der_pol_period(van_der_pol, engine):
    solution = chimauto.solve("van-der-pol", start=van_der_pol, engine=engine)
    assert (solution.engine, solution.Omega, solution.period) == (engine, None, printed("6.26569"))
    assert solution.period == pytest.approx(van_der_pol.period, rel=1e-9)
    assert solution.points[0].unstable == 2


@pytest.mark.slow
def test_the_period_is_converged_in_harmonics(van_der_pol):
    finer = chimauto.solve("van-der-pol", start=van_der_pol, harmonics=19, engine="native")
    assert van_der_pol.resolution["harmonics"] < 19
    assert finer.period == pytest.approx(van_der_pol.period, rel=2e-7)


def test_a_saved_orbit_opens_whole(van_der_pol, tmp_path):
    loaded = chimauto.load(van_der_pol.save(tmp_path / "orbit.nc"))
    xr.testing.assert_identical(loaded.to_xarray(), van_der_pol.to_xarray())
    assert "Omega" not in loaded.to_dict()
    assert loaded.save_plot(tmp_path / "orbit.png").exists()


def test_the_growing_van_der_pol_pair_is_true(van_der_pol):
    spectrum = chimauto.spectrum(van_der_pol)
    assert (spectrum.kinds[0], spectrum.eigenvalues[0]) == ("trivial", 1)
    assert (spectrum.kinds[1], abs(spectrum.eigenvalues[1])) == ("true", printed("1.0006"))
    assert "drifting band" in spectrum.kinds
    # The monodromy matrix on 40 drifting nodes gives 1.000314.
    growth = van_der_pol.points[0].details["growth_rate"]
    assert np.exp(growth * van_der_pol.period) == pytest.approx(1.000314, abs=3e-6)


@pytest.mark.slow
def test_the_van_der_pol_branch(engine):
    branch = chimauto.branch("van-der-pol", "b_width", engine=engine)
    torus, fold = branch.special_points[0], branch.special("LPC")[0]
    assert (torus.kind, fold.kind, fold.parameters["b_width"]) == ("NS", "LPC", printed("0.782"))
    places = [point.parameters["b_width"] for point in branch.special("NS")[:2]]
    assert places == pytest.approx([0.6144, 0.7365], abs=1e-3)  # as on 40 drifting nodes
    assert {p.stability for p in branch.points[: torus.index]} == {"stable"}
    assert {p.stability for p in branch.points[fold.index + 1 :]} == {"unstable"}


@pytest.mark.auto
@pytest.mark.slow
def test_engines_agree_on_a_curve_of_folds_of_cycles():
    options = {"nodes": 2, "harmonics": 7, "ranges": {"mu": (0.09, 0.091)}, "max_step": 0.2}
    with pytest.warns(ChimautoWarning, match="too few"):
        curves = [
            chimauto.curve("van-der-pol", "fold", "b_width mu", engine=e, **options)
            for e in ("auto", "native")
        ]
    auto, native = (curve["b_width"][np.argsort(curve["mu"])[[0, -1]]] for curve in curves)
    assert auto == pytest.approx(native, rel=1e-6)
    assert auto[0] != pytest.approx(auto[1], rel=1e-5)


@pytest.mark.parametrize("model", ["abrams", "kuramoto"])
@pytest.mark.slow
def test_the_breathing_chimera_ends_in_a_homoclinic_orbit(engine, model):
    branch = chimauto.breathing(
        model, "A", parameters=ABRAMS if model == "kuramoto" else {}, engine=engine
    )
    hopf, end = branch.special_points
    assert (hopf.kind, hopf.period) == ("HB", printed("33.33"))
    assert (end.kind, end.status) == ("HOM", "approximate")
    assert end.parameters["A"] == pytest.approx(0.35370, abs=1.5e-5)
    assert abs(end.details["period_sensitivity"]) < 1e-4
    assert {p.stability for p in branch.points if 34 < p.period < 80} == {"stable"}


def breathing_kuramoto(width, beta, **options):
    parameters = {"nu": "1-mu", "mu": 0.64, "omega_width": width, "alpha": np.pi / 2 - beta}
    return chimauto.breathing("kuramoto", "mu", parameters=parameters, **options)


def test_breathing_starts_from_the_chimeras_hopf_point_and_not_the_saddles():
    # The saddle with one oscillator turned has a Hopf point too, which is nearer to mu = 0.64.
    options = {"nodes": 8, "engine": "native", "ranges": {"mu": (0.63, 1)}}
    start = breathing_kuramoto(0.003, 0.07, max_points=2, **options).points[0]
    assert (start.parameters["mu"], start.unstable) == (printed("0.635809"), 0)
    parameters = {"nu": "1-mu", "mu": 0.64, "omega_width": 0.003, "alpha": np.pi / 2 - 0.07}
    steady = chimauto.branch("kuramoto", "mu", parameters=parameters, **options)
    hopf = [p.parameters["mu"] for p in steady.nearest_first if p.kind == "HB"]
    assert hopf[0] == printed("0.635809") != hopf[1]


@pytest.mark.parametrize(
    "nodes", [5, *(pytest.param(n, marks=pytest.mark.slow) for n in (3, 4, 6))]
)
def test_a_bands_own_multipliers_do_not_count_on_any_number_of_nodes(nodes):
    branch = breathing_kuramoto(0.003, 0.12, nodes=nodes, max_points=4, engine="native")
    assert {p.unstable for p in branch.points} == {0}


def test_the_mode_at_the_centre_of_a_weak_band_is_not_true():
    # Its growth falls as one over the nodes, and its frequency is the same on any even number.
    parameters = {"mu": 0.64, "nu": 0.36, "nu_width": 0.002, "alpha": np.pi / 2 - 0.079}
    options = {"spread": "nu", "nodes": 7, "max_points": 3, "engine": "native"}
    branch = chimauto.breathing("kuramoto", "mu", parameters=parameters, **options)
    assert {p.unstable for p in branch.points} == {0}
    spectrum = chimauto.spectrum(branch.solution(-1))
    assert (abs(spectrum.eigenvalues[1]) > 1, spectrum.kinds[1]) == (True, "drifting band")


@pytest.mark.slow
@pytest.mark.parametrize("step", [0.04, 0.015])
def test_a_narrow_resonance_is_left_out_of_the_branch(engine, step):
    branch = breathing_kuramoto(3e-4, 0.12, nodes=5, max_step=step, engine=engine)
    assert [p.kind for p in branch.special_points] == ["HB", "HOM"]
    assert branch["mu"][-1] == pytest.approx(0.669331, abs=3e-6)  # as on 2, 3 and 12 nodes
    assert not any(97 < period < 105 for period in branch["period"])
    assert step > 0.02 or any("has a gap" in note for note in branch.notes)


def test_a_wide_resonance_ends_the_branch():
    branch = breathing_kuramoto(0.003, 0.07, nodes=4, engine="native")
    assert "resonance with the breathing" in branch.stop_reasons[1]
    assert [p.kind for p in branch.special_points] == ["HB"]


def test_a_homoclinic_curve_that_is_known_exactly():
    # x'' = x - x² + (a - k - H) x' keeps the level H = a - k of the energy; H = 0 is homoclinic.
    energy = y**2 / 2 - x**2 / 2 + x**3 / 3
    system = ODESystem({x: y, y: x - x**2 + (a - k - energy) * y}, {a: -0.3, k: 0}, initial={x: 1})
    curve = chimauto.curve(
        system, "homoclinic", "a k", ranges={"k": (-0.01, 0.01)}, engine="native"
    )
    error = np.abs(curve["a"] - curve["k"]).max()
    assert 0 < error < np.abs(curve["period_sensitivity"]).max() < 1e-3
    assert sorted(curve["k"][[0, -1]]) == [-0.01, 0.01]


@pytest.mark.slow
def test_a_fold_of_slow_cycles_is_no_homoclinic_end(monkeypatch):
    # The period is 6 times the Hopf point's at the fold, where it does not move the parameter.
    rates = {
        state: rate / (1 + 10 * radius) for state, rate in cycle(a + radius - radius**2).items()
    }
    system = ODESystem(rates, {a: -0.5}, initial={x: 0})
    monkeypatch.setattr(periods, "TOLERANCE", 0.01)  # so that some step is sure to end within it
    branch = chimauto.breathing(
        system, "a", ranges={"a": (-1, 0.1)}, max_step=0.01, engine="native"
    )
    assert [p.kind for p in branch.special_points] == ["HB", "LPC"]
    assert branch["a"][-1] == 0.1


def test_a_diagram_has_the_homoclinic_curve_from_its_takens_bogdanov_point():
    ranges = {"beta": (0.15, 0.3), "A": (0.2, 0.6)}
    diagram = chimauto.diagram(
        "abrams",
        "A beta",
        True,
        parameters={"beta": 0.18, "A": 0.3},
        ranges=ranges,
        engine="native",
    )
    (curve,), (meeting,) = diagram.of_kind("homoclinic"), diagram.special("BT")
    end = curve.points[int(curve["beta"].argmax())]
    assert end.parameters == pytest.approx(meeting.parameters, rel=0.05)


@pytest.mark.slow
def test_a_stuart_landau_homoclinic_curve_leads_to_the_upper_takens_bogdanov_point():
    options = {"parameters": {"epsilon": 0.0665}, "ranges": {"epsilon": (0.0662, 0.07)}}
    hopf, curve = (
        chimauto.curve(
            "stuart-landau",
            kind,
            "omega_width epsilon",
            drifting_nodes=2,
            engine="native",
            **options,
        )
        for kind in ("hopf", "homoclinic")
    )
    end = curve.points[int(curve["epsilon"].argmax())]
    assert end.parameters == pytest.approx(hopf.special("BT")[0].parameters, rel=3e-4)
    assert [p.kind for p in curve.special_points if p.kind != "HOM"] == []
    assert abs(curve["period_sensitivity"][curve["epsilon"].argmin()]) < 1e-7


@pytest.mark.slow
def test_the_breathing_stuart_landau_chimera_obeys_its_normal_form(engine):
    options = {"ranges": {"epsilon": (0.03, 0.0416)}, "engine": engine, **NU_SPREAD}
    steady = chimauto.branch("stuart-landau", "epsilon", **options)
    branch = chimauto.breathing(
        "stuart-landau", "epsilon", start=steady, ranges=options["ranges"], engine=engine
    )
    hopf, state = branch.points[0], branch.state(-1)
    swing = [
        np.fft.rfft(state[name], axis=axis, norm="forward").take(1, axis)
        for name, axis in (("orbit_locked", -1), ("orbit_drifting", -2))
    ]
    size = np.sum(np.abs(swing[0][0]) ** 2) + np.sum(np.mean(np.abs(swing[1][0]) ** 2, axis=-1))
    growth = steady.points[-1].details["growth_rate"]
    assert size == pytest.approx(
        -growth / (hopf.details["lyapunov_coefficient"] * hopf.details["frequency"]), rel=0.02
    )
    assert branch.points[-1].unstable == 0


@pytest.mark.slow
def test_a_large_stuart_landau_orbit_has_its_stability():
    options = {"ranges": {"epsilon": (0.03, 0.06)}, "engine": "native", **NU_SPREAD}
    branch = chimauto.breathing("stuart-landau", "epsilon", **options)
    assert (branch["epsilon"][-1], {p.stability for p in branch.points[1:]}) == (0.06, {"stable"})


@slow_on("auto")
def test_a_fold_of_cycles_and_its_curve(engine):
    system = ODESystem(cycle(a + k * radius - radius**2), {a: -0.5, k: 1}, initial={x: 0})
    branch = chimauto.breathing(system, "a", ranges={"a": (-1, 0.1)}, engine=engine)
    (fold,) = branch.special("LPC")
    assert fold.parameters["a"] == pytest.approx(-0.25)
    assert [branch.points[fold.index + step].stability for step in (-1, 1)] == [
        "unstable",
        "stable",
    ]
    curve = chimauto.curve(
        system, "fold", "a k", start=branch, ranges={"k": (0.5, 1.5)}, engine=engine
    )
    assert curve["a"] == pytest.approx(-(curve["k"] ** 2) / 4)
    spectrum = chimauto.spectrum(branch.solution(-1), system)
    r2 = branch["amplitude"][-1] ** 2
    assert spectrum.eigenvalues == pytest.approx(
        [1, np.exp(4 * np.pi * r2 * (1 - 2 * r2))], abs=1e-4
    )


@pytest.mark.parametrize(
    ("kind", "rates", "value"),
    [
        ("NS", {"w": (radius - 0.3) * w - 0.37 * v, "v": 0.37 * w + (radius - 0.3) * v}, 0.3),
        # A band with a half twist, which stretches at the rate sqrt(radius) - 0.5.
        ("PD", {"w": (x - 0.5) * w + (y - 0.5) * v, "v": (y + 0.5) * w - (x + 0.5) * v}, 0.25),
    ],
)
@slow_on("auto")
def test_period_doubling_and_torus_points(engine, kind, rates, value):
    system = ODESystem(cycle(a - radius, **rates), {a: -0.1}, initial={x: 0})
    branch = chimauto.breathing(system, "a", ranges={"a": (-1, 0.4)}, engine=engine)
    assert [(p.kind, p.status) for p in branch.special_points] == [
        ("HB", "converged"),
        (kind, "converged"),
    ]
    assert branch.special(kind)[0].parameters["a"] == pytest.approx(value, rel=1e-6)
    assert branch.points[-1].unstable == {"NS": 2, "PD": 1}[kind]


def test_orbits_that_return_to_a_hopf_point():
    system = ODESystem(cycle(a * (1 - a) - radius), {a: -0.1}, initial={x: 0})
    branch = chimauto.breathing(system, "a", engine="native")
    assert [point.kind for point in branch.special_points] == ["HB", "HB"]
    assert branch["a"][-1] == pytest.approx(1)


def test_an_orbit_that_does_not_converge_ends_the_branch(monkeypatch):
    follow = NativeEngine.follow

    def failing(self, problem, start, *rest):
        if start.clock and start.period > 35:
            raise NoConvergence("Newton's method did not converge")
        return follow(self, problem, start, *rest)

    monkeypatch.setattr(NativeEngine, "follow", failing)
    with pytest.warns(ChimautoWarning, match="did not converge"):
        assert chimauto.breathing("abrams", "A", engine="native")["period"].max() > 35


def test_a_curve_that_outgrows_its_angle_ends_the_branch(monkeypatch):
    monkeypatch.setattr(resolution, "ORBIT_HARMONICS", (7, 11, 15))
    branch = chimauto.branch(
        "van-der-pol", "epsilon", ranges={"epsilon": (0.2, 5)}, engine="native"
    )
    assert any(
        words in branch.stop_reasons[1] for words in ("ceasing to be a graph", "stop drifting")
    )
    assert (branch.failure, len(branch) > 2) == (None, True)


def test_an_orbit_that_outgrows_its_fixed_harmonics_ends_the_branch(monkeypatch):
    monkeypatch.setattr(resolution, "_LOST_TAIL", 1e-3)
    options = {"ranges": {"epsilon": (0.2, 5)}, "harmonics": 11, "engine": "native"}
    branch = chimauto.branch("van-der-pol", "epsilon", **options)
    assert "more than the 11 harmonics that were asked for" in branch.stop_reasons[1]
    assert (branch.failure, branch["tail"].max() < 1e-3) == (None, True)


def test_a_centre_off_the_origin():
    model = chimauto.load_model("van-der-pol")
    shift = {x: x - 5, y: y + 3}
    equations = {state: sympy.expand(rate.subs(shift)) for state, rate in model.equations.items()}
    # The mean of a constant is that constant, which sympy cannot know.
    means = {
        f(moved): f(s) + moved - s
        for s, moved in shift.items()
        for f in (chimauto.own, chimauto.other)
    }
    equations = {state: rate.subs(means) for state, rate in equations.items()}
    moved = chimauto.Network(
        equations, model.defaults, diffusion=model.diffusion, centre={x: 5, y: -3}
    )
    periods = [chimauto.solve(each, engine="native").period for each in (model, moved)]
    assert periods[1] == pytest.approx(periods[0], rel=1e-6)


@pytest.mark.slow
def test_fitzhugh_nagumo_on_the_public_api():
    example = runpy.run_path(str(Path(__file__).parents[1] / "examples" / "fitzhugh_nagumo.py"))
    solution, network = example["main"]()
    assert network.classification == "chimera"
    assert network.period == pytest.approx(solution.period, rel=1e-4)
