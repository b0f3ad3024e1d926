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

CASE = ("stuart-landau", ["omega_width", "epsilon"])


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
        start = time.process_time()
        change = linalg.lu_solve(linalg.lu_factor(matrix, check_finite=False), right)
        vector, spent = vector - change, spent + time.process_time() - start
        if np.max(np.abs(change) / (1 + np.abs(vector))) < 1e-8:
            return spent, timed(lambda: linalg.eigvals(matrix[:-1, :-1]))[1]  # noqa: B023
    raise RuntimeError("dense Newton did not converge")


def dense_once() -> float:
    """Seconds for one LU and one spectrum of the full form's Jacobian, at the start."""
    run = timed_branch(*CASE, harmonics=63, engine="native", max_points=2)
    system, state = run.request.working, run.path.points[-1].state
    matrix = FullForm(system, state).jacobian(Linearisation(system, state))

    def work() -> None:
        linalg.lu_factor(matrix, check_finite=False)
        linalg.eigvals(matrix, check_finite=False)

    return min(timed(work)[1] for _ in range(REPEATS))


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
    rows = [["", "a point", "dense SciPy / this", "fold"]]
    for name, run in bare.items():
        ratio = f"{newton / run.per_point:.0f}"
        rows.append([name, duration(run.per_point), ratio, f"{run.fold:.11f}"])
    rows.append(["dense SciPy Newton", duration(newton), "", ""])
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
