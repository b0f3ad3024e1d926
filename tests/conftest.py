import json
import os
import signal
import subprocess
import sys
from dataclasses import dataclass

import pytest
from hypothesis import settings

import chimauto
from chimauto.cli.main import main
from chimauto.engines.auto.install import AutoMissing, find_toolchain

os.environ["MPLBACKEND"] = "Agg"
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")

NU_SPREAD = {"spread": "nu", "parameters": {"mu": 0.625, "nu": 0.375, "epsilon": 0.03}}
ABRAMS = {"mu": "(1+A)/2", "nu": "1-mu", "A": 0.2, "alpha": "pi/2-0.1"}


def printed(text):
    """A number to the digits given."""
    return pytest.approx(float(text), rel=0, abs=0.6 * 10.0 ** -len(text.partition(".")[2]))


def slow_on(name):
    """In place of the `engine` fixture: both engines, of which this one only with `-m slow`."""
    marks = {"auto": [pytest.mark.auto], "native": []}
    marks[name].append(pytest.mark.slow)
    return pytest.mark.parametrize("engine", [pytest.param(e, marks=m) for e, m in marks.items()])


def pytest_runtest_setup(item):
    if item.get_closest_marker("auto"):
        try:
            find_toolchain()
        except AutoMissing as missing:
            (pytest.fail if os.environ.get("CI") else pytest.skip)(str(missing))


@pytest.fixture(scope="session", autouse=True)
def private_cache(tmp_path_factory, worker_id):
    """One cache for the whole test run, which parallel workers share, unless one is named."""
    root = tmp_path_factory.getbasetemp()
    folder = (root if worker_id == "master" else root.parent) / "cache"
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("CHIMAUTO_CACHE", os.environ.get("CHIMAUTO_CACHE", str(folder)))
        yield


@pytest.fixture(params=[pytest.param("auto", marks=pytest.mark.auto), "native"])
def engine(request):
    return request.param


@pytest.fixture(scope="session")
def computed():
    """`computed("branch", model, ...)` calls that function once for the whole session."""
    results = {}

    def once(function, *arguments, **options):
        key = repr((function, arguments, sorted(options.items())))
        if key not in results:
            results[key] = getattr(chimauto, function)(*arguments, **options)
        return results[key]

    return once


@dataclass
class Ran:
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Run a command in this process, in an empty folder. Text is split at spaces."""
    monkeypatch.chdir(tmp_path)

    def run(line, *more):
        try:
            status = main([*line.split(), *map(str, more)])
        except SystemExit as stop:
            status = stop.code
        return Ran(status, *capsys.readouterr())

    return run


@pytest.fixture
def spawn(tmp_path):
    """Start a command as a process of its own."""
    started = []

    def start(line, **environment):
        command = [sys.executable, "-m", "chimauto", *line.split()]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        # A shell's background job ignores Ctrl-C, and its children would inherit that.
        pipes["preexec_fn"] = lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)
        started.append(
            subprocess.Popen(command, cwd=tmp_path, env=os.environ | environment, **pipes)
        )
        return started[-1]

    yield start
    for process in started:
        process.kill()
        process.communicate()
