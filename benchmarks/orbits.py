"""A point of the van der Pol branch by harmonic balance, beside two kinds of shooting."""

from __future__ import annotations

import time
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.integrate import DOP853
from scipy.linalg import block_diag

import chimauto
from benchmarks.commands import duration
from benchmarks.common import Timed, table, timed_branch
from chimauto.discrete import orbits
from chimauto.discrete.equations import Linearisation
from chimauto.discrete.full import FullForm
from chimauto.discrete.state import State

NEWTON_STEPS = 3  # two corrections, and one to see that they have converged
CAP = 10.0
WIDTH = 0.5

Product = Callable[[np.ndarray], np.ndarray]


def dense(linear: Linearisation) -> Product:
    """The whole Jacobian, times the whole monodromy matrix."""
    populations = linear.terms
    reads = block_diag(
        *(np.hstack(list(p.weights[:, None, None] * p.contribution_by_state)) for p in populations)
    )
    drives = np.vstack([np.vstack(list(p.by_columns)) for p in populations])
    jacobian = block_diag(*(b for p in populations for b in p.blocks.dense()))
    jacobian += drives[:, 1:] @ reads[1:]
    return lambda flat: jacobian @ flat.reshape(len(jacobian), -1)


def structured(linear: Linearisation) -> Product:
    """Each drifting node's block, times its own monodromy matrix and its response to the fields."""
    blocks = linear.terms[1].blocks.dense()
    return lambda flat: blocks @ flat.reshape(*blocks.shape[:2], -1)


def shooting(run: Timed, product: Callable[[Linearisation], Product], start: np.ndarray) -> float:
    """Seconds for the integrations of one point, in the fixed frame.

    Assembling the Jacobian is not timed. Past the cap, the rest of the period is extrapolated.
    """
    system, orbit = run.request.working, run.path.points[-1].state
    template, spent = orbits.snapshot(orbit), 0.0
    template = replace(template, shared=0 * template.shared)
    size, form = template.size, FullForm(system, template)

    def rates(_: float, packed: np.ndarray) -> np.ndarray:
        nonlocal spent
        started = time.process_time()
        state = form.nodes(packed[:size])
        fields = Linearisation(system, state).residual.shared
        linear = Linearisation(system, replace(state, shared=np.append(0, fields[1:])))
        multiply = product(linear)
        spent -= time.process_time() - started
        parts = *linear.residual.nodes, multiply(packed[size:])
        return np.concatenate([part.ravel() for part in parts])

    packed = np.concatenate([*template.nodes, start], axis=None)
    solver = DOP853(rates, 0, packed, orbit.period, rtol=1e-7, atol=1e-7)
    step = 0.0
    while not step or solver.h_abs > 1.3 * step:  # until the step size has settled
        solver.step()
        step = solver.step_size
    origin, spent = solver.t, 0.0
    while solver.status == "running" and spent < CAP:
        started = time.process_time()
        solver.step()
        spent += time.process_time() - started
    return NEWTON_STEPS * spent * orbit.period / orbit.clock.repeats / (solver.t - origin)


def starts(orbit: State) -> dict[Callable[[Linearisation], Product], np.ndarray]:
    instant = orbits.snapshot(orbit)
    nodes, size = instant.blocks(1).shape
    return {
        dense: np.eye(instant.size),
        structured: np.tile(np.eye(size, size + len(orbit.shared)), (nodes, 1, 1)),
    }


def main() -> None:
    start = chimauto.solve("van-der-pol", parameters={"b_width": WIDTH}, engine="native")
    for harmonics, points in ((None, 5), (63, 3)):
        options = {"harmonics": harmonics, "start": start, "ranges": {"b_width": (WIDTH, 1)}}
        runs = {
            engine: timed_branch(
                "van-der-pol", ["b_width"], True, engine=engine, max_points=points, **options
            )
            for engine in ("auto", "native")
        }
        orbit = runs["native"].path.points[-1].state
        times = {kind: shooting(runs["native"], kind, at) for kind, at in starts(orbit).items()}
        rows = [["", "a point", *(f"{kind.__name__} shooting / this" for kind in times)]]
        for engine, run in runs.items():
            ratios = (f"{seconds / run.per_point:.3g}" for seconds in times.values())
            rows.append([engine, duration(run.per_point), *ratios])
        rows += [[f"{kind.__name__} shooting", duration(t), "", ""] for kind, t in times.items()]
        table(f"With Floquet multipliers, at 10 nodes and {orbit.harmonics} harmonics", rows)


if __name__ == "__main__":
    main()
