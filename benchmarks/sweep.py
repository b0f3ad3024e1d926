"""How much sooner a sweep ends on two cores than on one, and from stored pieces.

Each run is the whole command, so the start of its workers counts. It is held to its cores, or AUTO
would use a second beside one job. Run it on an idle machine.
"""

import shutil
import sys
import tempfile
from pathlib import Path

from benchmarks.commands import measure

SWEEP = "sweep stuart-landau --vary omega_width --harmonics 63 --quiet"
POINTS = 32


def seconds(folder: str, jobs: int, grid: str) -> float:
    return measure(f"{SWEEP} --over epsilon={grid} --jobs {jobs}", folder, cores=jobs)[0]


def main(points: int = POINTS) -> None:
    grid, times = f"0.02:0.06:{points}", {}
    with tempfile.TemporaryDirectory() as folder:
        seconds(folder, 1, "0.05")  # compiles the model, for every run alike
        for jobs in (1, 2):
            shutil.rmtree(Path(folder, "pieces"))
            times[jobs] = seconds(folder, jobs, grid)
        stored = seconds(folder, 2, grid)
    print(f"{points} Stuart-Landau branches: {times[1]:.1f} s on one core")
    print(f"two cores      {times[1] / times[2]:5.2f} times as fast (target: 1.7)")
    print(f"stored pieces  {times[1] / stored:5.2f} times as fast")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
