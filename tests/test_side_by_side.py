"""Independent parts of a run share several cores, and nothing but the time shows it."""

import multiprocessing
import os
import signal
import sys
import threading
import time

import pytest

import chimauto
from chimauto import cores
from chimauto.batch.piece import Piece
from chimauto.errors import Interrupted
from chimauto.tracing import crew as crews
from chimauto.tracing.ahead import Ahead
from chimauto.tracing.control import Control
from chimauto.tracing.crew import Crew

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="helpers are forks")

SMALL = {"nodes": 3, "engine": "native", "ranges": {"omega_width": (0, 0.02), "mu": (0.59, 0.61)}}


@pytest.fixture(autouse=True)
def forks(monkeypatch, tmp_path):
    """The helpers that were started. Threads that other tests left asleep would forbid them."""
    monkeypatch.setenv("CHIMAUTO_CACHE", str(tmp_path / "cache"))
    monkeypatch.setattr(threading, "active_count", lambda: 1)
    for module in (cores, crews):
        monkeypatch.setattr(module, "machine_cores", lambda: 2)
    started, hire = [], Crew._hire

    def counted(crew, count):
        hire(crew, count)
        started.extend(crew.helpers.values())

    monkeypatch.setattr(Crew, "_hire", counted)
    yield started
    assert not any(helper.is_alive() for helper in started)


def with_helper(task, lines=None):
    """What comes of a task that the helper is sure to take: the first waits for that."""
    taken = multiprocessing.Event()

    def second(control):
        taken.set()
        return task(control)

    control = Control(jobs=2, progress=None if lines is None else lines.append)
    return Crew([lambda _: taken.wait(60), second], control)


def test_a_helper_delivers_its_result_and_its_progress():
    def task(control):
        control.progress("halfway")
        return os.getpid(), control.jobs

    with with_helper(task, lines := []) as crew:
        _, (process, jobs) = crew
    assert (process != os.getpid(), jobs, lines) == (True, 1, ["halfway"])


@pytest.mark.parametrize(
    "mishap", [lambda: os.kill(os.getpid(), signal.SIGKILL), lambda: 1 / 0, lambda: lambda: 0]
)
def test_what_a_helper_fails_to_deliver_is_done_here(mishap, capfd):
    here = os.getpid()
    with with_helper(lambda _: "done" if os.getpid() == here else mishap()) as crew:
        assert list(crew) == [True, "done"]
    assert not capfd.readouterr().err


def test_a_task_that_is_not_wanted_is_ended(forks):
    with with_helper(lambda _: time.sleep(600)) as crew:
        next(iter(crew))
    assert [helper.exitcode for helper in forks] == [0]


def test_another_thread_forbids_forks(forks, monkeypatch):
    monkeypatch.setattr(threading, "active_count", lambda: 2)
    with Crew([lambda _: 1, lambda _: 2], Control(jobs=2)) as crew:
        assert (list(crew), forks) == ([1, 2], [])


def test_what_a_thread_fails_to_deliver_is_done_here():
    here = threading.get_ident()
    assert cores.Meanwhile(threading.get_ident).result() != here
    assert cores.Meanwhile(lambda: 1 / (threading.get_ident() == here)).result() == 1
    with pytest.raises(ZeroDivisionError):
        cores.Meanwhile(lambda: 1 / 0).result()
    with cores.on_one_core():
        assert cores.Meanwhile(threading.get_ident).result() == here


def alone_and_helped(function, *arguments, **options):
    with cores.on_one_core():
        alone = function(*arguments, **options)
    return alone.csv_text(), function(*arguments, **options).csv_text()


def test_both_directions_of_a_branch_go_side_by_side(forks):
    options = {"nodes": 3, "engine": "native", "max_points": 4}
    alone, helped = alone_and_helped(chimauto.branch, "kuramoto", "mu", **options)
    assert (alone, len(forks)) == (helped, 1)


def test_an_interrupted_branch_keeps_the_helpers_points():
    def progress(line):
        if line.startswith("native: point 4,") and float(line.rpartition("=")[2]) < 0.6:
            raise KeyboardInterrupt

    with pytest.raises(Interrupted) as caught:
        chimauto.branch("kuramoto", "mu", nodes=3, engine="native", progress=progress)
    assert sum(caught.value.result["mu"] < 0.6) >= 3


def test_an_orbit_has_the_same_multipliers_from_two_threads():
    options = {"parameters": {"b_width": 0.65}, "nodes": 4, "engine": "native"}
    alone, helped = alone_and_helped(chimauto.solve, "van-der-pol", **options)
    assert alone == helped and "unstable" in helped


@pytest.mark.auto
def test_auto_takes_the_steps_that_are_foreseen_once(monkeypatch):
    options = {"nodes": 2, "max_points": 5, "engine": "auto", "parameters": {"omega_width": 0.01}}
    threads, taken = [], Ahead._taken
    monkeypatch.setattr(
        Ahead, "_taken", lambda *given: threads.append(threading.get_ident()) or taken(*given)
    )
    arguments = "stuart-landau", "fold", "omega_width epsilon"
    with cores.on_one_core():
        alone = chimauto.curve(*arguments, **options)
    assert set(threads) == {here := threading.get_ident()}
    threads.clear()
    assert chimauto.curve(*arguments, **options).csv_text() == alone.csv_text()
    assert threads.count(here) < len(threads) - threads.count(here)


@pytest.mark.slow
def test_a_diagram_is_the_same_alone_in_a_study_and_with_helpers(forks):
    alone = Piece.of("diagram", "kuramoto", {"vary": "omega_width mu", **SMALL}).run().result
    assert not forks
    helped = chimauto.diagram("kuramoto", "omega_width mu", jobs=3, **SMALL)
    assert forks and helped.faces == alone.faces
    assert helped.csv_text() == alone.csv_text()


@pytest.mark.slow
def test_the_helpers_points_outlast_an_interruption(forks):
    def progress(line):
        if len(forks) > 1 and line.startswith("native: point 6"):
            raise KeyboardInterrupt

    with pytest.raises(Interrupted):
        chimauto.diagram("kuramoto", "omega_width mu", jobs=2, progress=progress, **SMALL)
    lines = []
    whole = chimauto.diagram("kuramoto", "omega_width mu", jobs=1, progress=lines.append, **SMALL)
    assert whole.failure is None and not lines[0].startswith("native: point 2,")
    assert whole.is_stable(0.001, 0.6) and whole.stable_count(0.019, 0.6) == 0


def test_jobs_must_be_a_count():
    with pytest.raises(chimauto.InputError, match="jobs must be a whole number"):
        chimauto.diagram("kuramoto", "omega_width mu", jobs=0)
