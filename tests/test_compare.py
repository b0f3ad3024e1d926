"""Every engine against the others, through `compare`."""

import os
from pathlib import Path

import numpy as np
import pytest
import user_models

import chimauto
from chimauto import Branch, ComputationError, InputError
from chimauto.engines.auto.install import AutoMissing, find_auto
from chimauto.engines.pydstool.engine import PyDSToolEngine
from chimauto.runs.judging import Run, comparison_of

slow = pytest.mark.slow
ABRAMS = "compare abrams --vary A --range A=0.1:0.3 --quiet"
NU = {"parameters": {"mu": 0.625, "nu": 0.375}, "ranges": {"epsilon": (0.035, 0.05)}}
CASES = [
    pytest.param(
        "abrams",
        "A",
        {"ranges": {"A": (0.1, 0.3)}},
        {"LP1": 0.1783409026, "HB1": 0.2777754847},
        id="abrams",
    ),
    pytest.param("kuramoto", "omega_width", {}, {"LP1": 0.008741266}, id="kuramoto", marks=slow),
    pytest.param(
        "stuart-landau", "epsilon", NU, {"HB1": 0.041485}, id="stuart-landau-hopf", marks=slow
    ),
    pytest.param(
        "kuramoto", "nu_width", {"spread": "nu"}, {"LP1": 0.012450979}, id="kuramoto-nu", marks=slow
    ),
    pytest.param(
        "stuart-landau", "omega_width", {}, {"LP1": 0.01431338}, id="stuart-landau", marks=slow
    ),
    pytest.param("inertia", "omega_width", {}, {"LP1": 0.00531141}, id="inertia", marks=slow),
]


def check(comparison, expected):
    assert comparison.failure is None
    assert list(comparison.branches) == ["native", "AUTO-Fortran", "AUTO-C", "PyDSTool"]
    for name in list(comparison.branches)[1:]:
        assert comparison.largest_difference(name) <= (1e-5 if name == "PyDSTool" else 1e-7)
        rows = (
            r for r in comparison.rows if (r["engine"], r["quantity"]) == (name, *comparison.vary)
        )
        found = {row["point"]: row["value"] for row in rows}
        assert {point: found[point] for point in expected} == pytest.approx(expected, rel=2e-5)


@pytest.mark.auto
@pytest.mark.parametrize(("model", "vary", "options", "expected"), CASES)
def test_the_engines_agree(computed, model, vary, options, expected):
    comparison = computed("compare", model, vary, **options)
    check(comparison, expected)
    assert all(b.resolution == comparison.resolution for b in comparison.branches.values())


@pytest.mark.auto
@pytest.mark.filterwarnings("ignore:24 harmonics")
@pytest.mark.parametrize(
    ("model", "vary", "options", "expected"),
    [CASES[0], *(pytest.param(*case.values, id=case.id, marks=slow) for case in CASES[1:])],
)
def test_auto_092_agrees_with_094(monkeypatch, model, vary, options, expected):
    runs = {}
    for source in ("system", "bifpy"):
        monkeypatch.setenv("CHIMAUTO_AUTO", source)
        try:
            version = find_auto().version
        except AutoMissing as missing:
            (pytest.fail if os.environ.get("CI") else pytest.skip)(str(missing))
        runs[version] = Run(chimauto.branch(model, vary, engine="auto", harmonics=24, **options))
    comparison = comparison_of(runs)
    assert comparison.failure is None
    assert comparison.largest_difference("0.9.4") <= 1e-7
    assert {row["point"] for row in comparison.rows} >= expected.keys()


@slow
@pytest.mark.auto
@pytest.mark.parametrize(
    ("model", "vary", "options", "point"),
    [
        ("abrams", "A", {"breathing": True, "ranges": {"A": (0.1, 0.4)}}, "HOM1"),
        (
            "van-der-pol",
            "b_width",
            {"nodes": 2, "harmonics": 12, "ranges": {"b_width": (0.7, 1)}, "max_points": 20},
            "LPC1",
        ),
    ],
)
def test_periodic_branches(model, vary, options, point):
    comparison = chimauto.compare(model, vary, **options)
    assert comparison.failure is None
    verdicts = {(r["point"], r["quantity"], r["engine"]): r["verdict"] for r in comparison.rows}
    assert verdicts["start", "period", "AUTO-Fortran"] == "agrees"
    assert verdicts[point, vary, "AUTO-Fortran"] == "agrees"
    assert "periodic orbits" in comparison.runs[-1]["reason"]


@pytest.mark.slow
@pytest.mark.auto
def test_awkward_names_in_an_awkward_folder(cli, tmp_path, monkeypatch):
    (folder := tmp_path / "mes modèles à moi").mkdir()
    (folder / "modèle un.py").write_bytes(Path(user_models.__file__).read_bytes())
    monkeypatch.chdir(folder)
    monkeypatch.setenv("CHIMAUTO_CACHE", str(folder / "caché ici"))
    ran = cli("compare --vary omega_width --nodes 10 --json", "modèle un.py:awkward_names")
    check(chimauto.load(ran.json["files"]["result"]), {"LP1": 0.009149648})


def test_pydstool_on_curves_and_densities(monkeypatch):
    monkeypatch.setenv("CHIMAUTO_AUTO", "none")
    comparison = chimauto.compare("stuart-landau", "epsilon", **NU)
    assert (comparison.agree, comparison.resolution["harmonics"]) == (True, 24)
    (hopf,) = comparison.branches["PyDSTool"].special("HB")
    assert hopf.parameters["epsilon"] == pytest.approx(0.041485, abs=1e-6)


def test_a_missing_engine_is_a_row_and_not_a_disagreement(cli, monkeypatch):
    monkeypatch.setenv("CHIMAUTO_AUTO", "none")
    ran = cli(ABRAMS)
    assert ran.status == 0
    assert "AUTO-Fortran: AUTO-07p was not found" in ran.out
    assert "2 engines agree" in ran.out
    saved = cli("show --json results/abrams-compare-A.nc").json
    assert [run["status"] for run in saved["runs"]] == ["ran", "skipped", "skipped", "ran"]
    assert "HB1,A,PyDSTool,0.27777548" in Path("results/abrams-compare-A.csv").read_text()


def test_one_engine_alone_is_no_comparison(cli, monkeypatch):
    monkeypatch.setenv("CHIMAUTO_AUTO", "none")
    monkeypatch.setattr("chimauto.engines.pydstool.engine.MAX_UNKNOWNS", 1)
    ran = cli(ABRAMS)
    assert (ran.status, "nothing was compared" in ran.err) == (1, True)


def test_a_wrong_engine_exits_1(cli, monkeypatch):
    monkeypatch.setenv("CHIMAUTO_AUTO", "none")
    locate = PyDSToolEngine.locate_fold

    def off(*arguments):
        state = locate(*arguments)
        return state.with_parameter(0, state.parameters[0] * (1 + 3e-5))

    monkeypatch.setattr(PyDSToolEngine, "locate_fold", off)
    ran = cli(ABRAMS)
    assert (ran.status, "PyDSTool disagrees with native at LP1" in ran.err) == (1, True)
    assert "3.0e-05 > 1e-05" in ran.out


@pytest.mark.parametrize("method", ["correct", "follow"])
@pytest.mark.parametrize(
    ("error", "status"), [(ComputationError("no"), 1), (KeyboardInterrupt(), 130)]
)
def test_an_engine_that_breaks_off_leaves_the_rest_saved(cli, monkeypatch, method, error, status):
    def broken(*_):
        raise error

    monkeypatch.setenv("CHIMAUTO_AUTO", "none")
    monkeypatch.setattr(PyDSToolEngine, method, broken)
    ran = cli(ABRAMS, "--json")
    assert (ran.status, ran.json["failure"].startswith("PyDSTool failed")) == (status, True)
    assert len(chimauto.load(ran.json["files"]["result"]).branches["native"]) > 10


@pytest.mark.parametrize(("kind", "verdict"), [("", "none"), ("BP", "BP instead")])
def test_a_point_that_only_one_engine_finds(computed, kind, verdict):
    whole = computed("branch", "abrams", "A", ranges={"A": (0.1, 0.3)}, engine="native")
    data = whole.to_xarray()
    data["kind"].values = np.where(data["kind"].values == "HB", kind, data["kind"].values)
    comparison = comparison_of({"a": Run(whole), "b": Run(Branch(data))})
    assert comparison.failure == "b disagrees with a at HB1"
    assert verdict in comparison.table()
    assert not comparison_of({"b": Run(Branch(data)), "a": Run(whole)}).agree


def test_a_point_beyond_the_limit_on_points_is_no_disagreement(computed):
    whole, short = (
        Run(computed("branch", "abrams", "A", ranges={"A": (0.1, 0.3)}, engine="native", **more))
        for more in ({}, {"max_points": 3})
    )
    assert comparison_of({"a": whole, "b": short}).agree
    assert comparison_of({"b": short, "a": whole}).agree


def test_bad_input_is_not_taken_for_a_refusal():
    with pytest.raises(InputError, match="takes no engine"):
        chimauto.compare("abrams", "A", engine="native")
    with pytest.raises(InputError, match="unknown"):
        chimauto.compare("abrams", "B")


@pytest.mark.auto
@pytest.mark.slow
@pytest.mark.parametrize(
    ("model", "vary", "options"),
    [
        ("noisy", "D", {"ranges": {"D": (0.001, 0.0012)}}),
        ("ring", "beta", {"ranges": {"beta": (0.18, 0.19)}}),
        ("kuramoto", "omega_width", {"locking": "partial", "ranges": {"omega_width": (0, 0.01)}}),
    ],
)
def test_states_that_adapt_their_resolution_are_compared_too(model, vary, options):
    comparison = chimauto.compare(model, vary, **options)
    assert comparison.agree and {"native", "AUTO-Fortran", "AUTO-C"} <= set(comparison.branches)
