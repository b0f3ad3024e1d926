"""What makes a command start and end quickly must change nothing else."""

import math
import subprocess
import sys
from argparse import Namespace
from contextlib import closing

import pytest
import sympy

import chimauto
from chimauto.cli import painter, process
from chimauto.continuum import functions
from chimauto.continuum.functions import as_function

x, y = sympy.symbols("x y", real=True)


@pytest.fixture
def kept(tmp_path, monkeypatch):
    monkeypatch.setenv("CHIMAUTO_CACHE", str(tmp_path))
    return tmp_path / "functions"


def test_a_function_is_written_once_whatever_its_inputs_are_called(kept, monkeypatch):
    constants = sympy.pi * sympy.E * sympy.GoldenRatio * sympy.EulerGamma
    expected = pytest.approx([math.erf(0.3), 0.7, float(constants)], rel=1e-15)
    assert as_function([x], [sympy.erf(x), abs(x - 1), constants])(0.3) == expected
    monkeypatch.setattr(functions, "_source", None)
    assert as_function([y], [sympy.erf(y), abs(y - 1), constants])(0.3) == expected


def test_functions_that_differ_a_little_are_told_apart(kept):
    close = math.nextafter(0.1, 1)
    assert as_function([x, y], [x / y, x])(1, 2) == [0.5, 1]
    assert as_function([y, x], [x / y, x])(1, 2) == [2, 2]
    assert as_function([x, y], [x, x / y])(1, 2) == [1, 0.5]
    as_function([x], [0.1 * x]), as_function([x], [close * x])
    assert len(list(kept.iterdir())) == 5


@pytest.mark.parametrize("damage", [lambda b: b[:-9], lambda b: b.replace(b"sin", b"cos")])
def test_a_damaged_function_is_written_again(kept, damage):
    as_function([x], [sympy.sin(x)])
    (path,) = kept.iterdir()
    path.write_bytes(damage(whole := path.read_bytes()))
    assert as_function([x], [sympy.sin(x)])(0.0) == [0]
    assert path.read_bytes() == whole


def test_functions_need_no_cache(kept):
    kept.write_text("in the way")
    assert as_function([x], [x + 1])(1) == [2]


@pytest.mark.parametrize("start", [painter._START, pytest.param("spawn", marks=pytest.mark.slow)])
@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_the_painter_draws_the_same_picture_and_may_die(monkeypatch, start):
    result = chimauto.solve("abrams", engine="native")
    expected = result.picture("svg")
    monkeypatch.setattr(painter, "_START", start)
    monkeypatch.setattr(painter, "machine_cores", lambda: 2)
    with closing(painter.Painter(aside=True)) as helper, monkeypatch.context() as patch:
        patch.delitem(sys.modules, "matplotlib")
        patch.setattr(type(result), "picture", None)
        helper.begin(result, "svg")
        assert helper.picture(result, "svg") == expected
        helper.process.join()
        patch.setattr(type(result), "picture", lambda *_: b"drawn here")
        assert helper.picture(result, "svg") == b"drawn here"


def test_dask_is_hidden_only_from_commands_that_cannot_need_it(tmp_path):
    (tmp_path / "plain.py").write_text("import sympy")
    (tmp_path / "data.py").write_text("import xarray")
    for model, needs in [("abrams", False), ("plain.py:m", False), ("data.py:m", True)]:
        assert process._may_use_dask(Namespace(model=str(tmp_path / model))) == needs
    assert process._may_use_dask(Namespace(model="abrams", scheduler=None))


def test_a_model_may_reach_dask_through_another_module(tmp_path):
    (tmp_path / "helper.py").write_text("import dask.array")
    (tmp_path / "mine.py").write_text(
        "import chimauto, helper\nmodel = chimauto.load_model('abrams')"
    )
    command = [sys.executable, "-m", "chimauto", "solve", "mine.py:model", "--engine", "native"]
    assert "stable" in subprocess.check_output(command, cwd=tmp_path, text=True)


def test_a_branch_loads_no_library_that_it_does_not_need():
    slow = {"numba", "matplotlib", "scipy.fft", "scipy.interpolate", "scipy.optimize"}
    code = (
        "import sys, chimauto, chimauto.cli.computing; chimauto.branch;"
        f"print({slow} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
