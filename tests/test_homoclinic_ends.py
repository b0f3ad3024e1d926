"""A homoclinic end needs a saddle, and a homoclinic curve is homoclinic all along."""

import numpy as np
import pytest
import sympy

import chimauto
from chimauto import ODESystem, real_state

x, y = real_state("x"), real_state("y")
a = sympy.Symbol("a", real=True)
TIES = {"alpha": "pi/2-beta", "mu": "(1+A)/2", "nu": "(1-A)/2", "A": 0.2, "beta": 0.1}
# The largest A at which an orbit from the focus stays a chimera, by beta.
LARGEST_A = {0.1: 0.3537, 0.05: 0.4096, 0.03: 0.4405}


@pytest.mark.slow
def test_a_canard_is_followed_through(engine):
    # The only equilibrium is never a saddle, and there is one fold of cycles.
    rates = {x: x - x**3 / 3 - y + a, y: 0.08 * (x - 0.8 * y)}
    model = ODESystem(rates, {a: -2}, initial={x: 0.1, y: 0.1})
    orbits = chimauto.breathing(model, "a", ranges={"a": (-2.1, 0)}, engine=engine)
    assert [point.kind for point in orbits.special_points] in (["HB"], ["HB", "LPC"])
    assert orbits.points[-1].period == pytest.approx(36.4183, 1e-5)


@pytest.mark.slow
def test_a_limit_on_the_period_is_no_homoclinic_end():
    orbits = chimauto.breathing("abrams", "A", max_period=150, max_step=0.1, engine="native")
    assert not orbits.special("HOM")
    assert "limit" in orbits.stop_reasons[1]


@pytest.mark.slow
def test_a_saddle_node_on_the_cycle_is_named(engine):
    # The cycle has the radius sqrt(a), and its angle stalls where that reaches 1.
    growth, speed = a - x**2 - y**2, 1 - y
    model = ODESystem(
        {x: growth * x - speed * y, y: growth * y + speed * x}, {a: -0.2}, initial={x: 0}
    )
    orbits = chimauto.breathing(model, "a", max_period=1e5, max_step=0.1, engine=engine)
    assert orbits["period"] == pytest.approx(2 * np.pi / np.sqrt(1 - orbits["a"]), rel=1e-4)
    assert orbits.special("HOM") and "saddle-node" in orbits.stop_reasons[1]
    assert orbits["a"][-1] == pytest.approx(1, abs=1e-3)


@pytest.mark.slow
def test_the_period_grows_along_a_homoclinic_curve():
    options = {"parameters": TIES, "ranges": {"beta": (0.028, 0.11)}, "engine": "native"}
    curve = chimauto.curve("kuramoto", "homoclinic", "A beta", **options)
    order = np.argsort(curve["beta"])
    found = np.interp(list(LARGEST_A), curve["beta"][order], curve["A"][order])
    assert found == pytest.approx(list(LARGEST_A.values()), abs=5e-4)
    assert curve["saddle_distance"].max() < 0.05
