"""Other distributions, several spreads, and extrapolation to the continuum."""

import numpy as np
import pytest
from conftest import NU_SPREAD, printed, slow_on
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import chimauto
from chimauto import ChimautoWarning, InputError, Measured, Spread
from chimauto.discrete.quadrature import gauss
from chimauto.exploring.extrapolation import limit
from chimauto.model.distributions import as_distribution


def fold(model="kuramoto", vary="omega_width", engine="native", **options):
    branch = chimauto.branch(model, vary, engine=engine, **options)
    return branch.special("LP")[0].parameters[vary]


@pytest.mark.parametrize(
    ("text", "frozen"),
    [
        ("uniform", stats.uniform(-1, 2)),
        ("beta(2)", stats.beta(3, 3, -1, 2)),
        ("beta(-0.5,1.5)", stats.beta(2.5, 0.5, -1, 2)),
        ("triang(0.3)", stats.triang(0.3, -1, 2)),
        ("arcsine", stats.arcsine(-1, 2)),
        ("truncnorm(-2,2)", stats.truncnorm(-2, 2, 0, 0.5)),
    ],
)
def test_gauss_rules_integrate_polynomials(text, frozen):
    distribution = as_distribution(text)
    nodes, weights = distribution.gauss(5)
    assert [weights @ nodes**n for n in range(1, 7)] == pytest.approx(
        [frozen.moment(n) for n in range(1, 7)], abs=1e-7
    )
    assert distribution.cdf(distribution.quantile([0.2, 0.9])) == pytest.approx([0.2, 0.9])


@given(
    st.lists(
        st.tuples(st.integers(-50, 50), st.integers(1, 9)),
        min_size=2,
        max_size=30,
        unique_by=lambda p: p[0],
    )
)
def test_a_gauss_rule_keeps_the_moments_of_measured_values(pairs):
    measured = Measured(*zip(*pairs, strict=True))
    nodes, weights = measured.gauss(4)
    expected = [measured.weights @ measured.points**n for n in range(8)]
    assert [weights @ nodes**n for n in range(8)] == pytest.approx(expected, abs=1e-10)


@slow_on("auto")
def test_one_distribution_three_ways(engine):
    nodes, weights = as_distribution("beta(2)").gauss(10)
    assert fold(spread="omega:scipy.beta(3,3)", nodes=10, engine=engine) == printed("0.008845748")
    measured = Spread("omega", Measured(1e-3 * nodes, weights))
    assert fold(spread=measured, engine=engine) == pytest.approx(0.008845748 * nodes.max())


@pytest.mark.parametrize(
    "content",
    [
        "-0.002\n0.001\n0.001\n0.004\n",
        "\ufeffLab 3\r\nvalue;weight\r\n-0,002;1\r\n0,001;2\r\n4e-3;1\r\n\r\n",
        "value,weight\n-0.002,1\n0.001,2\n0.004,1",
    ],
)
def test_measured_values_set_the_centre_and_width(tmp_path, content):
    (tmp_path / "w.csv").write_text(content, encoding="utf-8", newline="")
    solution = chimauto.solve("kuramoto", spread=f"omega:{tmp_path}/w.csv", engine="native")
    assert [solution.parameters[name] for name in ("omega", "omega_width")] == pytest.approx(
        [0.001, 0.003]
    )
    assert solution.state["locked_weight"].values.tolist() == [0.25, 0.5, 0.25]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("0,5\n0,7\n", "line 1: '0,5' may be a decimal"),
        ("1\nnan\n", "line 2"),
        ("1\n1\n", "two different"),
        ("(1)\n2\n3\n", "line 1"),
        ("value,weight\nn/a,1\n2,1\n3,1\n", "line 2"),
        ("weight,value\n1,2\n1,3\n", "values must come first"),
    ],
)
def test_measured_values_that_are_refused(tmp_path, content, cause):
    (tmp_path / "w.csv").write_text(content)
    with pytest.raises(InputError, match=cause):
        Spread("omega", tmp_path / "w.csv")


@pytest.mark.auto
@pytest.mark.parametrize(
    ("model", "name", "options"),
    [
        ("kuramoto", "mu", {}),
        pytest.param("stuart-landau", "delta", {}, marks=pytest.mark.slow),
        pytest.param("inertia", "m", {"ranges": {"m_width": (0, 0.05)}}, marks=pytest.mark.slow),
        (
            "kuramoto",
            "omega",
            {"spread": "omega:triang(0.2):beta(1)", "parameters": {"omega_drifting": 0.002}},
        ),
    ],
)
def test_any_parameter_can_be_spread(model, name, options):
    options = {"spread": name, "nodes": 5, **options}
    auto, native = (
        chimauto.branch(model, f"{name}_width", engine=e, **options) for e in ("auto", "native")
    )
    assert auto.failure is native.failure is None
    assert auto.stop_reasons[1][:30] == native.stop_reasons[1][:30]
    for index in [p.index for p in auto.special_points] or [-1]:
        point = auto.points[index]
        twin = native.special(point.kind)[0] if point.kind else native.points[-1]
        assert point.parameters == pytest.approx(twin.parameters, rel=1e-8)
        assert point.Omega == pytest.approx(twin.Omega, rel=1e-7)


def test_the_populations_may_differ():
    def speed(**parameters):
        return chimauto.solve("kuramoto", parameters=parameters, engine="native").Omega

    assert speed(omega=0.3, omega_drifting=0.302) - 0.3 == pytest.approx(
        speed(omega_drifting=0.002)
    )
    assert speed(omega_drifting=0.002) != pytest.approx(speed(), rel=1e-4)
    state = chimauto.solve(
        "kuramoto", parameters={"omega_width_drifting": 0.004}, engine="native"
    ).state
    assert np.ptp(state["locked"].values) < 1e-12 < 1e-3 < np.ptp(state["a"].values[:, 0])


@slow_on("auto")
def test_the_fold_curve_of_two_spreads_joins_the_single_folds(engine):
    options = {"spread": ["omega", "nu"], "engine": engine}
    curve = chimauto.curve("kuramoto", "fold", "omega_width nu_width", **options)
    ends = sorted(
        (p.parameters["omega_width"], p.parameters["nu_width"])
        for p in (curve.points[0], curve.points[-1])
    )
    singles = [(0, fold(vary="nu_width", spread="nu", nodes=20)), (fold(nodes=20), 0)]
    # The curve stops just short of each axis, where it is singular.
    assert ends == [pytest.approx(single, abs=1.5e-6) for single in singles]
    assert not curve.special_points
    assert {point.unstable for point in curve.points} == {0}


def test_two_spreads_match_a_network():
    options = {"spread": ["omega", "nu"], "parameters": {"omega_width": 0.004, "nu_width": 0.005}}
    solution = chimauto.solve("kuramoto", engine="native", **options)
    network = chimauto.simulate("kuramoto", 2000, 600, seed=1, start=solution, **options)
    assert solution.stability == "neutral"
    assert network.Omega == pytest.approx(solution.Omega, abs=1e-3)


@slow_on("auto")
def test_stuart_landau_with_two_spreads(engine):
    options = {"spread": ["omega", "nu"], "nodes": [10, 3], "drifting_nodes": [4, 2]}
    both = fold("stuart-landau", parameters={"nu_width": 0.002}, engine=engine, **options)
    assert (
        0.01
        < both
        < fold("stuart-landau", engine=engine, **options)
        == pytest.approx(0.01431338, rel=1e-5)
    )


@pytest.mark.parametrize(
    ("model", "name", "value"),
    [
        ("kuramoto", "omega", "0.0087254"),
        ("kuramoto", "nu", "0.012429"),
        ("stuart-landau", "omega", "0.0135506"),
    ],
)
@slow_on("auto")
def test_continuum_folds(engine, model, name, value):
    found = chimauto.converge(model, f"{name}_width", spread=name, engine=engine)
    assert (found.kind, found.value, found.order) == (
        "LP",
        printed(value),
        pytest.approx(2, abs=0.1),
    )
    assert found.error < 1e-6 * found.value


@pytest.mark.parametrize(
    ("model", "spread"),
    [("kuramoto", "omega"), ("kuramoto", "nu:beta(2)"), ("stuart-landau", "omega")],
)
@pytest.mark.slow
def test_the_error_estimate_is_honest(model, spread):
    vary = f"{spread.partition(':')[0]}_width"
    rough, fine = (
        chimauto.converge(model, vary, spread=spread, tolerance=t, engine="native")
        for t in (1e-5, 2e-9)
    )
    assert abs(rough.value - fine.value) < rough.error < 100 * abs(rough.value - fine.value)


def test_converging_on_a_point_of_a_result(tmp_path):
    parameters = NU_SPREAD["parameters"] | {"nu_width": 0.005}
    options = {"ranges": {"epsilon": (0.03, 0.05)}, "engine": "native"}
    branch = chimauto.branch(
        "stuart-landau", "epsilon", spread="nu", parameters=parameters, **options
    )
    found = chimauto.converge(branch, point=branch.special("HB")[0], **options)
    assert (found.kind, found.order) == ("HB", None)
    assert found.value == pytest.approx(branch.special("HB")[0].parameters["epsilon"], rel=1e-7)
    assert chimauto.load(found.save(tmp_path / "c.nc")).to_dict() == found.to_dict()
    assert "10 nodes. `chimauto converge`" in branch.table()


def test_an_unexpected_order_is_warned_of(monkeypatch):
    nodes = [10, 20, 40, 80]
    found = limit(nodes, [1 + 1 / (n + 0.5) for n in nodes])
    assert (found.expected, found.order) == (False, pytest.approx(1, abs=0.05))
    assert abs(found.value - 1) < found.error
    monkeypatch.setattr("chimauto.exploring.extrapolation.EXPECTED_ORDER", 3)
    with pytest.warns(ChimautoWarning, match="not the expected"):
        chimauto.converge("kuramoto", "omega_width", tolerance=1e-2, engine="native")


@slow_on("auto")
def test_a_curve_at_continuum_accuracy(engine):
    ranges = {"mu": (0.6, 0.605)}
    curve = chimauto.curve(
        "kuramoto", "fold", "omega_width mu", continuum=True, ranges=ranges, engine=engine
    )
    assert curve["omega_width"][curve["mu"] == 0.6] == pytest.approx([0.00872536], rel=3e-5)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("model", "name", "options"),
    [
        *(("kuramoto", name, {}) for name in ("omega", "nu")),
        ("stuart-landau", "omega", {}),
        ("stuart-landau", "nu", {"parameters": NU_SPREAD["parameters"]}),
        ("inertia", "omega", {}),
    ],
)
def test_beta_2_gives_the_same_picture(model, name, options):
    options = {"nodes": 10, "engine": "native", **options}
    both = [
        chimauto.branch(model, f"{name}_width", spread=f"{name}:{d}", **options)
        for d in ("uniform", "beta(2)")
    ]
    uniform, beta = (branch.special("LP")[0] for branch in both)
    ratio = beta.parameters[f"{name}_width"] / uniform.parameters[f"{name}_width"]
    assert ratio == pytest.approx(1, abs=0.2)
    before, after = (both[1].points[beta.index + step] for step in (-1, 1))
    assert (before.unstable, after.stability, after.unstable) == (0, "unstable", 1)


@pytest.mark.parametrize("name", ["uniform", "beta(0.5,3)"])
def test_a_rules_error_is_estimated_from_its_last_term(name):
    rule = gauss([as_distribution(name)], [6])
    (nodes,), root = rule.axes, np.sqrt(rule.weights)
    orthonormal = np.linalg.qr(root[:, None] * np.vander(nodes, increasing=True))[0] / root[:, None]
    assert rule.error(orthonormal[:, 4]) < 1e-30
    assert rule.error(1 + 0.1 * orthonormal[:, 5]) == pytest.approx(0.1 ** (12 / 5))


def test_with_beta_2_some_drifting_van_der_pol_oscillators_lock_before_any_fold():
    options = {"spread": "b:beta(2)", "drifting_nodes": 3, "ranges": {"b_width": (0.87, 1.5)}}
    branch = chimauto.branch("van-der-pol", "b_width", engine="native", **options)
    assert (branch.special("LPC"), branch["b_width"][-1]) == ([], printed("0.90"))
    assert "stop drifting" in branch.stop_reasons[1]


@pytest.mark.slow
def test_a_van_der_pol_network_with_beta_2():
    def locked(width):
        options = {"spread": "b:beta(2)", "sampling": "quantile", "tolerance": 1e-6}
        run = chimauto.simulate(
            "van-der-pol", 2000, 12000, parameters={"b_width": width}, **options
        )
        return sorted(run.to_xarray()["locked"].values.sum(axis=1))

    narrow, wider, wide, widest = map(locked, (0.85, 0.95, 1.05, 1.08))
    assert narrow == [0, 2000]
    assert 0 < wider[0] < wide[0] < 20
    assert wider[1] == wide[1] == 2000 > widest[1]


@pytest.mark.parametrize("cell", ["#DIV/0!", "#N/A", "#NAME?"])
@pytest.mark.parametrize("layout", ["# a comment\n{}\n0.001\n0.002", "0.001\n{}\n0.002"])
def test_a_spreadsheets_error_is_no_comment(tmp_path, cell, layout):
    (path := tmp_path / "values.csv").write_text(layout.format(cell))
    with pytest.raises(chimauto.InputError, match=r"line 2: '#.*' is not a finite number"):
        chimauto.solve("kuramoto", spread=f"omega:{path}")
