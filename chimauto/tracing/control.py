"""Options for following a branch."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

from chimauto.discrete.resolution import Adapt
from chimauto.tracing.journal import Journal

DEFAULT_MAX_STEP = 0.04  # in `Point.metric`, where a state's unknowns are of order 1

Progress = Callable[[str], None]
STEPS_IN_RANGE = 20  # a parameter is scaled so that its range takes at least so many such steps


@dataclass(frozen=True)
class Control:
    """Step control.

    Attributes:
        max_step: The longest step, in the metric of `Point.metric`.
        max_points: The most points in each direction.
        adapt: Which numbers of harmonics follow the solution.
        max_period: Where a branch of breathing orbits ends, if it has not settled before.
        max_state: Where a branch that runs off to infinity ends.
        stop_at: Kinds of special point that end the branch.
        bare: Whether to skip all that only a reported branch needs.
        journal: Where points are kept as they come, and found again after an interruption.
        progress: Called with a line of text at each point.
        jobs: How many processes may follow trails at once, or None for one a core.
    """

    max_step: float = DEFAULT_MAX_STEP
    max_points: int = 2000
    adapt: Adapt = Adapt()  # noqa: RUF009 (it is frozen)
    stop_at: tuple[str, ...] = ()
    max_period: float = math.inf
    max_state: float = math.inf
    bare: bool = False
    journal: Journal | None = None
    progress: Progress | None = None
    jobs: int | None = 1
