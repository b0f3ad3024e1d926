"""PyDSTool as a dependency and as an engine."""

import subprocess
import sys

import numpy as np
import pytest
import user_models

import chimauto
from chimauto import InputError
from chimauto.discrete.system import System
from chimauto.engines.base import Deadline
from chimauto.engines.pydstool import compatibility
from chimauto.engines.pydstool.engine import PyDSToolEngine
from chimauto.model.settings import choose

PLANE = {"vary": "A beta", "ranges": {"A": (0.1, 0.4), "beta": (0.05, 0.3)}}

UNTOUCHED = """
import sys, token, warnings
import matplotlib.pyplot, numpy, scipy
from scipy import integrate, interpolate, io, linalg, optimize, special
import chimauto.engines.pydstool.engine
from chimauto.engines.pydstool.compatibility import load

def snapshot():
    spaces = [dict(vars(module)) for module in (numpy, scipy, special)]
    return spaces, dict(token.tok_name), list(warnings.filters), numpy.geterr()

assert "PyDSTool" not in sys.modules
before, modules = snapshot(), dict(sys.modules)
load()
for old, new in zip(before[0], snapshot()[0]):
    assert all(new[key] is value for key, value in old.items())
    # NumPy loads some of its own subpackages on first use.
    assert all(isinstance(new[key], type(sys)) for key in new.keys() - old.keys())
assert before[1:] == snapshot()[1:]
assert all(sys.modules[name] is module for name, module in modules.items())
for name in sys.modules.keys() - modules.keys():
    assert name.split(".")[0] not in ("parser", "symbol", "distutils"), name
    assert not name.startswith("numpy.distutils"), name
"""


def test_the_import_is_lazy_silent_and_leaves_no_trace():
    done = subprocess.run([sys.executable, "-c", UNTOUCHED], capture_output=True, text=True)
    assert (done.returncode, done.stdout, done.stderr) == (0, "", "")


def test_a_model_in_pydstools_own_strings_integrates():
    specification = {"name": "decay", "varspecs": {"x": "-k*f(x)"}, "fnspecs": {"f": (["u"], "u")}}
    system = compatibility.load().Generator.Vode_ODEsystem(
        {**specification, "pars": {"k": 2.0}, "ics": {"x": 1.0}, "tdata": [0, 1]}
    )
    assert system.compute("orbit")(1.0)["x"] == pytest.approx(np.exp(-2), rel=1e-6)


def test_without_pydstool_the_message_says_how_to_get_it(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "PyDSTool", None)
    ran = cli("solve abrams --engine pydstool")
    assert (ran.status, "pip install PyDSTool" in ran.err) == (2, True)
    assert not hasattr(np, "Inf")


def test_the_papers_kuramoto_branch(cli):
    ran = cli("branch kuramoto --vary omega_width --engine pydstool --json").json
    assert (ran["engine"], ran["resolution"]["nodes"]) == ("pydstool", 50)
    assert ran["versions"]["pydstool"] == "0.91.0"
    (fold,) = ran["special_points"]
    assert (fold["kind"], fold["status"]) == ("LP", "converged")
    assert fold["parameters"]["omega_width"] == pytest.approx(0.008741266, rel=1e-7)
    assert fold["Omega"] == pytest.approx(-0.87121715, rel=1e-7)


@pytest.mark.parametrize("kind", ["fold", "hopf"])
def test_curves_reach_takens_bogdanov(kind):
    curve = chimauto.curve("abrams", kind=kind, engine="pydstool", **PLANE)
    (point,) = curve.special_points
    assert (point.kind, point.status) == ("BT", "converged")
    assert point.parameters == pytest.approx({"A": 0.3372030037, "beta": 0.2239161985}, rel=1e-9)
    assert (point.index in (0, len(curve) - 1)) == (kind == "hopf")


def test_every_point_is_one_that_pycont_converged_on(monkeypatch):
    curve_type = compatibility.load().PyCont.Continuation.Continuation
    corrector, converged = curve_type._MoorePenrose, []

    def watched(curve, point, tangent):
        outcome = corrector(curve, point, tangent)
        if outcome[1]:
            converged.append(curve.sysfunc.func.__self__._unknowns(point)[0])
        return outcome

    monkeypatch.setattr(curve_type, "_MoorePenrose", watched)
    random = np.random.get_state()[1].tolist(), np.random.get_state()[2]
    branch = chimauto.branch("abrams", "A", ranges={"A": (0.1, 0.3)}, engine="pydstool")
    assert {point.kind for point in branch.special_points} == {"LP", "HB"}
    assert set(branch["r"]) <= set(converged)
    assert random == (np.random.get_state()[1].tolist(), np.random.get_state()[2])


@pytest.mark.parametrize(
    ("model", "kind", "vary", "options"),
    [
        (
            "kuramoto", "hopf", "mu omega_width",
            {"nodes": 4, "ranges": {"mu": (0.5, 0.7)},
             "parameters": {"nu": "1-mu", "omega_width": 0.002}},
        ),
        pytest.param(
            "stuart-landau", "fold", "omega_width epsilon",
            {"nodes": 4, "drifting_nodes": 2, "harmonics": 24, "ranges": {"epsilon": (0.04, 0.08)}},
            marks=pytest.mark.slow,
        ),
    ],
)  # fmt: skip
@pytest.mark.filterwarnings("ignore:24 harmonics")
def test_codimension_two_points_of_networks(model, kind, vary, options):
    native, ours = (
        chimauto.curve(model, kind=kind, vary=vary, engine=engine, **options).special_points
        for engine in ("native", "pydstool")
    )
    assert [p.kind for p in ours] == [p.kind for p in native] != []
    for point, expected in zip(ours, native, strict=True):
        assert point.parameters == pytest.approx(expected.parameters, rel=1e-5)


def test_a_singular_start_and_a_closed_branch():
    loop = chimauto.branch(user_models.circle, "a", engine="pydstool", max_step=0.2)
    assert sorted(p.parameters["a"] for p in loop.special("LP")) == pytest.approx([-1, 1])


@pytest.mark.parametrize(
    ("line", "advice"),
    [
        ("stuart-landau", "--harmonics 36 or fewer"),
        ("inertia --harmonics 63", "--harmonics 36 or fewer"),
        ("kuramoto --nodes 2000", "fewer nodes"),
    ],
)
def test_what_is_too_large_is_refused_before_any_work(cli, monkeypatch, line, advice):
    monkeypatch.setattr("chimauto.runs.request.find_start", None)
    ran = cli(f"branch {line} --vary omega_width --engine pydstool")
    assert (ran.status, advice in ran.err, "--engine auto" in ran.err) == (2, True, True)


def test_breathing_orbits_are_refused():
    with pytest.raises(InputError, match=r"periodic orbits.*--engine auto"):
        chimauto.breathing("abrams", "A", ranges={"A": (0.19, 0.3)}, engine="pydstool")


def test_a_network_without_symmetry_is_refused():
    system = System.build(choose(chimauto.load_model("van-der-pol"), None, None), 2)
    with pytest.raises(InputError, match=r"no rotational symmetry.*--engine auto"):
        PyDSToolEngine.for_system(system, 5, Deadline())
