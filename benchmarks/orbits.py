"""A point of the van der Pol branch, beside shooting with a dense monodromy matrix."""

from __future__ import annotations

import time
from dataclasses import replace

import numpy as np
from scipy.integrate import DOP853
from scipy.linalg import block_diag

from benchmarks.common import Timed, duration, table, timed_branch
from chimauto.discrete import orbits
from chimauto.discrete.equations import Linearisation

NEWTON_STEPS = 3  # two corrections, and one to see that they have converged
CAP = 20.0


def dense_shooting(run: Timed) -> float:
    """Seconds for one integration of the variational equations over a period, in the fixed frame.

    Assembling the Jacobian is not timed. Past the cap, the rest of the period is extrapolated.
    """
    system, orbit = run.request.working, run.path.points[-1].state
    template, spent = orbits.snapshot(orbit), 0.0
    split, size = template.locked.size, template.locked.size + template.drifting.size

    def rates(_: float, packed: np.ndarray) -> np.ndarray:
        nonlocal spent
        started, y = time.perf_counter(), packed[:size]
        state = replace(
            template,
            locked=y[:split].reshape(template.locked.shape),
            drifting=y[split:].reshape(template.drifting.shape),
            shared=0 * template.shared,
        )
        fields = Linearisation(system, state).residual.shared
        linear = Linearisation(system, replace(state, shared=np.append(0, fields[1:])))
        reads = block_diag(
            *(
                np.hstack(list(p.weights[:, None, None] * p.contribution_by_state))
                for p in linear.populations
            )
        )
        drives = np.vstack([np.vstack(list(p.by_columns)) for p in linear.populations])
        jacobian = block_diag(*(b for p in linear.populations for b in p.blocks.dense()))
        jacobian += drives[:, 1:] @ reads[1:]
        spent -= time.perf_counter() - started
        flow = [linear.residual.locked.ravel(), linear.residual.drifting.ravel()]
        return np.concatenate([*flow, (jacobian @ packed[size:].reshape(size, size)).ravel()])

    start = np.concatenate(
        [template.locked.ravel(), template.drifting.ravel(), np.eye(size).ravel()]
    )
    solver = DOP853(rates, 0, start, orbit.period, rtol=1e-7, atol=1e-7, first_step=0.02)
    solver.step()  # lets the step size settle
    origin, spent = solver.t, 0.0
    while solver.status == "running" and spent < CAP:
        started = time.perf_counter()
        solver.step()
        spent += time.perf_counter() - started
    return spent * orbit.period / (solver.t - origin)


def main() -> None:
    rows = [["harmonics", "engine", "a point", "dense shooting", "ratio"]]
    for harmonics, points in ((None, 8), (63, 3)):
        options = {
            "harmonics": harmonics,
            "parameters": {"b_width": 0.5},
            "ranges": {"b_width": (0.5, 1)},
        }
        runs = {
            engine: timed_branch(
                "van-der-pol", ["b_width"], True, engine=engine, max_points=points, **options
            )
            for engine in ("auto", "native")
        }
        dense = NEWTON_STEPS * dense_shooting(runs["native"])
        for engine, run in runs.items():
            used = f"{run.path.points[-1].state.harmonics}" + ("" if harmonics else " (adaptive)")
            rows.append(
                [
                    used,
                    engine,
                    duration(run.per_point),
                    duration(dense),
                    f"{dense / run.per_point:.0f}",
                ]
            )
    table("A point with its Floquet multipliers, at 10 nodes", rows)


if __name__ == "__main__":
    main()
