"""Stored pieces are reused, never stale, and outlive Ctrl-C, SIGKILL and a full disk."""

import errno
import json
import os
import signal
import time
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np
import psutil
import pytest
from conftest import printed
from scipy import sparse, stats

import chimauto
from chimauto import ChimautoWarning, InputError, Spread
from chimauto.batch.executors import Processes
from chimauto.batch.piece import Piece
from chimauto.batch.store import Store
from chimauto.errors import Interrupted
from chimauto.runs import fingerprint

MODEL = """
from chimauto import ODESystem, real_state
from sympy import symbols
x, a = real_state("x"), symbols("a", real=True)
model = ODESystem({x: FACTOR * a - x}, {a: 1})
"""
BRANCHES = (
    "sweep kuramoto --over mu=0.6:0.61:6 --vary omega_width --nodes 10 --engine native --json "
    "--max-step 0.2"
)


@pytest.fixture(autouse=True)
def pieces(tmp_path, monkeypatch):
    monkeypatch.setenv("CHIMAUTO_CACHE", str(tmp_path / "cache"))
    return lambda: sorted((tmp_path / "cache" / "pieces").glob("[!.]*.nc"))


@pytest.fixture
def linear(tmp_path):
    """Sweep a model file whose equilibrium is x = factor * a."""

    def sweep(values="1,2,3", factor=2, **options):
        (path := tmp_path / "linear.py").write_text(MODEL.replace("FACTOR", str(factor)))
        return chimauto.sweep(path, {"a": values}, **{"engine": "native", "jobs": 1, **options})

    return sweep


def work(sweep):
    return sweep.fact("work")["computed"], sweep.fact("work")["reused"]


def wait_for(condition):
    deadline = time.monotonic() + 300
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return found


def is_gone(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() == psutil.STATUS_ZOMBIE
    return True


def test_a_finer_grid_computes_only_its_new_points(linear):
    assert work(linear("0.1:0.7:4")) == (4, 0)
    assert work(finer := linear("0.1:0.7:7", time_limit=100)) == (3, 4)
    assert finer["x"].values == pytest.approx(2 * np.linspace(0.1, 0.7, 7))
    assert work(linear("0.1:0.7:4", resume=False)) == (4, 0)


def test_an_edited_model_is_computed_again(linear):
    linear(factor=2)
    edited = linear(factor=2.000000000001)
    assert work(edited) == (3, 0)
    assert work(linear(factor=2)) == (0, 3)
    assert linear(factor=3)["x"].values == pytest.approx([3, 6, 9])


def test_a_model_is_known_by_all_its_fields():
    model = chimauto.load_model("stuart-landau")
    changes = ({}, {"initial": {"X": 1j}}, {"initial": {"X": -1j}}, {"nodes": 11}, {"diffusion": 0})
    assert len({fingerprint.digest(replace(model, **change)) for change in changes}) == 5
    assert fingerprint.digest(replace(model)) == fingerprint.digest(model)


def test_othersoftware_is_not_served_these_results(linear, monkeypatch, tmp_path):
    linear()
    software = fingerprint.software() | {"chimauto": "edited"}
    monkeypatch.setattr(fingerprint, "software", lambda: software)
    assert work(linear()) == (3, 0)
    digests = set()
    for text in ("x = 1", "x = 2"):
        (tmp_path / "kernel.f90").write_text(text)
        digests.add(fingerprint.source_digest(tmp_path))
    assert len(digests) == 2


def test_a_piece_depends_on_what_is_in_its_files(linear, tmp_path):
    def inputs(function, **options):
        return Piece.of(function, "kuramoto", options).inputs

    values, graph, start = (tmp_path / name for name in ("w.csv", "g.npz", "s.nc"))
    solutions, found = linear(keep=True).kept, []
    for version in (0, 1, 0):
        values.write_text(f"0\n{version + 1}\n5\n")
        sparse.save_npz(graph, sparse.csr_array(np.eye(3) + version))
        solutions[version].save(start)
        found.append(
            [
                inputs("solve", spread=f"omega:{values}"),
                inputs("simulate", between=str(graph)),
                inputs("solve", start=str(start)),
            ]
        )
    assert found[0] == found[2]
    assert not set(found[0]) & set(found[1])
    assert inputs("solve", start=solutions[0]) == found[0][2]
    shapes = (stats.rv_histogram((h, [0, 1, 2]))() for h in ([1, 2], [2, 1]))
    assert len({inputs("solve", spread=Spread("omega", shape)) for shape in shapes}) == 2
    with pytest.raises(InputError, match="could go unnoticed"):
        inputs("solve", parameters={"mu": object()})


def test_a_damaged_piece_is_computed_again(linear, pieces):
    linear()
    pieces()[0].write_bytes(pieces()[0].read_bytes()[:3000])
    assert work(again := linear()) == (1, 2)
    assert again["x"].values == pytest.approx([2, 4, 6])


def test_a_run_that_timed_out_is_not_stored(linear, pieces):
    with pytest.warns(ChimautoWarning, match="3 of 3 points failed"):
        assert "time limit" in linear(time_limit=1e-9).failures[0][1]
    assert (pieces(), work(linear())) == ([], (3, 0))


def test_a_full_disk_loses_nothing(linear, pieces, monkeypatch):
    def fill(path, content):
        with path.open("wb") as file:
            file.write(content[:2000])
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    linear("1")
    with monkeypatch.context() as patch, pytest.warns(ChimautoWarning, match="No space left"):
        patch.setattr(Path, "write_bytes", fill)
        assert linear()["x"].values == pytest.approx([2, 4, 6])
    assert list(pieces()[0].parent.glob("*.nc")) == pieces()
    assert work(linear()) == (2, 1)


def test_an_interrupted_sweep_holds_its_finished_points(linear):
    def interrupt(text):
        if text == "1 of 3 pieces":
            raise KeyboardInterrupt

    with pytest.raises(Interrupted) as caught:
        linear(progress=interrupt)
    assert caught.value.result["status"].values.tolist() == ["done", "unfinished", "unfinished"]
    assert work(linear()) == (2, 1)


def test_a_piece_that_another_run_has_claimed_is_left_to_it(linear, pieces):
    linear("1")
    (path,), other = pieces(), Store()
    result = other.get(path.stem)
    path.unlink()
    assert other.claim(path.stem)

    def finish_it(text):
        if text.startswith("2 of 3"):
            other.put(path.stem, result)
            other.release(path.stem)

    assert work(linear(progress=finish_it)) == (2, 1)


def test_a_killed_worker_costs_one_point_and_workers_have_one_thread(monkeypatch):
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "8")
    submit, threads = Processes.submit, []

    def submit_and_kill_once(self, piece, deliver):
        from threadpoolctl import threadpool_info

        if not self._pools:
            self._idle.append(pool := self._new_pool())
            threads.extend(entry["num_threads"] for entry in pool.submit(threadpool_info).result())
            os.kill(pid := pool.submit(os.getpid).result(), signal.SIGSTOP)
            submit(self, piece, deliver)
            os.kill(pid, signal.SIGKILL)
        else:
            submit(self, piece, deliver)

    monkeypatch.setattr(Processes, "submit", submit_and_kill_once)
    with pytest.warns(ChimautoWarning, match="1 of 2 points failed"):
        sweep = chimauto.sweep("kuramoto", {"nodes": [4, 5]}, engine="native", jobs=2)
    assert "worker process died" in sweep.failures[0][1]
    assert sweep["Omega"][1] == printed("-0.869779279")
    assert set(threads) == {1}


@pytest.mark.parametrize(
    "stop", [signal.SIGKILL, pytest.param(signal.SIGINT, marks=pytest.mark.slow)]
)
def test_a_stopped_command_leaves_no_process_and_goes_on(spawn, cli, pieces, stop):
    run = spawn(f"{BRANCHES} --jobs 2")
    wait_for(pieces)
    family = psutil.Process(run.pid).children(recursive=True)
    for process in [run, *family] if stop == signal.SIGINT else [run]:  # as a terminal would
        process.send_signal(stop)
    errors = run.communicate()[1]
    wait_for(lambda: all(map(is_gone, family)))
    assert (run.returncode, "Traceback" in errors) == (-9 if stop == 9 else 130, False)
    finished, again = len(pieces()), cli(f"{BRANCHES} --jobs 1")
    assert 0 < finished < 6
    assert (again.status, again.json["reused"], again.json["computed"]) == (
        0,
        finished,
        6 - finished,
    )
    assert again.json["points"][0]["LP_omega_width"] == printed("0.009149648")


@pytest.mark.slow
def test_two_commands_share_the_work(spawn):
    runs = [spawn(f"{BRANCHES} --jobs 1 --out {name}") for name in "ab"]
    first, second = (json.loads(run.communicate()[0]) for run in runs)
    assert first["computed"] + second["computed"] == 6
    assert first["points"] == second["points"]
