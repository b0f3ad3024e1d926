"""Finding, building and running AUTO, and the ways in which AUTO misleads."""

import os
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pytest
import sympy
import user_models as users
from plain_auto import use_bifpy

import chimauto
from chimauto import ChimautoWarning, ComputationError, ODESystem
from chimauto.cache import cache_folder
from chimauto.codegen.data_files import constants_file, restart_file, start_file
from chimauto.codegen.slots import Slots
from chimauto.engines.auto import engine, install
from chimauto.engines.auto.build import build
from chimauto.engines.auto.process import Run
from chimauto.engines.base import Deadline, TimeLimit

auto = pytest.mark.auto


def fold(model="kuramoto", **options):
    branch = chimauto.branch(model, "omega_width", **options)
    return branch.special("LP")[0].parameters["omega_width"], branch.versions


@auto
@pytest.mark.slow
def test_auto_from_bifpy(monkeypatch):
    use_bifpy(monkeypatch)
    value, versions = fold("inertia", engine="auto")
    assert (value, versions["auto"]) == (pytest.approx(0.00531141, rel=1e-6), "0.9.4")


@auto
@pytest.mark.slow
def test_auto_without_lapack(monkeypatch):
    monkeypatch.setenv("CHIMAUTO_LAPACK", "none")
    value, versions = fold("inertia", engine="auto")
    assert (value, versions["lapack"]) == (pytest.approx(0.00531141, rel=1e-6), "none")


def test_auto_dir_wins_and_is_not_passed_over_when_wrong(tmp_path, monkeypatch):
    monkeypatch.setenv("AUTO_DIR", str(tmp_path))
    monkeypatch.delenv("CHIMAUTO_AUTO", raising=False)
    with pytest.raises(install.AutoMissing, match="AUTO_DIR is"):
        install.find_auto()
    (tmp_path / "lib").mkdir()
    (tmp_path / "lib" / "main.o").touch()
    assert install.find_auto().folder == tmp_path


@pytest.mark.parametrize("missing", [("CHIMAUTO_AUTO", "none"), ("FC", "no-such-compiler")])
def test_without_auto_the_native_engine_runs_and_says_so(cli, monkeypatch, missing):
    monkeypatch.setenv(*missing)
    ran = cli("solve kuramoto --json")
    assert (ran.status, ran.json["engine"]) == (0, "native")
    assert install.INSTALL_LINE in ran.err
    refused = cli("solve kuramoto --engine auto")
    assert refused.status == 2
    assert install.INSTALL_LINE in refused.err


@auto
@pytest.mark.filterwarnings("ignore::chimauto.ChimautoWarning")
@pytest.mark.parametrize(
    ("model", "nodes"), [("kuramoto", 15), pytest.param("stuart-landau", 3, marks=pytest.mark.slow)]
)
def test_the_full_form_has_the_condensed_forms_fold(model, nodes):
    full, condensed = (fold(model, nodes=nodes, harmonics=9, form=f) for f in ("full", "condensed"))
    assert (full[0], full[1]["form"]) == (pytest.approx(condensed[0], rel=1e-9), "full")


@auto
def test_old_factors_lead_to_the_points_that_new_ones_do(monkeypatch):
    def orders():
        options = {"engine": "auto", "harmonics": 31, "nodes": 3, "max_points": 4}
        return chimauto.branch("stuart-landau", "omega_width", **options)["drifting_order"]

    lagging = orders()
    monkeypatch.setattr(engine, "start_file", lambda *given: start_file(*given[:-1], False))
    assert 0 < np.abs(orders() - lagging).max() < 1e-9


@auto
def test_one_executable_serves_every_resolution_and_parameter_set(tmp_path, monkeypatch):
    monkeypatch.setenv("CHIMAUTO_CACHE", str(tmp_path / "a café"))
    chimauto.solve("inertia", nodes=3, engine="auto")
    built = {path: path.stat().st_mtime_ns for path in cache_folder().rglob("executables/*")}
    chimauto.solve("inertia", nodes=7, parameters={"omega_width": 1e-3}, engine="auto")
    assert len(built) == 1
    assert built == {
        path: path.stat().st_mtime_ns for path in cache_folder().rglob("executables/*")
    }


@auto
def test_a_damaged_executable_is_built_again(tmp_path, monkeypatch):
    monkeypatch.setenv("CHIMAUTO_CACHE", str(tmp_path))
    before = chimauto.branch("abrams", "beta", engine="auto", max_points=3)
    (path,) = tmp_path.glob("executables/*")
    content = path.read_bytes()
    path.write_bytes(content[:4096].ljust(len(content), b"\0"))
    after = chimauto.branch("abrams", "beta", engine="auto", max_points=3)
    assert (after.failure, after.engine) == (None, "auto")
    assert after["beta"] == pytest.approx(before["beta"])


def test_generated_files_do_not_grow_with_the_node_count(tmp_path):
    few, many = (chimauto.generate("stuart-landau", tmp_path / str(k), nodes=k) for k in (20, 900))
    for small, large in zip(few, many, strict=True):
        assert large.stat().st_size < small.stat().st_size + 40
        assert max(map(len, large.read_text().splitlines())) <= (
            100 if large.suffix == ".f90" else 2047
        )


def test_parameters_avoid_the_reserved_slots():
    slots = Slots.for_count(20)
    used = [*slots.free, slots.omega, slots.record, slots.idle]
    assert len(set(used) - set(range(10, 15))) == 23


def test_a_constant_too_long_for_auto_is_refused():
    with pytest.raises(chimauto.InputError, match="so long a PAR"):
        constants_file({"PAR": dict.fromkeys(range(500), 0.125)})


@auto
def test_nan_from_the_model_ends_the_branch_and_keeps_it():
    system = ODESystem({users.x: sympy.sqrt(users.x) - users.a}, {users.a: 1}, initial={users.x: 1})
    with pytest.warns(ChimautoWarning, match="incomplete"):
        branch = chimauto.branch(system, "a", ranges={"a": (-1, 2)}, engine="auto")
    assert branch["x"] == pytest.approx(branch["a"] ** 2, abs=1e-8)
    assert branch["a"].min() < 0.01


@auto
def test_a_fatal_error_with_status_zero_is_a_failure(tmp_path):
    source = chimauto.generate("abrams", tmp_path)[0].read_text()
    executable = build(source, install.find_toolchain())
    run = Run(executable, {"fort.2": "NDIM = 2\nIRS = 7\n", "fort.3": ""}, Deadline())
    with pytest.raises(ComputationError, match="label 7 not found"):
        list(run.solutions())


@pytest.mark.parametrize(
    ("script", "error", "message"),
    [
        ("kill -SEGV $$", ComputationError, "killed by signal 11"),
        ("echo garbage > fort.8", ComputationError, r"damaged: fort\.8, line 1"),
        ("echo $$ > {pid}; exec sleep 60", TimeLimit, "time limit"),
    ],
)
def test_a_run_that_goes_wrong_leaves_nothing_behind(tmp_path, monkeypatch, script, error, message):
    (scratch := tmp_path / "scratch").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(scratch))
    fake, pid = tmp_path / "fake", tmp_path / "pid"
    fake.write_text(f"#!/bin/sh\n{script.format(pid=pid)}\n")
    fake.chmod(0o755)
    with pytest.raises(error, match=message):
        list(Run(fake, {}, Deadline(1)).solutions())
    assert not list(scratch.iterdir())
    assert not pid.exists() or not Path("/proc", pid.read_text().strip()).exists()


@pytest.mark.skipif(sys.platform != "linux", reason="it reads /proc")
def test_auto_waits_while_its_first_point_is_judged(tmp_path):
    point = restart_file(np.ones(1), np.ones(1), 1, 1.0, [0.0])
    fake, pid = tmp_path / "fake", tmp_path / "pid"
    fake.write_text(f"#!/bin/sh\necho $$ > {pid}; cat point > fort.8; exec sleep 60\n")
    fake.chmod(0o755)
    solutions = Run(fake, {"point": point}, Deadline(30)).solutions()
    next(solutions)
    status = Path("/proc", pid.read_text().strip(), "status")
    assert eventually(lambda: "(stopped)" in status.read_text())
    solutions.close()
    assert not status.exists()


_DRIVER = """
import sys
from pathlib import Path
from chimauto.engines.auto.process import Run
from chimauto.engines.base import Deadline
list(Run(Path(sys.argv[1]), {"fort.2": "NDIM = 1\\nICP = [1]\\n"}, Deadline()).solutions())
"""
_STUCK = """
#include <stdio.h>
#include <unistd.h>
void stpnt_(void) { FILE *f = fopen("PID", "w"); fprintf(f, "%d", getpid()); fclose(f); pause(); }
void func_(void) {} void pvls_(void) {} void bcnd_(void) {} void icnd_(void) {} void fopt_(void) {}
"""


def eventually(condition):
    for _ in range(6000):
        if value := condition():
            return value
        time.sleep(0.01)
    return None


@auto
@pytest.mark.skipif(sys.platform != "linux", reason="only Linux has a parent-death signal")
def test_auto_dies_with_a_python_that_is_killed(tmp_path):
    def is_gone():
        try:
            return Path("/proc", pid, "stat").read_text().rpartition(")")[2].split()[0] == "Z"
        except (FileNotFoundError, ProcessLookupError):
            return True

    executable = build(_STUCK, install.find_toolchain(), "c")
    environment = os.environ | {"TMPDIR": str(tmp_path)}
    with subprocess.Popen([sys.executable, "-c", _DRIVER, executable], env=environment) as python:
        try:
            pid = eventually(lambda: "".join(path.read_text() for path in tmp_path.glob("*/PID")))
            assert pid
            assert not is_gone()
        finally:
            python.kill()
    if not eventually(is_gone):
        os.kill(int(pid), signal.SIGKILL)
        pytest.fail("AUTO outlived the Python that started it")
