"""Machines unlike this one: without Unix's calls, locks, room, or an AUTO that links."""

import configparser
import errno
import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import chimauto
from chimauto.batch.store import Store
from chimauto.engines.auto import install
from chimauto.engines.auto.build import build
from chimauto.engines.auto.trial import _SOURCE
from chimauto.network import kernels
from chimauto.runs.fingerprint import environment

ROOT = Path(__file__).parent.parent
pytestmark = pytest.mark.filterwarnings("ignore::chimauto.ChimautoWarning")

# Every process of the run starts with this. fcntl is kept from chimauto alone, as the libraries
# choose their Windows code by the platform's name.
_WITHOUT_UNIX = """
import builtins, os, selectors, signal, subprocess, psutil

for module, names in {
    signal: "pthread_kill pthread_sigmask sigwait alarm setitimer SIGHUP SIGALRM SIGUSR1",
    os: "fork sysconf setsid killpg getpgid nice sched_getaffinity statvfs mkfifo getloadavg",
    selectors: "PollSelector EpollSelector",
}.items():
    for name in names.split():
        vars(module).pop(name, None)
selectors.DefaultSelector = selectors.SelectSelector

def guarded(name, globals=None, *rest, real=builtins.__import__, **more):
    is_ours = (globals or {}).get("__name__", "").startswith("chimauto")
    if is_ours and name in ("fcntl", "resource", "pwd", "grp", "termios"):
        raise ImportError(name)
    return real(name, globals, *rest, **more)

builtins.__import__ = guarded
"""


@pytest.fixture
def without_unix(tmp_path):
    (folder := tmp_path / "site").mkdir()
    (folder / "sitecustomize.py").write_text(_WITHOUT_UNIX)
    return {"PYTHONPATH": os.pathsep.join([str(folder), str(ROOT)])}


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("CHIMAUTO_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache"


def short_sweep(engine):
    options = {"vary": "A", "max_points": 3, "engine": engine, "jobs": 1}
    return chimauto.sweep("abrams", {"beta": [0.1]}, compute="branch", **options)


@pytest.mark.auto
def test_a_parallel_sweep_on_auto_needs_nothing_that_windows_lacks(spawn, without_unix):
    line = "sweep abrams --over beta=0.1 --vary A --max-points 3 --jobs 2 --engine auto --fresh"
    process = spawn(line, **without_unix)
    _, err = process.communicate()
    assert process.returncode == 0, err


def test_a_busy_worker_ends_with_its_run_without_pthreads(without_unix):
    script = """
import multiprocessing, time
from chimauto.batch import worker
lifeline, hold = multiprocessing.Pipe(duplex=False)
worker.serve(lifeline)
with worker._busy:
    try:
        hold.close()
        while True:
            time.sleep(0.01)
    except KeyboardInterrupt:
        print("stopped", flush=True)
"""
    command, settings = [sys.executable, "-c", script], os.environ | without_unix
    done = subprocess.run(command, env=settings, capture_output=True, text=True, timeout=300)
    assert done.stdout == "stopped\n", done.stderr


@pytest.mark.parametrize("code", [errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP, errno.EAGAIN])
def test_a_file_system_without_locks_stops_nothing(cache, monkeypatch, code):
    def refuse(*_):
        raise OSError(code, os.strerror(code))

    monkeypatch.setattr("fcntl.flock", refuse)
    killed = Store()
    assert killed.claim("piece") and Store().claim("piece")
    assert [short_sweep("native").fact("work")["reused"] for _ in range(2)] == [0, 1]


@pytest.fixture
def unwritable(cache, monkeypatch):
    """A cache whose folders can be made, but in which no file can be written."""

    def guarded(real):
        def opened(path, mode="r", *rest, **more):
            writes = mode & (os.O_WRONLY | os.O_RDWR) if isinstance(mode, int) else mode[0] != "r"
            if writes and str(path).startswith(str(cache)):
                raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
            return real(path, mode, *rest, **more)

        return opened

    for name, real in {"builtins.open": open, "io.open": open, "os.open": os.open}.items():
        monkeypatch.setattr(name, guarded(real))


def test_a_full_cache_stops_nothing(cache, unwritable, engine):
    sweep = short_sweep(engine)
    assert sweep.fact("work")["computed"] == 1
    assert "not kept for a later run" in " ".join(sweep.notes)
    assert not [path for path in cache.rglob("*") if path.is_file()]


def test_machine_code_that_cannot_be_kept_still_runs(cache, unwritable):
    cache.mkdir()
    Path(source := cache.with_name("double.py")).write_text(text := "def f(x): return 2 * x")
    exec(compile(text, source, "exec"), namespace := {"__name__": __name__})
    function = kernels.compiled(namespace["f"])
    function._cache._cache_file._index_path = str(cache / "index")
    assert function(np.float64(2)) == 4


@pytest.fixture
def auto_dir(tmp_path, monkeypatch):
    (tmp_path / "auto" / "lib").mkdir(parents=True)
    monkeypatch.setenv("AUTO_DIR", str(tmp_path / "auto"))
    monkeypatch.delenv("CHIMAUTO_AUTO", raising=False)
    return tmp_path / "auto" / "lib" / "main.o"


@pytest.mark.auto
def test_an_auto_that_cannot_link_gives_way_unless_it_was_named(cli, auto_dir):
    auto_dir.write_bytes(b"\x7fELF for another machine")
    ran = cli("solve abrams --json")
    assert (ran.status, ran.json["engine"]) == (0, "native")
    assert "cannot be linked" in ran.err and "main.o" in ran.err
    assert cli("solve abrams --engine auto").status == 1
    assert cli("doctor --json").json["engine"] == "native"


@pytest.mark.auto
def test_another_build_in_auto_dir_is_other_software(auto_dir):
    found = []
    for content in (b"one", b"two", b"one"):
        auto_dir.write_bytes(content)
        found.append(environment())
    assert found[0] == found[2] != found[1]


@pytest.mark.auto
@pytest.mark.parametrize("damage", [lambda p: p.write_bytes(b""), lambda p: p.chmod(0o644)])
def test_an_executable_that_is_empty_or_may_not_run_is_built_again(cache, damage):
    damage(build(_SOURCE, install.find_toolchain()))
    again = build(_SOURCE, install.find_toolchain())
    assert again.stat().st_size and os.access(again, os.X_OK) and cache in again.parents


def test_pydstool_leaves_the_import_path_alone():
    script = """
import sys
from chimauto.engines.pydstool import compatibility
before = list(sys.path)
compatibility.test_functions()
assert sys.path == before, sys.path
"""
    subprocess.run([sys.executable, "-c", script], check=True)


@pytest.mark.slow
@pytest.mark.timeout(3600)
@pytest.mark.skipif(sys.version_info >= (3, 13), reason="the oldest have no wheels for it")
def test_the_main_job_runs_on_the_oldest_libraries_allowed(tmp_path):
    def run(*command):
        done = subprocess.run(command, cwd=tmp_path, env=settings, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    def command(line):
        return json.loads(run(scripts / "chimauto", *line.split(), "--json"))

    setup = configparser.ConfigParser()
    setup.read(ROOT / "setup.cfg")
    oldest = setup["options"]["install_requires"].replace(">=", "==").split()
    # A copy, since building leaves files beside the source.
    for name in ("chimauto", "auto_models"):
        shutil.copytree(ROOT / name, tmp_path / "source" / name)
    for name in ("setup.cfg", "pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, tmp_path / "source")
    settings = os.environ | {"PYTHONPATH": "", "CHIMAUTO_CACHE": str(tmp_path / "cache")}
    scripts = tmp_path / "venv" / "bin"
    run(sys.executable, "-m", "venv", "venv")
    run(scripts / "pip", "install", "--no-compile", "./source", *oldest)

    saved = command("branch stuart-landau --vary omega_width")["files"]["result"]
    (fold,) = chimauto.load(tmp_path / saved).special("LP")
    assert fold.parameters["omega_width"] == pytest.approx(0.01431338, rel=1e-6)
    assert command(f"show {saved}")["model"] == "stuart-landau"
    assert command("solve abrams --engine pydstool")["engine"] == "pydstool"
    assert not command("sweep abrams --over beta=0.09,0.1 --jobs 2").get("failure")
    (tmp_path / "ring.txt").write_text("".join(f"{k} {(k + 1) % 9}\n" for k in range(9)))
    assert not command("simulate kuramoto --size 9 --time 1 --within ring.txt").get("failure")
