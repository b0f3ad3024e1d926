"""Running pieces on an existing Dask cluster. Its workers need share no files with this run."""

from __future__ import annotations

import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from chimauto.batch import worker
from chimauto.batch.executors import Deliver, Executor
from chimauto.batch.piece import Outcome, Piece, explained
from chimauto.errors import ComputationError, InputError
from chimauto.runs.fingerprint import environment

_RECOUNT = 2.0  # seconds between counts of the workers, who may come and go
_GONE = Outcome(None, "the cluster did not return it (its scheduler was lost)")


class Cluster(Executor):
    """Dask gives a lost worker's piece to another.

    Args:
        scheduler: Its address, or a `distributed.Client`, which is left open.
    """

    def __init__(self, scheduler: Any, progress: Callable[[str], None] | None) -> None:
        self._futures: dict[Any, Deliver] = {}
        self._workers, self._count_at, self._gone = 1, 0.0, False
        self._own = isinstance(scheduler, str)
        self.client = _connect(scheduler) if self._own else scheduler
        if not hasattr(self.client, "nthreads"):
            raise InputError(f"scheduler must be an address or a Dask Client, not {scheduler!r}")
        try:
            self.environment = self._ask_workers(progress)
        except BaseException:
            self.close()
            raise

    def capacity(self) -> int:
        """Twice the workers, so that each has its next piece at hand."""
        if self.client.status != "running":
            self._gone = True
            for future in list(self._futures):  # Dask may never end them
                self._deliver(future, _GONE)
        elif time.monotonic() > self._count_at:
            with suppress(Exception):  # if the scheduler is gone, the status will say so
                self._workers = len(self.client.nthreads(callback_timeout=_RECOUNT))
            self._count_at = time.monotonic() + _RECOUNT
        return 2 * max(1, self._workers)

    def submit(self, piece: Piece, deliver: Deliver) -> None:
        if self._gone:
            return deliver(_GONE)
        try:
            future = self.client.submit(_work, _Parcel(piece, self.environment), pure=False)
        except Exception as error:
            return deliver(_lost(error))
        self._futures[future] = deliver
        return future.add_done_callback(self._collect)

    def _collect(self, future: Any) -> None:
        try:
            outcome = future.result()
        except BaseException as error:  # a cancellation is no Exception
            outcome = _lost(error)
        self._deliver(future, outcome)

    def _deliver(self, future: Any, outcome: Outcome) -> None:
        if deliver := self._futures.pop(future, None):
            deliver(outcome)

    def close(self) -> None:
        if self._own:
            with suppress(TimeoutError):
                self.client.close(timeout=5)
        elif self._futures and self.client.status == "running":
            self.client.cancel(list(self._futures))

    def _ask_workers(self, progress: Callable[[str], None] | None) -> dict[str, str]:
        if progress and not self.client.nthreads():
            progress("waiting for the cluster's first worker")
        try:
            found = self.client.submit(environment, pure=False).result()
        except Exception as error:
            raise ComputationError(f"the cluster cannot run chimauto: {explained(error)}") from None
        if found["chimauto"] != environment()["chimauto"]:
            raise InputError("the cluster's workers have another chimauto: install this one there")
        return found


class _Parcel:
    """Keeps Dask from looking inside a piece for tasks of its own."""

    def __init__(self, *contents: Any) -> None:
        self.contents = contents


def _work(parcel: _Parcel) -> Outcome:
    return worker.work(*parcel.contents)


def _lost(error: BaseException) -> Outcome:
    return Outcome(None, f"the cluster did not return it ({explained(error).splitlines()[0]})")


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "a scheduler needs Dask: install chimauto's extra, as in pip install '.[dask]'"
        ) from None
    if not address.strip():
        raise InputError("the scheduler's address is empty; it looks like tcp://HOST:8786")
    try:
        return Client(address, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {address}: {error}") from None
