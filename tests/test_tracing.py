"""Starting states, the guard against sheet jumping, and the reasons a branch ends."""

import numpy as np
import pytest
import user_models as users
from conftest import slow_on

import chimauto
from chimauto import ChimautoWarning, NoChimeraError
from chimauto.engines.base import NoConvergence
from chimauto.engines.native import NativeEngine
from chimauto.tracing.guard import Segment
from chimauto.tracing.special import Locator


@pytest.mark.parametrize(
    ("model", "nodes", "expected"),
    [
        ("kuramoto", 50, 0.008741266),
        pytest.param("kuramoto", 400, 0.008725609, marks=pytest.mark.slow),
        ("stuart-landau", 10, 0.01431338),
    ],
)
@pytest.mark.parametrize(
    "step", [0.06, 3, *(pytest.param(s, marks=pytest.mark.slow) for s in (0.01, 0.3))]
)
def test_the_fold_does_not_depend_on_the_step(engine, model, nodes, expected, step):
    branch = chimauto.branch(model, "omega_width", nodes=nodes, max_step=step, engine=engine)
    (fold,) = branch.special_points
    assert fold.parameters["omega_width"] == pytest.approx(expected, rel=2e-7)
    # On the true sheet, one oscillator alone comes back with the other phase.
    angles = branch.state(-1)["locked"].values[:, 0]
    assert np.ptp(angles[:-1]) < 1e-9 < angles[-1] - angles[0]


def test_without_the_guard_long_steps_do_go_wrong(monkeypatch):
    def is_on_the_true_sheet():
        options = {"nodes": 400, "max_step": 0.3, "engine": "native"}
        branch = chimauto.branch("kuramoto", "omega_width", **options)
        angles = branch.state(-1)["locked"].values[:, 0]
        return np.ptp(angles[:-1]) < 1e-9 < angles[-1] - angles[0]

    assert is_on_the_true_sheet()
    monkeypatch.setattr(Segment, "turn", 0.0)
    monkeypatch.setattr(Segment, "doubt", lambda *_: None)
    monkeypatch.setattr(Locator, "points", lambda *_: [])  # it too refuses what it cannot explain
    assert not is_on_the_true_sheet()


def abrams(a, beta):
    return {"mu": (1 + a) / 2, "nu": (1 - a) / 2, "alpha": np.pi / 2 - beta}


@pytest.mark.parametrize(
    ("a", "beta"), [(0.3, 0.1), (0.45, 0.1), (0.7, 0.05), (0.4, 0.23), (0.05, 0.02)]
)
def test_the_start_is_the_right_chimera_even_where_it_is_unstable(a, beta):
    network = chimauto.solve("kuramoto", parameters=abrams(a, beta), engine="native")
    branch = chimauto.branch(
        "abrams", "A", parameters={"A": a, "beta": beta}, ranges={"A": (0, 0.75)}, engine="native"
    )
    order, fold = network["drifting_order"][0], branch.special("LP")[-1]
    assert order == pytest.approx(branch["r"][branch["A"] == a][0], rel=1e-8)
    assert order < branch["r"][fold.index]  # the saddle lies above the fold


@pytest.mark.parametrize(
    ("parameters", "omega"),
    [
        ({"alpha": "0.08-pi/2"}, 0.869779279),
        ({"alpha": "5*pi/2-0.08"}, -0.869779279),
        ({"nu": -0.4}, -0.869779279),
        ({"mu": 60, "nu": 40}, -86.9779279),
        ({"mu": 0.006, "nu": 0.004}, -0.00869779279),
        ({"omega": 1000}, 1000 - 0.869779279),
    ],
)
def test_the_start_respects_the_symmetries_of_the_model(engine, parameters, omega):
    solution = chimauto.solve("kuramoto", parameters=parameters, engine=engine)
    assert solution.Omega == pytest.approx(omega, rel=1e-8)


@pytest.mark.parametrize(
    ("model", "parameters", "cause"),
    [
        ("kuramoto", {"omega_width": 0.02}, "ends at omega_width = 0.008741266 in a fold"),
        ("kuramoto", abrams(0.1, 0.1), "in a fold"),
        ("inertia", {"omega_width": 0.006}, "omega_width = 0.005311408 in a fold"),
        ("stuart-landau", {"epsilon": 0.2}, "epsilon = 0.1090224 in a fold"),
        ("abrams", {"A": 0.1}, "no equilibrium"),
    ],
)
def test_where_there_is_no_chimera_no_other_state_is_offered(model, parameters, cause):
    with pytest.raises(NoChimeraError, match=cause):
        chimauto.solve(model, parameters=parameters, engine="native")


def test_a_start_next_to_the_fold(engine):
    start = {"omega_width": 0.00874126}
    branch = chimauto.branch("kuramoto", "omega_width", parameters=start, engine=engine)
    assert [p.parameters["omega_width"] for p in branch.special_points] == pytest.approx(
        [0.008741266]
    )
    assert branch["omega_width"][[0, -1]].tolist() == [0, 0]


@pytest.mark.parametrize(("top", "folds"), [(0.00874, 0), (0.00875, 1)])
@slow_on("auto")
def test_a_range_that_ends_next_to_the_fold(engine, top, folds):
    ranges = {"omega_width": (top, 0.002)}
    branch = chimauto.branch("kuramoto", "omega_width", ranges=ranges, engine=engine)
    assert len(branch.special_points) == folds
    assert branch["omega_width"][[0, -1]].tolist() == [0.002, 0.002 if folds else top]


@slow_on("auto")
def test_a_closed_branch_is_traced_once(engine):
    branch = chimauto.branch(users.circle, "a", engine=engine)
    assert [p.parameters["a"] for p in branch.special_points] == pytest.approx([1, -1])
    assert branch.stop_reasons == ["it closes into a loop"] * 2


@slow_on("auto")
def test_a_branch_point_is_passed_and_is_no_fold(engine):
    branch = chimauto.branch(users.pitchfork, "a", ranges={"a": (-1, 1)}, engine=engine)
    ((kind, value),) = [(p.kind, p.parameters["a"]) for p in branch.special_points]
    assert (kind, value) == ("BP", pytest.approx(0, abs=1e-4))
    assert branch["a"][-1] == 1


def test_a_branch_stops_short_of_a_pole(computed, engine):
    branch = computed("branch", "stuart-landau", "epsilon", engine=engine)
    assert branch["epsilon"].min() > 0
    assert "the equations divide by it" in branch.stop_reasons[0]


@slow_on("auto")
def test_a_branch_stops_where_oscillators_stop_drifting(engine):
    branch = chimauto.branch("kuramoto", "alpha", engine=engine)
    assert all("stop drifting" in reason for reason in branch.stop_reasons)
    assert 0.99 < branch["drifting_order"].max() < 1


def test_the_edge_of_the_spread_stops_drifting_at_about_the_same_place_on_few_nodes():
    options = {"parameters": {"mu": 0.59, "nu": 0.41, "alpha": 1.5319}, "engine": "native"}
    options["spread"] = "omega:beta(0.5,3)"
    few, many = (
        chimauto.branch("kuramoto", "omega_width", nodes=3, drifting_nodes=n, **options)
        for n in (3, 30)
    )
    assert "stop drifting" in few.stop_reasons[1]
    assert few["omega_width"][-1] == pytest.approx(many["omega_width"][-1], rel=0.05)


@pytest.mark.parametrize("step", [0.03, 0.05, 0.08, 0.3])
def test_a_hopf_point_next_to_a_fold_is_not_stepped_over(step):
    parameters = {"mu": 0.660628, "nu": 0.339372, "alpha": 1.529187}
    options = {"nodes": 3, "spread": {"omega": "beta(0.5,3)"}, "engine": "native"}
    branch = chimauto.branch(
        "kuramoto", "omega_width", parameters=parameters, max_step=step, **options
    )
    assert [(p.kind, p.unstable) for p in branch.special_points] == [
        ("LP", 2),
        ("HB", 1),
        ("LP", 1),
    ]


@slow_on("auto")
def test_harmonics_follow_the_solution(engine):
    options = {"parameters": {"epsilon": 0.08}, "nodes": 4, "engine": engine}
    adaptive = chimauto.branch("stuart-landau", "omega_width", **options)
    fine = chimauto.branch("stuart-landau", "omega_width", harmonics=100, **options)
    assert adaptive["harmonics"].min() < adaptive["harmonics"].max() < 100
    assert adaptive.special("LP")[0].parameters == pytest.approx(
        fine.special("LP")[0].parameters, rel=1e-8
    )


def test_too_few_harmonics_are_owned_up_to():
    with pytest.warns(ChimautoWarning, match="harmonics are too few"):
        branch = chimauto.branch("stuart-landau", "omega_width", harmonics=12, engine="native")
    assert branch.special("LP")[0].status == "approximate"


def test_a_failed_run_keeps_its_points(monkeypatch):
    follow = NativeEngine.follow

    def failing(self, problem, start, *rest):
        if start.parameters[-1] > 0.005:
            raise NoConvergence("it broke")
        return follow(self, problem, start, *rest)

    monkeypatch.setattr(NativeEngine, "follow", failing)
    with pytest.warns(ChimautoWarning, match="incomplete"):
        branch = chimauto.branch("kuramoto", "omega_width", engine="native")
    assert "it broke" in branch.failure
    assert branch["omega_width"].max() > 0.005
