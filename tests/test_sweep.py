"""Sweeps in one process: what they compute, how they are shown, and what they refuse."""

import csv
import io

import numpy as np
import pytest
import xarray as xr
from conftest import ABRAMS, printed, slow_on

import chimauto
from chimauto import ChimautoWarning, InputError

SMALL = {"nodes": 10, "engine": "native", "jobs": 1}


@pytest.fixture(scope="module")
def widths():
    """The last width lies beyond the fold."""
    with pytest.warns(ChimautoWarning, match="2 of 6 points failed"):
        over = {"α": "pi/2-0.08,pi/2-0.07", "omega_width": [0, 0.005, 0.02]}
        return chimauto.sweep("kuramoto", over, keep=True, **SMALL)


def test_each_point_is_what_solve_gives(widths):
    point = {"alpha": np.pi / 2 - 0.07, "omega_width": 0.005}
    alone = chimauto.solve("kuramoto", parameters=point, nodes=10, engine="native")
    assert widths["Omega"].dims == ("alpha", "omega_width")
    assert widths["Omega"].sel(point) == alone.Omega == widths.result(**point).Omega
    assert widths["Omega"].values[0, :2].tolist() == [printed("-0.8697793"), printed("-0.8701781")]
    assert widths.parameters == {"mu": 0.6, "nu": 0.4, "omega": 0}


def test_a_failed_point_says_why_and_the_rest_finish(widths):
    assert widths["status"].values.tolist() == [["done", "done", "failed"]] * 2
    assert np.isnan(widths["Omega"].values[:, 2]).all()
    point, cause = widths.failures[0]
    assert point["omega_width"] == 0.02
    assert "in a fold" in cause
    with pytest.raises(InputError, match="in a fold"):
        widths.result(**point)
    with pytest.raises(InputError, match="not on the grid"):
        widths.result(alpha=1, omega_width=0)


def test_a_saved_sweep_opens_whole(widths, tmp_path, cli):
    loaded = chimauto.load(path := widths.save(tmp_path / "sweep.nc"))
    xr.testing.assert_identical(loaded.to_xarray(), widths.to_xarray())
    assert {i: r.Omega for i, r in loaded.kept.items()} == {
        i: r.Omega for i, r in widths.kept.items()
    }
    rows = list(csv.DictReader(io.StringIO(loaded.csv_text())))
    assert [float(rows[1]["Omega"]), rows[2]["Omega"]] == [widths["Omega"][0, 1], ""]
    assert "4 done, 2 failed" in cli("show", path).out
    assert cli("plot --y drifting_order", path).status == 0
    assert "Did you mean 'Omega'" in cli("plot --y Omeg", path).err


def test_the_picture_has_a_line_for_each_row_and_marks_failures(widths):
    lines = {line.get_label(): line for line in widths.plot().lines}
    assert lines["α = 1.4908"].get_ydata()[0] == printed("-0.869779279")
    assert (lines["failed"].get_xdata(), lines["failed"].get_ydata()) == ([0.02, 0.02], [0, 1])


@slow_on("auto")
def test_branches_over_an_option(engine):
    options = {"vary": "omega_width", "engine": engine, "max_step": 0.2, "jobs": 1}
    sweep = chimauto.sweep("kuramoto", {"nodes": [10, 50]}, "branch", **options)
    folds = sweep["LP_omega_width"]
    assert folds.values.tolist() == [printed("0.009149648"), printed("0.008741266")]
    assert (sweep["path_omega_width"].max("point") == folds).all()
    assert (sweep["path_Omega"].count("point") == sweep["points"]).all()
    assert sweep.engine == engine


def test_a_parameter_that_only_ties_use_and_a_spectrum():
    ties = {name: value for name, value in ABRAMS.items() if name != "A"}
    sweep = chimauto.sweep("kuramoto", {"A": [0.2, 0.3]}, "spectrum", parameters=ties, **SMALL)
    assert sweep["stability"].values.tolist() == ["neutral", "unstable"]  # Hopf at A = 0.278
    assert sweep["rightmost"][1] == pytest.approx(float(sweep["growth_rate"][1]), rel=1e-6)


def test_each_gives_a_point_its_own_options_or_skips_it():
    def each(level):
        return {"parameters": {"omega_width": level / 1000}} if level < 9 else None

    sweep = chimauto.sweep("kuramoto", {"level": [5, 20]}, each=each, **SMALL)
    assert (sweep["status"].values.tolist(), sweep.failure) == (["done", "skipped"], None)
    assert sweep["Omega"][0] == printed("-0.8701781")


def test_a_value_that_is_impossible_at_one_point_fails_only_there(cli):
    ran = cli("sweep kuramoto --over omega_width=-1,0 --nodes 10 --engine native --jobs 1 --json")
    first, second = ran.json["points"]
    assert (ran.status, first["status"], second["status"]) == (1, "failed", "done")
    assert "negative" in first["failure"]
    assert chimauto.load(ran.json["files"]["result"])["Omega"][1] == second["Omega"]


def test_another_grid_does_not_overwrite_a_saved_sweep(cli):
    line = "sweep kuramoto --nodes 10 --engine native --jobs 1 --json --over"
    grids = ("omega_width=0,0.005", "omega_width=0,0.005", "omega_width=0,0.004")
    first, again, other = (cli(line, grid).json["files"]["result"] for grid in grids)
    assert first == again != other


def test_simulations_on_graphs_named_by_an_axis(cli):
    ran = cli(
        "sweep kuramoto --over d=20,30 --over seed=0,1 --size 40 --time 5 --jobs 1 --json --keep "
        "--between configuration({d},2) --start chimera(0.7,0)"
    )
    sweep = chimauto.load(ran.json["files"]["result"])
    alone = chimauto.simulate(
        "kuramoto", 40, 5, seed=1, between="configuration(30,2)", start="chimera(0.7,0)"
    )
    assert tuple(sweep["mean_order"].sel(d=30, seed=1).values) == alone.mean_order
    assert sweep.result(d=20, seed=0).fact("graphs")["between"]["mean_degree"] == 20
    assert len({point["mean_order_1"] for point in ran.json["points"]}) == 4


@pytest.mark.slow
def test_curves_limits_and_orbits():
    limit = chimauto.sweep("kuramoto", {"mu": [0.6]}, "converge", vary="omega_width", jobs=1)
    assert limit["LP_omega_width"][0] == printed("0.0087254")
    options = {"kind": "fold", "vary": "omega_width mu", "ranges": {"mu": (0.6, 0.61)}, "jobs": 1}
    curve = chimauto.sweep("kuramoto", {"nodes": [10]}, "curve", **options).to_xarray().squeeze()
    start = curve["path_mu"].argmin("point")
    assert curve["path_omega_width"][start] == printed("0.009149648")
    orbit = chimauto.sweep("van-der-pol", {"b_width": [0.2]}, "spectrum", nodes=2, jobs=1)
    assert 0.9 < orbit["largest_multiplier"][0] < 1.01
    assert orbit["largest_multiplier_kind"][0] != "trivial"


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--over alpah=1,2", "Did you mean 'alpha'"),
        ("--over nu_width=0,1", "add --spread nu"),
        ("--over alpha", "--over takes"),
        ("--over alpha=1:2", "LO:HI:COUNT"),
        ("--over alpha=1:2:2.5", "whole number"),
        ("--over alpha=1:2:1e9", "limit"),
        ("--over alpha=1:2:1000 --over mu=0:1:1000", "limit"),
        ("--over alpha=1,1", "twice"),
        ("--over alpha=1 --over α=2", "twice"),
        ("--over alpha=1,nan", "NaN"),
        ("--over alpha=open('x')", "alpha: "),
        ("--over alpha=1 --set alpha=2", "both swept and given"),
        ("--over nodes=1.5", "whole number"),
        ("--over alpha=1 --compute branch", "needs vary"),
        ("--over alpha=1 --vary mu nu", "varies 1 parameter"),
        ("--over alpha=1 --vary mu nu --kind flod", "Did you mean 'fold'"),
        ("--over alpha=1 --size 10", "needs time"),
        ("--over alpha=1 --size 10 --time 1 --nodes 3", "unknown option 'nodes'"),
        ("--over alpha=1 --size 10 --time 1 --between ring", "unknown graph"),
        ("--over alpha=1 --jobs 0", "jobs must be"),
        ("--over alpha=1 --jobs 2 --scheduler x", "local cores"),
        ("--over alpha=1 --start missing.nc", "missing.nc"),
    ],
)
def test_bad_input_is_refused_before_any_work(cli, tmp_path, words, cause):
    ran = cli(f"sweep kuramoto {words}")
    assert (ran.status, list(tmp_path.iterdir())) == (2, [])
    assert cause in ran.err
