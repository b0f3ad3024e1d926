"""Whole commands as a user runs them: their times, and the peak memory of the largest process.

The longest ones are in `releases`.
"""

from __future__ import annotations

import tempfile

from benchmarks.commands import duration, measure

MAIN = "branch stuart-landau --vary omega_width"
NU = "--spread nu --set mu=0.625 --set nu=0.375 --set epsilon=0.03"
JOBS = {
    "--help": "--help",
    "main job, cold cache": MAIN,
    "main job, warm": MAIN,
    "main job, native": f"{MAIN} --engine native",
    "continuum fold": "converge stuart-landau --vary omega_width",
    "diagram, nu spread": f"diagram stuart-landau --vary nu_width epsilon {NU}",
}


def main() -> None:
    print("Whole commands, sharing one cache that starts empty: clock, processor, memory")
    with tempfile.TemporaryDirectory() as folder:
        for name, line in JOBS.items():
            seconds, megabytes, processor = measure(line, folder)
            print(
                f"  {name:30}{duration(seconds):10}{duration(processor):10}{megabytes:.0f} MB",
                flush=True,
            )


if __name__ == "__main__":
    main()
