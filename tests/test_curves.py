"""Curves of bifurcations, and diagrams."""

import numpy as np
import pytest
import xarray as xr
from conftest import ABRAMS, NU_SPREAD, printed, slow_on
from user_models import a, k, w, x, y

import chimauto
from chimauto import ComputationError, InputError, ODESystem
from chimauto.discrete import fourier

PLANE = {
    "parameters": ABRAMS | {"alpha": "pi/2-beta", "beta": 0.1},
    "ranges": {"beta": (0.05, 0.3)},
}
TAKENS_BOGDANOV = {"beta": printed("0.2239161985"), "A": printed("0.3372030037")}


def place(point, names):
    return {name: point.parameters[name] for name in names}


@pytest.mark.parametrize("kind", ["fold", "hopf"])
@pytest.mark.parametrize(
    ("model", "options"),
    [
        ("abrams", {"ranges": PLANE["ranges"]}),
        pytest.param("kuramoto", PLANE, marks=pytest.mark.slow),
    ],
)
def test_the_zero_width_takens_bogdanov_point(engine, model, options, kind):
    curve = chimauto.curve(model, kind, ["A", "beta"], engine=engine, **options)
    (point,) = curve.special_points
    assert (curve.engine, point.kind, place(point, ["beta", "A"])) == (
        engine,
        "BT",
        TAKENS_BOGDANOV,
    )
    if kind == "hopf":
        assert point.index in (0, len(curve) - 1)
        assert "it ends at a Takens-Bogdanov point" in curve.stop_reasons


@slow_on("auto")
def test_the_takens_bogdanov_curve(engine):
    options = {"parameters": {"nu": "1-mu"}, "nodes": 10, "ranges": {"omega_width": (0, 0.02)}}
    curve = chimauto.curve(
        "kuramoto", "bt", ["mu", "alpha", "omega_width"], engine=engine, **options
    )
    first, last = sorted(
        [curve.points[0], curve.points[-1]], key=lambda p: p.parameters["omega_width"]
    )
    assert {
        "beta": np.pi / 2 - first.parameters["alpha"],
        "A": 2 * first.parameters["mu"] - 1,
    } == TAKENS_BOGDANOV
    assert {point.unstable for point in curve.points} == {0}
    eigenvalues = chimauto.spectrum(curve.solution(last)).eigenvalues
    assert (last.parameters["omega_width"], np.sum(np.abs(eigenvalues) < 1e-6)) == (0.02, 2)
    assert curve.plot().name == "3d"


@slow_on("auto")
def test_a_cusp(engine):
    system = ODESystem({x: a + k * x - x**3}, {a: -1, k: 1}, initial={x: -1})
    curve = chimauto.curve(system, "fold", "a k", ranges={"k": (-1, 2)}, engine=engine)
    assert 27 * curve["a"] ** 2 == pytest.approx(4 * curve["k"] ** 3, abs=1e-9)
    assert [(p.kind, p.parameters) for p in curve.special_points] == [
        ("CP", pytest.approx({"a": 0, "k": 0}, abs=1e-9))
    ]


@slow_on("auto")
def test_a_generalised_hopf_point_on_a_closed_curve(engine):
    radius, growth = x**2 + y**2, a**2 + k**2 - 1
    rates = {x: growth * x - y + (k - 0.6) * x * radius, y: x + growth * y + (k - 0.6) * y * radius}
    system = ODESystem(rates, {a: 0.1, k: 0}, initial={x: 0})
    curve = chimauto.curve(system, "hopf", "a k", engine=engine)
    found = sorted((p.kind, p.parameters["a"], p.parameters["k"]) for p in curve.special_points)
    assert found == [("GH", pytest.approx(v), pytest.approx(0.6)) for v in (-0.8, 0.8)]
    assert curve.stop_reasons == ["it closes into a loop"] * 2


@pytest.mark.parametrize("kind", ["fold", "hopf"])
@slow_on("auto")
def test_a_fold_hopf_point_from_either_curve(engine, kind):
    rates = {w: a - w**2 + x**2 + y**2, x: (k + w) * x - y, y: x + (k + w) * y}
    system = ODESystem(rates, {a: 0.25, k: -1}, initial={w: 0.5})
    ranges = {"k": (-1.5, 1.5), "a": (-1, 2)}
    curve = chimauto.curve(system, kind, "a k", ranges=ranges, engine=engine)
    (point,) = curve.special_points
    assert (point.kind, point.parameters) == ("ZH", pytest.approx({"a": 0, "k": 0}, abs=1e-9))
    crossing = chimauto.curve(
        system,
        {"fold": "hopf", "hopf": "fold"}[kind],
        "a k",
        ranges=ranges,
        start=curve,
        engine=engine,
    )
    assert [p.kind for p in crossing.special_points] == ["ZH"]
    assert crossing["a"] == pytest.approx(crossing["k"] ** 2 * (kind == "fold"), abs=1e-9)


@pytest.mark.slow
def test_the_inertia_fold_curve(engine):
    curve = chimauto.curve(
        "inertia", "fold", "omega_width m", ranges={"m": (0.02, 0.2)}, engine=engine
    )
    ends = sorted(
        (p.parameters["m"], p.parameters["omega_width"])
        for p in (curve.points[0], curve.points[-1])
    )
    assert ends == [(0.02, printed("0.003754")), (0.2, printed("0.007624"))]
    assert not curve.special_points


@pytest.mark.slow  # the quick paper has a coarse one
@pytest.mark.parametrize(
    ("engine", "options"),
    [
        pytest.param("auto", {}, marks=pytest.mark.auto),
        ("native", {}),
        ("native", {"drifting_nodes": 5}),
    ],
)
def test_the_stuart_landau_diagram(engine, options):
    diagram = chimauto.diagram("stuart-landau", "omega_width epsilon", engine=engine, **options)
    (hopf,), folds = diagram.of_kind("hopf"), diagram.of_kind("fold")
    found = [tuple(place(p, diagram.vary).values()) for fold in folds for p in fold.special("BT")]
    expected = [(0.017035, 0.064406), (0.017513, 0.066732)]
    assert (diagram.failure, len(folds)) == (None, 2)
    assert sorted(found) == [pytest.approx(point, rel=3e-5) for point in expected]
    assert (hopf.points[0].kind, hopf.points[-1].kind) == ("BT", "BT")
    assert max(fold["epsilon"].max() for fold in folds) == printed("0.10902243")
    places = [(0.01, 0.05), (0.005, 0.1), (0.015, 0.05), (0.015, 0.1)]
    assert [diagram.is_stable(*each) for each in places] == [True, True, False, False]


@pytest.mark.slow
def test_the_fold_hopf_diagram(engine, tmp_path):
    ranges = {"epsilon": (0.02, 0.07)}
    options = {"drifting_nodes": 4, "ranges": ranges, "engine": engine, **NU_SPREAD}
    diagram = chimauto.diagram("stuart-landau", "nu_width epsilon", **options)
    (point,) = diagram.special_points
    assert sorted(curve.kind for curve in diagram.curves) == ["fold", "hopf"]
    assert (point.kind, *place(point, diagram.vary).values()) == (
        "ZH",
        printed("0.016619"),
        printed("0.039062"),
    )
    assert [diagram.is_stable(0.005, epsilon) for epsilon in (0.03, 0.05)] == [True, False]
    loaded = chimauto.load(diagram.save(tmp_path / "diagram.nc"))
    assert (loaded.to_dict(), loaded.table()) == (diagram.to_dict(), diagram.table())
    xr.testing.assert_identical(loaded.to_xarray(), diagram.to_xarray())
    legend = [text.get_text() for text in loaded.plot().get_legend().get_texts()]
    assert {"fold", "Hopf", "stable"} <= set(legend)


@pytest.mark.slow
@pytest.mark.auto
@pytest.mark.parametrize("kind", ["fold", "hopf"])
def test_engines_agree_on_curves(kind):
    options = {"nodes": 5, "ranges": {"epsilon": (0.03, 0.05)}, "harmonics": 31, **NU_SPREAD}
    curves = [
        chimauto.curve("stuart-landau", kind, "nu_width epsilon", engine=e, **options)
        for e in ("auto", "native")
    ]
    auto, native = ([c.points[0], *c.special_points, c.points[-1]] for c in curves)
    # The Lyapunov coefficient passes through zero on the way to its pole at the fold-Hopf point.
    expected = {"fold": ["", "ZH", ""], "hopf": ["", "GH", "ZH", ""]}[kind]
    assert [p.kind for p in auto] == [p.kind for p in native] == expected
    for one, two in zip(auto, native, strict=True):
        assert one.parameters == pytest.approx(two.parameters, rel=1e-8)


def test_the_command_line(cli):
    printed_ = cli(
        "diagram abrams --vary A beta --range beta=0.02:0.3 --range A=0:0.45 --json"
    ).json
    assert [curve["kind"] for curve in printed_["curves"]] == ["fold", "hopf"]
    assert [point["kind"] for point in printed_["special_points"]] == ["BT"]
    assert "Hopf curve" in cli(f"show {printed_['files']['result']} --curve 1").out
    saved = cli("branch abrams --vary A --json").json["files"]["result"]
    ran = cli(f"curve abrams --kind hopf --vary A beta --start {saved} --range beta=0.05:1 --json")
    assert (
        place(chimauto.load(ran.json["files"]["result"]).special("BT")[0], ["beta", "A"])
        == TAKENS_BOGDANOV
    )


def test_requests_that_cannot_be_met():
    with pytest.raises(InputError, match="needs 3 parameters"):
        chimauto.curve("abrams", "bt", "A beta")
    with pytest.raises(InputError, match="must differ"):
        chimauto.curve("abrams", "fold", "A A")
    line = ODESystem({x: a + k - x}, {a: 0, k: 0})
    with pytest.raises(ComputationError, match="no fold point to start from"):
        chimauto.curve(line, "fold", "a k", ranges={"a": (0, 1), "k": (0, 1)}, engine="native")


def test_a_complex_mode_survives_a_change_of_harmonics():
    waves = [np.exp(2j * fourier.grid(points)) for points in (9, 15)]
    assert fourier.resample(waves[0], 15) == pytest.approx(waves[1])
