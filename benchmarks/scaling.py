"""How the cost of a point, with its stability, grows with the nodes and the populations."""

from __future__ import annotations

import json
import resource
import subprocess
import sys
from dataclasses import replace

from benchmarks.commands import duration
from benchmarks.common import best_branch, table, timed_branch
from chimauto import load_model

CASES = {"kuramoto": (50, 500), "stuart-landau": (10, 100)}
POPULATIONS = (2, 3, 5, 10)


def measure(model: str, engine: str, nodes: int) -> tuple[float, float]:
    """In a new process, so that its peak memory is its own."""
    command = [sys.executable, "-m", "benchmarks.scaling", model, engine, str(nodes)]
    seconds, megabytes = json.loads(subprocess.check_output(command))
    return seconds, megabytes


def populations(engines: tuple[str, ...] = ("auto", "native")) -> None:
    """Like Kuramoto populations of 50 nodes, along the first points of a branch in the width."""
    rows, pair = [["state", "engine", *map(str, POPULATIONS)]], load_model("kuramoto")
    models = [replace(pair, populations=count) for count in POPULATIONS]
    for state in ("chimera", "synchronous", "incoherent"):
        options = {"state": state, "ranges": {"omega_width": (0, 0.002)}, "max_step": 0.2}
        for engine in engines:
            runs = (best_branch(m, ["omega_width"], True, engine=engine, **options) for m in models)
            rows.append([state, engine, *(duration(run.per_point) for run in runs)])
    table("A point, by the number of populations", rows)


def main() -> None:
    rows = [["model", "engine", "nodes", "a point", "ratio", "peak memory", "ratio"]]
    for model, counts in CASES.items():
        for engine in ("auto", "native"):
            (time, memory), (more_time, more_memory) = (measure(model, engine, n) for n in counts)
            times = f"{duration(time)}, {duration(more_time)}", f"{more_time / time:.1f}"
            memories = f"{memory:.0f}, {more_memory:.0f} MB", f"{more_memory / memory:.1f}"
            rows.append([model, engine, "{}, {}".format(*counts), *times, *memories])
    table("Ten times the nodes, in both populations", rows)
    populations()


if __name__ == "__main__":
    if sys.argv[1:]:
        name, which, count = sys.argv[1:]
        run = timed_branch(name, ["omega_width"], stability=True, engine=which, nodes=int(count))
        print(
            json.dumps([run.per_point, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024])
        )
    else:
        main()
