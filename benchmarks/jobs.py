"""Whole commands as a user runs them: wall time, and the peak memory of the largest process."""

from __future__ import annotations

import os
import subprocess
import sys
import tempfile
import time

from benchmarks.common import duration

MAIN = "branch stuart-landau --vary omega_width"
NU = "--spread nu --set mu=0.625 --set nu=0.375 --set epsilon=0.03"
JOBS = {
    "--help": "--help",
    "main job, cold cache": MAIN,
    "main job, warm": MAIN,
    "main job, native": f"{MAIN} --engine native",
    "continuum fold": "converge stuart-landau --vary omega_width",
    "diagram, omega spread": "diagram stuart-landau --vary omega_width epsilon",
    "diagram, omega spread, native": "diagram stuart-landau --vary omega_width epsilon "
    "--engine native",
    "diagram, nu spread": f"diagram stuart-landau --vary nu_width epsilon {NU}",
    "van der Pol branch": "branch van-der-pol --vary b_width",
}


def measure(line: str, folder: str) -> tuple[float, float]:
    start, quiet = time.perf_counter(), subprocess.DEVNULL
    process = subprocess.Popen(
        [sys.executable, "-m", "chimauto", *line.split()],
        cwd=folder, env=os.environ | {"CHIMAUTO_CACHE": folder}, stdout=quiet, stderr=quiet,
    )  # fmt: skip
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"chimauto {line} failed")
    return time.perf_counter() - start, usage.ru_maxrss / 1024


def main() -> None:
    print("Whole commands, sharing one cache that starts empty")
    with tempfile.TemporaryDirectory() as folder:
        for name, line in JOBS.items():
            seconds, megabytes = measure(line, folder)
            print(f"  {name:30}{duration(seconds):10}{megabytes:.0f} MB", flush=True)


if __name__ == "__main__":
    main()
