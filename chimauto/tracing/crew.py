"""Independent pieces of one computation, side by side on the cores that it may use.

The helpers are forks, which start at once with all that has been derived and compiled. A task's
result depends on nothing but the task, so it is the same whoever does it, and whatever a helper
fails to deliver is done here instead.
"""

from __future__ import annotations

import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from multiprocessing import get_context
from multiprocessing.connection import Connection, Pipe, wait
from typing import Any, Generic, Self, TypeVar

from chimauto.cores import is_held, machine_cores
from chimauto.tracing.control import Control

T = TypeVar("T")
_TICKETS = 256  # each is a byte; any tasks beyond them are done here
_GRACE = 2.0  # seconds for a helper to end its AUTO process and remove that one's folder


def _processes(jobs: int | None) -> int:
    """One where a fork is not safe, or the other cores are not to be used."""
    return 1 if sys.platform != "linux" or is_held() else jobs or machine_cores()


class Crew(Generic[T]):
    """The results of `tasks`, in order. Those that are not asked for may never be computed.

    Each task is called with a control of its own, and changes nothing but what it returns.
    """

    def __init__(self, tasks: Sequence[Callable[[Control], T]], control: Control) -> None:
        self.tasks, self.control = tasks, control
        self.journal = control.journal and control.journal.next_part()
        self.done: dict[int, T] = {}
        self.helpers: dict[Connection, Any] = {}
        self.tickets: int | None = None  # a pipe, from which each takes its next task's number

    def __enter__(self) -> Self:
        count = min(_processes(self.control.jobs), len(self.tasks)) - 1
        # A lock that another thread holds would stay locked in the fork.
        if count > 0 and threading.active_count() == 1:
            try:
                with suppress(OSError):  # there may be no room for another process
                    self._hire(count)
            except BaseException:
                self.__exit__()
                raise
        return self

    def __exit__(self, *_: object) -> None:
        for line, helper in self.helpers.items():
            helper.terminate()
            line.close()
        for helper in self.helpers.values():
            helper.join(_GRACE)
            helper.kill()
        if self.tickets is not None:
            os.close(self.tickets)

    def __iter__(self) -> Iterator[T]:
        for number in range(len(self.tasks)):
            while number not in self.done:
                ticket = self._ticket() if number else 0
                if ticket is None and self.helpers:
                    self._listen(None)
                else:
                    ticket = number if ticket is None else ticket
                    self.done[ticket] = self.tasks[ticket](self._control(ticket, self._told))
            yield self.done.pop(number)

    def so_far(self) -> dict[int, T]:
        """After an interruption: what the helpers' tasks return when they are interrupted too."""
        self.control, end = replace(self.control, progress=None), time.monotonic() + _GRACE
        with suppress(Exception):  # a message may have been cut in two
            for helper in self.helpers.values():
                os.kill(helper.pid, signal.SIGUSR1)
            while self.helpers and (left := end - time.monotonic()) > 0:
                self._listen(left)
        return self.done

    def _hire(self, count: int) -> None:
        self.tickets, counter = os.pipe()
        os.write(counter, bytes(range(1, min(len(self.tasks), _TICKETS))))
        os.close(counter)
        for _ in range(count):
            line, other_end = Pipe(duplex=False)
            helper = get_context("fork").Process(target=self._help, args=(line, other_end))
            mask = signal.pthread_sigmask(signal.SIG_BLOCK, signal.valid_signals())
            try:
                helper.start()
                self.helpers[line] = helper
            finally:
                other_end.close()
                signal.pthread_sigmask(signal.SIG_SETMASK, mask)

    def _ticket(self) -> int | None:
        return None if self.tickets is None else next(iter(os.read(self.tickets, 1)), None)

    def _control(self, number: int, progress: Callable[[str], None]) -> Control:
        journal = self.journal and self.journal.part(number)
        if self.tickets is None:
            return replace(self.control, journal=journal)
        return replace(self.control, journal=journal, progress=progress, jobs=1)

    def _told(self, text: str) -> None:
        """At each point of a task done here, so that no helper waits long to be heard."""
        if self.control.progress:
            self.control.progress(text)
        self._listen(0)

    def _listen(self, seconds: float | None) -> None:
        while self.helpers and (lines := wait(list(self.helpers), seconds)):
            seconds = 0
            for line in (line for line in list(self.helpers) if line in lines):
                try:
                    message = line.recv()
                except (EOFError, OSError):
                    self.helpers.pop(line).join()
                    line.close()
                    continue
                if not isinstance(message, str):
                    number, self.done[number], resumed = message
                    if self.journal:
                        self.journal.count_resumed(resumed)
                elif self.control.progress:
                    self.control.progress(message)

    def _help(self, unused: Connection, line: Connection) -> None:
        """In the fork. Should the run be killed, its next line of progress fails and ends it."""

        def end(*_: object) -> None:
            raise SystemExit

        with suppress(BaseException):
            signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the run to act on
            signal.signal(signal.SIGTERM, end)
            signal.signal(signal.SIGUSR1, signal.default_int_handler)
            signal.pthread_sigmask(signal.SIG_SETMASK, set())
            for other in (unused, *self.helpers):
                other.close()
            while (number := self._ticket()) is not None:
                before = self.journal.resumed if self.journal else 0
                result = self.tasks[number](self._control(number, line.send))
                line.send((number, result, self.journal.resumed - before if self.journal else 0))
