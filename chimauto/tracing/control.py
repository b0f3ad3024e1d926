"""Options for following a branch."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

DEFAULT_MAX_STEP = 0.04

Progress = Callable[[str], None]


@dataclass(frozen=True)
class Control:
    """Step control.

    Attributes:
        max_step: The longest step, in the metric of `Point.metric`.
        max_points: The most points in each direction.
        adapt_harmonics: Whether the number of harmonics follows the solution.
        stop_at: Kinds of special point that end the branch.
        bare: Whether to skip all that only a reported branch needs.
        progress: Called with a line of text at each point.
    """

    max_step: float = DEFAULT_MAX_STEP
    max_points: int = 2000
    adapt_harmonics: bool = True
    stop_at: tuple[str, ...] = ()
    bare: bool = False
    progress: Progress | None = None
