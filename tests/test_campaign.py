"""Seeded random cases across the models: the engines agree, or end with the same true reason.

A few run by default, and all of them with `-m slow`.
"""

import re

import numpy as np
import pytest

import chimauto
from chimauto import NoChimeraError

CASES, DIAGRAMS, ORBITS = 200, 20, 12
# Case 12 has drifting oscillators that lock beyond the last node, and 104 a Hopf point that one
# step can pass together with a fold. Case 36 has no chimera.
QUICK = (2, 12, 36, 104)
DISTRIBUTIONS = ["uniform", "uniform", "beta(2)", "beta(0.5,3)", "triang(0.3)", "truncnorm(-2,2)"]
SECOND = {
    "kuramoto": ["mu", "alpha"],
    "stuart-landau": ["epsilon", "delta", "mu"],
    "inertia": ["m", "mu"],
}
RANGES = {
    "mu": (0.5, 0.8),
    "alpha": (1.2, 1.57),
    "epsilon": (0.01, 0.12),
    "delta": (-1, 1),
    "m": (0.02, 0.5),
}


def case(seed):
    """A model, the width to vary, and options."""
    random = np.random.default_rng(seed)
    model = ["kuramoto", "stuart-landau", "kuramoto", "inertia"][seed % 4]
    imbalance, strength = random.uniform(0.12, 0.36), random.choice([1, 1, 1, 0.3, 2])
    parameters = {
        "mu": strength * (1 + imbalance) / 2,
        "nu": strength * (1 - imbalance) / 2,
        "alpha": np.pi / 2 - random.uniform(0.02, 0.12),
        "omega": random.choice([0, 0, 1.7]),
    }
    names, nodes = (
        ["omega", "omega", "nu", "mu"],
        {"nodes": int(random.choice([3, 7, 20, 50, 120]))},
    )
    if model != "kuramoto":
        nodes = {"nodes": int(random.choice([3, 6, 10, 25])), "drifting_nodes": 3}
    if model == "stuart-landau":
        parameters |= {
            "epsilon": random.uniform(0.01, 0.06) / strength,
            "delta": random.uniform(-0.05, 0.05),
        }
    if model == "inertia":
        parameters["m"] = random.uniform(0.02, 0.2) / strength
    name = str(random.choice(names))
    options = {
        "spread": f"{name}:{random.choice(DISTRIBUTIONS)}",
        "max_step": 10 ** random.uniform(-1.7, 0),
    }
    return model, f"{name}_width", {"parameters": parameters, **nodes, **options}


def outcome(model, vary, options, engine):
    try:
        return chimauto.branch(model, vary, engine=engine, **options)
    except NoChimeraError as error:
        return str(error)


def fold_on_the_way(refusal):
    """The parameters at which the chimera was lost, on its way to a case that has none."""
    assert isinstance(refusal, str), "only one engine finds a chimera"
    place = re.search(r"it ends at (.+) in a fold", refusal)
    assert place, refusal
    return [float(entry.partition(" = ")[2]) for entry in place[1].split(", ")]


@pytest.mark.auto
@pytest.mark.parametrize(
    "seed", [pytest.param(s, marks=[pytest.mark.slow] * (s not in QUICK)) for s in range(CASES)]
)
def test_the_engines_agree(seed):
    model, vary, options = case(seed)
    auto = outcome(model, vary, options, "auto")
    # Another step on the other engine, so that what both might step over is not stepped over alike.
    native = outcome(model, vary, options | {"max_step": 0.05}, "native")
    if isinstance(auto, str) or isinstance(native, str):
        assert fold_on_the_way(auto) == pytest.approx(fold_on_the_way(native), rel=1e-5)
        return
    assert (auto.engine, native.engine) == ("auto", "native")
    assert (auto.failure, native.failure) == (None, None)
    assert [p.kind for p in auto.special_points] == [p.kind for p in native.special_points]
    for one, two in zip(auto.special_points, native.special_points, strict=True):
        tolerance = 1e-7 if one.status == two.status == "converged" else 1e-3
        assert one.parameters[vary] == pytest.approx(two.parameters[vary], rel=tolerance)
        assert one.unstable == two.unstable or model == "inertia"  # whose band modes come and go
    assert [("stop drifting" in r) or r for r in auto.stop_reasons] == [
        ("stop drifting" in r) or r for r in native.stop_reasons
    ]
    assert "unknown" not in {point.stability for point in [*auto.points, *native.points]}


def stable_case(first):
    """The first case from this seed on, for its model, whose branch is stable over a stretch."""
    for seed in range(first, first + 20 * CASES, CASES):
        model, vary, options = case(seed)
        branch = outcome(model, vary, options | {"nodes": 40}, "native")
        if not isinstance(branch, str):
            end = min((p.index for p in branch.special_points), default=None)
            if len(stable := [p for p in branch.points[:end] if p.unstable == 0]) > 1:
                return model, vary, branch, stable
    pytest.fail("twenty cases in a row have no stable chimera")


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(0, CASES, 9))
def test_a_network_stays_on_a_stable_chimera(seed):
    model, vary, branch, stable = stable_case(seed)
    point = min(stable, key=lambda p: abs(p.parameters[vary] - 0.7 * stable[-1].parameters[vary]))
    duration = 400 / point.parameters["mu"]
    network = chimauto.simulate(
        model, 1000, duration, seed=seed, start=branch.solution(point), sampling="quantile"
    )
    assert network.classification == "chimera"
    assert network.Omega == pytest.approx(point.Omega, abs=4e-3 * point.parameters["mu"])


def plane(seed):
    """A model, the two parameters of a diagram, and options."""
    random = np.random.default_rng(seed)
    model = ["kuramoto", "kuramoto", "stuart-landau", "kuramoto", "inertia"][seed % 5]
    name = str(random.choice(["omega", "nu"]))
    options = {
        "spread": f"{name}:{random.choice(['uniform', 'beta(2)'])}",
        "nodes": int(random.choice([6, 10, 20])),
        "drifting_nodes": 4,
    }
    parameters = {
        "mu": random.uniform(0.58, 0.64),
        "nu": "1-mu",
        "alpha": np.pi / 2 - random.uniform(0.04, 0.1),
    }
    second = str(random.choice(SECOND[model]))
    if model == "stuart-landau":
        parameters["epsilon"] = random.uniform(0.02, 0.05)
    options |= {"parameters": parameters, "ranges": {second: RANGES[second]}}
    return model, [f"{name}_width", second], options


def codimension_two(diagram):
    return sorted((p.kind, [p.parameters[n] for n in diagram.vary]) for p in diagram.special_points)


@pytest.mark.auto
@pytest.mark.slow
@pytest.mark.parametrize("seed", range(DIAGRAMS))
def test_the_engines_draw_the_same_diagram(seed):
    model, vary, options = plane(seed)
    auto, native = (
        chimauto.diagram(model, vary, engine=engine, max_step=step, **options)
        for engine, step in (("auto", 0.1), ("native", 0.025))
    )
    assert (auto.failure, native.failure) == (None, None)
    assert (auto.engine, native.engine, bool(auto.curves)) == ("auto", "native", True)
    assert [curve.kind for curve in auto.curves] == [curve.kind for curve in native.curves]
    assert codimension_two(auto) == [
        (kind, pytest.approx(place, rel=1e-6)) for kind, place in codimension_two(native)
    ]
    assert np.mean(auto.to_xarray()["stable"].values != native.to_xarray()["stable"].values) < 0.03


def test_a_hopf_curve_as_short_as_a_step_keeps_its_generalised_hopf_point():
    model, vary, options = plane(13)
    (curve,) = chimauto.diagram(model, vary, engine="native", **options).of_kind("hopf")
    assert [p.kind for p in curve.special_points] == ["BT", "GH", "BT"]
    signs = np.sign([p.details["lyapunov_coefficient"] for p in curve.points if not p.kind])
    assert signs[0] == -signs[-1]


@pytest.mark.auto
@pytest.mark.slow
@pytest.mark.parametrize("seed", range(ORBITS))
def test_breathing_does_not_depend_on_engine_nodes_or_step(seed):
    random = np.random.default_rng([seed, 1])
    name, distribution = random.choice(["omega", "nu"]), random.choice(DISTRIBUTIONS)
    parameters = {
        "mu": 0.64,
        "nu": "1-mu" if name == "omega" else 0.36,
        "alpha": np.pi / 2 - random.uniform(0.04, 0.15),
        f"{name}_width": 10 ** random.uniform(-4, -2.5),
    }
    options = {"parameters": parameters, "spread": f"{name}:{distribution}"}
    branches = [
        chimauto.breathing("kuramoto", "mu", engine=e, nodes=nodes, max_step=step, **options)
        for e, nodes, step in (("auto", 3 + seed % 4, 0.04), ("native", 7 + seed % 5, 0.1))
    ]
    for branch in branches:
        assert branch.points[-1].kind == "HOM" or "resonance" in branch.stop_reasons[1]
        assert {p.unstable for p in branch.points if p.period < 1.5 * branch["period"][0]} == {0}
    auto, native = ({p.kind: p.parameters["mu"] for p in b.special_points} for b in branches)
    assert auto["HB"] == pytest.approx(native["HB"], rel=1e-7)
    if "HOM" in auto.keys() & native.keys():
        assert auto["HOM"] == pytest.approx(native["HOM"], abs=1e-4)
    assert auto.keys() | native.keys() <= {"HB", "HOM", "LPC"}
    # A resonance ahead can turn a branch that is nearly level, and no other.
    assert all(p.period > 3 * b["period"][0] for b in branches for p in b.special("LPC"))
