"""Getting pieces done: from the store if they are there, or else by an executor."""

from __future__ import annotations

import heapq
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import count
from queue import Empty, SimpleQueue
from typing import Any, Self

from chimauto.batch.cluster import Cluster
from chimauto.batch.executors import Executor, InProcess, Processes
from chimauto.batch.piece import Outcome, Piece
from chimauto.batch.store import Store
from chimauto.cores import machine_cores
from chimauto.errors import InputError
from chimauto.network.checks import whole
from chimauto.progress import status
from chimauto.runs.fingerprint import digest

_PAUSE = 0.25  # seconds between looks at the pieces that another run has claimed

_Entry = tuple[float, int, Piece]


def choose_executor(
    jobs: object = None, scheduler: Any = None, progress: Callable[[str], None] | None = None
) -> Executor:
    if scheduler is not None:
        if jobs is not None:
            raise InputError("jobs counts local cores; with a scheduler, its workers set the pace")
        return Cluster(scheduler, progress)
    count = machine_cores() if jobs is None else whole("jobs", jobs, 1)
    return InProcess() if count == 1 else Processes(count)


class Runner:
    """Only this process touches the store. Failures are never stored, so they are tried again."""

    def __init__(self, executor: Executor, store: Store | None = None) -> None:
        self.executor, self.store = executor, store or Store()
        self.computed, self.reused, self.failed, self.seconds = 0, 0, 0, 0.0
        self._waiting: list[_Entry] = []
        self._elsewhere: list[_Entry] = []
        self._open: set[str] = set()
        self._running, self._retry_at, self._order = 0, 0.0, count()
        self._arrivals: SimpleQueue[tuple[Piece, Outcome]] = SimpleQueue()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        try:
            self.executor.close()
            while not self._arrivals.empty():  # finished, though not yet looked at
                self._keep(*self._arrivals.get())
        finally:
            self.store.release_all()

    @property
    def notes(self) -> list[str]:
        trouble = self.store.trouble
        return [f"Some pieces were not kept for a later run: {trouble}."] if trouble else []

    @property
    def work(self) -> dict[str, float]:
        """How many pieces were computed and reused, and this run's processor time on them."""
        return {"computed": self.computed, "reused": self.reused, "seconds": self.seconds}

    def status(self) -> str:
        ended = self.computed + self.reused + self.failed
        counts = {
            "reused": self.reused,
            "failed": self.failed,
            "with another run": len(self._elsewhere),
        }
        remarks = "".join(f", {number} {word}" for word, number in counts.items() if number)
        total = ended + len(self._open)
        return status(f"{ended} of {total} pieces{remarks}", ended, total)

    def add(self, piece: Piece, urgency: float = 0) -> None:
        """The most urgent start first. A piece that is already under way is not added again."""
        if piece.inputs not in self._open:
            self._open.add(piece.inputs)
            heapq.heappush(self._waiting, (-urgency, next(self._order), piece))

    def outcomes(self) -> Iterator[tuple[Piece, Outcome]]:
        """As they come. More pieces may be added on the way."""
        while self._open:
            if ended := self._advance():
                piece, outcome = ended
                self._open.remove(piece.inputs)
                self.reused += outcome.reused
                self.failed += bool(outcome.failure)
                self.computed += not (outcome.reused or outcome.failure)
                self.seconds += outcome.seconds
                yield ended

    def _advance(self) -> tuple[Piece, Outcome] | None:
        if time.monotonic() > self._retry_at:
            while self._elsewhere:
                heapq.heappush(self._waiting, self._elsewhere.pop())
            self._retry_at = time.monotonic() + _PAUSE
        if self._running < self.executor.capacity() and self._waiting:
            return self._start(heapq.heappop(self._waiting))
        with suppress(Empty):
            piece, outcome = self._arrivals.get(timeout=_PAUSE)
            self._running -= 1
            self._keep(piece, outcome)
            return piece, outcome
        return None

    def _start(self, entry: _Entry) -> tuple[Piece, Outcome] | None:
        key = self._key(piece := entry[2])
        if not self.store.claim(key):
            self._elsewhere.append(entry)
        elif piece.options.get("resume", True) and (result := self.store.get(key)) is not None:
            self.store.release(key)
            return piece, Outcome(result, reused=True)
        else:
            self._running += 1
            self.executor.submit(piece, lambda outcome: self._arrivals.put((piece, outcome)))
        return None

    def _keep(self, piece: Piece, outcome: Outcome) -> None:
        if outcome.result is not None and not outcome.failure:
            self.store.put(self._key(piece), outcome.result)
        self.store.release(self._key(piece))

    def _key(self, piece: Piece) -> str:
        return digest([piece.inputs, self.executor.environment])
