"""Running pieces on an existing Dask cluster. Its workers need share no files with this run."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from chimauto.batch import worker
from chimauto.batch.executors import Deliver, Executor
from chimauto.batch.fingerprint import environment
from chimauto.batch.piece import Outcome, Piece, explained
from chimauto.errors import ComputationError, InputError


class Cluster(Executor):
    """Dask gives a lost worker's piece to another.

    Args:
        scheduler: Its address, or a `distributed.Client`, which is left open.
    """

    def __init__(self, scheduler: Any, progress: Callable[[str], None] | None) -> None:
        self._futures: set[Any] = set()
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
        try:
            return 2 * max(1, len(self.client.nthreads()))
        except Exception:  # the scheduler is gone, as `submit` will report
            return 1

    def submit(self, piece: Piece, deliver: Deliver) -> None:
        def done(future: Any) -> None:
            try:
                outcome = future.result()
            except BaseException as error:  # a cancellation is no Exception
                outcome = _lost(error)
            self._futures.discard(future)
            deliver(outcome)

        try:
            future = self.client.submit(_work, _Parcel(piece, self.environment), pure=False)
        except Exception as error:
            return deliver(_lost(error))
        self._futures.add(future)
        return future.add_done_callback(done)

    def close(self) -> None:
        if self._own:
            self.client.close()
        elif self._futures:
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
