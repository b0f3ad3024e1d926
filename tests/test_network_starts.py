"""A network leaves an unstable state, says what it omits, and does the same in any units."""

import dataclasses

import numpy as np
import pytest
import sympy
from sympy import I, exp, im
from user_models import D, X, alpha, omega, theta, w

import chimauto
from chimauto import Network, other, own
from chimauto.model.symbols import PhaseState
from chimauto.network.disturbance import disturbed, is_regular
from chimauto.network.roster import Roster

z = exp(I * theta)
# At alpha = 1.654, the chimera's locked population has its own eigenvalue +0.0459.
lagged = Network(
    {theta: omega + im((0.85 * exp(-I * alpha) * own(z) + 0.15 * exp(-0.44 * I) * other(z)) / z)},
    {alpha: 1.58, omega: 0},
    spread=omega,
)
REPULSIVE = {"alpha": 2.0}  # synchrony then breaks up at the rate -cos(2) = 0.42


@pytest.fixture(scope="module")
def unstable():
    return chimauto.solve(lagged, parameters={"alpha": 1.654}, engine="native")


def test_an_unstable_chimera_is_left(unstable):
    options = {"start": unstable, "sampling": "quantile", "tolerance": 1e-6}
    assert chimauto.simulate(lagged, 100, 1500, **options).classification != "chimera"
    held = chimauto.simulate(lagged, 100, 300, disturbance=0, **options)
    assert held.classification == "chimera"


def test_the_disturbance_grows_at_the_continuums_rate(unstable):
    run = chimauto.simulate(lagged, 300, 120, start=unstable, sampling="quantile")
    scatter = run.snapshots.values[:, 1, 0].std(axis=-1)
    assert np.polyfit(run.snapshots["snapshot"], np.log(scatter), 1)[0] == pytest.approx(
        0.0459, 0.02
    )
    assert run.classification == "undecided"
    assert "population 2 is coming apart" in run.notes[0]


@pytest.mark.slow
def test_a_check_does_not_confirm_an_unstable_branch(unstable):
    options = {"start": unstable, "ranges": {"alpha": (1.653, 1.655)}, "engine": "native"}
    branch = chimauto.branch(lagged, "alpha", **options)
    check = chimauto.check_with_networks(branch, size=50, time=1000, points=2)
    assert len(check["classification"]) == 2
    assert "chimera" not in check["classification"]


@pytest.mark.parametrize("start", ["synchronous", "chimera(1)", "array", "simulation"])
def test_unstable_synchrony_is_left(start):
    if start == "array":
        start = np.zeros((2, 1, 20))
    elif start == "simulation":
        start = chimauto.simulate("kuramoto", 20, 600, start="synchronous")
    run = chimauto.simulate("kuramoto", 20, 100, start=start, parameters=REPULSIVE)
    assert max(run.mean_order) < 0.5


@pytest.mark.parametrize(
    ("start", "parameters", "time", "doubt"),
    [
        ("synchronous", {"nu": -0.1, "mu": 1, "alpha": 0}, 20, "populations are moving apart"),
        ("incoherent", {"alpha": 0}, 16, "order is growing"),
    ],
)
def test_a_short_run_does_not_confirm_what_it_is_leaving(start, parameters, time, doubt):
    options = {"start": start, "parameters": parameters, "sampling": "quantile"}
    run = chimauto.simulate("kuramoto", 200, time, **options)
    assert (run.classification, doubt in run.notes[0]) == ("undecided", True)


def test_the_disturbance_comes_from_the_seed():
    first, again, different = (
        chimauto.simulate("kuramoto", 20, 1, start="synchronous", seed=seed).snapshots
        for seed in (1, 1, 2)
    )
    assert first.equals(again)
    assert not first.equals(different)


def test_each_coordinate_is_disturbed_by_a_share_of_its_own_size():
    roster = Roster.of(Network({X: I * X + own(X), w: 1 - w}, {}), (500, 500), {})
    random, sizes = np.random.default_rng(0), np.array([1e-6, 1e-6, 1e5])
    roster = dataclasses.replace(roster, sizes=np.tile(sizes, (2, 1)))
    start = np.zeros((2, 3, 500))
    start[:, 0] = 3e-6
    moves = disturbed(start, roster, 1e-4, random) - start
    assert np.abs(moves).max(axis=(0, 2)) == pytest.approx([3e-10, 3e-10, 0.1], rel=0.6, abs=0)
    assert moves[:, 2].min() >= 0
    assert is_regular(start, roster)
    many = dataclasses.replace(roster, counts=(10**5, 10**5))
    assert not is_regular(random.random((2, 3, 10**5)) * sizes[:, None], many)


@pytest.mark.parametrize(
    ("value", "start", "noted"),
    [(0.02, "chimera(0.7,0.15)", True), (0.02, "synchronous", True), (1e-5, "chimera", False)],
)
def test_diffusion_that_matters_is_noted(value, start, noted):
    """With D = 0.02 the continuum's drifting order is 0.644, and without it 0.700."""
    kuramoto = chimauto.load_model("kuramoto")
    model = dataclasses.replace(kuramoto, defaults={**kuramoto.defaults, D: value}, diffusion=D)
    run = chimauto.simulate(model, 100, 200, start=start, sampling="quantile")
    assert ("diffusion" in str(run.notes)) == noted
    if noted and run.classification == "chimera":
        assert run.fact("diffusion_effect") == pytest.approx(0.056, rel=0.3)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["stuart-landau", "inertia", "van-der-pol"])
@pytest.mark.parametrize("start", ["chimera", "synchronous"])
def test_the_papers_diffusion_is_too_small_to_note(name, start):
    assert "diffusion" not in str(
        chimauto.simulate(name, 30, 600, start=start, tolerance=1e-5).notes
    )


def in_units(model, factors, pace):
    """With each state multiplied by its factor, and running `pace` times as fast."""
    factor = {
        s: 1 if isinstance(s, PhaseState) else f
        for s, f in zip(model.equations, factors, strict=False)
    }
    old = {state: state / each for state, each in factor.items()}
    equations = {s: pace * factor[s] * rate.xreplace(old) for s, rate in model.equations.items()}
    initial = {s: f * model.initial[s.name] for s, f in factor.items() if s.name in model.initial}
    return dataclasses.replace(
        model, equations=equations, initial=initial, diffusion=pace * model.diffusion
    )


def clipped():
    """A kink, so that it has no continuum to take its plane from."""
    model = chimauto.load_model("van-der-pol")
    x, y = model.equations
    rates = {x: model.equations[x], y: model.equations[y] - sympy.Max(y - 3, 0)}
    return dataclasses.replace(model, equations=rates)


UNITS = [((1e-8, 1e8), 1e8), ((1e8, 1e-8), 1e-8), ((1e-8, 1e-8), 1e-8), ((1e8, 1e8), 1)]


@pytest.mark.parametrize(
    ("name", "time", "factors", "pace"),
    [
        pytest.param(
            name, time, *units, marks=[pytest.mark.slow] * ((name, k) != ("stuart-landau", 2))
        )
        for name, time in [
            *(("kuramoto", 300), ("stuart-landau", 300), ("inertia", 300)),
            *(("van-der-pol", 2000), ("clipped", 2000)),
        ]
        for k, units in enumerate(UNITS)
    ],
)
def test_units_change_nothing(name, time, factors, pace):
    model = clipped() if name == "clipped" else chimauto.load_model(name)
    options = {"sampling": "quantile", "tolerance": 1e-7}
    plain = chimauto.simulate(model, 60, time, **options)
    scaled = chimauto.simulate(in_units(model, factors, pace), 60, time / pace, **options)
    assert (
        (scaled.classification, scaled.notes)
        == (plain.classification, plain.notes)
        == ("chimera", [])
    )
    assert scaled.phase_speed[1] / pace == pytest.approx(plain.phase_speed[1], rel=1e-4)
    assert scaled.mean_order == pytest.approx(plain.mean_order, abs=5e-3)
    assert scaled.fact("work")["steps"] == pytest.approx(plain.fact("work")["steps"], rel=0.25)
