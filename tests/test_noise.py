"""Noisy phases in the continuum, against closed forms and continued fractions."""

from dataclasses import replace

import numpy as np
import pytest
from conftest import ABRAMS, printed, slow_on
from independent import noisy_phases
from scipy.optimize import brentq
from scipy.special import erfcx, ive
from sympy import I, cos, exp, im, symbols

import chimauto
from chimauto import Network, complex_state, own, phase_state, real_state, shared_state
from chimauto.errors import ChimautoWarning, ComputationError, InputError, ModelError

theta, s = phase_state("theta"), shared_state("s")
K, K2, D, omega = symbols("K K2 D omega", real=True)
z = exp(I * theta)
ONE = Network(
    {theta: omega + K * im(own(z) / z)},
    {K: 2, D: 0.2, omega: 0, "omega_width": 0.5},
    populations=1,
    spread="omega:lorentzian",
    noise={theta: D},
)
HARMONICS = replace(
    ONE,
    equations={theta: omega + K * im(own(z) / z) + K2 * im(own(z**2) / z**2)},
    defaults={**ONE.defaults, K2: 0.3},
)
NATIVE = {"engine": "native"}
# The chimera ends by merging with the symmetric state. Continued fractions give the same.
PITCHFORK = printed("0.002446867")
NOISELESS_FOLD = 0.020496948


def special(branch, name):
    return [(point.kind, point.parameters[name]) for point in branch.points if point.kind]


def test_the_chimera_is_that_of_the_reference(engine):
    found = chimauto.solve("noisy", engine=engine)
    assert found.Omega == pytest.approx(-0.873889617, abs=1e-9)
    assert found.order == pytest.approx([0.983180402, 0.743553005], abs=1e-9)
    assert (found.locked_share, found.stability, found.engine) == ([0, 0], "stable", engine)


@slow_on("auto")
def test_the_chimera_ends_in_a_pitchfork(engine):
    ranges = {"D": (0.002, 0.004)}
    found = chimauto.branch("noisy", "D", parameters={"D": 0.002}, ranges=ranges, engine=engine)
    assert special(found, "D") == [("BP", PITCHFORK)]


def test_continued_fractions_put_the_pitchfork_there():
    def equations(unknowns):
        speed, order, noise = unknowns
        state = np.array([speed, order, order, 0])
        return [*noisy_phases.mismatch(state, noise)[:2], noisy_phases.determinant(state, noise)]

    assert noisy_phases.zero(equations, [-0.901, 0.9035, 0.00245])[2] == PITCHFORK


@pytest.mark.parametrize(
    ("spread", "width", "rule"),
    [
        ("lorentzian", 0.002, ([1j], [2.0])),
        ("uniform", 0.004, np.polynomial.legendre.leggauss(24)),
    ],
)
def test_a_spread_is_as_by_continued_fractions(spread, width, rule):
    options = {"spread": f"omega:{spread}", "parameters": {"omega_width": width}}
    found = chimauto.solve("noisy", **options, **NATIVE)
    labels, weights = width * np.array(rule[0]), np.array(rule[1]) / 2
    expected = noisy_phases.solved([-0.873, 0.97, 0.74, 0.14], 0.001, labels, weights)
    assert [found.Omega, *found.order] == pytest.approx(expected, abs=1e-8)


@slow_on("auto")
@pytest.mark.parametrize(
    ("spread", "onset"),
    [
        ("lorentzian", 2 * (0.5 + 0.2)),
        ("uniform", 2 * 0.5 / np.arctan(0.5 / 0.2)),
        ("normal", np.sqrt(8 / np.pi) * 0.5 / erfcx(0.2 / 0.5 / np.sqrt(2))),
    ],
)
def test_incoherence_loses_stability_at_the_known_coupling(spread, onset, engine):
    options = {"spread": f"omega:{spread}", "ranges": {"K": (0.8, 1.5)}, "parameters": {"K": 1}}
    found = chimauto.branch(ONE, "K", state="incoherent", engine=engine, **options)
    assert special(found, "K") == [("HB", pytest.approx(onset, abs=2e-8))]
    assert (found.points[0].stability, found.points[-1].stability) == ("stable", "unstable")


@pytest.mark.slow
def test_as_the_noise_falls_the_fold_tends_to_the_noiseless_one():
    gaps = []
    for noise, width in ((1e-3, 0.015), (3e-4, 0.0185), (1e-4, 0.0197)):
        options = {"parameters": {"D": noise}, "ranges": {"omega_width": (width, 0.03)}}
        options["parameters"]["omega_width"] = width
        (fold,) = special(
            chimauto.branch("noisy", "omega_width", **options, **NATIVE), "omega_width"
        )
        gaps.append((NOISELESS_FOLD - fold[1]) / noise)
    assert gaps == pytest.approx([4.48, 4.63, 4.79], abs=0.01)


def test_a_second_harmonic_alone_makes_two_clusters():
    values = {"K": 0, "K2": 0.8, "D": 0.1, "omega_width": 0}
    found = chimauto.solve(HARMONICS, parameters=values, **NATIVE)
    density, angles = found.state["mean_density"].values[0], found.state["angle"].values
    # The density is von Mises's in twice the angle.
    order = brentq(lambda r: ive(1, 4 * r) / ive(0, 4 * r) - r, 0.1, 1)
    assert 2 * np.pi * np.mean(density * np.cos(2 * angles)) == pytest.approx(order, abs=1e-7)
    assert (found.order, found.stability) == (pytest.approx([0], abs=1e-7), "stable")


def test_real_nodes_agree_with_complex_ones_and_own_up_if_too_few():
    exact = chimauto.solve(ONE, **NATIVE)
    found = chimauto.solve(HARMONICS, parameters={"K2": 0}, **NATIVE)
    assert "real nodes" in found.resolution["method"]
    assert found.order == pytest.approx(exact.order, abs=1e-5)
    with pytest.warns(ChimautoWarning, match="more `nodes`"):
        rough = chimauto.solve(HARMONICS, parameters={"K2": 0}, nodes=8, **NATIVE)
    assert rough.points[0].status == "approximate"


def test_the_reduced_model_has_the_rightmost_of_all_eigenvalues():
    values = {"D": 0.002, "omega_width": 0.001}
    found = chimauto.solve("noisy", parameters=values, nodes=4, harmonics=47, **NATIVE)
    every = chimauto.spectrum(found).to_xarray()["real"].values
    assert found.points[0].details["growth_rate"] == pytest.approx(every.max(), abs=1e-7)


@pytest.mark.slow
def test_neurons_with_a_synapse_have_three_states():
    neurons = Network(
        {theta: 1 - cos(theta) + (1 + cos(theta)) * (omega + K * s), s: own(1 - cos(theta)) - s},
        {omega: -1, K: 2, D: 0.05, "omega_width": 0.05},
        populations=1,
        spread="omega:lorentzian",
        noise={theta: D},
    )
    found = chimauto.states(neurons, parameters={"omega": -0.8, "K": 1.6}, **NATIVE)
    assert sorted(each.points[0].unstable for each in found) == [0, 0, 1]
    for each in found:  # the synapse rests at the mean of 1 - cos(theta)
        mean = each.order[0] * np.cos(float(each.state["order_angle"][0]))
        assert each["s"][0] == pytest.approx(1 - mean, abs=1e-9)


def test_a_saved_state_starts_a_run_with_other_nodes(tmp_path):
    values = {"omega_width": 0, "K": 1}
    chimauto.solve(ONE, spread="omega:normal", parameters=values, **NATIVE).save(tmp_path / "a.nc")
    found = chimauto.solve(ONE, start=tmp_path / "a.nc", parameters={"omega_width": 0.2}, **NATIVE)
    direct = chimauto.solve(
        ONE, spread="omega:normal", parameters={"omega_width": 0.2, "K": 1}, **NATIVE
    )
    assert found.order == pytest.approx(direct.order, abs=1e-8)
    assert found.plot()


@pytest.mark.slow
def test_a_breathing_chimera_closes_under_the_moment_equations(engine):
    values = ABRAMS | {"A": 0.3, "D": 0.002}
    ranges = {"A": (0.29, 0.304)}
    orbits = chimauto.breathing("noisy", "A", parameters=values, ranges=ranges, engine=engine)
    last = orbits.solution(orbits.points[-1])
    moments = np.fft.ihfft(2 * np.pi * last.state["mean_density"].values)[:, 1:]
    times = last.period * np.array([0, 0.25, 0.5, 1])
    orders = noisy_phases.orders_after(moments, 0.652, np.pi / 2 - 0.1, 0.002, times)[1]
    assert abs(orders[3] - orders[0]) < 2e-4 < 0.05 < np.ptp(orders)
    assert last.stability == "stable"


def test_with_no_noise_the_noiseless_description_applies():
    found = chimauto.solve("noisy", parameters={"D": 0}, **NATIVE)
    assert (found.Omega, found.locked_share) == (printed("-0.869779279"), [1, 0])
    with pytest.raises(InputError, match="the start has no noise, and this run has some"):
        chimauto.solve("noisy", start=found, parameters={"D": 0.001})


def test_a_branch_towards_no_noise_stops_with_the_reason():
    options = {"parameters": {"D": 2e-3, "omega_width": 0}, "ranges": {"D": (0, 2e-3)}}
    found = chimauto.branch(ONE, "D", **options, **NATIVE)
    assert "the noise is too weak to resolve" in found.stop_reasons[0]
    noise, order = found["D"][0], found["order_1"][0]
    assert order == pytest.approx(ive(1, 2 * order / noise) / ive(0, 2 * order / noise), abs=1e-8)


X, v = complex_state("X"), real_state("v")


@pytest.mark.parametrize(
    ("model", "values", "error", "words"),
    [
        ("noisy", {"D": -1}, InputError, "the noise on theta, D, is -1, but it cannot be negative"),
        ("noisy", {"D": 1e-7}, ComputationError, "the noise is too weak to resolve"),
        ("noisy", {"D_2": 0}, InputError, "is 0 in population 2"),
        (HARMONICS, {"K": 0, "K2": 2, "D": 0.08, "omega_width": 0}, ComputationError, "too weak"),
        (
            Network({X: (1 + I - abs(X) ** 2) * X + own(X)}, {}, noise={X: 0.1}),
            {},
            ModelError,
            "the noise is on X, which is no phase",
        ),
        (
            Network({theta: v, v: im(own(z) / z) - v}, {}, noise={theta: 0.1}),
            {},
            ModelError,
            "the noise is on theta, but the oscillator also has v",
        ),
    ],
)
def test_what_cannot_be_done_names_its_cause(model, values, error, words):
    with pytest.raises(error, match=words):
        chimauto.solve(model, parameters=values, **NATIVE)


@pytest.mark.parametrize(
    ("noise", "words"),
    [
        ({theta: -0.1}, "cannot be negative"),
        ({theta: cos(theta)}, "depend on parameters only"),
        ({"thet": 0.1}, "in `noise`"),
        (0.1, "must be a dict"),
    ],
)
def test_bad_noise_is_refused_as_the_model_is_made(noise, words):
    with pytest.raises(ModelError, match=words):
        replace(ONE, noise=noise)
