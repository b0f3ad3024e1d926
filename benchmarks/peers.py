"""Other continuation packages on the same discretised systems, from the start to past the fold.

pycont-lite and JaxCont are measured if they are installed: pip install pycont-lite jaxcont
"""

from __future__ import annotations

import contextlib
import importlib.util
import io
import multiprocessing
import os
from collections.abc import Callable, Sequence
from typing import Any
from unittest.mock import patch

import numpy as np
import sympy

from benchmarks.commands import duration
from benchmarks.common import REPEATS, Timed, best_branch, table, timed, timed_branch
from chimauto.codegen.pydstool_file import pydstool_file
from chimauto.continuum.kernel import Kernel
from chimauto.discrete import fourier
from chimauto.discrete.full import FullForm
from chimauto.discrete.group import Group
from chimauto.engines.auto.engine import AutoEngine
from chimauto.engines.auto.install import find_toolchain
from chimauto.engines.base import Problem

CASES = {"kuramoto": {"nodes": 50}, "stuart-landau": {"nodes": 10, "harmonics": 24}}
CAP = 300.0  # seconds by the clock
POINTS, FULL_STEPS = 20, 4

Measured = tuple[float, int]  # seconds and points


def vector_field(run: Timed, xp: Any) -> tuple[Callable[[Any, Any], Any], np.ndarray]:
    """The full form as f(u, width), in NumPy or JAX, and its starting point.

    It is vectorised over nodes and angles, shares subexpressions, and computes nothing twice.
    """
    system, state = run.request.working, run.path.start.state
    (first_group, second_group), form = system.groups, FullForm(system, state)
    size, split, points = first_group.size, state.nodes[0].size, 2 * state.harmonics + 1
    grid, first, idle = (
        fourier.grid(points),
        fourier.derivative(points).T,
        [0.0] * system.own_terms.shape[0],
    )

    def function(kernel: Kernel, outputs: Sequence[sympy.Expr]) -> Callable[..., Any]:
        module = "numpy" if xp is np else "jax"
        return sympy.lambdify(kernel.inputs, list(outputs), module, cse=True, dummify=True)

    def halves(group: Group) -> tuple[Callable[..., Any], ...]:
        """The rates with the diffusion, and the contributions to the fields."""
        kernel, outputs = group.kernel, group.kernel.outputs
        parts = [*outputs[: group.size], outputs[-1]], outputs[group.size : -1]
        return tuple(function(kernel, part) for part in parts)

    (locked_rates, locked_parts), (drifting_rates, drifting_parts) = map(halves, system.groups)
    parameters = function(first_group.settings, first_group.settings.outputs)
    sparse, entries = form.embedding.tocsr(), form.embedding.tocoo()

    def embedded(u: Any) -> Any:
        """With the dropped unknowns put back."""
        if xp is np:
            return sparse @ u + form.offset
        return xp.asarray(form.offset).at[entries.row].add(entries.data * u[entries.col])

    def field(u: Any, width: Any) -> Any:
        y, free = embedded(u), [*state.parameters[:-1], width]
        locked = list(y[:split].reshape(-1, size).T[..., None])
        rows = y[split:].reshape(len(second_group.rule), -1, points).swapaxes(0, 1)
        drifting, density = (list(rows), 1.0) if points == 1 else ([grid, *rows[:-1]], rows[-1])
        values, weights = parameters(*free, first_group.rule.positions), first_group.rule.weights
        own = [weights @ h[:, 0] for h in locked_parts(*locked, *idle, *values)]
        parts = drifting_parts(*drifting, *idle, *values)
        other = [(weights @ (density * h)).sum() / points for h in parts]
        rates = locked_rates(*locked, 0.0, *own, *other, *values)[:size]
        omega = weights @ rates[0][:, 0]
        moves = drifting_rates(*drifting, omega, *other, *own, *values)
        if points > 1:
            curves = [
                f - moves[0] * (r @ first) for f, r in zip(moves[1:size], rows[:-1], strict=True)
            ]
            moves = [*curves, (moves[-1] * (density @ first) - density * moves[0]) @ first]
        every = [xp.hstack([rates[0] - omega, *rates[1:]]), xp.hstack(moves[: len(rows)])]
        return xp.concatenate([part.ravel() for part in every])[form.free]

    return field, form.pack(state)


def pycont_lite(run: Timed) -> Measured:
    import pycont

    field, start = vector_field(run, np)
    options = {"tolerance": 1e-9, "initial_directions": "increase_p", "nk_maxiter": 30}
    options |= {"bifurcation_detection": False, "analyze_stability": False}
    result, seconds = timed(
        lambda: pycont.arclengthContinuation(
            field, start, 0.0, 1e-6, 0.04, 0.02, POINTS, options, "off"
        )
    )
    return seconds, sum(len(branch.p_path) - 1 for branch in result.branches)


def jaxcont(run: Timed) -> Measured:
    import jax

    jax.config.update("jax_enable_x64", True)
    import jaxcont as jc

    field, start = vector_field(run, jax.numpy)
    problem = jc.bif_problem(lambda u, p, _: field(u, p), u0=jax.numpy.array(start), p0=0.0)
    settings = jc.ContinuationPar(
        ds=0.02, ds_max=0.04, max_steps=POINTS, newton_tol=1e-9, compute_stability=False
    )

    def follow() -> int:
        return len(
            np.asarray(jc.continuation(problem, p_span=(0.0, 1.0), settings=settings).branch.params)
        )

    follow()  # compiles
    points, seconds = timed(follow)
    return seconds, points - 1


def stock_pycont(run: Timed) -> Measured:
    """PyCont as it comes, on the generated PyDSTool model."""
    model: dict[str, Any] = {"__name__": "model"}
    exec(pydstool_file(run.request.working, run.path.start.state), model)
    tool = model["PyDSTool"]
    continuation = tool.ContClass(model["generator"]())
    steps = {"StepSize": 0.02, "MaxStepSize": 0.04, "MaxNumPoints": 4, "LocBifPoints": []}
    continuation.newCurve(tool.args(name="EQ", type="EP-C", freepars=["omega_width"], **steps))
    return timed(continuation["EQ"].forward)[1], len(continuation["EQ"].sol) - 1


def auto_full(run: Timed) -> Measured:
    """Steps within one run, with no restart, guard or fold: a longer run less a shorter one."""
    engine, start = AutoEngine(find_toolchain(), form="full"), run.path.start
    problem = Problem(run.request.working, run.request.varied[:1])
    metric = start.metric(np.ones(len(start.state.parameters)))
    engine.executable(problem, "full")

    def steps(count: int) -> float:
        with patch("chimauto.engines.auto.engine.LEG", count):
            leg = engine.follow(problem, start.state, metric.unit(start.tangent) * 0.02, metric)
            states, seconds = timed(lambda: list(leg))
        assert len(states) == count
        return seconds

    return steps(1 + FULL_STEPS) - steps(1), FULL_STEPS


PEERS = {
    "AUTO, full form": (auto_full, "os"),
    "stock PyCont": (stock_pycont, "PyDSTool"),
    "pycont-lite": (pycont_lite, "pycont"),
    "JaxCont": (jaxcont, "jaxcont"),
}


def _measure(name: str, model: str) -> Measured:
    """The best of three runs, or one run if that is long."""
    # On one core, or the threads that JAX starts would be charged for waiting on each other.
    os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[-1:])
    run = timed_branch(model, ["omega_width"], engine="native", max_points=2, **CASES[model])
    with contextlib.redirect_stdout(io.StringIO()):
        first, seconds = timed(lambda: PEERS[name][0](run))
        more = REPEATS - 1 if seconds < 5 else 0
        return min([first, *(PEERS[name][0](run) for _ in range(more))])


def measure(name: str, model: str) -> float | str:
    """Seconds a point, or why there is no figure."""
    if not importlib.util.find_spec(PEERS[name][1]):
        return "not installed"
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        try:
            seconds, points = pool.apply_async(_measure, (name, model)).get(CAP)
        except multiprocessing.TimeoutError:
            return f"not done in {CAP:g} s"
        except Exception as error:
            return f"failed: {error}"[:50]
    return seconds / points if points else "took no step"


def main() -> None:
    for model, options in CASES.items():
        runs = {
            e: best_branch(model, ["omega_width"], engine=e, **options) for e in ("auto", "native")
        }
        field, start = vector_field(runs["native"], np)
        assert np.abs(field(start, 0.0)).max() < 1e-8, "the peers would get another system"
        rows = [["", "a point", "over chimauto on AUTO", "over native"]]
        rows += [[f"chimauto, {e}", duration(run.per_point), "", ""] for e, run in runs.items()]
        for name in PEERS:
            if isinstance(found := measure(name, model), str):
                rows.append([name, found, "", ""])
            else:
                rows.append(
                    [name, duration(found), *(f"{found / r.per_point:.3g}" for r in runs.values())]
                )
        table(f"{model}, {len(start)} unknowns, no stability", rows)


if __name__ == "__main__":
    main()
