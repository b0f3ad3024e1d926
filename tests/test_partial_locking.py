"""States in which some of a population's oscillators lock and the others slip."""

from functools import cache

import numpy as np
import pytest
import sympy
from conftest import printed, slow_on
from independent import partly_locked
from scipy import stats

import chimauto
from chimauto import InputError, Network, other, own, phase_state, real_state
from chimauto.discrete.curvature import form
from chimauto.discrete.equations import Linearisation
from chimauto.discrete.partial.anatomy import Members
from chimauto.runs.records.restore import state_of, system_of
from chimauto.stability import responses

NATIVE = {"locking": "partial", "engine": "native"}
slow = pytest.mark.slow


@cache
def solved(model, width, spread="omega", engine="native"):
    parameters = {f"{spread.partition(':')[0]}_width": width}
    return chimauto.solve(
        model, parameters=parameters, spread=spread, locking="partial", engine=engine
    )


@cache
def kuramoto_branch(engine):
    return chimauto.branch(
        "kuramoto", "omega_width", locking="partial", engine=engine, max_points=45
    )


def widths(branch, kind):
    return [point.parameters["omega_width"] for point in branch.special(kind)]


def opened(solution):
    system = system_of(solution).scaled({})
    return system, state_of(solution.state, system)


@slow_on("auto")
def test_the_kuramoto_chimera_unlocks_breathes_steadies_and_folds(engine):
    branch = kuramoto_branch(engine)
    unlocking, onset, offset, fold = branch.special_points[:4]
    assert [p.kind for p in (unlocking, onset, offset, fold)] == ["UL", "HB", "HB", "LP"]
    assert unlocking.parameters["omega_width"] == printed("0.008725362")
    assert onset.parameters["omega_width"] == printed("0.0143958")
    assert onset.details["frequency"] == printed("0.088297")
    assert (onset.details["in_band"], offset.details["in_band"]) == (0, 1)
    assert 0.016 < offset.parameters["omega_width"] < 0.017
    assert fold.parameters["omega_width"] == printed("0.020496948")
    assert fold.Omega == pytest.approx(-0.890583713, abs=1e-7)
    for point in (point for point in branch.points if not point.kind):
        breathes = onset.index < point.index < offset.index
        assert point.unstable == (2 if breathes else int(point.index > fold.index))
        assert (point.locked_share[0] == 1) == (point.index < unlocking.index)
    assert branch.engine == engine and not branch.failure
    assert 0 < branch.resolution["error"] < 1e-8 and 0 < branch.resolution["slowest_rate"] < 1e-6


@pytest.mark.parametrize(
    ("width", "omega", "orders"),
    [
        (0.012, "-0.872151120", ["0.993340662", "0.721387852"]),
        (0.019, "-0.879414531", ["0.978409969", "0.766119938"]),
    ],
)
def test_kuramoto_states(width, omega, orders):
    solution = solved("kuramoto", width)
    assert solution.Omega == printed(omega)
    assert solution.order == [*map(printed, orders)]
    assert solution.stability == "neutral"


@pytest.mark.parametrize(("width", "rate"), [(0.015, "0.001760"), (0.016, "0.000715")])
def test_growth_within_the_band(width, rate):
    assert solved("kuramoto", width)["growth_rate"][0] == printed(rate)


@slow_on("auto")
def test_a_stuart_landau_state(engine):
    solution = solved("stuart-landau", 0.016, engine=engine)
    assert solution.Omega == printed("-0.873362613")
    assert solution.order == pytest.approx([0.999148120, 0.754937912], abs=2e-9)
    assert solution.locked_share == [printed("0.9560863"), 0]


@slow
@pytest.mark.auto
@pytest.mark.parametrize("language", ["fortran", "c"])
def test_the_stuart_landau_branch_gains_and_loses_edges_in_both_populations(language):
    branch = chimauto.branch("stuart-landau", "omega_width", locking="partial", language=language)
    assert [point.kind for point in branch.special_points] == ["UL", "HB", "LP", "UL", "UL", "UL"]
    assert widths(branch, "UL")[0] == pytest.approx(0.01355059, abs=3e-8)  # by extrapolation
    assert widths(branch, "LP") == [printed("0.0185")]
    assert max(branch["locked_share_2"]) > 0.01 and branch["omega_width"][-1] == 0


@pytest.mark.parametrize(
    ("spread", "width", "density", "corners"),
    [
        pytest.param("nu", 0.02, lambda x: 0.5, (), marks=slow),
        pytest.param("omega:beta(1.5,0.5)", 0.018, stats.beta(1.5, 2.5, -1, 2).pdf, (), marks=slow),
        ("omega:triang(0.8)", 0.022, stats.triang(0.8, -1, 2).pdf, (0.6,)),
        pytest.param(
            "omega:truncnorm(-2,2)", 0.02, stats.truncnorm(-2, 2, 0, 0.5).pdf, (), marks=slow
        ),
    ],
)
def test_other_spreads_agree_with_adaptive_quadrature(spread, width, density, corners):
    solution = solved("kuramoto", width, spread)
    first, second = (solution.state[f"{r}_field"].values for r in ("locked", "drifting"))
    guess = np.round([solution.Omega, first[0], *second], 4)
    expected = partly_locked.kuramoto(width, density, guess, spread.partition(":")[0], corners)
    assert solution.locked_share[0] < 0.99
    assert [solution.Omega, *solution.order] == pytest.approx(expected, abs=2e-8)


def test_values_are_the_continuums_right_up_to_the_unlocking():
    solution = solved("kuramoto", 0.008725)
    guess = [solution.Omega, 1, *solution.state["drifting_field"].values]
    expected = partly_locked.kuramoto(0.008725, lambda x: 0.5, guess)
    assert solution.locked_share == [1, 0]
    assert [solution.Omega, *solution.order] == pytest.approx(expected, abs=1e-8)


def test_few_nodes_own_up_to_their_error():
    rough = chimauto.solve("kuramoto", parameters={"omega_width": 0.019}, nodes=5, **NATIVE)
    fine = solved("kuramoto", 0.019)
    error = np.abs(np.subtract(rough.locked_share, fine.locked_share)).max() * 2  # in the edge
    assert rough.resolution["error"] == pytest.approx(error, rel=0.2)
    assert rough.points[0].status == "approximate"


@slow
def test_a_cycles_response_is_that_of_its_variational_equation():
    solution = solved("inertia", 0.012)
    system, state = opened(solution)
    assert system.units.rate == 1
    members = Members(system, state, state.layout.of(0)[-1])
    bands, damped = responses.slipping(members)
    fields = (solution.state[f"{r}_field"].values @ [1, 1j] for r in ("locked", "drifting"))
    field = np.dot([0.6, 0.4], list(fields)) * np.exp(-1j * (np.pi / 2 - 0.05))
    s = 0.02 + 0.1j
    for node, tolerance in ((3, 2e-2), (len(members.s) - 1, 1e-4)):
        poles = [*bands.poles[node], *bands.poles[node].conj(), *damped.poles[node]]
        residues = [*bands.residues[node], *bands.residues[node].conj(), *damped.residues[node]]
        found = sum(r[0, 0] / (s - pole) for pole, r in zip(poles, residues, strict=True))
        # A change in Omega is one of -(1 + m s) in the torque, as the frame sees it.
        torque = members.values[node] - solution.Omega
        expected = -(1 + 0.1 * s) * partly_locked.inertial_response(0.1, torque, field, s)
        assert found == pytest.approx(expected, rel=tolerance)


@slow
def test_stiff_stuart_landau_oscillators_have_the_kuramoto_hopf_point():
    parameters, ranges = {"epsilon": 1e-4, "omega_width": 0.014}, {"omega_width": (0.014, 0.015)}
    branch = chimauto.branch(
        "stuart-landau", "omega_width", parameters=parameters, ranges=ranges, **NATIVE
    )
    assert widths(branch, "HB") == [pytest.approx(0.0143958, abs=1e-5)]


@slow
def test_a_narrow_peak_gives_no_false_hopf_point():
    # It is all but a normal spread, whose complex nodes show none at these deviations.
    ranges = {"omega_width": (0.034, 0.044)}
    branch = chimauto.branch(
        "kuramoto",
        "omega_width",
        spread="omega:truncnorm(-5.2,5.2)",
        ranges=ranges,
        parameters={"omega_width": 0.034},
        **NATIVE,
    )
    assert {point.stability for point in branch.points} == {"neutral"}


def test_derivatives_of_cycles_and_edges():
    system, state = opened(solved("stuart-landau", 0.016))
    random = np.random.default_rng(0)
    # A move must be small beside the gap of the cycle next to the edge, so it leaves that alone.
    move = state.zeros()
    move.nodes[2][:] = random.normal(size=move.nodes[2].shape)
    move.nodes[3][:] = random.normal(size=move.nodes[3].shape)
    linear, step = Linearisation(system, state), 1e-5
    ahead, behind = (Linearisation(system, state + move * h).residual for h in (step, -step))
    slope, bend = (ahead - behind) * (0.5 / step), (ahead + behind - linear.residual * 2) * step**-2
    for group in (2, 3):
        exact = linear.terms[group].blocks.dense() @ move.blocks(group)[..., None]
        assert slope.blocks(group) == pytest.approx(exact[..., 0], rel=1e-4, abs=1e-5)
        exact = form(linear, move, move).blocks(group).real
        assert bend.blocks(group) == pytest.approx(exact, rel=1e-2, abs=0.1)


def test_a_saved_branch_opens_and_is_extended_drawn_and_started_from(tmp_path):
    parameters, ranges = {"omega_width": 0.008}, {"omega_width": (0.008, 0.01)}
    first = chimauto.branch(
        "kuramoto", "omega_width", parameters=parameters, ranges=ranges, **NATIVE
    )
    longer = chimauto.extend(first.save(tmp_path / "a.nc"), ranges={"omega_width": (0.008, 0.012)})
    assert longer["Omega"][: len(first)] == pytest.approx(first["Omega"], abs=1e-13)
    last = chimauto.load(longer.save(tmp_path / "b.nc")).solution(-1)
    assert last.locked_share == [printed("0.9039201"), 0]

    own = last.state.isel(population=0)
    edge, is_locked = own["border_value"].values[1], own["node_frequency"].values == last.Omega
    assert edge == pytest.approx(0.012 * (2 * 0.9039201 - 1), abs=1e-8)
    assert np.array_equal(is_locked, own["node_value"].values < edge)
    axes = last.plot().axes[0]
    assert axes.get_ylabel() == "mean frequency" and axes.lines[-1].get_xdata()[0] == edge

    back = chimauto.solve("kuramoto", start=last, parameters=parameters, engine="native")
    assert back.Omega == pytest.approx(first["Omega"][0], abs=1e-8) and back.locked_share == [1, 0]


def test_like_populations_unlock_together():
    ranges = {"omega_width": (0, 0.005)}
    branch = chimauto.branch(
        "kuramoto", "omega_width", state="synchronous", ranges=ranges, **NATIVE
    )
    assert [point.kind for point in branch.special_points] == ["UL"]
    first, second = branch.points[-1].locked_share
    assert first == pytest.approx(second, abs=1e-8) and first < 0.95


@slow
def test_one_population_unlocks_at_both_ends_and_is_never_unstable():
    theta, omega = phase_state("theta"), sympy.Symbol("omega", real=True)
    z = sympy.exp(sympy.I * theta)
    model = Network({theta: omega + sympy.im(own(z) / z)}, {omega: 0}, populations=1)
    branch = chimauto.branch(model, "omega_width", spread="omega:beta(1)", max_step=0.1, **NATIVE)
    # With g = 3 (1 - x²) / 4, the ends unlock at the width 9 pi / 32, and all do at 3 pi / 8.
    assert [point.kind for point in branch.special_points] == ["UL"]
    assert widths(branch, "UL") == [pytest.approx(9 * np.pi / 32, abs=1e-8)]
    assert branch["omega_width"][-1] == pytest.approx(3 * np.pi / 8, abs=1e-3)
    assert "unstable" not in {point.stability for point in branch.points}


@slow_on("auto")
@pytest.mark.parametrize(
    ("kind", "label"),
    [
        ("unlocking", "UL"),
        *(pytest.param(*pair, marks=slow) for pair in (("fold", "LP"), ("hopf", "HB"))),
    ],
)
def test_a_curve_ends_on_the_point_of_another_branch(kind, label, engine):
    branch, alpha = kuramoto_branch("native"), np.pi / 2 - 0.08
    ranges = {"alpha": (alpha, alpha + 0.002)}
    start = branch.solution(branch.special(label)[0])
    curve = chimauto.curve(
        "kuramoto", kind, ["omega_width", "alpha"], start=start, ranges=ranges, engine=engine
    )
    end = max(curve.points, key=lambda point: point.parameters["alpha"]).parameters
    around = {"omega_width": (end["omega_width"] - 3e-4, end["omega_width"] + 3e-4)}
    there = end | {"omega_width": around["omega_width"][0]}
    check = chimauto.branch("kuramoto", "omega_width", parameters=there, ranges=around, **NATIVE)
    assert end["alpha"] == pytest.approx(alpha + 0.002) and not curve.failure
    assert widths(check, label) == [pytest.approx(end["omega_width"], abs=1e-8)]


@slow
def test_a_diagram_tells_wholly_locked_from_partly_locked_and_gone(tmp_path):
    ranges = {"omega_width": (0, 0.026), "alpha": (1.48, 1.5)}
    diagram = chimauto.diagram("kuramoto", ["omega_width", "alpha"], ranges=ranges, **NATIVE)
    diagram, alpha = chimauto.load(diagram.save(tmp_path / "d.nc")), np.pi / 2 - 0.08
    assert sorted(c.kind for c in diagram.curves) == ["fold", "hopf", "hopf", "unlocking"]
    found = [
        (diagram.locking(w, alpha), diagram.is_stable(w, alpha))
        for w in (0.008, 0.01, 0.0155, 0.02, 0.021)
    ]
    partly = [("partly locked", is_stable) for is_stable in (True, False, True)]
    assert found == [("wholly locked", True), *partly, ("gone", False)]
    assert not diagram.failure


@slow
def test_a_branch_stops_where_rest_and_cycle_coexist():
    parameters, ranges = {"m": 1.5, "omega_width": 0.02}, {"omega_width": (0.02, 0.03)}
    branch = chimauto.branch(
        "inertia", "omega_width", parameters=parameters, ranges=ranges, **NATIVE
    )
    assert branch.points[-1].kind == "UL" and "rest and cycle coexist" in branch.stop_reasons[1]


@slow
def test_a_branch_stops_where_the_edge_is_a_hopf_point():
    theta, x, y = phase_state("theta"), real_state("x"), real_state("y")
    omega, z = sympy.Symbol("omega", real=True), sympy.exp(sympy.I * theta)
    growth = omega - 0.1 - x**2 - y**2
    pull = sympy.im((own(z) + other(z)) / z)
    equations = {theta: omega + pull + x, x: growth * x - y, y: x + growth * y}
    model = Network(equations, {omega: 0}, spread=omega)
    branch = chimauto.branch(model, "omega_width", state="synchronous", **NATIVE)
    assert "the edge is no fold" in branch.stop_reasons[1] and not branch.failure
    assert branch["omega_width"][-1] == pytest.approx(0.1, abs=3e-3)


def test_a_fold_that_is_an_unlocking_says_so():
    options = {"engine": "native", "nodes": 6, "max_points": 30}
    (note,) = chimauto.branch("kuramoto", "omega_width", **options).notes
    assert "unlocking" in note and "--locking partial" in note
    true = chimauto.branch(
        "kuramoto",
        "alpha",
        parameters={"omega_width": 0.003},
        ranges={"alpha": (1.4, 1.4908)},
        **options,
    )
    assert true.special("LP") and not true.notes
    with pytest.raises(chimauto.NoChimeraError, match="--locking partial"):
        chimauto.solve("kuramoto", parameters={"omega_width": 0.012}, engine="native", nodes=6)


@pytest.mark.parametrize(
    ("model", "options", "cause"),
    [
        pytest.param("van-der-pol", {"spread": "b"}, "rotational symmetry", marks=slow),
        ("kuramoto", {"spread": ["omega", "nu"]}, "one spread"),
        ("kuramoto", {"spread": {"omega": [-0.01, 0, 0.004]}}, "needs a density"),
        ("kuramoto", {"engine": "pydstool"}, "PyDSTool"),
        ("kuramoto", {"nodes": 2}, "from 4 to"),
        ("kuramoto", {"switch": 1}, "branch switching"),
    ],
)
def test_what_is_not_done_is_refused_by_name(model, options, cause):
    width = "b_width" if model == "van-der-pol" else "omega_width"
    with pytest.raises(InputError, match=cause):
        chimauto.branch(model, width, **NATIVE | options)


def test_a_uniform_spread_with_no_lag_unlocks_all_at_once_and_has_no_fold():
    options = {"spread": "omega:uniform", "parameters": {"K": 1, "omega_width": 0}, "max_step": 0.2}
    branch = chimauto.branch("one-population", "omega_width", **options | NATIVE)
    assert [(p.kind, p.omega_width) for p in branch.special_points] == [
        ("UL", pytest.approx(np.pi / 4))
    ]
    assert {p.unstable for p in branch.points} == {0} and "vertical" in branch.stop_reasons[1]
