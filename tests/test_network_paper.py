"""The paper's networks at full size, against the continuum."""

import runpy
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import chimauto

pytestmark = pytest.mark.slow
ROOT = Path(__file__).parent.parent

# The width, the paper's size, a time that outlasts the transient, and the continuum's Ω or period.
STATES = {
    "kuramoto": ({"omega_width": 0.005}, 5000, 400, -0.870178054),
    "stuart-landau": ({"omega_width": 0.01}, 500, 400, -0.86677647),
    "inertia": ({"omega_width": 0.004}, 500, 400, -0.8665859),
    "van-der-pol": ({"b_width": 0.7}, 5000, 3000, 6.26569),
}


def error(name, size, **options):
    width, _, time, expected = STATES[name]
    result = chimauto.simulate(name, size, time, parameters=width, **options)
    assert result.classification == "chimera"
    return (result.Omega or result.period) - expected


@pytest.mark.parametrize("name", STATES)
def test_a_snapshot_state_agrees_with_the_continuum(name):
    size = STATES[name][1]
    found = error(name, size)
    print(f"{name}, N = {size}: error {found:.1e}")
    assert abs(found) < 0.06 / np.sqrt(size)


def test_two_spreads_at_once():
    widths = {"omega_width": 0.004, "nu_width": 0.005}
    result = chimauto.simulate("kuramoto", 5000, 400, spread=["omega", "nu"], parameters=widths)
    assert result.classification == "chimera"
    solution = chimauto.solve("kuramoto", start=result, engine="native")
    again = chimauto.simulate("kuramoto", 5000, 400, start=solution, sampling="quantile")
    print(f"Omega: network {result.Omega}, continuum {solution.Omega}, quantiles {again.Omega}")
    assert result.Omega == pytest.approx(solution.Omega, abs=0.06 / np.sqrt(5000))
    assert again.Omega == pytest.approx(solution.Omega, abs=2e-5)


@pytest.mark.parametrize("name", STATES)
def test_the_error_shrinks_with_the_size(name):
    small, large = (
        np.sqrt(np.mean([error(name, size, seed=s, tolerance=1e-6) ** 2 for s in range(6)]))
        for size in (250, 4000)
    )
    print(f"{name}: root mean square error {small:.1e} at N = 250, {large:.1e} at N = 4000")
    assert large < small / 2.5


@pytest.mark.parametrize(
    ("name", "spread", "fold", "margin", "time"),
    [
        ("kuramoto", "omega", 0.0087254, 0.01, 3000),
        ("kuramoto", "nu", 0.012429, 0.01, 3000),
        ("stuart-landau", "omega", 0.0135506, 0.01, 3000),
        ("inertia", "omega", None, 0.02, 3000),
        ("van-der-pol", "b", 0.782, 0.025, 8000),  # the fold with 10 nodes
    ],
)
def test_locking_is_kept_just_inside_the_fold_and_lost_just_outside(
    name, spread, fold, margin, time
):
    width = f"{spread}_width"
    if fold is None:
        branch = chimauto.branch(name, width, nodes=60, drifting_nodes=4, engine="native")
        fold = branch.special("LP")[0].parameters[width]
    options = {"spread": spread, "sampling": "quantile", "tolerance": 1e-6}
    inside, outside = (
        chimauto.simulate(name, 2000, time, parameters={width: fold * factor}, **options)
        for factor in (1 - margin, 1 + margin)
    )
    print(f"{name}, fold {fold}: {inside.locked_fraction} and {outside.locked_fraction}")
    assert inside.classification == "chimera"
    assert outside.locked_fraction[1] < 1


# The denser graph is less noisy, and holds its locking until the continuum's fold, 0.0124.
@pytest.mark.parametrize(("degree", "past"), [(1000, 30), (2000, 31)])
def test_the_degree_experiment(degree, past):
    deviation = runpy.run_path(str(ROOT / "examples/network_degrees.py"))["deviation"]
    found = {k: deviation(degree, k * degree // 1000) for k in (25, 27, past)}  # 0.0004 k in nu
    print(degree, found)
    assert found[25][1] == found[27][1] == 1 > found[past][1]
    assert found[27][0] < 2 * found[25][0]
    assert found[past][0] > 5 * found[27][0]


@pytest.mark.parametrize("graph", ["erdos-renyi(0.99)", "paley"])
def test_dense_uniform_graphs_behave_as_all_to_all(graph):
    options = {"parameters": {"omega_width": 0.002}, "sampling": "quantile", "tolerance": 1e-6}
    wired, full = (
        chimauto.simulate("kuramoto", 2017, 300, between=between, **options)
        for between in (graph, None)
    )
    print(graph, wired.classification, wired.locked_fraction, wired.Omega, full.Omega)
    assert wired.classification == "chimera"
    assert wired.Omega == pytest.approx(full.Omega, abs=2e-4)
    assert wired.mean_order == pytest.approx(full.mean_order, abs=1e-2)


def test_an_erdos_renyi_graph_unlocks_its_least_connected_oscillators():
    result = chimauto.simulate("kuramoto", 2000, 400, between="erdos-renyi(0.5)", tolerance=1e-6)
    data = result.to_xarray().sel(population=2)
    degrees, locked = data["degree_between"].values, data["locked"].values
    assert result.classification == "partly locked"
    shortfall = 0.4 * (1 - degrees / degrees.mean())  # in nu, whose spread folds at 0.0124
    assert shortfall[~locked].min() > 0.011
    assert shortfall[locked].max() < 0.015


@pytest.mark.skipif(sys.platform != "linux", reason="it reads /proc")
@pytest.mark.parametrize("name", ["kuramoto", "stuart-landau"])
def test_a_million_oscillators_a_side_fit_in_a_gigabyte(name, tmp_path):
    script = (  # ru_maxrss would count the memory of the process that starts it
        "import sys; from chimauto.cli.main import main; status = main(sys.argv[1:]); "
        "peak = open('/proc/self/status').read().partition('VmHWM:')[2].split()[0]; "
        "print(status, int(peak) * 1024)"
    )
    words = f"simulate {name} --size 1e6 --time 1 --samples 10 --set omega_width=0.005".split()
    output = subprocess.check_output([sys.executable, "-c", script, *words], cwd=tmp_path)
    status, peak = map(int, output.split()[-2:])
    print(f"{name}: {peak / 1e9:.2f} GB")
    assert (status, peak < 1e9) == (0, True)


def test_both_bridges_for_a_periodic_chimera():
    found = chimauto.simulate("van-der-pol", 1000, 3000, parameters={"b_width": 0.7})
    solution = chimauto.solve("van-der-pol", start=found, engine="native")
    assert solution.period == pytest.approx(6.26569, abs=2e-5)
    options = {"start": solution, "sampling": "quantile", "transient": 0}
    network = chimauto.simulate("van-der-pol", 4000, 200, **options)
    print(solution.period, network.period, solution["drifting_order"], network.mean_order)
    assert network.period == pytest.approx(solution.period, abs=1e-4)
    assert network.mean_order[0] == pytest.approx(solution["drifting_order"][0], abs=2e-3)


def test_the_search_example():
    simulation, branch, check = runpy.run_path(str(ROOT / "examples/network_search.py"))["main"]()
    fold = branch.special("LP")[0].parameters["omega_width"]
    assert simulation.classification == "chimera"
    assert check.losses[0]["lost_at"] == pytest.approx(fold, rel=0.02)
