"""Networks in which some oscillators slip, and their bridges to the continuum."""

import numpy as np
import pytest

import chimauto
from chimauto.errors import NoChimeraError

WIDE = {"omega_width": 0.012}
OMEGA, ORDERS, SHARE = -0.872151120, [0.993340662, 0.721387852], 0.9039201
EVEN = {"sampling": "quantile", "tolerance": 1e-6}


@pytest.fixture(scope="module")
def solution():
    return chimauto.solve("kuramoto", parameters=WIDE, locking="partial", engine="native")


@pytest.fixture(scope="module")
def run():
    return chimauto.simulate("kuramoto", 400, 800, parameters=WIDE, tolerance=1e-6, seed=1)


def test_a_chimera_with_slipping_oscillators_says_so(run, tmp_path):
    assert (run.classification, run.roles) == ("partly locked", None)
    assert (run.is_partial_chimera, run.main_roles) == (True, ("drifting", "locked"))
    assert run.to_dict()["partial_chimera"] is True
    assert "a chimera with some oscillators slipping" in run.table()
    assert run.locked_share == pytest.approx([0, SHARE], abs=0.05)
    run.save(tmp_path / "run.nc")
    assert chimauto.load(tmp_path / "run.nc").description == "partly locked chimera"


def test_like_populations_that_both_slip_are_no_chimera():
    run = chimauto.simulate("kuramoto", 200, 800, parameters={"omega_width": 0.03}, **EVEN)
    assert (run.classification, run.is_partial_chimera) == ("partly locked", False)
    solution = chimauto.solve("kuramoto", start=run, engine="native")
    assert solution.locked_share == pytest.approx(run.locked_share, abs=0.02)
    assert solution.Omega == pytest.approx(run.Omega, abs=1e-3)


def test_a_population_at_another_frequency_is_not_locked_to_the_frame():
    apart = {"nu": 0.01, "alpha": 0, "omega_2": 1}
    run = chimauto.simulate("kuramoto", 20, 100, parameters=apart, start="synchronous")
    assert (run.locked_fraction, run.locked_share) == ((1, 1), [0, 1])
    assert run.to_dict()["locked_share"] == [0, 1]


def test_a_network_starts_on_a_partly_locked_state(solution):
    run = chimauto.simulate("kuramoto", 1000, 600, start=solution, **EVEN)
    assert np.abs(run.order.values[:50] - ORDERS[::-1]).max() < 0.005
    assert run.Omega == pytest.approx(OMEGA, abs=5e-5)
    assert run.locked_share == pytest.approx([0, SHARE], abs=5e-3)  # the slowest have not slipped


def test_continuation_starts_from_a_partly_locked_network(run):
    found = chimauto.solve("kuramoto", start=run, engine="native")
    assert found.Omega == pytest.approx(OMEGA, abs=1e-8)
    assert found.locked_share == pytest.approx([SHARE, 0], abs=1e-6)
    with pytest.raises(NoChimeraError, match="--locking partial"):
        chimauto.solve("kuramoto", start=run, locking="whole")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("model", "spread", "width"),
    [
        ("stuart-landau", "omega", 0.015),
        ("stuart-landau", "omega:lorentzian", 0.002),
        ("stuart-landau", "omega:normal", 0.008),
        ("inertia", "omega", 0.012),
        ("kuramoto", "nu", 0.018),
        ("kuramoto", "omega:triang(0.3)", 0.014),
    ],
)
def test_there_and_back(model, spread, width):
    parameters = {f"{spread.partition(':')[0]}_width": width}
    state = chimauto.solve(model, spread=spread, parameters=parameters, locking="partial")
    run = chimauto.simulate(model, 1000, 600, start=state, **EVEN)
    assert run.is_partial_chimera
    assert run.locked_share[::-1] == pytest.approx(state.locked_share, abs=5e-3)
    assert chimauto.solve(model, start=run).Omega == pytest.approx(state.Omega, abs=1e-7)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("model", "vary", "options", "time", "fold"),
    [
        ("kuramoto", "omega_width", {"locking": "partial"}, 2000, 0.020496948),
        ("kuramoto", "omega_width", {"spread": "omega:normal"}, 1500, 0.012958971),
        ("theta-neurons", "eta", {}, 40, 11.454206),
    ],
)
def test_networks_lose_the_state_near_its_true_fold(model, vary, options, time, fold):
    ranges = {"eta": (3, 14)} if vary == "eta" else {}
    branch = chimauto.branch(model, vary, ranges=ranges, **options)
    check = chimauto.check_with_networks(branch, size=2000, time=time, points=3, bisections=2)
    (loss,) = check.losses
    assert loss["fold"] == pytest.approx(fold, rel=1e-6)
    assert [loss["locked_at"], loss["lost_at"]] == pytest.approx([fold, fold], rel=0.06)
    for name in check.fact("measures"):
        assert check[name][:3] == pytest.approx(check[f"continuum_{name}"][:3], abs=0.01)
    assert check.held[:3].all()
