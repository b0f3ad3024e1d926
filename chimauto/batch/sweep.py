"""One computation at every point of a grid."""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from typing import Any

from chimauto.batch.gather import Gatherer
from chimauto.batch.grid import Each, plan
from chimauto.batch.runner import Runner, choose_executor
from chimauto.errors import ChimautoWarning, Interrupted
from chimauto.model.registry import ModelLike
from chimauto.progress import with_bar
from chimauto.results.sweep import Sweep
from chimauto.runs.fingerprint import digest
from chimauto.tracing.control import Progress


@with_bar
def sweep(
    model: ModelLike,
    over: Mapping[Any, Any],
    compute: str = "solve",
    *,
    each: Each | None = None,
    keep: bool = False,
    jobs: int | None = None,
    scheduler: Any = None,
    progress: Progress | None = None,
    **options: Any,
) -> Sweep:
    """Compute at every point of a grid, in parallel, and gather one dataset.

    Each finished point is stored at once, so the same call goes on from where it was stopped. A
    point that fails is marked so, with a ChimautoWarning, and the others still finish.

    Args:
        model: A Network or ODESystem, a registered name, or `file.py[:object]`.
        over: The values along each axis, as numbers or as the text "LO:HI:COUNT". An axis is a
            parameter, or an option such as `nodes`, `size` or `seed`; see docs/sweeps.md.
        compute: "solve", "spectrum", "branch", "curve", "converge" or "simulate".
        each: Called here with a point's values as keywords. It returns further options for that
            point, or None to skip it.
        keep: Whether the sweep holds each point's whole result, for `Sweep.result`.
        jobs: How many local processes to use; by default, one for each core.
        scheduler: The address of a Dask scheduler, or a Dask Client, to use instead.
        **options: Those of the computation, such as `vary`, `size` or `parameters`. With
            `resume=False`, stored points are computed again.
    """
    grid = plan(model, over, compute, each, options)
    request = digest([piece and piece.inputs for piece in grid.pieces])
    gatherer, interrupted = Gatherer(grid, keep), False
    tell = progress or (lambda text: None)
    with Runner(choose_executor(jobs, scheduler, progress)) as runner:
        try:
            for piece in filter(None, grid.pieces):
                runner.add(piece)
            tell(runner.status())
            for piece, outcome in runner.outcomes():
                gatherer.take(piece, outcome)
                tell(runner.status())
        except KeyboardInterrupt:
            interrupted = True
    result = gatherer.sweep(runner.notes, work=runner.work, request=request)
    if interrupted:
        raise Interrupted(result)
    for text in filter(None, [result.failure, *runner.notes]):
        warnings.warn(text, ChimautoWarning, stacklevel=2)
    return result
