"""Where pieces run: in this process, or in one worker process for each local core."""

from __future__ import annotations

import multiprocessing
import os
import signal
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from typing import Any

from chimauto.batch import worker
from chimauto.batch.piece import Outcome, Piece, explained
from chimauto.runs.fingerprint import environment

Deliver = Callable[[Outcome], None]

_THREAD_COUNTS = (
    *("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "BLIS_NUM_THREADS"),
    *("VECLIB_MAXIMUM_THREADS", "NUMBA_NUM_THREADS"),
)


class Executor(ABC):
    """`environment` names the software that its pieces will run on."""

    environment: dict[str, str]

    @abstractmethod
    def capacity(self) -> int:
        """How many pieces may be under way at once. It is asked several times a second."""

    @abstractmethod
    def submit(self, piece: Piece, deliver: Deliver) -> None:
        """`deliver` is called once, from any thread."""

    @abstractmethod
    def close(self) -> None:
        """End whatever is still running."""


class InProcess(Executor):
    def __init__(self) -> None:
        self.environment = environment()

    def capacity(self) -> int:
        return 1

    def submit(self, piece: Piece, deliver: Deliver) -> None:
        deliver(piece.run())

    def close(self) -> None:
        pass


class Processes(Executor):
    """Each worker is a pool of its own, so a crash costs only the piece that caused it.

    Workers start when they are first needed.
    """

    def __init__(self, count: int) -> None:
        self.count, self.environment = count, environment()
        self._pools: list[Any] = []
        self._idle: list[Any] = []
        self._lifeline, self._hold = multiprocessing.Pipe(duplex=False)

    def capacity(self) -> int:
        return self.count

    def submit(self, piece: Piece, deliver: Deliver) -> None:
        from joblib.externals.loky import BrokenProcessPool

        pool = self._idle.pop() if self._idle else self._new_pool()

        def done(future: Future[Outcome]) -> None:
            error = future.exception()
            if isinstance(error, BrokenProcessPool):
                deliver(Outcome(None, "its worker process died: it was killed, or out of memory"))
            else:
                self._idle.append(pool)
                deliver(Outcome(None, explained(error)) if error else future.result())

        with _interrupts_held():
            try:
                pool.submit(worker.work, piece, self.environment).add_done_callback(done)
            except BrokenProcessPool:  # it died while idle
                self.submit(piece, deliver)

    def close(self) -> None:
        self._hold.close()
        for pool in self._pools:
            pool.shutdown()
        self._lifeline.close()

    def _new_pool(self) -> Any:
        from joblib.externals.loky import ProcessPoolExecutor

        settings = {**os.environ, **dict.fromkeys(_THREAD_COUNTS, "1")}
        self._pools.append(
            ProcessPoolExecutor(
                1, initializer=worker.serve, initargs=(self._lifeline,), env=settings
            )
        )
        return self._pools[-1]


@contextmanager
def _interrupts_held() -> Iterator[None]:
    """A new worker inherits the mask, so Ctrl-C cannot break into its start. Windows has none."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)
