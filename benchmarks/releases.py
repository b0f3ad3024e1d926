"""Whole commands here and at an earlier revision, in turn, by the clock. Use an idle machine.

python -m benchmarks releases [--against REVISION] [JOB ...]
"""

from __future__ import annotations

import argparse
import compileall
import csv
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from benchmarks.commands import duration, measure

HERE = Path(__file__).resolve().parent.parent
BRANCH = "branch stuart-landau --vary omega_width"
DIAGRAM = "diagram stuart-landau --vary omega_width epsilon"
ORBITS = "branch van-der-pol --vary b_width"


@dataclass(frozen=True)
class Job:
    """The best of its `runs` counts. They share a cache that starts with what `warming` leaves."""

    line: str
    runs: int
    warming: str | None


JOBS = {
    "branch": Job(BRANCH, 5, BRANCH),
    "harmonics": Job(f"{BRANCH} --harmonics 63", 5, BRANCH),
    "diagram": Job(DIAGRAM, 2, None),  # the first run warms the second
    "diagram-native": Job(f"{DIAGRAM} --engine native", 2, None),
    "van-der-pol": Job(ORBITS, 1, f"{ORBITS} --max-points 2"),
    "paper": Job("paper", 1, None),
}


@contextmanager
def checked_out(revision: str) -> Iterator[Path]:
    git = ["git", "-C", str(HERE), "worktree"]
    with tempfile.TemporaryDirectory() as folder:
        tree = Path(folder, "earlier")
        if subprocess.run([*git, "add", "--quiet", "--detach", tree, revision]).returncode:
            sys.exit(f"cannot check out {revision}: this needs a clone with its history")
        try:
            yield tree
        finally:
            subprocess.run([*git, "remove", "--force", tree], check=True)


def best_times(job: Job, trees: list[Path]) -> list[tuple[float, int]]:
    """For each tree, the seconds and the number of points in the tables that were saved."""
    with tempfile.TemporaryDirectory() as first, tempfile.TemporaryDirectory() as second:
        sides = list(zip((first, second), trees, strict=True))
        for folder, tree in sides if job.warming else ():
            measure(f"{job.warming} --out warming", folder, tree=tree)
        runs = [
            [measure(f"{job.line} --out {run}", folder, tree=tree)[0] for folder, tree in sides]
            for run in range(job.runs)
        ]
        points = (sum(map(_rows, Path(folder).glob("0/*.csv"))) for folder, _ in sides)
        return list(zip(map(min, *runs, runs[0]), points, strict=True))


def _rows(path: Path) -> int:
    with path.open(encoding="utf-8") as file:
        return sum(not row[0].startswith("#") for row in csv.reader(file) if row) - 1


def dense_seconds() -> float:
    """One dense LU and one spectrum at 63 harmonics, in a process that can be large."""
    code = "from benchmarks.points import dense_once; print(dense_once())"
    return float(subprocess.check_output([sys.executable, "-c", code], cwd=HERE))


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks releases")
    parser.add_argument("--against", default="de83636", metavar="REVISION")
    parser.add_argument("jobs", nargs="*", metavar="JOB", help=f"of {', '.join(JOBS)}")
    arguments = parser.parse_args()
    if unknown := set(arguments.jobs) - set(JOBS):
        parser.error(f"unknown job {', '.join(unknown)}; choose from {', '.join(JOBS)}")
    with checked_out(arguments.against) as earlier:
        for tree in (earlier, HERE):
            for package in ("chimauto", "auto_models"):
                compileall.compile_dir(tree / package, quiet=1)
        print(f"{'':18}{arguments.against:12}{'here':12}times as fast", flush=True)
        for name in arguments.jobs or JOBS:
            found = best_times(JOBS[name], [earlier, HERE])
            (before, _), (now, _) = found
            print(f"{name:18}{duration(before):12}{duration(now):12}{before / now:.2f}", flush=True)
            if name == "harmonics":
                dense = dense_seconds()
                ratios = "".join(f"{dense * points / seconds:<12.0f}" for seconds, points in found)
                words = f"(a point, against {duration(dense)} for one dense LU and spectrum)"
                print(f"{'  times as fast':18}{ratios}{words}", flush=True)


if __name__ == "__main__":
    main()
