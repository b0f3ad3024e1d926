"""What surrounds a public computation: one thread for its linear algebra, and its progress."""

from __future__ import annotations

from collections.abc import Callable
from functools import wraps
from typing import ParamSpec, TypeVar

import numpy as np
from threadpoolctl import threadpool_limits

from chimauto.progress import with_bar

P = ParamSpec("P")
R = TypeVar("R")


def single_threaded(function: Callable[P, R]) -> Callable[P, R]:
    """The blocks are small, and BLAS threads only slow them down."""

    @wraps(function)
    def limited(*args: P.args, **kwargs: P.kwargs) -> R:
        # Once glibc has freed a block this large, it keeps smaller ones instead of asking the
        # system for fresh pages at every step, which costs a tenth of the time.
        np.empty(30_000_000, np.uint8)
        with threadpool_limits(1):
            return function(*args, **kwargs)

    return with_bar(limited)
