"""Checking a continuum branch against finite networks."""

from __future__ import annotations

import warnings
from typing import Any

from chimauto.api.simulate import simulate
from chimauto.errors import ChimautoWarning, ComputationError, InputError, Interrupted
from chimauto.model.registry import ModelLike
from chimauto.progress import with_bar
from chimauto.results.network_check import NetworkCheck
from chimauto.results.types import Branch
from chimauto.runs.networks.checking import Checker, CheckPlan
from chimauto.runs.records.restore import model_of
from chimauto.tracing.control import Progress


@with_bar
def check_with_networks(
    branch: Branch,
    model: ModelLike | None = None,
    *,
    progress: Progress | None = None,
    **options: Any,
) -> NetworkCheck:
    """Simulate networks along a branch, and find where they lose its state.

    The stretch that is checked runs both ways from the branch's start, as far as a fold. Each
    network starts from the nearest continuum state.

    Args:
        model: Needed only if the branch was loaded, and its model is not a registered one.
        **options: `size` (1000), `time` (2000), `points` (6) along the stretch, `bisections` (5)
            at each fold, `time_limit`, and `seed`, `sampling` ("quantile"), `transient`,
            `tolerance` (1e-6), `method`, `step`, `disturbance`, `within` and `between` as for
            `simulate`.
    """
    if not isinstance(branch, Branch) or len(branch.vary) != 1:
        raise InputError("networks are checked against a branch in one parameter")
    network = model_of(branch, model)
    checker = Checker(branch, network, CheckPlan.checked(network, **options), progress, simulate)
    try:
        checker.run()
    except KeyboardInterrupt:
        raise Interrupted(checker.result("interrupted")) from None
    except ComputationError as error:
        warnings.warn(f"the check is incomplete: {error}", ChimautoWarning, stacklevel=2)
        return checker.result(str(error))
    return checker.result(None)
