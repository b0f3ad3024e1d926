"""Rings: kernels, finite networks, and the continuum with its stability."""

import numpy as np
import pytest
from conftest import printed, slow_on
from independent import ring_fields
from plain_auto import PlainAuto
from scipy.integrate import quad, solve_ivp
from sympy import (
    Abs,
    Heaviside,
    I,
    Max,
    Piecewise,
    Symbol,
    cos,
    exp,
    im,
    lambdify,
    pi,
    re,
    sqrt,
    symbols,
)

import chimauto
from auto_models.ring import ring
from chimauto import InputError, ModelError, Network, NoChimeraError, around, distance, own
from chimauto.model.waves import OFFSET

theta, u = chimauto.phase_state("theta"), chimauto.real_state("u")
A, D, beta, m, omega, r = symbols("A D beta m omega r", real=True)
z = exp(I * theta)
COSINE = (1 + A * cos(distance)) / (2 * pi)
LORENTZIAN = {"spread": "omega:lorentzian", "engine": "native"}


def pull(kernel):
    return im(exp(-I * (pi / 2 - beta)) * around(z, kernel) / z)


def phases(kernel, noise=None, **values):
    return Network({theta: omega + pull(kernel)}, {"omega": 0, **values}, noise=noise or {})


EXPONENTIAL = phases(exp(-2 * distance / pi) / (pi * (1 - exp(-2))), beta=np.pi / 2 - 1.457)
TOP_HAT = phases(Heaviside(r * pi - distance) / (2 * pi * r), r=0.7, beta=np.pi / 2 - 1.46)
WAVE = phases(cos(distance), beta=0.1)


@pytest.mark.parametrize(
    "kernel",
    [
        cos(r * distance + 1) * exp(-distance),
        Piecewise((1, distance < r), (-0.5, distance < 2 * r), (0, True)),
        Max(0, 1 - distance / r),
        Abs(cos(distance)) * r,
        distance ** (-r / 2.2),
    ],
    ids=str,
)
@pytest.mark.parametrize("value", [1.1, 1.7])
def test_a_kernels_modes_are_its_integrals(kernel, value):
    model, wave, waves = phases(kernel, r=1.1, beta=0), Symbol("k", real=True), np.array([0, 1, 9])
    coupling, function = model.coupling(model.kernels[0]), lambdify([distance, r], kernel)
    corners = [value, min(2 * value, 3), np.pi / 2]
    expected = [
        2 * quad(lambda d, k=k: function(d, value) * np.cos(k * d), 0, np.pi, points=corners)[0]
        for k in waves
    ]
    formula = lambdify([wave, r], coupling.mode(wave, {"r": value}, 9))
    assert formula(waves + OFFSET, value) == pytest.approx(expected, abs=1e-7)
    assert coupling.modes(waves, {"r": value}) == pytest.approx(expected, abs=1e-7)
    finite = np.fft.rfft(coupling.weights(4001, {"r": value})).real
    assert finite[waves] == pytest.approx(expected, abs=2e-3)


@pytest.mark.parametrize(
    ("kernel", "cause"),
    [
        (1 / distance, "cannot be integrated.*at distance 0"),
        (1 / (distance - pi / 2), "cannot be integrated.*1.57"),
        (sqrt(1 - distance), "no real number"),
        (cos(distance + theta), "uses theta"),
        (own(z) * distance, "kernel"),
        (Symbol("x") * distance, "uses x"),
        ("cos(distance)", "needs an expression"),
    ],
    ids=str,
)
def test_a_bad_kernel_is_refused(kernel, cause):
    with pytest.raises(ModelError, match=cause):
        phases(kernel, beta=0)


def test_what_a_ring_cannot_have_is_named():
    with pytest.raises(ModelError, match="`distance` belongs in the kernel"):
        Network({theta: distance + pull(1)}, {beta: 0})
    with pytest.raises(InputError, match="ring, so it takes no graph"):
        chimauto.simulate(ring, 64, 1, within="paley")
    with pytest.raises(InputError, match=r"at these parameters .* cannot be integrated"):
        chimauto.solve(phases(distance**-r, r=0.5, beta=0.1), parameters={"r": 1.2})
    for options, cause in [
        ({"spread": "A"}, "in the kernel"),
        ({"spread": "omega", "parameters": {"omega_width": 0.1}}, "would be a curve"),
        ({"state": "chimera:0"}, "heads"),
        ({"state": "twistd"}, "twisted"),
        ({"form": "full"}, "condensed"),
    ]:
        with pytest.raises(InputError, match=cause):
            chimauto.solve(ring, **options)


def test_two_kernels_that_break_the_rotational_symmetry_are_seen_to():
    mixed = re(around(z, COSINE)) + I * im(around(z, cos(distance)))
    with pytest.raises(InputError, match="rotational symmetry"):
        chimauto.solve(Network({theta: im(mixed / z)}, {A: 0.9}))


def test_a_network_obeys_the_sum_over_all_pairs():
    size, start = 37, np.random.default_rng(0).uniform(-3, 3, 37)
    weights = ring_fields.weights(lambda d: (1 + 0.995 * np.cos(d)) / (2 * np.pi), size)

    def rates(_, angles):
        return np.sum(weights * np.sin(angles - angles[:, None] - np.pi / 2 + 0.18), axis=1)

    run = chimauto.simulate(ring, size, 10, start=start[None, None], tolerance=1e-11)
    expected = solve_ivp(rates, (0, 10), start, rtol=1e-11, atol=1e-11).y[:, -1]
    assert run.snapshots.values[-1, 0, 0] == pytest.approx(expected, abs=1e-7)


@pytest.mark.slow
def test_a_wandering_chimera_is_measured_where_it_is(tmp_path):
    run = chimauto.simulate(ring, 256, 3000, tolerance=1e-6)
    assert (run.classification, run.heads) == ("chimera", 1)
    assert run.Omega == pytest.approx(-0.7320, abs=4e-3)
    assert run.locked_share[0] == pytest.approx(0.2992, abs=0.02)
    assert float(run.frequency_profile.max()) == pytest.approx(-0.174, abs=0.02)
    opened = chimauto.load(run.save(tmp_path / "ring.nc"))
    assert opened.to_dict() == run.to_dict()
    assert opened.picture()


def test_both_bridges(computed):
    solution = computed("solve", ring, engine="native")
    run = chimauto.simulate(ring, 2000, 300, start=solution, sampling="quantile", transient=0)
    assert float(np.abs(run.order - 0.628667).max()) < 0.02
    assert run.Omega == pytest.approx(solution.Omega, abs=1e-3)
    again = chimauto.solve(ring, start=run, engine="native")
    assert again.Omega == pytest.approx(solution.Omega, abs=1e-8)


@slow_on("auto")
@pytest.mark.parametrize(
    ("model", "row", "within"),
    [
        (ring, (-0.732010666, 0.628667006, 0.2992309), 1e-7),
        ("stuart-landau-ring", (-0.727537419, 0.637639684, 0.3093688), 1e-7),
        (EXPONENTIAL, (-0.7691225, 0.703709, 0.28833), 1e-5),
        pytest.param(TOP_HAT, (-0.785736, 0.722541, 0.31995), 1e-5, marks=pytest.mark.slow),
    ],
)
def test_chimeras_of_identical_oscillators(model, row, within, engine, computed):
    found = computed("solve", model, engine=engine)
    assert (found.Omega, *found.order, *found.locked_share) == pytest.approx(row, abs=within)
    assert (found.engine, found.points[0].stability) == (engine, "neutral")


@slow_on("auto")
def test_the_fold_and_the_saddle_beyond_it(engine, tmp_path):
    near = {"parameters": {"beta": 0.255}, "ranges": {"beta": (0.25, 0.3)}}
    branch = chimauto.branch(ring, "beta", engine=engine, **near)
    branch = chimauto.load(branch.save(tmp_path / "ring.nc"))
    (fold,) = (point for point in branch.points if point.kind)
    assert (fold.kind, fold.parameters["beta"]) == ("LP", printed("0.26349119"))
    assert (branch.points[0].unstable, branch.points[-1].unstable) == (0, 1)
    assert branch.solution(fold).picture()


@pytest.mark.slow
def test_past_the_fold_there_is_no_chimera():
    with pytest.raises(NoChimeraError, match=r"ends at beta = 0.26349\d+ in a fold"):
        chimauto.solve(ring, parameters={"beta": 0.3}, engine="native")


def test_a_twisted_state_loses_its_stability_to_the_longest_wave():
    """With the modes g, the wave k grows at sin(beta) ((g[1 + k] + g[1 - k]) / 2 - g[1])."""
    options = {"parameters": {"r": 0.5, "beta": 1.2}, "ranges": {"r": (0.5, 0.8)}}
    branch = chimauto.branch(TOP_HAT, "r", state="twisted:1", engine="native", **options)
    (hopf,) = (point for point in branch.points if point.kind)
    g = np.sinc(hopf.parameters["r"] * np.arange(3))
    assert (g[2] + g[0]) / 2 == pytest.approx(g[1], abs=1e-8)
    assert (hopf.kind, hopf.details["wave"]) == ("HB", 1)
    assert branch["Omega"] == pytest.approx(-np.cos(1.2) * np.sinc(branch["r"]), abs=1e-10)


def lorentzian_on_a_grid(solution, kernel, count=200):
    state, values = solution.state, solution.parameters
    profile = state["profile_order"].values * np.exp(1j * state["profile_angle"].values)
    guess = np.interp(ring_fields.grid(count), state["position"].values, profile)
    given = values["beta"], values["omega_width"], guess, solution.Omega
    return ring_fields.lorentzian(kernel, *given)


def test_a_lorentzian_ring_has_the_eigenvalues_of_a_plain_grid():
    found = chimauto.solve(ring, parameters={"omega_width": 0.02, "beta": 0.12}, **LORENTZIAN)
    speed, a, values = lorentzian_on_a_grid(found, lambda d: (1 + 0.995 * np.cos(d)) / (2 * np.pi))
    assert (found.Omega, *found.order) == pytest.approx((speed, abs(a.mean())), abs=1e-7)
    assert found.points[0].details["growth_rate"] == pytest.approx(values[0].real, abs=1e-3)
    assert found.points[0].stability == "stable"


def test_an_odd_eigenvalue_of_two_heads_is_that_of_a_plain_grid():
    values = {"omega_width": 0.1, "beta": 0.3}
    found = chimauto.solve(WAVE, state="chimera:2", parameters=values, **LORENTZIAN)
    point, rates = found.points[0], lorentzian_on_a_grid(found, np.cos, 300)[2].real
    assert (point.unstable, np.sum(rates > 0)) == (1, 1)
    assert point.details["growth_rate"] == pytest.approx(rates[0], abs=1e-5)


@pytest.mark.slow
def test_two_heads_begin_to_travel_where_networks_do():
    options = {"parameters": {"beta": 0.15}, "ranges": {"beta": (0.13, 0.185)}, "engine": "native"}
    branch = chimauto.branch(WAVE, "beta", state="chimera:2", **options)
    (onset,) = (point for point in branch.points if point.kind)
    assert (onset.kind, onset.details["odd"]) == ("BP", 1)
    assert "begins to travel" in branch.table()
    still, moving = (  # soon after, it travels too fast for any oscillator to stay locked
        chimauto.simulate(WAVE, 4096, 400, start=branch.solution(end), tolerance=1e-6).travel[0]
        for end in (branch.points[0], branch.points[-1])
    )
    assert abs(still) < 0.3 < 1 < abs(moving)


@pytest.mark.slow
def test_states_lists_a_chimera_beside_the_synchronous_and_twisted_ones():
    found = {
        each["state"]: each for each in chimauto.states(ring, engine="native").to_dict()["states"]
    }
    assert found["synchronous"]["Omega"] == pytest.approx(-np.cos(0.18))
    assert found["twisted:1"]["Omega"] == pytest.approx(-np.cos(0.18) * 0.995 / 2)
    assert found["chimera"]["Omega"] == printed("-0.73201067")


def test_a_noisy_ring_agrees_with_continued_fractions():
    model = phases(COSINE, {theta: D}, A=0.995, beta=0.15, D=0.005)
    found = chimauto.solve(model, engine="native")
    expected = ring_fields.noisy(0.995, 0.15, 0.005, [-0.72, 0.62, 0.17, 0])
    assert (found.Omega, *found.order) == pytest.approx(tuple(expected), abs=1e-7)


@pytest.mark.slow
def test_inertia_agrees_with_a_network():
    model = Network({theta: u, u: (pull(COSINE) - u) / m}, {A: 0.995, beta: 0.15, m: 0.1})
    found = chimauto.solve(model, engine="native")
    run = chimauto.simulate(model, 2000, 600, start=found, tolerance=1e-6)
    assert (run.Omega, *run.mean_order) == pytest.approx((found.Omega, *found.order), abs=4e-3)


@pytest.mark.slow
def test_other_units_give_the_same_chimera():
    X, k = chimauto.complex_state("X"), symbols("k", real=True)
    own_rate = (1 - (1 - 0.0005 * I) * Abs(X) ** 2 / 900) * X * 20_000 + 5000 * I * X
    model = Network(
        {X: own_rate + exp(-I * (pi / 2 - 0.18)) * around(X, k * COSINE)}, {A: 0.995, k: 1000}
    )
    found = chimauto.solve(model, engine="native")
    assert (found.Omega - 5000) / 1000 == pytest.approx(-0.727537419, abs=1e-7)
    assert found.order[0] / 30 == pytest.approx(0.637639684, abs=1e-7)


@pytest.mark.slow
@pytest.mark.auto
def test_generated_files_find_the_fold_under_auto_alone(tmp_path):
    chimauto.generate("ring", tmp_path, vary="beta", ranges={"beta": (0.17, 0.3)})
    run = PlainAuto(tmp_path, "ring")
    run.run()
    assert np.abs(run.found("LP")[0].parameters - 0.263491187).min() < 1e-6


def test_synchrony_is_lost_to_every_wave_at_once():
    options = {"ranges": {"beta": (-0.2, 0.2)}, "max_step": 0.2, "engine": "native"}
    branch = chimauto.branch(ring, "beta", state="synchronous", **options)
    assert [(p.kind, p.beta) for p in branch.special_points] == [("BP", pytest.approx(0, abs=1e-8))]
    assert (branch.points[0].stability, branch.notes) == ("unstable", [])


@pytest.mark.parametrize(
    ("model", "vary", "spread"),
    [
        (ring, "omega_width", "omega:lorentzian"),
        pytest.param(
            phases(COSINE, {theta: D}, A=0.995, beta=0.15, D=0), "D", None, marks=pytest.mark.slow
        ),
    ],
)
def test_a_smooth_branch_starts_just_above_zero(model, vary, spread):
    branch = chimauto.branch(model, vary, spread=spread, engine="native", max_step=0.2)
    assert branch[vary][0] == pytest.approx(0.002) and "is kept from 0.002 up" in branch.notes[0]
    assert "becomes flat" in branch.stop_reasons[1]


@pytest.mark.slow
def test_three_heads_are_one_head_of_three_times_the_range():
    three, one = (
        chimauto.solve(TOP_HAT, state=state, parameters={"r": r, "beta": 0.07}, engine="native")
        for state, r in [("chimera:3", 0.25), ("chimera", 0.75)]
    )
    assert (three.Omega, *three.order) == pytest.approx((one.Omega, *one.order), abs=1e-4)


@pytest.mark.slow
def test_a_slow_odd_eigenvalue_is_not_lost_between_the_series_and_the_contour():
    options = {"parameters": {"A": 2.06}, "ranges": {"A": (1.98, 2.09)}, "engine": "native"}
    branch = chimauto.branch(ring, "A", **options)
    (onset,) = branch.special_points
    assert (onset.kind, onset.odd, branch.notes) == ("BP", 1, [])
    assert {p.unstable for p in branch.points[onset.index + 1 :]} == {3}


@pytest.mark.slow
def test_the_ripples_of_a_singular_kernel_are_no_instability():
    model = phases(distance**-r * (1 - r) / (2 * pi ** (1 - r)), r=0.5, beta=np.pi / 2 - 1.47)
    assert chimauto.solve(model, engine="native").stability == "unknown"
