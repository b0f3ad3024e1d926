"""Finite networks of any populations: against NumPy, the continuum, and closed forms."""

import dataclasses
from pathlib import Path

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.signal import find_peaks
from sympy import I, exp, im, pi, re, symbols

import chimauto
from auto_models.three_populations import three_populations as three
from chimauto import InputError, Network, NoChimeraError, mean, other, own

theta, X, x = chimauto.phase_state("theta"), chimauto.complex_state("X"), chimauto.real_state("x")
mu, nu, alpha, omega, share = symbols("mu nu alpha omega share", real=True)
z = exp(I * theta)
QUIET = {"sampling": "quantile", "tolerance": 1e-6}
NATIVE = {"engine": "native"}


def driven(field):
    return {theta: omega + im(exp(-I * (theta + alpha)) * field)}


one = dataclasses.replace(
    three, equations=driven(mu * own(z)), defaults={mu: 1, alpha: 0, omega: 0}, populations=1
)
shares = Network(
    {
        "A": driven(2 * share * mu * own(z) + 2 * (1 - share) * nu * other(z)),
        "B": driven(2 * (1 - share) * mu * own(z) + 2 * share * nu * mean(z, "A")),
    },
    {mu: 0.6, nu: 0.4, alpha: pi / 2 - 0.08, omega: 0, share: 0.51},
    spread=omega,
)
mixed = Network(
    {
        "S": {
            X: I * omega * X
            + (1 - (1 + 0.00015 * I) * abs(X) ** 2) * X / 0.03
            + exp(-I * alpha) * (mu * own(X) + nu * mean(z, "P"))
        },
        "P": driven(mu * own(z) + nu * mean(X, "S")),
    },
    {mu: 0.61, nu: 0.39, alpha: pi / 2 - 0.09, omega: 0},
    spread=omega,
)


def followed(slope, start, time):
    """Each population's (coordinate, oscillator) at the end."""
    cuts = np.cumsum([each.size for each in start])[:-1]

    def parts(flat):
        return [p.reshape(s.shape) for p, s in zip(np.split(flat, cuts), start, strict=True)]

    def rates(_, flat):
        return np.concatenate([np.ravel(each) for each in slope(*parts(flat))])

    flat = np.concatenate([each.ravel() for each in start])
    return parts(solve_ivp(rates, (0, time), flat, "DOP853", rtol=1e-11, atol=1e-11).y[:, -1])


def test_named_populations_match_numpy(tmp_path):
    model = Network(
        {
            "P": driven(mean(X, "S") + own(z)),
            "S": {X: I * omega * X - X * abs(X) ** 2 + mean(omega * z, "P") + mean(x, "R"), x: -x},
            "R": {x: -x + re(mean(X, "S")) + other(mu)},
        },
        {omega: 1, alpha: 0.3, mu: 2},
        spread=omega,
    )
    random, sizes = np.random.default_rng(0), {"R": 3, "P": 600, "S": 7}
    start = [random.uniform(-1, 1, shape) for shape in [(1, 600), (3, 7), (1, 3)]]
    parameters = {"omega_width": 0.1, "omega_S": 3, "omega_width_P": 0.5, "mu_P": 4}
    run = chimauto.simulate(model, sizes, 2, start=start, parameters=parameters, tolerance=1e-10)
    values = run.to_xarray()["value"].values[:, 0]
    assert np.ptp(values[0]) == pytest.approx(1, abs=0.02)
    assert values[1, :7] == pytest.approx(3, abs=0.1)

    def slope(p, s, r):
        phasors, points = np.exp(1j * p[0]), s[0] + 1j * s[1]
        turn = values[0] + (np.exp(-0.3j) * (points.mean() + phasors.mean()) / phasors).imag
        move = (1j * values[1, :7] - abs(points) ** 2) * points
        move += np.mean(values[0] * phasors) + r.mean()
        return turn, [move.real, move.imag, -s[2]], -r + s[0].mean() + (4 + 2) / 2

    last = run.snapshots.values[-1]
    for got, expected in zip(last, followed(slope, start, 2), strict=True):
        assert got[~np.isnan(got)] == pytest.approx(expected.ravel(), abs=1e-7)
    assert (run.size, run.to_dict()["order"][2]) == ([600, 7, 3], None)
    assert "population R has no angle" in run.notes[0]
    assert run.csv_text().startswith("time,order_P,order_S,phase_P,phase_S,mean_theta_P,")
    assert chimauto.load(run.save(tmp_path / "run.nc")).to_dict() == run.to_dict()
    assert run.save_plot(tmp_path / "run.png").stat().st_size > 10_000
    assert chimauto.simulate(model, sizes, 0.1, start=last).failure is None


@pytest.mark.parametrize(
    "sizes", [(5, 530, 20, 1), pytest.param((30,) * 3, marks=pytest.mark.slow)]
)
def test_like_populations_count_alike_whatever_their_sizes(sizes):
    model, random = dataclasses.replace(three, populations=len(sizes)), np.random.default_rng(0)
    start = [random.uniform(-2, 2, (1, size)) for size in sizes]
    graph = random.random((30, 30)) if len(set(sizes)) == 1 else None
    options = {"start": start, "parameters": {"omega_2": 1}, "within": graph, "tolerance": 1e-10}
    last = chimauto.simulate(model, sizes, 2, **options).snapshots.values[-1]

    def slope(*angles):
        means = [np.exp(1j * each).mean() for each in angles]
        for p, (each,) in enumerate(angles):
            near = means[p] if graph is None else graph @ np.exp(1j * each) / graph.sum(1).mean()
            field = near + 1.4 * (sum(means) - means[p]) / (len(sizes) - 1)
            yield (p == 1) + (field * np.exp(-1j * (each + np.pi / 2 - 0.05))).imag

    for got, expected in zip(last, followed(slope, start, 2), strict=True):
        assert got[:, : expected.size] == pytest.approx(expected, abs=1e-7)


@pytest.mark.parametrize(
    ("model", "size", "state", "Omega", "order"),
    [
        (three, 200, None, -2.253581889, 0.800474324),
        (three, [50, 200, 20], "locked,drifting,locked", -2.253581889, 0.800474324),
        (shares, {"A": 510, "B": 490}, None, -0.863962091, None),
        (shares, "A=510,B=490", "A=drifting,B=locked", -0.886445315, None),
        (mixed, [20, 200], None, -0.858716325, 0.656548258),
    ],
)
def test_networks_confirm_the_chimeras_and_both_bridges_keep_them(model, size, state, Omega, order):
    run = chimauto.simulate(model, size, 800, state=state, **QUIET)
    assert (run.classification, run.roles) == ("chimera", run.starting_roles)
    assert run.Omega == pytest.approx(Omega, abs=2e-5)
    if order:
        assert min(run.mean_order) == pytest.approx(order, abs=1e-4)

    solution = chimauto.solve(
        model, start=run, state="chimera" if model is shares else None, **NATIVE
    )
    assert solution.Omega == pytest.approx(Omega, abs=1e-8)
    assert solution.locked_share == run.to_dict()["locked_share"] == run.locked_share
    assert solution.order == pytest.approx(run.to_dict()["order"], abs=1e-4)
    again = chimauto.simulate(model, size, 40, start=solution, transient=0, **QUIET)
    assert np.abs(again.order.values - solution.phase_order).max() < 5e-4


def test_three_populations_settle_at_the_rate_of_the_rightmost_eigenvalue():
    run = chimauto.simulate(three, 300, 300, samples=1500, disturbance=0, sampling="quantile")
    times, order = run.order["time"].values, run.order.values[:, 2]
    peaks, troughs = (find_peaks(sign * order)[0][1:11] for sign in (1, -1))
    rate = np.polyfit(times[peaks], np.log(order[peaks] - order[troughs]), 1)[0]
    assert rate == pytest.approx(-0.010935, abs=2e-5)


@pytest.mark.parametrize(
    ("model", "state", "fixed", "name", "stable", "unstable"),
    [
        # Uniform frequencies of half-width 1 synchronise from the coupling 4/pi.
        (one, "incoherent", {"omega_width": 1}, "mu", 1.15, 1.4),
        (three, "incoherent", {"omega_width": 1, "alpha": 0, "nu": 0.2}, "mu", 0.75, 1.0),
        # In-step populations move apart at the rate -3 nu cos(alpha).
        (three, "synchronous", {"alpha": 0.5}, "nu", 0.05, -0.05),
        (one, "synchronous", {}, "alpha", 1.5, 1.65),
    ],
)
def test_networks_keep_a_state_only_while_it_is_stable(model, state, fixed, name, stable, unstable):
    for value in (stable, unstable):
        options = {"state": state, "parameters": {**fixed, name: value}}
        solution = chimauto.solve(model, **options, **NATIVE)
        assert (solution.stability == "unstable") == (value == unstable)
        run = chimauto.simulate(model, 500, 300, start=solution, **QUIET)
        phases = run.to_xarray()["phase"].values[-1]
        in_step = state == "incoherent" or abs(np.exp(1j * phases).mean()) > 0.999
        assert (run.classification == state and in_step) == (value == stable)
        if value == stable:
            back = chimauto.solve(model, start=run, **NATIVE)
            assert back.order == pytest.approx(solution.order, abs=1e-8)


def test_populations_that_lock_apart_are_noted():
    run = chimauto.simulate(
        three, 10, 100, state="synchronous", parameters={"alpha": 0, "omega_2": 5}
    )
    assert "not to one another" in run.notes[0]


def test_a_pair_starts_in_the_state_that_is_asked_for():
    def roles(**options):
        return chimauto.simulate("kuramoto", 50, 200, **QUIET, **options).roles

    solution = chimauto.solve("kuramoto", **NATIVE)
    assert roles() == roles(start=solution) == ("drifting", "locked")
    assert roles(start=solution, state="locked,drifting") == ("locked", "drifting")
    assert roles(state="locked,drifting") == ("locked", "drifting")
    assert roles(parameters={"omega_2": 1e-3}) == ("locked", "drifting")


def test_continuation_may_exchange_like_populations_only():
    options = {"state": "drifting,locked,locked", **QUIET}
    run = chimauto.simulate(three, 100, 300, **options)
    solution = chimauto.solve(three, start=run, state="chimera", **NATIVE)
    assert solution.order == pytest.approx([1, 1, 0.800474324])
    run = chimauto.simulate(three, 100, 300, parameters={"omega_1": 1e-3}, **options)
    with pytest.raises(NoChimeraError, match="0 of 100 locked in population 1"):
        chimauto.solve(three, start=run, state="locked,locked,drifting", **NATIVE)


@pytest.mark.slow
def test_a_check_finds_where_synchrony_ends(tmp_path):
    """Uniform frequencies all lock up to the half-width pi/4."""
    branch = chimauto.branch(one, "omega_width", state="synchronous", nodes=30, **NATIVE)
    check = chimauto.check_with_networks(branch, size=200, time=400, points=2, bisections=2)
    (loss,) = check.losses
    assert loss["locked_at"] <= loss["fold"] + 1e-3 < loss["lost_at"] + 0.01
    assert loss["locked_at"] == pytest.approx(np.pi / 4, abs=0.02)
    assert check["phase_order_1"][:2] == pytest.approx(
        check["continuum_phase_order_1"][:2], abs=1e-3
    )
    assert "1 x 200" in chimauto.load(check.save(tmp_path / "check.nc")).table()


def test_a_check_of_incoherence_has_no_frequency():
    options = {"parameters": {"omega_width": 1, "alpha": 0, "nu": 0.2, "mu": 0.5}, **NATIVE}
    branch = chimauto.branch(three, "mu", state="incoherent", ranges={"mu": (0.5, 1.2)}, **options)
    check = chimauto.check_with_networks(branch, size=[200, 300, 400], time=200, points=2)
    assert check.held.tolist() == [True, False]
    assert check.fact("measures") == [f"phase_order_{n}" for n in "123"]
    assert len(check.picture()) > 10_000


@pytest.mark.parametrize("compute", ["solve", "simulate"])
def test_a_sweep_has_every_population(compute):
    options = NATIVE if compute == "solve" else {"size": {"A": 200, "B": 50}, "time": 600, **QUIET}
    state = "drifting,locked"
    sweep = chimauto.sweep(shares, {"omega_B": [0, 1e-3]}, compute, state=state, jobs=1, **options)
    assert sweep["Omega"].values[0] == pytest.approx(-0.886445315, abs=1e-4)
    assert sweep["order"].sel(population="B").values == pytest.approx(1)
    assert [sweep.to_dict()["points"][1][f"locked_share_{p}"] for p in "AB"] == [0, 1]


@pytest.mark.parametrize("count", [3, 10])
def test_a_picture_shows_every_population(count):
    from matplotlib import pyplot

    model = dataclasses.replace(three, populations=count)
    figure = chimauto.simulate(model, range(1, count + 1), 1, state="incoherent").plot(snapshot=0)
    drawn = [len(axes.collections[0].get_offsets()) for axes in figure.axes[:count]]
    assert drawn == list(range(1, count + 1))
    pyplot.close(figure)


def test_a_stored_simulation_of_two_populations_has_the_new_lists():
    run = chimauto.load(Path(__file__).parent / "stored/1/simulation.nc")
    assert run.to_dict()["locked_share"] == list(run.locked_fraction)
    assert chimauto.simulate(run.model, run.size, 1, start=run).starting_roles[0] == "drifting"


def test_the_command_takes_sizes_and_a_state(cli):
    ran = cli("simulate kuramoto --size 51,49 --time 400 --state synchronous --json")
    assert (ran.json["size"], ran.json["locked_share"]) == ([51, 49], [1, 1])


@pytest.mark.parametrize(
    ("model", "options", "message"),
    [
        (three, {"size": [5, 5]}, "2 numbers, and the model has 3 populations"),
        (three, {"size": "5,0,5"}, "size of population 2 must be a whole number"),
        (shares, {"size": {"A": 5, "C": 5}}, "unknown population 'C'"),
        (shares, {"size": "A=5"}, "not given for population B"),
        (shares, {"size": "A=5,5"}, "NAME=N"),
        (shares, {"size": "A=5,B=5,A=6"}, "twice"),
        (three, {"state": "locked,drifting"}, "one for each"),
        (one, {"start": "chimera"}, "needs two populations"),
        (three, {"start": "incoherent", "state": "synchronous"}, "give one of them"),
        (three, {"between": "paley"}, "joins two populations"),
        (shares, {"size": [5, 9], "within": "paley"}, "populations of one size"),
        (mixed, {"start": [np.ones((2, 5))] * 2}, r"shape \(2, 3, 5\)"),
    ],
)
def test_bad_input_is_refused(model, options, message):
    with pytest.raises(InputError, match=message):
        chimauto.simulate(model, **{"size": 5, "time": 1, **options})
