"""AUTO's own collocation and two-parameter continuation, on the full form, against chimauto's."""

import numpy as np
import pytest
from conftest import ABRAMS
from plain_auto import PlainAuto

import chimauto

pytestmark = [pytest.mark.auto, pytest.mark.filterwarnings("ignore::chimauto.ChimautoWarning")]
ENGINES = ("auto", "native")
PERIOD = 10  # in PAR, counted from 0


def place(run, name):
    """A parameter's index in PAR, counted from 1."""
    names = (run.folder / f"c.{run.name}").read_text().partition(f": '{name}'")[0]
    return int(names.replace("{", " ").split()[-1])


def inner_points(result, count=3):
    """A few of a curve's or a branch's ordinary points."""
    start = result.fact("start_index")  # AUTO marks nothing at its own start
    points = [point for point in result.points[1:-1] if not point.kind and point.index != start]
    return [points[i] for i in np.linspace(0, len(points) - 1, count).astype(int)]


def assert_curve_passes_through(run, restart, label, names, points):
    """Both ways from a special point with ISW=2. Returns the Takens-Bogdanov points on the way."""
    first, second = (place(run, name) for name in names)
    marks = {second: [point.parameters[names[1]] for point in points]}
    ends = {second: [min(marks[second]) - 2e-3, max(marks[second]) + 0.1]}
    marked, takens_bogdanov = [], []
    for step in (1e-5, -1e-5):  # AUTO detects nothing within its first step
        run.run(
            restart, IRS=label, ISW=2, ISP=2, ICP=[first, second], DS=step, DSMAX=0.02, THL={},
            UZR=marks, UZSTOP=ends, NMX=150, STOP=["BT1"],
        )  # fmt: skip
        marked += [s.parameters[[first - 1, second - 1]] for s in run.found("UZ")]
        takens_bogdanov += [s.parameters[[first - 1, second - 1]] for s in run.found("BT")]
    for point in points:
        expected = pytest.approx([point.parameters[name] for name in names], rel=1e-7)
        assert expected in [list(pair) for pair in marked]
    return takens_bogdanov


@pytest.mark.parametrize(
    ("kind", "label", "language"), [("fold", "LP", "fortran"), ("hopf", "HB", "c")]
)
def test_a_plain_systems_curves_and_takens_bogdanov(tmp_path, kind, label, language):
    curve = chimauto.curve("abrams", kind, "A beta", ranges={"beta": (0.06, 0.23)}, engine="native")
    chimauto.generate("abrams", tmp_path, language, "A")
    run = PlainAuto(tmp_path, "abrams", language)
    run.run(DS=0.002 if kind == "hopf" else -0.002, STOP=[f"{label}1"])
    (start,), (ours,) = run.found(label), curve.special("BT")
    points = [p for p in inner_points(curve, 5) if p.parameters["beta"] < 0.22]
    (theirs,) = assert_curve_passes_through(run, run.saved, start.label, ("A", "beta"), points)
    assert theirs == pytest.approx([ours.parameters["A"], ours.parameters["beta"]], rel=1e-6)


@pytest.mark.parametrize("language", ["fortran", "c"])
def test_a_coarse_networks_fold_curve(tmp_path, computed, language):
    names, options = ("omega_width", "mu"), {"nodes": 3, "ranges": {"mu": (0.595, 0.62)}}
    curve = computed("curve", "kuramoto", "fold", names, engine="native", **options)
    chimauto.generate("kuramoto", tmp_path, language, nodes=3, form="full")
    run = PlainAuto(tmp_path, "kuramoto_full", language)
    run.run(STOP=["LP1"])
    assert_curve_passes_through(
        run, run.saved, run.found("LP")[0].label, names, inner_points(curve)
    )


@pytest.mark.slow
def test_the_breathing_chimeras_period_from_its_hopf_point(tmp_path):
    chimauto.generate("kuramoto", tmp_path, "fortran", "A", parameters=ABRAMS, nodes=1)
    run = PlainAuto(tmp_path, "kuramoto_full")
    run.run(ISP=2, STOP=["HB1"])
    (hopf,), at = run.found("HB"), place(run, "A")
    run.run(
        run.saved, IRS=hopf.label, IPS=2, ICP=[at, 11], NTST=30, NCOL=4, IAD=3, THL={11: 0.0},
        UZSTOP={at: 0.31},
    )  # fmt: skip
    period = run.found("UZ")[0].parameters[PERIOD]
    for engine in ENGINES:
        branch = chimauto.breathing(
            "kuramoto", "A", parameters=ABRAMS, nodes=1, ranges={"A": (0.19, 0.31)}, engine=engine
        )
        last = max(branch.points, key=lambda point: point.parameters["A"])
        assert (last.parameters["A"], last.period) == pytest.approx((0.31, period), rel=1e-7)

    # A breathing chimera can be taken away too, as the start of a run with IPS=2.
    start = branch.solution(inner_points(branch)[1])
    chimauto.generate("kuramoto", tmp_path, "c", "A", start=start)
    run = PlainAuto(tmp_path, "kuramoto_full", "c")
    run.run(UZSTOP={at: 0.31}, NTST=30)
    assert run.found("UZ")[0].parameters[PERIOD] == pytest.approx(period, rel=1e-7)


@pytest.mark.parametrize(
    ("language", "nodes", "name", "value"),
    [
        ("fortran", 1, "epsilon", 0.205),
        ("c", 2, "b_width", 0.01),
    ],
)
@pytest.mark.slow
def test_the_van_der_pol_chimeras_period(tmp_path, language, nodes, name, value):
    options = {"nodes": nodes, "harmonics": 7}
    chimauto.generate("van-der-pol", tmp_path, language, name, **options)
    run = PlainAuto(tmp_path, "van_der_pol_full", language, ["-O", "-fopenmp"])
    run.run(UZSTOP={place(run, name): value}, NTST=20, threads=2)
    period = run.found("UZ")[0].parameters[PERIOD]
    for engine in ENGINES:
        ours = chimauto.solve("van-der-pol", parameters={name: value}, engine=engine, **options)
        assert ours.points[0].period == pytest.approx(period, rel=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("language", ["fortran", "c"])
def test_a_coarse_fold_of_cycles_under_auto_alone(tmp_path, computed, language):
    options = {"nodes": 4, "drifting_nodes": 2, "harmonics": 11}
    (ours,) = computed("branch", "van-der-pol", "b_width", engine="native", **options).special(
        "LPC"
    )
    chimauto.generate("van-der-pol", tmp_path, language, **options)
    last = PlainAuto(tmp_path, "van_der_pol", language, ["-O3"]).run(STOP=["LP1"])[-1]
    assert (last.kind, last.values[0]) == (
        "LP",
        pytest.approx(ours.parameters["b_width"], rel=1e-4),
    )
