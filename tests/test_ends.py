"""Every end of a branch has a kind, which code reads in place of the words."""

import json
import pickle
from pathlib import Path

import pytest
import sympy as sp
import xarray as xr

import chimauto
from chimauto.results.ends import End, Obstacle, end_at
from chimauto.results.migrations import migrated

STORED = Path(__file__).parent / "stored"


def test_an_obstacle_carries_its_end():
    obstacle = Obstacle("any words", End.RESONANCE)
    assert end_at(obstacle) is end_at(pickle.loads(pickle.dumps(obstacle))) is End.RESONANCE
    assert end_at("any words") is End.METHOD


@pytest.mark.parametrize(
    ("reason", "failure", "end"),
    [
        ("loop reaches the end of its range, 2", None, "bound"),
        ("m nears 0, and the equations divide by it", None, "bound"),
        ("it closes into a loop", None, "loop"),
        ("it ends at a Takens-Bogdanov point", None, "special"),
        ("the state reaches the edge of its domain, loop", None, "method"),
        ("the orbit shrinks to a fixed point", None, "shrunk"),
        ("the limit of 30 points is reached", None, "count"),
        ("the time limit of 1 s ran out", "the time limit of 1 s ran out", "failure"),
        ("even with the smallest step, it fails", "interrupted", "failure"),
        ("interrupted", "interrupted", "interrupt"),
    ],
)
def test_ends_are_derived_for_a_result_that_has_only_words(reason, failure, end):
    facts = {"stop_reasons": json.dumps([reason] * 2), "failure": json.dumps(failure)}
    tree = migrated(xr.DataTree.from_dict({"curve_0": xr.Dataset(attrs=facts)}))
    assert json.loads(tree["curve_0"].attrs["ends"]) == [end] * 2


def test_the_curves_of_a_stored_diagram_have_ends():
    curves = chimauto.load(STORED / "1" / "diagram.nc").curves
    assert {end for curve in curves for end in curve.ends} == {"bound", "special"}


def test_a_parameter_named_loop_does_not_close_a_branch():
    x, loop = chimauto.real_state("x"), sp.Symbol("loop")
    model = chimauto.ODESystem({x: loop - x}, {loop: 0.5})
    short = chimauto.branch(model, "loop", ranges={"loop": (0, 1)}, engine="native")
    assert short.ends == ["bound", "bound"]
    assert chimauto.extend(short, ranges={"loop": (0, 2)})["loop"].max() == 2
