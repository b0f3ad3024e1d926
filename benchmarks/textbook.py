"""Orbits of five textbook systems: `breathing`, beside AUTO alone on the generated file."""

from __future__ import annotations

import resource
import subprocess
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from sympy import exp, symbols

import chimauto
from benchmarks.commands import duration
from benchmarks.common import table
from chimauto import ODESystem
from chimauto.codegen.data_files import constants_file
from chimauto.discrete.collocated import mesh
from chimauto.engines.auto.install import find_toolchain
from chimauto.engines.auto.output import Labelled, read_rows, read_solutions

x, y, z, w, p = symbols("x y z w p", real=True)
REPEATS = 5  # the best counts
AGREEMENT = 1e-5  # of the range, between two special points that are one


@dataclass(frozen=True)
class Textbook:
    """`intervals` and `step` are NTST and DSMAX for AUTO alone.

    They are set to just meet our tolerance for the mesh, in about as many orbits as we take.
    """

    rates: dict[Any, Any]
    initial: list[float]
    ends: tuple[float, float]
    intervals: int
    step: float
    max_period: float = 1000


def _gate(state: Any, opening: Any, closing: Any) -> Any:
    return opening * (1 - state) - closing * state


_LINK = 0.933578 * (y - x) ** 3
_HEAT = p * (1 - x) * exp(y)
SYSTEMS = {
    "Hodgkin-Huxley (spikes)": Textbook(
        {
            x: p - 120 * y**3 * z * (x - 50) - 36 * w**4 * (x + 77) - 0.3 * (x + 54.4),
            y: _gate(y, 0.1 * (x + 40) / (1 - exp(-(x + 40) / 10)), 4 * exp(-(x + 65) / 18)),
            z: _gate(z, 0.07 * exp(-(x + 65) / 20), 1 / (1 + exp(-(x + 35) / 10))),
            w: _gate(w, 0.01 * (x + 55) / (1 - exp(-(x + 55) / 10)), exp(-(x + 65) / 80) / 8),
        },
        [-65, 0.05, 0.6, 0.32], (0, 100), 76, 1.4,
    ),
    "FitzHugh-Nagumo (canards)": Textbook(
        {x: x - x**3 / 3 - y + p, y: 0.2 * (x + 0.7 - 0.8 * y)}, [-1.2, -0.6], (0, 0.8), 30, 0.051
    ),
    "Rössler (period doubling)": Textbook(
        {x: -y - z, y: x + p * y, z: 0.2 + z * (x - 5.7)}, [0, 0, 0], (-0.1, 0.2), 25, 0.074
    ),
    "Circuit (mirror symmetry)": Textbook(
        {
            x: (0.5 * y - (0.5 + p) * x - 0.328578 * x**3 + _LINK) / 0.6,
            y: 0.5 * x + 0.1 * y - z - _LINK,
            z: y,
        },
        [0, 0, 0], (-0.9, -0.3), 12, 0.071, max_period=10,
    ),
    "Stirred reactor (stiff)": Textbook(
        {x: _HEAT - x, y: 14 * _HEAT - 3 * y}, [0, 0], (0, 0.2), 56, 0.12, max_period=5
    ),
}  # fmt: skip


class Alone:
    """AUTO's executable for the generated file, with the generated constants."""

    def __init__(self, model: ODESystem, system: Textbook, folder: Path) -> None:
        chimauto.generate(model, folder, vary="p", ranges={"p": system.ends})
        self.system, self.folder, tools = system, folder, find_toolchain()
        command = [
            tools.compiler,
            "-O",
            "-fopenmp",
            "model.f90",
            *tools.auto.objects,
            "-o",
            "model",
        ]
        subprocess.run(command, cwd=folder, check=True)

    def _run(self, **changes: Any) -> str:
        given = (self.folder / "c.model").read_text()  # a later line wins
        (self.folder / "fort.2").write_text(given + constants_file(changes))
        subprocess.run(["./model"], cwd=self.folder, check=True, capture_output=True)
        return (self.folder / "fort.7").read_text()

    def orbits(self) -> list[Labelled]:
        """The equilibria up to their first Hopf point, and then each of its orbits, read back."""
        system, (low, high) = self.system, self.system.ends
        steps = {"DS": system.step / 10, "DSMAX": system.step, "NMX": 5000, "THL": {1: 1, 11: 0}}
        steps |= dict.fromkeys(("EPSL", "EPSU", "EPSS"), 1e-7)  # as in our own runs
        (self.folder / "fort.3").write_text("")
        hopf = read_rows(self._run(**steps, STOP=["HB1"]))[-1]
        (self.folder / "fort.8").replace(self.folder / "fort.3")
        stops = {1: [low, high], 11: system.max_period}
        orbits = {"NTST": system.intervals, "NCOL": 4, "IAD": 3, "NPR": 1, "IIS": 0, "IID": 1}
        self._run(**steps, **orbits, IPS=2, IRS=hopf.label, ICP=[1, 11], UZSTOP=stops)
        return read_solutions((self.folder / "fort.8").read_text())


def mesh_error(solution: Labelled) -> float:
    """By the estimate that our own orbits are held to."""
    times, values = solution.values[::4, 0], solution.values[:, 1:].T
    return mesh.error(mesh.orbit_from(times, values, 1, solution.parameters))


def best(function: Callable[[], Any]) -> tuple[Any, float, float]:
    """The result, the least processor time with that of AUTO's runs, and their part of it."""

    def clocks() -> tuple[float, float]:
        return time.process_time(), sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])

    result, times = function(), []  # the first call compiles
    for _ in range(REPEATS):
        before = clocks()
        function()
        own, children = (now - then for now, then in zip(clocks(), before, strict=True))
        times.append((own + children, children))
    return result, *min(times)


def compared(system: Textbook) -> list[str]:
    initial = dict(zip(system.rates, system.initial, strict=True))
    model = ODESystem(system.rates, {p: system.ends[0]}, initial=initial, name="model")
    options = {"ranges": {"p": system.ends}, "max_period": system.max_period, "engine": "auto"}
    ours, seconds, in_auto = best(lambda: chimauto.breathing(model, "p", **options))
    with tempfile.TemporaryDirectory() as folder:
        orbits, theirs, _ = best(Alone(model, system, Path(folder)).orbits)
    names = {"LP": "LPC", "TR": "NS", "PD": "PD", "BP": "BP"}
    flagged = [(names[orbit.kind], orbit.parameters[0]) for orbit in orbits if orbit.kind in names]
    found = [(point.kind, point.parameters["p"]) for point in ours.special_points[1:]]

    def lacking(points: list[tuple[str, float]], others: list[tuple[str, float]]) -> str:
        reach = AGREEMENT * (system.ends[1] - system.ends[0])
        missing = (k for k, a in points if all(k != j or abs(a - b) > reach for j, b in others))
        return " ".join(missing) or "none"

    return [
        " ".join(kind for kind, _ in found),
        lacking(flagged, found),
        lacking(found, flagged),
        f"{max(map(mesh_error, orbits[1:])):.0e}",
        f"{duration(theirs)}, {len(orbits)}",
        f"{duration(seconds)}, {len(ours)}",
        duration(in_auto),
        f"{seconds / theirs:.1f}",
    ]


def main() -> None:
    heading = ["", "special points", "only AUTO's", "only ours", "its mesh error", "AUTO alone"]
    heading += ["chimauto", "of that in AUTO", "ratio"]
    rows = [[name, *compared(system)] for name, system in SYSTEMS.items()]
    table("From the start to the end of the orbits: processor time, and orbits", [heading, *rows])


if __name__ == "__main__":
    main()
