"""The gallery: each command of its page, the point that it checks, and a finite network."""

import re
import shlex
from pathlib import Path

import numpy as np
import pytest
from independent import lorentzian_reductions as odes

import chimauto

PAGE = (Path(__file__).parents[1] / "docs" / "gallery.md").read_text(encoding="utf-8")
COMMANDS = {line.split()[1]: line for line in re.findall(r"^chimauto (.*)", PAGE, re.M)}


def onset(name, guess, near):
    return lambda: odes.onset(getattr(odes, name), guess, near)


# The kind of point and its value; then the network's parameters, start and time.
MODELS = {
    "one-population": ("BP", lambda: 2, {"K": 3}, "synchronous", 60),
    "bimodal": ("LP", onset("bimodal", [0.5, 0.37], 1.3), {"omega_offset": 1}, "synchronous", 60),
    "forced": ("HB", onset("forced", [-0.18, 0.63], 3.7), {"omega": 3}, "incoherent", 40),
    "two-lags": ("PD", lambda: 1.6506606, {"lag": 1.62}, None, 2000),
    "noisy": ("BP", lambda: 0.00244686658, {"D": 0.001}, "chimera", 600),
    "winfree": ("HB", onset("winfree", [0, 0.1], 0.2), {"epsilon": 0.1}, "incoherent", 400),
    "theta-neurons": (
        "HB",
        onset("theta_neurons", [-0.06, -0.1], 11),
        {"eta": 13},
        "incoherent",
        60,
    ),
    "excitatory-inhibitory": (
        "HB",
        onset("excitatory_inhibitory", [0.44, -0.14, 0.6, -0.34, 0.47, 0.28], 0.4),
        {"eta_e": 0.1},
        "incoherent",
        200,
    ),
}
EACH = [
    pytest.param(name, marks=[pytest.mark.slow] * (name != "one-population")) for name in MODELS
]


def test_a_constant_frequency_is_not_what_the_picture_shows():
    branch = chimauto.branch("one-population", "K", engine="native", max_points=3)
    assert "order" in branch.plot().get_ylabel()


def test_the_page_has_every_model():
    assert list(COMMANDS) == list(MODELS)


@pytest.mark.parametrize("name", EACH)
def test_the_command_finds_its_point(name, cli):
    ran = cli("", *shlex.split(COMMANDS[name]))
    assert ran.status == 0, ran.err
    kind, expected = MODELS[name][0], MODELS[name][1]()
    found = [float(x) for x in re.findall(rf"^{kind} .* at \w+=([-\d.e]+)", ran.out, re.M)]
    nearest = min(found, key=lambda value: abs(value - expected))
    print(f"\n{name}: {kind} at {nearest:.8g}")
    assert nearest == pytest.approx(expected, rel=1e-7)
    assert f"{nearest:.7g}" in PAGE


@pytest.mark.parametrize("name", EACH)
def test_a_network_agrees(name):
    *_, parameters, start, time = MODELS[name]
    if start:
        state, size = chimauto.solve(name, parameters=parameters), 10_000
    else:  # on the branch whose locked population has spread
        first = chimauto.branch(name, "lag", ranges={"lag": (1.57, parameters["lag"])})
        spread = chimauto.switch(first, next(p for p in first.points if p.kind == "BP"))
        start = spread.solution(max(spread.points, key=lambda p: p.parameters["lag"]))
        state, size = start, 1000
        assert state.parameters["lag"] == pytest.approx(parameters["lag"])
    options = {"parameters": parameters, "start": start, "sampling": "quantile", "tolerance": 1e-6}
    run = chimauto.simulate(name, size, time, **options, disturbance=1e-2)
    orders = np.array(run.mean_order)
    orders = np.sort(orders)[::-1] if run.fact("interchangeable") else orders
    print(f"\n{name}: orders {np.round(state.order, 4)}, in the network {orders.round(4)}")
    assert orders == pytest.approx(state.order, abs=1 / np.sqrt(size) if run.is_noisy else 2e-3)
