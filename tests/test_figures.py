"""Pictures: smooth lines, gaps, labels, and the formats of their files."""

from itertools import combinations

import numpy as np
import pytest
import shapely
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from sympy import symbols

import chimauto
from chimauto import Branch, ODESystem, real_state
from chimauto.results.labels import free_place, line_places, mark
from chimauto.results.smooth import PIECES, Steps

x, a = real_state("x"), symbols("a", real=True)
CIRCLE = ODESystem({x: 1e4 - x**2 - (a / 0.03) ** 2}, {a: 0.5}, initial={x: 90})


def off_the_circle(branch):
    along, values = branch.line("a", "x")
    return np.abs(np.hypot(along / 3, values / 100) - 1).max()


def test_a_line_keeps_to_its_branch_between_the_points(tmp_path):
    short = chimauto.branch(CIRCLE, "a", ranges={"a": (-1, 4)}, max_step=0.5, engine="native")
    chords = Branch(short.to_xarray().drop_vars(["bend", "step_length"]))
    assert off_the_circle(chords) > 1e-3
    assert off_the_circle(chimauto.load(short.save(tmp_path / "short.nc"))) < 5e-5
    longer = chimauto.extend(short, ranges={"a": (-2, 4)}, max_step=0.5)
    assert len(longer) > len(short)
    assert off_the_circle(longer) < 5e-5
    assert not {"bend", "step_length"} & {*longer.to_pandas(), *longer.solution(0).state}


@pytest.mark.slow
def test_orbits_keep_to_their_parabola(engine):
    y, growth = real_state("y"), a - x**2
    rates = {x: (growth - y**2) * x - y, y: (growth - y**2) * y + x}
    options = {"ranges": {"a": (-0.2, 1)}, "max_step": 0.3, "engine": engine}
    orbits = chimauto.breathing(ODESystem(rates, {a: -0.1}, initial={x: 0.1}), "a", **options)
    along, reach = orbits.line("a", "max_x")
    chords = np.interp(along, orbits["a"], orbits["max_x"])
    assert np.abs(reach**2 - along).max() < np.abs(chords**2 - along).max() / 4


@pytest.mark.parametrize("spread", ["omega", "nu"])
def test_the_two_sides_of_a_fold_do_not_cross(spread):
    branch = chimauto.branch(
        "kuramoto", f"{spread}_width", spread=spread, max_step=0.1, engine="native"
    )
    axes = branch.plot(Figure().subplots())
    stable, unstable = (line.get_xydata() for line in axes.lines[:2])
    assert not shapely.LineString(stable[:-1]).intersects(shapely.LineString(unstable[1:]))
    assert axes.get_legend_handles_labels()[1] == ["neutrally stable", "unstable"]


def test_without_tangents_the_neighbours_give_slopes_and_a_gap_has_no_line():
    s = np.array([0, 0.2, 0.5, 0.7, 1.5, 1.6, 1.9])
    lengths = np.where(np.arange(6) == 3, np.nan, np.diff(s))
    along, values = Steps(lengths).line(["", ""], [s, (1 + s) ** 2])
    assert np.flatnonzero(np.isnan(values)).tolist() == list(range(3 * PIECES + 1, 4 * PIECES))
    np.testing.assert_allclose(values, (1 + along) ** 2, rtol=1e-12)


def test_no_labels_or_markers_cover_each_other_or_a_line():
    axes = FigureCanvasAgg(Figure()).figure.subplots()
    axes.plot([0, 1], [0, 1])
    places = [0.3, 0.3001, 0.3002, 0.33, 0.36, 0.39, 0.42, 1]
    for place, kind in zip(places, ["PD", "PD", "NS", "HB", "LPC", "BP", "HOM", "LP"], strict=True):
        mark(axes, (place, place), kind, "o", is_filled=True)
    axes.figure.canvas.draw()
    labels = [text for text in axes.texts if text.get_visible()]
    assert [text.get_text() for text in labels] == ["PD ×2, NS", "HB", "LPC", "BP", "HOM", "LP"]
    markers = [line for line in axes.lines[1:] if line.get_visible()]
    boxes = [each.get_window_extent() for each in (*labels, *markers)]
    assert not any(one.overlaps(other) for one, other in combinations(boxes, 2))
    assert not any(box.count_contains(line_places(axes, 1)) for box in boxes[: len(labels)])


def test_an_inset_goes_where_no_line_is():
    axes = Figure().subplots()
    axes.plot([0, 1, 0.2, 0.2], [0, 0.3, 0.3, 1])
    axes.set(xlim=(0, 1), ylim=(0, 1))
    left, bottom, *_ = free_place(axes, [0.4])
    assert left > 0.3 and bottom > 0.35
    axes.plot([0.6, 0.6], [0, 1])
    assert free_place(axes, [0.4]) is None


@pytest.mark.parametrize(("suffix", "start"), [("pdf", b"%PDF"), ("svg", b"<?xml")])
def test_a_command_draws_in_the_format_that_is_asked_for(cli, tmp_path, suffix, start):
    line = f"solve abrams --engine native --json --format {suffix}"
    files = cli(line).json["files"]
    assert (tmp_path / files["plot"]).read_bytes().startswith(start)
    assert cli(line).json["files"] == files  # the same picture is the same file
    assert cli(f"plot --format {suffix}", files["result"]).out.strip() == files["plot"]
