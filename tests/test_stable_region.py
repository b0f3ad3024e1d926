"""How many stable states a diagram has in each place, against brute force and closed forms."""

import json
from itertools import count, product

import numpy as np
import pytest
import sympy
from independent.stable_states import SYSTEMS

import chimauto
from chimauto import InputError, ODESystem
from chimauto.errors import Interrupted

a, b = sympy.symbols("a b", real=True)
x, y = map(chimauto.real_state, "xy")
QUICK = ("fitzhugh-nagumo", "isola", "small-loop")
NEAR = 5e-4  # of the frame: nearer than this to a change in the true count, any answer will do
SQUARE = {"ranges": {"a": (0, 1), "b": (0, 1)}, "engine": "native"}


def model_of(name):
    system = SYSTEMS[name]
    states = [x, y][: len(system.initial)]
    return ODESystem(
        dict(zip(states, system.rates(sympy, a, b, *states), strict=True)),
        dict(zip((a, b), system.start, strict=True)),
        initial=dict(zip(states, system.initial, strict=True)),
        domain=[x > 0, y > 0] if name == "bazykin" else [],
    )


def mistakes(diagram, truth, side):
    """On a grid, within every face, and on either side of every face's outline."""
    frame = np.array(list(diagram.frame.values()))
    moves = NEAR * np.ptp(frame, axis=1) * np.array([*product((-1, 1), repeat=2)])
    places = [*product(*(np.linspace(*ends, 2 * side + 1)[1::2] for ends in frame))]
    for face in diagram.faces:
        corners = np.array(face["outline"][:: 1 + len(face["outline"]) // side])
        places += [face["inside"], *(corners + 2 * moves[0]), *(corners - 2 * moves[0])]
    return [
        (place, found)
        for place in np.clip(places, frame[:, 0] + moves[-1], frame[:, 1] - moves[-1])
        for found in [diagram.stable_count(*place)]
        if (found, diagram.is_stable(*place)) != (true := truth(*place), true > 0)
        and all(truth(*near) == true for near in place + moves)
    ]


def shares(diagram):
    counts = {face["stable_count"] for face in diagram.faces}
    return {n: sum(f["share"] for f in diagram.faces if f["stable_count"] == n) for n in counts}


@pytest.fixture(scope="module")
def cusp():
    return chimauto.diagram(
        model_of("cusp"), "a b", ranges={"a": (-2, 2), "b": (-2, 2)}, engine="native"
    )


@pytest.mark.parametrize(
    ("name", "engine", "side"),
    [
        *((name, "native", 15) for name in QUICK),
        *(pytest.param(name, "native", 60, marks=pytest.mark.slow) for name in SYSTEMS),
        *(pytest.param(n, "auto", 30, marks=[pytest.mark.slow, pytest.mark.auto]) for n in SYSTEMS),
    ],
)
def test_counts_agree_with_brute_force(name, engine, side):
    ranges = dict(zip("ab", SYSTEMS[name].ranges, strict=True))
    diagram = chimauto.diagram(model_of(name), "a b", ranges=ranges, engine=engine)
    assert diagram.failure is None
    assert len(set(shares(diagram)) - {None}) > 1
    assert mistakes(diagram, SYSTEMS[name].count, side) == []


def test_both_sheets_of_a_cusp_are_shaded(cusp):
    """The folds are at 27 a^2 = 4 b^3."""
    assert all(cusp.is_stable(p, q) for p in (-2, -1.5, 0.1, 1.5, 2) for q in (-2, -1, 1, 1.9, 2))
    wedge = 8 / 5 * 2**2.5 / 27**0.5 / 16
    assert shares(cusp) == pytest.approx({1: 1 - wedge, 2: wedge}, abs=2e-5)
    assert mistakes(cusp, SYSTEMS["cusp"].count, 16) == []


def test_the_counts_are_printed_drawn_and_stored(cusp, tmp_path):
    loaded = chimauto.load(cusp.save(tmp_path / "cusp.nc"))
    assert loaded.to_dict() == json.loads(json.dumps(cusp.to_dict()))
    assert "2 stable states: 10.9% of the frame" in loaded.table()
    legend = [text.get_text() for text in loaded.plot().get_legend().get_texts()]
    assert legend == ["fold", "stable", "2 stable states"]
    raster = loaded.to_xarray()["stable_count"][::37, ::37].stack(place=("x", "y"))
    assert raster.values.tolist() == [loaded.stable_count(*p) for p in raster["place"].values]
    assert loaded.to_xarray()["stable"].all()


@pytest.mark.parametrize("place", [(2.1, 0), (0, -3), (np.nan, 0)])
def test_a_place_outside_the_frame_is_refused(cusp, place):
    for question in (cusp.is_stable, cusp.stable_count):
        with pytest.raises(InputError, match="outside the diagram"):
            question(*place)


def test_the_edge_of_a_domain_bounds_a_face():
    model = ODESystem({x: a**2 + b**2 - x}, {a: 0.2, b: 0.3}, initial={x: 0.1}, domain=[x < 0.64])
    diagram = chimauto.diagram(model, "a b", **SQUARE)
    assert mistakes(diagram, lambda p, q: int(p**2 + q**2 < 0.64), 15) == []
    assert shares(diagram)[1] == pytest.approx(0.16 * np.pi, abs=1e-3)


def test_what_a_run_did_not_reach_is_not_explored():
    calls = count()

    def progress(_):
        if next(calls) > 100:
            raise KeyboardInterrupt

    with pytest.raises(Interrupted) as stop:
        chimauto.diagram(model_of("small-loop"), "a b", progress=progress, resume=False, **SQUARE)
    diagram = stop.value.result
    assert (diagram.stable_count(0.5, 0.5), diagram.is_stable(0.5, 0.5)) == (None, False)
    assert "not explored: 100% of the frame" in diagram.table()
    assert [text.get_text() for text in diagram.plot().get_legend().get_texts()] == ["not explored"]


def test_a_network_s_region_reaches_its_curves():
    """The Hopf curve's tip, at a width of 0.01157, is a hundredth of the frame across."""
    options = {"nodes": 8, "parameters": {"nu": "1-mu"}, "ranges": {"mu": (0.58, 0.7)}}
    diagram = chimauto.diagram("kuramoto", "omega_width mu", engine="native", **options)
    counts = [diagram.stable_count(width, 0.5818) for width in (0.01148, 0.01155, 0.01159)]
    assert counts == [1, 1, 0]
    assert set(shares(diagram)) == {0, 1}


def test_beyond_a_fold_nothing_is_stable_and_beyond_the_method_nothing_is_known():
    """Drifting oscillators stall at a width of about 0.04 in their own spread."""
    ranges = {"omega_width": (0, 0.012), "omega_width_drifting": (0, 0.1)}
    options = {"nodes": 6, "parameters": {"omega_width_drifting": 0.002}, "engine": "native"}
    diagram = chimauto.diagram("kuramoto", list(ranges), ranges=ranges, **options)
    places = [(0.005, 0.03), (0.011, 0.005), (0.005, 0.05), (0.005, 0.09)]
    assert [diagram.stable_count(*place) for place in places] == [1, 0, None, None]
    assert any("not explored" in note and "stop drifting" in note for note in diagram.notes)


def test_a_start_in_the_corner_of_the_frame_reaches_all_of_it():
    ranges = {"omega_width": (0, 0.004), "mu": (0.6, 0.61)}
    options = {"nodes": 4, "parameters": {"nu": "1-mu"}, "engine": "native"}
    diagram = chimauto.diagram("kuramoto", list(ranges), ranges=ranges, **options)
    assert shares(diagram) == pytest.approx({1: 1})
