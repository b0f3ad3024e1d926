"""Simulations as users run them: results, bridges, bad input and the command line."""

import signal
import tracemalloc

import numpy as np
import pytest
from PIL import Image
from scipy import stats
from test_network_models import no_angle

import chimauto
from chimauto import ChimautoWarning, InputError, NoChimeraError
from chimauto.errors import Interrupted
from chimauto.runs.networks.fitting import fitted_state
from chimauto.runs.records.restore import state_of, system_of

KURAMOTO = chimauto.load_model("kuramoto")
WIDTH = {"omega_width": 0.005}


def simulate(size=100, time=200, model=KURAMOTO, **options):
    return chimauto.simulate(model, size, time, **{"start": "chimera(0.7,0.15)", **options})


@pytest.fixture(scope="module")
def chimera():
    return simulate(300, 400, parameters=WIDTH)


def test_the_same_seed_gives_the_same_result():
    first, again, different = (
        simulate(120, 5, seed=seed, parameters=WIDTH, between="configuration(40,5)", samples=5)
        for seed in (3, 3, 4)
    )
    assert first.to_xarray().identical(again.to_xarray())
    for name in ("state", "value", "degree_between"):
        assert not first.to_xarray()[name].equals(different.to_xarray()[name])


def test_each_population_draws_from_its_own_distribution():
    options = {
        "spread": "omega:uniform:beta(2)",
        "parameters": {"omega_width": 2, "omega_drifting": 5, "omega_width_drifting": 1},
    }
    laws = stats.beta(3, 3, 4, 2), stats.uniform(-2, 4)
    drawn, even = (
        simulate(2000, 0.01, sampling=sampling, samples=1, **options).to_xarray()["value"].values
        for sampling in ("random", "quantile")
    )
    for population, law in enumerate(laws):
        assert stats.kstest(drawn[population, 0], law.cdf).pvalue > 0.001
        assert law.cdf(even[population, 0]) == pytest.approx((np.arange(2000) + 0.5) / 2000)


@pytest.mark.parametrize(
    ("kind", "options"),
    [
        ("chimera", {"parameters": WIDTH}),
        ("chimera", {}),  # identical drifters all have one mean frequency
        ("synchronous", {"start": "synchronous", "parameters": {"omega_width": 0.002}}),
        ("incoherent", {"start": "incoherent", "parameters": {"omega_width": 3}}),
        ("incoherent", {"start": "incoherent", "parameters": {"mu": 0, "nu": 0}}),
        ("partly locked", {"parameters": {"omega_width": 0.02}, "time": 600}),
        ("undecided", {"time": 6}),
        ("undecided", {"time": 0.1}),
    ],
)
def test_classification(kind, options):
    assert simulate(**options).classification == kind


def test_few_samples_lose_no_turns():
    model = chimauto.load_model("stuart-landau")
    options = {"model": model, "size": 30, "time": 150, "tolerance": 1e-6}
    few, many = simulate(samples=2, **options), simulate(**options)
    assert few.classification == many.classification == "chimera"
    frequencies = [run.to_xarray()["frequency"].values for run in (few, many)]
    assert frequencies[0] == pytest.approx(frequencies[1], abs=1e-4)
    assert few.Omega == pytest.approx(-0.865, abs=0.02)


def test_memory_does_not_grow_with_time():
    peaks = []
    for time in (1, 20, 400):  # the first compiles
        tracemalloc.start()
        simulate(2000, time, samples=10, snapshots=2)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < 1.05 * peaks[1]


def test_a_simulation_goes_on_where_another_ended():
    options = {"parameters": WIDTH, "seed": 7, "between": "erdos-renyi(0.5)", "samples": 5}
    second = simulate(40, 5, start=simulate(40, 5, **options), samples=5)
    whole = simulate(40, 10, **options)
    assert second.snapshots.values[-1] == pytest.approx(whole.snapshots.values[-1], abs=1e-6)


@pytest.mark.parametrize(
    ("name", "width"), [("kuramoto", 0.005), ("stuart-landau", 0.01), ("inertia", 0.004)]
)
def test_both_bridges(name, width):
    model, options = chimauto.load_model(name), {"tolerance": 1e-6, "sampling": "quantile"}
    found = chimauto.simulate(model, 200, 200, parameters={"omega_width": width}, **options)
    solution = chimauto.solve(model, start=found, nodes=6, drifting_nodes=3, engine="native")
    references = {"kuramoto": -0.870178, "stuart-landau": -0.866776, "inertia": -0.866586}
    assert solution.Omega == pytest.approx(references[name], abs=2e-6)

    network = chimauto.simulate(model, 3000, 60, start=solution, transient=0, **options)
    assert network.parameters == solution.parameters
    assert network.Omega == pytest.approx(solution.Omega, abs=2e-5)
    assert network.order.values[:, 0] == pytest.approx(solution["drifting_order"][0], abs=3e-3)

    system = system_of(solution, model)
    exact, fitted = state_of(solution.state, system), fitted_state(network, system)
    assert fitted.nodes[0] == pytest.approx(exact.nodes[0], abs=1e-3)
    assert fitted.shared == pytest.approx(exact.shared, abs=1e-3)
    scale = np.abs(exact.nodes[1]).max()
    assert fitted.with_harmonics(exact.harmonics).nodes[1] == pytest.approx(
        exact.nodes[1], abs=0.03 * scale
    )


def test_the_fit_finds_the_locked_population_on_either_side(chimera):
    mirrored = simulate(300, 200, start=chimera.snapshots.values[-1, ::-1])
    assert (mirrored.classification, mirrored.locked_population) == ("chimera", 1)
    solution = chimauto.solve(KURAMOTO, start=mirrored, engine="native")
    assert solution.Omega == pytest.approx(-0.869779279, abs=1e-8)


def test_continuation_takes_the_state_that_a_simulation_shows():
    run = simulate(start="synchronous")
    assert chimauto.solve(KURAMOTO, start=run, engine="native").locked_share == [1, 1]
    with pytest.raises(NoChimeraError, match="it is synchronous"):
        chimauto.solve(KURAMOTO, start=run, state="chimera", engine="native")
    with pytest.raises(NoChimeraError, match="it is undecided"):
        chimauto.solve(KURAMOTO, start=simulate(time=6), engine="native")


def test_a_blow_up_keeps_what_was_recorded():
    (state, rate), start = *no_angle.equations.items(), np.ones((2, 1, 4))
    model = chimauto.Network({state: rate + 2 * state**3}, no_angle.defaults, spread="omega")
    with pytest.warns(ChimautoWarning, match="blows up at time 0.27"):  # log(3) / 4
        result = chimauto.simulate(model, 4, 1, start=start)
    assert result.order.sizes["time"] > 100
    assert np.isfinite(result.snapshots).all()


def test_hopeless_stiffness_is_reported():
    with pytest.warns(ChimautoWarning, match="too stiff"):
        simulate(5, model="stuart-landau", parameters={"epsilon": 1e-10})


def test_an_interrupt_and_a_time_limit_keep_what_was_recorded(tmp_path):
    def interrupt(line):
        if line.startswith("time"):
            raise KeyboardInterrupt

    with pytest.raises(Interrupted) as caught:
        simulate(progress=interrupt)
    with pytest.warns(ChimautoWarning, match="time limit"):
        limited = simulate(time=1e7, time_limit=0.05)
    for result in (caught.value.result, limited):
        saved = chimauto.load(result.save(tmp_path / "part.nc"))
        assert saved.failure
        assert saved.snapshots["snapshot"][-1] == saved.order["time"][-1] > 0
        assert saved.to_dict()["classification"] == "undecided"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"size": 0}, "size must be a whole number, 1 or more"),
        ({"size": 2.5}, "size must be a whole number"),
        ({"size": 10**13}, "GB of memory"),
        ({"snapshots": 10**12}, "GB of memory"),
        ({"time": -1}, "time must be above 0"),
        ({"time": np.inf}, "time must be a finite number"),
        ({"seed": -1}, "seed must be"),
        ({"sed": 1}, "Did you mean 'seed'"),
        ({"transient": 300}, "below the time"),
        ({"tolerance": 0.1}, "tolerance must lie between"),
        ({"snapshots": 30, "samples": 10}, "more samples"),
        ({"start": "chimaera"}, "Did you mean 'chimera'"),
        ({"start": "chimera(2)"}, "between 0 and 1"),
        ({"start": np.zeros((2, 100))}, r"shape \(2, 1, 100\)"),
        ({"between": "erdos(0.1)"}, "unknown graph"),
        ({"between": "missing.npz"}, "missing.npz: No such file"),
        ({"parameters": {"omega_width": -1}}, "cannot be negative"),
        ({"model": "inertia", "parameters": {"m": 0}}, "divide by it"),
        ({"model": "abrams"}, "plain system"),
    ],
)
def test_bad_input_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        simulate(**options)


def test_a_saved_simulation_opens_whole(chimera, tmp_path):
    saved = chimauto.load(chimera.save(tmp_path / "run.nc"))
    assert saved.to_xarray().identical(chimera.to_xarray())
    assert saved.to_dict() == chimera.to_dict()


def test_a_snapshot_is_coloured_by_the_spread_parameter(chimera):
    from matplotlib import pyplot

    data, figure = chimera.to_xarray(), chimera.plot(snapshot=-1)
    for population in range(2):
        dots = figure.axes[population].collections[0]
        assert np.array_equal(dots.get_array(), data["value"][population, 0])
        drawn, phases = dots.get_offsets()[:, 1].data, data["state"].values[-1, population, 0]
        assert np.exp(1j * drawn) == pytest.approx(np.exp(1j * phases))
    pyplot.close(figure)


def test_the_command_needs_no_further_flags(cli, tmp_path):
    ran = cli("simulate kuramoto --size 500 --time 200 --json --snapshots 3 --animate a.gif")
    assert (ran.status, ran.json["classification"]) == (0, "chimera")
    assert ran.json["Omega"] == pytest.approx(-0.86978, abs=3e-3)
    assert "chimera" in cli("show", ran.json["files"]["result"]).out
    with Image.open(tmp_path / "a.gif") as film:
        assert film.n_frames == 3


def test_the_command_never_evaluates_what_is_typed(cli):
    for flag in ("--time", "--start", "--between"):
        ran = cli("simulate kuramoto --size 5 --time 1", flag, "chimera(print(1))")
        assert (ran.status, ran.out) == (2, "")


def test_compare_with_networks(cli):
    ran = cli(
        "compare kuramoto --vary omega_width --network --engine native --nodes 20 --json",
        *("--drifting-nodes", 3, "--size", 200, "--time", 1000, "--points", 2, "--bisections", 1),
    )
    (loss,) = ran.json["losses"]
    assert 0.96 * 0.0087254 < loss["locked_at"] < loss["lost_at"] < 1.06 * 0.0087254
    assert ran.json["networks"][0]["Omega"] == pytest.approx(-0.869779279, abs=1e-6)
    check = chimauto.load(ran.json["files"]["result"])
    assert check.losses == [loss]
    assert check.branch.special("LP")[0].parameters["omega_width"] == loss["fold"]
    assert check["Omega"][:2] == pytest.approx(check["continuum_Omega"][:2], abs=2e-4)


@pytest.mark.slow
def test_ctrl_c_saves_the_run(spawn, tmp_path):
    process = spawn("simulate kuramoto --size 2000 --time 1e6")
    assert any(line.startswith("time") for line in process.stderr)
    process.send_signal(signal.SIGINT)
    assert process.wait() == 130
    assert "interrupted" in chimauto.load(tmp_path / "results/kuramoto-simulate.nc").failure
