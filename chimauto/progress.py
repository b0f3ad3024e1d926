"""Telling how far a computation has come."""

from __future__ import annotations

import threading
import warnings
from collections.abc import Callable
from functools import cache, wraps
from typing import Any, ParamSpec, Self, TypeVar

from chimauto.errors import InputError

P = ParamSpec("P")
R = TypeVar("R")
_OPEN, _COUNTED = (
    "[{elapsed}] {desc}",
    "{percentage:3.0f}%|{bar:20}| [{elapsed}<{remaining}] {desc}",
)


class Status(str):
    """A line of progress, with the share of the work that is done."""

    share: float = 0.0


def status(line: str, done: float, total: float) -> Status:
    made = Status(line)
    made.share = done / total if total else 0.0
    return made


class ProgressBar:
    """Takes lines of progress, in a terminal or a notebook, and goes when the work is done.

    A branch's length is not known beforehand, so it gets a clock and no bar.
    """

    def __init__(self, line: str = "") -> None:
        self._bar = _bar_class()(
            desc=line, total=1, bar_format=_OPEN, leave=False, dynamic_ncols=True, miniters=0
        )

    def __call__(self, line: str) -> None:
        bar, share = self._bar, min(line.share, 1) if isinstance(line, Status) else 0.0
        bar.bar_format = _COUNTED if isinstance(line, Status) else _OPEN
        bar.set_description_str(line, refresh=False)
        bar.update(share - bar.n)
        if isinstance(line, Status) and share in (0, 1):
            bar.refresh()

    def close(self) -> None:
        self._bar.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


@cache
def _bar_class() -> Any:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # a notebook without widgets gets the bar as text
        from tqdm.auto import tqdm

    # Its own monitor would be a thread, and its own lock a semaphore between processes.
    return type("Bar", (tqdm,), {"monitor_interval": 0, "_lock": threading.RLock()})


def with_bar(function: Callable[P, R]) -> Callable[P, R]:
    """Let a function whose `progress` takes lines of text take True and False as well."""

    @wraps(function)
    def reporting(*args: P.args, **kwargs: P.kwargs) -> R:
        progress = kwargs.get("progress")
        if progress is True:
            with ProgressBar(function.__name__) as kwargs["progress"]:
                return function(*args, **kwargs)
        if progress is False:
            kwargs["progress"] = None
        elif not (progress is None or callable(progress)):
            raise InputError(
                f"`progress` is True, False or a function that takes a line, not {progress!r}"
            )
        return function(*args, **kwargs)

    return reporting
