"""A diagram's independent trails run on several cores, and nothing but the time shows it."""

import multiprocessing
import os
import signal
import sys
import threading
import time

import pytest

import chimauto
from chimauto.batch.piece import Piece
from chimauto.errors import Interrupted
from chimauto.tracing.control import Control
from chimauto.tracing.crew import Crew

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="helpers are forks")

SMALL = {"nodes": 3, "engine": "native", "ranges": {"omega_width": (0, 0.02), "mu": (0.59, 0.61)}}


@pytest.fixture(autouse=True)
def forks(monkeypatch, tmp_path):
    """The helpers that were started. Threads that other tests left asleep would forbid them."""
    monkeypatch.setenv("CHIMAUTO_CACHE", str(tmp_path / "cache"))
    monkeypatch.setattr(threading, "active_count", lambda: 1)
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
