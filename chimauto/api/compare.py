"""The same branch on every engine."""

from __future__ import annotations

import time
import warnings
from typing import Any, Unpack, cast

from chimauto.api import compute, curves
from chimauto.errors import ChimautoWarning, ComputationError, InputError, Interrupted
from chimauto.model.registry import ModelLike, load_model
from chimauto.progress import with_bar
from chimauto.results.comparison import Comparison
from chimauto.runs.judging import Run, comparison_of
from chimauto.runs.preparing import prepare
from chimauto.runs.request import BranchOptions

# The first is the reference, since it needs nothing installed. Each has its own equations and
# corrector, but the tracer and the stability are common to all, and so are not compared.
ENGINES: dict[str, BranchOptions] = {
    "native": {"engine": "native"},
    "AUTO-Fortran": {"engine": "auto", "language": "fortran"},
    "AUTO-C": {"engine": "auto", "language": "c"},
    "PyDSTool": {"engine": "pydstool"},
}
HARMONICS = 24  # with 10 nodes in the plane, PyDSTool can still carry these


@with_bar
def compare(
    model: ModelLike, vary: Any, breathing: bool = False, **options: Unpack[BranchOptions]
) -> Comparison:
    """Follow a branch with the native engine, AUTO in Fortran and C, and PyDSTool.

    Whole populations run at one resolution. An engine that is missing or refuses is listed with its
    reason. If the others differ, `agree` is False, `failure` says where, and there is a warning.

    Args:
        model: A Network or ODESystem, a registered name, or `file.py[:object]`.
        vary: The parameter to vary, by name or symbol.
        breathing: Whether to compare the periodic orbits born at the branch's Hopf point instead.
        **options: Those of `branch`, except `engine` and `language`. For whole populations
            `harmonics` is 24 unless given. `form` goes to AUTO, and `time_limit` holds for each.
    """
    for key in ("engine", "language"):
        if options.get(key) is not None:
            raise InputError(f"compare runs every engine, so it takes no {key}")
    model = load_model(model)
    request = prepare(model, [vary], options, partly=True)
    if request.method.is_whole and request.system.has_grids:  # the rest need their own
        options["harmonics"] = options.get("harmonics") or HARMONICS
    follow = curves.breathing if breathing else compute.branch
    runs: dict[str, Run] = {}
    for name, choice in ENGINES.items():
        chosen = {k: v for k, v in options.items() if k != "form" or choice["engine"] == "auto"}
        begun = time.perf_counter()
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", ChimautoWarning)  # each branch keeps its notes
                found = follow(model, vary, **cast(BranchOptions, chosen | dict(choice)))
            runs[name] = Run(found, time.perf_counter() - begun, found.failure or "")
        except (InputError, ComputationError) as error:
            if not runs:  # all engines share the search for a start, so none would do better
                raise
            runs[name] = Run(None, 0.0, str(error), skipped=isinstance(error, InputError))
        except KeyboardInterrupt as stop:
            partial = stop.result if isinstance(stop, Interrupted) else None
            if not runs and partial is None:
                raise
            runs[name] = Run(partial, time.perf_counter() - begun, "interrupted")
            raise Interrupted(comparison_of(runs)) from None
    result = comparison_of(runs)
    if result.failure:
        warnings.warn(result.failure, ChimautoWarning, stacklevel=2)
    return result
