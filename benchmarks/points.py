"""The time for one point of the Stuart-Landau branch, at 10 nodes and 63 harmonics."""

from __future__ import annotations

import cProfile
import pstats
import time
from itertools import pairwise

import numpy as np
from scipy import linalg

from benchmarks.commands import duration
from benchmarks.common import REPEATS, Timed, best_branch, table, timed, timed_branch
from chimauto.discrete.equations import Linearisation
from chimauto.discrete.full import FullForm
from chimauto.engines.auto.engine import AutoEngine
from chimauto.engines.auto.install import find_toolchain
from chimauto.engines.base import Deadline, Problem, TimeLimit

CASE = ("stuart-landau", ["omega_width", "epsilon"])
CAP = 90.0


def dense_point(run: Timed, number: int) -> tuple[float, float]:
    """Seconds for one dense pseudo-arclength step, and for its eigenvalues.

    Only LAPACK is timed. Assembling the matrix is free, which flatters the baseline.
    """
    before, after = list(pairwise(run.path.points))[number]
    system, index = run.request.working, run.request.varied[0]
    form, metric = FullForm(system, before.state), before.metric(np.ones(len(system.free_names)))
    step = metric.unit(before.tangent) * metric.norm(after.state - before.state)
    guess = before.state + step
    vector = np.append(form.pack(guess), guess.parameters[index])
    row, spent = np.append(form.pack(metric.covector(step)), step.parameters[index]), 0.0
    for _ in range(10):
        parameters = guess.with_parameter(index, vector[-1]).parameters
        linear = Linearisation(system, form.unpack(vector[:-1], parameters), [index])
        matrix, right = np.vstack([form.jacobian(linear), row]), np.append(form.rates(linear), 0)
        start = time.perf_counter()
        change = linalg.lu_solve(linalg.lu_factor(matrix, check_finite=False), right)
        vector, spent = vector - change, spent + time.perf_counter() - start
        if np.max(np.abs(change) / (1 + np.abs(vector))) < 1e-8:
            return spent, timed(lambda: linalg.eigvals(matrix[:-1, :-1]))[1]  # noqa: B023
    raise RuntimeError("dense Newton did not converge")


def auto_full_point(run: Timed) -> tuple[float, bool]:
    """Seconds for AUTO's first step on the full form, and whether it ran into the cap."""
    engine, start = AutoEngine(find_toolchain(), form="full"), run.path.start
    problem = Problem(run.request.working, run.request.varied[:1])
    engine.executable(problem, "full")
    engine.deadline, metric = Deadline(CAP), start.metric(np.ones(len(start.state.parameters)))
    leg = engine.follow(problem, start.state, metric.unit(start.tangent) * 0.02, metric)
    try:
        return timed(lambda: next(leg))[1], False
    except TimeLimit:
        return CAP, True
    finally:
        leg.close()


def lapack_share() -> float:
    """Of the native engine's time for a branch, what goes into factoring and solving."""
    run, profile = (
        timed_branch(*CASE, harmonics=63, engine="native", max_points=2),
        cProfile.Profile(),
    )
    profile.runcall(
        run.explorer.branch, run.path.start.state, run.request.varied[0], bare=True, max_points=15
    )
    stats = pstats.Stats(profile)
    own = [
        entry[2]
        for (file, _, name), entry in stats.stats.items()
        if (file.endswith("blocks.py") and name in ("__init__", "solve")) or "linalg" in file
    ]
    return sum(own) / stats.total_tt


def main() -> None:
    engines = ("auto", "native")
    bare, whole = (
        {e: best_branch(*CASE, stability, harmonics=63, engine=e) for e in engines}
        for stability in (False, True)
    )
    newton, eigenvalues = np.min([dense_point(bare["native"], 6) for _ in range(REPEATS)], axis=0)
    full, capped = auto_full_point(bare["native"])
    over = ">" * capped
    rows = [["", "a point", "AUTO full form / this", "dense SciPy / this", "fold"]]
    for name, run in bare.items():
        ratios = f"{over}{full / run.per_point:.0f}", f"{newton / run.per_point:.0f}"
        rows.append([name, duration(run.per_point), *ratios, f"{run.fold:.11f}"])
    rows.append(["AUTO, full form", over + duration(full), "", "", ""])
    rows.append(["dense SciPy Newton", duration(newton), "", "", ""])
    table("A point, without stability", rows)

    rows = [
        ["", "a point", "dense / this"],
        ["dense LU and eigvals", duration(newton + eigenvalues), ""],
    ]
    for name, run in whole.items():
        rows.append(
            [name, duration(run.per_point), f"{(newton + eigenvalues) / run.per_point:.0f}"]
        )
    table("A point with its stability", rows)

    rows = [["", "a point"]]
    for name, run in whole.items():
        fold, varied = run.path.nearest(["LP"]), run.request.varied
        run.explorer.curve("fold", fold, varied, max_points=2)
        path, seconds = timed(lambda: run.explorer.curve("fold", fold, varied, max_points=8))  # noqa: B023
        rows.append([name, duration(seconds / (len(path.points) - 1))])
    table("A point of the fold curve, with its stability", rows)
    print(f"\nLAPACK's share of a native point without stability: {lapack_share():.0%}")


if __name__ == "__main__":
    main()
