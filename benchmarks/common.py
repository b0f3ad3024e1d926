"""What the benchmarks share: timed continuation, and tables."""

from __future__ import annotations

import resource
import time
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from chimauto.exploring.explorer import Explorer, Path
from chimauto.model.registry import ModelLike
from chimauto.results.text import aligned
from chimauto.runs.preparing import prepare
from chimauto.runs.request import Request
from chimauto.runs.starting import starting_state
from chimauto.runs.threads import single_threaded

warnings.simplefilter("ignore")

REPEATS = 3  # the best counts, for chimauto and what it is set beside alike


@dataclass
class Timed:
    """A branch and its cost. The start, and compiling, are not counted."""

    request: Request
    explorer: Explorer
    path: Path
    seconds: float

    @property
    def per_point(self) -> float:
        return self.seconds / (len(self.path.points) - 1)

    @property
    def fold(self) -> float:
        point = self.path.nearest(["LP", "LPC"])
        return point.state.parameters[self.request.varied[0]] if point else float("nan")


def timed(function: Callable[[], Any]) -> tuple[Any, float]:
    """Its value and its processor time, with that of the programs that it has run to their end."""

    def spent() -> float:
        children = resource.getrusage(resource.RUSAGE_CHILDREN)
        return time.process_time() + children.ru_utime + children.ru_stime

    start = spent()
    return function(), spent() - start


@single_threaded
def timed_branch(
    model: ModelLike, vary: list[str], stability: bool = False, **options: Any
) -> Timed:
    """Every cost of a point is in: the guard, rejected steps, locating the fold, restarts."""
    request = prepare(model, vary, options)
    explorer = Explorer(request.engine(), request.problem(), request.bounds, request.control)
    state, index = starting_state(request, explorer.engine), request.varied[0]
    explorer.branch(state, index, bare=not stability, max_points=2)  # compiles what is left
    path, seconds = timed(lambda: explorer.branch(state, index, bare=not stability))
    return Timed(request, explorer, path, seconds)


def best_branch(
    model: ModelLike, vary: list[str], stability: bool = False, **options: Any
) -> Timed:
    runs = (timed_branch(model, vary, stability, **options) for _ in range(REPEATS))
    return min(runs, key=lambda run: run.per_point)


def table(title: str, rows: Sequence[Sequence[str]]) -> None:
    print(f"\n{title}", *aligned(rows, indent="  "), sep="\n", flush=True)
