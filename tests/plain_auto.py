"""Building and running generated files as a user of AUTO would, with none of chimauto's driver."""

import importlib.util
import os
import subprocess

import pytest

from chimauto.engines.auto import install
from chimauto.engines.auto.output import read_rows, read_solutions


def use_bifpy(monkeypatch):
    """AUTO 0.9.4 from here on."""
    if not importlib.util.find_spec("bifpy"):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("the bifpy extra is not installed")
    monkeypatch.setenv("CHIMAUTO_AUTO", "bifpy")


class PlainAuto:
    """An equations file, compiled and linked in its own folder, with the constants `c.NAME`."""

    def __init__(self, folder, name, language="fortran", flags=("-O",)):
        self.folder, self.name, tools = folder, name, install.find_toolchain()
        libraries = list(tools.auto.objects)
        if language == "c":
            command = [install.find_c_compiler(), "-Wall", "-Werror", f"{name}_c.c"]
            libraries += tools.auto.folder.glob("lib/libauto_c.a")  # as AUTO's own scripts do
        else:
            command = [tools.compiler, "-fcheck=bounds", f"{name}.f90"]
        self._call([*command, *flags, "-c", "-o", "equations.o"])
        self._call([tools.compiler, "-fopenmp", "equations.o", *libraries, "-o", "equations"])

    def run(self, restart=None, threads=1, **changes):
        """The rows of fort.7. `restart` is the text of an earlier fort.8."""
        lines = (self.folder / f"c.{self.name}").read_text().splitlines()
        lines = [line for line in lines if line.split()[0] not in changes]
        lines += [f"{key} = {value!r}" for key, value in changes.items()]
        (self.folder / "fort.2").write_text("\n".join(lines) + "\n")
        (self.folder / "fort.3").write_text(restart or "")
        assert "Total Time" in self._call(["./equations"], threads)
        return read_rows((self.folder / "fort.7").read_text())

    @property
    def saved(self):
        return (self.folder / "fort.8").read_text()

    def found(self, kind):
        """The last run's solutions of one kind."""
        return [solution for solution in read_solutions(self.saved) if solution.kind == kind]

    def _call(self, command, threads=1):
        environment = os.environ | {"OMP_NUM_THREADS": str(threads)}
        done = subprocess.run(
            command, cwd=self.folder, env=environment, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stdout[-1000:] + done.stderr[-3000:]
        return done.stdout
