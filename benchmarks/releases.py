"""Whole commands here and at an earlier revision, in turn, by the clock. Use an idle machine.

python -m benchmarks releases [--against REVISION] [JOB ...]
"""

from __future__ import annotations

import argparse
import compileall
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


@dataclass(frozen=True, order=True)
class Cost:
    seconds: float
    megabytes: float
    processor: float
    points: int  # in the tables that were saved


def best_costs(job: Job, trees: list[Path]) -> list[Cost]:
    """For each tree. They take turns, so that a slow minute is slow for both."""

    def run(tree: Path, folder: str, line: str, out: str) -> Cost:
        measured = measure(f"{line} --out {out}", folder, tree=tree)
        tables = (path.read_bytes() for path in Path(folder, out).glob("*.csv"))
        return Cost(*measured, sum(len(table.splitlines()) - 1 for table in tables))

    with tempfile.TemporaryDirectory() as first, tempfile.TemporaryDirectory() as second:
        sides = list(zip(trees, (first, second), strict=True))
        for side in sides if job.warming else ():
            run(*side, job.warming, "warming")
        rounds = [[run(*side, job.line, f"run-{n}") for side in sides] for n in range(job.runs)]
    return [min(costs) for costs in zip(*rounds, strict=True)]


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
        _row("", arguments.against, "here", "times as fast", "by processor", "memory here")
        for name in arguments.jobs or JOBS:
            old, new = costs = best_costs(JOBS[name], [earlier, HERE])
            ratios = f"{old.seconds / new.seconds:.2f}", f"{old.processor / new.processor:.2f}"
            times = duration(old.seconds), duration(new.seconds)
            _row(name, *times, *ratios, f"{new.megabytes:.0f} MB")
            if name == "harmonics":
                dense = dense_seconds()
                gains = (f"{dense * cost.points / cost.seconds:.0f}" for cost in costs)
                words = f"times as fast a point as one dense LU and spectrum ({duration(dense)})"
                _row("", *gains, words)


def _row(*cells: str) -> None:
    print("".join(f"{cell:16}" for cell in cells).rstrip(), flush=True)


if __name__ == "__main__":
    main()
