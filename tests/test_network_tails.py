"""Networks with unbounded spreads, whose fastest oscillators run on slower clocks."""

import numpy as np
import pytest
from scipy import integrate, optimize, stats

import chimauto
from chimauto.errors import InputError

EVEN = {"sampling": "quantile"}


def field(run):
    data = run.to_xarray()
    return data["order"].values * np.exp(1j * data["phase"].values)


def slowed(run):
    return run.to_xarray()["clock"].values < 1


@pytest.fixture(scope="module")
def lorentzian():
    return chimauto.simulate("one-population", 10_000, 40, **EVEN)


def test_a_lorentzian_network_has_kuramotos_order_and_share(lorentzian):
    order = np.sqrt(1 - 2 / 3)
    assert lorentzian.mean_order[0] == pytest.approx(order, abs=5e-4)
    assert lorentzian.locked_share[0] == pytest.approx(2 / np.pi * np.arctan(3 * order), abs=3e-3)
    assert lorentzian.Omega == pytest.approx(0, abs=1e-3)
    assert (lorentzian.classification, lorentzian.is_partial_chimera) == ("partly locked", False)


def test_the_tail_keeps_its_values_and_frequencies_and_is_declared(lorentzian):
    data, is_slowed = lorentzian.to_xarray(), slowed(lorentzian)
    omega = data["value"].values[:, 0][is_slowed]
    assert np.abs(omega).max() == pytest.approx(2e4 / np.pi, rel=1e-6)
    expected = np.sign(omega) * np.sqrt(omega**2 - 3)
    np.testing.assert_allclose(data["frequency"].values[is_slowed], expected, rtol=1e-3)
    assert 0 < is_slowed.mean() <= 0.05
    assert f"The {is_slowed.sum()} fastest of the 10000" in " ".join(lorentzian.notes)


@pytest.mark.parametrize(
    ("model", "name", "width"),
    [
        ("one-population", "omega", 1),
        ("theta-neurons", "eta", 0.5),
        pytest.param("kuramoto", "omega", 0.01, marks=pytest.mark.slow),
        pytest.param("stuart-landau", "omega", 0.01, marks=pytest.mark.slow),
    ],
)
def test_heavy_tails_take_few_more_steps_than_none(model, name, width):
    options = {"parameters": {f"{name}_width": width}, "samples": 100, "seed": 3}
    heavy, light = (
        chimauto.simulate(model, 10_000, 15, spread=f"{name}:{shape}", **options).fact("work")
        for shape in ("lorentzian", "uniform")
    )
    assert heavy["evaluations"] < 5 * light["evaluations"]


def test_exact_tails_are_the_networks_own_solution():
    start = np.random.default_rng(1).uniform(-np.pi, np.pi, (1, 1, 400))
    run = chimauto.simulate("one-population", 400, 0.5, start=start, tails="exact", **EVEN)
    omega = run.to_xarray()["value"].values[0, 0]

    def rates(_, theta):
        return omega + 3 * np.imag(np.exp(1j * theta).mean() * np.exp(-1j * theta))

    end = integrate.solve_ivp(rates, (0, 0.5), start.ravel(), "DOP853", rtol=1e-11, atol=1e-11)
    np.testing.assert_allclose(run.snapshots.values[-1].ravel(), end.y[:, -1], atol=1e-6)
    assert not slowed(run).any()
    assert not run.notes or "fastest" not in " ".join(run.notes)


@pytest.mark.parametrize(
    ("model", "options", "time", "error"),
    [
        pytest.param("forced", {"start": "incoherent"}, 1, 1e-3),
        pytest.param("one-population", {"start": "incoherent"}, 4, 1e-3, marks=pytest.mark.slow),
        pytest.param("theta-neurons", {"start": "incoherent"}, 12, 1e-3, marks=pytest.mark.slow),
        *(
            pytest.param(
                model, {"spread": "omega:lorentzian", "parameters": {"omega_width": 0.01}},
                40, 3e-4, marks=pytest.mark.slow,
            )
            for model in ("kuramoto", "stuart-landau", "inertia")
        ),
    ],
)  # fmt: skip
def test_slowed_tails_change_little(model, options, time, error):
    quick, exact = (
        chimauto.simulate(model, 10_000, time, tails=tails, tolerance=1e-6, **EVEN, **options)
        for tails in ("slowed", "exact")
    )
    assert quick.mean_order == pytest.approx(exact.mean_order, abs=error)
    assert np.abs(field(quick) - field(exact)).max() < 0.01
    ours, theirs = (run.to_xarray()["frequency"].values[slowed(quick)] for run in (quick, exact))
    fast = np.abs(theirs) * time / 2 > 20 * np.pi  # ten turns
    np.testing.assert_allclose(ours[fast], theirs[fast], rtol=0.05)
    assert fast.any()


def test_neurons_too_slowed_to_fire_have_their_rates():
    run = chimauto.simulate("theta-neurons", 10_000, 10, parameters={"k": 0, "eta": -1}, seed=2)
    data, is_slowed = run.to_xarray(), slowed(run)
    eta = data["value"].values[:, 0][is_slowed]
    fires = eta > 0
    np.testing.assert_allclose(data["frequency"].values[is_slowed][fires], 2 * np.sqrt(eta[fires]))
    assert not data["locked"].values[is_slowed][fires].any()
    assert run.period is None


@pytest.mark.slow
def test_a_synapse_stays_one_for_its_whole_population():
    run = chimauto.simulate("excitatory-inhibitory", 5000, 2, start="incoherent")
    assert slowed(run).any()
    assert np.ptp(run.snapshots.sel(coordinate="s").values, axis=-1).max() < 1e-12


@pytest.mark.parametrize(
    ("spread", "density", "is_slowed"),
    [
        ("omega:normal", stats.norm.pdf, False),
        ({"omega": stats.t(2)}, stats.t(2).pdf, True),
        (
            "omega:0.5*lorentzian(0,0.5)+0.5*normal",
            lambda x: (stats.cauchy(0, 0.5).pdf(x) + stats.norm.pdf(x)) / 2,
            True,
        ),
    ],
)
def test_other_densities_meet_kuramotos_condition(spread, density, is_slowed):
    def gain(order):
        return 3 * integrate.quad(
            lambda x: np.cos(x) ** 2 * density(3 * order * np.sin(x)), -np.pi / 2, np.pi / 2
        )[0]  # fmt: skip

    run = chimauto.simulate("one-population", 5000, 30, spread=spread, **EVEN)
    order = optimize.brentq(lambda order: gain(order) - 1, 0.1, 1)
    assert run.mean_order[0] == pytest.approx(order, abs=2e-3)
    assert slowed(run).any() == is_slowed


def test_the_picture_leaves_out_the_far_tails(lorentzian):
    figure = lorentzian.plot()
    assert "far tails not drawn" in figure.get_suptitle()
    frequencies = next(axes for axes in figure.axes if axes.get_ylabel() == "mean frequency")
    assert 5 < max(frequencies.get_xlim()) < 10


@pytest.mark.parametrize(
    ("model", "options", "message"),
    [
        ("one-population", {"tails": "exakt"}, "Did you mean 'exact'"),
        ("excitatory-inhibitory", {"spread": "tau_e:normal"}, "a state that a population shares"),
        ("inertia", {"spread": "m:normal", "parameters": {"m_width": 0.01}}, "divide by it"),
    ],
)
def test_bad_input_is_refused(model, options, message):
    with pytest.raises(InputError, match=message):
        chimauto.simulate(model, 100, 10, **options)
