"""Sweeps on a real Dask cluster: a scheduler and two worker processes, all on loopback."""

import json
import os
import socket
import subprocess
import sys

import dask
import pytest
from conftest import printed
from distributed import Client
from test_sweep_store import wait_for

import chimauto
from chimauto import ChimautoWarning
from chimauto.batch import worker
from chimauto.batch.piece import Piece
from chimauto.runs.fingerprint import environment

LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
BRANCHES = {"compute": "branch", "vary": "omega_width", "nodes": [10], "engine": "native"}
BRANCHES["max_step"] = "0.2"


@pytest.fixture
def cluster(tmp_path, monkeypatch):
    """The scheduler's address, and its process and the workers' by name."""
    monkeypatch.setenv("CHIMAUTO_CACHE", str(tmp_path / "cache"))
    processes, file = {}, tmp_path / "scheduler.json"

    def start(name, program, *words):
        processes[name] = subprocess.Popen(
            [sys.executable, "-m", f"distributed.cli.dask_{program}", *words, *LOOPBACK],
            env=os.environ | {"CHIMAUTO_CACHE": str(tmp_path / name)},  # no shared files
            cwd=tmp_path,
            stderr=subprocess.DEVNULL,
        )

    try:
        start("scheduler", "scheduler", "--port", "0", "--scheduler-file", file)
        address = json.loads(wait_for(lambda: file.exists() and file.read_text()))["address"]
        for name in "ab":
            start(name, "worker", address, "--name", name, "--nthreads", "1", "--no-nanny")
        yield address, processes
    finally:
        for process in processes.values():
            process.kill()
            process.wait()


@pytest.mark.slow
def test_a_worker_is_killed_in_mid_run(cluster, cli):
    address, processes = cluster
    with Client(address, set_as_default=False) as client:
        client.wait_for_workers(2)
        names = client.run(lambda dask_worker: dask_worker.name)
        killed = []

        def kill_a_busy_worker(text):
            busy = [where for where, tasks in client.processing().items() if tasks]
            if busy and not killed:
                killed.append(text)
                processes[names[busy[0]]].kill()

        over = {"mu": "0.6:0.61:6"}
        sweep = chimauto.sweep(
            "kuramoto", over, scheduler=address, progress=kill_a_busy_worker, **BRANCHES
        )
        assert (killed, len(client.nthreads())) == (["1 of 6 pieces"], 1)
    assert (sweep.failure, sweep.fact("work")["computed"]) == (None, 6)
    assert sweep["LP_omega_width"][0] == printed("0.009149648")
    ran = cli(
        "sweep kuramoto --over mu=0.6,0.61,0.612 --vary omega_width --nodes 10 --engine native "
        f"--max-step 0.2 --json --scheduler {address}"
    )
    assert (ran.status, ran.json["reused"], ran.json["computed"]) == (0, 2, 1)


@pytest.mark.slow
def test_a_lost_scheduler_ends_the_sweep_with_what_was_done(cluster):
    address, processes = cluster
    with (
        dask.config.set({"distributed.comm.timeouts.connect": "5s"}),
        pytest.warns(ChimautoWarning, match="points failed"),
    ):
        sweep = chimauto.sweep(
            "kuramoto",
            {"mu": "0.6:0.61:8"},
            scheduler=address,
            progress=lambda text: text == "1 of 8 pieces" and processes["scheduler"].kill(),
            **BRANCHES,
        )
    assert set(sweep["status"].values) == {"done", "failed"}
    assert "the cluster did not return it" in sweep.failures[-1][1]


def test_an_address_where_no_scheduler_answers(cli):
    with socket.socket() as ours, dask.config.set({"distributed.comm.timeouts.connect": "0.3s"}):
        ours.bind(("127.0.0.1", 0))
        ran = cli(f"sweep kuramoto --over mu=0.6 --scheduler 127.0.0.1:{ours.getsockname()[1]}")
    assert (ran.status, "no Dask scheduler answers" in ran.err) == (2, True)


def test_without_the_extra(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    ran = cli("sweep kuramoto --over mu=0.6 --scheduler anywhere")
    assert (ran.status, ".[dask]" in ran.err) == (2, True)


def test_a_worker_with_other_software_refuses_the_piece():
    outcome = worker.work(Piece.of("solve", "kuramoto", {}), environment() | {"scipy": "0.1"})
    assert (outcome.result, "another scipy" in outcome.failure) == (None, True)
