"""Unbounded spreads and the Ott/Antonsen reduction, in the continuum."""

import numpy as np
import pytest
from conftest import ABRAMS, printed, slow_on
from independent import real_labels
from scipy import stats
from sympy import I, cos, exp, im, sin, symbols

import chimauto
from chimauto import (
    ChimautoWarning,
    InputError,
    Network,
    NoChimeraError,
    Spread,
    own,
    phase_state,
    shared_state,
)
from chimauto.discrete.reduced.contours import complex_rule

theta, s = phase_state("theta"), shared_state("s")
K, omega, tau, lag = symbols("K omega tau lag", real=True)
z = exp(I * theta)
LAGS = {"lag": (1.57, 1.652)}


def where(branch, kind):
    return sorted(point.parameters[branch.vary[0]] for point in branch.special(kind))


def one(rate, **defaults):
    values = {K: 3, omega: 0, "omega_width": 1, **defaults}
    return Network({theta: rate}, values, populations=1, spread="omega:lorentzian")


@pytest.mark.parametrize(
    "density", ["normal", "uniform", "t(3)", "t(2.5)", "logistic", "lorentzian(1,2)+normal(-1,0.5)"]
)
def test_a_rule_gives_the_mean_along_the_real_axis(density):
    distribution = Spread("omega", density).distribution
    rule, (x, weights) = complex_rule(distribution), distribution.gauss(2000)
    pole = 0.3 - 0.4j
    assert rule.weights @ (1 / (rule.nodes - pole)) == pytest.approx(
        weights @ (1 / (x - pole)), 1e-6
    )


@slow_on("auto")
def test_the_lorentzian_chimera_ends_where_its_populations_become_alike(engine):
    options = {"spread": "omega:lorentzian", "parameters": {"omega_width": 5e-4}, "engine": engine}
    branch = chimauto.branch("kuramoto", "omega_width", **options)
    assert branch.solution(branch.fact("start_index")).Omega == printed("-0.868853777")
    (end,) = branch.special_points
    assert (end.kind, end.parameters["omega_width"]) == ("BP", printed("0.011110688"))
    assert end.order[0] == pytest.approx(end.order[1], 1e-6)
    assert "Ott/Antonsen exact at the poles" in branch.table()
    assert "within the Ott/Antonsen family" in branch.notes[-1]


@slow_on("native")
def test_the_normal_chimera(engine):
    options = {"spread": "omega:normal", "parameters": {"omega_width": 0.01}, "engine": engine}
    branch = chimauto.branch(
        "kuramoto", "omega_width", ranges={"omega_width": (0.01, 1)}, **options
    )
    start = branch.solution(branch.fact("start_index"))
    assert start.Omega == printed("-0.873714853")
    assert where(branch, "LP") == [printed("0.012958971")]
    pair = chimauto.spectrum(start).of_kind("true")[0]
    assert (pair.real, pair.imag) == (printed("-0.0051658"), printed("0.0827482"))
    assert start.points[0].details["growth_rate"] == printed("-0.0051658")
    narrow = chimauto.solve("kuramoto", start=start, parameters={"omega_width": 0}, engine=engine)
    assert (narrow.Omega, narrow.locked_share) == (printed("-0.869779279"), [1, 0])


def test_past_its_fold_there_is_no_chimera():
    with pytest.raises(NoChimeraError, match=r"ends at omega_width = 0\.01295897 in a fold"):
        chimauto.solve("kuramoto", spread="omega:normal", parameters={"omega_width": 0.02})


def test_an_arc_gives_the_partly_locked_chimera():
    options = {"locking": "analytic", "engine": "native"}
    state = chimauto.solve("kuramoto", parameters={"omega_width": 0.012}, **options)
    assert state.Omega == printed("-0.872151120")
    assert state.order == [printed("0.993340662"), printed("0.721387852")]
    assert state.locked_share == [printed("0.9039201"), 0]


@pytest.mark.slow
def test_complex_nodes_and_edges_agree(engine):
    options = {"parameters": {"omega_width": 0.012}, "ranges": {"omega_width": (0.012, 0.015)}}
    arc, edges = (
        chimauto.branch("kuramoto", "omega_width", locking=locking, engine=engine, **options)
        for locking in ("analytic", "partial")
    )
    assert arc["Omega"][[0, -1]] == pytest.approx(edges["Omega"][[0, -1]], 1e-9)
    assert where(arc, "HB") == pytest.approx(where(edges, "HB"), 1e-5)
    assert where(arc, "HB") == [printed("0.0143958")]
    assert arc.special("HB")[0].details["frequency"] == printed("0.088297")


@pytest.mark.parametrize(
    ("density", "onset"),
    [
        ("lorentzian", 2),
        ("normal", (8 / np.pi) ** 0.5),
        ("uniform", 4 / np.pi),
        ("t(3)", 3**0.5),
        ("logistic", 8 / np.pi),
    ],
)
def test_the_onset_of_synchrony(density, onset):
    branch = chimauto.branch(
        "one-population",
        "K",
        spread=f"omega:{density}",
        state="incoherent",
        parameters={"omega": 0.7, "omega_width": 0.5},
        ranges={"K": (0.4 * onset, 0.6 * onset)},
        max_step=0.3,
        engine="native",
    )
    (point,) = branch.special_points
    assert point.parameters["K"] == pytest.approx(0.5 * onset, 1e-8)
    assert point.details["turning_rate"] == pytest.approx(0.7)


def test_coherence_grows_from_its_onset_as_a_root():
    branch = chimauto.branch("one-population", "K", ranges={"K": (1, 4)}, engine="native")
    assert where(branch, "BP") == [pytest.approx(2)]
    assert branch["order_1"] ** 2 == pytest.approx(1 - 2 / branch["K"], abs=1e-9)
    last = branch.points[-1]
    assert last.locked_share == [pytest.approx(2 / np.pi * np.arctan(4 * last.order[0]))]


def test_a_uniform_spread_jumps_to_a_quarter_of_pi():
    options = {"spread": "omega:uniform", "parameters": {"K": 4 / np.pi + 1e-4}, "nodes": 128}
    state = chimauto.solve("one-population", engine="native", **options)
    assert 0 < state.order[0] - np.pi / 4 < 0.003


@slow_on("auto")
def test_theta_neurons(engine):
    branch = chimauto.branch("theta-neurons", "eta", ranges={"eta": (3, 12)}, engine=engine)
    assert where(branch, "LP") == [printed("5.668637"), printed("11.454206")]
    assert where(branch, "HB") == [printed("10.907384")]
    assert branch.points[0].Omega is None


@pytest.mark.parametrize("density", [stats.norm(0.4, 0.7), stats.gumbel_r(0.4, 0.7)])
def test_theta_neurons_as_they_are_along_the_real_axis(density):
    options = {"spread": {"eta": density}, "parameters": {"k": -1}, "engine": "native"}
    state = chimauto.solve("theta-neurons", **options)
    expected = real_labels.theta_neurons(density, -1, 0.5)
    assert [*state.order, *state.locked_share] == pytest.approx(expected, 1e-6)


def test_every_state_of_theta_neurons():
    found = chimauto.states("theta-neurons", parameters={"eta": 10}, engine="native")
    assert [each.points[0].unstable for each in found] == [0, 1, 2]


def test_a_label_that_slows_an_oscillator_is_mirrored():
    skewed = {"spread": "omega:gumbel_r", "engine": "native"}
    plain = chimauto.solve(one(omega + K * im(own(z) / z), K=5), **skewed)
    scaled = one(1e3 * (K * im(own(z) / z) - omega / tau), K=5, tau=2, omega_width=2)
    mirrored = chimauto.solve(scaled, **skewed)
    assert mirrored.Omega == pytest.approx(-1e3 * plain.Omega)
    assert mirrored.order + mirrored.locked_share == pytest.approx(plain.order + plain.locked_share)


def test_two_peaks_fold_where_their_closed_form_does():
    options = {"parameters": {"omega_width": 1.2}, "ranges": {"omega_offset": (0.8, 2)}}
    branch = chimauto.branch("bimodal", "omega_offset", engine="native", **options)
    # With K = 4 and q = |a|² at each peak, cos(psi) = width / (1 - q) - 1.
    q = np.linspace(0.01, 0.39, 200_001)
    offsets = (1 + q) * np.sqrt(1 - (1.2 / (1 - q) - 1) ** 2)
    assert where(branch, "LP") == [pytest.approx(offsets.max(), 1e-8)]


def test_a_forced_population_has_its_takens_bogdanov_point():
    options = {"parameters": {"F": 3, "omega": 3}, "ranges": {"F": (2.5, 3)}, "engine": "native"}
    curve = chimauto.curve("forced", "hopf", ["omega", "F"], **options)
    (point,) = curve.special("BT")
    assert point.parameters["omega"] == pytest.approx((5 - 2) * 5**2 / (4 * (5 + 2)))


@pytest.mark.parametrize("density", ["lorentzian", "normal"])
def test_a_shared_state_delays_the_coupling(density):
    """The synapse follows the squared order, so a state is that of K s as the coupling."""
    drive = {theta: omega + (K + s) * im(own(z) / z), s: (own(z) * own(1 / z) - s) / tau}
    model = Network(drive, {K: 3, omega: 0.2, tau: 50}, populations=1)
    options = {"spread": f"omega:{density}", "engine": "native"}
    state = chimauto.solve(model, parameters={"omega_width": 1}, **options)
    assert state["s"][0] == pytest.approx(state.order[0] ** 2)
    fixed = chimauto.solve("one-population", parameters={"K": 3 + state["s"][0]}, **options)
    assert (state.order, state.Omega) == (pytest.approx(fixed.order), pytest.approx(0.2))
    assert -1 / 50 < state.points[0].details["growth_rate"] < 0


@slow_on("native")
def test_identical_oscillators_part_and_double_their_period(engine, tmp_path):
    family = chimauto.branch("two-lags", "lag", switch=2, ranges=LAGS, engine=engine)
    chimera, spread, orbits = chimauto.load(family.save(tmp_path / "family.nc")).branches
    assert chimera.solution(chimera.fact("start_index")).order == [1, printed("0.200567")]
    assert where(chimera, "BP") == [printed("1.5987")]
    assert where(spread, "HB") == [printed("1.6425417")]
    assert spread["locked_order"].max() < 1 + 1e-7
    assert spread.points[-1].locked_share == [0, 0]
    (doubling,) = orbits.special("PD")
    assert (doubling.parameters["lag"], doubling.period) == (
        printed("1.6506606"),
        printed("102.0156"),
    )
    assert chimauto.spectrum(orbits.solution(doubling)).of_kind("true").real.min() == printed(
        "-1.000"
    )


def test_a_branch_of_whole_populations_is_switched_from():
    branch = chimauto.branch("two-lags", "lag", ranges=LAGS, engine="native")
    assert "locked" in branch.to_xarray()
    assert where(chimauto.switch(branch, *branch.special("BP")), "HB") == [printed("1.6425417")]


@pytest.mark.slow
def test_breathing_on_a_line_is_that_at_the_poles_as_the_width_falls(engine):
    values = ABRAMS | {"omega_width": 1e-7}
    options = {"parameters": values, "ranges": {"A": (0.2, 0.285)}, "engine": engine}
    line, poles = (
        chimauto.breathing("kuramoto", "A", spread=f"omega:{density}", **options).points[-1]
        for density in ("normal", "lorentzian")
    )
    assert (line.period, *line.order) == pytest.approx((poles.period, *poles.order), 1e-3)
    assert line.details["growth_rate"] < 0


@pytest.mark.slow
@pytest.mark.parametrize("model", ["winfree", "excitatory-inhibitory", "forced"])
def test_a_network_stays_at_a_state_and_leads_back_to_it(model):
    state = chimauto.solve(model, engine="native")
    run = chimauto.simulate(model, size=2000, time=60, start=state, sampling="quantile")
    assert run.to_dict()["order"] == pytest.approx(state.order, abs=0.02)
    assert chimauto.solve(model, start=run, engine="native").order == pytest.approx(state.order)


@pytest.mark.parametrize(
    ("density", "width", "accuracy"),
    [("lorentzian", 5e-3, 1e-8), pytest.param("normal", 0.01, 1e-6, marks=pytest.mark.slow)],
)
def test_tails_between_edges_give_the_same_state(density, width, accuracy):
    options = {"spread": f"omega:{density}", "parameters": {"omega_width": width}}
    nodes, edges = (
        chimauto.solve("kuramoto", locking=locking, engine="native", **options)
        for locking in (None, "partial")
    )
    assert [edges.Omega, *edges.order, *edges.locked_share] == pytest.approx(
        [nodes.Omega, *nodes.order, *nodes.locked_share], abs=accuracy
    )
    assert edges.stability == "unknown"
    assert chimauto.solve("kuramoto", start=edges, engine="native").Omega == pytest.approx(
        edges.Omega
    )


@pytest.mark.slow
def test_a_lorentzian_spread_of_stuart_landau_oscillators_tends_to_that_of_phases():
    values = {"omega_width": 5e-3, "epsilon": 1e-4, "delta": 0}
    state = chimauto.solve("stuart-landau", spread="omega:lorentzian", parameters=values)
    phases = chimauto.solve("kuramoto", spread="omega:lorentzian", parameters={"omega_width": 5e-3})
    assert [state.Omega, *state.order] == pytest.approx([phases.Omega, *phases.order], abs=1e-3)


def test_too_few_nodes_are_owned_up_to():
    with pytest.warns(ChimautoWarning, match="miss a mean field"):
        state = chimauto.solve("one-population", spread="omega:normal", nodes=5, engine="native")
    assert state.points[0].status == "approximate"


@pytest.mark.parametrize(
    ("model", "options", "cause"),
    [
        (one(omega - sin(2 * theta) + K * own(cos(theta))), {}, "more than its sine and cosine"),
        (one(omega - sin(theta) * K * own(exp(cos(theta)))), {}, "no polynomial"),
        (one(K + (omega + own(cos(theta))) * sin(theta)), {}, "omega does not just add"),
        ("theta-neurons", {"spread": "eta:laplace"}, "no rational function"),
        ("theta-neurons", {"state": "synchronous"}, "no rotational symmetry"),
        ("one-population", {"locking": "whole"}, "no population locks as a whole"),
        ("stuart-landau", {"locking": "analytic"}, "no single phase"),
    ],
)
def test_what_complex_nodes_cannot_do_is_refused(model, options, cause):
    with pytest.raises(InputError, match=cause):
        chimauto.solve(model, **options)
