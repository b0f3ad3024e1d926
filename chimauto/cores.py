"""The cores that a run may use, and a second thread for work that leaves Python's lock free."""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar, copy_context
from functools import cache
from multiprocessing import parent_process
from typing import Generic, TypeVar

T = TypeVar("T")
_is_held = ContextVar("is_held", default=False)


@cache
def machine_cores() -> int:
    from joblib import cpu_count  # it honours affinity masks and container quotas

    return cpu_count()


@contextmanager
def on_one_core() -> Iterator[None]:
    """Whatever is computed within leaves the other cores alone."""
    token = _is_held.set(True)
    try:
        yield
    finally:
        _is_held.reset(token)


def is_held() -> bool:
    """To one core: on request, or as one of several processes, whose fellows have the rest."""
    return _is_held.get() or parent_process() is not None


class Meanwhile(Generic[T]):
    """Work that is begun on a spare core, if it `is_long` and there is one.

    That only saves time: whatever the thread does not deliver, `result` does itself.
    """

    def __init__(self, work: Callable[[], T], is_long: bool = True) -> None:
        self._work = work
        self._results: list[T] = []
        self._thread = threading.Thread(
            target=copy_context().run, args=[self._attempt], daemon=True
        )
        if is_long and not is_held() and machine_cores() > 1:
            with suppress(RuntimeError):  # there may be no room for another thread
                self._thread.start()

    def _attempt(self) -> None:
        with suppress(Exception, KeyboardInterrupt):
            self._results.append(self._work())

    def wait(self) -> None:
        if self._thread.is_alive():
            self._thread.join()

    def result(self) -> T:
        self.wait()
        return self._results[0] if self._results else self._work()
