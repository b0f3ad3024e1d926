"""Switching branches, families of them, and curves of branch points and through double Hopfs."""

import json
import runpy
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from conftest import slow_on
from sympy import I, exp, im, re, sin, symbols, tanh
from test_special_points import brusselators

import chimauto
from chimauto import (
    ChimautoWarning,
    ComputationError,
    InputError,
    Network,
    ODESystem,
    other,
    own,
    phase_state,
    real_state,
)
from chimauto.cli.main import main
from chimauto.exploring import crossroads

x, y, z, w = (real_state(name) for name in "xyzw")
a, b = symbols("a b", real=True)
QUICK = {"engine": "native", "max_step": 0.3}
TWO_LAGS = Path(__file__).parents[1] / "examples" / "two_lags.py"


def plain(rates, first=-0.5, second=0, **initial):
    return ODESystem(
        rates, {a: first, b: second}, initial={s: initial.get(s.name, 0) for s in rates}
    )


def places(result, kind, name="a"):
    return sorted(point.parameters[name] for point in result.special(kind))


@cache
def pitchfork():
    return chimauto.branch(
        plain({x: a * x - x**3, y: x**2 - y}), "a", ranges={"a": (-1, 1)}, **QUICK
    )


@slow_on("auto")
def test_both_arms_of_a_pitchfork(engine):
    arms = chimauto.switch(pitchfork(), pitchfork().special("BP")[0], engine=engine, max_step=0.3)
    assert arms["x"] ** 2 == pytest.approx(arms["a"], abs=1e-9)
    assert sorted(arms["x"][[0, -1]]) == pytest.approx([-1, 1])  # in the first branch's range
    assert [(p.kind, p.stability) for p in arms.special_points] == [("BP", "neutral")]
    assert arms.engine == engine and {p.unstable for p in arms.points} == {0}


def test_switching_twice_leads_back():
    arms = chimauto.switch(pitchfork(), pitchfork().special("BP")[0], max_step=0.3)
    back = chimauto.switch(arms, arms.special("BP")[0].index, max_step=0.3)
    assert back["x"] == pytest.approx(0, abs=1e-9) and np.ptp(back["a"]) == 2


@pytest.mark.parametrize("slope", [3, 0.02])
def test_a_transcritical_point_at_any_angle(slope):
    model = plain({x: (x - sin(a)) * (sin(a) + slope * a - x)}, x=np.sin(-0.5))
    first, second = chimauto.branch(model, "a", 3, ranges={"a": (-1, 1)}, **QUICK).branches
    offsets = [(each["x"] - np.sin(each["a"]))[0] / each["a"][0] for each in (first, second)]
    assert sorted(offsets) == pytest.approx([0, slope], abs=1e-9)


def test_a_branch_that_joins_two_branch_points_is_followed_once():
    model = plain({x: x * (0.04 - a**2 - x**2)})
    _, circle = chimauto.branch(model, "a", switch=3, ranges={"a": (-1, 1)}, **QUICK).branches
    assert np.hypot(circle["a"], circle["x"]) == pytest.approx(0.2)
    assert places(circle, "BP") == pytest.approx([-0.2, 0.2])


@pytest.mark.slow
def test_three_like_cells_have_two_kinds_of_branch():
    """Up to symmetry and sign, the cells part as (1, -1, 0) or as (2, -1, -1)."""
    rates = {cell: a * tanh(1.5 * cell - (x + y + z) / 2) - cell for cell in (x, y, z)}
    family = chimauto.branch(plain(rates, 0.1), "a", switch=1, ranges={"a": (0, 0.9)}, **QUICK)
    ends = [np.sort(np.abs(each.state(-1)["locked"].values[0])) for each in family.branches[1:]]
    assert sorted((end[0] < 1e-9, np.isclose(end[0], end[1])) for end in ends) == [
        (False, True),
        (True, False),
    ]
    assert "mirror images" in str(family.notes) and "there may be others" in str(family.notes)


@pytest.mark.slow
def test_a_ring_of_four_has_patterns_through_cells_and_between_them():
    options = {"ranges": {"a": (1, 2.9)}, **QUICK}
    rates = brusselators(4, 0.3, 3)
    model = ODESystem(rates, {a: 1}, initial=dict(zip(rates, [2, 0.5] * 4, strict=True)))
    _, *patterns = chimauto.branch(model, "a", switch=1, **options).branches
    cells = [each.state(-1)["locked"].values[0, ::2] for each in patterns]
    assert sorted(len(set(values.round(6))) for values in cells) == [2, 3]


@pytest.mark.slow
def test_branches_with_like_eigenvalues_but_other_sizes_are_no_mirror_images():
    model = plain({x: a * x - x**3, y: a * y - 4 * y**3})
    family = chimauto.branch(model, "a", switch=1, ranges={"a": (-1, 1)}, **QUICK)
    ends = [np.abs([each["x"][-1], each["y"][-1]]).round(8).tolist() for each in family.branches]
    assert sorted(ends) == [[0, 0], [0, 0.5], [1, 0], [1, 0.5]]


@slow_on("auto")
def test_orbits_between_two_hopf_points_are_followed_once(engine):
    rate = 0.04 - a**2 - x**2 - y**2
    model = plain({x: rate * x - y, y: x + rate * y})
    family = chimauto.branch(model, "a", 2, ranges={"a": (-1, 1)}, engine=engine, max_step=0.2)
    _, orbits = family.branches
    assert np.hypot(orbits["a"], orbits["amplitude"]) == pytest.approx(0.2, 1e-3)
    assert places(family, "HB") == pytest.approx([-0.2, 0.2])


def test_a_family_is_saved_loaded_and_drawn(tmp_path):
    rate = x**2 - 0.25 - y**2 - z**2
    model = plain({x: a * x - x**3, y: rate * y - z, z: y + rate * z})
    family = chimauto.branch(model, "a", switch=True, ranges={"a": (-1, 1)}, **QUICK)
    assert len(family.branches) == 3  # the arms' Hopf points are mirror images
    loaded = chimauto.load(family.save(tmp_path / "family.nc"))
    assert loaded.table() == family.table() and loaded.to_dict() == family.to_dict()
    assert len(loaded.csv_text().splitlines()) == 1 + len(family.points)
    assert loaded.save_plot(tmp_path / "family.png").stat().st_size > 10_000
    orbits = chimauto.switch(loaded, loaded.special("HB")[0], model=model, max_step=0.3)
    assert orbits["period"] == pytest.approx(2 * np.pi)


def test_a_switch_that_finds_nothing_keeps_its_point(monkeypatch):
    branch = pitchfork()
    monkeypatch.setattr(crossroads, "neighbours", lambda *_: [])
    with pytest.warns(ChimautoWarning, match="no other branch"):
        found = chimauto.switch(branch, branch.special("BP")[0])
    assert [point.kind for point in found.points] == ["BP"] and found.failure


@pytest.mark.parametrize(
    ("point", "options", "cause"),
    [
        (0, {}, r"point 0 is no branch point.*\(BP\)"),
        (10**6, {}, "is no branch point"),
        (1.5, {}, "needs a point"),
        ("hopf", {}, "has no HB point"),
        ("bend", {}, "unknown kind"),
        (None, {"depth": 0}, "whole number from 1"),
        (None, {"parameters": {"b": 1}}, "keeps its parameters"),
    ],
)
def test_a_switch_names_what_is_wrong(point, options, cause):
    point = pitchfork().special("BP")[0] if point is None else point
    with pytest.raises(InputError, match=cause):
        chimauto.switch(pitchfork(), point, **options)


@pytest.mark.slow
def test_a_network_switches_where_its_locked_population_breaks_a_symmetry(engine):
    """Each phase carries an x, and in step x' = (a - 1) x - x³."""
    theta, omega = phase_state("theta"), symbols("omega", real=True)
    phasor = exp(I * theta)
    drive = exp(-1.49 * I) * (0.6 * own(phasor) + 0.4 * other(phasor))
    rates = {theta: omega + im(drive / phasor), x: a * own(x) * re(own(phasor) / phasor) - x - x**3}
    model = Network(rates, {a: 0.9, omega: 0, b: 1e-6}, spread=omega, diffusion=b, initial={x: 0})
    options = {"ranges": {"a": (0.9, 1.05)}, "engine": engine, "max_step": 0.2}
    _, arms = chimauto.branch(model, "a", switch=1, **options).branches
    carried = arms.to_xarray()["locked"].values[:, 0, 1]
    assert carried**2 == pytest.approx(arms["a"] - 1, abs=1e-9) and np.ptp(carried) > 0.4


@pytest.mark.slow
def test_a_locked_population_that_spreads_is_located_and_followed():
    """The network of the example, whose plain system has its branch point at the same lag."""
    theta = phase_state("theta")
    phasor = exp(I * theta)
    drive = 0.85 * exp(-I * a) * own(phasor) + 0.15 * exp(-0.44 * I) * other(phasor)
    model = Network({theta: b + im(drive / phasor)}, {a: 1.58, b: 0}, spread=b)
    branch = chimauto.branch(model, "a", ranges={"a": (1.58, 1.61)}, **QUICK)
    reduced = runpy.run_path(str(TWO_LAGS))["two_lags"]
    same = chimauto.branch(reduced, "lag", ranges={"lag": (1.58, 1.61)}, **QUICK)
    assert places(branch, "BP") == pytest.approx(places(same, "BP", "lag"), 1e-10)
    spread = chimauto.switch(branch, branch.special("BP")[0]).points[-1]
    other_way = chimauto.switch(same, same.special("BP")[0])
    assert spread.order == pytest.approx(
        [other_way[r][other_way["lag"].argmax()] for r in ("r1", "r2")]
    )


@pytest.mark.auto
def test_one_command_reaches_three_period_doublings(tmp_path, capsys):
    line = ["branch", str(TWO_LAGS), "--vary", "lag", "--range", "lag=1.57:1.654", "--switch"]
    assert main([*line, "--json", "--out", str(tmp_path)]) == 0
    family = chimauto.load(json.loads(capsys.readouterr().out)["files"]["result"])
    assert places(family, "BP", "lag")[0] == pytest.approx(1.5987, abs=1e-4)
    assert places(family, "HB", "lag") == pytest.approx([1.6425417], abs=1e-7)
    first, second, third = places(family, "PD", "lag")
    assert first == pytest.approx(1.6506606, abs=1e-7)
    assert family.special("PD")[0].period == pytest.approx(102.0156, abs=1e-3)
    assert (second - first) / (third - second) == pytest.approx(4.669, 0.1)  # Feigenbaum's ratio


@pytest.mark.slow
def test_the_switch_command_takes_a_branch_of_a_family(tmp_path, capsys):
    model, out = str(TWO_LAGS), ["--json", "--out", str(tmp_path)]
    options = {"ranges": {"lag": (1.57, 1.62)}, **QUICK}
    family = chimauto.branch(model, "lag", switch=1, **options)
    path, index = family.save(tmp_path / "family.nc"), family.branches[1].special("BP")[0].index
    line = ["switch", str(path), "--model", model, "--point", str(index), *out]
    assert main(line) == 2 and "--branch" in capsys.readouterr().err
    assert main([*line, "--branch", "1"]) == 0
    points = json.loads(capsys.readouterr().out)["points"]
    assert [point["r1"] for point in points] == pytest.approx([1] * len(points))


PLANE = {"ranges": {"a": (-2, 2), "b": (-1, 1)}}


@slow_on("auto")
@pytest.mark.parametrize(
    ("rates", "height"),
    [
        ({x: (a - y**2) * x - x**3, y: b + x**2 - y}, lambda b: b**2),
        ({x: (x - a * b) * (a - sin(2 * b) + a * b - x), y: x - y}, lambda b: np.sin(2 * b)),
    ],
    ids=["pitchfork", "transcritical"],
)
def test_a_curve_of_branch_points(engine, rates, height):
    options = {"engine": engine, "max_step": 0.2, **PLANE}
    found = chimauto.curve(plain(rates), "branch-point", ["a", "b"], **options)
    assert found["a"] == pytest.approx(height(found["b"]), abs=1e-9)
    assert sorted(found["b"][[0, -1]]) == [-1, 1]
    assert (found.engine, found.kind, found.failure) == (engine, "branch-point", None)


@pytest.mark.slow
def test_points_on_a_curve_of_branch_points():
    """Its other eigenvalues are b - 0.3 and -b - 0.6 +- i."""
    rates = {x: y, y: a * x + (b - 0.3) * y - x**3, z: -(b + 0.6) * z - w, w: z - (b + 0.6) * w}
    found = chimauto.curve(plain(rates), "branch-point", ["a", "b"], **PLANE, **QUICK)
    assert places(found, "BT", "b") + places(found, "ZH", "b") == pytest.approx([0.3, -0.6])
    assert len(found.special_points) == 2


def test_an_imperfection_has_no_curve_of_branch_points():
    with pytest.raises(ComputationError, match="come apart"):
        chimauto.curve(plain({x: b + a * x - x**3}), "branch-point", ["a", "b"], **PLANE, **QUICK)


@pytest.mark.slow
def test_a_diagram_has_its_branch_points_and_both_curves_of_a_double_hopf():
    """The origin is stable where a < b / 2, a < -b and b > -0.5."""
    v = real_state("v")
    rates = {x: (a - b / 2) * x - y, y: x + (a - b / 2) * y}
    rates |= {z: (a + b) * z - 1.7 * w, w: 1.7 * z + (a + b) * w, v: -(b + 0.5) * v - v**3}
    found = chimauto.diagram(plain(rates), ["a", "b"], **PLANE, **QUICK)
    assert len(found.of_kind("branch-point")) == 1
    assert {round(curve["frequency"][0], 6) for curve in found.of_kind("hopf")} == {1, 1.7}
    assert [*found.special("HH")[0].parameters.values()] == pytest.approx([0, 0], abs=1e-9)
    assert [found.stable_count(*at) for at in [(-1, 0), (-1, -0.8), (1, 0)]] == [1, 2, 0]
